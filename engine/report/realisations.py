"""The part of a report that states a resource from realisations: the volume and tonnage against the cutoff."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..simulation.ensemble import Ensemble, low_median_high
from ..table import Column, Table
from .figures import literal
from .page import Page
from .palettes import BLUE

_CHANCES = {"low": "90 % chance of at least", "median": "50 % chance of at least", "high": "10 % chance of at least"}
_MINIMUM_COLOUR = "#c2410c"


def curve_table(ensemble: Ensemble, to_m3: float, to_m2: float, density: float | None) -> Table:
    """The cutoff–tonnage curve: for each cutoff the median area, and three quantiles of the volume and tonnage."""
    volumes = low_median_high(ensemble.volumes) * to_m3
    tonnages = ensemble.tonnage_quantiles(to_m3, density)
    if tonnages is None:
        tonnages = np.full(volumes.shape, np.nan)
    median_areas = low_median_high(ensemble.areas)[1] * to_m2
    columns = [Column("cutoff", "Cutoff"), Column("area_median_m2", "Median area (m²)")]
    columns += [Column(f"volume_{key}_m3", f"{title} (m³)") for key, title in _CHANCES.items()]
    columns += [Column(f"tonnage_{key}_t", f"{title} (t)") for key, title in _CHANCES.items()]
    rows = np.vstack([ensemble.cutoffs, median_areas, volumes, tonnages]).T.tolist()
    return Table(columns, [[None if np.isnan(cell) else cell for cell in row] for row in rows])


def add_ensemble(page: Page, ensemble: Ensemble, to_m3: float, to_m2: float, density: float | None, label: str) -> None:
    """Adds the curve as a figure, with a histogram of the realisations at the minimum, and its table."""
    has_tonnage = density is not None or ensemble.masses is not None
    amounts = ensemble.volumes * (density or 1) if ensemble.masses is None else ensemble.masses
    amounts = amounts * to_m3
    unit, size = page.units.multiple("t" if has_tonnage else "m³", amounts.max())
    amounts = amounts / size
    axis_label = f"Tonnage ({unit})" if has_tonnage else f"Volume ({unit})"

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        low, median, high = low_median_high(amounts)
        left.fill_between(ensemble.cutoffs, low, high, color=BLUE, alpha=0.3, linewidth=0)
        left.plot(ensemble.cutoffs, median, color=BLUE)
        left.axvline(ensemble.minimum, color=_MINIMUM_COLOUR, linewidth=0.8)
        left.set(xlabel=f"Cutoff: {literal(label)}", ylabel=axis_label)
        right.hist(amounts[:, ensemble.minimum_index], 20, color=BLUE)
        right.locator_params(nbins=5)
        right.set(xlabel=f"{axis_label} above the minimum", ylabel="Realisations")

    page.body.heading("Against the cutoff")
    page.body.figure(
        draw,
        "Left: the median, in a band that holds 80 % of the realisations. Right: all of them at the minimum thickness.",
    )
    table = curve_table(ensemble, to_m3, to_m2, density).without("volume" if has_tonnage else "tonnage")
    page.appendix.heading("The amounts at each cutoff")
    page.appendix.table(Table([Column("cutoff", f"Cutoff: {label}"), *table.columns[1:]], table.rows))
