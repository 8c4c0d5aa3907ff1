"""The user's codes for a seam that is eroded or absent, written in place of a top, a base or a thickness."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.cells import Cell, text_of
from ..files.sheets.columns import folded
from .table import LogTable


def take_absent_codes(table: LogTable, column: int) -> Array:
    """Return a mask of the rows whose cell is one of the codes, and blank those cells: they are no levels."""
    codes = set(map(_code_key, table.settings.absent_codes))
    if not codes:
        return np.zeros(len(table), bool)
    cells = table.sheet.columns[column]
    distinct, cell_of_row = table.sheet.distinct(column)
    is_code = np.array([_code_key(cell) in codes for cell in distinct])[cell_of_row]
    table.sheet.replace_cells(column, ["" if coded else cell for cell, coded in zip(cells, is_code, strict=True)])
    return is_code


def _code_key(cell: Cell) -> str:
    """Return a word without case or spacing, and a number in one form: -1, "-1.0" and "-1,00" are alike."""
    word = "".join(folded(text_of(cell)).split())
    try:
        return repr(float(word.replace(",", ".")))
    except ValueError:
        return word
