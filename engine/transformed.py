"""Lognormal and square-root estimation: any method on the transformed values, with its results transformed back."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .arrays import Array, subsample
from .errors import InputError
from .estimator import Estimator, FitContext
from .monitor import Monitor
from .notices import counted
from .prediction import Layers, Prediction
from .record import Fields
from .wrapper import Wrapper, fit_in_context, fitted_parameters

TRANSFORMS = ("none", "logarithm", "square root")

_SHIFT_QUANTILE = 0.1
_MAX_STD_RATIO = 1.5
"""The largest standard deviation that enters a back-transform, over that of the transformed samples."""
_MAX_CROSS_VALIDATED_SITES = 5000
_KAPPA_PRIOR_STD = 0.5
_KAPPA_ITERATIONS = 6


def transformed(estimator: Estimator, transform: str) -> Estimator:
    """Wrap the estimator in one of ``TRANSFORMS``, or return it as it is for "none"."""
    return estimator if transform == "none" else Transformed(estimator, transform)


class Transformed(Wrapper):
    """Trans-Gaussian estimation with a bias-corrected back-transform, for values that span orders of magnitude.

    ``inner`` works on the transformed values, so whatever it was given, such as a variogram, describes those.
    From its estimate μ with variance σ²:

        logarithm:    mean = exp(μ + κσ²/2)    variance = mean² (exp(σ²) − 1)
        square root:  mean = μ² + κσ²          variance = 4μ²σ² + 2σ⁴

    Normal errors have κ = 1. ``kappa_`` is moved from there as far as the leave-one-out estimates clearly miss the
    samples' total. Intervals are transformed end for end. Where there are zeros, the logarithm is that of the value
    plus ``shift_``.
    """

    def __init__(self, inner: Estimator, transform: str = "logarithm") -> None:
        if transform not in TRANSFORMS[1:]:
            raise InputError(f"transform must be one of {', '.join(map(repr, TRANSFORMS))}, not {transform!r}.")
        super().__init__(inner)
        self.transform = transform
        self._is_log = transform == "logarithm"

    def linearised(self, targets: Array, monitor: Monitor) -> tuple[Array, Array, Array, Array]:
        """The back-transform to first order (the delta method), as four arrays (m,).

        They are the estimates, the transformed estimates, the back-transform's slope, and the change of the estimates
        for one standard deviation of κ.
        """
        inner = self.inner.predict(targets, monitor=monitor)
        mean = self._mean(inner.mean, inner.std)
        slope = mean + self.shift_ if self._is_log else 2 * np.sqrt(mean)
        return mean, inner.mean, slope, self._kappa_std * self._kappa_derivative(mean, inner.std)

    def _fit(self, monitor: Monitor) -> None:
        values = self.values_
        if values.min() < 0:
            raise InputError(
                f"{counted(np.sum(values < 0), 'value', 'is', 'are')} negative, and so without a {self.transform}. "
                "Set TRANSFORM to none."
            )
        fitted = self._context.fitted
        self.shift_ = 0.0
        if fitted is not None:
            self.shift_ = fitted.record("back_transform").number("shift", 0)
        elif self._is_log and values.min() == 0:
            self.shift_ = float(np.quantile(values[values > 0], _SHIFT_QUANTILE))
            monitor.info(
                f"Zero has no logarithm, so {self.shift_:.4g} is added to every value and taken off again. A tenth "
                "of the other values lie below that."
            )
        forward = partial(_shifted_logarithm, shift=self.shift_) if self._is_log else _square_root
        context = FitContext(forward, self._fitted_threshold(), edge_points=self._context.edge_points, fitted=fitted)
        fit_in_context(self.inner, context, self.points_, forward(values), monitor, **self._options)
        self._max_std = _MAX_STD_RATIO * float(self.inner.values_.std())
        if fitted is None:
            self._fit_bias_correction(monitor)
        else:
            self.kappa_ = fitted.record("back_transform").number("bias_correction", 0, 2)
            self._kappa_std = fitted.record("back_transform").number("bias_correction_std", 0)

    def _fitted_parameters(self) -> Fields:
        back_transform = {"shift": self.shift_, "bias_correction": self.kappa_, "bias_correction_std": self._kappa_std}
        return fitted_parameters(self.inner) | {"back_transform": back_transform}

    def _fit_bias_correction(self, monitor: Monitor) -> None:
        """Find κ by Gauss-Newton steps that match the leave-one-out total to the samples', under a prior about 1."""
        sites = subsample(len(self.values_), _MAX_CROSS_VALIDATED_SITES)
        left_out = self.inner.leave_one_out(monitor=monitor.quiet(), rows=sites)
        is_estimated = np.isfinite(left_out.mean)
        centre = left_out.mean[is_estimated]
        std = left_out.std[is_estimated]

        likely = self.inner.likely_values()
        values = np.where(likely == self.inner.values_, self.values_, self._back(likely))
        observed = values[sites][is_estimated]

        self.kappa_ = 1.0
        for _ in range(_KAPPA_ITERATIONS):
            mean = self._mean(centre, std)
            derivative = self._kappa_derivative(mean, std).sum()
            # The variance of the total's error, over the prior variance of κ.
            prior_weight = np.sum((observed - mean) ** 2) / _KAPPA_PRIOR_STD**2 + 1e-300
            gradient = derivative * np.sum(observed - mean) + prior_weight * (1 - self.kappa_)
            curvature = derivative**2 + prior_weight
            self.kappa_ = float(np.clip(self.kappa_ + gradient / curvature, 0, 2))
        self._kappa_std = _KAPPA_PRIOR_STD * float(np.sqrt(prior_weight / curvature))

    def _capped_variance(self, std: Array) -> Array:
        # Far from data a variogram may pass the data's own variance, which the exponential would blow up.
        return np.minimum(std, self._max_std) ** 2

    def _kappa_derivative(self, mean: Array, std: Array) -> Array:
        """The derivative of the back-transformed mean with respect to κ."""
        factor = (mean + self.shift_) / 2 if self._is_log else 1
        return self._capped_variance(std) * factor

    def _back(self, transformed_values: Array) -> Array:
        if self._is_log:
            return np.maximum(np.exp(transformed_values) - self.shift_, 0)
        return np.maximum(transformed_values, 0) ** 2

    def _mean(self, centre: Array, std: Array) -> Array:
        variance = self.kappa_ * self._capped_variance(std)
        if self._is_log:
            return self._back(centre + variance / 2)
        return self._back(centre) + variance

    def _back_transformed(self, layers: Layers, confidence: float) -> Layers:
        inner = Prediction(layers, confidence)
        mean = self._mean(inner.mean, inner.std)
        variance = self._capped_variance(inner.std)
        if self._is_log:
            std = np.exp(inner.mean + self.kappa_ * variance / 2) * np.sqrt(np.expm1(variance))
        else:
            std = np.sqrt(4 * self._back(inner.mean) * variance + 2 * variance**2)
        return layers | {"mean": mean, "std": std, "lower": self._back(inner.lower), "upper": self._back(inner.upper)}

    def _predict(self, points: Array, confidence: float) -> Layers:
        return self._back_transformed(self.inner.layers_at(points, confidence), confidence)

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._back_transformed(self.inner.leave_one_out(confidence, monitor, sites).layers, confidence)

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._back_transformed(self.inner.leave_out(sites, kept, confidence, monitor).layers, confidence)

    def _parameters(self) -> dict[str, Any]:
        parameters = {"Transform": self.transform, "Bias correction": self.kappa_}
        if self.shift_:
            parameters["Shift"] = self.shift_
        return parameters | self.inner.parameters()


def _shifted_logarithm(values: Array, shift: float) -> Array:
    return np.log(np.maximum(values + shift, 1e-300))


def _square_root(values: Array) -> Array:
    return np.sqrt(values)
