"""Labelled isopachs on a report's map."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..space.contour_levels import level_text
from ..space.contours import Isopachs
from ..space.section_line import lengths_along, points_along

_MAX_LABELS = 60
_LABEL_SPACING = 0.075
"""The least distance between labels, as a share of the map's longer side. A much smaller line gets no label."""
_MAX_LINES_TRIED = 300


def draw_isopachs(axis: Any, isopachs: Isopachs, scale: float) -> None:
    """Draws and labels the lines, on an axis whose limits are set. ``scale`` turns coordinates into the axis's unit."""
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    is_index = [isopachs.levels.is_index(contour.level) for contour in isopachs.contours]
    lines = [line * scale for line in isopachs.lines]
    widths = [0.9 if index else 0.35 for index in is_index]
    axis.add_collection(LineCollection(lines, colors="white", linewidths=widths, zorder=2.2), autolim=False)
    limits = np.array([axis.get_xlim(), axis.get_ylim()])
    spacing = _LABEL_SPACING * float(np.ptp(limits, axis=1).max())
    label_points = np.empty((0, 2))
    # Index contours are labelled first, and among each kind those with the most vertices.
    by_priority = sorted(range(len(lines)), key=lambda number: (not is_index[number], -len(lines[number])))
    for number in by_priority[:_MAX_LINES_TRIED]:
        if len(label_points) == _MAX_LABELS:
            break
        position = _label_position(lines[number], label_points, spacing, limits)
        if position is not None:
            point, angle = position
            label_points = np.vstack([label_points, point])
            axis.text(
                *point,
                level_text(isopachs.contours[number].level),
                rotation=angle,
                fontsize=7,
                fontweight="bold" if is_index[number] else "normal",
                ha="center",
                va="center",
                clip_on=True,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )


def _label_position(line: Array, label_points: Array, spacing: float, limits: Array) -> tuple[Array, float] | None:
    """The point where the line is straightest, clear of other labels and of the frame, and its angle in degrees."""
    if np.ptp(line, axis=0).max() < 0.6 * spacing:
        return None
    candidates = lengths_along(line)[-1] * np.linspace(0.15, 0.85, 29)
    steps = spacing / 5 * np.array([[-1], [0], [1]])
    before, middle, after = points_along(line, candidates + steps)
    clears_labels = (np.linalg.norm(middle[:, None] - label_points, axis=2) > spacing).all(axis=1)
    clears_frame = ((middle > limits[:, 0] + spacing / 2) & (middle < limits[:, 1] - spacing / 2)).all(axis=1)
    is_clear = clears_labels & clears_frame
    if not is_clear.any():
        return None
    chord_lengths = np.linalg.norm(after - before, axis=1)
    best = int(np.argmax(chord_lengths * is_clear))
    east, north = after[best] - before[best]
    angle = math.degrees(math.atan2(north, east))
    return middle[best], (angle + 90) % 180 - 90  # never upside down
