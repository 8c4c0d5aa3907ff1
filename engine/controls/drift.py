"""The external drift: the part of a surface that faults, the deposit's edge and covariates explain.

A seam may be offset by a fault, thin towards its edge, or follow something that is known everywhere, such as a
geophysical survey. Each is a known function of position with an unknown coefficient, as in kriging with an external
drift:

    drift(x) = f(x)ᵀβ = β₀ + Σ throws × fault functions + Σ heights × edge shapes + Σ slopes × covariates

This module evaluates f. At m points that gives the design matrix F, (m, coefficients), which is sparse because most
fault functions are local. ``posterior`` estimates β.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.tree import build_tree
from ..errors import InputError
from ..notices import counted
from .edge_drift import EdgeDrift
from .fault_drift import FaultDrift
from .inputs import Controls, Covariate

_COLLINEARITY_TOLERANCE = 1e-5


class Drift:
    """The drift functions. The slices ``fault_columns``, ``edge_columns`` and ``covariate_columns`` follow column 0.

    Column 0 is kept for the constant, and left empty, since every method estimates its own mean.
    """

    def __init__(self, controls: Controls, points: Array) -> None:
        """``points`` are the holes (n, 2), which set how finely a throw may vary, and standardise the covariates."""
        self.faults = FaultDrift(controls.faults, points, controls.area) if len(controls.faults) else None
        self.covariates = Covariates(controls.covariates, points)
        self.edge = None if controls.edge is None else EdgeDrift(controls.edge)
        fault_count = self.faults.size if self.faults else 0
        edge_count = self.edge.size if self.edge else 0
        self.fault_columns = slice(1, 1 + fault_count)
        self.edge_columns = slice(self.fault_columns.stop, self.fault_columns.stop + edge_count)
        self.covariate_columns = slice(self.edge_columns.stop, None)
        self.size = self.edge_columns.stop + len(self.covariates.names)

    def design(self, points: Array) -> sparse.csr_matrix:
        """The design matrix, (m, ``size``). It is quickest for points in compact runs."""
        shape = (len(points), self.size)
        dense_blocks = [self.edge(points)] if self.edge else []
        dense_blocks.append(self.covariates(points))
        dense_columns = np.arange(self.fault_columns.stop, self.size)
        entries = np.hstack(dense_blocks).ravel()
        columns = np.tile(dense_columns, len(points))
        row_starts = np.arange(len(points) + 1) * len(dense_columns)
        if self.faults is None:
            return sparse.csr_matrix((entries, columns, row_starts), shape)
        faults = self.faults(points)
        faults = sparse.csr_matrix((faults.data, faults.indices + self.fault_columns.start, faults.indptr), shape)
        if not len(dense_columns):
            return faults
        return faults + sparse.csr_matrix((entries, columns, row_starts), shape)

    def design_of_scattered(self, points: Array) -> sparse.csr_matrix:
        """The design matrix of points in any order."""
        order = build_tree(points).order
        return self.design(points[order])[np.argsort(order)]

    def is_extrapolated(self, design: sparse.csr_matrix) -> Array:
        """The rows where a covariate is outside its range at the sites by over half of that range."""
        values = design[:, self.covariate_columns].toarray()
        low, high = self.covariates.limits
        return (np.abs(values - (low + high) / 2) > high - low).any(axis=1)


class Covariates:
    """The covariates, each standardised to a mean of zero and a standard deviation of one over the sites."""

    def __init__(self, covariates: Mapping[str, Covariate], points: Array) -> None:
        self._covariates = covariates
        self.names = list(covariates)
        values = self._raw_values(points)
        self._check_values(values)
        self._means = values.mean(axis=0)
        self.stds = values.std(axis=0)
        standardised = (values - self._means) / self.stds
        self.limits = standardised.min(axis=0), standardised.max(axis=0)
        if self.names:
            self._check_collinearity(standardised)

    def __call__(self, points: Array) -> Array:
        """The standardised values, (m, covariates), with NaN in a gap."""
        return (self._raw_values(points) - self._means) / self.stds

    def _raw_values(self, points: Array) -> Array:
        values = np.empty((len(points), len(self.names)))
        for column, (name, covariate) in enumerate(self._covariates.items()):
            at_points = np.asarray(covariate(points), np.float64)
            if at_points.shape != (len(points),):
                raise InputError(f'The covariate "{name}" must give one value for each point.')
            values[:, column] = np.where(np.isfinite(at_points), at_points, np.nan)
        return values

    def _check_values(self, values: Array) -> None:
        for name, column in zip(self.names, values.T, strict=True):
            gaps = int(np.isnan(column).sum())
            if gaps:
                raise InputError(f'The covariate "{name}" has no value at {counted(gaps, "site")}. Leave those out.')
            if np.ptp(column) <= 1e-12 * np.abs(column).max():
                raise InputError(f'The covariate "{name}" is {column[0]:g} at every site, so it explains nothing.')
        sites, count = values.shape
        if sites < count + 3:
            raise InputError(f"{counted(count, 'covariate', 'needs', 'need')} {count + 3} sites, not {sites}.")

    def _check_collinearity(self, standardised: Array) -> None:
        # The diagonal of R in a QR factorisation is what the earlier columns leave unexplained of each.
        unexplained = np.abs(np.diag(np.linalg.qr(standardised, "r"))) / np.sqrt(len(standardised))
        if unexplained.min() < _COLLINEARITY_TOLERANCE:
            name = self.names[int(unexplained.argmin())]
            raise InputError(
                f'At the sites, the covariate "{name}" is a sum of multiples of those before it. Leave it out.'
            )
