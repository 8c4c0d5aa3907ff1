"""Infill drilling by greedy variance reduction: the holes that most lower the error of a volume, one after another.

A hole at x lowers the variance of the volume's error by Cov(volume, x)² / Var(x), both given the holes so far. Neither
depends on what the hole will find, so the whole order can be worked out before any is drilled.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .error_covariance import ErrorCovariance

_GROWTH = 128  # holes, for which room is made at a time


class DrillableVariance(Protocol):
    """A variance that holes lower, such as an ``EstimationVariance``."""

    @property
    def variance(self) -> float: ...

    def gains(self) -> Array: ...

    def drill(self, place: int) -> None: ...


class EstimationVariance:
    """The estimation variance of a weighted sum over the places, under one variogram, as some of them are drilled.

    ``shared`` has a row for each place and a column for each further source of error, such as a fault's throw.
    ``variance`` is that of the sum's error, and ``covariances`` are between that error and each place's. Each hole
    updates both, as one step of a Cholesky factorisation does.
    """

    def __init__(self, error_covariance: ErrorCovariance, weights: Array, shared: Array) -> None:
        self._error_covariance = error_covariance
        self._shared = shared
        # The nugget averages out over the ground that a place stands for, but a hole there still meets it.
        self.covariances = self._covariance_times(weights) - error_covariance.nugget * weights
        self.variance = float(weights @ self.covariances)
        self._drilled: list[int] = []
        self._inverse_factor = np.zeros((0, 0))
        """The inverse of the Cholesky factor of the drilled places' covariances, with room to grow."""

    @cached_property
    def _variances(self) -> Array:
        """The error variance at each place, given the holes so far."""
        return self._error_covariance.variances() + np.einsum("ij,ij->i", self._shared, self._shared)

    @cached_property
    def _min_variances(self) -> Array:
        """A floor under those variances, which are approximate and are divided by."""
        return np.maximum(self._error_covariance.nugget, 1e-4 * self._variances)

    def gains(self) -> Array:
        """Return by how much a hole at each place would lower ``variance``."""
        return self.covariances**2 / np.maximum(self._variances, self._min_variances)

    def drill(self, place: int) -> None:
        """Condition the variances and covariances on a hole at this place."""
        # Find the covariances of all places with the part of this one's error that the earlier holes leave open.
        count = len(self._drilled)
        weights = np.zeros(len(self.covariances))
        weights[place] = 1
        column = self._covariance_times(weights)
        inverse_factor = self._inverse_factor[:count, :count]
        if count:
            weights[self._drilled] = -(inverse_factor @ column[self._drilled]) @ inverse_factor
            column = self._covariance_times(weights)
        pivot = max(float(column[place]), float(self._min_variances[place]))
        if count == len(self._inverse_factor):
            self._inverse_factor = np.pad(self._inverse_factor, (0, _GROWTH))
        self._inverse_factor[count, : count + 1] = weights[[*self._drilled, place]] / np.sqrt(pivot)
        self._drilled.append(place)
        self.variance = max(self.variance - self.covariances[place] ** 2 / pivot, 0.0)
        self.covariances -= column * (self.covariances[place] / pivot)
        self._variances[:] -= column**2 / pivot

    def _covariance_times(self, weights: Array) -> Array:
        """Return the errors' covariance matrix, shared sources included, times ``weights``."""
        return self._error_covariance.times(weights) + self._shared @ (weights @ self._shared)


def best_holes(
    estimation_variances: Sequence[DrillableVariance], is_open: Array, monitor: Monitor
) -> Iterator[tuple[int, float]]:
    """Yield each next place among the open ones, and the share of the variance that is then left.

    ``estimation_variances`` has an entry for each variogram, and the variance is summed over them.
    """
    initial_variance = sum(estimation.variance for estimation in estimation_variances)
    is_free = is_open.copy()
    while is_free.any():
        monitor.check()
        gains = sum(estimation.gains() for estimation in estimation_variances)
        place = int(np.argmax(np.where(is_free, gains, -1)))
        is_free[place] = False
        for estimation in estimation_variances:
            estimation.drill(place)
        yield place, sum(estimation.variance for estimation in estimation_variances) / initial_variance
