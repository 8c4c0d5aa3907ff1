"""Checks coordinates against the area of use of their CRS, to catch a wrong CRS or swapped axes."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight
from ...engine.units import readable
from .crs import Crs, describe, is_on_earth
from .transforms import MAX_AREA_DISTORTION, Transforms, area_distortion, representative_points, try_transform

# Work often runs on into the next zone, and some countries stretch one zone over several.
_NEAR_KM = 150
_FAR_KM = 1000
_KM_PER_DEGREE = 111.2


def check_area_of_use(points: Array, crs: Crs, transforms: Transforms, what: str, monitor: Monitor) -> None:
    """Refuse coordinates that are far outside the CRS's area of use, or only warn if it still keeps their areas."""
    if not len(points) or not is_on_earth(crs):
        return
    if crs.isGeographic():
        _check_degrees(points, what)
    centre = np.median(representative_points(points), axis=0, keepdims=True)
    km_outside = _kilometres_outside(centre, crs, transforms)
    if km_outside <= _NEAR_KM:
        return
    km_outside_if_swapped = _kilometres_outside(centre[:, ::-1], crs, transforms)
    is_swapped = km_outside_if_swapped <= min(_NEAR_KM, km_outside / 10)
    if km_outside == math.inf:
        distorts = True
    else:
        distorts = not crs.isGeographic() and area_distortion(centre, crs, transforms) > MAX_AREA_DISTORTION
    if not is_swapped and km_outside <= _FAR_KM:
        return
    distance = f"{readable(km_outside, 2)} km" if km_outside < math.inf else "far"
    message = (
        f"{what} lies at ({centre[0, 0]:.10g}, {centre[0, 1]:.10g}), {distance} outside the area of {describe(crs)}."
    )
    if is_swapped:
        message += " With x and y swapped it would lie inside: swap them back, or exchange X_FIELD and Y_FIELD."
    else:
        message += " Check the CRS, and the unit of the coordinates. A local grid should have no CRS."
    if distorts or (is_swapped and km_outside > _FAR_KM):
        raise InputError(message)
    monitor.warn(Notice(message, weight=Weight.MAJOR))


def could_be_in(points: Array, crs: Crs, transforms: Transforms) -> bool:
    """Whether the median of the points is in or near the CRS's area of use."""
    return _kilometres_outside(np.median(points, axis=0, keepdims=True), crs, transforms) <= _NEAR_KM


def area_test(crs: Crs, transforms: Transforms) -> Callable[[Array], bool] | None:
    """Return a test of whether points could be in the CRS, or None if it says nothing of where they lie."""
    if not crs.isValid() or not is_on_earth(crs):
        return None
    return partial(could_be_in, crs=crs, transforms=transforms)


def _check_degrees(points: Array, what: str) -> None:
    """Refuse coordinates that cannot be longitudes and latitudes."""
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
    """Return how far a point (1, 2) is outside the CRS's area of use: 0 inside, inf if it is not on the Earth."""
    box = crs.bounds()
    wgs84 = Crs("EPSG:4326")
    west = box.xMinimum()
    south = box.yMinimum()
    east = box.xMaximum()
    north = box.yMaximum()
    degrees = try_transform(point, crs, wgs84, transforms)
    if not -90 <= south < north <= 90:
        return _kilometres_outside_zone(degrees, crs)
    if degrees is None:
        return math.inf
    longitude, latitude = degrees[0]
    width = (east - west) % 360 or 360  # the area may cross the date line
    east_of_west_edge = (longitude - west) % 360
    longitude_outside = max(min(east_of_west_edge - width, 360 - east_of_west_edge), 0)
    latitude_outside = max(south - latitude, latitude - north, 0)
    return _KM_PER_DEGREE * math.hypot(longitude_outside * math.cos(math.radians(latitude)), latitude_outside)


def _kilometres_outside_zone(degrees: Array | None, crs: Crs) -> float:
    """The same for a custom CRS, which states no area. A transverse Mercator's is 3° each side of its meridian."""
    definition = {}
    for part in crs.toProj().split():
        name, _, value = part.lstrip("+").partition("=")
        definition[name] = value
    if definition.get("proj") not in ("tmerc", "utm"):
        return 0.0
    if degrees is None:
        return math.inf
    meridian = float(definition["zone"]) * 6 - 183 if "zone" in definition else float(definition.get("lon_0", 0))
    longitude, latitude = degrees[0]
    from_meridian = abs((longitude - meridian + 180) % 360 - 180)
    return _KM_PER_DEGREE * max(from_meridian - 3, 0) * math.cos(math.radians(latitude))
