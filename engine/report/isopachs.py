"""Labelled isopachs on a report's map."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..space.contour_levels import level_text
from ..space.contours import Isopachs
from ..space.section_line import lengths_along, points_along

_MOST_LABELS = 60
_APART = 0.075
"""Between labels, and the least span of a labelled line, as shares of the map's longer side."""


def draw_isopachs(axis: Any, isopachs: Isopachs, scale: float) -> None:
    """On an axis whose limits are set."""
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    is_index = [isopachs.levels.is_index(contour.level) for contour in isopachs.contours]
    lines = [line * scale for line in isopachs.lines]
    widths = [0.9 if index else 0.35 for index in is_index]
    axis.add_collection(LineCollection(lines, colors="white", linewidths=widths, zorder=2.2), autolim=False)
    limits = np.array([axis.get_xlim(), axis.get_ylim()])
    gap = _APART * float(np.ptp(limits, axis=1).max())
    labels = np.empty((0, 2))
    for number in sorted(range(len(lines)), key=lambda number: (not is_index[number], -len(lines[number])))[:300]:
        if len(labels) < _MOST_LABELS and (found := _place(lines[number], labels, gap, limits)):
            labels = np.vstack([labels, found[0]])
            axis.text(
                *found[0],
                level_text(isopachs.contours[number].level),
                rotation=found[1],
                fontsize=7,
                fontweight="bold" if is_index[number] else "normal",
                ha="center",
                va="center",
                clip_on=True,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )


def _place(line: Array, taken: Array, gap: float, limits: Array) -> tuple[Array, float] | None:
    """Where the line is straightest, clear of other labels and of the frame; and its angle there."""
    if np.ptp(line, axis=0).max() < 0.6 * gap:
        return None
    stations = lengths_along(line)[-1] * np.linspace(0.15, 0.85, 29) + gap / 5 * np.array([[-1], [0], [1]])
    before, middle, after = points_along(line, stations)
    is_clear = (np.linalg.norm(middle[:, None] - taken, axis=2) > gap).all(axis=1)
    is_clear &= ((middle > limits[:, 0] + gap / 2) & (middle < limits[:, 1] - gap / 2)).all(axis=1)
    if not is_clear.any():
        return None
    best = int(np.argmax(np.linalg.norm(after - before, axis=1) * is_clear))
    east, north = after[best] - before[best]
    return middle[best], (math.degrees(math.atan2(north, east)) + 90) % 180 - 90
