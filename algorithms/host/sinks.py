"""From the engine's tables to QGIS features."""

from __future__ import annotations

import datetime
import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsFeature, QgsField, QgsFields, QgsGeometry, QgsPointXY, QgsProcessing, QgsWkbTypes
from qgis.PyQt import QtCore

from ...engine.arrays import Array
from ...engine.files.table_writer import inert
from ...engine.monitor import Monitor
from ...engine.table import Column, Table, distinct_names
from .crs import Crs

GEOMETRY_OF_SINK = {
    QgsProcessing.SourceType.TypeVector: QgsWkbTypes.Type.NoGeometry,
    QgsProcessing.SourceType.TypeVectorPoint: QgsWkbTypes.Type.Point,
    QgsProcessing.SourceType.TypeVectorLine: QgsWkbTypes.Type.LineString,
    QgsProcessing.SourceType.TypeVectorPolygon: QgsWkbTypes.Type.Polygon,
}
# The columns that a database keeps for itself.
_RESERVED = {"GPKG": ("fid", "geom"), "SpatiaLite": ("ogc_fid", "geometry")}


@dataclass(frozen=True)
class Content:
    """A layer to be. A column's ``kind`` is a QgsField to copy, or str, int, float, date or datetime."""

    table: Table
    vertices: Array | None = None
    """A point for each row, the outline of the only row, or all the vertices of ``lines``."""
    kind: Any = QgsWkbTypes.Type.NoGeometry
    crs: Crs = field(default_factory=Crs)
    lines: Sequence[Array] | None = None

    @classmethod
    def of_points(cls, table: Table, points: Array, crs: Crs) -> Content:
        return cls(table, points, QgsWkbTypes.Type.Point, crs)

    @classmethod
    def of_outline(cls, table: Table, ring: Array, crs: Crs) -> Content:
        return cls(table, ring, QgsWkbTypes.Type.Polygon, crs)

    @classmethod
    def of_lines(cls, table: Table, lines: Sequence[Array], crs: Crs, with_z: bool = False) -> Content:
        kind = QgsWkbTypes.Type.LineStringZ if with_z else QgsWkbTypes.Type.LineString
        return cls(table, np.vstack([np.empty((0, 2)), *(line[:, :2] for line in lines)]), kind, crs, lines)

    @property
    def is_spatial(self) -> bool:
        return self.vertices is not None

    def geometries(self) -> Iterable[QgsGeometry | None]:
        if self.vertices is None:
            return repeat(None)
        if self.lines is not None:
            return map(_line, self.lines)
        if self.kind == QgsWkbTypes.Type.Polygon:
            return [QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in self.vertices.tolist()]])]
        return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) if math.isfinite(x) else None for x, y in self.vertices)

    def as_table(self) -> Content:
        """For a format with no geometry: with that in further columns, unless the table has it already."""
        if self.vertices is None:
            return self
        added: dict[Column, list[Any]]
        if self.kind != QgsWkbTypes.Type.Point:
            added = {Column("WKT", "", str): [geometry and geometry.asWkt() for geometry in self.geometries()]}
        else:
            known = list(map(list, zip(*self.table.rows, strict=True)))
            axes = zip("xy", self.vertices.T.tolist(), strict=True)
            added = {Column(name, ""): cells for name, cells in axes if cells not in known}
        rows = [[*row, *more] for row, *more in zip(self.table.rows, *added.values(), strict=True)]
        return Content(Table([*self.table.columns, *added], rows))


def fields_of(table: Table, driver: str, key: str, monitor: Monitor) -> QgsFields:
    reserved = _RESERVED.get(driver, ())
    fields = QgsFields()
    for column, name in zip(table.columns, distinct_names([c.key for c in table.columns], reserved), strict=True):
        made = QgsField(column.kind) if isinstance(column.kind, QgsField) else _field(column.kind)
        made.setName(inert(name, key, monitor) if driver == "CSV" else name)
        fields.append(made)
    return fields


def fill(sink: Any, fields: QgsFields, content: Content, driver: str, key: str, monitor: Monitor) -> None:
    untyped = driver == "CSV"
    for number, (row, geometry) in enumerate(zip(content.table.rows, content.geometries(), strict=False)):
        if number % 4096 == 0:
            monitor.check()
        feature = QgsFeature(fields)
        feature.setAttributes([inert(c, key, monitor) if untyped and isinstance(c, str) else _plain(c) for c in row])
        if geometry is not None:
            feature.setGeometry(geometry)
        if not sink.addFeature(feature):
            raise OSError(f"Row {number + 1} of {key} was refused: {sink.lastError()}")
    if not sink.flushBuffer():
        raise OSError(f"{key} could not be finished: {sink.lastError()}")


def _line(vertices: Array) -> QgsGeometry:
    """Through WKB, which spares a Python object for each vertex."""
    geometry = QgsGeometry()
    kind = 1002 if vertices.shape[1] == 3 else 2
    geometry.fromWkb(struct.pack("<BII", 1, kind, len(vertices)) + vertices.astype("<f8").tobytes())
    return geometry


def _plain(cell: Any) -> Any:
    """A numpy scalar would make the feature fail without a word."""
    cell = cell.item() if hasattr(cell, "dtype") else cell
    if isinstance(cell, datetime.date):
        day = QtCore.QDate(cell.year, cell.month, cell.day)
        is_moment = isinstance(cell, datetime.datetime)
        return QtCore.QDateTime(day, QtCore.QTime(*cell.timetuple()[3:6])) if is_moment else day
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _field(kind: type) -> QgsField:
    name = {str: "String", datetime.date: "Date", datetime.datetime: "DateTime"}.get(kind)
    number = "LongLong" if kind is int else "Double"
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField("", getattr(QtCore.QMetaType.Type, f"Q{name}" if name else number))
    return QgsField("", getattr(QtCore.QVariant.Type, name or number))
