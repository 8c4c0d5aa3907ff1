"""isopach:simulate"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..engine.errors import InputError
from . import parameters
from .base import IsopachAlgorithm
from .declare import TABLE, VALUE, layer_output, number, numbers, raster_output, report_output
from .host.values import Range
from .parameters import geology
from .parameters.model_file import model_file

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs

_USED_WITH_A_MODEL = ("BOUNDARY", "PIXEL_SIZE", "PIXEL_SIZE_Y", "EXTENT", "EDGE_CELLS", "DENSITY")


class SimulateAlgorithm(IsopachAlgorithm):
    key = "simulate"
    title = "Simulate thickness"
    group_key = "resources"
    about = (
        "Draws many equally likely thickness maps, for the volume above a minimum thickness and its range.",
        "An interpolated map is smoother than the seam, so a cutoff on it is biased. Realisations honour the holes "
        "and keep their histogram and variogram, so a cutoff on them is not.",
        "Give drill holes, or a model file. With a model of a stack, SEAM chooses one seam, and with none the seams "
        "are summed. Only what erosion has left is counted.",
        "Low is the amount with a 90 % chance of at least that much, and high the one with a 10 % chance.",
    )
    always = ("OUTPUT_PROBABILITY",)

    def definitions(self) -> Iterable[Any]:
        amounts = {
            f"{quantity.upper()}_{key}": f"{quantity} with a {chance} % chance of at least that much ({unit})"
            for quantity, unit in (("Volume", "m³"), ("Tonnage", "t"))
            for key, chance in (("LOW", 90), ("MEDIAN", 50), ("HIGH", 10))
        }
        return [
            *parameters.samples(optional=True),
            model_file(),
            *parameters.area(),
            number(
                "MIN_THICKNESS",
                "Minimum thickness",
                "Thinner ground is left out. In the thickness unit.",
                0,
                VALUE,
                advanced=False,
            ),
            number(
                "REALIZATIONS",
                "Realisations",
                "More give steadier figures, and take no more memory.",
                100,
                Range(2, 10_000),
                whole=True,
                advanced=False,
            ),
            parameters.seed(),
            parameters.variogram_file(
                "Its form is kept, and its sill rescaled to the normal scores. Unset: fitted.", advanced=True
            ),
            *geology.controls(),
            *parameters.cleaning(),
            parameters.contour_interval(),
            raster_output(
                "OUTPUT_PROBABILITY",
                "Probability of reaching the minimum",
                "From 0 to 1. With a minimum of 0, that of a seam being present.",
                usual=True,
            ),
            layer_output(
                "OUTPUT_CURVE",
                "Volume and tonnage by cutoff",
                "Low, median and high at each cutoff.",
                TABLE,
                usual=True,
            ),
            report_output(),
            raster_output("OUTPUT", "Mean of the realisations", "With no cutoff."),
            raster_output("OUTPUT_STD", "Standard deviation of the realisations", "With no cutoff."),
            raster_output("OUTPUT_REALIZATIONS", "Realisations", "One band each."),
            parameters.contour_output("the mean of the realisations", usual=False),
            *numbers(
                **amounts,
                VOLUME="Mean volume above the minimum (m³)",
                VOLUME_STD="Its standard deviation (m³)",
                AREA="Area inside the boundary (m²)",
                CELLS="Cells simulated",
                SAMPLES="Distinct sites used",
            ),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.report.realisations import curve_table
        from ..engine.workflows.common.model_part import choose_part
        from ..engine.workflows.simulate.job import SimulationSettings, simulate
        from ..engine.workflows.simulate.model_job import simulate_model
        from ..engine.workflows.simulate.page import simulation_page
        from .host.isopachs import read_contouring, write_isopachs
        from .host.model_file import read_model_file
        from .host.polygons import read_polygons
        from .host.samples import read_deposit
        from .host.settings import read_grid_settings

        settings = SimulationSettings(
            given.integer("REALIZATIONS"), given.number("MIN_THICKNESS"), given.integer("SEED"), given.file("VARIOGRAM")
        )
        opened = read_model_file(self, given, run_log, still_used=_USED_WITH_A_MODEL)
        part = None
        if opened is None:
            deposit, projection = read_deposit(given, run_log)
        else:
            projection = opened.projection
            polygons = read_polygons(given, "BOUNDARY", projection, run_log)
            part = choose_part(opened.model, opened.seam, run_log, polygons, read_grid_settings(given, projection))
            deposit = part.deposit
        if deposit.to_m3 is None and "OUTPUT_CURVE" in outputs:
            raise InputError(
                "OUTPUT_CURVE holds volumes, so THICKNESS_UNIT must be a length. Set it, or skip that output."
            )
        extra_rasters = {"probability": "OUTPUT_PROBABILITY", "realizations": "OUTPUT_REALIZATIONS"}
        rasters = outputs.rasters(parameters.MAP_RASTERS | extra_rasters)

        contouring = read_contouring(given, outputs)
        if part is None:
            result = simulate(deposit, settings, rasters, run_log, contouring)
        else:
            result = simulate_model(part, settings, rasters, run_log, contouring, given.optional_number("DENSITY"))

        outputs.name_layers(f"{deposit.samples.field} (simulation)")
        write_isopachs(outputs, result.isopachs, projection.crs)
        totals: dict[str, Any] = {"AREA": result.area, "CELLS": result.cells, "SAMPLES": len(deposit.samples.values)}
        if deposit.to_m3 is not None and result.volumes is not None:
            curve = curve_table(result.ensemble, deposit.to_m3, deposit.to_m2, result.deposit.material.density)
            outputs.write_table("OUTPUT_CURVE", curve)
            totals |= {"VOLUME": result.volumes.mean(), "VOLUME_STD": result.volumes.std(ddof=1)}
        if "REPORT" in outputs:
            simulation_page(result, run_log).save(outputs.path("REPORT"))
        amounts = dict(zip(("LOW", "MEDIAN", "HIGH"), result.amounts, strict=False))
        totals |= {f"VOLUME_{key}": amount.volume for key, amount in amounts.items()}
        totals |= {f"TONNAGE_{key}": amount.tonnage for key, amount in amounts.items()}
        return totals
