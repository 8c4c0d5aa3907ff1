"""The array type, the check that every array of coordinates passes, and small operations on indices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[Any]
MAX_COORDINATE = 1e18  # kernels do not check their indices, which overflowing distances would spoil


def as_points(coordinates: ArrayLike, what: str = "coordinates") -> Array:
    """Return finite float64 points of shape (n, d), in the one memory layout that the kernels are compiled for."""
    points = np.require(coordinates, np.float64, ["C", "W"])
    if points.ndim != 2 or points.shape[1] == 0:
        raise InputError(f"The {what} must have shape (n, d), not {points.shape}.")
    if not np.isfinite(points).all():
        raise InputError(f"The {what} hold NaN or infinite numbers. Remove those rows.")
    if points.size and max(points.max(), -points.min()) > MAX_COORDINATE:
        raise InputError(f"The {what} hold {points.flat[np.abs(points).argmax()]:g}, which is no place. Correct it.")
    return points


def subsample(count: int, max_count: int, seed: int = 0) -> Array:
    """Return the ascending indices of a random sample of up to ``max_count`` of ``count`` items, fixed by the seed."""
    if count <= max_count:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, max_count, replace=False))


def ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Concatenate ``arange(start, start + count)`` for every start and count.

    Returns two arrays of length Σ counts: the index of the range that each number comes from, and the number.
    """
    range_index = np.repeat(np.arange(len(starts)), counts)
    shifts = starts + counts - np.cumsum(counts)
    return range_index, np.arange(len(range_index)) + shifts[range_index]


def ranks(values: Array) -> Array:
    """Mid-ranks, from ½ to n − ½, with ties at their average. Importing scipy.stats would add a second to every run."""
    _, distinct_index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[distinct_index]


def factorised(items: Sequence[Any]) -> tuple[list[Any], Array]:
    """Return the distinct items in order of first appearance, and the index of each item among them."""
    first_places: dict[Any, int] = {}
    first_place = np.fromiter(map(first_places.setdefault, items, range(len(items))), np.int64, len(items))
    is_first = first_place == np.arange(len(items))
    return list(first_places), (np.cumsum(is_first, dtype=np.int64) - 1)[first_place]
