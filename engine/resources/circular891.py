"""Coal ranks and reliability classes after USGS Circular 891. The figures are from secondary sources."""

from dataclasses import dataclass

from ..units import FOOT, INCH, MILE

RELIABILITIES = ("measured", "indicated", "inferred", "hypothetical")
CLASSES = RELIABILITIES[:3]
"""Those that holes can earn."""
DISTANCES = (MILE / 4, 3 * MILE / 4, 3 * MILE)
"""How far, in metres, each class but the last reaches from the nearest thickness measurement."""

DEPTH_BREAKS = tuple(feet * FOOT for feet in (500, 1000, 2000, 3000, 6000))
"""The limits between overburden classes, in metres. A resource ends at the last."""

MAX_ASH = 33.0
"""In per cent. Dirtier coal is no resource."""

_HARD_COAL_BREAKS = tuple(inches * INCH for inches in (14, 28, 42, 84, 168))


@dataclass(frozen=True)
class Rank:
    """What the circular lays down for one rank of coal. Lengths are in metres, and the density in t/m³."""

    title: str
    density: float
    min_thickness: float
    """Of a resource."""
    reserve_base_min_thickness: float
    reserve_base_max_depth: float
    thickness_breaks: tuple[float, ...] = ()


RANKS = (
    Rank("Anthracite", 1.47, 14 * INCH, 28 * INCH, 1000 * FOOT, _HARD_COAL_BREAKS),
    Rank("Bituminous", 1.32, 14 * INCH, 28 * INCH, 1000 * FOOT, _HARD_COAL_BREAKS),
    Rank("Subbituminous", 1.30, 30 * INCH, 60 * INCH, 1000 * FOOT),
    Rank("Lignite", 1.29, 30 * INCH, 60 * INCH, 500 * FOOT),
)
