"""A synthetic coal field with a known volume."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon

from .arrays import Array
from .errors import InputError
from .simulation.circulant_embedding import FieldGenerator
from .space.grid import Grid
from .space.region import Region
from .space.sites import MAX_SAMPLES
from .variogram.model import Variogram

HOLES = 11_416
MEAN = 7.83
VARIOGRAM = Variogram.spherical(partial_sill=8.05, range=29_100, nugget=1.07)
_COLUMNS = 697
_ROWS = 949
_CELL_WIDTH = 114.7
_CELL_HEIGHT = 134.7
_SOUTH_WEST = (420_000.0, 4_800_000.0)
MAX_SCALE = 4.0


@dataclass(frozen=True)
class CoalField:
    points: Array
    thickness: Array
    region: Region
    grid: Grid
    truth: Array
    """The thickness at each cell centre, nugget included."""

    @property
    def boundary(self) -> Polygon:
        """The region, for shapely."""
        return Polygon(self.region.rings[0])

    @property
    def volume(self) -> float:
        return float(np.sum(self.truth * self.region.coverage(self.grid, fractional=True)) * self.grid.cell_area)


def coal_field(holes: int = HOLES, scale: float = 1.0, seed: int = 0) -> CoalField:
    """A Gaussian field with the statistics of the coal study's, cut at zero, and holes that sample it.

    At ``scale`` 1 it is 80 × 128 km; the scale multiplies both sides. Three quarters of the holes lie in
    clusters. The coordinates suit UTM zone 13 N.
    """
    if not 3 <= holes <= MAX_SAMPLES:
        raise InputError(f"The number of holes must be from 3 to {MAX_SAMPLES:,}, not {holes:,}.")
    if not 0.01 <= scale <= MAX_SCALE:
        raise InputError(f"The scale must be from 0.01 to {MAX_SCALE:g}, not {scale:g}.")
    rng = np.random.default_rng(seed)
    columns = round(_COLUMNS * scale)
    rows = round(_ROWS * scale)
    grid = Grid(_SOUTH_WEST[0], _SOUTH_WEST[1] + rows * _CELL_HEIGHT, _CELL_WIDTH, _CELL_HEIGHT, columns, rows)
    generator = FieldGenerator(VARIOGRAM, grid)
    smooth = MEAN + generator.draw(rng)
    points = _holes(grid, holes, max(3, round(25 * scale**2)), rng)
    noise = math.sqrt(VARIOGRAM.nugget)
    thickness = MEAN + generator.at_points(smooth - MEAN, points, rng) + rng.normal(0, noise, holes)
    truth = smooth + rng.normal(0, noise, grid.shape)
    return CoalField(points, np.maximum(thickness, 0), outline(grid, rng), grid, np.maximum(truth, 0))


def _holes(grid: Grid, count: int, clusters: int, rng: np.random.Generator) -> Array:
    low, high = np.reshape(grid.bounds, (2, 2))
    centres = rng.uniform(low, high, (clusters, 2))
    spreads = rng.uniform(0.1, 0.25, clusters) * math.sqrt(np.prod(high - low) / clusters)
    cluster = rng.integers(clusters, size=3 * count // 4)
    clustered = centres[cluster] + rng.normal(size=(len(cluster), 2)) * spreads[cluster, None]
    clustered = high - np.abs(high - low - np.abs(clustered - low))  # reflected back in at the edges
    return np.vstack([clustered, rng.uniform(low, high, (count - len(cluster), 2))])


def outline(grid: Grid, rng: np.random.Generator) -> Region:
    """A rounded rectangle with a wavy edge, inside the grid."""
    angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    harmonics = np.arange(2, 14)[:, None]
    waves = np.sum(np.cos(harmonics * angles + rng.uniform(0, 2 * np.pi, harmonics.shape)) / harmonics, axis=0)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    radii = (0.99 - 0.2 * (waves - waves.min()) / np.ptp(waves)) / np.sum(directions**6, axis=1) ** (1 / 6)
    low, high = np.reshape(grid.bounds, (2, 2))
    return Region([[(low + high) / 2 + directions * radii[:, None] * (high - low) / 2]])
