"""How a text file is laid out: its delimiter, or a list of names as in GSLIB's and EarthVision's files."""

from __future__ import annotations

import re
from itertools import islice, takewhile

import numpy as np

from ...errors import InputError
from ...monitor import Monitor
from ...units import length_unit
from .cells import Cell, Row
from .columns import TableChoices
from .header import MAX_HEADER_ROW, find_header
from .numbers import is_number
from .sheet import warn_of_rows
from .text import DELIMITERS, all_rows, split_rows

_HEAD_CHARACTERS = 100_000
"""The layout is told from the start of the file."""
_COMMENT_MARK = re.compile(r"^(#+|!|//?|%|;)\s*")
_FIELD_LINE = re.compile(r"#\s*Field:\s*(\d+)\s+(\S+)\s*(\S*)", re.IGNORECASE)
_TRAILING_SPACE = re.compile(r"(?m)[ \t]+(?=\r|$)")


def rows_of_text(text: str, choices: TableChoices, monitor: Monitor) -> list[Row]:
    """Split a text file into cells, by the delimiter under which a header is found and most rows are as long as it."""
    if rows := _gslib_rows(text, monitor) or _rows_under_field_lines(text, monitor):
        return rows
    heads = {delimiter: _split(text[:_HEAD_CHARACTERS], delimiter, 2 * MAX_HEADER_ROW) for delimiter in DELIMITERS}
    header_indices = {}
    for delimiter, head in heads.items():
        index = find_header(head, choices)
        if index is not None:
            header_indices[delimiter] = index
    if not header_indices:
        min_numbers = 2 if choices.header_score else 3
        return _split(text, _delimiter_without_header(text, heads, min_numbers))

    delimiter = max(header_indices, key=lambda tried: _rank(tried, heads[tried][header_indices[tried] :], choices))
    index = header_indices[delimiter]
    rows = _split(text, delimiter)
    _, header = rows[index]
    header[0] = _COMMENT_MARK.sub("", str(header[0]))
    return _checked_space_delimited(rows, index, monitor) if delimiter == " " else rows


def _rank(delimiter: str, rows_from_header: list[Row], choices: TableChoices) -> tuple[bool, bool, bool, int]:
    """Prefer a delimiter that splits the data too, then known names, then any to a space, then rows that fit."""
    _, header = rows_from_header[0]
    has_known_names = choices.header_score is not None and choices.header_score(list(map(str, header))) > 1
    matching_rows = sum(len(cells) == len(header) for _, cells in rows_from_header[1:])
    widths = [len(cells) for _, cells in rows_from_header[1:] if any(cells)]
    splits_data = 2 * sum(width > 1 for width in widths) > len(widths)
    return splits_data, has_known_names, delimiter != " ", matching_rows


def _split(text: str, delimiter: str, max_rows: int | None = None) -> list[Row]:
    if delimiter == " ":
        text = _TRAILING_SPACE.sub("", text).replace("\t", " ")
    if max_rows is None:
        return all_rows(text, delimiter)
    return list(islice(split_rows(text, delimiter), max_rows))


def _delimiter_without_header(text: str, heads: dict[str, list[Row]], min_numbers: int) -> str:
    """Return the first delimiter that gives most rows so many numbers, or else the commonest but a space."""
    # A comma comes last, as it may be the decimal mark.
    for delimiter in sorted(DELIMITERS, key=lambda delimiter: delimiter == ","):
        rows = [cells for _, cells in heads[delimiter] if any(cells)]
        numeric_rows = sum(sum(map(is_number, cells)) >= min_numbers for cells in rows)
        if 2 * numeric_rows > len(rows):
            return delimiter
    return max((delimiter for delimiter in DELIMITERS if delimiter != " "), key=text[:2000].count)


def _checked_space_delimited(rows: list[Row], header_index: int, monitor: Monitor) -> list[Row]:
    """Join each bracketed unit to its name, and report rows that are shorter than the header.

    With spaces between cells, nothing marks an empty cell or a name of two words, and either shifts the columns.
    """
    header_number, words = rows[header_index]
    names: list[Cell] = []
    for word in map(str, words):
        if names and word.startswith(("(", "[")):
            names[-1] = f"{names[-1]} {word}"
        elif word:
            names.append(word)
    body = rows[header_index + 1 :]
    data_rows = [(number, cells) for number, cells in body if sum(map(is_number, cells)) >= 2]
    short = [number for number, cells in data_rows if len(cells) < len(names)]
    if short and len(short) == len(data_rows):
        raise InputError(
            f"The cells are separated by spaces, and every row has fewer than the header's {len(names)} names, so the "
            "columns cannot be told apart. Put names of two words in quotes, or save the file with commas or tabs."
        )
    fate = "read from the left, though a cell is missing and only spaces separate them"
    warn_of_rows(monitor, np.array(short), fate)
    return [*rows[:header_index], (header_number, names), *body]


def _rows_under_field_lines(text: str, monitor: Monitor) -> list[Row] | None:
    """Return the rows of a file whose columns are named in lines such as "# Field: 3 z meters", or None."""
    comments = list(takewhile(lambda line: line.startswith("#"), text[:_HEAD_CHARACTERS].splitlines()))
    fields = [field for field in map(_FIELD_LINE.match, comments) if field]
    if len(fields) < 2:
        return None
    if [int(field[1]) for field in fields] != list(range(1, len(fields) + 1)):
        raise InputError(
            'The "# Field:" lines do not number the columns 1, 2, 3 and so on, so they may be of fixed width. Save the '
            "table as CSV, with one row of names."
        )
    header: list[Cell] = []
    for field in fields:
        unit = length_unit(field[3])
        header.append(f"{field[2]} ({unit.symbol})" if unit else field[2])
    body = [(number, cells) for number, cells in _split(text, " ") if cells and not str(cells[0]).startswith("#")]
    return _checked_space_delimited([(len(comments), header), *body], 0, monitor)


def _gslib_rows(text: str, monitor: Monitor) -> list[Row] | None:
    """Return the rows of a GSLIB file, or None for any other.

    It has a title, the number of variables, a line with the name of each, and then rows of that many numbers.
    """
    lines = text[:_HEAD_CHARACTERS].splitlines()
    count_line = re.fullmatch(r"\s*(\d+)(?:\s.*)?", lines[1]) if len(lines) > 1 else None
    if not count_line:
        return None
    variable_count = int(count_line[1])
    body_start = variable_count + 2
    if variable_count < 2 or body_start >= len(lines) or len(lines[body_start].split()) != variable_count:
        return None
    names = lines[2:body_start]
    if any(not name.strip() or is_number(name.split()[0]) for name in names):
        return None
    # What follows a name after a wide gap is its description.
    header: list[Cell] = [re.split(r"\s{2,}|\t", name.strip())[0] for name in names]
    rows: list[Row] = [(number, list(line.split())) for number, line in enumerate(text.splitlines(), 1)]
    return _checked_space_delimited([(body_start, header), *rows[body_start:]], 0, monitor)
