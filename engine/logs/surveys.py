"""From a table's depths, azimuths and dips to survey stations."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import simplified_name
from ..units import ThicknessUnit
from .cell_values import read_metres, read_numbers
from .desurvey import Stations
from .table import LogTable

_MIN_USUAL_DIP = 10
"""In degrees. A column called "dip" or "plunge" is from the horizontal, unless its median is less than this."""
_MAX_USUAL_INCLINATION = 45
"""In degrees. A column with another name is from the vertical if its median is less than this."""
_MAX_USUAL_DOGLEG = 30


def read_stations(table: LogTable, hole_of_row: Array, unit: ThicknessUnit, has_depths: bool) -> Stations:
    """Read the stations that point down, and report the others. Rows whose hole is -1 are passed over.

    Without ``has_depths`` the table is of collars, and gives each hole one direction.
    """
    has_hole = hole_of_row >= 0
    dip_column = table.require("dip")
    dip = read_numbers(table, dip_column)
    azimuth = read_numbers(table, table.require("azimuth"))
    depth = _read_station_depths(table, hole_of_row, unit) if has_depths else np.zeros(len(table))
    if _are_from_vertical(table, dip_column, dip):
        inclination = np.abs(dip)
    else:
        inclination = 90 - np.abs(dip)
        is_down_negative = np.sum(dip < 0) >= np.sum(dip > 0)
        has_other_sign = dip > 0 if is_down_negative else dip < 0
        table.report(has_other_sign & has_hole, "A dip with the other sign", "The hole is taken to go down.")
    azimuth = np.where(inclination == 0, 0, azimuth)  # a vertical hole needs none

    is_usable = (inclination >= 0) & (inclination < 90) & (np.abs(azimuth) <= 360) & (depth >= 0)
    is_faulty = has_hole & ~is_usable
    if not has_depths:
        is_faulty &= ~(np.isnan(dip) & np.isnan(azimuth))  # a collar with neither is vertical
    table.report(
        is_faulty,
        "A survey that lacks a number, or that does not point down",
        "It is left out.",
        lambda row: f"depth {depth[row]:.6g} m, azimuth {azimuth[row]:g}, dip {dip[row]:g}",
    )
    rows = np.flatnonzero(is_usable & has_hole)
    stations = Stations(hole_of_row[rows], depth[rows], _unit_vectors(inclination[rows], azimuth[rows]))
    _report_sharp_doglegs(table, rows, stations)
    return stations


def _read_station_depths(table: LogTable, hole_of_row: Array, unit: ThicknessUnit) -> Array:
    """A table with one station a hole needs no depths."""
    has_several_a_hole = np.bincount(hole_of_row[hole_of_row >= 0]).max() > 1
    column = table.require("at") if has_several_a_hole else table.find("at")
    return np.zeros(len(table)) if column is None else read_metres(table, column, unit)


def _are_from_vertical(table: LogTable, column: int, dip: Array) -> bool:
    """Return whether the angles are inclinations from the vertical, as in wells, and not dips from the horizontal."""
    if table.settings.dips_from_vertical is not None:
        return table.settings.dips_from_vertical
    angles = np.abs(dip[np.isfinite(dip)])
    is_named_dip = simplified_name(table.names[column]) in ("dip", "plunge")
    threshold = _MIN_USUAL_DIP if is_named_dip else _MAX_USUAL_INCLINATION
    could_be_either = len(angles) > 0 and not np.any(dip < 0)
    from_vertical = bool(could_be_either and np.median(angles) < threshold)
    message = (
        f'"{table.names[column]}" is read as degrees from the {"vertical" if from_vertical else "horizontal"}. '
        "Set DIPS if that is wrong."
    )
    if could_be_either and (from_vertical or not is_named_dip):
        table.monitor.warn(message)
    else:
        table.monitor.info(message)
    return from_vertical


def _unit_vectors(inclination: Array, azimuth: Array) -> Array:
    """Return directions east, north and down, from degrees off the vertical and degrees clockwise from north."""
    inclination = np.radians(inclination)
    azimuth = np.radians(azimuth)
    horizontal = np.sin(inclination)
    return np.column_stack([horizontal * np.sin(azimuth), horizontal * np.cos(azimuth), np.cos(inclination)])


def _report_sharp_doglegs(table: LogTable, rows: Array, stations: Stations) -> None:
    order = np.lexsort((stations.depth, stations.hole))
    upper = order[:-1]
    lower = order[1:]
    dogleg_cosine = np.sum(stations.direction[lower] * stations.direction[upper], axis=1)
    is_sharp = (dogleg_cosine < np.cos(np.radians(_MAX_USUAL_DOGLEG))) & (stations.hole[lower] == stations.hole[upper])
    problem = f"A turn of over {_MAX_USUAL_DOGLEG}° from the last survey"
    table.report(rows[lower[is_sharp]], problem, "It is used as logged.")
