"""isopach:modelseams"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterRasterLayer

from ..engine.errors import InputError
from ..engine.notices import Notice, Weight
from ..engine.workflows.common.method_names import MAIN_METHODS
from . import parameters
from .base import IsopachAlgorithm
from .declare import (
    LENGTH,
    LINES,
    PLACES,
    POINTS,
    POLYGONS,
    TABLE,
    choice,
    described,
    layer,
    layer_output,
    number,
    numbers,
    option,
    raster_output,
    report_output,
    text,
)
from .host.values import Range
from .parameters import geology, overburden
from .parameters.kriging import variogram_file
from .parameters.model_file import model_output
from .parameters.resources import EXPECTED_VOLUME, stack_table_output

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class _RasterOutput(NamedTuple):
    key: str
    label: str
    help: str
    is_ticked: bool = False
    """Whether the dialog asks for it by default."""


_ELEVATIONS = "Elevations in metres. Where the seam is eroded, the ground's."
_RASTERS = {
    "mean": _RasterOutput("OUTPUT", "Thickness", "Net, in metres, and zero where the seam is eroded.", True),
    "std": _RasterOutput("OUTPUT_STD", "Standard deviation", "Of the thickness."),
    "roof": _RasterOutput("OUTPUT_ROOF", "Roof", _ELEVATIONS, True),
    "roof_std": _RasterOutput("OUTPUT_ROOF_STD", "Standard deviation of the roof", "Of its elevation, in metres."),
    "floor": _RasterOutput("OUTPUT_FLOOR", "Floor", _ELEVATIONS, True),
    "overburden": _RasterOutput("OUTPUT_OVERBURDEN", "Overburden", "Metres from the ground to the roof.", True),
    "strip_ratio": _RasterOutput(
        "OUTPUT_STRIP_RATIO", "Strip ratio", "Of the seam with all above it, in m³/t or else m³/m³.", True
    ),
    "presence": _RasterOutput(
        "OUTPUT_PRESENCE", "Chance that the seam is there", "It is below 1 where a seam pinches out."
    ),
    "reliability": _RasterOutput(
        "OUTPUT_RELIABILITY", "Reliability classes", "1 measured, 2 indicated, 3 inferred, 4 hypothetical."
    ),
    "quality": _RasterOutput("OUTPUT_QUALITY", "Quality", "Each of QUALITY_FIELDS in turn, then the density."),
}
"""The output of each of the workflow's layers."""


class ModelSeamsAlgorithm(IsopachAlgorithm):
    key = "modelseams"
    title = "Model seams (stack, overburden and resource)"
    group_key = "resources"
    about = (
        "From picks and a ground surface to a stack of seams, their overburden and strip ratio, and a resource table.",
        "It maps the roof, floor or ground surface that predicts best, and adds thicknesses and interburdens above "
        "and below it, so that no surfaces cross. Units such as soil and peat hang from the ground, which cuts the "
        "others. An absent seam has pinched out, a partial one is at least as thick as logged, a seam may split, and "
        "faults break the structure.",
        "The resource is stated by seam, polygon, reliability, thickness and overburden class, with an interval for "
        "each seam and for their total. Rasters have a band for each seam, top down. Results are in metres.",
    )
    always = ("OUTPUT", "OUTPUT_TABLE")

    def definitions(self) -> Iterable[Any]:
        return [
            layer(
                "INPUT",
                "Picks",
                "From Import logs, or any points with the fields hole_id, seam, status, collar, roof, floor and "
                "thickness.",
                PLACES,
                optional=False,
            ),
            described(
                QgsProcessingParameterRasterLayer("DEM", "Ground surface", optional=True),
                "Elevations, on any grid and in any CRS. Unset: a surface through the collars.",
            ),
            text(
                "SEAMS",
                "Seams, from the top down",
                "Such as A; B; C. Unset: all. A seam left out is waste.",
                advanced=False,
            ),
            text(
                "SPLITS",
                "Seams that split",
                "A parent and its daughters, such as B = B1 + B2; B2 = B2a + B2b. Where the parent is logged, it is "
                "shared among them. Unset: clear cases are recognised by name and level. Give none to recognise none.",
            ),
            choice(
                "DATUM",
                "Build the stack from",
                "Automatic takes what predicts the holes best. Units that hang from the ground are not eroded by it.",
                ["Automatic", "A seam's roof or floor", "The ground"],
                optional=True,
            ),
            option(
                "HONOUR_HOLES",
                "Thickness passes through the holes",
                "Roofs and floors always do. Without this, the thickness smooths the scatter between close holes.",
            ),
            geology.faults(),
            *(parameter for parameter in parameters.area() if parameter.name() != "THICKNESS_UNIT"),
            *parameters.resource_rules(),
            *overburden.limits(of_stack=True),
            text(
                "QUALITY_FIELDS",
                "Quality fields",
                "Such as ash; sulphur. Each is mapped, and averaged by mass.",
                advanced=False,
            ),
            text(
                "DENSITY_FIELD",
                "Density field",
                "In t/m³. It is mapped, and DENSITY serves the seams that lack it. Unset: one named like Density or "
                "RD. Give none to map none.",
            ),
            number(
                "MAX_ASH", "Greatest ash (%)", "Dirtier coal is left out. Circular 891 has 33.", None, Range(0, 100)
            ),
            choice(
                "METHOD",
                "Method",
                "It maps every surface. The best is found on the thickness of the seam that is met most often.",
                ["Best by cross-validation", *MAIN_METHODS],
                2,
            ),
            variogram_file("From Fit variogram, for the thickness of the seam that it was fitted to.", advanced=True),
            text(
                "VARIOGRAMS",
                "Variogram files by seam",
                "Such as A = a.json; B = b.json. The other seams' variograms are fitted.",
            ),
            parameters.transform("It applies to the thicknesses."),
            choice(
                "PICK_UNIT",
                "Unit of the picks",
                "For fields that state no unit. Unset: that of the other fields, or else metres.",
                ["Metres", "Feet"],
                None,
                optional=True,
            ),
            overburden.level_unit("DEM"),
            number(
                "COLLAR_TOLERANCE",
                "Collars may miss the DEM by (m)",
                "Any that miss it by more are listed.",
                5,
                Range(0, 1e6),
            ),
            *(parameter for parameter in parameters.cleaning() if parameter.name() in ("MISSING_VALUE", "DUPLICATES")),
            parameters.confidence(),
            parameters.volume_error(),
            parameters.contour_interval(),
            number(
                "STRUCTURE_INTERVAL",
                "Interval of the structure contours (m)",
                "Unset: CONTOUR_INTERVAL if no isopachs are written, and otherwise a round step.",
                None,
                LENGTH,
            ),
            layer("TARGETS", "Points to predict at", "Places such as planned holes.", PLACES, advanced=True),
            *(
                raster_output(output.key, output.label, f"A band a seam. {output.help}", usual=output.is_ticked)
                for output in _RASTERS.values()
            ),
            parameters.contour_output("each seam's thickness, which the field seam names", usual=False),
            layer_output(
                "OUTPUT_STRUCTURE",
                "Structure contours",
                "On each seam's floor, where that seam is, with the fields seam and level. Faults break them.",
                LINES,
            ),
            layer_output(
                "OUTPUT_OUTLINES",
                "Outlines of the seams",
                "Polygons of where each seam is. The field zone tells the whole seam from its subcrop.",
                POLYGONS,
            ),
            layer_output(
                "OUTPUT_RESIDUALS",
                "Residuals at the picks",
                "The logged, gridded and cross-validated thickness, roof and floor of every pick.",
                POINTS,
            ),
            stack_table_output(),
            layer_output(
                "OUTPUT_CLASSES", "Resource by class", "By polygon, seam, reliability, thickness and overburden.", TABLE
            ),
            layer_output(
                "OUTPUT_POINTS",
                "Predictions at points",
                "A row for each target and seam, with roof, floor, thickness, std and overburden.",
                POINTS,
            ),
            report_output(),
            model_output(),
            QgsProcessingOutputString("METHOD_USED", "The method of the maps"),
            QgsProcessingOutputString("SEAM_ORDER", "The seams, from the top down"),
            QgsProcessingOutputString("REFERENCE_SEAM", "The seam that the stack is built from"),
            QgsProcessingOutputString("DATUM_USED", "The surface that the stack is built from"),
            *numbers(**parameters.RESOURCE_TOTALS, **EXPECTED_VOLUME, SAMPLES=parameters.FIT["SAMPLES"]),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.resources.tables import class_table, summary_table
        from ..engine.workflows.model_seams.job import model_stack
        from ..engine.workflows.model_seams.page import seam_page
        from .host.isopachs import read_contouring
        from .host.levels import open_levels
        from .host.picks import read_job, read_picks_layer
        from .host.results import resource_totals
        from .host.samples import read_targets
        from .host.sinks import Content
        from .host.structure import write_outlines, write_structure_contours

        if "TARGETS" in given and "OUTPUT_POINTS" not in outputs:
            raise InputError("TARGETS is set but OUTPUT_POINTS is skipped. Choose where the predictions at points go.")
        if "TARGETS" not in given and outputs.drop("OUTPUT_POINTS"):
            run_log.warn(
                Notice(
                    "There are no target points to estimate.",
                    advice="OUTPUT_POINTS is not written, because there are no TARGETS.",
                    weight=Weight.NONE,
                )
            )
        picks_layer = read_picks_layer(given, run_log)
        projection = picks_layer.projection
        rasters = outputs.rasters({name: output.key for name, output in _RASTERS.items()})
        targets = read_targets(given, projection, run_log)
        contouring = read_contouring(given, outputs)
        with_structure = "OUTPUT_STRUCTURE" in outputs or "OUTPUT_OUTLINES" in outputs

        with open_levels(given, "DEM", 1, projection, run_log) as dem:
            job = read_job(given, picks_layer, dem, run_log)
            result = model_stack(job, rasters, run_log, targets, contouring, with_structure)
            needs_residuals = "OUTPUT_RESIDUALS" in outputs or "REPORT" in outputs
            residuals = result.residuals(run_log.steady()) if needs_residuals else None
            if "OUTPUT_MODEL" in outputs:
                from ..engine.workflows.common.saved_model import save_model
                from ..engine.workflows.model_seams.saving import saved_model

                save_model(saved_model(result, run_log), outputs.path("OUTPUT_MODEL"), run_log)

        outputs.name_layers(f"Seams ({result.method})")
        outputs.write_table("OUTPUT_TABLE", summary_table(result.statement))
        outputs.write_table("OUTPUT_CLASSES", class_table(result.statement))
        outputs.write_layer("OUTPUT_CONTOURS", Content.of_lines(*result.isopach_lines(), projection.crs))
        if result.targets:
            outputs.write_points("OUTPUT_POINTS", result.targets.table, result.targets.points, projection.crs)
        write_structure_contours(given, outputs, result, projection.crs, run_log)
        outlines = write_outlines(outputs, result, projection.crs, run_log)
        if residuals and "OUTPUT_RESIDUALS" in outputs:
            outputs.write_points("OUTPUT_RESIDUALS", *residuals.layer(), projection.crs)
        if residuals and "REPORT" in outputs:
            seam_page(result, residuals, outlines, run_log).save(outputs.path("REPORT"))
        stack = result.model.stack
        return resource_totals(result.statement) | {
            "VOLUME_EXPECTED": result.statement.amounts().volume_expected,
            "SAMPLES": len(result.deposit.samples.values),
            "METHOD_USED": result.method,
            "SEAM_ORDER": ";".join(stack.seams),
            "REFERENCE_SEAM": stack.seams[stack.reference],
            "DATUM_USED": stack.datum_name,
        }
