"""From summed plies to picks: their status, their place, and their vertical thickness."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..errors import required
from ..notices import counted
from ..seams.picks import ABOVE_COLLAR, ABSENT, INTERSECTED, NOT_REACHED, PARTIAL, UNKNOWN, Picks
from ..space.frame import Frame
from .desurvey import HolePaths
from .footwalls import reaches_footwall
from .holes import Holes
from .intervals import Intervals
from .log_extent import MAX_START_DEPTH, LogExtent
from .pick_checks import report_dip_effects, report_seams_out_of_order, warn_of_mutually_exclusive_seams
from .pick_geometry import (
    MIN_CROSSING_ANGLE,
    PickGeometry,
    hole_directions,
    measure_picks,
    plies_below_roofs,
    vertical_plies,
)
from .plies import LoggedSeams, Plies
from .seam_assignment import UNCORRELATED, SeamAssignment
from .status import DrilledRanges, lies_between_met_seams, status_of_logged_seams, status_of_missing_seams
from .surface_units import find_surface_units, named_surface_units

_WGS84_EQUATORIAL_RADIUS = 6_378_137.0
_WGS84_FLATTENING = 1 / 298.257223563


class Picker:
    """Makes a pick for every hole and seam, with no quality yet."""

    def __init__(
        self, intervals: Intervals, assignment: SeamAssignment, holes: Holes, paths: HolePaths, extent: LogExtent
    ) -> None:
        self._intervals = intervals
        self._assignment = assignment
        self._holes = holes
        self._paths = paths
        self._extent = extent
        self._settings = intervals.table.settings
        self._monitor = intervals.table.monitor
        self._hole = np.arange(len(holes.ids))
        self.surface_units: list[str] = []
        """The seams that ``pick`` took to lie at the surface."""
        # Elevations in a hole with no collar became depths below its highest level, which is not the top of the hole.
        self._has_collar = np.isfinite(holes.collar) | (not intervals.were_elevations)
        downward = paths.direction(self._hole, np.zeros(len(holes.ids)))[:, 2]
        self._is_underground = downward < np.sin(np.radians(MIN_CROSSING_ANGLE))
        self._starts_at_ground = self._has_collar & ~self._is_underground

    def pick(self, logged: LoggedSeams, plies: Plies, frame: Frame) -> Picks:
        holes = self._holes
        paths = self._paths
        seams = self._assignment.seams
        geometry = measure_picks(logged, plies, paths)
        self._report_level_holes(logged, geometry)
        metres_per_unit = _metres_per_unit(holes.points, frame)
        drilled = self._drilled_ranges(logged, metres_per_unit)
        status = self._statuses(logged, geometry, drilled)
        is_inferred_absent = (status == ABSENT) & (logged.first_interval < 0)
        self._extent.report_gaps_at_absent_seams(is_inferred_absent, logged, seams)
        self._extent.report_undescribed_ground_beside_plies()
        warn_of_mutually_exclusive_seams(seams, logged.net > 0, status, self._monitor)

        has_no_thickness = (status == ABOVE_COLLAR) | (status == UNKNOWN)
        thickness = np.select([status == ABSENT, has_no_thickness], [0.0, np.nan], geometry.thickness)
        pick_depth = _pick_depths(logged, status, self._extent.end)
        drift = paths.offset(self._hole[:, None], pick_depth)[..., :2]
        if holes.point_of_row is not None:
            drift = self._drift_to_own_points(drift, logged, metres_per_unit)
        datum = self._intervals.datum
        is_inclined = paths.is_inclined.any()
        vertical = vertical_plies(plies, paths, len(seams))
        picks = Picks(
            holes=holes.ids,
            seams=seams,
            status=status,
            points=holes.points[:, None] + drift / metres_per_unit[:, None],
            drift=drift,
            collar=np.where(self._is_underground, np.nan, holes.collar),
            end=np.where(self._extent.end_is_known, datum - drilled.end, np.nan),
            roof=datum[:, None] - geometry.roof_depth,
            floor=datum[:, None] - geometry.floor_depth,
            depth=np.where(self._starts_at_ground[:, None], geometry.roof_depth, np.nan),
            thickness=thickness,
            parting=_partings(geometry.roof_depth, geometry.floor_depth, thickness),
            direction=hole_directions(geometry, paths, pick_depth) if is_inclined else None,
            logged_length=np.where(status == ABSENT, 0.0, logged.net) if is_inclined else None,
            plies=plies_below_roofs(vertical, geometry.roof_depth, thickness),
            was_blank=self._blank_zeros(is_inferred_absent),
            mined=_mined_thickness(vertical, status, thickness) if self._settings.keeps_every_section else None,
        )
        if is_inclined:
            report_dip_effects(self._intervals, logged, picks, drilled.points[:, None] + drift, geometry.chord)
        return picks

    def _drift_to_own_points(self, drift: Array, logged: LoggedSeams, metres_per_unit: Array) -> Array:
        """Move each pick whose row has coordinates of its own to them."""
        holes = self._holes
        own_points = required(holes.point_of_row)[self._intervals.row[logged.first_interval]]
        offset = (own_points - holes.points[:, None]) * metres_per_unit[:, None]
        has_own_point = (logged.first_interval >= 0) & np.any(np.abs(offset) > 0, axis=2)
        return np.where(has_own_point[..., None], offset, drift)

    def _drilled_ranges(self, logged: LoggedSeams, metres_per_unit: Array) -> DrilledRanges:
        points = self._holes.points
        start = self._paths.vertical_depth(self._hole, self._extent.start)
        end = self._paths.vertical_depth(self._hole, self._extent.end)
        return DrilledRanges(
            points=(points - points[0]) * np.median(metres_per_unit, axis=0),
            collar=self._intervals.datum,
            start=np.where(self._starts_at_ground, start, np.nan),
            end=np.where(self._is_underground, np.nan, end),
            end_is_known=self._extent.end_is_known,
            is_full_log=self._extent.is_full_log,
            reaches_footwall=reaches_footwall(self._intervals, self._assignment, logged.base),
        )

    def _statuses(self, logged: LoggedSeams, geometry: PickGeometry, drilled: DrilledRanges) -> Array:
        middles = (geometry.roof_depth + geometry.floor_depth) / 2
        is_out_of_order = report_seams_out_of_order(self._intervals, self._assignment, logged, middles)
        roof = np.where(is_out_of_order, np.nan, geometry.roof_depth)
        floor = np.where(is_out_of_order, np.nan, geometry.floor_depth)
        lies_at_surface = self._surface_units(logged, drilled)
        self.surface_units = [self._assignment.seams[seam] for seam in np.flatnonzero(lies_at_surface)]
        is_whole_at_top = lies_at_surface & self._starts_at_ground[:, None]
        if_logged = status_of_logged_seams(logged, self._extent.hole_bottom, self._has_collar, is_whole_at_top)
        if_logged[geometry.is_level] = UNKNOWN

        is_met = (logged.net > 0) & ~is_out_of_order
        is_lithology = self._intervals.seam_names is None
        if_missing = status_of_missing_seams(drilled, roof, floor, is_met, lies_at_surface, is_lithology)
        if_missing[self._is_underground[:, None] & ~lies_between_met_seams(is_met)] = UNKNOWN
        if_missing[(if_missing == ABOVE_COLLAR) & ~self._has_collar[:, None]] = UNKNOWN
        is_eroded = self._coded_absent_picks() & (if_logged == ABSENT) & (if_missing == ABOVE_COLLAR)
        if_logged[is_eroded] = ABOVE_COLLAR
        if_missing[~self._lists_all_its_seams()] = UNKNOWN
        if_missing[(if_missing == ABSENT) & self._has_unlogged_cover(logged)[:, None]] = UNKNOWN
        if_missing[(if_missing == ABSENT) & self._lies_above_first_top(logged)] = UNKNOWN
        is_logged = logged.first_interval >= 0
        if_missing[self._may_be_logged_by_twin(logged, (if_missing == ABSENT) & ~is_logged)] = UNKNOWN
        if_missing[self._extent.may_be_nameless((if_missing == ABSENT) & ~is_logged, logged)] = UNKNOWN
        return np.where(is_logged, if_logged, if_missing)

    def _surface_units(self, logged: LoggedSeams, drilled: DrilledRanges) -> Array:
        """Judge each seam by all that bears its name: a formation may lie at the surface though its plies do not."""
        seams = self._assignment.seams
        if self._settings.surface_units:
            return named_surface_units(seams, self._settings.surface_units)
        is_used = self._starts_at_ground[:, None] & (logged.net > 0)
        reaches_bottom = logged.gross_base >= self._extent.hole_bottom[:, None]
        roof = np.where(is_used, self._paths.vertical_depth(self._hole[:, None], logged.gross_top), np.nan)
        floor = self._paths.vertical_depth(self._hole[:, None], logged.gross_base)
        floor = np.where(is_used & ~reaches_bottom, floor, np.nan)
        return find_surface_units(seams, drilled.points, self._holes.collar, roof, floor, self._monitor)

    def _coded_absent_picks(self) -> Array:
        is_coded = np.zeros((len(self._hole), len(self._assignment.seams)), bool)
        if self._intervals.is_coded_absent is not None:
            coded = self._intervals.is_coded_absent & (self._assignment.seam >= 0)
            is_coded[self._intervals.hole[coded], self._assignment.seam[coded]] = True
        return is_coded

    def _lists_all_its_seams(self) -> Array:
        """Return a mask of the holes in which it means something that a seam is not logged."""
        if not self._settings.infers_missing_seams:
            return np.zeros(len(self._hole), bool)
        has_uncorrelated = np.isin(self._hole, self._intervals.hole[self._assignment.seam == UNCORRELATED])
        return self._extent.is_logged & ~self._holes.is_split & ~has_uncorrelated

    def _has_unlogged_cover(self, logged: LoggedSeams) -> Array:
        """Return a mask of the holes of a wide table of tops whose first top is deep. Blank units may lie above it."""
        if not (self._intervals.is_wide and self._intervals.only_level == "top"):
            return np.zeros(len(self._hole), bool)
        return ~(np.fmin.reduce(logged.top, axis=1) < MAX_START_DEPTH)

    def _lies_above_first_top(self, logged: LoggedSeams) -> Array:
        """Return a mask of the picks of a table of tops whose seam lies above a log that starts far down its hole."""
        if self._intervals.only_level != "top":
            return np.zeros(logged.top.shape, bool)
        first_top = np.full(len(self._hole), np.nan)
        np.fmin.at(first_top, self._intervals.hole, self._intervals.top)
        starts_deep = (first_top >= MAX_START_DEPTH) | ~self._has_collar
        opens_log = (logged.gross_top <= first_top[:, None]) & starts_deep[:, None]
        return np.cumsum(opens_log[:, ::-1], axis=1)[:, ::-1] > 0

    def _may_be_logged_by_twin(self, logged: LoggedSeams, seems_absent: Array) -> Array:
        """Return and report the picks that seem absent, though another vertical hole at that very place logs the seam.

        In a table that repeats the collar on each row, a mistyped id makes such a twin.
        """
        points = self._holes.points
        _, place = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
        is_vertical = ~self._paths.is_inclined[:, None]
        interval_at_place = np.full(seems_absent.shape, -1)
        np.maximum.at(interval_at_place, place, np.where(is_vertical & (logged.net > 0), logged.first_interval, -1))
        twin_interval = interval_at_place[place]
        has_twin = seems_absent & is_vertical & (twin_interval >= 0)
        self._intervals.report(
            np.unique(twin_interval[has_twin]),
            "A seam that another hole at the same place lacks",
            "It is unknown in that hole, and not absent. If they are one hole, correct the id.",
        )
        return has_twin

    def _blank_zeros(self, is_inferred_absent: Array) -> Array | None:
        """Return the absent picks that rest on a blank. A full log has none, since it says what is there instead."""
        intervals = self._intervals
        describes_every_depth = self._extent.is_full_log and not intervals.is_wide and not intervals.only_level
        if describes_every_depth or not is_inferred_absent.any():
            return None
        return is_inferred_absent

    def _report_level_holes(self, logged: LoggedSeams, geometry: PickGeometry) -> None:
        self._intervals.report(
            logged.first_interval[geometry.is_level],
            f"A seam in a hole within {MIN_CROSSING_ANGLE}° of level",
            "The hole runs along the seam, so the pick is unknown. If the hole is vertical, correct its dip.",
        )
        hole, seam = np.nonzero(geometry.is_level)
        logged.remarks.add(hole, seam, "level hole")
        if self._is_underground.any():
            self._monitor.info(
                f"{counted(self._is_underground.sum(), 'hole', 'starts', 'start')} level or upward. Such a collar is "
                "not taken as the ground, and its picks have no collar elevation."
            )


def _mined_thickness(vertical: Plies, status: Array, thickness: Array) -> Array:
    """Return the net thickness plus the stone inside the working sections."""
    sections = vertical.sections()
    section_sums = np.bincount(sections.pick, sections.net, thickness.size)
    ply_sums = np.bincount(vertical.pick, vertical.net, thickness.size)
    inner_partings = (section_sums - ply_sums).reshape(thickness.shape)
    return np.where(np.isin(status, (INTERSECTED, PARTIAL)), thickness + inner_partings, thickness)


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
