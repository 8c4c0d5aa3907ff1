"""The styles of vector results, which are files in resources/styles."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtXml import QDomDocument

_FOLDER = Path(__file__).parents[2] / "resources" / "styles"
USUAL_STYLES = {"OUTPUT_CONTOURS": "isopachs", "OUTPUT_BOUNDARY": "outline"}
"""By the key of the output, in any algorithm."""


def vector_style(name: str) -> str:
    """Return a style's QML text, or "" if its file cannot be read, which ``apply_style`` then reports."""
    try:
        return (_FOLDER / f"{name}.qml").read_text("utf-8")
    except OSError:
        return ""


def apply_style(layer: Any, style: str, feedback: Any) -> None:
    document = QDomDocument()
    document.setContent(style)
    loaded, message = layer.importNamedStyle(document)
    if not loaded:
        feedback.pushWarning(f"{layer.name()} could not be styled ({message}). Its values are not affected.")
