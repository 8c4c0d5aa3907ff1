"""Mapping a deposit with a fitted estimator."""

from __future__ import annotations

from dataclasses import dataclass

from ...estimator import Estimator
from ...mapping import MapTotals, map_surface
from ...monitor import Monitor
from ...notices import Notice, counted
from ...report.page import as_text
from ...units import readable_area
from .deposit import Deposit
from .rasters import Rasters
from .samples import Samples

_LAYERS = ["mean", "std", "lower", "upper", "bandwidth", "neighbors", "probability", "presence"]


@dataclass(frozen=True)
class EstimationSettings:
    """How estimates and their uncertainty are stated."""

    confidence: float = 0.95
    non_negative: bool = True
    volume_error: bool = True
    transform: str | None = None
    """One of ``TRANSFORMS``. None is no transform, except in a study, which then tries the logarithm."""

    def cut_at_zero(self, samples: Samples) -> bool:
        """Whether negative estimates are raised to zero. They never are where a sample is itself negative."""
        return self.non_negative and bool(samples.values.min() >= 0)


def map_deposit(
    deposit: Deposit, estimator: Estimator, settings: EstimationSettings, rasters: Rasters, monitor: Monitor
) -> MapTotals:
    """Estimates every cell, writes and styles the rasters that are wanted, and returns the map's totals."""
    estimator.prepare(deposit.grid, deposit.region, monitor.steady())
    parameters = estimator.parameters()
    listed = "; ".join(f"{name} = {as_text(value)}" for name, value in parameters.items())
    monitor.log(f"{estimator.name}: {listed}.")
    tags = {"METHOD": estimator.name, "FIELD": deposit.samples.field, "UNIT": deposit.symbol}
    parameter_tags = {name.upper().replace(",", "").replace(" ", "_"): value for name, value in parameters.items()}
    parameter_tags["CONFIDENCE"] = 100 * settings.confidence
    with rasters.writers(_LAYERS, deposit.grid, deposit.samples.frame, tags | parameter_tags) as writers:
        mapped = map_surface(
            estimator,
            deposit.grid,
            deposit.region,
            writers,
            confidence=settings.confidence,
            non_negative=settings.cut_at_zero(deposit.samples),
            fractional=deposit.fractional,
            monitor=monitor,
            prepared=True,
        )
    for name in mapped.previews.keys() & {"mean", "std", "lower", "upper"}:
        mapped.previews[name].unit = deposit.symbol
    for name in writers:
        rasters.style(name, mapped.previews[name], monitor)
    if mapped.cut_cells:
        monitor.info(f"{counted(mapped.cut_cells, 'negative estimate', 'was', 'were')} raised to zero.")
    warn_of_missing_area(deposit, mapped.missing_area, mapped.area, monitor)
    return mapped


def warn_of_missing_area(deposit: Deposit, missing: float, mapped: float, monitor: Monitor) -> None:
    """Warns of ground inside the boundary that has no estimate. The areas are in the frame's unit."""
    if not missing:
        return
    share = missing / (missing + mapped)
    cause = "no sample in reach"
    if deposit.controls.covariates:
        cause = f"no value of a covariate, or {cause}"
    monitor.warn(
        Notice(
            f"{readable_area(missing * deposit.to_m2)} ({100 * share:.3g} % of the area) has {cause}. It is nodata, "
            "and missing from the volume.",
            advice="RADIUS sets that reach.",
            effect=share,
        )
    )


def seam_area_sentences(deposit: Deposit, mapped: MapTotals) -> list[str]:
    """A sentence on the expected area of a seam that pinches out. There is none for any other seam."""
    if mapped.seam_area is None:
        return []
    area = readable_area(mapped.seam_area * deposit.to_m2)
    share = 100 * mapped.seam_area / mapped.area
    return [f"The seam is expected to be present under {area}, which is {share:.0f} % of the mapped ground."]
