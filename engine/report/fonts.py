"""Fonts for the text of a figure that matplotlib's own font cannot show."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

_FIRST_BEYOND_LATIN = "\u0250"
_FALLS_BACK_FROM = (3, 6)
"""From this version matplotlib takes each character from the first font of a list that has it."""
_UNUSABLE_FONTS = ("lastresort", "emoji")
"""By their file names. One has a box for every character, and the others hold pictures."""


def choose_fonts(figure: Any) -> str:
    """Gives each text of the figure the fonts that cover it. Returns the characters that no font on the machine has."""
    import matplotlib
    from matplotlib.font_manager import findfont

    version = tuple(matplotlib.__version_info__[:2])
    uncovered: set[str] = set()
    for text in _texts_in(figure):
        content = text.get_text()
        if max(content, default="") < _FIRST_BEYOND_LATIN:
            continue
        characters = frozenset(character for character in content if character.isprintable())
        missing = characters - _covered(str(findfont(text.get_fontproperties())), characters)
        if not missing:
            continue
        families, left_over = _families_for(missing if version >= _FALLS_BACK_FROM else characters)
        uncovered |= left_over
        if version >= _FALLS_BACK_FROM:
            text.set_fontfamily([*text.get_fontfamily(), *families])
        elif families:
            text.set_fontfamily(families[0])
    return "".join(sorted(uncovered))


def _texts_in(artist: Any) -> Iterator[Any]:
    """As ``findobj(Text)``, but without the work of laying out the ticks of every axis, whose numbers are Latin."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text

    if isinstance(artist, Text):
        yield artist
    elif isinstance(artist, Axis):
        yield artist.label
        for tick in artist.majorTicks:
            yield from (tick.label1, tick.label2)
    else:
        for child in artist.get_children():
            yield from _texts_in(child)


@cache
def _families_for(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Few families that cover the characters, the one that covers most first, and the characters that none has."""
    families = []
    while characters:
        best_path = ""
        best: frozenset[str] = frozenset()
        for path in _font_files():
            covered = _covered(path, characters)
            if len(covered) > len(best) and _family_of(path):
                best_path = path
                best = covered
            if best == characters:
                break
        if not best:
            break
        families.append(_family_of(best_path))
        characters -= best
    return families, characters


@cache
def _font_files() -> list[str]:
    """The machine's fonts, plain sans-serif ones first. matplotlib's own list lacks any that are newer than it."""
    from matplotlib.font_manager import findSystemFonts

    def preference(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.casefold()
        is_styled = any(style in name for style in ("bold", "italic", "oblique", "light", "thin", "black", "mono"))
        return is_styled, "sans" not in name, name

    usable = [path for path in findSystemFonts() if not any(word in path.casefold() for word in _UNUSABLE_FONTS)]
    return sorted(usable, key=preference)


def _covered(path: str, characters: frozenset[str]) -> frozenset[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(path)
    except (OSError, RuntimeError):  # FreeType cannot read it
        return frozenset()
    return frozenset(character for character in characters if font.get_char_index(ord(character)))


@cache
def _family_of(path: str) -> str:
    """Makes a font known to matplotlib. Returns its family, or nothing if it cannot be drawn at any size."""
    from matplotlib.font_manager import fontManager, get_font

    try:
        fontManager.addfont(path)
    except (OSError, RuntimeError):
        return ""
    return str(get_font(path).family_name)
