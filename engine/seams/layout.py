"""How the levels of a stack follow from its surfaces.

The *levels* are the roofs and floors, numbered from the top: seam s has the roof 2s and the floor 2s + 1. They fall
into conformable *packages*. In each, one level is mapped, its *datum*, and the others are stacked above and below it:

    floor[s] = roof[s] − thickness[s] − parting[s]        roof[s + 1] = floor[s] − interburden[s]

No step is negative, so nothing crosses within a package. Each package is cut by the base of those above it, and the
first by the ground. There are up to three, in this order:

1. Cover that hangs from the ground. Its datum is the depth of its top.
2. A unit that fills the space from its own floor up to the cover or the ground, and the units in contact beneath it.
   Its roof is the last level of the first package, and its floor the first of the second.
3. Buried seams.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

DATUMS = ("automatic", "seam", "ground")
SIDES = ("roof", "floor")

Key = tuple[str, int]
"""The kind of a surface, and the index of its seam."""


@dataclass(frozen=True)
class Package:
    """The levels from ``top`` to ``bottom``, both included, that are stacked from the level ``datum``."""

    top: int
    bottom: int
    datum: int
    hangs: bool = False
    """The datum is mapped as a depth below the ground."""

    @property
    def levels(self) -> slice:
        return slice(self.top, self.bottom + 1)

    @property
    def seams(self) -> range:
        """Those that have a level in it."""
        return range(self.top // 2, self.bottom // 2 + 1)

    @property
    def fills(self) -> bool:
        """Whether its first unit reaches up to whatever lies above."""
        return self.top % 2 == 1

    @property
    def datum_key(self) -> Key:
        seam, side = divmod(self.datum, 2)
        return "depth" if self.hangs else SIDES[side], seam

    def keys_to(self, level: int) -> list[Key]:
        """The surfaces that set a level: the datum, and then the steps between the two."""
        keys = [self.datum_key]
        for upper_level in range(min(level, self.datum), max(level, self.datum)):
            keys += _keys_below(upper_level)
        return keys

    def elevation(self, level: int, values: Mapping[Key, Array], ground: Array) -> Array:
        """The elevation of one level, from the values of ``keys_to`` it."""
        steps = sum(np.maximum(values[key], 0) for key in self.keys_to(level)[1:])
        return self._datum_elevation(values, ground) - np.sign(level - self.datum) * steps

    def elevations(self, values: Mapping[Key, Array], ground: Array) -> Array:
        """The elevations of all its levels, as (levels, points)."""
        return self._datum_elevation(values, ground) - self._sums_from_datum(values)

    def variances(self, variances: Mapping[Key, Array], ground_variance: Array | float) -> Array:
        """The variances of all its levels, (levels, points), if the surfaces err independently."""
        of_datum = variances[self.datum_key] + (ground_variance if self.hangs else 0)
        return of_datum + np.abs(self._sums_from_datum(variances))

    def _datum_elevation(self, values: Mapping[Key, Array], ground: Array) -> Array:
        datum = values[self.datum_key]
        return ground - np.maximum(datum, 0) if self.hangs else datum

    def _sums_from_datum(self, values: Mapping[Key, Array]) -> Array:
        """The sum of the steps from the datum to each level, which is negative above the datum."""
        sums = np.zeros((self.bottom - self.top + 1, len(values[self.datum_key])))
        for row, upper_level in enumerate(range(self.top, self.bottom)):
            sums[row + 1] = sums[row] + sum(np.maximum(values[key], 0) for key in _keys_below(upper_level))
        return sums - sums[self.datum - self.top]


@dataclass(frozen=True)
class StackLayout:
    """The packages of a stack, from the top down."""

    packages: list[Package]

    @property
    def hung_roof_count(self) -> int:
        """So many seams at the top have a roof that hangs from the ground."""
        first = self.packages[0]
        return len(first.seams) if first.hangs else 0

    @property
    def filling_seam(self) -> int | None:
        """The seam whose roof hangs from the ground and whose floor does not, if there is one."""
        return next((package.seams[0] for package in self.packages if package.fills), None)

    @property
    def cover_count(self) -> int:
        """So many seams at the top hang from the ground, roof and floor."""
        return self.hung_roof_count if self.filling_seam is None else self.filling_seam

    @property
    def first_buried_seam(self) -> int:
        """The first seam of the buried package, or 0 if there is no such package."""
        last = self.packages[-1]
        return 0 if last.fills else last.seams[0]

    def package_of(self, level: int) -> Package:
        return next(package for package in self.packages if level <= package.bottom)

    def elevations(self, values: Mapping[Key, Array], ground: Array) -> Array:
        """All the levels as deposited, (levels, points)."""
        return np.vstack([package.elevations(values, ground) for package in self.packages])

    def variances(self, variances: Mapping[Key, Array], ground_variance: Array | float) -> Array:
        return np.vstack([package.variances(variances, ground_variance) for package in self.packages])

    def erosion_surfaces(self, elevations: Array, ground: Array) -> Array:
        """What cuts each seam, as (seams, points): the ground, or the base of the packages above that of its floor."""
        surfaces = np.empty(elevations.shape)
        base = ground
        for package in self.packages:
            surfaces[package.levels] = base
            base = np.minimum(base, elevations[package.bottom])
        return surfaces[1::2]

    def erosion_variances(self, variances: Array, ground_variance: Array | float) -> Array:
        """The variances of ``erosion_surfaces``, from those of the levels."""
        of_surfaces = np.empty(variances.shape)
        of_base = ground_variance
        for package in self.packages:
            of_surfaces[package.levels] = of_base
            of_base = variances[package.bottom]
        return of_surfaces[1::2]


def as_levels(roof: Array, floor: Array) -> Array:
    """From roofs and floors (holes, seams) to levels (holes, 2 × seams)."""
    return np.stack([roof, floor], axis=2).reshape(len(roof), -1)


def _keys_below(level: int) -> list[Key]:
    """The surfaces that add up to the step from a level down to the next."""
    seam, is_floor = divmod(level, 2)
    return [("interburden", seam)] if is_floor else [("thickness", seam), ("parting", seam)]
