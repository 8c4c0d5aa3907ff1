"""Reads a layer of points or lines, or a table of coordinates, into coordinates and columns of attributes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...engine.arrays import Array, as_points
from ...engine.compute.garbage import without_garbage_collection
from ...engine.errors import InputError
from ...engine.files.sheets.columns import candidate_columns
from ...engine.files.sheets.drillholes import DrillHoles
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight, counted
from ...engine.space.sites import MAX_SAMPLES, check_count
from .crs import Crs, crs_of_layer
from .features import features, field_index, simple_parts, without_nulls
from .opening import Vector
from .tables import read_table_of_holes

Z = "Z"
_CURVE_STEP = math.radians(5)
_MIN_SHARE_TO_READ_ALL = 0.8
_POINT = QgsWkbTypes.GeometryType.PointGeometry
_LINE = QgsWkbTypes.GeometryType.LineGeometry
_POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry
_NO_VERTEX = (math.nan, math.nan, math.nan)

FieldChooser = Callable[[str, list[str]], Sequence[str]]


@dataclass(frozen=True)
class Points:
    """The points of a layer, in its own CRS. ``coordinates`` is (n, 2), with NaN for a feature that has no geometry."""

    coordinates: Array
    columns: dict[str, list[Any]]
    """The field that was asked for comes first."""
    kinds: dict[str, Any]
    """Each column's QgsField, or its Python type, in the layer's own order."""
    crs: Crs
    layer_name: str

    @property
    def unplaced(self) -> int:
        """The number of features with no geometry."""
        return int(np.isnan(self.coordinates[:, 0]).sum())

    def placed(self) -> tuple[Array, dict[str, list[Any]]]:
        """Return the coordinates and the columns, without the features that have no geometry."""
        if not self.unplaced:
            return as_points(self.coordinates), self.columns
        rows = np.flatnonzero(~np.isnan(self.coordinates[:, 0])).tolist()
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return as_points(self.coordinates[rows]), columns


def all_fields(field: str, names: list[str]) -> list[str]:
    """Choose every field: for the ``others`` of ``read_points``."""
    return names


def read_points(
    vector: Vector,
    key: str,
    monitor: Monitor,
    field: str = "",
    others: FieldChooser = lambda field, names: (),
    zero_words: tuple[str, ...] = (),
    is_in_area: Callable[[Array], bool] | None = None,
) -> Points:
    """Read the points of the parameter ``key``, with the column ``field`` and those that ``others`` chooses.

    ``others`` is given the name that ``field`` has in the layer, and the names of all the layer's fields.
    ``is_in_area`` tells a table's coordinates from its other numbers.
    """
    source = vector.sources[0] if vector.sources else None
    source_name = source.sourceName() if source else ""
    layer = source_name or Path(vector.path or "the input").stem
    if source is None or vector.is_table:
        holes, crs = read_table_of_holes(vector, key, field, zero_words, is_in_area, monitor)
        return _points_of_table(holes, crs, key, layer, others)
    return _read_features(vector, key, layer, field, others, monitor)


def _points_of_table(holes: DrillHoles, crs: Crs, key: str, layer: str, others: FieldChooser) -> Points:
    table = holes.table
    transposed = zip(*table.rows, strict=True)
    columns = {column.key: list(cells) for column, cells in zip(table.columns, transposed, strict=True)}
    field = holes.thickness_field or ""
    names = [name for name in (field, *others(field, list(columns))) if name]
    for name in names:
        if name not in columns:
            raise InputError(f'{key} has no field "{name}". Its fields are: {", ".join(columns)}.')
    kinds = {column.key: column.kind for column in table.columns}
    return Points(holes.points, {name: columns[name] for name in names}, kinds, crs, layer)


def _read_features(vector: Vector, key: str, layer: str, field: str, others: FieldChooser, monitor: Monitor) -> Points:
    source = vector.sources[0]
    if source.featureCount() > MAX_SAMPLES:
        check_count(source.featureCount())
    takes_z = bool(field) and _field_means_z(source, key, field, monitor)
    if takes_z:
        field = ""
    elif field:
        advice = " If the value is the Z coordinate, set FIELD to Z." if QgsWkbTypes.hasZ(source.wkbType()) else ""
        field = source.fields().at(field_index(source, field, key, advice)).name()
    names = [name for name in (field, *others(field or Z, source.fields().names())) if name]
    indices = {name: field_index(source, name, key) for name in names}
    vertices, columns = _read_vertices(vector, key, indices, monitor)
    kinds = {name: source.fields().at(indices[name]) for name in sorted(indices, key=indices.__getitem__)}
    if takes_z:
        columns = {Z: vertices[:, 2].tolist()} | {name: cells for name, cells in columns.items() if name != Z}
        kinds[Z] = float
    has_geometry = ~np.isnan(vertices[:, 0])
    crs = crs_of_layer(source.sourceCrs(), vector.path, vertices[has_geometry, :2], key, monitor)
    return Points(vertices[:, :2].copy(), columns, kinds, crs, layer)


def _field_means_z(source: Any, key: str, field: str, monitor: Monitor) -> bool:
    """Whether ``field`` stands for the Z coordinate.

    A Z is often an elevation, so it stands in for a field that is absent only where there is no other number.
    """
    if source.fields().lookupField(field) >= 0:
        return False
    if field.casefold() in ("z", "$z"):
        return True
    numeric_fields = [candidate.name() for candidate in source.fields() if candidate.isNumeric()]
    has_other_numbers = any(name != "fid" and not candidate_columns([name], "id") for name in numeric_fields)
    if has_other_numbers or not QgsWkbTypes.hasZ(source.wkbType()):
        return False
    monitor.warn(
        Notice(
            f'{key} has no field "{field}" and no other numbers, so the Z coordinate is used. Is it the thickness?',
            weight=Weight.GRAVE,
        )
    )
    return True


@without_garbage_collection()
def _read_vertices(
    vector: Vector, key: str, indices: dict[str, int], monitor: Monitor
) -> tuple[Array, dict[str, list[Any]]]:
    """Return (x, y, z) and the attributes of each vertex. A feature that has none gets one row of NaN."""
    vertices: list[tuple[float, float, float]] = []
    rows: list[list[Any]] = []
    wanted = list(indices.values())
    # One call for all attributes is quicker than a call for each, unless most are unwanted.
    reads_all = len(wanted) > _MIN_SHARE_TO_READ_ALL * vector.sources[0].fields().count()
    lines = 0
    areas = 0
    for feature in features(vector.sources[0], key, vector.path, monitor, wanted):
        geometry = feature.geometry()
        shape = geometry.constGet()
        if hasattr(shape, "x"):
            feature_vertices = [(shape.x(), shape.y(), shape.z())]
        else:
            lines += geometry.type() == _LINE
            areas += geometry.type() == _POLYGON
            feature_vertices = _vertices(geometry)
        feature_vertices = [vertex for vertex in feature_vertices if math.isfinite(vertex[0] + vertex[1])]
        if not feature_vertices:
            feature_vertices = [_NO_VERTEX]
        vertices += feature_vertices
        row = feature.attributes() if reads_all else [feature.attribute(index) for index in wanted]
        rows += [row] * len(feature_vertices)
    columns = {}
    for position, (name, index) in enumerate(indices.items()):
        columns[name] = without_nulls(map(itemgetter(index if reads_all else position), rows))
    if areas == len(vertices) > 0:
        raise InputError(f"{key} is a layer of polygons. Give points, contour lines, or a table of coordinates.")
    if lines:
        monitor.warn(
            f"{key} has {counted(lines, 'line')}. Each vertex counts as a drill hole, in reliability classes too."
        )
    return np.array(vertices, np.float64).reshape(-1, 3), columns


def _vertices(geometry: QgsGeometry) -> list[tuple[float, float, float]]:
    """Return the vertices of a geometry's points and lines. A closed line's first vertex counts once."""
    vertices = []
    for part in simple_parts(geometry, _CURVE_STEP):
        if part.type() in (_POINT, _LINE):
            path = [(vertex.x(), vertex.y(), vertex.z()) for vertex in part.vertices()]
            is_closed = len(path) > 1 and path[0][:2] == path[-1][:2]
            vertices += path[:-1] if is_closed else path
    return vertices
