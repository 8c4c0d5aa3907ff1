"""Each hole as a column of levels, from which the interburdens and the datum of a package are worked out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from .inverse_distance import Plane, inverse_distance_estimates, plane_and_inverse_distance
from .layout import Package
from .order import holes_above, out_of_order
from .picks import ABOVE_COLLAR, ABSENT, INTERSECTED, LEVEL_TOLERANCE, NOT_REACHED, PARTIAL, Picks

ROUNDING_TOLERANCE = 0.025
"""In metres: what three numbers, each rounded to the centimetre, may disagree by."""
_MIN_BOUND_EXCESS = 0.5
"""In metres: a lower bound on an interburden is used if it is this much more than the nearby holes show."""


def logged_extents(picks: Picks) -> tuple[Array, Array]:
    """The elevations (holes, seams) at which each hole is first and last in each seam, contacts or not."""
    is_met = np.isin(picks.status, (INTERSECTED, PARTIAL))
    gross = picks.thickness + picks.parting
    top = np.where(np.isnan(picks.roof), picks.floor + gross, picks.roof)
    return np.where(is_met, top, np.nan), np.where(is_met, top - gross, np.nan)


def true_levels(picks: Picks, monitor: Monitor, is_truncated: Array | bool = False) -> tuple[Array, Array]:
    """The roofs and floors (holes, seams) that are true contacts of the seam, with NaN for the rest.

    Where a hole starts or ends inside a seam is no contact. Nor is a level that is out of the order of the seams.
    A partial pick that ``is_truncated`` marks has lost its top, though the hole starts above it.
    """
    roof = picks.roof
    floor = picks.floor
    gross = picks.thickness + picks.parting
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    is_inconsistent = is_whole & (np.abs(roof - floor - gross) > ROUNDING_TOLERANCE)
    if is_inconsistent.any():
        monitor.warn(
            Notice(
                f"Roof minus floor is not thickness plus parting in {counted(is_inconsistent.sum(), 'pick')}.",
                advice="Roof and thickness are used.",
                names=_pick_names(picks, is_inconsistent),
            )
        )
    roof = np.where(is_whole & np.isnan(roof), floor + gross, roof)
    floor = np.where(is_whole, roof - gross, floor)

    # A partial pick has a true roof only if the hole enters the seam and ends in it, and a true floor only if the
    # hole comes out below.
    is_partial = picks.status == PARTIAL
    starts_inside = (picks.depth <= LEVEL_TOLERANCE) | is_truncated
    floor = np.where(is_partial & starts_inside & np.isnan(floor), roof - gross, floor)
    floor_above_end = floor - picks.end[:, None]
    ends_at_floor = floor_above_end < np.where(starts_inside, ROUNDING_TOLERANCE, 0.5)
    starts_well_above = (picks.depth > 0.5) & ~starts_inside
    ends_inside = np.where(np.isnan(floor_above_end), ~starts_inside, ends_at_floor | starts_well_above)
    is_missed = np.isin(picks.status, (NOT_REACHED, ABOVE_COLLAR))
    lacks_roof = is_missed | (is_partial & (starts_inside | ~ends_inside))
    lacks_floor = is_missed | (is_partial & ends_inside)
    roof = np.where(lacks_roof, np.nan, roof)
    floor = np.where(lacks_floor, np.nan, floor)

    middles = (np.fmax(roof, floor) + np.fmin(roof, floor)) / 2  # or the one level that is known
    _check_seam_order(picks.seams, middles)
    is_misplaced = out_of_order(middles)
    if is_misplaced.any():
        monitor.warn(
            Notice(
                f"{counted(is_misplaced.sum(), 'pick', 'is', 'are')} out of the order of the seams, so only the "
                "thickness is used.",
                names=_pick_names(picks, is_misplaced),
            )
        )
    roof = np.where(is_misplaced, np.nan, roof)
    floor = np.where(is_misplaced, np.nan, floor)

    lowest_floor_so_far = np.fmin.accumulate(floor, axis=1)
    overlaps = np.zeros(roof.shape, bool)
    overlaps[:, 1:] = roof[:, 1:] > lowest_floor_so_far[:, :-1] + ROUNDING_TOLERANCE
    if overlaps.any():
        monitor.warn(
            Notice(
                f"{counted(overlaps.sum(), 'roof', 'lies', 'lie')} above the floor of a higher seam, and may be "
                "lowered, if its parting leaves no room. The interburden there is taken as zero.",
                names=_pick_names(picks, overlaps),
                weight=Weight.MINOR,
            )
        )
    return roof, floor


@dataclass(frozen=True)
class StratigraphicColumns:
    """The roof, thickness and parting of a package's units in every hole, as arrays (holes, units) in metres.

    Levels are measured from ``baseline``, the ground or a first map of the datum, so that the picks of an inclined hole
    can be compared. In a package that hangs, the first unit is the ground itself. An interburden is numbered by the
    unit above it, ``upper_unit``.
    """

    picks: Picks
    seams: Array
    """The index of each unit's seam in ``picks``."""
    datum_unit: int
    status: Array
    baseline: Array
    roof: Array
    thickness: Array
    parting: Array

    @classmethod
    def of(
        cls,
        picks: Picks,
        package: Package,
        levels: Array,
        baseline: Array,
        mapped_thickness: Array,
        mapped_parting: Array,
    ) -> StratigraphicColumns:
        """Builds the columns from the true levels, with what a hole lacks taken from the maps' values at its picks.

        The arguments cover all the seams of the picks.
        """
        is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
        is_logged = is_whole | (picks.status == PARTIAL)
        logged_thickness = np.where(is_logged, np.nan_to_num(picks.thickness), 0)
        logged_parting = np.where(is_logged, np.nan_to_num(picks.parting), 0)
        more_thickness = np.where(is_whole, 0, np.maximum(mapped_thickness - logged_thickness, 0))
        more_parting = np.where(is_whole, 0, np.maximum(mapped_parting - logged_parting, 0))
        parts = np.stack([logged_thickness, logged_parting, more_thickness, more_parting])
        roof = levels[:, ::2].copy()
        if package.fills:  # only the floor of its first unit belongs to it
            parts[:, :, package.seams[0]] = 0
            roof[:, package.seams[0]] = np.nan
        roof = np.where(np.isnan(roof), levels[:, 1::2] + parts.sum(axis=0), roof) - baseline

        seams = np.array([0, *package.seams] if package.hangs else package.seams)
        parts = parts[:, :, seams]
        roof = roof[:, seams]
        status = picks.status[:, seams]
        if package.hangs:
            parts[:, :, 0] = 0
            roof[:, 0] = 0
            status[:, 0] = INTERSECTED
        roof = _lowered_to_fit(roof, parts[0])
        thickness, parting = _squeezed_to_fit(roof, *parts)
        datum_unit = package.datum // 2 - package.seams[0]
        return cls(picks, seams, datum_unit, status, baseline[:, seams], roof, thickness, parting)

    @property
    def gross(self) -> Array:
        return self.thickness + self.parting

    def interburdens(self) -> Array:
        """The interburdens (holes, units − 1), with NaN where a hole has no level above one, or none below it.

        Where units are missing between two known roofs, the stone between is shared among the interburdens in the
        proportions that nearby holes show.
        """
        spans = _Spans(self.roof)
        stone_in_span = np.maximum(spans.heights - spans.sums(self.gross[:, :-1]), 0)
        expected = self._expected_interburdens()
        return np.round(stone_in_span * expected / np.maximum(spans.sums(expected), 1e-9), 6)

    def _expected_interburdens(self) -> Array:
        """Each interburden by inverse distance from the holes that log both its units. All are above zero."""
        logged = np.maximum(self.roof[:, :-1] - self.gross[:, :-1] - self.roof[:, 1:], 0)
        default = np.nanmedian(logged) if np.isfinite(logged).any() else 1.0
        expected = np.full(logged.shape, default + 1e-6)
        for upper_unit, values in enumerate(logged.T):
            known = np.isfinite(values)
            if known.any():
                points = self.interburden_points(upper_unit)
                expected[:, upper_unit] = inverse_distance_estimates(points[known], values[known], points) + 1e-6
        return expected

    def outer_unit(self, upper_unit: int) -> int:
        """Of the two units of an interburden, the one that is farther from the datum."""
        return upper_unit if upper_unit < self.datum_unit else upper_unit + 1

    def interburden_points(self, upper_unit: int) -> Array:
        """The place (holes, 2) of an interburden in each hole: that of the pick whose level it sets."""
        return self.picks.points[:, self.seams[self.outer_unit(upper_unit)]]

    def interburden_lower_bounds(self, upper_unit: int, values: Array, ceiling: Array) -> tuple[Array, Array]:
        """The points and lower bounds from holes that end above the lower unit, or where the upper one is eroded.

        A bound is kept only if it exceeds what nearby holes show. ``values`` has this interburden at each hole, and
        ``ceiling`` the elevation of the surface that cuts the package there.
        """
        lower_unit = upper_unit + 1
        points = self.interburden_points(upper_unit)
        upper_floor = self.roof[:, upper_unit] - self.gross[:, upper_unit]
        hole_end = self.picks.end - self.baseline[:, lower_unit]
        eroded_at = ceiling - self.baseline[:, upper_unit]
        ends_above = self.status[:, lower_unit] == NOT_REACHED
        starts_below = self.status[:, upper_unit] == ABOVE_COLLAR
        bounds = np.select(
            [ends_above, starts_below], [upper_floor - hole_end, eroded_at - self.roof[:, lower_unit]], np.nan
        )

        known = np.isfinite(values)
        holes = np.flatnonzero((bounds > 0) & ~known)
        if known.sum() < 3 or not len(holes):
            return points[:0], bounds[:0]
        expected = inverse_distance_estimates(points[known], values[known], points[holes])
        holes = holes[bounds[holes] > expected + _MIN_BOUND_EXCESS]
        return points[holes], bounds[holes]

    def unspanned_interburden(self, upper_unit: int) -> float:
        """Estimates an interburden that no hole spans, from the levels of the nearest units in different holes."""
        lower_unit = upper_unit + 1
        has_level = np.isfinite(self.roof).any(axis=0)
        for unit in (upper_unit, lower_unit):
            seam = self.seams[unit]
            if not has_level[unit] and np.any(self.picks.thickness[:, seam] > 0):
                raise InputError(f"No pick gives a roof or floor of {self.picks.seams[seam]}. Leave it out of SEAMS.")
        units_above = np.flatnonzero(has_level[:lower_unit])
        if not has_level[lower_unit] or not len(units_above):
            return 0.0
        unit_above = int(units_above[-1])
        has_upper = np.isfinite(self.roof[:, unit_above])
        has_lower = np.isfinite(self.roof[:, lower_unit])
        points = self.interburden_points(upper_unit)
        logged_floors = (self.roof - self.gross)[has_upper, unit_above]
        floors_above = plane_and_inverse_distance(points[has_upper], logged_floors, points[has_lower])
        return max(float(np.median(floors_above - self.roof[has_lower, lower_unit])), 0.0)

    def datum_elevations(self, is_floor: bool, interburdens: Array, monitor: Monitor) -> tuple[Array, Array]:
        """The points and elevations of the datum. A hole that lacks its seam stacks it from the nearest one."""
        holes = np.flatnonzero(np.isfinite(self.roof).any(axis=1))
        units_from_datum = np.abs(np.arange(self.roof.shape[1]) - self.datum_unit)
        nearest_unit = np.where(np.isfinite(self.roof[holes]), units_from_datum, np.inf).argmin(axis=1)
        below_top_roof = _sum_above(self.gross[:, :-1] + interburdens)
        points = self.picks.points[holes, self.seams[nearest_unit]]
        top_roofs = self.roof[holes, nearest_unit] + below_top_roof[holes, nearest_unit]
        levels = top_roofs - below_top_roof[holes, self.datum_unit]
        if is_floor:
            levels = levels - self.gross[holes, self.datum_unit]
        elevations = levels + self.baseline[holes, nearest_unit]
        self._warn_of_outlying_roofs(holes, points, elevations - Plane.through(points, elevations)(points), monitor)
        return points, elevations

    def _warn_of_outlying_roofs(self, holes: Array, points: Array, roofs: Array, monitor: Monitor) -> None:
        """Warns of roofs that differ from all six neighbours' by over 10 m, and far beyond the usual scatter."""
        if len(holes) < 10:
            return
        _, neighbours = cKDTree(points).query(points, [2, 3, 4, 5, 6, 7])  # the nearest is the hole itself
        neighbour_roofs = roofs[neighbours]
        residuals = roofs - np.median(neighbour_roofs, axis=1)
        smallest_difference = np.abs(roofs[:, None] - neighbour_roofs).min(axis=1)
        limit = max(10, 6 * np.quantile(np.abs(residuals), 0.8))
        outliers = np.flatnonzero(smallest_difference > limit)
        if len(outliers):
            worst_first = outliers[np.argsort(-np.abs(residuals[outliers]))]
            names = [f"{self.picks.holes[holes[i]]} ({residuals[i]:+.0f} m)" for i in worst_first]
            monitor.warn(
                Notice(
                    f"In {counted(len(outliers), 'hole')} the seams lie far above or below those of their neighbours.",
                    advice="They are used as logged. Check the collars and seam names, or look for a fault.",
                    names=names,
                )
            )


class _Spans:
    """For each unit but the last, the stretch of each hole from the nearest known roof at or above it to the next."""

    def __init__(self, roof: Array) -> None:
        count = roof.shape[1]
        known = np.isfinite(roof)
        units = np.arange(count)
        upper = np.maximum.accumulate(np.where(known, units, -1), axis=1)[:, :-1]
        bottom_up = np.where(known, units, count)[:, ::-1]
        lower = np.minimum.accumulate(bottom_up, axis=1)[:, ::-1][:, 1:]
        self._upper = np.maximum(upper, 0)
        self._lower = np.minimum(lower, count - 1)
        self.heights = np.where((upper >= 0) & (lower < count), -self._lower_minus_upper(roof), np.nan)
        """(holes, units − 1), with NaN where there is no roof above, or none below."""

    def sums(self, steps: Array) -> Array:
        """The sums over each span of some steps (holes, units − 1)."""
        return self._lower_minus_upper(_sum_above(steps))

    def _lower_minus_upper(self, values: Array) -> Array:
        return np.take_along_axis(values, self._lower, axis=1) - np.take_along_axis(values, self._upper, axis=1)


def _lowered_to_fit(roof: Array, thickness: Array) -> Array:
    """Lowers each roof as far as it must go to leave room for the net thickness that is logged above it."""
    above = _sum_above(thickness[:, :-1])
    return np.where(np.isnan(roof), np.nan, np.fmin.accumulate(roof + above, axis=1) - above)


def _squeezed_to_fit(
    roof: Array, logged_thickness: Array, logged_parting: Array, more_thickness: Array, more_parting: Array
) -> tuple[Array, Array]:
    """Returns thicknesses and partings that fit between the known roofs.

    What the maps add to the logs gives way first. Then the logged partings do, which hold the other unit where two
    are interbedded.
    """
    spans = _Spans(roof)
    room = spans.heights - spans.sums(logged_thickness[:, :-1])
    shares = []
    for wanted in (logged_parting, more_thickness + more_parting):
        in_span = spans.sums(wanted[:, :-1])
        share = np.ones(roof.shape)
        np.divide(np.maximum(room, 0), in_span, out=share[:, :-1], where=in_span > np.maximum(room, 0) + 1e-6)
        shares.append(share)
        room = room - in_span
    logged_share, mapped_share = shares
    return logged_thickness + mapped_share * more_thickness, logged_share * logged_parting + mapped_share * more_parting


def _check_seam_order(seams: list[str], levels: Array) -> None:
    """Refuses an order of the seams that a large majority of the holes contradict."""
    above = holes_above(levels)
    reversed_pairs = np.argwhere(np.tril(above > 4 * above.T + 2))
    if len(reversed_pairs):
        lower, upper = reversed_pairs[0]
        raise InputError(
            f"{seams[lower]} comes after {seams[upper]}, but lies above it in {above[lower, upper]:,} "
            f"holes and below it in {above[upper, lower]:,}. Set SEAMS from the top down."
        )


def _pick_names(picks: Picks, mask: Array) -> list[str]:
    """Names the picks of a mask (holes, seams), for a message."""
    return [f"{picks.seams[seam]} in {picks.holes[hole]}" for hole, seam in np.argwhere(mask)]


def _sum_above(steps: Array) -> Array:
    """From the steps between seams (holes, seams − 1), the sum of those above each seam (holes, seams)."""
    return np.concatenate([np.zeros((len(steps), 1)), np.cumsum(steps, axis=1)], axis=1)
