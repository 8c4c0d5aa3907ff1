"""The running totals of a resource in one polygon."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..space.support import Support
from .classes import Classification
from .error_bars import Realised, VolumeErrors
from .limits import Deduction
from .steps import Step


@dataclass(frozen=True)
class ElevationSensitivity:
    """The volume that each seam would gain, in blocks of cells, by lying one standard deviation higher."""

    centres: Array
    """(blocks, 2), on the map."""
    volumes: Array
    """(seams, blocks), in m³."""


@dataclass(eq=False)
class Account:
    """In m², m³ and tonnes. With no density, a mass is a volume."""

    areas: Array
    """What counts, as (seams, reliability, thickness, overburden). So are ``volumes`` and ``masses``."""
    volumes: Array
    masses: Array
    quality_masses: Array
    """Each quality times the mass, as (qualities, seams, reliability, thickness, overburden)."""
    mining_masses: Array
    """What loss and dilution add to ``masses``. It is negative where more is lost than gained."""
    extrapolated_masses: Array
    """The part of ``masses`` that has a class, and lies beyond the holes that earn it."""
    reserve_base_masses: Array
    """(seams,)"""
    gross_volumes: Array
    """(seams,). Between roof and floor, partings and all, before any limit. Zero where those levels are not known."""
    areas_by_deduction: Array
    """(seams, deductions). Each row adds up to the area of the polygon's cells."""
    supports: list[list[Support]]
    """For the error bars: the ground where each seam counts, in a piece for each tile. A raster's is in metres, and
    kept only where there are holes. A stack's is on the map, where its seams were fitted."""
    level_effects: list[ElevationSensitivity] = field(default_factory=list)
    steps: dict[Step, Array] = field(default_factory=dict)
    """From gross to net, in order. Each is (3 + qualities, seams): volume, mass, waste, and each quality times mass."""
    footprint: float = 0.0
    """The area where any seam counts."""
    cell_count: int = 0
    """In the footprint."""
    waste: float = 0.0
    """Down to the lowest seam that counts."""
    negative_thickness_area: float = 0.0
    negative_overburden_area: float = 0.0
    errors: VolumeErrors | None = None
    """Set once the counting is done, if error bars are wanted and can be had."""
    realised: Realised | None = None
    """Under a limit, it takes the place of ``errors``."""

    @classmethod
    def empty(cls, seam_count: int, classification: Classification, quality_count: int = 0) -> Account:
        shape = (seam_count, *classification.shape)
        return cls(
            areas=np.zeros(shape),
            volumes=np.zeros(shape),
            masses=np.zeros(shape),
            quality_masses=np.zeros((quality_count, *shape)),
            mining_masses=np.zeros(shape),
            extrapolated_masses=np.zeros(shape),
            reserve_base_masses=np.zeros(seam_count),
            gross_volumes=np.zeros(seam_count),
            areas_by_deduction=np.zeros((seam_count, len(Deduction))),
            supports=[[] for _ in range(seam_count)],
        )

    def add(self, other: Account) -> None:
        """Adds the account of other cells to this one."""
        self.areas += other.areas
        self.volumes += other.volumes
        self.masses += other.masses
        self.quality_masses += other.quality_masses
        self.mining_masses += other.mining_masses
        self.extrapolated_masses += other.extrapolated_masses
        for step, amounts in other.steps.items():
            self.add_step(step, amounts)
        self.reserve_base_masses += other.reserve_base_masses
        self.gross_volumes += other.gross_volumes
        self.areas_by_deduction += other.areas_by_deduction
        for pieces, other_pieces in zip(self.supports, other.supports, strict=True):
            pieces.extend(other_pieces)
        self.level_effects += other.level_effects
        self.footprint += other.footprint
        self.cell_count += other.cell_count
        self.waste += other.waste
        self.negative_thickness_area += other.negative_thickness_area
        self.negative_overburden_area += other.negative_overburden_area

    def add_step(self, step: Step, amounts: Array) -> None:
        self.steps[step] = self.steps.get(step, 0) + amounts

    def deducted_area(self, *reasons: Deduction, seam: int = 0) -> float:
        """The area where a seam is left out for any of these reasons."""
        areas = self.areas_by_deduction[seam].tolist()
        return float(sum(areas[reason] for reason in reasons))

    def support(self, seam: int, unit: float = 1.0) -> Support:
        """The ground where a seam counts, with its lengths divided by ``unit``."""
        support = Support.joined(self.supports[seam])
        return Support(support.points / unit, support.areas / unit**2)
