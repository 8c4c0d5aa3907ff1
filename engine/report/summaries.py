"""The parts of a report on one map: the data, the volume and the cross-validation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..prediction import Prediction
from ..stats.error_bar import ErrorBar
from ..table import Column, Table
from ..units import readable
from ..validation.measures import TITLES
from .page import Page, literal, spaced_axes

BLUE = "#1d6a82"


def volume_sentences(
    amount: float, error: ErrorBar | None, unit: str, confidence: float, what: str = "Volume"
) -> list[str]:
    """An amount and its error bar in words. Quantiles are spelt out, since trades disagree on what P90 means."""
    if error is None:
        return [f"{what}: {readable(amount)} {unit}."]
    (low, high), (least, most) = (map(readable, error.interval(level)) for level in (confidence, 0.8))
    return [
        f"{what}: {readable(amount)} {unit}, with a standard error of {readable(error.std, 3)} {unit}.",
        f"Its {100 * confidence:g} % interval is {low} to {high} {unit}. There is a 90 % chance of at least "
        f"{least} {unit}, and a 10 % chance of at least {most} {unit}.",
    ]


def amount_tile(
    label: str, amount: float, error: ErrorBar | None, unit: str, confidence: float
) -> tuple[str, str, str]:
    remark = ""
    if error is not None:
        low, high = error.interval(confidence)
        remark = f"{100 * confidence:g} % interval: {readable(low)} to {readable(high)}"
    return label, f"{readable(amount)} {unit}", remark


def error_tile(scores: Mapping[str, float], unit: str) -> tuple[str, str, str]:
    """From the measures at the map's distances."""
    return "Map error (MAE)", f"{readable(scores['mae'], 3)} {unit}", f"RMSE {readable(scores['rmse'], 3)} {unit}"


def coordinate(value: float) -> str:
    """In full, where other numbers in a table are rounded to four digits."""
    return f"{value:.1f}" if abs(value) >= 1000 else f"{value:.5g}"


def add_data(page: Page, values: Array, label: str, facts: Mapping[str, Any], mapped: Array | None = None) -> None:
    page.heading("Data")
    spread = {"Least, median, greatest": ", ".join(map(readable, np.quantile(values, [0, 0.5, 1])))}
    page.facts(
        {**facts, **spread, "Mean, standard deviation": f"{readable(values.mean())}, {readable(values.std(ddof=1))}"}
    )

    def draw(figure: Any) -> None:
        (axis,) = spaced_axes(figure, 1, 1, (0.75, 0.55, 0.25, 0.1))
        edges = np.histogram_bin_edges(values, min(40, max(5, round(len(values) ** 0.5))))
        axis.hist(
            values, edges, weights=np.full(len(values), 100 / len(values)), color=BLUE, alpha=0.75, label="Samples"
        )
        cells = np.empty(0) if mapped is None else mapped[np.isfinite(mapped)]
        if len(cells):
            axis.stairs(
                100 * np.histogram(cells, edges)[0] / len(cells),
                edges,
                color="#c2410c",
                linewidth=1.6,
                label="Map cells",
            )
            axis.legend(frameon=False)
        axis.set(xlabel=literal(label), ylabel="Share (%)")

    smoothing = (
        "" if mapped is None else " An estimate is smoother than the ground, so the map's histogram is narrower."
    )
    page.figure(draw, "Histogram of the samples." + smoothing, 2.6, fitted=False)


def measures_table(rows: Mapping[str, Mapping[str, float]]) -> Table:
    """A row a method. Any further key, such as seconds, becomes a column."""
    keys = list(next(iter(rows.values())))
    columns = [Column(key, TITLES.get(key, key.capitalize()), int if key == "n" else float) for key in keys]
    return Table([Column("method", "Method", str), *columns], [[name, *row.values()] for name, row in rows.items()])


def add_measures(page: Page, table: Table, observed: Array, confidence: float) -> None:
    """With a column a method, which fits the page."""
    methods = [Column(row[0], row[0]) for row in table.rows]
    rows = [[column.title, *(row[i] for row in table.rows)] for i, column in enumerate(table.columns) if i]
    page.table(Table([Column("measure", "Measure", str), *methods], rows))
    page.paragraph(
        "An error is the estimate minus the observation. ME is their mean, MAE their mean size, RMSE their root mean "
        "square and MaxAE the largest; MARE and RMSRE are relative to the observation. Coverage is the share of "
        f"samples inside the {100 * confidence:g} % interval, and should be near {confidence:g}. The interval score "
        f"adds a penalty for each miss to the width: lower is better. {zeros_note(observed)}"
    )


def zeros_note(observed: Array) -> str:
    zeros = int(np.sum(observed == 0))
    return f"The relative measures skip {zeros:,} observation(s) of zero thickness." if zeros else ""


def scatter(axis: Any, observed: Array, estimated: Array, label: str) -> None:
    shown = subsample(len(observed), 20_000)
    size = min(max(120 / np.sqrt(len(shown)), 1.2), 5)
    axis.plot(observed[shown], estimated[shown], "o", color=BLUE, markersize=size, markeredgewidth=0, alpha=0.5)
    axis.axline((observed.mean(), observed.mean()), slope=1, color="#444444", linewidth=0.8)
    axis.set(xlabel=f"Observed {literal(label)}", ylabel="Estimated")


def add_leave_one_out(page: Page, observed: Array, predicted: Prediction, label: str) -> None:
    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        scatter(left, observed, predicted.mean, label)
        errors = predicted.mean - observed
        right.hist(errors[np.isfinite(errors)], 40, color=BLUE)
        right.set(xlabel="Estimate minus observation", ylabel="Samples")

    page.figure(draw, "Each sample estimated from all the others.")
