"""Where the picks alone say that a seam is eroded: around the holes that start below it."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Voronoi, cKDTree

from ...arrays import Array
from ...space.geometry import Geometry, convex_hull, union_of_polygons
from ...space.grid import Bounds

_NEIGHBORS = 3


def eroded_area(holes: Array, eroded_holes: Array, bounds: Bounds) -> Geometry:
    """The polygons of influence of ``eroded_holes`` among them and the other ``holes``, at least out to ``bounds``."""
    eroded_holes = np.unique(eroded_holes, axis=0)
    points = np.vstack([eroded_holes, holes, np.reshape(bounds, (2, 2))])
    centre = points.mean(axis=0)
    # Four far points close every hole's polygon, and are nearest to no ground within the bounds.
    far_points = 10 * np.ptp(points, axis=0).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([points[:-2] - centre, far_points]))
    cells = [diagram.regions[region] for region in diagram.point_region[: len(eroded_holes)]]
    return union_of_polygons(convex_hull(diagram.vertices[cell] + centre) for cell in cells)


def may_be_eroded(places: Array, holes: Array, eroded_holes: Array) -> Array:
    """Whether one of the three holes nearest to each place starts below the seam, so that the outcrop may be beyond."""
    _, neighbors = cKDTree(np.vstack([eroded_holes, holes])).query(places, _NEIGHBORS)
    return (neighbors < len(eroded_holes)).any(axis=1)
