"""Units, by their exact definitions, and numbers as people read them."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass

FOOT = 0.3048
INCH = 0.0254
MILE = 1609.344
ACRE = 4046.8564224
SHORT_TON = 0.90718474
"""In metric tonnes."""


@dataclass(frozen=True)
class ThicknessUnit:
    """A unit of length. ``metres`` is its size, or None for a variable that is no length and so has no volume."""

    title: str
    symbol: str
    metres: float | None

    def __str__(self) -> str:
        return f"{self.title.lower()} ({self.symbol})"


# In the order of the THICKNESS_UNIT parameter, which saved models rely on.
THICKNESS_UNITS = (
    ThicknessUnit("Metres", "m", 1.0),
    ThicknessUnit("Feet", "ft", FOOT),
    ThicknessUnit("Inches", "in", INCH),
    ThicknessUnit("Centimetres", "cm", 0.01),
    ThicknessUnit("Not a length (no volume)", "", None),
    ThicknessUnit("Millimetres", "mm", 0.001),
)
METRES = THICKNESS_UNITS[0]
_SPELLINGS = {
    METRES: "m metre metres meter meters metro metros mtr м",
    THICKNESS_UNITS[1]: "ft foot feet ftus usft usfeet usfoot ussurveyfoot ussurveyfeet decimalfeet pies pieds '",
    THICKNESS_UNITS[2]: "in inch inches \" ''",
    THICKNESS_UNITS[3]: "cm centimetre centimetres centimeter centimeters см",
    THICKNESS_UNITS[5]: "mm millimetre millimetres millimeter millimeters мм",
    ThicknessUnit("Decimetres", "dm", 0.1): "dm decimetre decimetres decimeter decimeters",
    ThicknessUnit("Kilometres", "km", 1000.0): "km kilometre kilometres kilometer kilometers",
    ThicknessUnit("Yards", "yd", 3 * FOOT): "yd yds yard yards",
    ThicknessUnit("Fathoms", "fathom", 6 * FOOT): "fathom fathoms",
}
_LENGTH_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# As in "top (ft)", "top (ft below collar)", "top_ft" or "top in feet", "thickft", and "thick_ft_net".
_UNIT_IN_NAME = (
    re.compile(r"[(\[](?:in )?([^)\]]*)[)\]]"),
    re.compile(r"[(\[]([^\s)\]]*)\s[^)\]]*[)\]]"),
    re.compile(r"(?<=\S)(?: in | en |[\s_,/-]+)([^\s_,/()\[\]-]+)$"),
    re.compile(r"(?:(?<=thickness)|(?<=thick)|(?<=thk))(ft|feet|cm|mm|in|m)$"),
    re.compile(r"(?:(?<=thickness)|(?<=thick)|(?<=thk))[\s_]+(ft|feet|inches|cm|mm)(?=[\s_])"),
)


def length_unit(text: str) -> ThicknessUnit | None:
    """Return the unit that the text spells, such as "ft", "(m)" or "Inches", or None."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())  # so that accents can be dropped
    letters = "".join(character for character in decomposed if character.isalnum() or character in "'\"/%")
    return _LENGTH_UNITS.get(letters)


def split_unit(name: str) -> tuple[str, ThicknessUnit | None]:
    """Split a column's name, such as "Thickness (ft)" or "thick_cm", into the rest in lower case and its unit."""
    folded = " ".join(name.casefold().split())
    for pattern in _UNIT_IN_NAME:
        for match in pattern.finditer(folded):
            if unit := length_unit(match[1]):
                return folded[: match.start()] + folded[match.end() :], unit
    return folded, None


def unit_of_size(metres: float) -> ThicknessUnit:
    """Return the known unit of length that is exactly this many metres."""
    return next(unit for unit in _SPELLINGS if unit.metres == metres)


@dataclass(frozen=True)
class Unit:
    """A unit of a resource table. ``size`` is in m, m², m³ or tonnes, and ``suffix`` ends the name of a column."""

    symbol: str
    suffix: str
    size: float


# Metric and US units, in the order of the TABLE_UNITS parameter.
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
    """Format a number to significant digits: 0.01234, 1,235, 84.21 million."""
    if not math.isfinite(number):
        return "–"
    number = float(f"{number:.{digits}g}")
    if abs(number) >= 1e15:
        return f"{number:.{digits}g}"
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(number) >= size:
            return f"{number / size:.{digits}g} {name}"
    if abs(number) >= 10 ** (digits - 1):
        return f"{number:,.0f}"
    return f"{number:.{digits}g}"


def readable_area(square_metres: float) -> str:
    """Format an area in km², or in m² if it is under 0.1 km²."""
    return f"{readable(square_metres / 1e6)} km²" if square_metres >= 1e5 else f"{readable(square_metres)} m²"
