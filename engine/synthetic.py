"""A synthetic coal field with a known volume: a Gaussian random field, clustered drill holes and a boundary."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon

from .arrays import Array
from .errors import InputError
from .simulation.circulant_embedding import CirculantEmbedding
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
_CLUSTERS_AT_SCALE_1 = 25
MAX_SCALE = 4.0


@dataclass(frozen=True)
class CoalField:
    """A synthetic deposit, in metres: holes at ``points`` (n, 2) with their ``thickness`` (n,), and the true map."""

    points: Array
    thickness: Array
    region: Region
    grid: Grid
    truth: Array
    """The thickness at each cell centre, nugget included, of shape (rows, columns)."""

    @property
    def boundary(self) -> Polygon:
        """The region as a shapely polygon."""
        return Polygon(self.region.rings[0])

    @property
    def volume(self) -> float:
        """The true volume in m³: Σ thickness × cell area × the fraction of the cell that is inside the region."""
        return float(np.sum(self.truth * self.region.coverage(self.grid, fractional=True)) * self.grid.cell_area)


def coal_field(holes: int = HOLES, scale: float = 1.0, seed: int = 0) -> CoalField:
    """Unconditional Gaussian simulation of a coal seam, and drill holes that sample it.

    The thickness is Z(s) = max(MEAN + Y(s) + ε(s), 0). Y is a Gaussian field with the spherical structure of
    ``VARIOGRAM``, drawn by circulant embedding, and ε is white noise whose variance is the nugget. The mean and the
    variogram are those of the coal study (Hristopulos et al. 2021). Clipping at zero raises the mean slightly.

    At ``scale`` 1 the field is 80 × 128 km; the scale multiplies both sides. Three quarters of the holes lie in
    clusters. The coordinates suit UTM zone 13 N.
    """
    if not 3 <= holes <= MAX_SAMPLES:
        raise InputError(f"The number of holes must be from 3 to {MAX_SAMPLES:,}, not {holes:,}.")
    if not 0.01 <= scale <= MAX_SCALE:
        raise InputError(f"The scale must be from 0.01 to {MAX_SCALE:g}, not {scale:g}.")
    rng = np.random.default_rng(seed)
    columns = round(_COLUMNS * scale)
    rows = round(_ROWS * scale)
    west, south = _SOUTH_WEST
    north = south + rows * _CELL_HEIGHT
    grid = Grid(west, north, _CELL_WIDTH, _CELL_HEIGHT, columns, rows)

    # The order of the random draws below is part of what a seed means.
    generator = CirculantEmbedding(VARIOGRAM, grid)
    signal = MEAN + generator.draw(rng)
    clusters = max(3, round(_CLUSTERS_AT_SCALE_1 * scale**2))
    points = _clustered_holes(grid, holes, clusters, rng)
    signal_at_holes = MEAN + generator.at_points(signal - MEAN, points, rng)
    nugget_std = math.sqrt(VARIOGRAM.nugget)
    thickness = signal_at_holes + rng.normal(0, nugget_std, holes)
    truth = signal + rng.normal(0, nugget_std, grid.shape)
    region = outline(grid, rng)
    return CoalField(points, np.maximum(thickness, 0), region, grid, np.maximum(truth, 0))


def _clustered_holes(grid: Grid, count: int, clusters: int, rng: np.random.Generator) -> Array:
    """Place ``count`` holes: three quarters in Gaussian clusters with uniform centres, and the rest uniformly."""
    low, high = np.reshape(grid.bounds, (2, 2))
    centres = rng.uniform(low, high, (clusters, 2))
    cluster_spacing = math.sqrt(np.prod(high - low) / clusters)
    cluster_stds = rng.uniform(0.1, 0.25, clusters) * cluster_spacing
    cluster_of_hole = rng.integers(clusters, size=3 * count // 4)
    offsets = rng.normal(size=(len(cluster_of_hole), 2)) * cluster_stds[cluster_of_hole, None]
    clustered = centres[cluster_of_hole] + offsets
    clustered = high - np.abs(high - low - np.abs(clustered - low))  # reflected back in at the edges
    scattered = rng.uniform(low, high, (count - len(clustered), 2))
    return np.vstack([clustered, scattered])


def outline(grid: Grid, rng: np.random.Generator) -> Region:
    """Draw a random boundary inside the grid: the superellipse x⁶ + y⁶ = 1, with waves along its edge."""
    angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    harmonics = np.arange(2, 14)[:, None]
    phases = rng.uniform(0, 2 * np.pi, harmonics.shape)
    waves = np.sum(np.cos(harmonics * angles + phases) / harmonics, axis=0)
    indentation = 0.2 * (waves - waves.min()) / np.ptp(waves)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    superellipse_norm = np.sum(directions**6, axis=1) ** (1 / 6)
    radii = (0.99 - indentation) / superellipse_norm
    low, high = np.reshape(grid.bounds, (2, 2))
    ring = (low + high) / 2 + directions * radii[:, None] * (high - low) / 2
    return Region([[ring]])
