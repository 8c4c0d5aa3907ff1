"""The numeric outputs that several algorithms share, by their keys."""

from __future__ import annotations

import math
from typing import Any

from ...engine.mapping import MapTotals
from ...engine.resources.statement import Statement
from ...engine.workflows.common.deposit import Deposit
from ...engine.workflows.common.samples import Samples
from ...engine.workflows.interpolate.job import Totals


def map_totals(totals: Totals) -> dict[str, Any]:
    error = totals.error
    lower, upper = error.interval(totals.confidence) if error else (None, None)
    return {
        "VOLUME": totals.volume,
        "VOLUME_STD": error.std if error else None,
        "VOLUME_LOWER": lower,
        "VOLUME_UPPER": upper,
        "AREA": totals.area,
        "CELLS": totals.cells,
        "MEAN_THICKNESS": totals.mean,
        "TONNAGE": totals.tonnage,
    }


def resource_totals(statement: Statement, unit_metres: float = 1.0) -> dict[str, Any]:
    """The outputs of a statement's total. The mean thickness is given in a unit that is ``unit_metres`` long."""
    total = statement.amounts()
    mean = math.nan if total.mean_thickness is None else total.mean_thickness / unit_metres
    cell_count = statement.total.account.cell_count
    totals = Totals(total.area, cell_count, mean, total.volume, total.volume_error, total.tonnage, statement.confidence)
    expected = {"VOLUME_EXPECTED": total.volume_expected} if statement.is_simulated else {}
    return (
        map_totals(totals)
        | expected
        | {"RECOVERABLE_TONNAGE": total.recoverable_tonnage, "NODATA_AREA": statement.total.nodata_area}
    )


def seam_area(deposit: Deposit, surface: MapTotals) -> dict[str, Any]:
    return {"SEAM_AREA": None if surface.seam_area is None else surface.seam_area * deposit.to_m2}


def fit_scores(samples: Samples, scores: dict[str, float]) -> dict[str, Any]:
    return {"SAMPLES": len(samples.values), "CV_MAE": scores["mae"], "CV_RMSE": scores["rmse"]}


def map_scores(scores: dict[str, float]) -> dict[str, Any]:
    return {"MAP_MAE": scores["mae"], "MAP_RMSE": scores["rmse"]}


def plain(results: dict[str, Any]) -> dict[str, Any]:
    """Replaces numpy's scalars, which QGIS would turn into empty text, by Python's, and NaN by None."""
    return {key: _plain_value(value) for key, value in results.items()}


def _plain_value(value: Any) -> Any:
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and math.isnan(value) else value
