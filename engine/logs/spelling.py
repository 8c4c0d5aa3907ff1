"""Warnings of seam names and lithologies that may be one, spelt in two ways."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import folded, quoted_names
from ..monitor import Monitor
from ..notices import first_few

_MIN_SIMILARITY = 0.75
_MAX_CODE_LENGTH = 3
"""Codes as short as this all resemble each other, so they are not searched for misspellings."""
_MAX_LISTED = 10


def spelling_key(text: str) -> str:
    """Return the text without case, accents or a closing full stop."""
    decomposed = unicodedata.normalize("NFKD", folded(text))
    return "".join(character for character in decomposed if not unicodedata.combining(character)).rstrip(".")


def matches_lithology(text: str, word: str) -> bool:
    """Return whether a logged lithology is the user's ``word``, in which * stands for any text."""
    pattern = spelling_key(word).replace("[", "[[]").replace("?", "[?]")
    return fnmatchcase(spelling_key(text), pattern)


def warn_of_similar_seam_names(seams: Sequence[str], seam: Array, hole: Array, monitor: Monitor) -> None:
    """Warn of names that differ only in punctuation and never share a hole: they would leave a false pinch-out."""
    letters = ["".join(filter(str.isalnum, spelling_key(name))) for name in seams]
    for a, b in combinations(range(len(seams)), 2):
        if letters[a] == letters[b] and not len(np.intersect1d(hole[seam == a], hole[seam == b])):
            monitor.warn(
                f"{quoted_names([seams[a], seams[b]])} are taken as two seams, though no hole has both. If they are "
                f"one, join them in SEAMS: {seams[a]} = {seams[a]} + {seams[b]}"
            )


def warn_of_mixed_lithologies(lithologies: Sequence[str], in_seams: Array, monitor: Monitor) -> None:
    """Warn if seams hold several lithologies, with LITHOLOGIES unset. ``in_seams`` has that of each seam interval."""
    counts = _count_lithologies(lithologies, in_seams)
    if len(counts) > 1:
        monitor.warn(
            "The seams hold several lithologies, and all count in their thickness: "
            f"{first_few(counts, _MAX_LISTED)}. Set LITHOLOGIES to count the others as parting."
        )


def report_excluded_lithologies(
    lithologies: Sequence[str], excluded: Array, wanted: Sequence[str], monitor: Monitor
) -> None:
    """List the lithologies that count in no thickness, and warn of those that resemble a ``wanted`` one.

    ``excluded`` has the lithology of each interval that would count if it were one of the ``wanted``.
    """
    wanted_keys = list(map(spelling_key, wanted))
    is_similar = np.array([_resembles(spelling_key(text), wanted_keys) for text in lithologies])[excluded]
    if counts := _count_lithologies(lithologies, excluded[is_similar]):
        monitor.warn(
            f"These lithologies resemble {quoted_names(wanted)}, and do not count in a thickness: "
            f"{first_few(counts, _MAX_LISTED)}. Add any that should to LITHOLOGIES."
        )
    if counts := _count_lithologies(lithologies, excluded[~is_similar]):
        monitor.info(f"Not in LITHOLOGIES, and so in no thickness: {first_few(counts, _MAX_LISTED)}.")


def _resembles(text: str, keys: list[str]) -> bool:
    """Return whether the text is a misspelling of a key, or has one among its words, as "shaly coal" has."""
    long_keys = [key for key in keys if len(key) > _MAX_CODE_LENGTH]
    if get_close_matches(text, long_keys, n=1, cutoff=_MIN_SIMILARITY):
        return True
    words = re.findall(r"[^\W_]+", text)
    words += [word.rstrip("0123456789") for word in words if len(word) > _MAX_CODE_LENGTH or not word.isascii()]
    padded = f" {' '.join(words)} "
    # The last part of a compound is its noun, as in "Feinsand" and "细砂".
    nouns = [key for key in keys if key in long_keys or not key.isascii()]
    return any(f" {key} " in padded for key in keys) or any(word.endswith(tuple(nouns)) for word in words)


def _count_lithologies(lithologies: Sequence[str], codes: Array) -> list[str]:
    """Return each lithology with its count, as text, the commonest first."""
    counts = Counter[str]()
    first_spelling: dict[str, str] = {}
    for text, count in zip(lithologies, np.bincount(codes, minlength=len(lithologies)).tolist(), strict=True):
        if text and count:
            spelling = first_spelling.setdefault(spelling_key(text), text)
            counts[spelling] += count
    return [f'"{text}" ({count:,})' for text, count in counts.most_common()]
