"""Conditional Gaussian simulation."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..compute.threads import chunks, in_parallel, single_threaded_blas
from ..errors import InputError
from ..kriging.dual import DualKriging, Trend
from ..mapping import NO_CELLS
from ..monitor import Monitor
from ..space.grid import Grid, round_size
from ..space.region import Region, tiles
from ..space.sites import checked_sites
from ..space.thinning import Thinning
from ..stats.autocorrelation import SIGNIFICANT_Z_SCORE, moran_z_score
from ..stats.normal_scores import NormalScores
from ..variogram.automatic import fit_to_sites
from ..variogram.covariance import FEW_SAMPLES
from ..variogram.likelihood import VecchiaLikelihood
from ..variogram.model import Variogram
from ..variogram.nugget_floor import with_nugget_floor
from ..variogram.posterior import MAX_POSTERIOR_SITES, VariogramPosterior
from ..variogram.roughness import LocalRoughness
from ..variogram.spec import VariogramSpec
from .bootstrap import draw_warp
from .conditioning import Conditioner, SimulationGrid
from .declustering import cell_declustering_weights
from .ties import TiedScoreSampler

MAX_SIMULATED_CELLS = 10_000_000
MAX_CONDITIONING_SAMPLES = 250_000
_FIRST_SPEC = VariogramSpec("exponential", ratio=1.0)
_BURN_IN_SWEEPS = 30
_SWEEPS_PER_REALIZATION = 5
_POSTERIOR_VARIOGRAMS = 16
_MAX_EXACT_PAIRS = 1_000_000
"""Up to so many pairs of a cell and a sample, summing them all is quicker than the FFT of a lattice."""
_MAX_STORED_NUMBERS = 60_000_000  # numbers, over all the variograms


class Simulation:
    """Conditional Gaussian simulation: maps that honour the samples, their declustered histogram and their variogram.

    The values are transformed to normal scores. A realisation is their ordinary kriging from all data, plus an error
    from sequential Gaussian simulation, transformed back. Realisations are
    equally likely. Their values have the support of a drill hole, nugget included, and a cell that holds holes takes
    the value of the one nearest its centre.

    variogram: None fits one to the normal scores. A given one is rescaled to them, and otherwise obeyed.
        Without one, realisations follow the local roughness; and with few samples each draws its own variogram.
    """

    def __init__(self, variogram: Variogram | None = None, seed: int = 0) -> None:
        if seed < 0:
            raise InputError(f"SEED cannot be negative, and is {seed}.")
        self.variogram = variogram
        self.seed = seed

    def fit(self, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None) -> Simulation:
        """Fit the normal-score transform and the scores' variogram to coordinates (n, 2) and values (n,)."""
        monitor = monitor or Monitor()
        sites = checked_sites(coordinates, values, monitor)
        points = sites.points
        values = sites.values
        self.points_ = points
        self.values_ = values
        if points.shape[1] != 2 or len(values) > MAX_CONDITIONING_SAMPLES:
            raise InputError(
                f"Simulation takes at most {MAX_CONDITIONING_SAMPLES:,} samples, with two coordinates each."
            )
        self.weights_ = cell_declustering_weights(points)
        self._conditioning_points = points
        self._constant = values[0]
        self.variogram_: Variogram | None = None
        if np.ptp(values) == 0:
            monitor.warn(f"All values are equal ({values[0]:g}), so every realisation is constant.")
            return self

        thinning = Thinning(points, values, monitor)
        self._transform = NormalScores(values, self.weights_, thinning.on_contour)
        self._scores = self._transform.scores
        self._tie_sampler = TiedScoreSampler(points, self._transform, monitor)
        self._posterior: VariogramPosterior | None = None
        self._roughness: LocalRoughness | None = None
        with single_threaded_blas():
            variogram = self._fit_variogram_and_tied_scores(monitor)
            if self.variogram is None:
                self._fit_roughness_and_posterior(variogram, thinning, monitor)
        self.variogram_ = variogram

        if moran_z_score(points, values, monitor) < SIGNIFICANT_Z_SCORE:
            monitor.warn(
                "The samples show no spatial correlation, or too little to be sure of: realisations are mostly noise."
            )
        tied_count = len(self._tie_sampler.sites)
        if tied_count:
            monitor.info(f"The scores of {tied_count:,} tied samples are drawn anew for each realisation.")
        return self

    def prepare(
        self, grid: Grid, region: Region | None = None, fractional: bool = False, monitor: Monitor | None = None
    ) -> None:
        """Set the cells to simulate: ``rows_`` and ``columns_``, with their ``areas_``."""
        monitor = monitor or Monitor()
        check_size(grid)
        self.grid_ = grid
        self._monitor = monitor.steady()
        self._choose_cells(grid, region, fractional)
        self._find_drilled_cells()
        if self.variogram_ is not None:
            with single_threaded_blas():
                self._prepare_conditioning(self.variogram_, monitor)

    def draw(self, number: int) -> Array:
        """Realisation ``number`` at the prepared cells. It depends only on that number and the seed. Thread-safe."""
        values = self._draw(number)
        values[self._drilled] = self.values_[self._drilled_sites]
        return values

    def control_parameters(self) -> dict[str, Any]:
        """The fitted parameters of any geological controls, by name."""
        return {}

    def realization(self, number: int) -> Array:
        """Realisation ``number`` as a raster (rows, columns), with NaN outside the region."""
        return self.on_grid(self.draw(number))

    def on_grid(self, cells: Array) -> Array:
        """Put values at the prepared cells into a raster, with NaN elsewhere."""
        raster = np.full(self.grid_.shape, np.nan)
        raster[self.rows_, self.columns_] = cells
        return raster

    def _draw(self, number: int, change: tuple[Array, Array] | None = None) -> Array:
        """One realisation, before the drilled cells take their holes' values.

        ``change`` holds the sites' values as they were fitted, and as they are in this realisation.
        """
        if self.variogram_ is None:
            return np.full(len(self.rows_), self._constant)
        rng = np.random.default_rng([self.seed, number])
        model = self._models[0]
        sill_root = 1.0
        if self._posterior is not None:
            # Draw a variogram, and a factor on its sill from the scaled inverse chi-squared posterior.
            model = self._models[rng.integers(len(self._models))]
            sill_root = math.sqrt(self._posterior.degrees / rng.chisquare(self._posterior.degrees))

        site_scores = self._tie_sampler.redrawn(self._scores, _SWEEPS_PER_REALIZATION, rng)
        warp = draw_warp(self.weights_, rng)
        if change is not None:
            fitted_values, realized_values = change
            site_scores += self._transform.to_scores(realized_values) - self._transform.to_scores(fitted_values)
        transform = self._transform.warped(warp)

        # The kriged map is of the fitted scores, so the error field carries this realisation's departures from them.
        departures = warp(site_scores) - self._scores
        at_sites = departures[self._near_sites] / (sill_root * self._site_roughness)
        scores = model.conditioner.error(at_sites, rng)
        scores *= sill_root * self._cell_roughness
        scores += model.kriged
        if self._posterior is not None:
            # Few samples hardly say how much thicker than the thickest of them the ground gets.
            transform = transform.with_tail(steepness=rng.lognormal(0, 0.8))
        return transform.to_many_values(scores)

    def _fit_variogram_and_tied_scores(self, monitor: Monitor) -> Variogram:
        """The variogram and the tied scores depend on each other, so they are fitted and redrawn in turn."""
        tied_share = len(self._tie_sampler.sites) / len(self.values_)
        rounds = [VariogramSpec()]
        if tied_share > 0:
            rounds.insert(0, _FIRST_SPEC)  # a plain model will do at first
        if tied_share > 0.05:
            rounds.append(VariogramSpec())
        rng = np.random.default_rng(0)
        for spec in rounds:
            if self.variogram is None:
                variogram = fit_to_sites(self.points_, self._scores, spec, monitor.quiet())
            else:
                variogram = with_nugget_floor(self.variogram, self.points_, self.values_, monitor)
                likelihood = VecchiaLikelihood(self.points_, self._scores, monitor)
                variogram = variogram.scaled(likelihood.scale(variogram))
            self._tie_sampler.set_variogram(variogram)
            self._scores = self._tie_sampler.redrawn(self._scores, _BURN_IN_SWEEPS, rng)
        return variogram

    def _fit_roughness_and_posterior(self, variogram: Variogram, thinning: Thinning, monitor: Monitor) -> None:
        """Allow for what one fitted variogram misses: it varies over the map, and few sites leave it uncertain."""
        if not thinning.has_contours:
            self._roughness = LocalRoughness(self.points_, self._scores, variogram, monitor)
        is_informative = ~thinning.is_redundant
        if is_informative.sum() <= MAX_POSTERIOR_SITES:
            self._posterior = VariogramPosterior(
                self.points_[is_informative], self._scores[is_informative], variogram, only_rough=thinning.has_contours
            )
            monitor.info("With so few sites the variogram is uncertain, so each realisation draws its own.")

    def _add_conditioning_points(self, points: Array, values: Array) -> None:
        """Add conditioning points that take no part in the histogram or the variogram."""
        if self.variogram_ is not None:
            self._conditioning_points = np.vstack([self.points_, points])
            self._scores = np.append(self._scores, self._transform.to_scores(values))

    def _choose_cells(self, grid: Grid, region: Region | None, fractional: bool) -> None:
        self.rows_, self.columns_, self.areas_ = cells_in_region(grid, region, fractional)
        self.missing_area_ = 0.0

    def _prepare_conditioning(self, variogram: Variogram, monitor: Monitor) -> None:
        simulation_grid = SimulationGrid(self.grid_, self.rows_, self.columns_, self._conditioning_points)
        self._models = self._make_models(variogram, simulation_grid, monitor)
        self._near_sites = simulation_grid.near_sites
        self._cell_roughness = self._roughness_at(simulation_grid.centres)
        self._site_roughness = self._roughness_at(simulation_grid.sites.points)

    def _find_drilled_cells(self) -> None:
        """Find the cells that hold holes, and in each the site that is nearest its centre."""
        grid = self.grid_
        positions = (self.points_ - [grid.west, grid.north]) / [grid.cell_width, -grid.cell_height]  # column, row
        off_centre = np.sum((positions % 1 - 0.5) ** 2, axis=1)
        sites = np.argsort(off_centre, kind="stable")
        is_on_grid = ((positions >= 0) & (positions < [grid.columns, grid.rows])).all(axis=1)
        sites = sites[is_on_grid[sites]]
        columns, rows = positions[sites].astype(np.int64).T
        site_cells = rows * grid.columns + columns
        simulated_cells = self.rows_ * grid.columns + self.columns_
        _, self._drilled, first_in_cell = np.intersect1d(simulated_cells, site_cells, return_indices=True)
        self._drilled_sites = sites[first_in_cell]

    def _make_models(self, fitted: Variogram, simulation_grid: SimulationGrid, monitor: Monitor) -> list[_Model]:
        """Equally likely models: one for the fitted variogram, or one for each draw from the posterior."""
        if not fitted.is_bounded:
            raise InputError("The power model has no sill, so it cannot be simulated. Choose another MODEL.")
        variograms = [fitted]
        if self._posterior is not None:
            count = _POSTERIOR_VARIOGRAMS
            variograms = self._posterior.sample(count, max_range=2.5 * self._posterior.diagonal)
            # Memory may allow only the first few, so they are reordered for those to be varied.
            variograms = [variograms[(8 + 7 * i) % count] for i in range(count)]

        distinct = list(dict.fromkeys(variograms))
        models: dict[Variogram, _Model] = {}
        stored_numbers = 0
        for variogram, conditioner in zip(distinct, simulation_grid.conditioners(distinct, self._monitor), strict=True):
            models[variogram] = _Model(self._kriged_scores(variogram, simulation_grid.centres), conditioner)
            stored_numbers += conditioner.size + len(simulation_grid.centres)
            if stored_numbers > _MAX_STORED_NUMBERS and len(models) < len(distinct):
                monitor.info(f"The grid is so large that realisations draw from only {len(models)} variograms.")
                break
        return [models[variogram] for variogram in variograms if variogram in models]

    def _kriged_scores(self, variogram: Variogram, centres: Array) -> Array:
        """Ordinary kriging from all the scores."""
        max_exact_samples = min(_MAX_EXACT_PAIRS // len(centres), FEW_SAMPLES)
        kriging = DualKriging(
            self._conditioning_points, self._scores, variogram, Trend(), self._monitor, max_exact_samples
        )
        residual_at = kriging.field(centres)
        parts = in_parallel(
            lambda part: residual_at(variogram.isotropic(centres[part])), chunks(len(centres), 65_536), self._monitor
        )
        return (kriging.coefficients[0] + np.concatenate(parts)).astype(np.float32)

    def _roughness_at(self, points: Array) -> Array | float:
        """The local factor on the simulated error."""
        roughness = self._roughness
        if roughness is None or not roughness.is_local:
            return 1.0
        parts = in_parallel(
            lambda part: roughness.for_sums(points[part])[0], chunks(len(points), 16_384), self._monitor
        )
        return np.concatenate(parts).astype(np.float32)


class _Model(NamedTuple):
    """Under one variogram: the kriged scores at the cells, and the simulation of their errors."""

    kriged: Array
    conditioner: Conditioner


def cells_in_region(grid: Grid, region: Region | None, fractional: bool) -> tuple[Array, Array, Array]:
    """The rows, the columns and the counted areas of the cells in a region, in compact runs."""
    row_parts = []
    column_parts = []
    area_parts = []
    for tile in tiles(grid, region, fractional):
        rows, columns = tile.cells()
        weights = np.ones(len(rows)) if tile.weights is None else tile.weights[rows, columns]
        row_parts.append(rows + tile.rows.start)
        column_parts.append(columns + tile.columns.start)
        area_parts.append(weights * grid.cell_area)
    if not row_parts:
        raise InputError(NO_CELLS)
    return np.concatenate(row_parts), np.concatenate(column_parts), np.concatenate(area_parts)


def check_size(grid: Grid, seams: int = 1) -> None:
    """Refuse a grid that is too large to simulate for so many seams, and suggest a cell size."""
    cells = grid.rows * grid.columns
    max_cells = MAX_SIMULATED_CELLS // seams
    if cells > max_cells:
        min_cell_size = math.sqrt(cells * grid.cell_area / max_cells)
        for_seams = f" for {seams} seams" if seams > 1 else ""
        suggested = 2 * round_size(min_cell_size * 2)
        raise InputError(
            f"Simulation holds its grid in memory and takes at most {max_cells:,} cells{for_seams}, not "
            f"{cells:,}. Raise PIXEL_SIZE: try {suggested:g}."
        )
