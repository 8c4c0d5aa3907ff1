"""One method's map, its cross-validation and its volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...controls.model import controlled
from ...errors import InputError
from ...estimator import Estimator
from ...kriging.volume_error import error_bars
from ...mapping import MapTotals
from ...monitor import Monitor
from ...prediction import Prediction
from ...report.summaries import volume_sentences
from ...resources.cell_geometry import PlanarCells
from ...space.contours import Isopachs
from ...stats.error_bar import ErrorBar
from ...units import readable, readable_area
from ...validation.comparison import Comparison
from ...validation.measures import measures
from ..common.deposit import Deposit
from ..common.extrapolation import Extrapolation, measure_extrapolation, warn_of_undrilled_parts
from ..common.isopachs import NO_CONTOURING, Contouring, deposit_isopachs
from ..common.map_validation import case_for_logarithms, left_out_of, map_validation
from ..common.rasters import Rasters
from ..common.targets import Targets, predict_targets
from ..common.thickness_map import EstimationSettings, map_deposit, seam_area_sentences


@dataclass(frozen=True)
class Totals:
    """In m², m³ and tonnes; the mean is in the values' unit. Values that are no length have no volume."""

    area: float
    cells: int
    mean: float
    volume: float | None = None
    error: ErrorBar | None = None
    tonnage: float | None = None
    confidence: float = 0.95


@dataclass(frozen=True)
class Interpolation:
    deposit: Deposit
    estimator: Estimator
    surface: MapTotals
    totals: Totals
    observed: Array
    left_out: Prediction
    """The leave-one-out estimates of ``observed``, which ``scores`` measures."""
    scores: dict[str, float]
    on_map: Comparison
    """Validation at the map's distances."""
    reach: Extrapolation | None
    targets: Targets | None
    isopachs: Isopachs

    @property
    def map_scores(self) -> dict[str, float]:
        return self.on_map.outcomes[self.estimator.name].measures

    def sentences(self) -> list[str]:
        totals = self.totals
        deposit = self.deposit
        over = f"{readable_area(totals.area)} ({totals.cells:,} cells)"
        sentences = [f"The mean is {readable(totals.mean)} {deposit.symbol} over {over}."]
        sentences += seam_area_sentences(deposit, self.surface)
        if totals.volume is None:
            return [*sentences, "The values are not a length, so there is no volume."]
        sentences += volume_sentences(totals.volume, totals.error, "m³", totals.confidence)
        if totals.tonnage is not None:
            sentences.append(f"At {deposit.material.density:g} t/m³ the tonnage is {readable(totals.tonnage)} t.")
        return [*sentences, str(self.reach)] if self.reach else sentences


def interpolate(
    deposit: Deposit,
    estimator: Estimator,
    estimates: EstimationSettings,
    rasters: Rasters,
    monitor: Monitor,
    targets: Targets | None = None,
    secondary: Sequence[tuple[Array, Array]] = (),
    contouring: Contouring = NO_CONTOURING,
) -> Interpolation:
    """``estimator`` is fitted here. Only HOS takes ``secondary`` variables."""
    samples = deposit.samples
    confidence = estimates.confidence
    if "probability" in rasters and estimator.threshold is None:
        raise InputError("OUTPUT_PROBABILITY needs a THRESHOLD. Set one, or skip that output.")
    warn_of_undrilled_parts(deposit.polygons, samples.points, monitor)
    estimator = controlled(estimator, deposit.controls, estimates.transform or "none")
    others = {"secondary": secondary} if secondary else {}
    estimator.fit(samples.points, samples.values, monitor.part(0.05, 0.3), **others)
    cut = estimates.cut_at_zero(samples)
    targets = targets and predict_targets(targets, estimator, confidence, cut, monitor)
    written = contouring.with_its_rasters(rasters, deposit)
    surface = map_deposit(deposit, estimator, estimates, written, monitor.part(0.3, 0.78))
    lines = deposit_isopachs(
        deposit, surface.previews, written, contouring, monitor.part(0.78, 0.8), estimates.transform
    )

    observed, left_out = left_out_of(deposit, estimator, estimates, monitor.part(0.8, 0.85))
    scores = measures(observed, left_out)
    validation = map_validation(deposit, estimates, monitor)
    on_map = validation.compare({estimator.name: estimator}, monitor.part(0.85, 0.9))
    map_scores = on_map.outcomes[estimator.name].measures
    for scheme, found in (("At the map's distances", map_scores), ("Leave-one-out", scores)):
        monitor.log(
            f"{scheme}: MAE {readable(found['mae'])}, RMSE {readable(found['rmse'])}; the {100 * confidence:g} % "
            f"interval covers {readable(100 * found['coverage'], 3)} % of {found['n']:,} sites."
        )
    if estimates.transform in (None, "none") and (
        case := case_for_logarithms(deposit, validation, map_scores, monitor)
    ):
        monitor.warn(f"{case} Set TRANSFORM to the logarithm.")
    totals = _totals(deposit, estimator, surface, estimates, monitor)
    reach = None
    if totals.error is not None:
        ground = PlanarCells(deposit.grid, samples.frame.metres)
        reach = measure_extrapolation(estimator, samples.frame.metres, surface.previews["mean"], ground, monitor)
    monitor.progress(0.95)
    result = Interpolation(
        deposit, estimator, surface, totals, observed, left_out, scores, on_map, reach, targets, lines
    )
    for sentence in result.sentences():
        monitor.log(sentence)
    return result


def _totals(
    deposit: Deposit, estimator: Estimator, surface: MapTotals, estimates: EstimationSettings, monitor: Monitor
) -> Totals:
    area = surface.area * deposit.to_m2
    mean = surface.volume / surface.area
    if deposit.to_m3 is None:
        return Totals(area, surface.cells, mean)
    volume = surface.volume * deposit.to_m3
    bar = None
    density = deposit.material.density
    if estimates.volume_error:
        try:
            bar = error_bars(estimator, [(surface.volume, surface.support)], monitor.steady())[0].scaled(deposit.to_m3)
        except InputError as error:
            monitor.warn(f"VOLUME_STD is left out. {error}")
    return Totals(
        area, surface.cells, mean, volume, bar, None if density is None else volume * density, estimates.confidence
    )
