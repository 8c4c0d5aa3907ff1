"""The part of a report that compares methods."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree
from ..table import Column, Table
from ..validation.comparison import CALIBRATION_LEVELS, Comparison
from .page import Page, literal, spaced_axes
from .palettes import BLUE
from .summaries import add_measures, measures_table, scatter


def comparison_table(comparison: Comparison) -> Table:
    """A row for each method: its scores, and the seconds that it took."""
    outcomes = comparison.outcomes
    return measures_table({name: outcome.measures | {"seconds": outcome.seconds} for name, outcome in outcomes.items()})


def add_coverage(page: Page, comparison: Comparison) -> None:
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
    page.table(Table([Column("ground", f"Coverage of the {100 * confidence:g} % interval", str), *columns], rows))
    # Two binomial standard errors of a coverage over a quarter of the sites, in percentage points.
    sampling_error = 200 * (confidence * (1 - confidence) / max(sites / 4, 1)) ** 0.5
    page.paragraph(
        "Each row is a quarter of the predictions: by the distance to the nearest hole that was kept, or by the spread "
        f"of the nearest twelve. With {sites:,} sites, chance alone moves each figure by {max(sampling_error, 1):.0f} "
        "or more points at times."
    )


def add_comparison(page: Page, comparison: Comparison, label: str, detailed: bool, remark: str = "") -> None:
    """Adds the verdict with a ``remark``, the methods' scores and their scatter plots.

    ``detailed`` adds histograms of the errors, the calibration of the intervals and the stability of the parameters.
    """
    outcomes = comparison.outcomes
    confidence = next(iter(outcomes.values())).predicted.confidence
    errors = {name: outcome.predicted.mean - comparison.observed for name, outcome in outcomes.items()}
    page.paragraph(f"{comparison.verdict()} {remark}".strip())
    add_measures(page, comparison_table(comparison), comparison.observed, confidence)
    add_coverage(page, comparison)
    columns = min(len(outcomes), 4)
    rows = math.ceil(len(outcomes) / columns)

    def axis_for_each_method(figure: Any) -> list[tuple[Any, str]]:
        axes = spaced_axes(figure, rows, columns, (0.3, 0.55, 0.3, 0.3), indent=0.75, sharex=True, sharey=True)
        for axis in axes[len(outcomes) :]:
            axis.remove()
        for axis, name in zip(axes, outcomes, strict=False):
            axis.set_title(name, fontsize=10, y=1)
        return list(zip(axes, outcomes, strict=False))

    def draw_scatter_plots(figure: Any) -> None:
        for axis, name in axis_for_each_method(figure):
            scatter(axis, comparison.observed, outcomes[name].predicted.mean, label)
            axis.set_xlabel("")
            if not axis.get_subplotspec().is_first_col():
                axis.set_ylabel("")
            axis.locator_params(nbins=4)
        figure.supxlabel(f"Observed {literal(label)}", x=0.54, y=0.03 / rows, fontsize="medium")

    def draw_histograms(figure: Any) -> None:
        finite_errors = {name: values[np.isfinite(values)] for name, values in errors.items()}
        edges = np.histogram_bin_edges(np.concatenate(list(finite_errors.values())), 50)
        for axis, name in axis_for_each_method(figure):
            axis.hist(finite_errors[name], edges, color=BLUE)
            axis.set(xlabel="Estimate minus observation")

    page.figure(
        draw_scatter_plots, "Estimates of held-out samples against their observed values.", 3.0 * rows, fitted=False
    )
    if detailed:
        page.figure(draw_histograms, "The errors.", 2.5 * rows, fitted=False)
        _add_spread_and_calibration(page, comparison, errors)
        _add_stability(page, comparison)


def _add_spread_and_calibration(page: Page, comparison: Comparison, errors: dict[str, Any]) -> None:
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

    page.figure(draw, f"Left: MAE over the {grouping}. Right: calibration; honest intervals follow the diagonal.")


def _mae_by_group(errors: Array, groups: Array) -> list[float]:
    """The mean absolute error of each group that has any estimate."""
    has_estimate = np.isfinite(errors)
    return [np.abs(errors[has_estimate & (groups == group)]).mean() for group in np.unique(groups[has_estimate])]


def _add_stability(page: Page, comparison: Comparison) -> None:
    """Adds a table of how each fitted parameter varies from split to split."""
    page.heading("Parameter stability")
    if comparison.fitted:
        page.paragraph("This scheme fits each method once. Choose another scheme to see how the parameters vary.")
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
    page.table(Table(columns, rows))
