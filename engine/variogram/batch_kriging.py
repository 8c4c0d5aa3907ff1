"""Many small kriging systems at once: each target given its own few neighbours.

The automatic fit scores models with these, and the iterative solver is preconditioned by them (Vecchia 1988).
Eight systems are factorised side by side, one in each vector lane.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inline, lean
from ..compute.lanes import LANES, if_less, load, root, slack, splat, store
from .covariance import Covariance, evaluate


@compiled
def krige_batch(
    covariance: Covariance, points: Array, values: Array, members: Array, out: Array, weights: Array, ordinary: bool
) -> None:
    """Each row of ``members`` lists neighbours, then their target.

    ``out`` (3, rows) takes the ordinary kriging error and variance, and the simple kriging variance.
    Unless it is empty, ``weights`` takes the simple kriging weights, or the ``ordinary`` ones.
    """
    lean()
    m = members.shape[1] - 1
    dimensions = points.shape[1]
    # The lower triangle goes on past the target's row, with one of values and one of ones.
    target = _row(m)
    of_values = _row(m + 1)
    of_ones = _row(m + 2)
    inverse = _row(m + 3)
    place = inverse + m * LANES
    matrix = np.empty(place + (dimensions * (m + 1) + 1) * LANES)
    squares = np.empty(of_values + 3 * LANES)
    matrix = matrix[slack(matrix) :]
    squares = squares[slack(squares) :]
    floor = 1e-14 * covariance.variance
    for first in range(0, len(members), LANES):
        lanes = min(LANES, len(members) - first)
        has_gaps = False
        for lane in range(LANES):
            system = np.uint64(first + min(lane, lanes - 1))
            for i in range(m + 1):
                has_gaps |= members[system, i] < 0
                row = np.uint64(max(members[system, i], 0))
                matrix[np.uint64(of_values + i * LANES + lane)] = values[row]
                for axis in range(dimensions):
                    matrix[np.uint64(place + (axis * (m + 1) + i) * LANES + lane)] = points[row, axis]
        for axis in range(dimensions):
            own = place + axis * (m + 1) * LANES
            entry = 0
            for i in range(own, own + (m + 1) * LANES, LANES):
                here = load(matrix, i)
                for j in range(own, i + LANES, LANES):
                    step = here - load(matrix, j)
                    store(squares, entry, load(squares, entry) + step * step if axis else step * step)
                    entry += LANES
        evaluate(covariance, squares, matrix, of_values)
        for i in range(m):
            store(matrix, of_ones + i * LANES, 1.0)
            for lane in range(lanes if has_gaps else 0):
                if members[first + lane, i] < 0:  # a zero pivot drops the absent neighbour
                    matrix[_row(i) + i * LANES + lane] = 0.0

        # Cholesky by columns, four rows at a time to keep the multipliers busy. The last three columns stay
        # unscaled: they hold the covariances of the target, the values and the ones, given the neighbours.
        for j in range(m, m + 3):
            store(matrix, of_values + min(j, m + 1) * LANES, 0.0)
            store(matrix, of_ones + j * LANES, 0.0)
        for j in range(m + 3):
            pivots = _row(j)
            column = j * LANES
            scale = splat(1.0)
            for i in range(j, m + 3, 4):
                row_a = _row(i)
                row_b = _row(min(i + 1, m + 2))
                row_c = _row(min(i + 2, m + 2))
                row_d = _row(min(i + 3, m + 2))
                a = load(matrix, row_a + column)
                b = load(matrix, row_b + column)
                c = load(matrix, row_c + column)
                d = load(matrix, row_d + column)
                for k in range(0, min(j, m) * LANES, LANES):
                    pivot = load(matrix, pivots + k)
                    a -= load(matrix, row_a + k) * pivot
                    b -= load(matrix, row_b + k) * pivot
                    c -= load(matrix, row_c + k) * pivot
                    d -= load(matrix, row_d + k) * pivot
                if i == j < m:
                    scale = if_less(floor, a, 1.0 / root(a), 0.0)
                    store(matrix, inverse + column, scale)
                store(matrix, row_a + column, a * scale)
                store(matrix, row_b + column, b * scale)
                store(matrix, row_c + column, c * scale)
                store(matrix, row_d + column, d * scale)

        last = m * LANES
        missing = 1.0 + load(matrix, of_ones + last)  # from one, in the sum of the simple kriging weights
        multiplier = missing / (0.0 - load(matrix, of_ones + last + 2 * LANES))
        simple = if_less(floor, load(matrix, target + last), load(matrix, target + last), floor)
        store(squares, 0, 0.0 - load(matrix, of_values + last) - multiplier * load(matrix, of_ones + last + LANES))
        store(squares, LANES, simple + multiplier * missing)
        store(squares, 2 * LANES, simple)
        for lane in range(lanes):
            for n in range(3):
                out[n, first + lane] = squares[n * LANES + lane]
            out[0, first + lane] -= values[members[first + lane, m]]

        for j in range(m - 1 if len(weights) else -1, -1, -1):
            total = load(matrix, target + j * LANES)
            if ordinary:
                total += multiplier * load(matrix, of_ones + j * LANES)
            for i in range(j + 1, m):
                total -= load(matrix, _row(i) + j * LANES) * load(matrix, target + i * LANES)
            store(matrix, target + j * LANES, total * load(matrix, inverse + j * LANES))
            for lane in range(lanes):
                weights[first + lane, j] = matrix[target + j * LANES + lane]


@inline
def _row(i: int) -> int:
    """Where a row of the lower triangle starts."""
    return i * (i + 1) * (LANES // 2)
