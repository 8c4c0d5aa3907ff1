"""Conditional Gaussian simulation."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..compute.threads import chunks, in_parallel, single_threaded_blas
from ..errors import InputError
from ..mapping import NO_CELLS
from ..monitor import Monitor
from ..space.grid import Grid, round_size
from ..space.region import Region, tiles
from ..space.sites import checked_sites
from ..space.thinning import Thinning
from ..stats.autocorrelation import SIGNIFICANT, moran_score
from ..stats.normal_scores import NormalScores
from ..variogram.automatic import fit_to_sites
from ..variogram.likelihood import VecchiaLikelihood
from ..variogram.model import Variogram
from ..variogram.nugget_floor import with_nugget_floor
from ..variogram.posterior import FEW, VariogramPosterior
from ..variogram.roughness import Roughness
from ..variogram.spec import VariogramSpec
from .bootstrap import draw_warp
from .circulant_embedding import GOOD_ENOUGH
from .conditioning import Conditioner, SimulationGrid
from .declustering import cell_weights
from .ties import Ties

MOST_CELLS = 10_000_000
MOST_SAMPLES = 250_000
_PLAIN = VariogramSpec("exponential", ratio=1.0)
_VARIOGRAMS = 16
_MOST_TERMS = 32_000_000
_MOST_KEPT = 60_000_000  # numbers, over all the variograms


class Simulation:
    """Equally likely maps that honour the samples, their declustered histogram and their variogram.

    Normal scores are simulated without conditioning by FFT, corrected by all-data ordinary kriging of their misfit
    at the samples, and transformed back. Values have the support of a drill hole, nugget included, and a cell that
    holds holes takes the value of the one nearest its centre.

    variogram: None fits one to the normal scores. A given one is rescaled to them, and otherwise obeyed.
        Without one, realisations follow the local roughness; and with few samples each draws its own variogram.
    """

    def __init__(self, variogram: Variogram | None = None, seed: int = 0) -> None:
        if seed < 0:
            raise InputError(f"SEED cannot be negative, and is {seed}.")
        self.variogram = variogram
        self.seed = seed

    def fit(self, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None) -> Simulation:
        monitor = monitor or Monitor()
        sites = checked_sites(coordinates, values, monitor)
        self.points_, self.values_ = points, values = sites.points, sites.values
        if points.shape[1] != 2 or len(values) > MOST_SAMPLES:
            raise InputError(f"Simulation takes at most {MOST_SAMPLES:,} samples, with two coordinates each.")
        self.weights_ = cell_weights(points)
        self._held = points
        self._constant = values[0]
        self.variogram_: Variogram | None = None
        if np.ptp(values) == 0:
            monitor.warn(f"All values are equal ({values[0]:g}), so every realisation is constant.")
            return self
        thinning = Thinning(points, values, monitor)
        self._transform = NormalScores(values, self.weights_, thinning.on_contour)
        self._scores = self._transform.scores
        self._ties = Ties(points, self._transform, monitor)
        rng = np.random.default_rng(0)
        with single_threaded_blas():
            for spec in self._rounds():
                if self.variogram is None:
                    variogram = fit_to_sites(points, self._scores, spec, monitor.quiet())
                else:
                    variogram = with_nugget_floor(self.variogram, points, values, monitor)
                    variogram = variogram.scaled(VecchiaLikelihood(points, self._scores, monitor).scale(variogram))
                self._ties.use(variogram)
                self._scores = self._ties.redrawn(self._scores, 30, rng)
            self._posterior: VariogramPosterior | None = None
            self._roughness: Roughness | None = None
            telling = ~thinning.is_redundant
            if self.variogram is None and not thinning.has_contours:
                self._roughness = Roughness(points, self._scores, variogram, monitor)
            if self.variogram is None and telling.sum() <= FEW:
                self._posterior = VariogramPosterior(
                    points[telling], self._scores[telling], variogram, thinning.has_contours
                )
                monitor.info("With so few sites the variogram is uncertain, so each realisation draws its own.")
        self.variogram_ = variogram
        if moran_score(points, values, monitor) < SIGNIFICANT:
            monitor.warn(
                "The samples show no spatial correlation, or too little to be sure of: realisations are mostly noise."
            )
        if len(self._ties.sites):
            monitor.info(f"The scores of {len(self._ties.sites):,} tied samples are drawn anew for each realisation.")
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
                self._prepare(self.variogram_, monitor)

    def draw(self, number: int) -> Array:
        """Realisation ``number`` at the prepared cells. It depends only on that number and the seed. Thread-safe."""
        values = self._draw(number)
        values[self._drilled] = self.values_[self._drilled_sites]
        return values

    def control_parameters(self) -> dict[str, Any]:
        """What was found of any geological controls, by name."""
        return {}

    def realization(self, number: int) -> Array:
        """The same as (rows, columns), with NaN outside the region."""
        return self.on_grid(self.draw(number))

    def on_grid(self, cells: Array) -> Array:
        raster = np.full(self.grid_.shape, np.nan)
        raster[self.rows_, self.columns_] = cells
        return raster

    def _draw(self, number: int, change: tuple[Array, Array] | None = None) -> Array:
        """``change`` takes the sites from the values that were fitted to those of this realisation."""
        if self.variogram_ is None:
            return np.full(len(self.rows_), self._constant)
        rng = np.random.default_rng([self.seed, number])
        conditioner = self._conditioners[0]
        scale = 1.0
        if self._posterior is not None:
            conditioner = self._conditioners[rng.integers(len(self._conditioners))]
            scale = math.sqrt(self._posterior.degrees / rng.chisquare(self._posterior.degrees))
        at_sites = self._ties.redrawn(self._scores, 5, rng)
        warp = draw_warp(self.weights_, rng)
        if change is not None:
            at_sites += self._transform.to_scores(change[1]) - self._transform.to_scores(change[0])
        moved = warp(at_sites) - self._scores
        transform = self._transform.warped(warp)
        error = conditioner.error(moved[self._near] / (scale * self._rough_samples), rng)
        scores = conditioner.kriged + scale * self._rough_cells * error
        if self._posterior is None:
            return transform.to_values(scores)
        # Few samples hardly say how much thicker than the thickest of them the ground gets.
        return transform.to_values_with_tail(scores, rng.lognormal(0, 0.8))

    def _rounds(self) -> list[VariogramSpec]:
        """The variogram and the tied scores depend on each other. A plain model will do at first."""
        share = len(self._ties.sites) / len(self.values_)
        return [_PLAIN] * (share > 0) + [VariogramSpec()] * (1 + (share > 0.05))

    def _hold(self, points: Array, values: Array) -> None:
        """Condition on these too, though they have no say in the histogram or the variogram."""
        if self.variogram_ is not None:
            self._held = np.vstack([self.points_, points])
            self._scores = np.append(self._scores, self._transform.to_scores(values))

    def _choose_cells(self, grid: Grid, region: Region | None, fractional: bool) -> None:
        parts = []
        for tile in tiles(grid, region, fractional):
            rows, columns = tile.cells()
            weights = np.ones(len(rows)) if tile.weights is None else tile.weights[rows, columns]
            parts.append((rows + tile.rows.start, columns + tile.columns.start, weights * grid.cell_area))
        if not parts:
            raise InputError(NO_CELLS)
        self.rows_, self.columns_, self.areas_ = map(np.concatenate, zip(*parts, strict=True))
        self.missing_area_ = 0.0

    def _prepare(self, variogram: Variogram, monitor: Monitor) -> None:
        canvas = SimulationGrid(self.grid_, self.rows_, self.columns_, self._held)
        self._near, self._conditioners = canvas.near, self._condition(variogram, canvas, monitor)
        self._rough_cells, self._rough_samples = map(self._roughness_at, (canvas.centres, canvas.points))

    def _find_drilled_cells(self) -> None:
        grid = self.grid_
        west, _, _, north = grid.bounds
        cell = np.array([grid.cell_width, grid.cell_height])
        place = (self.points_ - [west, north]) / [cell[0], -cell[1]]
        order = np.argsort(np.sum((place % 1 - 0.5) ** 2, axis=1), kind="stable")
        order = order[((place[order] >= 0) & (place[order] < [grid.columns, grid.rows])).all(axis=1)]
        holes = place[order, 1].astype(np.int64) * grid.columns + place[order, 0].astype(np.int64)
        _, self._drilled, first = np.intersect1d(self.rows_ * grid.columns + self.columns_, holes, return_indices=True)
        self._drilled_sites = order[first]

    def _condition(self, fitted: Variogram, canvas: SimulationGrid, monitor: Monitor) -> list[Conditioner]:
        """Equally likely conditioners. A variogram that is itself a guess need not be reproduced closely."""
        variograms = [fitted]
        tolerance = GOOD_ENOUGH
        if self._posterior is not None:
            variograms = self._posterior.sample(_VARIOGRAMS, 2.5 * self._posterior.diagonal)
            tolerance = 0.1
            variograms = [variograms[(8 + 7 * i) % _VARIOGRAMS] for i in range(_VARIOGRAMS)]  # any first few are varied
        room = _MOST_TERMS / len(set(variograms))
        made: dict[Variogram, Conditioner] = {}
        for variogram in dict.fromkeys(variograms):
            if sum(each.generator.size + 3 * len(each.kriged) for each in made.values()) > _MOST_KEPT:
                monitor.info(f"The grid is so large that realisations draw from only {len(made)} variograms.")
                break
            made[variogram] = Conditioner(variogram, self._held, self._scores, canvas, tolerance, room, self._monitor)
        if (error := max(each.generator.error for each in made.values())) > 2.5 * tolerance:
            monitor.warn(
                f"The range is long beside the grid, so the realisations' variogram is off by up to {error:.0%}."
            )
        return [made[variogram] for variogram in variograms if variogram in made]

    def _roughness_at(self, places: Array) -> Array | float:
        if (roughness := self._roughness) is None or not roughness.is_local:
            return 1.0
        parts = in_parallel(lambda part: roughness.of_sums(places[part])[0], chunks(len(places), 16_384), self._monitor)
        return np.concatenate(parts)


def check_size(grid: Grid) -> None:
    if grid.rows * grid.columns > MOST_CELLS:
        size = 2 * round_size(math.sqrt(grid.rows * grid.columns * grid.cell_area / MOST_CELLS) * 2)
        raise InputError(
            f"Simulation holds its grid in memory and takes at most {MOST_CELLS:,} cells, not "
            f"{grid.rows * grid.columns:,}. Raise PIXEL_SIZE: try {size:g}."
        )
