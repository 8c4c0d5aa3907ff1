"""The part of a surface that faults, the edge and covariates explain."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.tree import build_tree
from ..errors import InputError
from .edge_drift import EdgeDrift
from .fault_drift import FaultDrift
from .inputs import Controls, Covariate


class Covariates:
    """Each with a mean of zero and a standard deviation of one over the sites."""

    def __init__(self, covariates: Mapping[str, Covariate], points: Array) -> None:
        self._covariates = covariates
        self.names = list(covariates)
        self._means = np.zeros(len(covariates))
        self.stds = np.ones(len(covariates))
        values = self(points)
        for name, column in zip(self.names, values.T, strict=True):
            if gaps := int(np.isnan(column).sum()):
                raise InputError(f'The covariate "{name}" has no value at {gaps:,} site(s). Leave those out.')
            if np.ptp(column) <= 1e-12 * np.abs(column).max():
                raise InputError(f'The covariate "{name}" is {column[0]:g} at every site, so it explains nothing.')
        if len(points) < len(covariates) + 3:
            raise InputError(f"{len(covariates)} covariate(s) need {len(covariates) + 3} sites, not {len(points)}.")
        self._means = values.mean(axis=0)
        self.stds = values.std(axis=0)
        values = (values - self._means) / self.stds
        self.limits = values.min(axis=0), values.max(axis=0)
        own = np.abs(np.diag(np.linalg.qr(values, "r"))) / np.sqrt(len(points)) if self.names else np.ones(1)
        if own.min() < 1e-5:
            raise InputError(
                f'At the sites, the covariate "{self.names[int(own.argmin())]}" is a sum of multiples of those before '
                "it. Leave it out."
            )

    def __call__(self, points: Array) -> Array:
        """(m, covariates), with NaN in a gap."""
        values = np.empty((len(points), len(self.names)))
        for column, (name, covariate) in enumerate(self._covariates.items()):
            found = np.asarray(covariate(points), np.float64)
            if found.shape != (len(points),):
                raise InputError(f'The covariate "{name}" must give one value for each point.')
            values[:, column] = np.where(np.isfinite(found), found, np.nan)
        return (values - self._means) / self.stds


class Drift:
    """Its columns are a constant, the jumps, the dome's shapes, and the covariates."""

    def __init__(self, controls: Controls, points: Array) -> None:
        self.jumps = FaultDrift(controls.faults, points, controls.area) if len(controls.faults) else None
        self.covariates = Covariates(controls.covariates, points)
        self.throws = slice(1, 1 + (len(self.jumps.shares) if self.jumps else 0))
        self.dome = None if controls.edge is None else EdgeDrift(controls.edge)
        self.shapes = slice(self.throws.stop, self.throws.stop + (EdgeDrift.size if self.dome else 0))
        self.slopes = slice(self.shapes.stop, None)
        self.size = self.shapes.stop + len(self.covariates.names)

    def __call__(self, points: Array) -> sparse.csr_matrix:
        """The design, for points in compact runs. The constant's column is empty: every method has its own mean."""
        shape = (len(points), self.size)
        dense = [*([self.dome(points)] if self.dome else []), self.covariates(points)]
        columns = np.arange(self.throws.stop, self.size)
        rows = np.hstack(dense).ravel(), np.tile(columns, len(points)), np.arange(len(points) + 1) * len(columns)
        if self.jumps is None:
            return sparse.csr_matrix(rows, shape)
        jumps = self.jumps(points)
        jumps = sparse.csr_matrix((jumps.data, jumps.indices + 1, jumps.indptr), shape)
        return jumps + sparse.csr_matrix(rows, shape) if len(columns) else jumps

    def anywhere(self, points: Array) -> sparse.csr_matrix:
        """The same for points in any order."""
        order = build_tree(points).order
        return self(points[order])[np.argsort(order)]

    def is_beyond(self, design: sparse.csr_matrix) -> Array:
        """The rows where a covariate is outside its range at the sites by over half of that."""
        values = design[:, self.slopes].toarray()
        low, high = self.covariates.limits
        return (np.abs(values - (low + high) / 2) > high - low).any(axis=1)
