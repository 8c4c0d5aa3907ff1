"""From summed plies to picks: their status, their place, and their vertical thickness."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..seams.picks import ABSENT, NOT_REACHED, UNKNOWN, Picks
from ..space.frame import Frame
from .desurvey import HolePaths
from .holes import Holes
from .intervals import Intervals
from .log_extent import LogExtent
from .pick_checks import report_dip_effects, report_seams_out_of_order, warn_of_mutually_exclusive_seams
from .plies import LoggedSeams, Plies
from .seam_assignment import UNCORRELATED, SeamAssignment
from .status import DrilledRanges, status_of_logged_seams, status_of_missing_seams

_WGS84_EQUATORIAL_RADIUS = 6_378_137.0
_WGS84_FLATTENING = 1 / 298.257223563


def make_picks(
    intervals: Intervals,
    assignment: SeamAssignment,
    holes: Holes,
    logged: LoggedSeams,
    plies: Plies,
    paths: HolePaths,
    frame: Frame,
) -> Picks:
    """Make a pick for every hole and seam, with no quality yet."""
    hole = np.arange(len(holes.ids))
    hole_of_pick = hole[:, None]
    is_out_of_order = report_seams_out_of_order(intervals, assignment, logged)
    extent = LogExtent(intervals, holes)
    roof_depth = paths.vertical_depth(hole_of_pick, logged.top)
    floor_depth = paths.vertical_depth(hole_of_pick, logged.base)
    metres_per_unit = _metres_per_unit(holes.points, frame)
    # Elevations in a hole with no collar became depths below its highest level, which is not the top of the hole.
    has_collar = np.isfinite(holes.collar) | (not intervals.were_elevations)
    drilled = DrilledRanges(
        points=(holes.points - holes.points[0]) * np.median(metres_per_unit, axis=0),
        collar=intervals.datum,
        start=np.where(has_collar, paths.vertical_depth(hole, extent.start), np.nan),
        end=paths.vertical_depth(hole, extent.end),
        end_is_known=extent.end_is_known,
    )

    status_if_missing = status_of_missing_seams(
        drilled,
        roof=np.where(is_out_of_order, np.nan, roof_depth),
        floor=np.where(is_out_of_order, np.nan, floor_depth),
        is_met=(logged.net > 0) & ~is_out_of_order,
    )
    status_if_missing[~_lists_all_its_seams(intervals, assignment, holes, extent)] = UNKNOWN
    is_logged = logged.first_interval >= 0
    status = np.where(is_logged, status_of_logged_seams(logged, extent.hole_bottom, has_collar), status_if_missing)
    extent.report_gaps_at_absent_seams((status == ABSENT) & ~is_logged, logged, assignment.seams)
    warn_of_mutually_exclusive_seams(assignment.seams, logged.net > 0, status, intervals.table.monitor)

    thickness = np.where(status == ABSENT, 0.0, _vertical_net_thickness(logged, plies, paths))
    drift = paths.offset(hole_of_pick, _pick_depths(logged, status, extent.end))[..., :2]
    datum = intervals.datum[:, None]
    picks = Picks(
        holes=holes.ids,
        seams=assignment.seams,
        status=status,
        points=holes.points[:, None] + drift / metres_per_unit[:, None],
        drift=drift,
        collar=holes.collar,
        end=np.where(extent.end_is_known, intervals.datum - drilled.end, np.nan),
        roof=datum - roof_depth,
        floor=datum - floor_depth,
        depth=np.where(has_collar[:, None], roof_depth, np.nan),
        thickness=thickness,
        parting=_partings(roof_depth, floor_depth, thickness),
    )
    if paths.is_inclined.any():
        chord = paths.offset(hole_of_pick, logged.base) - paths.offset(hole_of_pick, logged.top)
        report_dip_effects(intervals, logged, picks, drilled.points[:, None] + drift, chord)
    return picks


def _lists_all_its_seams(intervals: Intervals, assignment: SeamAssignment, holes: Holes, extent: LogExtent) -> Array:
    """Return a mask of the holes in which it means something that a seam is not logged."""
    if not intervals.table.settings.infers_missing_seams:
        return np.zeros(len(holes.ids), bool)
    has_uncorrelated = np.isin(np.arange(len(holes.ids)), intervals.hole[assignment.seam == UNCORRELATED])
    return extent.is_logged & ~holes.is_split & ~has_uncorrelated


def _vertical_net_thickness(logged: LoggedSeams, plies: Plies, paths: HolePaths) -> Array:
    """Return the net thickness, with each ply shortened from its length along the hole to its vertical extent."""
    hole = plies.pick // logged.net.shape[1]
    span = plies.base - plies.top
    span_excess = span - paths.vertical_depth(hole, plies.base) + paths.vertical_depth(hole, plies.top)
    net_excess = span_excess * plies.net / np.where(span > 0, span, 1)
    excess_of_pick = np.bincount(plies.pick, weights=net_excess, minlength=logged.net.size)
    return logged.net - excess_of_pick.reshape(logged.net.shape)


def _partings(roof_depth: Array, floor_depth: Array, thickness: Array) -> Array:
    """Return the gross less the net thickness. A thickness with no floor has no parting."""
    without_floor = np.where(np.isnan(thickness), np.nan, 0.0)
    return np.where(np.isnan(floor_depth), without_floor, np.maximum(floor_depth - roof_depth - thickness, 0))


def _pick_depths(logged: LoggedSeams, status: Array, end: Array) -> Array:
    """Return the depth along the hole at which each pick is placed.

    That is a logged seam's middle. An absent seam lies between its neighbours, one that is not reached at the hole's
    end, and any other at the collar.
    """
    middle = np.where(np.isnan(logged.base), logged.top, (logged.top + logged.base) / 2)
    above = np.nan_to_num(np.fmax.accumulate(middle, axis=1))
    below = np.fmin.accumulate(middle[:, ::-1], axis=1)[:, ::-1]
    below = np.fmin(below, end[:, None])
    if_missing = np.select([status == ABSENT, status == NOT_REACHED], [(above + below) / 2, below], 0.0)
    return np.nan_to_num(np.where(np.isnan(middle), if_missing, middle))


def _metres_per_unit(points: Array, frame: Frame) -> Array:
    """Return the metres in a unit of the CRS, east and north, at each point.

    For degrees at the latitude φ, these are π/180 times the radii of the parallel and of the meridian:
    a cos φ / √w and a (1 − e²) / w^(3/2), where w = 1 − e² sin² φ.
    """
    if not frame.geographic:
        return np.full(points.shape, frame.metres)
    latitude = np.radians(points[:, 1].clip(-89.9, 89.9))
    eccentricity_squared = _WGS84_FLATTENING * (2 - _WGS84_FLATTENING)
    w = 1 - eccentricity_squared * np.sin(latitude) ** 2
    east = np.cos(latitude) / w**0.5
    north = (1 - eccentricity_squared) / w**1.5
    return _WGS84_EQUATORIAL_RADIUS * math.pi / 180 * np.column_stack([east, north])
