"""Soil profiles whose depths count from the mineral surface, with peat or litter logged above it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..files.sheets.name_words import words_of
from ..seams.picks import LEVEL_TOLERANCE
from .holes import Holes
from .intervals import Intervals
from .overlaps import sweep_down
from .probings import WORDS_FOR_PEAT

_ORGANIC_HORIZON = re.compile(r"[OLFH]+[aefhimn]?\d*(?![^\W_])")
"""The start of a designation such as O, Oi, Of2 or LFH."""
_ORGANIC_WORDS = {*WORDS_FOR_PEAT, "organic", "litter", "humus", "duff", "moss"}


def measured_from_ground(intervals: Intervals, holes: Holes) -> tuple[Intervals, Holes]:
    """Return the intervals and holes with depths from the top of any organic horizons that lie above depth zero.

    Surveyors write such a horizon as "-20 to 0", or as "20 to 0". Those of a hole must reach zero with no break.
    """
    if intervals.were_elevations or intervals.only_level == "base":
        return intervals, holes
    is_upward = (np.abs(intervals.top) > np.abs(intervals.base)) & _is_organic(intervals)
    if not is_upward.any():
        return intervals, holes
    hole = intervals.hole
    last_base = np.full(len(holes.ids), np.nan)
    is_downward = intervals.has_depths & ~is_upward
    np.fmax.at(last_base, hole[is_downward], intervals.base[is_downward])
    # A last horizon of "65 to 0" is one whose base was not seen.
    is_upward &= (intervals.top < 0) | (np.abs(intervals.top - last_base[hole]) > LEVEL_TOLERANCE)
    height = _unbroken_heights(intervals, is_upward, len(holes.ids))
    height[hole[(intervals.top < 0) & ~is_upward]] = 0
    is_upward &= height[hole] > 0

    intervals.report(
        is_upward,
        "An organic horizon that is logged above depth zero",
        "Zero is taken as the mineral surface, and the hole's depths are measured again from the top of its log.",
    )
    top = np.where(is_upward, -np.abs(intervals.top), intervals.top) + height[hole]
    base = np.where(is_upward, -np.abs(intervals.base), intervals.base) + height[hole]
    lacked_sign = is_upward & ((intervals.top > 0) | (intervals.base > 0))
    length = np.where(lacked_sign, base - top, intervals.length)
    includes_height = np.abs(holes.total_depth - last_base - height) <= LEVEL_TOLERANCE
    total_depth = np.where(includes_height, holes.total_depth, holes.total_depth + height)
    return replace(intervals, top=top, base=base, length=length), replace(holes, total_depth=total_depth)


def _is_organic(intervals: Intervals) -> Array:
    is_organic = np.zeros(len(intervals.hole), bool)
    for labels in (intervals.seam_names, intervals.lithologies):
        if labels is not None:
            is_organic |= np.array([_names_organic_horizon(text) for text in labels.texts], bool)[labels.codes]
    return is_organic


def _names_organic_horizon(name: str) -> bool:
    return bool(_ORGANIC_HORIZON.match(name)) or not _ORGANIC_WORDS.isdisjoint(words_of(name))


def _unbroken_heights(intervals: Intervals, is_upward: Array, hole_count: int) -> Array:
    """Return the height in metres of each hole's upward intervals, or 0 unless they fill all of it from zero up."""
    hole = intervals.hole[is_upward]
    lower = np.abs(intervals.base[is_upward])
    upper = np.abs(intervals.top[is_upward])
    height = np.zeros(hole_count)
    np.maximum.at(height, hole, upper)
    sweep = sweep_down(hole, lower, upper)
    height_reached = np.fmax(sweep.deepest_base, 0)
    follows_gap = lower[sweep.order] - height_reached > LEVEL_TOLERANCE
    height[hole[sweep.order][follows_gap]] = 0
    return height
