"""Probes: the places at which CDN kriging's approximation error is measured against kriging from all data."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, subsample
from ..space.grid import Grid
from ..space.region import Region
from ..variogram.model import Variogram
from .segments import Segments

_MAX_SCANNED_CELLS = 1_500_000
_MAX_EDGE_PROBES = 60_000
_MAX_INTERIOR_PROBES = 15_000
_MAX_SPREAD_PROBES = 4000
_OUTSIDE = -(2**62)  # the label of a cell that is in no sub-segment


class GridProbes:
    """Cells on the edges of sub-segments and of the region, where errors peak, and a lattice through the gaps.

    A large grid is coarsened first. For the cost model, ``targets`` is the number of cells to map and ``volume`` their
    area. The box of ``corners`` holds them all.
    """

    def __init__(self, grid: Grid, region: Region | None, variogram: Variogram) -> None:
        step = math.ceil(math.sqrt(grid.rows * grid.columns / _MAX_SCANNED_CELLS))
        columns = max(grid.columns // step, 1)
        rows = max(grid.rows // step, 1)
        width = grid.cell_width * grid.columns / columns
        height = grid.cell_height * grid.rows / rows
        self._grid = Grid(grid.west, grid.north, width, height, columns, rows)
        self._variogram = variogram
        if region is None:
            self._inside = np.ones((rows, columns), bool)
        else:
            self._inside = region.coverage(self._grid, True) > 0
        self.targets = float(self._inside.mean()) * grid.rows * grid.columns
        self.volume = self.targets * grid.cell_area
        self.corners = grid.corners()

    def throughout(self) -> Array:
        """Return isotropic probes from all over the region."""
        return self._sample_cells(self._inside, _MAX_SPREAD_PROBES)

    def for_segments(self, segments: Segments) -> Array:
        """Return isotropic probes at the corners, on the edges and in the interiors of the sub-segments."""
        keys = segments.keys(self._variogram.isotropic(self._grid.centres()))
        labels = (keys[:, 0] * 2**31 + keys[:, 1]).reshape(self._inside.shape)
        labels = np.where(self._inside, labels, _OUTSIDE)
        padded = np.pad(labels, 1, constant_values=_OUTSIDE)
        changes_across = (labels != padded[1:-1, :-2]) | (labels != padded[1:-1, 2:])
        changes_down = (labels != padded[:-2, 1:-1]) | (labels != padded[2:, 1:-1])
        corners = self._inside & changes_across & changes_down
        edges = self._inside & (changes_across ^ changes_down)
        return np.vstack(
            [
                self._sample_cells(corners, _MAX_EDGE_PROBES),
                self._sample_cells(edges, _MAX_EDGE_PROBES),
                self._sample_cells(self._inside, _MAX_INTERIOR_PROBES),
            ]
        )

    def _sample_cells(self, mask: Array, max_count: int) -> Array:
        indices = np.flatnonzero(mask)
        rows, columns = np.divmod(indices[subsample(len(indices), max_count)], self._grid.columns)
        return self._variogram.isotropic(self._grid.centres(rows, columns))


class PointProbes:
    """Scattered targets are their own probes. The interface is that of ``GridProbes``."""

    def __init__(self, points: Array, samples: Array, variogram: Variogram) -> None:
        self._points = variogram.isotropic(points[subsample(len(points), 3 * _MAX_EDGE_PROBES)])
        extent = np.ptp(samples, axis=0)
        self.targets = float(len(points))
        self.volume = float(np.maximum(extent, extent.max() / len(samples)).prod())
        self.corners = points

    def throughout(self) -> Array:
        return self._points[subsample(len(self._points), _MAX_SPREAD_PROBES)]

    def for_segments(self, segments: Segments) -> Array:
        return self._points


Probes = GridProbes | PointProbes
