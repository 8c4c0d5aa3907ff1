"""The nearest samples of many close targets, from one search for each patch of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .jit import compiled, inner
from .lanes import LANES, if_less, lane_sum, load, splat, store
from .tree import STACK, Tree, bound, kth_square, search_box

_WIDEST = 0.5  # a patch's half diagonal, as a share of the neighbourhood's radius


class Candidates(NamedTuple):
    """Runs of targets, each with some rows among which are the nearest samples of all its targets."""

    rows: Array
    starts: Array
    """Of each run's rows, and their end."""
    firsts: Array
    """Each run's first target, and the number of targets."""

    @classmethod
    def listed(cls, rows: Array) -> Candidates:
        """From (m, k): a list for each target."""
        each = np.arange(len(rows) + 1)
        return cls(np.ascontiguousarray(rows).ravel(), each * rows.shape[1], each)

    @classmethod
    def near(cls, tree: Tree, targets: Array, most: int) -> Candidates:
        """For targets in compact runs, and fewer than all the samples."""
        if len(tree.order) <= 2 * most:
            return cls(tree.order, np.array([0, len(tree.order)]), np.array([0, len(targets)]))
        return cls(*_patches(tree, targets, most))


def nearest_sets(tree: Tree, targets: Array, own: Array, most: int) -> Array:
    """Positions, (m, most) and in no order of distance, of the nearest samples other than each target's ``own``."""
    positions = np.empty((len(targets), most), np.int64)
    _fill_sets(tree, targets, own, positions)
    return positions


@inner
def next_patch(
    tree: Tree,
    targets: Array,
    start: int,
    stop: int,
    most: int,
    radius: float,
    crowd: int,
    box: Array,
    squares: Array,
    found: Array,
    stack: Array,
) -> tuple[int, int]:
    """Halve the targets from ``start`` until they are close enough to share a search that finds at most ``crowd``.

    Returns where the patch stops, and how many candidates are in ``found``. ``box`` is (3, d), and ``squares``
    has room for 2 × ``most`` + 2.
    """
    while True:
        bound(targets, start, stop, box)
        half = 0.0
        for axis in range(targets.shape[1]):
            box[2, axis] = (box[0, axis] + box[1, axis]) / 2
            half += (box[1, axis] - box[0, axis]) ** 2 / 4
        half = math.sqrt(half)
        reach = radius
        if most < len(found):
            reach = min(radius, math.sqrt(kth_square(tree, box[2], most, squares, stack)))
        if half <= _WIDEST * reach:
            count = search_box(tree, box, min(radius, reach + half), squares[:0], squares[:0], found, stack)
            if stop - start == 1 or (count <= crowd and stop - start <= max(128, count)):
                return stop, count
        stop = (start + stop) // 2


@inner
def memberships(
    tree: Tree,
    found: Array,
    count: int,
    targets: Array,
    own: Array,
    start: int,
    stop: int,
    most: int,
    radius: float,
    uses: Array,
    places: Array,
    squares: Array,
    close: Array,
) -> None:
    """Fill ``uses[t, i]``: how many of the patch's first t targets have ``found[i]`` as a neighbour."""
    room = uses.shape[1]
    for i in range(room):
        uses[0, i] = 0
        for axis in range(len(places)):
            places[axis, i] = tree.points[found[i], axis] if i < count else np.inf
    outer = min(radius * radius, 1e300)
    limit = -1.0
    for t in range(stop - start):
        for axis in range(len(places)):
            x = targets[start + t, axis]
            for i in range(0, room, LANES):
                step = load(places, axis * places.shape[1] + i) - x
                store(squares, i, load(squares, i) + step * step if axis else step * step)
        if own[start + t] >= 0:
            for i in range(count):
                if found[i] == own[start + t]:
                    squares[i] = np.inf

        # Close in on the limit that admits ``most``, from the last target's. Counting is cheap and sorting is not.
        low = -1.0
        high = outer
        below = 0
        inside = -1
        if limit <= 0:  # a first guess, as if the candidates filled a disc
            limit = 0.0
            for i in range(count):
                limit += squares[i] * (2 * most / count / count) if squares[i] < np.inf else 0.0
        limit = outer if most >= count else min(limit, outer)
        for _ in range(5):
            counts = splat(0.0)
            for i in range(0, room, LANES):
                counts += if_less(limit, load(squares, i), 0.0, 1.0)
            inside = int(lane_sum(counts))
            if inside == most or (inside < most and limit == outer):
                inside = most
                break
            if inside < most:
                low = limit
                below = inside
            else:
                high = limit
            limit = min(limit * (most + 8) / (inside + 8), outer)
            if not low < limit < high and high < outer:
                limit = (max(low, 0.0) + high) / 2
        chosen = limit if inside == most else low
        for i in range(room):
            uses[t + 1, i] = uses[t, i] + (squares[i] <= chosen)
        if inside != most:
            size = 0
            for i in range(count):
                if low < squares[i] <= high:
                    j = size
                    while j and (
                        squares[i] < squares[close[j - 1]]
                        or (
                            squares[i] == squares[close[j - 1]]
                            and tree.order[found[i]] < tree.order[found[close[j - 1]]]
                        )
                    ):
                        close[j] = close[j - 1]
                        j -= 1
                    close[j] = i
                    size += 1
            for j in range(min(size, most - below)):
                uses[t + 1, close[j]] += 1
                limit = squares[close[j]]


@compiled
def _patches(tree: Tree, targets: Array, most: int) -> tuple[Array, Array, Array]:
    box = np.empty((3, targets.shape[1]))
    found = np.empty(len(tree.order), np.int64)
    squares = np.empty(2 * most + 2)
    stack = np.empty(STACK, np.int64)
    starts = np.zeros(len(targets) + 1, np.int64)
    firsts = np.zeros(len(targets) + 1, np.int64)
    listed = np.empty(0, np.int64)
    patch = 0
    size = 128
    while firsts[patch] < len(targets):
        start = firsts[patch]
        stop = min(start + min(2 * size, 128), len(targets))
        stop, count = next_patch(tree, targets, start, stop, most, np.inf, 3 * most, box, squares, found, stack)
        if len(listed) < starts[patch] + count:
            shorter = listed
            listed = np.empty(4 * (starts[patch] + count), np.int64)
            for i in range(starts[patch]):
                listed[i] = shorter[i]
        for i in range(count):
            listed[starts[patch] + i] = tree.order[found[i]]
        patch = patch + 1
        size = stop - start
        starts[patch] = starts[patch - 1] + count
        firsts[patch] = stop
    return listed[: starts[patch]], starts[: patch + 1], firsts[: patch + 1]


@compiled
def _fill_sets(tree: Tree, targets: Array, own: Array, positions: Array) -> None:
    most = positions.shape[1]
    box = np.empty((3, targets.shape[1]))
    found = np.empty(len(tree.order), np.int64)
    stack = np.empty(STACK, np.int64)
    start = np.int64(0)
    size = 128
    squares = np.empty(2 * most + 2)
    while start < len(targets):
        stop = min(start + min(2 * size, 128), len(targets))
        stop, count = next_patch(tree, targets, start, stop, most, np.inf, 8 * most + 64, box, squares, found, stack)
        room = (count + 2 * LANES) & -LANES
        uses = np.empty((stop - start + 1, room), np.int32)
        close = np.empty(room, np.int64)
        places = np.empty((targets.shape[1], room))
        memberships(tree, found, count, targets, own, start, stop, most, np.inf, uses, places, np.empty(room), close)
        for t in range(stop - start):
            taken = 0
            for i in range(count):
                close[taken] = found[i]
                taken += uses[t + 1, i] - uses[t, i]
            for i in range(most):
                positions[start + t, i] = close[i]
        start, size = stop, stop - start
