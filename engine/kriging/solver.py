"""Solvers of the kriging system C x = b, where C is the covariance matrix of all samples."""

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
from ..variogram.covariance import Covariance, covariance_at_squared_distances
from ..variogram.model import Variogram
from .fast_summation import COARSE, FastSummation, sums_at

MAX_DENSE_SAMPLES = 2500
"""The number of samples up to which C is formed and factorised."""
_PRECONDITIONER_NEIGHBORS = 30
_MAX_STORED_TERMS = 8e6  # terms of the product, which each iteration would otherwise work out again
_MAX_ITERATIONS = 500
_REMEDY = "Add a small NUGGET, or choose a rougher model."


def make_solver(
    variogram: Variogram, covariance: Covariance, points: Array, monitor: Monitor, level: int = COARSE
) -> Solver:
    """Return the solver that suits this many samples, at isotropic ``points``."""
    if len(points) <= MAX_DENSE_SAMPLES:
        return DenseSolver(covariance, points)
    return IterativeSolver(FastSummation(variogram, covariance, points, level), points, monitor)


class DenseSolver:
    """Solves by Cholesky factorisation, C = L Lᵀ."""

    def __init__(self, covariance: Covariance, points: Array) -> None:
        # Sites a rounding error apart can coincide once they are rotated, and still have a nugget each.
        matrix = covariance_at_squared_distances(covariance._replace(nugget=0.0), cdist(points, points, "sqeuclidean"))
        np.fill_diagonal(matrix, covariance.variance)
        try:
            self._factor = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError as error:
            raise InputError(f"With this variogram the kriging system is singular. {_REMEDY}") from error

    def solve(self, right_sides: Array, monitor: Monitor, tolerance: float = 0.0) -> Array:
        """Return C⁻¹ × ``right_sides``, which is (n, columns)."""
        return linalg.cho_solve((self._factor.T, False), right_sides, check_finite=False)

    def multiply(self, weights: Array, monitor: Monitor) -> Array:
        """Return C × ``weights``."""
        return self._factor @ (weights @ self._factor)

    def inverse_diagonal(self) -> Array:
        """Return the diagonal of C⁻¹."""
        return np.sum(self.whitener() ** 2, axis=0)

    def whitener(self) -> Array:
        """Return L⁻¹."""
        return linalg.lapack.dtrtri(self._factor, lower=True)[0]


class IterativeSolver:
    """Solves by conjugate gradients, preconditioned with Vecchia's sparse factor of C⁻¹.

    C itself is never formed: the fast summation gives its products. A smooth variogram without a nugget can make it too
    ill-conditioned to converge.
    """

    def __init__(self, summation: FastSummation, points: Array, monitor: Monitor) -> None:
        with in_background(lambda: summation.at_fixed_targets(summation.tree.points, _MAX_STORED_TERMS)) as wait:
            members = predecessors(points, _PRECONDITIONER_NEIGHBORS, monitor)
            self._factor = vecchia_factor(summation.covariance, points, members, monitor)
            self.summation = summation
            self._stored_product = wait()

    def solve(self, right_sides: Array, monitor: Monitor, tolerance: float = 2e-6) -> Array:
        """Return C⁻¹ × ``right_sides``, which is (n, columns).

        Each column is solved to a relative error of ``tolerance``, in the norm that bounds the error of the estimates.
        """
        steady = monitor.steady()
        return np.column_stack(
            in_parallel(
                lambda right_side: self._conjugate_gradients(right_side, tolerance, steady), right_sides.T, steady
            )
        )

    def multiply(self, weights: Array, monitor: Monitor) -> Array:
        """Return C × ``weights``."""
        if self._stored_product is None:
            return sums_at(self.summation.field(weights), self.summation.tree, monitor)
        monitor.check()
        sums = np.empty(len(weights))
        sums[self.summation.tree.order] = self._stored_product(weights)
        return sums

    def _conjugate_gradients(self, right_side: Array, tolerance: float, monitor: Monitor) -> Array:
        solution = np.zeros(len(right_side))
        residual = right_side.copy()
        direction = np.zeros(len(right_side))
        # The squared norms of the residual, in the preconditioner's metric.
        initial_norm = 0.0
        previous_norm = 0.0
        for _ in range(_MAX_ITERATIONS):
            whitened = self._factor @ residual
            norm = float(whitened @ whitened)
            if not initial_norm:
                initial_norm = norm
            if norm <= tolerance**2 * initial_norm:
                return solution
            beta = norm / previous_norm if previous_norm else 0.0
            direction = self._factor.T @ whitened + beta * direction
            product = self.multiply(direction, monitor)
            curvature = direction @ product
            if curvature <= 0:
                break
            step = norm / curvature
            solution += step * direction
            residual -= step * product
            previous_norm = norm
        raise InputError(f"With this variogram the kriging system of all data does not converge. {_REMEDY}")


Solver = DenseSolver | IterativeSolver


def predecessors(points: Array, max_neighbors: int, monitor: Monitor) -> Array:
    """Return the conditioning sets of Vecchia's approximation, for the sites in a fixed random order.

    Each row has the nearest of the sites before one site, padded with -1, and then that site itself.
    """
    count = len(points)
    order = np.random.default_rng(0).permutation(count)
    earlier = earlier_neighbors(points[order], np.arange(count), min(max_neighbors, count - 1), monitor)
    return np.column_stack([np.where(earlier < 0, -1, order[earlier]), order])


def vecchia_factor(covariance: Covariance, points: Array, members: Array, monitor: Monitor) -> sparse.csr_matrix:
    """Vecchia's (1988) approximation: a sparse U, such that UᵀU is close to C⁻¹.

    ``members`` are the sites' ``predecessors``. A row of U gives one site's simple kriging error from them, over its
    standard deviation.
    """
    count, size = members.shape
    no_values = np.zeros(len(points))

    def rows_of_factor(part: slice) -> Array:
        out = np.empty((3, part.stop - part.start))
        weights = np.empty((part.stop - part.start, size - 1))
        krige_batch(covariance, points, no_values, members[part], out, weights, False)
        return np.column_stack([-weights, np.ones(len(weights))]) / np.sqrt(out[2])[:, None]

    entries = np.vstack(in_parallel(rows_of_factor, chunks(count, 2048), monitor.steady()))
    columns = members.ravel() % count  # the padding needs a valid column, and has no weight
    row_starts = np.arange(count + 1) * size
    return sparse.csr_matrix((entries.ravel(), columns, row_starts), (count, count))
