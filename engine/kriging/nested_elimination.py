"""Ordinary kriging in moving neighbourhoods, by nested elimination.

Adjacent targets share most of their neighbours. A patch of targets eliminates the samples that all of them use,
once; then each half of the patch eliminates what its own targets share from the Schur complement, and so on.
Every target still gets exactly its own neighbourhood.
"""

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner
from ..compute.lanes import LANES, load, splat, store
from ..compute.neighborhoods import memberships, next_patch
from ..compute.tree import STACK, Tree
from ..variogram.covariance import Covariance
from .panels import at, eliminate, fill, stride_of

MOST_NEIGHBORS = 6000
_LEVELS = 13  # halvings of the largest patch, and one to spare


@compiled
def krige_locally(
    covariance: Covariance,
    tree: Tree,
    frame: Array,
    values: Array,
    drift: Array,
    targets: Array,
    target_frame: Array,
    target_drift: Array,
    own: Array,
    most: int,
    radius: float,
    out: Array,
) -> int:
    """Fill ``out`` (2, m) with estimates and variances from the ``most`` nearest samples within ``radius``.

    The search is in plain distances, and covariances are between the isotropic ``frame`` points, which like
    ``values`` are in tree order. ``own`` is a position that each target must do without, or -1.
    ``drift`` and ``target_drift`` have a column for each covariate, whose slope each neighbourhood estimates.
    Returns 0, or the size of a neighbourhood that is too large.
    """
    dimensions = targets.shape[1]
    terms = drift.shape[1]
    grams = np.empty((_LEVELS, terms, terms + 2))
    box = np.empty((3, dimensions))
    found = np.empty(len(values), np.int64)
    stack = np.empty(STACK, np.int64)
    squares = np.empty(2 * most + 2)
    arena = np.empty(0)
    path = np.empty((3 * _LEVELS, 5), np.int64)
    shared = np.empty((_LEVELS, 2))
    largest = 128 if most < 100 else 2048
    crowd = min(8 * most + 64, MOST_NEIGHBORS)
    start = np.int64(0)
    size = largest
    while start < len(targets):
        # Patches start at multiples of their size, where a Hilbert curve's runs are squares.
        stop = min(start + min(2 * size, largest, start & -start if start else largest), len(targets))
        stop, count = next_patch(tree, targets, start, stop, most, radius, crowd, box, squares, found, stack)
        room = (count + 2 * LANES) & -LANES
        wide = room + stop - start + terms + 2 * LANES
        uses = np.empty((stop - start + 1, room), np.int32)
        indices = np.empty((_LEVELS + 2, room), np.int64)
        places = np.empty((dimensions, wide))
        work = np.empty((7 + 2 * terms, wide))
        memberships(tree, found, count, targets, own, start, stop, most, radius, uses, places, work[0], indices[0])
        used = 0
        for i in range(count):
            used += uses[stop - start, i] > 0
        if used > MOST_NEIGHBORS:
            return used
        needed = _room(used, stop - start, terms)
        if len(arena) < needed:
            arena = np.empty(needed)
        _dissect(
            covariance,
            frame,
            values,
            drift,
            found,
            count,
            target_frame,
            target_drift,
            start,
            stop,
            uses,
            indices,
            places,
            work,
            path,
            shared,
            grams,
            arena,
            out,
        )
        start, size = stop, stop - start
    return 0


@inner
def _room(rows: int, targets: int, terms: int) -> int:
    """Enough for the matrices on any path from a patch down to one target. Untouched pages cost nothing."""
    total = 0
    while True:
        total += stride_of(rows) * ((rows + targets + terms + 9) >> 3)
        if targets == 1:
            return total + stride_of(rows)
        targets = (targets + 1) // 2


@inner
def _dissect(
    covariance: Covariance,
    frame: Array,
    values: Array,
    drift: Array,
    found: Array,
    count: int,
    target_frame: Array,
    target_drift: Array,
    start: int,
    stop: int,
    uses: Array,
    indices: Array,
    places: Array,
    work: Array,
    path: Array,
    shared: Array,
    grams: Array,
    arena: Array,
    out: Array,
) -> None:
    """Walk the halves of a patch depth first.

    A node's columns are its samples; the sides, which are the values, ones and any covariates; and its targets.
    """
    size = stop - start
    terms = drift.shape[1]
    sides = 2 + terms
    samples = indices[2:]
    parent_rows = indices[0]
    later = indices[1]
    # For each level: base, rows, core, first target and end of its matrix; values · ones and ones · ones so far.
    shape = path[:_LEVELS]
    todo = path[_LEVELS:]
    inverse = work[0]
    totals = work[1 : 2 + sides]
    products = work[2 + sides :]
    room = work.shape[1]
    for k in range(1 + sides):
        for t in range(size):
            totals[k, t] = 0.0
    todo[0, 0] = 0
    todo[0, 1] = 0
    todo[0, 2] = size
    waiting = 1
    while waiting:
        waiting -= 1
        level = todo[waiting, 0]
        first = todo[waiting, 1]
        last = todo[waiting, 2]
        width = last - first

        # Samples that all these targets use go first, then those that some use.
        core = extras = 0
        for row in range(shape[level - 1, 2] if level else 0, shape[level - 1, 1] if level else count):
            sample = samples[level - 1, row] if level else row
            users = uses[last, sample] - uses[first, sample]
            parent_rows[core] = row
            later[extras] = row
            core += users == width
            extras += (users > 0) & (users < width)
        rows = core + extras
        for i in range(extras):
            parent_rows[core + i] = later[i]
        for i in range(rows):
            samples[level, i] = samples[level - 1, parent_rows[i]] if level else parent_rows[i]
        base = shape[level - 1, 4] if level else 0
        stride = stride_of(rows)
        columns = rows + sides + width
        panels = (columns + 7) >> 3

        if level == 0:
            for axis in range(len(places)):
                for i in range(panels * LANES):
                    t = start + min(max(i - rows - sides, 0), size - 1)
                    places[axis, i] = frame[found[samples[0, i]], axis] if i < rows else target_frame[t, axis]
            fill(covariance, places, rows, base, columns, arena, base, arena[len(arena) - stride :])
            for i in range(rows):
                arena[at(base, stride, i, rows)] = values[found[samples[0, i]]]
                arena[at(base, stride, i, rows + 1)] = 1.0
                for k in range(terms):
                    arena[at(base, stride, i, rows + 2 + k)] = drift[found[samples[0, i]], k]
            values_ones = ones_ones = 0.0
        else:
            source = shape[level - 1, 0]
            source_rows = shape[level - 1, 1]
            source_stride = stride_of(source_rows)
            offset = source_rows + first - shape[level - 1, 3]
            for panel in range(panels):
                # Unused entries are zeroed, because stale ones could be slow subnormal numbers.
                for i in range(0 if panel * LANES < rows or panel == panels - 1 else rows, stride >> 3):
                    store(arena, base + panel * stride + i * LANES, splat(0.0))
            for j in range(rows):
                b = parent_rows[j]
                for i in range(j + 1):
                    a = parent_rows[i]
                    arena[at(base, stride, i, j)] = arena[at(source, source_stride, min(a, b), max(a, b))]
            for j in range(sides + width):
                to = base + ((rows + j) >> 3) * stride + ((rows + j) & 7)
                column = source_rows + j if j < sides else offset + j
                origin = source + (column >> 3) * source_stride + (column & 7)
                for i in range(rows):
                    arena[np.uint64(to + i * LANES)] = arena[np.uint64(origin + parent_rows[i] * LANES)]
            values_ones = shared[level - 1, 0]
            ones_ones = shared[level - 1, 1]
        for k in range(terms):
            for j in range(sides):
                grams[level, k, j] = grams[level - 1, k, j] if level else 0.0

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
            for k in range(terms):
                for panel in range(rows >> 3, panels):
                    with_term = splat(0.0)
                    for i in range(core):
                        solved = load(arena, base + panel * stride + i * LANES)
                        with_term += solved * arena[at(base, stride, i, rows + 2 + k)]
                    store(products, (3 + k) * room + panel * LANES, with_term)
                for j in range(sides):
                    grams[level, k, j] += products[3 + k, rows + j]
            for k in range(1 + sides):
                for t in range(width):
                    totals[k, np.uint64(first + t)] += products[k, np.uint64(rows + sides + t)]

        if extras == 0:
            # Ordinary kriging is simple kriging about the neighbourhood's own estimate of the mean.
            for t in range(first, last):
                slack = 1 - totals[2, t]
                out[0, start + t] = totals[1, t] + slack * values_ones / ones_ones if ones_ones else np.nan
                out[1, start + t] = (
                    covariance.variance - totals[0, t] + slack * slack / ones_ones if ones_ones else np.nan
                )
            if terms and ones_ones:
                _add_drift(grams[level], values_ones, ones_ones, totals, target_drift, start, first, last, out)
            continue
        shape[level, 0] = base
        shape[level, 1] = rows
        shape[level, 2] = core
        shape[level, 3] = first
        shape[level, 4] = base + panels * stride
        shared[level, 0] = values_ones
        shared[level, 1] = ones_ones
        middle = (first + last) // 2
        todo[waiting, 0] = level + 1
        todo[waiting, 1] = middle
        todo[waiting, 2] = last
        todo[waiting + 1, 0] = level + 1
        todo[waiting + 1, 1] = first
        todo[waiting + 1, 2] = middle
        waiting += 2


@inner
def _add_drift(
    gram: Array,
    values_ones: float,
    ones_ones: float,
    totals: Array,
    target_drift: Array,
    start: int,
    first: int,
    last: int,
    out: Array,
) -> None:
    """From ordinary kriging to external drift, by making each covariate orthogonal to the ones and those before it.

    ``gram`` holds the covariates' products with the sides. One that is constant over the neighbourhood has no slope.
    """
    for k in range(len(gram)):
        level = gram[k, 1] / ones_ones
        floor = 1e-10 * (gram[k, 2 + k] + ones_ones)
        gram[k, 0] -= level * values_ones
        for j in range(len(gram)):
            gram[k, 2 + j] -= level * gram[j, 1]
        for t in range(first, last):
            totals[3 + k, t] = target_drift[start + t, k] - totals[3 + k, t] - level * (1 - totals[2, t])
        for before in range(k):
            share = gram[k, 2 + before] / gram[before, 2 + before]
            gram[k, 0] -= share * gram[before, 0]
            for j in range(before + 1, len(gram)):
                gram[k, 2 + j] -= share * gram[before, 2 + j]
            for t in range(first, last):
                totals[3 + k, t] -= share * totals[3 + before, t]
        if gram[k, 2 + k] <= floor:
            gram[k, 2 + k] = np.inf
        for t in range(first, last):
            out[0, start + t] += totals[3 + k, t] * gram[k, 0] / gram[k, 2 + k]
            out[1, start + t] += totals[3 + k, t] ** 2 / gram[k, 2 + k]
