"""Moving coordinates between CRSs, and true areas. All reprojection is QGIS's."""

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
MOST_DISTORTION = 0.01
_EQUATOR = 2 * math.pi * 6_378_137


def transformed(points: Array, source: Crs, target: Crs, transforms: Transforms, what: str) -> Array:
    if source == target or not len(points):
        return points
    moved = moved_if_possible(points, source, target, transforms)
    if moved is not None:
        return moved
    far = strays(points)
    if far.any() and moved_if_possible(points[~far], source, target, transforms) is not None:
        x, y = points[far][0]
        raise InputError(f"{what} has a point at ({x:.10g}, {y:.10g}), far from all others. Correct or remove it.")
    raise InputError(
        f"{what} cannot be transformed from {describe(source)} to {describe(target)}. Its CRS is probably wrong, "
        "or a coordinate is mistyped."
    )


def moved_if_possible(points: Array, source: Crs, target: Crs, transforms: Transforms) -> Array | None:
    transform = QgsCoordinateTransform(source, target, transforms)
    line = QgsLineString(points[:, 0].tolist(), points[:, 1].tolist())  # one call moves all its vertices
    try:
        line.transform(transform)
    except QgsCsException:
        return None
    moved = np.frombuffer(bytes(line.asWkb()), np.float64, offset=9).reshape(-1, 2).copy()
    return moved if transform.isValid() and np.isfinite(moved).all() else None


def keeps_areas(points: Array, crs: Crs, transforms: Transforms) -> bool:
    # Web Mercator is out by 0.7 % even at the equator.
    if crs.isGeographic() or crs.authid() == "EPSG:3857":
        return False
    return area_distortion(probes(points), crs, transforms) <= MOST_DISTORTION


def area_distortion(points: Array, crs: Crs, transforms: Transforms) -> float:
    """The largest relative error of map areas at these points, or 0 for a CRS that is not tied to the Earth."""
    if not is_on_earth(crs):
        return 0.0
    try:
        true = true_areas(points, 10.0, 10.0, crs, transforms)
    except InputError:
        return 0.0
    return float(np.abs((10 * frame_of(crs).metres) ** 2 / np.maximum(true, 1e-30) - 1).max())


def true_areas(centres: Array, width: float, height: float, crs: Crs, transforms: Transforms) -> Array:
    """The areas in m² of cells of the map, measured in a cylindrical equal-area projection of the ellipsoid."""
    corners = centres[:, None] + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [width / 2, height / 2]
    if crs.isGeographic():
        corners[..., 1] = corners[..., 1].clip(-90, 90)
    equal_area = Crs.fromProj("+proj=cea +lon_0=0 +lat_ts=0 +datum=WGS84 +units=m +no_defs")
    flat = transformed(corners.reshape(-1, 2), crs, equal_area, transforms, "The input").reshape(-1, 4, 2)
    a = flat[:, 2] - flat[:, 0]
    b = flat[:, 3] - flat[:, 1]
    for diagonal in (a, b):
        diagonal[:, 0] -= _EQUATOR * np.round(diagonal[:, 0] / _EQUATOR)
    return np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2


def probes(points: Array) -> Array:
    """Points from the middle and from near each side of the cloud, which a stray cannot move."""
    points = points[~strays(points)]
    places = np.rint(np.array([0.02, 0.5, 0.98]) * (len(points) - 1)).astype(int)
    return points[np.argsort(points, axis=0)[places].ravel()]
