"""The classes of a resource: by reliability, thickness and overburden."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..space.cell_mask import CellMask
from ..units import FOOT, INCH, Unit
from .circular891 import CLASSES, DISTANCES, RELIABILITIES
from .limits import FLOAT32_SLACK

NO_CLASS = len(CLASSES)
"""The index of the ground that earns none. Tables call it hypothetical, under every rule."""


class ClassRule(Enum):
    """What gives ground its reliability, in the order of the CLASS_RULE parameter."""

    DISTANCE = "distance"
    SPACING = "spacing"
    ERROR = "error"
    POLYGONS = "polygons"
    NONE = "none"


class ErrorCriterion(NamedTuple):
    """A class by error: the tonnage of a period's production is known within this share of itself."""

    period: str
    years: float
    max_error: float


ERROR_CONFIDENCE = 0.9
ERROR_CRITERIA = (
    ErrorCriterion("a quarter", 0.25, 0.15),
    ErrorCriterion("a year", 1.0, 0.15),
    ErrorCriterion("a year", 1.0, 0.5),
)
"""Of measured, indicated and inferred ground."""

ClassMasks = Sequence[Sequence[CellMask]]
"""For each seam, a mask for each of ``CLASSES``."""


@dataclass(frozen=True)
class Classification:
    """The breaks between classes, in metres. A class of thickness or overburden includes its lower break."""

    thickness_breaks: tuple[float, ...] = ()
    overburden_breaks: tuple[float, ...] | None = None
    """None where the depth is not known."""
    distances: tuple[float, ...] = DISTANCES
    """How far measured, indicated and inferred ground reach from a hole."""
    by_reliability: bool = False
    """False where there are no holes to measure from, or no classes are wanted."""
    rule: ClassRule = ClassRule.DISTANCE
    zones: ClassMasks | None = None
    """The cells that earn each class, under any rule but that of distance. The highest holds."""
    drilled_ground: ClassMasks | None = None
    """The cells where each class is not extrapolated. None where that is not stated."""
    spacings: tuple[float, ...] = ()
    """This and the rest only describe the zones."""
    extrapolation: float | None = None
    production: float = 0.0
    """In tonnes a year."""
    observation_field: str = ""
    observation_count: int = 0

    def __post_init__(self) -> None:
        if not _rises((0, *(self.overburden_breaks or ()))):
            raise InputError("OVERBURDEN_CLASSES must be above zero and rise, as in 30, 60, 150.")
        if not _rises(self.thickness_breaks):
            raise InputError("THICKNESS_CLASSES must rise, as in 0.7, 1.5, 3.")
        if not _rises((0, *self.distances)):
            raise InputError(
                "MEASURED_DISTANCE, INDICATED_DISTANCE and INFERRED_DISTANCE must be above zero, and rise."
            )

    @property
    def by_overburden(self) -> bool:
        return self.overburden_breaks is not None

    @property
    def reliabilities(self) -> tuple[str, ...]:
        return RELIABILITIES if self.by_reliability else ("all",)

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many classes there are of reliability, thickness and overburden."""
        return len(self.reliabilities), len(self.thickness_breaks) + 1, len(self.overburden_breaks or ()) + 1

    def reliability_at(self, hole_distances: Array) -> Array:
        """The reliability class, from 0, at these distances from the nearest hole. It includes its outer edge."""
        return np.searchsorted(self.distances, hole_distances)

    def flat_indices(self, reliability: Array, thickness: Array, overburden: Array | None) -> Array:
        """For arrays of (seams, cells), each one's index in a flattened array of (seams, *shape)."""
        reliability_count, thickness_count, overburden_count = self.shape
        seams = np.arange(len(thickness))[:, None]
        indices = seams * reliability_count + np.minimum(reliability, reliability_count - 1)
        if self.thickness_breaks:
            indices = indices * thickness_count + class_of(thickness, self.thickness_breaks)
        if self.overburden_breaks and overburden is not None:
            indices = indices * overburden_count + class_of(overburden, self.overburden_breaks)
        return indices


def class_of(values: Array, breaks: tuple[float, ...]) -> Array:
    """The class of each value, from 0. A class includes its lower break."""
    return np.searchsorted(np.multiply(breaks, FLOAT32_SLACK), values, "right")


def class_names(breaks: tuple[float, ...], unit: Unit) -> list[str]:
    """Names such as "under 2 m", "2 to 4 m" and "4 m or more", in ``unit``, for breaks in metres."""
    if not breaks:
        return ["all"]
    unit = unit_of_breaks(breaks, unit)
    rounded = [float(f"{metres / unit.size:.4g}") for metres in breaks]
    between = [f"{low:g} to {high:g} {unit.symbol}" for low, high in pairwise(rounded)]
    return [f"under {rounded[0]:g} {unit.symbol}", *between, f"{rounded[-1]:g} {unit.symbol} or more"]


def unit_of_breaks(breaks: tuple[float, ...], unit: Unit) -> Unit:
    """Inches take the place of feet for whole inches that are no round number of feet, as in 14, 28 and 42 in."""
    inches = np.divide(breaks, INCH)
    whole_inches = np.round(inches)
    if unit.size == FOOT and np.allclose(inches, whole_inches, rtol=0, atol=0.01) and np.any(whole_inches % 3):
        return Unit("in", "in", INCH)
    return unit


def zone_classes(masks: Sequence[CellMask], rows: Array, columns: Array) -> Array:
    """The first of one seam's masks that holds each cell, or ``NO_CLASS``."""
    classes = np.full(len(rows), NO_CLASS)
    for index in reversed(range(len(masks))):
        classes[masks[index].holds(rows, columns)] = index
    return classes


def is_observation(thicknesses: Array, is_minimum: Array | None = None) -> Array:
    """Which sites can be points of observation: those that measure the seam. A barren one, or a lower bound, cannot."""
    is_present = thicknesses != 0
    return is_present if is_minimum is None else is_present & ~is_minimum


def _rises(breaks: tuple[float, ...]) -> bool:
    return not any(low >= high for low, high in pairwise(breaks))
