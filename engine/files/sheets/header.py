"""The names and units of a table's columns: from one row, from two, or from the columns' order."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...monitor import Monitor
from ...units import ThicknessUnit, length_unit, split_unit
from .cells import Cell, Row, text_of
from .columns import (
    COLUMN_NAMES,
    COORDINATE_PAIRS,
    TableChoices,
    candidate_columns,
    column_index,
    quoted_names,
    worded_coordinate_pairs,
)
from .name_words import unit_in_name
from .numbers import is_number

MAX_HEADER_ROW = 200
"""The header is looked for among so many rows."""
_MAX_ROWS_TO_FIRST_POINT = 10
_OTHER_UNIT = re.compile(r"[(\[].*[)\]]|-|%|°|deg(rees)?|dd|text|ppm|\w+/\w+[³3]?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[ThicknessUnit | None]
    body_start: int
    """The index of the first row after it."""
    choices: TableChoices
    """The user's, with column numbers turned into names."""
    rows_of_units: int = 0


def find_header(rows: Sequence[Row], choices: TableChoices) -> int | None:
    """Return the index of the first row that names both coordinates, or else has the best ``choices.header_score``.

    Titles and notes may stand above it.
    """
    if choices.header_score:
        scores = [choices.header_score(list(map(text_of, cells))) for _, cells in rows[:MAX_HEADER_ROW]]
        return scores.index(max(scores)) if any(scores) else None
    for index, (_, cells) in enumerate(rows[:MAX_HEADER_ROW]):
        names = list(map(text_of, cells))
        for x_role, y_role in COORDINATE_PAIRS:
            has_pair = candidate_columns(names, x_role, choices.x) and candidate_columns(names, y_role, choices.y)
            if has_pair and not all(map(is_number, cells)):
                return index
    if choices.x or choices.y:
        return None
    for index, (_, cells) in enumerate(rows[:MAX_HEADER_ROW]):
        if 2 * sum(map(is_number, cells)) < len(cells) and _has_worded_coordinates(rows, index):
            return index
    return None


def _has_worded_coordinates(rows: Sequence[Row], index: int) -> bool:
    """A title may have the words "east" and "north" too, but not with numbers under them."""
    names = list(map(text_of, rows[index][1]))
    for x, y in worded_coordinate_pairs(names):
        for below in range(index + 1, index + _MAX_ROWS_TO_FIRST_POINT):
            texts = _row_texts(rows, below, len(names))
            if is_number(texts[x]) and is_number(texts[y]):
                return True
    return False


def _header_of_unknown_names(rows: Sequence[Row], choices: TableChoices) -> int | None:
    """Return the row of words just above the numbers, if the area can tell which columns are the coordinates."""
    if not choices.is_in_area or choices.x or choices.y or choices.header_score:
        return None
    head = [cells for _, cells in rows[:MAX_HEADER_ROW]]
    first_row = _first_row_of_numbers(head, min_numbers=3) or 0
    return next((index for index in reversed(range(first_row)) if _is_full(head[index], head[first_row])), None)


def read_header(rows: Sequence[Row], choices: TableChoices, monitor: Monitor) -> Header:
    """Read the header row, with any row above or below that completes its names, and any row of units."""
    index = find_header(rows, choices)
    if index is None:
        index = _header_of_unknown_names(rows, choices)
    if index is None:
        return _header_by_order(rows, choices, monitor)
    width = len(rows[index][1])
    names = _row_texts(rows, index, width)
    if index > 0:
        above = _row_texts(rows, index - 1, width)
        if _is_upper_header_row(above, names):
            names = _join_header_rows(above, names)
    body_start = index + 1
    below = _row_texts(rows, body_start, width)
    if _is_lower_header_row(names, below):
        names = _join_header_rows(names, below)
        body_start += 1
        below = _row_texts(rows, body_start, width)
    units = [unit_in_name(name) for name in names]
    if _is_row_of_units(below):
        monitor.info(f"Row {rows[body_start][0]} gives the units.")
        units = [length_unit(text) or stated for text, stated in zip(below, units, strict=True)]
        return Header(names, units, body_start + 1, choices, rows_of_units=1)
    return Header(names, units, body_start, choices)


def _row_texts(rows: Sequence[Row], index: int, width: int) -> list[str]:
    """Return a row as text, cut or padded to the width. A row past the end is empty."""
    cells = rows[index][1] if index < len(rows) else []
    texts = [text_of(cell) for cell in cells[:width]]
    return texts + [""] * (width - len(texts))


def _is_unit(text: str) -> bool:
    return bool(length_unit(text) or _OTHER_UNIT.fullmatch(text))


def _is_row_of_units(texts: list[str]) -> bool:
    """It has a unit of length and no number, and at least half of its texts are units."""
    if not any(map(length_unit, texts)) or any(map(is_number, texts)):
        return False
    return 2 * sum(map(_is_unit, texts)) >= sum(map(bool, texts))


def _is_upper_header_row(above: list[str], names: list[str]) -> bool:
    """A title has one text. The upper row of a header has more, and names columns that the lower leaves open."""
    if len(set(above) - {""}) <= 1:
        return False
    is_open = [not name or names.count(name) > 1 or _is_unit(name) for name in names]
    return any(text and needs_name for text, needs_name in zip(above, is_open, strict=True))


def _is_lower_header_row(names: list[str], below: list[str]) -> bool:
    """It divides a name that spans several columns, and elsewhere is empty, repeats the name, or gives a unit."""
    belongs_to_header = False
    for column, (name, text) in enumerate(zip(names, below, strict=True)):
        if not text:
            continue
        next_is_unnamed = column + 1 < len(names) and not names[column + 1]
        spans_columns = not name or names.count(name) > 1 or next_is_unnamed
        if spans_columns or text == name:
            belongs_to_header = True
        elif not _is_unit(text):
            return False
    return belongs_to_header and not any(map(is_number, below))


def _join_header_rows(upper: list[str], lower: list[str]) -> list[str]:
    """Return one name a column from two rows, of which the upper names groups of columns."""
    names: list[str] = []
    group = ""
    for above, name in zip(upper, lower, strict=True):
        # A CSV file has a merged cell in its first column only, so a group runs on until a column has no name.
        if above or not name:
            group = above
        if not name or not group or name == group:
            names.append(name or above)
            continue
        is_unique = lower.count(name) == 1
        is_usual_name = is_unique and any(candidate_columns([name], role) for role in COLUMN_NAMES)
        is_in_group = above or not is_unique or names[-1].startswith(f"{group} ")
        if _is_unit(name) and not is_usual_name:
            names.append(f"{group} ({name.strip('()[]')})")
        elif is_in_group and not is_usual_name:
            names.append(f"{group} {name}")
        else:
            names.append(_with_unit_from_above(name, above))
    return names


def _with_unit_from_above(name: str, above: str) -> str:
    _, own_unit = split_unit(name)
    _, unit_above = split_unit(above)
    return f"{name} ({unit_above.symbol})" if unit_above and not own_unit else name


def _header_by_order(rows: Sequence[Row], choices: TableChoices, monitor: Monitor) -> Header:
    """Name the columns of a table with no header: by the user's numbers, or three of numbers as x, y and thickness."""
    head = [cells for _, cells in rows[:MAX_HEADER_ROW]]
    fullest_row = max(head[:20], key=lambda cells: sum(cell != "" for cell in cells), default=[])
    if all(cell == "" for cell in fullest_row):
        raise InputError("The table is empty.")
    if choices.header_score:
        body_start = _first_row_of_numbers(head, min_numbers=2) or 0
        names = _numbered_names(head[body_start:])
        return Header(names, [None] * len(names), body_start, choices)

    are_coordinates_numbered = column_index(choices.x) is not None and column_index(choices.y) is not None
    first_row = _first_row_of_numbers(head, min_numbers=3)
    if first_row is None or (not are_coordinates_numbered and _has_full_row_above(head, first_row)):
        raise InputError(
            f'No header row has the columns "{choices.x or "X"}" and "{choices.y or "Y"}". The columns seem to be '
            f"{quoted_names(list(map(text_of, fullest_row)))}. Set X_FIELD and Y_FIELD to two of these names, or to "
            "numbers."
        )
    numeric_columns = [column for column, cell in enumerate(head[first_row]) if is_number(cell)]
    if not are_coordinates_numbered and len(numeric_columns) > 3:
        raise InputError(
            f"The table has no header, and {len(numeric_columns)} columns of numbers. Set X_FIELD, Y_FIELD and FIELD "
            "to the numbers of their columns, such as 2, 3 and 5."
        )
    names, choices = _name_roles(_numbered_names(head[first_row:]), numeric_columns, choices)
    message = f"The table has no header, so its columns are taken as {quoted_names(names)}."
    if are_coordinates_numbered:
        monitor.info(message)
    else:
        monitor.warn(message)
    return Header(names, [None] * len(names), first_row, choices)


def _first_row_of_numbers(head: list[list[Cell]], min_numbers: int) -> int | None:
    return next((index for index, cells in enumerate(head) if sum(map(is_number, cells)) >= min_numbers), None)


def _has_full_row_above(head: list[list[Cell]], first_row: int) -> bool:
    """Such a row is a header after all, whose names were not known."""
    return any(_is_full(cells, head[first_row]) for cells in head[:first_row])


def _is_full(cells: list[Cell], body_row: list[Cell]) -> bool:
    """Return whether a row has a text over most columns. A column of row numbers often has no name."""
    filled_count = sum(cell != "" for cell in cells)
    return len(cells) == len(body_row) and filled_count >= max(3, len(cells) / 2)


def _numbered_names(body: list[list[Cell]]) -> list[str]:
    return [f"column_{number}" for number in range(1, max(map(len, body)) + 1)]


def _name_roles(names: list[str], numeric_columns: list[int], choices: TableChoices) -> tuple[list[str], TableChoices]:
    """Return the names with those of x, y and the thickness put in, and choices that refer to them by name."""
    names = list(names)
    chosen = {"x": choices.x, "y": choices.y, "thickness": choices.thickness}
    numbered = {role: column_index(given) for role, given in chosen.items()}
    free_columns = [column for column in numeric_columns if column not in numbered.values()]
    for role, column in numbered.items():
        comes_from_levels = role == "thickness" and choices.top
        if column is not None:
            name = role
        elif len(numeric_columns) == 3 and free_columns and not comes_from_levels:
            column = free_columns.pop(0)
            name = chosen[role] or role
        else:
            continue
        if not 0 <= column < len(names):
            raise InputError(f"The table has {len(names)} columns, so there is no column {column + 1}.")
        names[column] = name
        chosen[role] = name
    return names, replace(choices, x=chosen["x"], y=chosen["y"], thickness=chosen["thickness"])
