"""Bilinear interpolation of a raster at any points, read window by window."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..space.grid import Grid, Tile
from .missing_values import is_code

_WINDOW_CELLS = 1024
"""The side of the largest block of cells that is read at once."""
_MAX_LEVEL_METRES = 15_000
"""No elevation or depth is larger."""


class Cells(Protocol):
    """A raster that is read window by window, as a ``RasterSource`` is."""

    @property
    def grid(self) -> Grid: ...

    def read(self, tile: Tile) -> Array: ...


def sample_levels(source: Cells, points: Array, metres: float, what: str) -> Array:
    """Sample elevations or depths whose unit is ``metres`` long, and return them in metres.

    A missing-value code among the cells that are used is refused, so that it cannot pass for a level.
    """

    def check(cells: Array) -> None:
        is_impossible = np.abs(cells) * metres > _MAX_LEVEL_METRES
        looks_like_code = (np.abs(cells) > 998) & is_code(np.nan_to_num(cells))
        for code in np.unique(cells[is_impossible | looks_like_code])[:10]:
            # Real ground at 999 m has other ground near that height.
            has_similar_cells = np.any((np.abs(cells - code) < 50) & (cells != code))
            is_isolated = not has_similar_cells and (code < 0 or code > 9000)
            if abs(code) * metres > _MAX_LEVEL_METRES or is_isolated:
                raise InputError(
                    f"{what} has the value {code:.10g}, which looks like a code for no data. Set MISSING_VALUE to it, "
                    "or make it the raster's nodata value."
                )

    return sample(source, points, check) * metres


def sample(source: Cells, points: Array, check: Callable[[Array], None] = lambda cells: None) -> Array:
    """Bilinear interpolation between cell centres, at ``points`` (m, 2) in the raster's CRS.

    z = (1 − v)(1 − u) z₀₀ + (1 − v) u z₀₁ + v (1 − u) z₁₀ + v u z₁₁, where u and v are the point's offsets in cells,
    east and south, from the top left of the four centres. The outer half cell is extrapolated, so that a plane is exact
    everywhere. A corner with no data takes the value of the cell that holds the point. The result is NaN off the
    raster, and in a cell with no data.

    ``check`` is given the corner values (4, k) of each window before they are used.
    """
    grid = source.grid
    values = np.full(len(points), np.nan)
    cell_size = [grid.cell_height, grid.cell_width]
    # Fractional (row, column) indices.
    positions = np.column_stack([grid.north - points[:, 1], points[:, 0] - grid.west]) / cell_size
    inside = np.flatnonzero(((positions >= 0) & (positions <= grid.shape)).all(axis=1))
    positions = positions[inside] - 0.5
    last = np.subtract(grid.shape, 1)
    top_left = np.clip(np.floor(positions), 0, np.maximum(last - 1, 0)).astype(int)
    bottom_right = np.minimum(top_left + 1, last)
    offsets = positions - top_left
    windows = (top_left // _WINDOW_CELLS) @ [grid.columns, 1]
    for window in np.unique(windows):
        in_window = windows == window
        start = top_left[in_window].min(axis=0)
        stop = bottom_right[in_window].max(axis=0) + 1
        rows = slice(int(start[0]), int(stop[0]))
        columns = slice(int(start[1]), int(stop[1]))
        cells = source.read(Tile(rows, columns))
        top, left = (top_left[in_window] - start).T
        bottom, right = (bottom_right[in_window] - start).T
        v, u = offsets[in_window].T
        nearest = cells[np.where(v < 0.5, top, bottom), np.where(u < 0.5, left, right)]
        corners = cells[[top, top, bottom, bottom], [left, right, left, right]]
        check(corners)
        weights = np.array([(1 - v) * (1 - u), (1 - v) * u, v * (1 - u), v * u])
        values[inside[in_window]] = nearest + np.nansum(weights * (corners - nearest), axis=0)
    return values
