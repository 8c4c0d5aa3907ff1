"""A raster's values at any points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..space.grid import Tile
from .codes import is_code
from .raster_source import RasterSource

_WINDOW = 1024


def sample_levels(source: RasterSource, points: Array, metres: float, what: str) -> Array:
    """Elevations or depths, from a unit of ``metres`` to metres. A code for no data must not pass for one."""

    def check(cells: Array) -> None:
        codes = cells[(np.abs(cells) * metres > 15_000) | ((np.abs(cells) > 998) & is_code(np.nan_to_num(cells)))]
        for code in np.unique(codes)[:10]:
            # Real ground at 999 m has other ground near that height.
            is_alone = not np.any((np.abs(cells - code) < 50) & (cells != code)) and (code < 0 or code > 9000)
            if abs(code) * metres > 15_000 or is_alone:
                raise InputError(
                    f"{what} has the value {code:.10g}, which looks like a code for no data. Set MISSING_VALUE to it, "
                    "or make it the raster's nodata value."
                )

    return sample(source, points, check) * metres


def sample(source: RasterSource, points: Array, check: Callable[[Array], None] = lambda cells: None) -> Array:
    """Bilinear between the cell centres, so that a plane is exact. NaN off the raster, and in a cell with no data."""
    grid = source.grid
    values = np.full(len(points), np.nan)
    places = np.column_stack([grid.north - points[:, 1], points[:, 0] - grid.west]) / [
        grid.cell_height,
        grid.cell_width,
    ]
    inside = np.flatnonzero(((places >= 0) & (places <= grid.shape)).all(axis=1))
    places = places[inside] - 0.5
    last = np.subtract(grid.shape, 1)
    low = np.clip(np.floor(places), 0, np.maximum(last - 1, 0)).astype(int)
    high = np.minimum(low + 1, last)
    shares = places - low
    windows = (low // _WINDOW) @ [grid.columns, 1]
    for window in np.unique(windows):
        part = windows == window
        start = low[part].min(axis=0)
        stop = high[part].max(axis=0) + 1
        cells = source.read(Tile(slice(int(start[0]), int(stop[0])), slice(int(start[1]), int(stop[1]))))
        top, left = (low[part] - start).T
        bottom, right = (high[part] - start).T
        v, u = shares[part].T
        nearest = cells[np.where(v < 0.5, top, bottom), np.where(u < 0.5, left, right)]
        corners = cells[[top, top, bottom, bottom], [left, right, left, right]]
        check(corners)
        weights = np.array([(1 - v) * (1 - u), (1 - v) * u, v * (1 - u), v * u])
        values[inside[part]] = nearest + np.nansum(weights * (corners - nearest), axis=0)
    return values
