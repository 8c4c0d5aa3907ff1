"""Vector geometry, by shapely 1.8 or 2: repair, union and hulls."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from shapely import geometry as shapes
from shapely.errors import ShapelyError
from shapely.ops import linemerge, polygonize_full, unary_union
from shapely.validation import make_valid

from ..arrays import Array, as_points
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from .grid import Bounds
from .region import Region

Geometry = Any
"""A shapely geometry."""

Parts = Sequence[Sequence[Array]]
"""Polygons as they were drawn, valid or not. Each is a list of rings: its outline, then its holes."""


class NamedPolygon(NamedTuple):
    name: str
    geometry: Geometry


def valid_polygons(drawn: Iterable[tuple[str, Parts]], what: str, monitor: Monitor) -> list[NamedPolygon]:
    """Make each named feature one valid area. Repairs, and features without an area, are counted in a warning.

    ``what`` names the layer in those warnings.
    """
    _check_shapely()
    polygons = []
    repaired = 0
    empty = 0
    for name, parts in drawn:
        monitor.check()
        pieces = [_polygon(rings) for rings in parts if len(rings) and len(rings[0]) >= 3]
        if pieces and not shapes.MultiPolygon(pieces).is_valid:
            repaired += 1
        # Parts are repaired one by one: repairing the whole would turn their overlaps into holes.
        geometry = union_of_polygons([piece if piece.is_valid else make_valid(piece) for piece in pieces])
        if geometry.is_empty:
            empty += 1
        else:
            polygons.append(NamedPolygon(name, geometry))
    if repaired:
        monitor.warn(f"{counted(repaired, 'invalid polygon')} of {what} had to be repaired.")
    if empty:
        monitor.warn(Notice(f"Skipped {counted(empty, 'feature')} of {what} with no area.", weight=Weight.MINOR))
    return polygons


def nest_rings(rings: Sequence[Array]) -> Parts:
    """Make polygons of closed lines, where one that lies directly inside an outline is a hole in it."""
    if len(rings) < 2:
        return [[ring] for ring in rings]
    polygons = [union_of_polygons([make_valid(_polygon([ring]))]) for ring in rings]
    # With the upper corner negated, one box holds another if it is nowhere greater.
    boxes = np.array([np.append(ring.min(axis=0), -ring.max(axis=0)) for ring in rings])

    def area(index: int) -> float:
        return polygons[index].area

    rings_by_outline: dict[int, list[Array]] = {}
    for index in sorted(range(len(rings)), key=area, reverse=True):
        candidates = np.flatnonzero((boxes <= boxes[index]).all(axis=1)).tolist()
        larger = [other for other in candidates if area(other) > area(index)]
        enclosing = [other for other in larger if polygons[other].contains(polygons[index])]
        parent = min(enclosing, key=area, default=-1)
        if parent in rings_by_outline:
            rings_by_outline[parent].append(rings[index])
        else:
            rings_by_outline[index] = [rings[index]]
    return list(rings_by_outline.values())


def polygonize_lines(lines: Sequence[Array]) -> tuple[Parts, int]:
    """The areas that open lines enclose together, as drawings have them, and how many pieces enclose nothing."""
    network = unary_union([shapes.LineString(line) for line in lines])
    faces, *leftovers = polygonize_full(list(getattr(network, "geoms", [network])))
    parts = [_rings_of(face) for face in polygons_of(faces)]
    return parts, sum(len(collection.geoms) for collection in leftovers if not collection.is_empty)


def parts_of(geometry: Any, what: str) -> Parts:
    """The polygons of a shapely geometry, a GeoJSON dictionary, or any object with ``__geo_interface__``."""
    geometry = getattr(geometry, "__geo_interface__", geometry)
    kind = geometry.get("type") if isinstance(geometry, dict) else type(geometry).__name__
    if kind == "Feature":
        return parts_of(geometry["geometry"], what)
    if kind in ("GeometryCollection", "FeatureCollection"):
        members = geometry["geometries" if kind == "GeometryCollection" else "features"]
        return [part for member in members for part in parts_of(member, what)]
    if kind not in ("Polygon", "MultiPolygon"):
        raise InputError(f"The {what} must be a Polygon or a MultiPolygon, not a {kind}.")
    polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    parts = []
    for rings in polygons:
        parts.append([as_points(ring, f"vertices of the {what}")[:, :2] for ring in rings])
    return parts


def union_of_polygons(geometries: Iterable[Geometry]) -> Geometry:
    """The union of all that has an area."""
    parts = [part for geometry in geometries for part in polygons_of(geometry)]
    try:
        return unary_union(parts) if parts else shapes.Polygon()
    except (ShapelyError, ValueError) as error:
        raise InputError(f"The polygons cannot be united ({error}). Run Fix geometries on them first.") from error


def close_slivers(area: Geometry, max_width: float) -> Geometry:
    """Fills the gaps of up to ``max_width`` between and within polygons. With none, ``area`` itself is returned.

    This is a morphological closing: a buffer outward, and the same buffer back. Mitred joins keep the corners sharp.
    """
    mitre = shapes.JOIN_STYLE.mitre
    closed = area.buffer(max_width / 2, join_style=mitre).buffer(-max_width / 2, join_style=mitre)
    # The closing also blunts every sharp bay of an outline. Only a gap that is far longer than wide is a sliver.
    lost_outline = area.boundary.difference(closed.boundary.buffer(max_width / 4, 1))
    if lost_outline.geom_type == "MultiLineString":
        lost_outline = linemerge(lost_outline)
    pieces = getattr(lost_outline, "geoms", [lost_outline])
    return closed if any(piece.length > 20 * max_width for piece in pieces) else area


def to_region(geometry: Geometry) -> Region | None:
    """The geometry as a ``Region``, or None if it has no area."""
    polygons = [_rings_of(polygon) for polygon in polygons_of(geometry)]
    return Region(polygons) if polygons else None


def rectangle(bounds: Bounds) -> Geometry:
    return shapes.box(*bounds)


def multipoint(points: Array) -> Geometry:
    return shapes.MultiPoint(points.tolist())


def convex_hull(points: Array) -> Geometry:
    """The convex hull of the points. It is a line where they lie on one."""
    _check_shapely()
    # Making a million shapely points would take far longer than finding the corners.
    try:
        corners = points[ConvexHull(points - points.mean(axis=0)).vertices]
    except QhullError:
        corners = points
    return shapes.LineString(corners).convex_hull


def _polygon(rings: Sequence[Array]) -> Geometry:
    """A polygon of the rings that have three or more vertices. Triangles are closed, to have the four of a ring."""
    usable = [ring for ring in rings if len(ring) >= 3]
    closed = [np.vstack([ring, ring[:1]]) if len(ring) == 3 else ring for ring in usable]
    return shapes.Polygon(closed[0], holes=closed[1:])


def _rings_of(polygon: Geometry) -> list[Array]:
    return [np.array(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]


def polygons_of(geometry: Geometry) -> list[Geometry]:
    """The single polygons in a geometry that have an area."""
    if hasattr(geometry, "geoms"):
        return [polygon for part in geometry.geoms for polygon in polygons_of(part)]
    return [geometry] if geometry.geom_type == "Polygon" and geometry.area > 0 else []


@cache
def _check_shapely() -> None:
    """A wheel of shapely that binds to the GEOS inside QGIS can return wrong coordinates without any error."""
    corners = {(1.0, 2.0), (1.0, 3.0), (2.0, 2.0), (2.0, 3.0)}
    if set(shapes.box(1, 2, 2, 3).exterior.coords) != corners or shapes.Polygon([(0, 0), (4, 0), (0, 3)]).area != 6:
        raise InputError(
            "This copy of shapely gives wrong coordinates, because it does not match the GEOS library in use. "
            "Uninstall the copy that pip installed, and use your distribution's package."
        )
