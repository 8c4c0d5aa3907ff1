"""isopach:stateresource"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ..engine.errors import required
from . import parameters
from .base import IsopachAlgorithm
from .declare import POLYGONS, TABLE, described, layer_output, numbers, raster_output, report_output
from .parameters import working
from .parameters.model_file import MODEL_FILTER
from .parameters.resources import stack_table_output

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class StateResourceAlgorithm(IsopachAlgorithm):
    key = "stateresource"
    title = "State resource (limits of working)"
    group_key = "resources"
    about = (
        "From a model file and the limits of working to a resource statement, with a table from gross to net.",
        "It fits nothing again, so you can try limit after limit: thickness, depth, strip ratio, quality, upper and "
        "lower surfaces, a stand-off, batters and exclusions. What you leave unset is as in the run that made the "
        "model.",
        "Measured, Indicated and Inferred go by distance, by the spacing of the holes, by the error of a period's "
        "production, or by your own polygons. Any rule's polygons can be edited and given back.",
        "VOLUME is what passes the limits on the map. A map is smoother than the ground, so the expected amount and "
        "its interval come from realisations, each cut by the same limits.",
    )
    always = ("OUTPUT_TABLE",)

    def definitions(self) -> Iterable[Any]:
        return [
            described(
                QgsProcessingParameterFile("MODEL_FILE", "Model file", fileFilter=MODEL_FILTER),
                "From Estimate resource or Model seams. It brings its own holes, boundary, grid and ground.",
            ),
            *working.heading(),
            *working.ground(),
            *working.limits(),
            *working.tonnes(),
            *working.classes(),
            *working.ranges(),
            stack_table_output(),
            layer_output(
                "OUTPUT_DEDUCTIONS",
                "From gross to net",
                "For each polygon and seam: what is in place, what each limit takes, and the waste.",
                TABLE,
                usual=True,
            ),
            layer_output(
                "OUTPUT_CLASSES", "Resource by class", "By polygon, seam, reliability, thickness and overburden.", TABLE
            ),
            layer_output(
                "OUTPUT_CLASS_POLYGONS",
                "Class polygons",
                "With the fields seam and class. Edit them, and give them back as CLASS_POLYGONS.",
                POLYGONS,
                usual=True,
            ),
            raster_output("OUTPUT", "Thickness that counts", "A band a seam, with no data where nothing counts."),
            raster_output(
                "OUTPUT_RELIABILITY",
                "Reliability classes",
                "A band a seam. 1 measured, 2 indicated, 3 inferred, 4 hypothetical or unclassified.",
            ),
            report_output(),
            described(
                QgsProcessingParameterFileDestination(
                    "OUTPUT_WORKBOOK", "Workbook", "Excel workbooks (*.xlsx)", optional=True, createByDefault=False
                ),
                "Every table of the report, with numbers as numbers.",
            ),
            *numbers(
                **parameters.RESOURCE_TOTALS,
                VOLUME_EXPECTED="Expected volume within the limits (m³)",
                TONNAGE_EXPECTED="Expected tonnage within the limits (t)",
                VOLUME_DRY="Volume above the water table (m³)",
                VOLUME_WET="Volume below the water table (m³)",
                WASTE="Waste to dig (m³)",
                EXTRAPOLATED_SHARE="Share of the classified amount that is extrapolated",
                CARBON="Carbon (t)",
            ),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.resources.categories import extrapolated_share
        from ..engine.resources.deductions import deductions_table, with_basis
        from ..engine.resources.peat import carbon
        from ..engine.resources.steps import DRY, WET
        from ..engine.resources.tables import class_table, summary_table
        from ..engine.workflows.state_resource.job import StatementJob, state
        from ..engine.workflows.state_resource.page import statement_page
        from .host.class_polygons import write_class_polygons
        from .host.model_file import COMPANIONS, read_model_file
        from .host.results import resource_totals
        from .host.terms import open_terms, read_range_settings

        ranges = read_range_settings(given)
        opened = required(read_model_file(self, given, run_log, still_used=COMPANIONS))
        name = Path(given.text("MODEL_FILE")).stem
        rasters = outputs.rasters({"counted": "OUTPUT", "reliability": "OUTPUT_RELIABILITY"})
        with open_terms(given, opened.projection, run_log) as terms:
            result = state(StatementJob(opened.model, name, terms, ranges), rasters, run_log)

        statement = result.statement
        outputs.name_layers(name)
        outputs.write_table("OUTPUT_TABLE", with_basis(summary_table(statement), statement))
        outputs.write_table("OUTPUT_CLASSES", with_basis(class_table(statement), statement))
        outputs.write_table("OUTPUT_DEDUCTIONS", deductions_table(statement))
        if "OUTPUT_CLASS_POLYGONS" in outputs:
            write_class_polygons(outputs, result.class_polygons(), opened.projection.crs)
        if "REPORT" in outputs or "OUTPUT_WORKBOOK" in outputs:
            page = statement_page(result, run_log)
            if "REPORT" in outputs:
                page.save(outputs.path("REPORT"))
            if "OUTPUT_WORKBOOK" in outputs:
                page.save_workbook(outputs.path("OUTPUT_WORKBOOK"))
        volume_expected, tonnage_expected = statement.expected()
        return resource_totals(statement, result.deposit.material.unit.metres or 1.0) | {
            "VOLUME_EXPECTED": volume_expected,
            "TONNAGE_EXPECTED": tonnage_expected,
            "VOLUME_DRY": statement.volume_of(DRY),
            "VOLUME_WET": statement.volume_of(WET),
            "WASTE": statement.waste,
            "EXTRAPOLATED_SHARE": extrapolated_share(statement),
            "CARBON": carbon(statement),
        }
