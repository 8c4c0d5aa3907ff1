"""The shapes that a deposit inside an edge is likely to have."""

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
from .fault_traces import around

_CELLS = 12_000
_MOST_NODES = 4_000_000
_STEEP = 0.15


class EdgeDrift:
    """Three surfaces that are zero on the edge and rise to one: with steep flanks, even ones, and gentle ones.

    All come from the solution of ∇²u = −1, which is the form of a water table under even rain, and so of a raised bog.
    It is smooth, where the distance from the edge would crease the map along the deposit's spine.
    """

    size = 3

    def __init__(self, edge: Geometry) -> None:
        if (region := to_region(edge)) is None:
            raise InputError("The deposit's edge must be a polygon with an area.")
        west, south, east, north = region.bounds
        step = math.sqrt(max(region.area / _CELLS, (east - west) * (north - south) / _MOST_NODES))
        columns, rows = (math.ceil(width / step) + 4 for width in (east - west, north - south))
        self._grid = grid = Grid(west - 2 * step, north + 2 * step, step, step, columns, rows)
        inside = region.coverage(grid) > 0
        self._touched = ndimage.binary_dilation(region.coverage(grid, True) > 0, np.ones((3, 3))).astype(np.float32)
        gaps = np.ones(grid.shape)
        rim = (self._touched > 0) & ~ndimage.binary_erosion(inside)
        gaps[rim] = nearest(build_tree(around(edge, step / 4)), grid.centres(*np.nonzero(rim)), 1)[0][:, 0] / step
        self._heights = np.zeros(grid.shape)
        if inside.any():
            self._heights[inside] = _poisson(inside, np.clip(gaps, 0.1, 1))
            # Carried on below zero just outside, the surface meets zero on the edge itself, and not on a staircase.
            slopes = ndimage.maximum_filter(self._heights / np.clip(gaps, 0.1, 1), 3)
            self._heights = np.where(inside, self._heights, -slopes * gaps) / self._heights.max()

    def __call__(self, points: Array) -> Array:
        even = np.maximum(np.nan_to_num(bilinear(self._grid, self._heights, points)), 0)
        return np.column_stack([(1 + _STEEP) * even / (even + _STEEP), even, even**2])

    def is_outside(self, points: Array) -> Array:
        """Clearly so: by more than about a hundredth of the deposit's width."""
        return ~(bilinear(self._grid, self._touched, points) > 0.5)


def _poisson(inside: Array, gaps: Array) -> Array:
    """At the cells inside, none of which is on the raster's rim. ``gaps`` are their distances to the edge, in cells."""
    number = np.cumsum(inside).reshape(inside.shape) - 1
    rows, columns = np.nonzero(inside)
    diagonal = np.zeros(len(rows))
    links = []
    for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        joined = inside[rows + down, columns + across]
        diagonal += np.where(joined, 1, 1 / gaps[rows, columns])
        links.append(np.array([number[rows, columns], number[rows + down, columns + across]])[:, joined])
    pairs = np.hstack(links)
    matrix = sparse.diags(diagonal) - sparse.csc_matrix((np.ones(pairs.shape[1]), tuple(pairs)), (len(rows),) * 2)
    return spsolve(matrix.tocsc(), np.ones(len(rows)), permc_spec="MMD_AT_PLUS_A", use_umfpack=False)
