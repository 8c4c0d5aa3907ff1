"""Simple and ordinary kriging of many targets at once, each from its own few neighbours.

The automatic fit scores models with these systems, and the iterative solver is preconditioned by them (Vecchia 1988).
Eight systems are factorised side by side, one in each vector lane.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inline, inner, optimise_for_size
from ..compute.lanes import LANES, Lanes, alignment_offset, if_less, lane_sqrt, load, splat, store
from .covariance import Covariance, evaluate


@compiled
def krige_batch(
    covariance: Covariance,
    points: Array,
    values: Array,
    neighborhoods: Array,
    out: Array,
    weights: Array,
    ordinary: bool,
) -> None:
    """Solve one kriging system for each row of ``neighborhoods``, by Cholesky factorisation.

    With C the covariances among the m neighbours, and c their covariances with the target:

        simple kriging      λ = C⁻¹c             σ²_SK = C(0) - cᵀλ
        ordinary kriging    λ + μ C⁻¹1           σ²_OK = σ²_SK + μ (1 - 1ᵀλ),   where μ = (1 - 1ᵀλ) / 1ᵀC⁻¹1

    points: (n, d), in the variogram's isotropic frame.
    neighborhoods: (targets, m + 1) indices: the neighbours, with -1 for an absent one, and then the target.
    out: (3, targets). Receives the ordinary kriging error (estimate minus value), σ²_OK and σ²_SK.
    weights: (targets, m), or empty. Receives the simple kriging weights, or the ``ordinary`` ones.
    """
    optimise_for_size()
    m = neighborhoods.shape[1] - 1
    dimensions = points.shape[1]
    # One buffer holds the lower triangle, then the inverses of the pivots, then the coordinates.
    # The triangle goes on past the target's row, with a row of values, a row of ones and a spare row.
    target_row = _row_start(m)
    values_row = _row_start(m + 1)
    ones_row = _row_start(m + 2)
    inverse_pivots = _row_start(m + 4)
    coordinates = inverse_pivots + (m + 4) * LANES
    matrix = np.zeros(coordinates + (dimensions * (m + 1) + 1) * LANES)
    squares = np.empty(values_row + 3 * LANES)
    matrix = matrix[alignment_offset(matrix) :]
    squares = squares[alignment_offset(squares) :]
    min_pivot = 1e-14 * covariance.variance
    for first in range(0, len(neighborhoods), LANES):
        lanes = min(LANES, len(neighborhoods) - first)

        has_absent_neighbors = _gather(points, values, neighborhoods, first, matrix, values_row, coordinates)
        _fill_squared_distances(matrix, coordinates, m + 1, dimensions, squares)
        evaluate(covariance, squares, matrix, values_row)
        for i in range(m):
            store(matrix, ones_row + i * LANES, 1.0)
            for lane in range(lanes if has_absent_neighbors else 0):
                if neighborhoods[first + lane, i] < 0:  # a zero pivot drops the absent neighbour
                    matrix[_row_start(i) + i * LANES + lane] = 0.0

        # The last three columns come to hold the covariances of the target, values and ones, given the neighbours.
        for j in range(m, m + 3):
            store(matrix, values_row + min(j, m + 1) * LANES, 0.0)
            store(matrix, ones_row + j * LANES, 0.0)
        _factorise(matrix, m, inverse_pivots, min_pivot)

        # The error and the variances. The buffer of squared distances is free to hold them.
        target_column = m * LANES
        weight_of_mean = 1.0 + load(matrix, ones_row + target_column)  # 1 - 1ᵀλ
        multiplier = weight_of_mean / (0.0 - load(matrix, ones_row + target_column + 2 * LANES))
        simple_variance = if_less(
            min_pivot, load(matrix, target_row + target_column), load(matrix, target_row + target_column), min_pivot
        )
        store(
            squares,
            0,
            0.0
            - load(matrix, values_row + target_column)
            - multiplier * load(matrix, ones_row + target_column + LANES),
        )
        store(squares, LANES, simple_variance + multiplier * weight_of_mean)
        store(squares, 2 * LANES, simple_variance)
        for lane in range(lanes):
            for n in range(3):
                out[n, first + lane] = squares[n * LANES + lane]
            out[0, first + lane] -= values[neighborhoods[first + lane, m]]

        # Back substitution, if the weights are wanted.
        for j in range(m - 1 if len(weights) else -1, -1, -1):
            weight = load(matrix, target_row + j * LANES)
            if ordinary:
                weight += multiplier * load(matrix, ones_row + j * LANES)
            for i in range(j + 1, m):
                weight -= load(matrix, _row_start(i) + j * LANES) * load(matrix, target_row + i * LANES)
            store(matrix, target_row + j * LANES, weight * load(matrix, inverse_pivots + j * LANES))
            for lane in range(lanes):
                weights[first + lane, j] = matrix[target_row + j * LANES + lane]


@inner
def _gather(
    points: Array, values: Array, neighborhoods: Array, first: int, matrix: Array, values_row: int, coordinates: int
) -> bool:
    """Copy the values and coordinates of eight systems into ``matrix``, and return whether a neighbour is absent.

    Spare lanes repeat the last system. The plane is spelt out, since a loop over two axes costs as much as its body.
    """
    optimise_for_size()
    count = neighborhoods.shape[1]
    least_row = 0
    for lane in range(LANES):
        system = np.uint64(min(first + lane, len(neighborhoods) - 1))
        for i in range(np.uint64(count)):
            least_row = min(least_row, neighborhoods[system, i])
            row = np.uint64(max(neighborhoods[system, i], 0))
            slot = np.int64(i) * LANES + lane
            matrix[np.uint64(values_row + slot)] = values[row]
            matrix[np.uint64(coordinates + slot)] = points[row, 0]
            if points.shape[1] == 2:
                matrix[np.uint64(coordinates + count * LANES + slot)] = points[row, 1]
                continue
            for axis in range(1, points.shape[1]):
                matrix[np.uint64(coordinates + axis * count * LANES + slot)] = points[row, axis]
    return least_row < 0


@inner
def _fill_squared_distances(matrix: Array, coordinates: int, count: int, dimensions: int, squares: Array) -> None:
    """Fill the lower triangle of the squared distances among ``count`` gathered points, two axes at a time."""
    optimise_for_size()
    axis_length = count * LANES
    for axis in range(0, dimensions, 2):
        xs = coordinates + axis * axis_length
        ys = xs + axis_length
        has_y = axis + 1 < dimensions
        entry = 0
        for i in range(0, axis_length, LANES):
            x = load(matrix, xs + i)
            y = load(matrix, ys + i) if has_y else x
            for j in range(0, i + LANES, LANES):
                east = x - load(matrix, xs + j)
                square = load(squares, entry) + east * east if axis else east * east
                if has_y:
                    north = y - load(matrix, ys + j)
                    square = north * north + square
                store(squares, entry, square)
                entry += LANES


@inner
def _factorise(matrix: Array, m: int, inverse_pivots: int, min_pivot: float) -> None:
    """Cholesky factorisation in place, of the first ``m`` columns of a lower triangle of m + 3 rows and a spare one.

    The last three columns stay unscaled: they become the Schur complement. Two columns and four rows are done at a
    time, so that each number that is loaded serves several products.
    """
    optimise_for_size()
    last_row = m + 2
    for j in range(0, m + 3, 2):
        upper = _row_start(j)
        lower = _row_start(j + 1)
        left = j * LANES
        right = left + LANES
        done = min(j, m) * LANES

        # The 2 × 2 block on the diagonal.
        left_pivot = load(matrix, upper + left)
        coupling = load(matrix, lower + left)
        right_pivot = load(matrix, lower + right)
        for k in range(0, done, LANES):
            of_upper = load(matrix, upper + k)
            of_lower = load(matrix, lower + k)
            left_pivot -= of_upper * of_upper
            coupling -= of_lower * of_upper
            right_pivot -= of_lower * of_lower
        left_scale = _inverse_root(left_pivot, min_pivot) if j < m else splat(1.0)
        store(matrix, upper + left, left_pivot * left_scale)
        store(matrix, lower + left, coupling * left_scale)
        coupling = coupling * left_scale if j < m else splat(0.0)
        right_pivot -= coupling * coupling
        right_scale = _inverse_root(right_pivot, min_pivot) if j + 1 < m else splat(1.0)
        store(matrix, lower + right, right_pivot * right_scale)
        store(matrix, inverse_pivots + left, left_scale)
        store(matrix, inverse_pivots + right, right_scale)

        for i in range(j + 2, m + 3, 4):
            row_a = _row_start(i)
            row_b = _row_start(min(i + 1, last_row))
            row_c = _row_start(min(i + 2, last_row))
            row_d = _row_start(min(i + 3, last_row))
            left_a = load(matrix, row_a + left)
            left_b = load(matrix, row_b + left)
            left_c = load(matrix, row_c + left)
            left_d = load(matrix, row_d + left)
            right_a = load(matrix, row_a + right)
            right_b = load(matrix, row_b + right)
            right_c = load(matrix, row_c + right)
            right_d = load(matrix, row_d + right)
            for k in range(0, done, LANES):
                of_upper = load(matrix, upper + k)
                of_lower = load(matrix, lower + k)
                a = load(matrix, row_a + k)
                b = load(matrix, row_b + k)
                c = load(matrix, row_c + k)
                d = load(matrix, row_d + k)
                left_a -= a * of_upper
                left_b -= b * of_upper
                left_c -= c * of_upper
                left_d -= d * of_upper
                right_a -= a * of_lower
                right_b -= b * of_lower
                right_c -= c * of_lower
                right_d -= d * of_lower
            _store_pair(matrix, row_a + left, left_a * left_scale, right_a, coupling, right_scale)
            _store_pair(matrix, row_b + left, left_b * left_scale, right_b, coupling, right_scale)
            _store_pair(matrix, row_c + left, left_c * left_scale, right_c, coupling, right_scale)
            _store_pair(matrix, row_d + left, left_d * left_scale, right_d, coupling, right_scale)


@inline
def _inverse_root(pivot: Lanes, min_pivot: float) -> Lanes:
    """Zero for a pivot that is too small, which drops that neighbour."""
    return if_less(min_pivot, pivot, 1.0 / lane_sqrt(pivot), 0.0)


@inline
def _store_pair(matrix: Array, offset: int, left: Lanes, right: Lanes, coupling: Lanes, right_scale: Lanes) -> None:
    """Store a row's finished left entry, and finish the right one, which still lacks the left column's term."""
    store(matrix, offset, left)
    store(matrix, offset + LANES, (right - left * coupling) * right_scale)


@inline
def _row_start(i: int) -> int:
    """Where a row of the lower triangle starts."""
    return i * (i + 1) * (LANES // 2)
