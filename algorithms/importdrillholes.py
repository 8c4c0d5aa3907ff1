"""isopach:importdrillholes"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterCrs, QgsProcessingParameterFile

from ..engine.notices import counted
from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, choice, described, layer_output, numbers, text
from .host.opening import TABLE_FILTER

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class ImportDrillHolesAlgorithm(IsopachAlgorithm):
    key = "importdrillholes"
    title = "Import drill holes"
    group_key = "data"
    about = (
        "Turns a CSV file or a spreadsheet into a clean point layer.",
        "It finds the header, the separator, the decimal mark and the usual column names by itself, and stops with "
        "the cause where a file is ambiguous. Hole ids stay text, with their leading zeros. Every column is kept, "
        "and skipped rows are listed by number.",
        "The layer has a field called thickness: the table's own, a copy of it, or the distance from top to base. "
        "Text in its place is kept in thick_text, and a unit that the table states in thick_unit.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        return [
            described(
                QgsProcessingParameterFile("INPUT", "Table of drill holes", fileFilter=TABLE_FILTER),
                "A text file, a workbook or a layer, with a row a hole. Three columns of numbers need no header.",
            ),
            described(
                QgsProcessingParameterCrs("CRS", "CRS of the coordinates", optional=True),
                "Unset: WGS 84 for columns named longitude and latitude, and otherwise none.",
            ),
            text(
                "X_FIELD",
                "X column",
                "A name or a number. Unset: one named like X, Easting or Longitude.",
                advanced=False,
            ),
            text(
                "Y_FIELD",
                "Y column",
                "A name or a number. Unset: one named like Y, Northing or Latitude.",
                advanced=False,
            ),
            text(
                "FIELD",
                "Thickness column",
                "Unset: one named like Thickness, or else from top and base.",
                advanced=False,
            ),
            text("TOP_FIELD", "Top column", "Depth or elevation of the seam's top. Unset: one named like Top or From."),
            text(
                "BASE_FIELD", "Base column", "Depth or elevation of the seam's base. Unset: one named like Base or To."
            ),
            parameters.zero_words(),
            text("SHEET", "Sheet", "Unset: the one sheet that has coordinates."),
            choice(
                "DECIMAL_MARK",
                "Decimal mark",
                "Needed only where numbers such as 1,250 leave it open.",
                ["Automatic", "Point", "Comma"],
            ),
            text("ENCODING", "Code page", "Such as cp1251, for text that is neither Unicode nor Western European."),
            layer_output("OUTPUT", "Drill holes", "A point for each row that has coordinates.", POINTS, usual=True),
            QgsProcessingOutputString("THICKNESS_FIELD", "The field that holds the thickness"),
            *numbers(IMPORTED="Rows imported", SKIPPED="Rows skipped"),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.files.sheets.columns import TableChoices
        from ..engine.files.sheets.drillholes import read_drill_holes
        from .host.area_of_use import area_test, check_area_of_use
        from .host.table_inputs import TableInputs
        from .host.tables import crs_of_table

        tables = TableInputs(given, ["INPUT"], run_log)
        crs = tables.crs
        choices = TableChoices(
            x=given.text("X_FIELD") or None,
            y=given.text("Y_FIELD") or None,
            thickness=given.text("FIELD") or None,
            top=given.text("TOP_FIELD") or None,
            base=given.text("BASE_FIELD") or None,
            mark=(None, ".", ",")[given.choice("DECIMAL_MARK")],
            geographic=crs.isGeographic() if crs.isValid() else None,
            is_in_area=area_test(crs, given.transforms),
            zero_words=given.words("ZERO_WORDS"),
        )
        rows = tables.rows("INPUT", choices)

        holes = read_drill_holes(rows, choices, run_log)

        crs = crs_of_table(holes.in_degrees, holes.coordinate_unit, crs, run_log)
        if not crs.isValid():
            run_log.warn("No CRS was given, so the layer has none. Set CRS to place it on the map.")
        check_area_of_use(holes.points, crs, given.transforms, "The table", run_log)
        outputs.write_points("OUTPUT", holes.table, holes.points, crs)
        run_log.info(f"{counted(len(holes.points), 'hole')} imported, and {counted(holes.skipped, 'row')} skipped.")
        return {"THICKNESS_FIELD": holes.thickness_field, "IMPORTED": len(holes.points), "SKIPPED": holes.skipped}
