"""Maps for reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..resources.circular891 import RELIABILITIES
from ..space.contours import Isopachs, paths_of
from ..space.geometry import Geometry
from ..space.grid import Bounds
from ..space.preview import Preview
from ..space.region import Region
from ..space.sites import strays
from .isopachs import draw_isopachs
from .page import FIGURE_WIDTH, Page, literal, spaced_axes
from .palettes import FAULT, RAMPS, RELIABILITY, STOPPED_SHORT
from .raster_style import legend_values

_MAX_NUMBERED_POINTS = 30


@dataclass(frozen=True)
class Panel:
    """One raster of a figure, with its title and colours."""

    preview: Preview
    title: str
    ramp: str
    """A key of ``RAMPS``, or "reliability"."""
    isopachs: Isopachs | None = None


@dataclass(frozen=True)
class MapOverlay:
    """What every map of a report shows besides its raster."""

    region: Region | None
    holes: Array | None
    unit: str
    """The unit of the coordinates."""
    faults: Sequence[Geometry] = ()
    stopped_short: Array | None = None
    """The holes that stopped inside the seam."""
    barren: Array | None = None


def add_maps(page: Page, panels: Sequence[Panel], overlay: MapOverlay, caption: str) -> None:
    """Adds a figure of maps: side by side, or one above the other if the area is wide or a thin strip of its box."""
    west, south, east, north = panels[0].preview.bounds
    aspect = (north - south) / (east - west)
    is_stacked = aspect < 0.6 or (aspect < 1.3 and np.isfinite(panels[0].preview.cells).mean() < 0.15)
    rows, columns = (len(panels), 1) if is_stacked else (1, len(panels))

    # Sizes are in inches. The left margin holds the northings, which have a decimal or two in a small area.
    scale, _ = axis_scale(overlay.unit, east - west)
    decimals = max(1 - math.floor(math.log10((north - south) * scale / 2)), 0)
    northing_length = max(len(f"{y * scale:.{decimals}f}") for y in (south, north))
    left = 0.45 + 0.072 * northing_length
    # The right margin holds the colour bar and its labels.
    has_class_names = any(panel.ramp == "reliability" for panel in panels)
    right = 0.55 / columns + (0.85 if has_class_names else 0.7)
    map_width = FIGURE_WIDTH / columns - left - right
    map_height = min(max(map_width * (aspect + 0.04), 1.2), 6.6)
    height = rows * (map_height + 0.87)

    def draw(figure: Any) -> None:
        axes = spaced_axes(figure, rows, columns, margins=(left, 0.52, right, 0.35))
        for axis, panel in zip(axes, panels, strict=True):
            draw_panel(figure, axis, panel, overlay)

    page.figure(draw, " ".join([caption.strip(), *_symbol_key(overlay)]), height, fitted=False)


def axis_scale(unit: str, length: float) -> tuple[float, str]:
    """The factor from coordinates to an axis of this length, and the axis's unit. Over 5,000 m it is in km."""
    if unit == "m" and length > 5000:
        return 1e-3, "km"
    return 1.0, unit


def _symbol_key(overlay: MapOverlay) -> list[str]:
    """A sentence for each kind of symbol that the map has."""
    marks = {
        "Red lines are faults.": overlay.faults,
        "White dots are barren holes.": overlay.barren,
        "Orange triangles stopped inside the seam.": overlay.stopped_short,
    }
    return [sentence for sentence, marked in marks.items() if marked is not None and len(marked)]


def draw_panel(figure: Any, axis: Any, panel: Panel, overlay: MapOverlay) -> float:
    """Draws a raster with its overlay, colour bar and isopachs. Returns the factor from coordinates to the axes."""
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    west, south, east, north = panel.preview.bounds
    scale = draw_overlay(axis, overlay, panel.preview.bounds)
    extent = np.array([west, east, south, north]) * scale
    colours: Any
    if panel.ramp == "reliability":
        colours = ListedColormap(RELIABILITY)
        low = 0.5
        high = 4.5
    else:
        colours = LinearSegmentedColormap.from_list("", RAMPS[panel.ramp])
        legend = legend_values(panel.preview, panel.ramp)
        low = legend[0]
        high = legend[-1]
    image = axis.imshow(panel.preview.cells, colours, vmin=low, vmax=high, extent=extent, interpolation="nearest")
    aspect = (north - south) / (east - west)
    bar_height = max(0.8, 0.12 / (aspect + 0.04))  # taller than a thin strip's map
    bar = figure.colorbar(image, cax=axis.inset_axes([1.03, (1 - bar_height) / 2, 0.035, bar_height]))
    if panel.ramp == "reliability":
        bar.set_ticks([1, 2, 3, 4], labels=RELIABILITIES)
    bar.ax.tick_params(labelsize=8)
    if panel.isopachs:
        draw_isopachs(axis, panel.isopachs, scale)
    axis.set_title(literal(panel.title), fontsize=11, y=1)
    return scale


def draw_overlay(axis: Any, overlay: MapOverlay, bounds: Bounds, hole_colour: str = "black") -> float:
    """Draws the boundary, faults, holes and axes of a map. Returns the factor from coordinates to those axes."""
    west, south, east, north = bounds
    scale, unit = axis_scale(overlay.unit, east - west)
    for fault in overlay.faults:
        for path in paths_of(fault):
            axis.plot(*(path * scale).T, color=FAULT, linewidth=1.3, zorder=2.5)
    if overlay.region is not None:
        pieces: list[Array] = []
        for ring in overlay.region.rings:
            pieces += [ring, np.full((1, 2), np.nan)]  # NaN lifts the pen between rings
        axis.plot(*(np.vstack(pieces) * scale).T, color="#222222", linewidth=0.4)
    if overlay.holes is not None:
        holes = overlay.holes[subsample(len(overlay.holes), 50_000)] * scale
        size = min(max(45 / math.sqrt(len(holes)), 0.6), 4)
        axis.plot(*holes.T, "o", color=hole_colour, markersize=size, markeredgewidth=0, alpha=0.7)
        for marked, marker, fill in ((overlay.barren, "o", "white"), (overlay.stopped_short, "^", STOPPED_SHORT)):
            if marked is not None:
                points = marked[subsample(len(marked), 20_000)] * scale
                style = {"color": hole_colour, "markerfacecolor": fill}
                axis.plot(*points.T, marker, markersize=1.4 * size, markeredgewidth=min(size / 8, 0.5), **style)

    padding = 0.02 * max(east - west, north - south) * scale
    x_limits = (west * scale - padding, east * scale + padding)
    y_limits = (south * scale - padding, north * scale + padding)
    axis.set(xlim=x_limits, ylim=y_limits)
    axis.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")
    axis.ticklabel_format(useOffset=False, style="plain")
    axis.locator_params(nbins=4)
    axis.tick_params(labelsize=8)
    return scale


def bounds_around(points: Array, overlay: MapOverlay) -> Bounds:
    """A box around the points, the boundary and the holes. No side is less than a quarter of the other."""
    parts = [points]
    if overlay.region is not None:
        parts.append(np.reshape(overlay.region.bounds, (2, 2)))
    if overlay.holes is not None:
        parts.append(overlay.holes[~strays(overlay.holes)])
    shown = np.vstack(parts)
    low = shown.min(axis=0)
    high = shown.max(axis=0)
    sides = high - low
    padding = np.maximum(sides.max() / 4 - sides, 0) / 2
    west, south = (low - padding).tolist()
    east, north = (high + padding).tolist()
    return west, south, east, north


def number_points(axis: Any, points: Array) -> None:
    """Writes 1, 2, 3 and so on beside the first points."""
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2, foreground="white")]
    for number, point in enumerate(points[:_MAX_NUMBERED_POINTS], 1):
        if np.isfinite(point).all():
            axis.annotate(str(number), point, (4, 4), textcoords="offset points", fontsize=8, path_effects=halo)
