"""The ground that a pattern of holes covers, by Delaunay triangles and Voronoi polygons."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import Delaunay, QhullError, Voronoi
from shapely.geometry import Point, Polygon
from shapely.ops import polygonize

from ..arrays import Array
from .geometry import Geometry, convex_hull, union_of_polygons
from .grid import Bounds

_ROUNDING = 1.001
"""The coordinates of a grid of holes are rounded, which must not cost it its own spacing."""


class HoleTriangles:
    """The Delaunay triangulation of points (n, 2). Fewer than three, or points on a line, have no triangle.

    A triangle's *spacing* is √2 times its circumradius: the side of the square grid whose gaps are as wide.
    """

    def __init__(self, points: Array) -> None:
        self._points = np.unique(points, axis=0)
        self._origin = self._points[0] if len(points) else np.zeros(2)
        self._mesh: Delaunay | None = None
        self._circumradii = np.empty(0)
        if len(self._points) < 3:
            return
        try:
            self._mesh = Delaunay(self._points - self._origin)
        except QhullError:
            return
        self._circumradii = _circumradii(self._mesh.points[self._mesh.simplices])

    @property
    def median_spacing(self) -> float | None:
        return math.sqrt(2) * float(np.median(self._circumradii)) if len(self._circumradii) else None

    def drilled_at(self, spacing: float) -> Geometry:
        """The alpha shape: the union of the triangles of at most this spacing."""
        return self._union(self._circumradii <= _ROUNDING * spacing / math.sqrt(2))

    def within(self, radius: float, tolerance: float) -> Geometry:
        """The union of circles round the points, whose chords are within ``tolerance`` of their arcs.

        The circles cover every triangle of a smaller circumradius, so only those at the edge of these are drawn.
        """
        is_covered = self._circumradii <= radius
        centres = self._points
        if self._mesh is not None:
            on_edge = np.append(self._mesh.simplices[~is_covered], self._mesh.convex_hull)
            centres = self._points[np.unique(on_edge)]
        chords_in_a_quarter = max(8, math.ceil(math.pi / 4 * math.sqrt(radius / (2 * tolerance))))
        # So that the chords cut off as much as their ends add.
        corner_radius = radius * (1 + (math.pi / (2 * chords_in_a_quarter)) ** 2 / 12)
        circles = [Point(centre).buffer(corner_radius, chords_in_a_quarter) for centre in centres.tolist()]
        return union_of_polygons([self._union(is_covered), *circles])

    def _union(self, is_kept: Array) -> Geometry:
        """Joins the outer sides of the kept triangles, which is far quicker than uniting them all."""
        mesh = self._mesh
        if mesh is None or not is_kept.any():
            return Polygon()
        is_outer_side = is_kept[:, None] & ((mesh.neighbors < 0) | ~is_kept[mesh.neighbors])
        triangles, opposite_corners = np.nonzero(is_outer_side)
        ends = mesh.simplices[triangles[:, None], (opposite_corners[:, None] + [1, 2]) % 3]
        faces = []
        for face in polygonize(self._points[ends].tolist()):
            triangle = mesh.find_simplex(face.representative_point().coords[0] - self._origin)
            if triangle >= 0 and is_kept[triangle]:
                faces.append(face)
        return union_of_polygons(faces)


def ground_among(points: Array) -> Geometry:
    """The convex hull, or an empty polygon if that has no area."""
    return union_of_polygons([convex_hull(points)]) if len(points) >= 3 else Polygon()


def polygons_of_influence(points: Array, others: Array, bounds: Bounds) -> Geometry:
    """The ground that is nearer to one of ``points`` than to any of the ``others``, at least out to ``bounds``."""
    if not len(points):
        return Polygon()
    points = np.unique(points, axis=0)
    with_corners = np.vstack([points, others, np.reshape(bounds, (2, 2))])
    centre = with_corners.mean(axis=0)
    # Four far points close every hole's polygon, and are nearest to no ground within the bounds.
    far_points = 10 * np.ptp(with_corners, axis=0).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([with_corners[:-2] - centre, far_points]))
    cells = [diagram.regions[region] for region in diagram.point_region[: len(points)]]
    return union_of_polygons(convex_hull(diagram.vertices[cell] + centre) for cell in cells)


def _circumradii(corners: Array) -> Array:
    """abc / 4K for triangles (m, 3, 2) with sides a, b, c and area K. It is infinite for a flat one."""
    sides = corners - np.roll(corners, 1, axis=1)
    twice_areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
    products = np.linalg.norm(sides, axis=2).prod(axis=1)
    return np.divide(products, 2 * twice_areas, out=np.full(len(corners), np.inf), where=twice_areas > 0)
