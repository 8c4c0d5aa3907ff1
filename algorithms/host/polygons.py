"""From a layer of polygons or closed lines to valid areas."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight, counted
from ...engine.space.geometry import NamedPolygon, Parts, nest_rings, polygonize_lines, valid_polygons
from .arguments import Arguments
from .crs import crs_of_layer
from .features import attribute, features, field_index, simple_parts
from .projection import Projection

_CURVE_STEP = 0.002  # radians: the areas of curves are right to 1e-6
_MAX_CLOSING_GAP = 1e-3
"""A line is closed if its ends are within this share of its length."""


def read_polygons(
    given: Arguments, key: str, projection: Projection, monitor: Monitor, name_field: str = ""
) -> list[NamedPolygon] | None:
    """Return each feature's name and its repaired area, in the CRS of the work. None if the parameter is unset."""
    if key not in given:
        return None
    vector = given.vector(key)
    projected_shapes = []
    for source in vector.sources:
        shapes = _read_shapes(source, key, vector.path, name_field, monitor)
        rings = [ring for _, parts in shapes for part in parts for ring in part]
        crs = crs_of_layer(source.sourceCrs(), vector.path, np.vstack([np.empty((0, 2)), *rings]), key, monitor)
        # All rings are projected in one call, and then dealt back to their parts.
        projected_rings = iter(projection.paths(rings, crs, key))
        for name, parts in shapes:
            projected_parts = [list(islice(projected_rings, len(part))) for part in parts]
            projected_shapes.append((name, projected_parts))
    polygons = valid_polygons(projected_shapes, key, monitor)
    if not polygons and (key == "BOUNDARY" or any(source.featureCount() for source in vector.sources)):
        raise InputError(
            f"{key} has no polygon with an area, and no closed line. Check its selection or filter, or give another "
            "layer."
        )
    return polygons


def _read_shapes(source: Any, key: str, path: str, name_field: str, monitor: Monitor) -> list[tuple[str, Parts]]:
    """Return the name and the rings of each feature as it was drawn, and of each area that open lines enclose."""
    index = field_index(source, name_field, key) if name_field else source.fields().lookupField("name")
    shapes: list[tuple[str, Parts]] = []
    open_lines: list[Array] = []
    outlines: list[Array] = []
    for feature in features(source, key, path, monitor):
        name = attribute(feature, index) if index >= 0 else None
        parts, rings, lines = split_geometry(feature.geometry())
        outlined = nest_rings(rings)
        open_lines += lines
        outlines += [polygon[0] for polygon in outlined]
        if parts or rings or not lines:
            label = f"Polygon {feature.id()}" if name is None else str(name)
            shapes.append((label, [*parts, *outlined]))
    areas, dangling = polygonize_lines(open_lines) if open_lines else ([], 0)
    if outlines or areas:
        monitor.info(f"{key} has {counted(len(outlines) + len(areas), 'outline')} of lines. Each counts as a polygon.")
    inner = len(outlines) - len(nest_rings(outlines))
    inner += sum(len(rings) > 1 for rings in areas)
    if inner:
        monitor.warn(
            Notice(
                f"{counted(inner, 'outline')} in {key} inside another will count as ground, and not as holes in it.",
                advice="If they are islands, merge each with its outer line into one feature.",
            )
        )
    if dangling:
        monitor.warn(
            Notice(
                f"Skipped {counted(dangling, 'piece')} of line in {key} with no enclosed area.",
                advice="Is an outline left open?",
                weight=Weight.MAJOR,
            )
        )
    return shapes + [(f"Area {number}", [rings]) for number, rings in enumerate(areas, 1)]


def split_geometry(geometry: QgsGeometry) -> tuple[list[list[Array]], list[Array], list[Array]]:
    """Split a geometry into its polygons (as lists of rings), its closed lines and its open lines."""
    polygons: list[list[Array]] = []
    closed_lines: list[Array] = []
    open_lines: list[Array] = []
    for part in simple_parts(geometry, _CURVE_STEP):
        if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
            polygons.append([_vertices(ring) for ring in part.asPolygon() if ring])
        elif part.type() == QgsWkbTypes.GeometryType.LineGeometry and part.length() > 0:
            line = _vertices(part.asPolyline())
            is_closed = len(line) > 3 and np.linalg.norm(line[0] - line[-1]) <= _MAX_CLOSING_GAP * part.length()
            if is_closed:
                closed_lines.append(line)
            else:
                open_lines.append(line)
    return polygons, closed_lines, open_lines


def _vertices(points: list[Any]) -> Array:
    return np.array([(point.x(), point.y()) for point in points])
