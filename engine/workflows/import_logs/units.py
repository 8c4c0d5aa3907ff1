"""The units of the depths and elevations that state none."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...errors import InputError, required
from ...logs.holes import Holes
from ...logs.settings import LogSettings
from ...logs.table import LogTable
from ...logs.wide import SeamColumns
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...space.frame import Frame
from ...units import METRES, ThicknessUnit, length_unit

_UNITED_STATES = ((-125, 25), (-66, 49))
"""The south-west and north-east corners of the contiguous states, in degrees."""
_NORTHINGS_OF_THE_STATES = (2_750_000, 5_450_000)
_MIN_WHOLE_DEPTHS = 30
_MIN_WHOLE_SHARE = 0.8
_MAX_USUAL_COLLAR = 5000
"""In metres. Few deposits lie higher, but in feet this is only a plateau."""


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
    stated = _first_stated_unit(collars, intervals, wide_seams) or _unit_in_a_column(intervals, collars)
    if stated and settings.depth_unit and stated != settings.depth_unit:
        monitor.warn(f"Columns that say that they are in {stated} are read so. DEPTH_UNIT is for the others.")
    if not wide_seams:
        stated = _unit_of_converted_levels(intervals) or stated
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


def warn_if_depths_may_be_feet(
    units: LogUnits, tables: Iterable[LogTable], holes: Holes, frame: Frame, crs_name: str, monitor: Monitor
) -> None:
    """Warn of assumed metres where something points to feet. Elsewhere the log and the table of columns say so."""
    if units.is_stated:
        return
    if evidence := _evidence_of_feet(tables, holes, frame, crs_name):
        statement = f"{evidence}, but the depths are read as metres."
        monitor.warn(Notice(statement, advice="If they are in feet, set DEPTH_UNIT.", weight=Weight.GRAVE))


def _evidence_of_feet(tables: Iterable[LogTable], holes: Holes, frame: Frame, crs_name: str) -> str:
    if frame.unit == "ft":
        return "The CRS is in feet"
    if _lie_in_north_america(holes, frame, crs_name):
        return "The holes lie in North America"
    if _lie_in_zones_of_the_states(holes, crs_name) and _have_whole_depths(tables):
        return "The holes lie in or near the United States and are logged in whole numbers"
    for table in tables:
        for name, unit in zip(table.names, table.sheet.units, strict=True):
            if unit == length_unit("ft"):
                return f'In {table.title}, "{name}" is in feet'
    collars = holes.collar[np.isfinite(holes.collar)]
    if len(collars) and np.median(collars) > _MAX_USUAL_COLLAR:
        return f"The collars lie at about {np.median(collars):,.0f}, which is very high for metres"
    return ""


def _lie_in_north_america(holes: Holes, frame: Frame, crs_name: str) -> bool:
    """Return whether the CRS is on a North American datum, or degrees put the holes in the contiguous states."""
    south_west, north_east = _UNITED_STATES
    centre = np.median(holes.points, axis=0)
    lies_in_states = frame.geographic and (centre > south_west).all() and (centre < north_east).all()
    return bool(lies_in_states) or crs_name.startswith(("NAD27", "NAD83"))


def _lie_in_zones_of_the_states(holes: Holes, crs_name: str) -> bool:
    south, north = _NORTHINGS_OF_THE_STATES
    return bool(re.search(r"UTM zone 1\dN", crs_name)) and bool(south < np.median(holes.points[:, 1]) < north)


def _have_whole_depths(tables: Iterable[LogTable]) -> bool:
    """Drillers log to the foot, where those who work in metres log to the decimetre or better."""
    for table in tables:
        for column in table.best_columns("base") or table.best_columns("top"):
            depths = table.sheet.first_numbers(column)
            depths = depths[depths > 0]
            if len(depths) >= _MIN_WHOLE_DEPTHS and np.mean(depths % 1 == 0) >= _MIN_WHOLE_SHARE:
                return True
    return False


def _unit_in_a_column(*tables: LogTable) -> ThicknessUnit | None:
    """Return the unit that a column such as "Depth unit" gives for every row."""
    for table in dict.fromkeys(tables):
        for column, name in enumerate(table.names):
            units = table.units_listed_in(column)
            if len(units) > 1:
                raise InputError(
                    f'In {table.title}, "{name}" has both {units[0]} and {units[1]}. Convert the depths to one unit, '
                    "or import the rows of each unit apart."
                )
            if units:
                table.used_columns["unit of depths"] = column
                return units[0]
    return None


def _unit_of_converted_levels(intervals: LogTable) -> ThicknessUnit | None:
    """Return feet where bases in metres are a conversion of a column with no unit, as "To_m" is of "To".

    The other lengths with no unit are then likelier to be in the original unit too.
    """
    sheet = intervals.sheet
    feet = required(length_unit("ft"))
    for base in _find_columns(intervals, "base"):
        columns = [column for column in range(len(sheet.names)) if intervals.is_numeric(column)]
        in_metres = [column for column in columns if sheet.units[column] == METRES]
        with_no_unit = [column for column in columns if sheet.units[column] is None]
        for converted, original in product(in_metres, with_no_unit):
            if base not in (converted, original):
                continue
            metres = sheet.first_numbers(converted)
            as_feet = sheet.first_numbers(original) * required(feet.metres)
            is_compared = metres > 1
            if is_compared.any() and np.allclose(metres[is_compared], as_feet[is_compared], rtol=0.01, atol=0.05):
                return feet
    return None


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
    # A thickness in centimetres says nothing of the depths, but one in feet does.
    thickness_columns = [column for roles in wide_seams.values() for column in roles.get("thickness", [])]
    for column in thickness_columns or intervals.best_columns("thickness"):
        if intervals.sheet.units[column] == length_unit("ft"):
            units.append(intervals.sheet.units[column])
    return next(filter(None, units), None)


def _find_columns(table: LogTable, *roles: str) -> list[int]:
    columns = [table.find(role) for role in roles]
    return [column for column in columns if column is not None]
