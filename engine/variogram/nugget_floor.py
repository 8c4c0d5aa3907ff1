"""Regularisation of a variogram: the nugget that it needs before its kriging systems can be trusted."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..notices import Notice, Weight
from .likelihood import VecchiaLikelihood
from .model import Variogram

# The smallest nuggets, as shares of the sill.
_MIN_NUGGET = 1e-9
_MIN_SMOOTH_NUGGET = 1e-6

# Limits on Matérn's ν. Between them, a model is stable unless its errors far exceed its kriging variances.
_MAX_ROUGH_SMOOTHNESS = 0.75
_MAX_STABLE_SMOOTHNESS = 2.5
_MAX_ERROR_VARIANCE_RATIO = 100


def with_nugget_floor(variogram: Variogram, points: Array, values: Array, monitor: Monitor) -> Variogram:
    """Return the variogram itself, unless it lacks a nugget and cannot do without. Any change is announced.

    A rough model needs a token nugget only where samples all but coincide. A smooth model through rough data swings
    wildly between the samples, and a token nugget does not cure that, so it gets the nugget that predicts best.
    """
    sill = variogram.scale_at(points)
    if variogram.nugget >= _MIN_SMOOTH_NUGGET * sill:
        return variogram
    min_nugget = _MIN_NUGGET * sill
    smoothness = min(structure.smoothness for structure in variogram.structures if structure.partial_sill > 0)
    if smoothness > _MAX_ROUGH_SMOOTHNESS:
        likelihood = VecchiaLikelihood(points, values, monitor)
        if smoothness > _MAX_STABLE_SMOOTHNESS or likelihood.scale(variogram) > _MAX_ERROR_VARIANCE_RATIO:
            regularized = _with_likeliest_nugget(variogram, sill, likelihood)
            monitor.warn(
                Notice(
                    "A model this smooth is unstable without a nugget, so it is regularised with a nugget of "
                    f"{regularized.nugget:.4g}, chosen by cross-validation.",
                    advice="Set NUGGET to choose another.",
                    weight=Weight.MINOR,
                )
            )
            return regularized
    else:
        distances, _ = nearest(build_tree(points), points, 2, monitor)
        if variogram(distances[:, 1].min()) >= min_nugget:
            return variogram
    if variogram.nugget >= min_nugget:
        return variogram
    monitor.info(f"The variogram is regularised with a nugget of {min_nugget:.3g}, to keep close samples apart.")
    return replace(variogram, nugget=min_nugget)


def _with_likeliest_nugget(variogram: Variogram, sill: float, likelihood: VecchiaLikelihood) -> Variogram:
    relative_nuggets = np.geomspace(_MIN_SMOOTH_NUGGET, 1, 19)
    candidates = [replace(variogram, nugget=float(sill * share)) for share in relative_nuggets]
    return min(candidates, key=lambda candidate: likelihood.score(candidate, np.empty(0)).loss)
