"""The order of a run's layers in the Layers panel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes

_POINTS, _LINES, _AREAS, _RASTERS = range(4)


def order_layers(root: Any, results: Mapping[str, int], inputs: Sequence[str]) -> None:
    """Put points over lines over areas over rasters, with the ``inputs`` that are points or lines above the map.

    ``results`` has the id of each layer, and its rank among those of its kind. They go under the inputs, so that the
    user's layers stay where they are. Only where another layer would hide them there are the inputs raised instead.
    """
    nodes = [node for node in root.findLayers() if node.layer() is not None and node.layer().isSpatial()]
    result_nodes = [node for node in nodes if node.layerId() in results]
    if not result_nodes:
        return
    top = result_nodes[0]
    visible_nodes = [node for node in nodes if node.layerId() not in results and node.isVisible()]
    result_nodes.sort(key=lambda node: (_kind(node), results[node.layerId()]))
    input_positions = [
        position
        for position, node in enumerate(visible_nodes)
        if _kind(node) <= _LINES and _is_among(node.layer(), inputs)
    ]
    point_results = [node for node in result_nodes if _kind(node) == _POINTS]
    map_results = [node for node in result_nodes if _kind(node) != _POINTS]
    if not input_positions or not map_results:
        _move(result_nodes, top, after=False)
        return
    lowest_input = input_positions[-1]
    if all(_kind(node) <= _LINES for node in visible_nodes[:lowest_input]):
        _move(map_results, visible_nodes[lowest_input], after=True)
    else:
        input_nodes = [visible_nodes[position] for position in input_positions]
        _move([*point_results, *input_nodes, *map_results], top, after=False)


def _kind(node: Any) -> int:
    layer = node.layer()
    types = QgsWkbTypes.GeometryType
    if not isinstance(layer, QgsVectorLayer):
        return _RASTERS
    return {types.PointGeometry: _POINTS, types.LineGeometry: _LINES}.get(layer.geometryType(), _AREAS)


def _is_among(layer: Any, addresses: Sequence[str]) -> bool:
    known = {layer.id(), layer.name(), layer.source(), layer.source().split("|")[0]}
    return any(address in known for address in addresses if address)


def _move(nodes: Sequence[Any], anchor: Any, after: bool) -> None:
    """Move nodes to before the anchor, or after it. Copies go in first: a layer with no node leaves the project."""
    group = anchor.parent()
    position = group.children().index(anchor)
    if after:
        position += 1
    group.insertChildNodes(position, [node.clone() for node in nodes])
    for node in nodes:
        node.parent().removeChildNode(node)
