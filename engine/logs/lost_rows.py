"""Rows whose hole id matches no collar, and the holes that they may have been meant for.

Such a row is never used. But the hole that lost it would seem to lack its seam, so that pick must be unknown.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import folded
from ..seams.picks import LEVEL_TOLERANCE
from .holes import Holes
from .intervals import Intervals
from .overlaps import sweep_down
from .table import Labels

_MAX_HOLES_WITHOUT_CLUE = 3
"""With nothing in its id or its place in the table to go by, a row is laid to no more holes than this."""


def holes_of_lost_rows(
    intervals: Intervals, holes: Holes, hole_of_row: Array, levels: tuple[Array, Array], names: Labels | None
) -> tuple[Array, Array]:
    """Return pairs of a lost row and a hole that it may belong to, as two arrays.

    A run of lost rows with one id may belong to a hole whose log has a gap of just its depths. It may also belong to a
    hole that lacks its seams and has room for it, if that hole's id is nearly the same or its rows are next to the run.
    ``levels`` are the top and base, in metres, and ``names`` the seam name, of every row of the table.
    """
    id_texts, id_of_row = intervals.table.ids
    has_collar_row = np.array([text in holes.rejected_ids for text in id_texts])
    lost = np.flatnonzero((hole_of_row < 0) & ~has_collar_row[id_of_row])
    if not len(lost):
        return lost, lost
    logs = _HoleLogs(intervals, holes, names)
    starts_run = (np.diff(lost) > 1) | (np.diff(id_of_row[lost]) != 0)
    pairs = []
    for run in np.split(lost, np.flatnonzero(starts_run) + 1):
        intervals.table.monitor.check()
        top = levels[0][run]
        base = levels[1][run]
        next_rows = np.clip([run[0] - 1, run[-1] + 1], 0, len(hole_of_row) - 1)
        clued = logs.with_similar_id(id_texts[id_of_row[run[0]]]) | set(hole_of_row[next_rows].tolist())
        owners = _narrowed(logs.with_gap(float(top.min()), float(base.max())), clued)
        if not owners:
            lacking = _narrowed(logs.lacking_seams_of(run), clued)
            owners = {hole for hole in lacking if logs.has_room(hole, top, base)}
        pairs += [(row, hole) for hole in sorted(owners) for row in run.tolist()]
    row, hole = np.array(pairs, int).reshape(-1, 2).T
    return row, hole


def _narrowed(possible: set[int], clued: set[int]) -> set[int]:
    if possible & clued or len(possible) > _MAX_HOLES_WITHOUT_CLUE:
        return possible & clued
    return possible


class _HoleLogs:
    """The holes that have intervals, indexed by their ids, their gaps and their seams."""

    def __init__(self, intervals: Intervals, holes: Holes, names: Labels | None) -> None:
        self._intervals = intervals
        self._total_depth = holes.total_depth
        self._names = names
        self._logged = set(intervals.hole.tolist())
        self._by_hole = np.argsort(intervals.hole, kind="stable")
        self._first_of_hole = np.searchsorted(intervals.hole[self._by_hole], np.arange(len(holes.ids) + 1))
        self._by_id_variant: dict[str, set[int]] = defaultdict(set)
        for hole in self._logged:
            for variant in _id_variants(holes.ids[hole]):
                self._by_id_variant[variant].add(hole)
        self._by_gap = _holes_by_gap(intervals, holes)
        self._lacking_name: dict[str, set[int]] = {}

    def with_similar_id(self, hole_id: str) -> set[int]:
        """Return the holes whose id is one slip away: a character wrong, added, dropped or swapped with the next."""
        return set().union(*(self._by_id_variant.get(variant, set()) for variant in _id_variants(hole_id)))

    def with_gap(self, top: float, base: float) -> set[int]:
        return self._by_gap.get((round(top, 2), round(base, 2)), set())

    def lacking_seams_of(self, rows: Array) -> set[int]:
        """Return the holes that log none of the seams that these rows name. Rows that name none give no hole."""
        if self._names is None:
            return set()
        texts, codes = self._names
        names = {folded(texts[code]) for code in codes[rows].tolist()} - {""}
        for name in names - self._lacking_name.keys():
            has_name = np.array([folded(text) == name for text in texts])[codes[self._intervals.row]]
            self._lacking_name[name] = self._logged - set(self._intervals.hole[has_name].tolist())
        return set.intersection(*(self._lacking_name[name] for name in names)) if names else set()

    def has_room(self, hole: int, top: Array, base: Array) -> bool:
        """Return whether these levels lie above the hole's end, and overlap none of its intervals."""
        intervals = self._intervals
        if intervals.were_elevations:
            top = intervals.datum[hole] - top
            base = intervals.datum[hole] - base
        elif np.any(np.fmax(top, base) > self._total_depth[hole] + LEVEL_TOLERANCE):
            return False
        logged = self._by_hole[self._first_of_hole[hole] : self._first_of_hole[hole + 1], None]
        shared_length = np.minimum(intervals.base[logged], base) - np.maximum(intervals.top[logged], top)
        return not np.any(shared_length > LEVEL_TOLERANCE)


def _id_variants(hole_id: str) -> set[str]:
    """Return the id's letters and digits, and the same with each in turn left out."""
    bare = "".join(filter(str.isalnum, hole_id.casefold()))
    return {bare, *(bare[:position] + bare[position + 1 :] for position in range(len(bare)))} - {""}


def _holes_by_gap(intervals: Intervals, holes: Holes) -> dict[tuple[float, float], set[int]]:
    """Index the holes by the top and base of each stretch that their logs leave out, in the table's own levels."""
    used = np.flatnonzero(intervals.has_depths)
    sweep = sweep_down(intervals.hole[used], intervals.top[used], intervals.base[used])
    down_holes = used[sweep.order]
    last_base = np.full(len(holes.ids), np.nan)
    np.fmax.at(last_base, intervals.hole[used], intervals.base[used])
    hole = np.append(intervals.hole[down_holes], np.arange(len(holes.ids)))
    gaps = np.column_stack(
        [
            np.append(np.maximum(sweep.deepest_base, 0), last_base),
            np.append(intervals.top[down_holes], holes.total_depth),
        ]
    )
    is_gap = gaps[:, 1] - gaps[:, 0] > LEVEL_TOLERANCE
    if intervals.were_elevations:
        gaps = intervals.datum[hole, None] - gaps
    by_gap = defaultdict(set)
    for gap_hole, (top, base) in zip(hole[is_gap].tolist(), np.round(gaps[is_gap], 2).tolist(), strict=True):
        by_gap[top, base].add(gap_hole)
    return by_gap
