"""What the accounting knows of the seams at some cells."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class SeamCells:
    """Each array is (seams, cells), from the top seam down, in metres. What is None is not known."""

    thickness: Array
    """Net of partings and of erosion. NaN is no data."""
    uneroded_share: Array | None = None
    """The share of the seam that erosion has left, from 0 to 1."""
    overburden: Array | None = None
    """The depth of the roof, higher seams and all."""
    floor_depth: Array | None = None
    density: Array | float | None = None
    """In t/m³."""
    quality: dict[str, Array] = field(default_factory=dict)
    level_sensitivity: Array | None = None
    """The thickness that would come to count if the seam lay one standard deviation higher. For the error bars."""
    ground: Array | None = None
    """The elevation of the ground, as (1, cells)."""
    presence: Array | None = None
    """The probability that the seam has not pinched out. ``thickness`` is already weighted by it."""
    cover_count: int = 0
    """So many units at the top are cover: waste to the seams below them."""
    in_situ_quality: dict[str, Array] | None = None
    """What is stated in place of ``quality``, which stays as sampled since the limits read it."""

    @property
    def stated_quality(self) -> dict[str, Array]:
        return self.quality if self.in_situ_quality is None else self.in_situ_quality

    def take(self, cells: Array) -> SeamCells:
        """Returns the seams at the cells with these indices."""
        arrays = {name: value[:, cells] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        quality = {name: values[:, cells] for name, values in self.quality.items()}
        in_situ = self.in_situ_quality and {name: values[:, cells] for name, values in self.in_situ_quality.items()}
        return SeamCells(**(vars(self) | arrays | {"quality": quality, "in_situ_quality": in_situ}))


def strip_ratio(waste: Array, mineral: Array) -> Array:
    """Strip ratio: max(waste, 0) / mineral, infinite where there is no mineral and NaN where either is unknown.

    Both are for a square metre of ground: the waste in m³, and the mineral in tonnes, or with no density in m³.
    """
    ratio = np.where(np.isnan(waste + mineral), np.nan, np.inf)
    return np.divide(np.maximum(waste, 0), mineral, out=ratio, where=mineral > 0)


def sum_from_top(amounts: Array, cover_count: int) -> Array:
    """Each seam's amount with those of the seams above it, as (seams, cells). Buried seams leave out their cover."""
    sums = amounts.copy()
    for seam in range(1, len(sums)):  # np.cumsum is several times as slow down the first axis
        if seam != cover_count:
            sums[seam] += sums[seam - 1]
    return sums


def strip_ratio_unit(has_density: bool) -> str:
    return "m³/t" if has_density else "m³/m³"
