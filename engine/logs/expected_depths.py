"""The depth at which a hole would have met a seam that it does not log."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..seams.inverse_distance import Plane, inverse_distance_estimates, inverse_distance_rmse

MIN_TOLERANCE = 2.0
_ERRORS_IN_TOLERANCE = 3.0
"""A hole is well past a seam's expected depth by ``MIN_TOLERANCE`` metres plus so many typical errors of it."""
_MIN_HOLES_FOR_DEPTHS = 8
_MIN_ERROR_RATIO = 1.5
"""A seam follows the ground if its elevation is predicted so many times worse than its depth."""
NO_MARKER = -1
"""In place of a marker seam: the hole logs no seam at all."""
NOT_NEEDED = -2
"""In place of a marker seam: no depth is wanted for the hole."""


@dataclass(frozen=True)
class ExpectedDepths:
    """One element a hole, in metres, and NaN where there is no estimate."""

    middle: Array
    """The vertical depth of the seam's middle."""
    error: Array
    """The typical error of that depth, by leave-one-out."""
    allowance: Array
    """What is added to the error because few holes may agree by chance."""
    half_thickness: float

    @property
    def tolerance(self) -> Array:
        """How far from its expected middle the seam may reach."""
        return MIN_TOLERANCE + _ERRORS_IN_TOLERANCE * (self.error + self.allowance) + self.half_thickness

    @property
    def may_crop_out(self) -> Array:
        """Whether the seam is expected above the collar, or within its typical error of it."""
        return self.middle < MIN_TOLERANCE + self.error + self.half_thickness


def expected_depths(
    points: Array, collar: Array, levels: tuple[Array, Array], seam: int, marker: Array, usual_depths: Array
) -> ExpectedDepths:
    """Project the seam's depth from each hole's ``marker``: the nearest seam in the sequence that the hole does log.

    ``levels`` are the vertical depths of the roofs and floors, (holes, seams).
    """
    roof, floor = levels
    middle = (roof[:, seam] + floor[:, seam]) / 2
    expected, error, allowance = np.full((3, len(roof)), np.nan)
    for marker_seam in np.unique(marker[marker != NOT_NEEDED]):
        holes = marker == marker_seam
        if marker_seam == NO_MARKER:
            expected[holes], error[holes], allowance[holes] = _depth_from_structure(points, collar, middle, holes)
            continue
        marker_depth = floor[:, marker_seam] if marker_seam < seam else roof[:, marker_seam]
        usual = usual_depths[seam] - usual_depths[marker_seam]
        separation, error[holes], allowance[holes] = _separation(points, middle - marker_depth, holes, usual)
        expected[holes] = marker_depth[holes] + separation
    half_thickness = float(np.nanmedian(floor[:, seam] - roof[:, seam])) / 2
    return ExpectedDepths(expected, error, allowance, half_thickness)


def _separation(points: Array, separations: Array, holes: Array, usual: float) -> tuple[Array | float, float, float]:
    """Interpolate a seam's distance below its marker to these holes, from those with both, with its two errors."""
    known = np.isfinite(separations)
    if not known.any():
        return usual, 0.0, abs(usual) / _ERRORS_IN_TOLERANCE
    error = inverse_distance_rmse(points[known], separations[known]) if known.sum() > 1 else 0.0
    allowance = abs(np.median(separations[known])) / (2 * known.sum())
    return inverse_distance_estimates(points[known], separations[known], points[holes]), error, allowance


def _depth_from_structure(points: Array, collar: Array, depth: Array, holes: Array) -> tuple[Array, float, float]:
    """Return the depth that the seam's elevation in other holes gives these, with its two errors.

    The elevation is a plane, plus its residuals by inverse distance. For a seam that follows the ground, the depth
    itself is interpolated.
    """
    if np.isnan(collar).all():
        collar = np.zeros(len(depth))
    known = np.isfinite(collar - depth)
    if not known.any():
        return np.full(holes.sum(), np.nan), 0.0, 0.0
    elevations = (collar - depth)[known]
    plane = Plane.through(points[known], elevations)
    residuals = elevations - plane(points[known])
    error = inverse_distance_rmse(points[known], residuals) if len(residuals) > 1 else 0.0
    allowance = abs(float(np.median(depth[known]))) / (2 * len(residuals) ** 2)
    targets = points[holes]
    if known.sum() >= _MIN_HOLES_FOR_DEPTHS:
        depth_error = inverse_distance_rmse(points[known], depth[known])
        if error > _MIN_ERROR_RATIO * depth_error:
            return inverse_distance_estimates(points[known], depth[known], targets), depth_error, allowance
    expected = collar[holes] - plane(targets) - inverse_distance_estimates(points[known], residuals, targets)
    return expected, error, allowance
