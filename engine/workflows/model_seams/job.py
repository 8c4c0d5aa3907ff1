"""The whole job on a stack of seams: fit it, map it under the ground, and state its resource."""

from __future__ import annotations

import re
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
from ...report.seams import correlation_sentence
from ...report.summaries import volume_sentences
from ...resources.circular891 import DEPTH_BREAKS, MOST_ASH
from ...resources.overburden import OverburdenLimits
from ...seams.ledger import FATES, Account, Ledger, Limits
from ...seams.picks import INTERSECTED, Picks
from ...seams.quality import density_field
from ...seams.stack import Stack, StackSettings, fit_stack
from ...seams.statement import Entry, SeamStatement
from ...seams.surfaces import Surface
from ...seams.topography import Dem, through_collars, under_dem
from ...seams.volume_errors import LeaveOneOutErrors, VolumeErrors, correlations, leave_out, volume_errors
from ...space.contour_levels import Levels
from ...space.contours import Band, Isopachs
from ...space.frame import Frame
from ...space.geometry import Geometry, NamedPolygon, rectangle, to_region, united
from ...space.preview import Preview
from ...space.sites import check_count, merge_repeats
from ...space.support import block_size
from ...table import Column, Table
from ...units import METRES, UNIT_SYSTEMS, readable, readable_area
from ...validation.comparison import compare
from ..common.deposit import Deposit, GridSettings, Material, make_deposit
from ..common.extrapolation import warn_of_undrilled_parts
from ..common.geology import Geology, apply_geology
from ..common.isopachs import NO_CONTOURING, Contouring, choose_levels, draw_isopachs
from ..common.map_validation import map_validation
from ..common.method_names import MAIN_METHODS
from ..common.methods import KrigingSettings, method_makers
from ..common.rasters import RasterFile, Rasters
from ..common.resource import MOST_ERROR_BARS, Audit, Criteria
from ..common.samples import Samples
from ..common.targets import Targets
from ..common.thickness_map import EstimationSettings
from .maps import SeamModel, map_stack, predict_seams


@dataclass(frozen=True)
class SeamJob:
    picks: Picks
    name: str
    frame: Frame
    dem: Dem | None = None
    polygons: Sequence[NamedPolygon] | None = None
    faults: Sequence[Geometry] = ()
    layout: GridSettings = field(default_factory=GridSettings)
    criteria: Criteria = field(default_factory=Criteria)
    estimates: EstimationSettings = field(default_factory=EstimationSettings)
    method: str | None = MAIN_METHODS[1]
    """None for the best by validation."""
    density: float | None = None
    density_field: str = ""
    max_ash: float | None = None
    duplicates: str = "mean"
    collar_tolerance: float = 5.0


@dataclass(frozen=True)
class SeamResource:
    job: SeamJob
    deposit: Deposit
    method: str
    model: SeamModel
    statement: SeamStatement
    trials: list[LeaveOneOutErrors]
    previews: dict[str, list[Preview]]
    isopachs: list[Isopachs]
    targets: Targets | None

    def lines(self) -> tuple[Table, list[Array]]:
        """The isopachs of all the seams, and a row for each."""
        pairs = zip(self.statement.seams, self.isopachs, strict=False)
        columns = [Column("seam", "Seam", str), *Isopachs(Levels(), []).table.columns]
        rows = [[seam, *row] for seam, each in pairs for row in each.table.rows]
        return Table(columns, rows), [line for each in self.isopachs for line in each.lines]


def model_stack(
    job: SeamJob,
    rasters: Rasters,
    monitor: Monitor,
    targets: Targets | None = None,
    contouring: Contouring = NO_CONTOURING,
) -> SeamResource:
    picks = job.picks
    metres = job.frame.metres
    measured = np.isfinite(picks.thickness)
    deposit = make_deposit(_samples(job, measured), job.polygons, job.layout, Material(METRES, job.density), monitor)
    warn_of_undrilled_parts(deposit.polygons, deposit.samples.points, monitor)
    criteria = replace(job.criteria, cover=job.criteria.cover or OverburdenLimits())
    audit = Audit(criteria, deposit.material, deposit.samples.points * metres, deposit.fractional, monitor)
    density = density_field(picks.quality, job.density_field)
    if "quality" in rasters and not any(np.isfinite(values).any() for values in picks.quality.values()):
        raise InputError("OUTPUT_QUALITY has nothing to map. Set QUALITY_FIELDS, or skip that output.")
    limits = Limits(audit.rules, criteria.rank, job.max_ash, _ash_field(job, monitor))
    method = job.method or _best_method(job, deposit, monitor.part(0, 0.1))

    def make() -> Estimator:
        return method_makers([method], KrigingSettings(), deposit.samples, monitor)[method]()

    ground: Dem | Surface
    if job.dem is None:
        picks, ground = through_collars(picks, make, metres, monitor.steady())
    else:
        picks = under_dem(picks, job.dem, metres, job.collar_tolerance, monitor)
        ground = job.dem
    whole = NamedPolygon("Total", united(polygon.geometry for polygon in deposit.polygons))
    structure = (
        apply_geology(deposit.samples, Geology(job.faults), whole.geometry, monitor)[1] if job.faults else Controls()
    )
    recipe = StackSettings(make, structure, job.estimates.transform or "none", job.duplicates, audit.density, density)
    stack = fit_stack(picks, recipe, monitor.part(0.1, 0.5))
    monitor.info(
        f"From the top down: {'; '.join(stack.seams)}. They are mapped by {method}, and stacked from the roof of "
        f"{stack.seams[stack.reference]}, which most holes meet."
    )
    model = SeamModel(stack, ground)
    trials = leave_out(stack, monitor.steady())
    targets = targets and predict_seams(targets, model, monitor)

    polygons = [*deposit.polygons, whole] if len(deposit.polygons) > 1 else [whole]
    kept = [each if audit.excluded.is_empty else each.difference(audit.excluded) for _, each in polygons]
    block = block_size(deposit.region.area / deposit.grid.cell_area, len(picks.holes))
    sites = [surface.points for surface in stack.thickness]
    ledger = Ledger(deposit.grid, metres, list(map(to_region, kept)), limits, sites, len(stack.quality), block)
    lacking = [name for name in ("mean", "presence") if contouring.in_full and name not in rasters]
    files = {**rasters.files, **{name: RasterFile(rasters.scratch(name), "The thickness") for name in lacking}}
    written = replace(rasters, files=files)
    previews = map_stack(model, deposit, ledger, method, written, monitor.part(0.5, 0.75))
    if not np.isfinite(previews["mean"][0].high):
        raise InputError("The DEM has no value inside the boundary. Check that it covers the holes, and both CRSs.")

    errors = _errors(job, stack, ledger.accounts, monitor.part(0.75, 0.9))
    entries = []
    for (name, geometry), left, account, error in zip(polygons, kept, ledger.accounts, errors, strict=True):
        areas = geometry.area - left.area, left.difference(rectangle(deposit.grid.bounds)).area
        excluded, outside = (area * metres**2 if area > 1e-9 * geometry.area else 0.0 for area in areas)
        entries.append(Entry(name, account, excluded, outside, error))
    entries = entries if len(entries) > 1 else [replace(entries[0], name=deposit.polygons[0].name), *entries]
    statement = SeamStatement(
        entries,
        stack.seams,
        list(stack.quality),
        limits,
        stack.density is not None,
        correlations(trials),
        criteria.recovery,
        UNIT_SYSTEMS[criteria.us_units],
        job.estimates.confidence,
    )
    _remark(statement, previews, bool(criteria.exclusions), monitor)
    isopachs = _isopachs(job, previews, written, contouring, whole.geometry, monitor.steady())
    return SeamResource(
        replace(job, picks=picks), deposit, method, model, statement, trials, previews, isopachs, targets
    )


def _samples(job: SeamJob, used: Array) -> Samples:
    sites = merge_repeats(job.picks.points[used], job.picks.thickness[used])
    check_count(len(sites.values))
    return Samples(sites.points, sites.values, job.frame, job.name, "thickness", {}, METRES, True)


def _errors(job: SeamJob, stack: Stack, accounts: list[Account], monitor: Monitor) -> list[VolumeErrors | None]:
    if not job.estimates.volume_error:
        return [None] * len(accounts)
    wanted = accounts
    if len(accounts) > MOST_ERROR_BARS + 1:
        monitor.warn(f"There are more than {MOST_ERROR_BARS} polygons, so only the total gets error bars.")
        wanted = accounts[-1:]
    found = volume_errors(stack, wanted, job.frame.metres, monitor)
    return [*[None] * (len(accounts) - len(found)), *found]


def _ash_field(job: SeamJob, monitor: Monitor) -> str:
    fields = [name for name in job.picks.quality if re.match(r"(ash|cinza|ceniza|asche|cendre)", name.casefold())]
    if job.max_ash is not None and len(fields) != 1:
        raise InputError(f"MAX_ASH needs one field named like Ash in QUALITY_FIELDS, and there are {len(fields)}.")
    if job.max_ash is None and job.criteria.rank and any(np.any(job.picks.quality[name] > MOST_ASH) for name in fields):
        monitor.info(f"Circular 891 leaves out coal with over {MOST_ASH:g} % ash. Set MAX_ASH to do so.")
    return fields[0] if fields else ""


def _best_method(job: SeamJob, deposit: Deposit, monitor: Monitor) -> str:
    """On the thickness of the seam that is met most often, at the map's distances from its holes."""
    is_met = job.picks.status == INTERSECTED
    seam = int(is_met.sum(axis=0).argmax())
    samples = _samples(job, is_met & (np.arange(is_met.shape[1]) == seam))
    makers = method_makers(MAIN_METHODS, KrigingSettings(), samples, monitor, job.estimates.transform)
    fitted = compare(makers, samples.points, samples.values, None, 0.95, True, monitor.quiet(), False).fitted
    validation = map_validation(replace(deposit, samples=samples), job.estimates, monitor.quiet())
    best = validation.compare(fitted, monitor.quiet()).preferred
    monitor.info(f"{best} does best in validation on the thickness of {job.picks.seams[seam]}.")
    return best


def _isopachs(
    job: SeamJob,
    previews: dict[str, list[Preview]],
    rasters: Rasters,
    contouring: Contouring,
    boundary: Geometry,
    monitor: Monitor,
) -> list[Isopachs]:
    found = []
    for seam, preview in enumerate(previews["mean"] if contouring.in_full or contouring.for_figure else ()):
        with ExitStack() as files:
            bands: list[Band] = [preview, previews["presence"][seam]]
            if contouring.in_full:
                bands = [
                    files.enter_context(RasterSource(rasters.files[n].path, seam + 1)) for n in ("mean", "presence")
                ]
            levels = choose_levels(preview, contouring.interval, job.estimates.transform == "logarithm")
            found.append(draw_isopachs(bands[0], levels, boundary, Controls(), monitor, bands[1]))
    return found


def _remark(
    statement: SeamStatement, previews: dict[str, list[Preview]], has_exclusions: bool, monitor: Monitor
) -> None:
    total = statement.total
    entries = statement.entries[:-1]
    if blank := total.account.fates[0, FATES.index("nodata")]:
        monitor.warn(
            f"The DEM has no value over {readable_area(blank)} of the boundary, which is missing from the volume."
        )
    if has_exclusions and not total.excluded_area:
        monitor.warn("EXCLUSIONS covers none of the ground that is counted. Check its CRS, and its place.")
    if unseen := [e.name for e in entries if not (e.account.fates.any() or e.excluded_area or e.outside_area)]:
        monitor.warn(
            f"{len(unseen):,} polygon(s), such as {unseen[0]}, cover no cell centre. Set EDGE_CELLS to count fractions."
        )
    if (overlap := sum(e.account.area for e in entries) - total.account.area) > 1e-6 * total.account.area:
        monitor.warn(f"The polygons overlap by {readable_area(overlap)}. The total counts that ground once.")
    deepest = min(max(preview.high for preview in previews["overburden"]), statement.limits.cover.max_depth or np.inf)
    if statement.limits.rank and deepest > DEPTH_BREAKS[-1]:
        monitor.warn("Some coal lies below 6,000 ft, where Circular 891 ends a resource. Set MAX_DEPTH to 1828.8.")
    if not total.account.area:
        monitor.warn("No coal is counted: all of it is eroded, excluded or beyond a limit.")
    for seam, name in (*enumerate(statement.seams), (None, "All seams")):
        line = statement.line(total, seam)
        said = volume_sentences(line.volume, line.volume_error, "m³", statement.confidence, name)
        weight = "" if line.tonnage is None else f" The tonnage is {readable(line.tonnage)} t."
        monitor.log(" ".join(said if seam is None else said[:1]) + weight)
    if total.errors and len(statement.seams) > 1:
        monitor.log(correlation_sentence(statement))
