"""The nodes at which to simulate the totals of a map: as few as those need, however fine the map is.

A node stands for the parts of the map's cells that lie in its own cell, so each polygon has exactly its mapped area.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..errors import InputError
from ..mapping import NO_CELLS
from ..space.edge_distance import are_inside
from ..space.geometry import Geometry
from ..space.grid import Grid
from ..space.region import Region, cells_inside, tiles
from .conditional import cells_in_region

NODES_ACROSS_A_BLOCK = 5
_MIN_NODES_ACROSS_A_BLOCK = 2
_NODES_PER_HOLE = 32
"""The nugget of N nodes adds to a total's variance n / N of what the nugget of n holes does."""
_NODES_PER_POLYGON = 200
_MIN_NODES = 4000
_MAX_NODES_FOR_HOLES = 80_000
_MAX_NODES_FOR_POLYGONS = 160_000
_USUAL_MAX_CELLS = 450_000
"""In the whole grid, inside the region or not, as is the next."""
_MAX_CELLS_TIMES_SEAMS = 4_000_000


@dataclass(frozen=True)
class Nodes:
    """The m cells of ``grid`` in ``region``, in the order in which a simulation has them."""

    grid: Grid
    region: Region
    rows: Array
    columns: Array
    places: Array
    """(m, 2): the centre of a map cell that each node stands for. It is drawn by area, so that no edge is aliased."""
    areas: sparse.csr_matrix
    """(polygons, m): the area of each polygon that each node stands for, in the unit of the map."""

    @classmethod
    def covering(cls, grid: Grid, map_grid: Grid, regions: Sequence[Region | None], fractional: bool) -> Nodes:
        """``grid`` has the corner of ``map_grid``. The last of the regions holds all the others."""
        total = regions[-1]
        map_cells = _draw_map_cells(grid, map_grid, total, fractional)
        is_node = map_cells.reshape(grid.shape) >= 0
        if not is_node.any():
            raise InputError(NO_CELLS)
        region = _region_of(grid, is_node)
        rows, columns, _ = cells_in_region(grid, region, False)
        cells = rows * grid.columns + columns
        places = map_grid.centres(*np.divmod(map_cells[cells], map_grid.columns))

        areas = []
        for polygon in regions:
            in_cells = np.zeros(len(map_cells))
            for pieces in _pieces(grid, map_grid, polygon, fractional):
                np.add.at(in_cells, pieces.cells, pieces.areas)
            areas.append(sparse.csr_matrix(in_cells[cells]))
        return cls(grid, region, rows, columns, places, sparse.vstack(areas, format="csr"))

    @property
    def total_areas(self) -> Array:
        return np.asarray(self.areas[-1].toarray()[0])

    def areas_at(self, points: Array, polygons: Sequence[Geometry]) -> sparse.csr_matrix:
        """(polygons, n): for each of the points (n, 2) in a polygon or on its edge, the area of one of its nodes.

        Points that outnumber the nodes share the polygon's area.
        """
        rows = []
        for polygon, node_areas in zip(polygons, self.areas, strict=True):
            is_inside = self.are_on(polygon, points)
            rows.append(sparse.csr_matrix(is_inside * node_areas.sum() / max(node_areas.nnz, is_inside.sum(), 1)))
        return sparse.vstack(rows, format="csr")

    def are_on(self, polygon: Geometry, points: Array) -> Array:
        """Whether each of the points (n, 2) is in the polygon, or on its edge but for rounding."""
        return are_inside(polygon.buffer(1e-6 * self.grid.cell_width), points)

    def block_labels(self, nodes_across: int) -> Array:
        """The number of each node's block, where blocks of so many nodes a side start at the grid's corner."""
        blocks = (self.rows // nodes_across) * self.grid.columns + self.columns // nodes_across
        return np.unique(blocks, return_inverse=True)[1]


def needed_node_count(map_grid: Grid, regions: Sequence[Region | None], hole_count: int) -> float:
    """How many nodes keep their own noise small beside the error of the total, and of the smallest polygon."""
    sizes = [cells_inside(map_grid, region) for region in regions if region is not None]
    for_polygons = _NODES_PER_POLYGON * sizes[-1] / min(sizes)
    for_holes = _NODES_PER_HOLE * hole_count
    return max(_MIN_NODES, min(for_holes, _MAX_NODES_FOR_HOLES), min(for_polygons, _MAX_NODES_FOR_POLYGONS))


def point_grid(map_grid: Grid, region: Region, node_count: float) -> Grid:
    """The grid with the nearest to that many nodes in the region that splits or joins whole cells of the map.

    It has fewer where the region fills little of the map, since a simulation works on the whole rectangle.
    """
    wanted = math.sqrt(cells_inside(map_grid, region) / node_count)
    factor = round(wanted) if wanted >= 1 else 1 / round(1 / wanted)
    least = math.sqrt(map_grid.rows * map_grid.columns / _USUAL_MAX_CELLS)
    if factor < least:
        factor = math.ceil(least) if least >= 1 else 1 / math.floor(1 / least)
    return Grid.anchored(map_grid.bounds, factor * map_grid.cell_width, factor * map_grid.cell_height)


def block_grid(map_grid: Grid, region: Region, node_count: float, side: float, seam_count: int) -> tuple[Grid, int]:
    """A grid that divides square blocks of this side evenly, and the number of its nodes across one block."""
    west, south, east, north = map_grid.bounds
    side = min(side, max(east - west, north - south))
    map_area = (east - west) * (north - south)
    least_side = _MIN_NODES_ACROSS_A_BLOCK * math.sqrt(map_area * seam_count / _MAX_CELLS_TIMES_SEAMS)
    if side < least_side:
        factor = np.ceil(least_side / side)
        raise InputError(f"The blocks are too many. Make BLOCK_SIZE {factor:,.0f} times as large, or leave it unset.")
    wanted = math.ceil(side / math.sqrt(cells_inside(map_grid, region) * map_grid.cell_area / node_count))
    usual_max_cells = min(_USUAL_MAX_CELLS, _MAX_CELLS_TIMES_SEAMS / seam_count)
    affordable = math.floor(side / math.sqrt(map_area / usual_max_cells))
    nodes_across = max(min(max(NODES_ACROSS_A_BLOCK, wanted), affordable), _MIN_NODES_ACROSS_A_BLOCK)
    return Grid.anchored(map_grid.bounds, side / nodes_across, side / nodes_across), nodes_across


class _Pieces(NamedTuple):
    """The rectangles into which the cells of two grids cut each other: a flat index in each grid, and an area."""

    cells: Array
    map_cells: Array
    areas: Array


def _pieces(grid: Grid, map_grid: Grid, region: Region | None, fractional: bool) -> Iterator[_Pieces]:
    """Yields those that count in a region, a tile of the map at a time."""
    if region is None:
        return
    for tile in tiles(map_grid, region, fractional):
        rows, map_rows, heights = _overlaps(tile.rows, map_grid.cell_height, grid.cell_height, grid.rows)
        columns, map_columns, widths = _overlaps(tile.columns, map_grid.cell_width, grid.cell_width, grid.columns)
        areas = np.outer(heights, widths)
        if tile.weights is not None:
            areas *= tile.weights[np.ix_(map_rows - tile.rows.start, map_columns - tile.columns.start)]
        down, across = np.nonzero(areas)
        cells = rows[down] * grid.columns + columns[across]
        map_cells = map_rows[down] * map_grid.columns + map_columns[across]
        yield _Pieces(cells, map_cells, areas[down, across])


def _overlaps(map_cells: slice, map_size: float, size: float, count: int) -> tuple[Array, Array, Array]:
    """Along one axis, each overlap's cell among the ``count`` of this ``size``, its map cell, and its length."""
    map_edges = np.arange(map_cells.start, map_cells.stop + 1) * map_size
    inner_edges = np.arange(math.ceil(map_edges[0] / size), math.floor(map_edges[-1] / size) + 1) * size
    edges = np.union1d(map_edges, inner_edges)
    lengths = np.diff(edges)
    is_real = lengths > 1e-6 * min(size, map_size)  # edges that coincide may differ by rounding
    middles = (edges[:-1] + lengths / 2)[is_real]
    cells = np.minimum(middles // size, count - 1)
    return cells.astype(np.int64), (middles // map_size).astype(np.int64), lengths[is_real]


def _draw_map_cells(grid: Grid, map_grid: Grid, region: Region | None, fractional: bool) -> Array:
    """For each cell of ``grid``, a map cell that counts, with a chance in proportion to their overlap. -1 is none.

    Each piece waits an exponential time whose rate is its area, and the first one wins.
    """
    rng = np.random.default_rng(0)
    chosen = np.full(grid.rows * grid.columns, -1)
    shortest_waits = np.full(len(chosen), np.inf)
    for pieces in _pieces(grid, map_grid, region, fractional):
        waits = rng.exponential(1 / pieces.areas)
        np.minimum.at(shortest_waits, pieces.cells, waits)
        is_first = waits == shortest_waits[pieces.cells]
        chosen[pieces.cells[is_first]] = pieces.map_cells[is_first]
    return chosen


def _region_of(grid: Grid, is_inside: Array) -> Region:
    """The cells of a mask (rows, columns), as a rectangle for each run of them along a row."""
    steps = np.diff(is_inside.astype(np.int8), axis=1, prepend=0, append=0)
    rows, starts = np.nonzero(steps > 0)
    _, stops = np.nonzero(steps < 0)
    rectangles = []
    for row, start, stop in zip(rows, starts, stops, strict=True):
        west = grid.west + start * grid.cell_width
        east = grid.west + stop * grid.cell_width
        north = grid.north - row * grid.cell_height
        south = grid.north - (row + 1) * grid.cell_height
        rectangles.append([[(west, south), (east, south), (east, north), (west, north)]])
    return Region(rectangles)
