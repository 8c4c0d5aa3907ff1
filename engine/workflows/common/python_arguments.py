"""From the arguments of the Python calls to the records that jobs take."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from rasterio.crs import CRS
from rasterio.errors import CRSError

from ...errors import InputError
from ...monitor import Monitor
from ...resources.circular891 import RANKS
from ...space.frame import Frame
from ...space.geometry import NamedPolygon, parts_of, valid_polygons
from ...space.grid import Bounds
from .criteria import Criteria
from .deposit import GridSettings

Choice = TypeVar("Choice")

FilePath = str | os.PathLike[str]


def one_of(choices: Mapping[str, Choice], name: str, argument: str) -> Choice:
    """Returns the choice with this name, in any letter case."""
    for key, choice in choices.items():
        if key.casefold() == str(name).casefold():
            return choice
    raise InputError(f"{argument} must be one of {', '.join(map(repr, choices))}, not {name!r}.")


def known_name(names: Iterable[str], name: str, argument: str) -> str:
    """Returns the name as ``names`` spells it."""
    return one_of({known: known for known in names}, name, argument)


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
    if not 0 <= recovery <= 1 or len(distances) != 3:
        raise InputError("The recovery is a share from 0 to 1, and there are three distances.")
    ranks = {known.title: known for known in RANKS}
    return Criteria(
        rank=one_of(ranks, rank, "rank") if rank else None,
        min_thickness=min_thickness,
        thickness_classes=tuple(thickness_classes),
        distances=tuple(distances),
        exclusions=named_polygons(exclusions, "exclusions", monitor) or (),
        recovery=recovery,
        us_units=us_units,
    )


def grid_settings_from(
    cell_size: float | tuple[float, float] | None, extent: Bounds | None, fractional: bool
) -> GridSettings:
    if cell_size is None:
        return GridSettings(None, None, extent, fractional)
    width, height = np.broadcast_to(cell_size, 2).astype(float).tolist()
    return GridSettings(width, height, extent, fractional)


def named_polygons(polygons: Any, argument: str, monitor: Monitor) -> list[NamedPolygon] | None:
    """Reads and repairs one geometry, a list of them, or a dictionary of them by name."""
    if polygons is None:
        return None
    is_by_name = isinstance(polygons, Mapping) and not isinstance(polygons.get("type"), str)  # which is GeoJSON
    if not is_by_name:
        geometries = polygons if isinstance(polygons, list | tuple) else [polygons]
        polygons = {f"Polygon {number}": geometry for number, geometry in enumerate(geometries, 1)}
    named_parts = ((str(name), parts_of(geometry, argument)) for name, geometry in polygons.items())
    return valid_polygons(named_parts, f"the {argument}", monitor)


def frame_from(crs: Any) -> Frame:
    """Reads a projected CRS in any form that rasterio takes. None is an unnamed plane in metres."""
    if crs is None:
        return Frame()
    try:
        parsed = CRS.from_user_input(crs)
    except CRSError as error:
        raise InputError(f"The crs cannot be read: {error}") from error
    if parsed.is_geographic:
        raise InputError("The crs is in degrees, where cells have no fixed area. Project the coordinates first.")
    code = ":".join(parsed.to_authority() or ())
    return Frame(code or "a custom CRS", code, parsed.to_wkt(), parsed.units_factor[1])
