"""Where a raster's cells are on the ground, in metres, and how large."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..space.geometry import Geometry
from ..space.grid import Grid

Mapping = Callable[[Array], Array]


class PlanarCells:
    """For a projection that keeps areas, with ``metres`` to its unit."""

    def __init__(self, grid: Grid, metres: float) -> None:
        self._grid = grid
        self._metres = metres

    def areas(self, rows: Array, columns: Array) -> Array:
        return np.full(len(rows), self._grid.cell_area * self._metres**2)

    def places(self, rows: Array, columns: Array) -> Array:
        return self._grid.centres(rows, columns) * self._metres

    def area_of(self, geometry: Geometry) -> float:
        return float(geometry.area) * self._metres**2


class GeodeticCells:
    """For degrees, or a projection that distorts: true at a lattice of cells, and bilinear between them.

    ``cell_areas`` gives the true areas of cells centred at points, and ``area_of`` that of a polygon. ``to_metres``
    moves points to a local projection.
    """

    def __init__(
        self, grid: Grid, cell_areas: Mapping, to_metres: Mapping, area_of: Callable[[Geometry], float]
    ) -> None:
        self.area_of = area_of
        self._rows = np.linspace(0, max(grid.rows - 1, 1e-6), min(grid.rows + 1, 513))
        self._columns = np.linspace(0, max(grid.columns - 1, 1e-6), min(grid.columns + 1, 65))
        rows, columns = np.meshgrid(self._rows, self._columns, indexing="ij")
        centres = grid.centres(rows.ravel(), columns.ravel())
        self._areas = cell_areas(centres).reshape(*rows.shape, 1)
        self._places = to_metres(centres).reshape(*rows.shape, 2)

    def areas(self, rows: Array, columns: Array) -> Array:
        return self._between(self._areas, rows, columns)[:, 0]

    def places(self, rows: Array, columns: Array) -> Array:
        return self._between(self._places, rows, columns)

    def _between(self, nodes: Array, rows: Array, columns: Array) -> Array:
        y = rows / self._rows[1]
        x = columns / self._columns[1]
        i = np.minimum(y.astype(int), len(nodes) - 2)
        j = np.minimum(x.astype(int), nodes.shape[1] - 2)
        v = (y - i)[:, None]
        u = (x - j)[:, None]
        return (nodes[i, j] * (1 - u) + nodes[i, j + 1] * u) * (1 - v) + (
            nodes[i + 1, j] * (1 - u) + nodes[i + 1, j + 1] * u
        ) * v


CellGeometry = PlanarCells | GeodeticCells
