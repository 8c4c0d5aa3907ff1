"""Vector and table outputs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.table import Table, distinct_names
from .projection import Crs
from .run import Run

_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?![\d.,\s]*$)")


class LayerOutput:
    """A file is staged like a raster. A memory layer or a database table is written at the very end.

    With ``always``, a script that does not mention the output still gets a temporary layer.
    """

    def __init__(self, run: Run, key: str, always: bool = False) -> None:
        self._run, self._key, self._staged = run, key, ""
        self._value = "TEMPORARY_OUTPUT" if always and key not in run.parameters else run.parameters.get(key)
        self.wanted = run.is_set(key) or (always and key not in run.parameters)
        place = self._value.sink if isinstance(self._value, QgsProcessingOutputLayerDefinition) else self._value
        place = (
            place.valueAsString(run.context.expressionContext())[0] if isinstance(place, QgsProperty) else str(place)
        )
        appends = isinstance(self._value, QgsProcessingOutputLayerDefinition) and self._value.useRemapping()
        if self.wanted and place != "TEMPORARY_OUTPUT" and not re.match(r"\w{2,}:", place) and not appends:
            destination = run.algorithm.parameterAsOutputLayer(run.parameters, key, run.context)
            if not QgsVectorFileWriter.driverForExtension(Path(destination).suffix):
                raise InputError(
                    f"{key} must end in the extension of a vector format, such as .gpkg or .csv, and is {destination}."
                )
            self._staged = run.claim(key, destination)

    def write(
        self,
        table: Table,
        geometries: Iterable[QgsGeometry] | None = None,
        kind: Any = QgsWkbTypes.Type.NoGeometry,
        crs: Crs | None = None,
    ) -> None:
        """A column's ``kind`` is str, int or float, or a QgsField to copy."""
        if not self.wanted:
            return
        run, crs = self._run, crs or Crs()
        if self._staged:
            sink, _ = QgsProcessingUtils.createFeatureSink(self._staged, run.context, self._fields(table), kind, crs)
            self._fill(sink, table, geometries)
            del sink  # closes the file
            written = QgsVectorLayer(self._staged, "", "ogr", QgsVectorLayer.LayerOptions(False))
            if written.featureCount() < len(table.rows):
                raise OSError(f"{self._key} could not be written in full. Is the disk full?")
            return

        def write_directly() -> None:
            sink, name = run.algorithm.parameterAsSink(
                {self._key: self._value}, self._key, run.context, self._fields(table), kind, crs
            )
            if sink is None:
                raise InputError(run.algorithm.invalidSinkError(run.parameters, self._key))
            self._fill(sink, table, geometries)
            run.destinations[self._key] = name

        run.last_steps.append(write_directly)

    def _fields(self, table: Table) -> QgsFields:
        # A GeoPackage keeps "fid" and "geom" for itself.
        reserved = ("fid", "geom") if self._staged.lower().endswith(".gpkg") else ()
        fields = QgsFields()
        for column, name in zip(table.columns, distinct_names([c.key for c in table.columns], reserved), strict=True):
            field = QgsField(column.kind) if isinstance(column.kind, QgsField) else _field(column.kind)
            field.setName(self._as_text(name))
            fields.append(field)
        return fields

    def _fill(self, sink: Any, table: Table, geometries: Iterable[QgsGeometry] | None) -> None:
        fields = self._fields(table)
        for number, (row, geometry) in enumerate(zip(table.rows, geometries or repeat(None), strict=False)):
            if number % 4096 == 0:
                self._run.check()
            feature = QgsFeature(fields)
            feature.setAttributes([self._as_text(cell) if isinstance(cell, str) else _plain(cell) for cell in row])
            if geometry is not None:
                feature.setGeometry(geometry)
            if not sink.addFeature(feature):
                raise OSError(f"Row {number + 1} of {self._key} was refused: {sink.lastError()}")
        if not sink.flushBuffer():
            raise OSError(f"{self._key} could not be finished: {sink.lastError()}")

    def _as_text(self, text: str) -> str:
        """A CSV file has no types, so a spreadsheet would run text that starts like a formula."""
        if not (self._staged.lower().endswith((".csv", ".tsv")) and _FORMULA.match(text)):
            return text
        self._run.warn(
            f"In {self._key}, text that starts like a formula has an apostrophe before it, so that it stays text."
        )
        return "'" + text


def point_geometries(points: Array) -> Iterator[QgsGeometry]:
    return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) if math.isfinite(x) else QgsGeometry() for x, y in points)


def _plain(cell: Any) -> Any:
    """A numpy scalar would make the feature fail without a word."""
    cell = cell.item() if hasattr(cell, "dtype") else cell
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _field(kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        return QgsField("", {str: types.QString, int: types.LongLong, float: types.Double}[kind])
    types = QtCore.QVariant.Type
    return QgsField("", {str: types.String, int: types.LongLong, float: types.Double}[kind])
