"""Tables that are laid out for the eye: several in one sheet, or with a group of columns for each layer or hole."""

from __future__ import annotations

import re
from itertools import pairwise

from ..files.sheets.cells import Cell, Row, SheetRows, Sheets, text_of
from ..files.sheets.columns import TableChoices, folded, quoted_names
from ..files.sheets.name_words import meaning_of
from ..files.sheets.numbers import is_number
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from .column_names import columns_named_like, header_score

_MAX_ROWS_LAID_OUT_BY_HAND = 20_000
_MIN_ROWS_A_TABLE = 3
_MIN_HEADER_CELLS = 3
_MIN_LAYER_GROUPS = 3
"""Two numbered columns, as in "Depth1, Depth2" and "Lith1, Lith2", are likelier to describe one interval."""


def split_stacked_tables(sheets: Sheets) -> Sheets:
    """Return a lone sheet as several, if tables with different headers stand one below the other in it."""
    if len(sheets) != 1:
        return sheets
    (sheet,) = sheets.values()
    rows = sheet.rows
    if len(rows) > _MAX_ROWS_LAID_OUT_BY_HAND:
        return sheets

    starts = [0]
    header: list[str] = []
    number_rows = []
    for index, (_, cells) in enumerate(rows):
        if any(map(is_number, cells)):
            number_rows.append(index)
            continue
        names = [folded(text_of(cell)) for cell in cells if cell != ""]
        if names == header or not _is_header(names):
            continue
        if header and len(number_rows) >= _MIN_ROWS_A_TABLE:
            starts.append(number_rows[-1] + 1)
        header = names
        number_rows = []
    if len(starts) == 1:
        return sheets
    tables = [rows[start:stop] for start, stop in pairwise([*starts, len(rows)])]
    return {f"rows {table[0][0]} to {table[-1][0]}": SheetRows(table, sheet.warnings) for table in tables}


def _is_header(names: list[str]) -> bool:
    if len(names) < _MIN_HEADER_CELLS:
        return False
    meanings, unknown_words = meaning_of(names[0])
    return ("hole" in meanings and not unknown_words) or header_score((), names) > 2


def with_groups_as_rows(sheet: Sheet, choices: TableChoices, monitor: Monitor) -> Sheet:
    """Return a table with a row an interval, if this one repeats a group of columns for each layer or each hole.

    Such a header is "Well, From1, To1, Lith1, From2, To2, Lith2, …" or "Hole, From, To, Rock, Hole, From, To, Rock".
    """
    groups = _repeated_groups(sheet.names)
    if not groups:
        return sheet
    grouped = {column for group in groups for column in group}
    shared = [column for column in range(len(sheet.names)) if column not in grouped]
    stems = [_stem(sheet.names[column]) for column in groups[0]]

    places = [(row, group) for row in range(len(sheet.row_numbers)) for group in groups]
    if columns_named_like(stems, "id"):
        places.sort(key=lambda place: place[1])
    header: list[Cell] = [*(sheet.names[column] for column in shared), *stems]
    rows: list[Row] = [(0, header)]
    for row, group in places:
        if any(sheet.columns[column][row] != "" for column in group):
            rows.append((int(sheet.row_numbers[row]), [sheet.columns[column][row] for column in (*shared, *group)]))
    monitor.info(
        f"{quoted_names(stems)} are repeated {len(groups):,} times across, and are read as one set of columns."
    )
    long_sheet = Sheet(rows, choices, monitor)
    long_sheet.units = [sheet.units[column] for column in (*shared, *groups[0])]
    return long_sheet


def _repeated_groups(names: list[str]) -> list[tuple[int, ...]]:
    """Return the columns of each group, by their numbers. A group has a name for the rock, and a level or length."""
    columns_of_stem: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        columns_of_stem.setdefault(folded(_stem(name)), []).append(column)
    group_count = max(map(len, columns_of_stem.values()), default=0)
    repeated = {stem: columns for stem, columns in columns_of_stem.items() if len(columns) == group_count}

    def has(*roles: str) -> bool:
        return any(columns_named_like(list(repeated), role) for role in roles)

    if group_count < (2 if has("id") else _MIN_LAYER_GROUPS):
        return []
    if not has("seam", "lithology") or not has("top", "base", "thickness", "depth"):
        return []
    in_number_order = [sorted(columns, key=lambda column: _numbers(names[column])) for columns in repeated.values()]
    groups = list(zip(*in_number_order, strict=True))
    numbers = [{_numbers(names[column]) for column in group} for group in groups]
    are_numbered_alike = all(len(of_group) == 1 for of_group in numbers) and len(set().union(*numbers)) == group_count
    stand_apart = all(max(left) < min(right) for left, right in pairwise(groups))
    return groups if are_numbered_alike or stand_apart else []


def _numbers(name: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,9}", name)))


def _stem(name: str) -> str:
    return re.sub(r"[\s_.]*\d+", "", name).strip()
