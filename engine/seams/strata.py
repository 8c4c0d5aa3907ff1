"""The seams at some points: as they were deposited, and as erosion down to the ground surface has left them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..resources.seam_cells import SeamCells, strip_ratio


@dataclass(frozen=True)
class Strata:
    """The seams before erosion. Each array is (seams, points), from the top down, in metres and t/m³."""

    roof: Array
    roof_std: Array
    thickness: Array
    """Net of the partings."""
    std: Array
    """Of the thickness."""
    parting: Array
    presence: Array
    """The probability that the seam has not pinched out."""
    density: Array | None
    quality: dict[str, Array]

    def erode(self, ground: Array, lift: Array | float = 0.0) -> ErodedStrata:
        """Cuts the seams, raised by ``lift``, at the ground's elevations (points,). Where those are NaN, so is all."""
        gross_thickness = self.thickness + self.parting
        roof = self.roof + lift
        floor = roof - gross_thickness
        uneroded_share = np.clip((ground - floor) / np.maximum(gross_thickness, 1e-12), 0, 1)
        uneroded_share[ground >= roof] = 1

        # Sums that are equal may differ in their last bit, and even that must not make surfaces cross.
        levels = np.stack([roof, floor], axis=1).reshape(-1, len(ground))
        levels = np.minimum(np.minimum.accumulate(levels, axis=0), ground)
        roof = levels[::2]
        floor = levels[1::2]

        thickness = self.thickness * uneroded_share
        floor_depth = ground - floor
        waste = floor_depth - np.cumsum(thickness, axis=0)
        mass = thickness if self.density is None else thickness * self.density
        cumulative_ratio = strip_ratio(waste, np.cumsum(mass, axis=0))
        return ErodedStrata(roof, floor, uneroded_share, thickness, ground - roof, floor_depth, cumulative_ratio)

    def seam_cells(self, eroded: ErodedStrata, level_sensitivity: Array | None = None) -> SeamCells:
        """Returns what the accounting needs of these seams, once they are eroded."""
        return SeamCells(
            thickness=eroded.thickness,
            uneroded_share=eroded.uneroded_share,
            overburden=eroded.overburden,
            floor_depth=eroded.floor_depth,
            strip_ratio=eroded.strip_ratio,
            density=self.density,
            quality=self.quality,
            level_sensitivity=level_sensitivity,
        )


@dataclass(frozen=True)
class ErodedStrata:
    """Each array is (seams, points). An eroded seam has no thickness, and its roof and floor lie on the ground."""

    roof: Array
    floor: Array
    uneroded_share: Array
    thickness: Array
    overburden: Array
    """From the ground to the roof, higher seams and all."""
    floor_depth: Array
    strip_ratio: Array
    """Of this seam with those above. The waste is the floor's depth less their net thickness."""
