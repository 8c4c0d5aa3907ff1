"""The seams at some points: as they were deposited, and as erosion has left them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from ..arrays import Array
from ..resources.seam_cells import SeamCells, strip_ratio, sum_from_top

_NOT_KNOWN = np.zeros((1, 1))
_CERTAIN_SCORE = 5.0


@dataclass(frozen=True)
class Strata:
    """The seams before erosion. Each array is (seams, points), from the top down, in metres and t/m³."""

    ground: Array
    """(points,). Where it is NaN, so is all that erosion leaves."""
    erosion_surface: Array
    """What cuts each seam: the ground, or the base of the cover."""
    roof: Array
    floor: Array
    thickness: Array
    """Net of the partings."""
    density: Array | None = None
    quality: dict[str, Array] = field(default_factory=dict)
    hung_roof_count: int = 0
    """So many seams at the top hang from the ground."""
    first_buried_seam: int = 0
    """The units above this seam are its cover."""
    presence: Array = field(default_factory=lambda: np.ones((1, 1)))
    """The probability that the seam has not pinched out."""
    std: Array = field(default_factory=_NOT_KNOWN.copy)
    """Of the thickness."""
    roof_std: Array = field(default_factory=_NOT_KNOWN.copy)
    floor_std: Array = field(default_factory=_NOT_KNOWN.copy)
    erosion_std: Array = field(default_factory=_NOT_KNOWN.copy)
    ground_std: Array | float = 0.0

    @property
    def level_std(self) -> Array:
        """The standard deviation of each roof's depth below what cuts it, if the ground is taken as known."""
        variance = self.roof_std**2 + np.maximum(self.erosion_std**2 - self.ground_std**2, 0)
        hung = slice(self.hung_roof_count)
        variance[hung] = np.maximum(self.roof_std[hung] ** 2 - self.ground_std**2, 0)
        return np.sqrt(variance)

    def erode(self, lift: Array | float | None = None) -> ErodedStrata:
        """Cuts the seams, raised by ``lift``, at their erosion surfaces. What hangs from the ground stays below it."""
        ground = self.ground
        ceiling = self.erosion_surface
        hung = slice(self.hung_roof_count)
        roof = self.roof
        floor = self.floor
        if lift is not None:
            lifts = np.zeros(roof.shape) + lift
            lifts[hung] = np.minimum(lifts[hung], np.maximum(ground - roof[hung], 0))
            roof = roof + lifts
            floor = floor + lifts
        uneroded_share = np.ones(roof.shape)
        for seam in np.flatnonzero(~np.all(ceiling >= roof, axis=1)):
            share = np.clip((ceiling[seam] - floor[seam]) / np.maximum(roof[seam] - floor[seam], 1e-12), 0, 1)
            uneroded_share[seam] = np.where(ceiling[seam] >= roof[seam], 1, share)
        # A unit that fills up to its own roof is whole for as long as its floor lies below that.
        is_whole = self.roof[hung] <= ceiling[hung]
        uneroded_share[hung] = np.where(is_whole, 1, np.where(np.isnan(ground), np.nan, 0))

        # Sums that are equal may differ in their last bit, and even that must not make surfaces cross.
        roof = np.minimum(roof, ceiling)
        floor = floor.copy()
        for seam in range(len(roof)):
            if seam:
                np.minimum(roof[seam], floor[seam - 1], out=roof[seam])
            np.minimum(floor[seam], roof[seam], out=floor[seam])

        thickness = self.thickness * uneroded_share
        return ErodedStrata(roof, floor, uneroded_share, thickness, ground - roof, ground - floor)

    def strip_ratio(self, eroded: ErodedStrata) -> Array:
        """The strip ratio of each seam with those above. The waste is its floor's depth less their net thickness."""
        mass = eroded.thickness if self.density is None else eroded.thickness * self.density
        waste = eroded.floor_depth - sum_from_top(eroded.thickness, self.first_buried_seam)
        return strip_ratio(waste, sum_from_top(mass, self.first_buried_seam))

    def eroded_std(self, level: Array, std: Array) -> Array:
        """The root mean square error of a roof or floor once it is cut, from its ``level`` and ``std`` as deposited.

        Where the erosion surface lies a standard deviations above the level, the mean square of the error of
        min(level, surface) is σ² times Φ(a) − a φ(a) + a² Φ(−a) for a ≥ 0, and (1 + a²) Φ(a) + a φ(a) for a < 0.
        The surface's own variance is added with the weight Φ(−a).
        """
        scores = (self.erosion_surface - level) / np.maximum(std, 1e-12)
        scores[: self.hung_roof_count] = np.where(np.isnan(self.ground), np.nan, np.inf)
        is_near = ~(scores > _CERTAIN_SCORE)
        a = np.maximum(scores[is_near], -_CERTAIN_SCORE)
        below = ndtr(a)
        density = np.exp(-(a**2) / 2) / math.sqrt(2 * math.pi)
        share = np.where(a >= 0, below - a * density + a**2 * (1 - below), (1 + a**2) * below + a * density)
        result = std.copy()
        result[is_near] = np.sqrt(share * std[is_near] ** 2 + (1 - below) * self.erosion_std[is_near] ** 2)
        return result

    def seam_cells(self, eroded: ErodedStrata, level_sensitivity: Array | None = None) -> SeamCells:
        """Returns what the accounting needs of these seams, once they are eroded."""
        return SeamCells(
            thickness=eroded.thickness,
            uneroded_share=eroded.uneroded_share,
            overburden=eroded.overburden,
            floor_depth=eroded.floor_depth,
            density=self.density,
            quality=self.quality,
            level_sensitivity=level_sensitivity,
            ground=self.ground[None],
            presence=np.broadcast_to(self.presence, self.thickness.shape),
            cover_count=self.first_buried_seam,
        )


@dataclass(frozen=True)
class ErodedStrata:
    """Each array is (seams, points). An eroded seam has no thickness, and its roof and floor lie on what cut it."""

    roof: Array
    floor: Array
    uneroded_share: Array
    thickness: Array
    overburden: Array
    """From the ground to the roof, higher seams and all."""
    floor_depth: Array
