"""The parameters of what is mapped: the boundary, the grid, its CRS, and the density."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterExtent

from ..declare import AREAS, LENGTH, choice, described, layer, number
from ..host.values import Range
from .drill_holes import thickness_unit


def area() -> list[Any]:
    """Declare the boundary, the grid and the units."""
    return [
        boundary(),
        number(
            "PIXEL_SIZE",
            "Cell size",
            "Cell width in the output CRS, never in degrees. Unset: a round size from the spacing of the holes.",
            None,
            LENGTH,
            advanced=False,
        ),
        thickness_unit(),
        density(),
        number("PIXEL_SIZE_Y", "Cell height", "Unset: square cells.", None, LENGTH),
        described(
            QgsProcessingParameterExtent("EXTENT", "Output extent", optional=True),
            "The grid starts at its north-west corner. Unset: the boundary's box, snapped outward to whole cells.",
            advanced=True,
        ),
        target_crs(),
        edge_cells(),
    ]


def boundary() -> Any:
    help = "Polygons or closed lines in any CRS; they are repaired and united. Unset: the holes' convex hull."
    return layer("BOUNDARY", "Boundary", help, AREAS)


def target_crs() -> Any:
    return described(
        QgsProcessingParameterCrs("TARGET_CRS", "CRS of the work and the outputs", optional=True),
        "Unset: the input's, or the local UTM zone if that is in degrees or distorts area by over 1 %. "
        "Every distance that you give is in its unit.",
        advanced=True,
    )


def edge_cells() -> Any:
    options = ["Count if the centre is inside", "Count by the fraction inside"]
    return choice(
        "EDGE_CELLS", "Cells on the boundary", "How a cell that the boundary cuts enters area and volume.", options
    )


def density() -> Any:
    return number(
        "DENSITY", "Density (t/m³)", "In-place density. Unset: no tonnage.", None, Range(1e-6, 1e5), advanced=False
    )
