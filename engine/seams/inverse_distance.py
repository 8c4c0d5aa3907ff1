"""Planar trends and inverse-distance weighting: quick, rough surfaces for checking a hole against its neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import fdtrc

from ..arrays import Array, subsample
from ..space.sites import strays

_NEIGHBOURS = 6


@dataclass(frozen=True)
class Plane:
    """A planar trend, z(x) = level + gradient · (x − centre), such as the regional dip."""

    centre: Array
    level: float
    gradient: Array

    def __call__(self, points: Array) -> Array:
        if not self.gradient.any():
            return np.full(points.shape[:-1], self.level)
        return self.level + (points - self.centre) @ self.gradient

    @classmethod
    def through(cls, points: Array, values: Array, min_r_squared: float = 0.0) -> Plane:
        """Fits a plane by least squares, leaving out stray points.

        The plane is horizontal unless its dip explains ``min_r_squared`` of the variance, and passes an F test at 5 %:

            F = ((total − residual) / 2) / (residual / (n − 3))

        where total and residual are sums of squares. Three points cannot be tested: they keep their dip only if
        ``min_r_squared`` is zero.
        """
        if len(points) > 3:
            is_kept = ~strays(points)
            points = points[is_kept]
            values = values[is_kept]
        centre = points.mean(axis=0)
        level = float(values.mean())
        # Holes along one line say nothing of the dip across it, so a small singular value is dropped.
        gradient = np.linalg.lstsq(points - centre, values - level, rcond=0.01)[0]
        total = np.sum((values - level) ** 2)
        residual = np.sum((values - level - (points - centre) @ gradient) ** 2)
        degrees_of_freedom = len(values) - 3
        if degrees_of_freedom <= 0:
            has_dip = degrees_of_freedom == 0 and not min_r_squared
        else:
            f_statistic = (total - residual) * degrees_of_freedom / (2 * residual + 1e-30)
            p_value = fdtrc(2, degrees_of_freedom, f_statistic)
            has_dip = residual <= (1 - min_r_squared) * total and p_value < 0.05
        return cls(centre, level, gradient if has_dip else np.zeros(2))


def inverse_distance_estimates(points: Array, values: Array, targets: Array, skip: int = 0) -> Array:
    """Inverse-distance weighting of the six nearest values to each target: Σ (z / d²) / Σ (1 / d²).

    The nearest ``skip`` points are passed over, so 1 gives leave-one-out estimates at the points themselves.
    """
    ranks = list(range(1 + skip, min(_NEIGHBOURS + skip, len(values)) + 1))
    distances, neighbours = cKDTree(points).query(targets, ranks)
    weights = 1 / (distances**2 + 1e-9 * distances[:, -1:] ** 2 + 1e-30)
    return np.sum(weights * values[neighbours], axis=1) / weights.sum(axis=1)


def plane_and_inverse_distance(points: Array, values: Array, targets: Array) -> Array:
    """A planar trend, plus inverse-distance weighting of the residuals from it."""
    if not len(targets):
        return np.empty(0)
    plane = Plane.through(points, values)
    return plane(targets) + inverse_distance_estimates(points, values - plane(points), targets)


def nonzero_share(points: Array, values: Array, targets: Array) -> Array:
    """The weighted share of the six nearest values that are not zero, at each target. It needs at least two.

    The weights are (1/d − 1/R)², where R is the distance to the seventh, so that the share has no steps.
    """
    distances, neighbours = cKDTree(points).query(targets, min(_NEIGHBOURS + 1, len(values)))
    farthest = distances[:, -1:]
    weights = (farthest / (distances + 1e-9 * farthest) - 1) ** 2 + 1e-30
    return np.sum(weights * (values[neighbours] != 0), axis=1) / weights.sum(axis=1)


def inverse_distance_rmse(points: Array, values: Array) -> float:
    """The leave-one-out RMSE of inverse-distance weighting, over up to 2,000 points. It needs at least two."""
    tested = subsample(len(values), 2000)
    errors = inverse_distance_estimates(points, values, points[tested], skip=1) - values[tested]
    return float(np.sqrt(np.mean(errors**2)))
