"""Splitting the name of a column into words, and the roles that those words suit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from ...units import ThicknessUnit, length_unit, split_unit
from .vocabulary import WORDS

_OF_A_POINT = "coordinate hole collar place ground"
_OF_AN_INTERVAL = "interval seam layer formation lithology"
# For each role, from the likeliest down: the meanings that a name must have, and the others that it may have.
_RULES = {
    "x": (("east", f"x y {_OF_A_POINT}"), ("x", f"id {_OF_A_POINT}")),
    "y": (("north", f"x y {_OF_A_POINT}"), ("y", f"id {_OF_A_POINT}")),
    "longitude": (("longitude", f"x east north {_OF_A_POINT}"),),  # the N of "LONG_N" may stand for a number
    "latitude": (("latitude", f"y north {_OF_A_POINT}"),),
    "id": (("hole id", "collar place"), ("hole", ""), ("place id", ""), ("collar id", ""), ("place", ""), ("id", "")),
    "elevation": (
        ("elevation collar", f"top {_OF_A_POINT}"),
        ("elevation ground", _OF_A_POINT),
        ("elevation", f"id {_OF_A_POINT}"),
        ("elevation hole top", ""),
    ),
    "total": (
        ("total depth", "hole place"),
        ("hole depth", "base"),
        ("total length", "hole"),
        ("hole length", ""),
        ("depth", "place"),
    ),
    "top": (
        ("top depth", f"hole ground {_OF_AN_INTERVAL}"),
        ("top", f"hole {_OF_AN_INTERVAL}"),
        ("top elevation", _OF_AN_INTERVAL),
    ),
    "base": (
        ("base depth", f"ground {_OF_AN_INTERVAL}"),
        ("base", f"hole {_OF_AN_INTERVAL}"),
        ("base elevation", _OF_AN_INTERVAL),
    ),
    "depth": (("depth", f"ground {_OF_AN_INTERVAL}"),),
    "thickness": (("thickness", _OF_AN_INTERVAL),),
    "seam": (("seam", "id kind"), ("formation", "id kind layer lithology"), ("layer", "id")),
    "lithology": (("lithology", "id kind layer"),),
    "at": (("depth", "hole"),),
    "azimuth": (("azimuth", "hole collar coordinate"),),
    "dip": (("dip", "hole collar"),),
}
_LETTERS_WITH_STROKES = str.maketrans({"ø": "o", "ł": "l", "æ": "ae", "ı": "i", "đ": "d"})
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
"""The scripts of Japanese, Chinese and Korean, in which nothing marks where a word ends."""
_TOKEN = re.compile(rf"[{_UNSPACED}]+|\d+|[^\W\d_{_UNSPACED}]+")
_BELOW_GROUND = re.compile(
    r"(?<![a-z])(below|unter|u|beneden|onder|sous|bajo|under)[\s_.]+"
    r"(ground[\s_]*(level|surface)?|(land[\s_]*)?surface|gl|gok|gelände|maaiveld|mv|terrain|tn|terreno|terreng)(?![a-z])",
    re.IGNORECASE,
)
_ABOVE_SEA = re.compile(
    r"(?<![a-z])(above[\s_]+(mean[\s_]+)?sea[\s_]*level|(ü|über|tov)[\s_.]+(nh?n|nap))", re.IGNORECASE
)
"""These phrases say what a level is measured from. Their words would name the ground, or a base."""
_UTM_ZONE = re.compile(r"(?<![a-z])zone[\s_]*(\d\d?)[ns]?(?![a-z\d])", re.IGNORECASE)
"""In a name such as "UTM_E_ZONE32N" it says which grid, and its N is no northing."""
_MAX_NAME_LENGTH = 80
_MAX_COMPOUND_PARTS = 3
_MIN_STEM_LENGTH = 5
"""A known word is looked for at either end of an unknown one only if it is so long."""
_DATED_HEIGHT_DATUMS = ("navd", "ngvd", "ahd", "nn", "ngf")
"""The year after one of these, as in NAVD88, is a part of its name."""
_SURE_UNITS = ("ft", "feet", "cm", "mm")
"""Unlike "m" and "in", these are units wherever in a name they stand."""


class NameMeaning(NamedTuple):
    meanings: frozenset[str]
    """Those of its known words: the keys of ``WORDS``."""
    unknown_words: tuple[str, ...]
    """The others, and its numbers."""


@lru_cache(8192)
def meaning_of(name: str) -> NameMeaning:
    """Return what the words of a name mean: "SurfElv_2019" has ground and elevation, and the unknown "2019"."""
    meanings: set[str] = set()
    unknown_words = []
    words = words_of(name)
    for previous, word in zip(["", *words], words, strict=False):
        if word in _vocabulary():
            meanings |= _vocabulary()[word]
        elif not (previous in _DATED_HEIGHT_DATUMS and word.isdigit()):
            unknown_words.append(word)
    return NameMeaning(frozenset(meanings), tuple(unknown_words))


def words_of(name: str) -> list[str]:
    """Split a name at marks, digits and changes of case, and its compounds into their parts."""
    words = []
    spelt_out = re.sub("[Nn]°", "no ", unicodedata.normalize("NFKC", name[:_MAX_NAME_LENGTH]))
    spelt_out = _BELOW_GROUND.sub(" depth ", spelt_out)
    spelt_out = _ABOVE_SEA.sub(" elevation ", spelt_out)
    if "utm" in spelt_out.casefold():
        spelt_out = _UTM_ZONE.sub(r" \1 ", spelt_out)
    for token in _TOKEN.findall(spelt_out):
        if re.match(f"[{_UNSPACED}]", token):
            words += _split_unspaced(_plain(token))
        elif _plain(token) in _vocabulary():
            words.append(_plain(token))
        else:
            for part in _split_camel_case(token):
                words += _split_compound(_plain(part))
    return words


def columns_worded_like(header: Sequence[str], role: str, loosely: bool = False) -> list[list[int]]:
    """Return the columns whose words suit the role, in groups from the likeliest down.

    These are the names that have only known words, or with ``loosely`` those that have others too.
    """
    groups: list[list[int]] = []
    for required, optional in _RULES[role]:
        needed = set(required.split())
        allowed = needed | set(optional.split())
        group = []
        for column, name in enumerate(header):
            meanings, unknown_words = meaning_of(name)
            is_grouped = any(column in earlier for earlier in groups)
            if needed <= meanings <= allowed and bool(unknown_words) == loosely and not is_grouped:
                group.append(column)
        if group:
            groups.append(group)
    return groups


def unit_in_name(name: str) -> ThicknessUnit | None:
    """Return the unit of length that a name states, as "Top (ft)", "TopFt" and "from_ft_bgs" do."""
    _, unit = split_unit(unicodedata.normalize("NFKC", name))
    if unit or meaning_of(name).meanings.isdisjoint({"top", "base", "depth", "thickness", "elevation"}):
        return unit
    return next((length_unit(word) for word in words_of(name) if word in _SURE_UNITS), None)


@cache
def _vocabulary() -> dict[str, frozenset[str]]:
    return {_plain(word): frozenset(meanings.split()) for meanings, words in WORDS.items() for word in words.split()}


def _plain(word: str) -> str:
    """Return a word without case or accents."""
    decomposed = unicodedata.normalize("NFKD", word.casefold().translate(_LETTERS_WITH_STROKES))
    return unicodedata.normalize("NFC", "".join(letter for letter in decomposed if not unicodedata.combining(letter)))


def _split_camel_case(token: str) -> list[str]:
    """Split "GALandElev" into "GA", "Land" and "Elev"."""
    starts = [0]
    for position in range(1, len(token)):
        follows_lower = token[position - 1].islower()
        precedes_lower = token[position + 1 : position + 2].islower()
        if token[position].isupper() and (follows_lower or precedes_lower):
            starts.append(position)
    return [token[start:end] for start, end in zip(starts, [*starts[1:], len(token)], strict=True)]


def _split_compound(word: str) -> list[str]:
    """Split "begdepth" into known words, or else take a long known word off an end, as in "torvdybde"."""
    for part_count in range(1, _MAX_COMPOUND_PARTS + 1):
        parts = _known_parts(word, part_count)
        if parts and _is_likely_compound(parts):
            return parts
    for length in range(len(word) - 2, _MIN_STEM_LENGTH - 1, -1):
        if word[-length:] in _vocabulary():
            return [word[:-length], word[-length:]]
        if word[:length] in _vocabulary():
            return [word[:length], word[length:]]
    return [word]


def _known_parts(word: str, count: int) -> list[str] | None:
    """Return so many known words that make up the word. German joins some with an s."""
    if count == 1:
        return [word] if word in _vocabulary() else None
    for length in range(len(word) - 1, 0, -1):
        if word[:length] not in _vocabulary():
            continue
        rest = word[length:]
        if later := _known_parts(rest, count - 1) or _known_parts(rest.removeprefix("s"), count - 1):
            return [word[:length], *later]
    return None


def _is_likely_compound(parts: list[str]) -> bool:
    """Short words make up others by chance: "node" is not "no" and "de"."""
    if len(parts) == 1:
        return True
    if parts[-1] in ("e", "n") and _vocabulary()[parts[-2]].isdisjoint({"coordinate", "collar", "hole", "place"}):
        return False  # the end of a word such as "plane", and no compass point
    lengths = sorted(map(len, parts))
    return lengths[-1] >= 4 or (lengths[-1] == 3 and lengths[0] >= 2 and len(parts) == 2)


def _split_unspaced(text: str) -> list[str]:
    """Take the longest known word at each place, or else one character."""
    words = []
    while text:
        length = next((length for length in range(len(text), 1, -1) if text[:length] in _vocabulary()), 1)
        words.append(text[:length])
        text = text[length:]
    return words
