"""The whole job on a stack of seams as one Python call."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, as_points
from ...controls.fault_traces import fault_lines
from ...errors import InputError
from ...files.raster_sampler import sample_levels
from ...files.raster_source import RasterSource
from ...files.staging import Staging
from ...files.table_writer import write_csv
from ...monitor import Monitor
from ...prediction import normal_quantile
from ...resources.circular891 import DEPTH_BREAKS, DISTANCES
from ...resources.overburden import OverburdenLimits
from ...seams.reading import Selection, read_picks
from ...seams.topography import Dem
from ...space.grid import Bounds, Tile
from ...transformed import TRANSFORMS
from ..common.deposit import GridSettings
from ..common.isopachs import Contouring
from ..common.method_names import MAIN_METHODS
from ..common.python_arguments import Place, criteria_from, frame_from, named_polygons, one_of
from ..common.rasters import RasterFile, Rasters
from ..common.run_log import RunLog
from ..common.thickness_map import EstimationSettings
from .job import SeamJob, SeamResource, model_stack
from .page import seam_page

_LAYERS = {"thickness": "mean"} | {
    name: name for name in ("std", "roof", "floor", "overburden", "strip_ratio", "reliability")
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

    The other arguments are those of ``estimate_resource``.
    """
    run_log = RunLog(monitor)
    points, columns = _columns(picks)
    normal_quantile(confidence)
    criteria = criteria_from(rank, min_thickness, thickness_classes, distances, exclusions, recovery, us_units, run_log)
    criteria = replace(criteria, cover=OverburdenLimits(tuple(overburden_classes), max_depth, max_strip_ratio))
    width, height = (None, None) if cell_size is None else np.broadcast_to(cell_size, 2).astype(float).tolist()
    selection = Selection(_names(seams), _names(quality_fields), density_field, missing_value)
    folder = tempfile.TemporaryDirectory(prefix="isopach-")
    files = {layer: RasterFile(str(Path(folder.name, f"{name}.tif")), name) for name, layer in _LAYERS.items()}
    job = SeamJob(
        read_picks(points, columns, selection, run_log),
        "Picks",
        frame_from(crs),
        _dem(dem, missing_value),
        named_polygons(boundary, "boundary", run_log),
        () if faults is None else fault_lines(faults),
        GridSettings(width, height, extent, fractional),
        criteria,
        EstimationSettings(
            confidence, True, volume_error, one_of({name: name for name in TRANSFORMS}, transform, "transform")
        ),
        method and one_of({name: name for name in MAIN_METHODS}, method, "method"),
        density,
        density_field,
        max_ash,
        duplicates,
    )
    result = model_stack(job, Rasters(files, "model_seams"), run_log, contouring=Contouring(for_figure=True))
    return SeamStudy(result, folder, run_log)


class SeamStudy:
    """The result of ``model_seams``, in m², m³ and tonnes. Its rasters wait in a temporary folder while it lives."""

    def __init__(self, result: SeamResource, folder: tempfile.TemporaryDirectory[str], journal: RunLog) -> None:
        self._result = result
        self._folder = folder
        self._run_log = journal
        statement = result.statement
        stack = result.model.stack
        line = statement.line(statement.total)
        self.seams = stack.seams
        self.reference_seam = stack.seams[stack.reference]
        self.method = result.method
        self.grid = result.deposit.grid
        self.warnings = journal.warnings
        self.area = line.area
        self.volume = line.volume
        self.tonnage = line.tonnage
        error = line.volume_error
        self.volume_std = error and error.std
        limits: tuple[float | None, float | None] = error.interval(statement.confidence) if error else (None, None)
        self.volume_lower, self.volume_upper = limits
        self.table = statement.summary()
        self.classes = statement.by_class()
        self.correlations = statement.correlations

    def __repr__(self) -> str:
        return f"SeamStudy(seams={self.seams!r}, volume={self.volume!r}, volume_std={self.volume_std!r})"

    def raster(self, name: str = "thickness") -> Array:
        """One of thickness, std, roof, floor, overburden, strip_ratio and reliability, as (seams, rows, columns)."""
        path = Path(self._folder.name, f"{one_of({key: key for key in _LAYERS}, name, 'The raster')}.tif")
        whole = Tile(slice(0, self.grid.rows), slice(0, self.grid.columns))
        with ExitStack() as files:
            bands = (files.enter_context(RasterSource(str(path), band + 1)) for band in range(len(self.seams)))
            return np.array([band.read(whole) for band in bands])

    def predict(self, targets: ArrayLike) -> dict[str, Array]:
        """Each raster but the reliability, at targets (m, 2), as (seams, m)."""
        layers = self._result.model.at(as_points(targets, "targets"), self._run_log)
        return {name: layers[layer] for name, layer in _LAYERS.items() if layer in layers}

    def save(self, folder: Place) -> None:
        """Every raster with its style, resource.csv, classes.csv and report.html: all of them or none."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        with Staging(monitor=self._run_log) as staging:
            for name in _LAYERS:
                staged = Path(staging.claim(name, Path(folder, f"{name}.tif")))
                for file in Path(self._folder.name).glob(f"{name}.*"):
                    shutil.copyfile(file, staged.with_name(file.name))
            for name, table in (("resource", self.table), ("classes", self.classes)):
                write_csv(table, staging.claim(name, Path(folder, f"{name}.csv")), self._run_log)
            seam_page(self._result, self._run_log).save(staging.claim("the report", Path(folder, "report.html")))


def _names(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, given.split(";") if isinstance(given, str) else map(str, given))))


def _columns(picks: Any) -> tuple[Array, dict[str, list[Any]]]:
    if isinstance(picks, list | tuple) and all(isinstance(row, Mapping) for row in picks):
        picks = {key: [row.get(key) for row in picks] for key in dict.fromkeys(key for row in picks for key in row)}
    names = getattr(getattr(picks, "dtype", None), "names", None) or (list(picks) if hasattr(picks, "keys") else [])
    columns = {str(name): [cell.item() if hasattr(cell, "dtype") else cell for cell in picks[name]] for name in names}
    axes = [next((name for name in columns if name.casefold() == axis), None) for axis in "xy"]
    if None in axes or len(set(map(len, columns.values()))) != 1:
        raise InputError("The picks need the columns x and y beside their fields, and all of one length.")
    try:
        places = np.array([columns.pop(str(name)) for name in axes], float).T
    except (TypeError, ValueError) as error:
        raise InputError(f"The picks' x and y must be numbers: {error}") from error
    return as_points(places), columns


def _dem(given: Any, missing_value: float | None) -> Dem | None:
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        return partial(_read_dem, os.fspath(given), [] if missing_value is None else [(missing_value,) * 2])
    if not callable(given) and not isinstance(given, int | float):
        raise InputError("The dem is the path of a raster, a function of points, or one elevation.")
    return lambda points: np.full(len(points), given(points) if callable(given) else given, float)


def _read_dem(path: str, missing: list[tuple[float, float]], points: Array) -> Array:
    with RasterSource(path, missing=missing) as source:
        return sample_levels(source, points, (source.unit and source.unit.metres) or 1, "The DEM")
