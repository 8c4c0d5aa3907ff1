"""The posterior of the drift's coefficients and of the bounded values, under one variogram.

How large is a fault's throw, and how thick is the seam where a hole stopped short? At the sites the latent field is
Y = Fβ + R, where F is the design matrix and R has the covariance C of the variogram. The coefficients β have a normal
prior about zero, with a diagonal precision Λ. Given Y they are normal, by generalised least squares:

    posterior covariance    Σ = (FᵀC⁻¹F + Λ)⁻¹
    posterior mean          β̂ = Σ FᵀC⁻¹Y

C⁻¹ is never formed. Vecchia's (1988) approximation gives a sparse U with UᵀU ≈ C⁻¹, and multiplying by U (whitening)
turns the problem into ordinary least squares.

Where some of Y is only bounded, those values and β together are a truncated Gaussian, which the Gibbs sampler of
``gibbs`` draws from. Each draw of the values then has its own β̂, and all have the same Σ.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..arrays import Array
from ..compute.products import matrix_product
from ..kriging.solver import vecchia_factor
from ..monitor import Monitor
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .gibbs import sample_truncated_gaussian

_JITTER = 1e-13
"""The share by which the diagonal is raised, so that nearly collinear drift functions can be factorised."""
_MAX_SPARSE_DENSITY = 0.05
_ROWS_PER_BLOCK = 4096


@dataclass(frozen=True)
class DriftPosterior:
    """The joint posterior of the latent values at n sites, and of p coefficients."""

    values: Array
    """(n,): the expected value at each site."""
    bounded_sites: Array
    """The numbers of the sites whose value is only bounded."""
    value_draws: Array
    """(bounded sites, draws): equally likely values."""
    coefficients: Array
    """(p,): the posterior mean."""
    coefficient_shifts: Array
    """(p, draws): how far each draw of the values moves that mean."""
    covariance_root: Array
    """(p, p): an upper triangular L, such that LLᵀ is Σ, the covariance of the coefficients given the values."""

    def draw(self, number: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The values at all sites in one Gibbs draw, and coefficients drawn at random to go with them."""
        values = self.values.copy()
        coefficients = self.coefficients + self.covariance_root @ rng.standard_normal(len(self.coefficients))
        if len(self.bounded_sites):
            column = number % self.value_draws.shape[1]
            values[self.bounded_sites] = self.value_draws[:, column]
            coefficients += self.coefficient_shifts[:, column]
        return values, coefficients


class GeneralisedLeastSquares:
    """The regression on the drift for fixed sites and a fixed variogram, to be solved for any values and priors."""

    def __init__(
        self, points: Array, neighbors: Array, design: sparse.csr_matrix, variogram: Variogram, monitor: Monitor
    ) -> None:
        """``neighbors`` are the sites' ``predecessors``. The design's empty first column becomes the constant."""
        isotropic_points = variogram.isotropic(points - points.min(axis=0))
        covariance = covariance_of(variogram, isotropic_points)
        self._whitener = vecchia_factor(covariance, isotropic_points, neighbors, monitor)  # U
        self._monitor = monitor
        count = len(points)
        constant = sparse.csr_matrix((np.ones(count), np.zeros(count, int), np.arange(count + 1)), design.shape)
        self._whitened_design = self._whitener @ (design + constant)  # UF
        self._information = _gram_matrix(self._whitened_design)  # FᵀC⁻¹F

    def solve(self, values: Array, prior_precisions: Array) -> tuple[Array, Array]:
        """The posterior mean β̂ for exact values, and the root L of the posterior covariance Σ = LLᵀ."""
        diagonal = prior_precisions + _JITTER * np.diag(self._information)
        cholesky_factor = linalg.cholesky(self._information + np.diag(diagonal))
        root, _ = linalg.lapack.dtrtri(cholesky_factor)  # its inverse
        mean = values.mean()
        whitened_values = self._whitener @ (values - mean)
        coefficients = root @ (self._whitened_design.T @ whitened_values @ root)
        coefficients[0] += mean
        return coefficients, root

    def posterior(
        self, start: Array, limits: Array, prior_precisions: Array, draw_count: int, seed: int = 0
    ) -> DriftPosterior:
        """The joint posterior. ``limits`` (2, n) are equal where a value is exact. The rest set out from ``start``."""
        bounded = np.flatnonzero(limits[0] < limits[1])
        values = start.copy()
        coefficients, root = self.solve(values, prior_precisions)
        coefficient_count = len(coefficients)
        if not len(bounded):
            no_shifts = np.empty((coefficient_count, 0))
            return DriftPosterior(values, bounded, np.empty((0, 0)), coefficients, no_shifts, root)

        # The chain's state is the change from the start, of the bounded values and then of the coefficients.
        # Its log density is −|U(Y − Fβ)|²/2 − βᵀΛβ/2, which gives the precision and the linear term.
        bounded_columns = self._whitener[:, bounded]
        coupling = bounded_columns.T @ self._whitened_design
        value_precision = bounded_columns.T @ bounded_columns
        coefficient_precision = sparse.csr_matrix(self._information + np.diag(prior_precisions))
        precision = sparse.bmat([[value_precision, -coupling], [-coupling.T, coefficient_precision]], "csr")
        whitened_residuals = self._whitener @ values - self._whitened_design @ coefficients
        # The coefficients start at their optimum, so their part of the linear term is zero.
        linear = np.concatenate([-bounded_columns.T @ whitened_residuals, np.zeros(coefficient_count)])
        lower, upper = limits[:, bounded]
        unlimited = np.tile([[-np.inf], [np.inf]], coefficient_count)
        change_limits = np.hstack([limits[:, bounded] - values[bounded], unlimited])
        mean_change, changes = sample_truncated_gaussian(
            precision, linear, change_limits, np.zeros(len(linear)), draw_count, seed, self._monitor
        )

        # Only the values are kept of the chain. The mean of the coefficients follows from them exactly.
        mean_change = mean_change[: len(bounded)]
        changes = changes[: len(bounded)]
        mean_and_offsets = np.column_stack([mean_change, changes - mean_change[:, None]])
        coefficient_changes = matrix_product(root, matrix_product(root.T, coupling.T @ mean_and_offsets))
        value_draws = np.clip(values[bounded, None] + changes, lower[:, None], upper[:, None])
        values[bounded] = np.clip(values[bounded] + mean_change, lower, upper)
        return DriftPosterior(
            values=values,
            bounded_sites=bounded,
            value_draws=value_draws,
            coefficients=coefficients + coefficient_changes[:, 0],
            coefficient_shifts=coefficient_changes[:, 1:],
            covariance_root=root,
        )

    def posterior_of_draws(
        self, values: Array, bounded: Array, value_draws: Array, prior_precisions: Array
    ) -> DriftPosterior:
        """The joint posterior where the expected ``values`` (n,) and the draws at the ``bounded`` sites are known."""
        coefficients, root = self.solve(values, prior_precisions)
        if not len(bounded):
            return DriftPosterior(values, bounded, np.empty((0, 0)), coefficients, root[:, :0], root)
        coupling = self._whitener[:, bounded].T @ self._whitened_design
        shifts = root @ (root.T @ (coupling.T @ (value_draws - values[bounded, None])))
        return DriftPosterior(values, bounded, value_draws, coefficients, shifts, root)


def _gram_matrix(matrix: sparse.csr_matrix) -> Array:
    """AᵀA as a dense array. Unless A is very sparse, dense blocks of its rows are quicker."""
    rows, columns = matrix.shape
    if matrix.nnz < _MAX_SPARSE_DENSITY * rows * columns:
        return (matrix.T @ matrix).toarray()
    gram = np.zeros((columns, columns))
    for start in range(0, rows, _ROWS_PER_BLOCK):
        block = matrix[start : start + _ROWS_PER_BLOCK].toarray()
        gram += matrix_product(block.T, block)
    return gram
