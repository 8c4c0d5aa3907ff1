"""Feathering: leaving contours out where they would run together on paper, as they do along a subcrop."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...space.contours import Contour, Isopachs
from ...space.grid import Grid

_INTERVALS_BETWEEN_INDEX_LINES = 4
_MIN_STRETCH = 4
"""In gaps. A shorter remnant of a line is only a speck."""


def feather(contours: Isopachs, cells: Array, grid: Grid, min_gap: float) -> Isopachs:
    """Keeps the stretches of line that lie at least ``min_gap``, in the unit of the grid, from the next of their kind.

    ``cells`` (rows, columns) is the surface that was contoured.
    """
    interval = contours.levels.interval
    if interval is None or min(grid.shape) < 2:
        return contours
    slopes = _slopes_between_centres(cells, grid)
    kept = []
    for level, vertices in contours.contours:
        middles = (vertices[:-1] + vertices[1:]) / 2
        rows = np.clip((grid.north - middles[:, 1]) / grid.cell_height - 0.5, 0, grid.rows - 2).astype(int)
        columns = np.clip((middles[:, 0] - grid.west) / grid.cell_width - 0.5, 0, grid.columns - 2).astype(int)
        rise = interval * _INTERVALS_BETWEEN_INDEX_LINES if contours.levels.is_index(level) else interval
        is_crowded = slopes[rows, columns] * min_gap > rise
        stretches = np.split(vertices, np.flatnonzero(is_crowded) + 1)
        if is_crowded.any():
            stretches = [stretch for stretch in stretches if _length(stretch) >= _MIN_STRETCH * min_gap]
        kept += [Contour(level, stretch) for stretch in stretches]
    return replace(contours, contours=kept)


def _length(vertices: Array) -> float:
    return float(np.linalg.norm(np.diff(vertices, axis=0), axis=1).sum())


def _slopes_between_centres(cells: Array, grid: Grid) -> Array:
    """The gradient's size in each square of four centres, (rows - 1, columns - 1)."""
    eastward = np.diff(cells, axis=1) / grid.cell_width
    southward = np.diff(cells, axis=0) / grid.cell_height
    return np.hypot((eastward[:-1] + eastward[1:]) / 2, (southward[:, :-1] + southward[:, 1:]) / 2)
