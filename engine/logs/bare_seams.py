"""A wide table whose columns bear only the names of its units, as tables of formation tops often do."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..files.sheets.columns import folded, quoted_names
from ..files.sheets.name_words import meaning_of
from ..seams.quality import is_quality
from .picking_settings import parse_seam_entry
from .table import LogTable
from .wide import INTERVAL_ROLES, wide_seam_columns

_MIN_UNNAMED_SEAMS = 3
_MIN_HOLES = 3
_CLEAR_MAJORITY = 0.9
_MAX_SPREAD_RATIO = 20
"""Neighbouring tops vary about alike from hole to hole, which a year and a yield do not."""
_MEANINGS_OF_OTHER_NUMBERS = {"other", "hole", "id", "total", "length", "depth", "elevation", "coordinate", "x", "y"}


def infer_bare_seam_columns(table: LogTable) -> None:
    """Take a run of columns whose numbers keep their order as tops, and others that SEAMS lists as thicknesses."""
    _refuse_levels_after_lone_top(table)
    if columns := bare_seam_columns(table):
        role = "top" if len(columns) > 1 and _longest_ordered_run(table, columns) == columns else "thickness"
        table.bare_seams = {_seam_name(table, column): {role: [column]} for column in columns}
        reason = "the columns keep their order from hole to hole" if role == "top" else "SEAMS names it"
        table.reasons |= {f"{role} of {name}": reason for name in table.bare_seams}
        table.monitor.warn(
            f"In {table.title}, {quoted_names(list(table.bare_seams))} are each taken as a unit's {role}. If that is "
            'wrong, put "top", "base" or "thickness" in their names.'
        )


def bare_seam_columns(table: LogTable) -> list[int]:
    """Return such columns, if the table has a row a hole and no others that give intervals."""
    hole = table.first_holes()
    has_a_row_a_hole = len(np.unique(hole)) > _CLEAR_MAJORITY * len(hole)
    if not has_a_row_a_hole or any(map(table.has, (*INTERVAL_ROLES, "seam"))):
        return []
    # One level alone, such as "elev_1970", is no seam to set against a run of tops.
    if [list(roles) for roles in wide_seam_columns(table).values()] not in ([], [["top"]]):
        return []
    numeric = [column for column in table.spare_columns() if table.is_numeric(column)]
    if table.settings.seams:
        names = {folded(part) for entry in table.settings.seams for part in parse_seam_entry(entry)[1]}
        named = [column for column in numeric if folded(_seam_name(table, column)) in names]
        # The base of a chosen unit is the top of the next, whether or not that is chosen.
        possible = [column for column in numeric if column in named or _may_name_seam(table.names[column])]
        run = _longest_ordered_run(table, possible)
        return run if named and set(named) <= set(run) and len(run) >= _MIN_UNNAMED_SEAMS else named
    run = _longest_ordered_run(table, [column for column in numeric if _may_name_seam(table.names[column])])
    return run if len(run) >= _MIN_UNNAMED_SEAMS else []


def _refuse_levels_after_lone_top(table: LogTable) -> None:
    """In "Start, Sand1, Clay1, Sand2" the first column is no seam's top, and the others may be tops or bases."""
    others = ("base", "thickness", "seam", "lithology")
    if not table.has("top") or table.user_columns("top") or any(map(table.has, others)) or wide_seam_columns(table):
        return
    top = table.best_columns("top")[0]
    later = [column for column in table.spare_columns() if column > top and table.is_numeric(column)]
    run = _longest_ordered_run(table, [column for column in later if _may_name_seam(table.names[column])])
    if len(run) >= _MIN_UNNAMED_SEAMS:
        raise InputError(
            f"In {table.title}, {quoted_names([table.names[column] for column in run])} keep their order after "
            f'"{table.names[top]}", and could be the tops or the bases of units. Put "top" or "base" in their names, '
            "or give a table with a row for each interval: hole, from, to and lithology."
        )


def _seam_name(table: LogTable, column: int) -> str:
    """Return "Gravel" for "Gravel (m)", unless SEAMS has the name with its unit."""
    name = table.names[column]
    if table.sheet.units[column] is None or folded(name) in map(folded, table.settings.seams):
        return name
    return re.sub(r"\s*[(\[].*[)\]]$", "", name) or name


def _may_name_seam(name: str) -> bool:
    return bool(name) and meaning_of(name).meanings.isdisjoint(_MEANINGS_OF_OTHER_NUMBERS) and not is_quality(name)


def _longest_ordered_run(table: LogTable, columns: list[int]) -> list[int]:
    """Return the longest run of these columns in which each is greater than the last, or each less."""
    longest: list[int] = []
    for direction in (1, -1):
        run = columns[:1]
        for previous, column in pairwise(columns):
            run = [*run, column] if _follows(table, previous, column, direction) else [column]
            longest = max(longest, run, key=len)
    return longest


def _follows(table: LogTable, previous: int, column: int, direction: int) -> bool:
    levels = np.column_stack([table.sheet.first_numbers(previous), table.sheet.first_numbers(column)])
    levels = levels[np.isfinite(levels).all(axis=1)]
    if len(levels) < _MIN_HOLES:
        return False
    spreads = np.subtract(*np.percentile(levels, [90, 10], axis=0))
    vary_alike = 0 < spreads.max() <= _MAX_SPREAD_RATIO * spreads.min()
    return bool(vary_alike and np.mean(direction * (levels[:, 1] - levels[:, 0]) >= 0) >= _CLEAR_MAJORITY)
