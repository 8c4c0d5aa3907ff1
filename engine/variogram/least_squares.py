"""Weighted least squares fits to an empirical variogram (Hristopulos et al. 2021, equation 15 and table VI)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Array
from ..errors import InputError
from .empirical import EmpiricalVariogram
from .family import DataScales, VariogramFamily
from .model import MODELS, SHAPE_LIMITS, Structure, Variogram
from .spec import VariogramSpec


@dataclass(frozen=True)
class WeightedFit:
    variogram: Variogram
    error: float
    """The minimised sum of squared relative residuals."""


def fit_weighted_least_squares(
    empirical: Sequence[EmpiricalVariogram], robust: bool, spec: VariogramSpec
) -> list[WeightedFit]:
    """Fit every model by weighted least squares, and return the fits best first.

    Each minimises Σ (1 - γ̂(h) / γ(h))² over the lag bins, where γ̂ is the ``robust`` or the classical estimate.
    ``empirical`` is the omnidirectional variogram, then the directional ones. The fit is isotropic unless ``spec``
    gives an azimuth or a ratio; then it is to the directional variograms.
    """
    anisotropic = spec.asks_for_anisotropy
    curves = empirical[1:] if anisotropic else empirical[:1]
    estimates = [curve.robust if robust else curve.classical for curve in curves]
    semivariances = np.concatenate([np.empty(0), *estimates])
    if len(semivariances) < 3 or not semivariances.any():
        raise InputError("Fewer than three lag bins hold pairs that differ. Raise MAX_LAG or lower LAG_WIDTH.")
    min_lag = float(empirical[0].lags[0])
    max_lag = float(empirical[0].lags[-1])
    scales = DataScales(float(semivariances.mean()), min_range=min_lag / 2, max_range=10 * max_lag)
    initial_ratio = 0.7 if anisotropic else 1.0

    def fit_model(model: str) -> WeightedFit:
        fixed_shape = spec.shape if model == spec.model else None
        family = VariogramFamily(replace(spec, model=model, shape=fixed_shape), (model,), anisotropic, scales)
        initial_shape = 1.0 if model in SHAPE_LIMITS else None

        def residuals(parameters: Array) -> Array:
            variogram = family(parameters)
            modelled = np.concatenate([variogram(curve.lags, curve.azimuth) for curve in curves])
            return 1 - semivariances / modelled

        fits = []
        for relative_range, azimuth in ((0.2, 20.0), (0.6, 80.0), (1.5, 140.0)):
            structure = Structure(model, scales.variance, relative_range * max_lag, initial_shape)
            parameters = family.vector(Variogram((structure,), semivariances[0] / 2, azimuth, initial_ratio))
            if len(parameters):
                parameters = least_squares(residuals, parameters, bounds=tuple(family.bounds.T)).x
            fits.append(WeightedFit(family(parameters), float(np.sum(residuals(parameters) ** 2))))
        return min(fits, key=lambda fit: fit.error)

    return sorted(map(fit_model, MODELS), key=lambda fit: fit.error)
