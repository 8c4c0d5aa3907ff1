"""The basis of a resource statement: what counts, and how it is stated."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..space.geometry import Geometry
from ..units import UNIT_SYSTEMS, Unit
from .circular891 import Rank
from .classes import Classification
from .limits import MiningLimits
from .tonnes import Tonnes


@dataclass(frozen=True)
class ReportingBasis:
    limits: MiningLimits = field(default_factory=MiningLimits)
    classification: Classification = field(default_factory=Classification)
    exclusions: Geometry | None = None
    """Ground where nothing counts, in the map's coordinates."""
    rank: Rank | None = None
    density: float | None = None
    """In t/m³, for a seam that has none mapped."""
    recovery: float = 1.0
    us_units: bool = False
    tonnes: Tonnes = field(default_factory=Tonnes)
    starts_at_surface: bool = False
    """Whether a thickness with no elevations lies directly under the ground, as peat does."""

    @property
    def units(self) -> dict[str, Unit]:
        """The tables' units of area, thickness, volume and mass."""
        return UNIT_SYSTEMS[self.us_units]
