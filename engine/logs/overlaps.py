"""Intervals in groups, such as those of one hole: their overlaps and their union."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ranges


def reach_before(group: Array, top: Array, base: Array) -> tuple[Array, Array, Array]:
    """The order by group and top. In it, the deepest base so far in each one's group (or -inf), and whose it is."""
    order = np.lexsort((base, top, group))
    if not len(order):
        return order, top, order
    by_base = np.lexsort((base[order], group[order]))
    rank = np.empty(len(order), np.int64)
    rank[by_base] = np.arange(len(order))
    holder = order[by_base[np.roll(np.maximum.accumulate(rank), 1)]]
    is_first = np.append(True, np.diff(group[order]) != 0)
    return order, np.where(is_first, -np.inf, base[holder]), holder


def meetings(group: Array, top: Array, base: Array, others: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
    """Each pair of an interval and one of ``others`` in its group that overlap, and by how much.

    ``others`` are sorted by group and top, and do not overlap each other.
    """
    # Complex numbers sort by their real part first.
    first = np.searchsorted(others[0] + 1j * others[2], group + 1j * top, "right")
    counts = np.maximum(np.searchsorted(others[0] + 1j * others[1], group + 1j * base) - first, 0)
    own, other = ranges(first, counts)
    return own, other, np.minimum(base[own], others[2][other]) - np.maximum(top[own], others[1][other])
