"""The cells of a log table as numbers and as metres, without words and codes for no data."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.missing_values import MissingCodeDetector, equals_code
from ..files.sheets.lengths import Lengths
from ..files.sheets.numbers import is_blank
from ..units import ThicknessUnit
from .table import LogTable

_USUAL_CODES = (-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, 99999.0)
_MIN_CODE_SIZE = 900
_MIN_CODE_ISOLATION = 50
"""Among real elevations, -999 is one like any other. It is a code only if no real value lies this near."""
_MAX_LENGTH = 1e5
"""In metres: no hole is as long, and no ground as high."""
_NOT_MEASURED = "It counts as not measured."


def read_numbers(table: LogTable, column: int) -> Array:
    """Return a column's numbers as written. Words and codes for no data are reported, and become NaN."""
    return _read_cleaned(table, column, use_zero_words=False).numbers


def read_metres(table: LogTable, column: int | None, unit: ThicknessUnit, use_zero_words: bool = False) -> Array:
    """Return a column of lengths in metres, or NaN throughout for no column.

    ``unit`` is for the cells whose unit neither they nor their column state. With ``use_zero_words`` the user's words
    for an absent seam become zero.
    """
    if column is None:
        return np.full(len(table), np.nan)
    unit = table.sheet.units[column] or unit
    metres = _read_cleaned(table, column, use_zero_words).in_unit(unit) * (unit.metres or 1)
    is_absurd = np.abs(metres) > _MAX_LENGTH
    table.report(is_absurd, f'Over 100 km under "{table.names[column]}"', _NOT_MEASURED)
    return np.where(is_absurd, np.nan, metres)


def zero_word_rows(table: LogTable, column: int) -> list[int]:
    """Return the rows whose cell is one of the user's words for an absent seam."""
    written = table.sheet.lengths(column)
    other_words = written.with_zeros(table.settings.zero_words).words
    return list(written.words.keys() - other_words.keys())


def _read_cleaned(table: LogTable, column: int, use_zero_words: bool) -> Lengths:
    table.monitor.check()
    name = table.names[column]
    written = table.sheet.lengths(column)
    zeroed = written.with_zeros(table.settings.zero_words)
    # A word for zero is understood, so it is no problem even in a column where it cannot be zero.
    words = zeroed.words
    rows_with_words = [row for row, word in words.items() if not is_blank(word)]
    table.report(rows_with_words, f'Text that is no number under "{name}"', _NOT_MEASURED, lambda row: words[row])

    numbers = (zeroed if use_zero_words else written).numbers.copy()
    if table.settings.missing_value is not None:
        numbers[equals_code(numbers, table.settings.missing_value)] = np.nan
    is_code = _is_no_data_code(numbers)
    table.report(is_code, f'A code for no data under "{name}"', _NOT_MEASURED, lambda row: f"{numbers[row]:g}")
    return Lengths(np.where(is_code, np.nan, numbers), written.metres_per_unit, words)


def _is_no_data_code(numbers: Array) -> Array:
    census = MissingCodeDetector()
    census.add(numbers)
    codes = [code for code, _, is_certain in census.suspect_codes() if is_certain and abs(code) > _MIN_CODE_SIZE]
    real_values = numbers[~np.isin(numbers, _USUAL_CODES)]
    codes += [code for code in _USUAL_CODES if not np.any(np.abs(real_values - code) < _MIN_CODE_ISOLATION)]
    is_code = np.zeros(len(numbers), bool)
    for code in codes:
        is_code |= equals_code(numbers, code)
    return is_code
