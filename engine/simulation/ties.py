"""Gibbs sampling of the normal scores of tied values, such as the zeros where a seam is absent."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..stats.normal_scores import NormalScores
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram

_MIN_STRETCH = 0.1  # in scores; a tie over a shorter stretch keeps its middle score
_NEIGHBORS = 24
_GROUPS = 8


class TiedScoreSampler:
    """A Gibbs sampler for a truncated Gaussian field: a tied value says only that its score lies in a stretch.

    Each score is drawn from the normal distribution with the simple kriging mean and variance given its neighbours,
    truncated to its stretch. Breaking ties at random would add a false nugget, and one shared score would add false
    continuity.
    """

    def __init__(self, points: Array, transform: NormalScores, monitor: Monitor) -> None:
        low, high = transform.stretches
        self.sites = np.flatnonzero(high - low > _MIN_STRETCH)
        self._low = np.where(low == low.min(), -np.inf, low)[self.sites]
        self._high = np.where(high == high.max(), np.inf, high)[self.sites]
        self._points = points
        count = min(_NEIGHBORS, len(points) - 1)
        _, site_and_neighbors = nearest(build_tree(points), points[self.sites], count + 1, monitor)
        self._neighbors = site_and_neighbors[:, 1:]

    def set_variogram(self, variogram: Variogram) -> None:
        """Solve each tied site's simple kriging system. This must come before any draw."""
        isotropic_points = variogram.isotropic(self._points)
        neighborhoods = np.column_stack([self._neighbors, self.sites])
        out = np.empty((3, len(neighborhoods)))
        self._weights = np.empty(self._neighbors.shape)
        covariance = covariance_of(variogram, isotropic_points)
        unused_values = np.zeros(len(isotropic_points))
        krige_batch(covariance, isotropic_points, unused_values, neighborhoods, out, self._weights, False)
        self._stds = np.sqrt(out[2])

    def redrawn(self, scores: Array, sweeps: int, rng: np.random.Generator) -> Array:
        """A copy of the scores after so many Gibbs sweeps over the tied sites.

        Sites are updated in small random groups, which stays close to updating them one by one.
        """
        scores = scores.copy()
        if not len(self.sites):
            return scores
        for _ in range(sweeps):
            for group in np.array_split(rng.permutation(len(self.sites)), _GROUPS):
                mean = np.sum(self._weights[group] * scores[self._neighbors[group]], axis=1)
                std = self._stds[group]
                low = self._low[group]
                high = self._high[group]
                probability = rng.uniform(ndtr((low - mean) / std), ndtr((high - mean) / std))
                drawn = mean + std * ndtri(np.clip(probability, 1e-12, 1 - 1e-12))
                scores[self.sites[group]] = np.clip(drawn, low, high)
        return scores
