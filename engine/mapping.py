"""Mapping a fitted estimator tile by tile, in bounded memory, to rasters and to the totals of the map."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Array
from .compute.threads import stream
from .errors import InputError
from .estimator import Estimator
from .monitor import Monitor
from .space.grid import Grid, Tile
from .space.preview import Preview
from .space.region import Region, cells_inside, tiles
from .space.support import Support, block_size

NO_CELLS = "The boundary covers no cell centre. Lower PIXEL_SIZE, or check that EXTENT overlaps the boundary."


class TileWriter(Protocol):
    def write(self, tile: Tile, cells: Array) -> None: ...


@dataclass(frozen=True)
class MapTotals:
    """The totals of a map, in the units of its grid and values."""

    volume: float
    """Cell area × the sum of the estimates as written: equation 16 of the coal study."""
    area: float
    cells: int
    missing_area: float
    """Inside the region, but with no estimate."""
    cut_cells: int
    """Negative estimates that were raised to zero."""
    support: Support
    previews: dict[str, Preview]
    seam_area: float | None = None
    """With pinch-outs, the expected area where the seam is present."""


class _MappedTile(NamedTuple):
    tile: Tile
    rasters: dict[str, Array]
    """Each layer in the tile's shape, as float32, with NaN where there is no estimate."""
    support: Support
    sums: dict[str, float]


def map_surface(
    estimator: Estimator,
    grid: Grid,
    region: Region | None = None,
    writers: Mapping[str, TileWriter] | None = None,
    *,
    confidence: float = 0.95,
    non_negative: bool = False,
    fractional: bool = False,
    monitor: Monitor | None = None,
    prepared: bool = False,
) -> MapTotals:
    """Estimate the region's cells, and hand each tile of each named layer to its writer.

    With ``fractional`` a cell counts by the fraction of it that is inside, and otherwise by its centre.
    ``prepared`` says that ``estimator.prepare`` has been called for this grid.
    """
    monitor = monitor or Monitor()
    writers = writers or {}
    if not prepared:
        estimator.prepare(grid, region, monitor.steady())
    names = _layer_names(estimator, writers)
    expected_cells = cells_inside(grid, region)
    block = block_size(expected_cells, len(estimator.values_))

    def map_tile(tile: Tile) -> _MappedTile:
        return _map_tile(estimator, grid, tile, names, block, confidence, non_negative)

    previews = {name: Preview(grid) for name in names}
    supports = []
    totals: dict[str, float] = {}
    with closing(stream(map_tile, tiles(grid, region, fractional), monitor)) as mapped_tiles:
        for mapped in mapped_tiles:
            for name, cells in mapped.rasters.items():
                previews[name].add(mapped.tile, cells)
                if name in writers:
                    writers[name].write(mapped.tile, cells)
            supports.append(mapped.support)
            totals = {name: totals.get(name, 0.0) + value for name, value in mapped.sums.items()}
            monitor.progress(min(totals["cells"] / expected_cells, 1.0))
    if not totals:
        raise InputError(NO_CELLS)
    if not totals["cells"]:
        raise InputError(
            "No cell has a sample within RADIUS, or a value of the covariates. Raise RADIUS, or set it to 0."
        )
    estimator.remarks(totals, monitor)
    support = Support.joined(supports)
    return MapTotals(
        volume=totals["sum"] * grid.cell_area,
        area=float(support.areas.sum()),
        cells=int(totals["cells"]),
        missing_area=totals["missing"] * grid.cell_area,
        cut_cells=int(totals["cut"]),
        support=support,
        previews=previews,
        seam_area=totals["presence"] * grid.cell_area if "presence" in names else None,
    )


def _layer_names(estimator: Estimator, writers: Mapping[str, TileWriter]) -> list[str]:
    """The layers that the totals need, and then those that are only written."""
    names = ["mean", "std"]
    if "presence" in estimator.counters:
        names.append("presence")
    return names + [name for name in writers if name not in names]


def _map_tile(
    estimator: Estimator, grid: Grid, tile: Tile, names: list[str], block: int, confidence: float, non_negative: bool
) -> _MappedTile:
    """Estimate one tile and sum it. Its support merges ``block`` × ``block`` cells. Thread-safe."""
    rows, columns = tile.cells()
    weights = np.ones(len(rows)) if tile.weights is None else tile.weights[rows, columns]
    prediction = estimator.predict_tile(grid, tile, confidence)
    sums = {name: float(layer.sum()) for name, layer in prediction.layers.items() if name in estimator.counters}
    sums["cut"] = 0.0
    if non_negative:
        sums["cut"] = float(np.sum(prediction.mean < 0))
        prediction = prediction.cut_at_zero()
    if "presence" in names and "presence" not in prediction:  # a constant surface
        prediction.layers["presence"] = (prediction.mean > 0).astype(float)

    rasters: dict[str, Array] = {name: np.full(tile.shape, np.nan, np.float32) for name in names}
    for name, cells in rasters.items():
        if name in prediction:  # a constant surface has no bandwidth, for one
            cells[rows, columns] = prediction[name]

    is_estimated = ~np.isnan(prediction.mean)
    sums["missing"] = float(weights[~is_estimated].sum())
    weights = weights[is_estimated]
    sums["sum"] = float(weights @ prediction.mean[is_estimated].astype(np.float32))  # as the raster holds them
    sums["cells"] = float(is_estimated.sum())
    if "presence" in names:
        sums["presence"] = float(weights @ prediction["presence"][is_estimated])

    rows = rows[is_estimated] + tile.rows.start
    columns = columns[is_estimated] + tile.columns.start
    support = Support.merged(grid.centres(rows, columns), weights * grid.cell_area, rows, columns, block)
    return _MappedTile(tile, rasters, support, sums)
