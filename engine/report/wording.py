"""The words of a trade. Reports and messages are written for seams, and reworded here for a quarry or a peat survey."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ..us_text import in_us_units
from .quantities import ReportUnits

# "Coal" is never replaced: a message that names it is about coal, whatever the material.
LAYER_WORDS = {
    "seam": "layer",
    "seams": "layers",
    "roof": "top",
    "roofs": "tops",
    "floor": "base",
    "floors": "bases",
    "pit floor": "pit floor",
    "pit's floor": "pit's floor",
    "ply": "bed",
    "plies": "beds",
}
MINERAL_WORDS = LAYER_WORDS | {"seam": "mineral layer", "seams": "mineral layers"}
BURIED_PEAT_WORDS = LAYER_WORDS | {"seam": "peat layer", "seams": "peat layers"}
PEAT_WORDS = BURIED_PEAT_WORDS | {
    "the seam": "the peat",
    "drill hole": "probe",
    "drill holes": "probes",
    "hole": "probe",
    "holes": "probes",
    "drilled": "probed",
    "undrilled": "unprobed",
    "thickness": "depth",
    "thicknesses": "depths",
    "thinner": "shallower",
    "thicker": "deeper",
    "too thin": "too shallow",
    "isopachs": "contours",
    "tonnage": "dry mass",
    "density": "dry bulk density",
    "bulk density": "bulk density",
}
"""For peat at the surface, whose thickness is its depth."""

_US_WORDS = {"tonne": "short ton", "tonnes": "short tons", "hectares": "acres"}
_ALGORITHMS = ("Check holes", "Model seams", "Import drill holes", "Plan holes")


@dataclass(frozen=True)
class Wording:
    """The words and the units of one report."""

    words: Mapping[str, str] = field(default_factory=dict)
    """In lower case: what stands for each word or phrase."""
    units: ReportUnits = field(default_factory=ReportUnits)
    names: Collection[str] = ()
    """The user's own, such as those of seams. Like quoted text, they are never reworded."""

    def reworded(self, text: str) -> str:
        """Returns the text in the trade's words, with any quantity in the report's units."""
        text = self.in_units(text)
        return self._pattern.sub(self._replacement, text) if self._all_words else text

    def in_units(self, text: str) -> str:
        """Returns the text with any quantity in the report's units."""
        return in_us_units(text, self.names) if self.units.is_us else text

    @cached_property
    def _all_words(self) -> dict[str, str]:
        words = {**self.words, **(_US_WORDS if self.units.is_us else {})}
        return words | {word.capitalize(): other.capitalize() for word, other in words.items()}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        """Matches what must stay, or else a word to replace. A name that is just such a word is taken for the word."""
        word = rf"\b(?:{_any_of(self._all_words)})\b"
        names = [name for name in self.names if name not in self.words and re.search(word, name)]
        return re.compile(rf'"[^"]*"|{_any_of([*names, *_ALGORITHMS])}|(?P<word>{word})')

    def _replacement(self, match: re.Match[str]) -> str:
        return self._all_words[match[0]] if match["word"] else match[0]


def _any_of(texts: Collection[str]) -> str:
    """A pattern that tries the longest first."""
    return "|".join(map(re.escape, sorted(texts, key=len, reverse=True)))
