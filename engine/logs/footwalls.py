"""Footwalls: the rocks that are found only below a seam, so that a hole which reaches one has passed the seam."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.numbers import is_blank
from ..seams.picks import LEVEL_TOLERANCE, MAX_SEAMS
from .intervals import Intervals
from .seam_assignment import NO_SEAM, SeamAssignment

_MIN_HOLES_WITH_BOTH = 5
_MIN_SHARE_BELOW = 0.95


def reaches_footwall(intervals: Intervals, assignment: SeamAssignment, base: Array) -> Array:
    """Return whether each hole logs a rock that first appears below each seam in nearly all the holes that have both.

    ``base`` is the depth of each seam's base along each hole. It and the result are (holes, seams). The rocks are the
    lithologies and the names that belong to no seam.
    """
    has_footwall = np.zeros(base.shape, bool)
    for labels in (intervals.seam_names, intervals.lithologies):
        if labels is None:
            continue
        used = np.flatnonzero((assignment.seam == NO_SEAM) & intervals.has_depths & (intervals.length > 0))
        counts = np.bincount(labels.codes[used], minlength=len(labels.texts))
        commonest = np.argsort(-counts, kind="stable")[:MAX_SEAMS]
        for rock in commonest[counts[commonest] >= _MIN_HOLES_WITH_BOTH]:
            if is_blank(labels.texts[rock]):
                continue
            of_rock = used[labels.codes[used] == rock]
            first_top = np.full(len(base), np.nan)
            np.fmin.at(first_top, intervals.hole[of_rock], intervals.top[of_rock])
            holes_with_both = np.isfinite(first_top[:, None] + base).sum(axis=0)
            holes_below = np.sum(first_top[:, None] >= base - LEVEL_TOLERANCE, axis=0)
            is_footwall = (holes_with_both >= _MIN_HOLES_WITH_BOTH) & (
                holes_below >= _MIN_SHARE_BELOW * holes_with_both
            )
            has_footwall |= np.isfinite(first_top)[:, None] & is_footwall
    return has_footwall
