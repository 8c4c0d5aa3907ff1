"""Reading the picks in the light of the cover.

A log cannot tell whether a unit is thin because it was laid down so, or because its top has gone. The layout can:
cover has its whole thickness wherever it is, and what lies against the base of the cover has been cut by it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..notices import counted
from .inverse_distance import inverse_distance_estimates, plane_and_inverse_distance
from .layout import Package, StackLayout
from .picks import ABOVE_COLLAR, ABSENT, INTERSECTED, PARTIAL, Picks
from .stratigraphic_columns import ROUNDING_TOLERANCE, logged_extents, true_levels


def with_statuses_under_cover(picks: Picks, layout: StackLayout, ground: Array, monitor: Monitor) -> Picks:
    """Returns the picks with the statuses that they have in this layout. ``ground`` is (holes, seams)."""
    if not layout.hung_roof_count:
        return picks
    status = picks.status.copy()
    is_hung = np.arange(len(picks.seams)) < layout.hung_roof_count
    top, _ = logged_extents(picks)
    starts_at_ground = (picks.depth <= ROUNDING_TOLERANCE) | (ground - top <= ROUNDING_TOLERANCE)
    _, floor = true_levels(picks, monitor.quiet(), is_truncated=starts_at_ground)
    is_whole = is_hung & (status == PARTIAL) & starts_at_ground & np.isfinite(floor)
    status[is_whole] = INTERSECTED
    status[is_hung & (status == ABOVE_COLLAR)] = ABSENT
    if is_whole.any():
        monitor.info(
            f"The whole thickness is known in {counted(is_whole.sum(), 'partial pick')} of units at the surface."
        )

    for package in layout.packages[1:]:
        ceiling = ceiling_in_holes(picks, package, ground)
        is_eroded, is_truncated = _erosion_in_holes(replace(picks, status=status), package, ceiling)
        status[is_eroded] = ABOVE_COLLAR
        is_truncated &= status == INTERSECTED
        status[is_truncated] = PARTIAL
        if is_eroded.any() or is_truncated.any():
            monitor.info(
                f"From {picks.seams[package.seams[0]]} down, {counted(is_eroded.sum(), 'missing pick', 'is', 'are')} "
                f"taken as eroded, and {is_truncated.sum():,} that lie against the cover as partly eroded."
            )
    thickness = np.select([status == ABSENT, status == ABOVE_COLLAR], [0, np.nan], picks.thickness)
    return replace(picks, status=status, thickness=thickness)


def contacts(picks: Picks, layout: StackLayout, ground: Array, monitor: Monitor) -> tuple[Array, Array]:
    """``true_levels`` in this layout: the ground is a roof of the cover, and the cover's base is no roof of a seam."""
    top, _ = logged_extents(picks)
    is_truncated = np.zeros(top.shape, bool)
    for package in layout.packages[1:]:
        ceiling = ceiling_in_holes(picks, package, ground)
        is_truncated[:, package.seams] = top[:, package.seams] >= ceiling[:, None] - ROUNDING_TOLERANCE
    roof, floor = true_levels(picks, monitor, is_truncated)
    starts_at_ground = (picks.status == PARTIAL) & (ground - top <= ROUNDING_TOLERANCE)
    is_hung = np.arange(len(picks.seams)) < layout.hung_roof_count
    return np.where(is_hung & (starts_at_ground | is_truncated), top, roof), floor


def ceiling_in_holes(picks: Picks, package: Package, ground: Array) -> Array:
    """The elevation (holes,) of the surface that cuts a package: the base of the units above it, or the ground."""
    first_seam = package.seams[0]
    _, base = logged_extents(picks)
    return np.fmin.reduce(np.column_stack([ground[:, first_seam], base[:, :first_seam]]), axis=1)


def _erosion_in_holes(picks: Picks, package: Package, ceiling: Array) -> tuple[Array, Array]:
    """Two masks (holes, seams): the absent picks that are eroded, and the picks whose top is.

    Only the uppermost seams of a package in a hole can be. An absent one is eroded if it would reach above ``ceiling``.
    """
    top, base = logged_extents(picks)
    is_eroded = np.zeros(top.shape, bool)
    is_truncated = np.zeros(top.shape, bool)
    is_exposed = np.ones(len(top), bool)
    for seam in package.seams:
        is_filling = package.fills and seam == package.seams[0]
        is_absent = picks.status[:, seam] == ABSENT
        holes = np.flatnonzero(is_exposed & is_absent)
        level = base[:, seam] if is_filling else top[:, seam]
        level = np.where(picks.status[:, seam] == INTERSECTED, level, np.nan)
        expected = _expected_level(picks.points[:, seam], level, base[:, seam + 1 : package.seams.stop], holes)
        is_eroded[holes, seam] = expected > ceiling[holes]
        if is_filling:
            is_exposed &= ~is_absent | is_eroded[:, seam]
        else:
            is_truncated[:, seam] = is_exposed & (top[:, seam] >= ceiling - ROUNDING_TOLERANCE)
        is_exposed &= np.isnan(top[:, seam])
    return is_eroded, is_truncated


def _expected_level(points: Array, level: Array, lower_floors: Array, holes: Array) -> Array:
    """Where a level would be in holes that lack it: above the nearest lower floor that they log, or else as mapped."""
    is_known = np.isfinite(level)
    if not is_known.any() or not len(holes):
        return np.full(len(holes), np.nan)
    expected = plane_and_inverse_distance(points[is_known], level[is_known], points[holes])
    for lower_floor in lower_floors.T[::-1]:
        height = level - lower_floor
        has_both = np.isfinite(height)
        if has_both.any():
            heights = inverse_distance_estimates(points[has_both], height[has_both], points[holes])
            expected = np.where(np.isnan(lower_floor[holes]), expected, lower_floor[holes] + heights)
    return expected
