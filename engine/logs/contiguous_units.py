"""Tables with only tops, or only bases, in which each unit is taken to reach the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, factorised
from ..files.sheets.columns import folded
from ..seams.order import top_down
from ..seams.picks import MAX_SEAMS
from .holes import Holes
from .intervals import Intervals
from .seam_assignment import SeamAssignment


def bases_from_next_tops(hole: Array, top: Array, total_depth: Array) -> Array:
    """With formation tops alone, each unit reaches the next, and the last the end of the hole."""
    order, same_hole = _down_each_hole(hole, top)
    has_next = np.append(same_hole, False)
    base = np.full(len(top), np.nan)
    base[order] = np.where(has_next, np.roll(top[order], -1), total_depth[hole[order]])
    return base


def tops_from_previous_bases(hole: Array, base: Array) -> Array:
    """With bases alone, each unit starts under the one before, and the first at the collar."""
    order, same_hole = _down_each_hole(hole, base)
    has_previous = np.append(False, same_hole)
    top = np.full(len(base), np.nan)
    top[order] = np.where(has_previous, np.roll(base[order], 1), 0.0)
    return top


def open_units_beside_blanks(intervals: Intervals, is_empty_cell: Array) -> tuple[Intervals, Array]:
    """Take away the base of each unit above a blank top, or the top of each unit below a blank base.

    Such a unit would otherwise take the thickness of the blank one too. ``is_empty_cell`` marks the intervals that are
    only empty cells of a wide table. Below a hole's last level those usually mean that the hole went no further.

    Also returns a mask of the blank intervals that are now unknown.
    """
    has_tops = intervals.only_level == "top"
    level = intervals.top if has_tops else intervals.base
    is_blank = np.isnan(level) & np.isnan(intervals.length)
    rank, is_stratigraphic = _ranks(intervals, level, is_blank & ~is_empty_cell)
    is_blank &= rank >= 0
    picked = np.flatnonzero(np.isfinite(level))
    if not len(picked):
        return intervals, is_blank & ~is_empty_cell
    picked = picked[np.lexsort((level[picked], rank[picked], intervals.hole[picked]))]
    blanks = np.flatnonzero(is_blank)
    # Complex numbers sort by their real part first, so this is a search by hole and then by rank.
    place = intervals.hole + 1j * rank
    position = np.searchsorted(place[picked], place[blanks])
    above = picked[np.maximum(position - 1, 0)]
    below = picked[np.minimum(position, len(picked) - 1)]
    has_above = (position > 0) & (intervals.hole[above] == intervals.hole[blanks])
    has_below = (position < len(picked)) & (intervals.hole[below] == intervals.hole[blanks])

    if has_tops:
        is_overlong = _is_thicker_than_any_whole_unit(intervals, picked, rank)
        hides_contact = has_above & (has_below | ~is_empty_cell[blanks] | is_overlong[above])
        opened = above[hides_contact]
    else:
        hides_contact = has_below
        opened = below[hides_contact]
    if is_stratigraphic and not intervals.table.settings.infers_missing_seams:
        opened = np.append(opened, _units_beside_missing_rows(intervals, rank, has_tops))

    is_opened = np.isin(np.arange(len(level)), opened)
    is_unknown = np.isin(np.arange(len(level)), blanks[hides_contact])
    length = np.where(is_opened, np.nan, intervals.length)
    if has_tops:
        return replace(intervals, base=np.where(is_opened, np.nan, intervals.base), length=length), is_unknown
    return replace(intervals, top=np.where(is_opened, np.nan, intervals.top), length=length), is_unknown


def end_holes_at_last_tops(intervals: Intervals, assignment: SeamAssignment, holes: Holes) -> Intervals:
    """End a hole of unknown depth at its last top, if that is of a seam that has whole plies higher in the hole.

    Those plies are then a lower bound on the thickness. A seam with none stays unknown, but for its roof.
    """
    if intervals.only_level != "top":
        return intervals
    last_top = np.full(len(holes.ids), np.nan)
    np.fmax.at(last_top, intervals.hole, intervals.top)
    pick = intervals.hole * len(assignment.seams) + assignment.seam
    in_seam = assignment.seam >= 0
    has_whole_ply = np.isin(pick, pick[in_seam & assignment.is_net & (intervals.length > 0)])
    is_last = (intervals.top == last_top[intervals.hole]) & np.isnan(intervals.base)
    is_ended = is_last & in_seam & has_whole_ply & np.isnan(holes.total_depth[intervals.hole])
    intervals.report(
        is_ended,
        "A hole of unknown depth whose last top is in a seam",
        "The hole is taken to end there, and the plies above are a lower bound on the thickness.",
    )
    base = np.where(is_ended, intervals.top, intervals.base)
    length = np.where(is_ended, 0.0, intervals.length)
    return replace(intervals, base=base, length=length, ends_hole=is_ended)


def _ranks(intervals: Intervals, level: Array, is_blank_row: Array) -> tuple[Array, bool]:
    """Return each interval's place in the sequence of units, or -1 for a unit that no hole has a level of.

    Where names do not give the sequence the table's rows do, and the second result is False.
    """
    if intervals.seam_names is None:
        return intervals.row, False
    names, name_of_text = factorised(list(map(folded, intervals.seam_names.texts)))
    unit = name_of_text[intervals.seam_names.codes]
    has_level = np.isin(np.arange(len(names)), unit[np.isfinite(level)])
    if not intervals.is_wide and (len(names) > MAX_SEAMS or not has_level[unit[is_blank_row]].all()):
        return intervals.row, False
    depths = np.full((len(intervals.datum), len(names)), np.nan)
    np.fmin.at(depths, (intervals.hole, unit), level)
    rank_of_unit = np.argsort(top_down(-depths))
    return np.where(has_level, rank_of_unit, -1)[unit], True


def _is_thicker_than_any_whole_unit(intervals: Intervals, picked: Array, rank: Array) -> Array:
    """Return whether each interval is thicker than its unit is in any hole that also has the next top."""
    has_next = (np.diff(intervals.hole[picked]) == 0) & (np.diff(rank[picked]) == 1)
    whole = picked[:-1][has_next]
    thickest = np.full(rank.max() + 1, np.nan)
    np.fmax.at(thickest, rank[whole], intervals.length[whole])
    return intervals.length > thickest[rank]


def _units_beside_missing_rows(intervals: Intervals, rank: Array, has_tops: bool) -> Array:
    """Return the intervals that reach across a unit for which their hole has no row."""
    ranked = np.flatnonzero(rank >= 0)
    order = ranked[np.lexsort((rank[ranked], intervals.hole[ranked]))]
    skips_unit = (np.diff(intervals.hole[order]) == 0) & (np.diff(rank[order]) > 1)
    beside = order[:-1][skips_unit] if has_tops else order[1:][skips_unit]
    return beside[intervals.has_depths[beside]]


def _down_each_hole(hole: Array, depth: Array) -> tuple[Array, Array]:
    """Return the known depths' order by hole and depth, and whether each but the last shares a hole with the next."""
    order = np.lexsort((depth, hole))
    order = order[np.isfinite(depth[order])]
    return order, np.diff(hole[order]) == 0
