"""The whole job on a stack of seams as one Python call."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString

from ...arrays import Array, as_points
from ...errors import InputError
from ...files.raster_field import RasterLevels
from ...files.raster_source import RasterSource
from ...files.table_writer import write_csv
from ...monitor import Monitor
from ...resources.circular891 import DEPTH_BREAKS, DISTANCES
from ...seams.layout import DATUMS
from ...seams.reading import Selection
from ...seams.splits import read_split_picks
from ...seams.topography import Dem
from ...space.geometry import Geometry
from ...space.grid import Bounds
from ...space.sites import DUPLICATE_RULES
from ...table import Column, Table
from ...transformed import TRANSFORMS
from ...units import METRES, ThicknessUnit, length_unit
from ...variogram.model import Variogram
from ..common.isopachs import Contouring
from ..common.method_names import MAIN_METHODS
from ..common.python_arguments import (
    FilePath,
    array_from,
    confidence_from,
    criteria_from,
    faults_from,
    frame_from,
    grid_settings_from,
    known_name,
    missing_value_from,
    monitor_from,
    named_polygons,
    number_from,
    numbers_from,
    optional_name,
    optional_number,
    points_from,
    switch_from,
    text_from,
    warn_of_degrees,
)
from ..common.run_log import RunLog
from ..common.saved_model import SavedModel
from ..common.study import BaseStudy, RasterFolder, make_folder
from ..common.thickness_map import EstimationSettings
from .job import SeamJob, SeamResource, model_stack
from .page import seam_page
from .residuals import Residuals
from .saving import saved_model
from .variograms import GivenVariogram

_LAYERS = {
    "thickness": "mean",
    "std": "std",
    "roof": "roof",
    "roof_std": "roof_std",
    "floor": "floor",
    "overburden": "overburden",
    "strip_ratio": "strip_ratio",
    "reliability": "reliability",
}


def model_seams(
    picks: Any,
    dem: Any = None,
    boundary: Any = None,
    density: float | None = None,
    *,
    seams: Sequence[str] = (),
    method: str | None = MAIN_METHODS[1],
    faults: Any = None,
    cell_size: float | tuple[float, float] | None = None,
    extent: Bounds | None = None,
    fractional: bool = False,
    rank: str | None = None,
    min_thickness: float | None = None,
    max_depth: float | None = None,
    max_strip_ratio: float | None = None,
    max_ash: float | None = None,
    thickness_classes: Sequence[float] = (),
    overburden_classes: Sequence[float] = DEPTH_BREAKS,
    distances: Sequence[float] = DISTANCES,
    quality_fields: Sequence[str] = (),
    density_field: str = "",
    exclusions: Any = None,
    recovery: float = 1.0,
    us_units: bool = False,
    missing_value: float | None = None,
    duplicates: str = "mean",
    transform: str = "none",
    confidence: float = 0.95,
    volume_error: bool = True,
    crs: Any = None,
    monitor: Monitor | None = None,
    pick_unit: str | None = None,
    splits: str = "",
    datum: str = "automatic",
    honour_holes: bool = False,
    variograms: Mapping[str, Variogram | FilePath] | None = None,
) -> SeamStudy:
    """What ``isopach:modelseams`` does. Lengths are in metres, and coordinates too unless ``crs`` has another unit.

    picks: a dictionary of columns, a data frame, or a list of dictionaries. It has x, y and the fields of a picks
        layer: hole_id, seam, status, collar, roof, floor, thickness, parting and any qualities.
    dem: the path of a raster in the same CRS, a function of points (m, 2), or one elevation. None: a surface through
        the collars.
    seams: from the top down. With none, all of them, in the order that most holes have.
    method: "SLI", "Ordinary kriging", "CDN kriging" or "HOS". None: the best on the seam that is met most often.
    faults: a shapely line, or a list of them.
    density: in t/m³, for a seam with none mapped. density_field: "" finds it by name, and "none" maps none.
    pick_unit: such as "ft", for the picks' lengths that state no unit.
    splits: parents and their daughters, as in "B = B1 + B2". "" recognises clear cases, and "none" none.
    datum: what the stack is built from: "automatic", "seam" (a roof or a floor) or "ground".
    honour_holes: whether the maps of thickness pass through the picks, as those of elevation always do.
    variograms: by seam, a ``Variogram`` of its thickness, or the path of a file from Fit variogram.

    The other arguments are those of ``estimate_resource``.
    """
    run_log = RunLog(monitor_from(monitor))
    points, columns = _read_columns(picks)
    settings = EstimationSettings(
        confidence=confidence_from(confidence),
        volume_error=switch_from(volume_error, "volume_error"),
        transform=known_name(TRANSFORMS, transform, "transform"),
    )
    criteria = criteria_from(rank, min_thickness, thickness_classes, distances, exclusions, recovery, us_units, run_log)
    criteria = replace(
        criteria,
        overburden_classes=numbers_from(overburden_classes, "overburden_classes"),
        max_depth=optional_number(max_depth, "max_depth"),
        max_strip_ratio=optional_number(max_strip_ratio, "max_strip_ratio"),
    )
    missing_value = missing_value_from(missing_value)
    unit = _unit_from(pick_unit)
    seams = _split_names(seams, "seams")
    quality_fields = _split_names(quality_fields, "quality_fields")
    selection = Selection(seams, quality_fields, text_from(density_field, "density_field"), missing_value, unit)
    frame = frame_from(crs)
    warn_of_degrees(points, frame, run_log)
    splits = text_from(splits, "splits")
    shared_picks, shared_parents = read_split_picks(points, columns, selection, splits, frame.metres, run_log)
    job = SeamJob(
        picks=shared_picks,
        name="Picks",
        frame=frame,
        dem=elevations_from(dem, missing_value),
        polygons=named_polygons(boundary, "boundary", run_log),
        faults=faults_from(faults),
        grid_settings=grid_settings_from(cell_size, extent, fractional),
        criteria=criteria,
        settings=settings,
        method=optional_name(MAIN_METHODS, method, "method"),
        density=optional_number(density, "density"),
        density_field=density_field,
        max_ash=optional_number(max_ash, "max_ash", 0, 100),
        duplicates=known_name(DUPLICATE_RULES, duplicates, "duplicates"),
        datum=known_name(DATUMS, datum, "datum"),
        honour_holes=switch_from(honour_holes, "honour_holes"),
        variograms=_variograms_from(variograms),
        splits=shared_parents,
    )
    folder = RasterFolder(_LAYERS)
    rasters = folder.rasters("model_seams")
    result = model_stack(job, rasters, run_log, contouring=Contouring(for_figure=True), with_structure=True)
    return SeamStudy(result, folder, run_log)


class SeamStudy(BaseStudy):
    """The result of ``model_seams``, in m², m³ and tonnes. Its rasters wait in a temporary folder while it lives."""

    def __init__(self, result: SeamResource, folder: RasterFolder, journal: RunLog) -> None:
        super().__init__(result.statement, result.method, result.deposit.grid, folder, journal)
        self._result = result
        stack = result.model.stack
        self.seams = stack.seams
        self.reference_seam = stack.seams[stack.reference]
        self.datum = stack.datum_name
        self.splits = {split.parent: split.daughters for split in result.job.splits}
        self.correlations = result.statement.correlations
        self._input_files = _input_files(result.job)
        if result.job.dem is not None:
            self._watch("The DEM", result.job.dem, result.model.picks.points[:, 0])

    def __repr__(self) -> str:
        return f"SeamStudy(seams={self.seams!r}, volume={self.volume!r}, volume_std={self.volume_std!r})"

    def raster(self, name: str = "thickness") -> Array:
        """Returns a raster as (seams, rows, columns).

        It is one of thickness, std, roof, roof_std, floor, overburden, strip_ratio and reliability.
        """
        return np.array([self._folder.read(name, band) for band in range(1, len(self.seams) + 1)])

    def predict(self, targets: ArrayLike) -> dict[str, Array]:
        """Estimates each raster but the reliability, at targets (m, 2), as (seams, m)."""
        layers = self._result.model.at(points_from(targets, "targets"), self._run_log)
        return {name: layers[layer] for name, layer in _LAYERS.items() if layer in layers}

    def residuals(self) -> Table:
        """The table of OUTPUT_RESIDUALS, with each pick's x and y after it."""
        table, points = self._residuals.layer()
        rows = [[*row, *place] for row, place in zip(table.rows, points.tolist(), strict=True)]
        return Table([*table.columns, Column("x", "x"), Column("y", "y")], rows)

    def structure(self, interval: float | None = None) -> tuple[Table, list[Geometry]]:
        """The contours of each floor: a table, and a shapely line for each row. ``interval`` is in metres."""
        interval = optional_number(interval, "interval", 1e-6, 1e12)
        table, lines = self._result.structure.floor_contours(interval, self._run_log)
        return table, [LineString(line) for line in lines]

    def outlines(self) -> tuple[Table, list[Geometry]]:
        """Where each seam is, whole or in its subcrop: a table, and a shapely polygon for each row."""
        return self._result.structure.outlines(self._run_log).layer()

    @cached_property
    def _residuals(self) -> Residuals:
        return self._result.residuals(self._run_log)

    def save(self, folder: FilePath) -> None:
        """Writes each raster with its style, resource.csv, classes.csv, residuals.csv and report.html: all or none."""
        make_folder(folder)
        with self._staging() as staging:
            self._folder.copy_to(folder, staging)
            for name, table in (("resource", self.table), ("classes", self.classes), ("residuals", self.residuals())):
                write_csv(table, staging.claim(name, Path(folder, f"{name}.csv")), self._run_log)
            page = seam_page(self._result, self._residuals, None, self._run_log)
            page.save(staging.claim("the report", Path(folder, "report.html")))

    def _saved_model(self) -> SavedModel:
        return saved_model(self._result, self._run_log)


def _input_files(job: SeamJob) -> dict[Path, str]:
    """The files that the study read, each with what it holds."""
    files = {}
    for given in job.variograms:
        if isinstance(given.variogram, str):
            files[Path(given.variogram).absolute()] = "a variogram"
    if isinstance(job.dem, RasterLevels):
        with job.dem.opener() as source:
            if isinstance(source, RasterSource):
                files |= dict.fromkeys(map(Path, source.files), "the DEM")
    return files


def _split_names(names: Any, argument: str) -> tuple[str, ...]:
    """Reads a list of names, or one text with semicolons between them."""
    if isinstance(names, str):
        names = names.split(";")
    elif np.iterable(names) and not isinstance(names, Mapping):
        names = list(names)
    if not isinstance(names, list) or not all(map(np.isscalar, names)):
        raise InputError(f"{argument} must be a list of names, or one text with semicolons between them.")
    stripped = [str(name).strip() for name in names]
    return tuple(name for name in stripped if name)


def _unit_from(pick_unit: Any) -> ThicknessUnit | None:
    unit = length_unit(pick_unit) if isinstance(pick_unit, str) else None
    if unit is None and pick_unit is not None:
        raise InputError(f'pick_unit must be a unit of length, such as "m" or "ft", not {pick_unit!r}.')
    return unit


def _variograms_from(variograms: Any) -> list[GivenVariogram]:
    if variograms is None:
        return []
    kinds = Variogram | str | os.PathLike
    if not isinstance(variograms, Mapping) or not all(isinstance(given, kinds) for given in variograms.values()):
        raise InputError("variograms must be a dictionary by seam, of Variograms or the paths of their files.")
    return [
        GivenVariogram(str(seam), given if isinstance(given, Variogram) else os.fspath(given))
        for seam, given in variograms.items()
    ]


def _read_columns(picks: Any) -> tuple[Array, dict[str, list[Any]]]:
    """Returns the picks' places, and their other columns as lists of Python's own values."""
    if isinstance(picks, list | tuple) and all(isinstance(row, Mapping) for row in picks):
        keys = dict.fromkeys(key for row in picks for key in row)
        picks = {key: [row.get(key) for row in picks] for key in keys}
    columns = {}
    for name in _column_names(picks):
        if isinstance(picks[name], str) or not np.iterable(picks[name]):
            raise InputError(f'The picks\' column "{name}" must be a list, with a value for each pick.')
        columns[str(name)] = [cell.item() if hasattr(cell, "dtype") else cell for cell in picks[name]]
    x_names = [name for name in columns if name.casefold() == "x"]
    y_names = [name for name in columns if name.casefold() == "y"]
    lengths = {len(column) for column in columns.values()}
    if not x_names or not y_names or len(lengths) != 1:
        raise InputError("The picks need the columns x and y beside their fields, and all of one length.")
    try:
        places = np.array([columns.pop(x_names[0]), columns.pop(y_names[0])], float).T
    except (TypeError, ValueError) as error:
        raise InputError(f"The picks' x and y must be numbers: {error}") from error
    return as_points(places), columns


def _column_names(table: Any) -> Sequence[Any]:
    """Of a structured array, a dictionary or a data frame. Anything else has none."""
    field_names = getattr(getattr(table, "dtype", None), "names", None)
    if field_names:
        return list(field_names)
    return list(table) if hasattr(table, "keys") else []


def elevations_from(dem: Any, missing_value: float | None, argument: str = "dem") -> Dem | None:
    """Reads a surface that is given as the path of a raster, a function of points, or one elevation."""
    if dem is None:
        return None
    if isinstance(dem, str | os.PathLike):
        missing = [] if missing_value is None else [(missing_value, missing_value)]
        path = os.path.abspath(dem) if os.path.exists(dem) else os.fspath(dem)
        with RasterSource(path) as source:
            unit = source.unit or METRES
        return RasterLevels(
            partial(RasterSource, path, missing=missing), unit.metres or 1, "The DEM" if argument == "dem" else argument
        )
    if callable(dem):
        return partial(_elevations_by_function, dem, argument)
    if isinstance(dem, int | float | np.number):
        level = number_from(dem, argument)
        return lambda points: np.full(len(points), level)
    raise InputError(f"The {argument} is the path of a raster, a function of points, or one elevation.")


def _elevations_by_function(function: Callable[[Array], Any], argument: str, points: Array) -> Array:
    elevations = array_from(function(points), f"elevations that the {argument} gives")
    if elevations.shape not in ((), (1,), (len(points),)):
        raise InputError(
            f"The {argument} must give one elevation for each point, and gives the shape {elevations.shape}."
        )
    return np.full(len(points), elevations)
