"""The layers of the 3D view: the meshes, and the holes as lines. From the toolbox, they are added to the project."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface, QgsProcessingUtils

from ...engine.monitor import Monitor
from ...engine.notices import counted
from ...engine.table import Column, Table
from ...engine.workflows.export_model.holes import hole_traces
from ...engine.workflows.export_model.job import Export
from ...engine.workflows.export_model.meshes import write_meshes
from ..host.crs import Crs
from ..host.formats import VectorFile, write_file
from ..host.layer_tree import order_layers
from ..host.sinks import Content
from ..host.styles import apply_style, vector_style

_HOLES = "holes.gpkg"


@dataclass(frozen=True)
class _SceneLayer:
    file: str
    title: str
    kind: Any
    is_visible: bool = True


def write_scene(crs: Crs, context: QgsProcessingContext, export: Export, monitor: Monitor) -> None:
    """Write the meshes and the holes, each with its style beside it."""
    meshes = write_meshes(export, monitor)
    layers = []
    if _write_holes(export, crs, monitor):
        layers.append(_SceneLayer(_HOLES, "Drill holes", QgsProcessingUtils.LayerHint.Vector))
    # The ground would cover every seam.
    layers += [
        _SceneLayer(mesh.name, mesh.title, QgsProcessingUtils.LayerHint.Mesh, not mesh.is_ground) for mesh in meshes
    ]
    if context.project() is not None:
        _load_on_completion(layers, export, context)


def _write_holes(export: Export, crs: Crs, monitor: Monitor) -> bool:
    """Write a line for each hole that has two known elevations. False if none has."""
    traces = hole_traces(export.mapped)
    drawn = [trace for trace in traces if len(trace.path) > 1]
    if len(drawn) < len(traces):
        skipped = counted(len(traces) - len(drawn), "hole", "has", "have")
        export.notes.append(f"{skipped} too few elevations to be drawn as a line.")
    if not drawn:
        return False
    to_unit = (1.0, 1.0, export.mapped.per_metre)
    table = Table([Column("hole_id", "Hole", str)], [[trace.name] for trace in drawn])
    content = Content.of_lines(table, [trace.path * to_unit for trace in drawn], crs, with_z=True)
    path = export.folder / _HOLES
    write_file(content, VectorFile("OUTPUT", str(path), path.stem), monitor)
    path.with_suffix(".qml").write_text(vector_style("hole-lines"), "utf-8")
    return True


def _load_on_completion(layers: Sequence[_SceneLayer], export: Export, context: QgsProcessingContext) -> None:
    loaded: dict[str, int] = {}
    for rank, layer in enumerate(layers):
        details = QgsProcessingContext.LayerDetails(layer.title, context.project(), "OUTPUT", layer.kind)
        details.forceName = True
        style = Path(export.folder, layer.file).with_suffix(".qml").read_text("utf-8")
        arranger = _Arranger(style, layer.is_visible, rank, loaded)
        _ARRANGERS.append(arranger)
        details.setPostProcessor(arranger)
        context.addLayerToLoadOnCompletion(str(export.destination / layer.file), details)


class _Arranger(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer once it is in the project, and lists the layers in their order in the ground."""

    def __init__(self, style: str, is_visible: bool, rank: int, loaded: dict[str, int]) -> None:
        super().__init__()
        self._style = style
        self._is_visible = is_visible
        self._rank = rank
        self._loaded = loaded

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        apply_style(layer, self._style, feedback)
        if layer.project() is None:
            return
        root = layer.project().layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is not None:
            node.setItemVisibilityChecked(self._is_visible)
            node.setExpanded(False)
        self._loaded[layer.id()] = self._rank
        order_layers(root, self._loaded, inputs=())


_ARRANGERS: list[_Arranger] = []  # a post-processor runs only while Python holds a reference to it
