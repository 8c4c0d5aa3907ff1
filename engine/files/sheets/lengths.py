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
from ...units import FOOT, ThicknessUnit, length_unit
from .numbers import decimal_mark, plain, to_number

_WITH_UNIT = re.compile(r"""(.*\d)\s*([^\W\d_](?:[^\W\d_]|[ .])*|'|"|'')""")
_FEET_AND_INCHES = re.compile(
    r"""(\d+)\s*(?:'|ft\.?|feet)\s*-?\s*(\d\d?(?:[.,]\d+)?)(?:[ -](\d+)/([1-9]\d*))?\s*(?:"|''|in\.?|inch(?:es)?)?""",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Lengths:
    numbers: Array
    """As written. NaN where there is none."""
    metres: Array
    """In the unit that each cell states. NaN where it states none."""
    words: dict[int, str]
    """By row, each text that is no length."""

    @property
    def has_units(self) -> bool:
        return bool(np.isfinite(self.metres).any())

    def in_unit(self, unit: ThicknessUnit) -> Array:
        """Numbers that state no unit are taken to be in this one."""
        if unit.metres is None:
            return self.numbers
        return np.where(np.isnan(self.metres), self.numbers, self.numbers * (self.metres / unit.metres))

    def with_zeros(self, zero_words: Sequence[str]) -> Lengths:
        wanted = {_folded(word) for word in zero_words}
        rows = [row for row, word in self.words.items() if _folded(word) in wanted]
        numbers = self.numbers.copy()
        numbers[rows] = 0.0
        return Lengths(numbers, self.metres, {row: self.words[row] for row in sorted(self.words.keys() - set(rows))})

    def quoted(self) -> str:
        counts = Counter(self.words.values()).most_common()
        texts = [f'"{word[:30]}" ({count:,})' for word, count in counts[:10]]
        return ", ".join(texts) + (f" and {len(counts) - 10:,} other text(s)" if len(counts) > 10 else "")


def read_lengths(
    cells: Sequence[Any], column: str, remedy: str, mark: str | None = None, elsewhere: str | None = None
) -> Lengths:
    """A cell that is a number is that number, whatever the decimal mark of the texts around it."""
    numbers = np.array([cell if type(cell) in (int, float) else math.nan for cell in cells], np.float64)
    metres = np.full(len(cells), np.nan)
    texts = {}
    words = {}
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        if cells[row] is None or type(cells[row]) is float or not (text := plain(str(cells[row]))):
            continue
        texts[row] = text
        if "'" not in text and text[-1].isdigit() and "f" not in text:
            continue
        if found := _FEET_AND_INCHES.fullmatch(text):
            inches = float(found[2].replace(",", ".")) + (int(found[3]) / int(found[4]) if found[3] else 0)
            numbers[row] = int(found[1]) + inches / 12
            metres[row] = FOOT
            del texts[row]
        elif (found := _WITH_UNIT.fullmatch(text)) and (unit := length_unit(found[2])):
            texts[row] = found[1]
            metres[row] = unit.metres
    mark = mark or decimal_mark(list(texts.values()), column, remedy, elsewhere)
    for row, text in texts.items():
        numbers[row] = to_number(text, mark)
        if math.isnan(numbers[row]):
            words[row] = str(cells[row]).strip()
            metres[row] = np.nan
    numbers[np.isinf(numbers)] = np.nan
    return Lengths(numbers, metres, words)


def _folded(word: str) -> str:
    return "".join(plain(word).casefold().split())
