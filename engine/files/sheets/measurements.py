"""From the cells of a layer's field to measured values in one unit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...units import METRES, ThicknessUnit, length_unit, split_unit, unit_of_size
from ..codes import CodeCensus, SizeCensus, equals_code
from .columns import candidates
from .lengths import Lengths, read_lengths

_REMEDY = "Load the table with Import drill holes, and set its DECIMAL_MARK."
Columns = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Cleaning:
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


def companion_name(field: str, what: str) -> str:
    """The field that keeps the "text" or the "unit" of another. A shapefile's names have only ten letters."""
    return f"thick_{what}" if field.casefold() == "thickness" else f"{field}_{what}"


def companions(field: str, names: Sequence[str]) -> list[str]:
    """The other fields that may say something about this one."""
    twins = [name for name in names if name != field and _may_be_copy(name)]
    wanted = {
        name for each in (field, *twins) for name in (*_unit_names(each), companion_name(each, "text").casefold())
    }
    return twins + [name for name in names if name.casefold() in wanted and name != field]


def measure(columns: Columns, field: str, cleaning: Cleaning, monitor: Monitor) -> Measurements:
    """``columns`` has the numbers, texts or None of the field and of its ``companions``."""
    # An import copies the thickness to a field of that name, so what is said of a copy holds for both.
    alike = [field, *(name for name in columns if name != field and columns[name] == columns[field])]
    by_name = {name.casefold(): cells for name, cells in columns.items()}
    cells = columns[field]
    for texts in filter(None, (by_name.get(companion_name(name, "text").casefold()) for name in alike)):
        cells = [text if cell is None else cell for cell, text in zip(cells, texts, strict=True)]
    if not any(cell is None or type(cell) in (int, float, str) for cell in cells) and cells:
        raise InputError(f'"{field}" holds neither numbers nor text. Choose the thickness field.')
    read = without_words(read_lengths(cells, field, _REMEDY), field, cleaning.zero_words, monitor)
    if cleaning.missing_value is not None:
        read = replace(read, numbers=np.where(equals_code(read.numbers, cleaning.missing_value), np.nan, read.numbers))
    codes = CodeCensus()
    codes.add(read.numbers)
    codes.judge(f'"{field}"', monitor)

    named = split_unit(field)[1]
    if not named:
        read = _with_unit_column(read, [by_name.get(key) for name in alike for key in _unit_names(name)])
    named = next(filter(None, (split_unit(name)[1] for name in alike)), None)
    unit = _settle(read, named, cleaning.unit, field, monitor)
    values = read.in_unit(unit)
    sizes = SizeCensus()
    sizes.add(values)
    sizes.judge(f'"{field}"', monitor)
    return Measurements(values, unit, bool(named) or read.has_units)


def without_words(read: Lengths, field: str, zero_words: Sequence[str], monitor: Monitor) -> Lengths:
    """Words that mean zero become it, and the user hears of every other."""
    zeroed = read.with_zeros(zero_words)
    if zeros := len(read.words) - len(zeroed.words):
        monitor.info(f'{zeros:,} value(s) of "{field}" are one of ZERO_WORDS, and count as zero.')
    if zeroed.words:
        monitor.warn(
            f'{len(zeroed.words):,} value(s) of "{field}" are text that is not a number: {zeroed.quoted()}. They count '
            "as not measured. List in ZERO_WORDS any that mean that the seam is absent, or the volume will be too high."
        )
    return zeroed


def settle_unit(
    stated: ThicknessUnit | None, chosen: ThicknessUnit | None, what: str, monitor: Monitor
) -> ThicknessUnit:
    """The user's choice if there is one, and otherwise the unit that a name or a band states."""
    if stated and not chosen and stated != METRES:
        monitor.warn(f"{what} is in {stated}, so that is used, not {METRES}. Set THICKNESS_UNIT to override it.")
    elif stated and chosen and chosen.metres and stated != chosen:
        monitor.warn(
            f"{what} says that it is in {stated}, but it is read in {chosen}, as THICKNESS_UNIT is set. If that is "
            "wrong, so is the volume: set THICKNESS_UNIT."
        )
    return chosen or stated or METRES


def _settle(
    read: Lengths, named: ThicknessUnit | None, chosen: ThicknessUnit | None, field: str, monitor: Monitor
) -> ThicknessUnit:
    """A unit beside a number is beyond doubt, so that number is converted. A unit in a name is only questioned."""
    known = np.isfinite(read.numbers)
    stated = known & np.isfinite(read.metres)
    bare = int(np.sum(known & ~stated & (read.numbers != 0)))
    units = [unit_of_size(size) for size in np.unique(read.metres[stated])]
    if not units or bare:
        unit = settle_unit(named, chosen, f'"{field}"', monitor)
    else:
        unit = chosen or settle_unit(named or (units[0] if len(units) == 1 else None), None, f'"{field}"', monitor)
    if unit.metres and (others := [str(other) for other in units if other != unit]):
        rest = f" The {bare:,} that state no unit are taken as they are." if bare else ""
        monitor.warn(f'Values of "{field}" in {" and ".join(others)} are converted to {unit}.{rest}')
    return unit


def _may_be_copy(name: str) -> bool:
    return bool(candidates([name], "thickness")) or split_unit(name)[1] not in (None, METRES)


def _unit_names(field: str) -> list[str]:
    names = [companion_name(field, "unit"), f"{field}_unit", f"{field}_units", f"{field} unit", f"{field} units"]
    return [name.casefold() for name in names] + (["unit", "units"] if candidates([field], "thickness") else [])


def _with_unit_column(read: Lengths, columns: list[Sequence[Any] | None]) -> Lengths:
    """From the first column that holds nothing but units of length. One called "unit" may be of rock units."""
    for cells in filter(None, columns):
        units = {cell: length_unit(str(cell)) for cell in set(cells) if cell}
        if units and all(units.values()):
            sizes = np.array([unit.metres if (unit := units.get(cell)) else np.nan for cell in cells])
            return replace(read, metres=np.where(np.isnan(read.metres), sizes, read.metres))
    return read
