"""The whole study of one seam: compare the methods, map with one, and state the resource."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module

from ...compute.threads import in_background
from ...estimator import Estimator
from ...files.raster_source import RasterSource
from ...mapping import MapTotals
from ...monitor import Monitor
from ...resources.basis import ReportingBasis
from ...resources.cell_geometry import PlanarCells
from ...resources.classes import is_observation
from ...space.contours import Isopachs
from ...validation.comparison import Comparison
from ...validation.measures import measures
from ..check_holes.job import HoleCheck, check_samples
from ..common.criteria import Criteria, make_basis
from ..common.deposit import Deposit
from ..common.extrapolation import Extrapolation, measure_extrapolation, warn_of_undrilled_parts
from ..common.isopachs import NO_CONTOURING, Contouring, deposit_isopachs
from ..common.map_validation import leave_one_out_estimates
from ..common.raster_resource import CountedRaster, ThicknessRaster, assess_uncertainty, count_raster
from ..common.rasters import Rasters
from ..common.statements import has_limits, log_statement
from ..common.thickness_map import EstimationSettings, map_deposit, seam_area_sentences
from .alternatives import Alternatives
from .model_selection import KRIGING, MAX_LEAVE_ONE_OUT_SITES, ModelSelection, select_model


@dataclass(frozen=True)
class ResourceEstimate:
    deposit: Deposit
    comparison: Comparison
    """Of the methods, at the map's distances."""
    leave_one_out: Comparison
    method: str
    chosen_by_user: bool
    """And not by cross-validation."""
    transform: str
    estimator: Estimator
    surface: MapTotals
    counted: CountedRaster
    alternatives: Alternatives
    extrapolation: Extrapolation | None
    isopachs: Isopachs
    score_every_site: Callable[[], dict[str, float]]
    """Works out the method's leave-one-out measures. Those in ``leave_one_out`` may be of fewer sites."""
    check_holes: Callable[[], HoleCheck | None]
    """Looks for suspect holes, on its first call."""
    criteria: Criteria
    settings: EstimationSettings
    error_model: Estimator
    """The source of the error bars."""

    @property
    def map_scores(self) -> dict[str, float]:
        return self.comparison.outcomes[self.method].measures


def estimate(
    deposit: Deposit,
    criteria: Criteria,
    method: str | None,
    settings: EstimationSettings,
    rasters: Rasters,
    monitor: Monitor,
    contouring: Contouring = NO_CONTOURING,
    for_report: bool = False,
) -> ResourceEstimate:
    """``method`` is one of ``MAIN_METHODS``, or None for the best. ``for_report`` starts the report's work early."""
    samples = deposit.samples
    basis = make_basis(criteria, deposit.material, monitor)
    warn_of_undrilled_parts(deposit.polygons, samples.points, monitor)
    check_holes = cache(partial(check_samples, deposit, monitor))
    alongside = in_background(check_holes) if for_report else nullcontext()
    selection = select_model(deposit, method, settings, monitor, alongside)
    fitted = selection.comparison.fitted
    estimator = fitted[selection.method]
    error_model = _error_model(deposit, selection)

    # The resource is counted from the raster as written, so there must be one.
    written = contouring.with_scratch_rasters(rasters, deposit).with_scratch(["mean"])
    thickness_file = written.files["mean"]
    surface = map_deposit(deposit, estimator, settings, written, monitor.part(0.45, 0.58))
    clip_at_zero = settings.cut_at_zero(samples)
    alternatives = Alternatives(deposit, fitted, selection.method, surface, clip_at_zero, monitor.quiet())

    def score_every_site() -> dict[str, float]:
        if samples.is_measured.sum() <= MAX_LEAVE_ONE_OUT_SITES:
            return selection.leave_one_out.outcomes[selection.method].measures
        return measures(*leave_one_out_estimates(deposit, estimator, settings, monitor.steady()))

    # The other methods' maps are kept. Their kernels fill the cores that the serial steps here leave idle.
    with in_background(alternatives.volumes) if for_report else nullcontext():
        if for_report:
            with suppress(Exception):  # the page warns of each figure that cannot be drawn
                import_module("matplotlib.figure")
        isopachs = deposit_isopachs(
            deposit, surface.previews, written, contouring, monitor.steady(), selection.transform
        )
        counted = _count(deposit, thickness_file.path, basis, settings, rasters, monitor.part(0.58, 0.66))
        extrapolation = None
        metres = samples.frame.metres
        if settings.volume_error and has_limits(basis.limits, samples.values):
            from ..common.ranges import RangeSettings, with_ranges
            from ..common.seams_at_nodes import OneSeam

            seam = OneSeam(estimator, selection.transform, clip_at_zero)
            statement = with_ranges(counted.statement, deposit, seam, RangeSettings(), monitor.part(0.66, 0.74))
            counted = replace(counted, statement=statement)
            cell_geometry = counted.raster.cell_geometry
            extrapolation = measure_extrapolation(
                error_model, metres, counted.thickness, cell_geometry, monitor.steady()
            )
        elif settings.volume_error:
            extrapolation = assess_uncertainty(counted, error_model, metres, monitor.part(0.66, 0.74))
        monitor.progress(0.76)

    log_statement(counted.statement, monitor)
    if extrapolation:
        monitor.log(str(extrapolation))
    for sentence in seam_area_sentences(deposit, surface):
        monitor.log(sentence)
    if "difference" in rasters:
        alternatives.write_difference(rasters, monitor.part(0.78, 0.83))
    return ResourceEstimate(
        deposit=deposit,
        comparison=selection.comparison,
        leave_one_out=selection.leave_one_out,
        method=selection.method,
        chosen_by_user=bool(method),
        transform=selection.transform,
        estimator=estimator,
        surface=surface,
        counted=counted,
        alternatives=alternatives,
        extrapolation=extrapolation,
        isopachs=isopachs,
        score_every_site=score_every_site,
        check_holes=check_holes,
        criteria=criteria,
        settings=settings,
        error_model=error_model,
    )


def _count(
    deposit: Deposit, path: str, basis: ReportingBasis, settings: EstimationSettings, rasters: Rasters, monitor: Monitor
) -> CountedRaster:
    """Counts the resource in the thickness raster at ``path``."""
    samples = deposit.samples
    frame = samples.frame
    cell_geometry = PlanarCells(deposit.grid, frame.metres)
    with RasterSource(path) as source:
        raster = ThicknessRaster(
            samples.field, source, frame, cell_geometry, deposit.material, deposit.polygons, deposit.fractional
        )
        holes = samples.points * frame.metres
        observations = holes[is_observation(samples.values, samples.is_minimum)]
        return count_raster(raster, basis, holes, settings.confidence, rasters, monitor, observations)


def _error_model(deposit: Deposit, selection: ModelSelection) -> Estimator:
    """Returns the source of the error bars: ordinary kriging, or a transformed, controlled or flat map's method."""
    fitted = selection.comparison.fitted
    estimator = fitted[selection.method]
    if selection.transform != "none" or deposit.controls or estimator.is_flat_:
        return estimator
    return fitted[KRIGING]
