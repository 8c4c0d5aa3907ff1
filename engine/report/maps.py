"""Maps for reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..resources.circular891 import RELIABILITIES
from ..space.contours import Isopachs, paths_of
from ..space.geometry import Geometry, NamedPolygon, polygons_of
from ..space.grid import Bounds
from ..space.preview import Preview
from ..space.region import Region
from ..space.sites import strays
from ..units import FOOT, MILE
from .figures import FIGURE_WIDTH, literal, spaced_axes
from .isopachs import draw_isopachs
from .palettes import FAULT, RAMPS, RELIABILITY, STOPPED_SHORT
from .part import Part
from .quantities import leading_place
from .raster_style import legend_values

_MAX_NUMBERED_POINTS = 30
_MAX_TITLE_LENGTH = 44
_MAX_NAMED_POLYGONS = 12
_MAX_POLYGON_NAME_LENGTH = 20
_EVEN_SHARE = 0.1
_MAX_AXIS_METRES = 5000
_MAX_FIGURE_HEIGHT = 9.5
"""In inches. With its caption, such a figure fills a page."""
_METRES_IN_UNIT = {"m": 1.0, "km": 1000.0, "ft": FOOT, "miles": MILE}


@dataclass(frozen=True)
class Panel:
    """One raster of a figure, with its title and colours."""

    preview: Preview
    title: str
    ramp: str
    """A key of ``RAMPS``, or "reliability"."""
    isopachs: Isopachs | None = None
    class_names: Sequence[str] = RELIABILITIES
    """Of a map of reliability."""
    is_amount: bool = False
    """Whether zero is nothing. A map that hardly varies is then coloured evenly, from the middle of the ramp."""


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
    polygons: Sequence[NamedPolygon] = ()
    """The parts of the boundary. A few are divided and named."""
    in_us_units: bool = False

    def axis_scale(self, length: float) -> tuple[float, str]:
        """The factor from coordinates to an axis of this length, and the axis's unit."""
        if not self.in_us_units or self.unit != "m":
            return axis_scale(self.unit, length)
        return (1e-3 / FOOT, "thousand ft") if length > _MAX_AXIS_METRES * FOOT else (1 / FOOT, "ft")


def add_maps(
    part: Part, panels: Sequence[Panel], overlay: MapOverlay, caption: str, max_height: float = _MAX_FIGURE_HEIGHT
) -> None:
    """Adds a figure of maps of one area, in rows. Only the outer ones label their axes. ``max_height`` is in inches."""
    panels = [_reworded(panel, part) for panel in panels]
    overlay = replace(overlay, in_us_units=part.units.is_us)
    bounds = panels[0].preview.bounds
    west, south, east, north = bounds
    aspect = (north - south + _scale_bar_margin(bounds)) / (east - west)
    columns = min(_column_count(aspect, panels), len(panels))
    rows = math.ceil(len(panels) / columns)

    # Sizes are in inches. The indent holds the northings, which have a decimal or two in a small area.
    scale, _ = overlay.axis_scale(east - west)
    decimals = max(1 - math.floor(math.log10((north - south) * scale / 2)), 0)
    northing_length = max(len(f"{y * scale:.{decimals}f}") for y in (south, north))
    indent = 0.3 + 0.072 * northing_length
    left = 0.1
    # The right margin holds the colour bar and its labels.
    has_class_names = any(panel.ramp == "reliability" for panel in panels)
    right = 0.5 / columns + (0.85 if has_class_names else 0.65)
    bottom = 0.45
    top = 0.3
    map_width = (FIGURE_WIDTH - indent) / columns - left - right
    map_height = min(max(map_width * (aspect + 0.04), 0.9), max_height / rows - bottom - top)
    easting_length = max(len(f"{x * scale:.{decimals}f}") for x in (west, east))
    easting_count = min(max(int(min(map_width, map_height / aspect) / (0.16 * easting_length)), 1), 5)

    def draw(figure: Any) -> None:
        axes = spaced_axes(figure, len(panels), columns, (left, bottom, right, top), indent)
        for index, (axis, panel) in enumerate(zip(axes, panels, strict=True)):
            draw_panel(figure, axis, panel, overlay, has_scale_bar=index == 0)
            axis.locator_params(axis="x", nbins=easting_count)
            if index + columns < len(panels):
                axis.set_xlabel("")
            if index % columns:
                axis.set_ylabel("")
                axis.tick_params(labelleft=False)

    height = rows * (map_height + bottom + top)
    part.figure(draw, " ".join([caption.strip(), *_symbol_key(overlay)]), height, fitted=False)


def axis_scale(unit: str, length: float) -> tuple[float, str]:
    """The factor from coordinates to an axis of this length, and the axis's unit. Over 5,000 m it is in km."""
    if unit == "m" and length > _MAX_AXIS_METRES:
        return 1e-3, "km"
    return 1.0, unit


def _column_count(aspect: float, panels: Sequence[Panel]) -> int:
    """The taller a map is for its width, the more of them stand side by side. A thin strip of a box needs room."""
    is_thin_strip = len(panels) <= 2 and aspect < 1.3 and np.isfinite(panels[0].preview.cells).mean() < 0.15
    if aspect < 0.3 or is_thin_strip:
        return 1
    return 3 if len(panels) > 4 or (aspect > 1.5 and len(panels) == 3) else 2


def _reworded(panel: Panel, part: Part) -> Panel:
    """The panel in the report's words and units. Isopachs that are round in another unit are left off."""
    title, factor = part.units.of_title(panel.title)
    panel = replace(panel, title=part.wording.reworded(title))
    if factor == 1:
        return panel
    return replace(panel, preview=scaled_preview(panel.preview, factor), isopachs=None)


def scaled_preview(preview: Preview, factor: float) -> Preview:
    """A copy with its cells in another unit."""
    scaled = with_cells(preview, preview.cells * factor)
    scaled.low = preview.low * factor
    scaled.high = preview.high * factor
    return scaled


def with_cells(preview: Preview, cells: Array) -> Preview:
    """A copy with other cells of the same grid."""
    changed = copy(preview)
    changed.cells = cells
    return changed


def _symbol_key(overlay: MapOverlay) -> list[str]:
    """A sentence for each kind of symbol that the map has."""
    marks = {
        "Red lines are faults.": overlay.faults,
        "White dots are barren holes.": overlay.barren,
        "Orange triangles stopped inside the seam.": overlay.stopped_short,
    }
    return [sentence for sentence, marked in marks.items() if marked is not None and len(marked)]


def draw_panel(figure: Any, axis: Any, panel: Panel, overlay: MapOverlay, has_scale_bar: bool = True) -> float:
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
        if panel.is_amount and high - low < _EVEN_SHARE * high:
            low = 0
            high *= 2
    image = axis.imshow(panel.preview.cells, colours, vmin=low, vmax=high, extent=extent, interpolation="nearest")
    margin = _scale_bar_margin(panel.preview.bounds)
    axis.set_ylim(bottom=axis.get_ylim()[0] - margin * scale)
    aspect = (north - south + margin) / (east - west)
    bar_height = max(0.8, 0.12 / (aspect + 0.04))  # taller than a thin strip's map
    bar = figure.colorbar(image, cax=axis.inset_axes([1.03, (1 - bar_height) / 2, 0.035, bar_height]))
    if panel.ramp == "reliability":
        bar.set_ticks([1, 2, 3, 4], labels=panel.class_names)
    bar.ax.tick_params(labelsize=8)
    if panel.isopachs:
        draw_isopachs(axis, panel.isopachs, scale)
    if has_scale_bar:
        _draw_scale_bar(axis, overlay, panel.preview.bounds, scale)
    title = panel.title if len(panel.title) <= _MAX_TITLE_LENGTH else f"{panel.title[:16]}…{panel.title[-24:]}"
    axis.set_title(literal(title), fontsize=9.5, y=1, loc="left")
    return scale


def draw_overlay(axis: Any, overlay: MapOverlay, bounds: Bounds, hole_colour: str = "black") -> float:
    """Draws the boundary, faults, holes and axes of a map. Returns the factor from coordinates to those axes."""
    west, south, east, north = bounds
    scale, unit = overlay.axis_scale(east - west)
    for fault in overlay.faults:
        for path in paths_of(fault):
            axis.plot(*(path * scale).T, color=FAULT, linewidth=1.3, zorder=2.5)
    if overlay.region is not None:
        pieces: list[Array] = []
        for ring in overlay.region.rings:
            pieces += [ring, np.full((1, 2), np.nan)]  # NaN lifts the pen between rings
        axis.plot(*(np.vstack(pieces) * scale).T, color="#222222", linewidth=0.4)
    if 1 < len(overlay.polygons) <= _MAX_NAMED_POLYGONS:
        _draw_named_polygons(axis, overlay.polygons, scale)
    if overlay.holes is not None:
        holes = overlay.holes[subsample(len(overlay.holes), 50_000)] * scale
        size = min(max(45 / math.sqrt(len(holes)), 0.6), 4)
        rim = {"markeredgecolor": "white", "markeredgewidth": size / 8}  # for the dark end of a ramp
        axis.plot(*holes.T, "o", color=hole_colour, markersize=size, alpha=0.85, **rim)
        for marked, marker, fill in ((overlay.barren, "o", "white"), (overlay.stopped_short, "^", STOPPED_SHORT)):
            if marked is not None:
                points = marked[subsample(len(marked), 20_000)] * scale
                style = {"color": hole_colour, "markerfacecolor": fill}
                axis.plot(*points.T, marker, markersize=1.4 * size, markeredgewidth=min(size / 8, 0.5), **style)

    padding = 0.02 * max(east - west, north - south) * scale
    x_limits = (west * scale - padding, east * scale + padding)
    y_limits = (south * scale - padding, north * scale + padding)
    axis.set(xlim=x_limits, ylim=y_limits)
    axis.set_aspect("equal")
    x_name, y_name = ("Longitude", "Latitude") if unit == "°" else ("Easting", "Northing")
    axis.set_xlabel(f"{x_name} ({unit})", fontsize=8)
    axis.set_ylabel(f"{y_name} ({unit})", fontsize=8)
    axis.ticklabel_format(useOffset=False, style="plain")
    axis.locator_params(nbins=4)
    axis.tick_params(labelsize=8)
    return scale


def _draw_named_polygons(axis: Any, polygons: Sequence[NamedPolygon], scale: float) -> None:
    for name, geometry in polygons:
        pieces = polygons_of(geometry)
        if not pieces:
            continue
        for piece in pieces:
            axis.plot(*(np.array(piece.exterior.coords)[:, :2] * scale).T, color="#222222", linewidth=0.7)
        x, y = max(pieces, key=lambda piece: piece.area).representative_point().coords[0][:2]
        label = literal(name[:_MAX_POLYGON_NAME_LENGTH])
        axis.text(x * scale, y * scale, label, fontsize=8, ha="center", clip_on=True, path_effects=_halo(2), zorder=5)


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


def _scale_bar_margin(bounds: Bounds) -> float:
    """The strip below a map that holds its scale bar, in the unit of the coordinates."""
    west, south, east, north = bounds
    return 0.06 * max(east - west, north - south)


def _draw_scale_bar(axis: Any, overlay: MapOverlay, bounds: Bounds, scale: float) -> None:
    """Draws a bar of a round length, up to a third of the map's width."""
    if overlay.unit not in _METRES_IN_UNIT:
        return
    west, south, east, _ = bounds
    max_metres = (east - west) * _METRES_IN_UNIT[overlay.unit] / 3
    short_unit, long_unit = ("ft", "miles") if overlay.in_us_units or overlay.unit == "ft" else ("m", "km")
    unit = long_unit if max_metres >= _METRES_IN_UNIT[long_unit] else short_unit
    max_length = max_metres / _METRES_IN_UNIT[unit]
    place = leading_place(max_length)
    length = place * max(multiple for multiple in (1, 2, 5) if multiple == 1 or multiple * place <= max_length)
    ends = scale * (west + np.array([0, length * _METRES_IN_UNIT[unit] / _METRES_IN_UNIT[overlay.unit]]))
    y = scale * (south - 0.65 * _scale_bar_margin(bounds))
    axis.plot(ends, [y, y], color="black", linewidth=2, solid_capstyle="butt", path_effects=_halo(4), zorder=4)
    label = "1 mile" if (length, unit) == (1, "miles") else f"{length:,g} {unit}"
    axis.annotate(
        label, (ends[1], y), (3, 0), textcoords="offset points", va="center", fontsize=8, path_effects=_halo(2)
    )


def _halo(width: float) -> list[Any]:
    """A white edge, which sets a mark off from the map under it."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground="white")]


def number_points(axis: Any, points: Array) -> None:
    """Writes 1, 2, 3 and so on beside the first points."""
    halo = _halo(2)
    for number, point in enumerate(points[:_MAX_NUMBERED_POINTS], 1):
        if np.isfinite(point).all():
            axis.annotate(str(number), point, (4, 4), textcoords="offset points", fontsize=8, path_effects=halo)
