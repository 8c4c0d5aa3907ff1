"""Columns that a table only implies: a top and a base written in one cell, and the collar under levels given twice."""

from __future__ import annotations

import re
from itertools import product

import numpy as np

from ..arrays import factorised
from ..errors import required
from ..files.sheets.cells import Cell, text_of
from ..files.sheets.name_words import meaning_of
from ..files.sheets.sheet import MAX_ROWS_EXAMINED
from .column_names import is_subsea_level
from .table import LogTable

_RANGE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:[-–—~]|to)\s*(\d+(?:[.,]\d+)?)")
_CLEAR_MAJORITY = 0.9
_TOLERANCE = 0.06
"""In the table's unit, for elevations that are rounded to one decimal."""
_MAX_SHORTENING = 0.01
"""Of a depth, in a hole that is nearly vertical."""


def split_depth_ranges(table: LogTable) -> None:
    """Make a top and a base of a column of depths such as "1.5 - 2.4"."""
    if table.has("top") and table.has("base"):
        return
    for column, name in enumerate(table.names):
        meanings = meaning_of(name).meanings
        if "other" in meanings or meanings.isdisjoint({"depth", "interval", "top"}):
            continue
        cells = table.sheet.columns[column]
        first_texts = [text_of(cell) for cell in cells[:MAX_ROWS_EXAMINED] if cell != ""]
        if not first_texts or np.mean([bool(_RANGE.fullmatch(text)) for text in first_texts]) < _CLEAR_MAJORITY:
            continue
        matches = [_RANGE.fullmatch(text_of(cell)) for cell in cells]
        for group, role in enumerate(("top", "base"), 1):
            ends: list[Cell] = [match[group] if match else cell for match, cell in zip(matches, cells, strict=True)]
            added = table.sheet.add_column(f"{name}, {role}", ends, table.sheet.units[column])
            table.infer(role, added, f'"{name}" has both in one cell')
        return


def derive_collar_elevation(table: LogTable) -> None:
    """In a long table, an elevation that falls just as the depths grow is each interval's, and gives the collar's."""
    tops = table.best_columns("top")
    bases = table.best_columns("base")
    hole = table.first_holes()
    follows = hole[1:] == hole[:-1]
    if len(tops) != 1 or not follows.any() or table.user_columns("elevation"):
        return
    named = table.best_columns("elevation")
    if table.settings.has_no_column("elevation") or (named and table.is_constant_in_holes(named[0], hole)):
        return
    sheet = table.sheet
    places = {"top": [tops[0]]}
    if len(bases) == 1:
        places |= {"base": [bases[0]], "middle": [tops[0], bases[0]]}
    for column, name in enumerate(table.names):
        is_subsea = is_subsea_level(name)
        if not (is_subsea or "elevation" in meaning_of(name).meanings) or column in (*tops, *bases):
            continue
        # Subsea levels are written as elevations by some, and as depths below the sea by others.
        for sign, (place, depth_columns) in product((1, -1) if is_subsea else (1,), places.items()):
            depth = np.mean([sheet.first_numbers(other) for other in depth_columns], axis=0)
            is_level = np.abs(np.diff(sign * sheet.first_numbers(column) + depth)) <= _TOLERANCE
            goes_on = follows & (np.diff(depth) != 0)
            if goes_on.any() and np.mean(is_level[goes_on]) >= _CLEAR_MAJORITY:
                _add_collar_column(table, column, sign, depth_columns, place)
                if "base" in places:
                    _warn_if_intervals_are_alike(table, name, place, places["middle"])
                return


def _warn_if_intervals_are_alike(table: LogTable, name: str, place: str, top_and_base: list[int]) -> None:
    """Where all intervals have one length, an elevation fits their tops, middles and bases equally."""
    top, base = map(table.sheet.first_numbers, top_and_base)
    length = np.nanmedian(base - top)
    if np.mean(np.abs(base - top - length) <= _TOLERANCE) >= _CLEAR_MAJORITY:
        table.monitor.warn(
            f'In {table.title}, "{name}" is taken as the elevation of each interval\'s {place}. If it is that of '
            f"another point of the interval, roofs and floors are out by up to {length:.6g}, but thicknesses are not."
        )


def _add_collar_column(table: LogTable, column: int, sign: int, depth_columns: list[int], place: str) -> None:
    sheet = table.sheet
    depth = np.mean([sheet.lengths(other).numbers for other in depth_columns], axis=0)
    collar = np.round(sign * sheet.lengths(column).numbers + depth, 6)
    # Only each hole's first is given, since rounding makes the others differ.
    coordinates = required(table.coordinates)
    places = zip(sheet.columns[coordinates.x], sheet.columns[coordinates.y], strict=True)
    _, place_of_row = factorised(list(places))
    known = np.flatnonzero(np.isfinite(collar))
    ids = sheet.columns[table.best_columns("id")[0]] if table.has("id") else place_of_row.tolist()
    collar_of_id: dict[Cell, float] = {}
    cells: list[Cell] = [""] * len(table)
    for row in np.sort(known[np.unique(place_of_row[known], return_index=True)[1]]).tolist():
        # The tops of a deviated hole have many places.
        first_collar = collar_of_id.setdefault(ids[row], float(collar[row]))
        is_same = abs(collar[row] - first_collar) <= _TOLERANCE + _MAX_SHORTENING * depth[row]
        cells[row] = first_collar if is_same else float(collar[row])
    name = table.names[column]
    formula = f"{name} + depth" if sign > 0 else f"depth - {name}"
    added = sheet.add_column(formula, cells, sheet.units[column] or sheet.units[depth_columns[0]])
    table.infer("elevation", added, f'"{name}" is the elevation of each interval\'s {place}')
