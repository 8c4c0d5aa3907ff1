"""The figure and the table of holes of a cross-section, and the map of where the sections lie."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..prediction import normal_quantile
from ..seams.cross_section import CrossSection, SectionHoles
from ..seams.picks import LEVEL_TOLERANCE
from ..space.contour_levels import round_step
from ..space.section_line import SectionLine
from ..table import Column, Table
from .figures import FIGURE_WIDTH, literal
from .maps import MapOverlay, axis_scale, bounds_around, draw_overlay
from .palettes import BLUE, FAULT, GREY
from .part import Part
from .seam_legend import SeamLegend, seam_colours

# In inches. The layout is fixed, so that the vertical exaggeration is exactly the one that is stated.
_LEFT_MARGIN = 0.8
_PANEL_WIDTH = FIGURE_WIDTH - 1.2
_ELEVATION_HEIGHT = 3.2
_LEVEL_ERROR_HEIGHT = 1.1
_PANEL_GAP = 0.15
_BOTTOM_MARGIN = 0.55

_MAX_PANELS = 16
_MAX_BENDS = 20
_MAX_HOLE_NAMES = 65
_MAX_ROWS = 150
_MAX_HOLE_NAME_LENGTH = 40
_CLOSE_UP_SHARE = 0.35
"""Seams that fill less of the panel of elevations than this get a second one."""
_UNCERTAIN_ZONE = "#d3d7dc"
_METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048}


def add_cross_section(part: Part, section: CrossSection, frame_unit: str, unit: str, confidence: float) -> None:
    """Adds panels of the elevations and their uncertainty if known, and of the thicknesses.

    Distances are in ``frame_unit``, and thicknesses in ``unit``. Each seam has its own panel, unless they are many.
    """
    scale, distance_unit = axis_scale(frame_unit, section.line.length)
    seams = list(range(len(section.seams)))
    seam_groups = [[seam] for seam in seams] if len(seams) <= _MAX_PANELS else [seams]
    elevation_ranges = _elevation_ranges(section, confidence)

    thickness_height = 2.4 if len(seam_groups) == 1 else min(max(6 / len(seam_groups), 0.65), 1.0)
    heights = [_ELEVATION_HEIGHT] * len(elevation_ranges)
    if section.has_level_stds:
        heights.append(_LEVEL_ERROR_HEIGHT)
    heights += [thickness_height] * len(seam_groups)
    longest_name = max(map(len, section.holes.name), default=0)
    top_margin = 0.3 + 0.07 * min(longest_name, _MAX_HOLE_NAME_LENGTH)
    legend = SeamLegend(section.seams)
    has_legend = len(seams) > 1 or section.has_level_stds
    if has_legend:
        top_margin += legend.height
    figure_height = top_margin + sum(heights) + _PANEL_GAP * len(heights) + _BOTTOM_MARGIN

    def draw(figure: Any) -> None:
        left = _LEFT_MARGIN / FIGURE_WIDTH
        width = _PANEL_WIDTH / FIGURE_WIDTH
        bottoms = figure_height - top_margin - np.cumsum(np.add(heights, _PANEL_GAP))
        axes = [
            figure.add_axes([left, bottom / figure_height, width, height / figure_height])
            for bottom, height in zip(bottoms, heights, strict=True)
        ]
        for axis, (low, high) in zip(axes, elevation_ranges, strict=False):
            _draw_elevations(axis, section, low, high, scale, _METRES_PER_UNIT.get(frame_unit), confidence)
        if section.has_level_stds:
            _draw_level_errors(axes[len(elevation_ranges)], section, scale, confidence)
        for axis, group in zip(axes[-len(seam_groups) :], seam_groups, strict=True):
            _draw_thickness(axis, section, group, scale)
            title = "Thickness" if unit else "Value"
            if len(seam_groups) > 1:
                _name_panel(axis, section.seams[group[0]])
                axis.set_ylabel(literal(f"{title}\n({unit})" if unit else title), fontsize=8)
            else:
                axis.set_ylabel(literal(f"{title} ({unit})" if unit else title), fontsize=9)
        for axis in axes:
            _draw_faults_and_bends(axis, section, scale)
            axis.tick_params(labelsize=8, labelbottom=axis is axes[-1])
            axis.set_xlim(0, section.line.length * scale)
        _label_holes(axes[0], section, scale)
        for side, end in zip((-0.035, 1.027), section.line.ends, strict=True):
            axes[0].text(side, 1.03, end, transform=axes[0].transAxes, ha="center", fontweight="bold", fontsize=11)
        axes[-1].set_xlabel(f"Distance ({distance_unit})")
        if has_legend:
            legend.draw(figure)

    part.figure(draw, _caption(section, frame_unit, confidence, len(elevation_ranges) > 1), figure_height, fitted=False)


def add_location_map(part: Part, overlay: MapOverlay, lines: Sequence[SectionLine]) -> None:
    """Adds a map of the sections' lines among the holes."""

    def draw(figure: Any) -> None:
        axis = figure.subplots()
        vertices = np.vstack([line.vertices for line in lines])
        scale = draw_overlay(axis, overlay, bounds_around(vertices, overlay), GREY)
        for line in lines:
            axis.plot(*(line.vertices * scale).T, "o-", color=BLUE, markevery=[0])
            start = line.vertices[0] * scale
            axis.annotate(literal(textwrap.fill(line.name, 30)), start, (5, 5), textcoords="offset points", fontsize=9)

    part.figure(draw, "Each section starts at its name.", height=4.5)


def _draw_faults_and_bends(axis: Any, section: CrossSection, scale: float) -> None:
    for distance in section.faults:
        axis.axvline(distance * scale, color=FAULT, linewidth=1.2)
    if len(section.line.vertex_distances) < _MAX_BENDS:
        for distance in section.line.vertex_distances[1:-1]:
            axis.axvline(distance * scale, color=GREY, linewidth=0.6, linestyle="--")


def _name_panel(axis: Any, seam: str) -> None:
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    name = literal(textwrap.fill(seam, 100))
    axis.annotate(name, (0, 1), (4, -3), "axes fraction", "offset points", va="top", fontsize=8, bbox=backing, zorder=5)


def _level_limits(section: CrossSection, confidence: float) -> tuple[Array, Array]:
    """The lower limit of each floor and the upper limit of each roof. NaN where unknown, or the seam is absent."""
    quantile = np.where(section.thickness > 0, normal_quantile(confidence), np.nan)
    highest_roofs = section.roof + quantile * section.roof_std
    # A buried roof cannot rise above the ground. One that is the ground shares the ground's uncertainty.
    is_buried = section.roof < section.ground - LEVEL_TOLERANCE
    highest_roofs = np.where(is_buried, np.minimum(highest_roofs, section.ground), highest_roofs)
    return section.floor - quantile * section.floor_std, highest_roofs


def _elevation_ranges(section: CrossSection, confidence: float) -> list[tuple[float, float]]:
    """The lowest and highest level of each panel of elevations: everything, and then deep seams by themselves."""
    hole_ends = [(top, foot) for _, top, foot in section.boreholes() if top > foot]
    parts = [section.ground, section.roof, section.floor, np.array(hole_ends), *_level_limits(section, confidence)]
    levels = np.concatenate([np.ravel(part) for part in parts])
    if not section.has_levels and np.isnan(section.ground).all():
        return []
    ranges = [(np.nanmin(levels), np.nanmax(levels))]
    is_present = (section.thickness > 0) & np.isfinite(section.roof + section.floor)
    if len(section.seams) > 1 and is_present.any():
        low = section.floor[is_present].min()
        high = section.roof[is_present].max()
        if high - low < _CLOSE_UP_SHARE * np.ptp(ranges[0]):
            ranges.append((low, high))
    return ranges


def _draw_elevations(
    axis: Any, section: CrossSection, low: float, high: float, scale: float, metres: float | None, confidence: float
) -> None:
    """Draws the ground, the seams and the holes between two elevations, with a round vertical exaggeration.

    ``metres`` is the length of the unit of distance. With None, no exaggeration is stated.
    """
    x = section.distances * scale
    holes = section.holes
    boreholes = [(row, top, foot) for row, top, foot in section.boreholes() if top > foot]
    span = 1.15 * max(high - low, 1e-3 * section.line.length)
    if metres:
        true_span = _ELEVATION_HEIGHT / _PANEL_WIDTH * section.line.length * metres
        max_exaggeration = true_span / span
        step = round_step(max_exaggeration / 5)
        rounded_down = np.floor(max_exaggeration / step) * step
        exaggeration = float(f"{rounded_down:.2g}")
        span = true_span / exaggeration
        axis.text(
            0.995,
            0.015,
            f"Vertical exaggeration ×{exaggeration:g}",
            transform=axis.transAxes,
            ha="right",
            va="bottom",
            fontsize=8,
        )
    bottom = (low + high - span) / 2
    axis.fill_between(x, bottom, section.ground, color="#f1ebdf", linewidth=0)
    axis.plot(x, section.ground, color="#6b4f2a", linewidth=1.1)
    colours = seam_colours(len(section.seams))
    # The zones of all seams share one opaque tint: colours laid over each other would hide the seams.
    for lowest_floor, highest_roof in zip(*_level_limits(section, confidence), strict=True):
        axis.fill_between(x, lowest_floor, highest_roof, color=_UNCERTAIN_ZONE, linewidth=0)
    for seam, colour in enumerate(colours):
        # Where the seam is absent its roof and floor meet, and a line there would pass for a thin seam.
        is_present = section.thickness[seam] > 0
        axis.fill_between(x, section.floor[seam], section.roof[seam], is_present, color=colour, linewidth=0.5)
    for row, top, foot in boreholes:
        axis.plot([section.along[row] * scale] * 2, [top, foot], color="#1f2933", linewidth=0.6)
    shown = (holes.seam >= 0) & (holes.roof > holes.floor)
    pick_x = section.along[shown] * scale
    pick_colours = [colours[seam] for seam in holes.seam[shown]]
    axis.vlines(pick_x, holes.floor[shown], holes.roof[shown], color="black", linewidth=4.5)
    axis.vlines(pick_x, holes.floor[shown], holes.roof[shown], colors=pick_colours, linewidth=2.5)
    axis.set_ylim(bottom, bottom + span)
    axis.set_ylabel("Elevation (m)", fontsize=9)


def _draw_level_errors(axis: Any, section: CrossSection, scale: float, confidence: float) -> None:
    """Draws half the width of the interval of each roof and floor, where the seam is there."""
    x = section.distances * scale
    quantile = np.where(section.thickness > 0, normal_quantile(confidence), np.nan)
    for seam, colour in enumerate(seam_colours(len(section.seams))):
        axis.plot(x, quantile[seam] * section.roof_std[seam], color=colour, linewidth=1.1)
        axis.plot(x, quantile[seam] * section.floor_std[seam], color=colour, linewidth=0.8, linestyle=":")
    axis.set_ylim(bottom=0)
    axis.set_ylabel("Elevation\n± (m)", fontsize=8)


def _draw_thickness(axis: Any, section: CrossSection, seams: list[int], scale: float) -> None:
    """Draws each seam's mapped thickness with its interval, and the logged thicknesses as markers."""
    x = section.distances * scale
    holes = section.holes
    for seam in seams:
        colour = seam_colours(len(section.seams))[seam]
        axis.fill_between(x, section.lower[seam], section.upper[seam], color=colour, alpha=0.2, linewidth=0)
        axis.plot(x, section.thickness[seam], color=colour, linewidth=1.5)
        for marker, is_kind in (("o", ~holes.is_partial), ("^", holes.is_partial)):
            shown = is_kind & (holes.seam == seam)
            style = {"color": colour, "markeredgecolor": "black", "markeredgewidth": 0.5, "markersize": 4.5}
            axis.plot(section.along[shown] * scale, holes.thickness[shown], marker, clip_on=False, **style)
    if not (section.thickness[seams] < 0).any() and not (holes.thickness < 0).any():
        axis.set_ylim(bottom=0)


def _label_holes(axis: Any, section: CrossSection, scale: float) -> None:
    """Writes the holes' names along the top. Where names would overlap, the hole nearer to the line is named."""
    rows = [row for row, _, _ in section.boreholes()]
    min_separation = section.line.length / _MAX_HOLE_NAMES
    named: list[int] = []
    for row in sorted(rows, key=lambda row: abs(section.offsets[row])):
        if all(abs(section.along[row] - section.along[other]) > min_separation for other in named):
            named.append(row)
    if named:
        names = [literal(section.holes.name[row][:_MAX_HOLE_NAME_LENGTH]) for row in named]
        top = axis.secondary_xaxis("top")
        top.set_xticks(section.along[named] * scale, labels=names)
        top.tick_params(labelsize=7, labelrotation=90)


def _caption(section: CrossSection, frame_unit: str, confidence: float, has_close_up: bool) -> str:
    holes = section.holes
    percent = f"{100 * confidence:g} %"
    band = f"The band is the {percent} interval of the thickness"
    near = f"Holes within {section.corridor:,g} {frame_unit}"
    sentences = {
        f"Section {section.line.name}.": True,
        "The seams at their elevations, and below that their thickness.": section.has_levels,
        "The second panel is a close-up of the seams.": has_close_up,
        f"{band}, from its standard deviation.": np.isfinite(section.std).any(),
        f"The grey zone reaches to the {percent} limits of the roofs and floors.": section.has_level_stds,
        "The panel marked ± has them for each roof (solid) and floor (dotted).": section.has_level_stds,
        "The levels are uncertain too, which is not shown.": section.has_levels and not section.has_level_stds,
        f"{near} are moved square onto the line, so they need not match it.": len(section.along),
        "Dots are logged thicknesses.": np.isfinite(holes.thickness[holes.seam >= 0]).any(),
        "A triangle is a hole that met only part of the seam.": holes.is_partial.any(),
        "Red lines are faults, where they cross on the map.": section.faults,
        "Dashed lines are bends.": 2 < len(section.line.vertex_distances) < _MAX_BENDS,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def add_holes_table(part: Part, section: CrossSection, frame_unit: str, unit: str) -> None:
    """Adds the logged thicknesses, with a row for each hole and a column for each seam."""
    holes = section.holes
    first_rows = [row for row, _, _ in section.boreholes()]
    rows = []
    for first in first_rows[:_MAX_ROWS]:
        thicknesses = _logged_thicknesses(holes, holes.hole[first], len(section.seams))
        rows.append(
            [holes.name[first] or None, float(section.along[first]), float(section.offsets[first]), *thicknesses]
        )
    if rows:
        seam_titles = section.seams if len(section.seams) > 1 else ["Logged"]
        titles = [f"Distance ({frame_unit})", f"To the left ({frame_unit})"]
        titles += [f"{name} ({unit})" if unit else name for name in seam_titles]
        part.table(Table([Column("hole", "Hole", str), *(Column(title, title) for title in titles)], rows))
    if len(first_rows) > _MAX_ROWS:
        part.paragraph(f"These are the first {_MAX_ROWS} of {len(first_rows):,} holes. A lower CORRIDOR shows fewer.")


def _logged_thicknesses(holes: SectionHoles, hole: int, seam_count: int) -> list[str | None]:
    """One hole's thickness of each seam as text, or None. A partial intersection is written as a lower bound."""
    texts: list[list[str]] = [[] for _ in range(seam_count)]
    for row in np.flatnonzero((holes.hole == hole) & (holes.seam >= 0) & np.isfinite(holes.thickness)):
        sign = "≥ " if holes.is_partial[row] else ""
        texts[holes.seam[row]].append(f"{sign}{holes.thickness[row]:.4g}")
    return ["; ".join(of_seam) or None for of_seam in texts]
