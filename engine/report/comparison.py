"""The part of a report that compares methods."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree
from ..table import Column, Table
from ..validation.comparison import CALIBRATION_LEVELS, Comparison
from .figures import literal, spaced_axes
from .palettes import BLUE
from .part import Part
from .summaries import add_measures, measures_table, scaled_scores, scatter

_MAX_COLUMNS = 4


def comparison_table(comparison: Comparison, factor: float = 1.0) -> Table:
    """A row for each method: its scores, and the seconds that it took. ``factor`` puts them in another unit."""
    rows = {}
    for name, outcome in comparison.outcomes.items():
        rows[name] = scaled_scores(outcome.measures, factor) | {"seconds": outcome.seconds}
    return measures_table(rows)


def add_coverage(part: Part, comparison: Comparison) -> None:
    """Adds a table of the intervals' coverage near and far from holes, and in smooth and rough ground."""
    if not any(outcome.measures["n"] for outcome in comparison.outcomes.values()):
        return
    confidence = next(iter(comparison.outcomes.values())).predicted.confidence
    sites = len(np.unique(comparison.rows))
    columns = [Column(name, f"{name} (%)") for name in comparison.outcomes]
    rows = []
    for ground, coverages in comparison.coverage_by_ground().items():
        percentages = [round(100 * coverage) for coverage in coverages.values()]
        rows.append([ground, *percentages])
    part.table(Table([Column("ground", f"Coverage of the {100 * confidence:g} % interval", str), *columns], rows))
    # Two binomial standard errors of a coverage over a quarter of the sites, in percentage points.
    sampling_error = 200 * (confidence * (1 - confidence) / max(sites / 4, 1)) ** 0.5
    part.note(
        "Each row is a quarter of the predictions: by the distance to the nearest hole that was kept, or by the spread "
        f"of the nearest twelve. With {sites:,} sites, chance alone moves each figure by {max(sampling_error, 1):.0f} "
        "or more points at times."
    )


def add_scores(part: Part, comparison: Comparison, factor: float = 1.0, symbol: str = "") -> None:
    """Adds the table of the methods' scores. ``factor`` puts them in another unit, which ``symbol`` names."""
    confidence = next(iter(comparison.outcomes.values())).predicted.confidence
    add_measures(part, comparison_table(comparison, factor), comparison.observed, confidence, symbol)


def add_scatter_plots(part: Part, comparison: Comparison, label: str) -> None:
    """Adds each method's estimates of the held-out samples, against their values."""

    def draw(figure: Any) -> None:
        for axis, name in _axis_for_each_method(figure, comparison):
            scatter(axis, comparison.observed, comparison.outcomes[name].predicted.mean, label)
            axis.set_xlabel("")
            if not axis.get_subplotspec().is_first_col():
                axis.set_ylabel("")
            axis.locator_params(nbins=4)
        figure.supxlabel(f"Observed {literal(label)}", x=0.54, y=0.03 / _row_count(comparison), fontsize="medium")

    caption = "Estimates of held-out samples against their observed values."
    part.figure(draw, caption, 2.7 * _row_count(comparison), fitted=False)


def add_errors(part: Part, comparison: Comparison) -> None:
    """Adds histograms of the errors, their spread, and the calibration of the intervals."""
    errors = {name: outcome.predicted.mean - comparison.observed for name, outcome in comparison.outcomes.items()}

    def draw(figure: Any) -> None:
        finite_errors = {name: values[np.isfinite(values)] for name, values in errors.items()}
        edges = np.histogram_bin_edges(np.concatenate(list(finite_errors.values())), 50)
        for axis, name in _axis_for_each_method(figure, comparison):
            axis.hist(finite_errors[name], edges, color=BLUE)
            axis.set(xlabel="Error")

    part.figure(draw, "The errors: estimate minus observation.", 2.3 * _row_count(comparison), fitted=False)
    _add_spread_and_calibration(part, comparison, errors)


def _row_count(comparison: Comparison) -> int:
    return math.ceil(len(comparison.outcomes) / _MAX_COLUMNS)


def _axis_for_each_method(figure: Any, comparison: Comparison) -> list[tuple[Any, str]]:
    names = list(comparison.outcomes)
    columns = min(len(names), _MAX_COLUMNS)
    margins = (0.2, 0.55, 0.2, 0.3)
    axes = spaced_axes(figure, len(names), columns, margins, indent=0.75, is_shared=True)
    for axis, name in zip(axes, names, strict=True):
        axis.set_title(name, fontsize=9, y=1)
    return list(zip(axes, names, strict=True))


def _add_spread_and_calibration(part: Part, comparison: Comparison, errors: dict[str, Any]) -> None:
    """Adds box plots of the MAE over splits or parts of the area, and the coverage at each stated confidence."""
    groups = comparison.split
    grouping = "splits"
    if comparison.fitted or groups.max() == 0:
        # Points that follow each other in a tree's order lie close together.
        rank_in_tree = np.argsort(build_tree(comparison.points, 2).order)
        groups = rank_in_tree * 8 // len(groups)
        grouping = "eight parts of the area"

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.boxplot([_mae_by_group(method_errors, groups) for method_errors in errors.values()])
        left.set_xticks(range(1, len(errors) + 1), list(errors), rotation=20, ha="right", fontsize=8)
        left.set(ylabel="MAE")
        right.plot([45, 100], [45, 100], color="#888888", linewidth=0.8)
        for name, outcome in comparison.outcomes.items():
            right.plot(
                100 * np.array(CALIBRATION_LEVELS), 100 * np.array(outcome.coverages), "o-", markersize=3, label=name
            )
        right.set(xlabel="Stated confidence (%)", ylabel="Samples covered (%)")
        right.legend(frameon=False, fontsize=8)

    part.figure(draw, f"Left: MAE over the {grouping}. Right: calibration; honest intervals follow the diagonal.")


def _mae_by_group(errors: Array, groups: Array) -> list[float]:
    """The mean absolute error of each group that has any estimate."""
    has_estimate = np.isfinite(errors)
    return [np.abs(errors[has_estimate & (groups == group)]).mean() for group in np.unique(groups[has_estimate])]


def add_stability(part: Part, comparison: Comparison) -> None:
    """Adds a table of how each fitted parameter varies from split to split."""
    part.heading("Parameter stability")
    if comparison.fitted:
        part.paragraph("This scheme fits each method once. Choose another scheme to see how the parameters vary.")
    rows: list[list[Any]] = []
    for method, outcome in comparison.outcomes.items():
        parameter_names = dict.fromkeys(name for fit in outcome.parameters for name in fit)
        for name in parameter_names:
            values = [fit[name] for fit in outcome.parameters if name in fit]
            if not isinstance(values[0], str):
                minimum, median, maximum = np.quantile(values, [0, 0.5, 1]).tolist()
                rows.append([method, name, len(values), minimum, median, maximum])
            elif len(set(values)) <= 3:
                for text in dict.fromkeys(values):
                    rows.append([method, f"{name}: {text}", values.count(text), None, None, None])
    columns = [Column("method", "Method", str), Column("parameter", "Parameter", str), Column("fits", "Fits", int)]
    columns += [Column(title, title) for title in ("Least", "Median", "Greatest")]
    part.table(Table(columns, rows))
