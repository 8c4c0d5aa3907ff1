"""isopach:importlogs"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
)

from ..engine.units import THICKNESS_UNITS
from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, TABLE, choice, described, layer_output, number, numbers, text
from .host.opening import TABLE_FILTER
from .host.values import Range
from .parameters import picking

if TYPE_CHECKING:
    from ..engine.logs.settings import LogSettings
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs

_UNITS = THICKNESS_UNITS[:4]
_NEGATIVE_DEPTHS = 3
_TABLES = {
    "collars": "A row a hole: its id, x, y, elevation and total depth. A workbook may hold the other tables too. One "
    "table may hold everything: with a row an interval, or with columns such as TOP_A and THICK_A. It may be a "
    "text file, a workbook, an AGS file, a layer, or a folder with a file for each hole.",
    "intervals": "The hole's id, from, to, and a seam name, a lithology or both.",
    "surveys": "The hole's id, depth, azimuth and dip. A hole with no survey, here or at its collar, is vertical.",
    "samples": "The hole's id, from and to (or a seam name), and qualities such as ash and density.",
}
# For each column: its role, the start of its parameter's key, its label, and names that it is recognised by.
_COLUMNS = (
    ("id", "HOLE", "Hole id", "Hole ID, BHID or Well"),
    ("x", "X", "X", "X, Easting or Longitude"),
    ("y", "Y", "Y", "Y, Northing or Latitude"),
    ("elevation", "Z", "Collar elevation", "Elevation, RL or Z"),
    ("total", "DEPTH", "Total depth", "Total depth, TD or Length"),
    ("top", "TOP", "Top", "From or Top"),
    ("base", "BASE", "Base", "To or Base"),
    ("thickness", "THICKNESS", "Thickness", "Thickness"),
    ("at", "SURVEY_DEPTH", "Survey depth", "At or Depth"),
    ("azimuth", "AZIMUTH", "Azimuth", "Azimuth or Bearing"),
    ("dip", "DIP", "Dip", "Dip or Inclination"),
)


class ImportLogsAlgorithm(IsopachAlgorithm):
    key = "importlogs"
    title = "Import logs (collars and intervals)"
    group_key = "data"
    about = (
        "Turns tables of collars and logged intervals into picks: a point for each hole and seam, for Model seams.",
        "It finds the tables, their columns and the order of the seams by itself, from their names and from what "
        "they hold, and the log says how each column was read. Plies are summed, quality is "
        "composited, and inclined holes are followed. Each pick is intersected, absent, partial, not reached, above "
        "collar or unknown. Picks are in metres.",
        "Overlaps, reversed intervals, depths past a hole's end, unmatched ids and seams out of order are listed by "
        "hole and row, with what was done about each.",
    )
    always = ("OUTPUT",)
    _history: Sequence[str] = ()
    """The last run's settings and warnings, until its picks are in place."""

    def definitions(self) -> Iterable[Any]:
        units = [unit.title for unit in _UNITS]
        for kind, help in _TABLES.items():
            yield described(
                QgsProcessingParameterFile(
                    kind.upper(), kind.title(), optional=kind != "collars", fileFilter=TABLE_FILTER
                ),
                help,
            )
        yield described(
            QgsProcessingParameterCrs("CRS", "CRS of the coordinates", optional=True),
            "Unset: WGS 84 for columns named longitude and latitude, and otherwise none.",
        )
        yield text(
            "SEAM_FIELD",
            "Seam column",
            "Unset: one named like Seam, Layer or Formation. With none, the seam goes by lithology alone.",
            advanced=False,
        )
        yield picking.seams()
        yield text("LITHOLOGY_FIELD", "Lithology column", "Unset: one named like Lithology or Rock.", advanced=False)
        yield picking.lithologies()
        help = "For columns that state no unit. Unset: that of the other depths, or else metres."
        yield choice("DEPTH_UNIT", "Unit of depths", help, units, None, advanced=False, optional=True)
        yield from picking.working_sections()
        help = "For columns that state no unit. Unset: feet where depths are in feet or inches, or else metres."
        yield choice("ELEVATION_UNIT", "Unit of elevations", help, units[:2], None, optional=True)
        yield choice(
            "LEVELS",
            "Tops and bases are",
            "Needed only where the table leaves it open.",
            ["Automatic", "Depths", "Elevations", "Negative depths"],
        )
        yield from picking.conventions()
        for _, key, label, usual_names in _COLUMNS:
            help = (
                f"A name or a number; several with semicolons where the tables differ. Unset: one like {usual_names}."
            )
            yield text(f"{key}_FIELD", f"{label} column", help)
        yield text(
            "QUALITY_FIELDS",
            "Quality columns",
            "Such as Ash; CV. Unset: all numbers of the samples, and columns of the intervals named like a quality.",
        )
        yield text("DENSITY_FIELD", "Density column", "It weights the others. Unset: one named like Density or RD.")
        for kind in _TABLES:
            yield text(
                f"{kind.upper()}_SHEET", f"Sheet of the {kind}", "Its name, or none. Unset: found by its columns."
            )
        yield number("MISSING_VALUE", "Code for a missing value", "Such as -1.", None, Range(-1.79e308, 1.79e308))
        yield parameters.zero_words()
        yield choice(
            "DECIMAL_MARK",
            "Decimal mark",
            "Needed only where numbers such as 1,250 leave it open.",
            ["Automatic", "Point", "Comma"],
        )
        yield text("ENCODING", "Code page", "Such as cp1251, for text that is neither Unicode nor Western European.")
        yield layer_output("OUTPUT", "Picks", "A point for each hole and seam.", POINTS, usual=True)
        yield layer_output("OUTPUT_PROBLEMS", "Problems in the logs", "Every one, by table, row and hole.", TABLE)
        yield layer_output(
            "OUTPUT_COLUMNS", "Columns as read", "Each that was used: its role, its unit and why.", TABLE
        )
        yield QgsProcessingOutputString("SEAM_ORDER", "The seams, from the top down")
        yield from numbers(HOLES="Holes", PICKS="Picks", PROBLEMS="Problems listed")

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from .host.layer_history import record_history

        results = super().processAlgorithm(parameters, context, feedback)
        if "OUTPUT" in results and not record_history(results["OUTPUT"], self._history, context) and feedback:
            feedback.pushInfo("The picks do not keep the settings of this import, for reports. A GeoPackage can.")
        return results

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.notices import Notice, Weight
        from ..engine.seams.import_record import history_of_import
        from ..engine.workflows.import_logs.job import LogImport
        from .host.area_of_use import area_test, check_area_of_use
        from .host.crs import describe, frame_of
        from .host.table_inputs import TableInputs
        from .host.tables import crs_of_table

        tables = TableInputs(given, [kind.upper() for kind in _TABLES], run_log)
        settings = tables.complete(_read_log_settings(given))
        logs = LogImport(replace(settings, is_in_area=area_test(tables.crs, given.transforms)), run_log)
        crs = crs_of_table(logs.holes.in_degrees, logs.holes.coordinate_unit, tables.crs, run_log)
        if not crs.isValid():
            advice = "Set CRS to place it on the map."
            run_log.warn(Notice("No CRS was given, so the layer has none.", advice=advice, weight=Weight.NONE))
        check_area_of_use(logs.holes.points, crs, given.transforms, "The collars' table", run_log)

        result = logs.pick(frame_of(crs), crs.description())

        picks = result.picks
        outputs.write_points("OUTPUT", result.table, picks.points.reshape(-1, 2), crs)
        outputs.write_table("OUTPUT_PROBLEMS", result.problems)
        outputs.write_table("OUTPUT_COLUMNS", result.columns)
        crs_setting = ("CRS of the collars", describe(crs) if crs.isValid() else "none")
        self._history = history_of_import([*picks.import_settings, crs_setting], run_log.warnings)
        counts = {"HOLES": len(picks.holes), "PICKS": picks.status.size, "PROBLEMS": len(result.problems.rows)}
        return counts | {"SEAM_ORDER": ";".join(picks.seams)}


def _read_log_settings(given: Arguments) -> LogSettings:
    from ..engine.logs.settings import LogSettings

    keys = {role: key for role, key, _, _ in _COLUMNS} | {"seam": "SEAM", "lithology": "LITHOLOGY"}
    columns = {role: given.text(f"{key}_FIELD") for role, key in keys.items()}
    return LogSettings(
        files={},
        sheets={kind: given.text(f"{kind.upper()}_SHEET") for kind in _TABLES},
        columns={role: name for role, name in columns.items() if name},
        quality=given.words("QUALITY_FIELDS"),
        density=given.text("DENSITY_FIELD"),
        depth_unit=_UNITS[given.choice("DEPTH_UNIT")] if "DEPTH_UNIT" in given else None,
        elevation_unit=_UNITS[given.choice("ELEVATION_UNIT")] if "ELEVATION_UNIT" in given else None,
        are_elevations=(None, False, True, False)[given.choice("LEVELS")],
        negative_depths=given.choice("LEVELS") == _NEGATIVE_DEPTHS,
        missing_value=given.optional_number("MISSING_VALUE"),
        zero_words=given.words("ZERO_WORDS"),
        mark=(None, ".", ",")[given.choice("DECIMAL_MARK")],
        encoding=given.text("ENCODING"),
        **vars(picking.read_settings(given)),
    )
