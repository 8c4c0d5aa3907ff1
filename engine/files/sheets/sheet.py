"""The body of a table, column by column."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array, factorised
from ...errors import InputError
from ...monitor import Monitor
from .cells import Cell, Row, text_of
from .columns import Choices, candidates
from .header import read_header
from .lengths import Lengths, read_lengths
from .numbers import evident_marks, is_blank

_REMEDY = "Set DECIMAL_MARK."


class Sheet:
    def __init__(self, rows: Sequence[Row], choices: Choices, monitor: Monitor) -> None:
        header = read_header(rows, choices, monitor)
        width = len(header.names)
        self._monitor = monitor
        body = [(number, cells) for number, cells in rows[header.body :] if _filled(cells)]
        overlong = [number for number, cells in body if _filled(cells[width:])]
        if len(overlong) > max(2, len(body) / 10):
            raise InputError(
                f"Row {overlong[0]} and {len(overlong) - 1:,} more have more cells than the header. If commas are both "
                "the separator and the decimal mark, save the file with semicolons."
            )
        list_rows(monitor, np.array(overlong), "skipped, for having more cells than the header")
        body = [(number, cells + [""] * width) for number, cells in body if not _filled(cells[width:])]
        if not body:
            raise InputError("The table has a header but no rows.")
        kept = [i for i, name in enumerate(header.names) if name or any(cells[i] != "" for _, cells in body)]
        self.names = [header.names[i] for i in kept]
        self.units = [header.units[i] for i in kept]
        self.choices = header.choices
        self.skipped = len(overlong) + header.rows_of_units
        self.row_numbers = np.array([number for number, _ in body])
        self.columns = [[cells[i] for _, cells in body] for i in kept]
        self.labels = {i for i in range(len(kept)) if self._is_label(i)}
        numeric = (column[:5000] for i, column in enumerate(self.columns) if i not in self.labels)
        marks = {mark for column in numeric for mark in evident_marks(c for c in column if isinstance(c, str))}
        marks &= {".", ","}
        self._elsewhere = marks.pop() if len(marks) == 1 else None

    def skip(self, rows: Array, reason: str) -> None:
        if rows.any():
            list_rows(self._monitor, self.row_numbers[rows], f"skipped, {reason}")
            self.skipped = self.skipped + int(rows.sum())
            self.row_numbers = self.row_numbers[~rows]
            kept = np.flatnonzero(~rows).tolist()
            self.columns = [[column[row] for row in kept] for column in self.columns]

    def lengths(self, column: int) -> Lengths:
        distinct, of_row = factorised(self.columns[column])  # long tables repeat themselves, and each is read once
        read = read_lengths(distinct, self.names[column], _REMEDY, self.choices.mark, self._elsewhere)
        worded = np.flatnonzero(np.isin(of_row, list(read.words))).tolist()
        return Lengths(read.numbers[of_row], read.metres[of_row], {row: read.words[of_row[row]] for row in worded})

    def typed(self, column: int, numeric: bool = False) -> tuple[type, list[Any]]:
        """Numbers or dates where nothing is lost by it, and otherwise text. ``numeric`` says that it is no label."""
        cells = self.columns[column]
        kinds = {type(cell) for cell in cells if cell != ""}
        if kinds and kinds <= {datetime.date, datetime.datetime}:
            return datetime.datetime if datetime.datetime in kinds else datetime.date, [c or None for c in cells]
        try:
            read = self.lengths(column) if numeric or column not in self.labels else None
        except InputError:
            read = None
        if read and np.isfinite(read.numbers).any() and not read.has_units and all(map(is_blank, read.words.values())):
            if read.words:
                self._monitor.info(f'In "{self.names[column]}", {read.quoted()} became NULL.')
            return float, with_nulls(read.numbers)
        return str, [text_of(cell) or None for cell in cells]

    def _is_label(self, column: int) -> bool:
        """Identifiers stay text: by name, or for leading zeros or more digits than a double holds."""
        name = self.names[column]
        texts = (cell for cell in set(self.columns[column]) if isinstance(cell, str))
        named = candidates([name], "id") or re.search(r"(\b|_)(id|no|nr|code|number)\W*$", name.casefold())
        return bool(named) or any(re.fullmatch(r"0\d+|\d{16,}", text) for text in texts)


def with_nulls(numbers: Array) -> list[Any]:
    return [None if math.isnan(number) else number for number in map(float, numbers)]


def list_rows(monitor: Monitor, rows: Array, fate: str) -> None:
    """Every row number, with runs as ranges."""
    if len(rows):
        runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
        text = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 5 else ", ".join(map(str, run)) for run in runs)
        monitor.warn(f"{len(rows):,} row(s) {fate}: {text}.")


def _filled(cells: list[Cell]) -> bool:
    return cells.count("") < len(cells)
