"""Restates the metric quantities of a message in US units, for a report that is in those."""

from __future__ import annotations

import re
from collections.abc import Collection

from .units import ACRE, FOOT, INCH, MILE, SHORT_TON, readable

_POUND = SHORT_TON / 2000
_CUBIC_YARD = (3 * FOOT) ** 3

# For each metric unit, the US one and how many of that it makes. A unit stands before those that it starts with.
_US_UNITS = {
    "t/m³": ("lb/ft³", FOOT**3 / _POUND),
    "kg/m³": ("lb/ft³", FOOT**3 / _POUND / 1000),
    "m³/t": ("yd³ a short ton", SHORT_TON / _CUBIC_YARD),
    "bcm/t": ("yd³ a short ton", SHORT_TON / _CUBIC_YARD),
    "m³/m³": ("yd³/yd³", 1.0),
    "km²": ("acres", 1e6 / ACRE),
    "m²": ("acres", 1 / ACRE),
    "ha": ("acres", 1e4 / ACRE),
    "m³": ("acre-feet", 1 / (ACRE * FOOT)),
    "km": ("miles", 1000 / MILE),
    "cm": ("in", 0.01 / INCH),
    "mm": ("in", 0.001 / INCH),
    "metres": ("ft", 1 / FOOT),
    "m": ("ft", 1 / FOOT),
    "Mt": ("short tons", 1e6 / SHORT_TON),
    "kt": ("short tons", 1e3 / SHORT_TON),
    "tonnes": ("short tons", 1 / SHORT_TON),
    "t": ("short tons", 1 / SHORT_TON),
}
_MULTIPLES = {"million": 1e6, "billion": 1e9, "trillion": 1e12}
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?(?: (?:million|billion|trillion))?"
_JOINT = r"(?: to | and | or | by | ± | × |–)[+−-]?"
# As in "3 m", and "1.2 million to 1.5 million m³", where the numbers share the unit.
_QUANTITY = rf"(?<![\w.])(?P<numbers>{_NUMBER}(?:{_JOINT}{_NUMBER})*) (?P<unit>{'|'.join(_US_UNITS)})(?![\w/])"
_QUOTED = r'"[^"]*"'
_MIN_DIGITS = 3


def in_us_units(text: str, names: Collection[str] = ()) -> str:
    """Returns the text with "12 m" as "39.4 ft", and so on. Quoted text, and the user's ``names``, stay as they are."""
    lookalikes = [re.escape(name) for name in names if name in text and re.search(_QUANTITY, name)]
    pattern = "|".join([_QUOTED, *lookalikes, _QUANTITY])
    return re.sub(pattern, _restated, text)


def _restated(quantity: re.Match[str]) -> str:
    if quantity["unit"] is None:
        return quantity[0]
    symbol, factor = _US_UNITS[quantity["unit"]]

    def converted(number: re.Match[str]) -> str:
        figure, _, multiple = number[0].partition(" ")
        figure = figure.replace(",", "")
        value = float(figure) * _MULTIPLES.get(multiple, 1)
        digits = len(figure.partition("e")[0].replace(".", "").strip("0"))
        return readable(value * factor, max(digits, _MIN_DIGITS))

    return f"{re.sub(_NUMBER, converted, quantity['numbers'])} {symbol}"
