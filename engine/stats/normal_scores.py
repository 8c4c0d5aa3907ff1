"""The normal-score transform (Gaussian anamorphosis)."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..compute.jit import compiled, optimise_for_size

_MIN_SCORES_FOR_KERNEL = 100_000
_END_SCORE = 40.0  # stands for infinity, as the first and last knot

# The kernel finds a score's knot through equal buckets between ±_BUCKET_LIMIT.
_BUCKET_LIMIT = 5.0
_BUCKETS_PER_KNOT = 32
_MAX_BUCKETS = 65_536


class NormalScores:
    """The normal-score transform y = Φ⁻¹(F(z)), where F is the samples' distribution with any declustering weights.

    It is piecewise linear, with a knot at each sample. Tied values share a flat stretch of it. Beyond the samples it
    goes on in a straight line, except that it stays flat past a tied extreme, and does not cross zero when no sample
    does. The ties that ``on_contour`` marks are no plateaus: the ground slopes through them, and so does the transform.
    """

    def __init__(self, values: Array, weights: Array | None = None, on_contour: Array | None = None) -> None:
        order = np.argsort(values, kind="stable")
        probabilities = np.full(len(values), 1 / len(values)) if weights is None else weights[order] / weights.sum()
        cumulative = np.cumsum(probabilities)
        sorted_values = values[order]
        knots = ndtri(cumulative - probabilities / 2)
        first_tied = np.searchsorted(sorted_values, values, "left")
        last_tied = np.searchsorted(sorted_values, values, "right") - 1
        self.stretches = np.array([knots[first_tied], knots[last_tied]])
        """(2, n): the scores between which the map gives each sample's value."""
        self.scores = ndtri((cumulative[first_tied] - probabilities[first_tied] + cumulative[last_tied]) / 2)
        """Each sample's score. Ties take the middle of their stretch."""

        if on_contour is not None and on_contour.any():
            is_contour_value = np.bincount(first_tied, on_contour)[first_tied] > (last_tied - first_tied + 1) / 2
            self.stretches[:, is_contour_value] = self.scores[is_contour_value]
            knots[is_contour_value[order]] = self.scores[order][is_contour_value[order]]
            knots, distinct = np.unique(knots, return_index=True)
            sorted_values = sorted_values[distinct]

        lowest = _extrapolate_tail(knots, sorted_values, -_END_SCORE)
        highest = _extrapolate_tail(knots[::-1], sorted_values[::-1], _END_SCORE)
        self._knots = np.r_[-_END_SCORE, knots, _END_SCORE]
        self._values = np.r_[lowest, sorted_values, highest]
        self._floor = 0.0 if sorted_values[0] >= 0 else -np.inf

    def warped(self, warp: Callable[[Array], Array]) -> NormalScores:
        """A copy that gives the same values at other scores, and lacks ``scores`` and ``stretches``.

        ``warp`` must be increasing, and keep ±40 in place.
        """
        other = copy(self)
        other._knots = warp(self._knots)
        del other.scores, other.stretches
        return other

    def to_scores(self, values: Array) -> Array:
        return np.clip(np.interp(values, self._values, self._knots), -6, 6)

    def to_values(self, scores: Array) -> Array:
        """The back-transform, from normal scores to values."""
        if np.size(scores) < _MIN_SCORES_FOR_KERNEL:
            return np.maximum(np.interp(scores, self._knots, self._values), self._floor)
        return self.to_many_values(np.ascontiguousarray(scores).ravel()).reshape(scores.shape)

    def to_many_values(self, scores: Array) -> Array:
        """The same for a flat array, by a kernel that is worth compiling for a large map or for many small ones."""
        starts = np.empty(min(_BUCKETS_PER_KNOT * len(self._knots), _MAX_BUCKETS), np.int32)
        slopes = np.diff(self._values) / np.maximum(np.diff(self._knots), 1e-300)
        values = np.empty(len(scores))
        _interpolate(self._knots, self._values, slopes, self._floor, starts, scores, values)
        return values

    def with_tail(self, steepness: float) -> NormalScores:
        """A copy that goes on past the largest sample with the upper third's slope times ``steepness``."""
        knots = self._knots[1:-1]
        values = self._values[1:-1]
        upper_third = -1 - max(len(knots) // 3, 1)
        slope = steepness * (values[-1] - values[upper_third]) / (knots[-1] - knots[upper_third])
        other = copy(self)
        other._values = np.append(self._values[:-1], values[-1] + slope * (_END_SCORE - knots[-1]))
        return other

    def score_above(self, value: float) -> float:
        """The score past which the values exceed ``value``."""
        last = np.searchsorted(self._values, value, "right") - 1
        if last < 0 or value < self._floor:
            return -np.inf
        if last == len(self._values) - 1:
            return np.inf
        return float(np.interp(value, self._values[last : last + 2], self._knots[last : last + 2]))


def _extrapolate_tail(knots: Array, values: Array, score: float) -> float:
    """The value at a score beyond the first knot, along the slope of the first twentieth. Flat past a tie."""
    inner = max(1, len(knots) // 20)
    is_tied = values[0] == values[1]
    slope = 0.0 if is_tied else (values[0] - values[inner]) / (knots[0] - knots[inner])
    return values[0] + slope * (score - knots[0])


@compiled
def _interpolate(
    knots: Array, values: Array, slopes: Array, floor: float, starts: Array, scores: Array, out: Array
) -> None:
    """As ``np.interp``, but ten times as fast on a rough map: it looks up where to start, and does not bisect.

    It fills ``starts`` with a knot at or below each bucket.
    """
    optimise_for_size()
    last = np.uint64(len(knots) - 2)
    one = np.uint64(1)
    buckets_per_score = len(starts) / (2 * _BUCKET_LIMIT)
    knot = np.uint64(0)
    starts[0] = 0
    for bucket in range(1, len(starts)):
        while knot < last and knots[knot + one] <= (bucket - 0.01) / buckets_per_score - _BUCKET_LIMIT:
            knot += one
        starts[bucket] = knot
    for i in range(len(scores)):
        score = min(max(scores[np.uint64(i)], -_END_SCORE), _END_SCORE)
        bucket = int((score + _BUCKET_LIMIT) * buckets_per_score)
        knot = np.uint64(starts[np.uint64(min(max(bucket, 0), len(starts) - 1))])
        while knot < last and knots[knot + one] <= score:
            knot += one
        out[np.uint64(i)] = max(values[knot] + (score - knots[knot]) * slopes[knot], floor)
