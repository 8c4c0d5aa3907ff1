"""Any method on the hidden surface, with faults, covariates and pinch-outs put back on its results."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import chunks, in_parallel
from ..errors import InputError
from ..estimator import Estimator, Wrapper
from ..kriging.base import Kriging
from ..kriging.ordinary import OrdinaryKriging
from ..kriging.volume_error import Amounts, error_bars, with_positive_skew
from ..monitor import Monitor
from ..prediction import Layers, Prediction, joined
from ..space.support import Support
from ..stats.error_bar import ErrorBar
from ..stats.variance_inflation import widened_by
from ..variogram.spec import VariogramSpec
from .inputs import Bounds, Controls
from .latent_field import LatentField
from .pinch_out import PinchOut
from .residual_model import Correction, ResidualModel, ResidualModelCache


class ControlledEstimator(Wrapper):
    """``inner`` maps the expected values, less the drift. That is exact for kriging, whose estimate is linear.

    The doubt about throws, slopes and bounded values is added to its variance. With pinch-outs the estimate is the
    expected part above zero, and the layer ``presence`` is the chance that there is any.
    """

    def __init__(self, inner: Estimator, controls: Controls, shared: ResidualModelCache | None = None) -> None:
        if inner.threshold is not None:
            raise InputError(
                "THRESHOLD cannot allow for FAULTS, MINIMUM_FIELD, ZEROS or COVARIATES. Unset it: the simulation gives "
                "that probability under all of them."
            )
        super().__init__(inner)
        self._controls = controls
        self._shared = shared
        self._bounds = controls.bounds
        self._floor = 0.0
        self.counters = (*inner.counters, "beyond", *["presence"] * controls.pinches_out)
        self.edge: Array = np.empty((0, 2))
        """The samples that stand for the deposit's edge."""

    def rescale(self, forward: Callable[[Array], Array]) -> None:
        self._floor = float(forward(np.array(0.0)))
        if (bounds := self._controls.bounds) is not None:
            if bounds.upper.min(initial=0) < 0:
                raise InputError("An upper bound is negative, which the TRANSFORM cannot take.")
            lower = np.where(bounds.lower >= 0, forward(np.maximum(bounds.lower, 0)), -np.inf)
            self._bounds = Bounds(bounds.points, lower, forward(bounds.upper))

    def likely_values(self) -> Array:
        if self.is_flat_:
            return self.values_
        values = self.hidden_.unknowns.draw(0, np.random.default_rng(0))[0]
        return np.maximum(values, self._floor) if self._controls.pinches_out else values

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:
        super().remarks(counts, monitor)
        if counts.get("beyond"):
            monitor.warn(
                f"In {counts['beyond']:,.0f} cells a covariate is beyond its values at the holes by over half their "
                "range. The estimates there rest on the slope going on unchanged."
            )

    def reference_kriging(self, monitor: Monitor) -> Kriging:
        return self._ground.pilot

    def shared_errors(self, points: Array) -> Array:
        """At points in compact runs: columns whose products are the covariances that the unknowns add."""
        at = self._ground.at(points)
        return np.nan_to_num(np.hstack([at.of_bounds, at.of_throws, at.of_slopes]))

    def error_bars(self, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]:
        """That of the pilot, plus the variance of the volume over the unknowns (Rubin 1987).

        With pinch-outs, each place counts by the chance that the seam is there.
        """
        supports = [support.coarsened(8192 if len(amounts) < 20 else 1024) for _, support in amounts]
        places = np.vstack([support.points for support in supports])
        own = copy(self.inner).predict(places, monitor=monitor.quiet()).layers  # a method may note its last map
        of_pilot = []
        variances = []
        start = 0
        for support in supports:
            monitor.check()
            layers = _rows(own, slice(start, start + len(support.areas)))
            at = self._ground.at(support.points)
            found = self._restored(layers, at, 0.95)
            start = start + len(support.areas)
            areas = support.areas * np.where(np.isnan(found["mean"]), 1e-9, found.get("presence", 1) + 1e-9)
            typical = layers["mean"] + at.weights.of(self.hidden_.typical - self._ground.residuals)
            of_pilot.append((float(areas @ np.nan_to_num(typical)), Support(support.points, areas)))
            variances.append(
                np.sum((areas @ np.nan_to_num(np.hstack([at.of_bounds, at.of_throws, at.of_slopes]))) ** 2)
            )
        bars = error_bars(self._ground.pilot, of_pilot, monitor)
        is_positive = bool(self.values_.min() >= 0)
        for i, (bar, (volume, _)) in enumerate(zip(bars, amounts, strict=True)):
            centres = bar.centres - bar.estimate + volume
            scales = self.hidden_.allowance * np.sqrt(bar.scales**2 + variances[i])
            bars[i] = with_positive_skew(replace(bar, estimate=volume, centres=centres, scales=scales), is_positive)
        return bars

    def _fit(self, monitor: Monitor) -> None:
        inner = self.inner
        kriging = self.inner if isinstance(self.inner, Kriging) else OrdinaryKriging()
        self._ground = self._groundwork(kriging, monitor.part(0, 0.7))
        self.hidden_ = self._ground.hidden
        self._adds_slopes = True
        if inner is kriging:
            kriging.lent = self._ground.pilot.lent
            if self._controls.covariates and kriging.takes_external_drift:
                kriging.external = self.hidden_.drift.covariates
                self._adds_slopes = False
        inner.is_residual = self._controls.has_drift
        inner.is_drawn = self.hidden_.is_drawn
        inner.fit(self.points_, self._ground.residuals, monitor.part(0.7, 1), **self._options)
        self._pinch = PinchOut(self._floor)
        if self._controls.pinches_out:
            holes = np.flatnonzero(~self.hidden_.is_drawn)
            holes = holes[subsample(len(holes), 12_000)]
            observed = np.maximum(self.hidden_.unknowns.values[holes], self._floor)
            self._pinch = self._pinch.calibrated(self._leave_one_out(holes, 0.95, monitor.quiet()), observed)

    def _groundwork(self, kriging: Kriging, monitor: Monitor) -> ResidualModel:
        shared = self._shared or ResidualModelCache()
        variogram = kriging.variogram or VariogramSpec()
        settings = (variogram, kriging.std_method)
        samples = np.column_stack([self.points_, self.values_])
        if shared.groundwork is None or shared.settings != settings or not np.array_equal(samples, shared.samples):
            controls = replace(self._controls, bounds=self._bounds)
            hidden = LatentField(controls, self.points_, self.values_, self._floor, self.edge, variogram, monitor)
            shared.groundwork = ResidualModel(
                hidden, OrdinaryKriging(variogram, std_method=kriging.std_method), monitor
            )
            shared.settings = settings
            shared.samples = samples
        return shared.groundwork

    def _predict(self, points: Array, confidence: float) -> Layers:
        own = self.inner.layers_at(points, confidence)
        parts = chunks(len(points), 2048)
        return joined([self._restored(_rows(own, part), self._ground.at(points[part]), confidence) for part in parts])

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        own = self.inner.leave_one_out(confidence, monitor, sites).layers
        errors = own["mean"] - self._ground.residuals[sites]

        def work(part: slice) -> Layers:
            at = self._ground.without_own(sites[part], errors[part], self._adds_slopes)
            return self._restored(_rows(own, part), at, confidence)

        return joined(in_parallel(work, chunks(len(sites), 2048), monitor.steady()))

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        own = self.inner.leave_out(sites, kept, confidence, monitor).layers
        return self._restored(own, self._ground.from_kept(sites, kept, monitor), confidence)

    def _restored(self, own: Layers, at: Correction, confidence: float) -> Layers:
        layers = {name: x + at.shift if name in ("mean", "lower", "upper") else x for name, x in own.items()}
        extra = at.variances(self._adds_slopes) + self._lack(own, at)
        if self._ground.pilot.roughness_ is not None:
            extra += (self.hidden_.allowance - 1) * (own["std"] ** 2 + extra)
        layers = widened_by(layers, np.sqrt(extra), confidence)
        if self._controls.covariates:
            layers["beyond"] = 1.0 * self.hidden_.drift.is_beyond(at.design)
        if not (self._controls.pinches_out or self._ground.is_bounded.any()):
            return layers
        limits = self._limits(at)
        hidden = Prediction(layers, confidence)
        layers |= {name: np.clip(hidden[name], *limits) for name in ("mean", "lower", "upper")}
        return self._pinch(layers, at.of_bounds, limits) if self._controls.pinches_out else layers

    def _limits(self, at: Correction) -> Array:
        """What is certain of a target that is a site. A method that smooths must keep to that too."""
        nearest = at.weights.sites[:, 0]
        measured = np.array([[self._floor if self._controls.pinches_out else -np.inf], [np.inf]])
        limits = np.where(self._ground.is_bounded[nearest], self.hidden_.limits[:, nearest], measured)
        return np.where(at.weights.distances == 0, limits, [[-np.inf], [np.inf]])

    def _lack(self, own: Layers, at: Correction) -> Array | float:
        """A method that calibrates itself takes expected and drawn values for smooth ground.

        There it borrows the pilot's standard deviation.
        """
        is_smooth = self._ground.is_bounded | self.hidden_.is_drawn
        if not is_smooth.any() or (isinstance(self.inner, Kriging) and not self.inner.is_flat_):
            return 0.0
        share = is_smooth[at.weights.sites].mean(axis=1)
        roughness = self._ground.pilot.roughness_
        variances = at.weights.variances * (1.0 if roughness is None else roughness.at(at.points) ** 2)
        return np.minimum(3 * share, 1) * np.maximum(variances - own["std"] ** 2, 0)

    def _parameters(self) -> dict[str, Any]:
        return self.inner.parameters() | self.hidden_.parameters()


def _rows(layers: Layers, rows: slice) -> Layers:
    return {name: layer[rows] for name, layer in layers.items()}
