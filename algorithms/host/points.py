"""From a layer of points or lines, or a table of coordinates, to places with their cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...engine.arrays import Array, as_points
from ...engine.errors import InputError
from ...engine.files.sheets.columns import candidates
from ...engine.monitor import Monitor
from ...engine.space.sites import MAX_SAMPLES, check_count
from .crs import Crs, crs_of_layer
from .features import attribute, features, field_index, simple_parts
from .opening import Vector
from .tables import read_table_of_holes

Z = "Z"
_ANGLE = math.radians(5)
_POINT = QgsWkbTypes.GeometryType.PointGeometry
_LINE = QgsWkbTypes.GeometryType.LineGeometry


@dataclass(frozen=True)
class Points:
    """In the layer's own CRS. A feature with no geometry has NaN coordinates."""

    places: Array
    columns: dict[str, list[Any]]
    """The field that was asked for comes first."""
    kinds: dict[str, Any]
    """Each column's QgsField, or its Python type, in the layer's own order."""
    crs: Crs
    layer: str

    @property
    def unplaced(self) -> int:
        return int(np.isnan(self.places[:, 0]).sum())

    def placed(self) -> tuple[Array, dict[str, list[Any]]]:
        if not self.unplaced:
            return as_points(self.places), self.columns
        rows = np.flatnonzero(~np.isnan(self.places[:, 0])).tolist()
        return as_points(self.places[rows]), {name: [cells[i] for i in rows] for name, cells in self.columns.items()}


def read_points(
    vector: Vector,
    key: str,
    monitor: Monitor,
    field: str = "",
    others: Callable[[str, list[str]], Sequence[str]] = lambda field, names: (),
    zero_words: tuple[str, ...] = (),
) -> Points:
    """``others`` picks further fields, given the name that ``field`` has in the layer and all the layer's names."""
    source = vector.sources[0] if vector.sources else None
    layer = (source and source.sourceName()) or Path(vector.path or "the input").stem
    if source is None or vector.is_table:
        holes, crs = read_table_of_holes(vector, key, field, zero_words, monitor)
        cells = dict(
            zip((c.key for c in holes.table.columns), map(list, zip(*holes.table.rows, strict=True)), strict=True)
        )
        field = holes.thickness_field or ""
        names = list(filter(None, [field, *others(field, list(cells))]))
        if absent := [name for name in names if name not in cells]:
            raise InputError(f'{key} has no field "{absent[0]}". Its fields are: {", ".join(cells)}.')
        kinds = {column.key: column.kind for column in holes.table.columns}
        return Points(holes.points, {name: cells[name] for name in names}, kinds, crs, layer)

    if source.featureCount() > MAX_SAMPLES:
        check_count(source.featureCount())
    takes_z = bool(field) and _means_z(source, key, field, monitor)
    if field and not takes_z:
        advice = " If the value is the Z coordinate, set FIELD to Z." if QgsWkbTypes.hasZ(source.wkbType()) else ""
        field = source.fields().at(field_index(source, field, key, advice)).name()
    field = "" if takes_z else field
    names = list(filter(None, [field, *others(field or Z, source.fields().names())]))
    indices = {name: field_index(source, name, key) for name in names}
    vertices, columns = _vertices_and_cells(vector, key, indices, monitor)
    if takes_z:
        columns = {Z: vertices[:, 2].tolist()} | {name: cells for name, cells in columns.items() if name != Z}
    crs = crs_of_layer(source.sourceCrs(), vector.path, vertices[~np.isnan(vertices[:, 0]), :2], key, monitor)
    kinds = {name: source.fields().at(indices[name]) for name in sorted(indices, key=indices.__getitem__)}
    kinds |= {Z: float} if takes_z else {}
    return Points(vertices[:, :2].copy(), columns, kinds, crs, layer)


def _means_z(source: Any, key: str, field: str, monitor: Monitor) -> bool:
    """A Z is often an elevation, so it stands in for a field that is absent only where there is no other number."""
    if source.fields().lookupField(field) >= 0:
        return False
    if field.casefold() in ("z", "$z"):
        return True
    numbers = [
        f.name() for f in source.fields() if f.isNumeric() and not candidates([f.name()], "id") and f.name() != "fid"
    ]
    if numbers or not QgsWkbTypes.hasZ(source.wkbType()):
        return False
    monitor.warn(
        f'{key} has no field "{field}" and no other numbers, so the Z coordinate is used. Is it the thickness?'
    )
    return True


def _vertices_and_cells(
    vector: Vector, key: str, indices: dict[str, int], monitor: Monitor
) -> tuple[Array, dict[str, list[Any]]]:
    """A row for each vertex, and for each feature that has none."""
    vertices: list[tuple[float, float, float]] = []
    columns: dict[str, list[Any]] = {name: [] for name in indices}
    lines = 0
    areas = 0
    for feature in features(vector.sources[0], key, vector.path, monitor, list(indices.values())):
        geometry = feature.geometry()
        kind = geometry.type()
        lines = lines + (kind == _LINE)
        areas = areas + (kind == QgsWkbTypes.GeometryType.PolygonGeometry)
        found = [vertex for vertex in _vertices(geometry) if math.isfinite(vertex[0] + vertex[1])] or [(math.nan,) * 3]
        vertices += found
        for name, index in indices.items():
            columns[name] += [attribute(feature, index)] * len(found)
    if areas == len(vertices) > 0:
        raise InputError(f"{key} is a layer of polygons. Give points, contour lines, or a table of coordinates.")
    if lines:
        monitor.warn(
            f"{key} has {lines:,} line(s). Each of their vertices counts as a drill hole, in reliability classes too."
        )
    return np.array(vertices, np.float64).reshape(-1, 3), columns


def _vertices(geometry: QgsGeometry) -> list[tuple[float, float, float]]:
    shape = geometry.constGet()
    if hasattr(shape, "x"):
        return [(shape.x(), shape.y(), shape.z())]
    found = []
    for part in simple_parts(geometry, _ANGLE):
        if part.type() in (_POINT, _LINE):
            path = [(vertex.x(), vertex.y(), vertex.z()) for vertex in part.vertices()]
            found += path[:-1] if len(path) > 1 and path[0][:2] == path[-1][:2] else path
    return found
