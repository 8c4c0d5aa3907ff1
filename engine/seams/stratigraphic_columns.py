"""Each hole as a column of levels, from which the interburdens and the reference seam's roof are worked out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from .inverse_distance import Plane, nearby
from .order import holes_above, out_of_order
from .picks import ABOVE_COLLAR, ABSENT, INTERSECTED, NOT_REACHED, PARTIAL, TOUCHING, Picks, first_few

_MISFIT = 0.025
"""In metres: what three numbers, each rounded to the centimetre, may disagree by."""
_TELLING = 0.5
"""In metres: a limit on an interburden is used if it is this much more than the nearby holes show."""


def true_levels(picks: Picks, monitor: Monitor) -> tuple[Array, Array]:
    """The roofs and floors that are the seam's own, and not where a hole starts or ends. Those out of order go."""
    roof = picks.roof
    floor = picks.floor
    gross = picks.thickness + picks.parting
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    is_partial = picks.status == PARTIAL

    def listed(mask: Array) -> str:
        return first_few([f"{picks.seams[j]} in {picks.holes[i]}" for i, j in np.argwhere(mask)], 50)

    if (misfits := is_whole & (np.abs(roof - floor - gross) > _MISFIT)).any():
        monitor.warn(
            f"Roof minus floor is not thickness plus parting for {listed(misfits)}. Roof and thickness are used."
        )
    starts_inside = picks.depth <= TOUCHING
    at_end = floor - picks.end[:, None]
    ends_inside = np.where(np.isnan(at_end), ~starts_inside, (at_end < 0.5) | ~starts_inside & (picks.depth > 0.5))
    roof = np.where(is_whole & np.isnan(roof), floor + gross, roof)
    floor = np.where(is_whole, roof - gross, floor)
    is_off = np.isin(picks.status, (NOT_REACHED, ABOVE_COLLAR))
    roof = np.where(is_off | is_partial & (starts_inside | ~ends_inside), np.nan, roof)
    floor = np.where(is_off | is_partial & ends_inside, np.nan, floor)
    middles = (np.fmax(roof, floor) + np.fmin(roof, floor)) / 2
    above = holes_above(middles)
    for lower, upper in np.argwhere(np.tril(above > 4 * above.T + 2))[:1]:
        raise InputError(
            f"{picks.seams[lower]} comes after {picks.seams[upper]}, but lies above it in {above[lower, upper]:,} "
            f"holes and below it in {above[upper, lower]:,}. Set SEAMS from the top down."
        )
    if (wrong := out_of_order(middles)).any():
        monitor.warn(
            f"{wrong.sum():,} pick(s) are out of the order of the seams, so only their thickness is used: "
            f"{listed(wrong)}."
        )
    roof = np.where(wrong, np.nan, roof)
    floor = np.where(wrong, np.nan, floor)
    crossing = np.zeros(roof.shape, bool)
    crossing[:, 1:] = roof[:, 1:] > np.fmin.accumulate(floor, axis=1)[:, :-1] + _MISFIT
    if crossing.any():
        monitor.warn(
            f"{crossing.sum():,} roof(s) lie above the floor of a higher seam, and the interburden there is taken as "
            f"zero: {listed(crossing)}."
        )
    return roof, floor


@dataclass(frozen=True)
class StratigraphicColumns:
    """(holes, seams). ``roof`` is above a plane of the regional dip, so that the picks of inclined holes compare."""

    picks: Picks
    dip: Plane
    roof: Array
    gross: Array
    """Thickness and parting together."""

    @classmethod
    def of(cls, picks: Picks, roof: Array, floor: Array, mapped: Array, reference: int) -> StratigraphicColumns:
        """``mapped`` is the gross thickness that the maps give at each pick."""
        logged = picks.thickness + picks.parting
        gross = np.where(np.isin(picks.status, (INTERSECTED, ABSENT)), logged, roof - floor)
        gross = np.where(np.isnan(gross), np.fmax(mapped, logged), gross)
        roof = np.where(np.isnan(roof), floor + gross, roof)
        known = np.isfinite(roof[:, reference])
        dip = Plane.through(picks.points[known, reference], roof[known, reference])
        columns = cls(picks, dip, roof - dip(picks.points), gross)
        # A map may miss a hole's thickness. Where the interburden has room for that, the roofs below need not move.
        has_room = ~np.any(columns.interburdens() < (mapped - gross)[:, :-1], axis=0)
        return replace(columns, gross=np.where(np.append(has_room, False), mapped, gross))

    def interburdens(self) -> Array:
        """(holes, seams - 1). What lies between two levels with seams missing is shared out as it is nearby."""
        count = self.roof.shape[1]
        known = np.isfinite(self.roof)
        direct = np.maximum(self.roof[:, :-1] - self.gross[:, :-1] - self.roof[:, 1:], 0)
        places = np.arange(count)
        upper = np.maximum.accumulate(np.where(known, places, -1), axis=1)[:, :-1]
        lower = np.minimum.accumulate(np.where(known, places, count)[:, ::-1], axis=1)[:, ::-1][:, 1:]
        is_spanned = (upper >= 0) & (lower < count)
        usual = np.nanmedian(direct) if np.isfinite(direct).any() else 1.0
        guesses = np.full(direct.shape, usual + 1e-6)
        for gap, values in enumerate(direct.T):
            if (seen := np.isfinite(values)).any():
                points = self.between(gap)
                guesses[:, gap] = nearby(points[seen], values[seen], points) + 1e-6

        def across(values: Array) -> Array:
            ends = (np.take_along_axis(values, np.clip(each, 0, count - 1), axis=1) for each in (lower, upper))
            return np.subtract(*ends)

        room = np.maximum(-across(self.roof) - across(_above(self.gross[:, :-1])), 0)
        return np.where(is_spanned, np.round(room * guesses / np.maximum(across(_above(guesses)), 1e-9), 6), np.nan)

    def between(self, gap: int) -> Array:
        return self.picks.points[:, gap : gap + 2].mean(axis=1)

    def least_interburden(self, gap: int, values: Array) -> tuple[Array, Array]:
        """From holes that end before the next seam, or start below the last: where nearby holes show less."""
        picks = self.picks
        points = self.between(gap)
        seen = np.isfinite(values)
        under = self.roof[:, gap] - self.gross[:, gap] - (picks.end - self.dip(picks.points[:, gap + 1]))
        over = picks.collar - self.dip(picks.points[:, gap]) - self.roof[:, gap + 1]
        least = np.select(
            [picks.status[:, gap + 1] == NOT_REACHED, picks.status[:, gap] == ABOVE_COLLAR], [under, over], np.nan
        )
        holes = np.flatnonzero((least > 0) & ~seen) if seen.sum() >= 3 else np.zeros(0, int)
        if len(holes):
            holes = holes[least[holes] > nearby(points[seen], values[seen], points[holes]) + _TELLING]
        return points[holes], least[holes]

    def unseen_interburden(self, gap: int) -> float:
        """Where no hole has a seam on each side of it: from the levels of the nearest seams in other holes."""
        has_level = np.isfinite(self.roof).any(axis=0)
        for seam in (gap, gap + 1):
            if not has_level[seam] and np.any(self.picks.thickness[:, seam] > 0):
                raise InputError(f"No pick gives a roof or floor of {self.picks.seams[seam]}. Leave it out of SEAMS.")
        if not (has_level[gap + 1] and has_level[: gap + 1].any()):
            return 0.0
        seam = int(np.flatnonzero(has_level[: gap + 1])[-1])
        upper = np.isfinite(self.roof[:, seam])
        lower = np.isfinite(self.roof[:, gap + 1])
        points = self.between(gap)
        floors = nearby(points[upper], (self.roof - self.gross)[upper, seam], points[lower])
        return max(float(np.median(floors - self.roof[lower, gap + 1])), 0.0)

    def reference_roofs(self, reference: int, interburdens: Array, monitor: Monitor) -> tuple[Array, Array]:
        """The points and roofs of the reference seam. In a hole that lacks it, it is stacked from the nearest seam."""
        holes = np.flatnonzero(np.isfinite(self.roof).any(axis=1))
        steps = np.where(np.isfinite(self.roof[holes]), np.abs(np.arange(self.roof.shape[1]) - reference), np.inf)
        nearest = steps.argmin(axis=1)
        below_top = _above(self.gross[:, :-1] + interburdens)
        points = self.picks.points[holes, nearest]
        roofs = self.roof[holes, nearest] + below_top[holes, nearest] - below_top[holes, reference]
        if len(holes) >= 10:
            near = roofs[cKDTree(points).query(points, list(range(2, 8)))[1]]
            misses = roofs - np.median(near, axis=1)
            beyond = np.abs(roofs[:, None] - near).min(axis=1) > max(10, 6 * np.quantile(np.abs(misses), 0.8))
            if (wild := np.flatnonzero(beyond)).size:
                worst = wild[np.argsort(-np.abs(misses[wild]))]
                listed = first_few([f"{self.picks.holes[holes[i]]} ({misses[i]:+.0f} m)" for i in worst])
                monitor.warn(
                    f"In {len(worst):,} hole(s) the seams lie far above (+) or below those of their neighbours: "
                    f"{listed}. They are used as logged. Check the collars and seam names, or look for a fault."
                )
        return points, roofs + self.dip(points)


def _above(steps: Array) -> Array:
    """The sum of the steps before each place, of which there is one more."""
    return np.concatenate([np.zeros((len(steps), 1)), np.cumsum(steps, axis=1)], axis=1)
