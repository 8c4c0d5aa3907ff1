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
from ...engine.files.table_writer import escape_formula
from ...engine.monitor import Monitor
from ...engine.space.geometry import Geometry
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
_WKB_LITTLE_ENDIAN = 1
_WKB_LINE = 2
_WKB_LINE_Z = 1002


@dataclass(frozen=True)
class Content:
    """The rows and geometries of a layer that is yet to be written.

    A column's ``kind`` is a QgsField to copy, or str, int, float, date or datetime.
    """

    table: Table
    vertices: Array | None = None
    """A point for each row, the outline of the only row, the vertices of ``lines``, or the boxes of ``polygons``."""
    kind: Any = QgsWkbTypes.Type.NoGeometry
    crs: Crs = field(default_factory=Crs)
    lines: Sequence[Array] | None = None
    polygons: Sequence[Geometry] | None = None
    has_elevations: bool = False
    """Whether the lines' Z, or their field level, is an elevation in metres, which a drawing must convert."""
    metres: float | None = None
    """The size of the unit of x and y, where there is no CRS to give it."""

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

    @classmethod
    def of_polygons(cls, table: Table, polygons: Sequence[Geometry], crs: Crs) -> Content:
        corners = np.reshape([polygon.bounds for polygon in polygons], (-1, 2))
        return cls(table, corners, QgsWkbTypes.Type.Polygon, crs, polygons=polygons)

    @property
    def is_spatial(self) -> bool:
        return self.vertices is not None

    def geometries(self) -> Iterable[QgsGeometry | None]:
        if self.vertices is None:
            return repeat(None)
        if self.lines is not None:
            return map(_line, self.lines)
        if self.polygons is not None:
            return (_from_wkb(polygon.wkb) for polygon in self.polygons)
        if self.kind == QgsWkbTypes.Type.Polygon:
            return [QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in self.vertices.tolist()]])]
        return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) if math.isfinite(x) else None for x, y in self.vertices)

    def as_table(self) -> Content:
        """Move the geometry into x and y columns or a WKT column, unless the table has it already."""
        if self.vertices is None:
            return self
        added: dict[Column, list[Any]]
        if self.kind != QgsWkbTypes.Type.Point:
            texts = [geometry.asWkt() if geometry else geometry for geometry in self.geometries()]
            added = {Column("WKT", "", str): texts}
        else:
            existing = [list(cells) for cells in zip(*self.table.rows, strict=True)]
            axes = zip("xy", self.vertices.T.tolist(), strict=True)
            added = {Column(name, ""): cells for name, cells in axes if cells not in existing}
        rows = [[*row, *added_cells] for row, *added_cells in zip(self.table.rows, *added.values(), strict=True)]
        return Content(Table([*self.table.columns, *added], rows))


def fields_of(table: Table, driver: str, key: str, monitor: Monitor) -> QgsFields:
    """Return the QGIS fields of a table, with names that are distinct and that the driver does not reserve."""
    reserved = _RESERVED.get(driver, ())
    fields = QgsFields()
    names = distinct_names([column.key for column in table.columns], reserved)
    for column, name in zip(table.columns, names, strict=True):
        qgis_field = QgsField(column.kind) if isinstance(column.kind, QgsField) else _field_of_type(column.kind)
        qgis_field.setName(escape_formula(name, key, monitor) if driver == "CSV" else name)
        fields.append(qgis_field)
    return fields


def fill(sink: Any, fields: QgsFields, content: Content, driver: str, key: str, monitor: Monitor) -> None:
    """Add the content's features to a sink, and raise OSError if it refuses any."""
    is_csv = driver == "CSV"
    for number, (row, geometry) in enumerate(zip(content.table.rows, content.geometries(), strict=False)):
        if number % 4096 == 0:
            monitor.check()
        feature = QgsFeature(fields)
        feature.setAttributes(
            [
                escape_formula(cell, key, monitor) if is_csv and isinstance(cell, str) else _attribute_value(cell)
                for cell in row
            ]
        )
        if geometry is not None:
            feature.setGeometry(geometry)
        if not sink.addFeature(feature):
            raise OSError(f"Row {number + 1} of {key} was refused: {sink.lastError()}")
    if not sink.flushBuffer():
        raise OSError(f"{key} could not be finished: {sink.lastError()}")


def _line(vertices: Array) -> QgsGeometry:
    """Make a line through WKB, which spares a Python object for each vertex."""
    wkb_type = _WKB_LINE_Z if vertices.shape[1] == 3 else _WKB_LINE
    header = struct.pack("<BII", _WKB_LITTLE_ENDIAN, wkb_type, len(vertices))
    return _from_wkb(header + vertices.astype("<f8").tobytes())


def _from_wkb(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def _attribute_value(cell: Any) -> Any:
    """Convert a cell to a type that QGIS takes. A numpy scalar would make the feature fail without a word."""
    cell = cell.item() if hasattr(cell, "dtype") else cell
    if isinstance(cell, datetime.date):
        day = QtCore.QDate(cell.year, cell.month, cell.day)
        if isinstance(cell, datetime.datetime):
            return QtCore.QDateTime(day, QtCore.QTime(cell.hour, cell.minute, cell.second))
        return day
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _field_of_type(kind: type) -> QgsField:
    """Make an unnamed field. ``QMetaType`` types fail on older QGIS, and ``QVariant`` ones warn on newer."""
    name = {str: "String", datetime.date: "Date", datetime.datetime: "DateTime"}.get(kind)
    number = "LongLong" if kind is int else "Double"
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField("", getattr(QtCore.QMetaType.Type, f"Q{name}" if name else number))
    return QgsField("", getattr(QtCore.QVariant.Type, name or number))
