"""The paths of the holes, from a table of surveys and from the collars' own dips and azimuths."""

from __future__ import annotations

import numpy as np

from ...logs.desurvey import HolePaths, Stations
from ...logs.hole_ids import match_holes
from ...logs.holes import Holes
from ...logs.intervals import Intervals
from ...logs.surveys import read_stations
from ...logs.table import LogTable
from ...monitor import Monitor
from ...units import ThicknessUnit


def read_hole_paths(
    tables: dict[str, LogTable], holes: Holes, intervals: Intervals, depth_unit: ThicknessUnit, monitor: Monitor
) -> HolePaths:
    """Desurvey the holes. All are vertical if no table has directions, or if the intervals were elevations."""
    hole_count = len(holes.ids)
    stations = _read_all_stations(tables["collars"], tables.get("surveys"), holes, depth_unit)
    if stations is None:
        return HolePaths(hole_count)
    paths = HolePaths(hole_count, stations)
    if intervals.were_elevations and paths.is_inclined.any():
        monitor.warn("The intervals are elevations, so the surveys are not used, and picks lie at the collars.")
        return HolePaths(hole_count)
    monitor.info(f"{paths.is_inclined.sum():,} hole(s) are inclined. Their thicknesses are made vertical.")
    return paths


def _read_all_stations(
    collars: LogTable, surveys: LogTable | None, holes: Holes, depth_unit: ThicknessUnit
) -> Stations | None:
    """A collar's own direction serves only for a hole that has no surveys."""
    station_sets = []
    unsurveyed = np.arange(len(holes.ids))
    if surveys:
        hole_of_row = match_holes(surveys, holes, collars)
        surveyed = read_stations(surveys, hole_of_row, depth_unit, has_depths=surveys is not collars)
        station_sets.append(surveyed)
        unsurveyed = np.setdiff1d(unsurveyed, surveyed.hole)
    if collars.has("dip") and collars.has("azimuth") and surveys is not collars:
        hole_of_row = np.full(len(collars), -1)
        hole_of_row[holes.first_row[unsurveyed]] = unsurveyed
        station_sets.append(read_stations(collars, hole_of_row, depth_unit, has_depths=False))
    if not station_sets:
        return None
    return Stations(
        hole=np.concatenate([stations.hole for stations in station_sets]),
        depth=np.concatenate([stations.depth for stations in station_sets]),
        direction=np.concatenate([stations.direction for stations in station_sets]),
    )
