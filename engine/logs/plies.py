"""From the intervals of each hole and seam to one top, base and net thickness, and what contradicts them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..seams.picks import MOST_PICKS, TOUCHING
from .holes import Holes
from .intervals import Intervals
from .overlaps import reach_before
from .seam_assignment import Naming

_ROUNDED_END = 0.5
"""In metres: a total depth may be rounded, so a log may pass it by this much and still be believed."""


@dataclass
class Plies:
    """The pieces that count, which never overlap within a pick. They are sorted by pick and top."""

    interval: Array
    pick: Array
    """hole × seams + seam"""
    top: Array
    base: Array
    net: Array


@dataclass
class Logged:
    """(holes, seams). Depths are along the hole, in metres, and NaN where the log has none."""

    top: Array
    base: Array
    net: Array
    named_top: Array
    """Of all that bears the seam's name, partings at its edges too."""
    named_base: Array
    is_spoilt: Array
    """One of its intervals cannot be believed."""
    first: Array
    """One of its intervals, or -1."""
    remarks: dict[tuple[int, int], str] = field(default_factory=dict)

    def remark(self, picks: tuple[Array, ...], text: str) -> None:
        hole, seam = picks
        for pick in dict.fromkeys(zip(hole.tolist(), seam.tolist(), strict=True)):
            if pick[1] >= 0:
                self.remarks[pick] = f"{self.remarks[pick]}; {text}" if pick in self.remarks else text


def sum_plies(intervals: Intervals, naming: Naming, holes: Holes, max_parting: float | None) -> tuple[Logged, Plies]:
    shape = len(holes.ids), len(naming.seams)
    if shape[0] * shape[1] > MOST_PICKS:
        raise InputError(f"{shape[0]:,} holes and {shape[1]} seams are over {MOST_PICKS:,} picks. List fewer SEAMS.")
    top, base, net, named_top, named_base = np.full((5, *shape), np.nan)
    logged = Logged(top, base, net, named_top, named_base, np.zeros(shape, bool), np.full(shape, -1))
    named = naming.seam >= 0
    pick = intervals.hole * shape[1] + naming.seam
    logged.first.flat[pick[named][::-1]] = np.flatnonzero(named)[::-1]
    logged.is_spoilt.flat[pick[named & _check(intervals, naming, holes, logged)]] = True
    sound = named & intervals.is_placed
    np.fmin.at(named_top.reshape(-1), pick[sound], intervals.top[sound])
    np.fmax.at(named_base.reshape(-1), pick[sound], intervals.base[sound])

    counted = np.flatnonzero(sound & naming.is_net)
    order, reach, _ = reach_before(pick[counted], intervals.top[counted], intervals.base[counted])
    counted = counted[order]
    starts = np.maximum(intervals.top[counted], reach)
    spans = intervals.base[counted] - intervals.top[counted]
    ends = np.maximum(intervals.base[counted], starts)
    lengths = (ends - starts) * np.divide(intervals.length[counted], spans, out=np.ones(len(spans)), where=spans > 0)
    kept = np.ones(len(counted), bool)
    if max_parting is not None and len(counted):
        kept = _thickest_group(pick[counted], starts - reach > max_parting + 1e-9, lengths)
        action = "It is left out, and the seam is its thickest group of plies."
        intervals.report(counted[~kept], "A ply beyond MAX_PARTING", action)
        logged.remark(
            (intervals.hole[counted[~kept]], naming.seam[counted[~kept]]), "plies beyond MAX_PARTING left out"
        )
    plies = Plies(counted[kept], pick[counted[kept]], starts[kept], ends[kept], lengths[kept])
    _question_repeats(intervals, naming, plies, logged)
    np.fmin.at(top.reshape(-1), plies.pick, plies.top)
    np.fmax.at(base.reshape(-1), plies.pick, plies.base)
    cut = np.unique(pick[counted[~kept]])
    named_top.flat[cut] = top.flat[cut]
    named_base.flat[cut] = base.flat[cut]

    loose = named & naming.is_net & np.isnan(intervals.top) & np.isnan(intervals.base) & (intervals.length >= 0)
    sums = np.bincount(np.append(plies.pick, pick[loose]), np.append(plies.net, intervals.length[loose]), net.size)
    net[:] = np.where(logged.first >= 0, sums.reshape(shape), np.nan)
    # A top with no base still places the roof.
    open_ended = named & naming.is_net & np.isnan(intervals.base) & (intervals.top >= 0)
    roofs = np.full(net.size, np.nan)
    np.fmin.at(roofs, pick[open_ended], intervals.top[open_ended])
    is_open = np.isfinite(roofs).reshape(shape)
    top[:] = np.where(is_open, np.fmin(top, roofs.reshape(shape)), np.where(logged.is_spoilt, np.nan, top))
    base[logged.is_spoilt] = np.nan
    net[logged.is_spoilt] = np.nan
    return logged, plies


def _check(intervals: Intervals, naming: Naming, holes: Holes, logged: Logged) -> Array:
    """Lists every contradiction. Returns the intervals that cannot be believed."""
    top = intervals.top
    base = intervals.base
    hole = intervals.hole
    total = holes.total_depth[intervals.hole]
    if intervals.were_elevations:
        total = np.where(np.isnan(holes.collar[hole]), np.nan, total)
    lost = "A seam that it belongs to is unknown in that hole."

    def report(
        chosen: Array, problem: str, action: str, remark: str, detail: Callable[[int], str] | None = None
    ) -> None:
        intervals.report(chosen, problem, action, detail)
        logged.remark((hole[chosen], naming.seam[chosen]), remark)

    is_reversed = (base < top) | (intervals.length < 0)
    lacking = np.isnan(intervals.length) & (naming.seam >= 0)
    report(is_reversed, "A reversed interval, with its base above its top", lost, "reversed interval")
    report(lacking, "An interval that lacks a top, a base or a thickness", lost, "incomplete interval")
    above = top < -TOUCHING
    past = np.fmax(top, base) - total
    # An elevation stands by itself, and the collar may be what is wrong.
    is_high = above & (not intervals.were_elevations)
    action = "It is used as logged." if intervals.were_elevations else lost
    report(above, "An interval that starts above the collar", action, "above the collar")
    for chosen, action in (
        ((past > TOUCHING) & (past <= _ROUNDED_END), "It is used as logged, and the hole taken to end there."),
        (past > _ROUNDED_END, f"{lost} Correct the total depth, or set DEPTH_FIELD to none."),
    ):
        report(
            chosen,
            "A depth past the hole's end",
            action,
            "past the hole's end",
            lambda i: f"{intervals.describe(i)}, total depth {total[i]:.6g} m",
        )

    sound = np.flatnonzero(intervals.is_placed)
    order, reach, holder = reach_before(hole[sound], top[sound], base[sound])
    overlaps = np.minimum(reach, base[sound[order]]) - top[sound[order]] > TOUCHING
    later = sound[order[overlaps]]
    earlier = sound[holder[overlaps]]
    other = dict(zip(later.tolist(), earlier.tolist(), strict=True))
    intervals.report(
        later,
        "An overlap of intervals",
        "Within one seam the shared length counts once. Otherwise both are used as logged.",
        lambda i: (
            f"{intervals.describe(i)}, with row {intervals.table.case(intervals.row[other[i]]).row}: "
            f"{intervals.describe(other[i])}"
        ),
    )
    both = np.append(later, earlier)
    logged.remark((hole[both], naming.seam[both]), "overlap")
    return is_reversed | lacking | is_high | (past > _ROUNDED_END)


def _question_repeats(intervals: Intervals, naming: Naming, plies: Plies, logged: Logged) -> None:
    order = np.lexsort((plies.top, intervals.hole[plies.interval]))
    order = order[plies.net[order] > 0]
    runs = order[np.diff(plies.pick[order], prepend=-1) != 0]
    again = plies.interval[np.delete(runs, np.unique(plies.pick[runs], return_index=True)[1])]
    intervals.report(
        again,
        "A seam that comes again below another",
        "Its plies are summed. If a fault repeats it or a name is wrong, correct the log or set MAX_PARTING.",
    )
    logged.remark((intervals.hole[again], naming.seam[again]), "repeated")


def _thickest_group(pick: Array, starts_group: Array, lengths: Array) -> Array:
    group = np.cumsum(starts_group) - 1
    owners = pick[starts_group]
    sums = np.round(np.bincount(group, lengths), 6)
    order = np.lexsort((-sums, owners))
    return np.isin(group, order[np.append(True, np.diff(owners[order]) != 0)])
