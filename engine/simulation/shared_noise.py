"""Correlated random fields, by a factor model of the white noise that they are made from.

Each field is a moving average of its own white noise, and keeps its own variogram. The noise of field i is

    Wᵢ = Σₖ aᵢₖ Fₖ + √(1 − Σₖ aᵢₖ²) Eᵢ

where the factors Fₖ are common to all fields and Eᵢ is its own. So two fields with one variogram have the correlation
Σₖ aᵢₖ aⱼₖ, and two with unlike variograms have less.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..space.grid import Grid

MAX_FACTORS = 6


def factor_loadings(correlations: Array) -> Array:
    """The loadings a, (fields, factors), by principal components of the correlations (fields, fields).

    They reproduce a valid matrix of up to ``MAX_FACTORS`` + 1 fields exactly, and a larger one in its main patterns.
    Correlations that were estimated pair by pair may contradict each other, and are then weakened.
    """
    factor_count = min(len(correlations) - 1, MAX_FACTORS)
    ascending_eigenvalues, eigenvectors = np.linalg.eigh(correlations)
    first = len(correlations) - factor_count
    unexplained = max(ascending_eigenvalues[:first].mean(), 0)
    loadings = eigenvectors[:, first:] * np.sqrt(np.maximum(ascending_eigenvalues[first:] - unexplained, 0))
    # The sign of an eigenvector is arbitrary, and must not depend on the library that found it.
    loadings *= np.where(np.arange(1, len(loadings) + 1) ** 0.5 @ loadings < 0, -1, 1)
    return loadings / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1)


class CommonFactors:
    """One realisation's factors: on the grid and half as far again on each side, at its cells, and at the holes.

    The first is for the variograms' structures, and the other two for their nuggets.
    """

    def __init__(self, count: int, grid: Grid, cell_count: int, hole_count: int, rng: np.random.Generator) -> None:
        self._lattice = _padded(grid, grid.rows // 2 + 1, grid.columns // 2 + 1)
        self._on_lattice = rng.standard_normal((count, *self._lattice.shape), np.float32)
        self._at_cells = rng.standard_normal((count, cell_count), np.float32)
        self._at_holes = rng.standard_normal((count, hole_count), np.float32)

    def shared_by(self, loadings: Array, holes: cKDTree) -> SharedNoise:
        """The noise that a field with these loadings shares. ``holes`` has the place where each hole samples it."""
        weights = loadings.astype(np.float32)
        return SharedNoise(
            independent_std=math.sqrt(max(1 - float(loadings @ loadings), 0)),
            lattice=self._lattice,
            on_lattice=np.tensordot(weights, self._on_lattice, 1),
            at_cells=weights @ self._at_cells,
            holes=holes,
            at_holes=weights @ self._at_holes,
        )


@dataclass(frozen=True)
class SharedNoise:
    """The term Σₖ aᵢₖ Fₖ of one field. Each method adds the field's own term, and returns standard white noise."""

    independent_std: float
    lattice: Grid
    on_lattice: Array
    at_cells: Array
    holes: cKDTree
    at_holes: Array

    def on_grid(self, grid: Grid, rng: np.random.Generator) -> Array:
        """Noise (rows, columns) on a grid that is aligned with the lattice. Beyond the lattice none is shared."""
        noise = rng.standard_normal(grid.shape, np.float32)
        row_offset = round((grid.north - self.lattice.north) / grid.cell_height)
        column_offset = round((self.lattice.west - grid.west) / grid.cell_width)
        rows, lattice_rows = _overlap(grid.rows, self.lattice.rows, row_offset)
        columns, lattice_columns = _overlap(grid.columns, self.lattice.columns, column_offset)
        noise[rows, columns] *= self.independent_std
        noise[rows, columns] += self.on_lattice[lattice_rows, lattice_columns]
        return noise

    def on_cells(self, rng: np.random.Generator) -> Array:
        return self.at_cells + self.independent_std * rng.standard_normal(len(self.at_cells), np.float32)

    def on_sites(self, points: Array, rng: np.random.Generator) -> Array:
        """Noise at sites (n, 2), each of which is the place of a hole."""
        _, holes = self.holes.query(points)
        return self.at_holes[holes] + self.independent_std * rng.standard_normal(len(points))


def _padded(grid: Grid, rows: int, columns: int) -> Grid:
    """The grid with so many more rows and columns on each side."""
    west = grid.west - columns * grid.cell_width
    north = grid.north + rows * grid.cell_height
    return Grid(west, north, grid.cell_width, grid.cell_height, grid.columns + 2 * columns, grid.rows + 2 * rows)


def _overlap(first_size: int, second_size: int, offset: int) -> tuple[slice, slice]:
    """The common part of two ranges, as a slice of each. The second starts at the index ``offset`` of the first."""
    start = max(offset, 0)
    stop = min(first_size, offset + second_size)
    return slice(start, stop), slice(start - offset, stop - offset)
