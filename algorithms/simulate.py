"""isopach:simulate"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import parameters
from .base import IsopachAlgorithm
from .declare import TABLE, layer_output, number, numbers, raster_output, report_output

if TYPE_CHECKING:
    from .steps.run import Run


class SimulateAlgorithm(IsopachAlgorithm):
    key = "simulate"
    title = "Simulate thickness"
    group_key = "resources"
    about = (
        "Draws many equally likely thickness maps, for the volume above a minimum thickness and its range.",
        "An interpolated map is smoother than the seam, so a cutoff on it is biased. Realisations honour the holes "
        "and keep their histogram and variogram, so a cutoff on them is not.",
        "Low is the amount with a 90 % chance of at least that much, and high the one with a 10 % chance.",
    )

    def definitions(self) -> Iterable[Any]:
        amounts = {
            f"{what.upper()}_{key}": f"{what} with a {chance} % chance of at least that much ({unit})"
            for what, unit in (("Volume", "m³"), ("Tonnage", "t"))
            for key, chance in (("LOW", 90), ("MEDIAN", 50), ("HIGH", 10))
        }
        return [
            *parameters.samples(),
            *parameters.area(),
            number(
                "MIN_THICKNESS",
                "Minimum thickness",
                "Thinner ground is left out. In the thickness unit.",
                0,
                advanced=False,
            ),
            number(
                "REALIZATIONS",
                "Realisations",
                "More give steadier figures, and take no more memory.",
                100,
                2,
                10_000,
                whole=True,
                advanced=False,
            ),
            parameters.seed(),
            parameters.variogram_file(
                "Its form is kept, and its sill rescaled to the normal scores. Unset: fitted.", advanced=True
            ),
            *parameters.cleaning(),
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
            *numbers(
                **amounts,
                VOLUME="Mean volume above the minimum (m³)",
                VOLUME_STD="Its standard deviation (m³)",
                AREA="Area inside the boundary (m²)",
                CELLS="Cells simulated",
                SAMPLES="Distinct sites used",
            ),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from .steps.simulation import simulate

        return simulate(run)
