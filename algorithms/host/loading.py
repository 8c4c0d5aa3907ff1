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

from .layer_tree import stack
from .styles import USUAL_STYLES, apply_style, vector_style

_ON_TOP = ("INPUT", "HOLES", "FAULTS", "TARGETS")
"""The inputs that should stay in sight."""


@dataclass
class _Run:
    inputs: list[str]
    """The id, name or source of each layer that should stay in sight."""
    loaded: dict[str, int] = field(default_factory=dict)
    """The id of each layer so far, with the place of its output among the algorithm's."""


class Loading:
    def __init__(self, algorithm: Any, parameters: Mapping[str, Any], context: QgsProcessingContext) -> None:
        self._algorithm = algorithm
        self._context = context
        self._run = _Run([_address(parameters.get(key)) for key in _ON_TOP])
        self.subject = ""
        self.styles: dict[str, str] = {}

    def arrange(self, destinations: Mapping[str, str]) -> None:
        """For the outputs, by key, that QGIS is going to load."""
        for place, definition in enumerate(self._algorithm.destinationParameterDefinitions()):
            key = definition.name()
            title = definition.description()
            if key not in destinations or not self._context.willLoadLayerOnCompletion(destinations[key]):
                continue
            details = self._context.layerToLoadOnCompletionDetails(destinations[key])
            # The name of a model's output is its author's choice.
            name = _name(self.subject, title) if details.name in ("", title, Path(destinations[key]).stem) else ""
            style = self.styles.get(key, vector_style(USUAL_STYLES[key]) if key in USUAL_STYLES else None)
            _ARRIVALS.append(_Arrival(self._run, place, name, style))
            details.setPostProcessor(_ARRIVALS[-1])


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, run: _Run, place: int, name: str, style: str | None) -> None:
        super().__init__()
        self._run = run
        self._place = place
        self._name = name
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        project = layer.project()
        if self._name:
            layer.setName(_free_name(self._name, layer))
        if self._style is not None:
            apply_style(layer, self._style, feedback)
        if project is not None and layer.isSpatial():
            self._run.loaded[layer.id()] = self._place
            stack(project.layerTreeRoot(), self._run.loaded, self._run.inputs)


_ARRIVALS: list[_Arrival] = []  # a post-processor runs only while Python holds a reference to it


def _address(value: Any) -> str:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    return str(value.id()) if isinstance(value, QgsMapLayer) else value if isinstance(value, str) else ""


def _name(subject: str, title: str) -> str:
    if not subject or title == "Thickness":
        return subject
    return f"{subject}: {re.sub(r'^[A-Z](?=[a-z])', lambda found: found[0].lower(), title)}"


def _free_name(name: str, layer: Any) -> str:
    """With a number, where an earlier run's layer has the name."""
    project = layer.project()
    number = 1
    free = name
    while project is not None and any(other.id() != layer.id() for other in project.mapLayersByName(free)):
        number += 1
        free = f"{name} {number}"
    return free
