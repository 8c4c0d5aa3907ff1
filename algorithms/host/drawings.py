"""Any vector output as a DXF drawing. A drawing has no table, so fields become layers, heights, labels and notes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import NULL, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...engine.arrays import Array
from ...engine.errors import required
from ...engine.files.dxf import GREEN, GREY, RED, WHITE, Drawing, color_of, is_too_long, text_height
from ...engine.files.safe_names import safe_names
from ...engine.files.sheets.columns import candidate_columns
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight, counted
from ...engine.space.contours import paths_of
from ...engine.space.frame import Frame
from .crs import frame_of
from .sinks import Content

_LAYER_FIELDS = ("section", "seam", "kind", "zone", "class", "reliability")
_LABEL_FIELDS = ("label", "hole_id", "hole", "order")
_LEVEL_FIELD = "level"
_COLOR_OF_KIND = {
    "ground": GREEN,
    "hole": WHITE,
    "title": WHITE,
    "fault": RED,
    "grid": GREY,
    "lower": GREY,
    "upper": GREY,
}
"""For the lines of a section. The others have their seam's colour."""


def write_drawing(content: Content, key: str, path: Path, monitor: Monitor) -> None:
    """Draws each row as a point or as polylines, with all its fields as extended data."""
    frame = frame_of(content.crs)
    metres = None if frame.geographic else content.metres or frame.metres
    z_scale = 1 / metres if content.has_elevations and metres else 1.0
    fields = [column.key for column in content.table.columns]
    layer_fields = [name for name in _LAYER_FIELDS if name in fields]
    label_field = _label_field(fields, content)
    has_level = content.lines is not None and _LEVEL_FIELD in fields
    records = [dict(zip(fields, map(_text, row), strict=True)) for row in content.table.rows]
    layers = _layer_names(records, layer_fields, path.stem)
    colors = _layer_colors(records, layers)
    label_count = len({record[label_field] for record in records}) if label_field else 0
    height = text_height(_finite(required(content.vertices)), label_count)

    shown = {*layer_fields, label_field, _LEVEL_FIELD if has_level else ""}
    notes = _notes(key, frame, z_scale, [name for name in fields if name not in shown])
    unplaced = 0
    with Drawing(path, metres) as drawing:
        drawing.comments += notes
        for record, name, shapes in zip(records, layers, _shapes(content), strict=False):
            monitor.check()
            unplaced += not shapes
            data = {field: text for field, text in record.items() if text}
            level = float(record[_LEVEL_FIELD]) * z_scale if has_level else 0.0
            for shape in shapes:
                vertices = shape * np.array([1, 1, z_scale])[: shape.shape[1]]
                layer = drawing.layer(name, colors[name])
                if len(vertices) == 1:
                    drawing.point(layer, vertices[0], data)
                else:
                    drawing.polyline(layer, vertices, level, data)
                if record.get(label_field) and not _is_part_of_a_hole(record):
                    label_layer = drawing.layer(f"{name}_labels", colors[name])
                    if record.get("kind") in ("hole", "pick"):  # these stand close together in a section
                        drawing.text(label_layer, vertices[0], record[label_field], height / 2, angle=90)
                    else:
                        drawing.text(label_layer, vertices[0], record[label_field], height)
    monitor.info(" ".join(notes))
    _warn_of_losses(key, records, unplaced, monitor)


def _notes(key: str, frame: Frame, z_scale: float, hidden_fields: Sequence[str]) -> list[str]:
    notes = [f"{key} is a drawing, which has no table."]
    if frame.wkt:
        notes.append(f"Nor has it a CRS: its x and y are in {frame.name}.")
    if z_scale != 1:
        notes.append(f"Its elevations are converted from metres to the unit of x and y ({frame.unit}).")
    if hidden_fields:
        notes.append(
            f"It cannot show the fields {', '.join(hidden_fields)}. They are kept only as extended data, which few "
            "programs read. A .gpkg has them as fields."
        )
    return notes


def _shapes(content: Content) -> list[list[Array]]:
    """For each row, the vertices of its point, its line or its rings."""
    vertices = required(content.vertices)
    if content.lines is not None:
        return [[line] for line in content.lines]
    if content.polygons is not None:
        return [paths_of(polygon.boundary) for polygon in content.polygons]
    if content.kind == QgsWkbTypes.Type.Polygon:
        is_closed = (vertices[0] == vertices[-1]).all()
        return [[vertices if is_closed else np.vstack([vertices, vertices[:1]])]]
    return [[point[None]] if np.isfinite(point).all() else [] for point in vertices]


def _is_part_of_a_hole(record: dict[str, str]) -> bool:
    """Whether a row is a pick of a section in 3D, whose hole's own line has the label."""
    return record.get("kind") == "pick" and "label" not in record


def _finite(points: Array) -> Array:
    return points[np.isfinite(points).all(axis=1)]


def _label_field(fields: list[str], content: Content) -> str:
    """The field that names a row, or ""."""
    candidates = [name for name in _LABEL_FIELDS if name in fields]
    if content.kind == QgsWkbTypes.Type.Point:
        candidates += [fields[index] for index in candidate_columns(fields, "id")]
    return candidates[0] if candidates else ""


def _layer_names(records: Sequence[dict[str, str]], layer_fields: Sequence[str], default: str) -> list[str]:
    """The layer of each row: the values of its ``layer_fields``, joined and made safe."""
    groups = [tuple(record[name] for name in layer_fields) for record in records]
    distinct = list(dict.fromkeys(groups))
    names = safe_names(["_".join(filter(None, group)) or default for group in distinct])
    name_of_group = dict(zip(distinct, names, strict=True))
    return [name_of_group[group] for group in groups]


def _layer_colors(records: Sequence[dict[str, str]], layers: Sequence[str]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    colors = {}
    for record, layer in zip(records, layers, strict=True):
        if record.get("kind") in _COLOR_OF_KIND:
            colors[layer] = _COLOR_OF_KIND[record["kind"]]
        else:
            series = record.get("class") or record.get("seam") or layer
            colors[layer] = color_of(numbers.setdefault(series, len(numbers)))
    return colors


def _text(cell: Any) -> str:
    if cell is None or cell == NULL:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    if isinstance(cell, QDate | QDateTime | QTime):
        return str(cell.toString(Qt.DateFormat.ISODate))
    return str(cell)


def _warn_of_losses(key: str, records: Sequence[dict[str, str]], unplaced: int, monitor: Monitor) -> None:
    advice = f"Choose .gpkg for {key}."
    if unplaced:
        statement = f"The drawing leaves out {counted(unplaced, 'row')} with no place."
        monitor.warn(Notice(statement, advice=advice, weight=Weight.NONE))
    cut = {name for record in records for name, text in record.items() if is_too_long(f"{name}={text}")}
    if cut:
        statement = "The drawing cuts long texts short in these fields."
        monitor.warn(Notice(statement, advice=advice, names=sorted(cut), weight=Weight.NONE))
