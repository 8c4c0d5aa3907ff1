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

_GROUP_SIZE = 4  # panels that go down the factor together, while its rows are in the cache


@inline
def stride_of(rows: int) -> int:
    """Return how many numbers one panel takes."""
    return ((rows + 3) >> 2) * (4 * LANES)


@inline
def at(base: int, stride: int, row: int, column: int) -> np.uint64:
    """Return the index of the entry (row, column)."""
    return np.uint64(base + (column >> 3) * stride + row * LANES + (column & 7))


@inner
def fill_covariances(
    covariance: Covariance,
    coordinates: Array,
    rows: int,
    first: int,
    columns: int,
    matrix: Array,
    base: int,
    work: Array,
) -> None:
    """Fill a matrix with the covariances between two runs of ``coordinates``, which is (d, room).

    Its rows are the first ``rows`` places, and its columns are ``columns`` places from ``first`` on. ``first`` is a
    multiple of eight, and ``work`` has room for one panel.
    """
    stride = stride_of(rows)
    room = coordinates.shape[1]
    for panel in range((columns + 7) >> 3):
        column = first + panel * LANES
        needed = min(rows, column + LANES)
        for row in range(needed):
            square = splat(0.0)
            for axis in range(len(coordinates)):
                offset = load(coordinates, axis * room + column) - coordinates[axis, row]
                square += offset * offset
            store(work, row * LANES, square)
        evaluate(covariance, work, matrix[base + panel * stride :], needed * LANES)
        for row in range(needed, min(stride >> 3, needed + 3)):
            store(matrix, base + panel * stride + row * LANES, splat(0.0))


@inner
def eliminate(
    factor: Array,
    base: int,
    inverse_pivots: Array,
    rows: int,
    core: int,
    matrix: Array,
    start: int,
    first: int,
    panels: int,
    min_pivot: float,
) -> None:
    """Eliminate the first ``core`` rows from ``panels`` panels, which lie in ``matrix`` from ``start`` on.

    Those rows become L⁻¹ × their columns, and the other rows the Schur complement. The panels are numbered from
    ``first``: from 0 they are the factor itself, and past its end they are right-hand sides. A sample whose
    pivot is at most ``min_pivot`` adds nothing to the earlier ones, and gets no weight. ``inverse_pivots`` holds
    1 / L_ii, and is filled along with the factor.
    """
    stride = stride_of(rows)
    for group in range(0, panels, _GROUP_SIZE):
        end = min(group + _GROUP_SIZE, panels)
        for row in range(0, min(rows, (first + end) * LANES), 4):
            diagonal_panel = row >> 3
            multipliers = base + diagonal_panel * stride + (row & 7)
            for panel in range(max(group, diagonal_panel - first), end):
                panel_start = start + panel * stride
                block = panel_start + row * LANES
                # Four rows at a time stay in registers, while the rows above them are subtracted.
                row_0 = load(matrix, block)
                row_1 = load(matrix, block + LANES)
                row_2 = load(matrix, block + 2 * LANES)
                row_3 = load(matrix, block + 3 * LANES)
                for p in range(0, min(row, core) * LANES, LANES):
                    pivot_row = load(matrix, panel_start + p)
                    row_0 -= factor[np.uint64(multipliers + p)] * pivot_row
                    row_1 -= factor[np.uint64(multipliers + p + 1)] * pivot_row
                    row_2 -= factor[np.uint64(multipliers + p + 2)] * pivot_row
                    row_3 -= factor[np.uint64(multipliers + p + 3)] * pivot_row
                # Those of the four that belong to the core are then pivots in their turn. Off the diagonal their
                # multipliers are known, and usually all four are, so they need not leave the registers.
                is_in_registers = first + panel != diagonal_panel and row + 4 <= core
                if is_in_registers:
                    among = multipliers + row * LANES
                    row_0 *= inverse_pivots[np.uint64(row)]
                    row_1 -= factor[np.uint64(among + 1)] * row_0
                    row_2 -= factor[np.uint64(among + 2)] * row_0
                    row_3 -= factor[np.uint64(among + 3)] * row_0
                    row_1 *= inverse_pivots[np.uint64(row + 1)]
                    row_2 -= factor[np.uint64(among + LANES + 2)] * row_1
                    row_3 -= factor[np.uint64(among + LANES + 3)] * row_1
                    row_2 *= inverse_pivots[np.uint64(row + 2)]
                    row_3 -= factor[np.uint64(among + 2 * LANES + 3)] * row_2
                    row_3 *= inverse_pivots[np.uint64(row + 3)]
                store(matrix, block, row_0)
                store(matrix, block + LANES, row_1)
                store(matrix, block + 2 * LANES, row_2)
                store(matrix, block + 3 * LANES, row_3)
                for i in range(0 if is_in_registers else min(4, core - row)):
                    row_multipliers = multipliers + (row + i) * LANES
                    if first + panel == diagonal_panel:
                        pivot = factor[np.uint64(row_multipliers + i)]
                        inverse_pivots[row + i] = 1 / math.sqrt(pivot) if pivot > min_pivot else 0.0
                    pivot_row = load(matrix, block + i * LANES) * inverse_pivots[np.uint64(row + i)]
                    store(matrix, block + i * LANES, pivot_row)
                    for j in range(i + 1, 4):
                        multiplier = splat(factor[np.uint64(row_multipliers + j)])
                        store(matrix, block + j * LANES, load(matrix, block + j * LANES) - multiplier * pivot_row)
