"""Quantities as a report states them: in its units, in one multiple of each, and rounded to their error bars.

Callers work in metric units, and name the unit by its symbol: in a title, as in "Volume (m³)", or beside a number.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..table import Column, Table
from ..units import ACRE, FOOT, INCH, MILE, SHORT_TON

_POUND = SHORT_TON / 2000
_US_UNITS = {
    "mm": ("in", 0.001 / INCH),
    "cm": ("in", 0.01 / INCH),
    "m": ("ft", 1 / FOOT),
    "km": ("miles", 1000 / MILE),
    "m²": ("acres", 1 / ACRE),
    "m³": ("acre-feet", 1 / (ACRE * FOOT)),
    "t": ("short tons", 1 / SHORT_TON),
    "t/m³": ("lb/ft³", FOOT**3 / _POUND),
    "m³/t": ("yd³/short ton", SHORT_TON / (3 * FOOT) ** 3),
    "m³/m³": ("yd³/yd³", 1.0),
}
"""For each metric symbol, the US one and the factor to it."""

_MULTIPLES = {
    "m²": ((1e7, "km²", 1e6), (1e4, "ha", 1e4)),
    "ha": (),
    "m³": ((1e6, "million m³", 1e6),),
    "t": ((1e6, "Mt", 1e6),),
    "acres": ((1e6, "million acres", 1e6),),
    "acre-feet": ((1e6, "million acre-feet", 1e6),),
    "short tons": ((1e6, "million short tons", 1e6),),
}
"""For each unit of an amount, its multiples from the largest: the amount from which it serves, its name and size."""

_UNIT_IN_TITLE = re.compile(r"(.*) \(([^()]+)\)", re.DOTALL)


class Estimate(float):
    """A number with the ``margin`` that decides its rounding: half the width of its interval, if that is known."""

    margin: float | None

    def __new__(cls, value: float, margin: float | None = None) -> Estimate:
        estimate = super().__new__(cls, value)
        estimate.margin = margin
        return estimate


@dataclass(frozen=True)
class ReportUnits:
    """The units of one report."""

    is_us: bool = False
    areas_in_hectares: bool = False
    """Whatever their size, as a peat survey gives them."""

    def of(self, symbol: str) -> tuple[str, float]:
        """The unit that stands for ``symbol`` in this report, and the factor to it."""
        if self.is_us and symbol in _US_UNITS:
            return _US_UNITS[symbol]
        return symbol, 1.0

    def of_title(self, title: str) -> tuple[str, float]:
        """A title such as "Thickness (m)" with this report's unit, and the factor to that unit."""
        name, symbol = split_title(title)
        unit, factor = self.of(symbol)
        return (f"{name} ({unit})" if symbol else title), factor

    def multiple(self, symbol: str, largest: float) -> tuple[str, float]:
        """The multiple of a unit, such as Mt, that suits amounts up to ``largest``, and its size."""
        if symbol == "m²" and self.areas_in_hectares:
            return "ha", 1e4
        for smallest_amount, name, size in _MULTIPLES.get(symbol, ()):
            if largest >= smallest_amount:
                return name, size
        return symbol, 1.0

    def text(self, value: float, symbol: str, beside: float = 0.0) -> str:
        """A measured or estimated quantity, such as "8.7 Mt". It shares the multiple of an amount ``beside`` it."""
        return self.span([value], symbol, beside)

    def span(self, values: Sequence[float], symbol: str, beside: float = 0.0) -> str:
        """Quantities in one unit, such as "8.3 to 9.1 Mt"."""
        unit, factor = self.of(symbol)
        unit, size = self.multiple(unit, max(abs(value) for value in (*values, beside)) * factor)
        numbers = [scaled(value, factor / size) for value in values]
        texts = [rounded_text(number, rounding_step(number)) for number in numbers]
        return f"{' to '.join(texts)} {unit}".rstrip()

    def setting(self, value: float, symbol: str) -> str:
        """A quantity that the user chose, with all its digits unless it is converted."""
        unit, factor = self.of(symbol)
        digits = 7 if factor == 1 else 4
        number = float(f"{value * factor:.{digits}g}")
        return f"{number:,.10g} {unit}".rstrip()

    def table(self, table: Table) -> Table:
        """The table with each column of numbers in this report's unit."""
        if not self.is_us:
            return table
        columns = []
        factors = []
        for index, column in enumerate(table.columns):
            title, factor = self.of_title(column.title)
            if column.kind is str or any(isinstance(row[index], str) for row in table.rows):
                title, factor = column.title, 1.0
            columns.append(Column(column.key, title, column.kind))
            factors.append(factor)
        rows = [[scaled(cell, factor) for cell, factor in zip(row, factors, strict=True)] for row in table.rows]
        return Table(columns, rows)


def is_amount(symbol: str) -> bool:
    """Whether it is a unit of area, volume or mass."""
    return symbol in _MULTIPLES


def split_title(title: str) -> tuple[str, str]:
    """Splits "Volume (m³)" into its name and its unit. The unit is empty if the title ends in no bracket."""
    match = _UNIT_IN_TITLE.fullmatch(title)
    return (match[1], match[2]) if match else (title, "")


def scaled(cell: Any, factor: float) -> Any:
    """A number times a factor, with its margin. An empty cell stays empty."""
    if cell is None or factor == 1:
        return cell
    if isinstance(cell, Estimate):
        return Estimate(cell * factor, None if cell.margin is None else cell.margin * factor)
    return cell * factor


def rounding_step(number: float) -> float:
    """The place value of the last digit to show.

    An ``Estimate`` ends at the first digit of its margin, or at the second where the first is 1 or 2, and has two to
    four significant digits. Any other number has three.
    """
    leading = leading_place(number)
    margin = number.margin if isinstance(number, Estimate) else None
    if not margin or not math.isfinite(margin):
        return leading / 100
    return min(max(leading_place(margin / 3), leading / 1000), leading / 10)


def leading_place(number: float) -> float:
    """The place value of the first significant digit, such as 100 for 314."""
    if not number or not math.isfinite(number):
        return 1.0
    return 10.0 ** math.floor(math.log10(abs(number)) + 1e-9)


def rounded_text(number: float, step: float) -> str:
    """The number to the nearest ``step``, which is a power of ten, with commas between thousands."""
    if not math.isfinite(number):
        return "–"
    if not number:
        return "0"
    if abs(number) >= 1e15 or step < 1e-9:
        return f"{number:.3g}"
    decimals = -round(math.log10(step))
    return f"{round(float(number), decimals) + 0.0:,.{max(decimals, 0)}f}"
