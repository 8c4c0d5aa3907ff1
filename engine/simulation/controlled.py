"""Conditional simulation under geological controls."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..controls.inputs import Controls
from ..controls.latent_field import LatentField
from ..controls.zero_edge import edge_points
from ..errors import InputError
from ..monitor import Monitor
from ..space.grid import Grid
from ..space.region import Region
from ..space.sites import checked_sites
from ..variogram.model import Variogram
from ..variogram.spec import VariogramSpec
from .conditional import Simulation


def controlled_simulation(controls: Controls, variogram: Variogram | None = None, seed: int = 0) -> Simulation:
    """Pinch-outs alone need nothing more: normal scores take tied zeros as bounds on a hidden surface already."""
    is_plain = not controls.has_drift and not (controls.bounds and len(controls.bounds.points))
    return Simulation(variogram, seed) if is_plain else ControlledSimulation(controls, variogram, seed)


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
        self.hidden_ = hidden = LatentField(
            controls, points, observed, 0.0, edge, self.variogram or VariogramSpec(), monitor
        )
        self._floor = 0.0 if observed.min() >= 0 and hidden.limits[1].min() >= 0 else -np.inf
        # Residuals are centred, or the normal scores would take them for a thickness that cannot go below zero.
        self._centre = float(hidden.typical.mean()) if controls.has_drift else 0.0
        typical = self._simulated(hidden.typical)
        count = len(sites.values)
        super().fit(sites.points, typical[:count], monitor.quiet() if controls.has_drift else monitor)
        self._hold(edge, typical[count:])
        self._typical = typical
        self.values_ = sites.values
        return self

    def draw(self, number: int) -> Array:
        values, coefficients = self.hidden_.unknowns.draw(number, np.random.default_rng([self.seed, number, 1]))
        residuals = self._simulated(self.hidden_.residuals(values, coefficients))
        cells = self._draw(number, (self._typical, residuals)) + self._centre + self._design @ coefficients
        cells[self._outside] = 0.0
        cells[self._drilled] = values[self._drilled_sites]
        return np.maximum(cells, self._floor)

    def control_parameters(self) -> dict[str, Any]:
        return self.hidden_.parameters()

    def _choose_cells(self, grid: Grid, region: Region | None, fractional: bool) -> None:
        super()._choose_cells(grid, region, fractional)
        drift = self.hidden_.drift
        centres = grid.centres(self.rows_, self.columns_)
        design = drift(centres)
        known = np.isfinite(design @ np.ones(drift.size))
        if not known.any():
            raise InputError("The covariates have no value inside the boundary. Check their CRS and their extent.")
        self.missing_area_ = float(self.areas_[~known].sum())
        self._design = design if known.all() else design[known]
        self.rows_ = self.rows_[known]
        self.columns_ = self.columns_[known]
        self.areas_ = self.areas_[known]
        self._outside = np.flatnonzero(drift.dome.is_outside(centres[known]) if drift.dome else [])

    def _simulated(self, residuals: Array) -> Array:
        """With no drift, barren holes stay the tied zeros that they are."""
        is_thickness = self._controls.pinches_out and not self._controls.has_drift
        return np.maximum(residuals, 0) if is_thickness else residuals - self._centre
