"""The one compiled path of all three energies: kernel sums between targets and samples.

A target p and a sample n interact with the weight K(r/h_p) + K(r/h_n), the numerator of w_pn + w_np in
equation 11 of the coal study. Targets go in patches that share one search, and every loop over a patch
vectorises. Samples are added in tree order, so a target's sums do not depend on its patch.
"""

import math

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inline
from ..compute.lanes import LANES, Lanes, if_less, load, root, splat, store
from ..compute.tree import STACK, Tree, bound, search_box, search_nearest
from .kernels import kernel_at

# What the targets are.
NEW = 0
"""New places. The bandwidth comes from the (k+1)-th nearest sample."""
LEFT_OUT = 1
"""Samples, each taken away: its neighbours' bandwidths widen as they would without it."""
NETWORK = 2
"""Samples, in place: rows of the precision matrix."""

# Rows of the result. The last three repeat for each scale of bandwidth.
BANDWIDTH, NEAREST, COUNT, SQUARES, DISTANCES, WEIGHTS, VALUES = range(7)

_PATCH = 32


@compiled
def kernel_sums(
    tree: Tree,
    values: Array,
    inverse_spacings: Array,
    reach: Array,
    node_reach: Array,
    targets: Array,
    own: Array,
    mode: int,
    order: int,
    fixed: float,
    mu: float,
    kernel: int,
    scales: Array,
    widest: float,
) -> Array:
    """Sums over the samples, for each target, of weight × (1, value) at each scale, and more at the first.

    ``inverse_spacings`` (2, n) is 1 over each sample's distance to its k-th and (k+1)-th neighbour, and ``reach``
    how far its kernel can extend.
    ``own`` is each target's position in the tree, or -1. A positive ``fixed`` is the
    spacing of every target. ``widest`` is the kernel's support at the largest scale.
    """
    dimensions = targets.shape[1]
    result = np.empty((WEIGHTS + 2 * len(scales), len(targets)))
    sums = np.empty((WEIGHTS + 2 * len(scales), _PATCH))
    box = np.empty((2, dimensions))
    centre = np.empty(dimensions)
    lanes = np.empty((dimensions + 1, _PATCH))
    smallest = np.empty((order + 1) * LANES)
    found = np.empty(len(values), np.int64)
    stack = np.empty(STACK, np.int64)
    squares = np.empty(order + 2)
    rows = np.empty(order + 2, np.int64)
    patch = _PATCH if mode == NEW else LANES  # samples lie farther apart than cells, and share less
    for start in range(0, len(targets), patch):
        size = min(patch, len(targets) - start)
        bound(targets, start, start + size, box)
        for t in range(patch):
            lanes[dimensions, t] = own[start + min(t, size - 1)]
            for axis in range(dimensions):
                lanes[axis, t] = targets[start + min(t, size - 1), axis]

        # No target's (k+1)-th neighbour is farther than the centre's, plus the way to the centre.
        diagonal = 0.0
        for axis in range(dimensions):
            centre[axis] = (box[0, axis] + box[1, axis]) / 2
            diagonal += (box[1, axis] - box[0, axis]) ** 2
        search_nearest(tree, centre, len(values), squares, rows, stack)
        radius = math.sqrt(squares[order + 1]) + math.sqrt(diagonal) / 2
        count = search_box(tree, box, radius, reach[:0], node_reach, found, stack)
        for first in range(0, size, LANES):
            for rank in range(order + 1):
                store(smallest, rank * LANES, np.inf)
            for i in range(count):
                square = _squared_distances(tree.points, found[i], lanes, first, mode)
                for rank in range(order + 1):
                    held = load(smallest, rank * LANES)
                    store(smallest, rank * LANES, if_less(held, square, held, square))
                    square = if_less(held, square, square, held)
            spacing = splat(fixed) if fixed > 0 else root(load(smallest, (order - (mode == NETWORK)) * LANES))
            store(sums, BANDWIDTH * _PATCH + first, mu * spacing)
            store(sums, NEAREST * _PATCH + first, root(load(smallest, 0)))

        radius = 0.0
        for t in range(size):
            radius = max(radius, sums[BANDWIDTH, t] * widest)
        count = search_box(tree, box, radius, reach, node_reach, found, stack)
        for first in range(0, size, LANES):
            for q in range(len(scales)):
                inverse = 1.0 / (load(sums, BANDWIDTH * _PATCH + first) * scales[q])
                shrink = 1.0 / (mu * scales[q])
                weights = weighted = squared = distances = neighbors = splat(0.0)
                for i in range(count):
                    sample = np.uint64(found[i])
                    r = root(_squared_distances(tree.points, found[i], lanes, first, mode))
                    u = r * inverse_spacings[0, sample]
                    if mode == LEFT_OUT:
                        u = if_less(u, 1 + 1e-12, r * inverse_spacings[1, sample], u)
                    weight = kernel_at(kernel, r * inverse) + kernel_at(kernel, u * shrink)
                    weights += weight
                    weighted += weight * values[sample]
                    squared += weight * (values[sample] * values[sample])
                    distances += weight * r
                    neighbors += if_less(0.0, weight, 1.0, 0.0)
                store(sums, (WEIGHTS + 2 * q) * _PATCH + first, weights)
                store(sums, (VALUES + 2 * q) * _PATCH + first, weighted)
                if q == 0:
                    store(sums, COUNT * _PATCH + first, neighbors)
                    store(sums, SQUARES * _PATCH + first, squared)
                    store(sums, DISTANCES * _PATCH + first, distances)
        for row in range(len(sums)):
            for t in range(size):
                result[row, np.uint64(start + t)] = sums[row, t]
    return result


@inline
def _squared_distances(points: Array, sample: int, lanes: Array, first: int, mode: int) -> Lanes:
    """From one sample to eight targets. The last row of ``lanes`` is their own positions, which are out of reach."""
    dimensions = points.shape[1]
    row = np.uint64(sample)
    step = load(lanes, first) - points[row, 0]
    square = step * step
    if dimensions == 2:  # spelt out, because the loop below would be set up for every pair
        step = load(lanes, _PATCH + first) - points[row, 1]
        square += step * step
    else:
        for axis in range(1, dimensions):
            step = load(lanes, axis * _PATCH + first) - points[row, axis]
            square += step * step
    if mode == NEW:
        return square
    step = load(lanes, dimensions * _PATCH + first) - sample
    return if_less(step * step, 0.5, 1e200, square)
