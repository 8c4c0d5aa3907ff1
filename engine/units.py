"""Units, by their exact definitions, and numbers as people read them."""

from __future__ import annotations

import math
from dataclasses import dataclass

FOOT = 0.3048
INCH = 0.0254
MILE = 1609.344
ACRE = 4046.8564224
SHORT_TON = 0.90718474
"""In metric tonnes."""


@dataclass(frozen=True)
class ThicknessUnit:
    title: str
    symbol: str
    metres: float | None


THICKNESS_UNITS = (
    ThicknessUnit("Metres", "m", 1.0),
    ThicknessUnit("Feet", "ft", FOOT),
    ThicknessUnit("Inches", "in", INCH),
    ThicknessUnit("Centimetres", "cm", 0.01),
    ThicknessUnit("Not a length (no volume)", "", None),
)


@dataclass(frozen=True)
class Unit:
    """``size`` is in m, m², m³ or tonnes. ``suffix`` ends the name of a table's column."""

    symbol: str
    suffix: str
    size: float


UNIT_SYSTEMS = (
    {
        "area": Unit("m²", "m2", 1.0),
        "thickness": Unit("m", "m", 1.0),
        "volume": Unit("m³", "m3", 1.0),
        "mass": Unit("t", "t", 1.0),
    },
    {
        "area": Unit("acres", "acres", ACRE),
        "thickness": Unit("ft", "ft", FOOT),
        "volume": Unit("acre-feet", "acre_ft", ACRE * FOOT),
        "mass": Unit("short tons", "short_tons", SHORT_TON),
    },
)


def readable(number: float, digits: int = 4) -> str:
    """Rounded to significant digits: 0.01234, 1,235, 84.21 million."""
    if not math.isfinite(number):
        return "–"
    number = float(f"{number:.{digits}g}")
    for size, name in ((1e15, ""), (1e12, " trillion"), (1e9, " billion"), (1e6, " million")):
        if abs(number) >= size:
            return f"{number / size:.{digits}g}{name}" if name else f"{number:.{digits}g}"
    return f"{number:,.0f}" if abs(number) >= 10 ** (digits - 1) else f"{number:.{digits}g}"


def readable_area(square_metres: float) -> str:
    return f"{readable(square_metres / 1e6)} km²" if square_metres >= 1e5 else f"{readable(square_metres)} m²"
