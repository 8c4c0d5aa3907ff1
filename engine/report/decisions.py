"""Figures for suspect holes, a drilling plan and the course of sections."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..space.grid import Bounds
from ..space.preview import Preview
from ..space.section_line import SectionLine
from ..space.sites import strays
from .maps import MapOverlay, Panel, draw_panel, draw_setting
from .page import Page, literal
from .summaries import BLUE

_ORANGE = "#c2410c"
_GREY = "#52606d"
_NUMBERED = 30


def add_suspects_map(
    page: Page, setting: MapOverlay, points: Array, values: Array, expected: Array, label: str
) -> None:
    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        scale = draw_setting(left, setting, _box(points, setting), _GREY)
        # A code would squeeze all the other holes into a corner.
        reach = 12 * float(np.nanmax(np.abs(expected), initial=0)) or np.inf
        is_shown = np.abs(values) <= reach
        for name, colour, is_kind in (
            ("Too high", _ORANGE, values > expected),
            ("Too low", BLUE, ~(values > expected)),
        ):
            look = {"color": colour, "markersize": 6 if len(points) < 100 else 4, "markeredgecolor": "white"}
            left.plot(*(points[is_kind] * scale).T, "o", **look)
            right.plot(expected[is_kind & is_shown], values[is_kind & is_shown], "o", label=name, **look)
        _number(left, points * scale)
        _number(right, np.column_stack([expected, np.where(is_shown, values, np.nan)]))
        middle = float(np.nan_to_num(np.nanmedian(expected)))
        right.axline((middle, middle), slope=1, color=_GREY, linewidth=0.8)
        right.set(xlabel=f"Expected {literal(label)}", ylabel="Logged")
        right.legend(frameon=False)

    page.figure(
        draw,
        "The suspects among the other holes, and against what was expected. Numbers are ranks. Values far off the "
        "scale are only on the map.",
        5,
    )


def add_plan_map(page: Page, std: Preview, unit: str, setting: MapOverlay, points: Array) -> None:
    def draw(figure: Any) -> None:
        axis = figure.subplots()
        scale = draw_panel(figure, axis, Panel(std, f"Standard deviation now ({unit})", "spread"), setting)
        size = 8 if len(points) <= 100 else 4
        axis.plot(
            *(points * scale).T,
            "D",
            color="#00c2ff",
            markersize=size * 0.8,
            markeredgecolor="black",
            markeredgewidth=0.6,
        )
        _number(axis, points * scale)

    west, south, east, north = std.bounds
    caption = "Diamonds are the planned holes, the first of them numbered in order. Dots are the present holes."
    page.figure(draw, caption, min(max(8 * (north - south) / (east - west), 1.5) + 0.9, 7.5))


def add_errors(page: Page, planned: Array, grids: Array, target: float | None, unit: str) -> None:
    """All in % of the volume. A row of ``grids``: a spacing, its holes, its error with the present ones and alone."""

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.plot(planned, "o-" if len(planned) < 40 else "-", color=BLUE, markersize=3, label="Planned holes")
        alike = grids[grids[:, 1] <= 2 * len(planned)]
        if len(alike):
            left.plot(alike[:, 1], alike[:, 2], "s", color=_ORANGE, markersize=5, label="A square grid instead")
        left.set(xlabel="New holes", ylabel="Standard error of the volume (%)")
        left.xaxis.get_major_locator().set_params(integer=True)
        right.plot(grids[:, 0], grids[:, 3], "o-", color=_GREY, markersize=4, label="The grid alone")
        right.plot(grids[:, 0], grids[:, 2], "s-", color=_ORANGE, markersize=4, label="With the present holes")
        right.axhline(planned[0], color=BLUE, linewidth=1, linestyle=":", label="Now")
        right.set(xlabel=f"Spacing of a square grid ({unit})", xlim=0, ylim=(0, 3 * planned[0]))
        for axis in (left, right):
            if target:
                axis.axhline(target, color="black", linewidth=1, linestyle="--", label="Target")
            axis.set_ylim(bottom=0)
            axis.legend(frameon=False)

    page.figure(draw, "The volume's error against the number of new holes, and against the spacing of a regular grid.")


def add_section_map(page: Page, setting: MapOverlay, lines: Sequence[SectionLine]) -> None:
    def draw(figure: Any) -> None:
        axis = figure.subplots()
        scale = draw_setting(axis, setting, _box(np.vstack([line.vertices for line in lines]), setting), _GREY)
        for line in lines:
            axis.plot(*(line.vertices * scale).T, "o-", color=BLUE, markevery=[0])
            axis.annotate(
                literal(line.name[:30]), line.vertices[0] * scale, (5, 5), textcoords="offset points", fontsize=9
            )

    page.figure(draw, "Each section starts at its name.", 4.5)


def _box(points: Array, setting: MapOverlay) -> Bounds:
    """Around the points, the boundary and the holes."""
    parts = [points, *([] if setting.region is None else [np.reshape(setting.region.bounds, (2, 2))])]
    parts += [] if setting.holes is None else [setting.holes[~strays(setting.holes)]]
    low = np.vstack(parts).min(axis=0)
    high = np.vstack(parts).max(axis=0)
    margin = np.maximum((high - low).max() / 4 - (high - low), 0) / 2
    return (*(low - margin).tolist(), *(high + margin).tolist())  # type: ignore[return-value]


def _number(axis: Any, points: Array) -> None:
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2, foreground="white")]
    for number, point in enumerate(points[:_NUMBERED], 1):
        if np.isfinite(point).all():
            axis.annotate(str(number), point, (4, 4), textcoords="offset points", fontsize=8, path_effects=halo)
