"""Whether points are inside an area, and how far they are from its edge."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from .geometry import Geometry, to_region

_MAX_PIECES = 50_000
_CANDIDATES = 4


class EdgeDistance:
    """The edge, holes included, is cut into pieces no longer than about ``step``, and the nearest few are measured."""

    def __init__(self, area: Geometry, step: float, max_pieces: float = _MAX_PIECES) -> None:
        region = to_region(area)
        if region is None:
            raise InputError("The boundary has no area.")
        self._area = area
        starts = np.vstack([ring[:-1] for ring in region.rings])
        sides = np.vstack([np.diff(ring, axis=0) for ring in region.rings])
        lengths = np.hypot(*sides.T)
        counts = np.ceil(lengths / max(step, lengths.sum() / max_pieces)).astype(int)
        side = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(side)) - np.searchsorted(side, side)
        self._pieces = sides[side] / counts[side, None]
        self._starts = starts[side] + rank[:, None] * self._pieces
        self.midpoints = self._starts + self._pieces / 2
        self._tree = build_tree(self.midpoints)  # scipy's is ten times as slow far from a line of points

    def measure(self, points: Array) -> tuple[Array, Array]:
        """The distance of each point inside the edge, negative outside, and the unit normal of the nearest piece."""
        _, candidates = nearest(self._tree, points, min(_CANDIDATES, len(self.midpoints)))
        pieces = self._pieces[candidates]
        offsets = points[:, None] - self._starts[candidates]
        along = np.clip(np.sum(offsets * pieces, axis=2) / np.sum(pieces**2, axis=2), 0, 1)
        distances = np.linalg.norm(offsets - along[..., None] * pieces, axis=2)
        nearest_pieces = pieces[np.arange(len(points)), distances.argmin(axis=1)]
        normals = nearest_pieces[:, ::-1] * [-1, 1] / np.linalg.norm(nearest_pieces, axis=1, keepdims=True)
        return np.where(are_inside(self._area, points), 1, -1) * distances.min(axis=1), normals


def are_inside(area: Geometry, points: Array) -> Array:
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(area)
        return np.asarray(shapely.contains_xy(area, points[:, 0], points[:, 1]))
    from shapely.vectorized import contains  # shapely 1.8

    return np.asarray(contains(area, points[:, 0], points[:, 1]))
