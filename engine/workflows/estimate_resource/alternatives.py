"""What the methods that a study did not choose would have given."""

from __future__ import annotations

import math
from contextlib import closing
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...compute.threads import stream
from ...estimator import Estimator
from ...mapping import MapTotals
from ...mean_only import scattered_estimates
from ...monitor import Monitor
from ...space.grid import Grid, Tile
from ...space.preview import Preview
from ...space.region import tiles
from ..common.deposit import Deposit
from ..common.rasters import Rasters
from .model_selection import KRIGING, SLI

_MAX_CELLS = 40_000


class Alternatives:
    """The maps and volumes of every method in a study.

    A report shows them small, so they are estimated at every ``step``-th row and column, when first asked for.
    """

    def __init__(
        self,
        deposit: Deposit,
        fitted: dict[str, Estimator],
        method_used: str,
        surface: MapTotals,
        clip_at_zero: bool,
        monitor: Monitor,
    ) -> None:
        """``surface`` is the map of ``method_used``. ``clip_at_zero`` raises negative estimates to zero."""
        self._deposit = deposit
        self._fitted = fitted
        self._method_used = method_used
        self._volume = surface.volume
        self._area = surface.area
        self._clip_at_zero = clip_at_zero
        self._monitor = monitor
        preview = surface.previews["mean"]
        cell_count = max(np.isfinite(preview.cells).sum(), 1)
        stride = math.ceil(math.sqrt(cell_count / _MAX_CELLS))
        self.step = stride * preview.step
        self._map_used = preview.cells[::stride, ::stride]
        self._grid = _coarse_grid(preview.grid, stride, self._map_used.shape)

    def volumes(self) -> dict[str, float]:
        """Returns each method's volume inside the whole boundary, in map area × thickness.

        It is the volume of the full map, plus the area times the method's mean difference from it on the coarse one.
        """
        volumes = {}
        for method, cells in self._maps.items():
            differences = cells.astype(np.float64) - self._map_used
            mean_difference = np.nansum(differences) / max(np.isfinite(differences).sum(), 1)
            volumes[method] = self._volume + self._area * float(mean_difference)
        return volumes

    def difference(self) -> Preview:
        """Returns SLI minus ordinary kriging, on the coarse grid."""
        return Preview.of(self._grid, self._maps[SLI] - self._maps[KRIGING], self._deposit.symbol)

    def write_difference(self, rasters: Rasters, monitor: Monitor) -> None:
        """Writes SLI minus ordinary kriging at every cell."""
        deposit = self._deposit
        grid = deposit.grid
        sli = self._fitted[SLI]
        kriging = self._fitted[KRIGING]
        for estimator in (sli, kriging):
            estimator.prepare(grid, deposit.region, monitor.steady())

        def subtract(tile: Tile) -> tuple[Tile, Array]:
            by_sli = self._as_mapped(sli.predict_tile(grid, tile, 0.95).mean)
            by_kriging = self._as_mapped(kriging.predict_tile(grid, tile, 0.95).mean)
            cells = np.full(tile.shape, np.nan, np.float32)
            cells[tile.cells()] = by_sli - by_kriging
            return tile, cells

        preview = Preview(grid, deposit.symbol)
        with (
            rasters.writers(["difference"], grid, deposit.samples.frame, {}) as writers,
            closing(stream(subtract, tiles(grid, deposit.region, deposit.fractional), monitor)) as results,
        ):
            for tile, cells in results:
                preview.add(tile, cells)
                writers["difference"].write(tile, cells)
                monitor.progress(tile.rows.start / grid.rows)
        rasters.style("difference", preview, monitor)

    @cached_property
    def _maps(self) -> dict[str, Array]:
        maps = {}
        rows, columns = np.nonzero(np.isfinite(self._map_used))
        for method, estimator in self._fitted.items():
            maps[method] = self._map_used.copy()
            if method != self._method_used:
                layers = scattered_estimates(estimator, self._grid.centres(rows, columns), self._monitor)
                maps[method][rows, columns] = self._as_mapped(layers["mean"])
        return maps

    def _as_mapped(self, estimates: Array) -> Array:
        """The estimates as a raster would hold them."""
        if self._clip_at_zero:
            estimates = np.maximum(estimates, 0)
        return estimates.astype(np.float32)


def _coarse_grid(fine: Grid, stride: int, shape: tuple[int, ...]) -> Grid:
    """The grid whose centres are those of every ``stride``-th row and column of ``fine``."""
    rows, columns = shape
    west = fine.west - (stride - 1) / 2 * fine.cell_width
    north = fine.north + (stride - 1) / 2 * fine.cell_height
    return Grid(west, north, stride * fine.cell_width, stride * fine.cell_height, columns, rows)
