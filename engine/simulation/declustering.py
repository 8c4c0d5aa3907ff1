"""Cell declustering: weights that undo the bias of clustered drilling."""

import numpy as np

from ..arrays import Array

_GRID_ORIGINS = 16


def cell_declustering_weights(points: Array) -> Array:
    """Cell declustering weights for points (n, 2). They sum to one.

    A sample's weight is proportional to 1 / (the number of samples in its cell), averaged over shifted grids.
    The cell is the smallest in which 95 % of the samples are not alone. It comes from the positions only: choosing
    it to minimise the mean, as is often done, biases the mean.
    """
    points = points - points.min(axis=0)
    extent = float(points.max())
    cell_size = extent / 2
    while cell_size > 1e-6 * extent:
        smaller = cell_size / 1.25
        share_alone = np.mean(_samples_in_cell(points, smaller, 0.0) == 1)
        if share_alone >= 0.05:
            break
        cell_size = smaller
    shifts = np.random.default_rng(0).random((_GRID_ORIGINS, points.shape[1]))
    weights = sum(1 / _samples_in_cell(points, cell_size, shift) for shift in shifts)
    return np.asarray(weights / np.sum(weights))


def _samples_in_cell(points: Array, cell_size: float, shift: Array | float) -> Array:
    """For each point, how many lie in its cell. The grid's ``shift`` is in cells."""
    cells = np.floor(points / cell_size + shift).astype(np.int64)
    labels = cells[:, 0] * 2**31 + cells[:, 1]
    _, cell_of_point, counts = np.unique(labels, return_inverse=True, return_counts=True)
    return counts[cell_of_point]
