"""The isopachs of a thickness map: round levels, inside the boundary, broken at faults, with the zero line."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...controls.inputs import Controls
from ...files.raster_source import RasterSource
from ...monitor import Monitor
from ...space.contour_levels import Levels, round_step
from ...space.contours import Band, Contour, Isopachs, clipped, paths_of, trace
from ...space.geometry import Geometry, rectangle, united
from ...space.grid import Grid, Tile
from ...space.preview import Preview
from .deposit import Deposit
from .rasters import RasterFile, Rasters


@dataclass(frozen=True)
class Contouring:
    interval: float | None = None
    """None for a round step."""
    in_full: bool = False
    """Whether the lines are wanted at the raster's own resolution."""
    for_figure: bool = False

    def with_its_rasters(self, rasters: Rasters, deposit: Deposit) -> Rasters:
        """Lines are traced from the rasters as written, so there must be some."""
        names = ["mean", "presence"] if deposit.controls.pinches_out else ["mean"]
        lacking = [name for name in names if self.in_full and name not in rasters]
        scratch = {name: RasterFile(rasters.scratch(name), "The thickness") for name in lacking}
        return replace(rasters, files={**rasters.files, **scratch}) if scratch else rasters


NO_CONTOURING = Contouring()


def choose_levels(thickness: Preview, interval: float | None, by_ratio: bool = False) -> Levels:
    """With no interval, about ten round levels; or with ``by_ratio``, three to each power of ten."""
    low = thickness.low
    high = thickness.high
    if not high > low:
        return Levels((), interval)
    least, most = thickness.limits("thickness")
    if interval is None and by_ratio and high > 30 * (floor := max(least, high / 1e5)):
        return Levels.by_ratio(floor, high)
    return Levels.every(interval or round_step(max((min(most, high) - least) / 6, (high - low) / 100)), low, high)


def draw_isopachs(
    thickness: Band,
    levels: Levels,
    boundary: Geometry | None,
    controls: Controls,
    monitor: Monitor,
    presence: Band | None = None,
) -> Isopachs:
    """``presence`` is the chance that the seam is there. The zero line is where that is a half, and no other isopach
    lies beyond it. Without it, the zero line is where the mapped thickness reaches zero.
    """
    values = sorted({0.0, *levels.values})
    faults = controls.faults
    if presence is None:
        contours = trace(thickness, values, faults, monitor)
    else:
        contours = [Contour(0.0, line) for _, line in trace(presence, [0.5], faults, monitor.steady())]
        contours += trace(_WherePresent(thickness, presence), [value for value in values if value], faults, monitor)
    if boundary is not None:
        contours = clipped(contours, boundary, monitor)
    if controls.edge is not None:
        outline = controls.edge.boundary.intersection(rectangle(thickness.grid.bounds))
        contours = [*(Contour(0.0, line) for line in paths_of(outline)), *contours]
    return Isopachs(levels, contours)


def deposit_isopachs(
    deposit: Deposit,
    previews: Mapping[str, Preview],
    rasters: Rasters,
    contouring: Contouring,
    monitor: Monitor,
    transform: str | None = None,
) -> Isopachs:
    """Of the layers "mean" and "presence": from their rasters if the lines are wanted in full."""
    if not (contouring.in_full or contouring.for_figure):
        return Isopachs(Levels(), [])
    levels = choose_levels(previews["mean"], contouring.interval, transform == "logarithm")
    boundary = united(polygon.geometry for polygon in deposit.polygons)
    with ExitStack() as stack:
        bands: dict[str, Band] = {name: previews[name] for name in ("mean", "presence") if name in previews}
        if contouring.in_full:
            bands = {name: stack.enter_context(RasterSource(rasters.files[name].path)) for name in bands}
        found = draw_isopachs(bands["mean"], levels, boundary, deposit.controls, monitor, bands.get("presence"))
    return _announced(found, deposit, contouring, monitor)


def ensemble_isopachs(
    deposit: Deposit, mean: Array, presence: Array | None, contouring: Contouring, monitor: Monitor
) -> Isopachs:
    """Of the mean of realisations, with the zero line where half of them have a seam. Arrays are (rows, columns)."""
    if not (contouring.in_full or contouring.for_figure):
        return Isopachs(Levels(), [])
    grid = deposit.grid
    boundary = united(polygon.geometry for polygon in deposit.polygons)
    levels = choose_levels(Preview.of(grid, mean), contouring.interval)
    chance = None if presence is None else _Whole(grid, presence)
    found = draw_isopachs(_Whole(grid, mean), levels, boundary, deposit.controls, monitor, chance)
    return _announced(found, deposit, contouring, monitor)


def _announced(found: Isopachs, deposit: Deposit, contouring: Contouring, monitor: Monitor) -> Isopachs:
    if contouring.in_full and found.contours:
        monitor.log(f"{found.caption(deposit.symbol)} There are {len(found.contours):,} lines.")
    elif contouring.in_full:
        monitor.warn(
            "OUTPUT_CONTOURS is empty, because the map crosses no level. Lower CONTOUR_INTERVAL, if it is set."
        )
    return found


@dataclass
class _Whole:
    grid: Grid
    cells: Array

    def read(self, tile: Tile) -> Array:
        return self.cells[tile.rows, tile.columns]


class _WherePresent:
    def __init__(self, thickness: Band, presence: Band) -> None:
        self.grid = thickness.grid
        self._thickness = thickness
        self._presence = presence

    def read(self, tile: Tile) -> Array:
        return np.where(self._presence.read(tile) < 0.5, np.nan, self._thickness.read(tile))
