"""Simulated errors of ordinary kriging: what a conditional realisation adds to the kriged map."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..space.grid import Grid
from ..variogram.covariance import assemble_covariance
from ..variogram.model import Variogram
from .sequential import Path, Weights
from .shared_noise import Noise, SharedNoise, SiteIndex
from .site_fields import SiteField

# So much of the sill is drawn as a nugget along the path. Without any, a smooth model's weights are wild.
_MIN_NUGGET_ON_PATH = 1e-6
_MAX_NUGGET_ON_PATH = 1e-3


class SimulationGrid:
    """The cells to simulate, and those of the sites that are near enough to inform them."""

    def __init__(self, grid: Grid, rows: Array, columns: Array, points: Array) -> None:
        self.grid = grid
        self.centres = grid.centres(rows, columns)
        self.cells = rows * grid.columns + columns
        """Their flat indices in the grid."""
        west, south, east, north = grid.bounds
        probes = self.centres[subsample(len(self.centres), 2000)]
        distances, _ = nearest(build_tree(points), probes, min(16, len(points)))
        reach = max(1.5 * distances.max(), 0.1 * max(east - west, north - south))
        is_near = (points >= [west - reach, south - reach]) & (points <= [east + reach, north + reach])
        self.near_sites = np.flatnonzero(is_near.all(axis=1))
        self.sites = SiteIndex(points[self.near_sites])

    def conditioners(self, variograms: list[Variogram], monitor: Monitor) -> Iterator[Conditioner]:
        """Yields one for each of the variograms, which must all have the same anisotropy."""
        points = self.sites.points
        path = Path(self.grid, points, variograms[0], monitor)
        isotropic_points = variograms[0].isotropic(points - points[0])
        covariances = []
        for variogram in variograms:
            nugget_on_path = np.clip(variogram.nugget / variogram.sill, _MIN_NUGGET_ON_PATH, _MAX_NUGGET_ON_PATH)
            covariances.append(assemble_covariance(variogram.structures, nugget_on_path * variogram.sill))
        for variogram, covariance, weights in zip(
            variograms, covariances, path.solve(covariances, monitor), strict=True
        ):
            nugget = max(variogram.nugget - covariance.nugget, 0.0)
            yield Conditioner(self, SiteField(covariance, nugget, isotropic_points, monitor), path, weights, nugget)


class Conditioner:
    """Conditional simulation under one variogram, with an unknown mean.

    A nugget hides the ground from a hole's neighbours, so no few of them would screen off the rest. The continuous part
    of the field is therefore drawn first at the sites, and from them along the path. The nugget is added last.
    """

    def __init__(
        self, simulation_grid: SimulationGrid, site_field: SiteField, path: Path, weights: list[Weights], nugget: float
    ) -> None:
        self._simulation_grid = simulation_grid
        self._site_field = site_field
        self._path = path
        self._weights = weights
        self._nugget_std = math.sqrt(nugget)

    @property
    def size(self) -> int:
        """How many weights it holds in memory."""
        return sum(stage.weights.size for stage in self._weights)

    def error(self, at_sites: Array, rng: np.random.Generator, shared: SharedNoise | None = None) -> Array:
        """Draw a field at the cells, in single precision, that has these values at the near sites.

        With ``shared``, the field is correlated with the others that share that noise.
        """
        simulation_grid = self._simulation_grid
        noise = shared or Noise()
        grid = simulation_grid.grid
        mean, site_field = self._site_field.draw(at_sites, *noise.on_sites(simulation_grid.sites, rng))
        field = np.concatenate([site_field.astype(np.float32), noise.on_grid(grid.rows * grid.columns, rng)])
        self._path.simulate(field, self._weights)
        cells = field[len(site_field) :].take(simulation_grid.cells)
        if self._nugget_std:
            cells += self._nugget_std * noise.on_cells(len(cells), rng)
        cells += mean
        return cells
