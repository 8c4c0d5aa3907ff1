"""Whether coordinates can belong to the CRS that they are said to be in."""

from __future__ import annotations

import math

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.units import readable
from .crs import Crs, describe, is_on_earth
from .transforms import MOST_DISTORTION, Transforms, area_distortion, moved_if_possible, probes

# In km. Work often runs on into the next zone, and some countries stretch one zone over several.
_NEAR = 150
_FAR = 1000
_KM_A_DEGREE = 111.2


def check_place(points: Array, crs: Crs, transforms: Transforms, what: str, monitor: Monitor) -> None:
    """Refuse coordinates that are far outside the CRS's area of use, unless it still keeps their areas."""
    if not len(points) or not is_on_earth(crs):
        return
    if crs.isGeographic():
        _check_degrees(points, what)
    middle = np.median(probes(points), axis=0, keepdims=True)
    outside = _kilometres_outside(middle, crs, transforms)
    if outside <= _NEAR:
        return
    is_swapped = _kilometres_outside(middle[:, ::-1], crs, transforms) <= min(_NEAR, outside / 10)
    distorts = outside == math.inf or (
        not crs.isGeographic() and area_distortion(middle, crs, transforms) > MOST_DISTORTION
    )
    if not is_swapped and outside <= _FAR:
        return
    distance = f"{readable(outside, 2)} km" if outside < math.inf else "far"
    message = (
        f"{what} lies at ({middle[0, 0]:.10g}, {middle[0, 1]:.10g}), {distance} outside the area of {describe(crs)}."
    )
    if is_swapped:
        message += " With x and y swapped it would lie inside: swap them back, or exchange X_FIELD and Y_FIELD."
    else:
        message += " Check the CRS, and the unit of the coordinates. A local grid should have no CRS."
    if distorts or (is_swapped and outside > _FAR):
        raise InputError(message)
    monitor.warn(message)


def could_be_in(points: Array, crs: Crs, transforms: Transforms) -> bool:
    return _kilometres_outside(np.median(points, axis=0, keepdims=True), crs, transforms) <= _NEAR


def _check_degrees(points: Array, what: str) -> None:
    wrong = points[(np.abs(points) > [360, 90]).any(axis=1)]
    if len(wrong):
        is_swapped = (np.abs(points) <= [90, 360]).all()
        remedy = (
            "Its x and y are swapped: x is the longitude." if is_swapped else "Assign the right CRS, or correct it."
        )
        raise InputError(
            f"{what} has a CRS in degrees, but ({wrong[0, 0]:.10g}, {wrong[0, 1]:.10g}) is no longitude and latitude. "
            f"{remedy}"
        )


def _kilometres_outside(point: Array, crs: Crs, transforms: Transforms) -> float:
    box = crs.bounds()
    earth = Crs("EPSG:4326")
    west = box.xMinimum()
    south = box.yMinimum()
    east = box.xMaximum()
    north = box.yMaximum()
    degrees = moved_if_possible(point, crs, earth, transforms)
    if not -90 <= south < north <= 90:
        return _kilometres_from_axis(degrees, crs)
    if degrees is None:
        return math.inf
    longitude, latitude = degrees[0]
    width = (east - west) % 360 or 360  # the area may cross the date line
    along = (longitude - west) % 360
    across = max(min(along - width, 360 - along), 0) * math.cos(math.radians(latitude))
    return _KM_A_DEGREE * math.hypot(across, max(south - latitude, latitude - north, 0))


def _kilometres_from_axis(degrees: Array | None, crs: Crs) -> float:
    """A custom CRS states no area. A transverse Mercator's is a zone along its central meridian."""
    definition = dict(part.lstrip("+").partition("=")[::2] for part in crs.toProj().split())
    if definition.get("proj") not in ("tmerc", "utm"):
        return 0.0
    if degrees is None:
        return math.inf
    meridian = float(definition["zone"]) * 6 - 183 if "zone" in definition else float(definition.get("lon_0", 0))
    beyond = abs((degrees[0, 0] - meridian + 180) % 360 - 180) - 3
    return _KM_A_DEGREE * max(beyond, 0) * math.cos(math.radians(degrees[0, 1]))
