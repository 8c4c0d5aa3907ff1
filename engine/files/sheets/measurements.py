"""From the cells of a layer's field to measured values in one unit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...units import METRES, ThicknessUnit, length_unit, split_unit, unit_of_size
from ..missing_values import MissingCodeDetector, OutlierDetector, equals_code
from .columns import candidate_columns
from .lengths import Lengths, read_lengths

_REMEDY = "Load the table with Import drill holes, and set its DECIMAL_MARK."
Columns = Mapping[str, Sequence[Any]]
"""The cells of a layer's fields, by name."""


@dataclass(frozen=True)
class Cleaning:
    """What the user said of a field's values."""

    missing_value: float | None = None
    duplicates: str = "mean"
    """One of ``DUPLICATE_RULES``."""
    zero_words: tuple[str, ...] = ()
    unit: ThicknessUnit | None = None
    """None leaves it to the data, which are in metres unless they say otherwise."""


@dataclass(frozen=True)
class Measurements:
    values: Array
    """NaN for whatever is not a measurement."""
    unit: ThicknessUnit
    is_stated: bool
    """Whether the data state a unit."""
    word_count: int = 0
    """How many cells hold text that is no number."""


def companion_name(field: str, what: str) -> str:
    """Return the name of the field that keeps the "text" or the "unit" of another."""
    # A shapefile's names have only ten letters.
    return f"thick_{what}" if field.casefold() == "thickness" else f"{field}_{what}"


def companion_fields(field: str, names: Sequence[str]) -> list[str]:
    """Return the other fields that may say something about this one: its copies, and their texts and units."""
    copies = [name for name in names if name != field and _may_be_copy(name)]
    wanted = set()
    for name in (field, *copies):
        wanted.update(_unit_field_names(name))
        wanted.add(companion_name(name, "text").casefold())
    return copies + [name for name in names if name.casefold() in wanted and name != field]


def read_measurements(columns: Columns, field: str, cleaning: Cleaning, monitor: Monitor) -> Measurements:
    """Read a field as lengths in one unit.

    ``columns`` has the cells of the field and of its ``companion_fields``: numbers, texts or None.
    """
    # An import copies the thickness to a field of that name, so what is said of a copy holds for both.
    copies = [name for name in columns if name != field and columns[name] == columns[field]]
    same_fields = [field, *copies]
    by_name = {name.casefold(): cells for name, cells in columns.items()}
    cells = columns[field]
    for name in same_fields:
        if texts := by_name.get(companion_name(name, "text").casefold()):
            cells = [text if cell is None else cell for cell, text in zip(cells, texts, strict=True)]
    lengths = _read_cleaned(cells, field, cleaning, monitor)

    if not split_unit(field)[1]:
        unit_columns = [by_name.get(key) for name in same_fields for key in _unit_field_names(name)]
        lengths = _with_unit_column(lengths, unit_columns)
    units_in_names = [split_unit(name)[1] for name in same_fields]
    unit_in_name = next(filter(None, units_in_names), None)
    unit = _choose_common_unit(lengths, unit_in_name, cleaning.unit, field, monitor)
    values = lengths.in_unit(unit)
    sizes = OutlierDetector()
    sizes.add(values)
    sizes.check(f'"{field}"', monitor)
    return Measurements(values, unit, bool(unit_in_name) or lengths.has_units, len(lengths.words))


def _read_cleaned(cells: Sequence[Any], field: str, cleaning: Cleaning, monitor: Monitor) -> Lengths:
    """Read the cells, apply the words for zero and the missing value, and check for other codes for no data."""
    if cells and not any(cell is None or type(cell) in (int, float, str) for cell in cells):
        raise InputError(f'"{field}" holds neither numbers nor text. Choose the thickness field.')
    lengths = apply_zero_words(read_lengths(cells, field, _REMEDY), field, cleaning.zero_words, monitor)
    if cleaning.missing_value is not None:
        is_missing = equals_code(lengths.numbers, cleaning.missing_value)
        lengths = replace(lengths, numbers=np.where(is_missing, np.nan, lengths.numbers))
    codes = MissingCodeDetector()
    codes.add(lengths.numbers)
    codes.check(f'"{field}"', monitor)
    return lengths


def apply_zero_words(lengths: Lengths, field: str, zero_words: Sequence[str], monitor: Monitor) -> Lengths:
    """Turn the words that mean zero into it, and warn of every other word."""
    zeroed = lengths.with_zeros(zero_words)
    zero_count = len(lengths.words) - len(zeroed.words)
    if zero_count:
        monitor.info(f'In "{field}", {counted(zero_count, "value", "is", "are")} among ZERO_WORDS, and so zero.')
    if zeroed.words:
        subject = counted(len(zeroed.words), "value", f'of "{field}" is', f'of "{field}" are')
        monitor.warn(
            Notice(
                f"{subject} text that is not a number: {zeroed.quoted_words()}. Such text counts as not measured.",
                advice="List in ZERO_WORDS any that mean that the seam is absent, or the volume will be too high.",
                weight=Weight.MAJOR,
            )
        )
    return zeroed


def choose_unit(
    stated: ThicknessUnit | None, chosen: ThicknessUnit | None, what: str, monitor: Monitor
) -> ThicknessUnit:
    """Return the user's choice if there is one, and otherwise the unit that a name or a band states."""
    if stated and not chosen and stated != METRES:
        statement = f"{what} is in {stated}, so that is used, not {METRES}."
        monitor.warn(Notice(statement, advice="Set THICKNESS_UNIT to override it.", weight=Weight.NONE))
    elif stated and chosen and chosen.metres and stated != chosen:
        monitor.warn(
            f"{what} says that it is in {stated}, but it is read in {chosen}, as THICKNESS_UNIT is set. If that is "
            "wrong, so is the volume: set THICKNESS_UNIT."
        )
    return chosen or stated or METRES


def _choose_common_unit(
    lengths: Lengths, unit_in_name: ThicknessUnit | None, chosen: ThicknessUnit | None, field: str, monitor: Monitor
) -> ThicknessUnit:
    """Return the unit for a field's values.

    A unit beside a number is beyond doubt, so that number is converted. A unit in a name yields to the user's choice,
    with a warning.
    """
    is_number = np.isfinite(lengths.numbers)
    states_unit = is_number & np.isfinite(lengths.metres_per_unit)
    bare_count = int(np.sum(is_number & ~states_unit & (lengths.numbers != 0)))
    cell_units = [unit_of_size(size) for size in np.unique(lengths.metres_per_unit[states_unit])]
    if not cell_units or bare_count:
        unit = choose_unit(unit_in_name, chosen, f'"{field}"', monitor)
    elif chosen:
        unit = chosen
    else:
        only_cell_unit = cell_units[0] if len(cell_units) == 1 else None
        unit = choose_unit(unit_in_name or only_cell_unit, None, f'"{field}"', monitor)
    converted = [str(other) for other in cell_units if other != unit]
    if unit.metres and converted:
        note = f" The {bare_count:,} that state no unit are taken as they are." if bare_count else ""
        monitor.warn(f'Values of "{field}" in {" and ".join(converted)} are converted to {unit}.{note}')
    return unit


def _may_be_copy(name: str) -> bool:
    return bool(candidate_columns([name], "thickness")) or split_unit(name)[1] not in (None, METRES)


def _unit_field_names(field: str) -> list[str]:
    """Return, in lower case, the names of the fields that may hold this one's unit."""
    names = [companion_name(field, "unit"), f"{field}_unit", f"{field}_units", f"{field} unit", f"{field} units"]
    if candidate_columns([field], "thickness"):
        names += ["unit", "units"]
    return [name.casefold() for name in names]


def _with_unit_column(lengths: Lengths, columns: list[Sequence[Any] | None]) -> Lengths:
    """Give bare numbers the units of the first column that holds nothing but units of length.

    A column called "unit" may be of rock units.
    """
    for cells in filter(None, columns):
        units = {cell: length_unit(str(cell)) for cell in set(cells) if cell}
        if units and all(units.values()):
            size_of_cell = {cell: unit.metres for cell, unit in units.items() if unit}
            sizes = np.array([size_of_cell.get(cell, np.nan) for cell in cells])
            return replace(
                lengths, metres_per_unit=np.where(np.isnan(lengths.metres_per_unit), sizes, lengths.metres_per_unit)
            )
    return lengths
