"""Which densities a deposit can have. All are in t/m³, and each function takes a number or an array."""

from __future__ import annotations

from typing import Any

USUAL_DENSITIES = (0.9, 3.5)
"""Little but dry peat is lighter, and little but ore is heavier."""
MAX_DRY_PEAT_DENSITY = 0.6
"""Above this the density is of wet peat, or of a mineral soil."""
_POSSIBLE_DENSITIES = (0.02, 8.0)
"""From the lightest dry peat to solid galena."""
_DENSEST_ELEMENT = 23


def is_possible_density(density: Any) -> Any:
    return (density >= _POSSIBLE_DENSITIES[0]) & (density <= _POSSIBLE_DENSITIES[1])


def is_no_density(density: Any) -> Any:
    """Whether no matter at all has it, so that it is a code or in another unit. NaN is not marked."""
    return (density <= 0) | (density > _DENSEST_ELEMENT)
