"""Each hole as a column of levels, from which the interburdens and the reference seam's roof are worked out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from .inverse_distance import Plane, inverse_distance_estimates
from .order import holes_above, out_of_order
from .picks import ABOVE_COLLAR, ABSENT, INTERSECTED, LEVEL_TOLERANCE, NOT_REACHED, PARTIAL, Picks, first_few

_ROUNDING_TOLERANCE = 0.025
"""In metres: what three numbers, each rounded to the centimetre, may disagree by."""
_MIN_BOUND_EXCESS = 0.5
"""In metres: a lower bound on an interburden is used if it is this much more than the nearby holes show."""


def true_levels(picks: Picks, monitor: Monitor) -> tuple[Array, Array]:
    """The roofs and floors (holes, seams) that are true contacts of the seam, with NaN for the rest.

    Where a hole starts or ends inside a seam is no contact. Nor is a level that is out of the order of the seams.
    """
    roof = picks.roof
    floor = picks.floor
    gross = picks.thickness + picks.parting
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    is_inconsistent = is_whole & (np.abs(roof - floor - gross) > _ROUNDING_TOLERANCE)
    if is_inconsistent.any():
        monitor.warn(
            f"Roof minus floor is not thickness plus parting for {_listed(picks, is_inconsistent)}. Roof and thickness "
            "are used."
        )
    roof = np.where(is_whole & np.isnan(roof), floor + gross, roof)
    floor = np.where(is_whole, roof - gross, floor)

    # A partial pick has a true roof only if the hole enters the seam and ends in it, and a true floor only if the
    # hole comes out below.
    is_partial = picks.status == PARTIAL
    starts_inside = picks.depth <= LEVEL_TOLERANCE
    floor_above_end = picks.floor - picks.end[:, None]
    ends_at_floor = floor_above_end < 0.5
    starts_well_above = picks.depth > 0.5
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
            f"{is_misplaced.sum():,} pick(s) are out of the order of the seams, so only their thickness is used: "
            f"{_listed(picks, is_misplaced)}."
        )
    roof = np.where(is_misplaced, np.nan, roof)
    floor = np.where(is_misplaced, np.nan, floor)

    lowest_floor_so_far = np.fmin.accumulate(floor, axis=1)
    overlaps = np.zeros(roof.shape, bool)
    overlaps[:, 1:] = roof[:, 1:] > lowest_floor_so_far[:, :-1] + _ROUNDING_TOLERANCE
    if overlaps.any():
        monitor.warn(
            f"{overlaps.sum():,} roof(s) lie above the floor of a higher seam, and the interburden there is taken as "
            f"zero: {_listed(picks, overlaps)}."
        )
    return roof, floor


@dataclass(frozen=True)
class StratigraphicColumns:
    """The roof and gross thickness of every seam in every hole, as arrays (holes, seams) in metres.

    ``roof`` is measured from ``dip``, a plane of the regional dip, so that the picks of an inclined hole can be
    compared. An interburden is numbered by the seam above it, ``upper_seam``.
    """

    picks: Picks
    dip: Plane
    roof: Array
    gross: Array
    """Thickness and parting together."""

    @classmethod
    def of(cls, picks: Picks, roof: Array, floor: Array, mapped_gross: Array, reference: int) -> StratigraphicColumns:
        """Builds the columns from the true levels. ``mapped_gross`` is the maps' gross thickness at each pick."""
        logged_gross = picks.thickness + picks.parting
        is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
        gross = np.where(is_whole, logged_gross, roof - floor)
        gross = np.where(np.isnan(gross), np.fmax(mapped_gross, logged_gross), gross)
        roof = np.where(np.isnan(roof), floor + gross, roof)
        has_reference = np.isfinite(roof[:, reference])
        dip = Plane.through(picks.points[has_reference, reference], roof[has_reference, reference])
        columns = cls(picks, dip, roof - dip(picks.points), gross)

        # A map may miss a hole's thickness. Where the interburden has room for that, the roofs below need not move.
        excess = (mapped_gross - gross)[:, :-1]
        has_room_below = ~np.any(columns.interburdens() < excess, axis=0)
        uses_map = np.append(has_room_below, False)  # the last seam has no interburden below it
        return replace(columns, gross=np.where(uses_map, mapped_gross, gross))

    def interburdens(self) -> Array:
        """The interburdens (holes, seams − 1), with NaN where a hole has no level above one, or none below it.

        Where seams are missing between two known roofs, the stone between is shared among the interburdens in the
        proportions that nearby holes show.
        """
        count = self.roof.shape[1]
        known = np.isfinite(self.roof)
        # For each interburden, the nearest seams above and below it whose roofs are known.
        seams = np.arange(count)
        upper = np.maximum.accumulate(np.where(known, seams, -1), axis=1)[:, :-1]
        bottom_up = np.where(known, seams, count)[:, ::-1]
        lower = np.minimum.accumulate(bottom_up, axis=1)[:, ::-1][:, 1:]
        is_spanned = (upper >= 0) & (lower < count)

        def lower_minus_upper(values: Array) -> Array:
            at_lower = np.take_along_axis(values, np.clip(lower, 0, count - 1), axis=1)
            at_upper = np.take_along_axis(values, np.clip(upper, 0, count - 1), axis=1)
            return at_lower - at_upper

        roof_to_roof = -lower_minus_upper(self.roof)
        seams_in_span = lower_minus_upper(_sum_above(self.gross[:, :-1]))
        stone_in_span = np.maximum(roof_to_roof - seams_in_span, 0)
        expected = self._expected_interburdens()
        expected_in_span = np.maximum(lower_minus_upper(_sum_above(expected)), 1e-9)
        return np.where(is_spanned, np.round(stone_in_span * expected / expected_in_span, 6), np.nan)

    def _expected_interburdens(self) -> Array:
        """Each interburden by inverse distance from the holes that log both its seams. All are above zero."""
        logged = np.maximum(self.roof[:, :-1] - self.gross[:, :-1] - self.roof[:, 1:], 0)
        default = np.nanmedian(logged) if np.isfinite(logged).any() else 1.0
        expected = np.full(logged.shape, default + 1e-6)
        for upper_seam, values in enumerate(logged.T):
            known = np.isfinite(values)
            if known.any():
                points = self.interburden_points(upper_seam)
                expected[:, upper_seam] = inverse_distance_estimates(points[known], values[known], points) + 1e-6
        return expected

    def interburden_points(self, upper_seam: int) -> Array:
        """The place (holes, 2) of an interburden in each hole: midway between the picks of its two seams."""
        return self.picks.points[:, upper_seam : upper_seam + 2].mean(axis=1)

    def interburden_lower_bounds(self, upper_seam: int, values: Array) -> tuple[Array, Array]:
        """The points and lower bounds from holes that end above the lower seam, or start below the upper one.

        A bound is kept only if it exceeds what nearby holes show. ``values`` has this interburden at each hole.
        """
        picks = self.picks
        lower_seam = upper_seam + 1
        points = self.interburden_points(upper_seam)
        upper_floor = self.roof[:, upper_seam] - self.gross[:, upper_seam]
        hole_end = picks.end - self.dip(picks.points[:, lower_seam])
        collar = picks.collar - self.dip(picks.points[:, upper_seam])
        ends_above = picks.status[:, lower_seam] == NOT_REACHED
        starts_below = picks.status[:, upper_seam] == ABOVE_COLLAR
        bounds = np.select(
            [ends_above, starts_below], [upper_floor - hole_end, collar - self.roof[:, lower_seam]], np.nan
        )

        known = np.isfinite(values)
        holes = np.flatnonzero((bounds > 0) & ~known)
        if known.sum() < 3 or not len(holes):
            return points[:0], bounds[:0]
        expected = inverse_distance_estimates(points[known], values[known], points[holes])
        holes = holes[bounds[holes] > expected + _MIN_BOUND_EXCESS]
        return points[holes], bounds[holes]

    def unspanned_interburden(self, upper_seam: int) -> float:
        """Estimates an interburden that no hole spans, from the levels of the nearest seams in different holes."""
        lower_seam = upper_seam + 1
        has_level = np.isfinite(self.roof).any(axis=0)
        for seam in (upper_seam, lower_seam):
            if not has_level[seam] and np.any(self.picks.thickness[:, seam] > 0):
                raise InputError(f"No pick gives a roof or floor of {self.picks.seams[seam]}. Leave it out of SEAMS.")
        seams_above = np.flatnonzero(has_level[:lower_seam])
        if not has_level[lower_seam] or not len(seams_above):
            return 0.0
        seam_above = int(seams_above[-1])
        has_upper = np.isfinite(self.roof[:, seam_above])
        has_lower = np.isfinite(self.roof[:, lower_seam])
        points = self.interburden_points(upper_seam)
        logged_floors = (self.roof - self.gross)[has_upper, seam_above]
        floors_above = inverse_distance_estimates(points[has_upper], logged_floors, points[has_lower])
        return max(float(np.median(floors_above - self.roof[has_lower, lower_seam])), 0.0)

    def reference_roofs(self, reference: int, interburdens: Array, monitor: Monitor) -> tuple[Array, Array]:
        """The points and elevations of the reference roof. A hole that lacks it stacks it from the nearest seam."""
        holes = np.flatnonzero(np.isfinite(self.roof).any(axis=1))
        seams_from_reference = np.abs(np.arange(self.roof.shape[1]) - reference)
        nearest_seam = np.where(np.isfinite(self.roof[holes]), seams_from_reference, np.inf).argmin(axis=1)
        below_top_roof = _sum_above(self.gross[:, :-1] + interburdens)
        points = self.picks.points[holes, nearest_seam]
        top_roofs = self.roof[holes, nearest_seam] + below_top_roof[holes, nearest_seam]
        roofs = top_roofs - below_top_roof[holes, reference]
        self._warn_of_outlying_roofs(holes, points, roofs, monitor)
        return points, roofs + self.dip(points)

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
            listed = first_few([f"{self.picks.holes[holes[i]]} ({residuals[i]:+.0f} m)" for i in worst_first])
            monitor.warn(
                f"In {len(outliers):,} hole(s) the seams lie far above (+) or below those of their neighbours: "
                f"{listed}. They are used as logged. Check the collars and seam names, or look for a fault."
            )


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


def _listed(picks: Picks, mask: Array) -> str:
    """Names the picks of a mask (holes, seams), for a message."""
    return first_few([f"{picks.seams[seam]} in {picks.holes[hole]}" for hole, seam in np.argwhere(mask)], 50)


def _sum_above(steps: Array) -> Array:
    """From the steps between seams (holes, seams − 1), the sum of those above each seam (holes, seams)."""
    return np.concatenate([np.zeros((len(steps), 1)), np.cumsum(steps, axis=1)], axis=1)
