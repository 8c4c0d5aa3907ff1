"""Scores for tied values, such as the zeros where a seam is absent."""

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

_WIDE = 0.1
_GROUPS = 8


class Ties:
    """A tie says only that a score lies in a stretch. A Gibbs sampler draws it there, given its neighbours.

    Breaking ties at random would add a false nugget, and one shared score would add false continuity.
    """

    def __init__(self, points: Array, transform: NormalScores, monitor: Monitor) -> None:
        low, high = transform.stretches
        self.sites = np.flatnonzero(high - low > _WIDE)
        self._low = np.where(low == low.min(), -np.inf, low)[self.sites]
        self._high = np.where(high == high.max(), np.inf, high)[self.sites]
        self._points = points
        self._neighbors = nearest(build_tree(points), points[self.sites], min(24, len(points) - 1) + 1, monitor)[1][
            :, 1:
        ]

    def use(self, variogram: Variogram) -> None:
        frame = variogram.isotropic(self._points)
        members = np.column_stack([self._neighbors, self.sites])
        out = np.empty((3, len(members)))
        self._weights = np.empty(self._neighbors.shape)
        krige_batch(covariance_of(variogram, frame), frame, np.zeros(len(frame)), members, out, self._weights, False)
        self._stds = np.sqrt(out[2])

    def redrawn(self, scores: Array, sweeps: int, rng: np.random.Generator) -> Array:
        """Sites are updated in small random groups, which stays close to updating them one by one."""
        scores = scores.copy()
        for _ in range(sweeps if len(self.sites) else 0):
            for group in np.array_split(rng.permutation(len(self.sites)), _GROUPS):
                mean = np.sum(self._weights[group] * scores[self._neighbors[group]], axis=1)
                std = self._stds[group]
                low = self._low[group]
                high = self._high[group]
                share = rng.uniform(ndtr((low - mean) / std), ndtr((high - mean) / std))
                drawn = mean + std * ndtri(np.clip(share, 1e-12, 1 - 1e-12))
                scores[self.sites[group]] = np.clip(drawn, low, high)
        return scores
