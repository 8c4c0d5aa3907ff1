"""Quick, rough surfaces, for judging a hole by its neighbours. Nothing is mapped with them."""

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
    centre: Array
    level: float
    gradient: Array

    def __call__(self, points: Array) -> Array:
        return self.level + (points - self.centre) @ self.gradient

    @classmethod
    def through(cls, points: Array, values: Array, least_share: float = 0.0) -> Plane:
        """By least squares. It is level unless its dip is significant, and explains this share of the variance."""
        near = ~strays(points) if len(points) > 3 else slice(None)
        points = points[near]
        values = values[near]
        centre = points.mean(axis=0)
        level = float(values.mean())
        spare = len(values) - 3
        # Holes along one line say nothing of the dip across it.
        gradient = np.linalg.lstsq(points - centre, values - level, rcond=0.01)[0]
        total = np.sum((values - level) ** 2)
        left = np.sum((values - level - (points - centre) @ gradient) ** 2)
        if spare <= 0:
            dips = spare == 0 and not least_share
        else:
            dips = (
                left <= (1 - least_share) * total
                and fdtrc(2, spare, (total - left) * spare / (2 * left + 1e-30)) < 0.05
            )
        return cls(centre, level, gradient if dips else np.zeros(2))


def nearby(points: Array, values: Array, targets: Array, skip: int = 0) -> Array:
    """The inverse-distance mean of the nearest values, after the very nearest ``skip``."""
    ranks = list(range(1 + skip, min(_NEIGHBOURS + skip, len(values)) + 1))
    distances, places = cKDTree(points).query(targets, ranks)
    weights = 1 / (distances**2 + 1e-9 * distances[:, -1:] ** 2 + 1e-30)
    return np.sum(weights * values[places], axis=1) / weights.sum(axis=1)


def usual_miss(points: Array, values: Array) -> float:
    """The root mean squared error of ``nearby`` at two or more points, each left out."""
    tried = subsample(len(values), 2000)
    return float(np.sqrt(np.mean((nearby(points, values, points[tried], 1) - values[tried]) ** 2)))
