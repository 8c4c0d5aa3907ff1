"""Cross-validation schemes, all seeded. Each returns the held-out sites of every split."""

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..notices import counted


def k_fold(count: int, folds: int, seed: int) -> list[Array]:
    """K-fold cross-validation: the sites are dealt at random into folds of nearly equal size."""
    if not 2 <= folds <= count:
        raise InputError(f"With {count:,} sites FOLDS must be from 2 to {count:,}, not {folds}.")
    fold = np.random.default_rng(seed).permutation(count) % folds
    return _checked([np.flatnonzero(fold == k) for k in range(folds)], count)


def leave_p_out(count: int, share: float, repeats: int, seed: int) -> list[Array]:
    """Leave-P-out cross-validation: P = ⌊N × share⌋ random sites a repeat (Hristopulos et al. 2021, section VII)."""
    if not 0 < share < 1 or repeats < 1:
        raise InputError("HOLDOUT must lie between 0 and 100 %, and REPEATS must be at least 1.")
    rng = np.random.default_rng(seed)
    held_out_count = max(1, math.floor(count * share + 1e-9))
    return _checked([np.sort(rng.choice(count, held_out_count, replace=False)) for _ in range(repeats)], count)


def spatial_blocks(points: Array, folds: int, size: float | None, seed: int) -> list[Array]:
    """Spatial block cross-validation, which tests prediction across gaps of about the block size.

    Square blocks are dealt out whole, in a random order, each to the fold that has the fewest sites so far.
    """
    size = size or default_block_size(points, folds)
    block_of_site = np.unique(_block_indices(points, size), axis=0, return_inverse=True)[1].ravel()
    sites_in_block = np.bincount(block_of_site)
    if not 2 <= folds <= len(sites_in_block):
        raise InputError(
            f"The samples fill {counted(len(sites_in_block), 'block')} of {size:g}, for {folds} folds. "
            "Lower BLOCK_SIZE or FOLDS."
        )
    fold_of_block = np.empty(len(sites_in_block), int)
    sites_in_fold = np.zeros(folds)
    for block in np.random.default_rng(seed).permutation(len(sites_in_block)):
        fold_of_block[block] = sites_in_fold.argmin()
        sites_in_fold[fold_of_block[block]] += sites_in_block[block]
    return _checked([np.flatnonzero(fold_of_block[block_of_site] == k) for k in range(folds)], len(points))


def default_block_size(points: Array, folds: int) -> float:
    """The size at which the samples fill about five blocks a fold."""
    size = float(np.ptp(points, axis=0).max())
    wanted = min(5 * folds, len(points))
    while len(np.unique(_block_indices(points, size), axis=0)) < wanted:
        size /= 1.25
    return size


def _block_indices(points: Array, size: float) -> Array:
    return np.floor((points - points.min(axis=0)) / size)


def _checked(splits: list[Array], count: int) -> list[Array]:
    if count - max(map(len, splits)) < 3:
        raise InputError("A split leaves fewer than three sites to fit to. Hold out fewer, or use leave-one-out.")
    return splits
