"""What the printed maps show, as plain data: a sheet for each seam, and what the sheets share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...space.contours import Isopachs
from ...space.frame import Frame
from ...space.geometry import Geometry
from ...space.grid import Bounds
from ...table import Table
from .paper import Paper


@dataclass(frozen=True)
class TitleBlock:
    """The user's own words. Each may be empty."""

    title: str = ""
    author: str = ""
    date: str = ""


@dataclass(frozen=True)
class MapSheet:
    """The map of one seam. Places are in the model's CRS, and values in ``unit``."""

    seam: str
    heading: str
    stem: str
    """The name of its files, without an extension."""
    subject: str
    """Such as "Isopachs"."""
    unit: str
    contour_name: str
    """What one line is called in the legend."""
    contours: Isopachs
    holes: Table
    """With the columns hole_id, status, value and label."""
    hole_points: Array
    limit: list[Array]
    """The lines along which the seam ends inside the boundary."""
    classes: dict[str, Geometry]
    """The ground of each resource class that has any, from the most certain."""
    notes: list[str]


@dataclass(frozen=True)
class MapSeries:
    """The sheets of a model. All have one paper, extent and scale, so that they can be laid over each other."""

    sheets: list[MapSheet]
    stem: str
    """The name of the project and of the GeoPackage, without an extension."""
    model_name: str
    frame: Frame
    paper: Paper
    scale: float
    """Its denominator."""
    extent: Bounds
    in_feet: bool
    title_block: TitleBlock
    boundary: Sequence[Geometry]
    exclusions: Geometry
    faults: Sequence[Geometry]
