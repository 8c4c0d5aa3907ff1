"""Cross-sections through rasters of the seams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.raster_bands import Bands
from ...files.sheets.columns import folded
from ...monitor import Monitor
from ...notices import Notice, Weight, counted, first_few
from ...seams.cross_section import CrossSection, SectionHoles
from ...space.frame import Frame
from ...space.geometry import Geometry
from ...space.section_line import SectionLine
from ...units import ThicknessUnit
from .job import Sections, SectionSettings, SectionSource, StationValues, check_coverage, cut_sections, normal_interval


@dataclass(frozen=True)
class SeamRasters:
    """The rasters that sections are cut through. All but the ground have a band for each seam.

    Elevations are in metres. The thickness and its standard deviation are in ``unit``.
    """

    name: str
    frame: Frame
    unit: ThicknessUnit
    cell_size: float
    """That of the thickness raster, in the frame's unit."""
    thickness: Bands
    std: Bands | None = None
    roof: Bands | None = None
    floor: Bands | None = None
    ground: Bands | None = None

    @property
    def optional(self) -> dict[str, Bands]:
        """The optional rasters that are given, by their parameter keys."""
        named = {"STD": self.std, "ROOF": self.roof, "FLOOR": self.floor, "DEM": self.ground}
        return {key: bands for key, bands in named.items() if bands is not None}

    @property
    def seams(self) -> list[str]:
        names = self.thickness.names
        if len(names) == 1:
            return [names[0] or self.name]
        return [name or f"Band {band}" for band, name in enumerate(names, 1)]

    def at(self, points: Array, confidence: float, monitor: Monitor) -> StationValues:
        """Reads the rasters. A roof or floor that is not given follows from the other and the thickness."""
        metres = self.unit.metres or 1.0
        thickness = self.thickness(points, monitor)
        sampled = {key: bands(points, monitor) for key, bands in self.optional.items()}
        no_data = np.full(thickness.shape, np.nan)
        roof = sampled["ROOF"] if "ROOF" in sampled else sampled.get("FLOOR", no_data) + thickness * metres
        floor = sampled["FLOOR"] if "FLOOR" in sampled else roof - thickness * metres
        std = sampled.get("STD", no_data)
        lower, upper = normal_interval(thickness, std, confidence)
        return StationValues(
            sampled.get("DEM", no_data)[0], roof, floor, thickness, std, lower, upper, no_data, no_data
        )


def cut_rasters(
    rasters: SeamRasters,
    lines: Sequence[SectionLine],
    holes: SectionHoles,
    faults: Sequence[Geometry],
    settings: SectionSettings,
    monitor: Monitor,
) -> Sections:
    """Cuts a cross-section along each line, and checks that the rasters belong together."""
    _check_bands(rasters)
    source = SectionSource(
        name=rasters.name,
        frame=rasters.frame,
        unit=rasters.unit,
        cell_size=rasters.cell_size,
        seams=rasters.seams,
        at=rasters.at,
        holes=holes,
        faults=faults,
    )
    sections = cut_sections(source, lines, settings, monitor)
    for bands in (rasters.thickness, *rasters.optional.values()):
        bands.check_values(monitor)
    check_coverage(sections, monitor)
    _warn_of_implausible_levels(rasters, sections.cross_sections, monitor)
    return sections


def _check_bands(rasters: SeamRasters) -> None:
    """Refuses rasters whose bands are not the seams of the thickness raster."""
    seams = rasters.thickness.names
    for key, bands in rasters.optional.items():
        if key == "DEM":
            continue
        if len(bands.names) != len(seams):
            raise InputError(
                f"{key} has {counted(len(bands.names), 'band')} and INPUT has {len(seams)}. Each needs one a seam."
            )
        names_can_be_compared = len(seams) > 1 and all(bands.names) and all(seams)
        if names_can_be_compared and list(map(folded, bands.names)) != list(map(folded, seams)):
            raise InputError(
                f"The bands of {key} are {first_few(list(bands.names))}, and those of INPUT {first_few(list(seams))}. "
                "Give rasters of one run of Model seams."
            )
    if rasters.unit.metres is None and (rasters.roof or rasters.floor):
        raise InputError("With ROOF or FLOOR, THICKNESS_UNIT must be a length.")


def _warn_of_implausible_levels(rasters: SeamRasters, profiles: Sequence[CrossSection], monitor: Monitor) -> None:
    """Warns of a raster with no data on the lines, and of levels that are inverted along over a tenth of the seam."""

    def joined(key: str) -> Array:
        return np.concatenate([getattr(profile, key) for profile in profiles], axis=-1)

    roof = joined("roof")
    floor = joined("floor")
    ground = joined("ground")
    is_seam = joined("thickness") > 0
    for key, values in {"STD": joined("std"), "ROOF": roof, "FLOOR": floor, "DEM": ground}.items():
        if key in rasters.optional and np.isnan(values).all():
            monitor.warn(f"{key} has no data along any line. Check its CRS and its extent.")
    if np.sum(is_seam & (roof < floor - 0.01)) > 0.1 * is_seam.sum():
        monitor.warn("ROOF lies below FLOOR. Are they swapped, or are they depths? They must be elevations.")
    if np.sum(is_seam & (floor > ground + 0.01)) > 0.1 * is_seam.sum():
        monitor.warn(
            Notice(
                "Much of the seam lies above DEM.",
                advice="All levels must be elevations on one datum. Is DEM_UNIT right?",
                weight=Weight.MAJOR,
            )
        )
