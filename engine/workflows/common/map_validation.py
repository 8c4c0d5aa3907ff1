"""Validating fitted methods at the distances of a deposit's map, and seeing whether logarithms would do better."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...controls.model import controlled
from ...estimator import Estimator
from ...kriging.ordinary import OrdinaryKriging
from ...kriging.solver import MOST_DENSE
from ...monitor import Monitor
from ...prediction import Prediction
from ...space.distance_matching import random_cells
from ...units import readable
from ...validation.comparison import left_out_rows
from ...validation.map_distances import MapValidation
from .deposit import Deposit
from .thickness_map import EstimationSettings


def map_validation(deposit: Deposit, estimates: EstimationSettings, monitor: Monitor) -> MapValidation:
    samples = deposit.samples
    cells = random_cells(deposit.region, deposit.grid.bounds)
    cut = estimates.cut_at_zero(samples)
    return MapValidation(
        samples.points, samples.values, cells, estimates.confidence, cut, monitor, scored=samples.is_measured
    )


def spans_orders_of_magnitude(values: Array) -> bool:
    if values.min() < 0 or np.sum(values > 0) < 20:
        return False
    low, high = np.quantile(values[values > 0], [0.05, 0.95])
    return bool(high >= 100 * low)


def left_out_of(
    deposit: Deposit, estimator: Estimator, estimates: EstimationSettings, monitor: Monitor
) -> tuple[Array, Prediction]:
    """The measured values, and their leave-one-out estimates."""
    rows = left_out_rows(deposit.samples.is_measured, monitor)
    found = estimator.leave_one_out(estimates.confidence, monitor, rows)
    return deposit.samples.values[rows], found.cut_at_zero() if estimates.cut_at_zero(deposit.samples) else found


def case_for_logarithms(
    deposit: Deposit, validation: MapValidation, scores: dict[str, float], monitor: Monitor
) -> str | None:
    """Why logarithms would help, if kriging them beats these ``scores`` by a fifth in both error and intervals."""
    samples = deposit.samples
    values = deposit.samples.values
    if not spans_orders_of_magnitude(values):
        return None
    trial = controlled(
        OrdinaryKriging(max_neighbors=None if len(values) <= MOST_DENSE else 32), deposit.controls, "logarithm"
    )
    trial.fit(samples.points, values, monitor.quiet())
    found = validation.compare({"trial": trial}, monitor.quiet()).outcomes["trial"].measures
    if not all(found[key] < 0.8 * scores[key] for key in ("mae", "interval_score")):
        return None
    return (
        f"The values span orders of magnitude. Kriging their logarithms lowers the map's mean absolute error from "
        f"{readable(scores['mae'], 3)} to {readable(found['mae'], 3)}."
    )
