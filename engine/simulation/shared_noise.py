"""Correlated random fields, by a factor model of the white noise that they are made from.

Each field is a weighted sum of its own white noise, and keeps its own variogram. The noise of field i is

    Wᵢ = Σₖ aᵢₖ Fₖ + √(1 − Σₖ aᵢₖ²) Eᵢ

where the factors Fₖ are common to all fields and Eᵢ is its own. So two fields with one variogram have the correlation
Σₖ aᵢₖ aⱼₖ, and two with unlike variograms have less.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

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
    """One realisation's factors: on the whole grid, at its simulated cells, and twice at the holes.

    One of each pair is for the variograms' structures, and the other for their nuggets.
    """

    def __init__(self, count: int, grid: Grid, cell_count: int, hole_count: int, rng: np.random.Generator) -> None:
        sizes = [grid.rows * grid.columns, cell_count, 2 * hole_count]
        self._factors = white_noise(count * sum(sizes), rng).reshape(count, sum(sizes))
        self._starts = np.cumsum(sizes[:-1])

    def shared_by(self, loadings: Array, holes: cKDTree) -> SharedNoise:
        """The noise that a field with these loadings shares. ``holes`` has the place where each hole samples it."""
        on_grid, at_cells, at_holes = np.split(loadings.astype(np.float32) @ self._factors, self._starts)
        independent_std = math.sqrt(max(1 - float(loadings @ loadings), 0))
        return SharedNoise(independent_std, on_grid, at_cells, holes, at_holes.reshape(2, -1))


class SiteIndex:
    """Sites (n, 2), each of which is the place of a hole. It remembers which holes they are."""

    def __init__(self, points: Array) -> None:
        self.points = points
        self._last_query: tuple[cKDTree | None, Array] = (None, np.empty(0, int))

    def among(self, holes: cKDTree) -> Array:
        tree, indices = self._last_query
        if tree is not holes:
            _, indices = holes.query(self.points)
            self._last_query = (holes, indices)
        return indices


class Noise:
    """The standard white noise of a field that shares none."""

    def on_grid(self, count: int, rng: np.random.Generator) -> Array:
        return white_noise(count, rng)

    def on_cells(self, count: int, rng: np.random.Generator) -> Array:
        return white_noise(count, rng)

    def on_sites(self, sites: SiteIndex, rng: np.random.Generator) -> Array:
        """Two noises, (2, n)."""
        return white_noise(2 * len(sites.points), rng).reshape(2, -1)


@dataclass(frozen=True)
class SharedNoise(Noise):
    """The term Σₖ aᵢₖ Fₖ of one field. Each method adds the field's own term, and returns standard white noise."""

    independent_std: float
    at_grid: Array
    at_cells: Array
    holes: cKDTree
    at_holes: Array

    def on_grid(self, count: int, rng: np.random.Generator) -> Array:
        return self._mixed(self.at_grid, super().on_grid(count, rng))

    def on_cells(self, count: int, rng: np.random.Generator) -> Array:
        return self._mixed(self.at_cells, super().on_cells(count, rng))

    def on_sites(self, sites: SiteIndex, rng: np.random.Generator) -> Array:
        return self._mixed(self.at_holes[:, sites.among(self.holes)], super().on_sites(sites, rng))

    def _mixed(self, common: Array, independent: Array) -> Array:
        independent *= self.independent_std
        independent += common
        return independent


def white_noise(count: int, rng: np.random.Generator) -> Array:
    """Standard normal numbers in single precision. Sixteen random bits choose each from a table, which is quick."""
    indices = rng.bit_generator.random_raw(count // 4 + 1).view(np.uint16)[:count]
    return _normal_quantiles().take(indices, mode="wrap")


@cache
def _normal_quantiles() -> Array:
    """The middles of 65,536 equally likely classes. They reach 4.3, and their variance is 0.99998."""
    return ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)
