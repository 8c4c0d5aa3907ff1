"""The holes that most lower the error of a volume, one after another.

A hole at x lowers the variance of the volume's error by Cov(volume, x)² / Var(x), both given the holes so far. Neither
depends on what the hole will find, so the whole order can be worked out before any is drilled.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .error_covariance import ErrorCovariance


class EstimationVariance:
    """The error of a weighted sum over the places under one variogram, as holes are drilled at some of them.

    ``shared`` has a row for each place and a column for each further source of error, such as a fault's throw.
    """

    def __init__(self, unseen: ErrorCovariance, weights: Array, shared: Array) -> None:
        self._unseen = unseen
        self._shared = shared
        # The nugget averages out over the ground that a place stands for, but a hole there still meets it.
        self.covariances = self._times(weights) - unseen.nugget * weights
        self.variance = float(weights @ self.covariances)
        self._drilled: list[int] = []
        self._whitening = np.zeros((0, 0))
        """The inverse of the Cholesky factor of the drilled places' covariances, with room to grow."""

    @cached_property
    def _variances(self) -> Array:
        return self._unseen.variances() + np.einsum("ij,ij->i", self._shared, self._shared)

    @cached_property
    def _least(self) -> Array:
        return np.maximum(self._unseen.nugget, 1e-4 * self._variances)

    def gains(self) -> Array:
        return self.covariances**2 / np.maximum(self._variances, self._least)

    def drill(self, place: int) -> None:
        count = len(self._drilled)
        weights = np.zeros(len(self.covariances))
        weights[place] = 1
        column = self._times(weights)
        known = self._whitening[:count, :count]
        if count:
            weights[self._drilled] = -(known @ column[self._drilled]) @ known
            column = self._times(weights)
        own = max(float(column[place]), float(self._least[place]))
        if count == len(self._whitening):
            self._whitening = np.pad(self._whitening, (0, 128))
        self._whitening[count, : count + 1] = weights[[*self._drilled, place]] / np.sqrt(own)
        self._drilled.append(place)
        self.variance = max(self.variance - self.covariances[place] ** 2 / own, 0.0)
        self.covariances -= column * (self.covariances[place] / own)
        self._variances[:] -= column**2 / own

    def _times(self, weights: Array) -> Array:
        return self._unseen.times(weights) + self._shared @ (weights @ self._shared)


def best_holes(outlooks: Sequence[EstimationVariance], is_open: Array, monitor: Monitor) -> Iterator[tuple[int, float]]:
    """Each next place among the open ones, and the share of the variance that is then left, over all variograms."""
    before = sum(outlook.variance for outlook in outlooks)
    is_free = is_open.copy()
    while is_free.any():
        monitor.check()
        place = int(np.argmax(np.where(is_free, sum(outlook.gains() for outlook in outlooks), -1)))
        is_free[place] = False
        for outlook in outlooks:
            outlook.drill(place)
        yield place, sum(outlook.variance for outlook in outlooks) / before
