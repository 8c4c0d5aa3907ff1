"""Names for array types, and the check that every coordinate array passes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[Any]
MOST_COORDINATE = 1e18  # kernels do not check their indices, which overflowing distances would spoil


def as_points(coordinates: ArrayLike, what: str = "coordinates") -> Array:
    """Finite float64 points of shape (n, d), in the one memory layout that the kernels are compiled for."""
    points = np.require(coordinates, np.float64, ["C", "W"])
    if points.ndim != 2 or points.shape[1] == 0:
        raise InputError(f"The {what} must have shape (n, d), not {points.shape}.")
    if not np.isfinite(points).all():
        raise InputError(f"The {what} hold NaN or infinite numbers. Remove those rows.")
    if points.size and max(points.max(), -points.min()) > MOST_COORDINATE:
        raise InputError(f"The {what} hold {points.flat[np.abs(points).argmax()]:g}, which is no place. Correct it.")
    return points


def subsample(count: int, most: int, seed: int = 0) -> Array:
    """Ascending indices of at most ``most`` of ``count`` items, the same on every run."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, most, replace=False))


def ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """``counts`` whole numbers from each of ``starts`` on: the range that each is of, and the number."""
    owner = np.repeat(np.arange(len(starts)), counts)
    return owner, np.arange(len(owner)) + (starts + counts - np.cumsum(counts))[owner]


def ranks(values: Array) -> Array:
    """Ranks, with ties at their average. Importing scipy.stats for this would add a second to every run."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[level]


def factorised(items: Sequence[Any]) -> tuple[list[Any], Array]:
    """The distinct items as they first appear, and the place of each item among them."""
    places = {item: place for place, item in enumerate(dict.fromkeys(items))}
    return list(places), np.fromiter(map(places.__getitem__, items), np.int64, len(items))
