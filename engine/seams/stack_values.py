"""The value of each surface of a stack at some points, from which the seams can be assembled with some changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .layout import Key
from .model import SeamModel
from .stack import Stack
from .strata import Strata
from .surfaces import predictor


@dataclass(frozen=True)
class StackValues:
    """What the model maps at m points: arrays (m,) for each surface and the ground, and (seams, m) for the rest."""

    stack: Stack
    means: dict[Key, Array]
    stds: dict[Key, Array]
    ground: Array
    density: Array | None
    quality: dict[str, Array]
    uneroded_shares: Array

    def assemble(self, changes: Mapping[Key, Array]) -> Strata:
        """Stacks the seams with these values in place of the mapped ones."""
        return self.stack.assemble({**self.means, **changes}, self.ground, density=self.density, quality=self.quality)

    def sensitivity(self, key: Key, seams: Sequence[int]) -> Array:
        """The slope (m,) of these seams' uneroded thickness t against one surface: (t(+σ) − t(−σ)) / 2σ.

        The step is the surface's standard deviation σ, so the slope is spread over the ground where an outcrop may be.
        """
        step = np.maximum(self.stds[key], 1e-6)

        def thickness_with(change: Array) -> Array:
            eroded = self.assemble({key: self.means[key] + change}).erode()
            return eroded.thickness[list(seams)].sum(axis=0)

        return (thickness_with(step) - thickness_with(-step)) / (2 * step)


def map_values(model: SeamModel, points: Array, monitor: Monitor) -> tuple[StackValues, Strata]:
    """Estimates every surface at the points (m, 2). Returns their values, and the seams as the model has them."""
    predict = cache(predictor(points, monitor))
    strata = model.strata(points, predict)
    layers = {key: surface.layers(points, predict) for key, surface in model.stack.surfaces.items()}
    means = {key: surface_layers["tied"] for key, surface_layers in layers.items()}
    stds = {key: surface_layers["std"] for key, surface_layers in layers.items()}
    shares = strata.erode().uneroded_share
    return StackValues(model.stack, means, stds, strata.ground, strata.density, strata.quality, shares), strata
