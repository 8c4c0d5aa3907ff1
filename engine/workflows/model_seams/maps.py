"""From a fitted stack to its rasters and its accounts, a tile at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...compute.threads import stream
from ...files.raster_writer import RasterWriter
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.account import Account
from ...resources.seam_cells import strip_ratio_unit
from ...resources.site import Site, SiteAt
from ...resources.stack import StackCounter
from ...seams.model import SeamModel
from ...seams.stack import Stack
from ...seams.stack_mapper import LevelErrors, StackMapper
from ...seams.surfaces import Surface
from ...seams.topography import Dem
from ...seams.volume_errors import level_sensitivity
from ...space.grid import Tile
from ...space.preview import Preview
from ...space.region import tiles
from ...table import Column, Table, distinct_names
from ..common.deposit import Deposit
from ..common.rasters import Rasters
from ..common.site import SiteReader
from ..common.statements import RELIABILITY_TAGS
from ..common.targets import Targets
from .structure import seam_zones

_LAYERS_IN_METRES = ("mean", "std", "roof", "roof_std", "floor", "overburden")
LAYERS = (*_LAYERS_IN_METRES, "strip_ratio", "presence", "zone", "reliability", "quality")
_TARGET_COLUMNS = {"roof": "roof", "floor": "floor", "thickness": "mean", "std": "std", "overburden": "overburden"}
"""The layer that fills each column of the predictions at points."""
_PREVIEW_PIXELS = 400


class TileInput(NamedTuple):
    tile: Tile
    centres: Array
    dem_elevations: Array | None
    site: Site


def map_stack(
    model: SeamModel,
    deposit: Deposit,
    counter: StackCounter,
    method: str,
    rasters: Rasters,
    monitor: Monitor,
    with_error_bars: bool = True,
) -> dict[str, list[Preview]]:
    """Writes the rasters, and counts each tile with ``counter``. Returns a preview of each band of each layer.

    "roof_std" is mapped only if it is written. ``with_error_bars`` keeps in the accounts what those need of the levels.
    """
    stack = model.stack
    grid = deposit.grid
    ground = model.ground
    level_errors = LevelErrors.NEAR_OUTCROP if with_error_bars else LevelErrors.NOWHERE
    if "roof_std" in rasters or (with_error_bars and counter.limits.needs_depths):
        level_errors = LevelErrors.EVERYWHERE
    mapper = StackMapper(model, grid, deposit.region, monitor, level_errors=level_errors)
    names = [layer for layer in LAYERS if layer != "roof_std" or layer in rasters]

    def map_tile(tile_input: TileInput) -> tuple[Tile, dict[str, Array], dict[int, Account]]:
        tile, centres, dem_elevations, site = tile_input
        strata = mapper.strata(centres, dem_elevations)
        eroded = strata.erode()
        sensitivity = level_sensitivity(counter.limits, strata) if with_error_bars else None
        accounts, cells = counter.count_tile(tile, strata.seam_cells(eroded, sensitivity), site)
        zones = seam_zones(eroded.thickness, strata.presence, eroded.uneroded_share)
        layers = model.layers(strata, eroded, with_level_stds="roof_std" in names) | {
            "reliability": cells.reliability_map(),
            "zone": zones,
        }
        return tile, as_raster_tiles(tile, {layer: layers[layer] for layer in names}), accounts

    band_names = _band_names(model)
    previews = {}
    for layer in names:
        previews[layer] = [Preview(grid, _unit(layer, stack), _PREVIEW_PIXELS) for _ in band_names[layer]]
    with ExitStack() as files:
        writers = _open_writers(files, rasters, deposit, stack, band_names, method)
        inputs = tile_inputs(deposit, ground, SiteReader(deposit, counter.limits, model))
        results = files.enter_context(closing(stream(map_tile, inputs, monitor)))
        for tile, layers, accounts in results:
            counter.add(accounts)
            for layer, cells in layers.items():
                for band, preview in enumerate(previews[layer]):
                    preview.add(tile, cells[band])
                    if layer in writers:
                        writers[layer].write(tile, cells[band], band + 1)
            monitor.progress(tile.rows.stop / grid.rows)
    for layer in writers:
        rasters.style(layer, previews[layer][0], monitor)
    return previews


def predict_seams(targets: Targets, model: SeamModel, monitor: Monitor) -> Targets:
    """Returns a row for each target and seam, with the estimates after the target's own columns."""
    seams = model.stack.seams
    has_place = np.isfinite(targets.points[:, 0])
    estimates = np.full((len(has_place), len(seams), len(_TARGET_COLUMNS)), np.nan)
    if has_place.any():
        layers = model.at(targets.points[has_place], monitor)
        estimates[has_place] = np.transpose([layers[layer] for layer in _TARGET_COLUMNS.values()])
    blank_count = int(np.isnan(estimates[:, 0, 0]).sum())
    if blank_count:
        monitor.warn(
            Notice(
                f"{blank_count:,} of TARGETS have no estimate, for want of a geometry or of a value in the DEM.",
                weight=Weight.NONE,
            )
        )

    names = distinct_names([column.key for column in targets.table.columns], ["seam", *_TARGET_COLUMNS])
    columns = [Column(name, name, column.kind) for name, column in zip(names, targets.table.columns, strict=True)]
    columns.append(Column("seam", "seam", str))
    columns += [Column(key, key) for key in _TARGET_COLUMNS]
    rows = []
    for row, by_seam in zip(targets.table.rows, estimates.tolist(), strict=True):
        rows += [[*row, seam, *numbers] for seam, numbers in zip(seams, by_seam, strict=True)]
    return Targets(np.repeat(targets.points, len(seams), axis=0), Table(columns, rows))


def tile_inputs(deposit: Deposit, ground: Dem | Surface, site_at: SiteAt) -> Iterator[TileInput]:
    """Yields the tiles to map. Rasters are read here, on one thread."""
    grid = deposit.grid
    for tile in tiles(grid, deposit.region, deposit.fractional):
        rows, columns = tile.cells()
        centres = grid.centres(rows + tile.rows.start, columns + tile.columns.start)
        yield TileInput(tile, centres, None if isinstance(ground, Surface) else ground(centres), site_at(centres))


def as_raster_tiles(tile: Tile, layers: dict[str, Array]) -> dict[str, Array]:
    """From (bands, cells) to (bands, rows, columns), with NaN outside the boundary."""
    rows, columns = tile.cells()
    # Each cell takes its value, or the NaN that follows them. That is several times as fast as placing the values.
    sources = np.full(tile.shape, len(rows))
    sources[rows, columns] = np.arange(len(rows))
    raster_tiles = {}
    for layer, values in layers.items():
        with_nan = np.full((len(values), len(rows) + 1), np.nan, np.float32)
        with_nan[:, :-1] = values
        raster_tiles[layer] = with_nan.take(sources, axis=1)
    return raster_tiles


def _band_names(model: SeamModel) -> dict[str, list[str]]:
    seams = model.stack.seams
    band_names = dict.fromkeys(LAYERS, seams)
    band_names["quality"] = [f"{seam}: {quality}" for quality in model.quality_names for seam in seams]
    return band_names


def _unit(layer: str, stack: Stack) -> str:
    if layer == "strip_ratio":
        return strip_ratio_unit(stack.density is not None)
    return "m" if layer in _LAYERS_IN_METRES else ""


def _open_writers(
    files: ExitStack, rasters: Rasters, deposit: Deposit, stack: Stack, band_names: dict[str, list[str]], method: str
) -> dict[str, RasterWriter]:
    """Opens a writer for each layer that is wanted and has a band. ``files`` closes them."""
    writers: dict[str, RasterWriter] = {}
    for layer, names in band_names.items():
        if not names:
            continue
        tags = {"METHOD": method, "REFERENCE_SEAM": stack.seams[stack.reference], "UNIT": _unit(layer, stack)}
        tags |= {"DATUM": stack.datum_name, "HONOUR_HOLES": str(stack.honours_holes).lower()}
        if layer == "reliability":
            tags |= RELIABILITY_TAGS
        writers |= files.enter_context(rasters.writers([layer], deposit.grid, deposit.samples.frame, tags, len(names)))
    for layer, writer in writers.items():
        writer.name_bands(band_names[layer])
    return writers
