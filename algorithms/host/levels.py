"""Rasters of elevation and depth, as functions of the points of the work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.raster_field import RasterLevels
from ...engine.files.raster_source import RasterSource
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight, counted
from ...engine.units import METRES, THICKNESS_UNITS
from .arguments import Arguments
from .crs import frame_of, without_placeholder
from .projection import Projection
from .rasters import raster_opener

LevelsAt = Callable[[Array], Array]
"""Gives elevations or depths in metres at points (m, 2), with NaN where there is none."""


def open_band(given: Arguments, key: str, band: int) -> RasterSource:
    return raster_opener(given.raster(key), band, given.optional_number("MISSING_VALUE"), key)()


@contextmanager
def open_levels(
    given: Arguments, key: str, band: int, projection: Projection, monitor: Monitor
) -> Iterator[LevelsAt | None]:
    """Opens a band of the raster parameter ``key``. Yields None if the parameter is unset."""
    if key not in given:
        yield None
        return
    crs = without_placeholder(given.raster(key).crs())
    with open_band(given, key, band) as source:
        unit = THICKNESS_UNITS[given.choice(f"{key}_UNIT")] if f"{key}_UNIT" in given else source.unit
        if unit is None and frame_of(crs).unit == "ft":
            monitor.warn(
                Notice(
                    f"The CRS of {key} is in feet, but its values are read as metres.",
                    advice=f"If not, set {key}_UNIT.",
                    weight=Weight.MAJOR,
                )
            )
        elif unit not in (None, METRES):
            monitor.info(f"{key} is read in {unit}.")
        unit_metres = (unit or METRES).metres or 1
        to_raster = partial(projection.inverse_points, crs=crs, what=key)
        yield RasterLevels(lambda: nullcontext(source), unit_metres, key, to_raster)


@contextmanager
def open_overburden(given: Arguments, projection: Projection, monitor: Monitor) -> Iterator[LevelsAt | None]:
    """Opens OVERBURDEN. If it is unset, refuses the parameters that need it, and yields None."""
    if "OVERBURDEN" not in given:
        for key in ("MAX_DEPTH", "MAX_STRIP_RATIO", "OVERBURDEN_CLASSES"):
            if key in given:
                raise InputError(f"{key} needs the depth of the seam. Set OVERBURDEN, or unset it.")
        yield None
        return
    band_count = given.raster("OVERBURDEN").bandCount()
    band = given.optional_integer("OVERBURDEN_BAND")
    if not band:
        band = 1 if band_count == 1 else given.integer("BAND")
    if band > band_count:
        raise InputError(f"OVERBURDEN has {counted(band_count, 'band')}, so OVERBURDEN_BAND cannot be {band}.")
    with open_levels(given, "OVERBURDEN", band, projection, monitor) as overburden_at:
        yield overburden_at
