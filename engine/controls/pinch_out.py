"""Pinch-outs as a truncated Gaussian model: the thickness is max(Y, 0), where Y is the latent field.

Barren holes all read zero, whether they are just past the seam's edge or far beyond it. Interpolating those zeros would
smear the seam into barren ground. The latent field goes on below zero instead. Where its estimate is normal, with a
mean μ and a standard deviation σ, and Φ and φ are the standard normal distribution and density:

    chance of seam        p = Φ(μ/σ)
    expected thickness    m = μ p + σ φ(μ/σ)
    its second moment         μ m + σ² p

Near barren holes Y is a mixture of such distributions, one for each Gibbs draw of those holes' latent values.

A Gaussian field thins evenly to its edge. But a skewed seam has a long thin fringe, and a washout has none. So both
results are calibrated against left-out holes, the chance by a probit regression:

    presence = Φ(slope × Φ⁻¹(p) + offset)        thickness = m × exp(growth × (1 − p))

Under a transform, zero stands for the transformed zero, which is called the floor.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..compute.jit import compiled
from ..prediction import Layers

_CERTAIN_SCORE = 5.5
"""So many standard deviations from zero, the seam is taken as certainly present or absent."""
_MIN_MIXTURE_SHARE = 0.02
"""Where the draws give less of the variance than this, their mixture is as good as normal."""
_CALIBRATION_STEPS = 12
_PROBIT_PRIOR_MEAN = (1.0, 0.0)
_PROBIT_PRIOR_PRECISIONS = (40.0, 10.0)
"""Of the slope and the offset."""


@dataclass(frozen=True)
class PinchOut:
    """The step from the latent field to thickness and presence. The defaults are the uncalibrated model."""

    floor: float
    slope: float = 1.0
    offset: float = 0.0
    growth: float = 0.0

    def calibrated(self, left_out: Layers, observed: Array) -> PinchOut:
        """Calibrate on uncorrected leave-one-out layers. Priors keep few holes from moving anything far."""
        is_estimated = np.isfinite(left_out["mean"])
        chances = left_out["presence"][is_estimated]
        means = left_out["mean"][is_estimated] - self.floor
        observed = observed[is_estimated] - self.floor
        slope, offset = _probit_regression(chances, observed > 0)
        growth = _fit_growth(chances, means, observed)
        return PinchOut(self.floor, max(float(slope), 0.5), float(offset), float(np.clip(growth, -4, 1)))

    def thickness(self, latent: Layers, draw_offsets: Array, limits: Array) -> Layers:
        """The layers of the thickness, and ``presence``, from those of the latent field.

        ``draw_offsets`` are as for ``truncated_gaussian_moments``. ``limits`` (2, m) are what is certain of the field.
        """
        floor = self.floor
        variance_between_draws = np.einsum("ij,ij->i", draw_offsets, draw_offsets)
        std_within_draw = np.sqrt(np.maximum(latent["std"] ** 2 - variance_between_draws, 0))
        moments = truncated_gaussian_moments(
            latent["mean"] - floor, std_within_draw, np.ascontiguousarray(draw_offsets)
        )
        is_barren = limits[1] <= floor
        moments[:, is_barren] = 0.0
        chance, above_floor, std = moments
        is_present = limits[0] >= floor
        chance[is_present] = 1.0
        above_floor[is_present] = latent["mean"][is_present] - floor
        std[is_present] = latent["std"][is_present]

        mean = floor + above_floor * np.exp(self.growth * (1 - chance))
        lower = np.clip(latent["lower"], floor, mean)
        upper = np.maximum(latent["upper"], mean)
        presence = ndtr(self.slope * ndtri(chance) + self.offset)
        return latent | {"presence": presence, "mean": mean, "std": std, "lower": lower, "upper": upper}


def relative_std(presence: Array) -> Array:
    """The standard deviation of max(Y, 0) over that of a normal Y, where P(Y > 0) is ``presence``.

    The slope of the expected thickness is only ``presence``. That leaves out the error in where the edge runs.
    """
    scores = np.clip(ndtri(presence), -_CERTAIN_SCORE, _CERTAIN_SCORE)
    chances = ndtr(scores)
    means = scores * chances + np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    return np.sqrt(scores * means + chances - means**2)


def _probit_regression(chances: Array, is_present: Array) -> Array:
    """The slope and the offset of presence on the probits of the chances, by Fisher scoring under a normal prior."""
    design = np.column_stack([ndtri(np.clip(chances, 1e-3, 1 - 1e-3)), np.ones(len(chances))])
    prior_precision = np.diag(_PROBIT_PRIOR_PRECISIONS)
    coefficients = np.array(_PROBIT_PRIOR_MEAN)
    for _ in range(_CALIBRATION_STEPS):
        probits = np.clip(design @ coefficients, -5, 5)
        fitted = ndtr(probits)
        density = np.exp(-(probits**2) / 2) / math.sqrt(2 * math.pi)
        weights = density / (fitted * (1 - fitted))
        gradient = design.T @ (weights * (is_present - fitted)) - prior_precision @ (coefficients - _PROBIT_PRIOR_MEAN)
        information = (design.T * weights * density) @ design + prior_precision
        coefficients += np.clip(np.linalg.solve(information, gradient), -0.3, 0.3)
    return coefficients


def _fit_growth(chances: Array, means: Array, observed: Array) -> float:
    """The growth that makes the estimates add up to the observed total, by Gauss-Newton under a prior about zero."""
    prior_weight = 0.1 * np.sum((means - observed) ** 2) + 1e-300  # neighbours' errors mostly cancel in a sum
    growth = 0.0
    for _ in range(_CALIBRATION_STEPS):
        corrected = means * np.exp(growth * (1 - chances))
        derivative = corrected @ (1 - chances)
        gradient = derivative * np.sum(observed - corrected) - prior_weight * growth
        growth += np.clip(gradient / (derivative**2 + prior_weight), -0.5, 0.5)
    return growth


@compiled
def truncated_gaussian_moments(means: Array, stds: Array, draw_offsets: Array) -> Array:
    """The chance that Y > 0, and the mean and standard deviation of max(Y, 0), as (3, m).

    Y is an even mixture of normal distributions of standard deviation ``stds``, one for each draw of the barren holes'
    latent values. A row of ``draw_offsets`` holds the offsets of their means from ``means``, scaled so that the squares
    add up to their variance.
    """
    moments = np.empty((3, len(means)))
    draws = draw_offsets.shape[1]
    for target in range(len(means)):
        variance_between_draws = 0.0
        for draw in range(draws):
            variance_between_draws += draw_offsets[target, draw] ** 2
        total_std = math.sqrt(stds[target] ** 2 + variance_between_draws)
        if not abs(means[target]) < _CERTAIN_SCORE * total_std:
            if means[target] > 0:
                present = 1.0
            elif means[target] <= 0:
                present = 0.0
            else:  # no estimate
                present = np.nan
            moments[0, target] = present
            moments[1, target] = present * means[target]
            moments[2, target] = present * total_std
            continue
        components = draws if variance_between_draws > _MIN_MIXTURE_SHARE * total_std**2 else 1
        if components > 1:
            std = max(stds[target], 1e-9 * total_std)
            scale = math.sqrt(draws - 1)
        else:
            std = total_std
            scale = 0.0
        chance_sum = 0.0
        first_moment_sum = 0.0
        second_moment_sum = 0.0
        for draw in range(components):
            mean = means[target] + scale * draw_offsets[target, draw] if components > 1 else means[target]
            chance = 0.5 * math.erfc(-mean / std / math.sqrt(2))
            first_moment = mean * chance + std * math.exp(-0.5 * (mean / std) ** 2) / math.sqrt(2 * math.pi)
            chance_sum = chance_sum + chance
            first_moment_sum = first_moment_sum + first_moment
            second_moment_sum = second_moment_sum + mean * first_moment + std**2 * chance
        moments[0, target] = min(chance_sum / components, 1.0)
        moments[1, target] = max(first_moment_sum / components, 0.0)
        moments[2, target] = math.sqrt(max(second_moment_sum / components - moments[1, target] ** 2, 0.0))
    return moments
