"""The whole job on a stack of seams: fit it, map it under the ground, and state its resource."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array
from ...controls.inputs import Controls
from ...errors import InputError
from ...estimator import Estimator
from ...files.raster_source import RasterSource
from ...monitor import Monitor
from ...resources.basis import ReportingBasis
from ...resources.statement import TOTAL, Statement
from ...seams.model import SeamModel, StackSettings, fit_seam_model
from ...seams.picks import INTERSECTED, Picks
from ...seams.quality import density_field
from ...seams.splits import SeamSplit
from ...seams.topography import Dem
from ...seams.volume_errors import LeaveOneOutErrors, error_correlations, leave_one_out_errors
from ...space.contour_levels import ContourLevels
from ...space.contours import Band, Isopachs
from ...space.frame import Frame
from ...space.geometry import Geometry, NamedPolygon, union_of_polygons
from ...space.preview import Preview
from ...space.sites import check_count, merge_repeats
from ...table import Column, Table
from ...units import METRES
from ...validation.comparison import compare
from ..common.criteria import Criteria
from ..common.deposit import Deposit, GridSettings, Material, make_deposit
from ..common.extrapolation import warn_of_undrilled_parts
from ..common.geology import Geology, apply_geology
from ..common.isopachs import NO_CONTOURING, Contouring, choose_levels, draw_isopachs
from ..common.map_validation import map_validation
from ..common.method_names import MAIN_METHODS
from ..common.methods import KrigingSettings, method_makers
from ..common.rasters import Rasters
from ..common.samples import Samples
from ..common.site import SiteReader
from ..common.statements import has_limits, log_statement
from ..common.targets import Targets
from ..common.thickness_map import EstimationSettings
from .hole_volumes import HoleVolume, hole_volumes, warn_of_volumes_unlike_holes
from .maps import map_stack, predict_seams
from .residuals import Residuals
from .resource import StackResource, stack_basis, warn_of_stack
from .structure import STRUCTURE_LAYERS, StructureTracer
from .variograms import GivenVariogram, variograms_by_seam


@dataclass(frozen=True)
class SeamJob:
    """The inputs and settings of a model of seams."""

    picks: Picks
    name: str
    """Of the picks' layer."""
    frame: Frame
    dem: Dem | None = None
    polygons: Sequence[NamedPolygon] | None = None
    faults: Sequence[Geometry] = ()
    grid_settings: GridSettings = field(default_factory=GridSettings)
    criteria: Criteria = field(default_factory=Criteria)
    settings: EstimationSettings = field(default_factory=EstimationSettings)
    method: str | None = MAIN_METHODS[1]
    """None for the best by validation."""
    density: float | None = None
    """In t/m³, for a seam that has none mapped."""
    density_field: str = ""
    max_ash: float | None = None
    duplicates: str = "mean"
    collar_tolerance: float = 5.0
    datum: str = "automatic"
    """One of ``DATUMS``."""
    honour_holes: bool = False
    variograms: Sequence[GivenVariogram] = ()
    splits: Sequence[SeamSplit] = ()
    """The parents that have been shared among their daughters in ``picks``."""


@dataclass(frozen=True)
class SeamResource:
    job: SeamJob
    deposit: Deposit
    method: str
    model: SeamModel
    statement: Statement
    leave_one_out: list[LeaveOneOutErrors]
    previews: dict[str, list[Preview]]
    isopachs: list[Isopachs]
    targets: Targets | None
    hole_volumes: list[HoleVolume]
    structure: StructureTracer
    """It can be traced only if the job was run ``with_structure``."""

    def residuals(self, monitor: Monitor) -> Residuals:
        return Residuals.of(self.model, self.deposit.grid, self.job.splits, monitor)

    def isopach_lines(self) -> tuple[Table, list[Array]]:
        """Returns the isopachs of all the seams, and a table with a row for each."""
        columns = [Column("seam", "Seam", str), *Isopachs(ContourLevels(), []).table.columns]
        rows = []
        lines: list[Array] = []
        for seam, isopachs in zip(self.statement.seams, self.isopachs, strict=False):  # there may be none
            rows += [[seam, *row] for row in isopachs.table.rows]
            lines += isopachs.lines
        return Table(columns, rows), lines


def model_stack(
    job: SeamJob,
    rasters: Rasters,
    monitor: Monitor,
    targets: Targets | None = None,
    contouring: Contouring = NO_CONTOURING,
    with_structure: bool = False,
) -> SeamResource:
    samples = _thickness_samples(job, np.isfinite(job.picks.thickness))
    deposit = make_deposit(samples, job.polygons, job.grid_settings, Material(METRES, job.density), monitor)
    warn_of_undrilled_parts(deposit.polygons, deposit.samples.points, monitor)
    basis = stack_basis(job.criteria, job.max_ash, job.picks, deposit.material, monitor)
    density_name = density_field(job.picks.quality, job.density_field)
    if "quality" in rasters and not any(np.isfinite(values).any() for values in job.picks.quality.values()):
        raise InputError("OUTPUT_QUALITY has nothing to map. Set QUALITY_FIELDS, or skip that output.")

    method = job.method or _best_method(job, deposit, monitor.part(0, 0.1))
    boundary = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
    model = _fit_model(job, deposit, boundary, method, basis, density_name, monitor.part(0.1, 0.5))
    picks = model.picks
    leave_one_out = leave_one_out_errors(model.stack, monitor.steady())
    if targets:
        targets = predict_seams(targets, model, monitor)

    resource = StackResource(model.stack, deposit, NamedPolygon(TOTAL, boundary), basis, len(picks.holes))
    traced_layers = list(STRUCTURE_LAYERS) if with_structure else []
    if contouring.full_resolution:
        traced_layers += ["mean", "presence"]
    written = rasters.with_scratch(traced_layers)
    needs_ranges = job.settings.volume_error and has_limits(basis.limits, samples.values)
    analytic_settings = replace(job.settings, volume_error=False) if needs_ranges else job.settings
    previews = map_stack(
        model, deposit, resource.counter, method, written, monitor.part(0.5, 0.75), analytic_settings.volume_error
    )
    if not np.isfinite(previews["mean"][0].high):
        raise InputError("The DEM has no value inside the boundary. Check that it covers the holes, and both CRSs.")
    statement = resource.statement(error_correlations(leave_one_out), analytic_settings, monitor.part(0.75, 0.9))
    if needs_ranges:
        from ..common.ranges import RangeSettings, with_ranges

        site_at = SiteReader(deposit, basis.limits, model)
        statement = with_ranges(statement, deposit, model, RangeSettings(), monitor.part(0.75, 0.9), site_at)
    warn_of_stack(statement, max(preview.high for preview in previews["overburden"]), monitor)
    near_holes = hole_volumes(picks, previews["mean"], job.frame.metres, monitor.steady())
    warn_of_volumes_unlike_holes(near_holes, monitor)
    log_statement(statement, monitor)

    isopachs = _draw_seam_isopachs(job, previews, written, contouring, boundary, monitor.steady())
    return SeamResource(
        job=replace(job, picks=picks),
        deposit=deposit,
        method=method,
        model=model,
        statement=statement,
        leave_one_out=leave_one_out,
        previews=previews,
        isopachs=isopachs,
        targets=targets,
        hole_volumes=near_holes,
        structure=StructureTracer(picks.seams, written, deposit, job.faults, previews["floor"], previews["zone"]),
    )


def _thickness_samples(job: SeamJob, is_used: Array) -> Samples:
    """The thicknesses of some picks, as the samples of one surface. ``is_used`` is (holes, seams)."""
    sites = merge_repeats(job.picks.points[is_used], job.picks.thickness[is_used])
    check_count(len(sites.values))
    return Samples(sites.points, sites.values, job.frame, job.name, "thickness", {}, METRES, True)


def _best_method(job: SeamJob, deposit: Deposit, monitor: Monitor) -> str:
    """Validates the methods on the thickness of the seam that is met most often, at the map's distances."""
    is_intersected = job.picks.status == INTERSECTED
    seam = int(is_intersected.sum(axis=0).argmax())
    is_that_seam = np.arange(len(job.picks.seams)) == seam
    samples = _thickness_samples(job, is_intersected & is_that_seam)
    makers = method_makers(MAIN_METHODS, KrigingSettings(), samples, monitor, job.settings.transform)
    fitted = compare(makers, samples.points, samples.values, None, 0.95, True, monitor.quiet(), False).fitted
    validation = map_validation(replace(deposit, samples=samples), job.settings, monitor.quiet())
    best = validation.compare(fitted, monitor.quiet()).preferred
    monitor.info(f"{best} does best in validation on the thickness of {job.picks.seams[seam]}.")
    return best


def _fit_model(
    job: SeamJob,
    deposit: Deposit,
    boundary: Geometry,
    method: str,
    basis: ReportingBasis,
    density_name: str | None,
    monitor: Monitor,
) -> SeamModel:
    def make_estimator() -> Estimator:
        return method_makers([method], KrigingSettings(), deposit.samples, monitor)[method]()

    roof_controls = Controls()
    if job.faults:
        _, roof_controls = apply_geology(deposit.samples, Geology(job.faults), boundary, monitor)
    stack_settings = StackSettings(
        make_estimator,
        structure=roof_controls,
        transform=job.settings.transform or "none",
        duplicates=job.duplicates,
        density=basis.density,
        density_field=density_name,
        datum=job.datum,
        honour_holes=job.honour_holes,
        variograms=variograms_by_seam(job.variograms, job.picks.seams, deposit.samples, monitor),
    )
    model = fit_seam_model(
        job.picks, stack_settings, job.dem, job.frame.metres, monitor, job.collar_tolerance, boundary
    )
    monitor.info(
        f"From the top down: {'; '.join(model.stack.seams)}. They are mapped by {method}, and stacked from "
        f"{model.stack.datum_name}."
    )
    return model


def _draw_seam_isopachs(
    job: SeamJob,
    previews: dict[str, list[Preview]],
    rasters: Rasters,
    contouring: Contouring,
    boundary: Geometry,
    monitor: Monitor,
) -> list[Isopachs]:
    """Traces each seam's isopachs: on its rasters for a layer, or on its previews for a figure alone."""
    if not contouring.full_resolution and not contouring.for_figure:
        return []
    isopachs = []
    for seam, preview in enumerate(previews["mean"]):
        with ExitStack() as files:
            thickness: Band = preview
            presence: Band = previews["presence"][seam]
            if contouring.full_resolution:
                thickness = files.enter_context(RasterSource(rasters.files["mean"].path, seam + 1))
                presence = files.enter_context(RasterSource(rasters.files["presence"].path, seam + 1))
            levels = choose_levels(preview, contouring.interval, job.settings.transform == "logarithm")
            isopachs.append(draw_isopachs(thickness, levels, boundary, Controls(), monitor, presence))
    return isopachs
