"""Holes that are drilled from underground workings, where a dip's sign tells up from down."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from .holes import Holes
from .surveys import Surveys

_MIN_COVER = 30
"""In metres. A collar is underground if another lies this far above it, and more steeply than ground can rise."""
_MAX_GROUND_GRADIENT = 1.5
_CELL_SIZE = 25
"""In the unit of the coordinates. Only the highest collar of each square is compared with."""
_NEARBY_CELLS = 32
_MIN_HOLES_EACH_WAY = 5
_MIN_SHARE_EACH_WAY = 0.1
_MIN_USUAL_SHARE_ABOVE = 0.9


def holes_rising_from_workings(surveys: Surveys, holes: Holes) -> Array:
    """Return a mask of the holes that start underground, and go up by the sign of their dips.

    The sign is believed only where the holes from the workings have both, and those above them the usual one.
    """
    has_other_sign = ~np.isin(np.arange(len(holes.ids)), surveys.hole[~surveys.has_other_sign])
    is_surveyed = np.isin(np.arange(len(holes.ids)), surveys.hole) & np.isfinite(holes.collar)
    none = np.zeros(len(holes.ids), bool)
    if holes.in_degrees or np.sum(has_other_sign & is_surveyed) < _MIN_HOLES_EACH_WAY:
        return none
    is_underground = _lies_under_another_collar(holes.points, holes.collar)
    rising = has_other_sign[is_surveyed & is_underground]
    above = has_other_sign[is_surveyed & ~is_underground]
    fewer_count = min(rising.sum(), (~rising).sum())
    if fewer_count < max(_MIN_HOLES_EACH_WAY, _MIN_SHARE_EACH_WAY * len(rising)):
        return none
    if np.sum(~above) <= _MIN_USUAL_SHARE_ABOVE * len(above):
        return none
    return has_other_sign & is_surveyed & is_underground


def _lies_under_another_collar(points: Array, collar: Array) -> Array:
    known = np.flatnonzero(np.isfinite(collar))
    highest_first = known[np.argsort(-collar[known])]
    _, first_in_cell = np.unique(np.floor(points[highest_first] / _CELL_SIZE), axis=0, return_index=True)
    highest = highest_first[first_in_cell]
    ranks = list(range(1, min(_NEARBY_CELLS, len(highest)) + 1))
    distance, nearby = cKDTree(points[highest]).query(points, ranks)
    cover = collar[highest][nearby] - collar[:, None]
    return np.any(cover > np.maximum(_MIN_COVER, _MAX_GROUND_GRADIENT * distance), axis=1)
