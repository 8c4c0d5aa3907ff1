"""The figures of a drilling plan: the map of the planned holes, and the curves of the drill-spacing study."""

from __future__ import annotations

from typing import Any

from ..arrays import Array
from ..space.preview import Preview
from .maps import MapOverlay, Panel, draw_panel, number_points
from .palettes import BLUE, GREY, ORANGE
from .part import Part


def add_plan_map(part: Part, std: Preview, unit: str, overlay: MapOverlay, points: Array, note: str = "") -> None:
    """Adds a map of the planned holes over the present standard deviation. ``note`` ends its caption."""

    def draw(figure: Any) -> None:
        axis = figure.subplots()
        scale = draw_panel(figure, axis, Panel(std, f"Standard deviation now ({unit})", "spread"), overlay)
        x, y = (points * scale).T
        marker_size = 6.4 if len(points) <= 100 else 3.2
        axis.plot(x, y, "D", color="#00c2ff", markersize=marker_size, markeredgecolor="black", markeredgewidth=0.6)
        number_points(axis, points * scale)

    west, south, east, north = std.bounds
    map_height = max(6.8 * (north - south) / (east - west), 1.5)
    caption = "Diamonds are the planned holes, the first of them numbered in order. Dots are the present holes."
    part.figure(draw, f"{caption} {note}".strip(), height=min(map_height + 0.9, 6))


def add_error_curves(part: Part, errors: Array, grids: Array, target: float | None, unit: str) -> None:
    """Adds the volume's standard error against the number of new holes, and against the spacing of a square grid.

    ``errors`` has the error now and after each planned hole. A row of ``grids`` has a spacing in ``unit``, its number
    of holes, its error with the present holes, and its error alone. Errors and ``target`` are in % of the volume.
    """
    spacings, hole_counts, with_present_holes, alone = grids.T

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.plot(errors, "o-" if len(errors) < 40 else "-", color=BLUE, markersize=3, label="Planned holes")
        comparable = hole_counts <= 2 * len(errors)
        if comparable.any():
            left.plot(
                hole_counts[comparable],
                with_present_holes[comparable],
                "s",
                color=ORANGE,
                markersize=5,
                label="A square grid instead",
            )
        left.set(xlabel="New holes", ylabel="Standard error of the volume (%)")
        left.xaxis.get_major_locator().set_params(integer=True)

        right.plot(spacings, alone, "o-", color=GREY, markersize=4, label="The grid alone")
        right.plot(spacings, with_present_holes, "s-", color=ORANGE, markersize=4, label="With the present holes")
        right.axhline(errors[0], color=BLUE, linewidth=1, linestyle=":", label="Now")
        right.set(xlabel=f"Spacing of a square grid ({unit})", xlim=0, ylim=(0, 3 * errors[0]))
        for axis in (left, right):
            if target:
                axis.axhline(target, color="black", linewidth=1, linestyle="--", label="Target")
            axis.set_ylim(bottom=0)
            axis.legend(frameon=False)

    part.figure(draw, "The volume's error against the number of new holes, and against the spacing of a regular grid.")
