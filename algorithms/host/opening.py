"""Opening the input layers.

QGIS 3.22 deadlocks when two threads open one GeoPackage at the same moment. So layers are opened before a run
goes to its own thread, and under a lock for scripts that start runs from several.
"""

from __future__ import annotations

import os
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.files.folders import files_in, is_folder_or_pattern
from ...engine.files.sheets.signatures import format_of_file
from .provenance import SINGLE_LAYER, Origin, file_origins, layer_names, layer_origins
from .sublayers import choose_layers

OPENING = threading.RLock()
TABLE_FILTER = (
    "Tables (*.csv *.tsv *.txt *.dat *.xyz *.xlsx *.xls *.ods *.ags *.parquet *.gpkg *.shp *.dbf *.CSV *.TXT *.XLSX "
    "*.XLS *.AGS);;All files (*)"
)
"""For a file parameter that takes a table. Folders and layers, whose names have no dot, must pass it too."""
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xyz", ".gslib", ".prn", ".ags", *_WORKBOOK_SUFFIXES)


@dataclass
class Vector:
    """A vector input: one feature source, or the folders of a KML file. A sheet that QGIS cannot open has none."""

    sources: list[Any]
    path: str = ""
    sheet: str | None = None
    """Set where the whole of a text file or workbook is meant: the sheet's name, if it is given."""
    warning: str = ""
    """A warning about which layers are read."""
    layer_id: str = ""
    history: tuple[str, ...] = ()
    """The entries of the history in the layer's metadata."""

    @property
    def is_table(self) -> bool:
        return not self.sources or self.sources[0].wkbType() == QgsWkbTypes.Type.NoGeometry


@dataclass
class TableSource:
    """What a parameter that takes a table was given."""

    address: str
    """A file, a folder or a pattern, or else a title for a layer."""
    sheet: str = ""
    """The sheet that is meant, where a layer stands for one of a workbook."""
    layers: dict[str, Vector] = field(default_factory=dict)
    """The tables that QGIS reads, by name, which is empty for an only one. There is none if Isopach reads the file."""


@dataclass
class Inputs:
    """By parameter key: each ``Vector``, ``TableSource`` or raster layer, and all that the parameter reads."""

    layers: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, list[Origin]] = field(default_factory=dict)


def open_inputs(algorithm: Any, parameters: dict[str, Any], context: QgsProcessingContext) -> Inputs:
    """Open every input layer, and record the files and tables that each parameter reads, so none is overwritten."""
    inputs = Inputs()
    with OPENING:
        for definition in algorithm.parameterDefinitions():
            key = definition.name()
            kind = definition.type()
            value = _unwrap(parameters.get(key), context)
            if kind == "multilayer" and value:
                inputs.layers[key] = _open_rasters(algorithm, key, value, context)
                opened = [raster for raster in inputs.layers[key] if not isinstance(raster, str)]
                inputs.origins[key] = [origin for raster in opened for origin in layer_origins(raster, context)]
            if takes_table(definition) and isinstance(value, str | QgsMapLayer | os.PathLike) and value != "":
                inputs.layers[key], inputs.origins[key] = open_table(value, context)
                _make_title_distinct(inputs, key)
                continue
            if kind not in ("file", "raster", "source", "extent", "crs") or not isinstance(value, str | QgsMapLayer):
                continue
            layer = value if isinstance(value, QgsMapLayer) else None
            if kind == "raster":
                layer = algorithm.parameterAsRasterLayer(parameters, key, context)
                inputs.layers[key] = layer
            elif kind == "source" and value != "":
                layer, inputs.layers[key] = _open_vector(algorithm, definition, parameters, value, context)
            elif kind != "file" and layer is None and os.path.isfile(value.split("|")[0]):
                layer = QgsProcessingUtils.mapLayerFromString(value, context)
            if layer is not None:
                inputs.origins[key] = list(layer_origins(layer, context))
            elif _is_file(value):
                inputs.origins[key] = list(file_origins(value))
    return inputs


def takes_table(definition: Any) -> bool:
    return bool(definition.type() == "file" and definition.fileFilter().startswith("Tables"))


def open_table(value: Any, context: QgsProcessingContext) -> tuple[TableSource | None, list[Origin]]:
    """Return the table of a path or of a layer, its id or its name, and all that it reads. None if there is none."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if _is_file(value):
        return _open_table_file(value, context), list(file_origins(value))
    layer = value
    if isinstance(value, str):
        project = context.project()
        is_layer_name = bool(project and project.mapLayersByName(value))
        if is_folder_or_pattern(value) and not is_layer_name and not value.lower().rstrip("/\\").endswith(".gdb"):
            return TableSource(value), [Origin(file.resolve()) for file in _readable_files_in(value)]
        layer = QgsProcessingUtils.mapLayerFromString(value, context, True, QgsProcessingUtils.LayerHint.Vector)
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        return None, []
    vector = _vector_of(layer, [QgsProcessingFeatureSource(layer, context)])
    if vector.sheet is None:
        name = layer.name().replace("*", "")  # or it would be taken for a pattern
        source = TableSource(f'layer "{name}"', layers={"": vector})
    else:
        source = TableSource(vector.path, vector.sheet)
    return source, list(layer_origins(layer, context))


def _readable_files_in(path: str) -> list[Path]:
    try:
        return files_in(path)
    except OSError:
        return []  # the run says why


def _open_table_file(path: str, context: QgsProcessingContext) -> TableSource:
    """Open the tables of a GIS file, such as a GeoPackage. Isopach reads any other file itself."""
    file_format = format_of_file(path)
    names = layer_names(path) if file_format and file_format.may_be_layer else []
    layers = {}
    for name in names:
        layer = QgsProcessingUtils.mapLayerFromString(f"{path}|layername={name}", context)
        if isinstance(layer, QgsVectorLayer) and name != "layer_styles":
            layers[name if len(names) > 1 else ""] = Vector([QgsProcessingFeatureSource(layer, context)], path)
    return TableSource(path, layers=layers)


def _make_title_distinct(inputs: Inputs, key: str) -> None:
    """Two layers may have one name, as the scratch layers of a project often do."""
    source = inputs.layers[key]
    if source is None or not source.layers or _is_file(source.address):
        return
    for other_key, other in inputs.layers.items():
        is_namesake = other_key != key and isinstance(other, TableSource) and other.address == source.address
        if is_namesake and other.layers[""].layer_id != source.layers[""].layer_id:
            source.address += f" of {key}"


def may_be_sheet(definition: Any, value: Any) -> bool:
    """Whether the value is a file that Isopach may read as a table, even if QGIS cannot."""
    takes_tables = definition.type() == "source" and QgsProcessing.SourceType.TypeVector in definition.dataTypes()
    if not (takes_tables and _is_file(value)):
        return False
    suffix = os.path.splitext(value)[1].lower()
    is_gis_format = bool(QgsVectorFileWriter.driverForExtension(suffix)) or suffix in (".tif", ".zip", ".kmz")
    return suffix in _SHEET_SUFFIXES or not is_gis_format


def _is_file(value: Any) -> bool:
    return isinstance(value, str) and os.path.isfile(value)


def _unwrap(value: Any, context: QgsProcessingContext) -> Any:
    """Take the layer or its address out of a selection, an expression or an earlier step's output."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value, _ = value.value(context.expressionContext())
    return value


def _open_rasters(algorithm: Any, key: str, value: Any, context: QgsProcessingContext) -> list[Any]:
    """Open a list of rasters one by one, since QGIS drops those that it cannot open. Those stay as their addresses."""
    items = value if isinstance(value, list | tuple) else [value]
    if isinstance(value, str):
        is_one_layer = os.path.exists(value) or algorithm.parameterAsLayerList({key: value}, key, context)
        if not is_one_layer:
            items = value.split(";")
    rasters = []
    for item in items:
        item = _unwrap(item, context)
        if not item:
            continue
        layer = item
        if isinstance(item, str):
            layer = QgsProcessingUtils.mapLayerFromString(item, context, True, QgsProcessingUtils.LayerHint.Raster)
        is_open = isinstance(layer, QgsRasterLayer) and layer.isValid()
        rasters.append(layer if is_open else str(item))
    return rasters


def _open_vector(
    algorithm: Any, definition: Any, parameters: dict[str, Any], value: Any, context: QgsProcessingContext
) -> tuple[Any, Vector | None]:
    """Open a vector parameter, whose unwrapped value is ``value``. Returns its layer and its ``Vector``, or Nones."""
    key = definition.name()
    raw_value = parameters[key]
    addresses: list[str] = []
    warning = ""
    if (
        isinstance(raw_value, str)
        and os.path.exists(raw_value)
        and not raw_value.lower().endswith((*SINGLE_LAYER, *_SHEET_SUFFIXES))
    ):
        field_name = str(parameters.get("FIELD") or "") if key in ("INPUT", "HOLES") else ""
        addresses, warning = choose_layers(definition, raw_value, field_name, context)
    sources = [algorithm.parameterAsSource({key: address}, key, context) for address in addresses or [raw_value]]
    layer = algorithm.parameterAsVectorLayer({key: addresses[0] if addresses else value}, key, context)
    if layer is None or None in sources:
        if may_be_sheet(definition, value):
            return None, Vector(sources=[], path=value, sheet="")
        return None, None

    return layer, _vector_of(layer, sources, warning)


def _vector_of(layer: Any, sources: list[Any], warning: str = "") -> Vector:
    decoded = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    vector = Vector(sources, decoded.get("path") or "", warning=warning, layer_id=layer.id())
    vector.history = tuple(layer.metadata().history())
    if _is_whole_sheet(layer, sources[0], vector.path):
        is_workbook = vector.path.lower().endswith(_WORKBOOK_SUFFIXES)
        vector.sheet = (decoded.get("layerName") or "") if is_workbook else ""
    return vector


def _is_whole_sheet(layer: Any, source: Any, path: str) -> bool:
    """Whether the layer is a text file or workbook with no selection, filter, edit or added field.

    The file then says all that the layer does, and Isopach's own reader makes more of it.
    """
    if (
        layer.isSpatial()
        or layer.providerType() != "ogr"
        or not (_is_file(path) and path.lower().endswith(_SHEET_SUFFIXES))
    ):
        return False
    has_no_added_fields = layer.fields().count() == layer.dataProvider().fields().count()
    is_whole = source.featureCount() == layer.featureCount() and not layer.subsetString()
    return has_no_added_fields and is_whole and not layer.isModified()
