"""The paths of the holes, from a table of surveys and from the collars' own dips and azimuths."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...logs.column_names import is_vertical_depth
from ...logs.desurvey import HolePaths
from ...logs.hole_columns import describes_holes
from ...logs.hole_ids import match_holes
from ...logs.holes import Holes
from ...logs.intervals import Intervals
from ...logs.seam_assignment import SeamAssignment
from ...logs.surveys import (
    Surveys,
    read_surveys,
    report_sharp_doglegs,
    steep_holes,
    with_level_holes_rising,
    with_nearest_azimuths,
    without_placeholders,
)
from ...logs.table import LogTable
from ...logs.workings import holes_rising_from_workings
from ...notices import counted
from ...seams.inverse_distance import inverse_distance_estimates
from ...units import ThicknessUnit

_MAX_UPWARD_MISFIT_RATIO = 0.5
"""A hole goes up if its seams then miss those of the other holes by less than this share of their miss going down."""


def read_hole_paths(
    tables: dict[str, LogTable], holes: Holes, intervals: Intervals, assignment: SeamAssignment, unit: ThicknessUnit
) -> HolePaths:
    """Desurvey the holes. All are vertical if no table has directions, or if the levels are vertical already."""
    collars = tables["collars"]
    monitor = collars.monitor
    hole_count = len(holes.ids)
    if _are_vertical_depths(intervals.table) and ("surveys" in tables or collars.has("dip")):
        monitor.warn("The intervals are true vertical depths, so no dips or surveys are used.")
        collars.rule_out("dip")
        return HolePaths(hole_count)
    surveys = _read_all_surveys(collars, tables.get("surveys"), holes, unit)
    if surveys is None:
        return HolePaths(hole_count)
    if intervals.were_elevations and surveys.inclination.any():
        monitor.warn("The intervals are elevations, so the surveys are not used, and picks lie at the collars.")
        return HolePaths(hole_count)

    surveys = with_nearest_azimuths(with_level_holes_rising(surveys))
    problem = "A dip with the other sign"
    leaves_workings = holes_rising_from_workings(surveys, holes)
    surveys = surveys.turned_upward(leaves_workings[surveys.hole])
    action = "The hole is taken to go up, since it starts far below other collars, where holes have both signs."
    collars.report(holes.first_row[leaves_workings], problem, action)
    goes_up = _holes_that_go_up(surveys, holes, intervals, assignment)
    surveys = surveys.turned_upward(surveys.has_other_sign & goes_up[surveys.hole])
    action = "The hole is taken to go up, since it then meets its seams where the other holes do."
    collars.report(holes.first_row[goes_up], problem, action)
    action = "The hole is taken to go down, since nothing shows that it goes up."
    collars.report(holes.first_row[np.unique(surveys.hole[surveys.has_other_sign])], problem, action)
    report_sharp_doglegs(tables.get("surveys", collars), surveys)

    paths = _paths_of(surveys, hole_count)
    action = (
        "Its depths and thicknesses are made vertical, and its picks are placed at the collar. AZIMUTH_FIELD can "
        "name the azimuths. If the dip is that of the beds, set DIP_FIELD to none."
    )
    collars.report(holes.first_row[paths.lacks_azimuth], "An inclined hole with no azimuth", action)
    monitor.info(f"{counted(paths.is_inclined.sum(), 'hole', 'is', 'are')} inclined. Thicknesses are made vertical.")
    return paths


def _are_vertical_depths(table: LogTable) -> bool:
    levels = [column for role, column in table.used_columns.items() if role.partition(" of ")[0] in ("top", "base")]
    return bool(levels) and all(is_vertical_depth(table.names[column]) for column in levels)


def _read_all_surveys(collars: LogTable, table: LogTable | None, holes: Holes, unit: ThicknessUnit) -> Surveys | None:
    """A collar's own direction is the first station of its hole, unless the surveys have one at the collar."""
    surveyed = None
    from_collar = np.arange(len(holes.ids))
    if table:
        surveyed = read_surveys(table, match_holes(table, holes, collars), unit, has_depths=table is not collars)
        surveyed = without_placeholders(table, surveyed, steep_holes(surveyed))
        from_collar = np.setdiff1d(from_collar, surveyed.hole[surveyed.depth == 0])
    if table is collars or not collars.has("dip") or not len(from_collar):
        return surveyed
    if not collars.has("azimuth") and not describes_holes(collars, holes, collars.require("dip")):
        name = collars.names[collars.used_columns.pop("dip")]
        collars.monitor.warn(f'"{name}" changes down the holes and has no azimuth, so it is not taken as their dip.')
        return surveyed
    hole_of_row = np.full(len(collars), -1)
    hole_of_row[holes.first_row[from_collar]] = from_collar
    at_collars = read_surveys(collars, hole_of_row, unit, has_depths=False)
    if surveyed is None:
        return at_collars
    return without_placeholders(collars, at_collars, steep_holes(surveyed)).joined(surveyed)


def _paths_of(surveys: Surveys, hole_count: int) -> HolePaths:
    is_tilted = (surveys.inclination > 0) & (surveys.inclination < 180)
    lacks_azimuth = np.isin(np.arange(hole_count), surveys.hole[is_tilted & np.isnan(surveys.azimuth)])
    return HolePaths(hole_count, surveys.stations(), lacks_azimuth)


def _holes_that_go_up(surveys: Surveys, holes: Holes, intervals: Intervals, assignment: SeamAssignment) -> Array:
    """Return a mask of the holes whose dips all have the other sign, and whose seams fit far better going up.

    The other sign is as often a slip, or another contractor's habit, as a hole drilled upward from a working.
    """
    hole_count = len(holes.ids)
    candidates = np.setdiff1d(surveys.hole[surveys.has_other_sign], surveys.hole[~surveys.has_other_sign])
    if not len(candidates):
        return np.zeros(hole_count, bool)
    used = np.flatnonzero((assignment.seam >= 0) & assignment.is_net & intervals.has_depths)
    used = used[np.isfinite(holes.collar[intervals.hole[used]])]
    hole = intervals.hole[used]
    seam = assignment.seam[used]
    depth = _paths_of(surveys, hole_count).vertical_depth(hole, (intervals.top[used] + intervals.base[used]) / 2)
    collar = holes.collar[hole]
    is_candidate = np.isin(hole, candidates)

    misfit_down, misfit_up = np.zeros((2, hole_count))
    for number in np.unique(seam[is_candidate]):
        known = (seam == number) & ~is_candidate
        tested = (seam == number) & is_candidate
        if not known.any():
            continue
        known_points = holes.points[hole[known]]
        expected = inverse_distance_estimates(known_points, (collar - depth)[known], holes.points[hole[tested]])
        np.add.at(misfit_down, hole[tested], np.abs((collar - depth)[tested] - expected))
        np.add.at(misfit_up, hole[tested], np.abs((collar + depth)[tested] - expected))
    return misfit_up < _MAX_UPWARD_MISFIT_RATIO * misfit_down
