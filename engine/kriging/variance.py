"""Kriging variances where many targets share one set of samples."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner
from ..compute.lanes import LANES, load, slack, splat, store
from ..compute.tree import STACK, Tree, build_tree, search_nearest
from ..variogram.covariance import FEW_SAMPLES, Covariance, covariance_blocks
from .panels import at, eliminate, fill, stride_of
from .solver import DenseSolver

SUMMARY = 176
"""How many samples and groups of samples stand for all data around one box of targets."""

_CLOSE = 24
_BOX = 0.8  # a box's half diagonal, as a share of the distance to the _CLOSE-th sample
_FADE = 3.0  # samples far from the box are screened by near ones, and need less detail
_BATCH = 4 * LANES
_PROBES = 2 * LANES
_SCREENED = 1e-3  # the share of the variance that the summary's farthest members may remove, and be left out


def exact_variance(covariance: Covariance, points: Array, columns: Array) -> ExactVariance | DenseVariance:
    return (DenseVariance if len(points) <= FEW_SAMPLES else ExactVariance)(covariance, points, columns)


class ExactVariance:
    """With every sample. ``project`` gives kᵀC⁻¹k, then kᵀC⁻¹f for each column f of ``columns``."""

    def __init__(self, covariance: Covariance, points: Array, columns: Array) -> None:
        self._covariance = covariance
        self._points = points
        self._factor, self._inverse = _factorise(covariance, points, np.zeros(len(points)), columns)
        self._width = columns.shape[1]

    def project(self, targets: Array) -> Array:
        out = np.empty((1 + self._width, len(targets)))
        chosen = np.arange(len(targets))
        _project(self._covariance, self._points, self._factor, self._inverse, targets, chosen, out)
        return out


class DenseVariance:
    """The same for few samples, by BLAS."""

    def __init__(self, covariance: Covariance, points: Array, columns: Array) -> None:
        self._covariance = covariance
        self._points = points
        self._whitener = DenseSolver(covariance, points).whitener()
        self._columns = self._whitener @ columns

    def project(self, targets: Array) -> Array:
        blocks = (block @ self._whitener.T for block in covariance_blocks(self._covariance, targets, self._points))
        return np.hstack([np.vstack([np.einsum("ij,ij->i", each, each), (each @ self._columns).T]) for each in blocks])


class SummarisedVariance:
    """The same from a summary of the samples: near ones singly, and farther ones in ever larger groups.

    A group counts as one sample at its centroid, with its nugget divided by its size. The summary changes from
    box to box of a subdivision that depends on the samples alone. Among close samples the near members screen the
    far ones, which are then left out: probes across the box show how much they would have told.
    """

    def __init__(self, covariance: Covariance, points: Array, columns: Array) -> None:
        self._covariance = covariance
        self._tree = build_tree(points, leaf=2)
        self._width = columns.shape[1]
        both = np.column_stack([points - points.min(axis=0), columns])[self._tree.order]
        running = np.vstack([np.zeros(both.shape[1]), np.cumsum(both, axis=0)])
        start, stop = self._tree.spans.T
        self._items = np.vstack([(running[stop] - running[start]) / (stop - start)[:, None], both])
        self._items[:, : points.shape[1]] += points.min(axis=0)

    def project(self, targets: Array) -> Array:
        out = np.empty((1 + self._width, len(targets)))
        chosen, spans, boxes = _subdivide(self._tree, targets)
        _project_boxes(self._covariance, self._tree, self._items, targets, chosen, spans, boxes, out)
        return out


@compiled
def _factorise(covariance: Covariance, points: Array, relief: Array, columns: Array) -> tuple[Array, Array]:
    """The factor of C less ``relief`` on its diagonal, followed by L⁻¹ × ``columns``."""
    rows = len(points)
    zero = np.int64(0)
    stride = stride_of(rows)
    panels = (rows + columns.shape[1] + 7) >> 3
    places = np.empty((points.shape[1], panels * LANES))
    factor = np.empty(panels * stride + LANES)
    inverse = np.empty(rows)
    factor = factor[slack(factor) :]
    for axis in range(len(places)):
        for i in range(places.shape[1]):
            places[axis, i] = points[min(i, rows - 1), axis]
    fill(covariance, places, rows, zero, panels * LANES, factor, zero, np.empty(stride))
    for i in range(rows):
        factor[at(zero, stride, i, i)] -= relief[i]
        for j in range(columns.shape[1]):
            factor[at(zero, stride, i, rows + j)] = columns[i, j]
    eliminate(factor, zero, inverse, rows, rows, factor, zero, zero, panels, 1e-14 * covariance.variance)
    return factor, inverse


@compiled
def _project(
    covariance: Covariance, points: Array, factor: Array, inverse: Array, targets: Array, chosen: Array, out: Array
) -> Array:
    """Returns L⁻¹k for the last batch of targets, in panels."""
    rows = len(points)
    zero = np.int64(0)
    stride = stride_of(rows)
    past = (rows + 7) >> 3
    places = np.empty((points.shape[1], past * LANES + _BATCH))
    totals = np.empty(LANES)
    sides = np.empty(stride * (_BATCH // LANES) + LANES)
    work = np.empty(stride)
    sides = sides[slack(sides) :]
    for axis in range(len(places)):
        for i in range(rows):
            places[axis, i] = points[i, axis]
    for start in range(0, len(chosen), _BATCH):
        size = min(_BATCH, len(chosen) - start)
        for axis in range(len(places)):
            for t in range(_BATCH):
                places[axis, past * LANES + t] = targets[chosen[start + min(t, size - 1)], axis]
        fill(covariance, places, rows, past * LANES, size, sides, zero, work)
        eliminate(factor, zero, inverse, rows, rows, sides, zero, past, (size + 7) >> 3, covariance.variance)
        for panel in range((size + 7) >> 3):
            for k in range(len(out)):
                total = splat(0.0)
                for row in range(rows):
                    solved = load(sides, panel * stride + row * LANES)
                    total += solved * (splat(factor[at(zero, stride, row, rows + k - 1)]) if k else solved)
                store(totals, 0, total)
                for t in range(min(LANES, size - panel * LANES)):
                    out[k, chosen[start + panel * LANES + t]] = totals[t]
    return sides


@compiled
def _subdivide(tree: Tree, targets: Array) -> tuple[Array, Array, Array]:
    """Halve a cube around the samples until each box is small beside the distance to its nearest samples.

    Returns the targets' rows box by box, each box's span of them, and the boxes.
    """
    dimensions = targets.shape[1]
    levels = 64 * targets.shape[1]
    chosen = np.empty(len(targets), np.int64)
    spans = np.empty((len(targets), 2), np.int64)
    boxes = np.empty((len(targets), 2, dimensions))
    pending = np.empty((levels + 1, 2, dimensions))
    todo = np.empty((levels + 1, 3), np.int64)
    centre = np.empty(dimensions)
    squares = np.empty(_CLOSE)
    rows = np.empty(_CLOSE, np.int64)
    stack = np.empty(STACK, np.int64)
    side = 0.0
    for axis in range(dimensions):
        side = max(side, tree.boxes[0, 1, axis] - tree.boxes[0, 0, axis])
    for axis in range(dimensions):
        pending[0, 0, axis] = tree.boxes[0, 0, axis] - 1.4142 * side
        pending[0, 1, axis] = tree.boxes[0, 0, axis] + 2.5858 * side
    for t in range(len(targets)):
        chosen[t] = t
    todo[0, 0] = 0
    todo[0, 1] = len(targets)
    todo[0, 2] = 0
    waiting = 1
    count = 0
    while waiting:
        waiting -= 1
        start = todo[waiting, 0]
        stop = todo[waiting, 1]
        level = todo[waiting, 2]
        if start == stop:
            continue
        half = 0.0
        for axis in range(dimensions):
            centre[axis] = (pending[waiting, 0, axis] + pending[waiting, 1, axis]) / 2
            half += (pending[waiting, 1, axis] - centre[axis]) ** 2
        search_nearest(tree, centre, len(tree.order), squares, rows, stack)
        if half <= _BOX * _BOX * squares[-1] or level == levels - 1:
            spans[count, 0] = start
            spans[count, 1] = stop
            for axis in range(dimensions):
                boxes[count, 0, axis] = pending[waiting, 0, axis]
                boxes[count, 1, axis] = pending[waiting, 1, axis]
            count += 1
            continue
        split = level % dimensions
        middle = start
        for t in range(start, stop):
            if targets[chosen[t], split] < centre[split]:
                chosen[t], chosen[middle] = chosen[middle], chosen[t]
                middle += 1
        for axis in range(dimensions):
            pending[waiting + 1, 0, axis], pending[waiting + 1, 1, axis] = (
                pending[waiting, 0, axis],
                pending[waiting, 1, axis],
            )
        pending[waiting, 1, split] = pending[waiting + 1, 0, split] = centre[split]
        todo[waiting, 1] = middle
        todo[waiting, 2] = level + 1
        todo[waiting + 1, 0] = middle
        todo[waiting + 1, 1] = stop
        todo[waiting + 1, 2] = level + 1
        waiting += 2
    return chosen, spans[:count], boxes[:count]


@inner
def _summarise(tree: Tree, box: Array, members: Array, widths: Array) -> int:
    """Keep opening the group that looks widest from the box. Members are nodes, or samples numbered after them."""
    nodes = len(tree.spans)
    members[0] = 0
    widths[0] = 1.0
    count = 1
    while count < len(members):
        widest = 0
        most = widths[0]
        for i in range(count):
            if widths[i] > most:
                widest = i
                most = widths[i]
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


@inner
def _nearest_first(items: Array, box: Array, members: Array, count: int, gaps: Array) -> None:
    for i in range(count):
        member = members[i]
        gap = 0.0
        slot = i
        for axis in range(box.shape[1]):
            gap += max(box[0, axis] - items[member, axis], items[member, axis] - box[1, axis], 0.0) ** 2
        while slot and gaps[slot - 1] > gap:
            members[slot] = members[slot - 1]
            gaps[slot] = gaps[slot - 1]
            slot -= 1
        members[slot] = member
        gaps[slot] = gap


@inner
def _unscreened(solved: Array, rows: int, explained: Array, variance: float) -> int:
    """How many of the rows some probe needs. The square of a row of L⁻¹k is the variance that it removes."""
    needed = 1
    for t in range(_PROBES):
        spare = _SCREENED * (variance - explained[t])
        row = rows
        while row > needed:
            spare -= solved[at(0, stride_of(rows), row - 1, t)] ** 2
            if not spare > 0:
                break
            row -= 1
        needed = row
    return needed


@compiled
def _project_boxes(
    covariance: Covariance,
    tree: Tree,
    items: Array,
    targets: Array,
    chosen: Array,
    spans: Array,
    boxes: Array,
    out: Array,
) -> None:
    dimensions = targets.shape[1]
    nodes = len(tree.spans)
    members = np.empty(SUMMARY, np.int64)
    widths = np.empty(SUMMARY)
    points = np.empty((SUMMARY, dimensions))
    relief = np.empty(SUMMARY)
    columns = np.empty((SUMMARY, len(out) - 1))
    probes = np.empty((_PROBES, dimensions))
    each = np.empty(_PROBES, np.int64)
    explained = np.empty((1, _PROBES))
    for b in range(len(spans)):
        count = _summarise(tree, boxes[b], members, widths)
        _nearest_first(items, boxes[b], members, count, widths)
        for i in range(count):
            item = members[i]
            size = tree.spans[item, 1] - tree.spans[item, 0] if item < nodes else 1
            relief[i] = covariance.nugget * (1 - 1 / size)
            for axis in range(dimensions):
                points[i, axis] = items[item, axis] if item < nodes else tree.points[item - nodes, axis]
            for j in range(len(out) - 1):
                columns[i, j] = items[item, dimensions + j]
        factor, inverse = _factorise(covariance, points[:count], relief, columns)
        for t in range(_PROBES):
            each[t] = t
            for axis in range(dimensions):  # in a plane, four by four from corner to corner
                share = ((t * (axis + 1) + (t >> 2) * axis) & 3) / 3
                probes[t, axis] = boxes[b, 0, axis] + share * (boxes[b, 1, axis] - boxes[b, 0, axis])
        solved = _project(covariance, points[:count], factor, inverse, probes, each, explained)
        needed = _unscreened(solved, count, explained[0], covariance.variance)
        if needed < 0.8 * count:
            count = needed
            factor, inverse = _factorise(covariance, points[:count], relief, columns)
        _project(covariance, points[:count], factor, inverse, targets, chosen[spans[b, 0] : spans[b, 1]], out)
