"""The check of parameters before a run, where QGIS's own would be too lax, too strict or too terse."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsProperty, QgsVectorLayer

from ...engine.errors import InputError
from ...engine.files.sheets.signatures import format_of_file
from .opening import OPENING, may_be_sheet, takes_table
from .values import SCALARS, evaluated, read_scalar

_USUAL_LAYER_SUFFIXES = (
    ".gpkg",
    ".sqlite",
    ".shp",
    ".geojson",
    ".json",
    ".fgb",
    ".kml",
    ".kmz",
    ".gml",
    ".dxf",
    ".dbf",
)
"""QGIS reads these, so one that does not open is damaged."""


def check_before_run(algorithm: Any, parameters: dict[str, Any], context: QgsProcessingContext) -> dict[str, Any]:
    """Check numbers, choices, switches and files, and return the parameters in a form that QGIS's check accepts.

    A table that QGIS may not open gets a stand-in.
    """
    checked = dict(parameters)
    for definition in algorithm.parameterDefinitions():
        key = definition.name()
        value = parameters.get(key)
        if may_be_sheet(definition, value):
            checked[key] = QgsVectorLayer("None", "", "memory")
        elif takes_table(definition) and isinstance(value, QgsVectorLayer):
            checked[key] = "layer.csv"
        elif definition.type() in ("source", "raster") and isinstance(value, str) and os.path.isfile(value):
            _check_readable(key, value, definition.type() == "raster", context)
        elif definition.type() == "multilayer":
            checked[key] = None  # the run names any that it cannot open
        elif definition.type() in SCALARS and not isinstance(value, QgsProperty):
            is_set = evaluated(key, value, context) is not None
            checked[key] = _whole_as_int(read_scalar(definition, value)) if is_set else value
    return checked


def _check_readable(key: str, path: str, is_raster: bool, context: QgsProcessingContext) -> None:
    """Refuse a file that exists and cannot be opened. QGIS would say that it is not found."""
    hint = QgsProcessingUtils.LayerHint.Raster if is_raster else QgsProcessingUtils.LayerHint.Vector
    with OPENING:
        if QgsProcessingUtils.mapLayerFromString(path, context, True, hint) is None:
            kind = "raster" if is_raster else "vector layer"
            file_format = None if is_raster else format_of_file(path)
            if file_format and not path.lower().endswith(_USUAL_LAYER_SUFFIXES):
                raise InputError(f"{key}, {path}, cannot be read as a layer. {file_format.refusal()}")
            raise InputError(f"{key}, {path}, is damaged, lacks one of its files, or is no {kind} that QGIS can read.")


def _whole_as_int(scalar: Any) -> Any:
    """Convert 3.0 to 3, since QGIS takes 3.0 for no whole number."""
    return int(scalar) if isinstance(scalar, float) and scalar.is_integer() and abs(scalar) < 2**31 else scalar
