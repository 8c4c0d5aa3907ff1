"""Conditional simulation under geological controls.

The latent field is Y = fᵀβ + R, as in ``controls``. The residuals R are simulated conditionally on those of one draw
of the unknowns: the coefficients β and the bounded values. Each realisation then draws its own unknowns from their
posterior, adds the kriging of the change that they make to the holes' residuals, and adds their drift. That change is
kriged as it is, and not as normal scores: it may shift every residual past the ends of the fitted histogram.
So the spread of the realisations includes the uncertainty of throws, slopes and holes that stopped short.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..controls.inputs import Bounds, Controls
from ..controls.latent_field import LatentField
from ..controls.posterior_covariance import LocalKriging
from ..controls.zero_edge import edge_points
from ..errors import InputError
from ..monitor import Monitor
from ..space.grid import Grid
from ..space.region import Region
from ..space.sites import checked_sites
from ..variogram.model import Variogram
from ..variogram.spec import VariogramSpec
from .conditional import Simulation

_SHIFT_QUANTILE = 0.1
_CELLS_PER_TASK = 16_384
_FLANK_STD = 0.25
"""Of the logarithm of the thickness just inside a zero edge. It was set by trials on synthetic lenses."""


def controlled_simulation(
    controls: Controls, variogram: Variogram | None = None, seed: int = 0, transform: str = "none"
) -> Simulation:
    """An unfitted simulation that honours the controls.

    Pinch-outs alone need only the plain one, whose normal scores take tied zeros as bounds on a latent field already.
    Nor does the plain one need a ``transform``, since normal scores are the same under any that keeps the order.
    """
    has_bounds = controls.bounds is not None and len(controls.bounds.points) > 0
    if not controls.has_drift and not has_bounds:
        return Simulation(variogram, seed)
    if transform == "none":
        return ControlledSimulation(controls, variogram, seed)
    return TransformedSimulation(controls, transform, variogram, seed)


class ControlledSimulation(Simulation):
    """Each realisation draws its own throws, slopes and bounded values, and simulates the residuals that they leave.

    A cell in a covariate's gap is not simulated, and ``missing_area_`` is theirs.
    """

    def __init__(self, controls: Controls, variogram: Variogram | None = None, seed: int = 0) -> None:
        super().__init__(variogram, seed)
        self._controls = controls

    def fit(self, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None) -> Simulation:
        controls = self._controls
        monitor = monitor or Monitor()
        sites = checked_sites(coordinates, values, monitor)
        edge = np.empty((0, 2)) if controls.edge is None else edge_points(controls, sites.points, sites.values, monitor)
        points = np.vstack([sites.points, edge])
        observed = np.append(sites.values, np.zeros(len(edge)))
        latent = LatentField(controls, points, observed, 0.0, edge, self.variogram or VariogramSpec(), monitor)
        self.latent_ = latent
        is_non_negative = observed.min() >= 0 and latent.limits[1].min() >= 0
        self._floor = 0.0 if is_non_negative else -np.inf
        # Residuals are centred, or the normal scores would take them for a thickness that cannot go below zero.
        self._residual_mean = float(latent.drawn_residuals.mean()) if controls.has_drift else 0.0
        self._fitted_residuals = self._simulated_variable(latent.drawn_residuals)
        at_holes, at_edge = np.split(self._fitted_residuals, [len(sites.values)])
        super().fit(sites.points, at_holes, monitor.quiet() if controls.has_drift else monitor)
        self._add_conditioning_points(edge, at_edge)
        self.values_ = sites.values
        return self

    def draw(self, number: int) -> Array:
        cells = self._draw_values(number)
        if self._controls.edge is None:
            return cells
        # The edge's zeros were not measured, yet they hold the flanks as tightly as holes would. In truth the whole
        # flank may be steeper or gentler than any hole shows, so it gets a lognormal factor with a mean of one.
        log_stds = _FLANK_STD * self._flank_shares
        score = np.random.default_rng([self.seed, number, 2]).standard_normal()
        return cells * np.exp(log_stds * score - log_stds**2 / 2)

    def control_parameters(self) -> dict[str, Any]:
        return self.latent_.parameters()

    def _draw_values(self, number: int) -> Array:
        rng = np.random.default_rng([self.seed, number, 1])
        posterior = self.latent_.posterior
        values, coefficients = posterior.draw(number, rng)
        coefficients += (self.latent_.degrees_of_freedom_factor - 1) * (coefficients - posterior.coefficients)
        residuals = self._simulated_variable(self.latent_.residuals(values, coefficients))
        if self._keeps_zeros_tied:
            simulated_residuals = self._draw(number, (self._fitted_residuals, residuals))
        else:
            changes = (residuals - self._fitted_residuals).astype(np.float32)
            simulated_residuals = self._draw(number) + self._kriging_weights @ changes
        cells = simulated_residuals + self._residual_mean + self._design @ coefficients
        cells[self._cells_outside_edge] = 0.0
        cells[self._drilled] = values[self._drilled_sites]
        return np.maximum(cells, self._floor)

    def _choose_cells(self, grid: Grid, region: Region | None, fractional: bool) -> None:
        super()._choose_cells(grid, region, fractional)
        drift = self.latent_.drift
        centres = grid.centres(self.rows_, self.columns_)
        design = drift.design(centres)
        has_covariates = np.isfinite(design @ np.ones(drift.size))
        if not has_covariates.any():
            raise InputError("The covariates have no value inside the boundary. Check their CRS and their extent.")
        self.missing_area_ = float(self.areas_[~has_covariates].sum())
        self._design = design if has_covariates.all() else design[has_covariates]
        self.rows_ = self.rows_[has_covariates]
        self.columns_ = self.columns_[has_covariates]
        self.areas_ = self.areas_[has_covariates]
        self._cells_outside_edge: Array = np.empty(0, int)
        if drift.edge:
            self._cells_outside_edge = np.flatnonzero(drift.edge.is_outside(centres[has_covariates]))
        if not self._keeps_zeros_tied:
            self._kriging_weights = self._weights_of_changes(centres[has_covariates])

    def _find_drilled_cells(self) -> None:
        super()._find_drilled_cells()
        if self._controls.edge is not None:
            # The share of the kriging weight that lies on the edge: one there, and none at a hole.
            self._flank_shares = np.clip(self._kriging_weights @ self.latent_.is_edge.astype(np.float32), 0, 1)
            self._flank_shares[self._drilled] = 0

    def _roughness_at(self, points: Array) -> Array | float:
        """The holes gave the drift too, so their residuals understate the error, as they do that of a map's volume."""
        return self.latent_.degrees_of_freedom_factor * super()._roughness_at(points)

    def _weights_of_changes(self, centres: Array) -> sparse.csr_matrix:
        """(cells, sites): kriging weights, which are left out where no near site's residual can change."""
        latent = self.latent_
        kriging = LocalKriging(latent.points, latent.variogram)
        uncertain_sites = None if self._controls.has_drift else latent.limits[0] < latent.limits[1]

        def weights_of(part: slice) -> sparse.csr_matrix:
            local = kriging.weights_at(centres[part], only_near=uncertain_sites)
            row_starts = np.arange(len(local.sites) + 1) * local.sites.shape[1]
            entries = local.weights.ravel(), local.sites.ravel(), row_starts
            matrix = sparse.csr_matrix(entries, (len(local.sites), len(latent.points)), np.float32)
            matrix.eliminate_zeros()
            return matrix

        return sparse.vstack(in_parallel(weights_of, chunks(len(centres), _CELLS_PER_TASK), self._monitor), "csr")

    @property
    def _keeps_zeros_tied(self) -> bool:
        return self._controls.pinches_out and not self._controls.has_drift

    def _simulated_variable(self, residuals: Array) -> Array:
        """The centred residuals. But with pinch-outs and no drift, the thickness: barren holes stay tied at zero."""
        if self._keeps_zeros_tied:
            return np.maximum(residuals, 0)
        return residuals - self._residual_mean


class TransformedSimulation(ControlledSimulation):
    """The controls act on the logarithms or square roots of the values, as they do on a map with that transform.

    Where the thickness can be zero the logarithm is log(1 + z / shift), so that zero stays zero. Past the thickest
    sample the back-transform goes on along its tangent, since the exponential of a guessed tail has no stable mean.
    """

    def __init__(self, controls: Controls, transform: str, variogram: Variogram | None = None, seed: int = 0) -> None:
        super().__init__(controls, variogram, seed)
        self._bounds = controls.bounds
        self._is_log = transform == "logarithm"

    def fit(self, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None) -> Simulation:
        monitor = monitor or Monitor()
        sites = checked_sites(coordinates, values, monitor)
        positive = sites.values[sites.values > 0]
        has_zeros = len(positive) < len(sites.values) or self._controls.edge is not None
        self._shift = float(np.quantile(positive, _SHIFT_QUANTILE)) if has_zeros and len(positive) else 0.0
        bounds = self._bounds
        if bounds is not None:
            lower = np.where(bounds.lower >= 0, self._forward(np.maximum(bounds.lower, 0)), -np.inf)
            self._controls = replace(self._controls, bounds=Bounds(bounds.points, lower, self._forward(bounds.upper)))
        super().fit(sites.points, self._forward(sites.values), monitor)
        if self._is_log and not self._shift:
            self._floor = -np.inf
        self.values_ = sites.values
        return self

    def _draw_values(self, number: int) -> Array:
        cells = super()._draw_values(number)
        thickest = self.values_.max()
        highest = self._forward(thickest)
        slope = thickest + self._shift if self._is_log else 2 * highest
        return self._back(np.minimum(cells, highest)) + slope * np.maximum(cells - highest, 0)

    def _back(self, values: Array) -> Array:
        if not self._is_log:
            return values**2
        return self._shift * np.expm1(values) if self._shift else np.exp(values)

    def _forward(self, values: Array) -> Array:
        if not self._is_log:
            return np.sqrt(values)
        return np.log1p(values / self._shift) if self._shift else np.log(np.maximum(values, 1e-300))
