"""The parameters of State resource. Those that a model's own run has too are optional, and unset are as in that run."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterRasterLayer

from ...engine.resources.circular891 import RELIABILITIES
from ..declare import AREAS, LENGTH, MAX_INTEGER, choice, described, field, layer, number, option, switch, text
from ..host.values import Range
from . import overburden
from .resources import RANK_CHOICES, TABLE_UNITS, extrapolation, production, spacings

_AS_IN_THE_MODEL = "Unset: as in the model."
_METRES = Range(0, 1e6)
_ELEVATION = Range(-1e6, 1e6)
_DENSITY = Range(1e-6, 1e6)
_CLASS_RULES = (
    "Distance from a hole",
    "Spacing of the holes",
    "Error over a production period",
    "Class polygons",
    "None",
)


def ground() -> list[Any]:
    return [
        layer("BOUNDARY", "Boundary", f"Polygons or closed lines, each with its own rows. {_AS_IN_THE_MODEL}", AREAS),
        field(
            "NAME_FIELD",
            "Polygon name field",
            "Unset: a field called name, or else the feature id.",
            "BOUNDARY",
            advanced=True,
        ),
        number("PIXEL_SIZE", "Cell size", f"In the unit of the model's CRS. {_AS_IN_THE_MODEL}", None, LENGTH),
        choice(
            "EDGE_CELLS",
            "Cells on the boundary",
            _AS_IN_THE_MODEL,
            ["Count if the centre is inside", "Count by the fraction inside"],
            None,
            optional=True,
        ),
        option(
            "AT_SURFACE",
            "The deposit starts at the ground",
            "For a model of thickness alone, such as of peat. UPPER_DEPTH, LOWER_DEPTH and BATTER can then apply.",
        ),
    ]


def limits() -> list[Any]:
    return [
        option(
            "CLEAR_LIMITS",
            "Lift the limits that the model was made with",
            "Otherwise its limits and exclusions apply, unless one is given again here.",
        ),
        number(
            "MIN_THICKNESS",
            "Minimum thickness",
            "In the unit of the model's thickness. It applies also to what the upper and lower limits leave.",
            None,
            Range(0, 1e15),
            advanced=False,
        ),
        *overburden.limits(of_stack=True)[:2],
        number("MAX_ASH", "Greatest ash (%)", "Dirtier coal is left out. Circular 891 has 33.", None, Range(0, 100)),
        text(
            "QUALITY_LIMITS",
            "Limits of quality",
            "What a seam must meet, as sampled, such as ash <= 33; Ni >= 0.8.",
            advanced=False,
        ),
        number(
            "STANDOFF", "Stand-off (m)", "Nothing counts this close to the boundary.", None, _METRES, advanced=False
        ),
        text(
            "BATTER",
            "Batter of the pit's wall",
            "Metres across for each metre down, from the stand-off: as 2, or as 2; 1.5 for the waste and the seams.",
            advanced=False,
        ),
        *_surface("UPPER_SURFACE", "Upper surface", "Nothing counts above it, as with the base of weathering."),
        number("UPPER_DEPTH", "Count from a depth of (m)", "Nothing counts nearer the ground.", None, _METRES),
        *_surface("LOWER_SURFACE", "Lower surface", "Nothing counts below it, as with the floor of a pit."),
        number("LOWER_LEVEL", "Lowest elevation (m)", "Nothing counts below it.", None, _ELEVATION),
        number("LOWER_DEPTH", "Count to a depth of (m)", "It cuts through a seam, unlike MAX_DEPTH.", None, _METRES),
        *_surface("WATER_SURFACE", "Water table", "It divides what counts into dry and wet."),
        number("WATER_LEVEL", "Level of the water table (m)", "An elevation, for a level one.", None, _ELEVATION),
        layer(
            "EXCLUSIONS",
            "Ground to exclude",
            f"Polygons or closed lines, such as old workings. {_AS_IN_THE_MODEL}",
            AREAS,
            advanced=True,
        ),
        field(
            "EXCLUSION_SEAM_FIELD",
            "Seam of each exclusion",
            "A field with one seam's name, or several as A; B. Where it is empty, every seam is excluded.",
            "EXCLUSIONS",
            advanced=True,
        ),
    ]


def tonnes() -> list[Any]:
    at_contacts = Range(0, 100)
    return [
        choice(
            "RANK",
            "Coal rank",
            f"Gives the density where none is set. {_AS_IN_THE_MODEL}",
            RANK_CHOICES,
            None,
            optional=True,
        ),
        number(
            "DENSITY",
            "Density (t/m³)",
            f"For a seam with none measured. {_AS_IN_THE_MODEL}",
            None,
            _DENSITY,
            advanced=False,
        ),
        text("DENSITIES", "Densities by seam (t/m³)", "Such as A = 1.4; B = 1.5. They replace any that are mapped."),
        number(
            "MOISTURE",
            "In-situ moisture (%)",
            "Densities and qualities are brought to it from LAB_MOISTURE, by Preston and Sanders. For coal.",
            None,
            Range(0, 99),
        ),
        text(
            "LAB_MOISTURE",
            "Moisture of the samples",
            "In %, or the quality that holds it. Unset: the one named like Moisture, IM or ADM.",
        ),
        number(
            "CARBON_FRACTION",
            "Carbon fraction",
            "Of dry peat, such as 0.5. The density must then be the dry bulk density.",
            None,
            Range(0.001, 1),
        ),
        number("LOSS", "Loss (m)", "Of the seam, at each roof and each floor.", None, at_contacts),
        number("DILUTION", "Dilution (m)", "Rock that is gained at each roof and each floor.", None, at_contacts),
        number("DILUTION_DENSITY", "Density of that rock (t/m³)", "Unset: 2.3, as of shale.", None, _DENSITY),
        text("DILUTION_QUALITIES", "Qualities of that rock", "In situ, such as ash = 80; CV = 0."),
        number(
            "RECOVERY",
            "Recovery factor (%)",
            f"The share that is won, after loss and dilution. {_AS_IN_THE_MODEL}",
            None,
            Range(0, 100),
        ),
    ]


def classes() -> list[Any]:
    distances = [
        number(
            f"{name.upper()}_DISTANCE",
            f"{name.capitalize()} out to (m)",
            f"From the nearest hole. {_AS_IN_THE_MODEL}",
            None,
            LENGTH,
        )
        for name in RELIABILITIES[:3]
    ]
    return [
        choice(
            "CLASS_RULE",
            "Rule for Measured, Indicated and Inferred",
            "Unset: the rule whose SPACINGS, PRODUCTION or CLASS_POLYGONS you give. Else distance, or none if MATERIAL "
            "is no coal.",
            _CLASS_RULES,
            None,
            advanced=False,
            optional=True,
        ),
        text(
            "OBSERVATION_FIELD",
            "Points of observation",
            "The holes that earn a class: a field of yes and no, a quality that must be sampled, or as in "
            "kind = core; diamond. Unset: all that measure the seam.",
        ),
        spacings(advanced=False),
        production(advanced=False),
        extrapolation(),
        layer(
            "CLASS_POLYGONS",
            "Class polygons",
            "With the fields seam and class, as OUTPUT_CLASS_POLYGONS has them. One with no seam is of all seams.",
            AREAS,
        ),
        text("THICKNESS_CLASSES", "Thickness class limits", f"Rising, such as 0.7, 1.5, 3. {_AS_IN_THE_MODEL}"),
        text("OVERBURDEN_CLASSES", "Overburden class limits (m)", f"Rising, such as 30, 60, 150. {_AS_IN_THE_MODEL}"),
        *distances,
        choice(
            "TABLE_UNITS",
            "Units of the tables",
            f"Numeric outputs stay in m³ and tonnes. {_AS_IN_THE_MODEL}",
            TABLE_UNITS,
            None,
            optional=True,
        ),
    ]


def heading() -> list[Any]:
    return [
        choice(
            "MATERIAL",
            "Material",
            "Sets the report's words, and the default classes. Unset: the classes of the model's own run.",
            ["Coal", "Mineral (sand, gravel, clay, stone or ore)", "Peat", "Other"],
            None,
            advanced=False,
            optional=True,
        ),
        text("TITLE", "Title of the report", "Unset: the name of the model file."),
        text("AUTHOR", "Author", "Who signs the statement."),
        text("EFFECTIVE_DATE", "Effective date", "The date at which the statement holds, as it is to be printed."),
    ]


def ranges() -> list[Any]:
    return [
        number("CONFIDENCE", "Confidence (%)", f"Of the intervals. {_AS_IN_THE_MODEL}", None, Range(1, 99.99)),
        switch("VOLUME_ERROR", "Compute the interval", "Under a limit it is simulated, which takes the most time."),
        number(
            "REALIZATIONS",
            "Realisations",
            "Behind the expected amount under a limit. Unset: 200.",
            None,
            Range(2, 100_000),
            whole=True,
        ),
        number(
            "SEED",
            "Random seed",
            "The same seed gives the same realisations. Unset: 0.",
            None,
            Range(0, MAX_INTEGER),
            whole=True,
        ),
        number(
            "BLOCK_SIZE",
            "Side of a mining block (m)",
            "In the realisations, the limits apply to the means of such blocks. Unset: at a hole's own support.",
            None,
            LENGTH,
        ),
    ]


def _surface(key: str, label: str, help: str) -> list[Any]:
    """Declare a raster of elevations, and its unit."""
    raster = QgsProcessingParameterRasterLayer(key, label, optional=True)
    return [described(raster, f"Elevations, on any grid and in any CRS. {help}", True), overburden.level_unit(key)]
