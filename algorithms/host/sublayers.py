"""Which layers of a file are meant, where only the file is named. QGIS would take the first, whatever it holds."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProcessing, QgsProcessingContext, QgsProcessingUtils, QgsProviderRegistry, QgsWkbTypes

_Source = QgsProcessing.SourceType
_Geometry = QgsWkbTypes.GeometryType
_BY_PREFERENCE = {
    _Source.TypeVectorPolygon: _Geometry.PolygonGeometry,
    _Source.TypeVectorPoint: _Geometry.PointGeometry,
    _Source.TypeVectorLine: _Geometry.LineGeometry,
    _Source.TypeVector: _Geometry.NullGeometry,
}


def choose_layers(definition: Any, path: str, field: str, context: QgsProcessingContext) -> tuple[list[str], str]:
    """The addresses of those that suit the parameter best, and a warning if others might have been meant.

    A layer that has the ``field`` is preferred. No address is returned where there is nothing to choose.
    """
    provider = QgsProviderRegistry.instance().providerMetadata("ogr")
    found = provider.querySublayers(path, Qgis.SublayerQueryFlag.ResolveGeometryType)
    kinds = [geometry for source, geometry in _BY_PREFERENCE.items() if source in definition.dataTypes()]
    suited = [each for each in found if QgsWkbTypes.geometryType(each.wkbType()) in kinds]
    if not suited or len({each.name() for each in found}) < 2:
        return [], ""

    def rank(each: Any) -> tuple[bool, int]:
        layer = QgsProcessingUtils.mapLayerFromString(each.uri(), context) if field else None
        lacks_field = layer is None or layer.fields().lookupField(field) < 0
        return lacks_field, kinds.index(QgsWkbTypes.geometryType(each.wkbType()))

    ranks = list(map(rank, suited))
    best = [each for each, place in zip(suited, ranks, strict=True) if place == min(ranks)]
    start = f"{definition.name()} is a file of several layers."
    how = "To choose, add |layername= and its name to the path, or load it in QGIS."
    if _Geometry.PolygonGeometry in kinds and len(best) > 1 and path.lower().endswith((".kml", ".kmz")):
        return [each.uri() for each in best], f"{start} All of its folders are used: {_names(best)}. {how}"
    rivals = [each for each in suited if each.wkbType() != QgsWkbTypes.Type.NoGeometry] or best
    others = _names([each for each in rivals if each.name() != best[0].name()])
    return [best[0].uri()], others and f"{start} Only {_names(best[:1])} is used, and not {others}. {how}"


def _names(layers: list[Any]) -> str:
    return ", ".join(dict.fromkeys(f'"{each.name()}"' for each in layers))
