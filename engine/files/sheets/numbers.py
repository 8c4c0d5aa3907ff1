"""Numbers written as text, with either decimal mark and any usual grouping of digits."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from ...errors import InputError

# Words such as "nil", "none" and "n.d." are not among these: they may say that something was looked for and not found.
_BLANKS = {"", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "<null>", "<na>", "\\n"}


def _number_pattern(mark: str, separator: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+"
    in_lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}"  # as in India: 12,34,567
    whole = rf"(?:\d+|{in_thousands}|{in_lakhs})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_QUOTES = str.maketrans("’′”", "''\"")
_PATTERNS = {".": _number_pattern(".", separator=","), ",": _number_pattern(",", separator=".")}
_AMBIGUOUS_COMMA = "?,"
_AMBIGUOUS_POINT = "?."


def is_blank(text: str) -> bool:
    """Return whether the text is a usual way to write "no value"."""
    return text.strip().casefold() in _BLANKS


def is_number(cell: object) -> bool:
    """Return whether a cell is a number, or text that is one under some decimal mark. A per cent is one too."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    text = without_per_cent(to_ascii(cell))
    return not text.endswith(",") and any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def without_per_cent(text: str) -> str:
    return text[:-1].rstrip() if text.endswith("%") else text


def evident_marks(texts: Iterable[str]) -> dict[str, str]:
    """Return each decimal mark that some text can only be read with, and the first such text.

    Texts such as 1,250 and 1.250, which can be read with either, have keys of their own.
    """
    evidence: dict[str, str] = {}
    for text in map(to_ascii, texts):
        if "." not in text and "," not in text:
            continue
        if "." in evidence and _is_plain_decimal(text):
            continue
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            evidence.setdefault(marks[0], text)
        elif marks:
            evidence.setdefault(_AMBIGUOUS_COMMA if "," in text else _AMBIGUOUS_POINT, text)
    return evidence


def decimal_mark(texts: Sequence[str], column: str, remedy: str, elsewhere: str | None = None) -> str:
    """Return the one decimal mark of a column, or refuse it as ambiguous, with its name and the ``remedy``.

    ``elsewhere`` is the mark that the file's other columns show, if any.
    """
    evidence = evident_marks(texts)
    if "." in evidence and "," in evidence:
        raise InputError(
            f'"{column}" mixes decimal marks, as in {evidence["."]} and {evidence[","]}, so it is ambiguous. Use one.'
        )
    for mark in ".,":
        if mark in evidence:
            return mark
    ambiguous = evidence.get(_AMBIGUOUS_COMMA)
    if elsewhere == ",":
        if _AMBIGUOUS_POINT not in evidence:
            return ","
        ambiguous = ambiguous or evidence[_AMBIGUOUS_POINT]
    if ambiguous:
        raise InputError(
            f'"{column}" is ambiguous: in {ambiguous} the mark could be a decimal mark or a thousands separator. '
            f"{remedy}"
        )
    return "."


def to_number(text: str, mark: str) -> float:
    """Read a text with this decimal mark. Return NaN for what is not a finite number."""
    if mark == "." and _is_plain_decimal(text):
        number = float(text)
    else:
        text = to_ascii(text)
        if not _PATTERNS[mark].fullmatch(text):
            return math.nan
        separators = "[, ']" if mark == "." else "[. ']"
        number = float(re.sub(separators, "", text).replace(",", "."))
    return number if math.isfinite(number) else math.nan


def are_plain_decimals(cells: Sequence[object]) -> bool:
    """Return whether every cell is text such as 12 or 12.5, so that the column needs no closer reading."""
    return all(type(cell) is str and _is_plain_decimal(cell) for cell in cells)


def _is_plain_decimal(text: str) -> bool:
    """Return whether a text is digits with at most one point. Most are, and this test spares them the patterns."""
    return text.isascii() and text.replace(".", "", 1).isdigit()


def number_list(text: str, key: str) -> tuple[float, ...]:
    """Read numbers separated by commas, spaces or semicolons. With semicolons, a comma is a decimal mark."""
    if ";" in text:
        parts = [part.replace(",", ".") for part in text.split(";")]
        is_ambiguous = False
    else:
        parts = re.split(r"[,\s]+", text)
        # In "1,5, 3" or "1,5 3" the first comma may be a decimal mark.
        is_ambiguous = "." not in text and bool(re.search(r"\d,\d", text) and re.search(r"\d,?\s+\d", text))
    numbers = tuple(to_number(part, ".") for part in parts if part.strip())
    if is_ambiguous or any(math.isnan(number) for number in numbers):
        raise InputError(f'{key} must be numbers in a list, as in "0.7, 1.5, 3" or "0,7; 1,5; 3", not "{text}".')
    return numbers


def to_ascii(text: str) -> str:
    """Return the text stripped, with the spaces, minus signs, apostrophes and digits of other keyboards made ASCII."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").translate(_QUOTES)
    return text.strip()
