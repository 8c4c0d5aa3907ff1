"""A deposit that ends at its boundary."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..estimator import Estimator, Wrapper
from ..kriging.base import Kriging
from ..kriging.volume_error import Amounts, error_bars, reference_kriging
from ..monitor import Monitor
from ..prediction import Layers
from ..stats.error_bar import ErrorBar
from .controlled_estimator import ControlledEstimator
from .edge_drift import EdgeDrift
from .fault_traces import around
from .inputs import Controls

_MOST_POINTS = 4000
_AMOUNTS = ("mean", "std", "lower", "upper", "presence")


def edge_points(controls: Controls, points: Array, values: Array, monitor: Monitor) -> Array:
    """Places along every ring of the edge, several to each gap between the holes, where the thickness is zero."""
    edge = controls.edge
    if edge is None or not edge.area > 0 or points.shape[1] != 2:
        raise InputError("The deposit's edge must be a polygon, and the samples must have two coordinates.")
    if values.min() < 0:
        raise InputError(
            f"ZERO_EDGE lets the thickness fall to zero, but {np.sum(values < 0):,} value(s) are below zero. If they "
            "are depths, change their sign."
        )
    spacing = max(min(math.sqrt(edge.area / len(points)) / 3, edge.length / 48), edge.length / _MOST_POINTS)
    places = around(edge, spacing)
    # A hole on the edge speaks for itself. Two different values that close would pass for noise everywhere.
    places = np.unique(places[nearest(build_tree(points), places, 1)[0][:, 0] > spacing / 4], axis=0)
    known = np.ones(len(places), bool)
    for covariate in controls.covariates.values():
        known &= np.isfinite(covariate(places))
    if not known.all():
        monitor.warn(f"{np.mean(~known):.0%} of the edge has no value of a covariate, and is not held at zero.")
    monitor.info(f"The thickness is held at zero at {known.sum():,} points of the edge, about {spacing:.3g} apart.")
    return places[known]


class ZeroEdgeEstimator(Wrapper):
    """``inner`` sees the edge as further samples. They are always kept, and never scored."""

    def __init__(self, inner: Estimator, controls: Controls, core: ControlledEstimator) -> None:
        super().__init__(inner)
        self._controls = controls
        self._core = core

    def rescale(self, forward: Callable[[Array], Array]) -> None:
        raise InputError("Give the transform to controlled(), since the edge is zero before it.")

    def error_bars(self, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]:
        return error_bars(self.inner, amounts, monitor)

    def reference_kriging(self, monitor: Monitor) -> Kriging:
        return reference_kriging(self.inner, monitor)

    def _fits_constant(self) -> bool:
        return bool(self.values_[0] != 0)

    def _fit(self, monitor: Monitor) -> None:
        self.edge_ = edge_points(self._controls, self.points_, self.values_, monitor)
        self._core.edge = self.edge_
        points = np.vstack([self.points_, self.edge_])
        values = np.append(self.values_, np.zeros(len(self.edge_)))
        self.inner.fit(points, values, monitor, **self._options)
        self._dome = cast(EdgeDrift, self._core.hidden_.drift.dome)
        if stray := int(np.sum(self._dome.is_outside(self.points_) & (self.values_ > 0))):
            monitor.warn(
                f"{stray:,} hole(s) outside the edge have a thickness, which ZERO_EDGE says cannot be. Is BOUNDARY a "
                "lease, and not the deposit's own edge?"
            )

    def _predict(self, points: Array, confidence: float) -> Layers:
        layers = self.inner.layers_at(points, confidence)
        outside = self._dome.is_outside(points)
        return layers | {name: np.where(outside, 0.0, layers[name]) for name in _AMOUNTS if name in layers}

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self.inner.leave_one_out(confidence, monitor, sites).layers

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        return self.inner.leave_out(sites, np.append(kept, np.ones(len(self.edge_), bool)), confidence, monitor).layers

    def _parameters(self) -> dict[str, Any]:
        return self.inner.parameters() | {"Points of the zero edge": len(self.edge_)}
