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
from ...engine.files.staging import check_room
from ...engine.monitor import Monitor
from ...engine.table import Column, Table
from .crs import Crs, could_be_degrees, defined, is_on_earth
from .opening import OPENING
from .provenance import SINGLE_LAYER, layer_names, open_dataset
from .sinks import Content, fields_of, fill

DATABASES = (".gpkg", ".sqlite")
_PLAIN_TABLES = ("CSV", "XLSX", "ODS")
_ENCODED = ("CSV", "ESRI Shapefile", "MapInfo File", "MapInfo MIF")
_IN_DEGREES = ("KML", "LIBKML", "GeoJSONSeq")
_LONGEST_TEXT = 254  # bytes, in a shapefile or a MapInfo table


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
        known = {".json": "GeoJSON", ".mif": "MapInfo MIF", ".sqlite": "SpatiaLite"}
        return known.get(self.suffix) or str(QgsVectorFileWriter.driverForExtension(self.suffix))


def check_format(file: VectorFile, kind: Any) -> None:
    """Try the format in memory on one row, and see that an earlier file holds nothing but this layer."""
    if not file.driver:
        raise InputError(
            f"{file.key} must end in the extension of a vector format, such as .gpkg or .csv, and is {file.path}."
        )
    if file.driver in ("GPKG", "CSV"):
        return
    own = _layers_of_trial(file, kind)
    if not own:
        what = "a table with no geometry" if kind == QgsWkbTypes.Type.NoGeometry else "features with their fields"
        raise InputError(
            f"{file.key} holds {what}, which a {file.suffix} file cannot keep in a form that QGIS reads back. Choose "
            ".gpkg, .csv or .xlsx."
        )
    if file.suffix not in (*DATABASES, *SINGLE_LAYER) and Path(file.path).is_file() and Path(file.path).stat().st_size:
        found = layer_names(file.path)
        if others := [f'"{name}"' for name in found if name not in own] or (not found and ["what cannot be read"]):
            raise InputError(
                f"{file.key} would replace {file.path}, and with it {', '.join(others)}. Choose another file, or a "
                "GeoPackage, where an output is written beside what is there."
            )


def write_file(content: Content, file: VectorFile, monitor: Monitor) -> None:
    """To a new file, or as one more table of a database."""
    key = file.key
    on_earth = is_on_earth(content.crs)
    if content.is_spatial and not on_earth:
        small = could_be_degrees(np.asarray(content.vertices))
        if file.driver in _IN_DEGREES or (file.driver == "GeoJSON" and small):
            raise InputError(f"{key} is on a local grid, which a {file.suffix} file would call degrees. Choose .gpkg.")
    content = _fitted(content, file)
    if file.driver in _ENCODED:
        file = _for_texts(content.table, file, monitor)
    names = _write(content, file, monitor)
    check_room(file.path)
    with OPENING:
        options = QgsVectorLayer.LayerOptions(False)
        written = QgsVectorLayer(
            file.path + f"|layername={file.layer}" * (file.suffix in DATABASES), "", "ogr", options
        )
        count = written.featureCount()
        kept = written.fields().names()
        crs = defined(written.crs())
        del written
    if count < len(content.table.rows):
        raise OSError(f"{key} could not be written in full. Is the disk full?")
    if file.driver not in _PLAIN_TABLES and (changed := [f'"{name}"' for name in names if name not in kept]):
        monitor.warn(f"A {file.suffix} file cannot keep the field name(s) {', '.join(changed)} of {key}. A .gpkg can.")
    is_lost = not crs.isValid() or crs.isGeographic() != content.crs.isGeographic()
    if content.is_spatial and content.crs.isValid() and is_lost and file.driver not in _IN_DEGREES:
        monitor.warn(f"A {file.suffix} file cannot keep the CRS of {key}, and so neither its unit. A .gpkg can.")


def _layers_of_trial(file: VectorFile, kind: Any) -> list[str]:
    """Those of a file of one row, written in memory. There are none if the row does not read back."""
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
        _write(content := _fitted(content, trial), trial, Monitor())
        return layer_names(trial.path) if _keeps_values(trial.path, content.is_spatial) else []
    except OSError:
        return []
    finally:
        for name in gdal.ReadDirRecursive(folder) or []:
            gdal.Unlink(f"{folder}/{name}")
        gdal.PopErrorHandler()


def _fitted(content: Content, file: VectorFile) -> Content:
    return content.as_table() if file.driver in _PLAIN_TABLES else content


def _for_texts(table: Table, file: VectorFile, monitor: Monitor) -> VectorFile:
    """In UTF-8, if the chosen encoding would lose letters."""
    texts = [cell for row in ([c.key for c in table.columns], *table.rows) for cell in row if isinstance(cell, str)]
    name = locale.getpreferredencoding(False) if file.encoding.casefold() == "system" else file.encoding
    try:
        "".join(texts).encode(codecs.lookup(name).name)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        monitor.warn(f'{file.key} is written in UTF-8, because {file.encoding} has no "{letter}".')
        file = replace(file, encoding="UTF-8")
        name = "UTF-8"
    except LookupError:
        name = "UTF-8"  # Qt knows names that Python does not
    if file.driver != "CSV" and (long := sum(len(text.encode(name)) > _LONGEST_TEXT for text in texts)):
        monitor.warn(
            f"A {file.suffix} file cuts {long:,} text(s) of {file.key} at {_LONGEST_TEXT} bytes. A .gpkg does not."
        )
    return file


def _write(content: Content, file: VectorFile, monitor: Monitor) -> list[str]:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = file.driver
    options.fileEncoding = file.encoding
    options.layerName = file.layer
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(file.driver)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(file.driver)
    if file.suffix in DATABASES and Path(file.path).exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    path = file.path + ".geojson" * (file.suffix == ".json")  # QGIS would add it
    fields = fields_of(content.table, file.driver, file.key, monitor)
    with OPENING:
        writer = QgsVectorFileWriter.create(
            path, fields, content.kind, content.crs, QgsCoordinateTransformContext(), options
        )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise OSError(f"{file.key} could not be begun: {writer.errorMessage()}")
        fill(writer, fields, content, file.driver, file.key, monitor)
    finally:
        sip.delete(writer)  # closes the file, even while an exception still refers to the writer
    if path != file.path:
        gdal.Rename(path, file.path)
    return list(fields.names())


def _keeps_values(path: str, with_geometry: bool) -> bool:
    dataset = open_dataset(path, gdal.OF_VECTOR)
    if dataset is None or any("/" in name for name in gdal.ReadDirRecursive(path.rpartition("/")[0])):
        return False
    rows = [row for index in range(dataset.GetLayerCount()) for row in dataset.GetLayer(index)]
    cells = {text.casefold() for row in rows for pair in row.items().items() for text in map(str, pair)}
    return {"value", "0.5"} <= cells and (not with_geometry or rows[-1].geometry() is not None)
