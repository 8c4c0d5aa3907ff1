"""The basis of a resource statement: what counts, and how it is stated."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from ..space.geometry import Geometry
from ..units import FOOT, SHORT_TON, UNIT_SYSTEMS, Unit
from .circular891 import Rank
from .classes import Classification
from .limits import MiningLimits
from .tonnes import Tonnes

_CUBIC_YARD = (3 * FOOT) ** 3
_POUND = SHORT_TON / 2000


class Commodity(Enum):
    """What the deposit is, in the order of the MATERIAL parameter. It sets a statement's words and defaults."""

    COAL = "coal"
    MINERAL = "mineral"
    PEAT = "peat"
    OTHER = "other"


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
    commodity: Commodity | None = None
    carbon_fraction: float | None = None
    """The share of the tonnage that is carbon."""

    @property
    def units(self) -> dict[str, Unit]:
        """The tables' units of area, thickness, volume and mass."""
        return UNIT_SYSTEMS[self.us_units]

    @property
    def density_unit(self) -> Unit:
        """Its size is in t/m³."""
        return Unit("lb/ft³", "lb_ft3", _POUND / FOOT**3) if self.us_units else Unit("t/m³", "t_m3", 1.0)

    def strip_ratio_unit(self, has_density: bool) -> Unit:
        """Its size is in m³/t, or with no density in m³/m³."""
        if not has_density:
            return Unit("yd³/yd³" if self.us_units else "m³/m³", "", 1.0)
        return Unit("yd³/short ton", "", _CUBIC_YARD / SHORT_TON) if self.us_units else Unit("m³/t", "", 1.0)
