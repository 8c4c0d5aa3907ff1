"""What one variogram says of the throws, the covariates' slopes and the values that are only bounded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..arrays import Array
from ..kriging.solver import sparse_factor
from ..monitor import Monitor
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .gibbs import sample

DRAWS = 64


@dataclass(frozen=True)
class DriftPosterior:
    """Their posterior distribution. Given the values, the drift's coefficients are normal."""

    values: Array
    """The expected value at each site."""
    bounded: Array
    draws: Array
    """(bounded sites, draws): equally likely values."""
    coefficients: Array
    shifts: Array
    """(coefficients, draws): how far each draw moves their mean."""
    root: Array
    """Upper triangular, and times its transpose their covariance."""

    def draw(self, number: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The values at all sites, and the coefficients."""
        values = self.values.copy()
        coefficients = self.coefficients + self.root @ rng.standard_normal(len(self.root))
        if len(self.bounded):
            values[self.bounded] = self.draws[:, number % self.draws.shape[1]]
            coefficients += self.shifts[:, number % self.draws.shape[1]]
        return values, coefficients


class GeneralisedLeastSquares:
    """The sites, whitened by Vecchia's (1988) sparse factor, so that the drift is found by least squares."""

    def __init__(
        self, points: Array, members: Array, design: sparse.csr_matrix, variogram: Variogram, monitor: Monitor
    ) -> None:
        """``members`` are those of ``sparse_factor``. The design's first column is empty, and becomes the constant."""
        frame = variogram.isotropic(points - points.min(axis=0))
        count = len(points)
        self._factor = sparse_factor(covariance_of(variogram, frame), frame, members, monitor)
        self._monitor = monitor
        ones = sparse.csr_matrix((np.ones(count), np.zeros(count, int), np.arange(count + 1)), design.shape)
        self._design = self._factor @ (design + ones)
        self._information = _gram(self._design)

    def regress(self, values: Array, precisions: Array) -> tuple[Array, Array]:
        """The coefficients and their ``root``, given those of a prior about zero."""
        upper = linalg.cholesky(self._information + np.diag(precisions + 1e-13 * np.diag(self._information)))
        root = linalg.lapack.dtrtri(upper)[0]
        centre = values.mean()
        coefficients = root @ (self._design.T @ (self._factor @ (values - centre)) @ root)
        coefficients[0] += centre
        return coefficients, root

    def infer(
        self, start: Array, limits: Array, precisions: Array, count: int = DRAWS, seed: int = 0
    ) -> DriftPosterior:
        """``limits`` (2, n) are equal where a value is exact. The others set out from ``start``."""
        bounded = np.flatnonzero(limits[0] < limits[1])
        values = start.copy()
        coefficients, root = self.regress(values, precisions)
        if not len(bounded):
            return DriftPosterior(values, bounded, np.empty((0, 0)), coefficients, np.empty((len(root), 0)), root)
        # The chain's state is the change from the start, of the bounded values and then of the coefficients.
        own = self._factor[:, bounded]
        coupling = own.T @ self._design
        misfit = self._factor @ values - self._design @ coefficients
        among = sparse.csr_matrix(self._information + np.diag(precisions))
        precision = sparse.bmat([[own.T @ own, -coupling], [-coupling.T, among]], "csr")
        pull = np.concatenate([-own.T @ misfit, np.zeros(len(root))])
        room = np.hstack([limits[:, bounded] - values[bounded], np.tile([[-np.inf], [np.inf]], len(root))])
        mean, draws = sample(precision, pull, room, np.zeros(len(pull)), count, seed, self._monitor)
        mean = mean[: len(bounded)]
        draws = draws[: len(bounded)]
        moved = root @ (root.T @ (coupling.T @ np.column_stack([mean, draws - mean[:, None]])))
        draws = np.clip(values[bounded, None] + draws, *limits[:, bounded, None])
        values[bounded] = np.clip(values[bounded] + mean, *limits[:, bounded])
        return DriftPosterior(values, bounded, draws, coefficients + moved[:, 0], moved[:, 1:], root)


def _gram(matrix: sparse.csr_matrix) -> Array:
    if matrix.nnz < 0.05 * matrix.shape[0] * matrix.shape[1]:
        return (matrix.T @ matrix).toarray()
    blocks = (matrix[start : start + 4096].toarray() for start in range(0, matrix.shape[0], 4096))
    return sum((block.T @ block for block in blocks), np.zeros((matrix.shape[1],) * 2))
