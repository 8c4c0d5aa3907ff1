"""The normal-score transform."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..compute.jit import compiled

_MANY = 100_000
_REACH = 5.0
_BUCKETS = 32_768
_EDGES = np.r_[-40, np.linspace(-_REACH, _REACH, _BUCKETS + 1)[1:-1]]


class NormalScores:
    """A monotone map between values and standard normal scores, through the samples' (weighted) quantiles.

    Equal values share a flat stretch of the map. Beyond the samples it goes on in a straight line, except that
    it stays flat past a tied extreme, and does not cross zero when no sample does. The values that ``on_contour``
    marks are no such plateaus: the ground slopes through them, and so does the map.
    """

    def __init__(self, values: Array, weights: Array | None = None, on_contour: Array | None = None) -> None:
        order = np.argsort(values, kind="stable")
        shares = np.full(len(values), 1 / len(values)) if weights is None else weights[order] / weights.sum()
        cumulative = np.cumsum(shares)
        ordered = values[order]
        knots = ndtri(cumulative - shares / 2)
        first = np.searchsorted(ordered, values, "left")
        last = np.searchsorted(ordered, values, "right") - 1
        self.stretches = np.array([knots[first], knots[last]])
        """(2, n): the scores between which the map gives each sample's value."""
        self.scores = ndtri((cumulative[first] - shares[first] + cumulative[last]) / 2)
        """Each sample's score. Ties take the middle of their stretch."""

        if on_contour is not None and on_contour.any():
            sloping = np.bincount(first, on_contour)[first] > (last - first + 1) / 2
            self.stretches[:, sloping] = self.scores[sloping]
            knots[sloping[order]] = self.scores[order][sloping[order]]
            knots, single = np.unique(knots, return_index=True)
            ordered = ordered[single]

        tail = max(1, len(knots) // 20)
        ends = []
        for end, inward, far in ((0, tail, -40.0), (-1, -1 - tail, 40.0)):
            tied = ordered[end] == ordered[1 if end == 0 else -2]
            slope = 0.0 if tied else (ordered[end] - ordered[inward]) / (knots[end] - knots[inward])
            ends.append(ordered[end] + slope * (far - knots[end]))
        self._knots = np.r_[-40.0, knots, 40.0]
        self._values = np.r_[ends[0], ordered, ends[1]]
        self._floor = 0.0 if ordered[0] >= 0 else -np.inf

    def warped(self, warp: Callable[[Array], Array]) -> NormalScores:
        """The map alone, giving the same values at other scores. ``warp`` rises, and keeps ±40 in place."""
        other = copy(self)
        other._knots = warp(self._knots)
        del other.scores, other.stretches
        return other

    def to_scores(self, values: Array) -> Array:
        return np.clip(np.interp(values, self._values, self._knots), -6, 6)

    def to_values(self, scores: Array) -> Array:
        if np.size(scores) < _MANY:
            return np.maximum(np.interp(scores, self._knots, self._values), self._floor)
        starts = np.searchsorted(self._knots, _EDGES, "right") - 1
        values = _interpolated(self._knots, self._values, starts, np.ascontiguousarray(scores).ravel())
        return np.maximum(values, self._floor, out=values).reshape(scores.shape)

    def to_values_with_tail(self, scores: Array, steepness: float) -> Array:
        """The same, but past the largest sample the slope is that of the upper third, times ``steepness``."""
        knots = self._knots[1:-1]
        values = self._values[1:-1]
        inward = -1 - max(len(knots) // 3, 1)
        slope = steepness * (values[-1] - values[inward]) / (knots[-1] - knots[inward])
        return self.to_values(np.minimum(scores, knots[-1])) + slope * np.maximum(scores - knots[-1], 0)

    def score_above(self, value: float) -> float:
        """The score past which the values exceed ``value``."""
        last = np.searchsorted(self._values, value, "right") - 1
        if last < 0 or value < self._floor or last == len(self._values) - 1:
            return -np.inf if last < 0 or value < self._floor else np.inf
        return float(np.interp(value, self._values[last : last + 2], self._knots[last : last + 2]))


@compiled
def _interpolated(knots: Array, values: Array, starts: Array, scores: Array) -> Array:
    """As ``np.interp``, but ten times as fast on a rough map: it looks up where to start, and does not bisect."""
    found = np.empty(len(scores))
    last = len(knots) - 2
    for i in range(len(scores)):
        score = min(max(scores[i], knots[0]), knots[-1])
        knot = starts[min(max(int((score + _REACH) * (_BUCKETS / 2 / _REACH)) - 1, 0), _BUCKETS - 1)]
        while knot < last and knots[knot + 1] <= score:
            knot += 1
        share = (score - knots[knot]) / (knots[knot + 1] - knots[knot])
        found[i] = values[knot] + share * (values[knot + 1] - values[knot])
    return found
