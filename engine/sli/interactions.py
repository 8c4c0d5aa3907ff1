"""The kernel weights of SLI, summed over the samples for each target. All three energies use these sums.

A target p and a sample n at distance r interact with the weight K(r/h_p) + K(r/h_n), the numerator of w_pn + w_np in
equations 1 and 11 of the coal study. Targets go in patches that share one search, and every loop over a patch
vectorises. Samples are added in tree order, so a target's sums do not depend on its patch.
"""

import math

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inline
from ..compute.lanes import LANES, Lanes, if_less, lane_sqrt, load, splat, store
from ..compute.tree import STACK_SIZE, Tree, fill_bounding_box, search_box, search_nearest
from .kernels import kernel_at

# What the targets are.
NEW = 0
"""New places. The bandwidth comes from the (k+1)-th nearest sample."""
LEFT_OUT = 1
"""Samples, each taken away: its neighbours' bandwidths widen as they would without it."""
NETWORK = 2
"""Samples, in place: rows of the precision matrix."""

# Rows of the result: the target's bandwidth; the distance to its nearest sample; how many samples have a weight w;
# Σ w x², Σ w r, Σ w and Σ w x, for the samples' values x. The last two repeat for each scale of bandwidth.
BANDWIDTH, NEAREST, COUNT, SQUARES, DISTANCES, WEIGHTS, VALUES = range(7)

_PATCH_SIZE = 32


@compiled
def kernel_sums(
    tree: Tree,
    values: Array,
    inverse_spacings: Array,
    reach: Array,
    node_reach: Array,
    targets: Array,
    target_positions: Array,
    mode: int,
    neighbor_order: int,
    fixed_spacing: float,
    mu: float,
    kernel: int,
    scales: Array,
    max_support: float,
) -> Array:
    """Return the kernel sums, (5 + 2 × scales, targets), in the rows that are named above.

    values: the samples' fluctuations, in tree order.
    inverse_spacings: (2, n), 1 over each sample's distance to its k-th and (k+1)-th neighbour.
    reach, node_reach: how far each sample's kernel can extend, and the largest of those below each node of the tree.
    target_positions: each target's position in the tree, or -1 if it is not a sample.
    mode: ``NEW``, ``LEFT_OUT`` or ``NETWORK``.
    neighbor_order, mu: k and μ of equation 2.
    fixed_spacing: if positive, the spacing of every target, in place of the distance to its k-th neighbour.
    kernel, scales: the position in ``KERNELS``, and the multiples of the bandwidth at which to sum.
    max_support: the kernel's support at the largest scale, in bandwidths.
    """
    dimensions = targets.shape[1]
    result = np.empty((WEIGHTS + 2 * len(scales), len(targets)))
    sums = np.empty((WEIGHTS + 2 * len(scales), _PATCH_SIZE))
    box = np.empty((2, dimensions))
    centre = np.empty(dimensions)
    patch_targets = np.empty((dimensions + 1, _PATCH_SIZE))
    nearest_squares = np.empty((neighbor_order + 1) * LANES)
    candidates = np.empty(len(values), np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    centre_squares = np.empty(neighbor_order + 2)
    centre_rows = np.empty(neighbor_order + 2, np.int64)
    patch_size = _PATCH_SIZE if mode == NEW else LANES  # samples lie farther apart than cells, and share less
    for start in range(0, len(targets), patch_size):
        size = min(patch_size, len(targets) - start)
        fill_bounding_box(targets, start, start + size, box)
        for t in range(patch_size):
            patch_targets[dimensions, t] = target_positions[start + min(t, size - 1)]
            for axis in range(dimensions):
                patch_targets[axis, t] = targets[start + min(t, size - 1), axis]

        # First pass: each target's bandwidth, from the least of its distances, which are kept sorted by insertion.
        # No target's (k+1)-th neighbour is farther than the centre's, plus the way to the centre.
        squared_diagonal = 0.0
        for axis in range(dimensions):
            centre[axis] = (box[0, axis] + box[1, axis]) / 2
            squared_diagonal += (box[1, axis] - box[0, axis]) ** 2
        search_nearest(tree, centre, len(values), centre_squares, centre_rows, stack)
        radius = math.sqrt(centre_squares[neighbor_order + 1]) + math.sqrt(squared_diagonal) / 2
        count = search_box(tree, box, radius, reach[:0], node_reach, candidates, stack)
        for first in range(0, size, LANES):
            for rank in range(neighbor_order + 1):
                store(nearest_squares, rank * LANES, np.inf)
            for i in range(count):
                square = _squared_distances(tree.points, candidates[i], patch_targets, first, mode)
                for rank in range(neighbor_order + 1):
                    ranked = load(nearest_squares, rank * LANES)
                    store(nearest_squares, rank * LANES, if_less(ranked, square, ranked, square))
                    square = if_less(ranked, square, square, ranked)
            # A sample in place takes its k-th neighbour, not the (k+1)-th.
            last_rank = neighbor_order - (mode == NETWORK)
            spacing = splat(fixed_spacing) if fixed_spacing > 0 else lane_sqrt(load(nearest_squares, last_rank * LANES))
            store(sums, BANDWIDTH * _PATCH_SIZE + first, mu * spacing)
            store(sums, NEAREST * _PATCH_SIZE + first, lane_sqrt(load(nearest_squares, 0)))

        # Second pass: the samples within a target's bandwidth, and those whose own bandwidth reaches a target.
        radius = 0.0
        for t in range(size):
            radius = max(radius, sums[BANDWIDTH, t] * max_support)
        count = search_box(tree, box, radius, reach, node_reach, candidates, stack)
        for first in range(0, size, LANES):
            for q in range(len(scales)):
                inverse_bandwidth = 1.0 / (load(sums, BANDWIDTH * _PATCH_SIZE + first) * scales[q])
                inverse_multiple = 1.0 / (mu * scales[q])
                weight_sum = value_sum = square_sum = distance_sum = neighbor_count = splat(0.0)
                for i in range(count):
                    sample = np.uint64(candidates[i])
                    r = lane_sqrt(_squared_distances(tree.points, candidates[i], patch_targets, first, mode))
                    u = r * inverse_spacings[0, sample]
                    if mode == LEFT_OUT:
                        # If the target was among this sample's k nearest, the (k+1)-th takes its place.
                        u = if_less(u, 1 + 1e-12, r * inverse_spacings[1, sample], u)
                    weight = kernel_at(kernel, r * inverse_bandwidth) + kernel_at(kernel, u * inverse_multiple)
                    weight_sum += weight
                    value_sum += weight * values[sample]
                    square_sum += weight * (values[sample] * values[sample])
                    distance_sum += weight * r
                    neighbor_count += if_less(0.0, weight, 1.0, 0.0)
                store(sums, (WEIGHTS + 2 * q) * _PATCH_SIZE + first, weight_sum)
                store(sums, (VALUES + 2 * q) * _PATCH_SIZE + first, value_sum)
                if q == 0:
                    store(sums, COUNT * _PATCH_SIZE + first, neighbor_count)
                    store(sums, SQUARES * _PATCH_SIZE + first, square_sum)
                    store(sums, DISTANCES * _PATCH_SIZE + first, distance_sum)
        for row in range(len(sums)):
            for t in range(size):
                result[row, np.uint64(start + t)] = sums[row, t]
    return result


@inline
def _squared_distances(points: Array, sample: int, patch_targets: Array, first: int, mode: int) -> Lanes:
    """Return the squared distances from one sample to eight targets of a patch.

    ``patch_targets`` has a row for each axis, and a last row of the targets' positions in the tree. A target that is
    this very sample is put out of reach.
    """
    dimensions = points.shape[1]
    row = np.uint64(sample)
    offset = load(patch_targets, first) - points[row, 0]
    square = offset * offset
    if dimensions == 2:  # spelt out, because the loop below would be set up for every pair
        offset = load(patch_targets, _PATCH_SIZE + first) - points[row, 1]
        square += offset * offset
    else:
        for axis in range(1, dimensions):
            offset = load(patch_targets, axis * _PATCH_SIZE + first) - points[row, axis]
            square += offset * offset
    if mode == NEW:
        return square
    offset = load(patch_targets, dimensions * _PATCH_SIZE + first) - sample
    return if_less(offset * offset, 0.5, 1e200, square)
