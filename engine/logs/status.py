"""The status of a pick: what a hole says of a seam that it logs, and of one that it does not.

intersected   The hole logs the whole seam.
partial       The hole ends inside the seam, or starts inside one that crops out, so the thickness is a minimum.
absent        The hole passes through the seam's horizon, and the thickness is zero.
not reached   The hole ends above the seam.
above collar  The hole starts below the seam, which is eroded here.
unknown       None of these can be shown.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..seams.order import seam_effects
from ..seams.picks import ABOVE_COLLAR, ABSENT, INTERSECTED, LEVEL_TOLERANCE, NOT_REACHED, PARTIAL, UNKNOWN
from .expected_depths import MIN_TOLERANCE, NO_MARKER, NOT_NEEDED, ExpectedDepths, expected_depths
from .log_extent import MAX_START_DEPTH
from .plies import LoggedSeams

_NEARBY_HOLES = 6
_DEEP_ROOF_QUANTILE = 0.8
"""Of six roofs, this is the second deepest."""
_MIN_HOLES_FOR_RANGE = 5
"""With fewer holes in a seam, the deepest of their floors says little of how deep it may lie."""


@dataclass(frozen=True)
class DrilledRanges:
    """For each hole, in metres vertically below its collar: where its log starts, and how far it is known to go."""

    points: Array
    collar: Array
    start: Array
    end: Array
    end_is_known: Array
    """False where the hole may go on, past the last that its log says."""
    is_full_log: bool
    """The logs have every rock from the collar down, and not only the seams."""
    reaches_footwall: Array
    """(holes, seams): the hole logs a rock that lies only below the seam."""


def status_of_logged_seams(logged: LoggedSeams, hole_bottom: Array, has_collar: Array, is_whole_at_top: Array) -> Array:
    """Return the status, (holes, seams), that each seam has in each hole if it is logged there.

    ``hole_bottom`` is the depth of each hole's end, and ``has_collar`` whether its depths count from its true top.
    ``is_whole_at_top`` marks the picks that lose nothing by starting at the collar.
    """
    starts_inside = (logged.gross_top <= LEVEL_TOLERANCE) & has_collar[:, None] & ~is_whole_at_top
    reaches_bottom = logged.gross_base >= hole_bottom[:, None] - LEVEL_TOLERANCE
    is_partial = starts_inside | reaches_bottom
    # A hole that stops in a formation, short of any ply, does not show that the formation has none.
    stops_in_waste = (logged.net == 0) & reaches_bottom & (logged.gross_base > logged.gross_top)
    is_unknown = logged.is_invalid | stops_in_waste
    return np.select([is_unknown, logged.net == 0, is_partial], [UNKNOWN, ABSENT, PARTIAL], INTERSECTED)


def status_of_missing_seams(
    drilled: DrilledRanges, roof: Array, floor: Array, is_met: Array, lies_at_surface: Array, is_lithology: bool
) -> Array:
    """Return the status, (holes, seams), that each seam has in each hole if it is not logged there.

    ``roof`` and ``floor`` are vertical depths, with the seams from the top down. ``is_met`` marks the picks with some
    thickness, whose depths may be unknown. With ``is_lithology`` a seam is all of one kind of rock, and has no name.
    """
    seam_count = roof.shape[1]
    has_depths = np.isfinite(roof + floor)
    lowest_logged = np.where(has_depths, np.arange(seam_count), -1).max(axis=1)
    highest_logged = np.where(has_depths, np.arange(seam_count), seam_count).min(axis=1)
    logs_any = lowest_logged >= 0
    usual_depths = -seam_effects(-(roof + floor) / 2)
    starts_at_collar = drilled.start < MAX_START_DEPTH

    def expect(seam: int, marker: Array) -> ExpectedDepths:
        return expected_depths(drilled.points, drilled.collar, (roof, floor), seam, marker, usual_depths)

    status = np.full(roof.shape, UNKNOWN)
    for seam in np.flatnonzero(has_depths.any(axis=0)):
        logs_only_above = logs_any & (seam > lowest_logged)
        logs_only_below = logs_any & (seam < highest_logged)
        marker = np.select(
            [~logs_any, logs_only_above, logs_only_below], [NO_MARKER, lowest_logged, highest_logged], NOT_NEEDED
        )
        expected = expect(seam, marker)
        ends_below = logs_only_below | (drilled.end > expected.middle + expected.tolerance)
        starts_above = logs_only_above | (drilled.start < expected.middle - expected.tolerance)
        # The distance from a seam far below may be too uncertain to tell, where the seam's own elevation is not.
        is_undecided = logs_only_below & ~starts_above & ~expected.may_crop_out
        by_elevation = expect(seam, np.where(is_undecided, NO_MARKER, NOT_NEEDED))
        starts_above |= drilled.start < by_elevation.middle - by_elevation.tolerance
        if drilled.is_full_log:
            ends_below |= drilled.reaches_footwall[:, seam] & ~logs_any
            ends_below |= _ends_below_every_floor(drilled, floor[:, seam], expected)
        if drilled.is_full_log and is_lithology:
            starts_above |= starts_at_collar & (expected.middle > expected.half_thickness)
        if lies_at_surface[seam]:
            starts_above |= starts_at_collar
            ends_below |= ~logs_any & _ends_below_surface_unit(drilled, roof[:, seam], floor[:, seam])

        is_near_surface = expected.may_crop_out & (drilled.start < expected.tolerance)
        is_absent = starts_above & ends_below
        is_eroded = ends_below & ~starts_above & (is_near_surface | (expected.middle < 0)) & ~lies_at_surface[seam]
        is_not_reached = starts_above & ~ends_below & drilled.end_is_known
        status[:, seam] = np.select(
            [is_absent, is_eroded, is_not_reached], [ABSENT, ABOVE_COLLAR, NOT_REACHED], UNKNOWN
        )
    return np.where(lies_between_met_seams(is_met), ABSENT, status)


def lies_between_met_seams(is_met: Array) -> Array:
    meets_seam_above = np.cumsum(is_met, axis=1) > 0
    meets_seam_below = np.cumsum(is_met[:, ::-1], axis=1)[:, ::-1] > 0
    return meets_seam_above & meets_seam_below


def _ends_below_every_floor(drilled: DrilledRanges, floor: Array, expected: ExpectedDepths) -> Array:
    """Return whether each hole passes the seam's expected floor, and all logged floors by depth and by elevation."""
    known = np.isfinite(floor)
    if known.sum() < _MIN_HOLES_FOR_RANGE:
        return np.zeros(len(floor), bool)
    lowest_floor = np.fmin.reduce(drilled.collar - floor)
    ends_higher = drilled.collar - drilled.end >= lowest_floor  # false where there are no elevations
    return (drilled.end > floor[known].max()) & ~ends_higher & (drilled.end > expected.middle + expected.half_thickness)


def _ends_below_surface_unit(drilled: DrilledRanges, roof: Array, floor: Array) -> Array:
    """Return whether each hole passes through the depths at which the nearby holes have a unit of the surface.

    Where they all start in it, any other ground at the collar shows that it is missing.
    """
    known = np.isfinite(roof + floor)
    ranks = list(range(1, min(_NEARBY_HOLES, known.sum()) + 1))
    _, nearby = cKDTree(drilled.points[known]).query(drilled.points, ranks)
    usual_thickness = np.median((floor - roof)[known][nearby], axis=1)
    # One stray bed far down must not set the depth for its neighbours.
    deep_roof = np.quantile(roof[known][nearby], _DEEP_ROOF_QUANTILE, axis=1)
    into_unit = np.where(deep_roof <= LEVEL_TOLERANCE, 0, np.minimum(usual_thickness / 2, MIN_TOLERANCE))
    return drilled.end > deep_roof + into_unit
