"""Gibbs sampling of the normal scores of tied values, such as the zeros where a seam is absent."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner, optimise_for_size
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..stats.normal_scores import NormalScores
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram

_MIN_STRETCH = 0.1  # in scores; a tie over a shorter stretch keeps its middle score
_NEIGHBORS = 24


class TiedScoreSampler:
    """A Gibbs sampler for a truncated Gaussian field: a tied value says only that its score lies in a stretch.

    Each score is drawn from the normal distribution with the simple kriging mean and variance given its neighbours,
    truncated to its stretch. Breaking ties at random would add a false nugget, and one shared score would add false
    continuity.
    """

    def __init__(self, points: Array, transform: NormalScores, monitor: Monitor) -> None:
        low, high = transform.stretches
        self.sites = np.flatnonzero(high - low > _MIN_STRETCH)
        open_low = np.where(low == low.min(), -np.inf, low)
        open_high = np.where(high == high.max(), np.inf, high)
        self._stretches = np.array([open_low[self.sites], open_high[self.sites]])
        self._points = points
        count = min(_NEIGHBORS, len(points) - 1)
        _, site_and_neighbors = nearest(build_tree(points), points[self.sites], count + 1, monitor)
        self._neighbors = site_and_neighbors[:, 1:].copy()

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
        """A copy of the scores after so many Gibbs sweeps over the tied sites, in one random order."""
        scores = scores.copy()
        if len(self.sites):
            order = rng.permutation(len(self.sites))
            uniforms = rng.random((sweeps, len(order)))
            _sweep(scores, self.sites, self._neighbors, self._weights, self._stds, self._stretches, order, uniforms)
        return scores


@compiled
def _sweep(
    scores: Array,
    sites: Array,
    neighbors: Array,
    weights: Array,
    stds: Array,
    stretches: Array,
    order: Array,
    uniforms: Array,
) -> None:
    """Draws each tied score by inverting its truncated normal distribution, once for each row of ``uniforms``."""
    optimise_for_size()
    for sweep in range(len(uniforms)):
        for turn in range(len(order)):
            tie = order[turn]
            mean = 0.0
            for k in range(neighbors.shape[1]):
                mean += weights[tie, k] * scores[neighbors[tie, k]]
            low = stretches[0, tie]
            high = stretches[1, tie]
            below_low = _normal_cdf((low - mean) / stds[tie])
            below_high = _normal_cdf((high - mean) / stds[tie])
            probability = below_low + uniforms[sweep, turn] * (below_high - below_low)
            drawn = mean + stds[tie] * _normal_quantile(min(max(probability, 1e-12), 1 - 1e-12))
            scores[sites[tie]] = min(max(drawn, low), high)


@inner
def _normal_cdf(score: float) -> float:
    return math.erfc(-score / math.sqrt(2)) / 2


@inner
def _normal_quantile(probability: float) -> float:
    """Two steps of Newton's method on ln Φ, from a rough closed form. They leave an error under 1e-4."""
    tail = min(probability, 1 - probability)
    score = -math.sqrt(-math.pi / 2 * math.log(4 * tail * (1 - tail)))
    for _ in range(2):
        below = _normal_cdf(score)
        density = math.exp(-score * score / 2) / math.sqrt(2 * math.pi)
        score -= math.log(below / tail) * below / density
    return score if probability < 0.5 else -score
