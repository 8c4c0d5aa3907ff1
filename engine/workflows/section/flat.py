"""Sections laid flat, as they are drawn on paper: the distance along the line against the elevation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...seams.cross_section import CrossSection
from ...space.contour_levels import level_text, round_step
from ...space.section_line import SectionLine
from ...table import Column, Table
from .job import Sections

_FlatLine = tuple[str, str | None, str | None, str | None, Array]
"""Its kind, seam, hole and label, and its vertices (k, 2)."""


def flat_lines(sections: Sections, exaggeration: float) -> tuple[Table, list[Array]]:
    """A row and the vertices (k, 2) of each line. x and y are both in the frame's unit, and y is exaggerated.

    The first section starts at x = 0. Each of the others lies to the right of the last, from a round ``x_start``.
    """
    rows = []
    paths = []
    x_start = 0.0
    for section in sections.cross_sections:
        for kind, seam, hole_id, label, vertices in _lines(section, sections.source.frame.metres, exaggeration):
            rows.append((section.line.name, kind, seam, hole_id, label, x_start))
            paths.append(vertices * [1, exaggeration] + [x_start, 0])
        step = round_step(section.line.length / 2)
        x_start = step * math.ceil((x_start + 1.2 * section.line.length) / step)
    columns = [Column(key, key, str) for key in ("section", "kind", "seam", "hole_id", "label")]
    return Table([*columns, Column("x_start", "x_start")], rows), paths


def _lines(section: CrossSection, metres: float, exaggeration: float) -> Iterator[_FlatLine]:
    length = section.line.length
    along_x = SectionLine(section.line.name, np.array([[0.0, 0.0], [length, 0.0]]))
    height_scale = (1.0 if section.has_levels else section.metres) / metres
    heights = []
    for kind, seam, hole_id, vertices in replace(section, line=along_x).lines():
        flat = vertices[:, [0, 2]] * [1, height_scale]
        heights += [flat[:, 1].min(), flat[:, 1].max()]
        is_labelled = kind == "hole" or (kind == "pick" and not section.has_levels)
        yield kind, seam, hole_id, hole_id if is_labelled else None, flat
    if heights:
        yield from _grid_lines(section, min(heights), max(heights), exaggeration)


def _grid_lines(section: CrossSection, low: float, high: float, exaggeration: float) -> Iterator[_FlatLine]:
    """The lines of round heights and distances, the faults, and the title. Each starts where its label belongs."""
    length = section.line.length
    step = round_step(max((high - low) / 4, length / 20 / exaggeration))
    levels = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
    bottom = levels[0]
    top = levels[-1]
    margin = length / 30
    for level in levels.tolist():
        yield "grid", None, None, level_text(level), np.array([[-2 * margin, level], [length, level]])
    for distance in np.arange(0, length, round_step(length / 4)).tolist():
        tick = np.array([[distance, bottom - margin / exaggeration], [distance, top]])
        yield "grid", None, None, level_text(distance), tick
    for distance in section.faults:
        yield "fault", None, None, None, np.array([[distance, bottom], [distance, top]])
    title = section.line.name if exaggeration == 1 else f"{section.line.name} (heights × {exaggeration:g})"
    above = top + margin / exaggeration
    yield "title", None, None, title, np.array([[0, above], [length, above]])
