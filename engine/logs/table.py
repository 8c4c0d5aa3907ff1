"""One table of the logs: its columns by role, and their cells as texts, numbers and metres."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.codes import CodeCensus, equals_code
from ..files.sheets.cells import text_of
from ..files.sheets.columns import candidates, folded, listed, position
from ..files.sheets.lengths import Lengths
from ..files.sheets.numbers import is_blank, is_number
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from ..units import ThicknessUnit
from .column_names import KEYS, ROLES, TITLES, fitting
from .problems import Case, Problems
from .settings import LogSettings

_CODES = (-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, 99999.0)
_FARTHEST = 1e5
"""In metres: no hole is as long, and no ground as high."""


class LogTable:
    def __init__(self, sheet: Sheet, title: str, settings: LogSettings, problems: Problems, monitor: Monitor) -> None:
        self.sheet = sheet
        self.title = title
        self.settings = settings
        self.problems = problems
        self.monitor = monitor
        self.used: dict[str, int] = {}
        self.settled: dict[str, int] = {}
        """Columns that were told by what they hold."""

    def __len__(self) -> int:
        return len(self.sheet.row_numbers)

    @property
    def names(self) -> list[str]:
        return self.sheet.names

    def has(self, role: str) -> bool:
        return bool(self._candidates(role))

    def find(self, role: str) -> int | None:
        """A column that the user named, or else the one that is best named for the role."""
        if not (groups := self._candidates(role)):
            return None
        first, *others = groups[0]
        if any(self.sheet.columns[other] != self.sheet.columns[first] for other in others):
            raise InputError(
                f"In {self.title}, the columns {listed([self.names[i] for i in groups[0]])} could each be the "
                f"{TITLES[role]}. Set {KEYS[role]}, or rename one."
            )
        if role == "elevation" and len(groups) > 1 and self.sheet.columns[groups[1][0]] != self.sheet.columns[first]:
            self.monitor.warn(
                f'The collar elevation is taken from "{self.names[first]}", not "{self.names[groups[1][0]]}". Set '
                "Z_FIELD if that is wrong."
            )
        self.used[role] = first
        return first

    def need(self, role: str) -> int:
        if (column := self.find(role)) is None:
            raise InputError(
                f"In {self.title}, no column is named like the {TITLES[role]}. The columns are {listed(self.names)}. "
                f"Set {KEYS[role]}."
            )
        return column

    def named(self, role: str) -> list[int]:
        """The column that the user gave for the role, if this table has it."""
        for name in filter(None, map(str.strip, self.settings.columns.get(role, "").split(";"))):
            if found := candidates(self.names, role, name):
                return found
            if (place := position(name)) is not None and 0 <= place < len(self.names):
                return [place]
        return []

    def texts(self, column: int) -> tuple[list[str], Array]:
        """The distinct texts, and each row's among them."""
        cells, of_row = factorised(self.sheet.columns[column])
        texts, of_cell = factorised([" ".join(text_of(cell).split()) for cell in cells])
        return texts, of_cell[of_row]

    @cached_property
    def ids(self) -> tuple[list[str], Array]:
        """As ``texts``. A table with no ids has its row numbers."""
        if (column := self.find("id")) is None:
            return [f"row {number}" for number in self.sheet.row_numbers], np.arange(len(self))
        texts, of_row = self.texts(column)
        blank = np.array([not text for text in texts])[of_row]
        if blank.mean() > 0.3 and not blank[0] and (self.has("top") or self.has("base") or self.has("dip")):
            self.monitor.warn(f"In {self.title}, {blank.sum():,} rows have no hole id, and take that of the row above.")
            of_row = of_row[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        return texts, of_row

    def is_numeric(self, column: int) -> bool:
        cells = [cell for cell in set(self.sheet.columns[column]) if not is_blank(str(cell))]
        return bool(cells) and 2 * sum(map(is_number, cells[:5000])) >= len(cells[:5000])

    def read(self, column: int, may_be_zero: bool = False) -> Lengths:
        """Words and codes for no data are listed, and become NaN. ``may_be_zero`` honours the words for zero."""
        self.monitor.check()
        read = self.sheet.lengths(column)
        name = self.names[column]
        words = read.with_zeros(self.settings.zero_words)
        read = words if may_be_zero else Lengths(read.numbers, read.metres, words.words)
        rows = [row for row, word in read.words.items() if not is_blank(word)]
        self.report(
            rows, f'Text that is no number under "{name}"', "It counts as not measured.", read.words.__getitem__
        )
        numbers = read.numbers.copy()
        census = CodeCensus()
        if self.settings.missing_value is not None:
            numbers[equals_code(numbers, self.settings.missing_value)] = np.nan
        census.add(numbers)
        codes = [code for code, _, certain in census.findings() if certain and abs(code) > 900]
        # Among real elevations, -999 is one like any other.
        codes += [code for code in _CODES if not np.any((np.abs(numbers - code) < 50) & ~np.isin(numbers, _CODES))]
        coded = np.any([np.zeros(len(numbers), bool), *(equals_code(numbers, code) for code in codes)], axis=0)
        self.report(
            coded, f'A code for no data under "{name}"', "It counts as not measured.", lambda i: f"{numbers[i]:g}"
        )
        return Lengths(np.where(coded, np.nan, numbers), read.metres, read.words)

    def metres(self, column: int | None, unit: ThicknessUnit, may_be_zero: bool = False) -> Array:
        """``unit`` is for the cells whose unit neither they nor their column state."""
        if column is None:
            return np.full(len(self), np.nan)
        unit = self.sheet.units[column] or unit
        values = self.read(column, may_be_zero).in_unit(unit) * (unit.metres or 1)
        absurd = np.abs(values) > _FARTHEST
        self.report(absurd, f'Over 100 km under "{self.names[column]}"', "It counts as not measured.")
        return np.where(absurd, np.nan, values)

    def report(
        self, rows: Array | Sequence[int], problem: str, action: str, detail: Callable[[int], str] = lambda row: ""
    ) -> None:
        """``rows`` is a mask, or places among the rows."""
        places = np.flatnonzero(rows).tolist() if isinstance(rows, np.ndarray) and rows.dtype == bool else rows
        self.problems.add(self.title, problem, action, (self.case(row, detail(row)) for row in places))

    def case(self, row: Any, detail: str = "") -> Case:
        texts, of_row = self.ids
        return Case(texts[of_row[row]], int(self.sheet.row_numbers[row]), detail)

    def announce(self) -> None:
        found = [f'{TITLES.get(role, role)} "{self.names[column]}"' for role, column in self.used.items()]
        self.monitor.info(f"The columns of {self.title}: {', '.join(found)}.")

    def spare(self) -> list[int]:
        """The columns that are named like no role, but for a plain "id"."""
        known = {i for role in ROLES for group in self._candidates(role) for i in group}
        known |= {i for role in ("x", "y", "longitude", "latitude") for i in candidates(self.names, role)}
        return [i for i, name in enumerate(self.names) if i not in known or folded(name) == "id"]

    def _candidates(self, role: str) -> list[list[int]]:
        if named := self.named(role):
            return [named]
        if role in self.settled:
            return [[self.settled[role]]]
        if folded(self.settings.columns.get(role, "")) == "none":
            return []
        taken = {column for other in self.settings.columns if other != role for column in self.named(other)}
        groups = ([i for i in group if i not in taken and self._is_filled(i)] for group in fitting(self.names, role))
        return list(filter(None, groups))

    def _is_filled(self, column: int) -> bool:
        return any(cell != "" for cell in self.sheet.columns[column])
