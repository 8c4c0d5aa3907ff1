"""Cross-sections through mapped seams: the rasters are sampled at stations along lines, with the holes nearby."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.raster_bands import Bands
from ...files.sheets.columns import folded
from ...monitor import Monitor
from ...prediction import normal_quantile
from ...seams.cross_section import CrossSection, SectionHoles
from ...seams.picks import first_few
from ...space.contour_levels import round_step
from ...space.frame import Frame
from ...space.geometry import Geometry
from ...space.section_line import SectionLine
from ...space.sites import strays
from ...table import Column, Table
from ...units import ThicknessUnit, readable

MAX_VALUES = 2_000_000
"""The limit on stations × seams, over all the lines."""
_MIN_STEPS = 200
_MAX_STEPS = 4000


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


@dataclass(frozen=True)
class Sections:
    """A cross-section for each line. ``holes`` has the places of all the holes, for the location map."""

    rasters: SeamRasters
    cross_sections: list[CrossSection]
    confidence: float
    holes: Array
    faults: Sequence[Geometry]

    def stations(self) -> tuple[Table, Array]:
        """A row and a point for each station and seam."""
        keys = ("roof", "floor", "thickness", "std", "lower", "upper")
        rows = []
        points = []
        for profile in self.cross_sections:
            for seam, name in enumerate(profile.seams):
                numbers = [profile.distances, profile.ground]
                numbers += [getattr(profile, key)[seam] for key in keys]
                rows += [(profile.line.name, name, *row) for row in np.transpose(numbers).tolist()]
                points.append(profile.line.at(profile.distances))
        columns = [Column(key, key, str) for key in ("section", "seam")]
        columns += [Column(key, key) for key in ("distance", "ground", *keys)]
        return Table(columns, rows), np.vstack(points)

    def lines(self) -> tuple[Table, list[Array]]:
        """A row and the vertices (k, 3) of each line that the sections are drawn with."""
        rows = []
        paths = []
        for profile in self.cross_sections:
            for kind, seam, hole_id, vertices in profile.lines():
                rows.append((profile.line.name, kind, seam, hole_id))
                paths.append(vertices)
        columns = [Column(key, key, str) for key in ("section", "kind", "seam", "hole_id")]
        return Table(columns, rows), paths


def cut_sections(
    rasters: SeamRasters,
    lines: Sequence[SectionLine],
    holes: SectionHoles,
    corridor: float | None,
    faults: Sequence[Geometry],
    confidence: float,
    monitor: Monitor,
) -> Sections:
    """Cuts a cross-section along each line.

    Holes within ``corridor`` of a line are projected onto it. With None, that is about half the usual distance between
    holes.
    """
    _check_bands(rasters)
    stations = [_stations(line, rasters.cell_size) for line in lines]
    if sum(map(len, stations)) * len(rasters.thickness.names) > MAX_VALUES:
        raise InputError(f"The sections would have over {MAX_VALUES:,} stations of seams. Select fewer of LINES.")
    sections = []
    default_corridor = _default_corridor(holes)
    for line, distances in zip(lines, stations, strict=True):
        width = corridor or round_step(max(min(default_corridor, line.length / 10), rasters.cell_size))
        sections.append(_cut_section(rasters, line, distances, holes, width, faults, confidence, monitor))
        monitor.progress(0.5 * len(sections) / len(lines))
    for bands in (rasters.thickness, *rasters.optional.values()):
        bands.check_values(monitor)
    empty_sections = [profile.line.name for profile in sections if np.isnan(profile.thickness).all()]
    if len(empty_sections) == len(sections):
        raise InputError("No line of LINES crosses data of the thickness raster. Check the CRS of both.")
    if empty_sections:
        monitor.warn(
            f"{len(empty_sections):,} line(s) cross no data of the thickness raster: {first_few(empty_sections)}."
        )
    _warn_of_implausible_levels(rasters, sections, monitor)
    length = readable(sum(line.length for line in lines))
    monitor.log(
        f"{len(lines):,} section(s), {length} {rasters.frame.unit} in all, through {first_few(sections[0].seams)}."
    )
    return Sections(rasters, sections, confidence, holes.points, faults)


def _check_bands(rasters: SeamRasters) -> None:
    """Refuses rasters whose bands are not the seams of the thickness raster."""
    seams = rasters.thickness.names
    for key, bands in rasters.optional.items():
        if key == "DEM":
            continue
        if len(bands.names) != len(seams):
            raise InputError(f"{key} has {len(bands.names)} band(s) and INPUT has {len(seams)}. Each needs one a seam.")
        names_can_be_compared = len(seams) > 1 and all(bands.names) and all(seams)
        if names_can_be_compared and list(map(folded, bands.names)) != list(map(folded, seams)):
            raise InputError(
                f"The bands of {key} are {first_few(list(bands.names))}, and those of INPUT {first_few(list(seams))}. "
                "Give rasters of one run of Model seams."
            )
    if rasters.unit.metres is None and (rasters.roof or rasters.floor):
        raise InputError("With ROOF or FLOOR, THICKNESS_UNIT must be a length.")


def _stations(line: SectionLine, cell_size: float) -> Array:
    """The distances along the line at which the rasters are read: about every half cell, and at each bend."""
    steps = int(np.clip(math.ceil(2 * line.length / cell_size), _MIN_STEPS, _MAX_STEPS))
    return np.union1d(np.linspace(0, line.length, steps + 1), line.vertex_distances)


def _default_corridor(holes: SectionHoles) -> float:
    """0.7 times the spacing that the holes would have as a square grid. Infinite where they enclose no area."""
    _, first_rows = np.unique(holes.hole, return_index=True)
    points = holes.points[first_rows]
    if len(points) < 3:
        return math.inf
    drilled_area = np.ptp(points[~strays(points)], axis=0).prod()
    spacing = math.sqrt(drilled_area / len(points))
    return 0.7 * spacing if spacing else math.inf


def _cut_section(
    rasters: SeamRasters,
    line: SectionLine,
    distances: Array,
    holes: SectionHoles,
    corridor: float,
    faults: Sequence[Geometry],
    confidence: float,
    monitor: Monitor,
) -> CrossSection:
    """Reads the rasters at the stations. A roof or floor that is not given follows from the other and the thickness."""
    points = line.at(distances)
    metres = rasters.unit.metres or 1.0
    thickness = rasters.thickness(points, monitor)
    sampled = {key: bands(points, monitor) for key, bands in rasters.optional.items()}
    no_data = np.full(thickness.shape, np.nan)
    roof = sampled["ROOF"] if "ROOF" in sampled else sampled.get("FLOOR", no_data) + thickness * metres
    floor = sampled["FLOOR"] if "FLOOR" in sampled else roof - thickness * metres

    std = sampled.get("STD", no_data)
    half_width = normal_quantile(confidence) * std
    lower = thickness - half_width
    if not (thickness < 0).any():
        lower = np.maximum(lower, 0)

    names = rasters.thickness.names
    if len(names) == 1:
        seams = [names[0] or rasters.name]
    else:
        seams = [name or f"Band {band}" for band, name in enumerate(names, 1)]
    rows, along, offsets = line.locate(holes.points, corridor)
    fault_crossings = sorted(distance for fault in faults for distance in line.crossings(fault))
    return CrossSection(
        line=line,
        seams=seams,
        distances=distances,
        ground=sampled.get("DEM", no_data)[0],
        roof=roof,
        floor=floor,
        thickness=thickness,
        std=std,
        lower=lower,
        upper=thickness + half_width,
        metres=metres,
        corridor=corridor,
        holes=holes[rows],
        along=along,
        offsets=offsets,
        faults=fault_crossings,
    )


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
        monitor.warn("Much of the seam lies above DEM. All levels must be elevations on one datum. Is DEM_UNIT right?")
