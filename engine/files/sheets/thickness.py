"""The thickness in a table of drill holes: a column of its own, or from the top to the base."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...notices import counted
from ...units import METRES, ThicknessUnit
from ..missing_values import MissingCodeDetector, equals_code
from .cells import text_of
from .columns import find_column, quoted_names
from .lengths import Lengths
from .measurements import apply_zero_words
from .name_words import columns_worded_like, meaning_of
from .sheet import Sheet, warn_of_rows

_CERTAIN_CODES = (-999.0, -999.25, -9999.0)


@dataclass(frozen=True)
class Thickness:
    values: Array
    units: list[ThicknessUnit | None]
    texts: list[str | None]
    """What each cell said, where that was more than a number."""
    column: int | None = None
    """The column that it was read from, if it has one."""
    level_columns: tuple[int, ...] = ()
    """Or else those of the top and the base."""


def find_thickness(sheet: Sheet, monitor: Monitor) -> Thickness | None:
    """Read the thickness from its own column, or else from a top and a base. Return None, and warn, with neither."""
    choices = sheet.choices
    user_gave_levels = choices.top or choices.base
    column = None
    if choices.thickness or not user_gave_levels:
        column = find_column(sheet.names, "thickness", choices.thickness, "FIELD")
    levels = None if column is not None else _find_top_and_base(sheet)
    if column is None and levels is None:
        column = _worded_thickness(sheet, monitor)
    if column is not None:
        thickness = _from_column(sheet, column, monitor)
    elif levels is not None:
        thickness = _from_top_and_base(sheet, *levels, monitor)
    else:
        return None
    warn_of_rows(monitor, sheet.row_numbers[np.isnan(thickness.values)], "kept with no thickness")
    return thickness


def _find_top_and_base(sheet: Sheet) -> tuple[int, int] | None:
    choices = sheet.choices
    top = find_column(sheet.names, "top", choices.top, "TOP_FIELD")
    base = find_column(sheet.names, "base", choices.base, "BASE_FIELD")
    if top is not None and base is not None:
        return top, base
    if choices.top or choices.base:
        raise InputError("Set both TOP_FIELD and BASE_FIELD.")
    if _worded_columns(sheet, "thickness"):
        return None
    tops = _worded_columns(sheet, "top")
    bases = _worded_columns(sheet, "base")
    if len(tops) != 1 or len(bases) != 1:
        return None
    # "Coal top" and "Coal base" are a pair. "Coal top" and "Clay base" are not, nor a depth and an elevation.
    top_meanings, top_others = meaning_of(sheet.names[tops[0]])
    base_meanings, base_others = meaning_of(sheet.names[bases[0]])
    is_pair = top_others == base_others and top_meanings - {"top"} == base_meanings - {"base"}
    return (tops[0], bases[0]) if is_pair else None


def _worded_thickness(sheet: Sheet, monitor: Monitor) -> int | None:
    """Return the only column that has a word for thickness in its name. Warn if there is none, or several."""
    columns = _worded_columns(sheet, "thickness")
    names = quoted_names([sheet.names[column] for column in columns])
    if len(columns) == 1:
        if meaning_of(sheet.names[columns[0]]).unknown_words:
            monitor.warn(f"The thickness is taken from {names}. Set FIELD if that is wrong.")
        return columns[0]
    if columns:
        monitor.warn(f"The columns {names} could each be the thickness, so none is taken. Set FIELD.")
    else:
        monitor.warn(
            "No column is named like a thickness, or a top and a base. Set FIELD, or TOP_FIELD and BASE_FIELD."
        )
    return None


def _worded_columns(sheet: Sheet, role: str) -> list[int]:
    groups = [*columns_worded_like(sheet.names, role), *columns_worded_like(sheet.names, role, loosely=True)]
    return [column for group in groups for column in group if np.isfinite(sheet.first_numbers(column)).any()]


def _from_column(sheet: Sheet, column: int, monitor: Monitor) -> Thickness:
    name = sheet.names[column]
    written = sheet.lengths(column)
    column_unit = sheet.units[column]
    in_unit = f", in {column_unit}" if column_unit else ""
    monitor.info(f'The thickness is "{name}"{in_unit}.')
    lengths = apply_zero_words(written, name, sheet.choices.zero_words, monitor)
    codes = _likely_codes(lengths.numbers) if sheet.choices.warns_of_codes else {}
    for code, count in codes.items():
        monitor.warn(
            f'"{name}" has the value {code:.10g} {counted(count, "time")}, which looks like a code for no data. '
            "It is kept: give it as MISSING_VALUE when you map."
        )
    unit = column_unit or METRES
    states_unit = np.isfinite(lengths.metres_per_unit)
    if np.any(lengths.metres_per_unit[states_unit] != unit.metres):
        has_bare_numbers = not column_unit and not states_unit[lengths.numbers > 0].all()
        note = " Numbers with no unit are left as they are." if has_bare_numbers else ""
        monitor.warn(f'Lengths in "{name}" that state another unit are converted to {unit}.{note}')
    cells = sheet.columns[column]
    texts = [text_of(cell) if states_unit[row] or row in written.words else None for row, cell in enumerate(cells)]
    units = [unit if is_stated else column_unit for is_stated in states_unit]
    return Thickness(lengths.in_unit(unit), units, texts, column=column)


def _from_top_and_base(sheet: Sheet, top: int, base: int, monitor: Monitor) -> Thickness:
    """The levels are depths if most bases are greater than their tops, and otherwise elevations."""
    top_name = sheet.names[top]
    base_name = sheet.names[base]
    written_tops = sheet.lengths(top)
    written_bases = sheet.lengths(base)
    unit = sheet.units[top] or sheet.units[base]
    if not unit and (written_tops.has_units or written_bases.has_units):
        unit = METRES
    tops = _levels_in_unit(written_tops, sheet.units[top], unit, top_name, monitor)
    bases = _levels_in_unit(written_bases, sheet.units[base], unit, base_name, monitor)
    has_code = _is_no_data_code(written_tops.numbers) | _is_no_data_code(written_bases.numbers)
    warn_of_rows(monitor, sheet.row_numbers[has_code], "found with a code such as -999 for a top or base")

    differences = np.where(has_code, np.nan, np.round(bases - tops, 9))
    like_depths = np.sum(differences > 0)
    like_elevations = np.sum(differences < 0)
    if min(like_depths, like_elevations) > max(1, (like_depths + like_elevations) / 10):
        raise InputError(
            f'"{base_name}" is greater than "{top_name}" in {like_depths:,} rows and less in {like_elevations:,}, so '
            "they are neither depths nor elevations throughout. Correct the table."
        )
    are_depths = like_depths >= like_elevations
    kind = "depths" if are_depths else "elevations"
    in_unit = f" in {unit}" if unit else ""
    monitor.info(f'The thickness is from "{top_name}" to "{base_name}", read as {kind}{in_unit}.')
    is_reversed = differences < 0 if are_depths else differences > 0
    warn_of_rows(monitor, sheet.row_numbers[is_reversed], "found with the base above the top")

    values = np.where(is_reversed, np.nan, np.abs(differences))
    words = written_bases.words | written_tops.words
    lengths = Lengths(values, np.full(len(values), np.nan), words)
    values = apply_zero_words(lengths, f'{top_name}" or "{base_name}', sheet.choices.zero_words, monitor).numbers
    texts = [words.get(row) for row in range(len(values))]
    return Thickness(values, [unit] * len(values), texts, level_columns=(top, base))


def _levels_in_unit(
    levels: Lengths, column_unit: ThicknessUnit | None, unit: ThicknessUnit | None, name: str, monitor: Monitor
) -> Array:
    if unit is None:
        return levels.numbers
    has_bare_numbers = np.any(np.isnan(levels.metres_per_unit) & np.isfinite(levels.numbers))
    if column_unit is None and levels.has_units and has_bare_numbers:
        monitor.warn(f'Only some cells of "{name}" state a unit. The others are taken to be in {unit}.')
    column_unit = column_unit or unit
    return levels.in_unit(column_unit) * (column_unit.metres or 1) / (unit.metres or 1)


def _likely_codes(numbers: Array) -> dict[float, int]:
    """Return the values that look like codes for no data, with their counts."""
    census = MissingCodeDetector()
    census.add(numbers)
    return {code: count for code, count, _ in census.suspect_codes()}


def _is_no_data_code(levels: Array) -> Array:
    """A depth may well be 99, or 999 where the others come near it. A level of -999 is always taken for a code."""
    codes = [code for code in _likely_codes(levels) if not 0 < code < 101]
    return np.any([equals_code(levels, code) for code in (*codes, *_CERTAIN_CODES)], axis=0)
