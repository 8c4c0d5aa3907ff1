"""Names of seams and lithologies that may be one, spelt in two ways."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import folded, listed
from ..monitor import Monitor
from ..seams.picks import first_few


def plain(text: str) -> str:
    """Without case, accents or a closing full stop."""
    return "".join(c for c in unicodedata.normalize("NFKD", folded(text)) if not unicodedata.combining(c)).rstrip(".")


def question_seams(seams: Sequence[str], seam: Array, hole: Array, monitor: Monitor) -> None:
    """A name that only a mark sets apart, and that no hole has beside the other, would leave a false pinch-out."""
    letters = ["".join(filter(str.isalnum, plain(name))) for name in seams]
    for a, b in combinations(range(len(seams)), 2):
        if letters[a] == letters[b] and not len(np.intersect1d(hole[seam == a], hole[seam == b])):
            monitor.warn(
                f"{listed([seams[a], seams[b]])} are taken as two seams, though no hole has both. If they are one, "
                f"join them in SEAMS: {seams[a]} = {seams[a]} + {seams[b]}"
            )


def question_mixtures(texts: Sequence[str], in_seams: Array, monitor: Monitor) -> None:
    """Where LITHOLOGIES is not set. ``in_seams`` is the text of each interval of a seam."""
    if len(kinds := _tally(texts, in_seams)) > 1:
        monitor.warn(
            f"The seams hold several lithologies, and all count in their thickness: {first_few(kinds, 10)}. Set "
            "LITHOLOGIES to count the others as parting."
        )


def question_partings(texts: Sequence[str], left_out: Array, wanted: Sequence[str], monitor: Monitor) -> None:
    """``left_out`` is the text of each interval that would count if it were one of the ``wanted``."""
    keys = list(map(plain, wanted))

    def is_alike(text: str) -> bool:
        words = " " + " ".join("".join(c if c.isalnum() else " " for c in text).split()) + " "
        is_slip = get_close_matches(text, [key for key in keys if len(key) > 3], 1, 0.75)
        return bool(is_slip) or any(f" {key} " in words for key in keys)

    alike = np.array([is_alike(plain(text)) for text in texts])[left_out]
    if kinds := _tally(texts, left_out[alike]):
        monitor.warn(
            f"These lithologies resemble {listed(wanted)}, and do not count in a thickness: {first_few(kinds, 10)}. "
            "Add "
            "any that should to LITHOLOGIES."
        )
    if kinds := _tally(texts, left_out[~alike]):
        monitor.info(f"Not in LITHOLOGIES, and so in no thickness: {first_few(kinds, 10)}.")


def _tally(texts: Sequence[str], of_interval: Array) -> list[str]:
    """Each lithology with its count, the commonest first."""
    counts = Counter[str]()
    spelt = dict[str, str]()
    for text, count in zip(texts, np.bincount(of_interval, minlength=len(texts)).tolist(), strict=True):
        if text and count:
            counts[spelt.setdefault(plain(text), text)] += count
    return [f'"{text}" ({count:,})' for text, count in counts.most_common()]
