"""Overlaps among depth intervals that come in groups, such as those of one hole or of one pick."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, ranges


class Sweep(NamedTuple):
    """Intervals in order down each group. All three arrays are in that order."""

    order: Array
    deepest_base: Array
    """Among the earlier intervals of the group, or -inf for its first. A top above this is an overlap."""
    deepest_interval: Array
    """The interval that has that base. It means nothing for a group's first."""


def sweep_down(group: Array, top: Array, base: Array) -> Sweep:
    """Sort the intervals by group, top and base, and find how deep the earlier ones of each group reach."""
    order = sort_order(group, top, base)
    if not len(order):
        return Sweep(order, top, order)
    # Ranks by group and base rise from group to group, so that one running maximum serves all groups.
    by_base = sort_order(group[order], base[order])
    rank = np.empty(len(order), np.int64)
    rank[by_base] = np.arange(len(order))
    highest_earlier_rank = np.roll(np.maximum.accumulate(rank), 1)
    deepest_interval = order[by_base[highest_earlier_rank]]
    starts_group = np.append(True, np.diff(group[order]) != 0)
    return Sweep(order, np.where(starts_group, -np.inf, base[deepest_interval]), deepest_interval)


def sort_order(*keys: Array) -> Array:
    """Return the stable order by the first key, then by the next. Logs mostly come sorted, which is quick to see."""
    is_tied = np.ones(max(len(keys[0]) - 1, 0), bool)
    for key in keys:
        if np.any(is_tied & ~(key[1:] >= key[:-1])):
            return np.lexsort(keys[::-1])
        is_tied &= key[1:] == key[:-1]
    return np.arange(len(keys[0]))


def overlapping_pairs(
    group: Array, top: Array, base: Array, others: tuple[Array, Array, Array]
) -> tuple[Array, Array, Array]:
    """Return each pair of an interval and one of ``others`` in its group that overlap, and the length that they share.

    ``others`` are groups, tops and bases too. They must be sorted by group and top, and not overlap each other.
    """
    other_group, other_top, other_base = others
    # Complex numbers sort by their real part first, so these are searches by group and then by depth.
    first = np.searchsorted(other_group + 1j * other_base, group + 1j * top, "right")
    stop = np.searchsorted(other_group + 1j * other_top, group + 1j * base)
    interval, other = ranges(first, np.maximum(stop - first, 0))
    shared_length = np.minimum(base[interval], other_base[other]) - np.maximum(top[interval], other_top[other])
    return interval, other, shared_length
