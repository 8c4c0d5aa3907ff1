"""The seams at some points, as deposited and as the ground has cut them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..resources.overburden import strip_ratio


@dataclass(frozen=True)
class ErodedStrata:
    """(seams, points). An eroded seam has no thickness, and its roof and floor lie on the ground."""

    roof: Array
    floor: Array
    share: Array
    """Of the seam that is left."""
    thickness: Array
    overburden: Array
    """From the ground to the roof, higher seams and all."""
    waste: Array
    """From the ground to the floor, less the net thickness of this seam and of those above."""
    strip_ratio: Array


@dataclass(frozen=True)
class Strata:
    """(seams, points), top down, in metres and t/m³."""

    roof: Array
    roof_std: Array
    thickness: Array
    std: Array
    parting: Array
    presence: Array
    density: Array | None
    quality: dict[str, Array]

    def cut(self, ground: Array, lift: Array | float = 0.0) -> ErodedStrata:
        """With the seams raised by ``lift``. Where the ground is NaN, so is everything."""
        gross = self.thickness + self.parting
        levels = np.stack([self.roof + lift, self.roof + lift - gross], axis=1).reshape(-1, len(ground))
        share = np.clip((ground - levels[1::2]) / np.maximum(gross, 1e-12), 0, 1)
        share[ground >= levels[::2]] = 1
        # Sums that are equal may differ in their last bit, and even that must not make surfaces cross.
        levels = np.minimum(np.minimum.accumulate(levels, axis=0), ground)
        roof = levels[::2]
        floor = levels[1::2]
        thickness = self.thickness * share
        waste = ground - floor - np.cumsum(thickness, axis=0)
        coal = np.cumsum(thickness if self.density is None else thickness * self.density, axis=0)
        return ErodedStrata(roof, floor, share, thickness, ground - roof, waste, strip_ratio(waste, coal))
