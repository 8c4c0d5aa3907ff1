"""One quantity at every hole, as the trusted holes around it predict it, whether or not the hole has it too."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Point

from ...arrays import Array
from ...monitor import Monitor
from ...space.geometry import Geometry
from ...space.sites import merge_repeats
from ...validation.expected_values import NEIGHBORS, RobustLeaveOneOut, robust_expected_values
from ...validation.neighbors import neighbors_in_sight
from ...validation.steps import spike_share
from ...validation.suspects import MIN_SITES, student_threshold
from ..inverse_distance import Plane

_STEP_NEIGHBORS = 18
_MIN_SCORE_OF_SPIKE = 4.0
_MIN_SCORE_OF_STEP_TEST = 2.0
_MIN_LEVEL_STD = 0.25
"""In metres. Elevations that agree more closely than this do so by chance, or because they were made up."""
_MIN_LENGTH_STD = 0.05


@dataclass(frozen=True)
class Expected:
    """Means and standard deviations in metres, of one shape. They are NaN where too few holes are in sight."""

    mean: Array
    std: Array


def expected_lengths(points: Array, values: Array, monitor: Monitor) -> Expected:
    """Predicts a thickness or an interburden. ``values`` are NaN where a hole lacks it.

    With too few sites for kriging, it is their median, give or take as much again.
    """
    sites = _Sites.of(points, values)
    if sites.count < MIN_SITES:
        known = values[np.isfinite(values)]
        mean = np.median(known) if len(known) else np.nan
        std = max(abs(mean), np.ptp(known), _MIN_LENGTH_STD) if len(known) else np.nan
        return Expected(np.full(len(values), mean), np.full(len(values), std))
    _, expectation = sites.krige((), "exponential", monitor)
    mean = expectation.transform.inverse(expectation.means)
    std = expectation.stds / expectation.transform.derivative(mean)
    std = np.maximum(std * sites.widening, np.maximum(0.02 * np.abs(mean), _MIN_LENGTH_STD))
    return Expected(mean[sites.of_hole], std[sites.of_hole])


def expected_levels(points: Array, values: Array, faults: Sequence[Geometry], monitor: Monitor) -> Expected:
    """Predicts an elevation from the holes on the same side of the faults. ``values`` are NaN where a hole lacks it.

    Where a hole departs from the prediction by a step that others share, as at a fault that is unmapped or a little
    misplaced, its standard deviation is widened until only the rest of the departure counts.
    """
    trend = robust_plane(points, values)(points)
    sites = _Sites.of(points, np.round(values - trend, 3))
    if sites.count < MIN_SITES:
        return Expected(np.full(len(values), np.nan), np.full(len(values), np.nan))
    neighbors, expectation = sites.krige(faults, None, monitor)
    mean = expectation.transform.inverse(expectation.means)
    std = expectation.stds / expectation.transform.derivative(mean)
    std = np.maximum(std * sites.widening, _MIN_LEVEL_STD)

    departures = np.abs(sites.values - mean)
    departing = np.flatnonzero(sites.is_known & (departures > _MIN_SCORE_OF_STEP_TEST * std))
    across_faults = neighbors
    if len(faults) and len(departing):
        across_faults = neighbors_in_sight(sites.points, sites.is_known, NEIGHBORS, (), monitor)
    # A spike would hide a step from the holes around it, so the largest departures are judged first.
    is_spike = np.zeros(len(mean), bool)
    for site in departing[np.argsort(-departures[departing])]:
        monitor.check()
        is_on_trace = _is_on_a_trace(sites.points[site], sites.points[across_faults[site, :4]], faults)
        nearby = (across_faults if is_on_trace else neighbors)[site]
        around = np.append(site, nearby[(nearby >= 0) & ~is_spike[nearby]][:_STEP_NEIGHBORS])
        share = spike_share(sites.points[around], sites.values[around], expectation.variogram)
        # A whole step would make the deviation infinite. Twice the departure leaves it no weight either.
        std[site] = min(std[site] / np.sqrt(max(share, 1e-12)), 2 * departures[site])
        is_spike[site] = departures[site] > _MIN_SCORE_OF_SPIKE * std[site]
    return Expected(mean[sites.of_hole] + trend, std[sites.of_hole])


def robust_plane(points: Array, values: Array) -> Plane:
    """The least-squares plane through the finite values, less those that lie far off it. Level at zero with none."""
    is_known = np.isfinite(values)
    if not is_known.any():
        return Plane(np.zeros(2), 0.0, np.zeros(2))
    points = points[is_known]
    values = values[is_known]
    plane = Plane(np.zeros(2), float(np.median(values)), np.zeros(2))
    for _ in range(5):
        departures = np.abs(values - plane(points))
        is_kept = departures <= 4 * np.median(departures) + 1e-6
        plane = Plane.through(points[is_kept], values[is_kept])
    return plane


def _is_on_a_trace(point: Array, nearest_holes: Array, faults: Sequence[Geometry]) -> bool:
    """Whether a hole is so near a fault, for the spacing of the holes, that it may really lie on its other side."""
    spacing = np.linalg.norm(nearest_holes - point, axis=1).mean()
    return any(fault.distance(Point(point)) < spacing / 2 for fault in faults)


@dataclass(frozen=True)
class _Sites:
    """The distinct places of the holes, with the median of the values at each. An unknown value is a placeholder."""

    points: Array
    values: Array
    is_known: Array
    of_hole: Array

    @classmethod
    def of(cls, points: Array, values: Array) -> _Sites:
        sites = merge_repeats(points, np.zeros(len(points)))
        has_value = np.isfinite(values)
        is_known = np.bincount(sites.of_row, has_value) > 0
        site_values = np.zeros(len(is_known))
        if has_value.any():
            site_values[:] = np.median(values[has_value])
            site_values[is_known] = merge_repeats(points[has_value], values[has_value], "median").values
        return cls(sites.points, site_values, is_known, sites.of_row)

    @property
    def count(self) -> int:
        """Of the sites with a value."""
        return int(self.is_known.sum())

    @property
    def widening(self) -> float:
        """The factor on a standard deviation that allows for its being estimated from few sites."""
        return student_threshold(1.0, self.count - 2)

    def krige(self, faults: Sequence[Geometry], model: str | None, monitor: Monitor) -> tuple[Array, RobustLeaveOneOut]:
        """Returns each site's neighbours, and what they predict."""
        neighbors = neighbors_in_sight(self.points, self.is_known, NEIGHBORS, faults, monitor)
        return neighbors, robust_expected_values(
            self.points, self.values, self.is_known, neighbors, monitor.quiet(), model
        )
