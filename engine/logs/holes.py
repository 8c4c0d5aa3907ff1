"""The holes of a collar table: their ids, coordinates, collar elevations and total depths."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..arrays import MAX_COORDINATE, Array, factorised
from ..errors import InputError
from ..files.missing_values import equals_code
from ..files.sheets.columns import folded
from ..files.sheets.coordinates import find_coordinates
from ..files.sheets.drillholes import read_coordinates, summary_rows
from ..notices import counted
from ..space.sites import strays
from ..units import ThicknessUnit
from .cell_values import read_metres
from .column_names import is_vertical_depth
from .table import LogTable

_COLLAR_TOLERANCES = (1e-7, 1e-7, 0.005, 0.005)
"""Two rows give one collar if their x, y, elevation and total depth differ by no more than these."""
_NEAR_SEA_LEVEL = 20
"""In metres. A collar elevation of zero is believed if another is this near to it."""
_MAX_OFFSET_PER_LEVEL = 4
"""A hole moves sideways no further than along itself, but its levels may be metres and its coordinates feet."""
_METRES_PER_DEGREE = 111_000
_MIN_DISTINCT_ID_SHARE = 0.9
_MAX_TOTAL_DEPTHS_A_HOLE = 1.1


class CollarLayout(Enum):
    """The kind of table that holds the collars."""

    SEPARATE = auto()
    """A row a hole, with the intervals in another table."""
    LONG = auto()
    """A row an interval, which repeats its hole's collar."""
    WIDE = auto()
    """A row a hole, with columns for each seam. It needs no ids."""


@dataclass(frozen=True)
class Holes:
    """One element a hole. Lengths are in metres, with NaN for none."""

    ids: list[str]
    points: Array
    collar: Array
    """The elevation of the top of the hole."""
    total_depth: Array
    first_row: Array
    """In the collar table."""
    hole_of_row: Array
    """For each row of the collar table, its hole or -1."""
    is_split: Array
    """Its id has other coordinates too, so it may be only a part of a hole."""
    rejected_ids: frozenset[str]
    """Ids of the collar table that have no usable collar."""
    in_degrees: bool
    coordinate_unit: ThicknessUnit | None
    point_of_row: Array | None = None
    """The coordinates of each row of the collar table, where the tops of a deviated hole have their own."""


def read_holes(
    table: LogTable, layout: CollarLayout, depth_unit: ThicknessUnit, elevation_unit: ThicknessUnit
) -> Holes:
    """Read the holes, and report each row that is left out. The units are for cells that state none."""
    points, in_degrees, coordinate_unit = _read_points(table)
    if layout is CollarLayout.SEPARATE:
        _require_id_column(table)
    id_texts, id_of_row = table.ids
    elevation = _read_elevations(table, elevation_unit)
    total_depth = _read_total_depths(table, layout, depth_unit)
    collars = np.column_stack([points, elevation, total_depth])
    if layout is CollarLayout.LONG:
        collars = _fill_from_same_id(collars, id_of_row, len(id_texts))

    rows = _usable_rows(table, collars, layout)
    point_of_row = None
    if layout is CollarLayout.LONG:
        is_deviated = _rows_of_deviated_holes(table, rows, collars[:, :2])
        if is_deviated.any():
            point_of_row = collars[:, :2].copy()
            _, first, same_id = np.unique(id_of_row[rows], return_index=True, return_inverse=True)
            collars[rows[is_deviated], :2] = point_of_row[rows[first][same_id][is_deviated]]
    rows, hole_keys, is_split = _resolve_repeated_ids(table, rows, collars, layout)
    if not len(rows):
        raise InputError(f"No row of {table.title} has a hole id and coordinates of its own. Write plain decimals.")
    _, hole = factorised(hole_keys)
    hole_of_row = np.full(len(table), -1)
    hole_of_row[rows] = hole
    _, first_of_hole = np.unique(hole, return_index=True)
    first_row = rows[first_of_hole]
    is_stray = strays(collars[first_row, :2])
    table.report(first_row[is_stray], "A hole far from all others", "It is kept. Check its coordinates.")
    ids = [id_texts[id_of_row[row]] or f"row {table.sheet.row_numbers[row]}" for row in first_row]
    return Holes(
        ids=_number_repeats(ids),
        points=collars[first_row, :2],
        collar=collars[first_row, 2],
        total_depth=collars[first_row, 3],
        first_row=first_row,
        hole_of_row=hole_of_row,
        is_split=is_split[first_row],
        rejected_ids=frozenset(id_texts) - set(ids) - {""},
        in_degrees=in_degrees,
        coordinate_unit=coordinate_unit,
        point_of_row=point_of_row,
    )


def _read_points(table: LogTable) -> tuple[Array, bool, ThicknessUnit | None]:
    """Return each row's coordinates, whether they are degrees, and their unit. Rows of totals leave the table."""
    sheet = table.sheet
    x, y, in_degrees, reason, _ = table.coordinates or find_coordinates(sheet, table.monitor)
    table.used_columns |= {"x": x, "y": y}
    table.reasons |= {"x": reason, "y": reason}
    points, unit = read_coordinates(sheet, x, y)
    is_summary = summary_rows(sheet, points)
    sheet.skip(is_summary, "as totals or averages")
    points = points[~is_summary]
    points[np.abs(points) > MAX_COORDINATE] = np.nan
    if table.settings.missing_value is not None:
        points[equals_code(points, table.settings.missing_value)] = np.nan
    return points, in_degrees, unit


def _require_id_column(table: LogTable) -> None:
    """With no column named like an id, the first will do if nearly all of its cells differ."""
    is_first_spare = not table.has("id") and 0 in table.spare_columns()
    if is_first_spare and len(table.labels(0).texts) > _MIN_DISTINCT_ID_SHARE * len(table):
        table.infer("id", 0, "it is the first column, and differs from row to row")
        table.warn_of_guess("id")
    table.require("id")


def _read_elevations(table: LogTable, unit: ThicknessUnit) -> Array:
    elevation = read_metres(table, table.find("elevation"), unit)
    is_zero = elevation == 0
    other_heights = np.abs(elevation[~is_zero])
    if np.any(other_heights > 0) and not np.any(other_heights < _NEAR_SEA_LEVEL):
        table.report(is_zero, "A collar elevation of zero, far from all others", "It counts as not given.")
        return np.where(is_zero, np.nan, elevation)
    return elevation


def _read_total_depths(table: LogTable, layout: CollarLayout, unit: ThicknessUnit) -> Array:
    column = table.find("total")
    if column is not None and layout is CollarLayout.LONG and _describes_intervals(table, column):
        del table.used_columns["total"]
        column = None
    total_depth = read_metres(table, column, unit)
    if np.sum(total_depth < 0) > np.sum(total_depth > 0):
        total_depth = -total_depth
    table.report(total_depth <= 0, "A total depth that is not above zero", "It counts as not given.")
    return np.where(total_depth > 0, total_depth, np.nan)


def _describes_intervals(table: LogTable, column: int) -> bool:
    """Return whether a plain "depth" or "length" in a long table is each interval's own, and no total depth."""
    has_plain_name = folded(table.names[column]).startswith(("depth", "length", "end"))
    if not has_plain_name or table.user_columns("total"):
        return False
    ids_and_cells = zip(table.ids.codes.tolist(), table.sheet.columns[column], strict=True)
    distinct = {(hole_id, cell) for hole_id, cell in ids_and_cells if cell != ""}
    hole_count = len({hole_id for hole_id, _ in distinct})
    varies_down_holes = len(distinct) > _MAX_TOTAL_DEPTHS_A_HOLE * hole_count
    return varies_down_holes or hole_count == len(table)


def _fill_from_same_id(collars: Array, id_of_row: Array, id_count: int) -> Array:
    """Fill each blank with the first number that the row's id has in that column."""
    first_values = np.full((id_count, collars.shape[1]), np.nan)
    for column, values in enumerate(collars.T):
        filled_rows = np.flatnonzero(np.isfinite(values))
        ids, first = np.unique(id_of_row[filled_rows], return_index=True)
        first_values[ids, column] = values[filled_rows[first]]
    return np.where(np.isnan(collars), first_values[id_of_row], collars)


def _has_id(table: LogTable) -> Array:
    return np.array([bool(text) for text in table.ids.texts])[table.ids.codes]


def _usable_rows(table: LogTable, collars: Array, layout: CollarLayout) -> Array:
    has_point = np.isfinite(collars[:, :2]).all(axis=1)
    table.report(~has_point, "No coordinates", "Those rows are left out.")
    if layout is CollarLayout.WIDE:
        return np.flatnonzero(has_point)
    has_id = _has_id(table)
    table.report(has_point & ~has_id, "No hole id", "Those rows are left out.")
    return np.flatnonzero(has_point & has_id)


def _rows_of_deviated_holes(table: LogTable, rows: Array, points: Array) -> Array:
    """Return a mask of the ``rows`` whose hole moves as it goes down, and so is not two holes under one id.

    From each level to the next it moves no further than a hole could, and it never comes to one level twice.
    """
    hole = table.ids.codes[rows]
    points = points[rows]
    _, first, same_id = np.unique(hole, return_index=True, return_inverse=True)
    moves = np.isin(hole, hole[(points != points[first][same_id]).any(axis=1)])
    columns = table.best_columns("top") or table.best_columns("base")
    if not moves.any() or not columns:
        return np.zeros(len(rows), bool)
    if is_vertical_depth(table.names[columns[0]]):
        # A flat well moves far between two vertical depths, but no further than its measured depths say.
        columns = table.best_columns("depth") or columns
    level = table.sheet.numbers_of(table.sheet.columns[columns[0]])[rows]
    order = np.lexsort((level, hole))
    order = order[np.isfinite(level[order])]
    is_in_degrees = np.abs(points).max() <= 360 and (table.settings.geographic is not False)
    steps = np.linalg.norm(np.diff(points[order], axis=0), axis=1) * (_METRES_PER_DEGREE if is_in_degrees else 1)
    is_jump = (np.diff(hole[order]) == 0) & (steps > _MAX_OFFSET_PER_LEVEL * np.diff(level[order]))
    is_deviated = moves & ~np.isin(hole, hole[order][1:][is_jump])
    if is_deviated.any():
        deviated = counted(len(np.unique(hole[is_deviated])), "hole")
        table.monitor.warn(
            f"In {table.title}, the coordinates change down {deviated}. Each pick "
            "lies at its own. Thicknesses are differences of levels, and so vertical only if those are elevations or "
            "vertical depths."
        )
    return is_deviated


def _resolve_repeated_ids(
    table: LogTable, rows: Array, collars: Array, layout: CollarLayout
) -> tuple[Array, list, Array]:
    """Compare each row with the first of its id. ``collars`` has x, y, elevation and total depth for every row.

    Returns the rows that stay, for each of them a key that the rows of one hole share, and a mask of the table's rows
    whose id is in several places.
    """
    id_of_row = table.ids.codes
    row_ids = id_of_row[rows]
    distinct_ids, first = np.unique(row_ids, return_index=True)
    first_row_of_id = np.zeros(id_of_row.max() + 1, int)
    first_row_of_id[distinct_ids] = rows[first]
    is_repeat = rows != first_row_of_id[row_ids]
    differs = np.abs(collars[rows] - collars[first_row_of_id[row_ids]]) > _COLLAR_TOLERANCES
    none_split = np.zeros(len(id_of_row), bool)

    def report(chosen: Array, problem: str, action: str) -> None:
        numbers = table.sheet.row_numbers
        table.report(rows[chosen], problem, action, lambda row: f"also row {numbers[first_row_of_id[id_of_row[row]]]}")

    if layout is CollarLayout.WIDE:
        report(is_repeat & _has_id(table)[rows], "A repeated hole id", "Each row is taken as a hole of its own.")
        return rows, rows.tolist(), none_split

    if layout is CollarLayout.LONG:
        is_moved = differs[:, :2].any(axis=1)
        action = "Each place is taken as a hole, and the seams that it does not log are unknown."
        report(is_moved, "A hole id with other coordinates", action)
        has_other_levels = differs[:, 2:].any(axis=1) & ~is_moved
        report(has_other_levels, "Another collar elevation or total depth", "The hole's first is used.")
        keys = list(zip(row_ids.tolist(), collars[rows, 0].tolist(), collars[rows, 1].tolist(), strict=True))
        return rows, keys, np.isin(id_of_row, row_ids[is_moved])

    conflicts = differs.any(axis=1)
    report(is_repeat & ~conflicts, "A repeated collar", "It counts once.")
    report(conflicts, "A repeated hole id with another collar", "The hole is left out. Keep one row.")
    stays = ~np.isin(row_ids, row_ids[conflicts])
    return rows[stays], row_ids[stays].tolist(), none_split


def _number_repeats(ids: list[str]) -> list[str]:
    """Turn "A", "A" into "A", "A (2)"."""
    counts = Counter[str]()
    distinct = []
    for name in ids:
        counts[name] += 1
        distinct.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return distinct
