"""The model of a study of one seam, as a model file holds it."""

from __future__ import annotations

from dataclasses import replace

from ...kriging.base import Kriging
from ...kriging.volume_error import set_reference_kriging
from ...model_file.holes import HoleTable
from ..common.run_log import RunLog
from ..common.saved_model import SavedModel
from .job import ResourceEstimate


def saved_model(result: ResourceEstimate, holes: HoleTable, run_log: RunLog) -> SavedModel:
    if isinstance(result.error_model, Kriging) and not isinstance(result.estimator, Kriging):
        set_reference_kriging(result.estimator, result.error_model)  # the comparison has fitted it already
    return SavedModel(
        deposit=result.deposit,
        criteria=result.criteria,
        settings=replace(result.settings, transform=result.transform),
        method=result.method,
        warnings=list(run_log.warnings),
        notes=list(run_log.notes),
        faults=result.deposit.controls.faults,
        estimator=result.estimator,
        error_model=result.error_model,
        holes=holes,
    )
