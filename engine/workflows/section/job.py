"""Sections through mapped seams."""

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

MOST_VALUES = 2_000_000
_STATIONS = (200, 4000)


@dataclass(frozen=True)
class SeamRasters:
    """All but the ground have a band for each seam. Levels are in metres, and the rest in ``unit``."""

    name: str
    frame: Frame
    unit: ThicknessUnit
    cell_size: float
    """Of the thickness, in the frame's unit."""
    thickness: Bands
    std: Bands | None = None
    roof: Bands | None = None
    floor: Bands | None = None
    ground: Bands | None = None

    @property
    def optional(self) -> dict[str, Bands]:
        """Those that are given, by their keys."""
        named = {"STD": self.std, "ROOF": self.roof, "FLOOR": self.floor, "DEM": self.ground}
        return {key: bands for key, bands in named.items() if bands is not None}


@dataclass(frozen=True)
class Sections:
    rasters: SeamRasters
    profiles: list[CrossSection]
    confidence: float
    holes: Array
    faults: Sequence[Geometry]

    def stations(self) -> tuple[Table, Array]:
        """A row and a point for each station and seam."""
        keys = ("roof", "floor", "thickness", "std", "lower", "upper")
        rows = []
        points = []
        for profile in self.profiles:
            for seam, name in enumerate(profile.seams):
                numbers = [profile.distances, profile.ground, *(getattr(profile, key)[seam] for key in keys)]
                rows += [(profile.line.name, name, *row) for row in np.transpose(numbers).tolist()]
                points.append(profile.line.at(profile.distances))
        columns = [Column(key, key, str) for key in ("section", "seam")]
        return Table(columns + [Column(key, key) for key in ("distance", "ground", *keys)], rows), np.vstack(points)

    def lines(self) -> tuple[Table, list[Array]]:
        found = [(profile.line.name, *line) for profile in self.profiles for line in profile.lines()]
        columns = [Column(key, key, str) for key in ("section", "kind", "seam", "hole_id")]
        return Table(columns, [each[:-1] for each in found]), [each[-1] for each in found]


def cut_sections(
    rasters: SeamRasters,
    lines: Sequence[SectionLine],
    holes: SectionHoles,
    corridor: float | None,
    faults: Sequence[Geometry],
    confidence: float,
    monitor: Monitor,
) -> Sections:
    """With None for the ``corridor``, it is about half the usual distance between holes."""
    _check_bands(rasters)
    stations = [_stations(line, rasters.cell_size) for line in lines]
    if sum(map(len, stations)) * len(rasters.thickness.names) > MOST_VALUES:
        raise InputError(f"The sections would have over {MOST_VALUES:,} stations of seams. Select fewer of LINES.")
    profiles = []
    usual = _half_spacing(holes)
    for line, distances in zip(lines, stations, strict=True):
        width = corridor or round_step(max(min(usual, line.length / 10), rasters.cell_size))
        profiles.append(_profile(rasters, line, distances, holes, width, faults, confidence, monitor))
        monitor.progress(0.5 * len(profiles) / len(lines))
    for bands in (rasters.thickness, *rasters.optional.values()):
        bands.judge(monitor)
    missed = [profile.line.name for profile in profiles if np.isnan(profile.thickness).all()]
    if len(missed) == len(profiles):
        raise InputError("No line of LINES crosses data of the thickness raster. Check the CRS of both.")
    if missed:
        monitor.warn(f"{len(missed):,} line(s) cross no data of the thickness raster: {first_few(missed)}.")
    _question_levels(rasters, profiles, monitor)
    length = readable(sum(line.length for line in lines))
    monitor.log(
        f"{len(lines):,} section(s), {length} {rasters.frame.unit} in all, through {first_few(profiles[0].seams)}."
    )
    return Sections(rasters, profiles, confidence, holes.points, faults)


def _check_bands(rasters: SeamRasters) -> None:
    seams = rasters.thickness.names
    for key, bands in rasters.optional.items():
        if key != "DEM" and len(bands.names) != len(seams):
            raise InputError(f"{key} has {len(bands.names)} band(s) and INPUT has {len(seams)}. Each needs one a seam.")
        if (
            key != "DEM"
            and len(seams) > 1
            and all(bands.names)
            and all(seams)
            and list(map(folded, bands.names)) != list(map(folded, seams))
        ):
            raise InputError(
                f"The bands of {key} are {first_few(list(bands.names))}, "
                f"and those of INPUT {first_few(list(seams))}. Give "
                "rasters of one run of Model seams."
            )
    if rasters.unit.metres is None and (rasters.roof or rasters.floor):
        raise InputError("With ROOF or FLOOR, THICKNESS_UNIT must be a length.")


def _stations(line: SectionLine, cell_size: float) -> Array:
    even = np.linspace(0, line.length, int(np.clip(math.ceil(2 * line.length / cell_size), *_STATIONS)) + 1)
    return np.union1d(even, line.bends)


def _half_spacing(holes: SectionHoles) -> float:
    points = holes.points[np.unique(holes.hole, return_index=True)[1]]
    if len(points) < 3:
        return math.inf
    return math.sqrt(np.ptp(points[~strays(points)], axis=0).prod() / len(points)) * 0.7 or math.inf


def _profile(
    rasters: SeamRasters,
    line: SectionLine,
    distances: Array,
    holes: SectionHoles,
    corridor: float,
    faults: Sequence[Geometry],
    confidence: float,
    monitor: Monitor,
) -> CrossSection:
    places = line.at(distances)
    metres = rasters.unit.metres or 1.0
    thickness = rasters.thickness(places, monitor)
    found = {key: bands(places, monitor) for key, bands in rasters.optional.items()}
    blank = np.full(thickness.shape, np.nan)
    roof = found["ROOF"] if "ROOF" in found else found.get("FLOOR", blank) + thickness * metres
    floor = found["FLOOR"] if "FLOOR" in found else roof - thickness * metres
    std = found.get("STD", blank)
    half = normal_quantile(confidence) * std
    lower = thickness - half if (thickness < 0).any() else np.maximum(thickness - half, 0)
    names = rasters.thickness.names
    seams = [name or (rasters.name if len(names) == 1 else f"Band {band}") for band, name in enumerate(names, 1)]
    rows, along, offsets = line.locate(holes.points, corridor)
    crossings = sorted(distance for fault in faults for distance in line.crossings(fault))
    layers = found.get("DEM", blank)[0], roof, floor, thickness, std, lower, thickness + half
    return CrossSection(line, seams, distances, *layers, metres, corridor, holes[rows], along, offsets, crossings)


def _question_levels(rasters: SeamRasters, profiles: Sequence[CrossSection], monitor: Monitor) -> None:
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
