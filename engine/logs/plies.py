"""Plies and partings: from the intervals of each hole and seam to one top, base and net thickness.

Several intervals of one seam in a hole are its plies. The net thickness is their sum, and what lies between is parting.
Picks are numbered hole × (number of seams) + seam, which is their flat index in a (holes, seams) array.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..seams.picks import MAX_PICKS
from .holes import Holes
from .interval_checks import check_intervals
from .intervals import Intervals
from .overlaps import sweep_down
from .problems import Remarks
from .seam_assignment import PARTING_TOLERANCE, SeamAssignment


@dataclass(frozen=True)
class Plies:
    """One element a ply, sorted by pick and top, in metres along the hole. Those of one pick never overlap."""

    interval: Array
    pick: Array
    top: Array
    base: Array
    net: Array

    def select(self, chosen: Array) -> Plies:
        return Plies(self.interval[chosen], self.pick[chosen], self.top[chosen], self.base[chosen], self.net[chosen])


@dataclass(frozen=True)
class LoggedSeams:
    """Arrays are (holes, seams). Depths are along the hole, in metres, and NaN where the log has none."""

    top: Array
    base: Array
    net: Array
    gross_top: Array
    """Of all that bears the seam's name, partings at its edges too. So is ``gross_base``."""
    gross_base: Array
    is_invalid: Array
    """One of the pick's intervals cannot be believed."""
    first_interval: Array
    """The pick's first in the table, or -1 if the hole does not log the seam."""
    remarks: Remarks


def sum_plies(
    intervals: Intervals, assignment: SeamAssignment, holes: Holes, max_parting: float | None
) -> tuple[LoggedSeams, Plies]:
    """Sum the plies of each pick. With ``max_parting``, in metres, only the thickest group of plies counts."""
    shape = len(holes.ids), len(assignment.seams)
    if shape[0] * shape[1] > MAX_PICKS:
        raise InputError(f"{shape[0]:,} holes and {shape[1]} seams are over {MAX_PICKS:,} picks. List fewer SEAMS.")
    remarks = Remarks()
    in_seam = assignment.seam >= 0
    is_net = in_seam & assignment.is_net
    pick = intervals.hole * shape[1] + assignment.seam

    first_interval = np.full(shape, -1)
    backwards = np.flatnonzero(in_seam)[::-1]  # the last assignment to an element is the one that stays
    first_interval.flat[pick[backwards]] = backwards
    is_invalid = np.zeros(shape, bool)
    is_invalid.flat[pick[in_seam & check_intervals(intervals, assignment.seam, holes, remarks)]] = True

    plies, parting_above = _plies_without_overlaps(intervals, pick, is_net)
    is_kept = np.ones(len(plies.pick), bool)
    if max_parting is not None and len(plies.pick):
        is_kept = _in_thickest_group(plies, starts_group=parting_above > max_parting + PARTING_TOLERANCE)
        _report_plies_left_out(intervals, assignment, plies.interval[~is_kept], remarks)
    trimmed_picks = np.unique(plies.pick[~is_kept])
    plies = plies.select(is_kept)
    _report_repeated_seams(intervals, assignment, plies, remarks)

    top = _extreme_by_pick(np.fmin, shape, plies.pick, plies.top)
    base = _extreme_by_pick(np.fmax, shape, plies.pick, plies.base)
    is_gross = in_seam & intervals.has_depths
    gross_top = _extreme_by_pick(np.fmin, shape, pick[is_gross], intervals.top[is_gross])
    gross_base = _extreme_by_pick(np.fmax, shape, pick[is_gross], intervals.base[is_gross])
    gross_top.flat[trimmed_picks] = top.flat[trimmed_picks]
    gross_base.flat[trimmed_picks] = base.flat[trimmed_picks]

    # A thickness with no depths still counts.
    has_length_only = is_net & np.isnan(intervals.top) & np.isnan(intervals.base) & (intervals.length >= 0)
    counted_pick = np.append(plies.pick, pick[has_length_only])
    counted_length = np.append(plies.net, intervals.length[has_length_only])
    net_sums = np.bincount(counted_pick, weights=counted_length, minlength=top.size).reshape(shape)
    net = np.where((first_interval >= 0) & ~is_invalid, net_sums, np.nan)

    # A top with no base still places the roof.
    has_top_only = is_net & np.isnan(intervals.base) & (intervals.top >= 0)
    lone_top = _extreme_by_pick(np.fmin, shape, pick[has_top_only], intervals.top[has_top_only])
    top[is_invalid & ~np.isfinite(lone_top)] = np.nan
    top = np.fmin(top, lone_top)
    base[is_invalid] = np.nan
    return LoggedSeams(top, base, net, gross_top, gross_base, is_invalid, first_interval, remarks), plies


def _plies_without_overlaps(intervals: Intervals, pick: Array, is_net: Array) -> tuple[Plies, Array]:
    """Return the plies, each cut to start below the earlier ones of its pick, and the parting above each.

    A cut ply keeps its share of the interval's net length. The parting above a pick's first ply is infinite.
    """
    interval = np.flatnonzero(is_net & intervals.has_depths)
    sweep = sweep_down(pick[interval], intervals.top[interval], intervals.base[interval])
    interval = interval[sweep.order]
    top = np.maximum(intervals.top[interval], sweep.deepest_base)
    base = np.maximum(intervals.base[interval], top)
    span = intervals.base[interval] - intervals.top[interval]
    net_to_gross = np.divide(intervals.length[interval], span, out=np.ones(len(span)), where=span > 0)
    return Plies(interval, pick[interval], top, base, (base - top) * net_to_gross), top - sweep.deepest_base


def _in_thickest_group(plies: Plies, starts_group: Array) -> Array:
    """Return a mask of the plies in each pick's thickest group. Of equal groups the upper is taken."""
    group = np.cumsum(starts_group) - 1
    pick_of_group = plies.pick[starts_group]
    net_of_group = np.round(np.bincount(group, weights=plies.net), 6)
    thickest_first = np.lexsort((-net_of_group, pick_of_group))
    starts_pick = np.append(True, np.diff(pick_of_group[thickest_first]) != 0)
    return np.isin(group, thickest_first[starts_pick])


def _report_plies_left_out(intervals: Intervals, assignment: SeamAssignment, left_out: Array, remarks: Remarks) -> None:
    action = "It is left out, and the seam is its thickest group of plies."
    intervals.report(left_out, "A ply beyond MAX_PARTING", action)
    remarks.add(intervals.hole[left_out], assignment.seam[left_out], "plies beyond MAX_PARTING left out")


def _report_repeated_seams(intervals: Intervals, assignment: SeamAssignment, plies: Plies, remarks: Remarks) -> None:
    """Report each run of a seam's plies that another seam parts from its first run."""
    down_holes = np.lexsort((plies.top, intervals.hole[plies.interval]))
    down_holes = down_holes[plies.net[down_holes] > 0]
    run_starts = down_holes[np.diff(plies.pick[down_holes], prepend=-1) != 0]
    _, first_runs = np.unique(plies.pick[run_starts], return_index=True)
    repeats = plies.interval[np.delete(run_starts, first_runs)]
    intervals.report(
        repeats,
        "A seam that comes again below another",
        "Its plies are summed. If a fault repeats it or a name is wrong, correct the log or set MAX_PARTING.",
    )
    remarks.add(intervals.hole[repeats], assignment.seam[repeats], "repeated")


def _extreme_by_pick(extreme: np.ufunc, shape: tuple[int, int], pick: Array, depths: Array) -> Array:
    """Return the ``np.fmin`` or ``np.fmax`` of each pick's depths as (holes, seams), with NaN for a pick with none."""
    extremes = np.full(shape, np.nan)
    extreme.at(extremes.reshape(-1), pick, depths)
    return extremes
