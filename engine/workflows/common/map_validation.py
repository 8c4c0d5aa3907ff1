"""Cross-validation of a deposit's map, at the map's distances and by leave-one-out, and a trial of logarithms."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...controls.model import controlled
from ...estimator import Estimator
from ...kriging.ordinary import OrdinaryKriging
from ...kriging.solver import MAX_DENSE_SAMPLES
from ...monitor import Monitor
from ...prediction import Prediction
from ...space.distance_matching import random_cells
from ...units import readable
from ...validation.comparison import left_out_rows
from ...validation.map_distances import MapValidation
from .deposit import Deposit
from .thickness_map import EstimationSettings


def map_validation(deposit: Deposit, settings: EstimationSettings, monitor: Monitor) -> MapValidation:
    """Sets up a cross-validation in which held-out holes are as far from the rest as the map's cells are."""
    samples = deposit.samples
    cells = random_cells(deposit.region, deposit.grid.bounds)
    clip_at_zero = settings.cut_at_zero(samples)
    return MapValidation(
        samples.points, samples.values, cells, settings.confidence, clip_at_zero, monitor, scored=samples.is_measured
    )


def spans_orders_of_magnitude(values: Array) -> bool:
    """Whether the 95th percentile of the positive values is at least 100 times the 5th, and none is negative."""
    if values.min() < 0 or np.sum(values > 0) < 20:
        return False
    low, high = np.quantile(values[values > 0], [0.05, 0.95])
    return bool(high >= 100 * low)


def leave_one_out_estimates(
    deposit: Deposit, estimator: Estimator, settings: EstimationSettings, monitor: Monitor
) -> tuple[Array, Prediction]:
    """Leave-one-out cross-validation. Returns the measured values, and the estimate of each from the others."""
    samples = deposit.samples
    rows = left_out_rows(samples.is_measured, monitor)
    predicted = estimator.leave_one_out(settings.confidence, monitor, rows)
    if settings.cut_at_zero(samples):
        predicted = predicted.cut_at_zero()
    return samples.values[rows], predicted


def logarithm_advice(
    deposit: Deposit, validation: MapValidation, scores: dict[str, float], monitor: Monitor
) -> str | None:
    """Tries kriging the logarithms, and returns a sentence of advice if that is clearly better, or else None.

    Clearly better is a fifth below ``scores`` in both the mean absolute error and the interval score.
    """
    samples = deposit.samples
    values = samples.values
    if not spans_orders_of_magnitude(values):
        return None
    max_neighbors = None if len(values) <= MAX_DENSE_SAMPLES else 32
    trial = controlled(OrdinaryKriging(max_neighbors=max_neighbors), deposit.controls, "logarithm")
    trial.fit(samples.points, values, monitor.quiet())
    log_scores = validation.compare({"trial": trial}, monitor.quiet()).outcomes["trial"].measures
    if not all(log_scores[key] < 0.8 * scores[key] for key in ("mae", "interval_score")):
        return None
    return (
        f"The values span orders of magnitude. Kriging their logarithms lowers the map's mean absolute error from "
        f"{readable(scores['mae'], 3)} to {readable(log_scores['mae'], 3)}."
    )
