"""A column of lengths as people write them: numbers, numbers with a unit, and words."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...notices import counted
from ...units import FOOT, ThicknessUnit, length_unit
from .cells import PER_CENT, Quantity, text_of
from .numbers import are_plain_decimals, decimal_mark, is_number, to_ascii, to_number, without_per_cent

_WITH_UNIT = re.compile(r"""(.*\d)\s*([^\W\d_](?:[^\W\d_]|[ .])*|'|"|'')""")
_FEET_AND_INCHES = re.compile(
    r"""(\d+)\s*(?:'|ft\.?|feet)\s*-?\s*(\d\d?(?:[.,]\d+)?)(?:[ -](\d+)/([1-9]\d*))?\s*(?:"|''|in\.?|inch(?:es)?)?""",
    re.IGNORECASE,
)
_MAX_QUOTED_WORDS = 10


@dataclass(frozen=True)
class Lengths:
    numbers: Array
    """As written. NaN where there is none."""
    metres_per_unit: Array
    """The size, in metres, of the unit that each cell states. NaN where it states none."""
    words: dict[int, str]
    """By row, each text that is no length."""

    @property
    def has_units(self) -> bool:
        return bool(np.isfinite(self.metres_per_unit).any())

    def in_unit(self, unit: ThicknessUnit) -> Array:
        """Return the lengths in this unit. Numbers that state none are taken to be in it."""
        if unit.metres is None:
            return self.numbers
        return np.where(
            np.isnan(self.metres_per_unit), self.numbers, self.numbers * (self.metres_per_unit / unit.metres)
        )

    def with_zeros(self, zero_words: Sequence[str]) -> Lengths:
        """Return a copy in which these words, in any case and spacing, are the number zero."""
        zero_keys = {_word_key(word) for word in zero_words}
        zero_rows = [row for row, word in self.words.items() if _word_key(word) in zero_keys]
        numbers = self.numbers.copy()
        numbers[zero_rows] = 0.0
        other_rows = sorted(self.words.keys() - set(zero_rows))
        return Lengths(numbers, self.metres_per_unit, {row: self.words[row] for row in other_rows})

    def quoted_words(self) -> str:
        """Return the commonest words with their counts, for a message."""
        counts = Counter(self.words.values()).most_common()
        listing = ", ".join(f'"{word[:30]}" ({count:,})' for word, count in counts[:_MAX_QUOTED_WORDS])
        if len(counts) > _MAX_QUOTED_WORDS:
            listing += f" and {counted(len(counts) - _MAX_QUOTED_WORDS, 'other text')}"
        return listing


def read_lengths(
    cells: Sequence[Any], column: str, remedy: str, mark: str | None = None, elsewhere: str | None = None
) -> Lengths:
    """Read cells such as 2.5, "2,5", "135 cm" and "4 ft 6 in". Any other text is a word.

    A cell that is a number is that number, whatever the decimal mark of the texts around it. If the ``mark`` is not
    given, ``decimal_mark`` finds it, with ``column``, ``remedy`` and ``elsewhere``. "21.7%" is 21.7 in a column that
    is mostly of per cents. Among other numbers it is a word, since a recovery in a column of depths is no depth.
    """
    if mark != "," and elsewhere != "," and are_plain_decimals(cells):
        plain = np.fromiter(map(float, cells), np.float64, len(cells))
        return Lengths(np.where(np.isinf(plain), np.nan, plain), np.full(len(cells), np.nan), {})

    numbers = np.array([cell if type(cell) in (int, float) else math.nan for cell in cells], np.float64)
    metres = np.full(len(cells), np.nan)
    texts = {}
    per_cent_rows = []
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        if cells[row] is None or type(cells[row]) is float:
            continue
        if isinstance(cells[row], Quantity):
            numbers[row] = float(cells[row])
            if unit := length_unit(cells[row].unit):
                metres[row] = unit.metres
            else:
                per_cent_rows.append(row)
            continue
        text = to_ascii(str(cells[row]))
        if not text:
            continue
        # Most texts are bare numbers, and this test spares them the patterns.
        if text[-1].isdigit() and "'" not in text and "f" not in text:
            texts[row] = text
        elif is_per_cent(text):
            texts[row] = without_per_cent(text)
            per_cent_rows.append(row)
        elif match := _FEET_AND_INCHES.fullmatch(text):
            numbers[row] = _decimal_feet(match)
            metres[row] = FOOT
        else:
            texts[row], metres[row] = _split_off_unit(text)
    mark = mark or decimal_mark(list(texts.values()), column, remedy, elsewhere)
    words = {}
    for row, text in texts.items():
        numbers[row] = to_number(text, mark)
        if math.isnan(numbers[row]):
            words[row] = str(cells[row]).strip()
            metres[row] = np.nan
    numbers[np.isinf(numbers)] = np.nan
    if 2 * len(per_cent_rows) <= np.isfinite(numbers).sum():
        numbers[per_cent_rows] = np.nan
        words |= {row: text_of(cells[row]).strip() for row in per_cent_rows}
    return Lengths(numbers, metres, words)


def is_per_cent(cell: object) -> bool:
    """Return whether a cell is a number with a per cent sign, in its text or in its format."""
    if isinstance(cell, Quantity):
        return cell.unit == PER_CENT
    return isinstance(cell, str) and to_ascii(cell).endswith(PER_CENT) and is_number(cell)


def _decimal_feet(match: re.Match[str]) -> float:
    feet, whole_inches, numerator, denominator = match.groups()
    inches = float(whole_inches.replace(",", "."))
    if numerator:
        inches += int(numerator) / int(denominator)
    return int(feet) + inches / 12


def _split_off_unit(text: str) -> tuple[str, float | None]:
    """Return the text without a closing unit of length, and that unit's size in metres, or NaN."""
    match = _WITH_UNIT.fullmatch(text)
    unit = length_unit(match[2]) if match else None
    if match and unit:
        return match[1], unit.metres
    return text, math.nan


def _word_key(word: str) -> str:
    return "".join(to_ascii(word).casefold().split())
