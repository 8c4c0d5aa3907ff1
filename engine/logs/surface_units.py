"""Which units lie at the surface, as peat, soil and fill do, and which only crop out there.

A hole that starts in the first kind logs its whole thickness. One that starts in a seam that crops out logs what
erosion has left.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import folded, quoted_names
from ..monitor import Monitor
from ..notices import first_few
from ..seams.inverse_distance import Plane, inverse_distance_rmse
from ..seams.picks import LEVEL_TOLERANCE

_MIN_SHARE_AT_COLLAR = 0.9
_MAX_MEDIAN_COVER = 2.0
_MAX_UPPER_QUARTILE_COVER = 5.0
"""In metres, as is the median: the cover of a unit that lies at the surface."""
_MIN_HOLES_FOR_ROUGHNESS = 8
_MIN_ROUGHNESS_RATIO = 1.5
_ROUGHNESS_FLOOR = 0.01
"""In metres. It keeps the ratio of two smooth surfaces near one."""


def find_surface_units(
    seams: list[str], points: Array, collar: Array, roof: Array, floor: Array, monitor: Monitor
) -> Array:
    """Return whether each seam lies at the surface, and log those that do.

    ``roof`` and ``floor`` are vertical depths below the ground, (holes, seams), with NaN where there is no such level.
    """
    lies_at_surface = np.array(
        [_lies_at_surface(points, collar, roof[:, seam], floor[:, seam]) for seam in range(len(seams))]
    )
    names = [seams[seam] for seam in np.flatnonzero(lies_at_surface)]
    if names:
        monitor.info(
            f"Taken to lie at the surface, and not to be eroded by it: {first_few(names)}. A hole that starts in such "
            "a unit logs its whole thickness. SURFACE_UNITS can name others, or none."
        )
    return lies_at_surface


def named_surface_units(seams: list[str], names: tuple[str, ...]) -> Array:
    """Return whether each seam is among the user's ``names``, which may be just "none"."""
    keys = list(map(folded, seams))
    if missing := [name for name in names if folded(name) not in (*keys, "none")]:
        raise InputError(f"SURFACE_UNITS has {quoted_names(missing)}, but the seams are {quoted_names(seams)}.")
    return np.isin(keys, list(map(folded, names)))


def _lies_at_surface(points: Array, collar: Array, roof: Array, floor: Array) -> bool:
    """A unit does if nearly all its holes start in it, if its floor follows the ground, or if its cover is thin."""
    cover = roof[np.isfinite(roof)]
    if not len(cover):
        return False
    share_at_collar = np.mean(cover <= LEVEL_TOLERANCE)
    if share_at_collar >= _MIN_SHARE_AT_COLLAR:
        return True
    has_thin_cover = np.median(cover) <= _MAX_MEDIAN_COVER and np.quantile(cover, 0.75) <= _MAX_UPPER_QUARTILE_COVER
    if not has_thin_cover and share_at_collar == 0:
        return False
    known = np.isfinite(floor + collar)
    if known.sum() < _MIN_HOLES_FOR_ROUGHNESS:
        return bool(has_thin_cover)
    as_depths = _roughness(points[known], floor[known])
    as_elevations = _roughness(points[known], (collar - floor)[known])
    follows_ground = as_elevations > _MIN_ROUGHNESS_RATIO * as_depths
    ignores_ground = as_depths > _MIN_ROUGHNESS_RATIO * as_elevations
    return bool(follows_ground or (has_thin_cover and not ignores_ground))


def _roughness(points: Array, levels: Array) -> float:
    """Return the typical error, in metres, of predicting a level from the other holes, once its dip is removed."""
    residuals = levels - Plane.through(points, levels)(points)
    return inverse_distance_rmse(points, residuals) + _ROUGHNESS_FLOOR
