"""What is left of a polygon to count, after the exclusions and the edge of the grid."""

from __future__ import annotations

from dataclasses import dataclass

from ..space.geometry import Geometry, NamedPolygon, to_region
from ..space.region import Region
from .cell_geometry import CellGeometry

_SLIVER_SHARE = 1e-9
"""A smaller part of a polygon is rounding error."""


@dataclass(frozen=True)
class NetPolygon:
    name: str
    region: Region | None
    """The polygon less the exclusions. None if nothing is left."""
    excluded_area: float
    """In m²."""
    outside_area: float
    """Of the region beyond the edge of the grid, in m²."""


def net_polygon(
    polygon: NamedPolygon, exclusions: Geometry | None, extent: Geometry, cell_geometry: CellGeometry
) -> NetPolygon:
    """Takes the exclusions out of a polygon. ``extent`` is the outline of the grid."""
    name, gross = polygon

    def true_area(part: Geometry) -> float:
        return cell_geometry.area_of(part) if part.area > _SLIVER_SHARE * gross.area else 0.0

    net = gross
    excluded_area = 0.0
    if exclusions is not None:
        excluded_area = true_area(gross.intersection(exclusions))
        net = gross.difference(exclusions)
    region = to_region(net)
    outside_area = 0.0 if region is None else true_area(net.difference(extent))
    return NetPolygon(name, region, excluded_area, outside_area)
