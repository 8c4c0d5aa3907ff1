"""From a thickness raster and polygons to a resource statement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...arrays import Array
from ...errors import InputError
from ...estimator import Estimator
from ...files.raster_source import RasterSource
from ...kriging.volume_error import error_bars
from ...monitor import Monitor
from ...notices import Notice
from ...resources.account import Account
from ...resources.basis import ReportingBasis
from ...resources.cell_geometry import CellGeometry
from ...resources.counting import CellCounter
from ...resources.error_bars import VolumeErrors
from ...resources.limits import Deduction
from ...resources.polygons import net_polygon
from ...resources.raster import OverburdenAt, RasterCounter, TileViewer
from ...resources.site import SiteAt
from ...resources.statement import TOTAL, Entry, Statement
from ...space.frame import Frame
from ...space.geometry import NamedPolygon, rectangle, to_region, union_of_polygons
from ...space.grid import Tile
from ...space.preview import Preview
from ...space.region import Region
from ...units import readable_area
from .deposit import Material
from .extrapolation import Extrapolation, measure_extrapolation
from .rasters import Rasters
from .statements import RELIABILITY_TAGS, add_error_bars, warn_of_miscounts, warn_of_unused_exclusions


@dataclass(frozen=True)
class ThicknessRaster:
    """An open raster, and the polygons in its frame. With none, all of it counts."""

    name: str
    source: RasterSource
    frame: Frame
    cell_geometry: CellGeometry
    material: Material
    polygons: Sequence[NamedPolygon] = ()
    fractional: bool = False
    overburden_at: OverburdenAt | None = None
    site_at: SiteAt | None = None
    """With it, the accounts keep the steps from gross to net."""

    @property
    def unit_metres(self) -> float:
        """The length of the values' unit. ``make_basis`` refuses values that are no length."""
        return self.material.unit.metres or 1.0


@dataclass(frozen=True)
class CountedRaster:
    """A statement, and pictures of the ground that its total counts."""

    raster: ThicknessRaster
    statement: Statement
    region: Region | None
    thickness: Preview
    reliability: Preview


def count_raster(
    raster: ThicknessRaster,
    basis: ReportingBasis,
    holes: Array | None,
    confidence: float,
    rasters: Rasters,
    monitor: Monitor,
    observations: Array | None = None,
) -> CountedRaster:
    """Counts the total and each polygon, and writes the reliability if it is wanted.

    ``holes`` are in metres. ``observations`` are those of them that earn a class, if not all do.
    """
    grid = raster.source.grid
    polygons = raster.polygons
    extent = rectangle(grid.bounds)
    boundary = union_of_polygons(polygon.geometry for polygon in polygons) if polygons else extent
    cell_counter = CellCounter(
        basis,
        raster.cell_geometry,
        holes=[] if holes is None else [holes],
        keeps_steps=raster.site_at is not None,
        observations=None if observations is None else [observations],
    )
    counter = RasterCounter(
        cell_counter, raster.source, raster.unit_metres, raster.fractional, raster.overburden_at, raster.site_at
    )

    def count_polygon(polygon: NamedPolygon, step: Monitor, viewer: TileViewer | None = None) -> Entry:
        net = net_polygon(polygon, basis.exclusions, extent, raster.cell_geometry)
        return Entry.of(net, counter.count(net.region, step, viewer))

    thickness = Preview(grid)
    reliability = Preview(grid)
    with (
        rasters.writers(["reliability"], grid, raster.frame, RELIABILITY_TAGS) as writers,
        rasters.writers(["counted"], grid, raster.frame, {"UNIT": raster.material.unit.symbol}) as counted_writers,
    ):

        def view_tile(tile: Tile, thickness_cells: Array, reliability_cells: Array) -> None:
            thickness.add(tile, thickness_cells)
            reliability.add(tile, reliability_cells)
            if writers:
                writers["reliability"].write(tile, reliability_cells)
            if counted_writers:
                counted_writers["counted"].write(tile, thickness_cells)

        total = count_polygon(NamedPolygon(TOTAL, boundary), monitor.part(0, 0.5), view_tile)
    raster.source.check_values(monitor)
    statement = Statement([total], basis, confidence, has_mapped_density=basis.tonnes.sets_density)
    warn_of_unused_exclusions(statement, monitor)
    rasters.style("reliability", reliability, monitor)
    rasters.style("counted", thickness, monitor)
    _check_has_data(total)

    entries = []
    for polygon in polygons:
        if len(polygons) == 1:
            entries.append(replace(total, name=polygon.name))
        else:
            entries.append(count_polygon(polygon, monitor.steady()))
        monitor.progress(0.5 + len(entries) / len(polygons) / 2)
    statement = replace(statement, entries=[*entries, total])
    _warn_of_nodata(statement, monitor)
    warn_of_miscounts(statement, monitor)
    return CountedRaster(raster, statement, to_region(boundary), thickness, reliability)


def assess_uncertainty(
    counted: CountedRaster, estimator: Estimator, metres: float, monitor: Monitor
) -> Extrapolation | None:
    """Gives the statement its error bars, and returns how much of its volume is extrapolated.

    ``estimator`` was fitted to the holes, with coordinates in a unit that is ``metres`` long.
    """
    to_m3 = counted.raster.unit_metres * metres**2

    def errors_of(accounts: Sequence[Account]) -> list[VolumeErrors]:
        amounts = [(float(account.volumes.sum()) / to_m3, account.support(0, metres)) for account in accounts]
        return [VolumeErrors.of_one_seam(bar.scaled(to_m3)) for bar in error_bars(estimator, amounts, monitor)]

    accounts = [account for account in counted.statement.accounts if account.footprint]
    if not add_error_bars(accounts, errors_of, monitor):
        return None
    return measure_extrapolation(estimator, metres, counted.thickness, counted.raster.cell_geometry, monitor.steady())


def _check_has_data(total: Entry) -> None:
    beyond_limits = total.account.deducted_area(*(reason for reason in Deduction if reason > Deduction.NO_OVERBURDEN))
    if not (total.account.footprint or beyond_limits or total.excluded_area):
        raise InputError(
            "The boundary covers no cell centre that has data. Check that it overlaps the raster, and both CRSs."
        )


def _warn_of_nodata(statement: Statement, monitor: Monitor) -> None:
    area = statement.total.nodata_area
    if not statement.polygons or not area:
        return
    names = [entry.name for entry in statement.polygons if entry.nodata_area]
    monitor.warn(
        Notice(
            f"{readable_area(area)} of the polygons has no data, and is missing from the volume.",
            names=names,
            effect=area / (area + statement.total.account.footprint),
        )
    )
