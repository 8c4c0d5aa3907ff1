"""What a table's cells hold, and a sheet as a workbook stores it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field

from ...notices import Notice, Weight, counted

Cell = str | float | datetime.date
"""Empty text is an empty cell. A text file has only text."""

Row = tuple[int, list[Cell]]
"""A row's number, as the user's editor shows it, and its cells."""

PER_CENT = "%"


class Quantity(float):
    """A workbook's number whose format shows a unit: a length's symbol, or ``PER_CENT``. 21.7 % is 21.7."""

    __slots__ = ("unit",)
    unit: str

    def __new__(cls, number: float, unit: str) -> Quantity:
        quantity = super().__new__(cls, number)
        quantity.unit = unit
        return quantity

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and (float(self), self.unit) == (float(other), other.unit)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((float(self), self.unit))


def per_cent(fraction: float) -> Quantity:
    """Return 21.7 % for 0.217, without the rounding error of the product."""
    return Quantity(float(f"{100 * fraction:.15g}"), PER_CENT)


def text_of(cell: Cell) -> str:
    """Return a cell as a spreadsheet shows it: a whole number has no ".0"."""
    if not isinstance(cell, float):
        return str(cell)
    if isinstance(cell, Quantity):
        return f"{text_of(float(cell))} {cell.unit}"
    if cell.is_integer() and abs(cell) < 1e21:
        return f"{cell:.0f}"
    return f"{cell:.15g}"


@dataclass(frozen=True)
class SheetRows:
    """A sheet as it was read, before its header is looked for."""

    rows: list[Row]
    warnings: tuple[str, ...] = ()
    """What the user must know if this sheet is used."""
    is_hidden: bool = False


Sheets = dict[str, SheetRows]
"""By name. A text file has one sheet, whose name is empty."""


@dataclass
class SparseSheet:
    """Only the cells that hold something, by row and column from 1."""

    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first row and column of each range, and the last."""
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    """The row and column of each formula that has no result."""
    unformatted: list[tuple[int, int]] = field(default_factory=list)
    """And of each number that is stored as text under a format with a unit, which text does not show."""

    def put(self, row: int, column: int, cell: Cell) -> None:
        if cell != "":
            self.cells.setdefault(row, {})[column] = cell

    def compacted(self) -> SheetRows:
        """Return the sheet without its empty rows and columns. Every cell of a merged range holds its value."""
        columns = sorted({column for row in self.cells.values() for column in row})
        self._fill_merged_ranges(columns)
        rows = []
        for number, cells in sorted(self.cells.items()):
            rows.append((number, [cells.get(column, "") for column in columns]))
        return SheetRows(rows, self._warnings(columns), self.is_hidden)

    def _warnings(self, columns: list[int]) -> tuple[str, ...]:
        warnings = []
        if self.uncalculated:
            subject = counted(len(self.uncalculated), "formula", "was", "were")
            statement = f"{subject} never calculated. Such a cell has no value, and counts as not measured."
            advice = "Open the workbook in a spreadsheet program, recalculate and save it."
            warnings.append(Notice(statement, names=_references(self.uncalculated), advice=advice))
        if self.unformatted:
            subject = counted(len(self.unformatted), "number", "is", "are")
            statement = f"{subject} stored as text, so the unit or the per cent of the format is not applied."
            advice = "Convert them to numbers if it should be."
            warnings.append(Notice(statement, names=_references(self.unformatted), advice=advice))
        hidden_rows = [str(row) for row in sorted(self.hidden_rows & self.cells.keys())]
        if hidden_rows:
            subject = counted(len(hidden_rows), "row", "is", "are")
            statement = f"{subject} hidden or filtered out, and read like the others."
            warnings.append(Notice(statement, names=hidden_rows, advice="Delete any that should not count."))
        hidden_columns = [column for column in columns if any(column in span for span in self.hidden_columns)]
        if hidden_columns:
            statement = f"{counted(len(hidden_columns), 'column', 'is', 'are')} hidden, and read like the others."
            warnings.append(Notice(statement, names=map(_column_letters, hidden_columns), weight=Weight.MINOR))
        return tuple(warnings)

    def _fill_merged_ranges(self, columns: list[int]) -> None:
        for top, left, bottom, right in self.merged:
            value = self.cells.get(top, {}).get(left, "")
            # A range may span a million empty rows, so walk whichever is shorter.
            rows = range(top, bottom + 1) if bottom - top < len(self.cells) else self.cells
            for row in rows:
                if top <= row <= bottom and row in self.cells:
                    self.cells[row] |= {column: value for column in columns if left <= column <= right}


def _references(cells: list[tuple[int, int]]) -> list[str]:
    return [f"{_column_letters(column)}{row}" for row, column in sorted(cells)]


def _column_letters(column: int) -> str:
    """Return "AB" for 28."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters
