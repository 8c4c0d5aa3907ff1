"""Opening the input layers.

QGIS 3.22 deadlocks when two threads open one GeoPackage at the same moment. So layers are opened before a run
goes to its own thread, and under a lock for scripts that start runs from several.
"""

from __future__ import annotations

import os
import threading
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .provenance import SINGLE_LAYER, Origin, file_origins, layer_origins
from .sublayers import choose_layers

OPENING = threading.RLock()
_SHEETS = (".csv", ".tsv", ".txt", ".dat", ".xyz", ".gslib", ".prn", ".xlsx", ".xlsm", ".ods")


@dataclass
class Vector:
    """A vector input: one feature source, or the folders of a KML file. A sheet that QGIS cannot open has none."""

    sources: list[Any]
    path: str = ""
    sheet: str | None = None
    """Set where the whole of a text file or workbook is meant: the sheet's name, if it is given."""
    remark: str = ""
    """A warning about which layers are read."""

    @property
    def is_table(self) -> bool:
        return not self.sources or self.sources[0].wkbType() == QgsWkbTypes.Type.NoGeometry


@dataclass
class Inputs:
    """By parameter key: each ``Vector`` or raster layer, and all that the parameter reads."""

    layers: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, list[Origin]] = field(default_factory=dict)


def open_inputs(algorithm: Any, parameters: dict[str, Any], context: QgsProcessingContext) -> Inputs:
    inputs = Inputs()
    with OPENING:
        for definition in algorithm.parameterDefinitions():
            key = definition.name()
            kind = definition.type()
            value = _unwrapped(parameters.get(key), context)
            if kind == "multilayer" and value:
                layers = inputs.layers[key] = _open_rasters(algorithm, key, value, context)
                inputs.origins[key] = [
                    origin for each in layers if not isinstance(each, str) for origin in layer_origins(each, context)
                ]
            if kind not in ("file", "raster", "source", "extent", "crs") or not isinstance(value, str | QgsMapLayer):
                continue
            layer = value if isinstance(value, QgsMapLayer) else None
            if kind == "raster":
                layer = inputs.layers[key] = algorithm.parameterAsRasterLayer(parameters, key, context)
            elif kind == "source" and value != "":
                layer, inputs.layers[key] = _open_vector(algorithm, definition, parameters, value, context)
            elif kind != "file" and layer is None and os.path.isfile(value.split("|")[0]):
                layer = QgsProcessingUtils.mapLayerFromString(value, context)
            if layer is not None:
                inputs.origins[key] = list(layer_origins(layer, context))
            elif _is_file(value):
                inputs.origins[key] = list(file_origins(value))
    return inputs


def may_be_sheet(definition: Any, value: Any) -> bool:
    """Whether the value is a file that Isopach may read as a table, even if QGIS cannot."""
    takes_tables = definition.type() == "source" and QgsProcessing.SourceType.TypeVector in definition.dataTypes()
    if not (takes_tables and _is_file(value)):
        return False
    suffix = os.path.splitext(value)[1].lower()
    is_gis_format = QgsVectorFileWriter.driverForExtension(suffix) or suffix in (".tif", ".zip", ".kmz")
    return suffix in _SHEETS or not is_gis_format


def _is_file(value: Any) -> bool:
    return isinstance(value, str) and os.path.isfile(value)


def _unwrapped(value: Any, context: QgsProcessingContext) -> Any:
    """The layer or its address, out of a selection, an expression or an earlier step's output."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition | QgsProcessingOutputLayerDefinition):
        value = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value.sink
    return value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def _open_rasters(algorithm: Any, key: str, value: Any, context: QgsProcessingContext) -> list[Any]:
    """One by one, since QGIS drops those that it cannot open. They stay here as their addresses."""
    listed = value if isinstance(value, list | tuple) else [value]
    if (
        isinstance(value, str)
        and not os.path.exists(value)
        and not algorithm.parameterAsLayerList({key: value}, key, context)
    ):
        listed = value.split(";")
    found = []
    for each in filter(None, (_unwrapped(each, context) for each in listed)):
        layer = (
            QgsProcessingUtils.mapLayerFromString(each, context, True, QgsProcessingUtils.LayerHint.Raster)
            if isinstance(each, str)
            else each
        )
        found.append(layer if isinstance(layer, QgsRasterLayer) and layer.isValid() else str(each))
    return found


def _open_vector(
    algorithm: Any, definition: Any, parameters: dict[str, Any], value: Any, context: QgsProcessingContext
) -> tuple[Any, Vector | None]:
    key = definition.name()
    given = parameters[definition.name()]
    addresses: list[str] = []
    remark = ""
    if isinstance(given, str) and os.path.exists(given) and not given.lower().endswith((*SINGLE_LAYER, *_SHEETS)):
        wanted = str(parameters.get("FIELD") or "") if key in ("INPUT", "HOLES") else ""
        addresses, remark = choose_layers(definition, given, wanted, context)
    sources = [algorithm.parameterAsSource({key: address}, key, context) for address in addresses or [given]]
    layer = algorithm.parameterAsVectorLayer({key: addresses[0] if addresses else value}, key, context)
    if layer is None or None in sources:
        return None, Vector([], value, "") if may_be_sheet(definition, value) else None

    decoded = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    vector = Vector(sources, decoded.get("path") or "", remark=remark)
    if _is_whole_sheet(layer, sources[0], vector.path):
        is_workbook = vector.path.lower().endswith((".xlsx", ".xlsm", ".ods"))
        vector.sheet = (decoded.get("layerName") or "") if is_workbook else ""
    return layer, vector


def _is_whole_sheet(layer: Any, source: Any, path: str) -> bool:
    """With no selection, filter, edit or added field, the file says all that the layer does, and says it better."""
    if layer.isSpatial() or layer.providerType() != "ogr" or not (_is_file(path) and path.lower().endswith(_SHEETS)):
        return False
    has_own_fields = layer.fields().count() == layer.dataProvider().fields().count()
    is_whole = source.featureCount() == layer.featureCount() and not layer.subsetString()
    return has_own_fields and is_whole and not layer.isModified()
