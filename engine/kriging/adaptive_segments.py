"""CDN kriging's adaptive neighbourhoods, in which each sub-segment finds its own overlap.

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

MAX_MEMBERS = 800
"""Beyond this many samples in a neighbourhood, the all-data weights are both cheaper and better."""

_GROWTH = 1.5  # of the overlap, from one trial to the next
_MAX_TRIALS = 40
_MIN_MEMBER_GROWTH = 1.2  # a neighbourhood is solved again only once it has grown by this factor


class AdaptiveSegments:
    """The kriged residual as a function of isotropic points, with an overlap for each sub-segment.

    ``search`` finds the least overlap that comes within ``max_error`` of ``all_data`` at the probes. A sub-segment for
    which there is none uses ``all_data`` itself.
    """

    def __init__(self, segments: Segments, all_data: Field, max_error: float) -> None:
        self._segments = segments
        self._all_data = all_data
        self._max_error = max_error
        self.overlaps: dict[Key, float] = {}

    def __call__(self, points: Array) -> Array:
        residuals = np.empty(len(points))
        uses_all_data = np.ones(len(points), bool)
        for key, rows in self._segments.groups(points):
            if key in self.overlaps:
                residuals[rows] = self._segments.field(key, self.overlaps[key])(points[rows])
                uses_all_data[rows] = False
        residuals[uses_all_data] = self._all_data(points[uses_all_data])
        return residuals

    def search(
        self, probes: Array, start: float, monitor: Monitor, max_segments: int | None = None
    ) -> tuple[float, int]:
        """Find the overlaps, from ``start`` up, of the sub-segments that have probes, or of ``max_segments`` of them.

        Returns the largest error that is left, and how many sub-segments were searched.
        """
        groups = list(self._segments.groups(probes))
        groups = [groups[i] for i in subsample(len(groups), max_segments or len(groups))]

        def search_segment(group: tuple[Key, Array]) -> tuple[float, float] | None:
            key, rows = group
            return self._least_overlap(key, probes[rows], start)

        results = in_parallel(search_segment, groups, monitor)
        self.overlaps = {}
        errors = []
        for (key, _), result in zip(groups, results, strict=True):
            if result is not None:
                overlap, error = result
                self.overlaps[key] = overlap
                errors.append(error)
        return max(errors, default=0.0), len(groups)

    def _least_overlap(self, key: Key, probes: Array, overlap: float) -> tuple[float, float] | None:
        """Return the first overlap that meets the limit and its error, or None if it would take too many samples."""
        reference = self._all_data(probes)
        last_count = -1
        for _ in range(_MAX_TRIALS):
            count = len(self._segments.members(key, overlap))
            if count > MAX_MEMBERS:
                break
            if count > _MIN_MEMBER_GROWTH * last_count:
                field = self._segments.field(key, overlap)
                last_count = count
                quick_error = np.abs(field(probes[::8].copy()) - reference[::8]).max()  # most failures show early
                if quick_error <= self._max_error:
                    error = float(np.abs(field(probes) - reference).max())
                    if error <= self._max_error:
                        return overlap, error
            overlap *= _GROWTH
        return None
