"""The limits of working, and the ground that they deduct from a resource."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .circular891 import Rank
from .seam_cells import SeamCells

FLOAT32_SLACK = 1 - 1e-7
"""A factor on limits, by which a Float32 cell that was meant to equal a limit still meets it."""


@dataclass(frozen=True)
class Limits:
    """What a seam must meet in a cell to count. Lengths are in metres, and None is no limit."""

    min_thickness: float | None = None
    max_depth: float | None = None
    """Of the seam's roof."""
    max_strip_ratio: float | None = None
    """In m³ of waste a tonne, or with no density a m³."""
    max_ash: float | None = None
    ash_field: str = ""
    """The quality that ``max_ash`` applies to."""

    def __post_init__(self) -> None:
        for limit in (self.max_depth, self.max_strip_ratio):
            if limit is not None and not limit >= 0:
                raise InputError("MAX_DEPTH and MAX_STRIP_RATIO cannot be below zero.")

    def is_too_thin(self, thickness: Array) -> Array:
        if self.min_thickness is None:
            return np.zeros(thickness.shape, bool)
        return thickness < self.min_thickness * FLOAT32_SLACK


class Deduction(IntEnum):
    """Why a seam does not count in a cell. Where several reasons apply, the first of these is given."""

    NONE = 0
    NO_DATA = 1
    ERODED = 2
    NO_OVERBURDEN = 3
    TOO_THIN = 4
    TOO_DEEP = 5
    STRIP_RATIO = 6
    ASH = 7


def apply_limits(limits: Limits, seams: SeamCells) -> Array:
    """Returns the ``Deduction`` of each seam in each cell, as (seams, cells). A value that equals a limit meets it.

    A limit of depth or of strip ratio needs that array in ``seams``.
    """
    failures = {Deduction.NO_DATA: np.isnan(seams.thickness)}
    if seams.uneroded_share is not None:
        failures[Deduction.ERODED] = seams.uneroded_share == 0
    if seams.overburden is not None:
        failures[Deduction.NO_OVERBURDEN] = np.isnan(seams.overburden)
    if limits.min_thickness is not None:
        failures[Deduction.TOO_THIN] = limits.is_too_thin(seams.thickness)
    if limits.max_depth is not None:
        failures[Deduction.TOO_DEEP] = _exceeds(seams.overburden, limits.max_depth)
    if limits.max_strip_ratio is not None:
        failures[Deduction.STRIP_RATIO] = _exceeds(seams.strip_ratio, limits.max_strip_ratio)
    if limits.max_ash is not None:
        failures[Deduction.ASH] = seams.quality[limits.ash_field] > limits.max_ash

    deductions = np.zeros(seams.thickness.shape, np.int8)
    for deduction in sorted(failures, reverse=True):  # so that the first reason is written last
        deductions[failures[deduction]] = deduction.value
    return deductions


def is_counted(deductions: Array) -> Array:
    return deductions == Deduction.NONE.value


def is_in_reserve_base(rank: Rank, thickness: Array, overburden: Array) -> Array:
    """Whether a seam is thick and shallow enough for Circular 891's reserve base."""
    is_thick_enough = thickness >= rank.reserve_base_min_thickness * FLOAT32_SLACK
    return is_thick_enough & ~_exceeds(overburden, rank.reserve_base_max_depth)


def _exceeds(values: Array | None, limit: float) -> Array:
    if values is None:
        raise InputError("MAX_DEPTH and MAX_STRIP_RATIO need the depth of the seam.")
    return values * FLOAT32_SLACK > limit
