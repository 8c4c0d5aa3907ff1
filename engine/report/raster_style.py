"""The style file that QGIS reads when it opens a raster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from ..files.sidecars import STYLE_MARK
from ..resources.circular891 import RELIABILITIES
from ..space.contour_levels import round_scale
from ..space.preview import Preview
from .palettes import RAMPS, RELIABILITY

_TEMPLATE = Path(__file__).parents[2] / "resources" / "raster.qml"


def style_text(preview: Preview, ramp: str) -> str:
    """The QML text that colours a raster. ``ramp`` is a key of ``RAMPS``, or "reliability" for the four classes."""
    has_classes = ramp == "reliability"
    values = [1.0, 2.0, 3.0, 4.0] if has_classes else legend_values(preview, ramp)
    step = values[1] - values[0]
    decimals = max(0, -math.floor(math.log10(step) + 0.01))
    suffix = escape(f" {preview.unit}".rstrip())
    if has_classes:
        kind = "EXACT"
        colours = list(RELIABILITY)
        labels = list(RELIABILITIES)
    else:
        kind = "INTERPOLATED"
        colours = _resample_ramp(RAMPS[ramp], len(values))
        labels = [f"{value:,.{decimals}f}{suffix}" for value in values]
    items = "\n".join(
        f'          <item value="{value!r}" color="{colour}" label="{label}" alpha="255"/>'
        for value, colour, label in zip(values, colours, labels, strict=True)
    )
    template = Template(_TEMPLATE.read_text("utf-8"))
    return template.substitute(
        mark=STYLE_MARK, low=values[0], high=values[-1], kind=kind, decimals=decimals, items=items, suffix=suffix
    )


def legend_values(preview: Preview, ramp: str) -> list[float]:
    """The values that a legend shows: round numbers, evenly spaced over the colours."""
    return round_scale(*preview.limits(ramp))


def _resample_ramp(ramp: Sequence[str], count: int) -> list[str]:
    """``count`` colours evenly spaced along the ramp, interpolated in red, green and blue. All are "#rrggbb"."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    positions = np.linspace(0, len(ramp) - 1, count)
    channels = [np.interp(positions, range(len(ramp)), channel) for channel in stops.T]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*channels, strict=True)]
