"""The features of a vector layer, as plain values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import NULL, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ...engine.errors import InputError
from ...engine.monitor import Monitor


def features(
    source: Any, key: str, path: str, monitor: Monitor, attributes: list[int] | None = None
) -> Iterator[QgsFeature]:
    """All of them: the user's setting for invalid geometries would stop the run, or drop some unseen."""
    request = QgsFeatureRequest()
    count = 0
    if attributes is not None:
        request.setSubsetOfAttributes(attributes)
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for count, feature in enumerate(source.getFeatures(request, unchecked), 1):
        if count % 4096 == 1:
            monitor.check()
        yield feature
    if count < source.featureCount():
        lack = f"{key} lists {source.featureCount():,} features, but only {count:,} can be read."
        # A server may only estimate its count, and a shapefile counts deleted rows. Its sizes are checked instead.
        if path and not path.lower().endswith((".shp", ".zip", ".shz", ".dbf", ".tab")):
            raise InputError(f"{lack} It is damaged: copy it again, or export it anew.")
        monitor.warn(f"{lack} Is it damaged?")


def attribute(feature: QgsFeature, index: int) -> Any:
    """None for NULL."""
    value = feature.attribute(index)
    return value if type(value) is float or not (value is None or value == NULL) else None


def field_index(source: Any, field: str, key: str, advice: str = "") -> int:
    index = int(source.fields().lookupField(field))
    if index < 0:
        names = ", ".join(source.fields().names()) or "none"
        raise InputError(f'{key} has no field "{field}". Its fields are: {names}.{advice}')
    return index


def simple_parts(geometry: QgsGeometry, angle: float) -> list[QgsGeometry]:
    """Its points, lines and polygons, with each curve in steps of this angle, in radians."""
    if geometry.isEmpty():
        return []
    if geometry.isMultipart():
        return [simple for part in geometry.asGeometryCollection() for simple in simple_parts(part, angle)]
    is_curved = QgsWkbTypes.isCurvedType(geometry.wkbType())
    return [QgsGeometry(geometry.constGet().segmentize(angle)) if is_curved else geometry]
