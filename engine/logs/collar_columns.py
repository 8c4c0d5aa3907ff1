"""The collar elevation and the total depth, where no column has a usual name for them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import quoted_names
from ..files.sheets.name_words import columns_worded_like, meaning_of
from .column_names import columns_with_usual_names, is_subsea_level
from .table import LogTable

_TOLERANCE = 0.06
"""In the table's unit: a total depth may be rounded to one decimal."""
_MIN_MATCHED_SHARE = 0.6
_MIN_HOLES = 3
_CLEAR_MAJORITY = 0.9


def infer_total_depth(collars: LogTable, intervals: LogTable, is_wide: bool) -> None:
    """Take the column at which the logs end, or else a loosely named one that they do not pass."""
    if collars.user_columns("total") or collars.settings.has_no_column("total"):
        return
    named = collars.best_columns("total")
    if collars is intervals and not is_wide:
        _rule_out_depths_of_intervals(collars, named)
        named = collars.best_columns("total")
    if len(named) == 1:
        return
    loose = _loosely_named(collars, "total")
    if is_wide:
        return
    deepest = _greatest_in_hole(intervals, "base")
    if deepest is None:
        return
    first_rows = _first_rows(intervals)
    matched = {}
    unpassed = {}
    for column in named or [*loose, *_unnamed_columns(collars)]:
        excess = (intervals.first_collar_values(collars, column) - deepest)[first_rows]
        excess = excess[np.isfinite(excess)]
        if len(excess) >= _MIN_HOLES:
            matched[column] = np.mean(np.abs(excess) <= _TOLERANCE)
            unpassed[column] = np.mean(excess >= -_TOLERANCE)
    best = max(matched, key=lambda column: matched[column], default=None)
    if best is not None and matched[best] >= _MIN_MATCHED_SHARE:
        collars.infer("total", best, f"{matched[best]:.0%} of the logs end at it")
        return
    deep_enough = [column for column in (*named, *loose) if unpassed.get(column, 0) >= _CLEAR_MAJORITY]
    if len(deep_enough) == 1:
        collars.infer("total", deep_enough[0], "a word of its name, and the logs do not pass it")
        collars.warn_of_guess("total")
    elif named and not columns_with_usual_names(collars.names, "total"):
        collars.rule_out("total")
        rivals = quoted_names([collars.names[column] for column in named])
        collars.monitor.warn(f"In {collars.title}, {rivals} could each be the total depth. DEPTH_FIELD can name one.")


def infer_collar_elevation(collars: LogTable, intervals: LogTable, is_wide: bool) -> None:
    """Take the column at which logs in elevations start, or else the one that is loosely named."""
    if collars.has("elevation") or collars.settings.has_no_column("elevation"):
        return
    loose = _loosely_named(collars, "elevation")
    if collars is intervals and not is_wide:
        hole = collars.first_holes()
        is_a_row_a_hole = len(np.unique(hole)) == len(hole)
        loose = [column for column in loose if is_a_row_a_hole or collars.is_constant_in_holes(column, hole)]
    highest = None if is_wide else _greatest_in_hole(intervals, "top")
    if highest is not None and np.any(highest != 0):
        first_rows = _first_rows(intervals)
        for column in [*loose, *_unnamed_columns(collars)]:
            misfit = np.abs(intervals.first_collar_values(collars, column) - highest)[first_rows]
            if len(misfit) >= _MIN_HOLES and np.mean(misfit <= _TOLERANCE) >= _CLEAR_MAJORITY:
                collars.infer("elevation", column, "the logs start at it")
                return
    if is_wide:
        # Among the seams' columns, "Herrin elevation" is a seam's.
        loose = [column for column in loose if {"ground", "collar"} & meaning_of(collars.names[column]).meanings]
    if len(loose) == 1:
        collars.infer("elevation", loose[0], "a word of its name")
        collars.warn_of_guess("elevation")


def _rule_out_depths_of_intervals(table: LogTable, named: list[int]) -> None:
    """In a long table, a plain "depth" or "length" that changes down a hole or spans a row is each interval's."""
    hole = table.first_holes()
    for column in named:
        meanings = meaning_of(table.names[column]).meanings
        is_plain = meanings.isdisjoint({"total", "hole"})
        if not is_plain or len(hole) == len(np.unique(hole)):
            continue
        if not table.is_constant_in_holes(column, hole) or _is_length_of_intervals(table, column):
            table.rule_out("total")


def _is_length_of_intervals(table: LogTable, column: int) -> bool:
    tops = table.best_columns("top")
    bases = table.best_columns("base")
    if not tops or not bases:
        return False
    span = np.abs(table.sheet.first_numbers(bases[0]) - table.sheet.first_numbers(tops[0]))
    return bool(np.mean(np.abs(table.sheet.first_numbers(column) - span) <= _TOLERANCE) >= _CLEAR_MAJORITY)


def _spare_columns(table: LogTable) -> list[int]:
    """Return the columns with no role that may describe a hole. A subsea level is that of a pick."""
    return [column for column in table.spare_columns() if not is_subsea_level(table.names[column])]


def _loosely_named(table: LogTable, role: str) -> list[int]:
    spare = _spare_columns(table)
    for group in columns_worded_like(table.names, role, loosely=True):
        if columns := [column for column in group if column in spare and table.is_numeric(column)]:
            return columns
    return []


def _unnamed_columns(table: LogTable) -> list[int]:
    columns = [column for column in _spare_columns(table) if "other" not in meaning_of(table.names[column]).meanings]
    return [column for column in columns if table.is_numeric(column)]


def _first_rows(table: LogTable) -> Array:
    """Return the first row of each hole that is examined."""
    return np.unique(table.first_holes(), return_index=True)[1]


def _greatest_in_hole(table: LogTable, role: str) -> Array | None:
    """Return, for each of the first rows, the greatest top or base of its hole, or None with no such column."""
    columns = table.best_columns(role)
    if len(columns) != 1:
        return None
    hole = table.first_holes()
    levels = np.full(hole.max() + 1, np.nan)
    np.fmax.at(levels, hole, table.sheet.first_numbers(columns[0]))
    return levels[hole]
