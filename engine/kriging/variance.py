"""Kriging variances where many targets share one set of samples.

Each class has ``project``, which returns (1 + columns, m): kᵀC⁻¹k for each target, and then kᵀC⁻¹f for each column f of
the trend's design matrix. C is the samples' covariance matrix, with the Cholesky factor L, and k their covariances with
the target. The simple kriging variance is C(0) - kᵀC⁻¹k. All points are isotropic.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inline, inner
from ..compute.lanes import LANES, alignment_offset, if_less, lane_max, load, splat, store
from ..compute.products import matrix_product
from ..compute.tree import STACK_SIZE, Tree, build_tree, search_nearest
from ..variogram.covariance import FEW_SAMPLES, Covariance, covariance_blocks
from .panel_cholesky import at, eliminate, fill_covariances, stride_of
from .solver import DenseSolver

SUMMARY_SIZE = 176
"""How many samples and groups of samples stand for all data around one box of targets. It fills whole lanes."""

_CLOSE_SAMPLES = 24
_MAX_BOX_SHARE = 0.8  # a box's half diagonal, as a share of the distance to the farthest of those close samples
_FADE = 3.0  # samples far from the box are screened by near ones, and need less detail
_BATCH_SIZE = 4 * LANES
_PROBE_COUNT = 2 * LANES
_MAX_SCREENED_SHARE = 1e-3  # the share of the variance that the summary's farthest members may remove, and be left out


def exact_variance(covariance: Covariance, points: Array, design: Array) -> ExactVariance | DenseVariance:
    if len(points) <= FEW_SAMPLES:
        return DenseVariance(covariance, points, design)
    return ExactVariance(covariance, points, design)


class ExactVariance:
    """The projections from every sample, by compiled elimination."""

    def __init__(self, covariance: Covariance, points: Array, design: Array) -> None:
        self._covariance = covariance
        self._points = points
        self._factor, self._inverse_pivots = _factorise(covariance, points, np.zeros(len(points)), design)
        self._design_width = design.shape[1]

    def project(self, targets: Array) -> Array:
        out = np.empty((1 + self._design_width, len(targets)))
        target_rows = np.arange(len(targets))
        _project(self._covariance, self._points, self._factor, self._inverse_pivots, targets, target_rows, out)
        return out


class DenseVariance:
    """The projections from every sample, by BLAS. For few samples that spares compiling the kernels."""

    def __init__(self, covariance: Covariance, points: Array, design: Array) -> None:
        self._covariance = covariance
        self._points = points
        self._whitener = DenseSolver(covariance, points).whitener()
        self._whitened_design = self._whitener @ design

    def project(self, targets: Array) -> Array:
        parts = []
        for covariances in covariance_blocks(self._covariance, targets, self._points):
            whitened = matrix_product(covariances, self._whitener.T)
            explained = np.einsum("ij,ij->i", whitened, whitened)
            parts.append(np.vstack([explained, (whitened @ self._whitened_design).T]))
        return np.hstack(parts)


class AggregatedSampleVariance:
    """Approximate projections from a summary of the samples: near ones singly, and farther ones in ever larger groups.

    A group counts as one sample at its centroid, with its nugget divided by its size. The summary changes from
    box to box of a subdivision that depends on the samples alone. Among close samples the near members screen the
    far ones, which are then left out: probes across the box show how much they would have told.
    """

    def __init__(self, covariance: Covariance, points: Array, design: Array) -> None:
        self._covariance = covariance
        self._tree = build_tree(points, leaf=2)
        self._design_width = design.shape[1]
        # The possible members of a summary are the tree's nodes and then its samples. Each has a row of mean
        # coordinates and mean design.
        samples = np.column_stack([points - points.min(axis=0), design])[self._tree.order]
        running_sums = np.vstack([np.zeros(samples.shape[1]), np.cumsum(samples, axis=0)])
        start, stop = self._tree.spans.T
        self._member_means = np.vstack([(running_sums[stop] - running_sums[start]) / (stop - start)[:, None], samples])
        self._member_means[:, : points.shape[1]] += points.min(axis=0)

    def project(self, targets: Array) -> Array:
        out = np.empty((1 + self._design_width, len(targets)))
        target_rows, spans, boxes = _subdivide(self._tree, targets)
        _project_boxes(self._covariance, self._tree, self._member_means, targets, target_rows, spans, boxes, out)
        return out


@compiled
def _factorise(covariance: Covariance, points: Array, nugget_reductions: Array, design: Array) -> tuple[Array, Array]:
    """Cholesky factorisation of C, less ``nugget_reductions`` on its diagonal.

    Returns the factor followed by L⁻¹ × ``design``, in panels, and 1 / L_ii.
    """
    rows = len(points)
    zero = np.int64(0)
    stride = stride_of(rows)
    panels = (rows + design.shape[1] + 7) >> 3
    coordinates = np.empty((points.shape[1], panels * LANES))
    factor = np.empty(panels * stride + LANES)
    inverse_pivots = np.empty(rows)
    factor = factor[alignment_offset(factor) :]
    for axis in range(len(coordinates)):
        for i in range(coordinates.shape[1]):
            coordinates[axis, i] = points[min(i, rows - 1), axis]
    fill_covariances(covariance, coordinates, rows, zero, panels * LANES, factor, zero, np.empty(stride))
    for i in range(rows):
        factor[at(zero, stride, i, i)] -= nugget_reductions[i]
        for j in range(design.shape[1]):
            factor[at(zero, stride, i, rows + j)] = design[i, j]
    eliminate(factor, zero, inverse_pivots, rows, rows, factor, zero, zero, panels, 1e-14 * covariance.variance)
    return factor, inverse_pivots


@compiled
def _project(
    covariance: Covariance,
    points: Array,
    factor: Array,
    inverse_pivots: Array,
    targets: Array,
    target_rows: Array,
    out: Array,
) -> Array:
    """Fill the columns ``target_rows`` of ``out`` with those targets' projections.

    Returns L⁻¹k for the last batch of targets, in panels.
    """
    rows = len(points)
    zero = np.int64(0)
    stride = stride_of(rows)
    factor_panels = (rows + 7) >> 3
    coordinates = np.empty((points.shape[1], factor_panels * LANES + _BATCH_SIZE))
    totals = np.empty(2 * LANES)
    right_sides = np.empty(stride * (_BATCH_SIZE // LANES) + LANES)
    work = np.empty(stride)
    right_sides = right_sides[alignment_offset(right_sides) :]
    for axis in range(len(coordinates)):
        for i in range(rows):
            coordinates[axis, i] = points[i, axis]
    for start in range(0, len(target_rows), _BATCH_SIZE):
        size = min(_BATCH_SIZE, len(target_rows) - start)
        for axis in range(len(coordinates)):
            for t in range(_BATCH_SIZE):
                coordinates[axis, factor_panels * LANES + t] = targets[target_rows[start + min(t, size - 1)], axis]
        fill_covariances(covariance, coordinates, rows, factor_panels * LANES, size, right_sides, zero, work)
        eliminate(
            factor,
            zero,
            inverse_pivots,
            rows,
            rows,
            right_sides,
            zero,
            factor_panels,
            (size + 7) >> 3,
            covariance.variance,
        )
        for panel in range((size + 7) >> 3):
            # Each pass sums two products, since one chain of additions would leave the processor waiting.
            for k in range(0, len(out), 2):
                own_column = at(zero, stride, zero, rows + max(k - 1, 0))
                next_column = at(zero, stride, zero, rows + min(k, max(len(out) - 2, 0)))
                total = next_total = splat(0.0)
                for row in range(0, rows * LANES, LANES):
                    solved = load(right_sides, panel * stride + row)
                    total += solved * (splat(factor[own_column + np.uint64(row)]) if k else solved)
                    next_total += solved * factor[next_column + np.uint64(row)]
                store(totals, 0, total)
                store(totals, LANES, next_total)
                for pair in range(min(2, len(out) - k)):
                    for t in range(min(LANES, size - panel * LANES)):
                        out[k + pair, target_rows[start + panel * LANES + t]] = totals[pair * LANES + t]
    return right_sides


@compiled
def _subdivide(tree: Tree, targets: Array) -> tuple[Array, Array, Array]:
    """Halve a cube around the samples until each box is small beside the distance to its nearest samples.

    Returns the targets' rows box by box, each box's span of them, and the boxes.
    """
    dimensions = targets.shape[1]
    levels = 64 * targets.shape[1]
    target_rows = np.empty(len(targets), np.int64)
    spans = np.empty((len(targets), 2), np.int64)
    boxes = np.empty((len(targets), 2, dimensions))
    pending_boxes = np.empty((levels + 1, 2, dimensions))
    pending_spans = np.empty((levels + 1, 3), np.int64)  # for each pending box: its span of targets, and its level
    centre = np.empty(dimensions)
    squares = np.empty(_CLOSE_SAMPLES)
    rows = np.empty(_CLOSE_SAMPLES, np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    side = 0.0
    for axis in range(dimensions):
        side = max(side, tree.boxes[0, 1, axis] - tree.boxes[0, 0, axis])
    for axis in range(dimensions):
        # The first cube has four times the samples' widest extent.
        pending_boxes[0, 0, axis] = tree.boxes[0, 0, axis] - 1.4142 * side
        pending_boxes[0, 1, axis] = tree.boxes[0, 0, axis] + 2.5858 * side
    for t in range(len(targets)):
        target_rows[t] = t
    pending_spans[0, 0] = 0
    pending_spans[0, 1] = len(targets)
    pending_spans[0, 2] = 0
    pending_count = 1
    count = 0
    while pending_count:
        pending_count -= 1
        start = pending_spans[pending_count, 0]
        stop = pending_spans[pending_count, 1]
        level = pending_spans[pending_count, 2]
        if start == stop:
            continue
        half_diagonal_squared = 0.0
        for axis in range(dimensions):
            centre[axis] = (pending_boxes[pending_count, 0, axis] + pending_boxes[pending_count, 1, axis]) / 2
            half_diagonal_squared += (pending_boxes[pending_count, 1, axis] - centre[axis]) ** 2
        search_nearest(tree, centre, len(tree.order), squares, rows, stack)
        if half_diagonal_squared <= _MAX_BOX_SHARE * _MAX_BOX_SHARE * squares[-1] or level == levels - 1:
            spans[count, 0] = start
            spans[count, 1] = stop
            for axis in range(dimensions):
                boxes[count, 0, axis] = pending_boxes[pending_count, 0, axis]
                boxes[count, 1, axis] = pending_boxes[pending_count, 1, axis]
            count += 1
            continue
        split_axis = level % dimensions
        middle = start
        for t in range(start, stop):
            if targets[target_rows[t], split_axis] < centre[split_axis]:
                target_rows[t], target_rows[middle] = target_rows[middle], target_rows[t]
                middle += 1
        for axis in range(dimensions):
            pending_boxes[pending_count + 1, 0, axis], pending_boxes[pending_count + 1, 1, axis] = (
                pending_boxes[pending_count, 0, axis],
                pending_boxes[pending_count, 1, axis],
            )
        pending_boxes[pending_count, 1, split_axis] = pending_boxes[pending_count + 1, 0, split_axis] = centre[
            split_axis
        ]
        pending_spans[pending_count, 1] = middle
        pending_spans[pending_count, 2] = level + 1
        pending_spans[pending_count + 1, 0] = middle
        pending_spans[pending_count + 1, 1] = stop
        pending_spans[pending_count + 1, 2] = level + 1
        pending_count += 2
    return target_rows, spans[:count], boxes[:count]


@inner
def _summarise(tree: Tree, box: Array, members: Array, widths: Array) -> int:
    """Fill ``members`` with the summary for one box, and return how many it has.

    It starts from the root, and keeps splitting the group that looks widest from the box. Members are nodes of the
    tree, or samples numbered after them.
    """
    nodes = len(tree.spans)
    for i in range(len(widths)):
        widths[i] = -np.inf
    members[0] = 0
    widths[0] = 1.0
    count = 1
    while count < len(members):
        widest = _first_greatest(widths, count)
        node = members[widest]
        if node >= nodes:
            break
        for side in range(2):
            slot = count if side else widest
            child = 2 * node + 1 + side
            width = -1.0
            if child >= nodes:
                child = nodes + tree.spans[node, 0] + side
            elif tree.spans[child, 1] - tree.spans[child, 0] == 1:
                child = nodes + tree.spans[child, 0]
            else:
                size = gap = 0.0
                for axis in range(box.shape[1]):
                    low = tree.boxes[child, 0, axis]
                    high = tree.boxes[child, 1, axis]
                    size += (high - low) ** 2
                    gap += max(low - box[1, axis], box[0, axis] - high, 0.0) ** 2
                gap = math.sqrt(gap) / (box[1, 0] - box[0, 0])
                width = math.sqrt(size) / ((gap + 1e-3) * (1 + _FADE * gap))
            members[slot] = child
            widths[slot] = width
        count += 1
    return count


@inline
def _first_greatest(values: Array, count: int) -> int:
    """Return the index of the first of the greatest of ``count`` values. Minus infinity pads them to whole lanes."""
    greatest = load(values, 0)
    for i in range(LANES, count, LANES):
        greatest = if_less(greatest, load(values, i), load(values, i), greatest)
    limit = lane_max(greatest)
    start = 0
    while lane_max(load(values, start)) < limit:
        start += LANES
    while values[np.uint64(start)] < limit:
        start += 1
    return start


@inner
def _sort_nearest_first(member_means: Array, box: Array, members: Array, count: int, gaps: Array) -> None:
    """Sort the members by their distance from the box, by insertion."""
    for i in range(count):
        member = members[i]
        gap = 0.0
        slot = i
        for axis in range(box.shape[1]):
            gap += max(box[0, axis] - member_means[member, axis], member_means[member, axis] - box[1, axis], 0.0) ** 2
        while slot and gaps[slot - 1] > gap:
            members[slot] = members[slot - 1]
            gaps[slot] = gaps[slot - 1]
            slot -= 1
        members[slot] = member
        gaps[slot] = gap


@inner
def _count_unscreened(solved: Array, rows: int, explained: Array, variance: float) -> int:
    """Return how many of the rows some probe needs, given the screening effect of the nearer ones.

    The square of a row of L⁻¹k is the variance that it removes.
    """
    needed = 1
    for t in range(_PROBE_COUNT):
        allowance = _MAX_SCREENED_SHARE * (variance - explained[t])
        row = rows
        while row > needed:
            allowance -= solved[at(0, stride_of(rows), row - 1, t)] ** 2
            if not allowance > 0:
                break
            row -= 1
        needed = row
    return needed


@inner
def _keep_leading_rows(factor: Array, rows: int, kept: int, design_width: int) -> None:
    """Turn the result of ``_factorise`` into that for the first ``kept`` samples, which is its leading part."""
    stride = stride_of(rows)
    new_stride = stride_of(kept)
    for j in range(design_width):
        for i in range(kept):
            factor[at(0, stride, i, kept + j)] = factor[at(0, stride, i, rows + j)]
    for panel in range((kept + design_width + 7) >> 3):
        for i in range(0, new_stride, LANES):
            store(factor, panel * new_stride + i, load(factor, panel * stride + i))


@compiled
def _project_boxes(
    covariance: Covariance,
    tree: Tree,
    member_means: Array,
    targets: Array,
    target_rows: Array,
    spans: Array,
    boxes: Array,
    out: Array,
) -> None:
    """For each box: summarise the samples, leave out the members that are screened, and project its targets."""
    dimensions = targets.shape[1]
    nodes = len(tree.spans)
    members = np.empty(SUMMARY_SIZE, np.int64)
    widths = np.empty(SUMMARY_SIZE)
    points = np.empty((SUMMARY_SIZE, dimensions))
    nugget_reductions = np.empty(SUMMARY_SIZE)
    design = np.empty((SUMMARY_SIZE, len(out) - 1))
    probes = np.empty((_PROBE_COUNT, dimensions))
    probe_rows = np.empty(_PROBE_COUNT, np.int64)
    explained = np.empty((1, _PROBE_COUNT))
    for box in range(len(spans)):
        count = _summarise(tree, boxes[box], members, widths)
        _sort_nearest_first(member_means, boxes[box], members, count, widths)
        for i in range(count):
            member = members[i]
            size = tree.spans[member, 1] - tree.spans[member, 0] if member < nodes else 1
            nugget_reductions[i] = covariance.nugget * (1 - 1 / size)
            for axis in range(dimensions):
                points[i, axis] = member_means[member, axis] if member < nodes else tree.points[member - nodes, axis]
            for j in range(len(out) - 1):
                design[i, j] = member_means[member, dimensions + j]
        factor, inverse_pivots = _factorise(covariance, points[:count], nugget_reductions, design)
        for t in range(_PROBE_COUNT):
            probe_rows[t] = t
            for axis in range(dimensions):  # in a plane, four by four from corner to corner
                share = ((t * (axis + 1) + (t >> 2) * axis) & 3) / 3
                probes[t, axis] = boxes[box, 0, axis] + share * (boxes[box, 1, axis] - boxes[box, 0, axis])
        solved = _project(covariance, points[:count], factor, inverse_pivots, probes, probe_rows, explained)
        needed = _count_unscreened(solved, count, explained[0], covariance.variance)
        if needed < 0.8 * count:
            _keep_leading_rows(factor, count, needed, design.shape[1])
            count = needed
        _project(
            covariance, points[:count], factor, inverse_pivots, targets, target_rows[spans[box, 0] : spans[box, 1]], out
        )
