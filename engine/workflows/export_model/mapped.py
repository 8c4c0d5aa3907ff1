"""A saved model on its own grid, from which one surface is read at a time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from shapely.geometry import LineString

from ...arrays import Array
from ...compute.threads import stream
from ...controls.fault_drift import FaultDrift
from ...errors import required
from ...estimator import Estimator
from ...files.raster_source import RasterSource
from ...files.safe_names import safe_names
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...prediction import Layers
from ...resources.site import NO_SITE
from ...space.contour_levels import ContourLevels, round_step
from ...space.contours import Isopachs, clip_contours, trace_contours
from ...space.frame import Frame
from ...space.geometry import Geometry, union_of_polygons
from ...space.grid import Grid, Tile
from ...space.preview import Preview
from ...space.tin import Tin, clip_tin, triangulate
from ...units import METRES, ThicknessUnit
from ..common.isopachs import ArrayBand, choose_levels, draw_isopachs
from ..common.rasters import RasterFile, Rasters
from ..common.saved_model import SavedModel
from ..common.thickness_map import map_deposit
from ..model_seams.maps import TileInput, as_raster_tiles, tile_inputs
from ..model_seams.structure import SUBCROP, WHOLE, Outlines, StructureTracer, seam_zones

MIN_THICKNESS = 0.001
"""In metres. Where less than this lies between a roof and its floor, they have no triangles."""
MAX_VOLUME_DIFFERENCE = 0.005
"""Two volumes that differ by a greater share are both stated."""
_LAYER_OF_SURFACE = {"thickness": "mean"}
_STACK_LAYERS = ("mean", "roof", "floor", "presence", "zone")
_CONTOURS_WANTED = 10
_MIN_INTERVAL = 0.01
"""Finer isopachs of an even seam would show only rounding."""


@dataclass(frozen=True)
class MappedModel:
    """Some seams of a model, in scratch rasters. Lengths are in metres, and x and y in the unit of the CRS.

    A *surface* is "thickness", "zone" or, with levels, "roof", "floor" or "ground". A *seam* is a position in
    ``seams``.
    """

    model: SavedModel
    indices: list[int]
    """Of the seams among the model's."""
    unit: ThicknessUnit
    """Of the export. Its size is None for a variable that is no length, which is left as it is."""
    rasters: Rasters

    @property
    def seams(self) -> list[str]:
        return [self.model.seams[index] for index in self.indices]

    @property
    def file_names(self) -> list[str]:
        """The seams' names in those of files and layers. They do not depend on which seams are exported."""
        names = safe_names(self.model.seams)
        return [names[index] for index in self.indices]

    @property
    def grid(self) -> Grid:
        return self.model.grid

    @property
    def frame(self) -> Frame:
        return self.model.frame

    @property
    def has_levels(self) -> bool:
        return self.model.is_stack

    @property
    def per_metre(self) -> float:
        """The factor from metres to the export's unit."""
        return 1 / (self.unit.metres or 1.0)

    @cached_property
    def boundary(self) -> Geometry:
        return union_of_polygons(polygon.geometry for polygon in self.model.deposit.polygons)

    @cached_property
    def fault_paths(self) -> list[Array]:
        """The lines along which the model breaks."""
        if not len(self.model.faults):
            return []
        return FaultDrift(self.model.faults, self.model.deposit.samples.points).traces

    def path(self, surface: str) -> str:
        return self.rasters.files[_LAYER_OF_SURFACE.get(surface, surface)].path

    def band(self, surface: str, seam: int = 0) -> RasterSource:
        return RasterSource(self.path(surface), seam + 1)

    def read(self, surface: str, seam: int = 0) -> Array:
        """All the cells (rows, columns), with NaN outside the boundary."""
        with self.band(surface, seam) as band:
            return band.read(_whole(self.grid))

    def counted_volume(self, seam: int) -> float:
        """The volume of the thickness in m³: what a resource table with no limits has."""
        return self._volume(self.read("thickness", seam))

    def enclosed_volume(self, seam: int) -> float:
        """The volume between the roof and the floor in m³, over the same cells."""
        return self._volume(self.read("roof", seam) - self.read("floor", seam))

    def contours(self, surface: str, seam: int, monitor: Monitor) -> Isopachs:
        """The contours of a surface, at round levels in the export's unit. A seam's lie only where it is."""
        cells = self.read(surface, seam) * self.per_metre
        if surface == "thickness":
            return self._isopachs(cells, seam, monitor)
        if surface != "ground":
            cells[~np.isin(self.read("zone", seam), (WHOLE, SUBCROP))] = np.nan
        preview = Preview.of(self.grid, cells)
        if not preview.high > preview.low:
            return Isopachs(ContourLevels(), [])
        interval = round_step(max((preview.high - preview.low) / _CONTOURS_WANTED, 0.1))
        levels = ContourLevels.every(interval, preview.low, preview.high)
        faults = [LineString(path) for path in self.fault_paths] if self._is_faulted(surface, seam) else []
        contours = trace_contours(ArrayBand(self.grid, cells), levels.values, faults, monitor.steady())
        return Isopachs(levels, clip_contours(contours, self.boundary, monitor))

    def outlines(self, monitor: Monitor) -> Outlines:
        return StructureTracer(self.seams, self.rasters, self.model.deposit, self.model.faults, [], []).outlines(
            monitor
        )

    def seam_tin(self, seam: int, tolerance: float | None, monitor: Monitor) -> Tin:
        """The roof and the floor, over all the cells that add to the seam's volume."""
        levels = np.stack([self.read("roof", seam), self.read("floor", seam)])
        levels[:, ~(levels[0] - levels[1] >= MIN_THICKNESS)] = np.nan
        tin = self._tin(levels, self.fault_paths if self._is_faulted("floor", seam) else [], tolerance, monitor)
        self._warn_of_other_volume(seam, tin, monitor)
        return tin

    def ground_tin(self, tolerance: float | None, monitor: Monitor) -> Tin:
        return self._tin(self.read("ground")[None], [], tolerance, monitor)

    def _volume(self, heights: Array) -> float:
        deposit = self.model.deposit
        weights = deposit.region.coverage(self.grid, deposit.fractional)
        return float(np.nansum(heights * weights)) * self.grid.cell_area * deposit.to_m2

    def _tin(self, levels: Array, faults: Sequence[Array], tolerance: float | None, monitor: Monitor) -> Tin:
        tin = triangulate(self.grid, levels, faults, tolerance, monitor)
        return clip_tin(tin, self.grid, self.boundary, monitor) if self.model.deposit.fractional else tin

    def _warn_of_other_volume(self, seam: int, tin: Tin, monitor: Monitor) -> None:
        deposit = self.model.deposit
        volume = self.enclosed_volume(seam)
        of_faces = tin.volume() * deposit.to_m2
        if len(tin.triangles) and abs(of_faces - volume) > MAX_VOLUME_DIFFERENCE * volume:
            statement = f"The faces of {self.seams[seam]} enclose {100 * of_faces / volume:.1f} % of its volume."
            advice = (
                "The table gives a cell on the boundary one thickness, and the faces give it a slope. Make the model "
                "with smaller cells."
                if deposit.fractional
                else "The faces leave out ground where the seam is under 1 mm thick."
            )
            monitor.warn(Notice(statement, advice=advice, weight=Weight.NONE))

    def _is_faulted(self, surface: str, seam: int) -> bool:
        """Faults offset neither the ground nor what hangs from it."""
        if surface == "ground":
            return False
        level = 2 * self.indices[seam] + (surface == "floor")
        return not required(self.model.seam_model).stack.layout.package_of(level).hangs

    def _isopachs(self, cells: Array, seam: int, monitor: Monitor) -> Isopachs:
        preview = Preview.of(self.grid, cells)
        levels = choose_levels(preview, None, self.model.settings.transform == "logarithm")
        if self.unit.metres and levels.interval and levels.interval < _MIN_INTERVAL:
            levels = choose_levels(preview, _MIN_INTERVAL)
        presence = ArrayBand(self.grid, self.read("presence", seam)) if "presence" in self.rasters else None
        thickness = ArrayBand(self.grid, cells)
        return draw_isopachs(thickness, levels, self.boundary, self.model.deposit.controls, monitor.steady(), presence)


def map_model(
    model: SavedModel, indices: list[int], unit: ThicknessUnit, folder: Path, monitor: Monitor
) -> MappedModel:
    """Maps the seams of these indices, a tile at a time, into rasters in a scratch folder."""
    names = [*_STACK_LAYERS, "ground"]
    if not model.is_stack:
        names = ["mean", "zone", "presence"] if model.deposit.controls.pinches_out else ["mean", "zone"]
    rasters = Rasters({name: RasterFile(str(folder / f"{name}.tif"), name) for name in names}, "exportmodel")
    mapped = MappedModel(model, indices, unit, rasters)
    if model.is_stack:
        _map_stack(mapped, monitor)
    else:
        _map_thickness(mapped, monitor)
    return mapped


def _map_stack(mapped: MappedModel, monitor: Monitor) -> None:
    model = required(mapped.model.seam_model)
    deposit = mapped.model.deposit
    grid = deposit.grid
    for estimator in model.estimators:
        estimator.prepare(grid, deposit.region, monitor.quiet())

    def map_tile(tile_input: TileInput) -> tuple[Tile, dict[str, Array]]:
        def predict(estimator: Estimator) -> Layers:
            monitor.check()
            return estimator.predict_tile(grid, tile_input.tile, 0.95).layers

        strata = model.strata(tile_input.centres, predict, tile_input.dem_elevations)
        eroded = strata.erode()
        layers = model.layers(strata, eroded)
        layers["zone"] = seam_zones(eroded.thickness, strata.presence, eroded.uneroded_share)
        chosen = {name: layers[name][mapped.indices] for name in _STACK_LAYERS}
        return tile_input.tile, as_raster_tiles(tile_input.tile, chosen | {"ground": layers["ground"]})

    with ExitStack() as files:
        tags = {"METHOD": mapped.model.method, "UNIT": METRES.symbol}
        rasters = mapped.rasters
        writers = files.enter_context(rasters.writers(list(_STACK_LAYERS), grid, mapped.frame, tags, len(mapped.seams)))
        writers |= files.enter_context(rasters.writers(["ground"], grid, mapped.frame, tags))
        inputs = tile_inputs(deposit, model.ground, lambda points: NO_SITE)
        for tile, layers in files.enter_context(closing(stream(map_tile, inputs, monitor))):
            for name, bands in layers.items():
                for band, cells in enumerate(bands, 1):
                    writers[name].write(tile, cells, band)
            monitor.progress(tile.rows.stop / grid.rows)


def _map_thickness(mapped: MappedModel, monitor: Monitor) -> None:
    """Maps a model of one seam, and rewrites its thickness in metres."""
    model = mapped.model
    map_deposit(model.deposit, required(model.estimator), model.settings, mapped.rasters, monitor.quiet())
    metres = model.deposit.material.unit.metres
    thickness = mapped.read("thickness") * (metres or 1.0)
    presence = mapped.read("presence") if "presence" in mapped.rasters else np.ones(thickness.shape)
    zones = np.where(np.isnan(thickness) | (presence < 0.5), np.nan, WHOLE)
    if metres and model.settings.cut_at_zero(model.deposit.samples):
        zones = seam_zones(thickness, presence, np.ones(thickness.shape))
    tags = {"METHOD": model.method, "UNIT": METRES.symbol if metres else ""}
    with mapped.rasters.writers(["mean", "zone"], mapped.grid, mapped.frame, tags) as writers:
        writers["mean"].write_whole(thickness)
        writers["zone"].write_whole(zones)
    monitor.progress(1)


def _whole(grid: Grid) -> Tile:
    return Tile(slice(0, grid.rows), slice(0, grid.columns))
