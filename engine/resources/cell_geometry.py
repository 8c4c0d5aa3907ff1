"""The true areas of a grid's cells, in m², and the places of their centres on the ground, in metres."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..space.geometry import Geometry
from ..space.grid import Grid

PointFunction = Callable[[Array], Array]

_MAX_LATTICE_ROWS = 513
_MAX_LATTICE_COLUMNS = 65


class PlanarCells:
    """The cells of a projection that keeps areas. Its unit is ``metres`` long."""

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
    """The cells of a grid in degrees, or in a projection that distorts areas.

    Areas and places are exact at a lattice of cells, and interpolated bilinearly between them. ``cell_areas`` gives
    the true areas of cells centred at points, and ``area_of`` that of a polygon. ``to_metres`` moves points to a local
    projection.
    """

    def __init__(
        self, grid: Grid, cell_areas: PointFunction, to_metres: PointFunction, area_of: Callable[[Geometry], float]
    ) -> None:
        self.area_of = area_of
        lattice_rows = np.linspace(0, max(grid.rows - 1, 1e-6), min(grid.rows + 1, _MAX_LATTICE_ROWS))
        lattice_columns = np.linspace(0, max(grid.columns - 1, 1e-6), min(grid.columns + 1, _MAX_LATTICE_COLUMNS))
        self._row_step = lattice_rows[1]
        self._column_step = lattice_columns[1]
        rows, columns = np.meshgrid(lattice_rows, lattice_columns, indexing="ij")
        centres = grid.centres(rows.ravel(), columns.ravel())
        self._areas = cell_areas(centres).reshape(*rows.shape, 1)
        self._places = to_metres(centres).reshape(*rows.shape, 2)

    def areas(self, rows: Array, columns: Array) -> Array:
        return self._interpolate(self._areas, rows, columns)[:, 0]

    def places(self, rows: Array, columns: Array) -> Array:
        return self._interpolate(self._places, rows, columns)

    def _interpolate(self, nodes: Array, rows: Array, columns: Array) -> Array:
        """Bilinear interpolation of ``nodes``, (lattice rows, lattice columns, k), at some cells, as (cells, k)."""
        y = rows / self._row_step
        x = columns / self._column_step
        i = np.minimum(y.astype(int), len(nodes) - 2)
        j = np.minimum(x.astype(int), nodes.shape[1] - 2)
        down = (y - i)[:, None]
        across = (x - j)[:, None]
        upper = nodes[i, j] * (1 - across) + nodes[i, j + 1] * across
        lower = nodes[i + 1, j] * (1 - across) + nodes[i + 1, j + 1] * across
        return upper * (1 - down) + lower * down


CellGeometry = PlanarCells | GeodeticCells
