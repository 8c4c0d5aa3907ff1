"""The whole study as one Python call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, as_points
from ...controls.inputs import Covariate
from ...errors import InputError
from ...files.sheets.measurements import Cleaning
from ...files.table_writer import write_csv
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.circular891 import DISTANCES
from ...space.grid import Bounds
from ...space.sites import DUPLICATE_RULES
from ...transformed import TRANSFORMS
from ...units import THICKNESS_UNITS
from ..common.deposit import Material, make_deposit
from ..common.geology import Geology
from ..common.isopachs import Contouring
from ..common.method_names import MAIN_METHODS
from ..common.python_arguments import (
    FilePath,
    array_from,
    confidence_from,
    covariates_from,
    criteria_from,
    faults_from,
    flags_from,
    frame_from,
    grid_settings_from,
    known_name,
    missing_value_from,
    monitor_from,
    named_polygons,
    one_of,
    optional_name,
    optional_number,
    path_from,
    switch_from,
    warn_of_degrees,
)
from ..common.run_log import RunLog
from ..common.samples import RawSamples, Samples, read_raw_samples, to_samples
from ..common.study import BaseStudy, RasterFolder, make_folder
from ..common.thickness_map import EstimationSettings
from .job import ResourceEstimate, estimate
from .page import estimate_page

if TYPE_CHECKING:
    from ..common.saved_model import SavedModel

_LAYERS = {"thickness": "mean", "std": "std", "lower": "lower", "upper": "upper", "reliability": "reliability"}


def estimate_resource(
    coordinates: ArrayLike,
    values: ArrayLike,
    boundary: Any = None,
    density: float | None = None,
    *,
    method: str | None = None,
    cell_size: float | tuple[float, float] | None = None,
    extent: Bounds | None = None,
    fractional: bool = False,
    thickness_unit: str = "m",
    rank: str | None = None,
    min_thickness: float | None = None,
    thickness_classes: Sequence[float] = (),
    distances: Sequence[float] = DISTANCES,
    exclusions: Any = None,
    recovery: float = 1.0,
    us_units: bool = False,
    missing_value: float | None = None,
    duplicates: str = "mean",
    confidence: float = 0.95,
    non_negative: bool = True,
    volume_error: bool = True,
    crs: Any = None,
    monitor: Monitor | None = None,
    transform: str | None = None,
    faults: Any = (),
    is_minimum: ArrayLike | None = None,
    pinches_out: bool = False,
    zero_edge: bool = False,
    covariates: Mapping[str, Covariate] | None = None,
) -> Study:
    """What ``isopach:estimateresource`` does, from coordinates (n, 2) and thicknesses (n,). NaN is no value.

    boundary, exclusions: a shapely geometry, a list of them, or a dictionary of them by name, which gives the table
        a row for each. With no boundary, the samples' convex hull.
    density: in t/m³. rank: "anthracite", "bituminous", "subbituminous" or "lignite".
    method: "SLI", "Ordinary kriging", "CDN kriging" or "HOS". None: chosen by validation at the map's distances.
    cell_size: one size, or a width and a height. extent: west, south, east, north.
    fractional: a cell counts by the fraction of it that is inside, and not by its centre.
    thickness_unit: "m", "ft", "in", "cm" or "mm", of the values, ``min_thickness`` and ``thickness_classes``.
    distances: how far measured, indicated and inferred ground reach from a hole, in metres.
    recovery, confidence: shares from 0 to 1.
    crs: a projected CRS, in any form that rasterio takes. It labels the rasters, and gives the unit of the
        coordinates, which is otherwise the metre. Nothing is reprojected.
    transform: "none", "logarithm" or "square root". None: the logarithm where it clearly does better.
    faults: shapely lines. is_minimum: (n,), true where the hole stopped inside the seam. NaN is false.
    pinches_out: zero means that the seam is absent. zero_edge: the thickness falls to zero at the boundary.
    covariates: by name, functions from points (m, 2) to what the value follows there, with NaN in a gap.
    """
    run_log = RunLog(monitor_from(monitor))
    points = as_points(array_from(coordinates, "coordinates"))
    thicknesses = array_from(values, "values")
    if points.shape[1] != 2 or thicknesses.shape != (len(points),):
        raise InputError(
            f"A study needs coordinates (n, 2) and values (n,), not {points.shape} and {thicknesses.shape}."
        )
    unit = one_of({unit.symbol: unit for unit in THICKNESS_UNITS if unit.metres}, thickness_unit, "thickness_unit")
    material = Material(unit, optional_number(density, "density"))
    method = optional_name(MAIN_METHODS, method, "method")
    settings = EstimationSettings(
        confidence=confidence_from(confidence),
        non_negative=switch_from(non_negative, "non_negative"),
        volume_error=switch_from(volume_error, "volume_error"),
        transform=optional_name(TRANSFORMS, transform, "transform"),
    )
    criteria = criteria_from(rank, min_thickness, thickness_classes, distances, exclusions, recovery, us_units, run_log)
    grid_settings = grid_settings_from(cell_size, extent, fractional)
    is_lower_bound = flags_from(is_minimum, len(points), "is_minimum")
    frame = frame_from(crs)
    if frame.unit == "ft" and unit.symbol == "m":
        run_log.warn(
            Notice(
                "The coordinates are in feet, but the thickness is read as metres.",
                advice='The crs is in feet, but thickness_unit is "m". If the thickness is in feet too, set it.',
                weight=Weight.GRAVE,
            )
        )

    duplicates = known_name(DUPLICATE_RULES, duplicates, "duplicates")
    cleaning = Cleaning(missing_value_from(missing_value), duplicates, unit=unit)
    columns = {"thickness": thicknesses.tolist()}
    raw_samples = read_raw_samples(points, columns, "the samples", "thickness", 0, cleaning, run_log, is_lower_bound)
    warn_of_degrees(raw_samples.points, frame, run_log)
    geology = Geology(
        faults=faults_from(faults),
        pinches_out=switch_from(pinches_out, "pinches_out"),
        zero_edge=switch_from(zero_edge, "zero_edge"),
        covariates=covariates_from(covariates, raw_samples.points),
    )
    samples = to_samples(raw_samples, frame, cleaning, run_log)
    polygons = named_polygons(boundary, "boundary", run_log)
    deposit = make_deposit(samples, polygons, grid_settings, material, run_log, geology)

    folder = RasterFolder(_layers(deposit.controls.pinches_out))
    rasters = folder.rasters("estimate_resource")
    result = estimate(deposit, criteria, method, settings, rasters, run_log, Contouring(for_figure=True))
    return Study(result, folder, run_log, raw_samples)


class Study(BaseStudy):
    """The result of ``estimate_resource``, in m², m³ and tonnes.

    Its rasters wait in a temporary folder for as long as it lives. Each ``save`` writes its files whole or not at all.
    """

    def __init__(
        self, result: ResourceEstimate, folder: RasterFolder, journal: RunLog, rows: RawSamples | None = None
    ) -> None:
        super().__init__(result.counted.statement, result.method, result.deposit.grid, folder, journal)
        self._result = result
        samples = result.deposit.samples
        self._rows: RawSamples | Samples = rows or samples
        for name, covariate in result.deposit.controls.covariates.items():
            self._watch(f'The covariate "{name}"', covariate, samples.points)
        self.estimator = result.estimator
        self.scores = result.score_every_site()
        self.map_scores = result.map_scores
        self.transform = result.transform
        seam_area = result.surface.seam_area
        self.seam_area = None if seam_area is None else seam_area * result.deposit.to_m2

    def __repr__(self) -> str:
        return f"Study(method={self.method!r}, volume={self.volume!r}, volume_std={self.volume_std!r})"

    def raster(self, name: str = "thickness") -> Array:
        """One of thickness, std, lower, upper, reliability and presence: (rows, columns), NaN outside the boundary."""
        return self._folder.read(name)

    def save(self, folder: FilePath) -> None:
        """Writes every raster, resource.csv, classes.csv and report.html. The folder is made if it is missing."""
        make_folder(folder)
        with self._staging() as staging:
            self._folder.copy_to(folder, staging)
            for name, table in (("resource", self.table), ("classes", self.classes)):
                write_csv(table, staging.claim(name, Path(folder, f"{name}.csv")), self._run_log)
            staged_report = staging.claim("the report", Path(folder, "report.html"))
            estimate_page(self._result, self._run_log).save(staged_report)

    def save_rasters(self, folder: FilePath) -> None:
        """Writes thickness.tif, std.tif, lower.tif, upper.tif, reliability.tif and any presence.tif, with styles."""
        make_folder(folder)
        with self._staging() as staging:
            self._folder.copy_to(folder, staging)

    def save_table(self, path: FilePath, by_class: bool = False) -> None:
        """Writes the resource table, or the table of classes, as CSV."""
        if path_from(path, "path").suffix.lower() != ".csv":
            raise InputError(f"The table is written as CSV, so its name must end in .csv, and is {path}.")
        table = self.classes if switch_from(by_class, "by_class") else self.table
        with self._staging() as staging:
            write_csv(table, staging.claim("the table", path), self._run_log)

    def save_report(self, path: FilePath) -> None:
        """Writes the report as one HTML page. It shows the other methods' maps too, which are made now."""
        with self._staging() as staging:
            staged = staging.claim("the report", path_from(path, "path"))
            estimate_page(self._result, self._run_log).save(staged)

    def _saved_model(self) -> SavedModel:
        from ...model_file.holes import HoleTable
        from .saving import saved_model

        rows = self._rows
        is_full = np.ones(len(rows.values), bool) if rows.is_minimum is None else ~rows.is_minimum
        holes = HoleTable(rows.points, rows.values, is_full, {rows.field: rows.values.tolist()})
        return saved_model(self._result, holes, self._run_log)


def _layers(pinches_out: bool) -> dict[str, str]:
    return _LAYERS | {"presence": "presence"} if pinches_out else _LAYERS
