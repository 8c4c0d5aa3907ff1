"""Counting a thickness raster as a stack of one seam. It is read again for each polygon, and only under it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..files.raster_source import RasterSource
from ..monitor import Monitor
from ..space.grid import Tile
from ..space.region import Region, cells_inside, tiles
from ..space.support import Support, block_size
from .account import Account
from .basis import ReportingBasis
from .counting import CellCounter, ClassifiedCells
from .limits import is_counted
from .seam_cells import SeamCells
from .site import NO_SITE, SiteAt

OverburdenAt = Callable[[Array], Array]
"""Gives the overburden in metres at points of the map, with NaN where it is not known."""

TileViewer = Callable[[Tile, Array, Array], None]
"""Takes a tile, its thicknesses in the raster's unit and its reliability classes from 1: NaN where nothing counts."""


class RasterCounter:
    """The raster's values are thicknesses in a unit that is ``unit_metres`` long."""

    def __init__(
        self,
        counter: CellCounter,
        source: RasterSource,
        unit_metres: float = 1.0,
        fractional: bool = False,
        overburden_at: OverburdenAt | None = None,
        site_at: SiteAt | None = None,
    ) -> None:
        self._counter = counter
        self._source = source
        self._unit_metres = unit_metres
        self._fractional = fractional
        self._overburden_at = overburden_at
        self._site_at = site_at

    def count(self, region: Region | None, monitor: Monitor, viewer: TileViewer | None = None) -> Account:
        """Returns the account of a region, which is None where the exclusions leave nothing.

        A ``viewer`` is given for the total alone. The source then notes the cells, to look for codes among them.
        """
        counter = self._counter
        grid = self._source.grid
        account = Account.empty(1, counter.basis.classification)
        if region is None:
            return account
        block = block_size(cells_inside(grid, region), counter.hole_count)
        for tile in tiles(grid, region, self._fractional):
            monitor.check()
            monitor.progress(tile.rows.start / grid.rows)
            rows, columns = tile.cells()
            values = (
                self._source.read_and_count(tile, rows, columns) if viewer else self._source.read(tile)[rows, columns]
            )
            grid_rows = rows + tile.rows.start
            grid_columns = columns + tile.columns.start
            overburden = None
            if self._overburden_at:
                overburden = self._overburden_at(grid.centres(grid_rows, grid_columns))

            seam = one_seam(values * self._unit_metres, overburden, counter.basis)
            site = self._site_at(grid.centres(grid_rows, grid_columns)) if self._site_at else NO_SITE
            cells = counter.classify(seam, grid_rows, grid_columns, site)
            fractions = tile.weights[rows, columns] if self._fractional and tile.weights is not None else 1.0
            counter.add(account, cells, fractions)
            if cells.places is not None:
                account.supports[0].append(self._support(cells, cells.places, fractions, block))
            if viewer:
                maps = np.full((2, *tile.shape), np.nan)
                counted_values = cells.cut.thickness[0] / self._unit_metres
                maps[0][rows, columns] = np.where(is_counted(cells.deductions[0]), counted_values, np.nan)
                maps[1][rows, columns] = cells.reliability_map()[0]
                viewer(tile, maps[0], maps[1])
        return account

    def _support(self, cells: ClassifiedCells, places: Array, fractions: Array | float, block: int) -> Support:
        """The cells that count, merged into blocks for the error bars."""
        counted = is_counted(cells.deductions[0])
        areas = (fractions * cells.areas)[counted]
        return Support.merged(
            places.compress(counted, axis=0), areas, cells.rows[counted], cells.columns[counted], block
        )


def one_seam(thickness: Array, overburden: Array | None, basis: ReportingBasis) -> SeamCells:
    """Makes a stack of one from a seam's thickness and overburden, both (cells,) in metres."""
    thickness = thickness[None]
    if overburden is None and basis.starts_at_surface:
        roof_depth = np.zeros(thickness.shape)
        return SeamCells(thickness, overburden=roof_depth, floor_depth=np.maximum(thickness, 0), density=basis.density)
    if overburden is None:
        return SeamCells(thickness, density=basis.density)
    # No thickness and no overburden is how rasters show an eroded seam, so no data are missing there. A raster's table
    # has no column for such ground, and under a minimum thickness gives it as too thin.
    is_absent = np.isnan(overburden) & (thickness == 0)
    is_eroded = is_absent & ~basis.limits.is_too_thin(thickness)
    overburden = np.where(is_absent, 0.0, overburden)
    return SeamCells(
        thickness, uneroded_share=np.where(is_eroded, 0.0, 1.0), overburden=overburden, density=basis.density
    )
