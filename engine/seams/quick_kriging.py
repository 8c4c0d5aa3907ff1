"""Kriging with no fitted variogram: quick enough to compare many surfaces of one stack by cross-validation."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, subsample
from ..compute.threads import single_threaded_blas
from .inverse_distance import Plane

_NEIGHBOURS = 16
_VARIOGRAMS = ((1.6, 1e-4), (1.0, 0.3), (1.0, 5.0))
"""The exponent and the nugget of γ(h) = nugget + (h / spacing)^exponent, for a smooth, a rough and a noisy surface."""
_MAX_TESTED_SITES = 300
_MIN_TESTED_SITES = 5
_MAX_ERROR_RATIO = 0.85
_MIN_T_STATISTIC = 2.0
_NEGLIGIBLE_ERROR = 0.01
"""In metres."""


def tested_holes(is_eligible: Array) -> Array:
    """The indices of the holes of a mask, or of a sample of them that is large enough for a comparison."""
    holes = np.flatnonzero(is_eligible)
    return holes[subsample(len(holes), _MAX_TESTED_SITES)]


def quick_errors(points: Array, values: Array, tested: Array) -> Array:
    """The leave-one-out errors at the rows ``tested``, which must have a value. Other rows may be NaN.

    The estimate is a planar trend plus ordinary kriging of the nearest residuals, under whichever of three power
    variograms has the least mean absolute error. With under three values the errors are zero.
    """
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 3 or not len(tested):
        return np.zeros(len(tested))
    residuals = values - Plane.through(points[known], values[known])(points)
    count = min(_NEIGHBOURS, len(known) - 1)
    nearest = known[cKDTree(points[known]).query(points[tested], count + 1)[1]]
    own_row_last = np.argsort(nearest == tested[:, None], axis=1, kind="stable")
    neighbours = np.take_along_axis(nearest, own_row_last[:, :count], axis=1)

    offsets = points[neighbours] - points[tested, None]
    distances = np.linalg.norm(offsets, axis=2)
    lags = np.linalg.norm(offsets[:, :, None] - offsets[:, None], axis=3)
    spacing = float(np.median(distances[:, : min(count, 4)])) or 1.0
    system = np.ones((len(tested), count + 1, count + 1))
    system[:, count, count] = 0
    right_side = np.ones((len(tested), count + 1, 1))
    errors = []
    for exponent, nugget in _VARIOGRAMS:
        system[:, :count, :count] = (lags / spacing) ** exponent + nugget * (1 - np.eye(count))
        right_side[:, :count, 0] = (distances / spacing) ** exponent + nugget
        with single_threaded_blas():
            weights = np.linalg.solve(system, right_side)[:, :count, 0]
        errors.append(np.sum(weights * residuals[neighbours], axis=1) - residuals[tested])
    return errors[int(np.abs(errors).mean(axis=1).argmin())]


def are_clearly_smaller(errors: Array, others: Array) -> bool:
    """Whether the errors are smaller than others at the same holes: by 15 % on average, and by a paired t test."""
    if len(errors) < _MIN_TESTED_SITES:
        return False
    gains = np.abs(others) - np.abs(errors)
    is_large = gains.mean() > max((1 - _MAX_ERROR_RATIO) * np.abs(others).mean(), _NEGLIGIBLE_ERROR)
    return bool(is_large and gains.mean() > _MIN_T_STATISTIC * gains.std(ddof=1) / math.sqrt(len(gains)))
