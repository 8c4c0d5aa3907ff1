"""The structure of a mapped stack as vectors: contours on each floor, and the outline of each seam."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from rasterio.features import rasterize
from rasterio.transform import Affine
from scipy.ndimage import binary_dilation

from ...arrays import Array
from ...errors import InputError
from ...files.raster_source import RasterSource
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...seams.picks import LEVEL_TOLERANCE
from ...space.cell_polygons import polygonize_classes
from ...space.contour_levels import MAX_LEVELS, ContourLevels, level_text, round_step
from ...space.contours import Band, clip_contours, trace_contours
from ...space.geometry import Geometry, union_of_polygons
from ...space.grid import Tile
from ...space.preview import Preview
from ...table import Column, Table
from ..common.deposit import Deposit
from ..common.rasters import Rasters

WHOLE, SUBCROP, PINCHED_OUT, ERODED = range(1, 5)
"""The zones of a seam, as the layer "zone" numbers them."""
STRUCTURE_LAYERS = ("floor", "zone")
"""The rasters that the structure is traced on."""
_OUTLINED_ZONES = {WHOLE: "whole", SUBCROP: "subcrop"}
_CONTOURS_WANTED = 10
"""At least so many round intervals span a floor of the usual relief."""


def seam_zones(thickness: Array, presence: Array, uneroded_share: Array) -> Array:
    """The zone of each seam at each point, with NaN where the ground is not known.

    A seam has pinched out where it is more likely absent than present: beyond the zero line of its isopachs. So it has
    where it was deposited too thin for a log to show.
    """
    has_pinched_out = (presence < 0.5) | (thickness < LEVEL_TOLERANCE * uneroded_share)
    conditions = [np.isnan(thickness), uneroded_share == 0, has_pinched_out, uneroded_share < 1]
    return np.select(conditions, [np.nan, ERODED, PINCHED_OUT, SUBCROP], WHOLE)


@dataclass(frozen=True)
class Outlines:
    """The ground of each zone of each seam, top down. ``metres`` is the unit of the coordinates."""

    seams: list[str]
    zones: list[dict[int, Geometry]]
    metres: float

    def area(self, seam: int, zone: int) -> float:
        """In m²."""
        return float(self.zones[seam][zone].area) * self.metres**2 if zone in self.zones[seam] else 0.0

    def layer(self) -> tuple[Table, list[Geometry]]:
        """Returns the polygons in which there is a seam, and a table with a row for each."""
        columns = [Column("seam", "Seam", str), Column("zone", "Zone", str), Column("area_m2", "Area (m²)")]
        rows = []
        polygons = []
        for seam, zones in zip(self.seams, self.zones, strict=True):
            for zone in sorted(_OUTLINED_ZONES.keys() & zones.keys()):
                for polygon in getattr(zones[zone], "geoms", [zones[zone]]):
                    rows.append([seam, _OUTLINED_ZONES[zone], polygon.area * self.metres**2])
                    polygons.append(polygon)
        return Table(columns, rows), polygons


@dataclass(frozen=True)
class StructureTracer:
    """Traces vectors on the ``STRUCTURE_LAYERS`` of ``rasters``, a window at a time."""

    seams: list[str]
    rasters: Rasters
    deposit: Deposit
    faults: Sequence[Geometry]
    floor_previews: list[Preview]
    zone_previews: list[Preview]

    def outlines(self, monitor: Monitor) -> Outlines:
        """The outlines follow the cells that the resource table counts, so that their areas are the table's."""
        deposit = self.deposit
        zones = []
        for seam in range(len(self.seams)):
            with self._open("zone", seam) as band:
                polygons = polygonize_classes(deposit.grid, partial(_zones_with_subcrop, band, self.faults), monitor)
            if deposit.fractional:
                polygons = {zone: self._inside_boundary(polygon) for zone, polygon in polygons.items()}
            zones.append({zone: polygon for zone, polygon in polygons.items() if not polygon.is_empty})
        return Outlines(self.seams, zones, deposit.samples.frame.metres)

    def floor_contours(self, interval: float | None, monitor: Monitor) -> tuple[Table, list[Array]]:
        """Returns the structure contours of each floor, where that seam is, and a table with a row for each line.

        They are broken at faults. With no ``interval`` in metres, a round one serves all the seams.
        """
        interval = interval or self._round_interval()
        boundary = self._boundary()
        rows = []
        lines = []
        for seam, name in enumerate(self.seams):
            levels = _floor_levels(self.floor_previews[seam], interval)
            with self._open("floor", seam) as floor, self._open("zone", seam) as zones:
                contours = trace_contours(_WhereSeamIs(floor, zones), levels.values, self.faults, monitor)
            for level, vertices in clip_contours(contours, boundary, monitor):
                rows.append([name, level, int(levels.is_index(level))])
                lines.append(vertices)
        if lines:
            monitor.log(f"Structure contours are {level_text(interval)} m apart. There are {len(lines):,} lines.")
        else:
            monitor.warn(
                Notice(
                    "There are no structure contours, because no floor crosses a multiple of their interval.",
                    weight=Weight.NONE,
                )
            )
        columns = [Column("seam", "Seam", str), Column("level", "Level"), Column("is_index", "Index line", int)]
        return Table(columns, rows), lines

    def _round_interval(self) -> float:
        """A round step for the median relief of the floors, which gives none of them too many levels."""
        reliefs = []
        for floor, zones in zip(self.floor_previews, self.zone_previews, strict=True):
            levels = floor.cells[np.isin(zones.cells, list(_OUTLINED_ZONES))]
            if len(levels):
                reliefs.append(float(np.ptp(levels)))
        usual_relief = float(np.median(reliefs)) if reliefs else 0.0
        greatest_relief = max(floor.high - floor.low for floor in self.floor_previews)
        return round_step(max(usual_relief / _CONTOURS_WANTED, 5 * greatest_relief / MAX_LEVELS, 0.1))

    def _open(self, layer: str, seam: int) -> RasterSource:
        return RasterSource(self.rasters.files[layer].path, seam + 1)

    def _boundary(self) -> Geometry:
        return union_of_polygons(polygon.geometry for polygon in self.deposit.polygons)

    def _inside_boundary(self, polygon: Geometry) -> Geometry:
        return union_of_polygons([polygon.intersection(self._boundary())])


def _floor_levels(floor: Preview, interval: float) -> ContourLevels:
    relief = floor.high - floor.low
    if not relief > 0:
        return ContourLevels((), interval)
    if relief / interval > MAX_LEVELS:
        raise InputError(
            f"Structure contours {interval:g} m apart would have over {MAX_LEVELS:,} levels. Set STRUCTURE_INTERVAL "
            f"to about {round_step(relief / _CONTOURS_WANTED):g}."
        )
    return ContourLevels.every(interval, floor.low, floor.high)


def _zones_with_subcrop(band: Band, faults: Sequence[Geometry], tile: Tile) -> Array:
    """A window's zones as bytes, with a subcrop that is nowhere narrower than a cell.

    A thin or steep seam goes from whole to eroded between two cell centres. The whole cell then counts as subcrop,
    unless it is a fault that ends the seam there.
    """
    grid = band.grid
    top = max(tile.rows.start - 1, 0)
    left = max(tile.columns.start - 1, 0)
    rows = slice(top, min(tile.rows.stop + 1, grid.rows))
    columns = slice(left, min(tile.columns.stop + 1, grid.columns))
    zones = np.nan_to_num(band.read(Tile(rows, columns))).astype(np.uint8)

    is_eroded = zones == ERODED
    is_faulted = np.zeros(zones.shape, bool)
    if len(faults) and is_eroded.any():
        west = grid.west + left * grid.cell_width
        north = grid.north - top * grid.cell_height
        transform = Affine(grid.cell_width, 0, west, 0, -grid.cell_height, north)
        is_faulted = rasterize(faults, zones.shape, transform=transform, all_touched=True, dtype="uint8") > 0
    is_beside_eroded = binary_dilation(is_eroded & ~is_faulted, np.ones((3, 3)))
    zones[(zones == WHOLE) & is_beside_eroded & ~is_faulted] = SUBCROP

    height, width = tile.shape
    return np.ascontiguousarray(zones[tile.rows.start - top :, tile.columns.start - left :][:height, :width])


class _WhereSeamIs:
    """A band of levels, with NaN where the seam is eroded or has pinched out."""

    def __init__(self, levels: Band, zones: Band) -> None:
        self.grid = levels.grid
        self._levels = levels
        self._zones = zones

    def read(self, tile: Tile) -> Array:
        return np.where(np.isin(self._zones.read(tile), list(_OUTLINED_ZONES)), self._levels.read(tile), np.nan)
