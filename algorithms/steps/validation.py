"""The run of Compare methods."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.report.comparison import add_comparison, comparison_table
from ...engine.report.page import Page
from ...engine.report.sections import add_data, zeros_note
from ...engine.table import Column, Table
from ...engine.validation import splits
from ...engine.validation.comparison import Comparison, compare
from ..parameters import METHODS
from .interpolation import finish_report
from .layers import LayerOutput, point_geometries
from .methods import chosen_variogram, method_makers, ordinary_kriging
from .run import Run
from .samples import read_samples


def cross_validate(run: Run) -> dict[str, Any]:
    table, residuals, report = (
        LayerOutput(run, "OUTPUT", always=True),
        LayerOutput(run, "OUTPUT_POINTS"),
        run.report_path(),
    )
    chosen = run.algorithm.parameterAsEnums(run.parameters, "METHODS", run.context)
    if not chosen:
        raise InputError("Choose at least one of METHODS.")
    samples = read_samples(run)
    variogram = chosen_variogram(run, samples)
    makers = method_makers(variogram, lambda: ordinary_kriging(run, variogram))
    held, scheme = _splits(run, samples.points)
    run.say(f"{scheme}.")
    methods = {METHODS[place]: makers[METHODS[place]] for place in chosen}
    confidence, non_negative = run.amount("CONFIDENCE") / 100, samples.non_negative(run)
    comparison = compare(
        methods, samples.points, samples.values, held, confidence, non_negative, run.part(0.05, 0.9), bool(report)
    )
    log_comparison(run, comparison)

    table.write(comparison_table(comparison))
    if residuals.wanted:
        places = point_geometries(np.tile(comparison.points, (len(methods), 1)))
        residuals.write(_residuals(comparison), places, QgsWkbTypes.Type.Point, samples.projection.crs)
    if report:
        page = Page(f"{samples.field}: comparison of methods", f"{scheme}, on {samples.layer}", run)
        page.bullets(run.warnings, warning=True)
        add_comparison(page, comparison, samples.field, detailed=True)
        add_data(page, samples.values, samples.field, samples.facts)
        finish_report(run, page, report)
    best = comparison.outcomes[comparison.best].measures
    fit = {"SAMPLES": len(samples.values), "CV_MAE": best["mae"], "CV_RMSE": best["rmse"]}
    return {"BEST_METHOD": comparison.best, "VERDICT": comparison.verdict(), **fit}


def log_comparison(run: Run, comparison: Comparison) -> None:
    for name, outcome in comparison.outcomes.items():
        scores = outcome.measures
        run.say(f"{name}: MAE {scores['mae']:.4g}, RMSE {scores['rmse']:.4g}, coverage {scores['coverage']:.1%}.")
        if missing := len(comparison.observed) - scores["n"]:
            run.warn(
                f"{name} has no estimate for {missing:,} held-out site(s). The verdict leaves them out for every "
                "method."
            )
    run.say(f"{comparison.verdict()} {zeros_note(comparison.observed)}".strip())


def _splits(run: Run, points: Array) -> tuple[list[Array] | None, str]:
    scheme, folds, seed = run.choice("SCHEME"), int(run.amount("FOLDS")), int(run.amount("SEED"))
    if scheme == 0:
        return None, "Leave-one-out cross-validation"
    if scheme == 1:
        return splits.k_fold(len(points), folds, seed), f"{folds}-fold cross-validation"
    if scheme == 2:
        held = splits.leave_p_out(len(points), run.amount("HOLDOUT") / 100, int(run.amount("REPEATS")), seed)
        return held, f"Leave-{len(held[0])}-out cross-validation, {len(held)} times"
    size = run.number("BLOCK_SIZE") or splits.default_block_size(points, folds)
    return splits.spatial_blocks(points, folds, size, seed), f"{folds}-fold cross-validation in blocks of {size:.4g}"


def _residuals(comparison: Comparison) -> Table:
    rows = []
    for name, outcome in comparison.outcomes.items():
        p, observed = outcome.predicted, comparison.observed
        numbers = np.column_stack([observed, p.mean, p.mean - observed, p.std, p.lower, p.upper]).tolist()
        rows += [[name, split + 1, *row] for split, row in zip(comparison.split.tolist(), numbers, strict=True)]
    columns = [Column(key, key) for key in ("observed", "estimate", "error", "std", "lower", "upper")]
    return Table([Column("method", "", str), Column("split", "", int), *columns], rows)
