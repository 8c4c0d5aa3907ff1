"""Thinning a raster's surface by a right-triangulated irregular network (RTIN).

Each block of cells is two right triangles. A triangle is halved through the middle of its longest side until it is
close enough to the surface, or is a quarter of a cell. Neighbours share that middle and its error, so there are no
cracks.

The error of a middle is its distance from the side that it halves, plus the greatest error of the middles that follow
from it. That bounds the vertical distance between the unsplit triangle and the full surface at every point.

Nodes are (column, row) in half cells: corners are even, and centres are odd.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import Array

_BLOCK = 128
"""The side of the largest triangles, in half cells."""


def bisection_errors(centres: Array, corners: Array) -> Array:
    """The error bound of each node, for surfaces given at ``centres`` and ``corners``, each (surfaces, rows, columns).

    It is infinite in a cell that has a value and a corner that is NaN, so such a cell is never merged with another.
    """
    _, rows, columns = centres.shape
    shape = [-(-2 * cells // _BLOCK) * _BLOCK + 1 for cells in (rows, columns)]
    errors = np.zeros(shape)
    for at_centres, at_corners in zip(centres, corners, strict=True):
        levels = np.full(shape, np.nan)
        levels[1 : 2 * rows : 2, 1 : 2 * columns : 2] = at_centres
        levels[: 2 * rows + 1 : 2, : 2 * columns + 1 : 2] = at_corners
        np.maximum(errors, _errors_of_surface(levels), out=errors)
    return errors


def bisect(errors: Array, tolerance: float) -> Array:
    """Returns the nodes (m, 3, 2) of the largest triangles whose error is within the tolerance."""
    triangles = _first_triangles(errors.shape)
    finished = []
    for _ in range(2 * _BLOCK.bit_length() - 3):  # the halvings from half a block to a quarter of a cell
        middles = (triangles[:, 0] + triangles[:, 1]) // 2
        is_split = errors[middles[:, 1], middles[:, 0]] > tolerance
        finished.append(triangles[~is_split])
        first, second, apex = triangles[is_split].transpose(1, 0, 2)
        middles = middles[is_split]
        triangles = np.concatenate([np.stack([apex, first, middles], 1), np.stack([second, apex, middles], 1)])
    return np.concatenate([*finished, triangles])


def _first_triangles(shape: tuple[int, ...]) -> Array:
    """Two for each block. Each has its right angle last, and runs anticlockwise on the map."""
    falling = np.array([[[0, 0], [1, 1], [1, 0]], [[1, 1], [0, 0], [0, 1]]])
    rising = np.array([[[1, 0], [0, 1], [1, 1]], [[0, 1], [1, 0], [0, 0]]])
    blocks = product(range(shape[0] // _BLOCK), range(shape[1] // _BLOCK))
    pairs = [(rising if (row + column) % 2 else falling) + np.array([column, row]) for row, column in blocks]
    return (np.concatenate(pairs) * _BLOCK).astype(np.int32)


def _errors_of_surface(levels: Array) -> Array:
    errors = np.zeros(levels.shape)
    for power in range(1, _BLOCK.bit_length()):
        side = 2**power
        half = side // 2
        corners = levels[::side, ::side]
        if side > 2:
            _add_errors_of_sides(levels, errors, side)
            _add_errors_of_sides(levels.T, errors.T, side)

        centres = levels[half::side, half::side]
        falling = (corners[:-1, :-1] + corners[1:, 1:]) / 2
        rising = (corners[:-1, 1:] + corners[1:, :-1]) / 2
        rows, columns = np.indices(centres.shape, sparse=True)
        distances = np.nan_to_num(np.abs(centres - np.where((rows + columns) % 2, rising, falling)))
        if side == 2:
            distances[~np.isnan(centres) & np.isnan(falling + rising)] = np.inf
        north_and_south = errors[::side, half::side]
        west_and_east = errors[half::side, ::side]
        inherited = np.maximum(north_and_south[:-1], north_and_south[1:])
        inherited = np.maximum(inherited, np.maximum(west_and_east[:, :-1], west_and_east[:, 1:]))
        errors[half::side, half::side] = distances + inherited
    return errors


def _add_errors_of_sides(levels: Array, errors: Array, side: int) -> None:
    """Fills in the middles of the squares' north and south sides, from the centres of the four squares round each."""
    half = side // 2
    corners = levels[::side, ::side]
    distances = np.abs(levels[::side, half::side] - (corners[:, :-1] + corners[:, 1:]) / 2)
    smaller = np.pad(errors[half // 2 :: half, half // 2 :: half], ((1, 1), (0, 0)))
    inherited = smaller.reshape(len(distances), 2, -1, 2).max(axis=(1, 3))
    errors[::side, half::side] = np.nan_to_num(distances) + inherited
