"""The units of the depths and elevations that state none."""

from __future__ import annotations

from dataclasses import dataclass

from ...logs.settings import LogSettings
from ...logs.table import LogTable
from ...logs.wide import SeamColumns
from ...monitor import Monitor
from ...space.frame import Frame
from ...units import METRES, ThicknessUnit, length_unit


@dataclass(frozen=True)
class LogUnits:
    depth: ThicknessUnit
    elevation: ThicknessUnit
    is_stated: bool
    """False where neither the user nor any column gives a unit, and metres are assumed."""

    def depth_in_metres(self, depth: float | None) -> float | None:
        return None if depth is None else depth * (self.depth.metres or 1)


def choose_units(
    collars: LogTable, intervals: LogTable, wide_seams: dict[str, SeamColumns], settings: LogSettings, monitor: Monitor
) -> LogUnits:
    """Take the user's units, or else the first that a column of depths or elevations states, or else metres."""
    stated = _first_stated_unit(collars, intervals, wide_seams)
    if stated and settings.depth_unit and stated != settings.depth_unit:
        monitor.warn(f"Columns that say that they are in {stated} are read so. DEPTH_UNIT is for the others.")
    depth_unit = settings.depth_unit or stated or METRES
    # Nobody gives the height of the ground in inches.
    matching_unit = length_unit("ft" if depth_unit.symbol in ("ft", "in") else "m")
    elevation_unit = settings.elevation_unit or matching_unit or METRES
    message = (
        f"Where no unit is stated, depths are read in {depth_unit} and elevations in {elevation_unit}. DEPTH_UNIT and "
        "ELEVATION_UNIT can say otherwise. Picks are in metres."
    )
    if elevation_unit == METRES or settings.elevation_unit:
        monitor.info(message)
    else:
        monitor.warn(message)
    return LogUnits(depth_unit, elevation_unit, is_stated=bool(settings.depth_unit or stated))


def warn_if_depths_may_be_feet(units: LogUnits, frame: Frame, monitor: Monitor) -> None:
    if frame.unit == "ft" and not units.is_stated:
        monitor.warn("The CRS is in feet, but the depths are read as metres. If they are in feet, set DEPTH_UNIT.")


def _first_stated_unit(
    collars: LogTable, intervals: LogTable, wide_seams: dict[str, SeamColumns]
) -> ThicknessUnit | None:
    if wide_seams:
        level_columns = []
        for seam, roles in wide_seams.items():
            if not length_unit(seam):  # the M of "TOP_M" is then a seam
                level_columns += roles.get("top", []) + roles.get("base", [])
    else:
        level_columns = _find_columns(intervals, "top", "base")
    units = [intervals.sheet.units[column] for column in level_columns]
    units += [collars.sheet.units[column] for column in _find_columns(collars, "total", "elevation")]
    return next(filter(None, units), None)


def _find_columns(table: LogTable, *roles: str) -> list[int]:
    columns = [table.find(role) for role in roles]
    return [column for column in columns if column is not None]
