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
from .palettes import BLUE, ORANGE


def empirical_table(empirical: Sequence[EmpiricalVariogram]) -> Table:
    """A row for each direction and lag, with the classical and the robust estimate of the semivariance."""
    columns = [
        Column("azimuth", "Azimuth"),
        Column("pairs", "Pairs", int),
        Column("lag", "Mean lag"),
        Column("classical", "Classical"),
        Column("robust", "Robust"),
    ]
    rows = []
    for curve in empirical:
        lag_classes = zip(
            curve.pairs.tolist(), curve.lags.tolist(), curve.classical.tolist(), curve.robust.tolist(), strict=True
        )
        rows += [[curve.azimuth, *lag_class] for lag_class in lag_classes]
    return Table(columns, rows)


def fits_table(fits: Sequence[WeightedFit]) -> Table:
    """A row for each structure of each weighted least-squares fit."""
    columns = [
        Column("model", "Model", str),
        Column("fitting_error", "Fitting error"),
        Column("nugget", "Nugget"),
        Column("partial_sill", "Partial sill"),
        Column("range", "Range"),
        Column("shape", "Shape"),
    ]
    rows = []
    for fit in fits:
        for structure in fit.variogram.structures:
            parameters = [fit.variogram.nugget, structure.partial_sill, structure.range, structure.shape]
            rows.append([TITLES[structure.model], fit.error, *parameters])
    return Table(columns, rows)


def add_variogram(
    page: Page,
    chosen: Variogram,
    empirical: Sequence[EmpiricalVariogram],
    short_lags: EmpiricalVariogram,
    fits: Sequence[WeightedFit],
    robust: bool,
    unit: str,
) -> None:
    """Adds the chosen model against the empirical variograms, then the weighted fits and the table of lags.

    ``empirical`` has the omnidirectional variogram first, and ``short_lags`` is a finer one near the origin.
    """

    def plot(axis: Any, curve: EmpiricalVariogram, title: str) -> None:
        max_lag = curve.lags.max() if len(curve.lags) else 1
        lags = np.linspace(1e-6, 1, 200) * max_lag
        # Over all directions, an anisotropic model is the average of its directions.
        azimuths = [10.0 * step for step in range(18)] if curve.azimuth is None else [curve.azimuth]
        semivariances = np.mean([chosen(lags, azimuth) for azimuth in azimuths], axis=0)
        axis.plot(lags, semivariances, color=ORANGE, linewidth=2, label="Saved model")
        axis.plot(curve.lags, curve.classical, "o", color=BLUE, markersize=4, label="Classical")
        axis.plot(curve.lags, curve.robust, "s", color=BLUE, fillstyle="none", markersize=4, label="Robust")
        axis.set(xlabel=f"Lag ({unit})", title=title)
        axis.locator_params(axis="x", nbins=4)
        axis.update_datalim([(0, 0)])

    def draw_omnidirectional(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        plot(left, short_lags, "Short lags")
        plot(right, empirical[0], "All lags")
        left.set(ylabel="Semivariance")
        right.legend(frameon=False)

    def draw_directional(figure: Any) -> None:
        axes = figure.subplots(1, len(empirical) - 1, sharey=True, squeeze=False)[0]
        for axis, curve in zip(axes, empirical[1:], strict=True):
            plot(axis, curve, f"Azimuth {curve.azimuth:g}°")

    def draw_weighted_fits(figure: Any) -> None:
        axis = figure.subplots()
        curve = empirical[0]
        lags = np.linspace(1e-6, 1, 200) * curve.lags.max()
        for fit in fits:
            axis.plot(lags, fit.variogram(lags), linewidth=1.2, label=TITLES[fit.variogram.structures[0].model])
        axis.plot(curve.lags, curve.robust if robust else curve.classical, "o", color="black", markersize=4)
        axis.set(xlabel=f"Lag ({unit})", ylabel="Semivariance", xlim=0, ylim=0)
        axis.legend(frameon=False, ncol=2)

    page.answer.facts(chosen.parameters())
    page.picture.figure(
        draw_omnidirectional,
        "All directions. Short lags decide the estimates, so a fit for prediction may miss long ones.",
    )
    if len(empirical) > 1:
        page.body.heading("By direction")
        page.body.figure(draw_directional, "Azimuths are in degrees clockwise from north.", height=2.5)
    if fits:
        page.body.heading("Weighted least-squares fits")
        page.body.paragraph(
            f"Each model fitted to the {'robust' if robust else 'classical'} variogram. The fitting error is the sum "
            "over lags of (1 − empirical / model)², as in Hristopulos et al. (2021)."
        )
        page.body.table(fits_table(fits))
        page.body.figure(draw_weighted_fits, "The weighted fits.")
    page.appendix.heading("Empirical variogram")
    page.appendix.table(empirical_table(empirical[:1]).without("azimuth"))
