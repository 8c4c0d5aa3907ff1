"""Picks that may mislead: seams out of order, one seam under two names, and inclined holes through dipping seams."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..notices import first_few
from ..seams.inverse_distance import Plane
from ..seams.order import out_of_order
from ..seams.picks import ABSENT, Picks
from .intervals import Intervals
from .plies import LoggedSeams
from .seam_assignment import SeamAssignment

_MIN_HOLES_OF_EACH_SEAM = 3
_MIN_HOLES_FOR_DIP = 4
_MAX_QUIET_DIP_EFFECT = 0.05
"""As a share of the thickness."""


def report_seams_out_of_order(
    intervals: Intervals, assignment: SeamAssignment, logged: LoggedSeams, middles: Array
) -> Array:
    """Report the picks that break the sequence of the seams, and return them as a (holes, seams) mask.

    ``middles`` are the vertical depths of the picks.
    """
    seams = assignment.seams
    is_out_of_order = out_of_order(-middles)

    def describe(interval: int) -> str:
        hole = intervals.hole[interval]
        seam = assignment.seam[interval]
        deeper_by = middles[hole] - middles[hole, seam]
        later_by = np.arange(len(seams)) - seam
        crossed = np.flatnonzero(deeper_by * later_by < 0)
        others = [
            f"{seams[other]} in row {intervals.row_number(logged.first_interval[hole, other])}" for other in crossed
        ]
        side = "above" if crossed[0] < seam else "below"
        return f"{seams[seam]} lies {side} {first_few(others, 3)}"

    action = "It is kept as logged. Check the names, or set SEAMS from the top down."
    intervals.report(logged.first_interval[is_out_of_order], "A seam out of order", action, describe)
    hole, seam = np.nonzero(is_out_of_order)
    logged.remarks.add(hole, seam, "out of order")
    return is_out_of_order


def warn_of_mutually_exclusive_seams(seams: list[str], is_met: Array, status: Array, monitor: Monitor) -> None:
    """Warn of pairs that share no hole, and are named alike or next in the sequence: they may be one seam."""
    # Each (a, b) counts the holes that meet a, and that meet b or have it absent.
    both_met = is_met.T.astype(float) @ is_met
    met_and_absent = is_met.T.astype(float) @ (status == ABSENT)
    hole_counts = np.diag(both_met)
    pairs = []
    for a, b in combinations(range(len(seams)), 2):
        if both_met[a, b] or not (met_and_absent[a, b] or met_and_absent[b, a]):
            continue
        are_common_neighbours = b == a + 1 and min(hole_counts[a], hole_counts[b]) >= _MIN_HOLES_OF_EACH_SEAM
        if are_common_neighbours or _are_parent_and_split(seams[a], seams[b]):
            pairs.append(f"{seams[a]} and {seams[b]}")
    if pairs:
        monitor.warn(
            f"No hole has both of {first_few(pairs)}, so each counts as absent where the other is logged. Model seams "
            'shares a parent among its splits (SPLITS, as in "B = B1 + B2"). If they are one seam under two names, '
            'join them in SEAMS, as in "B = B + Bx".'
        )


def _are_parent_and_split(name: str, other_name: str) -> bool:
    """Return whether one name is the other with a word, a number or a letter added."""
    parent, split = sorted([name.casefold(), other_name.casefold()], key=len)
    if not split.startswith(parent):
        return False
    return len(split) == len(parent) + 1 or not split[len(parent)].isalpha()


def report_dip_effects(intervals: Intervals, logged: LoggedSeams, picks: Picks, points: Array, chord: Array) -> None:
    """Report the picks of inclined holes whose vertical thickness the seam's dip would change.

    From roof to floor a hole moves by the ``chord`` (e, n, d): east, north and down. The pick takes d, as in a level
    seam. In a seam whose elevation has the gradient g, the vertical thickness is d + g·(e, n). Here g is that of a
    plane through the seam's middles. ``points`` is (holes, seams, 2) and ``chord`` (holes, seams, 3), both in metres.
    """
    relative_change = np.zeros(picks.status.shape)
    middles = (picks.roof + picks.floor) / 2
    for seam in range(len(picks.seams)):
        known = np.isfinite(middles[:, seam]) & (chord[:, seam, 2] > 0)
        if known.sum() >= _MIN_HOLES_FOR_DIP:
            gradient = Plane.through(points[known, seam], middles[known, seam]).gradient
            relative_change[known, seam] = chord[known, seam, :2] @ gradient / chord[known, seam, 2]
    is_large = np.abs(relative_change) > _MAX_QUIET_DIP_EFFECT
    affected = logged.first_interval[is_large]
    change_of = dict(zip(affected.tolist(), relative_change[is_large].tolist(), strict=True))
    intervals.report(
        affected,
        "An inclined hole through a dipping seam",
        "The pick has the thickness of a level seam, which the mean dip would change by as much as is shown. Model "
        "seams corrects it for the local dip.",
        lambda interval: f"{change_of[interval]:+.0%}",
    )
