"""Small copies of rasters, for figures and styles."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from .grid import Grid, Tile

_MAX_PIXELS = 1200


class Preview:
    """Every n-th cell of a raster that passes by in tiles, and the range of all its cells."""

    def __init__(self, grid: Grid, unit: str = "", max_pixels: int = _MAX_PIXELS) -> None:
        self.unit = unit
        self.step = math.ceil(max(grid.shape) / max_pixels)
        rows = math.ceil(grid.rows / self.step)
        columns = math.ceil(grid.columns / self.step)
        self.cells = np.full((rows, columns), np.nan, np.float32)
        self.bounds = grid.bounds
        shift = (self.step - 1) / 2
        west = grid.west - shift * grid.cell_width
        north = grid.north + shift * grid.cell_height
        self.grid = Grid(west, north, self.step * grid.cell_width, self.step * grid.cell_height, columns, rows)
        self.low = math.inf
        self.high = -math.inf

    def add(self, tile: Tile, cells: Array) -> None:
        """Take in one tile of the full raster."""
        row = math.ceil(tile.rows.start / self.step)
        column = math.ceil(tile.columns.start / self.step)
        row_in_tile = row * self.step - tile.rows.start
        column_in_tile = column * self.step - tile.columns.start
        kept = cells[row_in_tile :: self.step, column_in_tile :: self.step]
        self.cells[row : row + kept.shape[0], column : column + kept.shape[1]] = kept
        self.low = float(np.fmin(self.low, np.fmin.reduce(cells, axis=None)))
        self.high = float(np.fmax(self.high, np.fmax.reduce(cells, axis=None)))

    def read(self, tile: Tile) -> Array:
        """A tile of its own ``grid``, whose centres are those of the cells that it keeps."""
        return self.cells[tile.rows, tile.columns].astype(np.float64)

    @classmethod
    def of(cls, grid: Grid, cells: Array, unit: str = "") -> Preview:
        preview = cls(grid, unit)
        preview.add(Tile(slice(0, grid.rows), slice(0, grid.columns)), cells)
        return preview

    def limits(self, ramp: str) -> tuple[float, float]:
        """The ends of a colour ramp. The extreme thousandths are left out, so that a few cells cannot flatten it."""
        if ramp == "probability":
            return 0.0, 1.0
        finite = self.cells[np.isfinite(self.cells)]
        low = self.low
        high = self.high
        if len(finite):
            low, high = np.quantile(finite, [0.001, 0.999]).tolist()
        if not math.isfinite(low):
            return 0.0, 1.0
        if ramp == "difference":
            low, high = min(low, -high), max(high, -low)  # symmetric about zero
        if high > low:
            return low, high
        nominal_width = abs(low) * 0.01 or 1
        return low, low + nominal_width
