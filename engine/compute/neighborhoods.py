"""Search neighbourhoods: the nearest samples of many close targets, from one tree search for each patch of them.

A patch is a run of consecutive targets that lie close together. Its candidates are the samples that the search finds,
among which are the nearest samples of every target in it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .jit import compiled, inner
from .lanes import LANES, add_counts, if_less, lane_sum, load, splat, store
from .tree import STACK_SIZE, Tree, fill_bounding_box, kth_square, search_box

_MAX_HALF_DIAGONAL = 0.5  # a patch's half diagonal, as a share of the neighbourhood's radius
_PATCH_SIZE = 128  # targets; only a patch with more candidates than this may hold more


class Candidates(NamedTuple):
    """The candidate samples of each patch of targets."""

    rows: Array
    """The candidates' rows, patch after patch."""
    row_starts: Array
    """Where each patch's candidates start in ``rows``, and then their end."""
    target_starts: Array
    """Each patch's first target, and then the number of targets."""

    @classmethod
    def listed(cls, rows: Array) -> Candidates:
        """Make a patch of each target, from the (m, k) rows of its candidates."""
        target_starts = np.arange(len(rows) + 1)
        return cls(np.ascontiguousarray(rows).ravel(), target_starts * rows.shape[1], target_starts)

    @classmethod
    def near(cls, tree: Tree, targets: Array, max_neighbors: int) -> Candidates:
        """Search for the candidates of targets in compact runs. There must be more samples than ``max_neighbors``."""
        if len(tree.order) <= 2 * max_neighbors:
            return cls(tree.order, np.array([0, len(tree.order)]), np.array([0, len(targets)]))
        rows, row_starts, target_starts = _search_patches(tree, targets, max_neighbors)
        return cls(rows, row_starts, target_starts)


def nearest_sets(tree: Tree, targets: Array, excluded: Array, max_neighbors: int) -> Array:
    """Return the tree positions, (m, max_neighbors) and in no order of distance, of each target's nearest samples.

    ``excluded`` is a position that each target must do without, or -1.
    """
    positions = np.empty((len(targets), max_neighbors), np.int64)
    _fill_nearest_sets(tree, targets, excluded, positions)
    return positions


@inner
def next_patch(
    tree: Tree,
    targets: Array,
    start: int,
    stop: int,
    max_neighbors: int,
    radius: float,
    max_candidates: int,
    box: Array,
    squares: Array,
    candidates: Array,
    stack: Array,
) -> tuple[int, int]:
    """Halve the targets from ``start`` to ``stop`` until they are close enough to share a search.

    The search may find at most ``max_candidates``, unless one target is left. Returns where the patch stops, and how
    many positions are in ``candidates``. The rest is workspace: ``box`` is (3, d), for two corners and the centre, and
    ``squares`` has room for 2 × ``max_neighbors`` + 2.
    """
    while True:
        fill_bounding_box(targets, start, stop, box)
        half_squared = 0.0
        for axis in range(targets.shape[1]):
            box[2, axis] = (box[0, axis] + box[1, axis]) / 2
            half_squared += (box[1, axis] - box[0, axis]) ** 2 / 4
        half_diagonal = math.sqrt(half_squared)
        reach = radius
        if max_neighbors < len(candidates):
            reach = min(radius, math.sqrt(kth_square(tree, box[2], max_neighbors, squares, stack)))
        if half_diagonal <= _MAX_HALF_DIAGONAL * reach:
            search_radius = min(radius, reach + half_diagonal)
            count = search_box(tree, box, search_radius, squares[:0], squares[:0], candidates, stack)
            if stop - start == 1 or (count <= max_candidates and stop - start <= max(_PATCH_SIZE, count)):
                return stop, count
        stop = (start + stop) // 2


@inner
def memberships(
    tree: Tree,
    candidates: Array,
    count: int,
    targets: Array,
    excluded: Array,
    start: int,
    stop: int,
    max_neighbors: int,
    radius: float,
    use_counts: Array,
    coordinates: Array,
    squares: Array,
    borderline: Array,
) -> None:
    """Pick each target's neighbours from the first ``count`` of the patch's ``candidates``.

    ``use_counts[t, i]`` becomes the number of the patch's first t targets that have candidate i as a neighbour. So a
    difference of two rows tells whether all, some or none of a run of targets use it. ``coordinates``, ``squares`` and
    ``borderline`` are workspace.
    """
    padded_count = use_counts.shape[1]
    for i in range(padded_count):
        use_counts[0, i] = 0
        for axis in range(len(coordinates)):
            coordinates[axis, i] = tree.points[candidates[i], axis] if i < count else np.inf
    max_square = min(radius * radius, 1e300)
    limit = -1.0
    for t in range(stop - start):
        is_planar = len(coordinates) == 2
        if is_planar:  # both axes in one pass
            x = targets[start + t, 0]
            y = targets[start + t, 1]
            for i in range(0, padded_count, LANES):
                east = load(coordinates, i) - x
                north = load(coordinates, coordinates.shape[1] + i) - y
                east_square = east * east
                store(squares, i, north * north + east_square)
        for axis in range(0 if is_planar else len(coordinates)):
            x = targets[start + t, axis]
            for i in range(0, padded_count, LANES):
                offset = load(coordinates, axis * coordinates.shape[1] + i) - x
                store(squares, i, load(squares, i) + offset * offset if axis else offset * offset)
        if excluded[start + t] >= 0:
            for i in range(count):
                if candidates[i] == excluded[start + t]:
                    squares[i] = np.inf

        # Close in on the squared distance that admits ``max_neighbors``, from the last target's.
        # Counting is cheap and sorting is not.
        low = -1.0
        high = max_square
        count_at_low = 0
        count_at_limit = -1
        if limit <= 0:  # a first guess, as if the candidates filled a disc
            limit = 0.0
            for i in range(count):
                limit += squares[i] * (2 * max_neighbors / count / count) if squares[i] < np.inf else 0.0
        limit = max_square if max_neighbors >= count else min(limit, max_square)
        for _ in range(5):
            counts = splat(0.0)
            for i in range(0, padded_count, LANES):
                counts += if_less(limit, load(squares, i), 0.0, 1.0)
            count_at_limit = int(lane_sum(counts))
            if count_at_limit == max_neighbors or (count_at_limit < max_neighbors and limit == max_square):
                count_at_limit = max_neighbors
                break
            if count_at_limit < max_neighbors:
                low = limit
                count_at_low = count_at_limit
            else:
                high = limit
            limit = min(limit * (max_neighbors + 8) / (count_at_limit + 8), max_square)
            if not low < limit < high and high < max_square:
                limit = (max(low, 0.0) + high) / 2
        accepted_limit = limit if count_at_limit == max_neighbors else low
        for i in range(0, padded_count, LANES):
            is_accepted = if_less(accepted_limit, load(squares, i), 0.0, 1.0)
            add_counts(use_counts, t * padded_count + i, (t + 1) * padded_count + i, is_accepted)
        if count_at_limit != max_neighbors:
            # No limit was exact. Sort the candidates between the two bounds, ties by row, and take those still needed.
            borderline_count = 0
            for i in range(count):
                if low < squares[i] <= high:
                    j = borderline_count
                    while j and (
                        squares[i] < squares[borderline[j - 1]]
                        or (
                            squares[i] == squares[borderline[j - 1]]
                            and tree.order[candidates[i]] < tree.order[candidates[borderline[j - 1]]]
                        )
                    ):
                        borderline[j] = borderline[j - 1]
                        j -= 1
                    borderline[j] = i
                    borderline_count += 1
            for j in range(min(borderline_count, max_neighbors - count_at_low)):
                use_counts[t + 1, borderline[j]] += 1
                limit = squares[borderline[j]]


@compiled
def _search_patches(tree: Tree, targets: Array, max_neighbors: int) -> tuple[Array, Array, Array]:
    """Return the fields of ``Candidates``."""
    box = np.empty((3, targets.shape[1]))
    candidates = np.empty(len(tree.order), np.int64)
    squares = np.empty(2 * max_neighbors + 2)
    stack = np.empty(STACK_SIZE, np.int64)
    row_starts = np.zeros(len(targets) + 1, np.int64)
    target_starts = np.zeros(len(targets) + 1, np.int64)
    rows = np.empty(0, np.int64)
    patch = 0
    size = _PATCH_SIZE
    while target_starts[patch] < len(targets):
        start = target_starts[patch]
        stop = min(start + min(2 * size, _PATCH_SIZE), len(targets))
        stop, count = next_patch(
            tree, targets, start, stop, max_neighbors, np.inf, 3 * max_neighbors, box, squares, candidates, stack
        )
        if len(rows) < row_starts[patch] + count:
            old_rows = rows
            rows = np.empty(4 * (row_starts[patch] + count), np.int64)
            for i in range(row_starts[patch]):
                rows[i] = old_rows[i]
        for i in range(count):
            rows[row_starts[patch] + i] = tree.order[candidates[i]]
        patch = patch + 1
        size = stop - start
        row_starts[patch] = row_starts[patch - 1] + count
        target_starts[patch] = stop
    return rows[: row_starts[patch]], row_starts[: patch + 1], target_starts[: patch + 1]


@compiled
def _fill_nearest_sets(tree: Tree, targets: Array, excluded: Array, positions: Array) -> None:
    max_neighbors = positions.shape[1]
    box = np.empty((3, targets.shape[1]))
    candidates = np.empty(len(tree.order), np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    start = np.int64(0)
    size = _PATCH_SIZE
    squares = np.empty(2 * max_neighbors + 2)
    while start < len(targets):
        stop = min(start + min(2 * size, _PATCH_SIZE), len(targets))
        stop, count = next_patch(
            tree, targets, start, stop, max_neighbors, np.inf, 8 * max_neighbors + 64, box, squares, candidates, stack
        )
        padded_count = (count + 2 * LANES) & -LANES  # whole lanes, with some to spare
        use_counts = np.empty((stop - start + 1, padded_count), np.int32)
        workspace = np.empty(padded_count, np.int64)
        coordinates = np.empty((targets.shape[1], padded_count))
        memberships(
            tree,
            candidates,
            count,
            targets,
            excluded,
            start,
            stop,
            max_neighbors,
            np.inf,
            use_counts,
            coordinates,
            np.empty(padded_count),
            workspace,
        )
        for t in range(stop - start):
            taken = 0
            for i in range(count):
                workspace[taken] = candidates[i]
                taken += use_counts[t + 1, i] - use_counts[t, i]
            for i in range(max_neighbors):
                positions[start + t, i] = workspace[i]
        size = stop - start
        start = stop
