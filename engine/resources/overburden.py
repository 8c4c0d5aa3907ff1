"""What the depth of a seam does to its resource."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .circular891 import DEPTH_BREAKS
from .classes import SINGLE


@dataclass(frozen=True)
class OverburdenLimits:
    """The overburden classes and the limits of a resource. Depths are of the seam's roof, in metres."""

    breaks: tuple[float, ...] = DEPTH_BREAKS
    max_depth: float | None = None
    max_strip_ratio: float | None = None
    """In m³ of waste a tonne, or with no density a m³."""

    def __post_init__(self) -> None:
        if any(low >= high for low, high in pairwise((0, *self.breaks))):
            raise InputError("OVERBURDEN_CLASSES must be above zero and rise, as in 30, 60, 150.")
        if any(limit is not None and not limit >= 0 for limit in (self.max_depth, self.max_strip_ratio)):
            raise InputError("MAX_DEPTH and MAX_STRIP_RATIO cannot be below zero.")

    def is_too_deep(self, depth: Array) -> Array:
        return depth * SINGLE > (np.inf if self.max_depth is None else self.max_depth)

    def is_too_costly(self, strip_ratio: Array) -> Array:
        return strip_ratio * SINGLE > (np.inf if self.max_strip_ratio is None else self.max_strip_ratio)

    def sentences(self, has_density: bool) -> list[str]:
        said = []
        if self.max_depth is not None:
            said.append(f"Coal under more than {self.max_depth:g} m of overburden is left out.")
        if self.max_strip_ratio is not None:
            limit = f"{self.max_strip_ratio:g} {strip_unit(has_density)}"
            said.append(f"A seam is left out where the strip ratio down to it is over {limit}.")
        return said


def strip_unit(has_density: bool) -> str:
    return "m³/t" if has_density else "m³/m³"


def strip_ratio(waste: Array, coal: Array) -> Array:
    """Infinite where there is no coal."""
    return np.divide(np.maximum(waste, 0), coal, out=np.where(np.isnan(waste + coal), np.nan, np.inf), where=coal > 0)
