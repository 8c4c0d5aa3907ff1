"""Where erosion has left each seam, gathered while it is mapped, to clip its class polygons."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import JOIN_STYLE, Polygon

from ...arrays import Array
from ...monitor import Monitor
from ...space.cell_polygons import polygonize_classes
from ...space.geometry import Geometry
from ...space.grid import Grid, Tile
from ..common.seam_lattice import extended_to_all_cells

_MAX_BLOCKS_ACROSS = 800


class SeamExtents:
    """It keeps square blocks of cells, and a seam is in a block if it is in any of them."""

    def __init__(self, grid: Grid, seam_count: int) -> None:
        self._cell_size = min(grid.cell_width, grid.cell_height)
        self._step = math.ceil(max(grid.shape) / _MAX_BLOCKS_ACROSS)
        rows, columns = (math.ceil(count / self._step) for count in grid.shape)
        self._blocks = Grid(
            grid.west, grid.north, self._step * grid.cell_width, self._step * grid.cell_height, columns, rows
        )
        self._is_mapped = np.zeros((rows, columns), bool)
        self._has_seam = np.zeros((seam_count, rows, columns), bool)

    def add(self, tile: Tile, is_there: Array) -> None:
        """``is_there`` is (seams, cells), at ``tile.cells()``."""
        rows, columns = tile.cells()
        rows = (rows + tile.rows.start) // self._step
        columns = (columns + tile.columns.start) // self._step
        self._is_mapped[rows, columns] = True
        for has_seam, of_seam in zip(self._has_seam, is_there, strict=True):
            has_seam[rows[of_seam], columns[of_seam]] = True

    def outline(self, seam: int) -> Geometry | None:
        """An area with few corners that holds the centres of all the seam's cells. None if the seam is everywhere."""
        if self._has_seam[seam][self._is_mapped].all():
            return None
        has_seam = extended_to_all_cells(self._has_seam[seam], self._is_mapped).astype(np.uint8)
        areas = polygonize_classes(self._blocks, lambda tile: has_seam[tile.rows, tile.columns], Monitor())
        tolerance = 0.9 * max(self._blocks.cell_width, self._blocks.cell_height)
        # A centre lies half a cell inside the blocks' edges, and simplifying moves those by up to the tolerance.
        widening = tolerance - 0.45 * self._cell_size
        return areas.get(1, Polygon()).simplify(tolerance).buffer(widening, join_style=JOIN_STYLE.mitre, mitre_limit=2)
