"""The deposit as a set of weighted points, which are also the candidate places for new holes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...controls.zero_edge import ZeroEdgeEstimator
from ...errors import InputError
from ...estimator import Estimator, is_among
from ...kriging.base import Kriging
from ...kriging.error_covariance import ErrorCovariance
from ...kriging.infill import EstimationVariance
from ...kriging.plausible_variograms import plausible_variograms, roughness_factors
from ...kriging.volume_error import reference_kriging
from ...monitor import Monitor
from ...prediction import Prediction
from ...simulation.estimation_errors import common_errors
from ...space.geometry import NamedPolygon, to_region, union_of_polygons
from ...space.region import Region
from ...space.regular_sampling import regular_points
from ...variogram.model import Variogram

MIN_PRESENCE = 0.05
"""With less chance than this of being there, a seam is taken as surely absent."""
_MIN_POINTS = 4000
_MAX_POINTS = 400_000
_SLOPE_POWERS = {"logarithm": 1, "square root": 0.5}
"""The slope of each back-transform is proportional to the thickness to this power."""


@dataclass(frozen=True)
class Discretisation:
    """m points that stand for the counted ground, in a random order, and the model of the errors at them."""

    points: Array
    """(m, 2)."""
    estimates: Array
    weights: Array
    """How much an error at each point counts in the volume. They sum to one."""
    common_errors: Array
    """(m, k): a column for each source of error that many points share, such as the throw of a fault."""
    variograms: list[Variogram]
    """Those that the holes leave plausible."""
    zero_edge: Array
    """Points where the thickness is known to be zero, whatever is drilled."""
    is_accessible: Array
    """Where a hole can go."""

    def estimation_variance(self, holes: Array, variogram: Variogram, monitor: Monitor) -> EstimationVariance:
        """The estimation variance of the weighted mean of the points, given holes at these places."""
        covariance = ErrorCovariance(holes, self.points, variogram, monitor)
        return EstimationVariance(covariance, self.weights, self.common_errors)


def discretise(
    region: Region,
    estimator: Estimator,
    transform: str,
    no_access: Sequence[NamedPolygon],
    new_holes: float,
    monitor: Monitor,
    avoids_barren_ground: bool = False,
) -> Discretisation:
    """Covers the region with a square lattice, fine enough for the present holes and about ``new_holes`` more."""
    kriging = reference_kriging(estimator, monitor)
    count = lattice_count(len(kriging.points_), new_holes)
    points = lattice_points(region, count, monitor)
    predicted = estimator.predict(points, monitor=monitor)
    has_estimate = np.isfinite(predicted.mean)
    points = points[has_estimate]
    predicted = predicted.map(lambda layer: layer[has_estimate])

    weights = error_weights(kriging, points, predicted, transform)
    shared = common_errors(estimator, points, monitor)
    variogram_count = 7 if new_holes <= 200 else 3
    variograms = plausible_variograms(kriging, variogram_count, monitor)

    is_accessible = accessible_points(region, count, points, no_access, monitor)
    if not is_accessible.any():
        raise InputError("NO_ACCESS covers all of the ground, so there is nowhere to drill.")
    if avoids_barren_ground and "presence" in predicted.layers:
        is_accessible &= predicted.layers["presence"] >= MIN_PRESENCE

    order = np.random.default_rng(0).permutation(len(points))
    return Discretisation(
        points=points[order],
        estimates=predicted.mean[order],
        weights=weights[order] / weights.sum(),
        common_errors=shared[order],
        variograms=variograms,
        zero_edge=estimator.edge_ if isinstance(estimator, ZeroEdgeEstimator) else points[:0],
        is_accessible=is_accessible[order],
    )


def lattice_count(holes: int, new_holes: float, factor: float = 1.0) -> float:
    """How many points are enough for the present holes and the new ones, times ``factor`` as far as memory allows."""
    return min(factor * max(8 * holes + 20 * new_holes, _MIN_POINTS), _MAX_POINTS)


def lattice_points(region: Region, count: float, monitor: Monitor) -> Array:
    points = regular_points(region, count, monitor)
    if len(points) < 20:
        raise InputError("The boundary is too thin a part of its box to plan in. Plan for one polygon at a time.")
    return points


def error_weights(kriging: Kriging, points: Array, predicted: Prediction, transform: str) -> Array:
    """An error counts for more where the seam is likely and rough, and through a transform where it is thick."""
    weights = np.maximum(predicted.mean, 1e-3 * predicted.mean.max()) ** _SLOPE_POWERS.get(transform, 0)
    weights *= predicted.layers.get("presence", 1) + 1e-9
    return weights * roughness_factors(kriging, points)


def accessible_points(
    region: Region, count: float, points: Array, no_access: Sequence[NamedPolygon], monitor: Monitor
) -> Array:
    """Which of some ``points`` of the lattice of about ``count`` lie outside ``no_access``."""
    closed_region = to_region(union_of_polygons(polygon.geometry for polygon in no_access))
    if closed_region is None:
        return np.ones(len(points), bool)
    return ~is_among(points, regular_points(region, count, monitor, closed_region))
