"""From a thickness raster and polygons to a resource statement."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...arrays import Array
from ...errors import InputError
from ...estimator import Estimator
from ...files.raster_source import RasterSource
from ...kriging.volume_error import error_bars
from ...monitor import Monitor
from ...report.summaries import volume_sentences
from ...resources.cell_geometry import CellGeometry
from ...resources.circular891 import DISTANCES, RELIABILITIES, Rank
from ...resources.overburden import OverburdenLimits
from ...resources.statement import Entry, Statement
from ...resources.tally import Accountant, Depths, Rules
from ...space.frame import Frame
from ...space.geometry import Geometry, NamedPolygon, rectangle, to_region, united
from ...space.grid import Tile
from ...space.preview import Preview
from ...space.region import Region
from ...space.support import Support
from ...units import UNIT_SYSTEMS, readable, readable_area
from .deposit import Material
from .extrapolation import Extrapolation
from .rasters import Rasters

MOST_ERROR_BARS = 500


@dataclass(frozen=True)
class Criteria:
    """What counts as a resource, and how it is stated. Thicknesses are in the values' unit, and distances in metres."""

    rank: Rank | None = None
    min_thickness: float | None = None
    thickness_classes: tuple[float, ...] = ()
    distances: tuple[float, ...] = DISTANCES
    exclusions: Sequence[NamedPolygon] = ()
    recovery: float = 1.0
    us_units: bool = False
    cover: OverburdenLimits | None = None


@dataclass(frozen=True)
class Count:
    """A statement, and pictures of the ground that its total counts."""

    statement: Statement
    region: Region | None
    thickness: Preview
    reliability: Preview


class Audit:
    """Made before any long work, so that a mistake in the criteria shows at once. ``holes`` are in metres."""

    def __init__(
        self, criteria: Criteria, material: Material, holes: Array | None, fractional: bool, monitor: Monitor
    ) -> None:
        unit = material.unit
        density = material.density
        breaks = criteria.thickness_classes
        if unit.metres is None:
            raise InputError("A resource needs a thickness, so THICKNESS_UNIT must be a length.")
        if rank := criteria.rank:
            if density is not None:
                monitor.info(f"DENSITY is set, so it is used in place of the rank's {rank.density:g} t/m³.")
            if criteria.min_thickness is None:
                least = f"{rank.least_thickness / unit.metres:.4g} {unit.symbol}"
                monitor.info(f"No minimum thickness is applied. Circular 891 counts this rank from {least}.")
            density = density or rank.density
            breaks = breaks or tuple(b / unit.metres for b in rank.breaks)
        self.rules = Rules(
            unit.metres, criteria.min_thickness, breaks, holes, criteria.distances, fractional, criteria.cover
        )
        self._criteria = criteria
        self.density = density
        self.excluded = united(polygon.geometry for polygon in criteria.exclusions)

    def count(
        self,
        source: RasterSource,
        ground: CellGeometry,
        frame: Frame,
        polygons: Sequence[NamedPolygon],
        confidence: float,
        rasters: Rasters,
        monitor: Monitor,
        depths: Depths | None = None,
    ) -> Count:
        """Tally the total and each polygon. With no polygons, the total is the whole raster."""
        grid = source.grid
        accountant = Accountant(source, ground, self.rules, depths, self.density)
        extent = rectangle(grid.bounds)
        thickness = Preview(grid)
        reliability = Preview(grid)
        whole = united(polygon.geometry for polygon in polygons) if polygons else extent

        def entry(name: str, geometry: Geometry, step: Monitor, show: Callable[..., None] | None = None) -> Entry:
            excluded = 0.0
            if not self.excluded.is_empty:
                excluded = ground.area_of(geometry.intersection(self.excluded))
                geometry = geometry.difference(self.excluded)
            region = to_region(geometry)
            tally = accountant.blank() if region is None else accountant.tally(region, step, show)
            outside = 0.0 if region is None else ground.area_of(geometry.difference(extent))
            return Entry(name, tally, excluded, outside if outside > 1e-9 * tally.area else 0.0)

        tags = {"CLASSES": ", ".join(f"{i} {name}" for i, name in enumerate(RELIABILITIES, 1))}
        with rasters.writers(["reliability"], grid, frame, tags) as writers:

            def show(tile: Tile, cells: Array, classes: Array) -> None:
                thickness.add(tile, cells)
                reliability.add(tile, classes)
                if writers:
                    writers["reliability"].write(tile, classes)

            total = entry("Total", whole, monitor.part(0, 0.5), show)
        source.judge(monitor)
        if not self.excluded.is_empty and not total.excluded_area:
            monitor.warn("EXCLUSIONS covers none of the ground that is counted. Check its CRS, and its place.")
        rasters.style("reliability", reliability, monitor)
        if not (total.tally.area or total.tally.thin_area or total.tally.deep_area or total.excluded_area):
            raise InputError(
                "The boundary covers no cell centre that has data. Check that it overlaps the raster, and both CRSs."
            )
        entries = []
        for name, geometry in polygons:
            entries.append(replace(total, name=name) if len(polygons) == 1 else entry(name, geometry, monitor.steady()))
            monitor.progress(0.5 + len(entries) / len(polygons) / 2)
        _remark(entries, total, monitor)
        units = UNIT_SYSTEMS[self._criteria.us_units]
        statement = Statement([*entries, total], self.rules, self.density, self._criteria.recovery, units, confidence)
        return Count(statement, to_region(whole), thickness, reliability)


def add_errors(statement: Statement, estimator: Estimator, metres: float, monitor: Monitor) -> bool:
    """``estimator`` was fitted to the holes, with coordinates in units of ``metres``. False if it cannot give them."""
    entries = [entry for entry in statement.entries if entry.tally.area]
    to_m3 = statement.rules.metres * metres**2
    if len(entries) > MOST_ERROR_BARS + 1:
        monitor.warn(f"There are more than {MOST_ERROR_BARS} polygons, so only the total gets an error bar.")
        entries = entries[-1:]
    tallies = list({id(entry.tally): entry.tally for entry in entries}.values())
    supports = (Support.joined(tally.supports) for tally in tallies)
    amounts = [
        (tally.volume / to_m3, Support(support.points / metres, support.areas / metres**2))
        for tally, support in zip(tallies, supports, strict=True)
    ]
    try:
        errors = error_bars(estimator, amounts, monitor)
    except InputError as error:
        monitor.warn(f"VOLUME_STD is left out. {error}")
        return False
    by_tally = {id(tally): error.scaled(to_m3) for tally, error in zip(tallies, errors, strict=True)}
    for entry in entries:
        entry.error = by_tally[id(entry.tally)]
    return True


def log_statement(statement: Statement, reach: Extrapolation | None, monitor: Monitor) -> None:
    total = statement.total
    for sentence in volume_sentences(total.tally.volume, total.error, "m³", statement.confidence):
        monitor.log(sentence)
    tonnage = statement.tonnage(total.tally.volume)
    weight = "" if tonnage is None else f" The tonnage is {readable(tonnage)} t."
    monitor.log(f"The area counted is {readable_area(total.tally.area)}.{weight}")
    if reach:
        monitor.log(str(reach))


def _remark(entries: list[Entry], total: Entry, monitor: Monitor) -> None:
    if entries and total.nodata_area:
        names = [entry.name for entry in entries if entry.nodata_area]
        listed = ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")
        monitor.warn(
            f"{readable_area(total.nodata_area)} of the polygons has no data, and is missing from the volume: in "
            f"{listed}."
        )
    if total.tally.negative_area:
        area = readable_area(total.tally.negative_area)
        monitor.warn(f"{area} has a negative thickness, which is subtracted. Set MIN_THICKNESS to 0 to leave it out.")
    if total.tally.exposed_area:
        area = readable_area(total.tally.exposed_area)
        monitor.warn(f"{area} has a negative overburden. It counts in full, though the seam may be eroded there.")
    unseen = [
        e.name
        for e in entries
        if not (e.tally.area or e.tally.thin_area or e.tally.deep_area or e.excluded_area or e.nodata_area)
    ]
    if unseen:
        monitor.warn(
            f"{len(unseen):,} polygon(s), such as {unseen[0]}, cover no cell centre. Set EDGE_CELLS to count fractions."
        )
    overlap = sum(entry.tally.area for entry in entries) - total.tally.area
    if overlap > 1e-6 * total.tally.area:
        monitor.warn(f"The polygons overlap by {readable_area(overlap)}. The total counts that ground once.")
