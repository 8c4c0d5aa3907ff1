"""Folds for spatial block cross-validation of survey lines, with blocks that open gaps as wide as the map's."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import nearest
from .distance_matching import points_between_sites
from .sites import strays
from .thinning import Thinning

_FOLDS_PER_SIDE = 3
_SIDE_IN_DISTANCES = 5
"""The side of the wide blocks, over the distance from the data within which nine tenths of the map lie."""
_MIN_SIDE_IN_LINE_SPACINGS = 4
_MIN_BLOCKS_ACROSS = 6
_SIDE_RATIO = 2.5
"""Of the wide blocks to the narrow ones."""
_MAX_TRIALS_PER_FOLD = 600
_MIN_KEPT_SITES = 30
_MAX_SITES_IN_FOLDS = 100_000
"""Each fold costs a pass over the sites. The folds of one side stop at about this many in all."""


def block_folds(thinning: Thinning) -> list[tuple[Array, Array]]:
    """For each fold, the sites to predict, in compact runs, and a mask of the sites to predict them from.

    The ground is cut into square blocks, once wide and once narrow, and each fold holds out a random third of them.
    Points that were drawn and not measured are always kept.
    """
    points = thinning.points
    rng = np.random.default_rng(0)
    fold_count = int(np.clip(_MAX_SITES_IN_FOLDS // len(points), 1, _FOLDS_PER_SIDE))
    wide_side = _wide_side(thinning)
    folds = []
    for side in (wide_side, wide_side / _SIDE_RATIO):
        fold_of_site = _random_thirds(points, side, rng)
        for fold in range(fold_count):
            is_held_out = (fold_of_site == fold) & ~thinning.drawn
            sites = thinning.tree.order[is_held_out[thinning.tree.order]]
            if len(sites) and len(points) - len(sites) >= _MIN_KEPT_SITES:
                trials = np.sort(subsample(len(sites), _MAX_TRIALS_PER_FOLD))
                folds.append((sites[trials], ~is_held_out))
    return folds


def _wide_side(thinning: Thinning) -> float:
    points = thinning.points
    distances, _ = nearest(thinning.tree, points_between_sites(thinning), 1)
    side = _SIDE_IN_DISTANCES * float(np.quantile(distances, 0.9))
    min_side = _MIN_SIDE_IN_LINE_SPACINGS * thinning.line_spacing
    max_side = float(np.ptp(points[~strays(points)], axis=0).max()) / _MIN_BLOCKS_ACROSS
    return min(max(side, min_side), max_side)


def _random_thirds(points: Array, side: float, rng: np.random.Generator) -> Array:
    """The fold of each point. The blocks begin at a random offset, so that no regular line runs along their edges."""
    indices = np.floor((points - points.min(axis=0)) / side + rng.random(points.shape[1]))
    # One number stands for each block, since numbers sort far more quickly than rows.
    strides = np.cumprod([1, *(indices.max(axis=0)[:-1] + 1)])
    blocks, block_of_point = np.unique(indices @ strides, return_inverse=True)
    return (rng.permutation(len(blocks)) % _FOLDS_PER_SIDE)[block_of_point]
