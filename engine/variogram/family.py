"""The parametrisation of variogram models for an optimiser: from a vector with box bounds to a model, and back."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .model import SHAPE_LIMITS, Structure, Variogram
from .spec import VariogramSpec

MIN_ANISOTROPY_RATIO = 0.15


@dataclass(frozen=True)
class DataScales:
    """The variance of the data and the ranges that they can show, which set the parameters' units and bounds."""

    variance: float
    min_range: float
    max_range: float


class VariogramFamily:
    """The variograms with the given types of structure that agree with ``spec``. Call it with parameters to get one.

    The nugget and the partial sills are parametrised as ln(value / variance), ranges as ln(range / max_range), and
    shapes by their logarithm. Free anisotropy is the vector ln(1/ratio) × (cos 2θ, sin 2θ), with θ the azimuth, which
    passes smoothly through isotropy. A free range is the geometric mean of the major and the minor range.
    """

    def __init__(self, spec: VariogramSpec, models: tuple[str, ...], anisotropic: bool, scales: DataScales) -> None:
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
                limits[f"range{i}"] = (math.log(scales.min_range / scales.max_range), 0.0)
            if spec.shape is None and model in SHAPE_LIMITS:
                low, high = SHAPE_LIMITS[model]
                limits[f"shape{i}"] = (math.log(max(low, 0.2)), math.log(min(high, 5.0)) - 1e-9)
        max_stretch = -math.log(MIN_ANISOTROPY_RATIO)
        if anisotropic and spec.azimuth is None and spec.ratio is None:
            max_component = max_stretch / 1.2
            limits["cosine"] = (-max_component, max_component)
            limits["sine"] = (-max_component, max_component)
        elif anisotropic and spec.ratio is None:
            limits["stretch"] = (0.0, max_stretch)
        elif anisotropic and spec.azimuth is None:
            limits["angle"] = (-2 * math.pi, 4 * math.pi)
        self.names = list(limits)
        self.bounds = np.array(list(limits.values())).reshape(-1, 2)
        is_scale_free = spec.nugget is None and spec.partial_sill is None
        sill_indices = [i for i, name in enumerate(self.names) if name.startswith(("nugget", "sill"))]
        self.sill_indices = sill_indices if is_scale_free else []
        """The parameters that together scale the variogram. Empty if the nugget or the sill is fixed."""

    def __call__(self, parameters: Array) -> Variogram:
        free = dict(zip(self.names, map(float, parameters), strict=True))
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
                value(f"range{i}", scales.max_range / math.sqrt(ratio), spec.range),
                value(f"shape{i}", 1.0, spec.shape) if model in SHAPE_LIMITS else None,
            )
            for i, model in enumerate(self.models)
        )
        return Variogram(structures, value("nugget", scales.variance, spec.nugget), azimuth, ratio)

    def vector(self, variogram: Variogram) -> Array:
        """The parameters of the member that is nearest to ``variogram``."""
        stretch = -math.log(variogram.ratio)
        angle = math.radians(2 * variogram.azimuth)
        free = {
            "cosine": stretch * math.cos(angle),
            "sine": stretch * math.sin(angle),
            "stretch": stretch,
            "angle": angle,
            "nugget": math.log(variogram.nugget / self.scales.variance + 1e-300),
        }
        for i, structure in enumerate(variogram.structures):
            free[f"sill{i}"] = math.log(structure.partial_sill / self.scales.variance + 1e-300)
            free[f"range{i}"] = math.log(structure.range * math.sqrt(variogram.ratio) / self.scales.max_range)
            free[f"shape{i}"] = math.log(structure.shape or 1.0)
        return self.clipped(np.array([free[name] for name in self.names]))

    def clipped(self, parameters: Array) -> Array:
        """The parameters, moved inside their bounds."""
        return np.clip(parameters, self.bounds[:, 0], self.bounds[:, 1])
