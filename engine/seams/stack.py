"""The fitted surfaces of a stack of seams, and their assembly into roofs, floors and thicknesses.

``layout`` gives the sums, and ``fitting`` fits the surfaces.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..controls.inputs import Controls
from ..estimator import Estimator
from ..prediction import Layers
from ..variogram.model import Variogram
from .layout import Key, StackLayout
from .strata import Strata
from .surfaces import Surface


@dataclass(frozen=True)
class StackSettings:
    make_estimator: Callable[[], Estimator]
    """Makes a new, unfitted estimator for each surface."""
    structure: Controls = field(default_factory=Controls)
    """The controls of a datum that is a roof or a floor: its faults."""
    transform: str = "none"
    """The transform of the thicknesses."""
    duplicates: str = "mean"
    density: float | None = None
    """In t/m³, for a seam that has none mapped."""
    density_field: str | None = None
    datum: str = "automatic"
    """One of ``DATUMS``."""
    honour_holes: bool = False
    """Whether the thicknesses pass through the holes, as the roofs and floors always do."""
    variograms: Mapping[str, Variogram] = field(default_factory=dict)
    """Of the thickness, by the name of the seam. Any other is fitted."""


@dataclass(frozen=True)
class Stack:
    """The fitted surfaces of the seams, top down.

    There is a datum for each package of the layout. ``interburden[i]`` lies below seam i, and is None between two
    packages. A quality's surface is None for a seam in which it was never sampled.
    """

    seams: list[str]
    layout: StackLayout
    datums: list[Surface]
    thickness: list[Surface]
    parting: list[Surface]
    interburden: list[Surface | None]
    quality: dict[str, list[Surface | None]] = field(default_factory=dict)
    density: list[Surface] | None = None
    honours_holes: bool = False
    std_factors: Array | None = None
    """For each level, the factor that scales its standard deviation to its errors in cross-validation."""

    @property
    def reference(self) -> int:
        """The seam of the lowest datum. Where all hang from the ground, it is the top one."""
        return self.layout.packages[-1].datum // 2

    @property
    def datum_name(self) -> str:
        """Such as "the ground, and the floor of B"."""
        names = []
        for package in self.layout.packages:
            side, seam = package.datum_key
            names.append("the ground" if package.hangs else f"the {side} of {self.seams[seam]}")
        return ", and ".join(names)

    @property
    def cover_count(self) -> int:
        """So many units at the top hang from the ground, and are never eroded."""
        return self.layout.cover_count

    @property
    def follows_ground(self) -> Array:
        """Whether each seam hangs from the ground."""
        return np.arange(len(self.seams)) < self.cover_count

    @property
    def surfaces(self) -> dict[Key, Surface]:
        """All that set the geometry, by their kind and seam."""
        surfaces = {package.datum_key: datum for package, datum in zip(self.layout.packages, self.datums, strict=True)}
        by_kind: dict[str, Sequence[Surface | None]]
        by_kind = {"thickness": self.thickness, "parting": self.parting, "interburden": self.interburden}
        for kind, by_seam in by_kind.items():
            surfaces |= {(kind, seam): surface for seam, surface in enumerate(by_seam) if surface is not None}
        return surfaces

    @property
    def structure(self) -> list[Surface]:
        """The surfaces that set levels and nothing else."""
        return [*self.datums, *(surface for surface in self.interburden if surface is not None)]

    @property
    def estimators(self) -> list[Estimator]:
        """The estimators of all the surfaces that have one."""
        surfaces: list[Surface | None] = list(self.surfaces.values())
        for quality_surfaces in self.quality.values():
            surfaces += quality_surfaces
        if self.density is not None:
            surfaces += self.density
        return [surface.estimator for surface in surfaces if surface and surface.estimator]

    def assemble(
        self,
        values: Mapping[Key, Array],
        ground: Array,
        density: Array | None = None,
        quality: dict[str, Array] | None = None,
    ) -> Strata:
        """Stacks the seams from any values (points,) of ``surfaces``, such as simulated ones. It estimates nothing."""
        layout = self.layout
        levels = layout.elevations(values, ground)
        erosion_surface = layout.erosion_surfaces(levels, ground)
        roof = levels[::2]
        floor = levels[1::2]
        thickness = np.maximum(self._by_seam(values, "thickness"), 0)
        filling = layout.filling_seam
        if filling is not None:
            roof[filling] = np.maximum(roof[filling], floor[filling])
            parting = np.maximum(values["parting", filling], 0)
            parting_share = parting / np.maximum(thickness[filling] + parting, 1e-12)
            thickness[filling] = (roof[filling] - floor[filling]) * (1 - parting_share)
        return Strata(
            ground,
            erosion_surface,
            roof,
            floor,
            thickness,
            density,
            quality or {},
            hung_roof_count=layout.hung_roof_count,
            first_buried_seam=layout.first_buried_seam,
        )

    def strata(
        self,
        points: Array,
        predict: Callable[[Estimator], Layers],
        ground: Array,
        ground_std: Array | float = 0.0,
        layers: Mapping[Key, Layers] | None = None,
    ) -> Strata:
        """Estimates the seams at the points, as deposited. ``predict`` gives an estimator's layers at those points."""

        def means(surfaces: Sequence[Surface | None]) -> Array:
            """(surfaces, points). A missing surface is NaN."""
            values = np.full((len(surfaces), len(points)), np.nan)
            for row, surface in enumerate(surfaces):
                if surface is not None:
                    values[row] = surface.layers(points, predict)["mean"]
            return values

        quality = {}
        for name, surfaces in self.quality.items():
            # A quality is kept from going negative, unless its samples do.
            minima = [-np.inf if surface is None or surface.values.min() < 0 else 0 for surface in surfaces]
            quality[name] = np.maximum(means(surfaces), np.array(minima)[:, None])
        density = None if self.density is None else np.maximum(means(self.density), 1e-6)
        if layers is None:
            layers = {key: surface.layers(points, predict) for key, surface in self.surfaces.items()}
        return replace(self.strata_from(layers, ground, ground_std), density=density, quality=quality)

    def strata_from(self, layers: Mapping[Key, Layers], ground: Array, ground_std: Array | float) -> Strata:
        """Assembles the layers of ``surfaces``, with standard deviations and without qualities.

        A level's variance is the sum of those of the surfaces that set it, scaled by ``std_factors`` since their errors
        are not independent. Tying a surface to its holes moves it off the best estimate, which adds to the error.
        """
        means = {key: of_surface["mean"] for key, of_surface in layers.items()}
        tied = {key: of_surface.get("tied", means[key]) for key, of_surface in layers.items()}
        variances = {key: of_surface.get("tied_std", of_surface["std"]) ** 2 for key, of_surface in layers.items()}
        untied = {key: tied[key] - of_surface.get("tie_error", 0) for key, of_surface in layers.items()}
        strata = self.assemble(tied, ground)

        layout = self.layout
        level_variances = layout.variances(variances, ground_std**2)
        if self.std_factors is not None:
            level_variances *= self.std_factors[:, None] ** 2
        level_variances += (layout.elevations(tied, ground) - layout.elevations(untied, ground)) ** 2

        # The error of a thickness keeps its nugget, as it does on any map of one seam.
        thickness = np.maximum(self._by_seam(means, "thickness"), 0)
        thickness_variances = np.array([layers["thickness", seam]["std"] ** 2 for seam in range(len(self.seams))])
        if self.honours_holes:
            thickness_variances += (strata.thickness - thickness) ** 2
            thickness = strata.thickness
        presence = np.ones(thickness.shape)
        for seam in range(len(self.seams)):
            presence[seam] = layers["thickness", seam].get("presence", 1)
        filling = layout.filling_seam
        if filling is not None:
            thickness[filling] = strata.thickness[filling]
            thickness_variances[filling] = level_variances[2 * filling] + level_variances[2 * filling + 1]
            presence[filling] = 1
        return replace(
            strata,
            thickness=thickness,
            presence=presence,
            std=np.sqrt(thickness_variances),
            roof_std=np.sqrt(level_variances[::2]),
            floor_std=np.sqrt(level_variances[1::2]),
            erosion_std=np.sqrt(layout.erosion_variances(level_variances, ground_std**2)),
            ground_std=ground_std,
        )

    def _by_seam(self, values: Mapping[Key, Array], kind: str) -> Array:
        return np.array([values[kind, seam] for seam in range(len(self.seams))])
