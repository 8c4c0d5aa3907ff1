"""A synthetic stack of coal seams under hills, with its logs and its true volumes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from scipy.ndimage import map_coordinates

from ..arrays import Array
from ..errors import InputError
from ..simulation.circulant_embedding import FieldGenerator
from ..space.grid import Grid
from ..table import Column, Table
from ..variogram.model import Structure, Variogram

MOST_SEAMS = 20
MOST_INTERSECTIONS = 1_000_000
_COLUMNS = 480
_ROWS = 360
_CELL = 25.0
_SOUTH_WEST = (420_000.0, 4_800_000.0)
_SHARED = 0.4
"""The correlation between the thicknesses of any two seams."""


@dataclass(frozen=True)
class Beds:
    """In metres and as deposited, (seams, places). Each seam has an upper and a lower ply of equal thickness."""

    ground: Array
    roof: Array
    thickness: Array
    parting: Array
    ash: Array

    @property
    def floor(self) -> Array:
        return self.roof - self.thickness - self.parting

    @property
    def left(self) -> Array:
        """The thickness under the ground."""
        half = self.thickness / 2
        bases = self.roof - half, self.floor
        return np.sum([np.clip(self.ground - base, 0, half) for base in bases], axis=0)


@dataclass(frozen=True)
class SeamField:
    seams: list[str]
    grid: Grid
    truth: Beds
    """At the cell centres, row by row."""
    points: Array
    at_holes: Beds
    total_depth: Array

    def volumes(self, coverage: Array) -> Array:
        """Of each seam in m³, given the share of each cell that counts."""
        return self.truth.left @ coverage.ravel() * self.grid.cell_area

    def collars(self) -> Table:
        numbers = np.column_stack([self.points, self.at_holes.ground, self.total_depth]).round(2).tolist()
        rows = [(_id(hole), *row) for hole, row in enumerate(numbers)]
        return _table(("hole_id",), ("x", "y", "elevation", "total_depth"), rows)

    def logs(self) -> tuple[Table, Table]:
        """The intervals, which fill each hole, and a sample of each ply."""
        intervals = []
        samples = []
        for hole, end in enumerate(self.total_depth.round(2).tolist()):
            top = 0.0
            for base, lithology, seam, ash in self._beds(hole):
                if (base := min(round(base, 2), end)) > top:
                    intervals.append((_id(hole), lithology, seam, top, base))
                    if lithology == "coal":
                        samples.append((_id(hole), top, base, round(ash, 1), round(1.25 + ash / 100, 3)))
                    top = base
        return (
            _table(("hole_id", "lithology", "seam"), ("from", "to"), intervals),
            _table(("hole_id",), ("from", "to", "ash", "density"), samples),
        )

    def _beds(self, hole: int) -> Iterator[tuple[float, str, str | None, float]]:
        """The depth of each bed's base, its rock, its seam and its ash."""
        strata = self.at_holes
        columns = (strata.ground[hole] - strata.roof[:, hole], strata.thickness[:, hole], strata.parting[:, hole])
        for seam, (depth, net, parting, ash) in zip(
            self.seams, np.column_stack([*columns, strata.ash[:, hole]]).tolist(), strict=True
        ):
            if net > 0:
                yield depth, "sandstone", None, 0.0
                yield depth + net / 2, "coal", seam, 0.8 * ash
                yield depth + net / 2 + parting, "shale", seam, 0.0
                yield depth + net + parting, "coal", seam, 1.2 * ash
        yield np.inf, "sandstone", None, 0.0


def seam_field(
    seams: int = 4, holes: int = 300, scale: float = 1.0, seed: int = 0, deep: float = 0.2, folding: float = 2500.0
) -> SeamField:
    """Gently folded seams that dip east and crop out in the western valleys. The second of them pinches out.

    At ``scale`` 1 the field is 12 × 9 km. The share ``deep`` of the holes pass through every seam, and the rest stop
    anywhere above the floor of the last. ``folding`` is the range of the folds, in metres.
    """
    if not 1 <= seams <= MOST_SEAMS or holes < 3 or holes * seams > MOST_INTERSECTIONS:
        raise InputError(
            f"There can be up to {MOST_SEAMS} SEAMS, and from 3 HOLES up to {MOST_INTERSECTIONS:,} in all seams "
            f"together, not {seams} × {holes:,}."
        )
    if not 0.01 <= scale <= 4:
        raise InputError(f"The scale must be from 0.01 to 4, not {scale:g}.")
    rng = np.random.default_rng(seed)
    columns = round(_COLUMNS * scale)
    rows = round(_ROWS * scale)
    grid = Grid(_SOUTH_WEST[0], _SOUTH_WEST[1] + rows * _CELL, _CELL, _CELL, columns, rows)
    low, high = np.reshape(grid.bounds, (2, 2))
    points = rng.uniform(low + _CELL / 2, high - _CELL / 2, (holes, 2)).round(2)
    in_cells = [(grid.north - points[:, 1]) / _CELL - 0.5, (points[:, 0] - grid.west) / _CELL - 0.5]
    hills, folds, beds = (
        FieldGenerator(Variogram((Structure(model, 1.0, reach),)), grid)
        for model, reach in (("cubic", 2500.0), ("cubic", folding), ("spherical", 3000.0))
    )

    def draw(generator: FieldGenerator) -> Array:
        """At the cells, and then at the holes."""
        cells = generator.draw(rng)
        return np.append(cells, map_coordinates(cells, in_cells, order=1, mode="nearest"))

    east = np.append(grid.centres()[:, 0], points[:, 0]) - grid.west
    ground = 1300 + 20 * draw(hills)
    common = draw(beds)
    level = 1300 - 0.008 * east + 15 * draw(folds)
    roof, thickness, parting, ash = np.empty((4, seams, len(ground)), np.float32)
    for seam in range(seams):
        wander = _SHARED**0.5 * common + (1 - _SHARED) ** 0.5 * draw(beds)
        mean, spread = (0.8, 0.9) if seam == 1 else (2.0 + seam % 3, 0.5 + 0.1 * (seam % 3))
        roof[seam] = level
        thickness[seam] = np.maximum(mean + spread * wander, 0)
        parting[seam] = np.maximum(0.2 + 0.15 * draw(beds), 0) * (thickness[seam] > 0) if seam == 0 else 0
        ash[seam] = (10 + 2 * (seam % 4)) * np.exp(0.2 * draw(beds))
        level = level - thickness[seam] - parting[seam] - 18 * np.exp(0.12 * draw(beds))
    truth, at_holes = (
        Beds(*(each[..., part].astype(float) for each in (ground, roof, thickness, parting, ash)))
        for part in (slice(0, -holes), slice(-holes, None))
    )
    through = np.maximum(at_holes.ground - at_holes.floor[-1], 0) + 20
    first = np.clip(at_holes.ground - at_holes.roof[0], 5, through)
    total_depth = np.where(rng.random(holes) < deep, through, rng.uniform(first, np.maximum(through - 20, first)))
    return SeamField(list(ascii_uppercase[:seams]), grid, truth, points, at_holes, total_depth)


def _id(hole: int) -> str:
    return f"S{hole + 1:05d}"


def _table(texts: tuple[str, ...], numbers: tuple[str, ...], rows: list) -> Table:
    return Table([*(Column(key, key, str) for key in texts), *(Column(key, key) for key in numbers)], rows)
