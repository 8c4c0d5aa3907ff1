"""The parameters and outputs of a resource statement: cutoffs, classes, recovery and tables."""

from __future__ import annotations

from typing import Any

from ...engine.resources.circular891 import DISTANCES, RANKS, RELIABILITIES
from ..declare import AREAS, LENGTH, TABLE, choice, field, layer, layer_output, number, raster_output, text
from ..host.values import Range
from .maps import TOTALS

RESOURCE_TOTALS = TOTALS | {"RECOVERABLE_TONNAGE": "Recoverable tonnage (t)", "NODATA_AREA": "Area with no data (m²)"}
EXPECTED_VOLUME = {"VOLUME_EXPECTED": "Expected volume within the limits (m³)"}
RANK_CHOICES = ["None", *(f"{rank.title} ({rank.density:.2f} t/m³)" for rank in RANKS)]
TABLE_UNITS = ["Metric", "US (acres, feet, short tons)"]


def resource_rules() -> list[Any]:
    distances = [
        number(
            f"{name.upper()}_DISTANCE",
            f"{name.capitalize()} out to (m)",
            "From the nearest hole. The default is USGS Circular 891's.",
            distance,
            LENGTH,
        )
        for name, distance in zip(RELIABILITIES, DISTANCES, strict=False)
    ]
    return [
        choice(
            "RANK",
            "Coal rank",
            "Gives the density where none is set, and for anthracite and bituminous coal the thickness classes too.",
            RANK_CHOICES,
            advanced=False,
        ),
        number(
            "MIN_THICKNESS",
            "Minimum thickness",
            "Thinner cells are left out. In the thickness unit.",
            None,
            Range(0, 1e15),
            advanced=False,
        ),
        layer(
            "EXCLUSIONS",
            "Ground to exclude",
            "Polygons or closed lines, such as mined-out ground.",
            AREAS,
            advanced=True,
        ),
        field(
            "NAME_FIELD",
            "Polygon name field",
            "Unset: a field called name, or else the feature id.",
            "BOUNDARY",
            advanced=True,
        ),
        text(
            "THICKNESS_CLASSES", "Thickness class limits", "Rising limits in the thickness unit, such as 0.7, 1.5, 3."
        ),
        number(
            "RECOVERY", "Recovery factor (%)", "The share of the tonnage in place that can be won.", 100, Range(0, 100)
        ),
        choice("TABLE_UNITS", "Units of the tables", "Numeric outputs stay in m³ and tonnes.", TABLE_UNITS),
        *distances,
    ]


def resource_outputs(table_key: str) -> list[Any]:
    return [
        layer_output(
            table_key,
            "Resource table",
            "A row for each polygon, and the total, in which overlaps count once.",
            TABLE,
            usual=True,
        ),
        layer_output(
            "OUTPUT_CLASSES", "Resource by class", "Area, volume and tonnage by reliability and thickness class.", TABLE
        ),
        raster_output(
            "OUTPUT_RELIABILITY", "Reliability classes", "1 measured, 2 indicated, 3 inferred, 4 hypothetical."
        ),
    ]


def stack_table_output() -> Any:
    help = "A row for each polygon and seam, and their totals."
    return layer_output("OUTPUT_TABLE", "Resource table", help, TABLE, usual=True)


def spacings(*, advanced: bool = True) -> Any:
    help = "For classes by spacing: of a square grid for Measured, Indicated and Inferred, such as 250, 500, 1000."
    return text("SPACINGS", "Spacings of the classes (m)", help, advanced=advanced)


def production(*, advanced: bool = True) -> Any:
    help = "For classes by error: Measured is known within 15 % over a quarter's tonnes, and Indicated over a year's."
    return number("PRODUCTION", "Production (t a year)", help, None, Range(1, 1e12), advanced=advanced)


def extrapolation() -> Any:
    help = "How far a class by spacing or by error reaches past its outer holes. Unset: half their spacing."
    return number("EXTRAPOLATION", "Extrapolation (m)", help, None, Range(0, 1e6))
