"""The parameters of overburden depth and strip ratio, which a stack of seams and a single raster share."""

from __future__ import annotations

from typing import Any

from ..declare import choice, number, text
from ..host.values import Range


def limits(of_stack: bool = False) -> list[Any]:
    """Declare the cutoffs on depth and strip ratio, and the overburden classes."""
    too_deep = "A seam is left out where its roof is deeper."
    too_high = "A seam is left out where the ratio down to it is higher."
    if of_stack:
        too_deep = "Each ply of a seam is left out where its roof is deeper."
        too_high = "The pit's floor is the deepest seam down to which the ratio is no higher, and all above it count."
    return [
        number(
            "MAX_DEPTH",
            "Greatest depth (m)",
            f"{too_deep} Circular 891 ends a resource at 1,828.8 m.",
            None,
            Range(0, 1e6),
            advanced=False,
        ),
        number(
            "MAX_STRIP_RATIO",
            "Greatest strip ratio (m³/t)",
            f"{too_high} With no density it is in m³/m³.",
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
