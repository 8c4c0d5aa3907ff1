"""Weights that undo clustered drilling."""

import numpy as np

from ..arrays import Array

_SHIFTS = 16


def cell_weights(points: Array) -> Array:
    """Each occupied cell counts alike, averaged over shifted grids. The weights sum to one.

    The cell is the smallest in which 95 % of the samples have company. It comes from the
    positions alone: choosing it to minimise the mean, as is often done, biases the mean.
    """
    points = points - points.min(axis=0)
    size = float(points.max()) / 2
    while size > 1e-6 * points.max() and np.mean(_company(points, size / 1.25, 0.0) == 1) < 0.05:
        size /= 1.25
    shifts = np.random.default_rng(0).random((_SHIFTS, points.shape[1]))
    weights = sum(1 / _company(points, size, shift) for shift in shifts)
    return np.asarray(weights / np.sum(weights))


def _company(points: Array, size: float, shift: Array | float) -> Array:
    cells = np.floor(points / size + shift).astype(np.int64)
    _, cell, counts = np.unique(cells[:, 0] * 2**31 + cells[:, 1], return_inverse=True, return_counts=True)
    return counts[cell]
