"""The steps from the gross amount to the net, and the layer of material that each step stands for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .seam_cells import SeamCells

VOLUME, MASS, WASTE, FIRST_QUALITY = range(4)
"""The rows of a step's amounts."""


class Step(NamedTuple):
    name: str
    kind: str = "limit"
    """A "limit" holds all that is left after it, and "mining" a change. A "part" is some of what counts."""


IN_PLACE = Step("in place")
EXCLUSIONS = Step("exclusions")
SEAM_EXCLUSIONS = Step("exclusions by seam")
STANDOFF = Step("stand-off")
THICKNESS = Step("thickness")
UPPER_LIMIT = Step("upper limit")
LOWER_LIMIT = Step("lower limit")
DEPTH = Step("depth")
ASH = Step("ash")
STRIP_RATIO = Step("strip ratio")
BATTER = Step("batter")

LOSS = Step("loss", "mining")
PARTINGS = Step("partings", "mining")
DILUTION = Step("dilution", "mining")

DRY = Step("dry", "part")
WET = Step("wet", "part")
BELOW_MAX_DEPTH = Step("below the greatest depth", "part")


@dataclass(frozen=True)
class Layer:
    """Material in some cells. Arrays are (seams, cells), in metres averaged over each cell."""

    thickness: Array
    waste: Array | None = None
    """What must be dug to win it: for each seam, the waste that lies below the seam above."""
    rock_density: float | None = None
    """Set for a layer of rock. Any other has the seams' own density and qualities."""
    rock_quality: Mapping[str, float] | None = None

    def take(self, cells: Array) -> Layer:
        waste = None if self.waste is None else self.waste[:, cells]
        return replace(self, thickness=self.thickness[:, cells], waste=waste)

    def mass(self, seams: SeamCells) -> Array:
        """In t/m². With no density it is the thickness."""
        if seams.density is None:
            return self.thickness
        return self.thickness * (self.rock_density or seams.density)

    def amounts(self, seams: SeamCells, areas: Array) -> Array:
        """Sums over the cells, as ``Account.steps`` has them. What is not known is NaN."""
        mass = self.mass(seams)
        waste = np.full(len(mass), np.nan) if self.waste is None else self.waste @ areas
        rows = [self.thickness @ areas, mass @ areas, waste]
        for name, of_seams in seams.stated_quality.items():
            quality = of_seams if self.rock_quality is None else self.rock_quality.get(name, np.nan)
            rows.append(np.where(mass != 0, mass * quality, 0) @ areas)
        return np.array(rows)
