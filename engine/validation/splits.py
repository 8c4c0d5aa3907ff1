"""Seeded ways to hold sites out. Each returns the held-out sites of every split."""

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError


def k_fold(count: int, folds: int, seed: int) -> list[Array]:
    if not 2 <= folds <= count:
        raise InputError(f"With {count:,} sites FOLDS must be from 2 to {count:,}, not {folds}.")
    fold = np.random.default_rng(seed).permutation(count) % folds
    return _checked([np.flatnonzero(fold == k) for k in range(folds)], count)


def leave_p_out(count: int, share: float, repeats: int, seed: int) -> list[Array]:
    """P = ⌊N × share⌋ sites at random, again and again, as in section VII of the coal study."""
    if not 0 < share < 1 or repeats < 1:
        raise InputError("HOLDOUT must lie between 0 and 100 %, and REPEATS must be at least 1.")
    rng = np.random.default_rng(seed)
    held = max(1, math.floor(count * share + 1e-9))
    return _checked([np.sort(rng.choice(count, held, replace=False)) for _ in range(repeats)], count)


def spatial_blocks(points: Array, folds: int, size: float | None, seed: int) -> list[Array]:
    """Square blocks, dealt out whole to the folds. This tests prediction across gaps of about the block size."""
    size = size or default_block_size(points, folds)
    block = np.unique(np.floor((points - points.min(axis=0)) / size), axis=0, return_inverse=True)[1].ravel()
    sizes = np.bincount(block)
    if not 2 <= folds <= len(sizes):
        raise InputError(
            f"The samples fill {len(sizes)} block(s) of {size:g}, for {folds} folds. Lower BLOCK_SIZE or FOLDS."
        )
    fold_of = np.empty(len(sizes), int)
    filled = np.zeros(folds)
    for chosen in np.random.default_rng(seed).permutation(len(sizes)):
        fold_of[chosen] = filled.argmin()
        filled[fold_of[chosen]] += sizes[chosen]
    return _checked([np.flatnonzero(fold_of[block] == k) for k in range(folds)], len(points))


def default_block_size(points: Array, folds: int) -> float:
    """The size at which the samples fill about five blocks a fold."""
    size = float(np.ptp(points, axis=0).max())
    wanted = min(5 * folds, len(points))
    while len(np.unique(np.floor((points - points.min(axis=0)) / size), axis=0)) < wanted:
        size /= 1.25
    return size


def _checked(splits: list[Array], count: int) -> list[Array]:
    if count - max(map(len, splits)) < 3:
        raise InputError("A split leaves fewer than three sites to fit to. Hold out fewer, or use leave-one-out.")
    return splits
