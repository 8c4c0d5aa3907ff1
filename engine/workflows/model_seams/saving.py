"""The model of a stack of seams, as a model file holds it."""

from __future__ import annotations

from dataclasses import replace

from ..common.run_log import RunLog
from ..common.saved_model import SavedModel
from .job import SeamResource


def saved_model(result: SeamResource, run_log: RunLog) -> SavedModel:
    job = result.job
    basis = result.statement.basis
    return SavedModel(
        deposit=result.deposit,
        criteria=replace(job.criteria, overburden_classes=basis.classification.overburden_breaks),
        settings=replace(job.settings, transform=job.settings.transform or "none"),
        method=result.method,
        warnings=list(run_log.warnings),
        notes=list(run_log.notes),
        faults=job.faults,
        seam_model=result.model,
        max_ash=job.max_ash,
        density_field=job.density_field,
        duplicates=job.duplicates,
        collar_tolerance=job.collar_tolerance,
        datum=job.datum,
        splits=job.splits,
    )
