"""The parameters of the drill holes: their layer, their thickness field and its unit, and how values are cleaned."""

from __future__ import annotations

from typing import Any

from ...engine.units import THICKNESS_UNITS
from ..declare import SAMPLES, choice, field, layer, number, option, text
from ..host.values import Range


def samples(optional: bool = False) -> list[Any]:
    """The holes, their field and their seam. They are ``optional`` where a model file may stand in for them."""
    return [
        layer(
            "INPUT",
            "Drill holes",
            "Points, contour lines, or a table with x and y columns. Holes outside the boundary still inform the "
            "estimate.",
            SAMPLES,
            optional=optional,
        ),
        field(
            "FIELD",
            "Thickness field",
            "Numbers, or numbers as text with a decimal point or comma. Empty values are skipped and counted. "
            "Zero is kept: the seam is absent there. Z, where no field has that name, is the Z coordinate.",
            "INPUT",
            optional=optional,
        ),
        seam(of_model=optional),
    ]


def seam(of_model: bool = False) -> Any:
    help = (
        "Where the holes are picks of several seams, the one to take. Its absent picks are then pinch-outs, and its "
        "partial ones lower bounds."
    )
    if of_model:
        help += " With a model file, unset means the whole stack."
    return text("SEAM", "Seam", help, advanced=False)


def cleaning() -> list[Any]:
    return [
        missing_value(),
        choice(
            "DUPLICATES",
            "Samples at one site",
            "How samples with the very same coordinates become one.",
            ["Mean", "Median", "Minimum", "Maximum", "Stop with an error"],
        ),
        zero_words(),
        option("USE_Z", "The thickness is the Z coordinate", "The thickness field is then not read."),
    ]


def missing_value() -> Any:
    help = "Samples with this value, such as -999, are skipped."
    return number("MISSING_VALUE", "Code for a missing value", help, None, Range(-1.79e308, 1.79e308))


def zero_words() -> Any:
    help = "Texts that say that the seam is absent, such as nil; NP; <0.1. Any other text counts as not measured."
    return text("ZERO_WORDS", "Words that mean zero", help)


def thickness_unit() -> Any:
    help = (
        "Rasters are in it; volumes are always in m³. A script that leaves it out gets the unit that the data state, "
        "if they do."
    )
    return choice("THICKNESS_UNIT", "Thickness unit", help, [unit.title for unit in THICKNESS_UNITS], advanced=False)
