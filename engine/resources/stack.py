"""Counting a stack of seams while it is mapped. Each tile passes once, and is shared out among the polygons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..space.grid import Bounds, Grid, Tile
from ..space.region import Region
from ..space.support import Support
from .account import Account, ElevationSensitivity
from .counting import CellCounter, ClassifiedCells
from .seam_cells import SeamCells
from .site import NO_SITE, Site


class StackCounter:
    """Keeps an account for each of ``regions``, in which None is a polygon that the exclusions leave nothing of."""

    def __init__(
        self,
        counter: CellCounter,
        grid: Grid,
        regions: Sequence[Region | None],
        seam_count: int,
        quality_count: int = 0,
        fractional: bool = False,
        block: int = 1,
    ) -> None:
        self.limits = counter.basis.limits
        self._counter = counter
        self._grid = grid
        self.regions = regions
        self._seam_count = seam_count
        self._quality_count = quality_count
        self._fractional = fractional
        self._block = block
        self.accounts = [self._empty_account() for _ in regions]

    def count_tile(
        self, tile: Tile, seams: SeamCells, site: Site = NO_SITE
    ) -> tuple[dict[int, Account], ClassifiedCells]:
        """Counts the seams at ``tile.cells()``. It changes nothing, so any thread may call it.

        Returns the tile's account in each region that it meets, by the region's index, and its cells.
        """
        rows, columns = tile.cells()
        cells = self._counter.classify(seams, rows + tile.rows.start, columns + tile.columns.start, site)
        window = self._window(tile)
        tile_accounts = {}
        for index, region in enumerate(self.regions):
            if region is None or _are_apart(region.bounds, window.bounds):
                continue
            fractions = region.coverage(window, self._fractional)[rows, columns]
            inside = np.flatnonzero(fractions)
            if len(inside):
                account = self._empty_account()
                cells_inside = cells if len(inside) == len(rows) else cells.take(inside)
                self._counter.add(account, cells_inside, fractions[inside])
                self._add_blocks(account, cells_inside, fractions[inside])
                tile_accounts[index] = account
        return tile_accounts, cells

    def is_in_total(self, tile: Tile) -> Array:
        """Whether each of ``tile.cells()`` is in the last region, and so not wholly excluded."""
        rows, columns = tile.cells()
        total = self.regions[-1]
        if total is None:
            return np.zeros(len(rows), bool)
        return total.coverage(self._window(tile), self._fractional)[rows, columns] > 0

    def add(self, tile_accounts: dict[int, Account]) -> None:
        """Adds what ``count_tile`` gave to ``accounts``."""
        for index, account in tile_accounts.items():
            self.accounts[index].add(account)

    def _add_blocks(self, account: Account, cells: ClassifiedCells, fractions: Array) -> None:
        """Keeps what the error bars need, for blocks of cells: each seam's support, and the effect of its level.

        A partly eroded cell has only its share of the error of thickness, and weighs that much less in the support.
        """
        seams = cells.seams
        labels = _block_labels(cells.rows, cells.columns, self._block)
        points = self._grid.centres(cells.rows, cells.columns)
        centres = _sum_by_block(points.T, labels).T / np.bincount(labels)[:, None]
        offsets = (points - centres[labels]).T

        shares = 1.0 if seams.uneroded_share is None else seams.uneroded_share
        weights = (
            np.where(cells.cut.area_share > 0, shares, 0) * cells.cut.area_share * (fractions * self._grid.cell_area)
        )
        for pieces, seam_weights in zip(account.supports, weights, strict=True):
            areas = np.bincount(labels, seam_weights)
            moments = _sum_by_block(seam_weights * offsets, labels).T
            used = areas > 0
            pieces.append(Support(centres[used] + moments[used] / areas[used, None], areas[used]))

        if seams.level_sensitivity is not None:
            volumes = _sum_by_block(seams.level_sensitivity * (fractions * cells.areas), labels)
            has_effect = volumes.any(axis=0)
            account.level_effects.append(ElevationSensitivity(centres[has_effect], volumes[:, has_effect]))

    def _empty_account(self) -> Account:
        return Account.empty(self._seam_count, self._counter.basis.classification, self._quality_count)

    def _window(self, tile: Tile) -> Grid:
        """The tile as a grid of its own."""
        grid = self._grid
        west = grid.west + tile.columns.start * grid.cell_width
        north = grid.north - tile.rows.start * grid.cell_height
        rows, columns = tile.shape
        return Grid(west, north, grid.cell_width, grid.cell_height, columns, rows)


def _block_labels(rows: Array, columns: Array, block: int) -> Array:
    """Numbers the blocks of ``block`` × ``block`` that hold these cells, from 0, and returns each cell's number."""
    if block == 1:
        return np.arange(len(rows))
    block_indices = (rows // block) * (columns.max() + 1) + columns // block
    return np.unique(block_indices, return_inverse=True)[1]


def _sum_by_block(values: Array, labels: Array) -> Array:
    """From (k, cells) to (k, blocks)."""
    return np.array([np.bincount(labels, row) for row in values])


def _are_apart(first: Bounds, second: Bounds) -> bool:
    west, south, east, north = first
    other_west, other_south, other_east, other_north = second
    return east < other_west or north < other_south or west > other_east or south > other_north
