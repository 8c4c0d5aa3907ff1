"""What an auditor checks a model by: its variograms, its statistics beside the holes', and its estimates at them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, subsample
from ..table import Column, Table
from ..variogram.model import TITLES, Variogram
from .figures import literal, spaced_axes
from .palettes import BLUE, GREY, ORANGE
from .part import Part
from .quantities import Estimate
from .seam_legend import seam_colours

_MAX_VARIOGRAMS_DRAWN = 12
_VARIOGRAMS_IN_A_ROW = 4
_MAX_SITES_PAIRED = 700
_ROUNDING = 1e-9
"""A spread below this share of the values is only that of their last digits."""
_LAG_CLASSES = 10
_MAX_POINTS_PLOTTED = 5000
_MAX_LEGEND_ENTRIES = 12
_MAX_LABEL_LENGTH = 24


class FittedVariogram(NamedTuple):
    """A surface's variogram, with the sites and the values that it describes."""

    surface: str
    seam: str
    variogram: Variogram
    points: Array
    values: Array
    symbol: str
    """The values' unit. It is empty for a quality, and for transformed values."""
    remark: str = ""


class Distributions(NamedTuple):
    """One variable of one seam, in the holes and in the cells of the map."""

    seam: str
    in_holes: Array
    in_cells: Array


def add_variograms(part: Part, variograms: Sequence[FittedVariogram], metres: float) -> None:
    """Adds a table of all the variograms, and draws those of thickness. ``metres`` is the coordinates' unit."""
    part.table(_variograms_table(part, variograms, metres), "Variograms", max_rows=1000)
    sentences = ["Nugget and sill are in the square of the values' unit. The range is the practical one."]
    if any(fitted.variogram.ratio < 1 for fitted in variograms):
        sentences.append("It is along the azimuth, and the ratio is the minor range over that.")
    part.note(*sentences)
    drawn = [fitted for fitted in variograms if fitted.surface == "thickness"]
    drawn = sorted(drawn, key=lambda fitted: -len(fitted.values))[:_MAX_VARIOGRAMS_DRAWN]
    if not drawn:
        return
    columns = min(max(len(drawn), 2), _VARIOGRAMS_IN_A_ROW)
    rows = math.ceil(len(drawn) / columns)
    lag_unit, lag_factor = part.units.of("m")

    def draw(figure: Any) -> None:
        axes = spaced_axes(figure, len(drawn), columns, (0.6, 0.45, 0.2, 0.28), indent=0.2)
        for index, (axis, fitted) in enumerate(zip(axes, drawn, strict=True)):
            _draw_variogram(axis, fitted, metres * lag_factor, part.units.of(fitted.symbol)[1] ** 2)
            if index + columns >= len(drawn):
                axis.set_xlabel(f"Lag ({lag_unit})", fontsize=8)
            if index % columns == 0:
                axis.set_ylabel("Semivariance", fontsize=8)

    caption = "The thickness, over all directions. Dots are from pairs of holes, and the line is the model."
    part.figure(draw, caption, rows * (1.75 if rows > 1 else 2.2), fitted=False)


def add_statistics(part: Part, title: str, symbol: str, seams: Sequence[Distributions]) -> None:
    """Adds the statistics of a variable in the holes, beside those in the map's cells."""
    unit = f" ({symbol})" if symbol else ""
    columns = [Column("seam", "Seam", str), Column("source", "In", str), Column("count", "Values", int)]
    columns += [Column(name, f"{name}{unit}") for name in ("Mean", "Standard deviation", "Least", "Greatest")]
    rows = []
    for seam, in_holes, in_cells in seams:
        for source, values in (("holes", in_holes), ("map", in_cells)):
            rows.append([seam, part.wording.reworded(source), int(np.isfinite(values).sum()), *_statistics(values)])
    part.subheading(title)
    part.table(Table(columns, rows), f"Statistics of {title}", max_rows=len(rows))


def add_logged_against_modelled(
    part: Part, seams: Sequence[str], quantities: Mapping[str, tuple[Array, Array]], caption: str
) -> None:
    """Plots estimates against logs. ``quantities`` has both, as (holes, seams), by a title with their metric unit."""
    has_legend = 1 < len(seams) <= _MAX_LEGEND_ENTRIES
    colours = seam_colours(len(seams)) if has_legend else [BLUE] * len(seams)

    def draw(figure: Any) -> None:
        axes = spaced_axes(figure, len(quantities), 3, (0.75, 0.5, 0.15, 0.3))
        for axis, (title, (logged, estimated)) in zip(axes, quantities.items(), strict=True):
            title, factor = part.units.of_title(title)
            shown = subsample(len(logged), _MAX_POINTS_PLOTTED // len(seams) + 1)
            for seam, colour in enumerate(colours):
                style = {"color": colour, "markersize": 3, "markeredgewidth": 0, "alpha": 0.7}
                axis.plot(factor * logged[shown, seam], factor * estimated[shown, seam], "o", **style)
            middle = factor * float(np.nanmean(logged))
            axis.axline((middle, middle), slope=1, color=GREY, linewidth=0.8)
            axis.set_title(literal(part.wording.reworded(title)), fontsize=9, loc="left", y=1)
            axis.set_xlabel("Logged", fontsize=8)
            axis.set_ylabel("Modelled", fontsize=8)
            axis.locator_params(nbins=4)
            axis.tick_params(labelsize=8)
        if has_legend:
            # Without the space, matplotlib would drop a name that starts with an underscore.
            names = [literal(f" {name[:_MAX_LABEL_LENGTH]}") for name in seams]
            place = (len(quantities) / 3 + 0.02, 0.5)
            figure.legend(axes[0].lines, names, loc="center left", bbox_to_anchor=place, fontsize=8, frameon=False)

    part.figure(draw, caption, 2.7, fitted=False)


def _statistics(values: Array) -> list[Estimate | None]:
    known = values[np.isfinite(values)].astype(np.float64)
    if not len(known):
        return [None] * 4
    std = known.std() if np.ptp(known) > _ROUNDING * np.abs(known).max() else 0.0
    return [Estimate(number) for number in (known.mean(), std, known.min(), known.max())]


def _variograms_table(part: Part, variograms: Sequence[FittedVariogram], metres: float) -> Table:
    """A row for each structure."""
    columns = [
        Column("surface", "Surface", str),
        Column("values", "Values", str),
        Column("model", "Model", str),
        Column("sites", "Sites", int),
        Column("nugget", "Nugget"),
        Column("sill", "Partial sill"),
        Column("range", "Range (m)"),
        Column("azimuth", "Azimuth", int),
        Column("ratio", "Ratio"),
    ]
    rows = []
    for fitted in variograms:
        variogram = fitted.variogram
        unit, factor = part.units.of(fitted.symbol)
        surface = f"{fitted.seam}: {part.wording.reworded(fitted.surface)}".removeprefix(": ")
        values = ", ".join(filter(None, [unit, fitted.remark])) or "as sampled"
        anisotropy = [round(variogram.azimuth), round(variogram.ratio, 2)] if variogram.ratio < 1 else [None, None]
        nugget: float | None = float(variogram.nugget * factor**2)
        if not variogram.structures:
            rows.append([surface, values, "Nugget only", len(fitted.values), nugget, None, None, None, None])
        for structure in variogram.structures:
            model = TITLES[structure.model] + ("" if structure.shape is None else f", shape {structure.shape:.3g}")
            size = [float(structure.partial_sill * factor**2), float(structure.range * metres)]
            rows.append([surface, values, model, len(fitted.values), nugget, *size, *anisotropy])
            nugget = None
    return Table(columns, rows).without_empty_columns(kept=("nugget",))


def _draw_variogram(axis: Any, fitted: FittedVariogram, lag_factor: float, value_factor: float) -> None:
    lags, semivariances = _binned_pairs(fitted.points, fitted.values)
    model_lags = np.linspace(1e-6, 1, 60) * lags.max(initial=1e-6)
    # Over all directions, an anisotropic model is the average of its directions.
    modelled = np.mean([fitted.variogram(model_lags, azimuth) for azimuth in range(0, 180, 15)], axis=0)
    axis.plot(model_lags * lag_factor, modelled * value_factor, color=ORANGE, linewidth=1.4)
    axis.plot(lags * lag_factor, semivariances * value_factor, "o", color=BLUE, markersize=3)
    axis.set(xlim=0, ylim=0)
    axis.set_title(literal(fitted.seam[:_MAX_LABEL_LENGTH]), fontsize=8.5, loc="left", y=1)
    axis.locator_params(nbins=3)
    axis.tick_params(labelsize=7.5)


def _binned_pairs(points: Array, values: Array) -> tuple[Array, Array]:
    """The classical variogram's mean lags and semivariances, over the closer three quarters of some sites' pairs.

    ``empirical_variograms`` takes all sites, but has a kernel that a first run would have to compile for this alone.
    """
    from scipy.spatial.distance import pdist

    chosen = subsample(len(values), _MAX_SITES_PAIRED)
    distances = pdist(points[chosen])
    max_lag = np.quantile(distances, 0.75)
    is_close = distances <= max_lag
    lags = distances[is_close]
    squares = pdist(values[chosen, None], "sqeuclidean")[is_close]
    classes = np.minimum((lags * (_LAG_CLASSES / max_lag)).astype(int), _LAG_CLASSES - 1)
    counts = np.bincount(classes)
    lag_sums = np.bincount(classes, lags)
    square_sums = np.bincount(classes, squares)
    has_pairs = counts > 0
    return lag_sums[has_pairs] / counts[has_pairs], square_sums[has_pairs] / counts[has_pairs] / 2
