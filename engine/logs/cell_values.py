"""The cells of a log table as numbers and as metres, without words and codes for no data."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..files.missing_values import MissingCodeDetector, equals_code
from ..files.sheets.lengths import Lengths, is_per_cent, read_lengths
from ..files.sheets.numbers import is_blank
from ..units import ThicknessUnit
from .table import LogTable

_USUAL_CODES = (-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, 99999.0)
_MIN_CODE_SIZE = 900
_MIN_CODE_ISOLATION = 50
"""Among real elevations, -999 is one like any other. It is a code only if no real value lies this near."""
_MAX_LENGTH = 1e5
"""In metres: no hole is as long, and no ground as high."""
_MAX_SMALL_PER_CENT = 2
"""Beside per cents as small as this, such as those of sulphur, a bare number under 1 is one too."""
_USUALLY_PER_CENT = re.compile(
    r"(ash|asche|cendres|cinzas?|cenizas?|moisture|volatiles?|yield)(?![a-z])", re.IGNORECASE
)
_NOT_MEASURED = "It counts as not measured."


def read_numbers(table: LogTable, column: int) -> Array:
    """Return a column's numbers as written. Words and codes for no data are reported, and become NaN.

    21.7 % is 21.7. Among per cents, a bare 0.217 may be a cell that lost its format, so it is not trusted.
    """
    written = _with_per_cents(table, column)
    numbers = _cleaned(table, column, written, use_zero_words=False).numbers
    cells = table.sheet.columns[column]
    per_cent_cells = set(filter(is_per_cent, set(cells)))
    if not per_cent_cells:
        _warn_of_fractions(table, column, numbers)
        return numbers
    has_sign = np.array([cell in per_cent_cells for cell in cells])
    may_be_fraction = ~has_sign & (numbers > 0) & (numbers <= 1)
    if not np.any(numbers[has_sign] <= _MAX_SMALL_PER_CENT):
        problem = f'A fraction among the per cents of "{table.names[column]}"'
        table.report(may_be_fraction, problem, f"{_NOT_MEASURED} Write it with %.", lambda row: f"{numbers[row]:g}")
        return np.where(may_be_fraction, np.nan, numbers)
    return numbers


def read_metres(table: LogTable, column: int | None, unit: ThicknessUnit, use_zero_words: bool = False) -> Array:
    """Return a column of lengths in metres, or NaN throughout for no column.

    ``unit`` is for the cells whose unit neither they nor their column state. With ``use_zero_words`` the user's words
    for an absent seam become zero.
    """
    if column is None:
        return np.full(len(table), np.nan)
    unit = table.sheet.units[column] or unit
    metres = _cleaned(table, column, table.sheet.lengths(column), use_zero_words).in_unit(unit) * (unit.metres or 1)
    is_absurd = np.abs(metres) > _MAX_LENGTH
    table.report(is_absurd, f'Over 100 km under "{table.names[column]}"', _NOT_MEASURED)
    return np.where(is_absurd, np.nan, metres)


def zero_word_rows(table: LogTable, column: int) -> list[int]:
    """Return the rows whose cell is one of the user's words for an absent seam."""
    written = table.sheet.lengths(column)
    other_words = written.with_zeros(table.settings.zero_words).words
    return list(written.words.keys() - other_words.keys())


def _warn_of_fractions(table: LogTable, column: int, numbers: Array) -> None:
    """A file that has lost its formats holds 0.217 for an ash of 21.7 %, which no limit in per cent would cut."""
    name = table.names[column]
    if _USUALLY_PER_CENT.match(name) and np.any(numbers > 0) and not np.any(numbers > 1):
        table.monitor.warn(
            f'In {table.title}, no value of "{name}" is over 1, so they look like fractions. They are kept as they '
            "are: give any limit on them as a fraction too."
        )


def _with_per_cents(table: LogTable, column: int) -> Lengths:
    """Read a column that is not of lengths, in which even a lone per cent is a number."""
    written = table.sheet.lengths(column)
    cells = table.sheet.columns[column]
    rows = [row for row in written.words if is_per_cent(cells[row])]
    per_cents = read_lengths(
        [cells[row] for row in rows], table.names[column], "Set DECIMAL_MARK.", table.settings.mark
    )
    numbers = written.numbers.copy()
    numbers[rows] = per_cents.numbers
    read_rows = {row for row in rows if np.isfinite(numbers[row])}
    words = {row: word for row, word in written.words.items() if row not in read_rows}
    return replace(written, numbers=numbers, words=words)


def _cleaned(table: LogTable, column: int, written: Lengths, use_zero_words: bool) -> Lengths:
    table.monitor.check()
    name = table.names[column]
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
