"""Total depths that the logs disprove."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .holes import Holes
from .interval_checks import MAX_PAST_END
from .intervals import Intervals
from .table import LogTable

_MIN_LOGGED_SHARE = 0.9
_MIN_HOLES_TO_DISTRUST = 5
_MIN_SHARE_TO_DISTRUST = 0.1
_MAX_SHARE_PAST_END = 0.9
"""Where more of the logs run past their holes' ends, the two are in different units, and the logs may be wrong."""


def without_disproved_total_depths(collars: LogTable, holes: Holes, intervals: Intervals) -> Holes:
    """Take the end of the log for a total depth that the log runs past, unbroken and by a whole interval or more.

    One depth past the end may be a slip, but a chain of them from the collar down is not. If many total depths are
    disproved the others mean nothing either, and every unbroken log ends its hole.
    """
    if intervals.only_level or intervals.were_elevations:
        return holes
    if not np.any(intervals.top >= holes.total_depth[intervals.hole]):
        return holes
    logged = intervals.select(intervals.has_depths)
    last_top, last_base = np.full((2, len(holes.ids)), np.nan)
    np.fmax.at(last_top, logged.hole, logged.top)
    np.fmax.at(last_base, logged.hole, logged.base)
    logged_length = np.bincount(logged.hole, logged.base - logged.top, len(holes.ids))
    is_unbroken = (logged_length >= _MIN_LOGGED_SHARE * last_base) & np.isfinite(holes.total_depth)
    runs_past = is_unbroken & (last_base > holes.total_depth + MAX_PAST_END)
    is_disproved = runs_past & (last_top >= holes.total_depth)
    if not is_disproved.any() or runs_past.sum() > _MAX_SHARE_PAST_END * is_unbroken.sum():
        return holes

    action = "The hole is taken to end where its log does."
    is_replaced = is_disproved
    if is_disproved.sum() >= max(_MIN_HOLES_TO_DISTRUST, _MIN_SHARE_TO_DISTRUST * is_unbroken.sum()):
        action = "With so many, no total depth is trusted, and every hole with a full log ends where its log does."
        is_replaced = is_unbroken
    hole_of_row = holes.hole_of_row
    collars.report(
        holes.first_row[is_disproved],
        "A total depth that the log runs past without a break",
        action,
        lambda row: f"{holes.total_depth[hole_of_row[row]]:.6g} m, logged to {last_base[hole_of_row[row]]:.6g} m",
    )
    return replace(holes, total_depth=np.where(is_replaced, last_base, holes.total_depth))
