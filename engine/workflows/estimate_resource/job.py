"""The whole study of one seam: compare the methods, map with one, and state the resource."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial

from ...compute.threads import in_background
from ...estimator import Estimator
from ...files.raster_source import RasterSource
from ...kriging.dual import MOST_SAMPLES
from ...mapping import MapTotals
from ...monitor import Monitor
from ...resources.cell_geometry import PlanarCells
from ...space.contours import Isopachs
from ...validation.comparison import Comparison
from ...validation.measures import measures
from ..check_holes.job import HoleCheck, check_samples
from ..common.deposit import Deposit
from ..common.extrapolation import Extrapolation, measure_extrapolation, warn_of_undrilled_parts
from ..common.isopachs import NO_CONTOURING, Contouring, deposit_isopachs
from ..common.map_validation import case_for_logarithms, left_out_of, map_validation
from ..common.method_names import MAIN_METHODS
from ..common.rasters import RasterFile, Rasters
from ..common.resource import Audit, Count, Criteria, add_errors, log_statement
from ..common.run_log import DeferredLog
from ..common.thickness_map import EstimationSettings, map_deposit, seam_area_sentences
from ..cross_validate.job import log_comparison
from .alternatives import Alternatives
from .model_selection import MOST_SHOWN, compare_methods

_, KRIGING, CDN, _ = MAIN_METHODS


@dataclass(frozen=True)
class ResourceEstimate:
    deposit: Deposit
    comparison: Comparison
    """At the map's distances."""
    left_out: Comparison
    method: str
    was_chosen: bool
    """By the user, and not by cross-validation."""
    transform: str
    estimator: Estimator
    surface: MapTotals
    count: Count
    alternatives: Alternatives
    reach: Extrapolation | None
    isopachs: Isopachs
    scores: dict[str, float]
    """The method's leave-one-out measures. Those of ``left_out`` may be of fewer sites."""
    suspects: Callable[[], HoleCheck | None]

    @property
    def map_scores(self) -> dict[str, float]:
        return self.comparison.outcomes[self.method].measures


def estimate(
    deposit: Deposit,
    criteria: Criteria,
    method: str | None,
    estimates: EstimationSettings,
    rasters: Rasters,
    monitor: Monitor,
    contouring: Contouring = NO_CONTOURING,
    for_report: bool = False,
) -> ResourceEstimate:
    """``method`` is one of ``MAIN_METHODS``, or None for the best. ``for_report`` starts the report's work early."""
    samples = deposit.samples
    frame = deposit.samples.frame
    cut = estimates.cut_at_zero(deposit.samples)
    audit = Audit(criteria, deposit.material, samples.points * frame.metres, deposit.fractional, monitor)
    warn_of_undrilled_parts(deposit.polygons, samples.points, monitor)
    names = [name for name in MAIN_METHODS if name != CDN or method == CDN or len(samples.values) <= MOST_SAMPLES]
    if CDN not in names:
        monitor.info(f"CDN kriging is not compared: it takes at most {MOST_SAMPLES:,} samples.")
    validation = map_validation(deposit, estimates, monitor)
    transform = estimates.transform or "none"

    def contest(transform: str, step: Monitor) -> tuple[Comparison, Comparison]:
        return compare_methods(deposit, names, method, replace(estimates, transform=transform), validation, step)

    said = DeferredLog(monitor.part(0.02, 0.45))
    suspects = cache(partial(check_samples, deposit, monitor))
    with in_background(suspects) if for_report else nullcontext():
        left_out, comparison = contest(transform, said)
    scores = comparison.outcomes[method or comparison.preferred].measures
    case = None
    if transform == "none":
        case = case_for_logarithms(deposit, validation, scores, monitor)
    if case and estimates.transform is None:
        monitor.warn(f"{case} So every method works on logarithms. Set TRANSFORM to choose otherwise.")
        transform = "logarithm"
        said = DeferredLog(monitor.steady())
        left_out, comparison = contest(transform, said)
    elif case:
        monitor.warn(f"{case} Set TRANSFORM to the logarithm.")
    said.publish()
    monitor.log("The methods are compared at the distances from the holes that the map's cells have.")
    log_comparison(comparison, monitor)
    used = method or comparison.preferred
    fitted = comparison.fitted
    if not method and (reason := comparison.preference()):
        monitor.log(reason)

    # The resource is counted from the raster as written, so there must be one.
    thickness = rasters.files.get("mean") or RasterFile(rasters.scratch("mean"), "The thickness")
    with_thickness = replace(rasters, files={**contouring.with_its_rasters(rasters, deposit).files, "mean": thickness})
    surface = map_deposit(deposit, fitted[used], estimates, with_thickness, monitor.part(0.45, 0.58))
    alternatives = Alternatives(deposit, fitted, used, surface, cut, monitor.quiet())

    def meanwhile() -> dict[str, float]:
        if for_report:
            alternatives.volumes()
        if samples.is_measured.sum() <= MOST_SHOWN:
            return left_out.outcomes[used].measures
        return measures(*left_out_of(deposit, fitted[used], estimates, monitor.steady()))

    with in_background(meanwhile) as wait:
        isopachs = deposit_isopachs(deposit, surface.previews, with_thickness, contouring, monitor.steady(), transform)
        with RasterSource(thickness.path) as source:
            ground = PlanarCells(deposit.grid, frame.metres)
            step = monitor.part(0.58, 0.66)
            count = audit.count(source, ground, frame, deposit.polygons, estimates.confidence, rasters, step)
        reach = None
        step = monitor.part(0.66, 0.74)
        # One kriging gives the error bar, unless the map is transformed or controlled: then each method has its own.
        basis = fitted[KRIGING if transform == "none" and not deposit.controls and not fitted[used].is_flat_ else used]
        if estimates.volume_error and add_errors(count.statement, basis, frame.metres, step):
            reach = measure_extrapolation(basis, frame.metres, count.thickness, ground, monitor)
        monitor.progress(0.76)
        scores = wait()
    log_statement(count.statement, reach, monitor)
    for sentence in seam_area_sentences(deposit, surface):
        monitor.log(sentence)

    if "difference" in rasters:
        alternatives.write_difference(rasters, monitor.part(0.78, 0.83))
    return ResourceEstimate(
        deposit,
        comparison,
        left_out,
        used,
        bool(method),
        transform,
        fitted[used],
        surface,
        count,
        alternatives,
        reach,
        isopachs,
        scores,
        suspects,
    )
