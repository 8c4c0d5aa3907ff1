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
    """``ramp`` is a key of ``RAMPS``, or "reliability"."""
    classes = ramp == "reliability"
    values = [1.0, 2.0, 3.0, 4.0] if classes else legend_values(preview, ramp)
    low = values[0]
    high = values[-1]
    colours = RELIABILITY if classes else _colours(RAMPS[ramp], len(values))
    decimals = max(0, -math.floor(math.log10(values[1] - low) + 0.01))
    suffix = escape(f" {preview.unit}".rstrip())
    labels = RELIABILITIES if classes else [f"{value:,.{decimals}f}{suffix}" for value in values]
    items = "\n".join(
        f'          <item value="{value!r}" color="{colour}" label="{label}" alpha="255"/>'
        for value, colour, label in zip(values, colours, labels, strict=True)
    )
    kind = "EXACT" if classes else "INTERPOLATED"
    template = Template(_TEMPLATE.read_text("utf-8"))
    return template.substitute(
        mark=STYLE_MARK, low=low, high=high, kind=kind, decimals=decimals, items=items, suffix=suffix
    )


def legend_values(preview: Preview, ramp: str) -> list[float]:
    """Round, and evenly spaced over the colours."""
    return round_scale(*preview.limits(ramp))


def _colours(ramp: Sequence[str], count: int) -> list[str]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    channels = [np.interp(np.linspace(0, len(ramp) - 1, count), range(len(ramp)), each) for each in stops.T]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*channels, strict=True)]
