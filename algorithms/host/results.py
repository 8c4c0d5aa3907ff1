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
    lower, upper = totals.error.interval(totals.confidence) if totals.error else (None, None)
    return {
        "VOLUME": totals.volume,
        "VOLUME_STD": totals.error and totals.error.std,
        "VOLUME_LOWER": lower,
        "VOLUME_UPPER": upper,
        "AREA": totals.area,
        "CELLS": totals.cells,
        "MEAN_THICKNESS": totals.mean,
        "TONNAGE": totals.tonnage,
    }


def resource_totals(statement: Statement) -> dict[str, Any]:
    total = statement.total
    area = total.tally.area
    volume = total.tally.volume
    mean = volume / area / statement.rules.metres if area else math.nan
    totals = Totals(area, total.tally.cells, mean, volume, total.error, statement.tonnage(volume), statement.confidence)
    recoverable = statement.tonnage(volume * statement.recovery)
    return map_totals(totals) | {"RECOVERABLE_TONNAGE": recoverable, "NODATA_AREA": total.nodata_area}


def seam_area(deposit: Deposit, surface: MapTotals) -> dict[str, Any]:
    return {"SEAM_AREA": None if surface.seam_area is None else surface.seam_area * deposit.to_m2}


def fit_scores(samples: Samples, scores: dict[str, float]) -> dict[str, Any]:
    return {"SAMPLES": len(samples.values), "CV_MAE": scores["mae"], "CV_RMSE": scores["rmse"]}


def map_scores(scores: dict[str, float]) -> dict[str, Any]:
    return {"MAP_MAE": scores["mae"], "MAP_RMSE": scores["rmse"]}


def plain(results: dict[str, Any]) -> dict[str, Any]:
    """With numpy's scalars, which QGIS would turn into empty text, made Python's, and None for NaN."""
    values = {key: value.item() if hasattr(value, "item") else value for key, value in results.items()}
    return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in values.items()}
