"""The layers of the printed maps: their tables in a GeoPackage, and their symbols and labels."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLabeling,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...engine.arrays import Array
from ...engine.report.palettes import FAULT, GREY, RELIABILITY, STOPPED_SHORT
from ...engine.resources.circular891 import RELIABILITIES
from ...engine.space.contours import paths_of
from ...engine.space.geometry import Geometry
from ...engine.table import Column, Table
from ...engine.workflows.export_model.map_sheets import MapSeries, MapSheet
from ..host.crs import Crs
from ..host.sinks import Content
from .lettering import INK, text_format

_CONTOUR_BROWN = "#7a3e12"
_LIMIT_BLUE = "#1d4f91"
_CLASS_TINT = 0.27
"""The share of a class's usual colour that is mixed with white, so that lines and figures stand out on it."""
_HOLE_SYMBOLS = {
    "intersected": ("Seam intersected", {"name": "circle", "color": INK, "size": "1.3"}),
    "partial": ("Part of the seam logged", {"name": "triangle", "color": STOPPED_SHORT, "size": "2.2"}),
    "absent": ("Seam absent", {"name": "circle", "color": "white", "size": "1.6"}),
    "not reached": ("Seam not reached", {"name": "triangle", "color": "white", "size": "1.9", "angle": "180"}),
    "above collar": ("Collar below the seam", {"name": "square", "color": "white", "size": "1.4"}),
    "unknown": ("No record of the seam", {"name": "cross2", "size": "1.3"}),
}


@dataclass(frozen=True)
class MapLayer:
    table: str
    """Its name in the GeoPackage."""
    title: str
    """Its name in the legend, which evaluates expressions. So it never holds the user's words."""
    content: Content
    style: Callable[[Any], None]
    """Gives the opened layer its symbols and labels."""


def shared_layers(series: MapSeries, crs: Crs) -> list[MapLayer]:
    """The layers that are on every sheet and have something to show, from the top down."""
    faults = _lines([path for fault in series.faults for path in paths_of(fault)], crs)
    layers = [
        MapLayer("faults", "Fault", faults, _style_faults),
        MapLayer("boundary", "Boundary", _polygons(series.boundary, crs), _style_boundary),
        MapLayer("exclusions", "Excluded ground", _polygons([series.exclusions], crs), _style_exclusions),
    ]
    return [layer for layer in layers if layer.content.table.rows]


def seam_layers(sheet: MapSheet, crs: Crs, zoom: float) -> list[MapLayer]:
    """The layers of one sheet that have something to show, from the top down. ``zoom`` enlarges the contours."""
    holes = Content.of_points(sheet.holes, sheet.hole_points, crs)
    statuses = {hole["status"] for hole in sheet.holes.records()}
    contours = Content.of_lines(sheet.contours.table, sheet.contours.lines, crs)
    weights = {is_index for _, is_index in contours.table.rows}
    style_contours = partial(_style_contours, sheet.contour_name, weights, max(zoom, 1))
    classes = _class_polygons(sheet, crs)
    stem = sheet.stem
    layers = [
        MapLayer(f"{stem}_holes", "Drill holes", holes, partial(_style_holes, statuses)),
        MapLayer(f"{stem}_contours", sheet.subject, contours, style_contours),
        MapLayer(f"{stem}_outline", "Limit of the seam", _lines(sheet.limit, crs), _style_outline),
        MapLayer(f"{stem}_classes", "Resource classes", classes, partial(_style_classes, list(sheet.classes))),
    ]
    return [layer for layer in layers if layer.content.table.rows]


def _numbered(count: int) -> Table:
    return Table([Column("part", "Part", int)], [[number + 1] for number in range(count)])


def _parts(area: Geometry) -> list[Geometry]:
    return [part for part in getattr(area, "geoms", [area]) if not part.is_empty]


def _lines(lines: Sequence[Array], crs: Crs) -> Content:
    return Content.of_lines(_numbered(len(lines)), lines, crs)


def _polygons(areas: Sequence[Geometry], crs: Crs) -> Content:
    parts = [part for area in areas for part in _parts(area)]
    return Content.of_polygons(_numbered(len(parts)), parts, crs)


def _class_polygons(sheet: MapSheet, crs: Crs) -> Content:
    rows = []
    polygons = []
    for name, area in sheet.classes.items():
        for part in _parts(area):
            rows.append([sheet.seam, name])
            polygons.append(part)
    columns = [Column("seam", "Seam", str), Column("class", "Class", str)]
    return Content.of_polygons(Table(columns, rows), polygons, crs)


def _style_holes(statuses: set[str], layer: Any) -> None:
    categories = []
    for status, (title, marker) in _HOLE_SYMBOLS.items():
        if status in statuses:
            symbol = QgsMarkerSymbol.createSimple({"outline_color": INK, "outline_width": "0.18", **marker})
            categories.append(QgsRendererCategory(status, symbol, title))
    layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories))

    labels = _labels("label", points=6, colour=INK)
    labels.placement = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    labels.dist = 1.2
    labels.priority = 6
    _show_labels(layer, labels)


def _style_contours(name: str, weights: set[int], zoom: float, layer: Any) -> None:
    categories = []
    for is_index, title, width in ((1, f"Index {name}", 0.45), (0, name.capitalize(), 0.18)):
        if is_index in weights:
            categories.append(QgsRendererCategory(is_index, _line(_CONTOUR_BROWN, width * zoom), title))
    layer.setRenderer(QgsCategorizedSymbolRenderer("is_index", categories))

    labels = _labels("level", points=7 * zoom, colour=_CONTOUR_BROWN, bold=True)
    labels.placement = QgsPalLayerSettings.Placement.Line
    labels.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    labels.thinningSettings().setMinimumFeatureSize(12)
    labels.obstacleSettings().setIsObstacle(False)
    labels.repeatDistance = 130
    labels.priority = 5
    _show_labels(layer, labels)


def _style_classes(names: Sequence[str], layer: Any) -> None:
    colours = dict(zip(RELIABILITIES, RELIABILITY, strict=True))
    categories = []
    for name in names:
        fill = {"color": _tint(colours[name]), "outline_color": colours[name], "outline_width": "0.1"}
        categories.append(QgsRendererCategory(name, QgsFillSymbol.createSimple(fill), name.capitalize()))
    layer.setRenderer(QgsCategorizedSymbolRenderer("class", categories))


def _style_outline(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_line(_LIMIT_BLUE, 0.45)))


def _style_boundary(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_hollow(INK, 0.6, {"outline_style": "dash dot"})))


def _style_faults(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_line(FAULT, 0.7)))


def _style_exclusions(layer: Any) -> None:
    symbol = _hollow(GREY, 0.25)
    hatching = {"angle": "45", "distance": "1.8", "color": GREY, "line_width": "0.12"}
    symbol.appendSymbolLayer(QgsLinePatternFillSymbolLayer.create(hatching))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _line(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "joinstyle": "round"})


def _hollow(colour: str, width: float, more: Mapping[str, str] | None = None) -> Any:
    outline = {"style": "no", "outline_color": colour, "outline_width": str(width), "joinstyle": "round"}
    return QgsFillSymbol.createSimple({**outline, **(more or {})})


def _tint(colour: str) -> str:
    channels = np.array(QColor(colour).getRgb()[:3])
    mixed = np.rint(_CLASS_TINT * channels + (1 - _CLASS_TINT) * 255).astype(int)
    return str(QColor(*mixed.tolist()).name())


def _labels(field: str, points: float, colour: str, bold: bool = False) -> Any:
    letters = text_format(points, bold, colour)
    halo = letters.buffer()
    halo.setEnabled(True)
    halo.setSize(points / 10 if bold else points / 16)
    halo.setColor(QColor("white"))
    letters.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName = field
    labels.setFormat(letters)
    return labels


def _show_labels(layer: Any, labels: Any) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
