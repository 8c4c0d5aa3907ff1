"""The thickness in a table of drill holes: a column of its own, or from the top to the base."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...units import METRES, ThicknessUnit
from ..codes import CodeCensus, equals_code
from .cells import text_of
from .columns import find
from .lengths import Lengths
from .measurements import without_words
from .sheet import Sheet, list_rows


@dataclass(frozen=True)
class Thickness:
    values: Array
    units: list[ThicknessUnit | None]
    texts: list[str | None]
    """What each cell said, where that was more than a number."""
    source: int | None = None
    made_from: tuple[int, ...] = ()


def find_thickness(sheet: Sheet, monitor: Monitor) -> Thickness | None:
    choices = sheet.choices
    names = sheet.names
    wants_column = choices.thickness or not (choices.top or choices.base)
    if wants_column and (column := find(names, "thickness", choices.thickness, "FIELD")) is not None:
        thickness = _from_column(sheet, column, monitor)
    else:
        top = find(names, "top", choices.top, "TOP_FIELD")
        base = find(names, "base", choices.base, "BASE_FIELD")
        if top is None or base is None:
            if choices.top or choices.base:
                raise InputError("Set both TOP_FIELD and BASE_FIELD.")
            monitor.warn(
                "No column is named like a thickness, or a top and a base. Set FIELD, or TOP_FIELD and BASE_FIELD."
            )
            return None
        thickness = _from_top_and_base(sheet, top, base, monitor)
    list_rows(monitor, sheet.row_numbers[np.isnan(thickness.values)], "kept with no thickness")
    return thickness


def _from_column(sheet: Sheet, column: int, monitor: Monitor) -> Thickness:
    name = sheet.names[column]
    written = sheet.lengths(column)
    stated = sheet.units[column]
    monitor.info(f'The thickness is "{name}"{f", in {stated}" if stated else ""}.')
    read = without_words(written, name, sheet.choices.zero_words, monitor)
    for code, count in _codes(read.numbers).items():
        monitor.warn(
            f'"{name}" has the value {code:.10g} {count:,} time(s), which looks like a code for no data. It is kept: '
            "give it as MISSING_VALUE when you map."
        )
    unit = stated or METRES
    has_unit = np.isfinite(read.metres)
    if np.any(read.metres[has_unit] != unit.metres):
        bare = "" if stated or has_unit[read.numbers > 0].all() else " Numbers with no unit are left as they are."
        monitor.warn(f'Lengths in "{name}" that state another unit are converted to {unit}.{bare}')
    cells = zip(sheet.columns[column], has_unit, strict=True)
    texts = [text_of(cell) if own or row in written.words else None for row, (cell, own) in enumerate(cells)]
    return Thickness(read.in_unit(unit), [unit if own else stated for own in has_unit], texts, column)


def _from_top_and_base(sheet: Sheet, top: int, base: int, monitor: Monitor) -> Thickness:
    names = sheet.names
    read = {column: sheet.lengths(column) for column in (top, base)}
    stated = sheet.units[top] or sheet.units[base]
    unit = stated or (METRES if any(each.has_units for each in read.values()) else None)
    tops, bases = (_levels(read[column], sheet.units[column], unit, names[column], monitor) for column in (top, base))
    coded = _coded(read[top].numbers) | _coded(read[base].numbers)
    list_rows(monitor, sheet.row_numbers[coded], "found with a code such as -999 for a top or base")
    differences = np.where(coded, np.nan, np.round(bases - tops, 9))
    deeper = np.sum(differences > 0)
    higher = np.sum(differences < 0)
    if min(deeper, higher) > max(1, (deeper + higher) / 10):
        raise InputError(
            f'"{names[base]}" is greater than "{names[top]}" in {deeper:,} rows and less in {higher:,}, so they are '
            "neither depths nor elevations throughout. Correct the table."
        )
    differences *= 1 if deeper >= higher else -1
    monitor.info(
        f'The thickness is from "{names[top]}" to "{names[base]}", read as '
        f"{'depths' if deeper >= higher else 'elevations'}{f' in {unit}' if unit else ''}."
    )
    list_rows(monitor, sheet.row_numbers[differences < 0], "found with the base above the top")
    values = np.where(differences < 0, np.nan, np.abs(differences))
    words = Lengths(values, np.full(len(values), np.nan), read[base].words | read[top].words)
    values = without_words(words, f'{names[top]}" or "{names[base]}', sheet.choices.zero_words, monitor).numbers
    texts = [words.words.get(row) for row in range(len(values))]
    return Thickness(values, [unit] * len(values), texts, None, (top, base))


def _levels(read: Lengths, own: ThicknessUnit | None, unit: ThicknessUnit | None, name: str, monitor: Monitor) -> Array:
    if unit is None:
        return read.numbers
    if own is None and read.has_units and np.any(np.isnan(read.metres) & np.isfinite(read.numbers)):
        monitor.warn(f'Only some cells of "{name}" state a unit. The others are taken to be in {unit}.')
    own = own or unit
    return read.in_unit(own) * (own.metres or 1) / (unit.metres or 1)


def _codes(numbers: Array) -> dict[float, int]:
    census = CodeCensus()
    census.add(numbers)
    return {code: count for code, count, _ in census.findings()}


def _coded(levels: Array) -> Array:
    """A depth may well be 99 or 999, where the others come near it. An elevation of -999 is always taken for a code."""
    codes = [code for code in _codes(levels) if not 0 < code < 101] + [-999.0, -999.25, -9999.0]
    return np.any([equals_code(levels, code) for code in codes], axis=0)
