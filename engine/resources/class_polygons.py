"""Class polygons: the outlines of the classes as areas that do not overlap, and that hold exactly their cells.

A cell has the class of its centre. So polygons give a statement's table back, from any format or CRS, if every centre
lies on the right side of each edge by more than the rounding of coordinates.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from shapely.affinity import translate
from shapely.geometry import JOIN_STYLE, Polygon

from ..arrays import Array
from ..space.edge_distance import EdgeDistance
from ..space.geometry import Geometry, polygons_of, rectangle, union_of_polygons
from ..space.grid import Grid
from ..table import Column, Table

CLEARANCE = 0.01
"""In metres, between a cell's centre and an edge. Degrees to seven decimals are rounded by less."""

CellTest = Callable[[Array, Array], Array]
"""Takes rows and columns, and says which of those cells an area must hold."""


class ClassPolygon(NamedTuple):
    seam: str
    category: str
    geometry: Geometry


def class_polygon_table(polygons: Sequence[ClassPolygon]) -> Table:
    columns = [Column("seam", "Seam", str), Column("class", "Class", str)]
    return Table(columns, [[polygon.seam, polygon.category] for polygon in polygons])


class OutlineFitter:
    """Fits outlines to the cells of a grid whose unit is ``metres`` long."""

    def __init__(self, grid: Grid, metres: float) -> None:
        self._grid = grid
        self._cell_size = min(grid.cell_width, grid.cell_height)
        self._clearance = min(CLEARANCE / metres, self._cell_size / 50)

    def fitted(self, area: Geometry, holds: CellTest) -> Geometry:
        """Notches an outline round the few centres that are too near it, or just on its wrong side."""
        centres, is_held, depths = self._misplaced(area, holds)
        if len(centres) > 2:
            # An edge may run along a row of centres, as between holes on a grid. Those on a northern or western edge
            # count as inside, so a slight shift that way clears them all.
            shifted = translate(area, -4 * self._clearance, 1.5 * self._clearance)
            misplaced = self._misplaced(shifted, holds)
            if len(misplaced[0]) < len(centres) / 2:
                area = shifted
                centres, is_held, depths = misplaced
        half_sides = np.minimum(np.abs(depths) + 2 * self._clearance, self._cell_size / 2)[:, None]
        boxes = np.hstack([centres - half_sides, centres + half_sides])
        if is_held.any():
            area = union_of_polygons([area, *map(rectangle, boxes[is_held].tolist())])
        if not is_held.all():
            area = area.difference(union_of_polygons(map(rectangle, boxes[~is_held].tolist())))
        return area

    def separated(self, outlines: Sequence[Geometry], ground: Geometry) -> list[list[Geometry]]:
        """The single polygons of each class within ``ground``, less the higher classes and without slivers."""
        width = self._clearance / 2
        higher = Polygon()
        classes = []
        for outline in outlines:
            area = union_of_polygons([outline.intersection(ground)]).difference(higher)
            # Where two outlines run together they leave slivers, which a morphological opening removes.
            opened = area.buffer(-width, join_style=JOIN_STYLE.mitre).buffer(width, join_style=JOIN_STYLE.mitre)
            parts = [part for part in polygons_of(opened.difference(higher)) if self._is_substantial(part)]
            classes.append(parts)
            higher = union_of_polygons([higher, *parts])
        return classes

    def _is_substantial(self, polygon: Geometry) -> bool:
        """Whether it is more than a hairline, or else holds the centre of a cell."""
        if polygon.area > 5 * self._clearance * polygon.length:
            return True
        edge = EdgeDistance(polygon, self._cell_size / 4)
        return bool(np.any(edge.measure(self._grid.centres(*self._cells_along(edge)))[0] > 0))

    def _misplaced(self, area: Geometry, holds: CellTest) -> tuple[Array, Array, Array]:
        """The centres that are not clear of the edge, whether each must be held, and how far inside it lies."""
        west, south, east, north = self._grid.bounds
        margin = 2 * self._cell_size
        frame = rectangle((west - margin, south - margin, east + margin, north + margin))
        on_grid = union_of_polygons([area.intersection(frame)])
        if on_grid.is_empty:
            return np.empty((0, 2)), np.empty(0, bool), np.empty(0)
        edge = EdgeDistance(on_grid, self._cell_size / 4, max_pieces=np.inf)
        rows, columns = self._cells_along(edge)
        centres = self._grid.centres(rows, columns)
        depths = edge.measure(centres)[0]
        is_held = holds(rows, columns)
        is_misplaced = np.where(is_held, depths, -depths) < self._clearance
        return centres[is_misplaced], is_held[is_misplaced], depths[is_misplaced]

    def _cells_along(self, edge: EdgeDistance) -> tuple[Array, Array]:
        grid = self._grid
        x, y = edge.midpoints.T
        rows = np.clip((grid.north - y) // grid.cell_height, 0, grid.rows - 1).astype(np.int64)
        columns = np.clip((x - grid.west) // grid.cell_width, 0, grid.columns - 1).astype(np.int64)
        rows, columns = np.divmod(np.unique(rows * grid.columns + columns), grid.columns)
        return rows, columns
