"""Vector files: whether a format can take an output, and writing one in full."""

from __future__ import annotations

import codecs
import locale
import secrets
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import sip

from ...engine.errors import InputError
from ...engine.files.staging import check_disk_space
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight, counted
from ...engine.table import Column, Table
from .bulk_points import insert_points, suits_bulk
from .crs import Crs, could_be_degrees, is_on_earth, without_placeholder
from .drawings import write_drawing
from .opening import OPENING
from .provenance import SINGLE_LAYER, layer_names, open_dataset
from .sinks import Content, fields_of, fill

DATABASES = (".gpkg", ".sqlite")
_DRIVERS_WITHOUT_GEOMETRY = ("CSV", "XLSX", "ODS")
_DRIVERS_WITH_ENCODING = ("CSV", "ESRI Shapefile", "MapInfo File", "MapInfo MIF")
_DRIVERS_IN_DEGREES = ("KML", "LIBKML", "GeoJSONSeq")
_MAX_TEXT_BYTES = 254  # in a shapefile or a MapInfo table


@dataclass(frozen=True)
class VectorFile:
    """One layer of a file, to be written by the output ``key``."""

    key: str
    path: str
    layer: str
    encoding: str = "UTF-8"

    @property
    def suffix(self) -> str:
        return Path(self.path).suffix.lower()

    @property
    def driver(self) -> str:
        known = {".dxf": "DXF", ".json": "GeoJSON", ".mif": "MapInfo MIF", ".sqlite": "SpatiaLite"}
        return known.get(self.suffix) or str(QgsVectorFileWriter.driverForExtension(self.suffix))


def check_format(file: VectorFile, kind: Any) -> None:
    """Try the format in memory on one row, and see that an earlier file holds nothing but this layer."""
    if not file.driver:
        raise InputError(
            f"{file.key} must end in the extension of a vector format, such as .gpkg or .csv, and is {file.path}."
        )
    if file.driver in ("GPKG", "CSV"):
        return
    if file.driver == "DXF" and kind != QgsWkbTypes.Type.NoGeometry:
        return
    new_layers = _write_trial_file(file, kind)
    if not new_layers:
        what = "a table with no geometry" if kind == QgsWkbTypes.Type.NoGeometry else "features with their fields"
        raise InputError(
            f"{file.key} holds {what}, which a {file.suffix} file cannot keep in a form that QGIS reads back. Choose "
            ".gpkg, .csv or .xlsx."
        )
    if file.suffix not in (*DATABASES, *SINGLE_LAYER):
        _check_no_other_layers(file, new_layers)


def write_file(content: Content, file: VectorFile, monitor: Monitor) -> None:
    """Write a layer to a new file, or as one more table of a database, and check it by reading it back."""
    if file.driver == "DXF":
        if not content.is_spatial:
            raise InputError(f"{file.key} has no geometry, so it cannot be a drawing. Choose .gpkg, .csv or .xlsx.")
        write_drawing(content, file.key, Path(file.path), monitor)
        return
    if content.is_spatial and not is_on_earth(content.crs):
        looks_like_degrees = could_be_degrees(np.asarray(content.vertices))
        if file.driver in _DRIVERS_IN_DEGREES or (file.driver == "GeoJSON" and looks_like_degrees):
            raise InputError(
                f"{file.key} is on a local grid, which a {file.suffix} file would call degrees. Choose .gpkg."
            )
    content = _adapt_to_format(content, file)
    if file.driver in _DRIVERS_WITH_ENCODING:
        file = _choose_encoding(content.table, file, monitor)
    field_names = _write(content, file, monitor)
    check_disk_space(file.path)
    _check_written(content, file, field_names, monitor)


def _check_no_other_layers(file: VectorFile, new_layers: list[str]) -> None:
    """Refuse to replace a file, such as a workbook, that holds more than the layers that will be written."""
    path = Path(file.path)
    if not (path.is_file() and path.stat().st_size):
        return
    existing_layers = layer_names(file.path)
    if existing_layers:
        lost = [f'"{name}"' for name in existing_layers if name not in new_layers]
    else:
        lost = ["what cannot be read"]
    if lost:
        raise InputError(
            f"{file.key} would replace {file.path}, and with it {', '.join(lost)}. Choose another file, or a "
            "GeoPackage, where an output is written beside what is there."
        )


def _check_written(content: Content, file: VectorFile, field_names: list[str], monitor: Monitor) -> None:
    """Raise an error if the written file lacks rows, and warn if its format lost field names or the CRS."""
    key = file.key
    address = f"{file.path}|layername={file.layer}" if file.suffix in DATABASES else file.path
    with OPENING:
        options = QgsVectorLayer.LayerOptions(False)
        written = QgsVectorLayer(address, "", "ogr", options)
        count = written.featureCount()
        written_names = written.fields().names()
        crs = without_placeholder(written.crs())
        del written
    if count < len(content.table.rows):
        raise OSError(f"{key} could not be written in full. Is the disk full?")
    changed = [f'"{name}"' for name in field_names if name not in written_names]
    if changed and file.driver not in _DRIVERS_WITHOUT_GEOMETRY:
        monitor.warn(
            Notice(
                f"A {file.suffix} file cannot keep these field names of {key}.",
                advice="A .gpkg can.",
                names=changed,
                weight=Weight.NONE,
            )
        )
    is_crs_lost = not crs.isValid() or crs.isGeographic() != content.crs.isGeographic()
    if content.is_spatial and content.crs.isValid() and is_crs_lost and file.driver not in _DRIVERS_IN_DEGREES:
        monitor.warn(
            Notice(
                f"A {file.suffix} file cannot keep the CRS of {key}, and so neither its unit. A .gpkg can.",
                weight=Weight.NONE,
            )
        )


def _write_trial_file(file: VectorFile, kind: Any) -> list[str]:
    """Write a file of one row in memory, and return its layers' names: none if the row does not read back."""
    table = Table([Column("name", "", str), Column("value", "")], [("a", 0.5)])
    corners = np.array([[1.0, 1.0], [2.0, 1.0], [2.0, 2.0]])
    vertices = {QgsWkbTypes.Type.Point: corners[:1], QgsWkbTypes.Type.Polygon: corners}.get(kind)
    content = Content(table, vertices, kind, Crs("EPSG:4326"))
    if kind == QgsWkbTypes.Type.LineString:
        content = Content.of_lines(table, [corners], content.crs)
    folder = f"/vsimem/isopach-{secrets.token_hex(8)}"
    trial = replace(file, path=f"{folder}/{Path(file.path).name}")
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        content = _adapt_to_format(content, trial)
        _write(content, trial, Monitor())
        return layer_names(trial.path) if _keeps_values(trial.path, content.is_spatial) else []
    except OSError:
        return []
    finally:
        for name in gdal.ReadDirRecursive(folder) or []:
            gdal.Unlink(f"{folder}/{name}")
        gdal.PopErrorHandler()


def _adapt_to_format(content: Content, file: VectorFile) -> Content:
    return content.as_table() if file.driver in _DRIVERS_WITHOUT_GEOMETRY else content


def _choose_encoding(table: Table, file: VectorFile, monitor: Monitor) -> VectorFile:
    """Return the file, in UTF-8 if its own encoding would lose letters. Warn of texts that the format will cut."""
    header = [column.key for column in table.columns]
    texts = [cell for row in (header, *table.rows) for cell in row if isinstance(cell, str)]
    encoding = locale.getpreferredencoding(False) if file.encoding.casefold() == "system" else file.encoding
    try:
        "".join(texts).encode(codecs.lookup(encoding).name)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        monitor.warn(
            Notice(f'{file.key} is written in UTF-8, because {file.encoding} has no "{letter}".', weight=Weight.NONE)
        )
        file = replace(file, encoding="UTF-8")
        encoding = "UTF-8"
    except LookupError:
        encoding = "UTF-8"  # Qt knows names that Python does not
    if file.driver == "CSV":
        return file
    too_long = sum(len(text.encode(encoding)) > _MAX_TEXT_BYTES for text in texts)
    if too_long:
        monitor.warn(
            Notice(
                f"A {file.suffix} file cuts {counted(too_long, 'text')} of {file.key} at {_MAX_TEXT_BYTES} bytes.",
                advice="A .gpkg does not.",
                weight=Weight.NONE,
            )
        )
    return file


def _write(content: Content, file: VectorFile, monitor: Monitor) -> list[str]:
    """Write the features, and return the field names that were asked of the format."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = file.driver
    options.fileEncoding = file.encoding
    options.layerName = file.layer
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(file.driver)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(file.driver)
    if file.suffix in DATABASES and Path(file.path).exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    path = f"{file.path}.geojson" if file.suffix == ".json" else file.path  # QGIS would add it
    fields = fields_of(content.table, file.driver, file.key, monitor)
    is_bulk = suits_bulk(content, file.driver)
    with OPENING:
        writer = QgsVectorFileWriter.create(
            path, fields, content.kind, content.crs, QgsCoordinateTransformContext(), options
        )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise OSError(f"{file.key} could not be begun: {writer.errorMessage()}")
        if not is_bulk:
            fill(writer, fields, content, file.driver, file.key, monitor)
    finally:
        sip.delete(writer)  # closes the file, even while an exception still refers to the writer
    if is_bulk:
        insert_points(path, file.layer, content, monitor)
    if path != file.path:
        gdal.Rename(path, file.path)
    return list(fields.names())


def _keeps_values(path: str, with_geometry: bool) -> bool:
    """Whether the trial file is no folder, and reads back with its field name, its value and any geometry."""
    dataset = open_dataset(path, gdal.OF_VECTOR)
    if dataset is None or any("/" in name for name in gdal.ReadDirRecursive(path.rpartition("/")[0])):
        return False
    rows = [row for index in range(dataset.GetLayerCount()) for row in dataset.GetLayer(index)]
    cells = set()
    for row in rows:
        for name, value in row.items().items():
            cells |= {str(name).casefold(), str(value).casefold()}
    return {"value", "0.5"} <= cells and (not with_geometry or rows[-1].geometry() is not None)
