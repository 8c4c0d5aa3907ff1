"""The body of a table, column by column."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from ...arrays import Array, factorised
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, counted
from ...units import ThicknessUnit
from .cells import Cell, Row, text_of
from .columns import TableChoices, candidate_columns
from .header import read_header
from .lengths import Lengths, read_lengths
from .numbers import evident_marks, is_blank

MAX_ROWS_EXAMINED = 5000
"""The role of a column is judged by so many rows."""
_REMEDY = "Set DECIMAL_MARK."
_MAX_NUMBER = 1e30
"""Larger ones are codes for no data, and their squares may overflow."""
_MAX_ROWS_SPELT_OUT = 5
_LABEL_NAME = re.compile(r"(\b|_)(id|no|nr|code|number)\W*$")
_DIGITS_THAT_A_NUMBER_LOSES = re.compile(r"0\d+|\d{16,}")


class Sheet:
    """A table below its header, without empty rows and columns.

    Attributes:
        names, units, columns: for each column its name, the unit of length that the header states, and its cells.
        label_columns: the columns of identifiers, which stay text.
        row_numbers: each row's, as the user's editor shows it.
        skipped: the number of rows that have been left out.
    """

    def __init__(self, rows: Sequence[Row], choices: TableChoices, monitor: Monitor) -> None:
        self._monitor = monitor
        header = read_header(rows, choices, monitor)
        numbers, body, overlong_count = _rows_that_fit(rows[header.body_start :], len(header.names), monitor)
        kept = [i for i, name in enumerate(header.names) if name or any(cells[i] != "" for cells in body)]
        self.names = [header.names[i] for i in kept]
        self.units = [header.units[i] for i in kept]
        self.columns = [list(map(itemgetter(i), body)) for i in kept]
        self.choices = header.choices
        self.skipped = overlong_count + header.rows_of_units
        self.row_numbers = np.array(numbers)
        self._distinct: dict[int, tuple[list[Cell], Array]] = {}
        self._distinct_lengths: dict[int, Lengths] = {}
        self.label_columns = {column for column in range(len(kept)) if self._is_label(column)}
        self._common_mark = self._find_common_mark()
        self._first_numbers: dict[int, Array] = {}

    def skip(self, rows: Array, reason: str) -> None:
        """Remove the rows of a mask, and warn of them."""
        if rows.any():
            warn_of_rows(self._monitor, self.row_numbers[rows], f"skipped, {reason}")
            self.skipped += int(rows.sum())
            self.remove_rows(rows)

    def remove_rows(self, rows: Array) -> None:
        self.row_numbers = self.row_numbers[~rows]
        kept = np.flatnonzero(~rows).tolist()
        for column, cells in enumerate(self.columns):
            self.replace_cells(column, [cells[row] for row in kept])

    def replace_cells(self, column: int, cells: list[Cell]) -> None:
        self.columns[column] = cells
        for cache in (self._first_numbers, self._distinct, self._distinct_lengths):
            cache.pop(column, None)

    def distinct(self, column: int) -> tuple[list[Cell], Array]:
        """Return a column's distinct cells, and each row's index among them. Long tables repeat themselves."""
        if column not in self._distinct:
            self._distinct[column] = factorised(self.columns[column])
        return self._distinct[column]

    def add_column(self, name: str, cells: list[Cell], unit: ThicknessUnit | None) -> int:
        """Append a column that was worked out from others, and return its index."""
        self.names.append(name)
        self.units.append(unit)
        self.columns.append(cells)
        return len(self.names) - 1

    def first_numbers(self, column: int) -> Array:
        """Return the numbers of the first rows, to judge a column by. What is no number is NaN."""
        if column not in self._first_numbers:
            self._first_numbers[column] = self.numbers_of(self.columns[column][:MAX_ROWS_EXAMINED])
        return self._first_numbers[column]

    def first_cells_state_units(self, column: int) -> bool:
        cells = self.columns[column][:MAX_ROWS_EXAMINED]
        return read_lengths(cells, "", _REMEDY, self.choices.mark or self._common_mark or ".").has_units

    def numbers_of(self, cells: list[Cell]) -> Array:
        """Return the numbers of some cells, with no complaint of words or of a doubtful decimal mark."""
        distinct, cell_of_row = factorised(cells)
        mark = self.choices.mark or self._common_mark or "."
        numbers = read_lengths(distinct, "", _REMEDY, mark).numbers
        return np.where(np.abs(numbers) < _MAX_NUMBER, numbers, np.nan)[cell_of_row]

    def lengths(self, column: int) -> Lengths:
        cells, cell_of_row = self.distinct(column)
        if column not in self._distinct_lengths:
            name = self.names[column]
            self._distinct_lengths[column] = read_lengths(cells, name, _REMEDY, self.choices.mark, self._common_mark)
        distinct = self._distinct_lengths[column]
        rows_with_words = np.flatnonzero(np.isin(cell_of_row, list(distinct.words))).tolist()
        words = {row: distinct.words[cell_of_row[row]] for row in rows_with_words}
        return Lengths(distinct.numbers[cell_of_row], distinct.metres_per_unit[cell_of_row], words)

    def typed_cells(self, column: int, is_measurement: bool = False) -> tuple[type, list[Any]]:
        """Return a column's type and cells: numbers or dates where nothing is lost by it, and otherwise text.

        ``is_measurement`` says that it is no label, whatever it looks like.
        """
        cells = self.columns[column]
        kinds = {type(cell) for cell in cells if cell != ""}
        if kinds and kinds <= {datetime.date, datetime.datetime}:
            kind = datetime.datetime if datetime.datetime in kinds else datetime.date
            return kind, [cell or None for cell in cells]
        if is_measurement or column not in self.label_columns:
            numbers = self._plain_numbers(column)
            if numbers is not None:
                return float, with_nulls(numbers)
        return str, [text_of(cell) or None for cell in cells]

    def _plain_numbers(self, column: int) -> Array | None:
        """Return a column's numbers, or None if it has units but metres, words but blanks, or an ambiguous mark."""
        try:
            lengths = self.lengths(column)
        except InputError:
            return None
        has_words = not all(map(is_blank, lengths.words.values()))
        has_other_units = np.any(np.nan_to_num(lengths.metres_per_unit, nan=1) != 1)
        if has_words or has_other_units or not np.isfinite(lengths.numbers).any():
            return None
        if lengths.words:
            self._monitor.info(f'In "{self.names[column]}", {lengths.quoted_words()} became NULL.')
        return lengths.numbers

    def _is_label(self, column: int) -> bool:
        """Identifiers are told by name, or by leading zeros or more digits than a double holds."""
        name = self.names[column]
        if candidate_columns([name], "id") or _LABEL_NAME.search(name.casefold()):
            return True
        texts = (cell for cell in self.distinct(column)[0] if isinstance(cell, str))
        return any(_DIGITS_THAT_A_NUMBER_LOSES.fullmatch(text) for text in texts)

    def _find_common_mark(self) -> str | None:
        """Return the decimal mark of the table, if its columns show just one."""
        marks: set[str] = set()
        for column, cells in enumerate(self.columns):
            if column not in self.label_columns:
                marks.update(evident_marks(cell for cell in cells[:MAX_ROWS_EXAMINED] if isinstance(cell, str)))
        marks &= {".", ","}
        return marks.pop() if len(marks) == 1 else None


def with_nulls(numbers: Array) -> list[Any]:
    """Return the numbers as a list, with None for NaN."""
    return [None if math.isnan(number) else number for number in map(float, numbers)]


def warn_of_rows(monitor: Monitor, row_numbers: Array, fate: str) -> None:
    """Warn of what became of these rows, if there are any. Every number is listed, with long runs as ranges."""
    if not len(row_numbers):
        return
    parts = []
    for run in np.split(row_numbers, np.flatnonzero(np.diff(row_numbers) != 1) + 1):
        if len(run) > _MAX_ROWS_SPELT_OUT:
            parts.append(f"{run[0]}–{run[-1]}")
        else:
            parts.extend(map(str, run))
    listing = ", ".join(parts)  # as one name, since the log would cut a long list short
    monitor.warn(Notice(f"{counted(len(row_numbers), 'row')} {fate}.", names=[listing]))


def _rows_that_fit(rows: Sequence[Row], width: int, monitor: Monitor) -> tuple[list[int], list[list[Cell]], int]:
    """Return the numbers and cells of the filled rows that fit under the header, and how many were too long.

    The cells are padded to the header's width at least.
    """
    body = list(map(itemgetter(1), rows))
    if set(map(len, body)) == {width} and all(map(any, body)):
        return list(map(itemgetter(0), rows)), body, 0

    numbers = []
    body = []
    overlong = []
    for number, cells in rows:
        if not any(cells) and not _has_content(cells):
            continue
        if len(cells) > width and _has_content(cells[width:]):
            overlong.append(number)
        else:
            numbers.append(number)
            body.append(cells if len(cells) >= width else cells + [""] * width)
    if len(overlong) > max(2, (len(body) + len(overlong)) / 10):
        raise InputError(
            f"Row {overlong[0]} and {len(overlong) - 1:,} more have more cells than the header. If commas are both "
            "the separator and the decimal mark, save the file with semicolons."
        )
    warn_of_rows(monitor, np.array(overlong), "skipped, for having more cells than the header")
    if not body:
        raise InputError("The table has a header but no rows.")
    return numbers, body, len(overlong)


def _has_content(cells: list[Cell]) -> bool:
    return cells.count("") < len(cells)
