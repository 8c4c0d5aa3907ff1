"""The conditional density of a standardised residual, from replicates whose templates resemble the target's."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner, lean
from ..compute.lanes import LANES, if_less, lane_sum, load, splat, store
from ..compute.neighborhoods import Candidates
from .legendre import LEVELS, cumulative_basis, damping, node_kernel, normalised

DENSITY_ORDER = 47
LEAST_REPLICATES = 10
"""The effective number of replicates below which the weights are relaxed."""

_DENSITY_DAMPING = damping(DENSITY_ORDER, 0.0045)
_BINS = 64
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, _BINS + 1)
# Residuals map to [-1, 1] through an angle in which the series resolves evenly, finely near 0 and out to ±7.
EDGES = 1.5 * np.sinh(1.45 * _ANGLES)
_STEPS = 160  # of that angle, to which a residual is rounded: a fifth of the width that the damping gives it


def _step_cdfs() -> Array:
    """A row for each step: the distribution at ``EDGES`` that the damped series gives one replicate there."""
    series = normalised(np.sin(np.linspace(-np.pi / 2, np.pi / 2, _STEPS)), DENSITY_ORDER) * _DENSITY_DAMPING
    cdfs = series @ cumulative_basis(np.sin(_ANGLES), DENSITY_ORDER).T
    cdfs = np.maximum.accumulate(np.maximum(cdfs, 0), axis=1)  # removes ripples of 1e-5
    cdfs[:, 0] = 0
    return cdfs / cdfs[:, -1:]


_CDFS = _step_cdfs()


class Replicates:
    """Samples as replicates: the features of each one's template, and its standardised residual.

    A replicate's weight is a product with one damped Legendre series for each feature, times a decay with its
    distance from the target. The first ``count`` rows are the samples; any more are variants of them.
    """

    def __init__(self, points: Array, features: Array, residuals: Array, count: int, order: int) -> None:
        self._points = points
        self._order = order
        self._breaks = np.quantile(features[:count], np.arange(1, LEVELS) / LEVELS, axis=0).T
        self._levels = self.levels(features)
        angles = np.clip(np.arcsinh(residuals / 1.5) / 1.45, -np.pi / 2, np.pi / 2)
        self._steps = np.rint((angles / np.pi + 0.5) * (_STEPS - 1)).astype(np.int64)
        self._pooled = np.bincount(self._steps[:count], minlength=_STEPS) / count

    def levels(self, features: Array) -> Array:
        columns = [
            np.searchsorted(breaks + 1e-7, column) for breaks, column in zip(self._breaks, features.T, strict=True)
        ]
        return np.ascontiguousarray(np.column_stack(columns), np.uint8)

    def cdf(
        self,
        targets: Array,
        levels: Array,
        candidates: Candidates,
        most: int,
        times: Sequence[float],
        essential: int,
        decay: float,
        pooling: float,
    ) -> tuple[Array, Array]:
        """The distribution at ``EDGES`` for each target from its ``most`` nearest candidates, and its fallback.

        ``times`` damps each feature's series. The first fallback keeps only the first ``essential`` features,
        and the second none. The residuals of all samples join in, with the weight of ``pooling`` replicates.
        """
        kernels = np.array([node_kernel(self._order, time) for time in times])
        shares = np.zeros((len(targets), _STEPS))
        fallbacks = np.empty(len(targets))
        own = self._points, self._levels, self._steps, self._pooled
        _weigh(*own, targets, levels, candidates, most, kernels, essential, decay, pooling, shares, fallbacks)
        return shares @ _CDFS, fallbacks


def quantile(cdf: Array, share: float) -> Array:
    above = np.argmax(cdf >= share, axis=1)
    rows = np.arange(len(cdf))
    low = cdf[rows, above - 1]
    high = cdf[rows, above]
    return EDGES[above - 1] + (share - low) / (high - low) * (EDGES[above] - EDGES[above - 1])


def share_below(cdf: Array, residuals: Array) -> Array:
    place = np.interp(residuals, EDGES, np.arange(len(EDGES)))
    below = np.minimum(place.astype(np.int64), _BINS - 1)
    rows = np.arange(len(cdf))
    return cdf[rows, below] + (place - below) * (cdf[rows, below + 1] - cdf[rows, below])


@compiled
def moments(cdf: Array, edges: Array, centre: Array, spread: Array, table: Array, limit: float, out: Array) -> None:
    """The mean and standard deviation of the value, which ``table`` holds at equal steps of score to ±limit."""
    scale = (len(table) - 1) / (2 * limit)
    for t in range(len(cdf)):
        first = second = origin = 0.0
        for i in range(-1, cdf.shape[1] - 1):
            residual = 0.0 if i < 0 else (edges[i] + edges[i + 1]) / 2
            x = min(max((centre[t] + spread[t] * residual + limit) * scale, 0.0), len(table) - 1.001)
            node = np.uint64(x)
            value = table[node] + (x - node) * (table[node + np.uint64(1)] - table[node]) - origin
            if i < 0:
                origin = value
            else:
                first += (cdf[t, i + 1] - cdf[t, i]) * value
                second += (cdf[t, i + 1] - cdf[t, i]) * value * value
        out[0, t] = origin + first
        out[1, t] = math.sqrt(max(second - first * first, 0.0))


@compiled
def _weigh(
    points: Array,
    levels: Array,
    steps: Array,
    pooled: Array,
    targets: Array,
    target_levels: Array,
    candidates: Candidates,
    most: int,
    kernels: Array,
    essential: int,
    decay: float,
    pooling: float,
    shares: Array,
    fallbacks: Array,
) -> None:
    """Add each target's weights to the steps of their residuals, in shares of one.

    Close targets have the same candidates and few different levels, so each level's factors are looked up once.
    """
    lean()
    rows, starts, firsts = candidates
    features = levels.shape[1]
    dimensions = points.shape[1]
    room = LANES
    for run in range(len(starts) - 1):
        room = max(room, (starts[run + 1] - starts[run] + LANES - 1) & -LANES)
    places = np.empty(dimensions * room)
    nearness = np.empty(room)
    weights = np.empty(room)
    factors = np.empty(features * LEVELS * room)
    made = np.zeros((features, LEVELS, 2), np.int64)
    own_steps = np.empty(room, np.uint64)
    own_levels = np.empty((features, room), np.uint8)
    spare = np.empty(2 * LANES)
    for run in range(len(starts) - 1):
        first = starts[run]
        count = starts[run + 1] - starts[run]
        farthest = 1e299
        size = (count + LANES - 1) & -LANES
        used = 0
        for i in range(size):
            row = np.uint64(rows[first + min(i, count - 1)])
            own_steps[i] = steps[row]
            for feature in range(features):
                own_levels[feature, i] = levels[row, feature]
            for axis in range(dimensions):
                places[np.uint64(axis * room + i)] = points[row, axis] if i < count else 1e150
        for t in range(firsts[run], firsts[run + 1]):
            for axis in range(dimensions):
                for i in range(0, size, LANES):
                    step = load(places, axis * room + i) - targets[t, axis]
                    store(nearness, i, load(nearness, i) + step * step if axis else step * step)
            farthest = max(_kth_least(nearness, size, min(most, count), farthest, spare), 1e-300)
            for i in range(0, size, LANES):
                # The weight fades out at the farthest replicate, so the map has no jump where that one changes.
                square = load(nearness, i)
                x = if_less(farthest, square, 1.0, square * (1 / farthest))
                store(nearness, i, if_less(farthest, square, 0.0, (1.001 - (x * x) * (x * x)) / (1.0 + decay * x)))
            total = effective = 0.0
            for fallback in range(3):
                for i in range(0, size, LANES):
                    store(weights, i, load(nearness, i))
                for feature in range(features if fallback == 0 else essential if fallback == 1 else 0):
                    level = target_levels[t, feature]
                    if made[feature, level, 0] <= run:
                        made[feature, level, 0] = run + 1
                        made[feature, level, 1] = used
                        used = used + size
                        for i in range(size):
                            factors[np.uint64(used - size + i)] = kernels[feature, level, own_levels[feature, i]]
                    slot = made[feature, level, 1]
                    for i in range(0, size, LANES):
                        store(weights, i, load(weights, i) * load(factors, slot + i))
                sums = squares = splat(0.0)
                for i in range(0, size, LANES):
                    sums = sums + load(weights, i)
                    squares = squares + load(weights, i) * load(weights, i)
                total = lane_sum(sums)
                fallbacks[t] = fallback
                effective = total * total / lane_sum(squares)
                if effective >= LEAST_REPLICATES:
                    break
            for i in range(count):
                shares[t, own_steps[i]] += weights[i]
            of_own = effective / total / (effective + pooling)
            of_all = pooling / (effective + pooling)
            for i in range(0, _STEPS, LANES):
                store(shares, t * _STEPS + i, load(shares, t * _STEPS + i) * of_own + load(pooled, i) * of_all)


@inner
def _kth_least(squares: Array, size: int, k: int, guess: float, spare: Array) -> float:
    """By counting from a guess, such as the last target's. Counting is cheap, and sorting is not."""
    low = 0.0
    high = 1e299
    tries = 0
    while low < high:
        counts = splat(0.0)
        below = splat(0.0)
        above = splat(1e300)
        for i in range(0, size, LANES):
            square = load(squares, i)
            counts += if_less(guess, square, 0.0, 1.0)
            under = if_less(guess, square, 0.0, square)
            over = if_less(guess, square, square, 1e300)
            below = if_less(below, under, under, below)
            above = if_less(over, above, over, above)
        store(spare, 0, below)
        store(spare, LANES, above)
        inside = lane_sum(counts)
        last = 0.0
        following = 1e300
        for lane in range(LANES):
            last = max(last, spare[lane])
            following = min(following, spare[LANES + lane])
        if inside == k:
            return last
        low, high, tries = (following, high, tries + 1) if inside < k else (low, last, tries + 1)
        guess = (last if inside > k else following) * (k + 0.5) / (inside + (1.5 if inside < k else 0.5))
        guess = (low + high) / 2 if (tries > 4 or guess >= high) and high < 1e299 else max(guess, low)
        guess = low if guess >= high else guess
    return high
