"""Figures for a report, drawn by matplotlib without its global state."""

from __future__ import annotations

import io
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

from ..compute.threads import single_threaded_blas
from ..monitor import Monitor
from .fonts import choose_fonts
from .right_to_left import as_drawn

FIGURE_WIDTH = 8.6
"""In inches. A page prints it at four fifths of that, so that 10-point labels match its tables."""
_DOTS_PER_INCH = 128
_SHAPES_TEXT_FROM = (3, 11)
"""From this version matplotlib joins Arabic letters, and orders them, by itself."""
_drawing_lock = threading.Lock()  # matplotlib's text layout is shared between figures


def png_of(draw: Callable[[Any], None], height: float, fitted: bool, monitor: Monitor) -> bytes:
    """Draws a figure ``height`` inches high. ``draw`` gets an empty matplotlib Figure.

    With ``fitted``, matplotlib then fits the axes to their labels.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with _drawing_lock, single_threaded_blas():
        figure = Figure((FIGURE_WIDTH, height), dpi=_DOTS_PER_INCH, constrained_layout=fitted)
        draw(figure)
        uncovered = choose_fonts(figure)
        FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})  # savefig draws twice
    if uncovered:
        monitor.log(f'No font on this computer has "{uncovered}", so a figure of the report shows boxes instead.')
    return image.getvalue()


def spaced_axes(
    figure: Any, count: int, columns: int, margins: Sequence[float], indent: float = 0, is_shared: bool = False
) -> list[Any]:
    """Makes ``count`` axes in rows, with fixed margins, for a figure that is not ``fitted``, and so draws sooner.

    ``margins`` are the inches around each axis: left, bottom, right and top. The first column has ``indent`` more.
    With ``is_shared`` they have the same limits, and only the outer ones label their ticks.
    """
    rows = math.ceil(count / columns)
    width, height = figure.get_size_inches()
    left, bottom, right, top = margins
    axis_width = (width - indent) / columns - left - right
    axis_height = height / rows - bottom - top
    spacing = {
        "left": (left + indent) / width,
        "right": 1 - right / width,
        "bottom": bottom / height,
        "top": 1 - top / height,
        "wspace": (left + right) / axis_width,
        "hspace": (bottom + top) / axis_height,
    }
    grid = figure.add_gridspec(rows, columns, **spacing)
    axes: list[Any] = []
    for index in range(count):
        first = axes[0] if axes and is_shared else None
        axis = figure.add_subplot(grid[index], sharex=first, sharey=first)
        if is_shared:
            axis.tick_params(labelleft=index % columns == 0, labelbottom=index + columns >= count)
        axes.append(axis)
    return axes


def literal(text: str) -> str:
    """A user's text as a figure must be given it. A pair of dollar signs would start a formula."""
    if not text.isascii():
        import matplotlib

        if matplotlib.__version_info__[:2] < _SHAPES_TEXT_FROM:
            text = as_drawn(text)
    return text.replace("$", r"\$")
