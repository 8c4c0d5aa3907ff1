"""A statement from a saved model as one Python call."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.raster_field import RasterLevels
from ...files.raster_source import RasterSource
from ...files.table_writer import write_csv
from ...monitor import Monitor
from ...resources.basis import Commodity
from ...resources.categories import category_table, extrapolated_share
from ...resources.circular891 import RANKS
from ...resources.class_polygons import ClassPolygon
from ...resources.classes import ClassRule
from ...resources.deductions import deductions_table, with_basis
from ...resources.limits import Elevations
from ...resources.peat import carbon, depth_table
from ...resources.steps import DRY, WET
from ...space.geometry import NamedPolygon
from ..common.python_arguments import (
    FilePath,
    confidence_from,
    monitor_from,
    named_polygons,
    number_from,
    numbers_from,
    one_of,
    optional_number,
    switch_from,
    text_from,
)
from ..common.ranges import DEFAULT_REALIZATIONS, RangeSettings
from ..common.run_log import RunLog
from ..common.saved_model import SavedModel, load_model
from ..common.study import BaseStudy, RasterFolder, make_folder
from ..model_seams.api import elevations_from
from .job import StatedResource, StatementJob, state
from .page import statement_page
from .terms import Terms

_LAYERS = {"thickness": "counted", "reliability": "reliability"}
_MAX_METRES = 1e6


def state_resource(
    model: SavedModel | FilePath,
    *,
    boundary: Any = None,
    cell_size: float | None = None,
    fractional: bool | None = None,
    clear_limits: bool = False,
    at_surface: bool = False,
    min_thickness: float | None = None,
    max_depth: float | None = None,
    max_strip_ratio: float | None = None,
    max_ash: float | None = None,
    quality_limits: str = "",
    upper_surface: Any = None,
    upper_depth: float | None = None,
    lower_surface: Any = None,
    lower_level: float | None = None,
    lower_depth: float | None = None,
    water_surface: Any = None,
    water_level: float | None = None,
    standoff: float | None = None,
    batter: float | Sequence[float] | str | None = None,
    exclusions: Any = None,
    seam_exclusions: Mapping[str, Any] | None = None,
    rank: str | None = None,
    density: float | None = None,
    densities: Mapping[str, float] | str = "",
    moisture: float | None = None,
    lab_moisture: float | str = "",
    loss: float | None = None,
    dilution: float | None = None,
    dilution_density: float | None = None,
    dilution_qualities: Mapping[str, float] | str = "",
    recovery: float | None = None,
    thickness_classes: Sequence[float] | None = None,
    overburden_classes: Sequence[float] | None = None,
    distances: Sequence[float] | None = None,
    class_rule: str | None = None,
    observation_field: str = "",
    spacings: Sequence[float] | None = None,
    extrapolation: float | None = None,
    production: float | None = None,
    class_polygons: Iterable[tuple[str | None, str, Any]] | None = None,
    material: str | None = None,
    carbon_fraction: float | None = None,
    title: str = "",
    author: str = "",
    effective_date: str | date = "",
    us_units: bool | None = None,
    confidence: float | None = None,
    volume_error: bool = True,
    realizations: int = DEFAULT_REALIZATIONS,
    seed: int = 0,
    block_size: float | None = None,
    monitor: Monitor | None = None,
) -> StatementStudy:
    """What ``isopach:stateresource`` does. The arguments are its parameters, and what is None is as in the model's run.

    model: what ``load_model`` returns, or the path of a model file.
    boundary, exclusions: shapely polygons in the model's CRS, as for ``estimate_resource``.
    seam_exclusions: the polygons that leave out one seam, by its name.
    upper_surface, lower_surface, water_surface: the path of a raster in that CRS, or a function of points (m, 2).
    batter: metres across for each metre down: one number, or one for the waste and one for the seams.
    densities, dilution_qualities: a dictionary by name, or a text such as "A = 1.4; B = 1.5".
    moisture, lab_moisture: in %. The second may name a quality. ``recovery`` and ``confidence`` are shares.
    class_rule: "distance", "spacing", "error", "polygons" or "none".
    class_polygons: triples of a seam (None for all), a class and polygons, as a study's ``class_polygons`` are.
    material: "coal", "mineral", "peat" or "other".
    """
    run_log = RunLog(monitor_from(monitor))
    excluded_by_seam = _seam_exclusions_from(seam_exclusions, run_log)
    terms = Terms(
        boundary=named_polygons(boundary, "boundary", run_log),
        pixel_size=optional_number(cell_size, "cell_size", 1e-6, 1e12),
        fractional=None if fractional is None else switch_from(fractional, "fractional"),
        clear_limits=switch_from(clear_limits, "clear_limits"),
        at_surface=switch_from(at_surface, "at_surface"),
        min_thickness=optional_number(min_thickness, "min_thickness", 0, 1e15),
        max_depth=optional_number(max_depth, "max_depth", 0, _MAX_METRES),
        max_strip_ratio=optional_number(max_strip_ratio, "max_strip_ratio", 0, 1e9),
        max_ash=optional_number(max_ash, "max_ash", 0, 100),
        quality_limits=text_from(quality_limits, "quality_limits"),
        upper_surface=elevations_from(upper_surface, None, "upper_surface"),
        upper_depth=optional_number(upper_depth, "upper_depth", 0, _MAX_METRES),
        lower_surface=elevations_from(lower_surface, None, "lower_surface"),
        lower_level=optional_number(lower_level, "lower_level", -_MAX_METRES, _MAX_METRES),
        lower_depth=optional_number(lower_depth, "lower_depth", 0, _MAX_METRES),
        water_surface=elevations_from(water_surface, None, "water_surface"),
        water_level=optional_number(water_level, "water_level", -_MAX_METRES, _MAX_METRES),
        standoff=optional_number(standoff, "standoff", 0, _MAX_METRES),
        batter=_numbers_as_text(batter, "batter"),
        exclusions=named_polygons(exclusions, "exclusions", run_log),
        seam_exclusions=excluded_by_seam,
        rank=None if rank is None else one_of({known.title: known for known in RANKS}, rank, "rank"),
        density=optional_number(density, "density"),
        densities=_named_numbers_as_text(densities, "densities"),
        moisture=optional_number(moisture, "moisture", 0, 99),
        lab_moisture=_numbers_as_text(lab_moisture, "lab_moisture"),
        loss=optional_number(loss, "loss", 0, 100),
        dilution=optional_number(dilution, "dilution", 0, 100),
        dilution_density=optional_number(dilution_density, "dilution_density"),
        dilution_qualities=_named_numbers_as_text(dilution_qualities, "dilution_qualities"),
        recovery=optional_number(recovery, "recovery", 0, 1),
        thickness_classes=_optional_numbers(thickness_classes, "thickness_classes"),
        overburden_classes=_optional_numbers(overburden_classes, "overburden_classes"),
        distances=_distances_from(distances),
        class_rule=_member(ClassRule, class_rule, "class_rule"),
        observation_field=text_from(observation_field, "observation_field"),
        spacings=_optional_numbers(spacings, "spacings"),
        extrapolation=optional_number(extrapolation, "extrapolation", 0, _MAX_METRES),
        production=optional_number(production, "production", 1, 1e12),
        class_polygons=_class_polygons_from(class_polygons, run_log),
        material=_member(Commodity, material, "material"),
        carbon_fraction=optional_number(carbon_fraction, "carbon_fraction", 0.001, 1),
        title=text_from(title, "title"),
        author=text_from(author, "author"),
        effective_date=text_from(
            effective_date.isoformat() if isinstance(effective_date, date) else effective_date, "effective_date"
        ),
        us_units=None if us_units is None else switch_from(us_units, "us_units"),
        confidence=None if confidence is None else confidence_from(confidence),
        volume_error=switch_from(volume_error, "volume_error"),
    )
    ranges = RangeSettings(
        _whole_number(realizations, "realizations"),
        _whole_number(seed, "seed"),
        optional_number(block_size, "block_size"),
    )
    input_files = _raster_files([terms.upper_surface, terms.lower_surface, terms.water_surface])
    name = "Model"
    if not isinstance(model, SavedModel):
        if not isinstance(model, str | os.PathLike):
            raise InputError("model must be what load_model returns, or the path of a model file.")
        input_files[Path(model).absolute()] = "the model"
        name = Path(model).stem
        model = load_model(model, run_log.steady())
    folder = RasterFolder(_LAYERS)
    result = state(StatementJob(model, name, terms, ranges), folder.rasters("state_resource"), run_log)
    return StatementStudy(result, folder, run_log, input_files)


class StatementStudy(BaseStudy):
    """The result of ``state_resource``, in m², m³ and tonnes. Its rasters wait in a temporary folder while it lives."""

    def __init__(
        self, result: StatedResource, folder: RasterFolder, run_log: RunLog, input_files: dict[Path, str]
    ) -> None:
        statement = result.statement
        super().__init__(statement, result.job.model.method, result.deposit.grid, folder, run_log)
        self._result = result
        self._input_files = input_files
        self.seams = result.job.model.seams
        self.table = with_basis(self.table, statement)
        self.classes = with_basis(self.classes, statement)
        self.deductions = deductions_table(statement)
        self.recoverable_tonnage = statement.amounts().recoverable_tonnage
        self.volume_expected, self.tonnage_expected = statement.expected()
        self.waste = statement.waste
        self.volume_dry = statement.volume_of(DRY)
        self.volume_wet = statement.volume_of(WET)
        self.categories = category_table(statement)
        self.extrapolated_share = extrapolated_share(statement)
        self.depths = depth_table(statement)
        self.carbon = carbon(statement)

    @property
    def class_polygons(self) -> list[ClassPolygon]:
        """Each is a seam's name, a class and a shapely polygon."""
        return self._result.class_polygons()

    def __repr__(self) -> str:
        return f"StatementStudy(seams={self.seams!r}, volume={self.volume!r}, volume_expected={self.volume_expected!r})"

    def raster(self, name: str = "thickness") -> Array:
        """Returns the thickness that counts, or its reliability, as (seams, rows, columns). NaN where none does."""
        return np.array([self._folder.read(name, band) for band in range(1, len(self.seams) + 1)])

    def save(self, folder: FilePath) -> None:
        """Writes the rasters, resource.csv, classes.csv, deductions.csv, report.html and statement.xlsx, or none."""
        make_folder(folder)
        with self._staging() as staging:
            self._folder.copy_to(folder, staging)
            for name, table in (("resource", self.table), ("classes", self.classes), ("deductions", self.deductions)):
                write_csv(table, staging.claim(name, Path(folder, f"{name}.csv")), self._run_log)
            page = statement_page(self._result, self._run_log)
            page.save(staging.claim("the report", Path(folder, "report.html")))
            page.save_workbook(staging.claim("the workbook", Path(folder, "statement.xlsx")))

    def _saved_model(self) -> SavedModel:
        """The model as it was given: the terms of a statement are no part of it."""
        return self._result.job.model


def _seam_exclusions_from(by_seam: Any, monitor: Monitor) -> list[NamedPolygon]:
    if by_seam is None:
        return []
    if not isinstance(by_seam, Mapping):
        raise InputError("seam_exclusions must be a dictionary of polygons, by the name of their seam.")
    exclusions = []
    for seam, polygons in by_seam.items():
        for polygon in named_polygons(polygons, "seam_exclusions", monitor) or ():
            exclusions.append(NamedPolygon(str(seam), polygon.geometry))
    return exclusions


def _class_polygons_from(triples: Any, monitor: Monitor) -> list[ClassPolygon] | None:
    if triples is None:
        return None
    polygons = []
    for triple in triples if np.iterable(triples) else [triples]:
        if not isinstance(triple, tuple | list) or len(triple) != 3:
            raise InputError('class_polygons must be a list of triples, such as ("A", "measured", polygon).')
        seam, category, areas = triple
        for area in named_polygons(areas, "class_polygons", monitor) or ():
            polygons.append(ClassPolygon("" if seam is None else str(seam), str(category or ""), area.geometry))
    return polygons


def _member(choices: type[Enum], name: Any, argument: str) -> Any:
    return None if name is None else one_of({member.value: member for member in choices}, name, argument)


def _numbers_as_text(value: Any, argument: str) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return "; ".join(map(repr, numbers_from(value if np.iterable(value) else [value], argument)))


def _named_numbers_as_text(value: Any, argument: str) -> str:
    if not isinstance(value, Mapping):
        return text_from(value, argument)
    return "; ".join(f"{name} = {number_from(number, f'Each of {argument}')!r}" for name, number in value.items())


def _optional_numbers(values: Any, argument: str) -> tuple[float, ...] | None:
    return None if values is None else numbers_from(values, argument)


def _distances_from(distances: Any) -> tuple[float | None, ...]:
    if distances is None:
        return (None, None, None)
    numbers = numbers_from(distances, "distances")
    if len(numbers) != 3 or min(numbers) <= 0:
        raise InputError("There are three distances, each above zero.")
    return numbers


def _whole_number(value: Any, argument: str) -> int:
    number = number_from(value, argument, 0, 2**31 - 1)
    if number % 1:
        raise InputError(f"{argument} must be a whole number, not {number:g}.")
    return int(number)


def _raster_files(surfaces: Sequence[Elevations | None]) -> dict[Path, str]:
    files: dict[Path, str] = {}
    for surface in surfaces:
        if isinstance(surface, RasterLevels):
            with surface.opener() as source:
                if isinstance(source, RasterSource):
                    files |= dict.fromkeys(map(Path, source.files), "a limiting surface")
    return files
