"""Bilinear interpolation of a raster between its cell centres."""

import numpy as np

from ..arrays import Array
from .grid import Grid


def bilinear(grid: Grid, cells: Array, points: Array) -> Array:
    """Interpolate ``cells`` (rows, columns) at ``points`` (m, 2), from those of the four nearest centres with a value.

    The result is NaN where none has one, and more than half a cell outside the grid.
    """
    across = np.clip((points[:, 0] - grid.west) / grid.cell_width - 0.5, -2, grid.columns + 1)
    down = np.clip((grid.north - points[:, 1]) / grid.cell_height - 0.5, -2, grid.rows + 1)
    left = np.floor(across).astype(np.int64)
    top = np.floor(down).astype(np.int64)
    weighted_sum, weight_sum = np.zeros((2, len(points)))
    for row, row_weight in ((top, 1 - (down - top)), (top + 1, down - top)):
        for column, column_weight in ((left, 1 - (across - left)), (left + 1, across - left)):
            values = cells[row.clip(0, grid.rows - 1), column.clip(0, grid.columns - 1)]
            is_on_grid = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
            has_value = is_on_grid & ~np.isnan(values)
            weighted_sum += np.where(has_value, row_weight * column_weight * values, 0)
            weight_sum += has_value * row_weight * column_weight
    return np.where(weight_sum > 1e-6, weighted_sum / np.maximum(weight_sum, 1e-6), np.nan)
