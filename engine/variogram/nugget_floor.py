"""The nugget that a model needs before its kriging systems can be trusted."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from .likelihood import VecchiaLikelihood
from .model import Variogram

_FLOOR = 1e-9
_SMOOTH_FLOOR = 1e-6


def with_nugget_floor(variogram: Variogram, points: Array, values: Array, monitor: Monitor) -> Variogram:
    """The variogram itself, unless it lacks a nugget and cannot do without. Any change is announced.

    A smooth model through rough data swings wildly between the samples, and a token nugget does not cure that.
    So the nugget is the one that predicts best.
    """
    sill = variogram.scale_at(points)
    if variogram.nugget >= _SMOOTH_FLOOR * sill:
        return variogram
    smoothness = min(structure.smoothness for structure in variogram.structures if structure.partial_sill > 0)
    if smoothness > 0.75:
        trials = VecchiaLikelihood(points, values, monitor)
        if smoothness > 2.5 or trials.scale(variogram) > 100:
            options = [replace(variogram, nugget=float(sill * share)) for share in np.geomspace(_SMOOTH_FLOOR, 1, 19)]
            best = min(options, key=lambda option: trials.score(option, np.empty(0)).loss)
            monitor.warn(
                f"A model this smooth is unstable without a nugget, so it is regularised with a nugget of "
                f"{best.nugget:.4g}, chosen by cross-validation. Set NUGGET to choose another."
            )
            return best
    elif variogram(nearest(build_tree(points), points, 2, monitor)[0][:, 1].min()) >= _FLOOR * sill:
        return variogram
    if variogram.nugget >= _FLOOR * sill:
        return variogram
    monitor.info(f"The variogram is regularised with a nugget of {_FLOOR * sill:.3g}, to keep close samples apart.")
    return replace(variogram, nugget=_FLOOR * sill)
