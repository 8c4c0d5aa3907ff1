"""How much of each hole its log describes."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.numbers import is_blank
from ..notices import first_few
from ..seams.picks import LEVEL_TOLERANCE
from .holes import Holes
from .interval_checks import MAX_PAST_END
from .intervals import Intervals
from .overlaps import sweep_down
from .plies import LoggedSeams
from .seam_assignment import NO_SEAM, SeamAssignment
from .spelling import spelling_key

MAX_START_DEPTH = 0.5
"""In metres: a log that starts above this starts at the collar."""
_MIN_LOGGED_SHARE = 0.8
_MIN_INTERVALS_A_LOG = 2
_MIN_GAP = 0.1
"""In metres."""
_MAX_CONVERSION_ERROR = 0.001
"""Of a depth that was converted with a rounded factor, such as 3.28 feet to the metre."""
_MIN_NAMED_SHARE = 0.8
"""Of the intervals of a stratigraphic log. A table of seams with nameless waste between them has far fewer."""
_WORDS_FOR_NO_DESCRIPTION = {
    *("?", "unknown", "no data", "no description", "no sample", "no samples", "no recovery", "no return", "no core"),
    *("core loss", "lost core", "not logged", "unlogged", "no log", "not recorded", "kernverlust", "keine angabe"),
    *("geen monster", "niet benoemd", "sin recuperacion", "sin muestra", "sem recuperacao", "non renseigne"),
}
_MIN_PROBINGS_AT_LIMIT = 5
_MIN_PILE_UP_RATIO = 3
"""Deep probings grow rarer with depth, so one depth that is this much commoner than any other is a limit."""


class LogExtent:
    """The described part of each hole, as depths along it.

    A full log, which has every rock that it passes, describes only the depths that it covers. A table that lists
    only seams describes the whole hole.

    ``is_full_log`` says which kind the table is.

    Attributes, one element a hole:
        is_logged: the table says something of the hole.
        start, end: the first and last depth that the log describes.
        hole_bottom: the depth at which the hole ends, or NaN.
        end_is_known: False where the hole may go on, past the last that its log says.
    """

    def __init__(self, intervals: Intervals, assignment: SeamAssignment, holes: Holes) -> None:
        self._intervals = intervals
        hole_count = len(holes.ids)
        with_depths = np.flatnonzero(intervals.has_depths)
        hole = intervals.hole[with_depths]
        top = intervals.top[with_depths]
        base = intervals.base[with_depths]
        first_top, last_base = np.full((2, hole_count), np.nan)
        np.fmin.at(first_top, hole, top)
        np.fmax.at(last_base, hole, base)

        order, deepest_base, deepest_interval = sweep_down(hole, top, base)
        logged_length = np.sum(np.maximum(base[order] - np.maximum(top[order], deepest_base), 0))
        depths_are_from_collars = np.isfinite(holes.collar).any() or not intervals.were_elevations
        # A thick seam under thin cover fills its holes too, but not from their very tops.
        most_start_at_collar = np.sum(first_top < MAX_START_DEPTH) > np.isfinite(first_top).sum() / 2
        fills_holes = logged_length > _MIN_LOGGED_SHARE * np.nansum(last_base)
        # A log that starts far down, as below a casing, shows by its last rock that it lists more than the seams.
        last = with_depths[base == last_base[hole]]
        is_other_rock = assignment.seam == NO_SEAM
        most_end_in_other_rock = not intervals.only_level and 2 * is_other_rock[last].sum() > len(last)
        has_sequences = len(with_depths) >= _MIN_INTERVALS_A_LOG * len(last)
        is_unbroken = has_sequences and logged_length > _MIN_LOGGED_SHARE * np.nansum(last_base - first_top)
        starts_at_collars = depths_are_from_collars and most_start_at_collar and fills_holes
        is_full_log = starts_at_collars or (most_end_in_other_rock and is_unbroken)

        follows_gap = is_full_log & np.isfinite(deepest_base) & (top[order] - deepest_base > _MIN_GAP)
        self._interval_below_gap = with_depths[order[follows_gap]]
        self._gap_top = deepest_base[follows_gap]
        self._interval_above_gap = with_depths[deepest_interval[follows_gap]]
        self._is_ply = (assignment.seam >= 0) & assignment.is_net

        total_depth = np.where(intervals.were_elevations & np.isnan(holes.collar), np.nan, holes.total_depth)
        if intervals.ends_hole is not None:
            total_depth[intervals.hole[intervals.ends_hole]] = intervals.top[intervals.ends_hole]
        self.is_logged = np.isin(np.arange(hole_count), intervals.hole)
        if intervals.wide_holes is not None:
            self.is_logged[intervals.wide_holes] |= np.isfinite(total_depth[intervals.wide_holes])
        self.is_full_log = bool(is_full_log)
        if is_full_log:
            self.start = np.nan_to_num(first_top)
            self.end = np.fmin(last_base, total_depth)
            log_bottom = last_base + np.where(_passes_last_base(intervals, last_base), 2 * LEVEL_TOLERANCE, 0)
            self.hole_bottom = np.where(np.isnan(total_depth), log_bottom, total_depth)
            if most_end_in_other_rock:
                self._check_logs_that_stop_in_seams(last, log_bottom)
            else:
                shortfall = self.hole_bottom - log_bottom
                reaches_end = (shortfall > 0) & (shortfall <= _MAX_CONVERSION_ERROR * log_bottom)
                self.hole_bottom[reaches_end] = log_bottom[reaches_end]
        else:
            self.start = np.zeros(hole_count)
            self.end = np.where(np.isnan(total_depth), last_base, total_depth)
            self.hole_bottom = total_depth
        self.end_is_known = np.isfinite(self.hole_bottom)
        if not self.end_is_known.any():
            intervals.table.monitor.warn(
                "The holes have no total depth, so none is known to end in a seam, or to pass below the last that it "
                "logs. Set DEPTH_FIELD if there is one."
            )

    def _check_logs_that_stop_in_seams(self, last: Array, log_bottom: Array) -> None:
        """Where logs reach the ends of their holes as a rule, one that stops in a seam may not show the seam's base.

        ``last`` are the intervals with which the logs end.
        """
        intervals = self._intervals
        hole = intervals.hole[last]
        shortfall = self.hole_bottom[hole] - log_bottom[hole]
        is_rounding = shortfall <= MAX_PAST_END
        if 2 * is_rounding.sum() <= len(last):
            return
        stops_in_seam = self._is_ply[last] & (shortfall > LEVEL_TOLERANCE) & (log_bottom[hole] == intervals.base[last])
        ended = hole[stops_in_seam & is_rounding]
        self.hole_bottom[ended] = log_bottom[ended]
        action = "The total depth is taken to be rounded, and the pick is partial."
        intervals.report(last[stops_in_seam & is_rounding], "A log that stops in a seam, just above its end", action)
        action = "The seam is taken to end there. Make the pick partial if only the log does."
        intervals.report(last[stops_in_seam & ~is_rounding], "A log that stops in a seam, far above its end", action)

    def report_undescribed_ground_beside_plies(self) -> None:
        """Report the gaps, and the intervals with no description, that touch a ply: they may be more of it."""
        intervals = self._intervals
        action = "It counts in no thickness, so the seam may be thicker there."
        touches_ply = self._is_ply[self._interval_above_gap] | self._is_ply[self._interval_below_gap]
        gap_top = dict(zip(self._interval_below_gap.tolist(), self._gap_top.tolist(), strict=True))
        intervals.report(
            self._interval_below_gap[touches_ply],
            "A gap in the log, next to a seam",
            action,
            lambda interval: f"from {gap_top[interval]:.6g} to {intervals.top[interval]:.6g} m",
        )
        undescribed = self._undescribed_intervals()
        if not len(undescribed):
            return
        ply = np.flatnonzero(self._is_ply & intervals.has_depths)
        contacts = np.append(_places(intervals, ply, intervals.top), _places(intervals, ply, intervals.base))
        touches_ply = np.isin(_places(intervals, undescribed, intervals.top), contacts)
        touches_ply |= np.isin(_places(intervals, undescribed, intervals.base), contacts)
        intervals.report(undescribed[touches_ply], "An interval with no description, next to a seam", action)

    def _undescribed_intervals(self) -> Array:
        """Return the intervals of a full log that are blank or lost core, if nearly all the others are described."""
        intervals = self._intervals
        columns = [labels for labels in (intervals.seam_names, intervals.lithologies) if labels is not None]
        if not columns or not self.is_full_log:
            return np.zeros(0, int)
        is_described = self._is_ply.copy()
        for texts, codes in columns:
            is_described |= np.array([not _says_nothing(text) for text in texts])[codes]
        if is_described.mean() < _MIN_NAMED_SHARE:
            return np.zeros(0, int)
        return np.flatnonzero(~is_described & (intervals.base - intervals.top > _MIN_GAP))

    def report_gaps_at_absent_seams(self, is_absent: Array, logged: LoggedSeams, seams: list[str]) -> None:
        """Report each gap of a log that an absent seam could lie in: one between the seams above and below it."""
        hole = self._intervals.hole[self._interval_below_gap]
        may_lie_in_gap = is_absent[hole] & _has_room_at(logged, hole, self._gap_top)
        details = {}
        for gap in np.flatnonzero(may_lie_in_gap.any(axis=1)):
            names = first_few([seams[seam] for seam in np.flatnonzero(may_lie_in_gap[gap])])
            details[int(self._interval_below_gap[gap])] = f"{names}, gap from {self._gap_top[gap]:.6g} m"
        self._intervals.report(
            np.array(list(details), int),
            "A gap in the log where a seam is missing",
            "The seam counts as absent. Make it unknown in the picks if it may lie in the gap.",
            lambda interval: details[interval],
        )

    def may_be_nameless(self, seems_absent: Array, logged: LoggedSeams) -> Array:
        """Return and report the picks that seem absent from a full log, but may lie in ground with no description.

        In a log of lithologies, that ground must be at depths that the seam has elsewhere, and half as thick as it is.
        """
        intervals = self._intervals
        may_be_nameless = np.zeros(seems_absent.shape, bool)
        nameless = self._undescribed_intervals()
        hole = intervals.hole[nameless]
        top = intervals.top[nameless]
        may_lie_in_it = seems_absent[hole] & _has_room_at(logged, hole, top)
        if intervals.lithologies is not None and may_lie_in_it.any():
            base = intervals.base[nameless]
            usual_thickness = np.array([np.median(net[net > 0]) if np.any(net > 0) else 0 for net in logged.net.T])
            may_lie_in_it &= (base - top)[:, None] >= usual_thickness / 2
            may_lie_in_it &= base[:, None] > np.fmin.reduce(logged.top, axis=0)
            may_lie_in_it &= top[:, None] < np.fmax.reduce(logged.base, axis=0)
        np.logical_or.at(may_be_nameless, hole, may_lie_in_it)
        intervals.report(
            nameless[may_lie_in_it.any(axis=1)],
            "An interval with no name where a unit is missing",
            "The units that it could be are unknown, and not absent. Give it any name if it is none of them.",
        )
        return may_be_nameless


def _says_nothing(text: str) -> bool:
    return is_blank(text) or " ".join(spelling_key(text).replace("_", " ").split()) in _WORDS_FOR_NO_DESCRIPTION


def _places(intervals: Intervals, chosen: Array, depth: Array) -> Array:
    """Return a number for each chosen interval that is the same for the same hole and depth."""
    return intervals.hole[chosen] + 1j * np.round(depth[chosen], 2)


def _has_room_at(logged: LoggedSeams, hole: Array, depth: Array) -> Array:
    """Return whether each seam could start at each depth of a hole, (depths, seams), between those that it logs."""
    base_above = np.fmax.accumulate(logged.base[hole], axis=1)
    top_below = np.fmin.accumulate(logged.top[hole, ::-1], axis=1)[:, ::-1]
    is_elsewhere = (depth[:, None] < base_above - LEVEL_TOLERANCE) | (depth[:, None] > top_below)
    return ~is_elsewhere


def _passes_last_base(intervals: Intervals, last_base: Array) -> Array:
    """Return a mask of the holes whose last base is a contact, and not only where they stopped.

    It is if a top with no base follows it, and in probings, which give one base a hole and nothing else.
    """
    if intervals.only_level == "base" and len(np.unique(intervals.hole)) == len(intervals.hole):
        return ~_stops_at_probe_length(intervals, last_base)
    is_open_below = np.isnan(intervals.base) & (intervals.top >= last_base[intervals.hole] - LEVEL_TOLERANCE)
    return np.isin(np.arange(len(last_base)), intervals.hole[is_open_below])


def _stops_at_probe_length(intervals: Intervals, depth: Array) -> Array:
    """Return and warn of the probings that pile up at the greatest depth, since the probe was no longer than that."""
    depths, counts = np.unique(depth[depth > 0], return_counts=True)
    if len(depths) < 2:
        return np.zeros(len(depth), bool)
    commonest_of_deep = counts[:-1][depths[:-1] >= np.median(depths[:-1])].max()
    if counts[-1] < max(_MIN_PROBINGS_AT_LIMIT, _MIN_PILE_UP_RATIO * commonest_of_deep):
        return np.zeros(len(depth), bool)
    intervals.table.monitor.warn(
        f"In {intervals.table.title}, {counts[-1]:,} sites have exactly the greatest depth, {depths[-1]:.6g} m. That "
        "is taken as the probe's length, so their picks are partial. Make them intersected if they reached the base."
    )
    return depth == depths[-1]
