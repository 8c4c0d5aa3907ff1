"""A k-d tree that compiled kernels can search.

scipy's tree cannot be called from numba, cannot find the samples whose own bandwidth reaches a place,
and breaks ties arbitrarily. Here the earlier sample always wins a tie.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .jit import compiled, inline, inner, optimise_for_size
from .lanes import LANES, if_less, load, splat, store
from .threads import chunks, in_parallel

STACK_SIZE = 64
"""The length of the ``stack`` that a search needs for the nodes that it has yet to visit."""
_RUN = 2 * LANES
"""So many consecutive targets share one search, if they lie close together."""
_MIN_TARGETS_FOR_RUNS = 2048
_MIN_POINTS_FOR_RUNS = 1000
"""A smaller job would not win back the time that compiling takes."""
_MAX_NEIGHBORS_FOR_RUNS = 64


class Tree(NamedTuple):
    """A complete binary tree: node i has the children 2i + 1 and 2i + 2.

    A *position* indexes ``points``; ``order[position]`` is that point's row in the array that was given.
    """

    points: Array
    order: Array
    spans: Array
    """(nodes, 2): the positions below each node."""
    boxes: Array
    """(nodes, 2, d): their least and greatest coordinates."""


def build_tree(points: Array, leaf: int = 12) -> Tree:
    """Build a k-d tree of ``points`` (n, d), whose leaves hold at most ``leaf`` points, which is 2 or more."""
    depth = max(0, int(np.ceil(np.log2(max(len(points), 1) / leaf))))
    nodes = 2 ** (depth + 1) - 1
    tree = Tree(
        points=np.array(points, np.float64, order="C"),
        order=np.arange(len(points)),
        spans=np.zeros((nodes, 2), np.int64),
        boxes=np.empty((nodes, 2, points.shape[1])),
    )
    _split_nodes(tree.points, tree.order, tree.spans, tree.boxes)
    return tree


def nearest(
    tree: Tree, targets: Array, count: int, monitor: Monitor | None = None, before: Array | None = None
) -> tuple[Array, Array]:
    """Return the distances and rows, (m, count), of the nearest neighbours; inf and -1 where there are too few.

    With ``before``, target t sees only the rows below ``before[t]``. Many close targets in compact runs, such as the
    cells of a tile, are twice as quick.
    """
    targets = np.require(targets, np.float64, ["C", "W"])
    squares = np.empty((len(targets), count))
    rows = np.empty((len(targets), count), np.int64)
    row_limits = np.full(len(targets), len(tree.order)) if before is None else before
    is_large = len(targets) >= _MIN_TARGETS_FOR_RUNS and _MIN_POINTS_FOR_RUNS <= len(tree.order) <= 16 * len(targets)
    uses_runs = is_large and before is None and targets.shape[1] == 2 and 0 < count <= _MAX_NEIGHBORS_FOR_RUNS
    positions = np.empty(len(tree.order) if uses_runs else 0, np.int64)
    positions[tree.order[: len(positions)]] = np.arange(len(positions))

    def search(part: slice) -> None:
        if uses_runs:
            _search_in_runs(tree, positions, targets[part], squares[part], rows[part])
        else:
            _search_all_targets(tree, targets[part], row_limits[part], squares[part], rows[part])

    in_parallel(search, chunks(len(targets), 4096), (monitor or Monitor()).steady())
    return np.sqrt(squares, out=squares), rows


def earlier_neighbors(points: Array, targets: Array, count: int, monitor: Monitor) -> Array:
    """Return, for each of the ascending rows ``targets``, the nearest rows before it; -1 where there are too few.

    These are the conditioning sets of Vecchia's approximation.
    """
    neighbors = np.full((len(targets), count), -1)
    stop = len(points)
    while stop > 1:
        # A tree of the first ``stop`` rows serves the later three quarters of them.
        start = stop // 4 if stop > 8 * count else 0
        is_served = (targets >= start) & (targets < stop)
        rows = targets[is_served]
        neighbors[is_served] = nearest(build_tree(points[:stop]), points[rows], count, monitor, before=rows)[1]
        stop = start
    return neighbors


def node_maxima(tree: Tree, by_position: Array) -> Array:
    """Return, for each node, the largest value below it. It starts at the leaves, and goes up a level at a time."""
    maxima = np.empty(len(tree.spans))
    level_start = len(maxima) // 2
    maxima[level_start:] = np.maximum.reduceat(by_position, tree.spans[level_start:, 0])
    while level_start:
        level = maxima[level_start : 2 * level_start + 1]
        maxima[level_start // 2 : level_start] = np.maximum(level[::2], level[1::2])
        level_start //= 2
    return maxima


@inner
def fill_bounding_box(points: Array, start: int, stop: int, box: Array) -> None:
    """Put the bounding box of ``points[start:stop]`` in ``box``, (2, d)."""
    optimise_for_size()
    for axis in range(points.shape[1]):
        low = np.inf
        high = -np.inf
        for i in range(start, stop):
            x = points[i, axis]
            low = x if x < low else low
            high = x if x > high else high
        box[0, axis] = low
        box[1, axis] = high


@inner
def search_nearest(tree: Tree, target: Array, row_limit: int, squares: Array, rows: Array, stack: Array) -> None:
    """Fill ``squares`` and ``rows`` with the squared distances and rows of the nearest points, nearest first.

    Only the rows below ``row_limit`` count.
    """
    points, order, spans, boxes = tree
    last = np.uint64(len(squares) - 1)
    first_leaf = len(spans) // 2
    one = np.uint64(1)
    for slot in range(len(squares)):
        squares[slot] = np.inf
        rows[slot] = -1
    stack[0] = 0
    depth = 1
    while depth:
        depth -= 1
        node = np.uint64(stack[np.uint64(depth)])
        if _squared_gap(boxes[node, 0], boxes[node, 1], target, target) > squares[last]:
            continue
        while node < first_leaf:
            # Go down to the nearer child. The other stays on the stack unless it is out of reach.
            left = node + node + one
            right = node + node + one + one
            to_left = _squared_gap(boxes[left, 0], boxes[left, 1], target, target)
            to_right = _squared_gap(boxes[right, 0], boxes[right, 1], target, target)
            node, stack[np.uint64(depth)] = (left, right) if to_left <= to_right else (right, left)
            depth += max(to_left, to_right) <= squares[last]
        for position in range(np.uint64(spans[node, 0]), np.uint64(spans[node, 1])):
            square = _squared_gap(points[position], points[position], target, target)
            row = order[position]
            if square > squares[last] or row >= row_limit or (square == squares[last] and row > rows[last]):
                continue
            # Insert the point into the sorted list, whose last entry drops out.
            i = last
            while i and (square < squares[i - one] or (square == squares[i - one] and row < rows[i - one])):
                squares[i] = squares[i - one]
                rows[i] = rows[i - one]
                i -= one
            squares[i] = square
            rows[i] = row


@inner
def kth_square(tree: Tree, target: Array, k: int, squares: Array, stack: Array) -> float:
    """Return the squared distance to the k-th nearest point, from 0. ``squares`` has room for 2k + 2 numbers.

    Keeping hundreds of neighbours in order is slow. These are only gathered, and halved when they fill the room.
    """
    optimise_for_size()
    points, _, spans, boxes = tree
    limit = np.inf
    count = 0
    depth = 1
    stack[0] = 0
    while depth:
        depth -= 1
        node = np.uint64(stack[np.uint64(depth)])
        if _squared_gap(boxes[node, 0], boxes[node, 1], target, target) >= limit:
            continue
        if node < len(spans) // 2:
            left = 2 * np.int64(node) + 1
            to_left = _squared_gap(boxes[left, 0], boxes[left, 1], target, target)
            right_is_nearer = to_left > _squared_gap(boxes[left + 1, 0], boxes[left + 1, 1], target, target)
            stack[np.uint64(depth)] = left + 1 - right_is_nearer
            stack[np.uint64(depth + 1)] = left + right_is_nearer
            depth += 2
            continue
        for position in range(np.uint64(spans[node, 0]), np.uint64(spans[node, 1])):
            square = _squared_gap(points[position], points[position], target, target)
            squares[np.uint64(count)] = square
            count += square < limit
            if count == len(squares):
                limit = _quickselect(squares, count, k)
                count = k + 1
    return _quickselect(squares, count, k) if count > k else np.inf


@inner
def _quickselect(values: Array, count: int, k: int) -> float:
    """Quickselect: move the k + 1 least of the first ``count`` values to the front, and return the greatest of
    those.
    """
    optimise_for_size()
    low = 0
    high = count
    while True:
        pivot = values[(low + high) >> 1]
        less_end = low
        equal_count = 0
        for i in range(low, high):  # it always swaps: a branch here is mispredicted
            value = values[np.uint64(i)]
            values[np.uint64(i)] = values[np.uint64(less_end)]
            values[np.uint64(less_end)] = value
            less_end += value < pivot
        if k < less_end:
            high = less_end
            continue
        for i in range(less_end, high):
            if values[np.uint64(i)] == pivot:
                values[i] = values[less_end + equal_count]
                values[less_end + equal_count] = pivot
                equal_count += 1
        low = less_end + equal_count
        if k < low:
            return pivot


@inner
def search_box(
    tree: Tree, box: Array, radius: float, reach: Array, node_reach: Array, positions: Array, stack: Array
) -> int:
    """Put in ``positions`` the positions, ascending, within ``radius`` of the box, and return how many.

    Where ``reach`` is not empty, a point within its own reach of the box is found too.
    """
    points, _, spans, boxes = tree
    first_leaf = len(spans) // 2
    count = 0
    low = box[0]
    high = box[1]
    stack[0] = 0
    depth = 1
    while depth:
        depth -= 1
        node = np.uint64(stack[np.uint64(depth)])
        limit = _larger(node_reach[node], radius) if len(reach) else radius
        if _squared_gap(boxes[node, 0], boxes[node, 1], low, high) > limit * limit * (1 + 1e-9):
            continue
        if node < first_leaf:
            stack[np.uint64(depth)] = 2 * np.int64(node) + 2
            stack[np.uint64(depth + 1)] = 2 * np.int64(node) + 1
            depth += 2
            continue
        for position in range(np.uint64(spans[node, 0]), np.uint64(spans[node, 1])):
            limit = _larger(reach[position], radius) if len(reach) else radius
            positions[np.uint64(count)] = position  # kept only if the count moves on: a branch here is mispredicted
            count += _squared_gap(points[position], points[position], low, high) <= limit * limit * (1 + 1e-9)
    return count


@inline
def _squared_gap(low: Array, high: Array, other_low: Array, other_high: Array) -> float:
    """Return the squared distance between two boxes, each given by its corners. A point is a box with equal corners.

    Callers pick the corners with unsigned indices, which spare numba a test for negative ones.
    """
    offset = _larger(_larger(low[0] - other_high[0], other_low[0] - high[0]), 0.0)
    square = offset * offset
    if len(low) == 2:
        offset = _larger(_larger(low[1] - other_high[1], other_low[1] - high[1]), 0.0)
        return square + offset * offset
    for axis in range(1, len(low)):
        offset = _larger(_larger(low[axis] - other_high[axis], other_low[axis] - high[axis]), 0.0)
        square += offset * offset
    return square


@inline
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@compiled
def _search_all_targets(tree: Tree, targets: Array, limits: Array, squares: Array, rows: Array) -> None:
    stack = np.empty(STACK_SIZE, np.int64)
    for t in range(len(targets)):
        search_nearest(tree, targets[t], limits[t], squares[t], rows[t], stack)


@compiled
def _search_in_runs(tree: Tree, positions: Array, targets: Array, squares: Array, rows: Array) -> None:
    """The same in the plane, with one search for each run of targets that lie close together.

    If the k-th neighbour of a run's centre is d away, and its targets are within r, all their neighbours are within
    d + 2r of the centre. One search finds those candidates, and often those of the next runs too. A run that has too
    many is searched target by target.
    """
    optimise_for_size()
    count = squares.shape[1]
    point_count = len(tree.order)
    room = count + count // 2 + 10
    max_radius_share = (np.sqrt(room / count) - 1) / 2  # where points are evenly spread, this just fills the room
    stack = np.empty(STACK_SIZE, np.int64)
    centre = np.empty(2)
    searched_centre = np.zeros(2)
    searched_reach = searched_kth = 0.0  # the distances from there of the last point found, and of the k-th
    found_squares = np.empty(room)
    found = np.empty(room, np.int64)
    candidates = np.empty(room, np.int64)
    work = np.empty((room + 3) * _RUN)
    for start in range(0, len(targets), _RUN):
        stop = min(start + _RUN, len(targets))
        candidate_count = room
        radius = _enclosing_circle(targets, start, stop, centre)
        # The last searches tell how far apart the points are here.
        usual_square = _larger(squares[start - 1, count - 1], searched_reach**2 * count / room) if start else 0.0
        if stop - start == _RUN and radius**2 < max_radius_share**2 * usual_square:
            # No point is missing from those found within this distance of the new centre.
            sure_reach = searched_reach - np.sqrt(_squared_gap(centre, centre, searched_centre, searched_centre))
            reach = np.inf
            if searched_kth + 2 * radius < sure_reach:
                _sort_by_distance(tree, positions, centre, found, found_squares)
                reach = (np.sqrt(found_squares[count - 1]) + 2 * radius) * (1 + 1e-9)
            if not reach < sure_reach:
                search_nearest(tree, centre, point_count, found_squares, found, stack)
                searched_centre[0] = centre[0]
                searched_centre[1] = centre[1]
                searched_reach = np.sqrt(found_squares[room - 1])
                searched_kth = np.sqrt(found_squares[count - 1])
                reach = (searched_kth + 2 * radius) * (1 + 1e-9)
            while found_squares[candidate_count - 1] > reach**2:
                candidate_count -= 1
        if candidate_count < room:
            for i in range(candidate_count):
                candidates[i] = found[i]
            _rank_candidates(tree, positions, candidates, candidate_count, targets, start, work, squares, rows)
        else:
            for t in range(start, stop):
                search_nearest(tree, targets[t], point_count, squares[t], rows[t], stack)


@inner
def _sort_by_distance(tree: Tree, positions: Array, centre: Array, rows: Array, squares: Array) -> None:
    """Sort ``rows`` by their squared distances from ``centre``, and put those in ``squares``. Few have to move."""
    optimise_for_size()
    one = np.uint64(1)
    for i in range(np.uint64(len(rows))):
        row = rows[i]
        position = np.uint64(positions[np.uint64(row)])
        square = (tree.points[position, 0] - centre[0]) ** 2 + (tree.points[position, 1] - centre[1]) ** 2
        while i and square < squares[i - one]:
            squares[i] = squares[i - one]
            rows[i] = rows[i - one]
            i -= one
        squares[i] = square
        rows[i] = row


@inner
def _enclosing_circle(targets: Array, start: int, stop: int, centre: Array) -> float:
    """Put the mean of ``targets[start:stop]`` in ``centre``, and return the distance to the farthest of them."""
    optimise_for_size()
    x = y = 0.0
    for t in range(start, stop):
        x += targets[t, 0]
        y += targets[t, 1]
    centre[0] = x / (stop - start)
    centre[1] = y / (stop - start)
    square = 0.0
    for t in range(start, stop):
        square = _larger(square, (targets[t, 0] - centre[0]) ** 2 + (targets[t, 1] - centre[1]) ** 2)
    return np.sqrt(square)


@inner
def _rank_candidates(
    tree: Tree,
    positions: Array,
    candidates: Array,
    candidate_count: int,
    targets: Array,
    start: int,
    work: Array,
    squares: Array,
    rows: Array,
) -> None:
    """Fill in the neighbours of a run of targets, from the rows in ``candidates``. Each target has a lane.

    A candidate's rank is the number of those that are nearer, or as near and earlier. Counting them needs no branch.
    """
    optimise_for_size()
    for i in range(1, candidate_count):
        row = candidates[i]
        while i and candidates[i - 1] > row:
            candidates[i] = candidates[i - 1]
            i -= 1
        candidates[i] = row

    # The work space has a row of squared distances for each candidate, then of the targets' x, y, and ranks.
    xs = candidate_count * _RUN
    ys = xs + _RUN
    ranks = ys + _RUN
    for lane in range(_RUN):
        work[xs + lane] = targets[start + lane, 0]
        work[ys + lane] = targets[start + lane, 1]
    for i in range(candidate_count):
        position = positions[candidates[i]]
        for lane in range(0, _RUN, LANES):
            east = load(work, xs + lane) - tree.points[position, 0]
            north = load(work, ys + lane) - tree.points[position, 1]
            store(work, i * _RUN + lane, north * north + east * east)

    for i in range(candidate_count):
        first = load(work, i * _RUN)
        second = load(work, i * _RUN + LANES)
        first_ranks = second_ranks = splat(float(i))
        for earlier in range(0, i * _RUN, _RUN):
            first_ranks -= if_less(first, load(work, earlier), 1.0, 0.0)
            second_ranks -= if_less(second, load(work, earlier + LANES), 1.0, 0.0)
        for later in range((i + 1) * _RUN, xs, _RUN):
            first_ranks += if_less(load(work, later), first, 1.0, 0.0)
            second_ranks += if_less(load(work, later + LANES), second, 1.0, 0.0)
        store(work, ranks, first_ranks)
        store(work, ranks + LANES, second_ranks)
        for lane in range(_RUN):
            rank = np.uint64(np.int64(work[np.uint64(ranks + lane)]))
            if rank < squares.shape[1]:
                squares[np.uint64(start + lane), rank] = work[np.uint64(i * _RUN + lane)]
                rows[np.uint64(start + lane), rank] = candidates[i]


@compiled
def _split_nodes(points: Array, order: Array, spans: Array, boxes: Array) -> None:
    """Split every node at the median of its widest axis, by Hoare's selection."""
    optimise_for_size()
    spans[0, 1] = len(points)
    for node in range(len(spans)):
        start = spans[node, 0]
        stop = spans[node, 1]
        fill_bounding_box(points, start, stop, boxes[node])
        if node >= len(spans) // 2:
            continue
        axis = 0
        for other_axis in range(1, points.shape[1]):
            if boxes[node, 1, other_axis] - boxes[node, 0, other_axis] > boxes[node, 1, axis] - boxes[node, 0, axis]:
                axis = other_axis
        middle = (start + stop) // 2
        low = start
        high = stop - 1
        while low < high:
            pivot = points[middle, axis]
            i = low
            j = high
            while i <= j:
                while points[i, axis] < pivot:
                    i += 1
                while points[j, axis] > pivot:
                    j -= 1
                if i <= j:
                    order[i], order[j] = order[j], order[i]
                    for other_axis in range(points.shape[1]):
                        points[i, other_axis], points[j, other_axis] = points[j, other_axis], points[i, other_axis]
                    i += 1
                    j -= 1
            if j < middle:
                low = i
            if middle < i:
                high = j
        spans[2 * node + 1, 0] = start
        spans[2 * node + 1, 1] = middle
        spans[2 * node + 2, 0] = middle
        spans[2 * node + 2, 1] = stop
