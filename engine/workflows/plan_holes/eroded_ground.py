"""Where the picks alone say that a seam is eroded: around the holes that start below it."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array

_NEIGHBORS = 3


def may_be_eroded(places: Array, holes: Array, eroded_holes: Array) -> Array:
    """Whether one of the three holes nearest to each place starts below the seam, so that the outcrop may be beyond."""
    _, neighbors = cKDTree(np.vstack([eroded_holes, holes])).query(places, _NEIGHBORS)
    return (neighbors < len(eroded_holes)).any(axis=1)
