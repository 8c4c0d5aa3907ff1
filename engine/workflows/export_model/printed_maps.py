"""From a mapped model to the contents of its printed maps. QGIS lays them out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Polygon

from ...arrays import Array
from ...files.raster_source import RasterSource
from ...monitor import Monitor
from ...resources.circular891 import RELIABILITIES
from ...space.cell_polygons import polygonize_classes
from ...space.contours import paths_of
from ...space.geometry import Geometry, rectangle, union_of_polygons
from ...space.grid import Bounds, Tile
from ..common.rasters import RasterFile, Rasters
from ..model_seams.structure import SUBCROP, WHOLE
from ..state_resource.job import StatementJob, state
from ..state_resource.terms import Terms
from .feathering import feather
from .job import Export
from .map_holes import PostedHoles, posted_holes
from .map_notes import NO_SUPPLIED_CLASSES, SUBJECTS, SUPPLIED_CLASSES, MapNotes
from .map_sheets import MapSeries, MapSheet, TitleBlock
from .paper import MIN_HOLE_SPACING, Paper, choose_paper
from .smooth_areas import SmoothAreas

MAP_SURFACES = ("thickness", "floor")
_MIN_CONTOUR_GAP = 0.7
"""In mm on paper."""
_STEMS = {"thickness": "isopachs", "floor": "floor_contours"}
_CONTOUR_NAMES = {"thickness": "isopach", "floor": "contour"}


@dataclass(frozen=True)
class PrintSettings:
    surface: str = "thickness"
    """What is contoured: one of ``MAP_SURFACES``."""
    paper: str | None = None
    """None chooses one."""
    title_block: TitleBlock = field(default_factory=TitleBlock)
    classes: list[list[Geometry]] | None = None
    """For each seam of the model, its measured, indicated and inferred ground. None takes the model's own classes."""


def map_series(export: Export, settings: PrintSettings, monitor: Monitor) -> MapSeries:
    """Gathers a sheet for each seam, and says in the export's notes how to use the files."""
    mapped = export.mapped
    model = mapped.model
    area = union_of_polygons([mapped.boundary.intersection(rectangle(mapped.grid.bounds))])
    west, south, east, north = area.bounds
    metres = mapped.frame.metres
    in_feet = mapped.unit.symbol == "ft"
    holes = [posted_holes(mapped, seam, settings.surface) for seam in range(len(mapped.seams))]
    hole_spacing = metres * _hole_spacing(holes[0].points, area.bounds)
    paper, scale = choose_paper(metres * (east - west), metres * (north - south), hole_spacing, in_feet, settings.paper)

    units_per_mm = scale / 1000 / metres
    with_names = 1000 * hole_spacing / scale >= MIN_HOLE_SPACING
    maker = _SheetMaker(export, settings, area, units_per_mm, with_names)
    sheets = maker.sheets(holes, monitor)
    stem = _STEMS[settings.surface]
    export.notes.append(f"The maps are at 1:{scale:,.0f} on {paper.name} paper. Print them at their actual size.")
    export.notes.append(
        f"To edit them, open {stem}.qgz in QGIS, and choose Project > Layouts. Each .qpt file is a template of one "
        f"layout, which draws the layers of that project. Keep {stem}.gpkg in the same folder."
    )
    return MapSeries(
        sheets=sheets,
        stem=stem,
        model_name=export.name,
        frame=mapped.frame,
        paper=paper,
        scale=scale,
        extent=_map_extent(area.bounds, paper, units_per_mm),
        in_feet=in_feet,
        title_block=settings.title_block,
        boundary=[polygon.geometry for polygon in model.deposit.polygons],
        exclusions=union_of_polygons(polygon.geometry for polygon in model.criteria.exclusions),
        faults=model.faults,
    )


class _SheetMaker:
    def __init__(
        self, export: Export, settings: PrintSettings, area: Geometry, units_per_mm: float, with_names: bool
    ) -> None:
        self._export = export
        self._mapped = export.mapped
        self._settings = settings
        self._units_per_mm = units_per_mm
        self._with_names = with_names
        grid = self._mapped.grid
        has_value = np.isfinite(self._mapped.read("thickness"))
        self._smooth = SmoothAreas(grid, has_value)
        is_gap = ~has_value & (self._mapped.model.deposit.region.coverage(grid, False) > 0)  # in a DEM or a covariate
        gaps = polygonize_classes(grid, lambda tile: is_gap[tile.rows, tile.columns].astype(np.uint8), Monitor())
        self._area = area.difference(union_of_polygons(gaps.values()))

    def sheets(self, holes: Sequence[PostedHoles], monitor: Monitor) -> list[MapSheet]:
        reliability = self._count_reliability(monitor.part(0, 0.6))
        sheets = []
        for seam, seam_holes in enumerate(holes):
            sheets.append(self._sheet(seam, seam_holes, reliability, monitor.steady()))
            monitor.progress(0.6 + 0.4 * (seam + 1) / len(holes))
        return sheets

    def _sheet(self, seam: int, holes: PostedHoles, reliability: Rasters, monitor: Monitor) -> MapSheet:
        mapped = self._mapped
        surface = self._settings.surface
        name = mapped.seams[seam]
        is_present = np.isin(mapped.read("zone", seam), (WHOLE, SUBCROP))
        extent = self._smooth.area_of(is_present, monitor)
        limit = [] if extent.is_empty else paths_of(extent.boundary.intersection(self._area))
        classes = self._classes(seam, reliability, is_present, monitor)

        cells = mapped.read(surface, seam) * mapped.per_metre
        contours = mapped.contours(surface, seam, monitor)
        if limit and surface == "thickness":  # the limit of the seam is its zero line
            contours = replace(contours, contours=[line for line in contours.contours if line.level != 0])
        contours = feather(contours, cells, mapped.grid, _MIN_CONTOUR_GAP * self._units_per_mm)

        cells[~is_present] = np.nan
        notes = MapNotes(mapped, surface, cells)
        sentences = [notes.contours(contours), notes.holes(holes, self._with_names)]
        if self._settings.classes is not None:
            sentences.append(SUPPLIED_CLASSES if classes else NO_SUPPLIED_CLASSES)
        elif classes:
            sentences.append(notes.classes_by_distance())
        return MapSheet(
            seam=name,
            heading=f"Seam {name}" if mapped.has_levels and "seam" not in name.casefold() else name,
            stem=f"{mapped.file_names[seam]}_{_STEMS[surface]}",
            subject=SUBJECTS[surface],
            unit=mapped.unit.title if mapped.unit.metres else "",
            contour_name=_CONTOUR_NAMES[surface],
            contours=contours,
            holes=holes.table(notes.decimals, self._with_names),
            hole_points=holes.points,
            limit=limit,
            classes=classes,
            notes=sentences,
        )

    def _count_reliability(self, monitor: Monitor) -> Rasters:
        """Counts the model as its resource table does, to a scratch raster. None is made if it is not needed."""
        if self._settings.classes is not None or self._mapped.unit.metres is None:
            return Rasters()
        scratch = Path(self._mapped.path("thickness")).parent
        layers = ["reliability"] if self._mapped.has_levels else ["reliability", "mean"]
        rasters = Rasters({layer: RasterFile(str(scratch / f"counted_{layer}.tif"), layer) for layer in layers})
        state(StatementJob(self._mapped.model, self._export.name, Terms(volume_error=False)), rasters, monitor.quiet())
        monitor.progress(1)
        return rasters

    def _classes(self, seam: int, reliability: Rasters, is_present: Array, monitor: Monitor) -> dict[str, Geometry]:
        """The ground of each class inside the boundary. Where two outlines overlap, the surer class holds."""
        index = self._mapped.indices[seam]
        if self._settings.classes is not None:
            outlines = dict(zip(RELIABILITIES, self._settings.classes[index], strict=False))
        elif "reliability" in reliability:
            outlines = self._counted_outlines(reliability.files["reliability"].path, index, is_present, monitor)
        else:
            return {}
        classes = {}
        surer = Polygon()
        for name, outline in outlines.items():
            ground = union_of_polygons([outline.difference(surer).intersection(self._area)])
            if not ground.is_empty:
                classes[name] = ground
            surer = surer.union(outline)
        return classes

    def _counted_outlines(self, path: str, index: int, is_present: Array, monitor: Monitor) -> dict[str, Geometry]:
        """Each class together with the surer ones, so that no gap opens between smoothed neighbours."""
        grid = self._mapped.grid
        with RasterSource(path, index + 1) as band:
            numbers = band.read(Tile(slice(0, grid.rows), slice(0, grid.columns)))
        outlines = {}
        for number, name in enumerate(RELIABILITIES, 1):
            if np.any(is_present & (numbers == number)):
                outlines[name] = self._smooth.area_of(is_present & (numbers <= number), monitor)
        return outlines


def _hole_spacing(points: Array, bounds: Bounds) -> float:
    """The median distance from a hole within the bounds to the next, or infinity if there is no next."""
    is_shown = np.all((points >= bounds[:2]) & (points <= bounds[2:]), axis=1)
    sites = np.unique(points[is_shown], axis=0)
    if len(sites) < 2:
        return math.inf
    distances, _ = cKDTree(sites).query(sites, k=2)
    return float(np.median(distances[:, 1]))


def _map_extent(bounds: Bounds, paper: Paper, units_per_mm: float) -> Bounds:
    west, south, east, north = bounds
    x = (west + east) / 2
    y = (south + north) / 2
    half_width = units_per_mm * paper.map.width / 2
    half_height = units_per_mm * paper.map.height / 2
    return x - half_width, y - half_height, x + half_width, y + half_height
