"""The figure and the table of one section."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..seams.cross_section import CrossSection
from ..space.contour_levels import round_step
from ..table import Column, Table
from .page import Page, literal
from .palettes import FAULT, SEAMS

# In inches. The layout is fixed, so that the vertical exaggeration is exactly the one that is stated.
_LEFT = 0.8
_WIDTH = 8.1
_HEIGHT = 3.2
_GAP = 0.15
_BELOW = 0.55
_MOST_PANELS = 6
_MOST_NAMES = 65
_MOST_ROWS = 150
_MOST_KEYS = 16
_LONGEST_NAME = 14


def add_profile(page: Page, profile: CrossSection, frame_unit: str, unit: str, confidence: float) -> None:
    scale, along = (1e-3, "km") if frame_unit == "m" and profile.line.length > 5000 else (1.0, frame_unit)
    seams = list(range(len(profile.seams)))
    groups = [[seam] for seam in seams] if len(seams) <= _MOST_PANELS else [seams]
    has_elevations = profile.has_levels or bool(np.isfinite(profile.ground).any())
    heights = [_HEIGHT] * has_elevations + [2.4 if len(groups) == 1 else 1.0] * len(groups)
    above = 0.3 + 0.07 * min(max(map(len, profile.holes.name), default=0), _LONGEST_NAME)
    total = above + sum(heights) + _GAP * len(heights) + _BELOW

    def draw(figure: Any) -> None:
        bottoms = total - above - np.cumsum(np.add(heights, _GAP))
        axes = [
            figure.add_axes([_LEFT / 10, bottom / total, _WIDTH / 10, height / total])
            for bottom, height in zip(bottoms, heights, strict=True)
        ]
        if has_elevations:
            _draw_elevations(axes[0], profile, scale, 1.0 if frame_unit == "m" else 0.3048 if frame_unit == "ft" else 0)
        for axis, group in zip(axes[has_elevations:], groups, strict=True):
            _draw_thickness(axis, profile, group, scale)
            title = profile.seams[group[0]][:12] if len(groups) > 1 else "Thickness" if unit else "Value"
            axis.set_ylabel(literal(f"{title} ({unit})" if unit else title), fontsize=9)
        for axis in axes:
            for distance in profile.faults:
                axis.axvline(distance * scale, color=FAULT, linewidth=1.2)
            for distance in profile.line.bends[1:-1] if len(profile.line.bends) < 20 else ():
                axis.axvline(distance * scale, color="#52606d", linewidth=0.6, linestyle="--")
            axis.tick_params(labelsize=8, labelbottom=axis is axes[-1])
            axis.set_xlim(0, profile.line.length * scale)
        _name_holes(axes[0], profile, scale)
        for side, end in zip((-0.02, 1.02), profile.line.ends, strict=True):
            axes[0].text(side, 1.03, end, transform=axes[0].transAxes, ha="center", fontweight="bold", fontsize=11)
        axes[-1].set_xlabel(f"Distance ({along})")
        if len(seams) > 1:
            keys = [axes[0].plot([], color=_colour(seam), linewidth=4)[0] for seam in seams[:_MOST_KEYS]]
            names = [literal(f" {name[:9]}") for name in profile.seams[:_MOST_KEYS]]
            axes[0].legend(
                keys, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, handlelength=1
            )

    page.figure(draw, _caption(profile, frame_unit, confidence), total, fitted=False)
    _add_holes(page, profile, frame_unit, unit)


def _draw_elevations(axis: Any, profile: CrossSection, scale: float, metres: float) -> None:
    x = profile.distances * scale
    holes = profile.holes
    sticks = [stick for stick in profile.boreholes() if stick[1] > stick[2]]
    levels = np.concatenate([profile.ground, profile.roof.ravel(), profile.floor.ravel(), *(s[1:] for s in sticks)])
    low = np.nanmin(levels)
    high = np.nanmax(levels)
    span = 1.15 * max(high - low, 1e-3 * profile.line.length)
    if metres:
        true_span = _HEIGHT / _WIDTH * profile.line.length * metres
        exaggeration = float(f"{np.floor(true_span / span / (step := round_step(true_span / span / 5))) * step:.2g}")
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
    axis.fill_between(x, bottom, profile.ground, color="#f1ebdf", linewidth=0)
    axis.plot(x, profile.ground, color="#6b4f2a", linewidth=1.1)
    for seam in range(len(profile.seams)):
        # Where the seam is absent its roof and floor meet, and a line there would pass for a thin seam.
        roof = profile.roof[seam]
        is_there = profile.thickness[seam] > 0
        axis.fill_between(x, profile.floor[seam], roof, is_there, color=_colour(seam), linewidth=0.5)
    for row, top, foot in sticks:
        axis.plot([profile.along[row] * scale] * 2, [top, foot], color="#1f2933", linewidth=0.6)
    shown = (holes.seam >= 0) & (holes.roof > holes.floor)
    picks = profile.along[shown] * scale, holes.floor[shown], holes.roof[shown]
    axis.vlines(*picks, color="black", linewidth=4.5)
    axis.vlines(*picks, colors=[_colour(seam) for seam in holes.seam[shown]], linewidth=2.5)
    axis.set_ylim(bottom, bottom + span)
    axis.set_ylabel("Elevation (m)", fontsize=9)


def _draw_thickness(axis: Any, profile: CrossSection, seams: list[int], scale: float) -> None:
    x = profile.distances * scale
    holes = profile.holes
    for seam in seams:
        axis.fill_between(x, profile.lower[seam], profile.upper[seam], color=_colour(seam), alpha=0.2, linewidth=0)
        axis.plot(x, profile.thickness[seam], color=_colour(seam), linewidth=1.5)
        for marker, is_kind in (("o", ~holes.is_partial), ("^", holes.is_partial)):
            shown = is_kind & (holes.seam == seam)
            look = {"color": _colour(seam), "markeredgecolor": "black", "markeredgewidth": 0.5, "markersize": 4.5}
            axis.plot(profile.along[shown] * scale, holes.thickness[shown], marker, clip_on=False, **look)
    if not (profile.thickness[seams] < 0).any() and not (holes.thickness < 0).any():
        axis.set_ylim(bottom=0)


def _name_holes(axis: Any, profile: CrossSection, scale: float) -> None:
    """Along the top. Where names would overlap, the hole nearer to the line keeps its own."""
    rows = [row for row, _, _ in profile.boreholes()]
    named: list[int] = []
    for row in sorted(rows, key=lambda row: abs(profile.offsets[row])):
        if all(abs(profile.along[row] - profile.along[other]) > profile.line.length / _MOST_NAMES for other in named):
            named.append(row)
    if named:
        top = axis.secondary_xaxis("top")
        top.set_xticks(
            profile.along[named] * scale, labels=[literal(profile.holes.name[row][:_LONGEST_NAME]) for row in named]
        )
        top.tick_params(labelsize=7, labelrotation=90)


def _colour(seam: int) -> str:
    return SEAMS[seam % len(SEAMS)]


def _caption(profile: CrossSection, frame_unit: str, confidence: float) -> str:
    holes = profile.holes
    band = f"The band is the {100 * confidence:g} % interval of the thickness"
    near = f"Holes within {profile.corridor:,g} {frame_unit}"
    sentences = {
        f"Section {profile.line.name}.": True,
        "The seams at their elevations, and below that their thickness.": profile.has_levels,
        f"{band}, from its standard deviation.": np.isfinite(profile.std).any(),
        "The levels are uncertain too, which is not shown.": profile.has_levels,
        f"{near} are moved square onto the line, so they need not match it.": len(profile.along),
        "Dots are logged thicknesses.": np.isfinite(holes.thickness[holes.seam >= 0]).any(),
        "A triangle is a hole that met only part of the seam.": holes.is_partial.any(),
        "Red lines are faults, where they cross on the map.": profile.faults,
        "Dashed lines are bends.": 2 < len(profile.line.bends) < 20,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _add_holes(page: Page, profile: CrossSection, frame_unit: str, unit: str) -> None:
    """A row for each hole, and a column for each seam."""
    holes = profile.holes
    rows = []
    firsts = [row for row, _, _ in profile.boreholes()]
    for first in firsts[:_MOST_ROWS]:
        cells: list[Any] = [None] * len(profile.seams)
        for row in np.flatnonzero((holes.hole == holes.hole[first]) & (holes.seam >= 0) & np.isfinite(holes.thickness)):
            logged = f"{'≥ ' * bool(holes.is_partial[row])}{holes.thickness[row]:.4g}"
            cells[holes.seam[row]] = "; ".join(filter(None, [cells[holes.seam[row]], logged]))
        rows.append([holes.name[first] or None, float(profile.along[first]), float(profile.offsets[first]), *cells])
    if rows:
        titles = [f"Distance ({frame_unit})", f"To the left ({frame_unit})"]
        titles += [
            f"{name} ({unit})" if unit else name for name in (profile.seams if len(profile.seams) > 1 else ["Logged"])
        ]
        page.table(Table([Column("hole", "Hole", str), *(Column(title, title) for title in titles)], rows))
    if len(firsts) > _MOST_ROWS:
        page.paragraph(f"These are the first {_MOST_ROWS} of {len(firsts):,} holes. A lower CORRIDOR shows fewer.")
