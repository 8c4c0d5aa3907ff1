"""Sums of weight × covariance over the samples near each target, pair by pair."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner
from ..compute.lanes import LANES, if_less, load, splat, store
from ..compute.tree import STACK, Tree, bound, search_box
from ..variogram.covariance import Covariance, evaluate

_PATCH = 2 * LANES
_BATCH = 64


class Near(NamedTuple):
    """The terms C(r) - polynomial(r² / cutoff²) for r < cutoff. The polynomial has five coefficients, lowest first."""

    covariance: Covariance
    polynomial: Array
    cutoff: float


class KeptTerms:
    """The terms between some targets and a tree's samples, for sums with one set of weights after another."""

    def __init__(self, near: Near, tree: Tree, targets: Array) -> None:
        self._starts = _count(tree, targets, near.cutoff)
        self._work = (near, tree, targets)
        self.size = int(self._starts[-1]) * _PATCH
        """How many numbers ``fill`` keeps."""

    def fill(self) -> None:
        self._samples = np.empty(self._starts[-1], np.int64)
        self._terms = np.empty(self.size)
        _keep(*self._work, self._starts, self._samples, self._terms)

    def add_sums(self, weights: Array, out: Array) -> None:
        """As ``add_near_sums``."""
        _add_kept(self._starts, self._samples, self._terms, weights, out)


@compiled
def add_near_sums(near: Near, tree: Tree, weights: Array, targets: Array, out: Array) -> None:
    """Add Σ weight × term for each target. ``weights`` is in tree order."""
    box = np.empty((2, targets.shape[1]))
    lanes = np.empty((targets.shape[1], _PATCH))
    found = np.empty(len(weights), np.int64)
    stack = np.empty(STACK, np.int64)
    squares = np.empty(_BATCH * _PATCH)
    terms = np.empty(_BATCH * _PATCH)
    totals = np.empty(_PATCH)
    for start in range(0, len(targets), _PATCH):
        count = _open_patch(tree, targets, start, near.cutoff, box, lanes, found, stack)
        low = high = splat(0.0)
        for first in range(0, count, _BATCH):
            batch = min(_BATCH, count - first)
            _terms(near, tree.points, found[first : first + batch], lanes, squares, terms)
            for i in range(batch):
                weight = splat(weights[found[first + i]])
                low += weight * load(terms, i * _PATCH)
                high += weight * load(terms, i * _PATCH + LANES)
        store(totals, 0, low)
        store(totals, LANES, high)
        for t in range(min(_PATCH, len(targets) - start)):
            out[start + t] += totals[t]


@compiled
def _count(tree: Tree, targets: Array, cutoff: float) -> Array:
    box = np.empty((2, targets.shape[1]))
    lanes = np.empty((targets.shape[1], _PATCH))
    found = np.empty(len(tree.order), np.int64)
    stack = np.empty(STACK, np.int64)
    starts = np.zeros((len(targets) + _PATCH - 1) // _PATCH + 1, np.int64)
    for patch in range(len(starts) - 1):
        starts[patch + 1] = starts[patch] + _open_patch(tree, targets, patch * _PATCH, cutoff, box, lanes, found, stack)
    return starts


@compiled
def _keep(near: Near, tree: Tree, targets: Array, starts: Array, samples: Array, terms: Array) -> None:
    box = np.empty((2, targets.shape[1]))
    lanes = np.empty((targets.shape[1], _PATCH))
    squares = np.empty(_BATCH * _PATCH)
    stack = np.empty(STACK, np.int64)
    found = np.empty(len(tree.order), np.int64)
    for patch in range(len(starts) - 1):
        count = _open_patch(tree, targets, patch * _PATCH, near.cutoff, box, lanes, found, stack)
        for i in range(count):
            samples[starts[patch] + i] = found[i]
        for first in range(0, count, _BATCH):
            batch = found[first : min(first + _BATCH, count)]
            _terms(near, tree.points, batch, lanes, squares, terms[(starts[patch] + first) * _PATCH :])


@compiled
def _add_kept(starts: Array, samples: Array, terms: Array, weights: Array, out: Array) -> None:
    totals = np.empty(_PATCH)
    for patch in range(len(starts) - 1):
        low = high = splat(0.0)
        for i in range(starts[patch], starts[patch + 1]):
            weight = splat(weights[np.uint64(samples[np.uint64(i)])])
            low += weight * load(terms, i * _PATCH)
            high += weight * load(terms, i * _PATCH + LANES)
        store(totals, 0, low)
        store(totals, LANES, high)
        for t in range(min(_PATCH, len(out) - patch * _PATCH)):
            out[patch * _PATCH + t] += totals[t]


@inner
def _open_patch(
    tree: Tree, targets: Array, start: int, cutoff: float, box: Array, lanes: Array, found: Array, stack: Array
) -> int:
    """Put a patch's targets in ``lanes`` and the samples near them in ``found``, and return how many those are."""
    size = min(_PATCH, len(targets) - start)
    bound(targets, start, start + size, box)
    for axis in range(targets.shape[1]):
        for t in range(_PATCH):
            lanes[axis, t] = targets[start + min(t, size - 1), axis]
    return search_box(tree, box, cutoff, box[0, :0], box[0, :0], found, stack)


@inner
def _terms(near: Near, points: Array, samples: Array, lanes: Array, squares: Array, terms: Array) -> None:
    covariance, polynomial, cutoff = near
    for i in range(len(samples)):
        a = b = splat(0.0)
        for axis in range(len(lanes)):
            x = splat(points[samples[i], axis])
            step_a = load(lanes, axis * _PATCH) - x
            step_b = load(lanes, axis * _PATCH + LANES) - x
            a = a + step_a * step_a
            b = b + step_b * step_b
        store(squares, i * _PATCH, a)
        store(squares, i * _PATCH + LANES, b)
    evaluate(covariance, squares, terms, len(samples) * _PATCH)
    if cutoff < np.inf:
        p0 = polynomial[0]
        p1 = polynomial[1]
        p2 = polynomial[2]
        p3 = polynomial[3]
        p4 = polynomial[4]
        scale = 1 / cutoff
        for i in range(0, len(samples) * _PATCH, LANES):
            u = load(squares, i) * scale
            s = u * u
            store(terms, i, if_less(s, 1.0, load(terms, i) - (p0 + s * (p1 + s * (p2 + s * (p3 + s * p4)))), 0.0))
