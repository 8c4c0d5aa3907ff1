"""The isopachs of a thickness map: round levels, inside the boundary, broken at faults, with the zero line."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...controls.inputs import Controls
from ...files.raster_source import RasterSource
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...space.contour_levels import ContourLevels, round_step
from ...space.contours import Band, Contour, Isopachs, clip_contours, paths_of, trace_contours
from ...space.geometry import Geometry, rectangle, union_of_polygons
from ...space.grid import Grid, Tile
from ...space.preview import Preview
from .deposit import Deposit
from .rasters import Rasters


@dataclass(frozen=True)
class Contouring:
    """Which isopachs are wanted: a layer of lines, coarser lines for the report's figure, both or neither."""

    interval: float | None = None
    """None for a round step."""
    full_resolution: bool = False
    """Whether the lines are wanted at the raster's own resolution."""
    for_figure: bool = False

    def with_scratch_rasters(self, rasters: Rasters, deposit: Deposit) -> Rasters:
        """Adds scratch files for the rasters that the lines are traced from, where the user did not ask for them."""
        if not self.full_resolution:
            return rasters
        return rasters.with_scratch(["mean", "presence"] if deposit.controls.pinches_out else ["mean"])


NO_CONTOURING = Contouring()


def choose_levels(thickness: Preview, interval: float | None, by_ratio: bool = False) -> ContourLevels:
    """Chooses the contour levels: one every ``interval``, or else about ten round ones.

    With ``by_ratio`` and no interval, values that span orders of magnitude get three levels to each power of ten.
    """
    low = thickness.low
    high = thickness.high
    if not high > low:
        return ContourLevels((), interval)
    legend_low, legend_high = thickness.limits("thickness")
    if interval is None and by_ratio:
        lowest_level = max(legend_low, high / 1e5)
        if high > 30 * lowest_level:
            return ContourLevels.by_ratio(lowest_level, high)
    if not interval:
        legend_span = min(legend_high, high) - legend_low
        interval = round_step(max(legend_span / 6, (high - low) / 100))
    return ContourLevels.every(interval, low, high)


def draw_isopachs(
    thickness: Band,
    levels: ContourLevels,
    boundary: Geometry | None,
    controls: Controls,
    monitor: Monitor,
    presence: Band | None = None,
) -> Isopachs:
    """Traces the isopachs and the zero line, breaks them at faults, and clips them to the boundary.

    ``presence`` is the probability that the seam is there. The zero line is where that is a half, and no other isopach
    lies beyond it. Without it, the zero line is where the mapped thickness reaches zero.
    """
    values = sorted({0.0, *levels.values})
    faults = controls.faults
    if presence is None:
        contours = trace_contours(thickness, values, faults, monitor)
    else:
        contours = [Contour(0.0, line) for _, line in trace_contours(presence, [0.5], faults, monitor.steady())]
        nonzero_levels = [value for value in values if value != 0]
        contours += trace_contours(_WherePresent(thickness, presence), nonzero_levels, faults, monitor)
    if boundary is not None:
        contours = clip_contours(contours, boundary, monitor)
    if controls.edge is not None:
        outline = controls.edge.boundary.intersection(rectangle(thickness.grid.bounds))
        zero_edge = [Contour(0.0, line) for line in paths_of(outline)]
        contours = [*zero_edge, *contours]
    return Isopachs(levels, contours)


def deposit_isopachs(
    deposit: Deposit,
    previews: Mapping[str, Preview],
    rasters: Rasters,
    contouring: Contouring,
    monitor: Monitor,
    transform: str | None = None,
) -> Isopachs:
    """Contours the layers "mean" and "presence": their rasters if the lines are wanted in full, else their previews."""
    if not (contouring.full_resolution or contouring.for_figure):
        return Isopachs(ContourLevels(), [])
    levels = choose_levels(previews["mean"], contouring.interval, by_ratio=transform == "logarithm")
    boundary = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
    with ExitStack() as stack:
        bands: dict[str, Band] = {name: previews[name] for name in ("mean", "presence") if name in previews}
        if contouring.full_resolution:
            bands = {name: stack.enter_context(RasterSource(rasters.files[name].path)) for name in bands}
        isopachs = draw_isopachs(bands["mean"], levels, boundary, deposit.controls, monitor, bands.get("presence"))
    _log_isopachs(isopachs, deposit, contouring, monitor)
    return isopachs


def ensemble_isopachs(
    deposit: Deposit, mean: Array, presence: Array | None, contouring: Contouring, monitor: Monitor
) -> Isopachs:
    """Contours the mean of realisations, with the zero line where half have a seam. Arrays are (rows, columns)."""
    if not (contouring.full_resolution or contouring.for_figure):
        return Isopachs(ContourLevels(), [])
    grid = deposit.grid
    boundary = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
    levels = choose_levels(Preview.of(grid, mean), contouring.interval)
    presence_band = None if presence is None else ArrayBand(grid, presence)
    isopachs = draw_isopachs(ArrayBand(grid, mean), levels, boundary, deposit.controls, monitor, presence_band)
    _log_isopachs(isopachs, deposit, contouring, monitor)
    return isopachs


def _log_isopachs(isopachs: Isopachs, deposit: Deposit, contouring: Contouring, monitor: Monitor) -> None:
    if not contouring.full_resolution:
        return
    if isopachs.contours:
        monitor.log(f"{isopachs.caption(deposit.symbol)} There are {len(isopachs.contours):,} lines.")
    else:
        monitor.warn(
            Notice(
                "There are no isopachs, because the map crosses no level.",
                advice="So OUTPUT_CONTOURS is empty. Lower CONTOUR_INTERVAL, if it is set.",
                weight=Weight.NONE,
            )
        )


@dataclass
class ArrayBand:
    """An array in memory, read tile by tile like a raster's band."""

    grid: Grid
    cells: Array

    def read(self, tile: Tile) -> Array:
        return self.cells[tile.rows, tile.columns]


class _WherePresent:
    """The thickness band, with NaN where the seam is more likely absent than present."""

    def __init__(self, thickness: Band, presence: Band) -> None:
        self.grid = thickness.grid
        self._thickness = thickness
        self._presence = presence

    def read(self, tile: Tile) -> Array:
        return np.where(self._presence.read(tile) < 0.5, np.nan, self._thickness.read(tile))
