"""Change of support: a realisation averaged over blocks, the smallest ground that can be taken or left."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .strata import Strata


@dataclass(frozen=True)
class Blocks:
    """``labels`` numbers each node's block from 0, and ``areas`` is the ground that the node stands for."""

    labels: Array
    areas: Array

    def means(self, values: Array, weights: Array | float = 1.0) -> Array:
        """Gives each node of ``values`` (k, nodes) its block's weighted mean. What is NaN takes no part, and stays so.

        In a block with no weight, the nodes keep their own values.
        """
        result = values.copy()
        is_known = np.isfinite(values * weights)
        known_weights = np.where(is_known, self.areas * weights, 0)
        for row, row_weights, row_is_known in zip(result, known_weights, is_known, strict=True):
            sums = np.bincount(self.labels, row_weights * np.where(row_is_known, row, 0))[self.labels]
            totals = np.bincount(self.labels, row_weights)[self.labels]
            np.divide(sums, totals, out=row, where=row_is_known & (totals > 0))
        return result

    def mean_strata(self, strata: Strata) -> Strata:
        """The means of what erosion leaves, so that a block keeps its volume, its mass and its mass of each quality.

        Density is averaged by thickness, and quality by thickness × density.
        """
        eroded = strata.erode()
        thickness = self.means(eroded.thickness)
        density = strata.density
        mass = eroded.thickness if density is None else eroded.thickness * density
        roof = self.means(eroded.roof)
        floor = self.means(eroded.floor)
        return replace(
            strata,
            ground=self.means(strata.ground[None])[0],
            erosion_surface=np.maximum(self.means(strata.erosion_surface), roof),
            roof=roof,
            floor=floor,
            thickness=thickness,
            density=None if density is None else self.means(density, eroded.thickness),
            quality={name: self.means(values, mass) for name, values in strata.quality.items()},
        )
