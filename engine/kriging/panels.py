"""Partial Cholesky elimination on matrices stored as panels of eight columns.

A matrix has a row for each sample. Its first columns are the same samples, and further columns hold right-hand
sides: values, ones, and covariances with targets. Entry (row, column) lies at
``base + (column // 8) * stride + row * 8 + column % 8``, where the stride is 8 × the rows rounded up to four.
That is the layout in which BLAS libraries multiply, so it runs near their speed at every size from two rows
to thousands, without their cost for each call or their threads. Only the upper triangle is used.
"""

import math

import numpy as np

from ..arrays import Array
from ..compute.jit import inline, inner
from ..compute.lanes import LANES, load, splat, store
from ..variogram.covariance import Covariance, evaluate

_GROUP = 4  # panels that go down the factor together, while its rows are in the cache


@inline
def stride_of(rows: int) -> int:
    return ((rows + 3) >> 2) * (4 * LANES)


@inline
def at(base: int, stride: int, row: int, column: int) -> np.uint64:
    return np.uint64(base + (column >> 3) * stride + row * LANES + (column & 7))


@inner
def fill(
    covariance: Covariance, places: Array, rows: int, first: int, columns: int, matrix: Array, base: int, work: Array
) -> None:
    """Covariances between the first ``rows`` of ``places`` (d, room) and ``columns`` of them from ``first`` on.

    ``first`` is a multiple of eight, and ``work`` has room for one panel.
    """
    stride = stride_of(rows)
    room = places.shape[1]
    for panel in range((columns + 7) >> 3):
        column = first + panel * LANES
        needed = min(rows, column + LANES)
        for row in range(needed):
            square = splat(0.0)
            for axis in range(len(places)):
                step = load(places, axis * room + column) - places[axis, row]
                square += step * step
            store(work, row * LANES, square)
        evaluate(covariance, work, matrix[base + panel * stride :], needed * LANES)
        for row in range(needed, min(stride >> 3, needed + 3)):
            store(matrix, base + panel * stride + row * LANES, splat(0.0))


@inner
def eliminate(
    factor: Array,
    base: int,
    inverse: Array,
    rows: int,
    core: int,
    matrix: Array,
    start: int,
    first: int,
    panels: int,
    floor: float,
) -> None:
    """Eliminate the first ``core`` rows from ``panels`` panels, which lie in ``matrix`` from ``start`` on.

    Those rows become L⁻¹ × their columns, and the other rows the Schur complement. The panels are numbered from
    ``first``: from 0 they are the factor itself, and past its end they are right-hand sides. A sample whose
    pivot is at most ``floor`` adds nothing to the earlier ones, and gets no weight.
    """
    stride = stride_of(rows)
    for group in range(0, panels, _GROUP):
        end = min(group + _GROUP, panels)
        for row in range(0, min(rows, (first + end) * LANES), 4):
            home = row >> 3
            across = base + home * stride + (row & 7)
            for panel in range(max(group, home - first), end):
                top = start + panel * stride
                here = top + row * LANES
                a = load(matrix, here)
                b = load(matrix, here + LANES)
                c = load(matrix, here + 2 * LANES)
                d = load(matrix, here + 3 * LANES)
                for p in range(0, min(row, core) * LANES, LANES):
                    pivot_row = load(matrix, top + p)
                    a -= factor[np.uint64(across + p)] * pivot_row
                    b -= factor[np.uint64(across + p + 1)] * pivot_row
                    c -= factor[np.uint64(across + p + 2)] * pivot_row
                    d -= factor[np.uint64(across + p + 3)] * pivot_row
                store(matrix, here, a)
                store(matrix, here + LANES, b)
                store(matrix, here + 2 * LANES, c)
                store(matrix, here + 3 * LANES, d)
                for i in range(min(4, core - row)):
                    own = across + (row + i) * LANES
                    if first + panel == home:
                        pivot = factor[np.uint64(own + i)]
                        inverse[row + i] = 1 / math.sqrt(pivot) if pivot > floor else 0.0
                    pivot_row = load(matrix, here + i * LANES) * inverse[np.uint64(row + i)]
                    store(matrix, here + i * LANES, pivot_row)
                    for j in range(i + 1, 4):
                        multiplier = splat(factor[np.uint64(own + j)])
                        store(matrix, here + j * LANES, load(matrix, here + j * LANES) - multiplier * pivot_row)
