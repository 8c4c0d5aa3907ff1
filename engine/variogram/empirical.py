"""The empirical (sample) variogram: the classical estimator and Cressie's robust estimator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, as_points, subsample
from ..compute.jit import compiled
from ..compute.threads import chunks, in_parallel
from ..compute.tree import STACK_SIZE, Tree, build_tree, fill_bounding_box, search_box
from ..errors import InputError
from ..monitor import Monitor

MAX_SAMPLES_PAIRED = 50_000
_PATCH_SIZE = 32  # consecutive points of the tree that share one search


@dataclass(frozen=True)
class EmpiricalVariogram:
    """One entry for each bin that holds a pair. ``azimuth`` is None for all directions."""

    azimuth: float | None
    pairs: Array
    lags: Array
    """The mean distance in each bin."""
    classical: Array
    """The classical estimator: γ = Σ (zᵢ - zⱼ)² / 2N over the N pairs of a bin, in the values' unit squared."""
    robust: Array
    """Cressie's robust estimator: see ``cressie_robust_estimator``."""


def empirical_variograms(
    points: Array,
    values: Array,
    max_lag: float,
    lag_width: float,
    azimuths: Sequence[float] = (),
    angle_tolerance: float = 22.5,
    monitor: Monitor | None = None,
) -> list[EmpiricalVariogram]:
    """The omnidirectional empirical variogram, then a directional one for each azimuth.

    ``points`` is (n, d) and ``values`` is (n,). Lags are in the unit of the coordinates, and angles in degrees
    clockwise from north. Bins include their upper edge, as in gstat.
    """
    monitor = monitor or Monitor()
    if not (lag_width > 0 and max_lag > 0 and 0.1 <= max_lag / lag_width <= 10_000):
        raise InputError(
            f"MAX_LAG ({max_lag:g}) and LAG_WIDTH ({lag_width:g}) must be above zero, and give from 1 to 10,000 bins."
        )
    if np.shape(values) != (len(points),) or (len(azimuths) and np.shape(points)[1] < 2):
        raise InputError("A variogram needs one value a point, and a direction needs two coordinates.")
    chosen = subsample(len(values), MAX_SAMPLES_PAIRED)
    if len(chosen) < len(values):
        monitor.info(f"The empirical variogram uses {len(chosen):,} of the samples, drawn at random.")
    tree = build_tree(as_points(points)[chosen])
    tree_values = np.asarray(values, np.float64)[chosen][tree.order]
    angles = np.radians(np.array(azimuths, np.float64))
    directions = np.column_stack([np.sin(angles), np.cos(angles)])
    bins = math.ceil(max_lag / lag_width - 1e-9)
    min_cosine = math.cos(math.radians(angle_tolerance))

    def sum_pairs(part: slice) -> Array:
        sums = np.zeros((1 + len(directions), bins, 4))
        _add_pairs(
            tree, tree_values, part.start, part.stop, float(max_lag), float(lag_width), directions, min_cosine, sums
        )
        return sums

    partial_sums = in_parallel(sum_pairs, chunks(len(tree_values), 512), monitor)
    variograms = []
    for azimuth, sums in zip((None, *azimuths), np.sum(partial_sums, axis=0), strict=True):
        has_pairs = sums[:, 0] > 0
        pairs, lag_sums, square_sums, root_sums = sums[has_pairs].T
        classical = square_sums / pairs / 2
        robust = cressie_robust_estimator(root_sums, pairs)
        variograms.append(EmpiricalVariogram(azimuth, pairs.astype(np.int64), lag_sums / pairs, classical, robust))
    return variograms


def cressie_robust_estimator(root_sums: Array, pairs: Array) -> Array:
    """Cressie and Hawkins's robust estimator of the semivariance, from Σ √|zᵢ - zⱼ| and N of each bin.

        γ = ½ (Σ √|zᵢ - zⱼ| / N)⁴ / (0.457 + 0.494 / N + 0.045 / N²)

    This is equation 14 of Hristopulos et al. (2021), which misprints the ½ inside the fourth power.
    """
    bias_correction = 0.457 + 0.494 / pairs + 0.045 / pairs**2
    return (root_sums / pairs) ** 4 / 2 / bias_correction


@compiled
def _add_pairs(
    tree: Tree,
    values: Array,
    first: int,
    last: int,
    max_lag: float,
    lag_width: float,
    directions: Array,
    min_cosine: float,
    sums: Array,
) -> None:
    """Add the pairs (i, j) with first ≤ i < last and i < j to ``sums``.

    ``sums`` is (1 + directions, bins, 4): the count, Σ lag, Σ difference² and Σ √|difference|.
    """
    points = tree.points
    box = np.empty((2, points.shape[1]))
    empty = np.empty(0)
    candidates = np.empty(len(values), np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    for start in range(first, last, _PATCH_SIZE):
        stop = min(start + _PATCH_SIZE, last)
        fill_bounding_box(points, start, stop, box)
        for n in range(search_box(tree, box, max_lag, empty, empty, candidates, stack)):
            j = candidates[n]
            for i in range(start, min(stop, j)):
                lag = 0.0
                for axis in range(points.shape[1]):
                    lag += (points[j, axis] - points[i, axis]) ** 2
                lag = math.sqrt(lag)
                if not 0 < lag <= max_lag:
                    continue
                lag_bin = min(max(math.ceil(lag / lag_width), 1), sums.shape[1]) - 1
                difference = abs(values[j] - values[i])
                root = math.sqrt(difference)
                for k in range(len(sums)):
                    if k:  # row 0 is omnidirectional
                        east = points[j, 0] - points[i, 0]
                        north = points[j, 1] - points[i, 1]
                        along = east * directions[k - 1, 0] + north * directions[k - 1, 1]
                        if abs(along) < min_cosine * lag * (1 - 1e-12):
                            continue
                    sums[k, lag_bin, 0] += 1
                    sums[k, lag_bin, 1] += lag
                    sums[k, lag_bin, 2] += difference * difference
                    sums[k, lag_bin, 3] += root
