"""Cross-sections through mapped seams: their values at stations along lines, with the holes nearby."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, counted, first_few
from ...prediction import normal_quantile
from ...seams.cross_section import CrossSection, SectionHoles
from ...space.contour_levels import round_step
from ...space.frame import Frame
from ...space.geometry import Geometry
from ...space.region import Region
from ...space.section_line import SectionLine
from ...space.sites import strays
from ...table import Column, Table
from ...units import ThicknessUnit, readable
from ..common.statement_warnings import StatementWarnings

MAX_VALUES = 2_000_000
"""The limit on stations × seams, over all the lines."""
_MIN_STEPS = 200
_MAX_STEPS = 4000


class StationValues(NamedTuple):
    """The fields of a ``CrossSection`` that vary along its line, with NaN for what is not known."""

    ground: Array
    roof: Array
    floor: Array
    thickness: Array
    std: Array
    lower: Array
    upper: Array
    roof_std: Array
    floor_std: Array


@dataclass(frozen=True)
class SectionSource:
    """What the sections are cut through: rasters, or a model. Thicknesses are in ``unit``."""

    name: str
    frame: Frame
    unit: ThicknessUnit
    cell_size: float
    """Of the map of the thickness, in the frame's unit."""
    seams: list[str]
    at: Callable[[Array, float, Monitor], StationValues]
    """Gives the values at points (m, 2), with intervals at a confidence."""
    holes: SectionHoles
    faults: Sequence[Geometry]
    region: Region | None = None
    """The boundary of a model. Rasters have none."""
    warnings: StatementWarnings | None = None
    """Those that a model has stored."""

    @property
    def is_model(self) -> bool:
        return self.region is not None

    @property
    def extent_name(self) -> str:
        """Where there are values, for a message."""
        return "ground inside the model's boundary" if self.is_model else "data of the thickness raster"


@dataclass(frozen=True)
class SectionSettings:
    confidence: float = 0.95
    corridor: float | None = None
    """Holes this close to a line are projected onto it. With None, about half the usual distance between holes."""


@dataclass(frozen=True)
class Sections:
    """A cross-section for each line."""

    source: SectionSource
    cross_sections: list[CrossSection]
    confidence: float

    def stations(self) -> tuple[Table, Array]:
        """A row and a point for each station and seam. Only a model knows the standard deviations of the levels."""
        keys = ["roof", "floor", "thickness", "std", "lower", "upper"]
        if self.source.is_model:
            keys += ["roof_std", "floor_std"]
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
    source: SectionSource, lines: Sequence[SectionLine], settings: SectionSettings, monitor: Monitor
) -> Sections:
    """Cuts a cross-section along each line."""
    stations = [_stations(line, source.cell_size) for line in lines]
    if sum(map(len, stations)) * len(source.seams) > MAX_VALUES:
        raise InputError(f"The sections would have over {MAX_VALUES:,} stations of seams. Select fewer of LINES.")
    sections = []
    default_corridor = _default_corridor(source.holes)
    for line, distances in zip(lines, stations, strict=True):
        corridor = settings.corridor or round_step(max(min(default_corridor, line.length / 10), source.cell_size))
        rows, along, offsets = line.locate(source.holes.points, corridor)
        section = CrossSection(
            line=line,
            seams=source.seams,
            distances=distances,
            **source.at(line.at(distances), settings.confidence, monitor)._asdict(),
            metres=source.unit.metres or 1.0,
            corridor=corridor,
            holes=source.holes[rows],
            along=along,
            offsets=offsets,
            faults=sorted(distance for fault in source.faults for distance in line.crossings(fault)),
        )
        sections.append(section)
        monitor.progress(0.5 * len(sections) / len(lines))
    return Sections(source, sections, settings.confidence)


def check_coverage(result: Sections, monitor: Monitor) -> None:
    """Refuses sections that are all empty, warns of some that are, and logs what was cut."""
    source = result.source
    sections = result.cross_sections
    empty_sections = [section.line.name for section in sections if np.isnan(section.thickness).all()]
    if len(empty_sections) == len(sections):
        raise InputError(f"No line of LINES crosses {source.extent_name}. Check the CRS of both.")
    if empty_sections:
        monitor.warn(
            Notice(
                f"{counted(len(empty_sections), 'line', 'crosses', 'cross')} no {source.extent_name}.",
                names=empty_sections,
            )
        )
    length = readable(sum(section.line.length for section in sections))
    monitor.log(
        f"{counted(len(sections), 'section')}, {length} {source.frame.unit} in all, through {first_few(source.seams)}."
    )


def normal_interval(thickness: Array, std: Array, confidence: float) -> tuple[Array, Array]:
    """The same number of standard deviations to each side. It is cut at zero unless a thickness is negative."""
    half_width = normal_quantile(confidence) * std
    lower = thickness - half_width
    if not (thickness < 0).any():
        lower = np.maximum(lower, 0)
    return lower, thickness + half_width


def _stations(line: SectionLine, cell_size: float) -> Array:
    """The distances along the line at which the seams are read: about every half cell, and at each bend."""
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
