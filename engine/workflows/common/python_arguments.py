"""From the arguments of the Python calls to the records that jobs take."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from rasterio.crs import CRS
from rasterio.errors import CRSError

from ...errors import InputError
from ...monitor import Monitor
from ...resources.circular891 import RANKS
from ...space.frame import Frame
from ...space.geometry import NamedPolygon, parts_of, valid_polygons
from .resource import Criteria

Choice = TypeVar("Choice")


Place = str | os.PathLike[str]


def one_of(choices: Mapping[str, Choice], name: str, what: str) -> Choice:
    for key, choice in choices.items():
        if key.casefold() == str(name).casefold():
            return choice
    raise InputError(f"{what} must be one of {', '.join(map(repr, choices))}, not {name!r}.")


def criteria_from(
    rank: str | None,
    least: float | None,
    classes: Sequence[float],
    distances: Sequence[float],
    exclusions: Any,
    recovery: float,
    us_units: bool,
    monitor: Monitor,
) -> Criteria:
    if not 0 <= recovery <= 1 or len(distances) != 3:
        raise InputError("The recovery is a share from 0 to 1, and there are three distances.")
    known = one_of({each.title: each for each in RANKS}, rank, "rank") if rank else None
    excluded = named_polygons(exclusions, "exclusions", monitor) or ()
    return Criteria(known, least, tuple(classes), tuple(distances), excluded, recovery, us_units)


def named_polygons(given: Any, what: str, monitor: Monitor) -> list[NamedPolygon] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping) or isinstance(given.get("type"), str):
        listed = given if isinstance(given, list | tuple) else [given]
        given = {f"Polygon {number}": geometry for number, geometry in enumerate(listed, 1)}
    return valid_polygons(((str(name), parts_of(each, what)) for name, each in given.items()), f"the {what}", monitor)


def frame_from(crs: Any) -> Frame:
    if crs is None:
        return Frame()
    try:
        known = CRS.from_user_input(crs)
    except CRSError as error:
        raise InputError(f"The crs cannot be read: {error}") from error
    if known.is_geographic:
        raise InputError("The crs is in degrees, where cells have no fixed area. Project the coordinates first.")
    code = ":".join(known.to_authority() or ())
    return Frame(code or "a custom CRS", code, known.to_wkt(), known.units_factor[1])
