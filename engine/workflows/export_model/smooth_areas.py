"""Sets of cells as areas with smooth edges, since the steps of a grid would show on a printed map."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter
from shapely.geometry import Polygon
from shapely.validation import make_valid

from ...arrays import Array
from ...monitor import Monitor
from ...space.contours import trace_contours
from ...space.geometry import Geometry, nest_rings, union_of_polygons
from ...space.grid import Grid
from ..common.isopachs import ArrayBand

_BLUR_CELLS = 1.0
_MIN_CONTRAST = 0.05
"""How far a cell's centre is kept from the level of the edge."""
_MARGIN = 2
"""In cells around the grid: one that continues it, and one of zeros that closes every contour."""


class SmoothAreas:
    """Outlines cells of a grid. Every cell's centre stays on its own side of the edge, so no patch is lost.

    A cell with no value copies the nearest that has one, so an area that reaches the boundary runs past it.
    """

    def __init__(self, grid: Grid, has_value: Array) -> None:
        west = grid.west - _MARGIN * grid.cell_width
        north = grid.north + _MARGIN * grid.cell_height
        columns = grid.columns + 2 * _MARGIN
        rows = grid.rows + 2 * _MARGIN
        self._padded = Grid(west, north, grid.cell_width, grid.cell_height, columns, rows)
        self._nearest = tuple(distance_transform_edt(~has_value, return_distances=False, return_indices=True))

    def area_of(self, cells: Array, monitor: Monitor) -> Geometry:
        """The area of the true cells (rows, columns), for the caller to clip to the boundary."""
        is_inside = np.pad(cells[self._nearest], 1, mode="edge")
        blurred = gaussian_filter(is_inside.astype(float), _BLUR_CELLS, mode="nearest")
        share = np.where(is_inside, np.maximum(blurred, 0.5 + _MIN_CONTRAST), np.minimum(blurred, 0.5 - _MIN_CONTRAST))
        band = ArrayBand(self._padded, np.pad(share, 1))
        rings = [ring for _, ring in trace_contours(band, [0.5], (), monitor.quiet())]
        return union_of_polygons(make_valid(Polygon(shell, holes)) for shell, *holes in nest_rings(rings))
