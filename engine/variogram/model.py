"""Variogram models: a nugget plus nested structures, each defined by its correlation function."""

from __future__ import annotations

import math
import os
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, kve

from ..arrays import Array
from ..errors import InputError
from ..space.anisotropy import check_anisotropy, isotropic
from .files import VariogramDocument, open_document, write_document

MODELS = ("spherical", "exponential", "gaussian", "cubic", "power", "general_exponential", "matern")
TITLES = {
    "spherical": "spherical",
    "exponential": "exponential",
    "gaussian": "Gaussian",
    "cubic": "cubic",
    "power": "power",
    "general_exponential": "general exponential",
    "matern": "Matérn",
}
SHAPE_LIMITS = {"power": (0.01, 1.99), "general_exponential": (0.2, 2.0), "matern": (0.1, 20.0)}


@dataclass(frozen=True)
class Structure:
    """One nested structure of a variogram: γ(h) = partial_sill × (1 - ρ(h / range)).

    The range is the practical range, in the unit of the coordinates: there ρ is 0, or exp(-3) ≈ 0.05 in the models
    that only approach their sill. The partial sill is in the values' unit squared.
    The power model has no sill: γ(h) = partial_sill × (h / range)^shape.
    """

    model: str
    partial_sill: float
    range: float
    shape: float | None = None

    def __post_init__(self) -> None:
        check_parameters(self.model, None, self.partial_sill, self.range, self.shape)
        if self.shape is None and self.model in SHAPE_LIMITS:
            raise InputError(f"The {TITLES[self.model]} model needs a SHAPE.")

    def correlation(self, u: Array) -> Array:
        """ρ at the distance u × range."""
        if self.model == "spherical":
            u = np.minimum(u, 1)
            return 1 - 1.5 * u + 0.5 * u**3
        if self.model == "cubic":
            u = np.minimum(u, 1)
            return 1 - 7 * u**2 + 8.75 * u**3 - 3.5 * u**5 + 0.75 * u**7
        shape = self._effective_shape
        if self.model == "power":
            return 1 - u**shape
        if self.model == "matern":
            return _matern(u * _matern_lag(shape, 3.0), shape)
        return np.exp(-3 * u**shape)

    def reach(self, digits: float = 9) -> float:
        """The distance beyond which the correlation is below 10^-digits."""
        if self.model == "power":
            return math.inf
        if self.model in ("spherical", "cubic"):
            return self.range
        shape = self._effective_shape
        decay = digits * math.log(10)
        if self.model == "matern":
            return self.range * _matern_lag(shape, decay) / _matern_lag(shape, 3.0)
        return self.range * (decay / 3) ** (1 / shape)

    @property
    def smoothness(self) -> float:
        """Matérn's ν for the behaviour at the origin: ½ is linear, and above 1 is differentiable."""
        if self.model == "gaussian" or (self.model == "general_exponential" and self.shape == 2):
            return math.inf
        if self.shape is None:
            return 1.5 if self.model == "cubic" else 0.5
        return self.shape if self.model == "matern" else self.shape / 2

    @property
    def _effective_shape(self) -> float:
        """The exponential and the Gaussian model are the general exponential with the shapes 1 and 2."""
        if self.shape is not None:
            return self.shape
        return 1.0 if self.model == "exponential" else 2.0


@dataclass(frozen=True)
class Variogram:
    """A nugget plus nested structures, which share one geometric anisotropy. ``a + b`` nests two variograms.

    Ranges are along the major axis, which points ``azimuth`` degrees clockwise from north; ``ratio`` is minor
    over major range.
    """

    structures: tuple[Structure, ...] = ()
    nugget: float = 0.0
    azimuth: float = 0.0
    ratio: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        check_parameters(model=None, nugget=self.nugget, partial_sill=None, range=None, shape=None)
        check_anisotropy(self.azimuth, self.ratio)
        if not self.sill > 0:
            raise InputError("The variogram is zero everywhere. Give a NUGGET or a PARTIAL_SILL above zero.")

    @classmethod
    def spherical(cls, partial_sill: float, range: float, nugget: float = 0.0, **anisotropy: float) -> Variogram:
        """The spherical model: ρ = 1 - 1.5 u + 0.5 u³ up to u = h / range = 1, and 0 beyond."""
        return cls((Structure("spherical", partial_sill, range),), nugget, **anisotropy)

    @classmethod
    def exponential(cls, partial_sill: float, range: float, nugget: float = 0.0, **anisotropy: float) -> Variogram:
        """The exponential model: ρ = exp(-3u), where u = h / range."""
        return cls((Structure("exponential", partial_sill, range),), nugget, **anisotropy)

    @classmethod
    def gaussian(cls, partial_sill: float, range: float, nugget: float = 0.0, **anisotropy: float) -> Variogram:
        """The Gaussian model: ρ = exp(-3u²), where u = h / range. Without a nugget its kriging systems are unstable."""
        return cls((Structure("gaussian", partial_sill, range),), nugget, **anisotropy)

    @classmethod
    def cubic(cls, partial_sill: float, range: float, nugget: float = 0.0, **anisotropy: float) -> Variogram:
        """The cubic model: ρ = 1 - 7u² + 8.75u³ - 3.5u⁵ + 0.75u⁷ up to u = h / range = 1, and 0 beyond."""
        return cls((Structure("cubic", partial_sill, range),), nugget, **anisotropy)

    @classmethod
    def power(
        cls, partial_sill: float, range: float = 1.0, nugget: float = 0.0, *, shape: float, **anisotropy: float
    ) -> Variogram:
        """The power model: γ = partial_sill × (h / range)^shape. It has no sill."""
        return cls((Structure("power", partial_sill, range, shape),), nugget, **anisotropy)

    @classmethod
    def general_exponential(
        cls, partial_sill: float, range: float, nugget: float = 0.0, *, shape: float, **anisotropy: float
    ) -> Variogram:
        """The general exponential model: ρ = exp(-3u^shape), where u = h / range."""
        return cls((Structure("general_exponential", partial_sill, range, shape),), nugget, **anisotropy)

    @classmethod
    def matern(
        cls, partial_sill: float, range: float, nugget: float = 0.0, *, shape: float, **anisotropy: float
    ) -> Variogram:
        """The Matérn model of smoothness ν = shape, scaled so that ρ(range) = exp(-3). At ν = ½ it is exponential."""
        return cls((Structure("matern", partial_sill, range, shape),), nugget, **anisotropy)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Variogram:
        return Variogram.load_with_source(path)[0]

    @staticmethod
    def load_with_source(path: str | os.PathLike[str]) -> tuple[Variogram, dict[str, Any]]:
        """Read a variogram file: the model, and the record of what it was fitted to."""
        with open_document(path) as stored:
            structures = tuple(Structure(**fields) for fields in stored.structures)
            return Variogram(structures, **stored.numbers), stored.source

    def save(self, path: str | os.PathLike[str], source: dict[str, Any] | None = None) -> None:
        """Write the model as JSON. ``source`` records what it was fitted to."""
        numbers = {"nugget": self.nugget, "azimuth": self.azimuth, "ratio": self.ratio}
        write_document(VariogramDocument([asdict(s) for s in self.structures], numbers, source or {}), path)

    def __add__(self, other: Variogram) -> Variogram:
        if self.ratio != other.ratio or (self.ratio < 1 and (self.azimuth - other.azimuth) % 180):
            raise InputError("Nested structures must share one azimuth and ratio.")
        return replace(self, structures=self.structures + other.structures, nugget=self.nugget + other.nugget)

    def __call__(self, lags: ArrayLike, azimuth: float | None = None) -> Array:
        """γ at these distances, along the major axis or along another azimuth."""
        h: Array = np.asarray(lags, np.float64)
        if azimuth is not None:
            direction = np.array([math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))])
            h = h * np.linalg.norm(self.isotropic(direction))
        gamma: Array = np.full(h.shape, float(self.nugget))
        for structure in self.structures:
            gamma += structure.partial_sill * (1 - structure.correlation(h / structure.range))
        return np.where(h > 0, gamma, 0.0)

    @property
    def sill(self) -> float:
        """The nugget plus the partial sills."""
        return self.nugget + sum(structure.partial_sill for structure in self.structures)

    @property
    def is_bounded(self) -> bool:
        return all(structure.model != "power" for structure in self.structures)

    def scale_at(self, points: Array) -> float:
        """The sill; or for the power model, which has none, γ across the box of these points."""
        return self.sill if self.is_bounded else float(self(np.linalg.norm(np.ptp(points, axis=0))))

    def isotropic(self, points: Array) -> Array:
        """The points in the isotropic frame, where γ depends only on distance."""
        return isotropic(points, self.azimuth, self.ratio)

    def scaled(self, variance: float, length: float = 1.0) -> Variogram:
        """The same model with its variances, and its ranges, multiplied."""
        structures = tuple(
            replace(s, partial_sill=float(s.partial_sill * variance), range=float(s.range * length))
            for s in self.structures
        )
        return replace(self, structures=structures, nugget=float(self.nugget * variance))

    def parameters(self) -> dict[str, Any]:
        """The parameters under the titles that reports give them."""
        parameters: dict[str, Any] = {"Nugget": self.nugget}
        for number, structure in enumerate(self.structures, 1):
            suffix = f" {number}" if len(self.structures) > 1 else ""
            parameters[f"Model{suffix}"] = TITLES[structure.model]
            parameters[f"Partial sill{suffix}"] = structure.partial_sill
            parameters[f"Range{suffix}"] = structure.range
            if structure.shape is not None:
                parameters[f"Shape{suffix}"] = structure.shape
        if self.ratio < 1:
            parameters["Azimuth"] = self.azimuth
            parameters["Ratio"] = self.ratio
        return parameters

    def __str__(self) -> str:
        parts = [f"nugget {self.nugget:.4g}"]
        for structure in self.structures:
            details = f"partial sill {structure.partial_sill:.4g}, range {structure.range:.6g}"
            if structure.shape is not None:
                details += f", shape {structure.shape:.3g}"
            parts.append(f"{TITLES[structure.model]} ({details})")
        text = " + ".join(parts)
        if self.ratio < 1:
            text += f", azimuth {self.azimuth:.0f}°, ratio {self.ratio:.2f}"
        return text


def check_parameters(
    model: str | None, nugget: float | None, partial_sill: float | None, range: float | None, shape: float | None
) -> None:
    """Refuse impossible values. None is not checked."""
    if model is not None and model not in MODELS:
        raise InputError(f"The variogram model must be one of {', '.join(MODELS)}, not {model!r}.")
    for key, value in (("NUGGET", nugget), ("PARTIAL_SILL", partial_sill)):
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{key} must be zero or more, not {value:g}.")
    if range is not None and not 0 < range < math.inf:
        raise InputError(f"RANGE must be above zero, not {range:g}.")
    if shape is not None:
        if model not in SHAPE_LIMITS:
            raise InputError(
                "SHAPE belongs to the power, general exponential and Matérn models. Choose one, or unset it."
            )
        low, high = SHAPE_LIMITS[model]
        if not low <= shape <= high:
            raise InputError(f"SHAPE of the {TITLES[model]} model must be from {low:g} to {high:g}, not {shape:g}.")


def _matern(x: Array, smoothness: float) -> Array:
    """The Matérn correlation 2^(1-ν) / Γ(ν) × x^ν K_ν(x), through logarithms so that it cannot overflow."""
    safe = np.clip(x, 1e-12, 1e6)
    logarithm = (1 - smoothness) * math.log(2) - gammaln(smoothness) + smoothness * np.log(safe) - safe
    return np.where(x > 0, np.minimum(np.exp(logarithm) * kve(smoothness, safe), 1.0), 1.0)


@cache
def _matern_lag(smoothness: float, decay: float) -> float:
    """Where the Matérn correlation has fallen to exp(-decay)."""
    from scipy.optimize import brentq

    return float(brentq(lambda x: math.log(_matern(np.array(x), smoothness)) + decay, 1e-6, 300, xtol=1e-14))
