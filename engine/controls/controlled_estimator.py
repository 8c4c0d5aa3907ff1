"""Any interpolation method under faults, covariates, bounded holes and pinch-outs.

A method such as SLI knows only exact values of one continuous surface. It would smear a fault, and take a hole that
stopped short at its word. So it is given an easier problem, as in kriging with an external drift:

1. ``LatentField`` estimates the drift's coefficients β, and the expected value E[Yᵢ] at each bounded hole.
2. The method interpolates the residuals rᵢ = E[Yᵢ] − f(xᵢ)ᵀβ, and gives r*(x) with a variance σ²(x).
3. The drift is added back, and the posterior variance of the unknowns joins the method's (the law of total variance):

       Y*(x) = r*(x) + f(x)ᵀβ
       Var   = σ²(x) + Var[Y*(x) over β and the bounded values]

4. With pinch-outs, ``PinchOut`` turns that into the expected thickness E[max(Y, 0)] and the chance of seam.

For kriging this is exact, because its estimate is linear in the values. For other methods it is an approximation.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import chunks, in_parallel
from ..errors import InputError
from ..estimator import Estimator, is_among
from ..kriging.base import Kriging, KrigingContext
from ..kriging.ordinary import OrdinaryKriging
from ..kriging.volume_error import Amounts, error_bars, with_positive_skew
from ..mean_only import estimates_at
from ..monitor import Monitor
from ..prediction import Layers, Prediction, joined
from ..record import Fields
from ..space.support import Support
from ..stats.error_bar import ErrorBar
from ..stats.variance_inflation import widened_by
from ..variogram.spec import VariogramSpec
from ..wrapper import Wrapper, fit_in_context, fitted_parameters
from .inputs import Bounds, Controls
from .latent_field import LatentField
from .pinch_out import PinchOut, relative_std
from .residual_model import Correction, ResidualModel, ResidualModelCache

_TARGETS_PER_TASK = 2048
_MAX_CALIBRATION_HOLES = 12_000
_PINCH_OUT_PARAMETERS = ("slope", "offset", "growth")
_CERTAIN_PRESENCE = 0.99
_MIN_WEIGHT = 1e-9
"""The weight in a volume's error of a point with no estimate or no seam, so that no region has a zero area."""


class ControlledEstimator(Wrapper):
    """``inner`` interpolates the residuals of the latent field, and this class corrects its results.

    With pinch-outs the layer ``presence`` is the chance of seam. With covariates the layer ``beyond`` is 1 where one of
    them is far outside its range at the holes.
    """

    def __init__(self, inner: Estimator, controls: Controls, cache: ResidualModelCache | None = None) -> None:
        if inner.threshold is not None:
            raise InputError(
                "THRESHOLD cannot allow for FAULTS, MINIMUM_FIELD, ZEROS or COVARIATES. Unset it: the simulation gives "
                "that probability under all of them."
            )
        super().__init__(inner)
        self._controls = controls
        self._cache = cache
        self._rescaled_by: Callable[[Array], Array] | None = None
        self.counters = (*inner.counters, "beyond")
        if controls.pinches_out:
            self.counters = (*self.counters, "presence")

    def rescale(self, forward: Callable[[Array], Array]) -> None:
        self._rescaled_by = forward

    def likely_values(self) -> Array:
        if self.is_flat_:
            return self.values_
        values, _ = self.latent_.posterior.draw(0, np.random.default_rng(0))
        return np.maximum(values, self._floor) if self._controls.pinches_out else values

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:
        super().remarks(counts, monitor)
        if counts.get("beyond"):
            monitor.warn(
                f"In {counts['beyond']:,.0f} cells a covariate is beyond its values at the holes by over half their "
                "range. The estimates there rest on the slope going on unchanged."
            )

    def reference_kriging(self, monitor: Monitor) -> Kriging:
        return self._residual_model.reference_kriging

    def covariance_root_at(self, points: Array) -> Array:
        """A square root L of the covariance LLᵀ that the unknowns add, with a row for each point in compact runs."""
        return self._residual_model.correction_at(points).covariance_root()

    def error_bars(self, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]:
        """The block kriging error of the residuals, plus the variance of the volume over the unknowns (Rubin 1987).

        With pinch-outs, each place counts by the share of the latent field's error that reaches the thickness. The
        interval is centred on the kriging, except where presence is uncertain: there the method's bias is calibrated.
        """
        model = self._residual_model
        max_points = 8192 if len(amounts) < 20 else 1024
        supports = [support.coarsened(max_points) for _, support in amounts]
        points = np.vstack([support.points for support in supports])
        inner = copy(self.inner)  # a method may keep facts about its last map, which this must not replace
        all_residual_layers = inner.predict(points, monitor=monitor.quiet()).layers

        residual_amounts = []
        variances_of_unknowns = []
        start = 0
        for support in supports:
            monitor.check()
            stop = start + len(support.areas)
            residual_layers = _rows(all_residual_layers, slice(start, stop))
            start = stop
            correction = model.correction_at(support.points)
            layers = self._corrected(residual_layers, correction, 0.95)
            weights = np.ones(len(support.areas))
            estimates = residual_layers["mean"]
            if self._controls.pinches_out:
                weights = relative_std(layers["presence"])
                # The calibration has taken the method's departure from kriging off the volume already.
                is_calibrated = (layers["presence"] < _CERTAIN_PRESENCE) & (correction.weights.variances > 0)
                estimates = np.where(is_calibrated, correction.weights.apply(model.residuals), estimates)
            weights = np.where(np.isnan(layers["mean"]), 0, weights) + _MIN_WEIGHT
            areas = support.areas * weights
            # The reference kriging was fitted to drawn residuals, so the estimates are moved to match them.
            to_drawn = correction.weights.apply(self.latent_.drawn_residuals - model.residuals)
            residual_volume = float(areas @ np.nan_to_num(estimates + to_drawn))
            residual_amounts.append((residual_volume, Support(support.points, areas)))
            variances_of_unknowns.append(np.sum((areas @ correction.covariance_root()) ** 2))

        residual_bars = error_bars(model.reference_kriging, residual_amounts, monitor)
        is_positive = bool(self.values_.min() >= 0)
        bars = []
        for bar, (volume, _), variance in zip(residual_bars, amounts, variances_of_unknowns, strict=True):
            centres = bar.centres - bar.estimate + volume
            scales = self.latent_.degrees_of_freedom_factor * np.sqrt(bar.scales**2 + variance)
            bars.append(with_positive_skew(replace(bar, estimate=volume, centres=centres, scales=scales), is_positive))
        return bars

    def _needs_rescale(self) -> bool:
        return False

    def _fit(self, monitor: Monitor) -> None:
        controls = self._controls
        self._floor = 0.0  # the value of no thickness
        forward = self._context.forward or self._rescaled_by
        if forward is not None:
            self._floor = float(forward(np.array(0.0)))
            controls = replace(controls, bounds=_transformed_bounds(controls.bounds, forward))
        self._residual_model = self._fit_residual_model(controls, monitor.part(0, 0.7))
        self.latent_ = self._residual_model.latent
        self._fit_inner(monitor.part(0.7, 1))
        self._pinch_out = PinchOut(self._floor)
        if not controls.pinches_out:
            return
        if self._context.fitted is None:
            self._calibrate_pinch_out(monitor.quiet())
        else:
            stored = self._context.fitted.record("pinch_out")
            self._pinch_out = PinchOut(self._floor, *(stored.number(key) for key in _PINCH_OUT_PARAMETERS))

    def _fitted_parameters(self) -> Fields:
        fields = fitted_parameters(self.inner) | {"latent_field": self._residual_model.fitted_parameters()}
        if self._controls.pinches_out:
            fields["pinch_out"] = {key: getattr(self._pinch_out, key) for key in _PINCH_OUT_PARAMETERS}
        return fields

    def _fit_residual_model(self, controls: Controls, monitor: Monitor) -> ResidualModel:
        """Fit the latent field with the inner method's variogram settings, if it has any, or take it from the cache."""
        kriging = self.inner if isinstance(self.inner, Kriging) else OrdinaryKriging()
        variogram = kriging.variogram or VariogramSpec()
        settings = (variogram, kriging.std_method)
        samples = np.column_stack([self.points_, self.values_])
        cache = self._cache or ResidualModelCache()
        if cache.model is None or cache.settings != settings or not np.array_equal(samples, cache.samples):
            edge_points = self._context.edge_points
            if edge_points is None:
                edge_points = np.empty((0, 2))
            fitted = None if self._context.fitted is None else self._context.fitted.record("latent_field")
            latent = LatentField(
                controls, self.points_, self.values_, self._floor, edge_points, variogram, monitor, fitted
            )
            reference = OrdinaryKriging(variogram, std_method=kriging.std_method)
            cache.model = ResidualModel(latent, reference, monitor, fitted)
            cache.settings = settings
            cache.samples = samples
        return cache.model

    def _fit_inner(self, monitor: Monitor) -> None:
        inner = self.inner
        # A kriging that solves for the covariates' slopes itself has their variance in its own already.
        solves_for_slopes = (
            bool(self._controls.covariates) and isinstance(inner, Kriging) and inner.takes_external_drift
        )
        self._adds_slope_variance = not solves_for_slopes
        context = KrigingContext(
            is_residual=self._controls.has_drift,
            edge_points=self.latent_.edge_points,
            fitted=self._context.fitted,
            variogram_fit=self._residual_model.variogram_fit,
            external_drift=self.latent_.drift.covariates if solves_for_slopes else None,
        )
        fit_in_context(inner, context, self.points_, self._residual_model.residuals, monitor, **self._options)

    def _calibrate_pinch_out(self, monitor: Monitor) -> None:
        holes = np.flatnonzero(~self.latent_.is_edge)
        holes = holes[subsample(len(holes), _MAX_CALIBRATION_HOLES)]
        observed = np.maximum(self.latent_.posterior.values[holes], self._floor)
        self._pinch_out = self._pinch_out.calibrated(self._leave_one_out(holes, 0.95, monitor), observed)

    @property
    def _has_only_bounds(self) -> bool:
        return not (self._controls.pinches_out or self._controls.has_drift)

    def _predict(self, points: Array, confidence: float) -> Layers:
        residual_layers = self.inner.layers_at(points, confidence)
        if not (self._has_only_bounds and self._residual_model.is_bounded.any()):
            return self._corrected_at(points, residual_layers, confidence)

        # Bounds alone change nothing at a target that has none among its neighbours.
        uncorrected = Prediction(residual_layers, confidence)
        layers = {name: uncorrected[name].copy() for name in (*residual_layers, "lower", "upper")}
        rows = self._residual_model.rows_near_bounds(points)
        if len(rows):
            for name, layer in self._corrected_at(points[rows], _rows(residual_layers, rows), confidence).items():
                layers[name][rows] = layer
        return layers

    def _estimate(self, points: Array) -> Layers:
        """With bounds alone, the estimate is the inner one, but at a bounded site."""
        if self._has_only_bounds:
            bounded_sites = self.latent_.points[self._residual_model.is_bounded]
            shares_easting = np.isin(points[:, 0], bounded_sites[:, 0])  # quicker than comparing pairs
            if not is_among(points[shares_easting], bounded_sites).any():
                return estimates_at(self.inner, points)
        return super()._estimate(points)

    def _corrected_at(self, points: Array, residual_layers: Layers, confidence: float) -> Layers:
        def correct(part: slice) -> Layers:
            correction = self._residual_model.correction_at(points[part])
            return self._corrected(_rows(residual_layers, part), correction, confidence)

        return joined([correct(part) for part in chunks(len(points), _TARGETS_PER_TASK)])

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        model = self._residual_model
        residual_layers = self.inner.leave_one_out(confidence, monitor, sites).layers
        errors = residual_layers["mean"] - model.residuals[sites]

        def correct(part: slice) -> Layers:
            correction = model.leave_one_out_correction(sites[part], errors[part], self._adds_slope_variance)
            return self._corrected(_rows(residual_layers, part), correction, confidence)

        return joined(in_parallel(correct, chunks(len(sites), _TARGETS_PER_TASK), monitor.steady()))

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        residual_layers = self.inner.leave_out(sites, kept, confidence, monitor).layers
        correction = self._residual_model.leave_out_correction(sites, kept, monitor)
        return self._corrected(residual_layers, correction, confidence)

    def _corrected(self, residual_layers: Layers, correction: Correction, confidence: float) -> Layers:
        """Steps 3 and 4 of the module's docstring: from estimates of the residuals to those of the thickness."""
        model = self._residual_model
        layers = dict(residual_layers)
        for name in ("mean", "lower", "upper"):
            if name in layers:
                layers[name] = layers[name] + correction.shift

        extra_variance = correction.variances(self._adds_slope_variance)
        extra_variance += self._understated_variance(residual_layers, correction)
        if model.reference_kriging.roughness_ is not None:  # the standard deviation is calibrated
            total_variance = residual_layers["std"] ** 2 + extra_variance
            extra_variance += (self.latent_.degrees_of_freedom_factor - 1) * total_variance
        layers = widened_by(layers, np.sqrt(extra_variance), confidence)

        if self._controls.covariates:
            layers["beyond"] = self.latent_.drift.is_extrapolated(correction.design).astype(float)
        if not (self._controls.pinches_out or model.is_bounded.any()):
            return layers
        limits = self._limits_at_targets(correction)
        latent = Prediction(layers, confidence)
        layers |= {name: np.clip(latent[name], *limits) for name in ("mean", "lower", "upper")}
        if self._controls.pinches_out:
            return self._pinch_out.thickness(layers, correction.root_of_bounds, limits)
        return layers

    def _limits_at_targets(self, correction: Correction) -> Array:
        """(2, m): what is certain of a target that coincides with a site. A method that smooths must keep to it too."""
        nearest_site = correction.weights.sites[:, 0]
        unlimited = np.array([[-np.inf], [np.inf]])
        limits_if_measured = np.array([[self._floor], [np.inf]]) if self._controls.pinches_out else unlimited
        is_bounded = self._residual_model.is_bounded[nearest_site]
        limits = np.where(is_bounded, self.latent_.limits[:, nearest_site], limits_if_measured)
        return np.where(correction.weights.nearest_distances == 0, limits, unlimited)

    def _understated_variance(self, residual_layers: Layers, correction: Correction) -> Array | float:
        """The variance that a method lacks near bounded holes and the zero edge.

        Expected values and the edge's zeros are smoother than the ground, which misleads a method that calibrates
        itself. Its variance is raised to the reference kriging's: fully where a third of the neighbours are such sites.
        """
        is_smooth = self._residual_model.is_bounded | self.latent_.is_edge
        has_reference_variogram = isinstance(self.inner, Kriging) and not self.inner.is_flat_
        if not is_smooth.any() or has_reference_variogram:
            return 0.0
        smooth_share = is_smooth[correction.weights.sites].mean(axis=1)
        kriging_variances = correction.weights.variances
        roughness = self._residual_model.reference_kriging.roughness_
        if roughness is not None:
            kriging_variances = kriging_variances * roughness.at(correction.points) ** 2
        shortfall = np.maximum(kriging_variances - residual_layers["std"] ** 2, 0)
        return np.minimum(3 * smooth_share, 1) * shortfall

    def _parameters(self) -> dict[str, Any]:
        return self.inner.parameters() | self.latent_.parameters()


def _transformed_bounds(bounds: Bounds | None, forward: Callable[[Array], Array]) -> Bounds | None:
    if bounds is None:
        return None
    if bounds.upper.min(initial=0) < 0:
        raise InputError("An upper bound is negative, which the TRANSFORM cannot take.")
    lower = np.where(bounds.lower >= 0, forward(np.maximum(bounds.lower, 0)), -np.inf)
    return Bounds(bounds.points, lower, forward(bounds.upper))


def _rows(layers: Layers, rows: slice | Array) -> Layers:
    return {name: layer[rows] for name, layer in layers.items()}
