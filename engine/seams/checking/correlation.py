"""Seam correlation: how well one hole's picks fit its expected sequence, under their own names or any others.

A naming's cost is −2 log likelihood. It has a term for each pick's thickness, one for each interburden, one for the
level of the sequence, and one for whether each seam is usually there. Errors follow Student's t, since real seams
depart from their neighbours more often than normal errors would.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from .sequence import FLOOR, ROOF, ExpectedSequences, LoggedSequences

_DEGREES_OF_FREEDOM = 6.0


def renaming_costs(logged_seams: Array | int, seams: Array) -> Array:
    """The prior against each new name. The logged one wins where the evidence is even, and a near one over a far."""
    return np.maximum(2.0 * np.abs(seams - logged_seams) - 1, 0)


def cost_of(departure: Array | float, std: Array | float) -> Array:
    """−2 log density of a departure under Student's t, but for a constant. Zero where either is NaN."""
    scaled_square = np.square(departure) / np.square(std) / _DEGREES_OF_FREEDOM
    return np.nan_to_num((_DEGREES_OF_FREEDOM + 1) * np.log1p(scaled_square) + 2 * np.log(std))


@dataclass(frozen=True)
class Fit:
    """How a hole's picks fit under one naming. Scores are departures in standard deviations, or zero if unknown."""

    thickness_scores: Array
    """(picks,)"""
    interburdens: Array
    """(picks − 1,): the logged less the expected, from the top down by the names."""
    interburden_scores: Array
    offset: float
    """How far the sequence lies above its expected level."""
    offset_std: float
    cost: float

    @property
    def offset_score(self) -> float:
        return float(np.nan_to_num(self.offset / self.offset_std))

    @property
    def scores(self) -> Array:
        return np.concatenate([self.thickness_scores, self.interburden_scores, [self.offset_score]])

    @property
    def worst_score(self) -> float:
        return float(np.abs(self.scores).max())

    def gain_over(self, other: Fit) -> float:
        """The root of the fall in the sum of squared scores, from the other fit to this one."""
        return float(np.sqrt(max(np.sum(other.scores**2) - np.sum(self.scores**2), 0)))


@dataclass(frozen=True)
class HoleSequence:
    """The picks of one hole from the highest down, and the sequence that is expected there."""

    hole: int
    seams: Array
    """(picks,): the logged names."""
    levels: Array
    """(picks, 2), as are ``is_contact`` and ``points``."""
    is_contact: Array
    points: Array
    expected: ExpectedSequences

    @classmethod
    def of(cls, hole: int, logged: LoggedSequences, expected: ExpectedSequences) -> HoleSequence:
        met = np.flatnonzero(np.isfinite(logged.levels[hole, :, ROOF]))
        seams = met[np.argsort(-logged.levels[hole, met].mean(axis=1), kind="stable")]
        levels = logged.levels[hole, seams]
        return cls(hole, seams, levels, logged.is_contact[hole, seams], logged.points[hole, seams], expected)

    def without(self, pick: int) -> HoleSequence:
        kept = np.arange(len(self.seams)) != pick
        return replace(
            self,
            seams=self.seams[kept],
            levels=self.levels[kept],
            is_contact=self.is_contact[kept],
            points=self.points[kept],
        )

    def fit(self, seams: Array | None = None) -> Fit:
        """The fit with the picks named as these seams, or as logged."""
        seams = self.seams if seams is None else seams
        picks = np.arange(len(seams))
        thickness_scores, pick_costs = self._thickness_terms(picks, seams)
        by_name = np.argsort(seams)
        upper = by_name[:-1]
        lower = by_name[1:]
        interburdens, interburden_stds = self._interburden_terms(upper, seams[upper], lower, seams[lower])
        above_reference = int(np.sum(seams < self.expected.reference // 2))
        anchor = by_name[min(above_reference, len(seams) - 1)]
        offset, offset_std = self.offsets(anchor, seams[anchor])
        cost = pick_costs.sum() + cost_of(interburdens, interburden_stds).sum() + cost_of(offset, offset_std)
        interburden_scores = np.nan_to_num(interburdens / interburden_stds)
        return Fit(thickness_scores, interburdens, interburden_scores, float(offset), float(offset_std), float(cost))

    def best_names(self) -> Array:
        """The naming of least cost that has the seams in their order, by Viterbi's algorithm.

        The level's term falls on the first pick that is named as the reference seam or one below it, or on the last.
        """
        seams = np.arange(self.expected.presence.shape[1])
        is_above_reference = seams < self.expected.reference // 2
        is_in_order = seams[:, None] < seams
        passes_reference = is_above_reference[:, None] & ~is_above_reference
        costs = np.zeros(len(seams))
        level_costs = np.zeros(len(seams))
        best_above = []
        for pick, logged_seam in enumerate(self.seams):
            level_costs = cost_of(*self.offsets(pick, seams))
            if pick == 0:
                costs = np.where(is_above_reference, 0, level_costs)
            else:
                interburden_costs = cost_of(*self._interburden_terms(pick - 1, seams[:, None], pick, seams))
                paths = costs[:, None] + interburden_costs + passes_reference * level_costs
                paths = np.where(is_in_order, paths, np.inf)
                best_above.append(paths.argmin(axis=0))
                costs = paths.min(axis=0)
            _, pick_costs = self._thickness_terms(pick, seams)
            costs = costs + pick_costs + renaming_costs(logged_seam, seams)
        names = [int(np.argmin(costs + is_above_reference * level_costs))]
        for above in reversed(best_above):
            names.append(int(above[names[-1]]))
        return np.array(names[::-1])

    def offsets(self, pick: Array | int, seams: Array | int) -> tuple[Array, Array]:
        """How far a pick lies above the expected level of each of these seams, and the standard deviation of that.

        It is measured at whichever of the pick's true contacts is the better predicted. NaN where it has neither.
        """
        expected = self.expected
        below_top = expected.below_top[self.hole]
        variances = expected.variance_from_top[self.hole]
        contacts = 2 * np.asarray(seams)[..., None] + np.array([ROOF, FLOOR])
        levels = expected.level.mean[self.hole] + below_top[expected.reference] - below_top[contacts]
        offsets = np.where(self.is_contact[pick], self.levels[pick] - levels, np.nan)
        from_reference = np.abs(variances[contacts] - variances[expected.reference])
        stds = np.sqrt(expected.level.std[self.hole] ** 2 + from_reference)
        uses_floor = np.isnan(offsets[..., ROOF]) | (
            self.is_contact[pick, FLOOR] & (stds[..., FLOOR] < stds[..., ROOF])
        )
        return (
            np.where(uses_floor, offsets[..., FLOOR], offsets[..., ROOF]),
            np.where(uses_floor, stds[..., FLOOR], stds[..., ROOF]),
        )

    def _thickness_terms(self, picks: Array | int, seams: Array) -> tuple[Array, Array]:
        """The scores of the picks' thicknesses as these seams, and their costs with that of the seams' being there."""
        departures = (
            self.levels[picks, ROOF] - self.levels[picks, FLOOR] - self.expected.thickness.mean[self.hole, seams]
        )
        stds = self.expected.thickness.std[self.hole, seams]
        is_whole = self.is_contact[picks].all(axis=-1)
        scores = np.where(is_whole, departures, np.maximum(departures, 0)) / stds  # a cut pick is a lower bound
        costs = np.where(is_whole, cost_of(departures, stds), cost_of(scores, 1.0))
        presence = self.expected.presence[self.hole, seams]
        return scores, costs - 2 * np.log(presence / (1 - presence))

    def _interburden_terms(
        self, upper: Array | int, upper_seams: Array, lower: Array | int, lower_seams: Array
    ) -> tuple[Array, Array]:
        """The stone between two picks less that expected between these seams, and the standard deviation of that."""
        below_top = self.expected.below_top[self.hole]
        variances = self.expected.variance_from_top[self.hole]
        floors = 2 * upper_seams + FLOOR
        roofs = 2 * lower_seams + ROOF
        logged = self.levels[upper, FLOOR] - self.levels[lower, ROOF]
        # Seams between the two are missing here. Stone may have taken their place, or the gap may have closed.
        thickness = self.expected.thickness
        missing = _sum_between(thickness.mean[self.hole], upper_seams, lower_seams)
        widest = below_top[roofs] - below_top[floors]
        expected = np.clip(logged, widest - missing, widest)
        variance = (
            variances[roofs] - variances[floors] - _sum_between(thickness.std[self.hole] ** 2, upper_seams, lower_seams)
        )
        # An inclined hole meets the two seams at different places.
        drift = np.linalg.norm(self.points[upper] - self.points[lower], axis=-1)
        from_drift = self.expected.slope[self.hole] * drift
        return logged - expected, np.sqrt(np.abs(variance) + from_drift**2)


def _sum_between(values: Array, upper_seams: Array, lower_seams: Array) -> Array:
    """The sum of the values of the seams that lie between an upper and a lower one."""
    sums = np.cumsum(values)
    return np.where(lower_seams > upper_seams, sums[lower_seams - 1] - sums[upper_seams], 0)
