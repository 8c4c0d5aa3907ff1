"""A line across the map, and distances along it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely.geometry import LineString, Point

from ..arrays import Array
from .geometry import Geometry

_POINTS_OF_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True)
class SectionLine:
    name: str
    vertices: Array
    """At least two, and none the same as the one before."""

    @cached_property
    def bends(self) -> Array:
        """The distance to each vertex."""
        return lengths_along(self.vertices)

    @property
    def length(self) -> float:
        return float(self.bends[-1])

    @property
    def ends(self) -> tuple[str, str]:
        """The points of the compass at its start and its end."""
        octant = round(math.degrees(math.atan2(*(self.vertices[-1] - self.vertices[0]))) / 45)
        return _POINTS_OF_COMPASS[(octant + 4) % 8], _POINTS_OF_COMPASS[octant % 8]

    def at(self, distances: Array) -> Array:
        return points_along(self.vertices, distances)

    def locate(self, points: Array, corridor: float) -> tuple[Array, Array, Array]:
        """The rows of the points within the corridor, in order along the line; their distances; and their offsets,
        which are positive to its left.
        """
        low = self.vertices.min(axis=0) - corridor
        high = self.vertices.max(axis=0) + corridor
        rows = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        along = np.zeros(len(rows))
        offsets = np.full(len(rows), np.inf)
        for start, end, before, size in zip(
            self.vertices, self.vertices[1:], self.bends, np.diff(self.bends), strict=False
        ):
            east, north = (end - start) / size
            x, y = (points[rows] - start).T
            ahead = x * east + y * north
            left = y * east - x * north
            foot = np.clip(ahead, 0, size)
            apart = np.copysign(np.hypot(ahead - foot, left), left)
            is_nearer = np.abs(apart) < np.abs(offsets)
            along[is_nearer] = before + foot[is_nearer]
            offsets[is_nearer] = apart[is_nearer]
        kept = np.flatnonzero(np.abs(offsets) <= corridor)
        kept = kept[np.argsort(along[kept], kind="stable")]
        return rows[kept], along[kept], offsets[kept]

    def crossings(self, other: Geometry) -> list[float]:
        """The distances at which another line meets it."""
        line = LineString(self.vertices)
        met = line.intersection(other)
        parts = [] if met.is_empty else getattr(met, "geoms", [met])
        return [line.project(Point(part.coords[0])) for part in parts]


def lengths_along(path: Array) -> Array:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))


def points_along(path: Array, distances: Array) -> Array:
    along = lengths_along(path)
    return np.stack([np.interp(distances, along, axis) for axis in path.T], axis=-1)
