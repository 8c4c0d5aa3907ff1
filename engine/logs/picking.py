"""From summed plies to picks: their order, their place and their status."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..seams.inverse_distance import Plane
from ..seams.order import out_of_order, top_down
from ..seams.picks import ABSENT, INTERSECTED, NOT_REACHED, PARTIAL, TOUCHING, UNKNOWN, Picks, first_few
from ..space.frame import Frame
from .holes import Holes
from .intervals import Intervals
from .overlaps import reach_before
from .plies import Logged, Plies
from .seam_assignment import UNTOLD, Naming
from .status import Drilling, judge_missing
from .surveys import Paths

_EQUATOR = 6_378_137.0
_FLATTENING = 1 / 298.257223563


def in_order(intervals: Intervals, naming: Naming) -> Naming:
    """With the seams from the top down, unless the user gave their order."""
    if naming.is_ordered:
        return naming
    used = (naming.seam >= 0) & naming.is_net & intervals.is_placed
    hole = intervals.hole[used]
    seam = naming.seam[used]
    tops, bases = np.full((2, len(intervals.datum), len(naming.seams)), np.nan)
    np.fmin.at(tops, (hole, seam), intervals.top[used])
    np.fmax.at(bases, (hole, seam), intervals.base[used])
    order = top_down(np.nan_to_num(intervals.datum)[:, None] - (tops + bases) / 2)
    places = np.append(np.argsort(order), -1)
    aliases = {name: int(places[number]) for name, number in naming.aliases.items()}
    return Naming([naming.seams[i] for i in order], places[naming.seam], naming.is_net, True, aliases)


def make_picks(
    intervals: Intervals, naming: Naming, holes: Holes, logged: Logged, plies: Plies, paths: Paths, frame: Frame
) -> Picks:
    monitor = intervals.table.monitor
    every = np.arange(len(holes.ids))
    misplaced = _misplaced(intervals, naming, logged)
    log = _Extent(intervals, holes)
    roof, floor = (paths.at(every[:, None], depths)[..., 2] for depths in (logged.top, logged.base))
    start, end = (paths.at(every, depths)[:, 2] for depths in (log.start, log.end))
    per_unit = _metres_per_unit(holes.points, frame)
    places = (holes.points - holes.points[0]) * np.median(per_unit, axis=0)

    has_collar = np.isfinite(holes.collar) | (not intervals.were_elevations)
    is_open = (logged.named_top <= TOUCHING) & has_collar[:, None] | (
        logged.named_base >= log.bottom[:, None] - TOUCHING
    )
    status = np.select([logged.is_spoilt, logged.net == 0, is_open], [UNKNOWN, ABSENT, PARTIAL], INTERSECTED)
    drilling = Drilling(places, intervals.datum, np.where(has_collar, start, np.nan), end, log.end_is_known)
    upper, lower = (np.where(misplaced, np.nan, depths) for depths in (roof, floor))
    missing = judge_missing(drilling, upper, lower, is_met=(logged.net > 0) & ~misplaced)
    is_silent = ~log.has_rows | holes.is_split | np.isin(every, intervals.hole[naming.seam == UNTOLD])
    missing[is_silent | (not intervals.table.settings.judges_missing)] = UNKNOWN
    status = np.where(logged.first >= 0, status, missing)

    middle = _middles(logged, status, log.end)
    log.question_absences((status == ABSENT) & (logged.first < 0), logged, naming.seams)
    _question_namesakes(naming.seams, logged.net > 0, status, monitor)
    hole = plies.pick // len(naming.seams)
    spans = plies.base - plies.top
    lost = (spans - paths.at(hole, plies.base)[:, 2] + paths.at(hole, plies.top)[:, 2]) * plies.net
    lost = np.bincount(plies.pick, lost / np.where(spans > 0, spans, 1), status.size).reshape(status.shape)
    thickness = np.where(status == ABSENT, 0.0, logged.net - lost)
    parting = np.where(np.isnan(floor), 0 * thickness, np.maximum(floor - roof - thickness, 0))
    drift = paths.at(every[:, None], middle)[..., :2]
    datum = intervals.datum[:, None]
    picks = Picks(
        holes.ids,
        naming.seams,
        status,
        holes.points[:, None] + drift / per_unit[:, None],
        drift,
        holes.collar,
        np.where(log.end_is_known, intervals.datum - end, np.nan),
        datum - roof,
        datum - floor,
        roof,
        thickness,
        parting,
    )
    if paths.is_inclined.any():
        run = paths.at(every[:, None], logged.base) - paths.at(every[:, None], logged.top)
        _question_dips(intervals, logged, picks, places[:, None] + drift, run)
    return replace(picks, depth=np.where(has_collar[:, None], roof, np.nan))


class _Extent:
    """How much of each hole its log describes, along the hole. A table that lists only seams describes all of it."""

    def __init__(self, intervals: Intervals, holes: Holes) -> None:
        self._intervals = intervals
        sound = np.flatnonzero(intervals.is_placed)
        hole = intervals.hole[sound]
        top = intervals.top[sound]
        base = intervals.base[sound]
        first, last = np.full((2, len(holes.ids)), np.nan)
        np.fmin.at(first, hole, top)
        np.fmax.at(last, hole, base)
        order, reach, _ = reach_before(hole, top, base)
        covered = np.sum(np.maximum(base[order] - np.maximum(top[order], reach), 0))
        has_collars = np.isfinite(holes.collar).any() or not intervals.were_elevations
        # A thick seam under thin cover fills its holes too, but not from their very tops.
        from_the_top = np.sum(first < 0.5) > np.isfinite(first).sum() / 2
        is_whole = has_collars and from_the_top and covered > 0.8 * np.nansum(last)
        gaps = np.isfinite(reach) & (top[order] - reach > 0.1) & is_whole
        self._gaps = sound[order[gaps]], reach[gaps]
        total = np.where(intervals.were_elevations & np.isnan(holes.collar), np.nan, holes.total_depth)
        self.has_rows = np.isin(np.arange(len(total)), intervals.hole) | (intervals.is_wide & np.isfinite(total))
        self.start = np.nan_to_num(first) if is_whole else np.zeros(len(total))
        self.end = np.where(is_whole | np.isnan(total), np.fmin(last, total), total)
        self.bottom = np.where(np.isnan(total) & is_whole, last, total)
        self.end_is_known = np.isfinite(self.bottom)
        if not self.end_is_known.any():
            intervals.table.monitor.warn(
                "The holes have no total depth, so none is known to end in a seam, or to pass below the last that it "
                "logs. Set DEPTH_FIELD if there is one."
            )

    def question_absences(self, absent: Array, logged: Logged, seams: list[str]) -> None:
        """A seam may lie in a gap of the log between the seams above and below it."""
        below_gap, gap_top = self._gaps
        hole = self._intervals.hole[below_gap]
        upper = np.fmax.accumulate(logged.base[hole], axis=1)
        lower = np.fmin.accumulate(logged.top[hole, ::-1], axis=1)[:, ::-1]
        may_hide = absent[hole] & ~(gap_top[:, None] < upper - TOUCHING) & ~(gap_top[:, None] > lower)
        details = {
            int(
                below_gap[i]
            ): f"{first_few([seams[j] for j in np.flatnonzero(may_hide[i])])}, gap from {gap_top[i]:.6g} m"
            for i in np.flatnonzero(may_hide.any(axis=1))
        }
        self._intervals.report(
            np.array(list(details), int),
            "A gap in the log where a seam is missing",
            "The seam counts as absent. Make it unknown in the picks if it may lie in the gap.",
            details.__getitem__,
        )


def _misplaced(intervals: Intervals, naming: Naming, logged: Logged) -> Array:
    middles = (logged.top + logged.base) / 2
    wrong = out_of_order(-middles)

    def detail(interval: int) -> str:
        hole = intervals.hole[interval]
        seam = naming.seam[interval]
        crossed = np.flatnonzero((middles[hole] - middles[hole, seam]) * (np.arange(wrong.shape[1]) - seam) < 0)
        rows = (intervals.table.case(intervals.row[logged.first[hole, i]]).row for i in crossed)
        others = first_few([f"{naming.seams[i]} in row {row}" for i, row in zip(crossed, rows, strict=True)], 3)
        return f"{naming.seams[seam]} lies {'above' if crossed[0] < seam else 'below'} {others}"

    action = "It is kept as logged. Check the names, or set SEAMS from the top down."
    intervals.report(logged.first[wrong], "A seam out of order", action, detail)
    logged.remark(np.nonzero(wrong), "out of order")
    return wrong


def _middles(logged: Logged, status: Array, end: Array) -> Array:
    """The depth at which each pick is placed: a missing seam's is between its neighbours, or at the hole's end."""
    middle = np.where(np.isnan(logged.base), logged.top, (logged.top + logged.base) / 2)
    upper = np.nan_to_num(np.fmax.accumulate(middle, axis=1))
    lower = np.fmin(np.fmin.accumulate(middle[:, ::-1], axis=1)[:, ::-1], end[:, None])
    guess = np.select([status == ABSENT, status == NOT_REACHED], [(upper + lower) / 2, lower], 0.0)
    return np.nan_to_num(np.where(np.isnan(middle), guess, middle))


def _question_namesakes(seams: list[str], is_met: Array, status: Array, monitor: Monitor) -> None:
    together = is_met.T.astype(float) @ is_met
    absent = is_met.T.astype(float) @ (status == ABSENT)
    counts = np.diag(together)
    pairs = [
        f"{seams[a]} and {seams[b]}"
        for a, b in combinations(range(len(seams)), 2)
        if not together[a, b]
        and absent[a, b] + absent[b, a]
        and (_is_split(seams[a], seams[b]) or (b == a + 1 and min(counts[a], counts[b]) >= 3))
    ]
    if pairs:
        monitor.warn(
            f"No hole has both of {first_few(pairs)}, so each counts as absent where the other is logged. "
            "If they are one "
            'seam or its splits, join them in SEAMS, as in "B = B + B1 + B2".'
        )


def _is_split(*names: str) -> bool:
    """Whether one name is the other with a word, a number or a letter added."""
    short, long = sorted(map(str.casefold, names), key=len)
    return long.startswith(short) and (len(long) == len(short) + 1 or not long[len(short)].isalpha())


def _question_dips(intervals: Intervals, logged: Logged, picks: Picks, places: Array, run: Array) -> None:
    """An inclined hole gives the vertical thickness of a level seam. A dip along the hole changes it."""
    change = np.zeros(picks.status.shape)
    for seam, levels in enumerate(((picks.roof + picks.floor) / 2).T):
        if (known := np.isfinite(levels) & (run[:, seam, 2] > 0)).sum() > 3:
            gradient = Plane.through(places[known, seam], levels[known]).gradient
            change[known, seam] = run[known, seam, :2] @ gradient / run[known, seam, 2]
    large = np.abs(change) > 0.05
    changes = dict(zip(logged.first[large].tolist(), change[large].tolist(), strict=True))
    intervals.report(
        logged.first[large],
        "An inclined hole through a dipping seam",
        "Its thickness is from roof to floor, as in a level seam. The mean dip would change it by as much as is shown.",
        lambda interval: f"{changes[interval]:+.0%}",
    )
    logged.remark(np.nonzero(large), "not corrected for the seam's dip")


def _metres_per_unit(points: Array, frame: Frame) -> Array:
    """East and north, at each point."""
    if not frame.geographic:
        return np.full(points.shape, frame.metres)
    latitude = np.radians(points[:, 1].clip(-89.9, 89.9))
    squared = _FLATTENING * (2 - _FLATTENING)
    factor = 1 - squared * np.sin(latitude) ** 2
    return _EQUATOR * math.pi / 180 * np.column_stack([np.cos(latitude) / factor**0.5, (1 - squared) / factor**1.5])
