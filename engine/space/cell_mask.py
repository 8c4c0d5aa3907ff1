"""Which cells of a grid have their centres in an area."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .geometry import Geometry, to_region
from .grid import Grid


class CellMask:
    """A run-length code of ``Region.coverage``, which answers for scattered cells. Threads may share it."""

    def __init__(self, area: Geometry, grid: Grid) -> None:
        self._width = grid.columns + 1
        self._crossings = np.empty(0, np.int64)
        region = to_region(area)
        if region is not None:
            rows, columns = region.crossings(grid)
            self._crossings = np.sort(rows * self._width + columns)

    def holds(self, rows: Array, columns: Array) -> Array:
        """By the even-odd rule: a centre is inside if the outline crosses its row an odd number of times before it."""
        cells = rows.astype(np.int64) * self._width + columns
        return np.searchsorted(self._crossings, cells, "right") % 2 == 1
