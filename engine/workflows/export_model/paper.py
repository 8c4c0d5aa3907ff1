"""The paper of a printed map: its size and orientation, where its parts lie, and a round scale. Lengths are in mm."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError

PAPER_SIZES = {
    "A4": (210.0, 297.0),
    "A3": (297.0, 420.0),
    "A2": (420.0, 594.0),
    "A1": (594.0, 841.0),
    "A0": (841.0, 1189.0),
    "ANSI A": (215.9, 279.4),
    "ANSI B": (279.4, 431.8),
    "ANSI C": (431.8, 558.8),
    "ANSI D": (558.8, 863.6),
    "ANSI E": (863.6, 1117.6),
}
"""The short side and the long one."""
_METRIC_CHOICES = ("A3", "A2", "A1", "A0")
_US_CHOICES = ("ANSI B", "ANSI C", "ANSI D", "ANSI E")
_METRIC_STEPS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)
_FEET_TO_THE_INCH = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)

MIN_HOLE_SPACING = 9.0
"""Holes that are closer than this on paper have no room for a name and a value each."""
_MIN_GAP_AT_FRAME = 5.0

# On A3 paper.
_BORDER = 10.0
_COORDINATE_BAND = 7.0
_PANEL = 88.0
_PORTRAIT_SHARES = (0.40, 0.29, 0.31)
"""Of the panel's length, for the legend, the notes and the title block."""
_LANDSCAPE_SHARES = (0.43, 0.28, 0.29)


class Box(NamedTuple):
    """A rectangle on the paper, from its top left corner."""

    left: float
    top: float
    width: float
    height: float

    def inset(self, gap: float) -> Box:
        return Box(self.left + gap, self.top + gap, self.width - 2 * gap, self.height - 2 * gap)

    def rows(self, *shares: float) -> list[Box]:
        """Split it from the top down, in proportion to the shares."""
        boxes = []
        top = self.top
        for share in shares:
            height = self.height * share / sum(shares)
            boxes.append(Box(self.left, top, self.width, height))
            top += height
        return boxes

    def columns(self, *shares: float) -> list[Box]:
        """Split it from left to right, in proportion to the shares."""
        turned = Box(self.top, self.left, self.height, self.width)
        return [Box(row.top, row.left, row.height, row.width) for row in turned.rows(*shares)]


@dataclass(frozen=True)
class Paper:
    """A sheet with a map, and a panel at its right (landscape) or below it (portrait)."""

    name: str
    is_landscape: bool

    @property
    def page(self) -> Box:
        short, long = PAPER_SIZES[self.name]
        return Box(0, 0, long, short) if self.is_landscape else Box(0, 0, short, long)

    @property
    def zoom(self) -> float:
        """The size of the panel and its lettering, over that on A3. They grow more slowly than the paper."""
        ratio = PAPER_SIZES[self.name][0] / PAPER_SIZES["A3"][0]
        return min(ratio, math.sqrt(ratio))

    @property
    def border(self) -> Box:
        return self.page.inset(_BORDER * self.zoom)

    @property
    def map(self) -> Box:
        return self._map_and_panel()[0].inset(_COORDINATE_BAND * self.zoom)

    @property
    def panels(self) -> list[Box]:
        """The places of the legend, the notes and the title block."""
        panel = self._map_and_panel()[1]
        return panel.rows(*_LANDSCAPE_SHARES) if self.is_landscape else panel.columns(*_PORTRAIT_SHARES)

    def least_scale(self, width: float, height: float) -> float:
        """The denominator of the largest scale at which ground of this size, in metres, fits the map."""
        room = self.map.inset(_MIN_GAP_AT_FRAME)
        return 1000 * max(width / room.width, height / room.height)

    def _map_and_panel(self) -> list[Box]:
        border = self.border
        panel = _PANEL * self.zoom
        if self.is_landscape:
            return border.columns(border.width - panel, panel)
        return border.rows(border.height - panel, panel)


def choose_paper(
    width: float, height: float, hole_spacing: float, in_feet: bool, name: str | None = None
) -> tuple[Paper, float]:
    """Return the paper and the scale's denominator for ground of this size. The arguments are in metres.

    With no ``name``, it is the smallest from A3 or ANSI B up that leaves room to label the holes, or else the largest.
    """
    if name is not None and name not in PAPER_SIZES:
        raise InputError(f'The paper "{name}" is not known. Choose one of: {", ".join(PAPER_SIZES)}.')
    choices = _US_CHOICES if in_feet else _METRIC_CHOICES
    for size in [name] if name else choices:
        orientations = [Paper(size, is_landscape=width >= height), Paper(size, is_landscape=width < height)]
        scales = [round_map_scale(paper.least_scale(width, height), in_feet) for paper in orientations]
        scale = min(scales)
        paper = orientations[scales.index(scale)]
        if 1000 * hole_spacing / scale >= MIN_HOLE_SPACING:
            break
    return paper, scale


def round_map_scale(least: float, in_feet: bool) -> float:
    """The first round denominator from ``least`` up. In feet, it gives a round number of feet to the inch."""
    unit = 12 if in_feet else 1
    steps = _FEET_TO_THE_INCH if in_feet else _METRIC_STEPS
    decade = unit * 10.0 ** math.floor(math.log10(least / unit))
    return next(step * decade for step in steps if step * decade >= least * (1 - 1e-12))
