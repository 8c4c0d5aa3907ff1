"""Plies and partings: from the intervals of each hole and seam to one top, base and net thickness.

Several intervals of one seam in a hole are its plies. The net thickness is their sum, and what lies between is parting.
Picks are numbered hole × (number of seams) + seam, which is their flat index in a (holes, seams) array.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..seams.picks import LEVEL_TOLERANCE, MAX_PICKS
from .desurvey import HolePaths
from .holes import Holes
from .interval_checks import check_intervals
from .intervals import Intervals
from .overlaps import sort_order, sweep_down
from .problems import Remarks
from .seam_assignment import SeamAssignment
from .shared_intervals import side_by_side
from .working_sections import SectionRules


@dataclass(frozen=True)
class Plies:
    """One element a ply, sorted by pick and top, in metres along the hole. Those of one pick never overlap."""

    interval: Array
    pick: Array
    top: Array
    base: Array
    net: Array
    section: Array
    """The ply's group, numbered through all the picks."""

    def select(self, chosen: Array) -> Plies:
        return Plies(**{name: values[chosen] for name, values in vars(self).items()})

    def sections(self) -> Plies:
        """Return each group as one solid ply, from its first top to its last base."""
        first = np.flatnonzero(np.diff(self.section, prepend=-1))
        top = np.minimum.reduceat(self.top, first)
        base = np.maximum.reduceat(self.base, first)
        return Plies(self.interval[first], self.pick[first], top, base, base - top, self.section[first])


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
    intervals: Intervals, assignment: SeamAssignment, holes: Holes, rules: SectionRules, paths: HolePaths, bottom: Array
) -> tuple[LoggedSeams, Plies]:
    """Sum the plies of each pick. Only groups that pass the ``rules`` count. ``bottom`` is where each hole ends."""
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

    plies = _plies_without_overlaps(intervals, pick, is_net, rules)
    is_kept = _in_kept_groups(plies, rules, intervals, paths, bottom)
    _report_plies_left_out(intervals, assignment, plies.interval[~is_kept], rules, remarks)
    rules.warn_of_share_left_out(assignment.seams, plies.pick % shape[1], plies.net, is_kept, intervals.table.monitor)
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
    has_length_only = is_net & intervals.has_length_only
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


def _plies_without_overlaps(intervals: Intervals, pick: Array, is_net: Array, rules: SectionRules) -> Plies:
    """Return the plies in their groups, each cut to start below the earlier ones of its pick.

    A cut ply keeps its share of the interval's net length.
    """
    is_ply = is_net & intervals.has_depths
    if intervals.share is not None:
        is_ply &= intervals.share != 0
    interval = np.flatnonzero(is_ply)
    logged_top, logged_base = side_by_side(intervals, interval, pick)
    sweep = sweep_down(pick[interval], logged_top, logged_base)
    interval = interval[sweep.order]
    top = np.maximum(logged_top[sweep.order], sweep.deepest_base)
    base = np.maximum(logged_base[sweep.order], top)
    span = (logged_base - logged_top)[sweep.order]
    net_to_gross = np.divide(intervals.length[interval], span, out=np.ones(len(span)), where=span > 0)
    section = np.cumsum(rules.starts_group(top - sweep.deepest_base)) - 1
    return Plies(interval, pick[interval], top, base, (base - top) * net_to_gross, section)


def _in_kept_groups(plies: Plies, rules: SectionRules, intervals: Intervals, paths: HolePaths, bottom: Array) -> Array:
    """Return a mask of the plies whose group counts."""
    if not len(plies.pick) or (rules.max_parting is None and rules.min_section is None):
        return np.ones(len(plies.pick), bool)
    groups = plies.sections()
    hole = intervals.hole[groups.interval]
    gross = np.abs(paths.vertical_depth(hole, groups.base) - paths.vertical_depth(hole, groups.top))
    is_cut_short = groups.base >= bottom[hole] - LEVEL_TOLERANCE
    net = np.bincount(plies.section, weights=plies.net)
    return rules.kept_groups(groups.pick, net, gross, is_cut_short)[plies.section]


def _report_plies_left_out(
    intervals: Intervals, assignment: SeamAssignment, left_out: Array, rules: SectionRules, remarks: Remarks
) -> None:
    if rules.keeps_every_section or rules.max_parting is None:
        intervals.report(left_out, "A ply in a group thinner than MIN_SECTION", "It counts as waste.")
        return
    action = "It is left out, and the seam is its thickest group of plies."
    intervals.report(left_out, "A ply beyond MAX_PARTING", action)
    remarks.add(intervals.hole[left_out], assignment.seam[left_out], "plies beyond MAX_PARTING left out")


def _report_repeated_seams(intervals: Intervals, assignment: SeamAssignment, plies: Plies, remarks: Remarks) -> None:
    """Report each run of a seam's plies that another seam parts from its first run."""
    down_holes = sort_order(intervals.hole[plies.interval], plies.top)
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
