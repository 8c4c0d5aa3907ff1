"""Solving C x = b for the covariance matrix of all samples."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..compute.threads import chunks, in_background, in_parallel
from ..compute.tree import earlier_neighbors
from ..errors import InputError
from ..monitor import Monitor
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import Covariance, at_squares
from ..variogram.model import Variogram
from .fast_summation import COARSE, FastSummation, sums_at

MOST_DENSE = 2500
_NEIGHBORS = 30
_MOST_KEPT = 8e6  # terms of the product, which each iteration would otherwise work out again
_MOST_ITERATIONS = 500
_REMEDY = "Add a small NUGGET, or choose a rougher model."


def make_solver(
    variogram: Variogram, covariance: Covariance, points: Array, monitor: Monitor, level: int = COARSE
) -> Solver:
    """For samples at isotropic ``points``."""
    if len(points) <= MOST_DENSE:
        return DenseSolver(covariance, points)
    return IterativeSolver(FastSummation(variogram, covariance, points, level), points, monitor)


class DenseSolver:
    """By Cholesky factorisation."""

    def __init__(self, covariance: Covariance, points: Array) -> None:
        # Sites a rounding error apart can coincide once they are rotated, and still have a nugget each.
        matrix = at_squares(covariance._replace(nugget=0.0), cdist(points, points, "sqeuclidean"))
        np.fill_diagonal(matrix, covariance.variance)
        try:
            self._factor = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError as error:
            raise InputError(f"With this variogram the kriging system is singular. {_REMEDY}") from error

    def solve(self, sides: Array, monitor: Monitor, tolerance: float = 0.0) -> Array:
        return linalg.cho_solve((self._factor.T, False), sides, check_finite=False)

    def multiply(self, weights: Array, monitor: Monitor) -> Array:
        return self._factor @ (weights @ self._factor)

    def inverse_diagonal(self) -> Array:
        return np.sum(self.whitener() ** 2, axis=0)

    def whitener(self) -> Array:
        """L⁻¹, for the lower factor L."""
        return linalg.lapack.dtrtri(self._factor, lower=True)[0]


class IterativeSolver:
    """By conjugate gradients, preconditioned with Vecchia's sparse factor of C⁻¹. C itself is never formed."""

    def __init__(self, summation: FastSummation, points: Array, monitor: Monitor) -> None:
        with in_background(lambda: summation.repeated(summation.tree.points, _MOST_KEPT)) as wait:
            members = predecessors(points, _NEIGHBORS, monitor)
            self._factor = sparse_factor(summation.covariance, points, members, monitor)
            self.summation = summation
            self._at_sources = wait()

    def solve(self, sides: Array, monitor: Monitor, tolerance: float = 2e-6) -> Array:
        """Each column to a relative error of ``tolerance`` in the norm that bounds the error of the estimates."""
        quiet = monitor.steady()
        return np.column_stack(in_parallel(lambda side: self._solve(side, tolerance, quiet), sides.T, quiet))

    def multiply(self, weights: Array, monitor: Monitor) -> Array:
        if self._at_sources is None:
            return sums_at(self.summation.field(weights), self.summation.tree, monitor)
        monitor.check()
        sums = np.empty(len(weights))
        sums[self.summation.tree.order] = self._at_sources(weights)
        return sums

    def _solve(self, side: Array, tolerance: float, monitor: Monitor) -> Array:
        solution = np.zeros(len(side))
        residual = side.copy()
        direction = np.zeros(len(side))
        first = previous = 0.0
        for _ in range(_MOST_ITERATIONS):
            whitened = self._factor @ residual
            size = float(whitened @ whitened)
            first = first or size
            if size <= tolerance**2 * first:
                return solution
            direction = self._factor.T @ whitened + (size / previous if previous else 0.0) * direction
            product = self.multiply(direction, monitor)
            curvature = direction @ product
            if curvature <= 0:
                break
            solution += size / curvature * direction
            residual -= size / curvature * product
            previous = size
        raise InputError(f"With this variogram the kriging system of all data does not converge. {_REMEDY}")


Solver = DenseSolver | IterativeSolver


def predecessors(points: Array, most: int, monitor: Monitor) -> Array:
    """A row for each site, in a random order: the nearest of those before it, padded with -1, and then itself."""
    count = len(points)
    order = np.random.default_rng(0).permutation(count)
    earlier = earlier_neighbors(points[order], np.arange(count), min(most, count - 1), monitor)
    return np.column_stack([np.where(earlier < 0, -1, order[earlier]), order])


def sparse_factor(covariance: Covariance, points: Array, members: Array, monitor: Monitor) -> sparse.csr_matrix:
    """U, such that UᵀU is close to C⁻¹ (Vecchia 1988). ``members`` are the sites' ``predecessors``."""
    count, size = members.shape
    blank = np.zeros(len(points))

    def rows_of_factor(part: slice) -> Array:
        out = np.empty((3, part.stop - part.start))
        weights = np.empty((part.stop - part.start, size - 1))
        krige_batch(covariance, points, blank, members[part], out, weights, False)
        return np.column_stack([-weights, np.ones(len(weights))]) / np.sqrt(out[2])[:, None]

    entries = np.vstack(in_parallel(rows_of_factor, chunks(count, 2048), monitor.steady()))
    return sparse.csr_matrix((entries.ravel(), members.ravel() % count, np.arange(count + 1) * size), (count, count))
