"""What a check of a stack says of a hole."""

from __future__ import annotations

import math
from dataclasses import dataclass

COLLAR = "collar"
COORDINATES = "coordinates"
CORRELATION = "correlation"
DEPTH = "depth"
THICKNESS = "thickness"


@dataclass(frozen=True)
class Finding:
    """One likely error. ``hole`` and the seams are indices of the picks, and lengths are in metres.

    ``logged`` and ``expected`` are thicknesses for the kind ``THICKNESS``. Otherwise they are elevations: of the first
    of ``seams``, or of the collar if there are none.
    """

    kind: str
    hole: int
    seams: tuple[int, ...]
    """The picks at fault, by the seams that they are logged as. Empty where it is the hole as a whole."""
    logged: float
    expected: float
    score: float
    """In local standard deviations. NaN where the hole has no neighbours to be scored against."""
    reason: str
    likely_seams: tuple[int, ...] = ()
    """The seam that each of ``seams`` fits better."""
    explains_thickness: bool = False
    """Whether the error makes the thicknesses of these seams wrong too."""
    effect: float = math.nan
    """On the seam's volume, in m³. Only a thickness has one."""


def metres_text(length: float) -> str:
    """The size of a length for a reason, such as "12.3 m" or "1,250 m"."""
    size = abs(length)
    return f"{size:,.0f} m" if size >= 100 else f"{size:.1f} m"


def above_or_below(difference: float) -> str:
    """Such as "12.3 m above"."""
    return f"{metres_text(difference)} {'above' if difference > 0 else 'below'}"
