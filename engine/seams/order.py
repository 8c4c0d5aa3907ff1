"""The stratigraphic order of the seams, from the holes that meet more than one.

Throughout, ``levels`` are elevations (holes, seams), with NaN where a hole has none.
"""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from ..arrays import Array
from .picks import LEVEL_TOLERANCE


def top_down(levels: Array) -> list[int]:
    """The columns of ``levels`` from the highest seam down.

    Each pair goes as most of the holes have it. Seams that no hole orders go by their usual level.
    """
    above = holes_above(levels)
    majority_above = np.maximum(above - above.T, 0)
    seam_levels = seam_effects(levels)
    remaining = list(range(levels.shape[1]))
    order = []
    while remaining:
        # The next seam has the fewest votes for another above it. Of those that tie, it is the highest.
        votes_against = majority_above[np.ix_(remaining, remaining)].sum(axis=0)
        highest = int(np.lexsort((-seam_levels[remaining], votes_against))[0])
        order.append(remaining.pop(highest))
    return order


def holes_above(levels: Array) -> Array:
    """A matrix (seams, seams): in how many holes the seam of each row lies above that of each column."""
    return np.array([np.sum(column[:, None] > levels + LEVEL_TOLERANCE, axis=0) for column in levels.T])


def seam_effects(levels: Array) -> Array:
    """The seam effects of a two-way additive model, fitted by least squares: level = hole effect + seam effect.

    Unlike mean levels, they do not depend on which holes met each seam. A seam with no level gets -inf.
    """
    known = np.isfinite(levels)
    values = np.where(known, levels, 0)
    counts = known.sum(axis=0)
    # The normal equations of the seam effects, with the hole effects eliminated.
    weights_in_hole = known / np.maximum(known.sum(axis=1, keepdims=True), 1)
    normal_matrix = np.diag(counts) - weights_in_hole.T @ known
    right_side = values.sum(axis=0) - weights_in_hole.T @ values.sum(axis=1)
    # A slight pull towards each seam's mean places the groups of seams that share no hole.
    ridge = 1e-6
    means = values.sum(axis=0) / np.maximum(counts, 1)
    effects = np.linalg.solve(normal_matrix + ridge * np.eye(len(counts)), right_side + ridge * means)
    return np.where(counts > 0, effects, -np.inf)


def out_of_order(levels: Array) -> Array:
    """Marks the fewest levels of each hole without which the rest descend. The seams must be top down."""
    is_misplaced = np.zeros(levels.shape, bool)
    lowest_so_far = np.fmin.accumulate(levels, axis=1)
    rises = levels[:, 1:] > lowest_so_far[:, :-1] + LEVEL_TOLERANCE
    for hole in np.flatnonzero(rises.any(axis=1)):
        seams = np.flatnonzero(np.isfinite(levels[hole]))
        descending = _longest_nondecreasing_subsequence((-levels[hole, seams]).tolist())
        is_misplaced[hole, seams] = True
        is_misplaced[hole, seams[descending]] = False
    return is_misplaced


def _longest_nondecreasing_subsequence(values: list[float]) -> list[int]:
    """Returns the subsequence's indices in ``values``."""
    # For each length so far, the subsequence that ends lowest, and its last value.
    subsequences: list[list[int]] = []
    last_values: list[float] = []
    for index, value in enumerate(values):
        length = bisect_right(last_values, value)
        extended = [*subsequences[length - 1], index] if length else [index]
        if length == len(subsequences):
            subsequences.append(extended)
            last_values.append(value)
        else:
            subsequences[length] = extended
            last_values[length] = value
    return subsequences[-1] if subsequences else []
