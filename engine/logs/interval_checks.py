"""Intervals that contradict themselves, their hole or each other."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..seams.picks import LEVEL_TOLERANCE
from .holes import Holes
from .intervals import Intervals
from .overlaps import sweep_down
from .problems import Remarks
from .shared_intervals import same_depths

MAX_PAST_END = 0.5
"""In metres: a total depth may be rounded, so a log may pass it by this much and still be believed."""
_SEAM_IS_UNKNOWN = "A seam that it belongs to is unknown in that hole."


def check_intervals(intervals: Intervals, seam: Array, holes: Holes, remarks: Remarks) -> Array:
    """Report every contradiction, and return a mask of the intervals that cannot be believed."""

    def report(
        chosen: Array, problem: str, action: str, remark: str, detail: Callable[[int], str] | None = None
    ) -> None:
        intervals.report(chosen, problem, action, detail)
        remarks.add(intervals.hole[chosen], seam[chosen], remark)

    is_reversed = (intervals.base < intervals.top) | (intervals.length < 0)
    report(is_reversed, "A reversed interval, with its base above its top", _SEAM_IS_UNKNOWN, "reversed interval")
    is_incomplete = np.isnan(intervals.length) & (seam >= 0)
    is_lost = np.zeros(len(seam), bool) if intervals.is_lost is None else intervals.is_lost
    action = _SEAM_IS_UNKNOWN
    if intervals.only_level:
        action += f" A blank {intervals.only_level} leaves the units on both sides of it incomplete."
    report(
        is_incomplete & ~is_lost, "An interval that lacks a top, a base or a thickness", action, "incomplete interval"
    )
    report(
        is_incomplete & is_lost,
        "A row with an unmatched id that another hole seems to lack",
        "Its seam is unknown in that hole, and not absent. Correct the id.",
        "its row may have a mistyped id",
        lambda interval: f"perhaps of {holes.ids[intervals.hole[interval]]}",
    )
    is_invalid = is_reversed | is_incomplete

    is_above_collar = intervals.top < -LEVEL_TOLERANCE
    total_depth = holes.total_depth[intervals.hole]
    if intervals.were_elevations:
        # An elevation stands by itself, and the collar may be what is wrong.
        action = "It is used as logged."
        total_depth = np.where(np.isnan(holes.collar[intervals.hole]), np.nan, total_depth)
    else:
        action = _SEAM_IS_UNKNOWN
        is_invalid |= is_above_collar
    report(is_above_collar, "An interval that starts above the collar", action, "above the collar")

    def describe_with_end(interval: int) -> str:
        return f"{intervals.describe(interval)}, total depth {total_depth[interval]:.6g} m"

    past_end = np.fmax(intervals.top, intervals.base) - total_depth
    is_far_past = past_end > MAX_PAST_END
    is_just_past = (past_end > LEVEL_TOLERANCE) & ~is_far_past
    for chosen, action in (
        (is_just_past, "It is used as logged, and the hole taken to end there."),
        (is_far_past, f"{_SEAM_IS_UNKNOWN} Correct the total depth, or set DEPTH_FIELD to none."),
    ):
        report(chosen, "A depth past the hole's end", action, "past the hole's end", describe_with_end)

    _report_overlaps(intervals, seam, remarks)
    return is_invalid | is_far_past


def _report_overlaps(intervals: Intervals, seam: Array, remarks: Remarks) -> None:
    with_depths = np.flatnonzero(intervals.has_depths)
    sweep = sweep_down(intervals.hole[with_depths], intervals.top[with_depths], intervals.base[with_depths])
    down_holes = with_depths[sweep.order]
    shared_length = np.minimum(sweep.deepest_base, intervals.base[down_holes]) - intervals.top[down_holes]
    overlaps = shared_length > LEVEL_TOLERANCE
    if intervals.share is not None:
        group = same_depths(intervals.hole, intervals.top, intervals.base)
        has_same_depths = group[down_holes] == group[with_depths[sweep.deepest_interval]]
        overlaps &= ~(has_same_depths & np.isfinite(intervals.share[down_holes]))
    lower = down_holes[overlaps]
    upper = with_depths[sweep.deepest_interval[overlaps]]
    upper_of = dict(zip(lower.tolist(), upper.tolist(), strict=True))

    def describe_pair(interval: int) -> str:
        other = upper_of[interval]
        return f"{intervals.describe(interval)}, with row {intervals.row_number(other)}: {intervals.describe(other)}"

    action = "Within one seam the shared length counts once. Otherwise both are used as logged."
    intervals.report(lower, "An overlap of intervals", action, describe_pair)
    both = np.append(lower, upper)
    remarks.add(intervals.hole[both], seam[both], "overlap")
