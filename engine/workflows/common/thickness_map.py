"""Mapping a deposit with a fitted estimator."""

from __future__ import annotations

from dataclasses import dataclass

from ...estimator import Estimator
from ...mapping import MapTotals, map_surface
from ...monitor import Monitor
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
        return self.non_negative and bool(samples.values.min() >= 0)


def map_deposit(
    deposit: Deposit, estimator: Estimator, estimates: EstimationSettings, rasters: Rasters, monitor: Monitor
) -> MapTotals:
    estimator.prepare(deposit.grid, deposit.region, monitor.steady())
    parameters = estimator.parameters()
    monitor.log(f"{estimator.name}: " + "; ".join(f"{key} = {as_text(x)}" for key, x in parameters.items()) + ".")
    tags = {"METHOD": estimator.name, "FIELD": deposit.samples.field, "UNIT": deposit.symbol}
    numbers = {name.upper().replace(",", "").replace(" ", "_"): value for name, value in parameters.items()}
    numbers["CONFIDENCE"] = 100 * estimates.confidence
    with rasters.writers(_LAYERS, deposit.grid, deposit.samples.frame, tags | numbers) as writers:
        surface = map_surface(
            estimator,
            deposit.grid,
            deposit.region,
            writers,
            confidence=estimates.confidence,
            non_negative=estimates.cut_at_zero(deposit.samples),
            fractional=deposit.fractional,
            monitor=monitor,
            prepared=True,
        )
    for name in surface.previews.keys() & {"mean", "std", "lower", "upper"}:
        surface.previews[name].unit = deposit.symbol
    for name in writers:
        rasters.style(name, surface.previews[name], monitor)
    if surface.cut_cells:
        monitor.info(f"{surface.cut_cells:,} negative estimate(s) were raised to zero.")
    warn_of_missing_area(deposit, surface.missing_area, surface.area, monitor)
    return surface


def warn_of_missing_area(deposit: Deposit, missing: float, mapped: float, monitor: Monitor) -> None:
    """The areas are in the frame's unit."""
    if missing:
        lack = "no value of a covariate, or " * bool(deposit.controls.covariates) + "no sample within RADIUS"
        monitor.warn(
            f"{readable_area(missing * deposit.to_m2)} ({100 * missing / (missing + mapped):.3g} % of the area) has "
            f"{lack}. It is nodata, and missing from the volume."
        )


def seam_area_sentences(deposit: Deposit, surface: MapTotals) -> list[str]:
    if surface.seam_area is None:
        return []
    area = readable_area(surface.seam_area * deposit.to_m2)
    share = 100 * surface.seam_area / surface.area
    return [f"The seam is expected to be present under {area}, which is {share:.0f} % of the mapped ground."]
