"""What a hole says of a seam that it logs, and of one that it does not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..seams.inverse_distance import Plane, nearby, usual_miss
from ..seams.order import usual_levels
from ..seams.picks import ABOVE_COLLAR, ABSENT, NOT_REACHED, UNKNOWN

_LEAST_MARGIN = 2.0
_MISSES = 3.0
"""A hole is well past a seam's expected level by ``_LEAST_MARGIN`` metres and so many usual misses of that level."""


@dataclass(frozen=True)
class Drilling:
    """For each hole, in metres below its collar: where its log starts, and how far it is known to go."""

    points: Array
    collar: Array
    start: Array
    end: Array
    end_is_known: Array
    """False where the hole may go on, past the last that its log says."""


def judge_missing(drilling: Drilling, roof: Array, floor: Array, is_met: Array) -> Array:
    """The status that each seam has in each hole if it is not logged there. Levels are depths, (holes, seams)."""
    count = roof.shape[1]
    status = np.full(roof.shape, UNKNOWN)
    places = np.arange(count)
    is_placed = np.isfinite(roof + floor)
    deepest = np.where(is_placed, places, -1).max(axis=1)
    highest = np.where(is_placed, places, count).min(axis=1)
    usual = -usual_levels(-(roof + floor) / 2)
    for seam in np.flatnonzero(is_placed.any(axis=0)):
        anchors = np.where(seam > deepest, deepest, np.where(seam < highest, highest, -2))
        expected, margin = np.full((2, len(roof)), np.nan)
        for anchor in np.unique(anchors[anchors > -2]):
            holes = anchors == anchor
            if anchor < 0:
                expected[holes], margin[holes] = _from_neighbours(drilling, (roof + floor)[:, seam] / 2, holes)
            else:
                near = floor[:, anchor] if anchor < seam else roof[:, anchor]
                apart = (roof + floor)[:, seam] / 2 - near
                offset, margin[holes] = _offsets(drilling.points, apart, holes, usual[seam] - usual[anchor])
                expected[holes] = near[holes] + offset
        margin += np.nanmedian((floor - roof)[:, seam]) / 2
        is_past = (seam < highest) & (deepest >= 0) | (drilling.end > expected + margin)
        is_under = (seam > deepest) & (deepest >= 0) | (drilling.start < expected - margin)
        eroded = is_past & ~is_under & (expected < margin) & (drilling.start < np.maximum(margin, _LEAST_MARGIN))
        eroded |= is_past & (expected < 0) & ~is_under
        is_short = is_under & ~is_past & drilling.end_is_known
        status[:, seam] = np.select(
            [is_past & is_under, eroded, is_short], [ABSENT, ABOVE_COLLAR, NOT_REACHED], UNKNOWN
        )
    above = np.cumsum(is_met, axis=1) > 0
    below = np.cumsum(is_met[:, ::-1], axis=1)[:, ::-1] > 0
    return np.where(above & below, ABSENT, status)


def _offsets(points: Array, apart: Array, holes: Array, usual: float) -> tuple[Array | float, float]:
    """How far a seam lies from another in these holes, by those that have both, and the margin of that."""
    known = np.isfinite(apart)
    if not known.any():
        return usual, _LEAST_MARGIN + abs(usual)
    miss = usual_miss(points[known], apart[known]) if known.sum() > 1 else 0.0
    # Few holes may agree by chance.
    miss += abs(np.median(apart[known])) / (2 * known.sum())
    return nearby(points[known], apart[known], points[holes]), _LEAST_MARGIN + _MISSES * miss


def _from_neighbours(drilling: Drilling, depth: Array, holes: Array) -> tuple[Array, float]:
    """For holes that log no seam at all: the depth that the seam's elevation in other holes gives."""
    collar = drilling.collar if np.isfinite(drilling.collar).any() else np.zeros(len(depth))
    known = np.isfinite(collar - depth)
    if not known.any():
        return np.full(holes.sum(), np.nan), 0.0
    points = drilling.points[known]
    levels = (collar - depth)[known]
    targets = drilling.points[holes]
    plane = Plane.through(points, levels)
    left = levels - plane(points)
    miss = (usual_miss(points, left) if len(left) > 1 else 0.0) + np.median(depth[known]) / (2 * len(left) ** 2)
    return collar[holes] - plane(targets) - nearby(points, left, targets), _LEAST_MARGIN + _MISSES * float(miss)
