"""A synthetic stack of coal seams under hills, with its logs and its true volumes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from scipy.ndimage import map_coordinates

from ..arrays import Array
from ..errors import InputError
from ..simulation.circulant_embedding import CirculantEmbedding
from ..space.grid import Grid
from ..table import Column, Table
from ..variogram.model import Structure, Variogram

MAX_SEAMS = 20
MAX_INTERSECTIONS = 1_000_000
_COLUMNS = 480
_ROWS = 360
_CELL_SIZE = 25.0
_SOUTH_WEST = (420_000.0, 4_800_000.0)
_SEAM_CORRELATION = 0.4
"""The correlation between the thicknesses of any two seams."""


@dataclass(frozen=True)
class Beds:
    """The true seams as deposited, in metres, and their ash in %. Arrays are (seams, places), and ``ground`` is
    (places,).

    Each seam has an upper and a lower ply of equal thickness, with its parting between them.
    """

    ground: Array
    roof: Array
    thickness: Array
    parting: Array
    ash: Array

    @property
    def floor(self) -> Array:
        return self.roof - self.thickness - self.parting

    @property
    def uneroded_thickness(self) -> Array:
        """The net thickness that erosion has left under the ground."""
        ply_thickness = self.thickness / 2
        upper_ply_base = self.roof - ply_thickness
        upper_ply = np.clip(self.ground - upper_ply_base, 0, ply_thickness)
        lower_ply = np.clip(self.ground - self.floor, 0, ply_thickness)
        return upper_ply + lower_ply


@dataclass(frozen=True)
class SeamField:
    """A synthetic stack: the truth on a grid, and vertical holes at ``points`` that log it."""

    seams: list[str]
    grid: Grid
    truth: Beds
    """At the cell centres, row by row."""
    points: Array
    at_holes: Beds
    total_depth: Array

    def volumes(self, coverage: Array) -> Array:
        """Each seam's true volume in m³, given the share of each cell that counts."""
        return self.truth.uneroded_thickness @ coverage.ravel() * self.grid.cell_area

    def collars(self) -> Table:
        numbers = np.column_stack([self.points, self.at_holes.ground, self.total_depth]).round(2).tolist()
        rows = [(_hole_id(hole), *row) for hole, row in enumerate(numbers)]
        return _table(("hole_id",), ("x", "y", "elevation", "total_depth"), rows)

    def logs(self) -> tuple[Table, Table]:
        """The table of intervals, which fill each hole, and a table with a sample of each ply."""
        intervals = []
        samples = []
        for hole, end in enumerate(self.total_depth.round(2).tolist()):
            top = 0.0
            for base, lithology, seam, ash in self._beds(hole):
                base = min(round(base, 2), end)
                if base > top:
                    intervals.append((_hole_id(hole), lithology, seam, top, base))
                    if lithology == "coal":
                        density = 1.25 + ash / 100
                        samples.append((_hole_id(hole), top, base, round(ash, 1), round(density, 3)))
                    top = base
        return (
            _table(("hole_id", "lithology", "seam"), ("from", "to"), intervals),
            _table(("hole_id",), ("from", "to", "ash", "density"), samples),
        )

    def _beds(self, hole: int) -> Iterator[tuple[float, str, str | None, float]]:
        """Yields the depth of each bed's base, its rock, its seam and its ash, from the top down."""
        beds = self.at_holes
        roof_depths = beds.ground[hole] - beds.roof[:, hole]
        by_seam = np.column_stack([roof_depths, beds.thickness[:, hole], beds.parting[:, hole], beds.ash[:, hole]])
        for seam, (depth, net, parting, ash) in zip(self.seams, by_seam.tolist(), strict=True):
            if net > 0:
                yield depth, "sandstone", None, 0.0
                yield depth + net / 2, "coal", seam, 0.8 * ash
                yield depth + net / 2 + parting, "shale", seam, 0.0
                yield depth + net + parting, "coal", seam, 1.2 * ash
        yield np.inf, "sandstone", None, 0.0


def seam_field(
    seams: int = 4, holes: int = 300, scale: float = 1.0, seed: int = 0, deep: float = 0.2, folding: float = 2500.0
) -> SeamField:
    """Simulates gently folded seams that dip east and crop out in the western valleys. The second pinches out.

    At ``scale`` 1 the field is 12 × 9 km. The share ``deep`` of the holes pass through every seam, and the rest stop
    anywhere above the floor of the last. ``folding`` is the range of the folds, in metres.
    """
    if not 1 <= seams <= MAX_SEAMS or holes < 3 or holes * seams > MAX_INTERSECTIONS:
        raise InputError(
            f"There can be up to {MAX_SEAMS} SEAMS, and from 3 HOLES up to {MAX_INTERSECTIONS:,} in all seams "
            f"together, not {seams} × {holes:,}."
        )
    if not 0.01 <= scale <= 4:
        raise InputError(f"The scale must be from 0.01 to 4, not {scale:g}.")

    rng = np.random.default_rng(seed)
    columns = round(_COLUMNS * scale)
    rows = round(_ROWS * scale)
    grid = Grid(_SOUTH_WEST[0], _SOUTH_WEST[1] + rows * _CELL_SIZE, _CELL_SIZE, _CELL_SIZE, columns, rows)
    low, high = np.reshape(grid.bounds, (2, 2))
    points = rng.uniform(low + _CELL_SIZE / 2, high - _CELL_SIZE / 2, (holes, 2)).round(2)
    truth, at_holes = _simulate_beds(seams, grid, points, folding, rng)
    total_depth = _total_depths(at_holes, deep, rng)
    return SeamField(list(ascii_uppercase[:seams]), grid, truth, points, at_holes, total_depth)


def _simulate_beds(
    seams: int, grid: Grid, points: Array, folding: float, rng: np.random.Generator
) -> tuple[Beds, Beds]:
    """Builds the stack from Gaussian random fields. Returns it at the cells, and at the holes.

    A seed's field depends on the order of the draws.
    """
    hills = CirculantEmbedding(Variogram((Structure("cubic", 1.0, 2500.0),)), grid)
    folds = CirculantEmbedding(Variogram((Structure("cubic", 1.0, folding),)), grid)
    beds = CirculantEmbedding(Variogram((Structure("spherical", 1.0, 3000.0),)), grid)
    hole_rows = (grid.north - points[:, 1]) / _CELL_SIZE - 0.5
    hole_columns = (points[:, 0] - grid.west) / _CELL_SIZE - 0.5

    def draw(generator: CirculantEmbedding) -> Array:
        """A standard normal field at the cells, followed by its bilinear interpolation at the holes."""
        cells = generator.draw(rng)
        return np.append(cells, map_coordinates(cells, [hole_rows, hole_columns], order=1, mode="nearest"))

    east = np.append(grid.centres()[:, 0], points[:, 0]) - grid.west
    ground = 1300 + 20 * draw(hills)
    common = draw(beds)
    level = 1300 - 0.008 * east + 15 * draw(folds)
    roof, thickness, parting, ash = np.empty((4, seams, len(ground)), np.float32)
    for seam in range(seams):
        if seam == 1:  # thin and variable, so that it pinches out
            mean = 0.8
            std = 0.9
        else:
            mean = 2.0 + seam % 3
            std = 0.5 + 0.1 * (seam % 3)
        normal_scores = _SEAM_CORRELATION**0.5 * common + (1 - _SEAM_CORRELATION) ** 0.5 * draw(beds)
        roof[seam] = level
        thickness[seam] = np.maximum(mean + std * normal_scores, 0)
        parting[seam] = 0
        if seam == 0:
            parting[seam] = np.where(thickness[seam] > 0, np.maximum(0.2 + 0.15 * draw(beds), 0), 0)
        median_ash = 10 + 2 * (seam % 4)
        ash[seam] = median_ash * np.exp(0.2 * draw(beds))
        interburden = 18 * np.exp(0.12 * draw(beds))
        level = level - thickness[seam] - parting[seam] - interburden

    def beds_at(places: slice) -> Beds:
        return Beds(
            ground=ground[places].astype(float),
            roof=roof[:, places].astype(float),
            thickness=thickness[:, places].astype(float),
            parting=parting[:, places].astype(float),
            ash=ash[:, places].astype(float),
        )

    cell_count = len(ground) - len(points)
    return beds_at(slice(0, cell_count)), beds_at(slice(cell_count, None))


def _total_depths(at_holes: Beds, deep: float, rng: np.random.Generator) -> Array:
    """The share ``deep`` of the holes end 20 m below the last floor, and the rest between the first roof and it."""
    full_depth = np.maximum(at_holes.ground - at_holes.floor[-1], 0) + 20
    shallowest = np.clip(at_holes.ground - at_holes.roof[0], 5, full_depth)
    deepest = np.maximum(full_depth - 20, shallowest)
    is_deep = rng.random(len(full_depth)) < deep
    return np.where(is_deep, full_depth, rng.uniform(shallowest, deepest))


def _hole_id(hole: int) -> str:
    return f"S{hole + 1:05d}"


def _table(text_keys: tuple[str, ...], number_keys: tuple[str, ...], rows: list) -> Table:
    columns = [Column(key, key, str) for key in text_keys]
    columns += [Column(key, key) for key in number_keys]
    return Table(columns, rows)
