"""The external drift of a deposit that thins to nothing at its edge, such as a lens, a bog or a lake.

With a constant mean, a map would stay thick right up to the edge wherever no hole says otherwise. So the mean is made
to depend on the position within the outline, through the solution u of Poisson's equation

    ∇²u = −1 inside,    u = 0 on the edge,

scaled to a maximum of 1. That is the form of a water table under even rain, and so of a raised bog. It is smooth, where
the distance from the edge would crease the map along the deposit's spine. Three drift functions are made of it:

    (1 + c) u / (u + c)    steep flanks and a flat top, with c = 0.15
    u                      even flanks
    u²                     gentle flanks

The holes decide how much of each there is (``posterior``). u is solved once, by finite differences on a raster.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..space.bilinear import bilinear
from ..space.geometry import Geometry, to_region
from ..space.grid import Grid
from ..space.region import Region
from .fault_traces import points_on_rings

_CELLS_INSIDE = 12_000
_MAX_CELLS = 4_000_000
_PADDING_CELLS = 2
_STEEP_FLANK = 0.15
"""The constant c."""
_MIN_EDGE_DISTANCE = 0.1
"""In cells. It keeps the finite differences bounded where a cell's centre is almost on the edge."""


class EdgeDrift:
    """Three drift functions that are zero on the edge of a polygon, and rise to one inside it."""

    size = 3

    def __init__(self, edge: Geometry) -> None:
        region = to_region(edge)
        if region is None:
            raise InputError("The deposit's edge must be a polygon with an area.")
        grid = _grid_round(region)
        self._grid = grid
        is_inside = region.coverage(grid) > 0
        is_near = ndimage.binary_dilation(region.coverage(grid, True) > 0, np.ones((3, 3)))
        self._is_near = is_near.astype(np.float32)

        # Distances to the edge, in cells, matter only on the rim.
        is_rim = is_near & ~ndimage.binary_erosion(is_inside)
        outline = build_tree(points_on_rings(edge, grid.cell_width / 4))
        rim_distances, _ = nearest(outline, grid.centres(*np.nonzero(is_rim)), 1)
        edge_distances = np.ones(grid.shape)
        edge_distances[is_rim] = rim_distances[:, 0] / grid.cell_width

        self._heights = np.zeros(grid.shape)
        if is_inside.any():
            clipped_distances = np.clip(edge_distances, _MIN_EDGE_DISTANCE, 1)
            self._heights[is_inside] = _solve_poisson(is_inside, clipped_distances)
            # Carried on below zero just outside, the surface meets zero on the edge itself, and not on a staircase.
            slopes = ndimage.maximum_filter(self._heights / clipped_distances, 3)
            self._heights = np.where(is_inside, self._heights, -slopes * edge_distances) / self._heights.max()

    def __call__(self, points: Array) -> Array:
        """The three functions at points, (m, 3). They are zero outside."""
        u = np.maximum(np.nan_to_num(bilinear(self._grid, self._heights, points)), 0)
        steep = (1 + _STEEP_FLANK) * u / (u + _STEEP_FLANK)
        return np.column_stack([steep, u, u**2])

    def is_outside(self, points: Array) -> Array:
        """Whether each point is clearly outside: by more than about a hundredth of the deposit's width."""
        return ~(bilinear(self._grid, self._is_near, points) > 0.5)


def _grid_round(region: Region) -> Grid:
    west, south, east, north = region.bounds
    width = east - west
    height = north - south
    cell_size = math.sqrt(max(region.area / _CELLS_INSIDE, width * height / _MAX_CELLS))
    columns = math.ceil(width / cell_size) + 2 * _PADDING_CELLS
    rows = math.ceil(height / cell_size) + 2 * _PADDING_CELLS
    padding = _PADDING_CELLS * cell_size
    return Grid(west - padding, north + padding, cell_size, cell_size, columns, rows)


def _solve_poisson(is_inside: Array, edge_distances: Array) -> Array:
    """Solve ∇²u = −1 by the five-point stencil, for the cells inside. None of them may be on the raster's border.

    Where a neighbour is outside, u is zero at the cell's distance to the edge, which is in cells.
    """
    unknown_of_cell = np.cumsum(is_inside).reshape(is_inside.shape) - 1
    rows, columns = np.nonzero(is_inside)
    count = len(rows)
    diagonal = np.zeros(count)
    links = []
    for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        neighbor = rows + down, columns + across
        has_neighbor = is_inside[neighbor]
        diagonal += np.where(has_neighbor, 1, 1 / edge_distances[rows, columns])
        links.append(np.array([unknown_of_cell[rows, columns], unknown_of_cell[neighbor]])[:, has_neighbor])
    cells, neighbors = np.hstack(links)
    adjacency = sparse.csc_matrix((np.ones(len(cells)), (cells, neighbors)), (count, count))
    matrix = sparse.diags(diagonal) - adjacency
    return spsolve(matrix.tocsc(), np.ones(count), permc_spec="MMD_AT_PLUS_A", use_umfpack=False)
