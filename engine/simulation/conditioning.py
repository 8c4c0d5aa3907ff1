"""Conditioning by kriging: it turns an unconditional field of normal scores into one that honours the samples."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..kriging.dual import DualKriging, Trend
from ..kriging.fast_summation import COARSE, EXACT, FastSummation
from ..kriging.solver import make_solver
from ..monitor import Monitor
from ..space.grid import Grid
from ..variogram.covariance import FEW_SAMPLES
from ..variogram.model import Variogram
from .circulant_embedding import CirculantEmbedding
from .shared_noise import SharedNoise

MAX_CACHED_TERMS = 32_000_000
"""The numbers that all the conditioners of a run may keep, to make each realisation quicker."""
_MAX_PADDING_CELLS = 1500
_MAX_EXACT_PAIRS = 1_000_000
"""Up to so many pairs of a cell and a sample, summing them all is quicker than the FFT of a lattice."""


class SimulationGrid:
    """The cells to simulate, in a grid that is padded to reach the samples that inform their edges."""

    def __init__(self, grid: Grid, rows: Array, columns: Array, points: Array) -> None:
        self.centres = grid.centres(rows, columns)
        west, south, east, north = grid.bounds
        south_west = np.array([west, south])
        north_east = np.array([east, north])
        cell_size = np.array([grid.cell_width, grid.cell_height])

        probes = self.centres[subsample(len(self.centres), 2000)]
        distances, _ = nearest(build_tree(points), probes, min(16, len(points)))
        reach = max(1.5 * distances.max(), 0.1 * max(east - west, north - south))
        reach = min(reach, _MAX_PADDING_CELLS * cell_size.min())
        is_near = ((points >= south_west - reach) & (points <= north_east + reach)).all(axis=1)
        self.near_sites = np.flatnonzero(is_near)
        if not len(self.near_sites):
            raise InputError(
                "No sample lies near enough to the boundary to condition on, in cells this small. Raise PIXEL_SIZE."
            )
        self.points = points[self.near_sites]

        pad_west, pad_south = _cells_to_cover(south_west - self.points.min(axis=0), cell_size)
        pad_east, pad_north = _cells_to_cover(self.points.max(axis=0) - north_east, cell_size)
        self.grid = Grid(
            west=west - pad_west * cell_size[0],
            north=north + pad_north * cell_size[1],
            cell_width=cell_size[0],
            cell_height=cell_size[1],
            columns=grid.columns + pad_west + pad_east,
            rows=grid.rows + pad_south + pad_north,
        )
        self.cells = (rows + pad_north) * self.grid.columns + columns + pad_west
        """The flat indices, in the padded grid, of the cells to simulate."""


class Conditioner:
    """Conditioning by kriging under one variogram. A realisation is ``kriged`` plus a simulated ``error``.

        Y_conditional = Y* + (S - S*)

    Y* is the ordinary kriging of all the scores, S an unconditional field with its nugget, and S* the same kriging of
    S from the samples' places. ``tolerance`` is that of the field generator. Up to ``max_cached_terms`` numbers may
    be kept to make each realisation quicker.
    """

    def __init__(
        self,
        variogram: Variogram,
        points: Array,
        scores: Array,
        simulation_grid: SimulationGrid,
        tolerance: float,
        max_cached_terms: float,
        monitor: Monitor,
    ) -> None:
        self._simulation_grid = simulation_grid
        self._monitor = monitor
        self._nugget_std = math.sqrt(variogram.nugget)
        cells = variogram.isotropic(simulation_grid.centres)
        max_exact_samples = min(_MAX_EXACT_PAIRS // len(cells), FEW_SAMPLES)
        kriging = DualKriging(points, scores, variogram, Trend(), monitor, max_exact_samples=max_exact_samples)
        self.kriged = kriging.coefficients[0] + kriging.field(simulation_grid.centres)(cells)
        self.generator = CirculantEmbedding(variogram, simulation_grid.grid, tolerance, single_precision=True)
        near_points = kriging.isotropic_points[simulation_grid.near_sites]
        self._solver = kriging.solver
        summation = kriging.summation
        if len(near_points) < len(points):
            self._solver = make_solver(variogram, kriging.covariance, near_points, monitor)
            level = EXACT if summation.is_exact else COARSE
            summation = FastSummation(variogram, kriging.covariance, near_points, level)

        def sum_afresh(weights: Array) -> Array:
            return summation.field(weights, cells)(cells)

        self._sum_at_cells = summation.at_fixed_targets(cells, max_cached_terms) or sum_afresh
        self._solved_ones = self._solver.solve(np.ones((len(near_points), 1)), monitor, 1e-5)[:, 0]

    def error(self, at_samples: Array, rng: np.random.Generator, shared: SharedNoise | None = None) -> Array:
        """Draw an unconditional field, and correct it by ordinary kriging to have these values at the near sites.

        With ``shared``, the field is correlated with the others that share that noise.
        """
        simulation_grid = self._simulation_grid
        field = self.generator.draw(rng) if shared is None else self.generator.draw_correlated(shared, rng)
        misfit = at_samples - self.generator.at_points(field, simulation_grid.points, rng)
        site_noise = (
            rng.standard_normal(len(misfit)) if shared is None else shared.on_sites(simulation_grid.points, rng)
        )
        misfit -= self._nugget_std * site_noise
        # Dual kriging of the misfit: its generalised least squares mean, then the weights C⁻¹(misfit - mean).
        solved = self._solver.solve((misfit - misfit.mean())[:, None], self._monitor, 3e-4)[:, 0]
        mean = solved.sum() / self._solved_ones.sum()
        correction = self._sum_at_cells(solved - mean * self._solved_ones)
        cell_noise = rng.standard_normal(len(correction), np.float32) if shared is None else shared.on_cells(rng)
        correction += np.take(field, simulation_grid.cells) + self._nugget_std * cell_noise
        return correction + (mean + misfit.mean())


def _cells_to_cover(overhangs: Array, cell_size: Array) -> Array:
    """The columns and the rows that cover these distances beyond the grid, with one to spare."""
    return np.ceil(np.maximum(overhangs, 0) / cell_size).astype(int) + 1
