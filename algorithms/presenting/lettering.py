"""The text of a print layout: labels that print the user's words as typed, at a size that fits their boxes."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

from qgis.core import QgsLayoutItemLabel, QgsLayoutPoint, QgsLayoutSize, QgsTextFormat
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ...engine.workflows.export_model.paper import Box

INK = "#191919"
_FAMILY = "Arial"
_MM_PER_POINT = 25.4 / 72
_MEASURING_PIXELS = 100
_FILL = 0.94
"""Text takes no more of its box, since QGIS's releases wrap and space lines a little differently."""
_MARKUP = re.compile(r"\[(?=%)|\$(?=CURRENT_DATE)")
"""What begins an expression or a date in a label."""


def printable(text: str) -> str:
    """Return the text with a space for each control character, which a project file cannot hold."""
    return "".join(" " if unicodedata.category(letter) == "Cc" and letter != "\n" else letter for letter in text)


def literal(text: str) -> str:
    """Return a label's source that prints this text, and evaluates none of it."""
    return _MARKUP.sub(r"[%'\g<0>'%]", printable(text))


def font(points: float, bold: bool = False) -> QFont:
    chosen = QFont(_FAMILY)
    chosen.setStyleHint(QFont.StyleHint.SansSerif)
    chosen.setPointSizeF(points)
    chosen.setBold(bold)
    return chosen


def text_format(points: float, bold: bool = False, colour: str = INK) -> QgsTextFormat:
    chosen = QgsTextFormat()
    chosen.setFont(font(points, bold))
    chosen.setSize(points)
    chosen.setColor(QColor(colour))
    return chosen


def place(layout: Any, item: Any, name: str, box: Box) -> None:
    """Add an item to a layout. ``name`` is what the Items panel lists it as."""
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(box.left, box.top))
    item.attemptResize(QgsLayoutSize(box.width, box.height))


def add_label(layout: Any, name: str, text: str, box: Box, points: float, bold: bool = False) -> Any:
    """Add plain text, in smaller letters if it would not fit."""
    label = QgsLayoutItemLabel(layout)
    label.setText(literal(text))
    points = _fitting_size(text, box, points, bold)
    if hasattr(label, "setTextFormat"):  # from QGIS 3.24
        label.setTextFormat(text_format(points, bold))
    else:
        label.setFont(font(points, bold))
        label.setFontColor(QColor(INK))
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    place(layout, label, name, box)
    return label


def _fitting_size(text: str, box: Box, points: float, bold: bool) -> float:
    measured = font(points, bold)
    measured.setPixelSize(_MEASURING_PIXELS)
    metrics = QFontMetricsF(measured)
    while True:
        pixels_per_mm = _FILL * _MEASURING_PIXELS / (points * _MM_PER_POINT)
        room = QRectF(0, 0, box.width * pixels_per_mm, box.height * pixels_per_mm)
        needed = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text)
        if points <= 1 or (needed.width() <= room.width() and needed.height() <= room.height()):
            return points
        points *= 0.95
