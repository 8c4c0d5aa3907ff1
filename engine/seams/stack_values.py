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
from .surfaces import Surface, predictor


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
    thickness: Array
    """The best estimate of each thickness surface, which the volumes are of. In ``means`` it is tied to the holes."""

    def assemble(self, changes: Mapping[Key, Array]) -> Strata:
        """Stacks the seams with these values in place of the mapped ones."""
        quality = {}
        for name, by_seam in self.quality.items():
            keys = [quality_key(name, seam) for seam in range(len(by_seam))]
            if any(key in changes for key in keys):
                by_seam = np.array([changes.get(key, mapped) for key, mapped in zip(keys, by_seam, strict=True)])
            quality[name] = by_seam
        return self.stack.assemble({**self.means, **changes}, self.ground, density=self.density, quality=quality)

    def sensitivity(self, key: Key, seams: Sequence[int]) -> Array:
        """The slope (m,) of these seams' uneroded thickness t against one surface: (t(+σ) − t(−σ)) / 2σ.

        The step is the surface's standard deviation σ, so the slope is spread over the ground where an outcrop may be.
        """
        step = np.maximum(self.stds[key], 1e-6)

        def thickness_with(change: Array) -> Array:
            eroded = self.assemble({key: self.means[key] + change}).erode()
            return eroded.thickness[list(seams)].sum(axis=0)

        return (thickness_with(step) - thickness_with(-step)) / (2 * step)


def quality_key(name: str, seam: int) -> Key:
    return f"quality {name}", seam


def quality_surfaces(stack: Stack, names: Sequence[str]) -> dict[Key, Surface]:
    """The surfaces of these qualities, in the seams where they were sampled."""
    surfaces = {}
    for name in names:
        for seam, surface in enumerate(stack.quality[name]):
            if surface is not None:
                surfaces[quality_key(name, seam)] = surface
    return surfaces


def map_values(
    model: SeamModel, points: Array, monitor: Monitor, qualities: Sequence[str] = ()
) -> tuple[StackValues, Strata]:
    """Estimates every surface at the points (m, 2). Returns their values, and the seams as the model has them.

    The means and standard deviations include those of ``qualities``.
    """
    stack = model.stack
    predict = cache(predictor(points, monitor))
    surfaces = stack.surfaces | quality_surfaces(stack, qualities)
    layers = {key: surface.layers(points, predict) for key, surface in surfaces.items()}
    strata = model.strata(points, predict, layers=layers)
    means = {key: surface_layers["tied"] for key, surface_layers in layers.items()}
    stds = {key: surface_layers["std"] for key, surface_layers in layers.items()}
    best = "tied" if stack.honours_holes else "mean"
    thickness = np.maximum([layers["thickness", seam][best] for seam in range(len(stack.seams))], 0)
    shares = strata.erode().uneroded_share
    return StackValues(stack, means, stds, strata.ground, strata.density, strata.quality, shares, thickness), strata
