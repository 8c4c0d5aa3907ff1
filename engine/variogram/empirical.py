"""Empirical variograms, accumulated pair by pair."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, as_points, subsample
from ..compute.jit import compiled
from ..compute.threads import chunks, in_parallel
from ..compute.tree import STACK, Tree, bound, build_tree, search_box
from ..errors import InputError
from ..monitor import Monitor

MOST_SAMPLES = 50_000
_PATCH = 32


@dataclass(frozen=True)
class EmpiricalVariogram:
    """One entry for each bin that holds a pair. ``azimuth`` is None for all directions."""

    azimuth: float | None
    pairs: Array
    lags: Array
    """The mean distance in each bin."""
    classical: Array
    robust: Array
    """Cressie and Hawkins's estimator: equation 14 of the coal study, with the ½ outside the fourth power."""


def empirical_variograms(
    points: Array,
    values: Array,
    max_lag: float,
    lag_width: float,
    azimuths: Sequence[float] = (),
    angle_tolerance: float = 22.5,
    monitor: Monitor | None = None,
) -> list[EmpiricalVariogram]:
    """The omnidirectional variogram, then one for each azimuth. Bins include their upper edge, as in gstat."""
    monitor = monitor or Monitor()
    if not (lag_width > 0 and max_lag > 0 and 0.1 <= max_lag / lag_width <= 10_000):
        raise InputError(
            f"MAX_LAG ({max_lag:g}) and LAG_WIDTH ({lag_width:g}) must be above zero, and give from 1 to 10,000 bins."
        )
    if np.shape(values) != (len(points),) or (len(azimuths) and np.shape(points)[1] < 2):
        raise InputError("A variogram needs one value a point, and a direction needs two coordinates.")
    chosen = subsample(len(values), MOST_SAMPLES)
    if len(chosen) < len(values):
        monitor.info(f"The empirical variogram uses {len(chosen):,} of the samples, drawn at random.")
    tree = build_tree(as_points(points)[chosen])
    ordered = np.asarray(values, np.float64)[chosen][tree.order]
    angles = np.radians(np.array(azimuths, np.float64))
    directions = np.column_stack([np.sin(angles), np.cos(angles)])
    bins = math.ceil(max_lag / lag_width - 1e-9)
    cosine = math.cos(math.radians(angle_tolerance))

    def work(part: slice) -> Array:
        sums = np.zeros((1 + len(directions), bins, 4))
        _add_pairs(tree, ordered, part.start, part.stop, float(max_lag), float(lag_width), directions, cosine, sums)
        return sums

    found = []
    for azimuth, sums in zip(
        (None, *azimuths), np.sum(in_parallel(work, chunks(len(ordered), 512), monitor), 0), strict=True
    ):
        pairs, lags, squares, roots = sums[sums[:, 0] > 0].T
        robust = (roots / pairs) ** 4 / 2 / (0.457 + 0.494 / pairs + 0.045 / pairs**2)
        found.append(EmpiricalVariogram(azimuth, pairs.astype(np.int64), lags / pairs, squares / pairs / 2, robust))
    return found


@compiled
def _add_pairs(
    tree: Tree,
    values: Array,
    first: int,
    last: int,
    max_lag: float,
    width: float,
    directions: Array,
    cosine: float,
    sums: Array,
) -> None:
    points = tree.points
    box = np.empty((2, points.shape[1]))
    none = np.empty(0)
    found = np.empty(len(values), np.int64)
    stack = np.empty(STACK, np.int64)
    for start in range(first, last, _PATCH):
        stop = min(start + _PATCH, last)
        bound(points, start, stop, box)
        for n in range(search_box(tree, box, max_lag, none, none, found, stack)):
            j = found[n]
            for i in range(start, min(stop, j)):
                lag = 0.0
                for axis in range(points.shape[1]):
                    lag += (points[j, axis] - points[i, axis]) ** 2
                lag = math.sqrt(lag)
                if not 0 < lag <= max_lag:
                    continue
                slot = min(max(math.ceil(lag / width), 1), sums.shape[1]) - 1
                difference = abs(values[j] - values[i])
                root = math.sqrt(difference)
                for k in range(len(sums)):
                    if k:
                        east = points[j, 0] - points[i, 0]
                        north = points[j, 1] - points[i, 1]
                        if abs(east * directions[k - 1, 0] + north * directions[k - 1, 1]) < cosine * lag * (1 - 1e-12):
                            continue
                    sums[k, slot, 0] += 1
                    sums[k, slot, 1] += lag
                    sums[k, slot, 2] += difference * difference
                    sums[k, slot, 3] += root
