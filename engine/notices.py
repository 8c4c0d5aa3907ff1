"""Warnings in parts, so that the log can show them whole, and a report can rank them and set their details apart."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import TYPE_CHECKING, SupportsInt

if TYPE_CHECKING:  # the provider loads this module, and must load without numpy
    from .record import Fields, Record

_MAX_NAMES_IN_LOG = 50
_KEY = re.compile(r"\b[A-Z][A-Z0-9]*(?:_[A-Z0-9]+)*\b")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")

# The keys that a message about a layer may name, in a report's words.
_WORDS_FOR_KEY = {
    "INPUT": "the input",
    "BOUNDARY": "the boundary",
    "EXCLUSIONS": "the layer of exclusions",
    "NO_ACCESS": "the layer of ground with no access",
    "FAULTS": "the layer of faults",
    "COVARIATES": "the covariates",
    "TARGETS": "the target points",
    "HOLES": "the layer of holes",
    "LINES": "the layer of section lines",
    "CLASS_POLYGONS": "the layer of class polygons",
    "SECONDARY_INPUT": "the secondary input",
    "OVERBURDEN": "the overburden raster",
    "ROOF": "the roof raster",
    "FLOOR": "the floor raster",
    "UPPER_SURFACE": "the upper surface",
    "LOWER_SURFACE": "the lower surface",
    "WATER_SURFACE": "the water table",
    "COLLARS": "the collar table",
    "INTERVALS": "the interval table",
    "SURVEYS": "the survey table",
    "SAMPLES": "the sample table",
}


class Weight(Enum):
    """How far a warning may move the stated amount, where nobody has worked that out. The value is a typical share."""

    GRAVE = 1.0
    """The amount may be wrong altogether, as with a wrong unit."""
    MAJOR = 0.1
    MODERATE = 0.01
    MINOR = 0.001
    NONE = 0.0


class Notice(str):
    """A warning. As a string it is the whole message for the log: the statement, the names, and the advice.

    ``statement`` says what is the matter, to a reader who has never seen the dialog. ``names`` are the holes or seams
    concerned. ``advice`` is for whoever runs the algorithm, and may name parameters. ``effect`` is the share by which
    the matter may move the stated amount, if that is known.
    """

    wording: str
    advice: str
    names: tuple[str, ...]
    effect: float | None
    weight: Weight
    relevance: float = 1.0
    """A factor on the weight, for one statement. It is not stored."""

    def __new__(
        cls,
        statement: str,
        *,
        advice: str = "",
        names: Iterable[str] = (),
        effect: float | None = None,
        weight: Weight = Weight.MODERATE,
    ) -> Notice:
        names = tuple(names)
        text = statement
        if names:
            text = f"{statement.removesuffix('.')}: {first_few(names, _MAX_NAMES_IN_LOG)}."
        if advice:
            text = f"{text} {advice}"
        notice = super().__new__(cls, text)
        notice.wording = statement
        notice.advice = advice
        notice.names = names
        notice.effect = None if effect is None else abs(float(effect))
        notice.weight = weight
        return notice

    @classmethod
    def of(cls, message: str) -> Notice:
        """Returns any warning as a notice. The advice of a plain one starts at a later sentence that names a key."""
        if isinstance(message, Notice):
            return message
        sentences = _SENTENCE_END.split(message)
        for count in range(1, len(sentences)):
            if _names_a_key(sentences[count]):
                return cls(" ".join(sentences[:count]), advice=" ".join(sentences[count:]))
        return cls(message)

    @property
    def statement(self) -> str:
        """The statement for a report, where a layer is described, and not named by its key."""
        return _KEY.sub(_words_for_key, self.wording)

    @property
    def importance(self) -> float:
        """The effect, or else the share that is typical of the weight."""
        return self.weight.value * self.relevance if self.effect is None else self.effect

    def about(self, subject: str) -> Notice:
        """Returns the notice with its subject before it, as in "The thickness of A: …"."""
        return self.reworded(f"{subject}: {self.wording}")

    def reworded(self, statement: str) -> Notice:
        """Returns the notice with another statement."""
        return Notice(statement, advice=self.advice, names=self.names, effect=self.effect, weight=self.weight)

    def weighed(self, relevance: float) -> Notice:
        """Returns the notice with a factor on its weight, such as its seam's share of the amount."""
        notice = self.reworded(self.wording)
        notice.relevance = relevance
        return notice

    def fields(self) -> Fields:
        """Returns the parts, to be stored."""
        return {
            "statement": self.wording,
            "advice": self.advice,
            "names": list(self.names),
            "effect": self.effect,
            "weight": self.weight.name.lower(),
        }

    @classmethod
    def read(cls, record: Record) -> Notice:
        """Returns the notice whose ``fields`` were stored."""
        weight = record.text("weight", [weight.name.lower() for weight in Weight])
        return cls(
            record.text("statement"),
            advice=record.text("advice"),
            names=record.texts("names"),
            effect=record.optional_number("effect", 0),
            weight=Weight[weight.upper()],
        )


def ranked(warnings: Iterable[str]) -> list[Notice]:
    """Returns each warning once, with those that move the stated amount most first."""
    notices = [Notice.of(warning) for warning in dict.fromkeys(warnings)]
    return sorted(notices, key=lambda notice: -notice.importance)


def counted(count: SupportsInt, noun: str, singular: str = "", plural: str = "") -> str:
    """Returns "1 hole" or "3 holes", and then the ``singular`` or ``plural`` words that agree with it."""
    if int(count) == 1:
        return f"1 {noun} {singular}".rstrip()
    if noun.endswith(("s", "x", "ch", "sh")):
        nouns = f"{noun}es"
    elif re.search("[^aeiou]y$", noun):
        nouns = f"{noun[:-1]}ies"
    else:
        nouns = f"{noun}s"
    return f"{int(count):,} {nouns} {plural}".rstrip()


def first_few(names: Sequence[str], limit: int = 20) -> str:
    """Lists up to ``limit`` names for a message, and counts the rest."""
    listed = ", ".join(names[:limit])
    if len(names) > limit:
        return f"{listed} and {len(names) - limit:,} more"
    return listed


def _names_a_key(sentence: str) -> bool:
    """Keys are in capitals, and longer than abbreviations such as CRS, DEM and UTM."""
    return any(len(word) > 3 for word in _KEY.findall(sentence))


def _words_for_key(match: re.Match[str]) -> str:
    words = _WORDS_FOR_KEY.get(match[0])
    if words is None:
        return match[0]
    before = match.string[: match.start()]
    starts_sentence = not before or before.endswith((". ", "? "))
    return words[0].upper() + words[1:] if starts_sentence else words
