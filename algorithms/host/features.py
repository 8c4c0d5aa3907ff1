"""The features of a vector layer, as plain values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import NULL, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes
from qgis.PyQt.QtCore import QVariant

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight

_PLAIN_TYPES = (float, str, int)


def features(
    source: Any, key: str, path: str, monitor: Monitor, attributes: list[int] | None = None
) -> Iterator[QgsFeature]:
    """Yield every feature, and refuse or warn of a layer that has fewer than it lists.

    Geometries are not checked: the user's setting for invalid ones would stop the run, or drop some silently.
    """
    request = QgsFeatureRequest()
    if attributes is not None:
        request.setSubsetOfAttributes(attributes)
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    count = 0
    for count, feature in enumerate(source.getFeatures(request, unchecked), 1):
        if count % 4096 == 1:
            monitor.check()
        yield feature
    if count < source.featureCount():
        shortfall = f"{key} lists {source.featureCount():,} features, but only {count:,} can be read."
        # A server may only estimate its count, and a shapefile counts deleted rows. Its sizes are checked instead.
        if path and not path.lower().endswith((".shp", ".zip", ".shz", ".dbf", ".tab")):
            raise InputError(f"{shortfall} It is damaged: copy it again, or export it anew.")
        monitor.warn(Notice(f"{shortfall} Is it damaged?", weight=Weight.MAJOR))


def attribute(feature: QgsFeature, index: int) -> Any:
    """Return the value of a field, with None for NULL."""
    return _none_if_null(feature.attribute(index))


def without_nulls(values: Iterable[Any]) -> list[Any]:
    """Return the values of attributes, with None for NULL. Plain ones are spared the slow comparison with it."""
    return [value if type(value) in _PLAIN_TYPES else _none_if_null(value) for value in values]


def _none_if_null(value: Any) -> Any:
    if type(value) is QVariant:  # PyQGIS unwraps every other variant
        return None
    return None if value is None or value == NULL else value


def field_index(source: Any, field: str, key: str, advice: str = "") -> int:
    """Return the index of a field, or raise an error that lists the fields and ends in ``advice``."""
    index = int(source.fields().lookupField(field))
    if index < 0:
        names = ", ".join(source.fields().names()) or "none"
        raise InputError(f'{key} has no field "{field}". Its fields are: {names}.{advice}')
    return index


def simple_parts(geometry: QgsGeometry, angle: float) -> list[QgsGeometry]:
    """Split a geometry into single points, lines and polygons, with curves in steps of ``angle`` radians."""
    if geometry.isEmpty():
        return []
    if geometry.isMultipart():
        return [simple for part in geometry.asGeometryCollection() for simple in simple_parts(part, angle)]
    is_curved = QgsWkbTypes.isCurvedType(geometry.wkbType())
    return [QgsGeometry(geometry.constGet().segmentize(angle)) if is_curved else geometry]
