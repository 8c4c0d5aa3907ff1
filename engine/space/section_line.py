"""The line of a cross-section, and distances (chainages) along it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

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
    def vertex_distances(self) -> Array:
        """The distance to each vertex."""
        return lengths_along(self.vertices)

    @property
    def length(self) -> float:
        return float(self.vertex_distances[-1])

    @property
    def ends(self) -> tuple[str, str]:
        """The points of the compass at its start and its end."""
        east, north = self.vertices[-1] - self.vertices[0]
        octant = round(math.degrees(math.atan2(east, north)) / 45)
        return _POINTS_OF_COMPASS[(octant + 4) % 8], _POINTS_OF_COMPASS[octant % 8]

    def at(self, distances: Array) -> Array:
        """The points at these distances along the line."""
        return points_along(self.vertices, distances)

    def locate(self, points: Array, corridor: float) -> tuple[Array, Array, Array]:
        """Project onto the line the points that lie within ``corridor`` of it.

        Returns their rows, in order along the line; their distances along it; and their offsets, positive to its left.
        """
        low = self.vertices.min(axis=0) - corridor
        high = self.vertices.max(axis=0) + corridor
        rows = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        along = np.zeros(len(rows))
        offsets = np.full(len(rows), np.inf)
        for segment, (start, end) in enumerate(pairwise(self.vertices)):
            start_distance = self.vertex_distances[segment]
            segment_length = self.vertex_distances[segment + 1] - start_distance
            east, north = (end - start) / segment_length
            x, y = (points[rows] - start).T
            ahead = x * east + y * north
            left = y * east - x * north
            foot = np.clip(ahead, 0, segment_length)
            segment_offsets = np.copysign(np.hypot(ahead - foot, left), left)
            is_nearer = np.abs(segment_offsets) < np.abs(offsets)
            along[is_nearer] = start_distance + foot[is_nearer]
            offsets[is_nearer] = segment_offsets[is_nearer]
        kept = np.flatnonzero(np.abs(offsets) <= corridor)
        kept = kept[np.argsort(along[kept], kind="stable")]
        return rows[kept], along[kept], offsets[kept]

    def crossings(self, other: Geometry) -> list[float]:
        """The distances at which another line meets it."""
        line = LineString(self.vertices)
        intersection = line.intersection(other)
        parts = [] if intersection.is_empty else getattr(intersection, "geoms", [intersection])
        return [line.project(Point(part.coords[0])) for part in parts]


def lengths_along(path: Array) -> Array:
    """The distance along a path to each of its vertices."""
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))


def points_along(path: Array, distances: Array) -> Array:
    """The points at these distances along a path."""
    along = lengths_along(path)
    return np.stack([np.interp(distances, along, axis) for axis in path.T], axis=-1)
