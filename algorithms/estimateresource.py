"""isopach:estimateresource"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString

from ..engine.workflows.common.method_names import MAIN_METHODS
from . import parameters
from .base import IsopachAlgorithm
from .declare import choice, numbers, raster_output, report_output
from .parameters import geology
from .parameters.model_file import model_output
from .parameters.resources import EXPECTED_VOLUME

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class EstimateResourceAlgorithm(IsopachAlgorithm):
    key = "estimateresource"
    title = "Estimate resource (whole study)"
    group_key = "resources"
    about = (
        "From drill holes and a boundary to maps, a resource table and one report, in one run. Start here.",
        "It validates the four methods at the distances from the holes that the map's cells have, maps with the best "
        "or the chosen one, and states the resource by polygon, reliability and thickness class, with error bars. The "
        "report also compares the methods' volumes and maps.",
    )
    always = ("OUTPUT", "OUTPUT_STD", "OUTPUT_TABLE", "REPORT")

    def definitions(self) -> Iterable[Any]:
        return [
            *parameters.samples(),
            *parameters.area(),
            *parameters.resource_rules(),
            choice(
                "METHOD",
                "Method",
                "The best has the lowest mean absolute error at the map's distances from the holes. Among methods "
                "within noise of that, a seamless map is preferred, and then the better intervals.",
                ["Best by cross-validation", *MAIN_METHODS],
            ),
            parameters.transform("Unset: the logarithm is tried on such values, and used if clearly better.", None),
            *geology.controls(),
            *parameters.cleaning(),
            *parameters.intervals(),
            parameters.volume_error(),
            parameters.contour_interval(),
            *parameters.map_outputs(),
            parameters.contour_output(),
            *parameters.resource_outputs("OUTPUT_TABLE"),
            report_output(),
            model_output(),
            *parameters.interval_outputs(),
            *geology.presence_outputs(),
            raster_output("OUTPUT_DIFFERENCE", "SLI minus ordinary kriging", "Where the choice of method matters."),
            QgsProcessingOutputString("METHOD_USED", "The method of the map"),
            *numbers(**parameters.RESOURCE_TOTALS, **EXPECTED_VOLUME, **parameters.FIT),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.compute.threads import in_background
        from ..engine.resources.tables import class_table, summary_table
        from ..engine.workflows.estimate_resource.job import estimate
        from ..engine.workflows.estimate_resource.page import estimate_page
        from .host import results
        from .host.geology import check_presence_output
        from .host.isopachs import read_contouring, write_isopachs
        from .host.samples import read_deposit
        from .host.settings import read_criteria, read_estimation_settings
        from .warm_up import compiling_on_two_cores

        check_presence_output(given, outputs)
        with compiling_on_two_cores(run_log):
            deposit, projection = read_deposit(given, run_log)
        criteria = read_criteria(given, projection, run_log)
        method = (None, *MAIN_METHODS)[given.choice("METHOD")]
        extra_rasters = {"reliability": "OUTPUT_RELIABILITY", "difference": "OUTPUT_DIFFERENCE"}
        rasters = outputs.rasters(parameters.MAP_RASTERS | extra_rasters)
        contouring = read_contouring(given, outputs)
        settings = read_estimation_settings(given)
        holes = None
        if "OUTPUT_MODEL" in outputs:
            from .host.model_file import read_hole_table

            holes = read_hole_table(given, projection, run_log)

        result = estimate(
            deposit, criteria, method, settings, rasters, run_log, contouring, for_report="REPORT" in outputs
        )

        outputs.name_layers(f"{deposit.samples.field} ({result.method})")
        write_isopachs(outputs, result.isopachs, projection.crs)
        statement = result.counted.statement
        outputs.write_table("OUTPUT_TABLE", summary_table(statement))
        outputs.write_table("OUTPUT_CLASSES", class_table(statement))
        page = estimate_page(result, run_log) if "REPORT" in outputs else None
        with in_background(result.score_every_site) as wait_for_scores:  # drawing keeps only one core busy
            if page is not None:
                page.save(outputs.path("REPORT"))
            scores = wait_for_scores()
        if holes is not None:
            from ..engine.workflows.common.saved_model import save_model
            from ..engine.workflows.estimate_resource.saving import saved_model

            save_model(saved_model(result, holes, run_log), outputs.path("OUTPUT_MODEL"), run_log)
        return {
            "VOLUME_EXPECTED": statement.amounts().volume_expected,
            **results.resource_totals(statement, result.counted.raster.unit_metres),
            **results.fit_scores(deposit.samples, scores),
            **results.map_scores(result.map_scores),
            **results.seam_area(deposit, result.surface),
            "METHOD_USED": result.method,
        }
