"""isopach:estimateresource"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString

from . import parameters
from .base import IsopachAlgorithm
from .declare import choice, numbers, raster_output, report_output

if TYPE_CHECKING:
    from .steps.run import Run


class EstimateResourceAlgorithm(IsopachAlgorithm):
    key = "estimateresource"
    title = "Estimate resource (whole study)"
    group_key = "resources"
    about = (
        "From drill holes and a boundary to maps, a resource table and one report, in one run. Start here.",
        "It cross-validates the four methods, maps with the best or the chosen one, and states the resource by "
        "polygon, reliability and thickness class, with error bars. The report also compares the methods' volumes "
        "and maps.",
    )

    def definitions(self) -> Iterable[Any]:
        return [
            *parameters.samples(),
            *parameters.area(),
            *parameters.resource_rules(),
            choice(
                "METHOD",
                "Method",
                "The best has the lowest leave-one-out mean absolute error.",
                ["Best by cross-validation", *parameters.METHODS[:4]],
            ),
            *parameters.cleaning(),
            *parameters.intervals(),
            parameters.volume_error(),
            *parameters.map_outputs(),
            *parameters.resource_outputs("OUTPUT_TABLE"),
            report_output(),
            *parameters.interval_outputs(),
            raster_output("OUTPUT_DIFFERENCE", "SLI minus ordinary kriging", "Where the choice of method matters."),
            QgsProcessingOutputString("METHOD_USED", "The method of the map"),
            *numbers(**parameters.RESOURCE_TOTALS, **parameters.FIT),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from .steps.whole_study import estimate_resource

        return estimate_resource(run)
