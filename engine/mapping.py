"""From a fitted estimator to rasters and running totals, in bounded memory."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol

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
    names = list(dict.fromkeys(["mean", "std", *{"presence"}.intersection(estimator.counters), *writers]))
    expected = cells_inside(grid, region)
    block = block_size(expected, len(estimator.values_))

    def work(tile: Tile) -> tuple[Tile, dict[str, Array], Support, dict[str, float]]:
        rows, columns = tile.cells()
        weights = np.ones(len(rows)) if tile.weights is None else tile.weights[rows, columns]
        prediction = estimator.predict_tile(grid, tile, confidence)
        totals = {name: float(layer.sum()) for name, layer in prediction.layers.items() if name in estimator.counters}
        totals["cut"] = float(np.sum(prediction.mean < 0)) if non_negative else 0.0
        prediction = prediction.cut_at_zero() if non_negative else prediction
        if "presence" in names and "presence" not in prediction:  # a constant surface
            prediction.layers["presence"] = 1.0 * (prediction.mean > 0)
        layers: dict[str, Array] = {name: np.full(tile.shape, np.nan, np.float32) for name in names}
        for name, cells in layers.items():
            if name in prediction:  # a constant surface has no bandwidth, for one
                cells[rows, columns] = prediction[name]
        known = ~np.isnan(prediction.mean)
        totals |= {
            "sum": float(weights[known] @ prediction.mean[known].astype(np.float32)),
            "cells": float(known.sum()),
        }
        if "presence" in names:
            totals["presence"] = float(weights[known] @ prediction["presence"][known])
        totals["missing"] = float(weights[~known].sum())
        rows = rows[known] + tile.rows.start
        columns = columns[known] + tile.columns.start
        support = Support.merged(grid.centres(rows, columns), weights[known] * grid.cell_area, rows, columns, block)
        return tile, layers, support, totals

    previews = {name: Preview(grid) for name in names}
    supports = []
    totals: dict[str, float] = {}
    with closing(stream(work, tiles(grid, region, fractional), monitor)) as results:
        for tile, layers, support, sums in results:
            for name, cells in layers.items():
                previews[name].add(tile, cells)
                if name in writers:
                    writers[name].write(tile, cells)
            supports.append(support)
            totals = {name: totals.get(name, 0.0) + value for name, value in sums.items()}
            monitor.progress(min(totals["cells"] / expected, 1.0))
    if not totals:
        raise InputError(NO_CELLS)
    if not totals["cells"]:
        raise InputError(
            "No cell has a sample within RADIUS, or a value of the covariates. Raise RADIUS, or set it to 0."
        )
    estimator.remarks(totals, monitor)
    support = Support.joined(supports)
    volume = totals["sum"] * grid.cell_area
    area = float(support.areas.sum())
    seam_area = totals["presence"] * grid.cell_area if "presence" in names else None
    return MapTotals(
        volume,
        area,
        int(totals["cells"]),
        totals["missing"] * grid.cell_area,
        int(totals["cut"]),
        support,
        previews,
        seam_area,
    )
