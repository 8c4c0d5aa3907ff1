"""The model as a CAD drawing, with a layer for each seam and surface."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...files.dxf import GREEN, GREY, RED, WHITE, Drawing, color_of, text_height
from ...files.grid_formats import write_prj
from ...monitor import Monitor
from ...space.contour_levels import level_text
from ...space.contours import paths_of
from ...space.geometry import Geometry
from ...space.tin import Tin
from ...units import FOOT
from ..model_seams.structure import SUBCROP, WHOLE
from .holes import hole_traces
from .job import Export
from .mapped import MappedModel

FILE_NAME = "model.dxf"


def write_drawing(export: Export, monitor: Monitor) -> None:
    mapped = export.mapped
    frame = mapped.frame
    metres = _unit_of_drawing(mapped)
    path = export.folder / FILE_NAME
    if metres == frame.metres:
        export.notes.append(f"x and y are the model's own, in {frame.unit}: {frame.name}.")
        write_prj(path, frame.wkt)
    else:
        export.notes.append(
            f"A drawing has one unit, so x and y are in {mapped.unit.title.lower()} too. They are NOT the coordinates "
            f"of {frame.name}, but those times {frame.metres / metres:.12g}."
        )
    with Drawing(path, metres) as drawing:
        artist = _ModelDrawing(drawing, export, frame.metres / metres, monitor)
        artist.draw_map()
        for seam in range(len(mapped.seams)):
            artist.draw_seam(seam)
            monitor.progress((seam + 1) / (len(mapped.seams) + 1))
        if mapped.has_levels:
            artist.draw_ground()
        drawing.comments += export.notes
    if artist.intervals:
        export.notes.append(f"Contour intervals: {'; '.join(artist.intervals)}.")


def _unit_of_drawing(mapped: MappedModel) -> float:
    """In metres. Feet are those of the CRS if it has any: a US survey foot would otherwise shift the map by metres."""
    frame = mapped.frame
    if mapped.unit.metres is None or (mapped.unit.metres == FOOT and frame.unit == "ft"):
        return frame.metres
    return mapped.unit.metres


class _ModelDrawing:
    """Draws the parts of a model. ``plan_scale`` takes x and y to the drawing's unit."""

    def __init__(self, drawing: Drawing, export: Export, plan_scale: float, monitor: Monitor) -> None:
        self.intervals: list[str] = []
        """Each layer of contours so far, with its interval."""
        self._drawing = drawing
        self._export = export
        self._mapped = export.mapped
        self._monitor = monitor
        self._scale = np.array([plan_scale, plan_scale, export.mapped.per_metre])
        self._outlines = export.mapped.outlines(monitor)
        self._holes = hole_traces(export.mapped)

    def draw_map(self) -> None:
        """Draws the boundary, the faults and the holes."""
        drawing = self._drawing
        mapped = self._mapped
        for ring in paths_of(mapped.boundary.boundary):
            drawing.polyline(drawing.layer("boundary", WHITE), self._scaled(ring))
        for path in mapped.fault_paths:
            drawing.polyline(drawing.layer("faults", RED), self._scaled(path))
        height = text_height(self._scaled(mapped.grid.corners()), len(self._holes))
        for hole in self._holes:
            collar = self._scaled(hole.path[0] if len(hole.path) else hole.collar)
            drawing.point(drawing.layer("hole_collars", WHITE), collar)
            if len(hole.path) > 1:
                drawing.polyline(drawing.layer("holes", WHITE), self._scaled(hole.path))
            if hole.name:
                drawing.text(drawing.layer("hole_names", WHITE), collar, hole.name, height)

    def draw_seam(self, seam: int) -> None:
        mapped = self._mapped
        name = mapped.file_names[seam]
        color = color_of(seam)
        zones = self._outlines.zones[seam]
        parts = [zones[zone] for zone in (WHOLE, SUBCROP) if zone in zones]
        if parts:
            self._draw_outline(f"{name}_outline", color, parts[0].union(parts[-1]))
        if SUBCROP in zones:
            self._draw_outline(f"{name}_subcrop", color, zones[SUBCROP])
        self._draw_contours(f"{name}_isopachs", color, "thickness", seam)
        if not mapped.has_levels:
            return
        self._draw_contours(f"{name}_roof_contours", color, "roof", seam)
        self._draw_contours(f"{name}_floor_contours", color, "floor", seam)
        tin = mapped.seam_tin(seam, self._export.tolerance, self._monitor)
        self._draw_faces([f"{name}_roof", f"{name}_floor"], color, tin)
        if not len(tin.triangles):
            self._export.notes.append(f"{mapped.seams[seam]} is nowhere inside the boundary, so it has no faces.")
            return
        self._export.notes.append(f"The roof and the floor of {mapped.seams[seam]} each have {self._thinning(tin)}.")

    def draw_ground(self) -> None:
        self._draw_contours("ground_contours", GREEN, "ground", 0)
        tin = self._mapped.ground_tin(self._export.tolerance, self._monitor)
        self._draw_faces(["ground"], GREY, tin)
        self._export.notes.append(f"The ground has {self._thinning(tin)}.")

    def _draw_outline(self, layer: str, color: int, area: Geometry) -> None:
        for ring in paths_of(area.boundary):
            self._drawing.polyline(self._drawing.layer(layer, color), self._scaled(ring))

    def _draw_contours(self, layer: str, color: int, surface: str, seam: int) -> None:
        contours = self._mapped.contours(surface, seam, self._monitor)
        for level, vertices in contours.contours:
            self._drawing.polyline(self._drawing.layer(layer, color), self._scaled(vertices), elevation=level)
        if contours.contours and contours.levels.interval:
            self.intervals.append(f"{layer} {level_text(contours.levels.interval)} {self._mapped.unit.symbol}".strip())

    def _draw_faces(self, layers: list[str], color: int, tin: Tin) -> None:
        for surface, layer in enumerate(layers):
            self._drawing.faces(self._drawing.layer(layer, color), self._scaled(tin.faces(surface)), self._monitor)

    def _thinning(self, tin: Tin) -> str:
        tolerance = f"{tin.tolerance * self._mapped.per_metre:.4g} {self._mapped.unit.symbol}"
        return f"{len(tin.triangles):,} faces, thinned to a vertical tolerance of {tolerance}"

    def _scaled(self, vertices: Array) -> Array:
        return vertices * self._scale[: vertices.shape[-1]]
