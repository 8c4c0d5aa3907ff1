"""Arabic and Hebrew for matplotlib, which before 3.11 draws characters one by one from the left."""

from __future__ import annotations

import unicodedata
from functools import cache
from itertools import chain, groupby

_PRESENTATION_FORMS = (range(0xFE70, 0xFF00), range(0xFB50, 0xFC00))
_MIRRORED = str.maketrans("()[]{}<>", ")(][}{><")
_RIGHT_TO_LEFT = ("R", "AL")
_LEFT_TO_RIGHT = ("L", "EN", "AN")


def as_drawn(text: str) -> str:
    """The text with Arabic letters joined, and each stretch that reads from the right reversed.

    It follows Unicode's bidirectional algorithm as far as a label needs: lines run from the left, and a number goes
    with the right-to-left word before it.
    """
    if not any(unicodedata.bidirectional(character) in _RIGHT_TO_LEFT for character in text):
        return text
    return "\n".join(_reordered(_joined(line)) for line in text.split("\n"))


def _joined(line: str) -> str:
    """Replaces each Arabic letter by the form that its neighbours give it. Vowel marks do not part letters."""
    forms = _letter_forms()
    shaped = list(line)
    places = [place for place, character in enumerate(line) if not unicodedata.combining(character)]
    letters = ["", *(line[place] for place in places), ""]
    for place, before, letter, after in zip(places, letters, letters[1:], letters[2:], strict=False):
        if not shaped[place]:  # the second letter of a ligature
            continue
        if after and (letter + after, "isolated") in forms and line[place + 1] == after:
            letter += after
            shaped[place + 1] = ""
        joins_before = (before, "initial") in forms and (letter, "final") in forms
        joins_after = (letter, "initial") in forms and (after, "final") in forms
        form = ("isolated", "initial", "final", "medial")[2 * joins_before + joins_after]
        shaped[place] = forms.get((letter, form), letter)
    return "".join(shaped)


@cache
def _letter_forms() -> dict[tuple[str, str], str]:
    """Unicode's presentation form of each letter, and of lam with alef, by the letters and the name of the form."""
    forms: dict[tuple[str, str], str] = {}
    for code in chain(*_PRESENTATION_FORMS):
        form, _, codes = unicodedata.decomposition(chr(code)).partition(" ")
        letters = "".join(chr(int(part, 16)) for part in codes.split())
        if letters.isalpha() and (len(letters) == 1 or letters.startswith("\N{ARABIC LETTER LAM}")):
            forms.setdefault((letters, form.strip("<>")), chr(code))
    return forms


def _reordered(line: str) -> str:
    """Reverses each stretch from a right-to-left letter to the last such letter or digit before a Latin one."""
    kinds = [unicodedata.bidirectional(character) for character in line]
    pieces = []
    start = 0
    while start < len(line):
        stop = start + 1
        if kinds[start] not in _RIGHT_TO_LEFT:
            pieces.append(line[start])
        else:
            for place in range(start, len(line)):
                if kinds[place] == "L":
                    break
                closes_bracket = line[place] == ")" and "(" in line[start:stop]
                if kinds[place] in (*_RIGHT_TO_LEFT, *_LEFT_TO_RIGHT, "NSM") or closes_bracket:
                    stop = place + 1
            pieces.append(_reversed(line[start:stop]))
        start = stop
    return "".join(pieces)


def _reversed(stretch: str) -> str:
    """Numbers keep the order of their digits."""

    def is_in_number(place: int) -> bool:
        is_between_digits = stretch[place - 1 : place].isdigit() and stretch[place + 1 : place + 2].isdigit()
        return stretch[place].isdigit() or (stretch[place] in ".,:/" and is_between_digits)

    runs = []
    for is_number, places in groupby(range(len(stretch)), is_in_number):
        run = "".join(stretch[place] for place in places)
        runs.append(run if is_number else run[::-1].translate(_MIRRORED))
    return "".join(reversed(runs))
