"""The status of a pick: what a hole says of a seam that it logs, and of one that it does not.

intersected   The hole logs the whole seam.
partial       The hole starts or ends inside the seam, so the thickness is a minimum.
absent        The hole passes through the seam's horizon, and the thickness is zero.
not reached   The hole ends above the seam.
above collar  The hole starts below the seam, which is eroded here.
unknown       None of these can be shown.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..seams.inverse_distance import Plane, inverse_distance_estimates, inverse_distance_rmse
from ..seams.order import seam_effects
from ..seams.picks import ABOVE_COLLAR, ABSENT, INTERSECTED, LEVEL_TOLERANCE, NOT_REACHED, PARTIAL, UNKNOWN
from .plies import LoggedSeams

_MIN_TOLERANCE = 2.0
_ERRORS_IN_TOLERANCE = 3.0
"""A hole is well past a seam's expected depth by ``_MIN_TOLERANCE`` metres plus so many typical errors of it."""
_NO_MARKER = -1
"""In place of a marker seam: the hole logs no seam at all."""
_BRACKETED = -2
"""In place of a marker seam: the hole logs the seam itself, or seams on both sides of it."""


@dataclass(frozen=True)
class DrilledRanges:
    """For each hole, in metres vertically below its collar: where its log starts, and how far it is known to go."""

    points: Array
    collar: Array
    start: Array
    end: Array
    end_is_known: Array
    """False where the hole may go on, past the last that its log says."""


def status_of_logged_seams(logged: LoggedSeams, hole_bottom: Array, has_collar: Array) -> Array:
    """Return the status, (holes, seams), that each seam has in each hole if it is logged there.

    ``hole_bottom`` is the depth of each hole's end, and ``has_collar`` whether its depths count from its true top.
    """
    starts_at_collar = (logged.gross_top <= LEVEL_TOLERANCE) & has_collar[:, None]
    reaches_bottom = logged.gross_base >= hole_bottom[:, None] - LEVEL_TOLERANCE
    is_partial = starts_at_collar | reaches_bottom
    return np.select([logged.is_invalid, logged.net == 0, is_partial], [UNKNOWN, ABSENT, PARTIAL], INTERSECTED)


def status_of_missing_seams(drilled: DrilledRanges, roof: Array, floor: Array, is_met: Array) -> Array:
    """Return the status, (holes, seams), that each seam has in each hole if it is not logged there.

    ``roof`` and ``floor`` are vertical depths, with the seams from the top down. ``is_met`` marks the picks with some
    thickness, whose depths may be unknown.
    """
    seam_count = roof.shape[1]
    has_depths = np.isfinite(roof + floor)
    lowest_logged = np.where(has_depths, np.arange(seam_count), -1).max(axis=1)
    highest_logged = np.where(has_depths, np.arange(seam_count), seam_count).min(axis=1)
    logs_any = lowest_logged >= 0
    usual_depths = -seam_effects(-(roof + floor) / 2)

    status = np.full(roof.shape, UNKNOWN)
    for seam in np.flatnonzero(has_depths.any(axis=0)):
        logs_only_above = logs_any & (seam > lowest_logged)
        logs_only_below = logs_any & (seam < highest_logged)
        marker = np.select(
            [~logs_any, logs_only_above, logs_only_below], [_NO_MARKER, lowest_logged, highest_logged], _BRACKETED
        )
        expected, tolerance = _expected_depths(drilled, roof, floor, seam, marker, usual_depths)
        ends_below = logs_only_below | (drilled.end > expected + tolerance)
        starts_above = logs_only_above | (drilled.start < expected - tolerance)
        is_near_surface = (expected < tolerance) & (drilled.start < np.maximum(tolerance, _MIN_TOLERANCE))
        is_absent = starts_above & ends_below
        is_eroded = ends_below & ~starts_above & (is_near_surface | (expected < 0))
        is_not_reached = starts_above & ~ends_below & drilled.end_is_known
        status[:, seam] = np.select(
            [is_absent, is_eroded, is_not_reached], [ABSENT, ABOVE_COLLAR, NOT_REACHED], UNKNOWN
        )

    meets_seam_above = np.cumsum(is_met, axis=1) > 0
    meets_seam_below = np.cumsum(is_met[:, ::-1], axis=1)[:, ::-1] > 0
    return np.where(meets_seam_above & meets_seam_below, ABSENT, status)


def _expected_depths(
    drilled: DrilledRanges, roof: Array, floor: Array, seam: int, marker: Array, usual_depths: Array
) -> tuple[Array, Array]:
    """Return the depth at which each hole would meet the seam's middle, and how far from there the seam may reach.

    The depth is projected from the hole's ``marker``: the nearest seam in the sequence that the hole does log.
    """
    middle = (roof[:, seam] + floor[:, seam]) / 2
    expected, tolerance = np.full((2, len(roof)), np.nan)
    for marker_seam in np.unique(marker[marker != _BRACKETED]):
        holes = marker == marker_seam
        if marker_seam == _NO_MARKER:
            expected[holes], tolerance[holes] = _depth_from_structure(drilled, middle, holes)
            continue
        marker_depth = floor[:, marker_seam] if marker_seam < seam else roof[:, marker_seam]
        usual_separation = usual_depths[seam] - usual_depths[marker_seam]
        separation, tolerance[holes] = _separation(drilled.points, middle - marker_depth, holes, usual_separation)
        expected[holes] = marker_depth[holes] + separation
    half_thickness = np.nanmedian(floor[:, seam] - roof[:, seam]) / 2
    return expected, tolerance + half_thickness


def _separation(points: Array, separations: Array, holes: Array, usual: float) -> tuple[Array | float, float]:
    """Interpolate a seam's distance below its marker to these holes, from those with both. Also return a tolerance."""
    known = np.isfinite(separations)
    if not known.any():
        return usual, _MIN_TOLERANCE + abs(usual)
    error = inverse_distance_rmse(points[known], separations[known]) if known.sum() > 1 else 0.0
    # Few holes may agree by chance.
    error += abs(np.median(separations[known])) / (2 * known.sum())
    return inverse_distance_estimates(
        points[known], separations[known], points[holes]
    ), _MIN_TOLERANCE + _ERRORS_IN_TOLERANCE * error


def _depth_from_structure(drilled: DrilledRanges, depth: Array, holes: Array) -> tuple[Array, float]:
    """For holes that log no seam, return the depth that the seam's elevation in other holes gives, and a tolerance.

    The elevation is a plane, plus its residuals by inverse distance.
    """
    collar = drilled.collar if np.isfinite(drilled.collar).any() else np.zeros(len(depth))
    known = np.isfinite(collar - depth)
    if not known.any():
        return np.full(holes.sum(), np.nan), 0.0
    points = drilled.points[known]
    elevations = (collar - depth)[known]
    plane = Plane.through(points, elevations)
    residuals = elevations - plane(points)
    error = inverse_distance_rmse(points, residuals) if len(residuals) > 1 else 0.0
    # A plane fits few holes by chance.
    error += np.median(depth[known]) / (2 * len(residuals) ** 2)
    targets = drilled.points[holes]
    expected = collar[holes] - plane(targets) - inverse_distance_estimates(points, residuals, targets)
    return expected, _MIN_TOLERANCE + _ERRORS_IN_TOLERANCE * float(error)
