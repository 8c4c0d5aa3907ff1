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
from ...notices import Notice, Weight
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
from ..common.map_validation import leave_one_out_estimates, logarithm_advice, map_validation
from ..common.rasters import Rasters
from ..common.targets import Targets, predict_targets
from ..common.thickness_map import EstimationSettings, map_deposit, seam_area_sentences


@dataclass(frozen=True)
class Totals:
    """The totals of a map, in m², m³ and tonnes. The mean is in the values' unit; only a length has a volume."""

    area: float
    cells: int
    mean: float
    volume: float | None = None
    error: ErrorBar | None = None
    tonnage: float | None = None
    confidence: float = 0.95


@dataclass(frozen=True)
class Interpolation:
    """Everything that one run of an interpolator gives, besides its rasters."""

    deposit: Deposit
    estimator: Estimator
    surface: MapTotals
    totals: Totals
    observed: Array
    leave_one_out: Prediction
    """The leave-one-out estimates of ``observed``, which ``scores`` measures."""
    scores: dict[str, float]
    at_map_distances: Comparison
    """Validation at the map's distances."""
    extrapolation: Extrapolation | None
    """How much of the volume is extrapolated. None where the volume has no error bar."""
    targets: Targets | None
    isopachs: Isopachs

    @property
    def map_scores(self) -> dict[str, float]:
        return self.at_map_distances.outcomes[self.estimator.name].measures

    def sentences(self) -> list[str]:
        """The result in words, for the log and the report."""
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
        if self.extrapolation:
            sentences.append(str(self.extrapolation))
        return sentences


def interpolate(
    deposit: Deposit,
    estimator: Estimator,
    settings: EstimationSettings,
    rasters: Rasters,
    monitor: Monitor,
    targets: Targets | None = None,
    secondary: Sequence[tuple[Array, Array]] = (),
    contouring: Contouring = NO_CONTOURING,
) -> Interpolation:
    """Fits ``estimator``, maps the deposit, cross-validates the map, and works out the volume and its error bar.

    ``secondary`` has the points and values of further variables, which only HOS takes.
    """
    samples = deposit.samples
    if "probability" in rasters and estimator.threshold is None:
        raise InputError("OUTPUT_PROBABILITY needs a THRESHOLD. Set one, or skip that output.")
    warn_of_undrilled_parts(deposit.polygons, samples.points, monitor)

    estimator = controlled(estimator, deposit.controls, settings.transform or "none")
    fit_options = {"secondary": secondary} if secondary else {}
    estimator.fit(samples.points, samples.values, monitor.part(0.05, 0.3), **fit_options)
    if targets is not None:
        targets = predict_targets(targets, estimator, settings.confidence, settings.cut_at_zero(samples), monitor)
    written = contouring.with_scratch_rasters(rasters, deposit)
    mapped = map_deposit(deposit, estimator, settings, written, monitor.part(0.3, 0.78))
    isopachs = deposit_isopachs(
        deposit, mapped.previews, written, contouring, monitor.part(0.78, 0.8), settings.transform
    )

    observed, leave_one_out = leave_one_out_estimates(deposit, estimator, settings, monitor.part(0.8, 0.85))
    scores = measures(observed, leave_one_out)
    validation = map_validation(deposit, settings, monitor)
    at_map_distances = validation.compare({estimator.name: estimator}, monitor.part(0.85, 0.9))
    map_scores = at_map_distances.outcomes[estimator.name].measures
    _log_scores("At the map's distances", map_scores, settings.confidence, monitor)
    _log_scores("Leave-one-out", scores, settings.confidence, monitor)
    if settings.transform in (None, "none"):
        advice = logarithm_advice(deposit, validation, map_scores, monitor)
        if advice:
            monitor.warn(Notice(advice, advice="Set TRANSFORM to the logarithm.", weight=Weight.MAJOR))

    totals = _totals(deposit, estimator, mapped, settings, monitor)
    extrapolation = None
    if totals.error is not None:
        cells = PlanarCells(deposit.grid, samples.frame.metres)
        extrapolation = measure_extrapolation(estimator, samples.frame.metres, mapped.previews["mean"], cells, monitor)
    monitor.progress(0.95)

    result = Interpolation(
        deposit,
        estimator,
        mapped,
        totals,
        observed,
        leave_one_out,
        scores,
        at_map_distances,
        extrapolation,
        targets,
        isopachs,
    )
    for sentence in result.sentences():
        monitor.log(sentence)
    return result


def _log_scores(scheme: str, scores: dict[str, float], confidence: float, monitor: Monitor) -> None:
    monitor.log(
        f"{scheme}: MAE {readable(scores['mae'])}, RMSE {readable(scores['rmse'])}; the {100 * confidence:g} % "
        f"interval covers {readable(100 * scores['coverage'], 3)} % of {scores['n']:,} sites."
    )


def _totals(
    deposit: Deposit, estimator: Estimator, mapped: MapTotals, settings: EstimationSettings, monitor: Monitor
) -> Totals:
    """Converts the map's totals to metres, and adds the tonnage and the volume's error bar."""
    area = mapped.area * deposit.to_m2
    mean = mapped.volume / mapped.area
    if deposit.to_m3 is None:
        return Totals(area, mapped.cells, mean)
    volume = mapped.volume * deposit.to_m3
    error_bar = None
    if settings.volume_error:
        try:
            (in_map_units,) = error_bars(estimator, [(mapped.volume, mapped.support)], monitor.steady())
            error_bar = in_map_units.scaled(deposit.to_m3)
        except InputError as error:
            monitor.warn(
                Notice("The volume has no error bar.", advice=f"VOLUME_STD is left out. {error}", weight=Weight.MAJOR)
            )
    density = deposit.material.density
    tonnage = None if density is None else volume * density
    return Totals(area, mapped.cells, mean, volume, error_bar, tonnage, settings.confidence)
