"""Transforms coordinates between CRSs, and measures how a CRS distorts areas. All reprojection is QGIS's."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext, QgsCsException, QgsLineString

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.space.sites import strays
from .crs import Crs, describe, frame_of, is_on_earth

Transforms: TypeAlias = QgsCoordinateTransformContext
MAX_AREA_DISTORTION = 0.01
"""The relative error of areas that a CRS of the work may have."""
_TEST_CELL_SIZE = 10.0  # map units
_WKB_HEADER_BYTES = 9
_EQUATOR_METRES = 2 * math.pi * 6_378_137


def transformed(points: Array, source: Crs, target: Crs, transforms: Transforms, what: str) -> Array:
    """Transform points (n, 2), or raise an error that names the likely cause. ``what`` names their layer."""
    if source == target or not len(points):
        return points
    result = try_transform(points, source, target, transforms)
    if result is not None:
        return result
    is_stray = strays(points)
    if is_stray.any() and try_transform(points[~is_stray], source, target, transforms) is not None:
        x, y = points[is_stray][0]
        raise InputError(f"{what} has a point at ({x:.10g}, {y:.10g}), far from all others. Correct or remove it.")
    raise InputError(
        f"{what} cannot be transformed from {describe(source)} to {describe(target)}. Its CRS is probably wrong, "
        "or a coordinate is mistyped."
    )


def try_transform(points: Array, source: Crs, target: Crs, transforms: Transforms) -> Array | None:
    """Transform points (n, 2), or return None if any of them cannot be transformed."""
    transform = QgsCoordinateTransform(source, target, transforms)
    line = QgsLineString(points[:, 0].tolist(), points[:, 1].tolist())  # one call moves all its vertices
    try:
        line.transform(transform)
    except QgsCsException:
        return None
    result = np.frombuffer(bytes(line.asWkb()), np.float64, offset=_WKB_HEADER_BYTES).reshape(-1, 2).copy()
    return result if transform.isValid() and np.isfinite(result).all() else None


def keeps_areas(points: Array, crs: Crs, transforms: Transforms) -> bool:
    """Whether the CRS is projected, and its areas at these points are true enough to work in."""
    # Web Mercator is out by 0.7 % even at the equator.
    if crs.isGeographic() or crs.authid() == "EPSG:3857":
        return False
    return area_distortion(representative_points(points), crs, transforms) <= MAX_AREA_DISTORTION


def area_distortion(points: Array, crs: Crs, transforms: Transforms) -> float:
    """Return max |map area / true area − 1| at these points, or 0 for a CRS that is not tied to the Earth."""
    if not is_on_earth(crs):
        return 0.0
    try:
        ground_areas = true_areas(points, _TEST_CELL_SIZE, _TEST_CELL_SIZE, crs, transforms)
    except InputError:
        return 0.0
    map_area = (_TEST_CELL_SIZE * frame_of(crs).metres) ** 2
    return float(np.abs(map_area / np.maximum(ground_areas, 1e-30) - 1).max())


def true_areas(centres: Array, width: float, height: float, crs: Crs, transforms: Transforms) -> Array:
    """Return the areas in m² of cells of the map, measured in a cylindrical equal-area projection of the ellipsoid.

    Each is half the cross product of its diagonals there.
    """
    corners = centres[:, None] + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [width / 2, height / 2]
    if crs.isGeographic():
        corners[..., 1] = corners[..., 1].clip(-90, 90)
    equal_area = Crs.fromProj("+proj=cea +lon_0=0 +lat_ts=0 +datum=WGS84 +units=m +no_defs")
    projected = transformed(corners.reshape(-1, 2), crs, equal_area, transforms, "The input").reshape(-1, 4, 2)
    rising = projected[:, 2] - projected[:, 0]
    falling = projected[:, 3] - projected[:, 1]
    for diagonal in (rising, falling):
        diagonal[:, 0] -= _EQUATOR_METRES * np.round(diagonal[:, 0] / _EQUATOR_METRES)  # across the date line
    return np.abs(rising[:, 0] * falling[:, 1] - rising[:, 1] * falling[:, 0]) / 2


def representative_points(points: Array) -> Array:
    """Return the six points at the 2nd, 50th and 98th percentiles of x and of y, which a stray cannot move."""
    points = points[~strays(points)]
    ranks = np.rint(np.array([0.02, 0.5, 0.98]) * (len(points) - 1)).astype(int)
    return points[np.argsort(points, axis=0)[ranks].ravel()]
