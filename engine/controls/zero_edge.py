"""A deposit whose thickness falls to zero at its boundary, such as a lens, a lake, a bog or a stockpile.

Holes are seldom drilled on the edge, so the data alone do not say that the deposit thins there. Two things do:

- This module adds samples of zero along the outline, about three to a hole spacing √(area / holes), and sets the map
  to zero outside. They were not measured, so they enter every estimate, but no variogram, calibration or score.
- ``edge_drift`` gives the latent field an external drift that rises from zero at the edge.

A variogram with a nugget leaves a little thickness on the edge itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..estimator import Estimator, FitContext
from ..kriging.base import Kriging
from ..kriging.volume_error import Amounts, error_bars, reference_kriging
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from ..prediction import Layers
from ..record import Fields
from ..stats.error_bar import ErrorBar
from ..wrapper import Wrapper, fit_in_context, fitted_parameters
from .controlled_estimator import ControlledEstimator
from .edge_drift import EdgeDrift
from .fault_traces import points_on_rings
from .inputs import Controls

_POINTS_PER_HOLE_SPACING = 3
_MIN_EDGE_POINTS = 48
_MAX_EDGE_POINTS = 4000
_LAYERS_ZERO_OUTSIDE = ("mean", "std", "lower", "upper", "presence")


class ZeroEdgeEstimator(Wrapper):
    """``inner`` is fitted to the holes and to the points ``edge_``. Cross-validation always keeps the latter."""

    def __init__(self, inner: Estimator, controls: Controls, core: ControlledEstimator) -> None:
        """``core`` is ``inner``, or what it wraps where there is a transform."""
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
        fitted = self._context.fitted
        if fitted is None:
            self.edge_ = edge_points(self._controls, self.points_, self.values_, monitor)
        else:
            self.edge_ = fitted.points("edge_points")
        points = np.vstack([self.points_, self.edge_])
        values = np.append(self.values_, np.zeros(len(self.edge_)))
        context = FitContext(edge_points=self.edge_, fitted=fitted)
        fit_in_context(self.inner, context, points, values, monitor, **self._options)
        self._edge_drift = cast(EdgeDrift, self._core.latent_.drift.edge)
        holes_outside = int(np.sum(self._edge_drift.is_outside(self.points_) & (self.values_ > 0)))
        if holes_outside:
            monitor.warn(
                Notice(
                    f"{counted(holes_outside, 'hole')} outside the edge found a thickness, though the deposit is "
                    "taken to end there.",
                    advice="ZERO_EDGE says that cannot be. Is BOUNDARY a lease, and not the deposit's own edge?",
                    weight=Weight.MAJOR,
                )
            )

    def _fitted_parameters(self) -> Fields:
        return fitted_parameters(self.inner) | {"edge_points": self.edge_}

    def _predict(self, points: Array, confidence: float) -> Layers:
        layers = self.inner.layers_at(points, confidence)
        is_outside = self._edge_drift.is_outside(points)
        zeroed = {name: np.where(is_outside, 0.0, layers[name]) for name in _LAYERS_ZERO_OUTSIDE if name in layers}
        return layers | zeroed

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self.inner.leave_one_out(confidence, monitor, sites).layers

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        kept_with_edge = np.append(kept, np.ones(len(self.edge_), bool))
        return self.inner.leave_out(sites, kept_with_edge, confidence, monitor).layers

    def _parameters(self) -> dict[str, Any]:
        return self.inner.parameters() | {"Points of the zero edge": len(self.edge_)}


def edge_points(controls: Controls, points: Array, values: Array, monitor: Monitor) -> Array:
    """The samples of zero, (k, 2), along every ring of the edge. ``points`` and ``values`` are the holes'."""
    edge = controls.edge
    if edge is None or not edge.area > 0 or points.shape[1] != 2:
        raise InputError("The deposit's edge must be a polygon, and the samples must have two coordinates.")
    if values.min() < 0:
        raise InputError(
            f"ZERO_EDGE lets the thickness fall to zero, but {counted(np.sum(values < 0), 'value', 'is', 'are')} "
            "below zero. If they "
            "are depths, change their sign."
        )
    hole_spacing = math.sqrt(edge.area / len(points))
    spacing = min(hole_spacing / _POINTS_PER_HOLE_SPACING, edge.length / _MIN_EDGE_POINTS)
    spacing = max(spacing, edge.length / _MAX_EDGE_POINTS)
    on_edge = points_on_rings(edge, spacing)
    # A hole on the edge speaks for itself. Two different values that close would pass for noise everywhere.
    distances_to_hole, _ = nearest(build_tree(points), on_edge, 1)
    on_edge = np.unique(on_edge[distances_to_hole[:, 0] > spacing / 4], axis=0)
    is_usable = np.ones(len(on_edge), bool)
    for covariate in controls.covariates.values():
        is_usable &= np.isfinite(covariate(on_edge))
    if not is_usable.all():
        monitor.warn(f"{np.mean(~is_usable):.0%} of the edge has no value of a covariate, and is not held at zero.")
    monitor.info(f"The thickness is held at zero at {is_usable.sum():,} points of the edge, about {spacing:.3g} apart.")
    return on_edge[is_usable]
