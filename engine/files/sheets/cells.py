"""What a table's cells hold, and a sheet as a workbook stores it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field

Cell = str | float | datetime.date
"""Empty text is an empty cell. A text file has only text."""

Row = tuple[int, list[Cell]]
"""A row's number, as the user's editor shows it, and its cells."""


def text_of(cell: Cell) -> str:
    """Return a cell as a spreadsheet shows it: a whole number has no ".0"."""
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < 1e21:
        return f"{cell:.0f}"
    return f"{cell:.15g}"


@dataclass
class SparseSheet:
    """Only the cells that hold something, by row and column from 1."""

    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first row and column of each range, and the last."""

    def put(self, row: int, column: int, cell: Cell) -> None:
        if cell != "":
            self.cells.setdefault(row, {})[column] = cell

    def rows(self) -> list[Row]:
        """Return the sheet without its empty rows and columns. Every cell of a merged range holds its value."""
        columns = sorted({column for row in self.cells.values() for column in row})
        self._fill_merged_ranges(columns)
        rows = []
        for number, cells in sorted(self.cells.items()):
            rows.append((number, [cells.get(column, "") for column in columns]))
        return rows

    def _fill_merged_ranges(self, columns: list[int]) -> None:
        for top, left, bottom, right in self.merged:
            value = self.cells.get(top, {}).get(left, "")
            # A range may span a million empty rows, so walk whichever is shorter.
            rows = range(top, bottom + 1) if bottom - top < len(self.cells) else self.cells
            for row in rows:
                if top <= row <= bottom and row in self.cells:
                    self.cells[row] |= {column: value for column in columns if left <= column <= right}
