"""A raster's values between its cell centres."""

import numpy as np

from ..arrays import Array
from .grid import Grid


def bilinear(grid: Grid, cells: Array, points: Array) -> Array:
    """From those of the four nearest centres that have a value. NaN where none has, and over half a cell outside."""
    across = np.clip((points[:, 0] - grid.west) / grid.cell_width - 0.5, -2, grid.columns + 1)
    down = np.clip((grid.north - points[:, 1]) / grid.cell_height - 0.5, -2, grid.rows + 1)
    left = np.floor(across).astype(np.int64)
    top = np.floor(down).astype(np.int64)
    total, weights = np.zeros((2, len(points)))
    for row, of_row in ((top, 1 - (down - top)), (top + 1, down - top)):
        for column, of_column in ((left, 1 - (across - left)), (left + 1, across - left)):
            values = cells[row.clip(0, grid.rows - 1), column.clip(0, grid.columns - 1)]
            known = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns) & ~np.isnan(values)
            total += np.where(known, of_row * of_column * values, 0)
            weights += known * of_row * of_column
    return np.where(weights > 1e-6, total / np.maximum(weights, 1e-6), np.nan)
