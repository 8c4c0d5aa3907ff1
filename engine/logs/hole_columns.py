"""What the logs say of a hole besides its seams: the collar's other columns, and the depths of horizons."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..arrays import Array
from ..files.sheets.cells import text_of
from ..files.sheets.columns import COLUMN_NAMES, candidate_columns, simplified_name
from ..files.sheets.numbers import is_blank
from ..files.sheets.sheet import with_nulls
from ..notices import first_few
from .desurvey import HolePaths
from .holes import Holes
from .intervals import Intervals
from .table import LogTable

_MAX_HORIZONS = 20


def read_other_columns(collars: LogTable, holes: Holes, excluded: Iterable[int]) -> dict[str, list[Any]]:
    """Return a value a hole for each column that has no role, and that does not change down a hole."""
    taken = {*collars.used_columns.values(), *excluded}
    columns = {}
    for column, name in enumerate(collars.names):
        if column in taken or not name or not describes_holes(collars, holes, column):
            continue
        kind, cells = collars.sheet.typed_cells(column)
        values = [cells[row] for row in holes.first_row.tolist()]
        if kind not in (float, str):
            values = [None if value is None else text_of(value) for value in values]
        # Picks that are saved as a table must still have one pair of coordinates.
        has_role_name = any(candidate_columns([name], role) for role in COLUMN_NAMES)
        columns[f"collar_{name}" if has_role_name else name] = values
    return columns


def describes_holes(collars: LogTable, holes: Holes, column: int) -> bool:
    """Return whether some hole has a value, and each hole's later rows repeat its first or are empty."""
    cells, cell_of_row = collars.sheet.distinct(column)
    is_empty = np.array([cell == "" for cell in cells])[cell_of_row]
    rows = np.flatnonzero((holes.hole_of_row >= 0) & ~is_empty)
    first_rows = holes.first_row[holes.hole_of_row[rows]]
    return bool(len(rows) and np.all(cell_of_row[rows] == cell_of_row[first_rows]))


def read_horizons(intervals: Intervals, paths: HolePaths) -> dict[str, list[Any]]:
    """Return each hole's vertical depth to each horizon that the log marks, under names such as "BHWE_depth".

    A horizon lies at the base of its row, which usually has no thickness.
    """
    table = intervals.table
    unused = [column for column in range(len(table.names)) if column not in table.used_columns.values()]
    column = next((column for column in unused if simplified_name(table.names[column]) == "horizon"), None)
    if column is None:
        return {}
    texts, text_of_row = table.labels(column)
    horizon: Array = text_of_row[intervals.row]
    numbers = [number for number in np.unique(horizon).tolist() if not is_blank(texts[number])]
    if not 0 < len(numbers) <= _MAX_HORIZONS:
        return {}
    table.used_columns["horizon"] = column
    depths = {}
    for number in numbers:
        marked = horizon == number
        hole = intervals.hole[marked]
        depth = np.full(len(intervals.datum), np.nan)
        np.fmax.at(depth, hole, paths.vertical_depth(hole, intervals.base[marked]))
        depths[f"{texts[number]}_depth"] = with_nulls(np.round(depth, 9))
    table.monitor.info(f"The picks keep the depths of the horizons, as {first_few(list(depths))}.")
    return depths
