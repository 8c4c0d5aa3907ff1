"""Adaptive sub-segments that each find their own overlap.

Wide empty ground needs a far wider overlap than a cluster does. One overlap for both makes the cluster's
neighbourhoods huge, and the search for it solves every sub-segment again at each step.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import in_parallel
from ..monitor import Monitor
from .fast_summation import Field
from .segments import Key, Segments

MOST_MEMBERS = 800
"""Beyond this many samples in a neighbourhood, the all-data weights are both cheaper and better."""

_GROWTH = 1.5


class Refinement:
    """A field, from ``segments`` where some overlap comes within ``limit`` of ``all_data`` at the probes."""

    def __init__(self, segments: Segments, all_data: Field, limit: float) -> None:
        self._segments = segments
        self._all_data = all_data
        self._limit = limit
        self.overlaps: dict[Key, float] = {}

    def __call__(self, points: Array) -> Array:
        residuals = np.empty(len(points))
        rest = np.ones(len(points), bool)
        for key, rows in self._segments.groups(points):
            if key in self.overlaps:
                residuals[rows] = self._segments.field(key, self.overlaps[key])(points[rows])
                rest[rows] = False
        residuals[rest] = self._all_data(points[rest])
        return residuals

    def search(self, probes: Array, start: float, monitor: Monitor, most: int | None = None) -> tuple[float, int]:
        """In all the sub-segments that have probes, or in ``most`` of them. Returns the largest error and how many."""
        groups = list(self._segments.groups(probes))
        groups = [groups[i] for i in subsample(len(groups), most or len(groups))]
        found = in_parallel(lambda group: self._least_overlap(group[0], probes[group[1]], start), groups, monitor)
        self.overlaps = {key: each[0] for (key, _), each in zip(groups, found, strict=True) if each}
        return max((each[1] for each in found if each), default=0.0), len(groups)

    def _least_overlap(self, key: Key, probes: Array, overlap: float) -> tuple[float, float] | None:
        wanted = self._all_data(probes)
        tried = -1
        for _ in range(40):
            count = len(self._segments.members(key, overlap))
            if count > MOST_MEMBERS:
                break
            if count > 1.2 * tried:
                field = self._segments.field(key, overlap)
                tried = count
                if np.abs(field(probes[::8].copy()) - wanted[::8]).max() <= self._limit:  # most failures show early
                    error = float(np.abs(field(probes) - wanted).max())
                    if error <= self._limit:
                        return overlap, error
            overlap *= _GROWTH
        return None
