"""The resource of each seam in each polygon, counted as the tiles of the map pass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree
from ..resources.circular891 import Rank
from ..resources.classes import SINGLE
from ..resources.overburden import OverburdenLimits
from ..resources.tally import Rules
from ..space.grid import Grid, Tile
from ..space.region import Region
from ..space.support import Support
from .strata import ErodedStrata, Strata

FATES = ("counted", "nodata", "eroded", "thin", "deep", "strip", "ash")
"""What becomes of a seam in a cell. The first reason to leave it out is the one that is given."""
AREA, VOLUME, MASS, RESERVE_BASE, QUALITIES = range(5)
"""The amounts of a class. From ``QUALITIES`` on, each quality times the mass. With no density, mass is volume."""


@dataclass(frozen=True)
class Limits:
    rules: Rules
    rank: Rank | None = None
    max_ash: float | None = None
    ash_field: str = ""

    @property
    def cover(self) -> OverburdenLimits:
        return self.rules.cover or OverburdenLimits()

    def fates(self, strata: Strata, cut: ErodedStrata) -> Array:
        """Places in ``FATES``."""
        is_dirty = (
            np.zeros(cut.share.shape, bool) if self.max_ash is None else strata.quality[self.ash_field] > self.max_ash
        )
        reasons = [np.isnan(cut.thickness), cut.share == 0, self.rules.is_too_thin(cut.thickness)]
        reasons += [self.cover.is_too_deep(cut.overburden), self.cover.is_too_costly(cut.strip_ratio), is_dirty]
        return np.select(reasons, list(range(1, len(FATES))), 0)


@dataclass
class Account:
    """Of one polygon, or of all. In m², m³ and tonnes."""

    amounts: Array
    """(amount, seam, reliability, thickness, overburden)"""
    fates: Array
    """The area of each, (seam, fate)."""
    area: float = 0.0
    """Where any seam counts. The cells and the waste are those of the same ground."""
    cells: int = 0
    waste: float = 0.0
    """Down to the lowest seam that counts."""
    blocks: list[Array] = field(default_factory=list)
    """For the errors, on blocks of cells: for each seam its counted map area, its moments about the centre, and the
    volume that a rise of one standard deviation in its roof would add. (4, seam, block)"""
    centres: list[Array] = field(default_factory=list)
    """Of those blocks."""

    def add(self, other: Account) -> None:
        self.amounts = self.amounts + other.amounts
        self.fates = self.fates + other.fates
        self.area = self.area + other.area
        self.cells = self.cells + other.cells
        self.waste = self.waste + other.waste
        self.blocks += other.blocks
        self.centres += other.centres

    def support(self, seam: int) -> Support:
        areas, x, y, _ = np.concatenate([each[:, seam] for each in self.blocks], axis=1)
        used = areas > 0
        return Support(np.vstack(self.centres)[used] + np.column_stack([x, y])[used] / areas[used, None], areas[used])


class Ledger:
    """``regions`` are the polygons without what is excluded, and None for one of which nothing is left."""

    def __init__(
        self,
        grid: Grid,
        metres: float,
        regions: Sequence[Region | None],
        limits: Limits,
        measured: Sequence[Array],
        qualities: int,
        block: int,
    ) -> None:
        """``measured`` has the points where each seam's thickness is known."""
        self._grid = grid
        self._metres = metres
        self._regions = regions
        self._limits = limits
        self._block = block
        self._holes = [build_tree(points * metres) for points in measured]
        self._shape = QUALITIES + qualities, len(measured), *limits.rules.shape
        self.accounts = [self._blank() for _ in regions]

    def count(
        self, tile: Tile, points: Array, ground: Array, strata: Strata, cut: ErodedStrata
    ) -> tuple[dict[int, Account], Array]:
        """What a tile adds to the accounts, and the reliability of the cells that count, from 1. Thread-safe."""
        limits = self._limits
        rules = self._limits.rules
        fates = limits.fates(strata, cut)
        counted = fates == 0
        reliability = np.array([rules.reliability(holes, points * self._metres) for holes in self._holes])
        thickness = np.where(counted, cut.thickness, 0)
        seams = np.arange(len(fates))[:, None]
        mass = thickness if strata.density is None else thickness * strata.density
        least, deepest = limits.rank.reserve_base if limits.rank else (np.inf, 0.0)
        in_base = (thickness >= least * SINGLE) & (cut.overburden * SINGLE <= deepest)
        amounts = [
            counted,
            thickness,
            mass,
            mass * in_base,
            *(np.where(mass > 0, mass * q, 0) for q in strata.quality.values()),
        ]
        slots = rules.slots(reliability, thickness, cut.overburden) + seams * np.prod(rules.shape)
        swing = self._swing(ground, strata, cut)
        # A seam that is left out above the lowest that counts is dug as waste.
        waste = np.max(np.where(counted, ground - cut.floor - np.cumsum(thickness, axis=0), 0), axis=0)
        rows, columns = tile.cells()
        blocks = (rows // self._block) * tile.shape[1] + columns // self._block
        parts = {}
        for place, region in enumerate(self._regions):
            if (weights := self._weights(region, tile)) is None or not len(
                cells := np.flatnonzero(weights[rows, columns])
            ):
                continue
            on_map = weights[rows[cells], columns[cells]] * self._grid.cell_area
            areas = on_map * self._metres**2
            part = self._blank()
            size = int(np.prod(self._shape[1:]))
            for total, amount in zip(part.amounts, amounts, strict=True):
                total.flat = np.bincount(slots[:, cells].ravel(), (amount[:, cells] * areas).ravel(), size)
            part.fates[:] = [np.bincount(row, areas, len(FATES)) for row in fates[:, cells]]
            has_coal = counted[:, cells].any(axis=0)
            part.area = float(areas @ has_coal)
            part.cells = int(has_coal.sum())
            part.waste = float(areas @ waste[cells])
            label = np.arange(len(cells)) if self._block == 1 else np.unique(blocks[cells], return_inverse=True)[1]
            centres = np.column_stack([np.bincount(label, x) / np.bincount(label) for x in points[cells].T])
            left = np.where(counted, cut.share, 0)[:, cells] * on_map
            x, y = (points[cells] - centres[label]).T
            sums = left, left * x, left * y, swing[:, cells] * areas
            part.blocks = [np.array([[np.bincount(label, row) for row in each] for each in sums])]
            part.centres = [centres]
            parts[place] = part
        return parts, np.where(counted, reliability + 1.0, np.nan)

    def enter(self, parts: dict[int, Account]) -> None:
        for place, part in parts.items():
            self.accounts[place].add(part)

    def _swing(self, ground: Array, strata: Strata, cut: ErodedStrata) -> Array:
        """The thickness that counts with the seams a standard deviation higher, less that with them lower, halved."""
        cover = self._limits.cover
        if cover.max_depth is cover.max_strip_ratio is None and np.all(cut.overburden > strata.roof_std):
            return np.zeros(cut.share.shape)
        moved = (strata.cut(ground, side * strata.roof_std) for side in (1, -1))
        raised, lowered = (np.where(self._limits.fates(strata, each) == 0, each.thickness, 0) for each in moved)
        return (raised - lowered) / 2

    def _blank(self) -> Account:
        return Account(np.zeros(self._shape), np.zeros((self._shape[1], len(FATES))))

    def _weights(self, region: Region | None, tile: Tile) -> Array | None:
        grid = self._grid
        west = grid.west + tile.columns.start * grid.cell_width
        north = grid.north - tile.rows.start * grid.cell_height
        window = Grid(west, north, grid.cell_width, grid.cell_height, *tile.shape[::-1])
        if region is None or np.any(
            np.less(region.bounds[2:], window.bounds[:2]) | np.greater(region.bounds[:2], window.bounds[2:])
        ):
            return None
        return region.coverage(window, self._limits.rules.fractional)
