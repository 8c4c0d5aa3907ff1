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
    """Return the addresses of the layers that suit the parameter best, and a warning if others might be meant.

    A layer that has the ``field`` is preferred. No address is returned where there is nothing to choose.
    """
    provider = QgsProviderRegistry.instance().providerMetadata("ogr")
    sublayers = provider.querySublayers(path, Qgis.SublayerQueryFlag.ResolveGeometryType)
    kinds = [geometry for source, geometry in _BY_PREFERENCE.items() if source in definition.dataTypes()]
    suitable = [sublayer for sublayer in sublayers if QgsWkbTypes.geometryType(sublayer.wkbType()) in kinds]
    if not suitable or len({sublayer.name() for sublayer in sublayers}) < 2:
        return [], ""

    def rank(sublayer: Any) -> tuple[bool, int]:
        layer = QgsProcessingUtils.mapLayerFromString(sublayer.uri(), context) if field else None
        lacks_field = layer is None or layer.fields().lookupField(field) < 0
        return lacks_field, kinds.index(QgsWkbTypes.geometryType(sublayer.wkbType()))

    ranks = list(map(rank, suitable))
    best = [sublayer for sublayer, sublayer_rank in zip(suitable, ranks, strict=True) if sublayer_rank == min(ranks)]
    opening = f"{definition.name()} is a file of several layers."
    advice = "To choose, add |layername= and its name to the path, or load it in QGIS."
    if _Geometry.PolygonGeometry in kinds and len(best) > 1 and path.lower().endswith((".kml", ".kmz")):
        return [sublayer.uri() for sublayer in best], f"{opening} All of its folders are used: {_names(best)}. {advice}"
    alternatives = [sublayer for sublayer in suitable if sublayer.wkbType() != QgsWkbTypes.Type.NoGeometry] or best
    others = _names([sublayer for sublayer in alternatives if sublayer.name() != best[0].name()])
    warning = f"{opening} Only {_names(best[:1])} is used, and not {others}. {advice}" if others else ""
    return [best[0].uri()], warning


def _names(layers: list[Any]) -> str:
    return ", ".join(dict.fromkeys(f'"{sublayer.name()}"' for sublayer in layers))
