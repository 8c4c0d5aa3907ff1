"""The parts of a report on one map: the data, the volume and the cross-validation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..notices import counted
from ..prediction import Prediction
from ..stats.error_bar import ErrorBar
from ..stats.simulated_error_bar import SimulatedErrorBar
from ..table import Column, Table
from ..units import readable
from ..validation.measures import TITLES
from .figures import literal, spaced_axes
from .palettes import BLUE, ORANGE
from .part import Headline, Part
from .quantities import Estimate, ReportUnits

_SCORES_IN_UNIT = ("me", "mae", "rmse", "maxae", "interval_width", "interval_score")


def volume_sentences(
    amount: float, error: ErrorBar | None, unit: str, confidence: float, what: str = "Volume"
) -> list[str]:
    """An amount and its error bar in words. Quantiles are spelt out, since trades disagree on what P90 means."""
    if error is None:
        return [f"{what}: {readable(amount)} {unit}."]
    low, high = map(readable, error.interval(confidence))
    low_case, high_case = map(readable, error.interval(0.8))
    if isinstance(error, SimulatedErrorBar):
        return [
            f"{what}: {readable(amount)} {unit} on the map, and {readable(error.expected)} {unit} expected within the "
            f"limits, with a {100 * confidence:g} % interval of {low} to {high} {unit}.",
            f"There is a 90 % chance of at least {low_case} {unit}, and a 10 % chance of at least {high_case} {unit}.",
        ]
    return [
        f"{what}: {readable(amount)} {unit}, with a standard error of {readable(error.std, 3)} {unit}.",
        f"Its {100 * confidence:g} % interval is {low} to {high} {unit}. There is a 90 % chance of at least "
        f"{low_case} {unit}, and a 10 % chance of at least {high_case} {unit}.",
    ]


def estimate_of(amount: float, error: ErrorBar | None, confidence: float) -> Estimate:
    """An amount that is rounded no finer than its error bar allows."""
    if error is None:
        return Estimate(amount)
    low, high = error.interval(confidence)
    return Estimate(amount, (high - low) / 2)


def interval_text(units: ReportUnits, error: ErrorBar, confidence: float, symbol: str) -> str:
    """Such as "8.3 to 9.1 Mt". ``symbol`` is the metric unit of the error bar."""
    low, high = error.interval(confidence)
    return units.span([Estimate(limit, (high - low) / 2) for limit in (low, high)], symbol)


def amount_headline(
    units: ReportUnits, label: str, amount: float, error: ErrorBar | None, symbol: str, confidence: float
) -> Headline:
    """A volume or a tonnage, with its range under it."""
    remark = f"{100 * confidence:g} % range: {interval_text(units, error, confidence, symbol)}" if error else ""
    return Headline(label, units.text(estimate_of(amount, error, confidence), symbol), remark)


def chances_sentence(units: ReportUnits, error: ErrorBar, symbol: str) -> str:
    low, high = error.interval(0.8)
    low_case, high_case = (units.text(Estimate(case, (high - low) / 2), symbol) for case in (low, high))
    return f"There is a 90 % chance of at least {low_case}, and a 10 % chance of at least {high_case}."


def error_sentence(units: ReportUnits, scores: Mapping[str, float], symbol: str) -> str:
    """The map's error at one place. ``scores`` are from validation at the map's distances."""
    if not np.isfinite(scores["mae"]):
        return ""
    return (
        f"At any one place the map is out by {units.text(scores['mae'], symbol)} on average (root mean square "
        f"{units.text(scores['rmse'], symbol)}), as found by holding holes out."
    )


def coordinate(value: float) -> str:
    """Formats a coordinate in full, whereas other numbers in a table are rounded to four digits."""
    return f"{value:.1f}" if abs(value) >= 1000 else f"{value:.5g}"


def add_data(part: Part, values: Array, label: str, facts: Mapping[str, Any], mapped: Array | None = None) -> None:
    """Adds the samples' statistics and histogram, with the histogram of the ``mapped`` cells over it."""
    part.heading("The data")
    statistics = {
        "Least, median, greatest": ", ".join(map(readable, np.quantile(values, [0, 0.5, 1]))),
        "Mean, standard deviation": f"{readable(values.mean())}, {readable(values.std(ddof=1))}",
    }
    part.facts({**facts, **statistics})

    def draw(figure: Any) -> None:
        (axis,) = spaced_axes(figure, 1, 1, margins=(0.75, 0.55, 0.25, 0.1))
        bin_count = min(40, max(5, round(len(values) ** 0.5)))
        edges = np.histogram_bin_edges(values, bin_count)
        percent_per_sample = np.full(len(values), 100 / len(values))
        axis.hist(values, edges, weights=percent_per_sample, color=BLUE, alpha=0.75, label="Samples")
        cells = np.empty(0) if mapped is None else mapped[np.isfinite(mapped)]
        if len(cells):
            cell_counts, _ = np.histogram(cells, edges)
            axis.stairs(100 * cell_counts / len(cells), edges, color=ORANGE, linewidth=1.6, label="Map cells")
            axis.legend(frameon=False)
        axis.set(xlabel=literal(label), ylabel="Share (%)")

    caption = "Histogram of the samples."
    if mapped is not None:
        caption += " An estimate is smoother than the ground, so the map's histogram is narrower."
    part.figure(draw, caption, height=2.3, fitted=False)


def scaled_scores(scores: Mapping[str, float], factor: float) -> dict[str, float]:
    """Validation scores of values that are multiplied by ``factor``, to put them in another unit."""
    return {key: score * factor if key in _SCORES_IN_UNIT else score for key, score in scores.items()}


def measures_table(rows: Mapping[str, Mapping[str, float]]) -> Table:
    """A table of validation scores, with a row for each method. Any further key, such as seconds, becomes a column."""
    keys = list(next(iter(rows.values())))
    columns = [Column(key, TITLES.get(key, key.capitalize()), int if key == "n" else float) for key in keys]
    return Table([Column("method", "Method", str), *columns], [[name, *row.values()] for name, row in rows.items()])


def add_measures(part: Part, table: Table, observed: Array, confidence: float, symbol: str = "") -> None:
    """Adds a ``measures_table``, transposed to fit the page, and explains it. ``symbol`` is its unit."""
    methods = [Column(row[0], row[0]) for row in table.rows]
    rows = []
    for index, measure in enumerate(table.columns[1:], 1):
        scores = [row[index] for row in table.rows]
        has_unit = symbol and measure.key in _SCORES_IN_UNIT
        rows.append([f"{measure.title} ({symbol})" if has_unit else measure.title, *scores])
    part.table(Table([Column("measure", "Measure", str), *methods], rows))
    part.note(
        "An error is the estimate minus the observation. ME is their mean, MAE their mean size, RMSE their root mean "
        "square and MaxAE the largest; MARE and RMSRE are relative to the observation. Coverage is the share of "
        f"samples inside the {100 * confidence:g} % interval, and should be near {confidence:g}. The interval score "
        f"adds a penalty for each miss to the width: lower is better. {zeros_note(observed)}"
    )


def zeros_note(observed: Array) -> str:
    zeros = int(np.sum(observed == 0))
    return f"The relative measures skip {counted(zeros, 'observation')} of zero thickness." if zeros else ""


def scatter(axis: Any, observed: Array, estimated: Array, label: str) -> None:
    """Plots estimates against observations, with the 1:1 line."""
    shown = subsample(len(observed), 20_000)
    size = min(max(120 / np.sqrt(len(shown)), 1.2), 5)
    axis.plot(observed[shown], estimated[shown], "o", color=BLUE, markersize=size, markeredgewidth=0, alpha=0.5)
    axis.axline((observed.mean(), observed.mean()), slope=1, color="#444444", linewidth=0.8)
    axis.set(xlabel=f"Observed {literal(label)}", ylabel="Estimated")


def add_leave_one_out(part: Part, observed: Array, predicted: Prediction, label: str) -> None:
    """Adds the scatter plot of leave-one-out estimates, and the histogram of their errors."""

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        scatter(left, observed, predicted.mean, label)
        errors = predicted.mean - observed
        right.hist(errors[np.isfinite(errors)], 40, color=BLUE)
        right.locator_params(nbins=6)
        right.set(xlabel="Estimate minus observation", ylabel="Samples")

    part.figure(draw, "Each sample estimated from all the others.")
