"""From volumes to tonnes: densities by seam, in-situ moisture, and what mining loses and gains."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .cutting import Cut
from .seam_cells import SeamCells
from .site import Site
from .steps import DILUTION, LOSS, PARTINGS, Layer, Step

ROCK_DENSITY = 2.3
"""In t/m³: of the shale or sandstone beside a seam, unless another is given."""


@dataclass(frozen=True)
class Tonnes:
    """Moistures are in %, densities in t/m³ and thicknesses in metres."""

    densities: Mapping[int, float] = field(default_factory=dict)
    """By the index of the seam, in place of the model's. Where the model has none, every seam is here."""
    moisture: float | None = None
    """In situ. With it, densities and qualities are taken as measured at the laboratory's moisture."""
    moisture_field: str = ""
    """The quality that holds the laboratory's moisture. With none, ``lab_moisture`` gives it."""
    lab_moisture: float = 0.0
    quality_bases: Mapping[str, str] = field(default_factory=dict)
    """The qualities that moisture dilutes, each with the basis that it is sampled on: "air-dried" or "dry"."""
    loss: float = 0.0
    """At each roof and floor, as is ``dilution``."""
    dilution: float = 0.0
    mines_partings: bool = False
    """Whether the picks have working sections with stone inside them, which is mined with the seam."""
    rock_density: float = ROCK_DENSITY
    rock_quality: Mapping[str, float] = field(default_factory=dict)

    @property
    def sets_density(self) -> bool:
        return bool(self.densities) or self.moisture is not None

    @property
    def has_mining(self) -> bool:
        return bool(self.loss or self.dilution or self.mines_partings)

    def in_situ(self, seams: SeamCells) -> SeamCells:
        """Returns the seams with the densities, and the qualities, that are to be stated."""
        if not self.sets_density:
            return seams
        density = np.full(seams.thickness.shape, np.nan if seams.density is None else seams.density)
        for seam, given in self.densities.items():
            density[seam] = given
        if self.moisture is None:
            return replace(seams, density=density)

        lab_moisture = seams.quality[self.moisture_field] if self.moisture_field else self.lab_moisture
        quality = dict(seams.quality)
        for name in quality.keys() & self.quality_bases.keys():
            sampled_at = 0.0 if self.quality_bases[name] == "dry" else lab_moisture
            quality[name] = in_situ_quality(quality[name], sampled_at, self.moisture)
        if self.moisture_field:
            quality[self.moisture_field] = np.full(density.shape, self.moisture)
        return replace(seams, density=preston_sanders(density, lab_moisture, self.moisture), in_situ_quality=quality)

    def mining_layers(self, cut: Cut, seams: SeamCells, site: Site) -> dict[Step, Layer]:
        """What is lost, as a negative thickness, and the rock that is gained. A seam that is all lost gains none."""
        if not self.has_mining:
            return {}
        sections = np.ones(cut.thickness.shape)
        partings = np.zeros(cut.thickness.shape)
        for seam, plies in site.plies.items():
            whole = seams.thickness[seam]
            share_left = np.divide(cut.section[seam], whole, out=np.zeros(len(whole)), where=whole > 0)
            sections[seam] = np.maximum(plies.mean(plies.section_counts) * share_left, 1)
            partings[seam] = plies.mean(plies.inner_partings) * cut.thickness[seam]
        contacts = 2 * sections * cut.area_share
        if seams.presence is not None:
            contacts *= seams.presence
        lost = np.minimum(contacts * self.loss, np.maximum(cut.thickness, 0))
        is_mined = cut.thickness > lost

        def rock(thickness: Array) -> Layer:
            return Layer(np.where(is_mined, thickness, 0), None, self.rock_density, self.rock_quality)

        layers = {}
        if self.mines_partings:
            layers[PARTINGS] = rock(partings)
        if self.loss:
            layers[LOSS] = Layer(-lost)
        if self.dilution:
            layers[DILUTION] = rock(contacts * self.dilution)
        return layers


def preston_sanders(density: Array, lab_moisture: Array | float, moisture: float) -> Array:
    """The in-situ density of coal, from that at the laboratory's moisture (Preston and Sanders 1993).

        density × (100 − M_lab) / (100 + density × (M − M_lab) − M)

    Moistures are in %. The water that the sample lost is taken to have had a volume of its own, at 1 t/m³.
    """
    if np.any(density * lab_moisture >= 100) or np.any(np.asarray(lab_moisture) >= 100):
        raise InputError(
            "The laboratory's moisture and the density cannot both be right: the water would more than fill the "
            "sample. Check LAB_MOISTURE, which is in %, and the density."
        )
    denominator = 100 + density * (moisture - lab_moisture) - moisture
    if np.any(denominator <= 0):
        raise InputError("MOISTURE gives no possible density. Check it, LAB_MOISTURE and the density.")
    return density * (100 - lab_moisture) / denominator


def in_situ_quality(quality: Array, lab_moisture: Array | float, moisture: float) -> Array:
    """A share of the mass, or an amount in each unit of it, at the in-situ moisture: × (100 − M) / (100 − M_lab)."""
    return quality * (100 - moisture) / (100 - lab_moisture)
