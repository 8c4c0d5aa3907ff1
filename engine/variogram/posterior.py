"""The Bayesian posterior distribution of the variogram, for data sets too small to determine it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array, subsample
from ..space.sites import strays
from .covariance import assemble_covariance, covariance_at_squared_distances
from .model import Structure, Variogram

MAX_POSTERIOR_SITES = 120
"""Up to this many sites, the variogram is too uncertain to be taken as known."""

_MAX_EDGE_POINTS = 100
_RELATIVE_RANGES = np.geomspace(0.04, 8, 9)  # in diagonals of the samples' box
_RELATIVE_NUGGETS = np.array([0.002, 0.02, 0.1, 0.25, 0.45, 0.7, 0.95])  # shares of the sill
_NUGGET_PRIOR = np.array([0.5, 1, 1, 1, 1, 1, 1])
_MODEL_PRIOR = {"exponential": 1.0, "cubic": 0.3}


@dataclass(frozen=True)
class _StructureFit:
    """Generalised least squares (GLS) fits of a constant mean, for one structure with each of the k nuggets.

    The correlation matrix is R = (1 - nugget) P + nugget I, so the eigenvectors of the structure's own matrix P
    serve every nugget. Vectors over the n sites are held in that basis.
    """

    structure: Structure
    eigenvectors: Array
    inverse_eigenvalues: Array
    """(k, n), of R."""
    ones: Array
    residuals: Array
    """(k, n): the values minus the GLS mean."""
    means: Array
    sills: Array
    """The restricted maximum likelihood estimates, rᵀR⁻¹r / (n - 1)."""
    log_determinants: Array
    """ln |R| + ln 1ᵀR⁻¹1."""


class VariogramPosterior:
    """Posterior probabilities of a grid of variogram models, with the mean and the sill integrated out.

    The grid spans the model type, the range and the relative nugget. With R the sites' correlation matrix and s² the
    estimated sill, a model's probability, in ``probabilities``, is its prior times its restricted likelihood,

        |R|^(-1/2) × (1ᵀR⁻¹1)^(-1/2) × (s²)^(-(n - 1)/2).

    Under each model, any linear prediction has Student's distribution with ``degrees`` degrees of freedom (Handcock
    and Stein 1993). All models take the anisotropy of the variogram ``like``. ``only_rough`` leaves out the cubic ones.
    """

    def __init__(self, points: Array, values: Array, like: Variogram | None = None, only_rough: bool = False) -> None:
        self._anisotropy = like or Variogram(nugget=1.0)
        self._isotropic_points = self._anisotropy.isotropic(points)
        self.degrees = len(values) - 1
        self.diagonal = float(np.linalg.norm(np.ptp(self._isotropic_points[~strays(points)], axis=0)))
        squares = cdist(self._isotropic_points, self._isotropic_points, "sqeuclidean")
        models = ["exponential"] if only_rough else list(_MODEL_PRIOR)
        fits = []
        for model, relative_range in product(models, _RELATIVE_RANGES):
            structure = Structure(model, 1.0, float(relative_range * self.diagonal))
            fits.append(_fit_structure(structure, squares, values))
        self._set_posterior(fits, self.degrees)

    def add_edge_points(self, points: Array, values: Array, drawn: Array) -> None:
        """Replace the sites by these, among which the mask ``drawn`` marks the points of a drawn zero edge.

        The likelihood is that of the holes given the edge points: the joint likelihood over the edge's own.
        """
        edge_rows = np.flatnonzero(drawn)[subsample(int(drawn.sum()), _MAX_EDGE_POINTS)]
        rows = np.append(edge_rows, np.flatnonzero(~drawn))
        edge_count = len(edge_rows)
        hole_count = len(rows) - edge_count
        self._isotropic_points = self._anisotropy.isotropic(points[rows])
        squares = cdist(self._isotropic_points, self._isotropic_points, "sqeuclidean")
        fits = []
        for previous in self._fits:
            joint = _fit_structure(previous.structure, squares, values[rows])
            edge = _fit_structure(previous.structure, squares[:edge_count, :edge_count], values[edge_rows])
            sums_of_squares = joint.sills * (len(rows) - 1) - edge.sills * (edge_count - 1)
            sills = np.maximum(sums_of_squares, 1e-300) / hole_count
            fits.append(replace(joint, sills=sills, log_determinants=joint.log_determinants - edge.log_determinants))
        self._set_posterior(fits, hole_count)

    def sample(self, count: int, max_range: float) -> list[Variogram]:
        """A systematic sample of the models up to ``max_range``: at even steps of their cumulative probability."""
        is_allowed = np.repeat([fit.structure.range <= max_range for fit in self._fits], len(_RELATIVE_NUGGETS))
        cumulative = np.cumsum(np.where(is_allowed, self.probabilities + 1e-300, 0))
        steps = (np.arange(count) + 0.5) / count * cumulative[-1]
        return [self._variogram(int(index)) for index in np.searchsorted(cumulative, steps)]

    def krige_block(self, cells: Array, shares: Array) -> tuple[Array, Array]:
        """Ordinary block kriging under each model: the estimates and their standard deviations.

        The block is the mean over ``cells`` (m, d), weighted by ``shares`` that sum to one. The nugget averages out.
        With c the correlations of the sites with the block, and c̄ that of the block with itself, the variance is
        s² (c̄ - cᵀR⁻¹c + (1 - 1ᵀR⁻¹c)² / 1ᵀR⁻¹1).
        """
        cells = self._anisotropy.isotropic(cells)
        site_cell_squares = cdist(self._isotropic_points, cells, "sqeuclidean")
        cell_cell_squares = cdist(cells, cells, "sqeuclidean")
        structured_shares = 1 - _RELATIVE_NUGGETS
        estimates = []
        variances = []
        for fit in self._fits:
            correlation = assemble_covariance([fit.structure])
            without_nugget = covariance_at_squared_distances(correlation, site_cell_squares) @ shares @ fit.eigenvectors
            site_block = structured_shares[:, None] * without_nugget
            block_block = structured_shares * (
                shares @ covariance_at_squared_distances(correlation, cell_cell_squares) @ shares
            )
            weights = site_block * fit.inverse_eigenvalues
            simple_variance = block_block - np.sum(weights * site_block, axis=1)
            variance_from_mean = (1 - weights @ fit.ones) ** 2 / (fit.inverse_eigenvalues @ fit.ones**2)
            estimates.append(fit.means + np.sum(weights * fit.residuals, axis=1))
            variances.append(fit.sills * (simple_variance + variance_from_mean))
        return np.concatenate(estimates), np.sqrt(np.maximum(np.concatenate(variances), 0))

    def _set_posterior(self, fits: list[_StructureFit], degrees: int) -> None:
        by_structure = []
        for fit in fits:
            log_prior = np.log(_NUGGET_PRIOR * _MODEL_PRIOR[fit.structure.model])
            by_structure.append(log_prior - (fit.log_determinants + degrees * np.log(fit.sills)) / 2)
        log_posterior = np.concatenate(by_structure)
        weights = np.exp(log_posterior - log_posterior.max())
        self._fits = fits
        self.probabilities = weights / weights.sum()

    def _variogram(self, index: int) -> Variogram:
        """The model that has ``probabilities[index]``, with its likeliest sill."""
        fit = self._fits[index // len(_RELATIVE_NUGGETS)]
        nugget_index = index % len(_RELATIVE_NUGGETS)
        sill = float(fit.sills[nugget_index])
        relative_nugget = float(_RELATIVE_NUGGETS[nugget_index])
        structure = Structure(fit.structure.model, sill * (1 - relative_nugget), fit.structure.range)
        return Variogram((structure,), sill * relative_nugget, self._anisotropy.azimuth, self._anisotropy.ratio)


def _fit_structure(structure: Structure, squares: Array, values: Array) -> _StructureFit:
    """Fit the mean and the sill for each nugget. ``squares`` is the (n, n) matrix of squared distances."""
    eigenvalues, eigenvectors = np.linalg.eigh(
        covariance_at_squared_distances(assemble_covariance([structure]), squares)
    )
    inverse_eigenvalues = 1 / ((1 - _RELATIVE_NUGGETS[:, None]) * eigenvalues + _RELATIVE_NUGGETS[:, None])
    ones = eigenvectors.sum(axis=0)
    centred = (values - values.mean()) @ eigenvectors
    degrees = len(values) - 1
    mean_precision = inverse_eigenvalues @ ones**2
    mean_shifts = inverse_eigenvalues @ (ones * centred) / mean_precision
    residuals = centred - mean_shifts[:, None] * ones
    sills = np.sum(inverse_eigenvalues * residuals**2, axis=1) / degrees
    log_determinants = np.log(mean_precision) - np.log(inverse_eigenvalues).sum(axis=1)
    return _StructureFit(
        structure,
        eigenvectors,
        inverse_eigenvalues,
        ones,
        residuals,
        values.mean() + mean_shifts,
        sills,
        log_determinants,
    )
