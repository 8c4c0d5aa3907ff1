"""What the number format of a workbook's cell says of the number: that it is a date, a per cent or a length."""

from __future__ import annotations

import re

from ...units import length_unit
from .cells import PER_CENT, Quantity

DATE = "date"
BUILT_IN_MEANINGS = dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), DATE)
BUILT_IN_MEANINGS |= dict.fromkeys((9, 10), PER_CENT)
"""By the number of a format that an XLSX file need not spell out."""

_NOT_CODES = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general', re.IGNORECASE)
"""The parts of a format whose letters are no codes for days, months and so on."""
_FORMAT_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(general|.)', re.IGNORECASE)
"""Text in quotes, an escaped character, a currency's symbol, a colour or padding, or else a code."""
_SHOWN_WITH_SUFFIX = re.compile(r"[-+−(]?[\d\s.,'’]*\d(\D+)")


def meaning_of_format(code: str) -> str:
    """Return ``DATE``, ``PER_CENT``, the symbol of a unit of length, or "" for a plain number."""
    codes = _NOT_CODES.sub("", code)
    if re.search("[dmyhs]", codes, re.IGNORECASE):
        return DATE
    if "%" in codes:
        return PER_CENT
    return _length_symbol(_text_after_digits(code))


def with_shown_unit(number: float, shown: str) -> float:
    """Return the number with the unit of length that follows it in the text that the cell shows, if there is one."""
    match = _SHOWN_WITH_SUFFIX.fullmatch(shown)
    symbol = _length_symbol(match[1]) if match else ""
    return Quantity(number, symbol) if symbol else number


def _text_after_digits(code: str) -> str:
    """Return the literal text that ends the format of positive numbers."""
    text = ""
    for quoted, escaped, currency, bare in _FORMAT_TOKEN.findall(code):
        if bare == ";":
            break
        if bare == ",":  # after the last digit it shows thousands: 1500 with `0.0," km"` is 1.5 km
            text = ","
        elif bare.casefold() in ("0", "#", "?", "general"):
            text = ""
        else:
            text += quoted + escaped + currency + bare
    return "" if text.startswith(",") else text


def _length_symbol(text: str) -> str:
    """Return the symbol of the unit that opens a text such as "ft" or "m bgl". A capital M is for millions."""
    words = text.split()
    if not words or words[0] == "M":
        return ""
    unit = length_unit(text) or length_unit(words[0])
    return unit.symbol if unit else ""
