"""The coal study's fit: weighted least squares on an empirical variogram (its equation 15 and table VI)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Array
from ..errors import InputError
from .empirical import EmpiricalVariogram
from .family import Family, Scales
from .model import MODELS, SHAPE_LIMITS, Structure, Variogram
from .spec import VariogramSpec


@dataclass(frozen=True)
class WeightedFit:
    variogram: Variogram
    error: float


def weighted_fits(empirical: Sequence[EmpiricalVariogram], robust: bool, spec: VariogramSpec) -> list[WeightedFit]:
    """Each model's fit, best first. ``empirical`` is the omnidirectional variogram, then the directional ones.

    The fit is isotropic unless ``spec`` gives an azimuth or a ratio; then it is to the directional variograms.
    """
    anisotropic = not spec.is_isotropic and (spec.azimuth is not None or spec.ratio is not None)
    curves = empirical[1:] if anisotropic else empirical[:1]
    gammas = np.concatenate([curve.robust if robust else curve.classical for curve in curves] or [np.empty(0)])
    if len(gammas) < 3 or not gammas.any():
        raise InputError("Fewer than three lag bins hold pairs that differ. Raise MAX_LAG or lower LAG_WIDTH.")
    longest = float(empirical[0].lags[-1])
    scales = Scales(float(gammas.mean()), float(empirical[0].lags[0]) / 2, 10 * longest)

    def misfits(variogram: Variogram) -> Array:
        return 1 - gammas / np.concatenate([variogram(curve.lags, curve.azimuth) for curve in curves])

    def fit(model: str) -> WeightedFit:
        family = Family(
            replace(spec, model=model, shape=spec.shape if model == spec.model else None), (model,), anisotropic, scales
        )
        found = []
        for share, azimuth in ((0.2, 20.0), (0.6, 80.0), (1.5, 140.0)):
            structure = Structure(model, scales.variance, share * longest, 1.0 if model in SHAPE_LIMITS else None)
            x = family.vector(Variogram((structure,), gammas[0] / 2, azimuth, 0.7 if anisotropic else 1.0))
            if len(x):
                x = least_squares(lambda x: misfits(family(x)), x, bounds=tuple(family.bounds.T)).x
            found.append(WeightedFit(family(x), float(np.sum(misfits(family(x)) ** 2))))
        return min(found, key=lambda fit: fit.error)

    return sorted(map(fit, MODELS), key=lambda fit: fit.error)
