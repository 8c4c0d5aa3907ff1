"""A colour for each of many seams, and a legend that gives their whole names."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Array
from .figures import FIGURE_WIDTH, literal
from .palettes import SEAMS

_FONT_SIZE = 8
_MAX_LINE_LENGTH = 60
_LIGHTNESS = (30, 80)
"""A darker colour would pass for a hole's black line, and a lighter one would not show on the ground's tint."""
_MAX_CHROMA = 75
"""A more vivid colour would glare beside the rest."""

# In inches. A letter's width is that of capitals, so that columns do not run off the page.
_LETTER_WIDTH = 0.08
_SWATCH_WIDTH = 0.5
_LINE_HEIGHT = 0.145  # matplotlib 3.11 sets lines further apart than 3.6 does
_ROW_GAP = 0.05


@cache
def seam_colours(count: int) -> tuple[str, ...]:
    """The palette's colours, and after them each time the one that lies farthest in CIELAB from all before it."""
    colours = list(SEAMS[:count])
    candidates = [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in product(range(17, 239, 17), repeat=3)]
    places = cielab(candidates)
    is_legible = (places[:, 0] > _LIGHTNESS[0]) & (places[:, 0] < _LIGHTNESS[1])
    is_legible &= np.linalg.norm(places[:, 1:], axis=1) < _MAX_CHROMA
    distances = np.linalg.norm(places[:, None] - cielab(SEAMS), axis=2).min(axis=1) * is_legible
    while len(colours) < count:
        farthest = int(distances.argmax())
        colours.append(candidates[farthest])
        distances = np.minimum(distances, np.linalg.norm(places - places[farthest], axis=1))
    return tuple(colours)


def cielab(colours: Sequence[str]) -> Array:
    """The lightness and the two axes of hue (colours, 3) of sRGB colours. Distances there follow what the eye sees."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    shares_of_white = linear @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(shares_of_white > 0.008856, np.cbrt(shares_of_white), 7.787 * shares_of_white + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


class SeamLegend:
    """A legend across the top of a figure, in as many columns as fit. The seams run down each column in turn."""

    def __init__(self, seams: Sequence[str]) -> None:
        self._labels = [textwrap.wrap(name, _MAX_LINE_LENGTH) or [""] for name in seams]
        longest = max(len(line) for lines in self._labels for line in lines)
        column_width = _SWATCH_WIDTH + _LETTER_WIDTH * longest
        self._columns = max(min(int((FIGURE_WIDTH - 0.8) / column_width), len(seams)), 1)

    @property
    def height(self) -> float:
        """In inches."""
        rows = math.ceil(len(self._labels) / self._columns)
        line_counts = sorted(map(len, self._labels), reverse=True)
        return _LINE_HEIGHT * sum(line_counts[:rows]) + _ROW_GAP * rows + 0.15

    def draw(self, figure: Any) -> None:
        from matplotlib.patches import Patch

        swatches = [Patch(color=colour) for colour in seam_colours(len(self._labels))]
        # Without the space, matplotlib would drop a name that starts with an underscore.
        names = [literal(" " + "\n ".join(lines)) for lines in self._labels]
        style = {"fontsize": _FONT_SIZE, "handlelength": 1.4, "handletextpad": 0.2, "labelspacing": 0.4}
        figure.legend(swatches, names, loc="upper center", ncol=self._columns, frameon=False, **style)
