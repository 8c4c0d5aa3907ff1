"""One table of the logs, and which of its columns has which role."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.cells import text_of
from ..files.sheets.columns import candidate_columns, column_index, folded, quoted_names, worded_coordinate_pairs
from ..files.sheets.coordinates import CoordinateColumns
from ..files.sheets.name_words import columns_worded_like, meaning_of, words_of
from ..files.sheets.numbers import is_blank, is_number
from ..files.sheets.sheet import MAX_ROWS_EXAMINED, Sheet
from ..monitor import Monitor
from ..units import ThicknessUnit, length_unit
from .column_names import (
    COORDINATE_ROLES,
    PARAMETER_KEYS,
    ROLE_TITLES,
    ROLES,
    columns_named_like,
    columns_with_usual_names,
)
from .problems import Case, Problems
from .settings import LogSettings

_MAX_STRAY_BLANK_IDS = 0.3
"""A table with a greater share of blank ids writes each id only on its hole's first row."""
_MIN_CONSTANT_SHARE = 0.9
_WORDS_FOR_UNIT = {"unit", "units", "uom"}
_AT_THE_COLLAR = {"ground", "collar"}
_LABEL_ROLES = ("id", "seam", "lithology")


class Labels(NamedTuple):
    """A column of text: the distinct texts, and for each element the index of its text."""

    texts: list[str]
    codes: Array


class LogTable:
    """A sheet of collars, intervals, surveys or samples. Roles are the keys of ``ROLES``, and rows count from 0."""

    def __init__(self, sheet: Sheet, title: str, settings: LogSettings, problems: Problems, monitor: Monitor) -> None:
        self.sheet = sheet
        self.title = title
        self.path = ""
        """Of its file or folder, if it has one."""
        self.settings = settings
        self.problems = problems
        self.monitor = monitor
        self.used_columns: dict[str, int] = {}
        """By role, the columns that have been read so far."""
        self.inferred_columns: dict[str, int | None] = {}
        """By role, the columns that were told by what they hold. None where the named one cannot have the role."""
        self.reasons: dict[str, str] = {}
        """By role, why a column has it, where that is not just its name."""
        self.quality_columns: set[int] = set()
        self.coordinates: CoordinateColumns | None = None
        self.bare_seams: dict[str, dict[str, list[int]]] = {}
        """Of a wide table whose columns bear only the names of units: each unit's column, by its role."""
        self.stacks_thicknesses = False
        """Whether the table has only thicknesses, which follow each other from the collar down."""
        self._place_columns: tuple[int, int] | None = None
        self._is_numeric: dict[int, bool] = {}
        self._is_filled: dict[int, bool] = {}
        self._warned_roles: set[str] = set()
        self._guessed_columns: dict[str, int | None] = {}

    def __len__(self) -> int:
        return len(self.sheet.row_numbers)

    @property
    def names(self) -> list[str]:
        return self.sheet.names

    def has(self, role: str) -> bool:
        return bool(self._candidate_groups(role))

    def best_columns(self, role: str) -> list[int]:
        """Return the likeliest columns for the role, without using any."""
        return next(iter(self._candidate_groups(role)), [])

    def infer(self, role: str, column: int, reason: str) -> None:
        """Give a column the role, unless the user named one."""
        if not self.user_columns(role):
            self.inferred_columns[role] = column
            self.reasons[role] = reason

    def rule_out(self, role: str) -> None:
        self.inferred_columns[role] = None

    def warn_of_guess(self, role: str) -> None:
        column = self.inferred_columns.get(role)
        if column is not None:
            self.monitor.warn(
                f'In {self.title}, the {ROLE_TITLES[role]} is taken from "{self.names[column]}". Reason: '
                f"{self.reasons[role]}. Set {PARAMETER_KEYS[role]} if that is wrong."
            )

    def note_guess(self, role: str) -> None:
        """Keep a guess for ``warn_of_standing_guesses``, since a later step may give the role to another column."""
        self._guessed_columns[role] = self.inferred_columns.get(role)

    def warn_of_standing_guesses(self) -> None:
        for role, column in self._guessed_columns.items():
            if self.inferred_columns.get(role) == column:
                self.warn_of_guess(role)
        self._guessed_columns.clear()

    def name_holes_by_place(self, x: int, y: int) -> None:
        """Let the coordinates serve as the hole id."""
        self.rule_out("id")
        self._place_columns = x, y
        self.monitor.warn(
            f"No column of {self.title} is a hole id, so rows with the same coordinates are taken as one hole. "
            "HOLE_FIELD can name one."
        )

    def find(self, role: str) -> int | None:
        """Return the column that the user named, or else the one best named for the role, and record it as used."""
        groups = self._candidate_groups(role)
        if not groups:
            return None
        cells = self.sheet.columns
        best = groups[0][0]
        rivals = [column for column in groups[0][1:] if cells[column] != cells[best]]
        if role == "seam" and all(self._are_synonyms(best, rival) for rival in rivals):
            best = min(groups[0], key=self.is_numeric)
            rivals = []
        # Any id will do for a row that is a hole, and an elevation that is only likely stops no import.
        may_pass = role in ("id", "elevation") and not self._has_usual_name(best, role) and not self.user_columns(role)
        if rivals and not may_pass:
            names = quoted_names([self.names[column] for column in groups[0]])
            raise InputError(
                f"In {self.title}, the columns {names} could each be the {ROLE_TITLES[role]}. "
                f"Set {PARAMETER_KEYS[role]}, or rename one."
            )
        if role == "elevation" and role not in self._warned_roles:
            self._warned_roles.add(role)
            self._warn_of_other_elevation(best, [*rivals, *(group[0] for group in groups[1:2])])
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
        columns = {column for role in COORDINATE_ROLES for column in candidate_columns(self.names, role)}
        columns.update(*worded_coordinate_pairs(self.names))
        if self.coordinates:
            columns |= {self.coordinates.x, self.coordinates.y}
        return columns

    def unused_text_columns(self) -> list[int]:
        unused = [column for column in range(len(self.names)) if column not in self.used_columns.values()]
        return [column for column in unused if not self.is_numeric(column)]

    def is_numeric(self, column: int) -> bool:
        """Return whether at least half of the column's distinct values are numbers."""
        if column not in self._is_numeric:
            filled = (cell for cell in self.sheet.distinct(column)[0] if not is_blank(str(cell)))
            cells = list(islice(filled, MAX_ROWS_EXAMINED))
            self._is_numeric[column] = bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)
        return self._is_numeric[column]

    def is_filled(self, column: int) -> bool:
        if column not in self._is_filled:
            self._is_filled[column] = any(cell != "" for cell in self.sheet.columns[column])
        return self._is_filled[column]

    def units_listed_in(self, column: int) -> list[ThicknessUnit]:
        """Return the units of a column such as "Depth unit", which holds nothing else. Empty for any other."""
        words = words_of(self.names[column])
        other_meanings = meaning_of(" ".join(word for word in words if word not in _WORDS_FOR_UNIT)).meanings
        if _WORDS_FOR_UNIT.isdisjoint(words) or not other_meanings <= {"depth", "length", "total", "top", "base"}:
            return []
        texts = [text for text in self.labels(column).texts if text]
        units = [length_unit(text) for text in texts]
        is_seam_called_m = words == ["unit"] and "M" in texts
        return [] if None in units or is_seam_called_m else list(dict.fromkeys(filter(None, units)))

    def first_codes(self, column: int) -> Array:
        """Number the distinct cells of the first rows. An empty cell repeats the one above."""
        filled = self.sheet.columns[column][:MAX_ROWS_EXAMINED]
        for row in range(1, len(filled)):
            if filled[row] == "":
                filled[row] = filled[row - 1]
        return factorised(filled)[1]

    def first_holes(self) -> Array:
        """Number the holes of the first rows, by the likeliest id so far."""
        columns = self._place_columns or self.best_columns("id")[:1]
        if not columns:
            return np.arange(min(len(self), MAX_ROWS_EXAMINED))
        return factorised(list(zip(*(self.first_codes(column).tolist() for column in columns), strict=True)))[1]

    def is_constant_in_holes(self, column: int, hole: Array) -> bool:
        """Return whether there are holes of several rows, and nearly all have one value. ``hole`` is of first rows."""
        codes = self.first_codes(column)
        distinct = np.unique(hole * (codes.max() + 1) + codes)
        value_counts = np.bincount(distinct // (codes.max() + 1))[np.bincount(hole) > 1]
        return bool(len(value_counts) and np.mean(value_counts == 1) >= _MIN_CONSTANT_SHARE)

    def first_collar_values(self, collars: LogTable, column: int) -> Array:
        """Return, for each of the first rows, the number that its collar has in a column, or NaN."""
        if self is collars:
            return self.sheet.first_numbers(column)
        if not self.has("id") or not collars.has("id"):
            return np.full(len(self.first_holes()), np.nan)
        collar_ids = map(text_of, collars.sheet.columns[collars.best_columns("id")[0]])
        cell_of_id = dict(zip(collar_ids, collars.sheet.columns[column], strict=True))
        ids = self.sheet.columns[self.best_columns("id")[0]][:MAX_ROWS_EXAMINED]
        return collars.sheet.numbers_of([cell_of_id.get(text_of(cell), "") for cell in ids])

    def labels(self, column: int) -> Labels:
        """Return the column as text, with runs of spaces made single."""
        cells, cell_of_row = self.sheet.distinct(column)
        texts, text_of_cell = factorised([" ".join(text_of(cell).split()) for cell in cells])
        return Labels(texts, text_of_cell[cell_of_row])

    @cached_property
    def ids(self) -> Labels:
        """The hole id of each row. A table with no ids has its row numbers."""
        column = self.find("id")
        if self._place_columns:
            x, y = (map(text_of, self.sheet.columns[axis]) for axis in self._place_columns)
            texts, codes = factorised([" ".join(place).strip() for place in zip(x, y, strict=True)])
        elif column is None:
            return Labels([f"row {number}" for number in self.sheet.row_numbers], np.arange(len(self)))
        else:
            texts, codes = self.labels(column)
        blank = np.array([not text for text in texts])[codes]
        omits_repeats = blank.mean() > _MAX_STRAY_BLANK_IDS and not blank[0]
        if omits_repeats and (self.has("top") or self.has("base") or self.has("dip") or self.stacks_thicknesses):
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

    def reason(self, role: str) -> str:
        """Return why the column that was used has its role."""
        if self.user_columns(role):
            return f"{PARAMETER_KEYS.get(role, role.upper() + '_FIELD')} names it"
        return self.reasons.get(role, "its name")

    def _warn_of_other_elevation(self, best: int, others: list[int]) -> None:
        if not self.user_columns("elevation") and meaning_of(self.names[best]).meanings.isdisjoint(_AT_THE_COLLAR):
            for group in columns_worded_like(self.names, "elevation", loosely=True):
                others += [column for column in group if _AT_THE_COLLAR & meaning_of(self.names[column]).meanings]
        for other in filter(self.is_numeric, others):
            if self.sheet.columns[other] != self.sheet.columns[best]:
                differences = np.abs(self.sheet.first_numbers(other) - self.sheet.first_numbers(best))
                comparison = f"They differ by up to {np.nan_to_num(differences).max():.6g}"
                if np.isnan(differences).all():
                    comparison = "No hole has both"
                self.monitor.warn(
                    f'The collar elevation is taken from "{self.names[best]}", not "{self.names[other]}". '
                    f"{comparison}. Set Z_FIELD if that is wrong."
                )
                return

    def _are_synonyms(self, column: int, other: int) -> bool:
        """Return whether two columns group the rows alike, as the codes of units and their names do."""
        return np.array_equal(self.sheet.distinct(column)[1], self.sheet.distinct(other)[1])

    def _has_usual_name(self, column: int, role: str) -> bool:
        return any(column in group for group in columns_with_usual_names(self.names, role))

    def _may_hold(self, column: int, role: str) -> bool:
        """Return whether a column's cells suit the role that its name suggests."""
        if role in ("elevation", "total", "depth"):
            return self.is_numeric(column)
        if role == "seam" and self.units_listed_in(column):
            return False
        if self._has_usual_name(column, role):
            return self.is_filled(column)
        if role in _LABEL_ROLES:
            return self.is_filled(column) and not np.any(self.sheet.first_numbers(column) % 1 > 0)
        return self.is_numeric(column)

    def _candidate_groups(self, role: str) -> list[list[int]]:
        """Return the columns that could have the role, in groups from the likeliest down."""
        if columns := self.user_columns(role):
            return [columns]
        if role in self.inferred_columns:
            inferred = self.inferred_columns[role]
            return [] if inferred is None else [[inferred]]
        if self.settings.has_no_column(role):
            return []
        other_roles = [other for other in self.settings.columns if other != role]
        taken = {column for other in other_roles for column in self.user_columns(other)}
        taken |= {column for column in self.inferred_columns.values() if column is not None}
        groups = []
        for group in columns_named_like(self.names, role):
            free = [column for column in group if column not in taken and self._may_hold(column, role)]
            if free:
                groups.append(free)
        return groups
