"""The user's criteria for a resource, and the basis of a statement that follows from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...monitor import Monitor
from ...resources.basis import ReportingBasis
from ...resources.circular891 import DISTANCES, Rank
from ...resources.classes import Classification
from ...resources.limits import MiningLimits
from ...space.geometry import NamedPolygon, union_of_polygons
from .deposit import Material


@dataclass(frozen=True)
class Criteria:
    """What counts as a resource, and how it is stated, as the user gave it.

    Thicknesses are in the unit of the values, which may not be known until the data are read. Distances and depths are
    in metres.
    """

    rank: Rank | None = None
    min_thickness: float | None = None
    thickness_classes: tuple[float, ...] = ()
    distances: tuple[float, ...] = DISTANCES
    exclusions: Sequence[NamedPolygon] = ()
    recovery: float = 1.0
    us_units: bool = False
    overburden_classes: tuple[float, ...] | None = None
    """None where the depth is not known."""
    max_depth: float | None = None
    max_strip_ratio: float | None = None


def make_basis(criteria: Criteria, material: Material, monitor: Monitor, has_holes: bool = True) -> ReportingBasis:
    """Checks the criteria, puts them in metres, and fills in what the coal's rank implies.

    Call it before any long work, so that a mistake shows at once.
    """
    unit = material.unit
    if unit.metres is None:
        raise InputError("A resource needs a thickness, so THICKNESS_UNIT must be a length.")
    density = material.density
    min_thickness = None if criteria.min_thickness is None else criteria.min_thickness * unit.metres
    thickness_breaks = tuple(thickness * unit.metres for thickness in criteria.thickness_classes)
    rank = criteria.rank
    if rank:
        if density is None:
            density = rank.density
        else:
            monitor.info(f"DENSITY is set, so it is used in place of the rank's {rank.density:g} t/m³.")
        if min_thickness is None:
            usual_minimum = f"{rank.min_thickness / unit.metres:.4g} {unit.symbol}"
            monitor.info(f"No minimum thickness is applied. Circular 891 counts this rank from {usual_minimum}.")
        thickness_breaks = thickness_breaks or rank.thickness_breaks
    exclusions = union_of_polygons(polygon.geometry for polygon in criteria.exclusions)
    return ReportingBasis(
        limits=MiningLimits(min_thickness, criteria.max_depth, criteria.max_strip_ratio),
        classification=Classification(thickness_breaks, criteria.overburden_classes, criteria.distances, has_holes),
        exclusions=None if exclusions.is_empty else exclusions,
        rank=rank,
        density=density,
        recovery=criteria.recovery,
        us_units=criteria.us_units,
    )
