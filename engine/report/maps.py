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
from .isopachs import draw_isopachs
from .page import Page, literal, spaced_axes
from .palettes import FAULT, RAMPS, RELIABILITY, SHORT
from .raster_style import legend_values


@dataclass(frozen=True)
class Panel:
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
    """Of the coordinates."""
    faults: Sequence[Geometry] = ()
    short: Array | None = None
    """The holes that stopped inside the seam."""
    barren: Array | None = None


def add_maps(page: Page, panels: Sequence[Panel], setting: MapOverlay, caption: str) -> None:
    """Side by side, or one above the other where the area is wide, or is a thin strip of its box."""
    west, south, east, north = panels[0].preview.bounds
    aspect = (north - south) / (east - west)
    stacked = aspect < 0.6 or (aspect < 1.3 and np.isfinite(panels[0].preview.cells).mean() < 0.15)
    down, across = (len(panels), 1) if stacked else (1, len(panels))
    # Room for the northings, which have a decimal or two in a small area, and for the colour bar and its labels.
    scale = _scale(setting, east - west)[0]
    decimals = max(1 - math.floor(math.log10((north - south) * scale / 2)), 0)
    left = 0.45 + 0.072 * max(len(f"{y * scale:.{decimals}f}") for y in (south, north))
    right = 0.55 / across + (0.85 if any(panel.ramp == "reliability" for panel in panels) else 0.7)
    height = down * (min(max((10 / across - left - right) * (aspect + 0.04), 1.2), 6.6) + 0.87)

    def draw(figure: Any) -> None:
        for axis, panel in zip(spaced_axes(figure, down, across, (left, 0.52, right, 0.35)), panels, strict=True):
            draw_panel(figure, axis, panel, setting)

    page.figure(draw, " ".join([caption.strip(), *_key(setting)]), height, fitted=False)


def _scale(setting: MapOverlay, width: float) -> tuple[float, str]:
    return (1e-3, "km") if setting.unit == "m" and width > 5000 else (1.0, setting.unit)


def _key(setting: MapOverlay) -> list[str]:
    marks = {
        "Red lines are faults.": setting.faults,
        "White dots are barren holes.": setting.barren,
        "Orange triangles stopped inside the seam.": setting.short,
    }
    return [sentence for sentence, marked in marks.items() if marked is not None and len(marked)]


def draw_panel(figure: Any, axis: Any, panel: Panel, setting: MapOverlay) -> float:
    """Returns the factor from coordinates to the axes."""
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    west, south, east, north = panel.preview.bounds
    scale = draw_setting(axis, setting, panel.preview.bounds)
    extent = np.array([west, east, south, north]) * scale
    colours: Any
    if panel.ramp == "reliability":
        colours = ListedColormap(RELIABILITY)
        low, high = (0.5, 4.5)
    else:
        colours = LinearSegmentedColormap.from_list("", RAMPS[panel.ramp])
        low, *_, high = legend_values(panel.preview, panel.ramp)
    image = axis.imshow(panel.preview.cells, colours, vmin=low, vmax=high, extent=extent, interpolation="nearest")
    length = max(0.8, 0.12 / ((north - south) / (east - west) + 0.04))  # taller than a thin strip's map
    bar = figure.colorbar(image, cax=axis.inset_axes([1.03, (1 - length) / 2, 0.035, length]))
    if panel.ramp == "reliability":
        bar.set_ticks([1, 2, 3, 4], labels=RELIABILITIES)
    bar.ax.tick_params(labelsize=8)
    if panel.isopachs:
        draw_isopachs(axis, panel.isopachs, scale)
    axis.set_title(literal(panel.title), fontsize=11, y=1)
    return scale


def draw_setting(axis: Any, setting: MapOverlay, bounds: Bounds, dots: str = "black") -> float:
    """The boundary, faults, holes and axes of a map. Returns the factor from coordinates to those axes."""
    west, south, east, north = bounds
    scale, unit = _scale(setting, east - west)
    extent = np.array([west, east, south, north]) * scale
    for path in (path for fault in setting.faults for path in paths_of(fault)):
        axis.plot(*(path * scale).T, color=FAULT, linewidth=1.3, zorder=2.5)
    if setting.region is not None:
        outline = np.vstack([part for ring in setting.region.rings for part in (ring, [[np.nan, np.nan]])])
        axis.plot(*(outline * scale).T, color="#222222", linewidth=0.4)
    if setting.holes is not None:
        holes = setting.holes[subsample(len(setting.holes), 50_000)] * scale
        size = min(max(45 / math.sqrt(len(holes)), 0.6), 4)
        axis.plot(*holes.T, "o", color=dots, markersize=size, markeredgewidth=0, alpha=0.7)
        for marked, marker, face in ((setting.barren, "o", "white"), (setting.short, "^", SHORT)):
            if marked is not None:
                places = marked[subsample(len(marked), 20_000)] * scale
                style = {"color": dots, "markerfacecolor": face}
                axis.plot(*places.T, marker, markersize=1.4 * size, markeredgewidth=min(size / 8, 0.5), **style)
    margin = 0.02 * max(east - west, north - south) * scale
    axis.set(xlim=(extent[0] - margin, extent[1] + margin), ylim=(extent[2] - margin, extent[3] + margin))
    axis.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")
    axis.ticklabel_format(useOffset=False, style="plain")
    axis.locator_params(nbins=4)
    axis.tick_params(labelsize=8)
    return scale
