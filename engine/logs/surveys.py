"""From a table's depths, azimuths and dips to survey stations."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import simplified_name
from ..units import ThicknessUnit
from .cell_values import read_metres, read_numbers
from .desurvey import Stations
from .table import LogTable

_MIN_USUAL_DIP = 10
"""In degrees. A column called "dip" or "plunge" is from the vertical if its median is less than this."""
_MIN_STEEP_DIP = 45
"""In degrees. Most holes are steeper, so smaller angles may be from the vertical."""
_DIP_ROUNDING = 0.01
"""In degrees. Software that computes dips may write a vertical one as 90.000001."""
_MAX_USUAL_DOGLEG = 30
_MAX_LEVEL_DIP = 15
"""In degrees. A hole that is this flat may truly cross the horizontal between two stations."""


@dataclass(frozen=True)
class Surveys:
    """One element a station."""

    row: Array
    """In the table that it was read from."""
    hole: Array
    depth: Array
    inclination: Array
    """In degrees from straight down: 90 is level, and more is upward."""
    azimuth: Array
    """In degrees clockwise from north, or NaN."""
    has_other_sign: Array
    """The dip's sign is not that of most, so it may mean upward. ``inclination`` takes it as downward."""

    def select(self, chosen: Array) -> Surveys:
        return Surveys(**{name: values[chosen] for name, values in vars(self).items()})

    def joined(self, other: Surveys) -> Surveys:
        return Surveys(**{name: np.append(values, getattr(other, name)) for name, values in vars(self).items()})

    def turned_upward(self, chosen: Array) -> Surveys:
        """Return a copy in which the chosen stations are mirrored in the horizontal."""
        inclination = np.where(chosen, 180 - self.inclination, self.inclination)
        return replace(self, inclination=inclination, has_other_sign=self.has_other_sign & ~chosen)

    def stations(self) -> Stations:
        """Return the stations with their directions. An unknown azimuth counts as north."""
        inclination = np.radians(self.inclination)
        azimuth = np.radians(np.nan_to_num(self.azimuth))
        horizontal = np.sin(inclination)
        direction = np.column_stack([horizontal * np.sin(azimuth), horizontal * np.cos(azimuth), np.cos(inclination)])
        return Stations(self.hole, self.depth, direction)


def read_surveys(table: LogTable, hole_of_row: Array, unit: ThicknessUnit, has_depths: bool) -> Surveys:
    """Read the stations that have a dip, and report the others. Rows whose hole is -1 are passed over.

    Without ``has_depths`` the table is of collars, and gives each hole one direction.
    """
    has_hole = hole_of_row >= 0
    dip_column = table.require("dip")
    dip = read_numbers(table, dip_column)
    azimuth_column = table.find("azimuth")
    azimuth = np.full(len(table), np.nan) if azimuth_column is None else read_numbers(table, azimuth_column)
    depth = _read_station_depths(table, hole_of_row, unit) if has_depths else np.zeros(len(table))
    if _are_from_vertical(table, dip_column, dip):
        inclination = np.abs(dip)
        has_other_sign = np.zeros(len(table), bool)
    else:
        inclination = 90 - np.abs(dip)
        inclination[(inclination < 0) & (inclination > -_DIP_ROUNDING)] = 0
        is_down_negative = np.sum(dip < 0) >= np.sum(dip > 0)
        has_other_sign = dip > 0 if is_down_negative else dip < 0
    azimuth = np.where(inclination == 0, np.nan, azimuth)  # a vertical hole has none, whatever is written

    is_usable = (inclination >= 0) & (inclination <= 180) & ~(np.abs(azimuth) > 360) & (depth >= 0)
    is_faulty = has_hole & ~is_usable
    if not has_depths:
        is_faulty &= ~(np.isnan(dip) & np.isnan(azimuth))  # a collar with neither is vertical
    table.report(
        is_faulty,
        "A survey that lacks a depth or a dip, or has an impossible one",
        "It is left out.",
        lambda row: f"depth {depth[row]:.6g} m, azimuth {azimuth[row]:g}, dip {dip[row]:g}",
    )
    every_row = Surveys(np.arange(len(table)), hole_of_row, depth, inclination, azimuth, has_other_sign)
    return every_row.select(is_usable & has_hole)


def without_placeholders(table: LogTable, surveys: Surveys, steep_holes: Array) -> Surveys:
    """Leave out each level station of a hole that is steep elsewhere: its dip of zero stands for no reading."""
    is_placeholder = (surveys.inclination == 90) & np.isin(surveys.hole, steep_holes)
    table.report(surveys.row[is_placeholder], "A level survey in a steep hole", "It is left out.")
    return surveys.select(~is_placeholder)


def steep_holes(surveys: Surveys) -> Array:
    """Return the holes that are steep at some station, and never curve towards the horizontal."""
    dip = np.abs(90 - surveys.inclination)
    steep = surveys.hole[dip >= _MIN_STEEP_DIP]
    flattening = surveys.hole[(dip > 0) & (dip < _MAX_USUAL_DOGLEG)]
    return np.setdiff1d(steep, flattening)


def with_level_holes_rising(surveys: Surveys) -> Surveys:
    """Take a slight dip of the other sign as upward, in a hole that also has dips of the usual sign."""
    has_usual_sign = np.isin(surveys.hole, surveys.hole[~surveys.has_other_sign])
    is_slight = surveys.inclination > 90 - _MAX_LEVEL_DIP
    return surveys.turned_upward(surveys.has_other_sign & has_usual_sign & is_slight)


def with_nearest_azimuths(surveys: Surveys) -> Surveys:
    """Give each station that has no azimuth that of the nearest one in its hole that has."""
    known = surveys.select(np.isfinite(surveys.azimuth))
    lacking = np.flatnonzero(np.isnan(surveys.azimuth) & np.isin(surveys.hole, known.hole))
    if not len(lacking):
        return surveys
    # Holes are laid end to end on one axis, so far apart that the nearest station is always in the same hole.
    spacing = 2 * surveys.depth.max() + 1
    known_places = known.hole * spacing + known.depth
    order = np.argsort(known_places)
    midpoints = (known_places[order][1:] + known_places[order][:-1]) / 2
    nearest = order[np.searchsorted(midpoints, surveys.hole[lacking] * spacing + surveys.depth[lacking])]
    azimuth = surveys.azimuth.copy()
    azimuth[lacking] = known.azimuth[nearest]
    return replace(surveys, azimuth=azimuth)


def report_sharp_doglegs(table: LogTable, surveys: Surveys) -> None:
    stations = surveys.stations()
    order = np.lexsort((stations.depth, stations.hole))
    upper = order[:-1]
    lower = order[1:]
    dogleg_cosine = np.sum(stations.direction[lower] * stations.direction[upper], axis=1)
    is_sharp = (dogleg_cosine < np.cos(np.radians(_MAX_USUAL_DOGLEG))) & (stations.hole[lower] == stations.hole[upper])
    problem = f"A turn of over {_MAX_USUAL_DOGLEG}° from the last survey"
    table.report(surveys.row[lower[is_sharp]], problem, "It is used as logged.")


def _read_station_depths(table: LogTable, hole_of_row: Array, unit: ThicknessUnit) -> Array:
    """A table with one station a hole needs no depths."""
    has_several_a_hole = np.bincount(hole_of_row[hole_of_row >= 0]).max() > 1
    column = table.require("at") if has_several_a_hole else table.find("at")
    return np.zeros(len(table)) if column is None else read_metres(table, column, unit)


def _are_from_vertical(table: LogTable, column: int, dip: Array) -> bool:
    """Return whether the angles are inclinations from the vertical, as in wells, and not dips from the horizontal."""
    if table.settings.dips_from_vertical is not None:
        return table.settings.dips_from_vertical
    name = table.names[column]
    angles = np.abs(dip[np.isfinite(dip)])
    if not len(angles):
        return False
    median = np.median(angles)
    is_named_dip = any(word in simplified_name(name) for word in ("dip", "plunge"))
    is_unsigned = not np.any(dip < 0)
    is_small = median < _MIN_STEEP_DIP
    if is_named_dip and is_unsigned and is_small and median >= _MIN_USUAL_DIP:
        raise InputError(
            f'In {table.title}, "{name}" is usually {median:g}°. From the horizontal that is an unusually flat hole, '
            f"in which a metre of core is {np.sin(np.radians(median)):.2f} m of depth. From the vertical it is "
            f"{np.cos(np.radians(median)):.2f} m. Set DIPS, or set DIP_FIELD to none if it is the dip of the beds."
        )
    from_vertical = bool(is_unsigned and is_small)
    reference = "vertical" if from_vertical else "horizontal"
    message = f'"{name}" is read as degrees from the {reference}. Set DIPS if that is wrong.'
    if is_small or (is_unsigned and not is_named_dip):
        table.monitor.warn(message)
    else:
        table.monitor.info(message)
    return from_vertical
