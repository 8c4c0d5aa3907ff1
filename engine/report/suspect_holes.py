"""The figure of suspect holes: where they are, and how far each is from its expected value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import required
from ..seams.checking.findings import COLLAR, COORDINATES, CORRELATION, DEPTH, THICKNESS
from ..space.sites import strays
from .figures import literal
from .maps import MapOverlay, bounds_around, draw_overlay, number_points
from .palettes import BLUE, GREY, ORANGE, SEAMS
from .part import Part

_MARKERS = {THICKNESS: "o", COLLAR: "^", CORRELATION: "s", DEPTH: "v", COORDINATES: "X"}


def add_suspects_map(
    part: Part, overlay: MapOverlay, points: Array, values: Array, expected: Array, label: str
) -> None:
    """Adds a map of the suspects, which come worst first, and a plot of their logged against their expected values."""

    def draw(figure: Any) -> None:
        map_axis, scatter_axis = figure.subplots(1, 2)
        scale = draw_overlay(map_axis, overlay, bounds_around(points, overlay), GREY)
        # A code for a missing value would squeeze all the other holes into a corner.
        largest_expected = float(np.nanmax(np.abs(expected), initial=0))
        max_plotted = 12 * largest_expected if largest_expected else np.inf
        is_on_scale = np.abs(values) <= max_plotted
        is_high = values > expected
        marker_size = 6 if len(points) < 100 else 4
        for name, colour, is_kind in (("Too high", ORANGE, is_high), ("Too low", BLUE, ~is_high)):
            style = {"color": colour, "markersize": marker_size, "markeredgecolor": "white"}
            map_axis.plot(*(points[is_kind] * scale).T, "o", **style)
            plotted = is_kind & is_on_scale
            scatter_axis.plot(expected[plotted], values[plotted], "o", label=name, **style)
        number_points(map_axis, points * scale)
        number_points(scatter_axis, np.column_stack([expected, np.where(is_on_scale, values, np.nan)]))
        middle = float(np.nan_to_num(np.nanmedian(expected)))
        scatter_axis.axline((middle, middle), slope=1, color=GREY, linewidth=0.8)
        scatter_axis.set(xlabel=f"Expected {literal(label)}", ylabel="Logged")
        scatter_axis.legend(frameon=False)

    caption = (
        "The suspects among the other holes, and against what was expected. Numbers are ranks. Values far off the "
        "scale are only on the map."
    )
    part.figure(draw, caption, height=4.2)


def add_findings_map(part: Part, overlay: MapOverlay, points: Array, kinds: Sequence[str]) -> None:
    """Adds a map of the findings of a stack, which come worst first, with a symbol for each kind."""
    holes = required(overlay.holes)
    is_far = np.isin(points @ [1, 1j], holes[strays(holes)] @ [1, 1j])
    # A hole has the rank of its worst finding.
    _, worst = np.unique(points, axis=0, return_index=True)
    is_numbered = np.isin(np.arange(len(points)), worst) & ~is_far

    def draw(figure: Any) -> None:
        axis = figure.subplots()
        scale = draw_overlay(axis, overlay, bounds_around(points[~is_far], replace(overlay, region=None)), GREY)
        for (kind, marker), colour in zip(_MARKERS.items(), SEAMS, strict=False):
            shown = points[np.array(kinds) == kind] * scale
            if len(shown):
                style = {"color": colour, "markersize": 8, "markeredgecolor": "white"}
                axis.plot(*shown.T, marker, label=kind.capitalize(), **style)
        number_points(axis, np.where(is_numbered[:, None], points * scale, np.nan))
        axis.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))

    caption = "The suspects among the other holes. A number is the rank of a hole's worst finding."
    if is_far.any():
        caption += " Holes that lie far from the rest are off the map."
    part.figure(draw, caption, height=4.5)
