"""One table of the logs, and which of its columns has which role."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.cells import text_of
from ..files.sheets.columns import candidate_columns, column_index, folded, quoted_names
from ..files.sheets.numbers import is_blank, is_number
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from .column_names import COORDINATE_ROLES, PARAMETER_KEYS, ROLE_TITLES, ROLES, columns_named_like
from .problems import Case, Problems
from .settings import LogSettings

_MAX_STRAY_BLANK_IDS = 0.3
"""A table with a greater share of blank ids writes each id only on its hole's first row."""
_MAX_CELLS_EXAMINED = 5000


class Labels(NamedTuple):
    """A column of text: the distinct texts, and for each element the index of its text."""

    texts: list[str]
    codes: Array


class LogTable:
    """A sheet of collars, intervals, surveys or samples. Roles are the keys of ``ROLES``, and rows count from 0."""

    def __init__(self, sheet: Sheet, title: str, settings: LogSettings, problems: Problems, monitor: Monitor) -> None:
        self.sheet = sheet
        self.title = title
        self.settings = settings
        self.problems = problems
        self.monitor = monitor
        self.used_columns: dict[str, int] = {}
        """By role, the columns that have been read so far."""
        self.inferred_columns: dict[str, int] = {}
        """By role, the columns that were told by what they hold, and not by their names."""

    def __len__(self) -> int:
        return len(self.sheet.row_numbers)

    @property
    def names(self) -> list[str]:
        return self.sheet.names

    def has(self, role: str) -> bool:
        return bool(self._candidate_groups(role))

    def find(self, role: str) -> int | None:
        """Return the column that the user named, or else the one best named for the role, and record it as used."""
        groups = self._candidate_groups(role)
        if not groups:
            return None
        cells = self.sheet.columns
        best = groups[0][0]
        if any(cells[rival] != cells[best] for rival in groups[0][1:]):
            rivals = quoted_names([self.names[column] for column in groups[0]])
            raise InputError(
                f"In {self.title}, the columns {rivals} could each be the {ROLE_TITLES[role]}. "
                f"Set {PARAMETER_KEYS[role]}, or rename one."
            )
        if role == "elevation" and len(groups) > 1:
            runner_up = groups[1][0]
            if cells[runner_up] != cells[best]:
                self.monitor.warn(
                    f'The collar elevation is taken from "{self.names[best]}", not "{self.names[runner_up]}". Set '
                    "Z_FIELD if that is wrong."
                )
        self.used_columns[role] = best
        return best

    def require(self, role: str) -> int:
        """As ``find``, but refuse a table that has no such column."""
        column = self.find(role)
        if column is None:
            raise InputError(
                f"In {self.title}, no column is named like the {ROLE_TITLES[role]}. The columns are "
                f"{quoted_names(self.names)}. Set {PARAMETER_KEYS[role]}."
            )
        return column

    def user_columns(self, role: str) -> list[int]:
        """Return the columns that match the name or number that the user gave for the role, if this table has it."""
        for entry in self.settings.columns.get(role, "").split(";"):
            name = entry.strip()
            if not name:
                continue
            if columns := candidate_columns(self.names, role, name):
                return columns
            column = column_index(name)
            if column is not None and 0 <= column < len(self.names):
                return [column]
        return []

    def spare_columns(self) -> list[int]:
        """Return the columns that are named like no role, and any that is plainly called "id"."""
        with_role = self.coordinate_candidates()
        for role in ROLES:
            with_role.update(*self._candidate_groups(role))
        return [column for column, name in enumerate(self.names) if column not in with_role or folded(name) == "id"]

    def coordinate_candidates(self) -> set[int]:
        return {column for role in COORDINATE_ROLES for column in candidate_columns(self.names, role)}

    def unused_text_columns(self) -> list[int]:
        unused = [column for column in range(len(self.names)) if column not in self.used_columns.values()]
        return [column for column in unused if not self.is_numeric(column)]

    def is_numeric(self, column: int) -> bool:
        """Return whether at least half of the column's distinct values are numbers."""
        cells = [cell for cell in set(self.sheet.columns[column]) if not is_blank(str(cell))]
        cells = cells[:_MAX_CELLS_EXAMINED]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def labels(self, column: int) -> Labels:
        """Return the column as text, with runs of spaces made single."""
        cells, cell_of_row = factorised(self.sheet.columns[column])
        texts, text_of_cell = factorised([" ".join(text_of(cell).split()) for cell in cells])
        return Labels(texts, text_of_cell[cell_of_row])

    @cached_property
    def ids(self) -> Labels:
        """The hole id of each row. A table with no ids has its row numbers."""
        column = self.find("id")
        if column is None:
            return Labels([f"row {number}" for number in self.sheet.row_numbers], np.arange(len(self)))
        texts, codes = self.labels(column)
        blank = np.array([not text for text in texts])[codes]
        omits_repeats = blank.mean() > _MAX_STRAY_BLANK_IDS and not blank[0]
        if omits_repeats and (self.has("top") or self.has("base") or self.has("dip")):
            self.monitor.warn(f"In {self.title}, {blank.sum():,} rows have no hole id, and take that of the row above.")
            last_row_with_id = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
            codes = codes[last_row_with_id]
        return Labels(texts, codes)

    def report(
        self, rows: Array | Sequence[int], problem: str, action: str, detail: Callable[[int], str] = lambda row: ""
    ) -> None:
        """Record a problem in these rows, which are a mask or indices."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows).tolist()
        self.problems.add(self.title, problem, action, (self.case(row, detail(row)) for row in rows))

    def case(self, row: Any, detail: str = "") -> Case:
        hole_id = self.ids.texts[self.ids.codes[row]]
        return Case(hole_id, int(self.sheet.row_numbers[row]), detail)

    def log_used_columns(self) -> None:
        uses = [f'{ROLE_TITLES.get(role, role)} "{self.names[column]}"' for role, column in self.used_columns.items()]
        self.monitor.info(f"The columns of {self.title}: {', '.join(uses)}.")

    def _candidate_groups(self, role: str) -> list[list[int]]:
        """Return the columns that could have the role, in groups from the likeliest down."""
        if columns := self.user_columns(role):
            return [columns]
        if role in self.inferred_columns:
            return [[self.inferred_columns[role]]]
        if self.settings.has_no_column(role):
            return []
        other_roles = [other for other in self.settings.columns if other != role]
        taken = {column for other in other_roles for column in self.user_columns(other)}
        groups = []
        for group in columns_named_like(self.names, role):
            free = [column for column in group if column not in taken and self._is_filled(column)]
            if free:
                groups.append(free)
        return groups

    def _is_filled(self, column: int) -> bool:
        return any(cell != "" for cell in self.sheet.columns[column])
