"""How a run's layers arrive in the desktop: named, styled, and stacked so that none buries the holes.

Processing ignores a style file when it loads a result, and stacks results in no useful order. A post-processor mends
both, once its layer is in the project.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingLayerPostProcessorInterface,
)

from .layer_tree import order_layers
from .styles import USUAL_STYLES, apply_style, vector_style

_INPUTS_ON_TOP = ("INPUT", "HOLES", "FAULTS", "TARGETS")
"""The inputs that should stay in sight."""


@dataclass
class _RunLayers:
    inputs: list[str]
    """The id, name or source of each layer that should stay in sight."""
    loaded: dict[str, int] = field(default_factory=dict)
    """The id of each layer so far, with the rank of its output among the algorithm's."""


class Loading:
    """Names, styles and orders the layers of one run. ``styles`` has the QML text of an output, by its key."""

    def __init__(self, algorithm: Any, parameters: Mapping[str, Any], context: QgsProcessingContext) -> None:
        self._algorithm = algorithm
        self._context = context
        self._run = _RunLayers([_address(parameters.get(key)) for key in _INPUTS_ON_TOP])
        self.subject = ""
        self.styles: dict[str, str] = {}

    def arrange(self, destinations: Mapping[str, str]) -> None:
        """Give a post-processor to each output that QGIS is going to load. ``destinations`` has their addresses."""
        for rank, definition in enumerate(self._algorithm.destinationParameterDefinitions()):
            key = definition.name()
            title = definition.description()
            if key not in destinations or not self._context.willLoadLayerOnCompletion(destinations[key]):
                continue
            details = self._context.layerToLoadOnCompletionDetails(destinations[key])
            # The name of a model's output is its author's choice.
            has_default_name = details.name in ("", title, Path(destinations[key]).stem)
            name = _layer_name(self.subject, title) if has_default_name else ""
            style = self.styles.get(key)
            if style is None and key in USUAL_STYLES:
                style = vector_style(USUAL_STYLES[key])
            post_processor = _PostProcessor(self._run, rank, name, style)
            _POST_PROCESSORS.append(post_processor)
            details.setPostProcessor(post_processor)


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, run: _RunLayers, rank: int, name: str, style: str | None) -> None:
        super().__init__()
        self._run = run
        self._rank = rank
        self._name = name
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        project = layer.project()
        if self._name:
            layer.setName(_unique_name(self._name, layer))
        if self._style is not None:
            apply_style(layer, self._style, feedback)
        if project is not None and layer.isSpatial():
            self._run.loaded[layer.id()] = self._rank
            order_layers(project.layerTreeRoot(), self._run.loaded, self._run.inputs)


_POST_PROCESSORS: list[_PostProcessor] = []  # a post-processor runs only while Python holds a reference to it


def _address(value: Any) -> str:
    """Return the id, name or source that a parameter's value knows its layer by, or ""."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    if isinstance(value, QgsMapLayer):
        return str(value.id())
    return value if isinstance(value, str) else ""


def _layer_name(subject: str, title: str) -> str:
    """Return a name such as "thickness (SLI): standard deviation". The map itself is named by its subject alone."""
    if not subject or title == "Thickness":
        return subject
    uncapitalised = re.sub(r"^[A-Z](?=[a-z])", lambda match: match[0].lower(), title)
    return f"{subject}: {uncapitalised}"


def _unique_name(name: str, layer: Any) -> str:
    """Return the name, with a number added where an earlier run's layer has it."""
    project = layer.project()
    number = 1
    candidate = name
    while project is not None and any(other.id() != layer.id() for other in project.mapLayersByName(candidate)):
        number += 1
        candidate = f"{name} {number}"
    return candidate
