"""From the arguments of the Python calls to the records that jobs take, with the checks that the algorithms make."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from rasterio.crs import CRS

from ...arrays import MAX_COORDINATE, Array, as_points
from ...controls.fault_traces import fault_lines
from ...controls.inputs import Covariate
from ...errors import InputError
from ...files.sheets.flags import read_flags
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...prediction import normal_quantile
from ...resources.circular891 import RANKS
from ...space.frame import Frame
from ...space.geometry import Geometry, NamedPolygon, Parts, parts_of, valid_polygons
from ...space.grid import Bounds
from ...space.sites import looks_like_degrees
from .criteria import Criteria
from .deposit import GridSettings

Choice = TypeVar("Choice")

FilePath = str | os.PathLike[str]

_CONVERSION_ERRORS = (TypeError, ValueError, LookupError, AttributeError, OverflowError)
"""What numpy, shapely and rasterio raise for an object of the wrong kind."""


def one_of(choices: Mapping[str, Choice], name: str, argument: str) -> Choice:
    """Returns the choice with this name, in any letter case."""
    for key, choice in choices.items():
        if isinstance(name, str) and key.casefold() == name.casefold():
            return choice
    raise InputError(f"{argument} must be one of {', '.join(map(repr, choices))}, not {_shown(name)}.")


def known_name(names: Iterable[str], name: str, argument: str) -> str:
    """Returns the name as ``names`` spells it."""
    return one_of({known: known for known in names}, name, argument)


def optional_name(names: Iterable[str], name: str | None, argument: str) -> str | None:
    """The same, where None or an empty text leaves the choice to Isopach."""
    if name is None or (isinstance(name, str) and not name):
        return None
    return known_name(names, name, argument)


def text_from(value: Any, argument: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{argument} must be a text, not {_shown(value)}.")
    return value


def switch_from(value: Any, argument: str) -> bool:
    """Refuses all but true, false, 1 and 0, since Python takes the text "false" for true."""
    if not isinstance(value, np.bool_ | Real) or value not in (0, 1):
        raise InputError(f"{argument} must be True or False, not {_shown(value)}.")
    return bool(value)


def number_from(value: Any, argument: str, minimum: float = -math.inf, maximum: float = math.inf) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) <= sys.float_info.max:
        raise InputError(f"{argument} must be a finite number, not {_shown(value)}.")
    number = float(value)
    if not minimum <= number <= maximum:
        raise InputError(f"{argument} must be from {minimum:g} to {maximum:g}, not {number:g}.")
    return number


def optional_number(value: Any, argument: str, minimum: float = -math.inf, maximum: float = math.inf) -> float | None:
    return None if value is None else number_from(value, argument, minimum, maximum)


def numbers_from(values: Any, argument: str) -> tuple[float, ...]:
    """Reads a list of finite numbers."""
    if isinstance(values, str | bytes | Mapping) or not np.iterable(values):
        raise InputError(f"{argument} must be a list of numbers, not {_shown(values)}.")
    return tuple(number_from(value, f"Each of {argument}") for value in values)


def confidence_from(confidence: Any) -> float:
    share = number_from(confidence, "confidence")
    normal_quantile(share)  # refuses one outside 0 to 1
    return share


def missing_value_from(missing_value: Any) -> float | None:
    """NaN is no value in any case, so it needs no code."""
    is_nan = isinstance(missing_value, float | np.floating) and math.isnan(missing_value)
    return None if is_nan else optional_number(missing_value, "missing_value")


def array_from(values: Any, argument: str) -> Array:
    """Reads numbers of any shape. None and a masked element become NaN."""
    try:
        array = np.ma.asarray(values) if np.ma.isMaskedArray(values) else np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"they are of the type {array.dtype}")
        return np.ma.filled(array.astype(np.float64), np.nan)
    except _CONVERSION_ERRORS as error:
        raise InputError(f"The {argument} must be numbers: {error}.") from error


def points_from(coordinates: Any, argument: str) -> Array:
    points = as_points(array_from(coordinates, argument), argument)
    if points.shape[1] != 2:
        raise InputError(f"The {argument} must have shape (n, 2), not {points.shape}.")
    return points


def flags_from(flags: Any, count: int, argument: str) -> Array | None:
    """Reads a yes or a no for each value, as MINIMUM_FIELD is read. NaN and None are no."""
    if flags is None:
        return None
    try:
        cells = flags if np.ma.isMaskedArray(flags) else np.asarray(flags, object)
    except _CONVERSION_ERRORS as error:
        raise InputError(f"{argument} must be a list of true and false: {error}.") from error
    if cells.shape != (count,):
        raise InputError(f"{argument} needs one entry for each value, and has the shape {cells.shape}.")
    return read_flags(cells.tolist(), argument)


def path_from(path: Any, argument: str) -> Path:
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{argument} must be a path, not {_shown(path)}.")
    return Path(text)


def monitor_from(monitor: Any) -> Monitor:
    if monitor is None:
        return Monitor()
    if not isinstance(monitor, Monitor):
        raise InputError(f"monitor must be a Monitor or None, not {_shown(monitor)}.")
    return monitor


def criteria_from(
    rank: str | None,
    min_thickness: float | None,
    thickness_classes: Sequence[float],
    distances: Sequence[float],
    exclusions: Any,
    recovery: float,
    us_units: bool,
    monitor: Monitor,
) -> Criteria:
    recovery = number_from(recovery, "recovery")
    distances = numbers_from(distances, "distances")
    if not 0 <= recovery <= 1 or len(distances) != 3:
        raise InputError("The recovery is a share from 0 to 1, and there are three distances.")
    ranks = {known.title: known for known in RANKS}
    rank = optional_name(ranks, rank, "rank")
    return Criteria(
        rank=None if rank is None else ranks[rank],
        min_thickness=optional_number(min_thickness, "min_thickness", 0, 1e15),
        thickness_classes=numbers_from(thickness_classes, "thickness_classes"),
        distances=distances,
        exclusions=named_polygons(exclusions, "exclusions", monitor) or (),
        recovery=recovery,
        us_units=switch_from(us_units, "us_units"),
    )


def grid_settings_from(
    cell_size: float | tuple[float, float] | None, extent: Bounds | None, fractional: bool
) -> GridSettings:
    fractional = switch_from(fractional, "fractional")
    bounds = None if extent is None else _bounds_from(extent)
    if cell_size is None:
        return GridSettings(None, None, bounds, fractional)
    sides = numbers_from(cell_size if np.iterable(cell_size) else [cell_size], "cell_size")
    if len(sides) not in (1, 2):
        raise InputError(f"cell_size is one size, or a width and a height, and not {len(sides)} numbers.")
    return GridSettings(sides[0], sides[-1], bounds, fractional)


def named_polygons(polygons: Any, argument: str, monitor: Monitor) -> list[NamedPolygon] | None:
    """Reads and repairs one geometry, a list of them, or a dictionary of them by name."""
    if polygons is None:
        return None
    is_by_name = isinstance(polygons, Mapping) and not isinstance(polygons.get("type"), str)  # which is GeoJSON
    if not is_by_name:
        geometries = polygons if isinstance(polygons, list | tuple) else [polygons]
        polygons = {f"Polygon {number}": geometry for number, geometry in enumerate(geometries, 1)}
    named_parts = ((str(name), _polygon_parts(geometry, argument)) for name, geometry in polygons.items())
    return valid_polygons(named_parts, f"the {argument}", monitor)


def faults_from(faults: Any) -> list[Geometry]:
    if faults is None:
        return []
    try:
        if isinstance(faults, str | bytes | Mapping):
            raise TypeError(f"they are a {type(faults).__name__}")
        return fault_lines(faults)
    except InputError:
        raise
    except _CONVERSION_ERRORS as error:
        raise InputError(f"The faults must be a shapely line or a list of lines: {error}.") from error


def covariates_from(covariates: Any, points: Array) -> dict[str, Covariate]:
    """Checks that each covariate is a function that gives a number for each of the points."""
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping):
        raise InputError(f"covariates must be a dictionary of functions by name, not {_shown(covariates)}.")
    for name, covariate in covariates.items():
        if not callable(covariate):
            raise InputError(f'The covariate "{name}" must be a function of points (m, 2), not {_shown(covariate)}.')
        values = covariate(points)
        if np.shape(values) != (len(points),) or np.asarray(values).dtype.kind not in "biuf":
            raise InputError(f'The covariate "{name}" must give one value for each point, as a number.')
    return {str(name): covariate for name, covariate in covariates.items()}


def frame_from(crs: Any) -> Frame:
    """Reads a projected CRS in any form that rasterio takes. None is an unnamed plane in metres."""
    if crs is None:
        return Frame()
    try:
        parsed = CRS.from_user_input(crs)
        is_geographic = parsed.is_geographic
        code = ":".join(parsed.to_authority() or ())
        frame = Frame(code or "a custom CRS", code, parsed.to_wkt(), parsed.units_factor[1])
    except _CONVERSION_ERRORS as error:
        raise InputError(f"The crs cannot be read: {error}") from error
    if is_geographic:
        raise InputError("The crs is in degrees, where cells have no fixed area. Project the coordinates first.")
    return frame


def warn_of_degrees(points: Array, frame: Frame, monitor: Monitor) -> None:
    """Warns of coordinates that could be longitudes and latitudes, unless they are on a local grid."""
    is_local_grid = bool(frame.wkt) and not frame.code
    farthest = np.abs(points).max(axis=0, initial=0)
    are_in_range = farthest.min() <= 90 and farthest.max() <= 180  # in either order
    if not is_local_grid and (are_in_range or looks_like_degrees(points)):
        taken = f"in {frame.name}" if frame.code else "as planar metres"
        monitor.warn(
            Notice(
                f"The coordinates look like degrees, and are taken {taken}. If they are degrees, project "
                "them first, or every area and volume is wrong.",
                weight=Weight.GRAVE,
            )
        )


def _bounds_from(extent: Any) -> Bounds:
    sides = numbers_from(extent, "extent")
    if len(sides) != 4 or not (sides[0] < sides[2] and sides[1] < sides[3]) or max(map(abs, sides)) > MAX_COORDINATE:
        raise InputError(f"The extent, {_shown(extent)}, is no area. Give it as west, south, east and north.")
    west, south, east, north = sides
    return west, south, east, north


def _polygon_parts(geometry: Any, argument: str) -> Parts:
    try:
        return parts_of(geometry, argument)
    except InputError:
        raise
    except _CONVERSION_ERRORS as error:
        raise InputError(f"The {argument} must be shapely polygons or valid GeoJSON: {error!r}.") from error


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"a {type(value).__name__}"
