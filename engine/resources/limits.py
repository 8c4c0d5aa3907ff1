"""The limits of working, and the reasons for which they deduct from a resource. ``cutting`` applies them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..space.geometry import Geometry
from .circular891 import Rank

FLOAT32_SLACK = 1 - 1e-7
"""A factor on limits, by which a Float32 cell that was meant to equal a limit still meets it."""

Elevations = Callable[[Array], Array]
"""Gives elevations in metres at points (m, 2) of the map, with NaN where there is none."""


class QualityLimit(NamedTuple):
    """A condition that a seam must meet, such as ash <= 33."""

    name: str
    comparison: str
    """One of <=, <, >= and >."""
    value: float
    is_density: bool = False

    def __str__(self) -> str:
        return f"{self.name} {self.comparison} {self.value:g}"

    def is_met(self, values: Array) -> Array:
        """An unknown value meets no limit."""
        slack = abs(self.value) * (1 - FLOAT32_SLACK)
        excess = values - self.value if self.comparison.startswith("<") else self.value - values
        return excess <= slack if self.comparison.endswith("=") else excess < -slack


class Batter(NamedTuple):
    """The slope of the pit's wall, in metres across for each metre down."""

    waste: float
    seam: float


@dataclass(frozen=True)
class MiningLimits:
    """What a seam must meet to count. Lengths are in metres, depths are below the ground, and None is no limit."""

    min_thickness: float | None = None
    max_depth: float | None = None
    """Of the roof of each ply, which counts whole or not at all."""
    max_strip_ratio: float | None = None
    """In m³ of waste a tonne, or with no density a m³. It sets the floor of the pit."""
    max_ash: float | None = None
    ash_field: str = ""
    """The quality that ``max_ash`` applies to."""
    quality: tuple[QualityLimit, ...] = ()
    upper_surface: Elevations | None = None
    upper_depth: float | None = None
    lower_surface: Elevations | None = None
    lower_level: float | None = None
    lower_depth: float | None = None
    standoff: float | None = None
    batter: Batter | None = None
    seam_exclusions: Mapping[int, Geometry] = field(default_factory=dict)
    """Ground where one seam does not count, by the seam's index."""
    water_surface: Elevations | None = None
    """The water table deducts nothing. It divides what counts into dry and wet, as ``water_level`` does."""
    water_level: float | None = None

    def __post_init__(self) -> None:
        for limit in (self.max_depth, self.max_strip_ratio):
            if limit is not None and not limit >= 0:
                raise InputError("MAX_DEPTH and MAX_STRIP_RATIO cannot be below zero.")

    @property
    def is_set(self) -> bool:
        """Whether any limit deducts from the amount."""
        on_values = self.min_thickness is not None or self.max_ash is not None or bool(self.quality)
        return on_values or self.needs_depths or bool(self.standoff) or bool(self.seam_exclusions)

    @property
    def has_upper_limit(self) -> bool:
        return self.upper_surface is not None or self.upper_depth is not None

    @property
    def has_lower_limit(self) -> bool:
        return any(limit is not None for limit in (self.lower_surface, self.lower_level, self.lower_depth))

    @property
    def has_water_table(self) -> bool:
        return self.water_surface is not None or self.water_level is not None

    @property
    def needs_depths(self) -> bool:
        """Whether what counts depends on how deep the seams lie."""
        on_depth = any(limit is not None for limit in (self.max_depth, self.max_strip_ratio, self.batter))
        return on_depth or self.has_upper_limit or self.has_lower_limit

    @property
    def quality_names(self) -> list[str]:
        """The qualities that a limit reads, apart from the density."""
        names = [limit.name for limit in self.quality if not limit.is_density]
        if self.max_ash is not None:
            names.append(self.ash_field)
        return list(dict.fromkeys(names))

    def is_too_thin(self, thickness: Array) -> Array:
        if self.min_thickness is None:
            return np.zeros(thickness.shape, bool)
        return thickness < self.min_thickness * FLOAT32_SLACK


class Deduction(IntEnum):
    """Why nothing of a seam counts in a cell. The limits are applied in this order, and the first reason is given."""

    NONE = 0
    NO_DATA = 1
    ERODED = 2
    NO_OVERBURDEN = 3
    SEAM_EXCLUDED = 4
    STANDOFF = 5
    TOO_THIN = 6
    UPPER_LIMIT = 7
    LOWER_LIMIT = 8
    TOO_DEEP = 9
    ASH = 10
    QUALITY = 11
    STRIP_RATIO = 12
    BATTER = 13


def is_counted(deductions: Array) -> Array:
    return deductions == Deduction.NONE.value


def is_in_reserve_base(rank: Rank, thickness: Array, overburden: Array) -> Array:
    """Whether a seam is thick and shallow enough for Circular 891's reserve base."""
    is_thick_enough = thickness >= rank.reserve_base_min_thickness * FLOAT32_SLACK
    return is_thick_enough & ~exceeds(overburden, rank.reserve_base_max_depth)


def exceeds(values: Array, limit: float) -> Array:
    return values * FLOAT32_SLACK > limit
