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
from ...monitor import Monitor
from ...prediction import Prediction
from ...space.grid import Grid, Tile
from ...space.preview import Preview
from ...space.region import tiles
from ..common.deposit import Deposit
from ..common.method_names import METHODS
from ..common.rasters import Rasters

_MOST_CELLS = 40_000


class Alternatives:
    """A report shows them small, so they are estimated at every ``step``-th row and column, when first asked for."""

    def __init__(
        self, deposit: Deposit, fitted: dict[str, Estimator], used: str, surface: MapTotals, cut: bool, monitor: Monitor
    ) -> None:
        """``surface`` is the map of the method that is ``used``. ``cut`` raises negative estimates to zero."""
        self._deposit = deposit
        self._fitted = fitted
        self._used = used
        self._volume = surface.volume
        self._cut = cut
        self._monitor = monitor
        preview = surface.previews["mean"]
        skip = math.ceil(math.sqrt(max(np.isfinite(preview.cells).sum(), 1) / _MOST_CELLS))
        self.step = skip * preview.step
        self._own = preview.cells[::skip, ::skip]
        fine = preview.grid
        corner = fine.west - (skip - 1) / 2 * fine.cell_width, fine.north + (skip - 1) / 2 * fine.cell_height
        self._grid = Grid(*corner, skip * fine.cell_width, skip * fine.cell_height, *self._own.shape[::-1])
        self._area = surface.area

    def volumes(self) -> dict[str, float]:
        """Each method's volume inside the whole boundary, in map area × thickness."""
        changes = {method: cells.astype(np.float64) - self._own for method, cells in self._maps.items()}
        means = {method: np.nansum(each) / max(np.isfinite(each).sum(), 1) for method, each in changes.items()}
        return {method: self._volume + self._area * float(mean) for method, mean in means.items()}

    def difference(self) -> Preview:
        """SLI minus ordinary kriging."""
        return Preview.of(self._grid, self._maps[METHODS[0]] - self._maps[METHODS[1]], self._deposit.symbol)

    def write_difference(self, rasters: Rasters, monitor: Monitor) -> None:
        """The same at every cell."""
        deposit = self._deposit
        grid = self._deposit.grid
        pair = [self._fitted[name] for name in METHODS[:2]]
        for estimator in pair:
            estimator.prepare(grid, deposit.region, monitor.steady())

        def work(tile: Tile) -> tuple[Tile, Array]:
            cells = np.full(tile.shape, np.nan, np.float32)
            cells[tile.cells()] = np.subtract(*(self._mean(each.predict_tile(grid, tile, 0.95)) for each in pair))
            return tile, cells

        preview = Preview(grid, deposit.symbol)
        parts = tiles(grid, deposit.region, deposit.fractional)
        with (
            rasters.writers(["difference"], grid, deposit.samples.frame, {}) as writers,
            closing(stream(work, parts, monitor)) as results,
        ):
            for tile, cells in results:
                preview.add(tile, cells)
                writers["difference"].write(tile, cells)
                monitor.progress(tile.rows.start / grid.rows)
        rasters.style("difference", preview, monitor)

    @cached_property
    def _maps(self) -> dict[str, Array]:
        maps = {}
        inside = np.nonzero(np.isfinite(self._own))
        for method, estimator in self._fitted.items():
            maps[method] = self._own.copy()
            if method != self._used:
                found = estimator.predict(self._grid.centres(*inside), monitor=self._monitor)
                maps[method][inside] = self._mean(found)
        return maps

    def _mean(self, prediction: Prediction) -> Array:
        return (np.maximum(prediction.mean, 0) if self._cut else prediction.mean).astype(np.float32)
