"""The near field of the fast summation: Σ weight × covariance over the samples near each target, pair by pair.

Targets go in patches of 16, two sets of lanes, that share one tree search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner
from ..compute.lanes import LANES, if_less, load, splat, store
from ..compute.tree import STACK_SIZE, Tree, fill_bounding_box, search_box
from ..variogram.covariance import Covariance, evaluate

_PATCH_SIZE = 2 * LANES
_BATCH_SIZE = 64  # samples whose terms are worked out at a time


class NearField(NamedTuple):
    """The terms C(r) - polynomial(r² / cutoff²) for r < cutoff. The polynomial has five coefficients, lowest first."""

    covariance: Covariance
    polynomial: Array
    cutoff: float


class StoredNearField:
    """The terms between some targets and a tree's samples, for sums with one set of weights after another."""

    def __init__(self, near_field: NearField, tree: Tree, targets: Array) -> None:
        self._starts = _count_near_samples(tree, targets, near_field.cutoff)
        self._near_field = near_field
        self._tree = tree
        self._targets = targets
        self.size = int(self._starts[-1]) * _PATCH_SIZE
        """How many numbers ``fill`` stores."""

    def fill(self) -> None:
        """Work out the terms and store them."""
        self._samples = np.empty(self._starts[-1], np.int64)
        self._terms = np.empty(self.size)
        _store_terms(self._near_field, self._tree, self._targets, self._starts, self._samples, self._terms)

    def add_sums(self, weights: Array, out: Array) -> None:
        """Add to ``out`` what ``add_near_sums`` would."""
        _add_stored_sums(self._starts, self._samples, self._terms, weights, out)


@compiled
def add_near_sums(near_field: NearField, tree: Tree, weights: Array, targets: Array, out: Array) -> None:
    """Add Σ weight × term to ``out``, for each target. ``weights`` is in tree order."""
    box = np.empty((2, targets.shape[1]))
    patch_targets = np.empty((targets.shape[1], _PATCH_SIZE))
    positions = np.empty(len(weights), np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    squares = np.empty(_BATCH_SIZE * _PATCH_SIZE)
    terms = np.empty(_BATCH_SIZE * _PATCH_SIZE)
    totals = np.empty(_PATCH_SIZE)
    for start in range(0, len(targets), _PATCH_SIZE):
        count = _search_patch(tree, targets, start, near_field.cutoff, box, patch_targets, positions, stack)
        first_half = second_half = splat(0.0)
        for first in range(0, count, _BATCH_SIZE):
            batch = min(_BATCH_SIZE, count - first)
            _fill_terms(near_field, tree.points, positions[first : first + batch], patch_targets, squares, terms)
            for i in range(batch):
                weight = splat(weights[positions[first + i]])
                first_half += weight * load(terms, i * _PATCH_SIZE)
                second_half += weight * load(terms, i * _PATCH_SIZE + LANES)
        store(totals, 0, first_half)
        store(totals, LANES, second_half)
        for t in range(min(_PATCH_SIZE, len(targets) - start)):
            out[start + t] += totals[t]


@compiled
def _count_near_samples(tree: Tree, targets: Array, cutoff: float) -> Array:
    """Return where each patch's samples start in the list of all patches' samples, and then their end."""
    box = np.empty((2, targets.shape[1]))
    patch_targets = np.empty((targets.shape[1], _PATCH_SIZE))
    positions = np.empty(len(tree.order), np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    starts = np.zeros((len(targets) + _PATCH_SIZE - 1) // _PATCH_SIZE + 1, np.int64)
    for patch in range(len(starts) - 1):
        starts[patch + 1] = starts[patch] + _search_patch(
            tree, targets, patch * _PATCH_SIZE, cutoff, box, patch_targets, positions, stack
        )
    return starts


@compiled
def _store_terms(
    near_field: NearField, tree: Tree, targets: Array, starts: Array, samples: Array, terms: Array
) -> None:
    """Fill ``samples`` with each patch's near samples, and ``terms`` with 16 terms for each of them."""
    box = np.empty((2, targets.shape[1]))
    patch_targets = np.empty((targets.shape[1], _PATCH_SIZE))
    squares = np.empty(_BATCH_SIZE * _PATCH_SIZE)
    stack = np.empty(STACK_SIZE, np.int64)
    positions = np.empty(len(tree.order), np.int64)
    for patch in range(len(starts) - 1):
        count = _search_patch(
            tree, targets, patch * _PATCH_SIZE, near_field.cutoff, box, patch_targets, positions, stack
        )
        for i in range(count):
            samples[starts[patch] + i] = positions[i]
        for first in range(0, count, _BATCH_SIZE):
            batch = positions[first : min(first + _BATCH_SIZE, count)]
            _fill_terms(
                near_field, tree.points, batch, patch_targets, squares, terms[(starts[patch] + first) * _PATCH_SIZE :]
            )


@compiled
def _add_stored_sums(starts: Array, samples: Array, terms: Array, weights: Array, out: Array) -> None:
    totals = np.empty(_PATCH_SIZE)
    for patch in range(len(starts) - 1):
        first_half = second_half = splat(0.0)
        for i in range(starts[patch], starts[patch + 1]):
            weight = splat(weights[np.uint64(samples[np.uint64(i)])])
            first_half += weight * load(terms, i * _PATCH_SIZE)
            second_half += weight * load(terms, i * _PATCH_SIZE + LANES)
        store(totals, 0, first_half)
        store(totals, LANES, second_half)
        for t in range(min(_PATCH_SIZE, len(out) - patch * _PATCH_SIZE)):
            out[patch * _PATCH_SIZE + t] += totals[t]


@inner
def _search_patch(
    tree: Tree,
    targets: Array,
    start: int,
    cutoff: float,
    box: Array,
    patch_targets: Array,
    positions: Array,
    stack: Array,
) -> int:
    """Fill ``patch_targets``, put the samples near them in ``positions``, and return how many those are."""
    size = min(_PATCH_SIZE, len(targets) - start)
    fill_bounding_box(targets, start, start + size, box)
    for axis in range(targets.shape[1]):
        for t in range(_PATCH_SIZE):
            patch_targets[axis, t] = targets[start + min(t, size - 1), axis]
    return search_box(tree, box, cutoff, box[0, :0], box[0, :0], positions, stack)


@inner
def _fill_terms(
    near_field: NearField, points: Array, samples: Array, patch_targets: Array, squares: Array, terms: Array
) -> None:
    """Fill ``terms`` with 16 terms for each sample, one for each target of the patch. ``squares`` is workspace."""
    covariance, polynomial, cutoff = near_field
    for i in range(len(samples)):
        first_squares = second_squares = splat(0.0)
        for axis in range(len(patch_targets)):
            x = splat(points[samples[i], axis])
            first_offsets = load(patch_targets, axis * _PATCH_SIZE) - x
            second_offsets = load(patch_targets, axis * _PATCH_SIZE + LANES) - x
            first_squares = first_squares + first_offsets * first_offsets
            second_squares = second_squares + second_offsets * second_offsets
        store(squares, i * _PATCH_SIZE, first_squares)
        store(squares, i * _PATCH_SIZE + LANES, second_squares)
    evaluate(covariance, squares, terms, len(samples) * _PATCH_SIZE)
    if cutoff < np.inf:
        p0 = polynomial[0]
        p1 = polynomial[1]
        p2 = polynomial[2]
        p3 = polynomial[3]
        p4 = polynomial[4]
        scale = 1 / cutoff
        for i in range(0, len(samples) * _PATCH_SIZE, LANES):
            u = load(squares, i) * scale  # ``evaluate`` has left plain distances there
            u_squared = u * u
            term = load(terms, i) - (p0 + u_squared * (p1 + u_squared * (p2 + u_squared * (p3 + u_squared * p4))))
            store(terms, i, if_less(u_squared, 1.0, term, 0.0))
