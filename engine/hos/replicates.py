"""The conditional density of a standardised residual, from replicates whose templates resemble the target's."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner, optimise_for_size
from ..compute.lanes import LANES, if_less, lane_sum, load, splat, store
from ..compute.neighborhoods import Candidates
from ..compute.products import matrix_product
from .legendre import LEVELS, cumulative_basis, damping, node_kernel, normalised_legendre

DENSITY_ORDER = 47
MIN_REPLICATES = 10
"""The effective number of replicates below which the weights are relaxed."""

_DENSITY_DAMPING = damping(DENSITY_ORDER, 0.0045)
_BINS = 64
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, _BINS + 1)
# A residual z maps to [-1, 1] as sin(angle), where z = 1.5 sinh(1.45 angle). The series resolves that angle evenly,
# and so resolves residuals finely near 0, and out to ±7.
_RESIDUAL_SCALE = 1.5
_ANGLE_SCALE = 1.45
EDGES = _RESIDUAL_SCALE * np.sinh(_ANGLE_SCALE * _ANGLES)
"""The standardised residuals at which distributions are tabulated."""
_STEPS = 160  # of the angle, to which a residual is rounded: a fifth of the width that the damping gives it


def _step_cdfs() -> Array:
    """Return a row for each step: the distribution at ``EDGES`` that the damped series gives one replicate there."""
    series = normalised_legendre(np.sin(np.linspace(-np.pi / 2, np.pi / 2, _STEPS)), DENSITY_ORDER) * _DENSITY_DAMPING
    cdfs = series @ cumulative_basis(np.sin(_ANGLES), DENSITY_ORDER).T
    cdfs = np.maximum.accumulate(np.maximum(cdfs, 0), axis=1)  # removes ripples of 1e-5
    cdfs[:, 0] = 0
    return cdfs / cdfs[:, -1:]


_STEP_CDFS = _step_cdfs()


class Replicates:
    """Samples as replicates: the features of each one's template, and its standardised residual.

    A replicate's weight is a product with one damped Legendre series for each feature, times a decay with its
    distance from the target. The first ``count`` rows are the samples; any more are variants of them.
    """

    def __init__(self, points: Array, features: Array, residuals: Array, count: int, order: int) -> None:
        self._points = points
        self._order = order
        self._level_breaks = np.quantile(features[:count], np.arange(1, LEVELS) / LEVELS, axis=0).T
        self._levels = self.levels(features)
        angles = np.clip(np.arcsinh(residuals / _RESIDUAL_SCALE) / _ANGLE_SCALE, -np.pi / 2, np.pi / 2)
        self._steps = np.rint((angles / np.pi + 0.5) * (_STEPS - 1)).astype(np.int64)
        self._pooled_histogram = np.bincount(self._steps[:count], minlength=_STEPS) / count

    def levels(self, features: Array) -> Array:
        """Rank the features, (m, features), into the levels that the samples' quantiles bound."""
        columns = [
            np.searchsorted(breaks + 1e-7, column)
            for breaks, column in zip(self._level_breaks, features.T, strict=True)
        ]
        return np.ascontiguousarray(np.column_stack(columns), np.uint8)

    def cdf(
        self,
        targets: Array,
        levels: Array,
        candidates: Candidates,
        max_replicates: int,
        damping_times: Sequence[float],
        essential_features: int,
        decay: float,
        pooling: float,
    ) -> tuple[Array, Array]:
        """Return each target's conditional distribution at ``EDGES``, (m, edges), and the fallback that it needed.

        levels: those of the targets' features.
        max_replicates: how many of its nearest candidates a target uses.
        damping_times: one for each feature's series.
        essential_features: fallback 0 matches all features. With too few effective replicates, fallback 1 matches only
        this many, and fallback 2 none.
        decay: a weight falls as 1 / (1 + decay × x), where x is the squared distance over the farthest replicate's.
        pooling: the residuals of all samples join in, with the weight of this many replicates.
        """
        kernels = np.array([node_kernel(self._order, time) for time in damping_times])
        histograms = np.zeros((len(targets), _STEPS))
        fallbacks = np.empty(len(targets))
        _weigh_replicates(
            self._points,
            self._levels,
            self._steps,
            self._pooled_histogram,
            targets,
            levels,
            candidates,
            max_replicates,
            kernels,
            essential_features,
            decay,
            pooling,
            histograms,
            fallbacks,
        )
        return matrix_product(histograms, _STEP_CDFS), fallbacks


def quantile(cdf: Array, probability: float) -> Array:
    """Return the residual at which each row of ``cdf`` reaches the probability, by linear interpolation."""
    above = np.argmax(cdf >= probability, axis=1)
    rows = np.arange(len(cdf))
    low = cdf[rows, above - 1]
    high = cdf[rows, above]
    return EDGES[above - 1] + (probability - low) / (high - low) * (EDGES[above] - EDGES[above - 1])


def cdf_at(cdf: Array, residuals: Array) -> Array:
    """Return each row of ``cdf`` at its residual, by linear interpolation."""
    position = np.interp(residuals, EDGES, np.arange(len(EDGES)))
    bins = np.minimum(position.astype(np.int64), _BINS - 1)
    rows = np.arange(len(cdf))
    return cdf[rows, bins] + (position - bins) * (cdf[rows, bins + 1] - cdf[rows, bins])


@compiled
def conditional_moments(
    cdf: Array, edges: Array, centre: Array, spread: Array, table: Array, limit: float, out: Array
) -> None:
    """Fill ``out`` (2, m) with the conditional mean and standard deviation, in the data's unit.

    A residual z stands for the normal score centre + spread × z. ``table`` holds the back-transform at equal steps of
    score from -limit to limit. The sums are taken about the value at z = 0 (the pass i = -1), to keep their digits.
    """
    scale = (len(table) - 1) / (2 * limit)
    for t in range(len(cdf)):
        first_moment = second_moment = origin = 0.0
        for i in range(-1, cdf.shape[1] - 1):
            residual = 0.0 if i < 0 else (edges[i] + edges[i + 1]) / 2
            x = min(max((centre[t] + spread[t] * residual + limit) * scale, 0.0), len(table) - 1.001)
            node = np.uint64(x)
            value = table[node] + (x - node) * (table[node + np.uint64(1)] - table[node]) - origin
            if i < 0:
                origin = value
            else:
                first_moment += (cdf[t, i + 1] - cdf[t, i]) * value
                second_moment += (cdf[t, i + 1] - cdf[t, i]) * value * value
        out[0, t] = origin + first_moment
        out[1, t] = math.sqrt(max(second_moment - first_moment * first_moment, 0.0))


@compiled
def _weigh_replicates(
    points: Array,
    levels: Array,
    steps: Array,
    pooled_histogram: Array,
    targets: Array,
    target_levels: Array,
    candidates: Candidates,
    max_replicates: int,
    kernels: Array,
    essential_features: int,
    decay: float,
    pooling: float,
    histograms: Array,
    fallbacks: Array,
) -> None:
    """Fill ``histograms`` (m, steps) with the weighted histogram of each target's replicates' residuals.

    The arguments are those of ``Replicates.cdf``. Close targets have the same candidates and few different levels, so
    each level's factors are looked up once for a patch.
    """
    optimise_for_size()
    rows, row_starts, target_starts = candidates
    feature_count = levels.shape[1]
    dimensions = points.shape[1]
    capacity = LANES
    for patch in range(len(row_starts) - 1):
        capacity = max(capacity, (row_starts[patch + 1] - row_starts[patch] + LANES - 1) & -LANES)
    coordinates = np.empty(dimensions * capacity)
    distance_weights = np.empty(capacity)  # squared distances at first
    weights = np.empty(capacity)
    factors = np.empty(feature_count * LEVELS * capacity)
    # For each feature and level: the last patch, counted from 1, that looked up its factors, and where they are.
    lookups = np.zeros((feature_count, LEVELS, 2), np.int64)
    patch_steps = np.empty(capacity, np.uint64)
    patch_levels = np.empty((feature_count, capacity), np.uint8)
    workspace = np.empty(2 * LANES)
    for patch in range(len(row_starts) - 1):
        first = row_starts[patch]
        count = row_starts[patch + 1] - row_starts[patch]
        farthest_square = 1e299
        size = (count + LANES - 1) & -LANES  # rounded up to whole lanes; the padding lies out of reach
        factors_used = 0
        for i in range(size):
            row = np.uint64(rows[first + min(i, count - 1)])
            patch_steps[i] = steps[row]
            for feature in range(feature_count):
                patch_levels[feature, i] = levels[row, feature]
            for axis in range(dimensions):
                coordinates[np.uint64(axis * capacity + i)] = points[row, axis] if i < count else 1e150
        for t in range(target_starts[patch], target_starts[patch + 1]):
            for axis in range(dimensions):
                for i in range(0, size, LANES):
                    offset = load(coordinates, axis * capacity + i) - targets[t, axis]
                    store(distance_weights, i, load(distance_weights, i) + offset * offset if axis else offset * offset)
            farthest_square = max(
                _kth_least(distance_weights, size, min(max_replicates, count), farthest_square, workspace), 1e-300
            )
            for i in range(0, size, LANES):
                # The weight fades out at the farthest replicate, so the map has no jump where that one changes.
                square = load(distance_weights, i)
                x = if_less(farthest_square, square, 1.0, square * (1 / farthest_square))
                store(
                    distance_weights,
                    i,
                    if_less(farthest_square, square, 0.0, (1.001 - (x * x) * (x * x)) / (1.0 + decay * x)),
                )
            total = effective_count = 0.0
            for fallback in range(3):
                for i in range(0, size, LANES):
                    store(weights, i, load(distance_weights, i))
                for feature in range(feature_count if fallback == 0 else essential_features if fallback == 1 else 0):
                    level = target_levels[t, feature]
                    if lookups[feature, level, 0] <= patch:
                        lookups[feature, level, 0] = patch + 1
                        lookups[feature, level, 1] = factors_used
                        factors_used = factors_used + size
                        for i in range(size):
                            factors[np.uint64(factors_used - size + i)] = kernels[
                                feature, level, patch_levels[feature, i]
                            ]
                    slot = lookups[feature, level, 1]
                    for i in range(0, size, LANES):
                        store(weights, i, load(weights, i) * load(factors, slot + i))
                sums = squares = splat(0.0)
                for i in range(0, size, LANES):
                    sums = sums + load(weights, i)
                    squares = squares + load(weights, i) * load(weights, i)
                total = lane_sum(sums)
                fallbacks[t] = fallback
                effective_count = total * total / lane_sum(squares)  # (Σw)² / Σw²
                if effective_count >= MIN_REPLICATES:
                    break
            for i in range(count):
                histograms[t, patch_steps[i]] += weights[i]
            local_factor = effective_count / total / (effective_count + pooling)
            pooled_factor = pooling / (effective_count + pooling)
            for i in range(0, _STEPS, LANES):
                store(
                    histograms,
                    t * _STEPS + i,
                    load(histograms, t * _STEPS + i) * local_factor + load(pooled_histogram, i) * pooled_factor,
                )


@inner
def _kth_least(squares: Array, size: int, k: int, guess: float, workspace: Array) -> float:
    """Return the k-th least of ``squares[:size]``, by counting from a guess, such as the last target's.

    Counting is cheap, and sorting is not. Each pass narrows the bounds ``low`` and ``high`` on the answer.
    """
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
        store(workspace, 0, below)
        store(workspace, LANES, above)
        count_below = lane_sum(counts)
        greatest_below = 0.0
        least_above = 1e300
        for lane in range(LANES):
            greatest_below = max(greatest_below, workspace[lane])
            least_above = min(least_above, workspace[LANES + lane])
        if count_below == k:
            return greatest_below
        if count_below < k:
            low = least_above
        else:
            high = greatest_below
        tries += 1
        # Guess as if the replicates were spread evenly. If that is slow or overshoots, bisect.
        nearest_square = greatest_below if count_below > k else least_above
        guess = nearest_square * (k + 0.5) / (count_below + (1.5 if count_below < k else 0.5))
        should_bisect = (tries > 4 or guess >= high) and high < 1e299
        guess = (low + high) / 2 if should_bisect else max(guess, low)
        guess = low if guess >= high else guess
    return high
