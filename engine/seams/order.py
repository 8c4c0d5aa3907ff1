"""The order of the seams, from the holes that meet more than one."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from ..arrays import Array
from .picks import TOUCHING


def top_down(levels: Array) -> list[int]:
    """The columns of ``levels``, which are elevations (holes, seams) with NaN for none, from the highest seam down.

    Each pair goes as most of the holes have it. Seams that no hole orders go by their usual level.
    """
    above = holes_above(levels)
    lead = np.maximum(above - above.T, 0)
    usual = usual_levels(levels)
    left = list(range(levels.shape[1]))
    order = []
    while left:
        against = lead[np.ix_(left, left)].sum(axis=0)
        order.append(left.pop(int(np.lexsort((-usual[left], against))[0])))
    return order


def holes_above(levels: Array) -> Array:
    """In how many holes the seam of each row lies above that of each column."""
    return np.array([np.sum(column[:, None] > levels + TOUCHING, axis=0) for column in levels.T])


def usual_levels(levels: Array) -> Array:
    """Each seam's term in the least-squares fit of level = the hole's term + the seam's term. -inf with no level."""
    known = np.isfinite(levels)
    weights = known / np.maximum(known.sum(axis=1, keepdims=True), 1)
    values = np.where(known, levels, 0)
    counts = known.sum(axis=0)
    normal = np.diag(counts) - weights.T @ known
    sums = values.sum(axis=0) - weights.T @ values.sum(axis=1)
    # A slight pull towards each seam's mean places the groups of seams that share no hole.
    pull = 1e-6
    means = values.sum(axis=0) / np.maximum(counts, 1)
    return np.where(counts, np.linalg.solve(normal + pull * np.eye(len(counts)), sums + pull * means), -np.inf)


def out_of_order(levels: Array) -> Array:
    """For seams top down: the fewest levels of each hole without which the rest descend."""
    wrong = np.zeros(levels.shape, bool)
    rises = levels[:, 1:] > np.fmin.accumulate(levels, axis=1)[:, :-1] + TOUCHING
    for hole in np.flatnonzero(rises.any(axis=1)):
        seams = np.flatnonzero(np.isfinite(levels[hole]))
        wrong[hole, seams] = True
        wrong[hole, seams[_longest_rise((-levels[hole, seams]).tolist())]] = False
    return wrong


def _longest_rise(values: list[float]) -> list[int]:
    ends: list[float] = []
    runs: list[list[int]] = [[]]
    for place, value in enumerate(values):
        length = bisect_right(ends, value)
        ends[length : length + 1] = [value]
        runs[length + 1 : length + 2] = [[*runs[length], place]]
    return runs[-1]
