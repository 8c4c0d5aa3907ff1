"""The parameters of the geological controls: faults, holes that stopped short, pinch-outs, zero edge, covariates."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ..declare import LINES, POLYGONS, choice, described, field, layer, numbers, option, raster_output


def faults(advanced: bool = False) -> Any:
    help = (
        "Lines in any CRS, across which the surface may jump. The holes give each throw, which dies out at the tips. "
        "Polygons count as closed lines."
    )
    return layer("FAULTS", "Faults", help, (LINES, POLYGONS), advanced=advanced)


def minimum_field() -> Any:
    help = "True, or not zero, where the hole stopped inside the seam. Its value is then a lower bound."
    return field("MINIMUM_FIELD", "Field that marks holes that stopped short", help, "INPUT", advanced=True)


def zeros() -> Any:
    help = "A pinch-out or washout makes the estimate the expected thickness, given the chance that there is any."
    options = ["A value like any other", "The seam has pinched out"]
    return choice("ZEROS", "Zero thickness is", help, options, optional=True)


def controls(advanced: bool = False) -> list[Any]:
    rasters = QgsProcessingParameterMultipleLayers(
        "COVARIATES", "Covariates", QgsProcessing.SourceType.TypeRaster, optional=True
    )
    return [
        faults(advanced),
        minimum_field(),
        zeros(),
        option(
            "ZERO_EDGE",
            "The thickness falls to zero at the boundary",
            "For a lens, lake, peat bog, glacier or stockpile, whose own edge the boundary is. Not for a lease.",
        ),
        described(
            rasters,
            "Rasters in any CRS that the value follows (external drift). Holes in their gaps are not used, and cells "
            "there are nodata.",
            advanced=True,
        ),
    ]


def presence_outputs() -> list[Any]:
    return [
        raster_output(
            "OUTPUT_PRESENCE", "Probability of seam", "From 0 to 1, where ZEROS says that zero is a pinch-out."
        ),
        *numbers(SEAM_AREA="Expected area of seam, with pinch-outs (m²)"),
    ]
