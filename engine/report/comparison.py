"""The part of a report that compares methods."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compute.tree import build_tree
from ..table import Column, Table
from ..validation.comparison import LEVELS, Comparison
from .page import Page, literal, spaced_axes
from .summaries import BLUE, add_measures, measures_table, scatter


def comparison_table(comparison: Comparison) -> Table:
    return measures_table({name: o.measures | {"seconds": o.seconds} for name, o in comparison.outcomes.items()})


def add_coverage(page: Page, comparison: Comparison) -> None:
    if not any(outcome.measures["n"] for outcome in comparison.outcomes.values()):
        return
    confidence = next(iter(comparison.outcomes.values())).predicted.confidence
    sites = len(np.unique(comparison.rows))
    columns = [Column(name, f"{name} (%)") for name in comparison.outcomes]
    by_ground = comparison.coverage_by_ground().items()
    rows = [[ground, *(round(100 * share) for share in shares.values())] for ground, shares in by_ground]
    page.table(Table([Column("ground", f"Coverage of the {100 * confidence:g} % interval", str), *columns], rows))
    doubt = 200 * (confidence * (1 - confidence) / max(sites / 4, 1)) ** 0.5
    page.paragraph(
        "Each row is a quarter of the predictions: by the distance to the nearest hole that was kept, or by the spread "
        f"of the nearest twelve. With {sites:,} sites, chance alone moves each figure by {max(doubt, 1):.0f} or more "
        "points at times."
    )


def add_comparison(page: Page, comparison: Comparison, label: str, detailed: bool, remark: str = "") -> None:
    outcomes = comparison.outcomes
    confidence = next(iter(outcomes.values())).predicted.confidence
    errors = {name: outcome.predicted.mean - comparison.observed for name, outcome in outcomes.items()}
    page.paragraph(f"{comparison.verdict()} {remark}".strip())
    add_measures(page, comparison_table(comparison), comparison.observed, confidence)
    add_coverage(page, comparison)
    across = min(len(outcomes), 4)
    down = -(-len(outcomes) // across)

    def each_method(figure: Any) -> list[tuple[Any, str]]:
        axes = spaced_axes(figure, down, across, (0.3, 0.55, 0.3, 0.3), indent=0.75, sharex=True, sharey=True)
        for axis in axes[len(outcomes) :]:
            axis.remove()
        for axis, name in zip(axes, outcomes, strict=False):
            axis.set_title(name, fontsize=10, y=1)
        return list(zip(axes, outcomes, strict=False))

    def scatters(figure: Any) -> None:
        for axis, name in each_method(figure):
            scatter(axis, comparison.observed, outcomes[name].predicted.mean, label)
            axis.set(xlabel="", ylabel=axis.get_ylabel() * axis.get_subplotspec().is_first_col())
            axis.locator_params(nbins=4)
        figure.supxlabel(f"Observed {literal(label)}", x=0.54, y=0.03 / down, fontsize="medium")

    def histograms(figure: Any) -> None:
        edges = np.histogram_bin_edges(np.concatenate([e[np.isfinite(e)] for e in errors.values()]), 50)
        for axis, name in each_method(figure):
            axis.hist(errors[name][np.isfinite(errors[name])], edges, color=BLUE)
            axis.set(xlabel="Estimate minus observation")

    page.figure(scatters, "Estimates of held-out samples against their observed values.", 3.0 * down, fitted=False)
    if detailed:
        page.figure(histograms, "The errors.", 2.5 * down, fitted=False)
        _add_spread_and_calibration(page, comparison, errors)
        _add_stability(page, comparison)


def _add_spread_and_calibration(page: Page, comparison: Comparison, errors: dict[str, Any]) -> None:
    groups = comparison.split
    over = "splits"
    if comparison.fitted or groups.max() == 0:
        groups = np.argsort(build_tree(comparison.points, 2).order) * 8 // len(groups)
        over = "eight parts of the area"

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        sizes = [[np.abs(e[(groups == g) & np.isfinite(e)]) for g in np.unique(groups)] for e in errors.values()]
        left.boxplot([[part.mean() for part in parts if len(part)] for parts in sizes])
        left.set_xticks(range(1, len(errors) + 1), list(errors), rotation=20, ha="right", fontsize=8)
        left.set(ylabel="MAE")
        right.plot([45, 100], [45, 100], color="#888888", linewidth=0.8)
        for name, outcome in comparison.outcomes.items():
            right.plot(100 * np.array(LEVELS), 100 * np.array(outcome.coverages), "o-", markersize=3, label=name)
        right.set(xlabel="Stated confidence (%)", ylabel="Samples covered (%)")
        right.legend(frameon=False, fontsize=8)

    page.figure(draw, f"Left: MAE over the {over}. Right: calibration; honest intervals follow the diagonal.")


def _add_stability(page: Page, comparison: Comparison) -> None:
    page.heading("Parameter stability")
    if comparison.fitted:
        page.paragraph("This scheme fits each method once. Choose another scheme to see how the parameters vary.")
    rows = []
    for name, outcome in comparison.outcomes.items():
        for key in dict.fromkeys(key for fitted in outcome.parameters for key in fitted):
            found = [fitted[key] for fitted in outcome.parameters if key in fitted]
            if not isinstance(found[0], str):
                rows.append([name, key, len(found), *map(float, np.quantile(found, [0, 0.5, 1]))])
            elif len(set(found)) <= 3:
                rows += [[name, f"{key}: {text}", found.count(text), None, None, None] for text in dict.fromkeys(found)]
    labels = [Column("method", "Method", str), Column("parameter", "Parameter", str), Column("fits", "Fits", int)]
    page.table(Table(labels + [Column(title, title) for title in ("Least", "Median", "Greatest")], rows))
