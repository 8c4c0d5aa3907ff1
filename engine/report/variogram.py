"""The report on a variogram."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..table import Column, Table
from ..variogram.empirical import EmpiricalVariogram
from ..variogram.least_squares import WeightedFit
from ..variogram.model import TITLES, Variogram
from .page import Page
from .summaries import BLUE


def empirical_table(empirical: Sequence[EmpiricalVariogram]) -> Table:
    columns = [Column("azimuth", "Azimuth"), Column("pairs", "Pairs", int), Column("lag", "Mean lag")]
    rows = [
        [curve.azimuth, *row]
        for curve in empirical
        for row in zip(*(a.tolist() for a in (curve.pairs, curve.lags, curve.classical, curve.robust)), strict=True)
    ]
    return Table([*columns, Column("classical", "Classical"), Column("robust", "Robust")], rows)


def fits_table(fits: Sequence[WeightedFit]) -> Table:
    titles = ("Fitting error", "Nugget", "Partial sill", "Range", "Shape")
    rows = [
        [TITLES[s.model], fit.error, fit.variogram.nugget, s.partial_sill, s.range, s.shape]
        for fit in fits
        for s in fit.variogram.structures
    ]
    return Table([Column("model", "Model", str), *(Column(t.lower().replace(" ", "_"), t) for t in titles)], rows)


def add_variogram(
    page: Page,
    chosen: Variogram,
    empirical: Sequence[EmpiricalVariogram],
    close: EmpiricalVariogram,
    fits: Sequence[WeightedFit],
    robust: bool,
    unit: str,
) -> None:
    def plot(axis: Any, curve: EmpiricalVariogram, title: str) -> Any:
        lags = np.linspace(1e-6, 1, 200) * (curve.lags.max() if len(curve.lags) else 1)
        # Over all directions, an anisotropic model is the average of its directions.
        azimuths = [10.0 * step for step in range(18)] if curve.azimuth is None else [curve.azimuth]
        axis.plot(
            lags,
            np.mean([chosen(lags, a) for a in azimuths], axis=0),
            color="#c2410c",
            linewidth=2,
            label="Saved model",
        )
        axis.plot(curve.lags, curve.classical, "o", color=BLUE, markersize=4, label="Classical")
        axis.plot(curve.lags, curve.robust, "s", color=BLUE, fillstyle="none", markersize=4, label="Robust")
        axis.set(xlabel=f"Lag ({unit})", title=title)
        axis.locator_params(axis="x", nbins=4)
        axis.update_datalim([(0, 0)])
        return lags

    def all_directions(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        plot(left, close, "Short lags")
        plot(right, empirical[0], "All lags")
        left.set(ylabel="Semivariance")
        right.legend(frameon=False)

    def directions(figure: Any) -> None:
        axes = figure.subplots(1, len(empirical) - 1, sharey=True, squeeze=False)[0]
        for axis, curve in zip(axes, empirical[1:], strict=True):
            plot(axis, curve, f"Azimuth {curve.azimuth:g}°")

    def models(figure: Any) -> None:
        axis = figure.subplots()
        curve = empirical[0]
        lags = np.linspace(1e-6, 1, 200) * curve.lags.max()
        for fit in fits:
            axis.plot(lags, fit.variogram(lags), linewidth=1.2, label=TITLES[fit.variogram.structures[0].model])
        axis.plot(curve.lags, curve.robust if robust else curve.classical, "o", color="black", markersize=4)
        axis.set(xlabel=f"Lag ({unit})", ylabel="Semivariance", xlim=0, ylim=0)
        axis.legend(frameon=False, ncol=2)

    page.heading("Saved model")
    page.facts(chosen.parameters())
    page.figure(
        all_directions, "All directions. Short lags decide the estimates, so a fit for prediction may miss long ones."
    )
    if len(empirical) > 1:
        page.figure(directions, "By direction, in degrees clockwise from north.", 2.8)
    if fits:
        page.heading("Weighted least-squares fits")
        page.paragraph(
            f"Each model fitted to the {'robust' if robust else 'classical'} variogram. The fitting error is the sum "
            "over lags of (1 − empirical / model)², as in Hristopulos et al. (2021)."
        )
        page.table(fits_table(fits))
        page.figure(models, "The weighted fits.")
    page.heading("Empirical variogram")
    page.table(empirical_table(empirical[:1]).without("azimuth"))
