"""Predictions at the user's own points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...estimator import Estimator
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...table import Column, Table, distinct_names


@dataclass(frozen=True)
class Targets:
    """A row of attributes for each point. A row with no place has NaN coordinates."""

    points: Array
    table: Table


def predict_targets(
    targets: Targets, estimator: Estimator, confidence: float, cut_at_zero: bool, monitor: Monitor
) -> Targets:
    """Returns the same rows, in order, with columns of estimates after the user's columns."""
    has_place = np.isfinite(targets.points[:, 0])
    predicted = estimator.predict(targets.points[has_place], confidence, monitor.quiet())
    if cut_at_zero:
        predicted = predicted.cut_at_zero()

    layer_of_column = {"estimate": "mean", "std": "std", "lower": "lower", "upper": "upper"}
    if estimator.threshold is not None:
        layer_of_column["probability"] = "probability"
    if "presence" in predicted:
        layer_of_column["presence"] = "presence"
    estimates = np.full((len(has_place), len(layer_of_column)), np.nan)
    estimates[has_place] = np.column_stack([predicted[layer] for layer in layer_of_column.values()])
    missing = int(np.isnan(estimates[:, 0]).sum())
    if missing:
        monitor.warn(
            Notice(
                f"{missing:,} of TARGETS have no estimate, for want of a geometry, a covariate or a sample in reach.",
                advice="RADIUS sets that reach.",
                weight=Weight.NONE,
            )
        )

    # A user's column that has the name of a new one is renamed.
    names = distinct_names([column.key for column in targets.table.columns], list(layer_of_column))
    columns = [replace(column, key=name) for name, column in zip(names, targets.table.columns, strict=True)]
    columns += [Column(name, name) for name in layer_of_column]
    rows = [[*row, *numbers] for row, numbers in zip(targets.table.rows, estimates.tolist(), strict=True)]
    return Targets(targets.points, Table(columns, rows))
