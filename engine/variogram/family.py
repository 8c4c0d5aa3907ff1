"""A family of variograms as a vector of unbounded-scale parameters, for an optimiser."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .model import SHAPE_LIMITS, Structure, Variogram
from .spec import VariogramSpec

LEAST_RATIO = 0.15


@dataclass(frozen=True)
class Scales:
    """The sizes of the data, which set the bounds."""

    variance: float
    shortest: float
    longest: float


class Family:
    """Variograms with the given models that agree with ``spec``. Free parameters are logarithms.

    Free anisotropy is the vector ln(1/ratio) × (cos 2θ, sin 2θ), which passes smoothly through isotropy;
    the free range is then the geometric mean of the two.
    """

    def __init__(self, spec: VariogramSpec, models: tuple[str, ...], anisotropic: bool, scales: Scales) -> None:
        self.spec = spec
        self.models = models
        self.scales = scales
        limits: dict[str, tuple[float, float]] = {}
        if spec.nugget is None:
            limits["nugget"] = (math.log(1e-6), math.log(10))
        for i, model in enumerate(models):
            if spec.partial_sill is None:
                limits[f"sill{i}"] = (math.log(1e-6), math.log(1e3))
            if spec.range is None and model != "power":
                limits[f"range{i}"] = (math.log(scales.shortest / scales.longest), 0.0)
            if spec.shape is None and model in SHAPE_LIMITS:
                low, high = SHAPE_LIMITS[model]
                limits[f"shape{i}"] = (math.log(max(low, 0.2)), math.log(min(high, 5.0)) - 1e-9)
        most = -math.log(LEAST_RATIO)
        if anisotropic and spec.azimuth is None and spec.ratio is None:
            limits |= {"cosine": (-most / 1.2, most / 1.2), "sine": (-most / 1.2, most / 1.2)}
        elif anisotropic and spec.ratio is None:
            limits["stretch"] = (0.0, most)
        elif anisotropic and spec.azimuth is None:
            limits["angle"] = (-2 * math.pi, 4 * math.pi)
        self.names = list(limits)
        self.bounds = np.array(list(limits.values())).reshape(-1, 2)
        is_free = spec.nugget is None and spec.partial_sill is None
        self.scaling = [i for i, name in enumerate(self.names) if is_free and name.startswith(("nugget", "sill"))]
        """The parameters that together scale the variogram. Empty if the nugget or the sill is fixed."""

    def __call__(self, x: Array) -> Variogram:
        free = dict(zip(self.names, map(float, x), strict=True))
        spec = self.spec
        scales = self.scales
        azimuth = spec.azimuth or 0.0
        ratio = spec.ratio or 1.0
        if "cosine" in free:
            azimuth = math.degrees(math.atan2(free["sine"], free["cosine"]) / 2) % 180
            ratio = math.exp(-math.hypot(free["sine"], free["cosine"]))
        elif "stretch" in free:
            ratio = math.exp(-free["stretch"])
        elif "angle" in free:
            azimuth = math.degrees(free["angle"] / 2) % 180

        def value(name: str, unit: float, fixed: float | None) -> float:
            return unit * math.exp(free.get(name, 0.0)) if fixed is None else fixed

        structures = tuple(
            Structure(
                model,
                value(f"sill{i}", scales.variance, spec.partial_sill),
                value(f"range{i}", scales.longest / math.sqrt(ratio), spec.range),
                value(f"shape{i}", 1.0, spec.shape) if model in SHAPE_LIMITS else None,
            )
            for i, model in enumerate(self.models)
        )
        return Variogram(structures, value("nugget", scales.variance, spec.nugget), azimuth, ratio)

    def vector(self, variogram: Variogram) -> Array:
        """The parameters of the member that is nearest to ``variogram``."""
        stretch = -math.log(variogram.ratio)
        angle = math.radians(2 * variogram.azimuth)
        free = {"cosine": stretch * math.cos(angle), "sine": stretch * math.sin(angle), "stretch": stretch}
        free |= {"angle": angle, "nugget": math.log(variogram.nugget / self.scales.variance + 1e-300)}
        for i, structure in enumerate(variogram.structures):
            free[f"sill{i}"] = math.log(structure.partial_sill / self.scales.variance + 1e-300)
            free[f"range{i}"] = math.log(structure.range * math.sqrt(variogram.ratio) / self.scales.longest)
            free[f"shape{i}"] = math.log(structure.shape or 1.0)
        return np.clip([free[name] for name in self.names], *self.bounds.T)
