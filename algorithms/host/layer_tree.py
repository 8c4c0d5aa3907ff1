"""The order of a run's layers in the Layers panel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes

_POINTS, _LINES, _AREAS, _RASTERS = range(4)


def stack(root: Any, results: Mapping[str, int], inputs: Sequence[str]) -> None:
    """Points over lines over areas over rasters, with the ``inputs`` that are points or lines above the map.

    ``results`` has the id of each layer, and its rank among those of its kind. They go under the inputs, so that the
    user's layers stay where they are. Only where another layer would hide them there are the inputs raised instead.
    """
    nodes = [node for node in root.findLayers() if node.layer() is not None and node.layer().isSpatial()]
    own = [node for node in nodes if node.layerId() in results]
    if not own:
        return
    top = own[0]
    shown = [node for node in nodes if node.layerId() not in results and node.isVisible()]
    own.sort(key=lambda node: (_kind(node), results[node.layerId()]))
    given = [place for place, node in enumerate(shown) if _kind(node) <= _LINES and _is_among(node.layer(), inputs)]
    marks, cover = ([node for node in own if (_kind(node) == _POINTS) == is_mark] for is_mark in (True, False))
    if not given or not cover:
        _move(own, top, 0)
    elif all(_kind(node) <= _LINES for node in shown[: given[-1]]):
        _move(cover, shown[given[-1]], 1)
    else:
        _move([*marks, *(shown[place] for place in given), *cover], top, 0)


def _kind(node: Any) -> int:
    layer = node.layer()
    types = QgsWkbTypes.GeometryType
    if not isinstance(layer, QgsVectorLayer):
        return _RASTERS
    return {types.PointGeometry: _POINTS, types.LineGeometry: _LINES}.get(layer.geometryType(), _AREAS)


def _is_among(layer: Any, addresses: Sequence[str]) -> bool:
    known = {layer.id(), layer.name(), layer.source(), layer.source().split("|")[0]}
    return any(address in known for address in addresses if address)


def _move(nodes: Sequence[Any], anchor: Any, offset: int) -> None:
    """To before the anchor, or after it. Copies go in first: a layer with no node leaves the project."""
    group = anchor.parent()
    group.insertChildNodes(group.children().index(anchor) + offset, [node.clone() for node in nodes])
    for node in nodes:
        node.parent().removeChildNode(node)
