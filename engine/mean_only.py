"""A method's estimates without their standard deviations, which often cost more than the estimates do."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .estimator import Estimator, in_compact_runs
from .monitor import Monitor
from .prediction import Layers

_KEPT_LAYERS = ("mean", "presence")


def estimates_at(estimator: Estimator, points: Array) -> Layers:
    """As ``Estimator.layers_at``, with only "mean" and any "presence". The layer "std" is NaN. Thread-safe."""
    if estimator.is_flat_ or not len(points):
        layers = estimator._flat_layers(len(points), 0.95)
    else:
        layers = estimator._estimate(points)
    kept = {name: layers[name] for name in _KEPT_LAYERS if name in layers}
    return kept | {"std": np.full(len(points), np.nan)}


def scattered_estimates(estimator: Estimator, points: Array, monitor: Monitor) -> Layers:
    """The same at points (m, d) in any order, for which nothing is prepared."""
    if estimator.is_flat_ or not len(points):
        return estimates_at(estimator, points)
    estimator._prepare_points(points, monitor)
    return in_compact_runs(lambda run: estimates_at(estimator, run), points, monitor)
