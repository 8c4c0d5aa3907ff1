"""Conditional fields of normal scores under one variogram."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..kriging.dual import DualKriging, Trend
from ..kriging.fast_summation import FastSummation
from ..kriging.solver import make_solver
from ..monitor import Monitor
from ..space.grid import Grid
from ..variogram.model import Variogram
from .circulant_embedding import FieldGenerator


class SimulationGrid:
    """The cells to simulate, in a grid that reaches beyond them to the samples that inform their edges."""

    def __init__(self, grid: Grid, rows: Array, columns: Array, points: Array) -> None:
        self.centres = centres = grid.centres(rows, columns)
        west, south, east, north = grid.bounds
        cell = np.array([grid.cell_width, grid.cell_height])
        tree = build_tree(points)
        margin = 1.5 * nearest(tree, centres[subsample(len(centres), 2000)], min(16, len(points)))[0].max()
        margin = min(max(margin, 0.1 * max(east - west, north - south)), 1500 * cell.min())
        low = np.array([west, south])
        high = np.array([east, north])
        self.near = np.flatnonzero(((points >= low - margin) & (points <= high + margin)).all(axis=1))
        if not len(self.near):
            raise InputError(
                "No sample lies near enough to the boundary to condition on, in cells this small. Raise PIXEL_SIZE."
            )
        self.points = points[self.near]
        before = np.ceil(np.maximum(low - self.points.min(axis=0), 0) / cell).astype(int) + 1
        after = np.ceil(np.maximum(self.points.max(axis=0) - high, 0) / cell).astype(int) + 1
        size = np.array([grid.columns, grid.rows]) + before + after
        self.cells = (rows + after[1]) * size[0] + columns + before[0]
        self.grid = Grid(west - before[0] * cell[0], north + after[1] * cell[1], cell[0], cell[1], size[0], size[1])


class Conditioner:
    """``kriged`` plus an ``error`` is a realisation. ``tolerance`` is that of the field generator.

    It may keep ``room`` numbers to make each realisation quicker.
    """

    def __init__(
        self,
        variogram: Variogram,
        points: Array,
        scores: Array,
        canvas: SimulationGrid,
        tolerance: float,
        room: float,
        monitor: Monitor,
    ) -> None:
        self._canvas = canvas
        self._monitor = monitor
        self._noise = math.sqrt(variogram.nugget)
        cells = variogram.isotropic(canvas.centres)
        data = DualKriging(points, scores, variogram, Trend(), monitor, most_exact=0)
        self.kriged = data.coefficients[0] + data.field(canvas.centres)(cells)
        self.generator = FieldGenerator(variogram, canvas.grid, tolerance, single=True)
        frame = data.frame[canvas.near]
        self._solver = data.solver
        summation = data.summation
        if len(frame) < len(points):
            self._solver = make_solver(variogram, data.covariance, frame, monitor)
            summation = FastSummation(variogram, data.covariance, frame)
        self._at_cells = summation.repeated(cells, room) or (lambda weights: summation.field(weights, cells)(cells))
        self._solved_ones = self._solver.solve(np.ones((len(frame), 1)), monitor, 1e-5)[:, 0]

    def error(self, at_samples: Array, rng: np.random.Generator) -> Array:
        """A free field, corrected by ordinary kriging so that it has these values at the canvas's samples."""
        canvas = self._canvas
        field = self.generator.draw(rng)
        misfit = at_samples - self.generator.at_points(field, canvas.points, rng)
        misfit -= rng.normal(0, self._noise, len(misfit))
        solved = self._solver.solve((misfit - misfit.mean())[:, None], self._monitor, 3e-4)[:, 0]
        shift = solved.sum() / self._solved_ones.sum()
        correction = self._at_cells(solved - shift * self._solved_ones)
        correction += np.take(field, canvas.cells) + self._noise * rng.standard_normal(len(correction), np.float32)
        return correction + (shift + misfit.mean())
