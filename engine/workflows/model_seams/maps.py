"""From a fitted stack to its rasters and its accounts, a tile at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...compute.threads import stream
from ...estimator import Estimator
from ...files.raster_writer import RasterWriter
from ...monitor import Monitor
from ...prediction import Layers
from ...resources.circular891 import RELIABILITIES
from ...resources.overburden import strip_unit
from ...seams.ledger import Account, Ledger
from ...seams.stack import Stack
from ...seams.strata import ErodedStrata, Strata
from ...seams.surfaces import Surface
from ...seams.topography import Dem
from ...space.grid import Tile
from ...space.preview import Preview
from ...space.region import tiles
from ...table import Column, Table, distinct_names
from ..common.deposit import Deposit
from ..common.rasters import Rasters
from ..common.targets import Targets

LAYERS = ("mean", "std", "roof", "floor", "overburden", "strip_ratio", "presence", "reliability", "quality")
_PREVIEW_PIXELS = 400


@dataclass(frozen=True)
class SeamModel:
    stack: Stack
    ground: Dem | Surface

    @property
    def quality_names(self) -> list[str]:
        """Those that are mapped. The layer "quality" has a band for each of them in each seam."""
        is_mapped = any(len(surface.values) for surface in self.stack.density or ())
        return [*self.stack.quality, *["density"] * is_mapped]

    def at(self, points: Array, monitor: Monitor) -> dict[str, Array]:
        """Each of ``LAYERS`` but the reliability, as (bands, points)."""
        strata = self.stack.strata(points, lambda each: each.predict(points, monitor=monitor.quiet()).layers)
        ground = self.ground.at(points, monitor) if isinstance(self.ground, Surface) else self.ground(points)
        return self.layers(strata, strata.cut(ground))

    def layers(self, strata: Strata, cut: ErodedStrata) -> dict[str, Array]:
        is_there = cut.share > 0
        qualities = [*strata.quality.values(), *([] if strata.density is None else [strata.density])][
            : len(self.quality_names)
        ]
        return {
            "mean": cut.thickness,
            "std": strata.std * cut.share,
            "roof": cut.roof,
            "floor": cut.floor,
            "overburden": np.where(is_there, cut.overburden, np.nan),
            # A seam that all but pinches out has a ratio beyond what a raster can hold.
            "strip_ratio": np.where(cut.strip_ratio < 1e30, cut.strip_ratio, np.nan),
            "presence": strata.presence * np.sign(cut.share),
            "quality": np.vstack([cut.share[:0], *(np.where(is_there, each, np.nan) for each in qualities)]),
        }


def map_stack(
    model: SeamModel, deposit: Deposit, ledger: Ledger, method: str, rasters: Rasters, monitor: Monitor
) -> dict[str, list[Preview]]:
    """Returns a preview of each band of each of ``LAYERS``."""
    stack = model.stack
    grid = deposit.grid
    ground = model.ground
    for estimator in (*stack.estimators, *([ground.estimator] if isinstance(ground, Surface) else [])):
        if estimator:
            estimator.prepare(grid, deposit.region, monitor.quiet())
    bands = dict.fromkeys(LAYERS, stack.seams)
    bands["quality"] = [f"{seam}: {name}" for name in model.quality_names for seam in stack.seams]
    units = dict.fromkeys(LAYERS[:5], "m") | {"strip_ratio": strip_unit(stack.density is not None)}
    previews = {name: [Preview(grid, units.get(name, ""), _PREVIEW_PIXELS) for _ in bands[name]] for name in LAYERS}

    def places() -> Iterator[tuple[Tile, Array, Array | None]]:
        """A DEM is read here, on one thread."""
        for tile in tiles(grid, deposit.region, deposit.fractional):
            rows, columns = tile.cells()
            points = grid.centres(rows + tile.rows.start, columns + tile.columns.start)
            yield tile, points, None if isinstance(ground, Surface) else ground(points)

    def work(place: tuple[Tile, Array, Array | None]) -> tuple[Tile, dict[str, Array], dict[int, Account]]:
        tile, points, levels = place

        def predict(estimator: Estimator) -> Layers:
            monitor.check()
            return estimator.predict_tile(grid, tile, 0.95).layers

        levels = ground.layers(points, predict)["mean"] if isinstance(ground, Surface) else np.asarray(levels)
        strata = stack.strata(points, predict)
        cut = strata.cut(levels)
        rows, columns = tile.cells()
        parts, reliability = ledger.count(tile, points, levels, strata, cut)
        layers = {}
        for name, values in (model.layers(strata, cut) | {"reliability": reliability}).items():
            layers[name] = np.full((len(values), *tile.shape), np.nan, np.float32)
            layers[name][:, rows, columns] = values
        return tile, layers, parts

    with ExitStack() as files:
        writers: dict[str, RasterWriter] = {}
        for name in (name for name in LAYERS if bands[name]):
            tags = {"METHOD": method, "REFERENCE_SEAM": stack.seams[stack.reference], "UNIT": units.get(name, "")}
            if name == "reliability":
                tags["CLASSES"] = ", ".join(f"{i} {each}" for i, each in enumerate(RELIABILITIES, 1))
            writers |= files.enter_context(rasters.writers([name], grid, deposit.samples.frame, tags, len(bands[name])))
        for name, writer in writers.items():
            writer.name_bands(bands[name])
        for tile, layers, parts in files.enter_context(closing(stream(work, places(), monitor))):
            ledger.enter(parts)
            for name, cells in layers.items():
                for band, preview in enumerate(previews[name]):
                    preview.add(tile, cells[band])
                    if name in writers:
                        writers[name].write(tile, cells[band], band + 1)
            monitor.progress(tile.rows.stop / grid.rows)
    for name in writers:
        rasters.style(name, previews[name][0], monitor)
    return previews


def predict_seams(targets: Targets, model: SeamModel, monitor: Monitor) -> Targets:
    """A row for each target and seam, with the estimates after the target's own columns."""
    seams = model.stack.seams
    placed = np.isfinite(targets.points[:, 0])
    keys = {"roof": "roof", "floor": "floor", "thickness": "mean", "std": "std", "overburden": "overburden"}
    found = np.full((len(placed), len(seams), len(keys)), np.nan)
    if placed.any():
        layers = model.at(targets.points[placed], monitor)
        found[placed] = np.transpose([layers[name] for name in keys.values()])
    if blank := int(np.isnan(found[:, 0, 0]).sum()):
        monitor.warn(f"{blank:,} of TARGETS have no estimate, for want of a geometry or of a value in the DEM.")
    names = distinct_names([column.key for column in targets.table.columns], ["seam", *keys])
    columns = [Column(name, name, column.kind) for name, column in zip(names, targets.table.columns, strict=True)]
    rows = [
        [*row, seam, *numbers]
        for row, by_seam in zip(targets.table.rows, found.tolist(), strict=True)
        for seam, numbers in zip(seams, by_seam, strict=True)
    ]
    table = Table([*columns, Column("seam", "seam", str), *(Column(key, key) for key in keys)], rows)
    return Targets(np.repeat(targets.points, len(seams), axis=0), table)
