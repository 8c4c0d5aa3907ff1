"""Predictions at the user's own points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...estimator import Estimator
from ...monitor import Monitor
from ...table import Column, Table, distinct_names


@dataclass(frozen=True)
class Targets:
    """A row of attributes for each point. A row with no place has NaN coordinates."""

    points: Array
    table: Table


def predict_targets(
    targets: Targets, estimator: Estimator, confidence: float, cut_at_zero: bool, monitor: Monitor
) -> Targets:
    """The same rows, in order, with the estimates after their own columns."""
    placed = np.isfinite(targets.points[:, 0])
    predicted = estimator.predict(targets.points[placed], confidence, monitor.quiet())
    predicted = predicted.cut_at_zero() if cut_at_zero else predicted
    layers = {"estimate": "mean", "std": "std", "lower": "lower", "upper": "upper"}
    layers |= {} if estimator.threshold is None else {"probability": "probability"}
    layers |= {"presence": "presence"} if "presence" in predicted else {}
    found = np.full((len(placed), len(layers)), np.nan)
    found[placed] = np.column_stack([predicted[name] for name in layers.values()])
    if blank := int(np.isnan(found[:, 0]).sum()):
        monitor.warn(
            f"{blank:,} of TARGETS have no estimate, for want of a geometry, a covariate or a sample within RADIUS."
        )
    names = distinct_names([column.key for column in targets.table.columns], list(layers))
    columns = [replace(column, key=name) for name, column in zip(names, targets.table.columns, strict=True)]
    rows = [[*row, *numbers] for row, numbers in zip(targets.table.rows, found.tolist(), strict=True)]
    return Targets(targets.points, Table(columns + [Column(name, name) for name in layers], rows))
