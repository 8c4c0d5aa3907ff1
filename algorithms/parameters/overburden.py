"""The parameters of overburden depth and strip ratio, which a stack of seams and a single raster share."""

from __future__ import annotations

from typing import Any

from ..declare import choice, number, text
from ..host.values import Range


def limits() -> list[Any]:
    """Declare the cutoffs on depth and strip ratio, and the overburden classes."""
    return [
        number(
            "MAX_DEPTH",
            "Greatest depth (m)",
            "A seam is left out where its roof is deeper. Circular 891 ends a resource at 1,828.8 m.",
            None,
            Range(0, 1e6),
            advanced=False,
        ),
        number(
            "MAX_STRIP_RATIO",
            "Greatest strip ratio (m³/t)",
            "A seam is left out where the ratio down to it is higher. With no density it is in m³/m³.",
            None,
            Range(0, 1e9),
            advanced=False,
        ),
        text(
            "OVERBURDEN_CLASSES",
            "Overburden class limits (m)",
            "Rising, such as 30, 60, 150. Unset: those of Circular 891, at 500, 1,000, 2,000, 3,000 and 6,000 ft.",
        ),
    ]


def level_unit(key: str) -> Any:
    """Declare the unit of the elevation raster ``key``."""
    help = "Unset: the unit that the raster states, or else metres."
    return choice(f"{key}_UNIT", f"Unit of {key}", help, ["Metres", "Feet"], None, optional=True)
