"""A sheet of maps: many of one area, in one figure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from .maps import MapOverlay, Panel, draw_panel
from .page import Page

# In inches.
_SHEET_WIDTH = 10
_LABELS_WIDTH = 1.6
_LABELS_HEIGHT = 0.6
_MAX_ROW_HEIGHT = 6


def add_map_sheet(page: Page, panels: Sequence[Panel], overlay: MapOverlay, caption: str) -> None:
    """Adds the panels in rows. Only the outer ones label their axes."""
    west, south, east, north = panels[0].preview.bounds
    aspect = (north - south) / (east - west)
    columns = _column_count(aspect)
    rows = math.ceil(len(panels) / columns)

    def draw(figure: Any) -> None:
        for index, panel in enumerate(panels):
            axis = figure.add_subplot(rows, columns, index + 1)
            draw_panel(figure, axis, panel, overlay)
            if index + columns < len(panels):
                axis.set_xlabel("")
            if index % columns:
                axis.set_ylabel("")

    map_width = _SHEET_WIDTH / columns - _LABELS_WIDTH
    row_height = min(map_width * aspect + _LABELS_HEIGHT, _MAX_ROW_HEIGHT)
    page.figure(draw, caption, rows * row_height)


def _column_count(aspect: float) -> int:
    """The taller a map is for its width, the more of them stand side by side."""
    if aspect < 0.2:
        return 1
    return 2 if aspect < 1 else 3
