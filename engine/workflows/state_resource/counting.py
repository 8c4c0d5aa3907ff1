"""Maps a saved model and counts it, by the same steps as the run that made it. Intervals here are those of no limit."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...compute.threads import stream
from ...errors import InputError, required
from ...files.raster_source import RasterSource
from ...files.raster_writer import RasterWriter
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.account import Account
from ...resources.basis import ReportingBasis
from ...resources.cell_geometry import PlanarCells
from ...resources.classes import Classification
from ...resources.limits import Deduction, MiningLimits, is_counted
from ...resources.site import NO_SITE, SiteAt
from ...resources.statement import TOTAL, Statement
from ...resources.steps import EXCLUSIONS, IN_PLACE
from ...seams.model import SeamModel
from ...seams.stack_mapper import LevelErrors, StackMapper
from ...seams.volume_errors import error_correlations, leave_one_out_errors, level_sensitivity
from ...space.geometry import NamedPolygon, union_of_polygons
from ...space.grid import Tile
from ...space.preview import Preview
from ..common.deposit import Deposit
from ..common.raster_resource import ThicknessRaster, assess_uncertainty, count_raster
from ..common.rasters import Rasters
from ..common.saved_model import SavedModel
from ..common.statements import RELIABILITY_TAGS
from ..common.thickness_map import EstimationSettings, map_deposit
from ..model_seams.maps import TileInput, as_raster_tiles, tile_inputs
from ..model_seams.resource import StackResource, warn_of_stack
from .seam_extents import SeamExtents

_TAGS = {"counted": {"UNIT": "m"}, "reliability": RELIABILITY_TAGS}
_PREVIEW_PIXELS = 400

_CountedTile = tuple[Tile, dict[str, Array], list[dict[int, Account]], Array, float]


class CountedModel(NamedTuple):
    statement: Statement
    thickness: list[Preview]
    """What counts of each seam, in the unit of the model's samples."""
    reliability: list[Preview]
    extents: SeamExtents | None = None


def count_one_seam(
    model: SavedModel,
    deposit: Deposit,
    basis: ReportingBasis,
    observations: list[Array],
    settings: EstimationSettings,
    site_at: SiteAt,
    rasters: Rasters,
    monitor: Monitor,
) -> CountedModel:
    samples = deposit.samples
    frame = samples.frame
    written = rasters.with_scratch(["mean"])
    map_deposit(deposit, required(model.estimator), settings, written, monitor.part(0, 0.6))
    cell_geometry = PlanarCells(deposit.grid, frame.metres)
    with RasterSource(written.files["mean"].path) as source:
        raster = ThicknessRaster(
            samples.field, source, frame, cell_geometry, deposit.material, deposit.polygons, deposit.fractional
        )
        holes = samples.points * frame.metres
        step = monitor.part(0.6, 0.8)
        limited = replace(raster, site_at=site_at)
        observed = observations[0] * frame.metres
        counted = count_raster(limited, basis, holes, settings.confidence, rasters, step, observed)
        if basis.exclusions is not None:
            whole = replace(raster, site_at=lambda points: NO_SITE)
            gross = count_raster(whole, _gross_basis(basis), None, settings.confidence, Rasters(), monitor.quiet())
            _put_exclusions_first(counted.statement.accounts, gross.statement.accounts)
    if settings.volume_error:
        assess_uncertainty(counted, required(model.error_model), frame.metres, monitor.part(0.8, 1))
    if not counted.statement.total.account.footprint:
        monitor.warn(
            Notice("Nothing is counted on the map: all of it is excluded or beyond a limit.", weight=Weight.GRAVE)
        )
    return CountedModel(counted.statement, [counted.thickness], [counted.reliability])


def count_stack(
    model: SavedModel,
    deposit: Deposit,
    basis: ReportingBasis,
    observations: list[Array],
    settings: EstimationSettings,
    site_at: SiteAt,
    rasters: Rasters,
    monitor: Monitor,
) -> CountedModel:
    seam_model = required(model.seam_model)
    stack = seam_model.stack
    total = NamedPolygon(TOTAL, union_of_polygons(polygon.geometry for polygon in deposit.polygons))
    bases = [basis] if basis.exclusions is None else [basis, _gross_basis(basis)]
    hole_count = len(seam_model.picks.holes)
    resources = [StackResource(stack, deposit, total, counted, hole_count, observations) for counted in bases]
    extents = SeamExtents(deposit.grid, len(stack.seams))
    previews, max_overburden = _map_and_count(
        seam_model, deposit, resources, extents, settings.volume_error, site_at, rasters, monitor.part(0, 0.8)
    )
    accounts = resources[0].counter.accounts
    if basis.exclusions is not None:
        _put_exclusions_first(accounts, resources[1].counter.accounts)
    gross_areas = resources[-1].counter.accounts[-1].areas_by_deduction
    if not np.delete(gross_areas, Deduction.NO_DATA, axis=1).any():
        raise InputError("The model's ground surface has no value inside the boundary. Check BOUNDARY and its CRS.")

    correlations = np.eye(len(stack.seams))
    if settings.volume_error:
        correlations = error_correlations(leave_one_out_errors(stack, monitor.steady()))
    statement = resources[0].statement(correlations, settings, monitor.part(0.8, 1))
    warn_of_stack(statement, max_overburden, monitor)
    return CountedModel(statement, previews["counted"], previews["reliability"], extents)


def _map_and_count(
    model: SeamModel,
    deposit: Deposit,
    resources: list[StackResource],
    extents: SeamExtents,
    with_error_bars: bool,
    site_at: SiteAt,
    rasters: Rasters,
    monitor: Monitor,
) -> tuple[dict[str, list[Preview]], float]:
    """Fills the accounts and ``extents``, and draws the first resource. Returns the previews, and the deepest roof."""
    grid = deposit.grid
    seams = model.stack.seams
    counter = resources[0].counter
    level_errors = LevelErrors.NEAR_OUTCROP if with_error_bars else LevelErrors.NOWHERE
    mapper = StackMapper(model, grid, deposit.region, monitor, thickness_errors=False, level_errors=level_errors)

    def count_tile(tile_input: TileInput) -> _CountedTile:
        tile, centres, dem_elevations, site = tile_input
        strata = mapper.strata(centres, dem_elevations)
        eroded = strata.erode()
        cells = strata.seam_cells(eroded, level_sensitivity(counter.limits, strata) if with_error_bars else None)
        accounts, classified = counter.count_tile(tile, cells, site)
        gross_accounts = [gross.counter.count_tile(tile, cells)[0] for gross in resources[1:]]
        is_shown = is_counted(classified.deductions) & counter.is_in_total(tile)
        layers = {"counted": classified.cut.thickness, "reliability": classified.reliability_map()}
        layers = {name: np.where(is_shown, values, np.nan) for name, values in layers.items()}
        is_there = (classified.deductions != Deduction.ERODED) & (classified.deductions != Deduction.NO_DATA)
        max_overburden = float(np.max(eroded.overburden, where=is_shown, initial=0))
        return tile, as_raster_tiles(tile, layers), [accounts, *gross_accounts], is_there, max_overburden

    previews = {
        layer: [Preview(grid, "m" if layer == "counted" else "", _PREVIEW_PIXELS) for _ in seams] for layer in _TAGS
    }
    max_overburden = 0.0
    with ExitStack() as files:
        writers: dict[str, RasterWriter] = {}
        for layer, tags in _TAGS.items():
            writers |= files.enter_context(rasters.writers([layer], grid, deposit.samples.frame, tags, len(seams)))
        for writer in writers.values():
            writer.name_bands(seams)
        results = stream(count_tile, tile_inputs(deposit, model.ground, site_at), monitor)
        for tile, layers, accounts, is_there, deepest_roof in files.enter_context(closing(results)):
            extents.add(tile, is_there)
            for resource, tile_accounts in zip(resources, accounts, strict=True):
                resource.counter.add(tile_accounts)
            for layer, bands in layers.items():
                for band, cells in enumerate(bands):
                    previews[layer][band].add(tile, cells)
                    if layer in writers:
                        writers[layer].write(tile, cells, band + 1)
            max_overburden = max(max_overburden, deepest_roof)
            monitor.progress(tile.rows.stop / grid.rows)
    for layer in writers:
        rasters.style(layer, previews[layer][0], monitor)
    return previews, max_overburden


def _gross_basis(basis: ReportingBasis) -> ReportingBasis:
    return replace(basis, limits=MiningLimits(), exclusions=None, classification=Classification())


def _put_exclusions_first(accounts: list[Account], gross_accounts: list[Account]) -> None:
    """Exclusions are cut from the polygons before any cell is counted, so what is in place is counted apart."""
    for account, gross in zip(accounts, gross_accounts, strict=True):
        if IN_PLACE in gross.steps:
            in_place = gross.steps[IN_PLACE]
            outside_exclusions = account.steps.pop(IN_PLACE, np.zeros(in_place.shape))
            account.steps = {IN_PLACE: in_place, EXCLUSIONS: outside_exclusions} | account.steps
