"""The places at which CDN's error is measured."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, subsample
from ..space.grid import Grid
from ..space.region import Region
from ..variogram.model import Variogram
from .segments import Segments

_MOST_SCANNED = 1_500_000
_MOST_ON_EDGES = 60_000
_MOST_INSIDE = 15_000


class GridProbes:
    """Cells on the edges of sub-segments and of the region, where errors peak, and a lattice through the gaps."""

    def __init__(self, grid: Grid, region: Region | None, variogram: Variogram) -> None:
        step = math.ceil(math.sqrt(grid.rows * grid.columns / _MOST_SCANNED))
        columns = max(grid.columns // step, 1)
        rows = max(grid.rows // step, 1)
        width = grid.cell_width * grid.columns / columns
        height = grid.cell_height * grid.rows / rows
        self._grid = Grid(grid.west, grid.north, width, height, columns, rows)
        self._variogram = variogram
        self._inside = np.ones((rows, columns), bool) if region is None else region.coverage(self._grid, True) > 0
        self.targets = float(self._inside.mean()) * grid.rows * grid.columns
        self.volume = self.targets * grid.cell_area
        self.corners = grid.corners()

    def anywhere(self) -> Array:
        return self._cells(self._inside, 4000)

    def of(self, segments: Segments) -> Array:
        keys = segments.keys(self._variogram.isotropic(self._grid.centres()))
        labels = np.where(self._inside, (keys[:, 0] * 2**31 + keys[:, 1]).reshape(self._inside.shape), -(2**62))
        padded = np.pad(labels, 1, constant_values=-(2**62))
        across = (labels != padded[1:-1, :-2]) | (labels != padded[1:-1, 2:])
        down = (labels != padded[:-2, 1:-1]) | (labels != padded[2:, 1:-1])
        corners = self._inside & across & down
        edges = self._inside & (across ^ down)
        return np.vstack(
            [
                self._cells(corners, _MOST_ON_EDGES),
                self._cells(edges, _MOST_ON_EDGES),
                self._cells(self._inside, _MOST_INSIDE),
            ]
        )

    def _cells(self, chosen: Array, most: int) -> Array:
        places = np.flatnonzero(chosen)
        rows, columns = np.divmod(places[subsample(len(places), most)], self._grid.columns)
        return self._variogram.isotropic(self._grid.centres(rows, columns))


class PointProbes:
    """Scattered targets are their own probes."""

    def __init__(self, points: Array, samples: Array, variogram: Variogram) -> None:
        self._points = variogram.isotropic(points[subsample(len(points), 3 * _MOST_ON_EDGES)])
        extent = np.ptp(samples, axis=0)
        self.targets = float(len(points))
        self.volume = float(np.maximum(extent, extent.max() / len(samples)).prod())
        self.corners = points

    def anywhere(self) -> Array:
        return self._points[subsample(len(self._points), 4000)]

    def of(self, segments: Segments) -> Array:
        return self._points


Probes = GridProbes | PointProbes
