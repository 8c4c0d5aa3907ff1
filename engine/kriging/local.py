"""Ordinary kriging in moving neighbourhoods, by nested elimination.

Adjacent targets share most of their neighbours. A patch of targets eliminates the samples that all of them use,
once; then each half of the patch eliminates what its own targets share from the Schur complement, and so on.
Every target still gets exactly its own neighbourhood.
"""

import math

import numpy as np

from ..arrays import Array
from ..jit import compiled, inner
from ..simd import LANES, if_less, lane_sum, load, splat, store
from ..tree import STACK, Tree, bound, search_box, search_nearest
from ..variogram.covariance import Covariance
from .panels import at, eliminate, fill, stride_of

MOST_NEIGHBORS = 6000
_LEVELS = 13  # halvings of the largest patch, and one to spare
_WIDEST = 0.5  # a patch's half diagonal, as a share of the neighbourhood's radius


@compiled
def krige_locally(
    covariance: Covariance,
    tree: Tree,
    frame: Array,
    values: Array,
    targets: Array,
    target_frame: Array,
    own: Array,
    most: int,
    radius: float,
    out: Array,
) -> int:
    """Fill ``out`` (2, m) with estimates and variances from the ``most`` nearest samples within ``radius``.

    The search is in plain distances, and covariances are between the isotropic ``frame`` points, which like
    ``values`` are in tree order. ``own`` is a position that each target must do without, or -1.
    Returns 0, or the size of a neighbourhood that is too large.
    """
    dimensions, by_count = targets.shape[1], most < len(values)
    box, none, centre = np.empty((2, dimensions)), np.empty(0), np.empty(dimensions)
    found, stack = np.empty(len(values), np.int64), np.empty(STACK, np.int64)
    squares, rows = np.empty(most + 1 if by_count else 1), np.empty(most + 1 if by_count else 1, np.int64)
    ends, depth, start = np.empty(STACK, np.int64), 0, 0
    arena, path, shared = np.empty(0), np.empty((3 * _LEVELS, 5), np.int64), np.empty((_LEVELS, 2))
    while start < len(targets):
        if depth == 0:
            ends[0], depth = min(start + (128 if most < 100 else 2048), len(targets)), 1
        stop = ends[depth - 1]
        bound(targets, start, stop, box)
        half = 0.0
        for axis in range(dimensions):
            centre[axis] = (box[0, axis] + box[1, axis]) / 2
            half += (box[1, axis] - box[0, axis]) ** 2 / 4
        half, reach = math.sqrt(half), radius
        if by_count:
            search_nearest(tree, centre, len(values), squares, rows, stack)
            reach = min(radius, math.sqrt(squares[most]))
        count = 0
        if half <= _WIDEST * reach:
            count = search_box(tree, box, min(radius, reach + half), none, none, found, stack)
        crowded = count > MOST_NEIGHBORS or count > 8 * most + 64 or stop - start > max(128, count)
        if stop - start > 1 and (half > _WIDEST * reach or crowded):
            ends[depth] = (start + stop) // 2
            depth += 1
            continue

        room = (count + 2 * LANES) & -LANES
        wide = room + stop - start + 2 * LANES
        uses, indices = np.empty((stop - start + 1, room), np.int32), np.empty((_LEVELS + 2, room), np.int64)
        places, work = np.empty((dimensions, wide)), np.empty((7, wide))
        _memberships(tree, found, count, targets, own, start, stop, most, radius, uses, places, work[0], indices[0])
        used = 0
        for i in range(count):
            used += uses[stop - start, i] > 0
        if used > MOST_NEIGHBORS:
            return used
        needed = _room(used, stop - start)
        if len(arena) < needed:
            arena = np.empty(needed)
        _dissect(covariance, frame, values, found, count, target_frame, start, stop, uses, indices, places, work, path, shared, arena, out)
        start, depth = stop, depth - 1
    return 0


@inner
def _room(rows: int, targets: int) -> int:
    """Enough for the matrices on any path from a patch down to one target. Untouched pages cost nothing."""
    total = 0
    while True:
        total += stride_of(rows) * ((rows + targets + 9) >> 3)
        if targets == 1:
            return total + stride_of(rows)
        targets = (targets + 1) // 2


@inner
def _memberships(
    tree: Tree, found: Array, count: int, targets: Array, own: Array, start: int, stop: int, most: int, radius: float,
    uses: Array, places: Array, squares: Array, close: Array,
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
        low, high, below, inside = -1.0, outer, 0, -1
        limit = outer if limit <= 0 or most >= count else limit
        for _ in range(5):
            counts = splat(0.0)
            for i in range(0, room, LANES):
                counts += if_less(limit, load(squares, i), 0.0, 1.0)
            inside = int(lane_sum(counts))
            if inside == most or (inside < most and limit == outer):
                inside = most
                break
            if inside < most:
                low, below = limit, inside
            else:
                high = limit
            if limit == 1e300:
                break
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
                        or (squares[i] == squares[close[j - 1]] and tree.order[found[i]] < tree.order[found[close[j - 1]]])
                    ):
                        close[j] = close[j - 1]
                        j -= 1
                    close[j] = i
                    size += 1
            for j in range(min(size, most - below)):
                uses[t + 1, close[j]] += 1
                limit = squares[close[j]]


@inner
def _dissect(
    covariance: Covariance,
    frame: Array,
    values: Array,
    found: Array,
    count: int,
    target_frame: Array,
    start: int,
    stop: int,
    uses: Array,
    indices: Array,
    places: Array,
    work: Array,
    path: Array,
    shared: Array,
    arena: Array,
    out: Array,
) -> None:
    """Walk the halves of a patch depth first. A node's columns are its samples, the values, ones and its targets."""
    size = stop - start
    samples, parent_rows, later = indices[2:], indices[0], indices[1]
    # For each level: base, rows, core, first target and end of its matrix; values · ones and ones · ones so far.
    shape, todo = path[:_LEVELS], path[_LEVELS:]
    inverse, totals, products, room = work[0], work[1:4], work[4:], work.shape[1]
    for t in range(size):
        totals[0, t] = totals[1, t] = totals[2, t] = 0.0
    todo[0, 0], todo[0, 1], todo[0, 2] = 0, 0, size
    waiting = 1
    while waiting:
        waiting -= 1
        level, first, last = todo[waiting, 0], todo[waiting, 1], todo[waiting, 2]
        width = last - first

        # Samples that all these targets use go first, then those that some use.
        core = extras = 0
        for row in range(shape[level - 1, 2] if level else 0, shape[level - 1, 1] if level else count):
            sample = samples[level - 1, row] if level else row
            users = uses[last, sample] - uses[first, sample]
            parent_rows[core], later[extras] = row, row
            core += users == width
            extras += (users > 0) & (users < width)
        rows = core + extras
        for i in range(extras):
            parent_rows[core + i] = later[i]
        for i in range(rows):
            samples[level, i] = samples[level - 1, parent_rows[i]] if level else parent_rows[i]
        base = shape[level - 1, 4] if level else 0
        stride, columns = stride_of(rows), rows + 2 + width
        panels = (columns + 7) >> 3

        if level == 0:
            for axis in range(len(places)):
                for i in range(panels * LANES):
                    t = start + min(max(i - rows - 2, 0), size - 1)
                    places[axis, i] = frame[found[samples[0, i]], axis] if i < rows else target_frame[t, axis]
            fill(covariance, places, rows, base, columns, arena, base, arena[len(arena) - stride :])
            for i in range(rows):
                arena[at(base, stride, i, rows)] = values[found[samples[0, i]]]
                arena[at(base, stride, i, rows + 1)] = 1.0
            values_ones = ones_ones = 0.0
        else:
            source, source_rows = shape[level - 1, 0], shape[level - 1, 1]
            source_stride, offset = stride_of(source_rows), source_rows + first - shape[level - 1, 3]
            for panel in range(panels):
                # Unused entries are zeroed, because stale ones could be slow subnormal numbers.
                for i in range(0 if panel * LANES < rows or panel == panels - 1 else rows, stride >> 3):
                    store(arena, base + panel * stride + i * LANES, splat(0.0))
            for j in range(rows):
                b = parent_rows[j]
                for i in range(j + 1):
                    a = parent_rows[i]
                    arena[at(base, stride, i, j)] = arena[at(source, source_stride, min(a, b), max(a, b))]
            for j in range(2 + width):
                to = base + ((rows + j) >> 3) * stride + ((rows + j) & 7)
                column = source_rows + j if j < 2 else offset + j
                origin = source + (column >> 3) * source_stride + (column & 7)
                for i in range(rows):
                    arena[np.uint64(to + i * LANES)] = arena[np.uint64(origin + parent_rows[i] * LANES)]
            values_ones, ones_ones = shared[level - 1, 0], shared[level - 1, 1]

        if core:
            eliminate(arena, base, inverse, rows, core, arena, base, np.int64(0), panels, 1e-14 * covariance.variance)
            of_values = base + (rows >> 3) * stride + (rows & 7)
            of_ones = base + ((rows + 1) >> 3) * stride + ((rows + 1) & 7)
            for panel in range(rows >> 3, panels):
                itself = with_values = with_ones = splat(0.0)
                for p in range(0, core * LANES, LANES):
                    solved = load(arena, base + panel * stride + p)
                    itself += solved * solved
                    with_values += solved * arena[np.uint64(of_values + p)]
                    with_ones += solved * arena[np.uint64(of_ones + p)]
                store(products, panel * LANES, itself)
                store(products, room + panel * LANES, with_values)
                store(products, 2 * room + panel * LANES, with_ones)
            values_ones += products[2, rows]
            ones_ones += products[2, rows + 1]
            for t in range(width):
                for k in range(3):
                    totals[k, np.uint64(first + t)] += products[k, np.uint64(rows + 2 + t)]

        if extras == 0:
            # Ordinary kriging is simple kriging about the neighbourhood's own estimate of the mean.
            for t in range(first, last):
                slack = 1 - totals[2, t]
                out[0, start + t] = totals[1, t] + slack * values_ones / ones_ones if ones_ones else np.nan
                out[1, start + t] = covariance.variance - totals[0, t] + slack * slack / ones_ones if ones_ones else np.nan
            continue
        shape[level, 0], shape[level, 1], shape[level, 2] = base, rows, core
        shape[level, 3], shape[level, 4] = first, base + panels * stride
        shared[level, 0], shared[level, 1] = values_ones, ones_ones
        middle = (first + last) // 2
        todo[waiting, 0], todo[waiting, 1], todo[waiting, 2] = level + 1, middle, last
        todo[waiting + 1, 0], todo[waiting + 1, 1], todo[waiting + 1, 2] = level + 1, first, middle
        waiting += 2
