"""A fitted model with all that later work on it needs, and its file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError, required
from ...estimator import Estimator
from ...model_file.archive import open_archive, write_archive
from ...model_file.estimators import estimator_fields, estimator_from
from ...model_file.geometry import faults_fields, faults_from
from ...model_file.holes import HoleTable, holes_fields, holes_from
from ...model_file.rasters import RasterCollection, StoredRaster
from ...model_file.stacks import seam_model_fields, seam_model_from
from ...monitor import Monitor
from ...notices import Notice, first_few
from ...record import Fields, Record
from ...seams.layout import DATUMS
from ...seams.model import SeamModel
from ...seams.picks import Picks
from ...seams.splits import SeamSplit
from ...space.frame import Frame
from ...space.geometry import Geometry
from ...space.grid import Grid
from ...space.sites import DUPLICATE_RULES
from .criteria import Criteria
from .deposit import Deposit
from .method_names import MAIN_METHODS
from .python_arguments import FilePath, monitor_from, path_from, points_from
from .saved_deposit import criteria_fields, criteria_from, deposit_fields, deposit_from, settings_fields, settings_from
from .thickness_map import EstimationSettings

_STACK_LAYERS = ("std", "roof", "roof_std", "floor", "overburden", "strip_ratio")


@dataclass(frozen=True, repr=False, eq=False)
class SavedModel:
    """What ``load_model`` returns: a fitted model of one seam or of a stack, with its data and its settings.

    A model of one seam has ``estimator``, ``error_model`` and ``holes``. A stack has ``seam_model`` in their place, and
    the settings that follow it.
    """

    deposit: Deposit
    criteria: Criteria
    settings: EstimationSettings
    method: str
    warnings: list[str]
    """Of the run that fitted the model, as are the ``notes``."""
    notes: list[str]
    faults: Sequence[Geometry] = ()
    estimator: Estimator | None = None
    error_model: Estimator | None = None
    """What the error of a volume rests on. It may be ``estimator`` itself."""
    holes: HoleTable | None = None
    seam_model: SeamModel | None = None
    max_ash: float | None = None
    density_field: str = ""
    duplicates: str = "mean"
    collar_tolerance: float = 5.0
    datum: str = "automatic"
    """The user's choice. The stack says what came of it."""
    splits: Sequence[SeamSplit] = ()

    def __repr__(self) -> str:
        return f"SavedModel(seams={self.seams!r}, method={self.method!r})"

    @property
    def is_stack(self) -> bool:
        """Whether it was made from picks, and so has elevations. It may still have only one seam."""
        return self.seam_model is not None

    @property
    def seams(self) -> list[str]:
        """From the top down. A model of one thickness field has that field's name."""
        return [self.deposit.samples.field] if self.seam_model is None else self.seam_model.stack.seams

    @property
    def picks(self) -> Picks | None:
        return None if self.seam_model is None else self.seam_model.picks

    @property
    def frame(self) -> Frame:
        return self.deposit.samples.frame

    @property
    def grid(self) -> Grid:
        return self.deposit.grid

    def seam_index(self, name: str) -> int:
        """The position of a seam in ``seams``. Letter case counts only where two seams differ by nothing else."""
        seams = self.seams
        if name in seams:
            return seams.index(name)
        for index, seam in enumerate(seams):
            if seam.casefold() == str(name).strip().casefold():
                return index
        raise InputError(f'SEAM is "{name}", and the model has no such seam. It has: {first_few(seams)}.')

    def predict(self, targets: ArrayLike, monitor: Monitor | None = None) -> dict[str, Array]:
        """Estimates at targets (m, 2) by name, each as (seams, m), and as the study's rasters have them.

        A stack gives thickness, std, roof, roof_std, floor, overburden and strip_ratio. One seam gives thickness, std,
        lower and upper in the unit of its samples, and presence if it pinches out.
        """
        points = points_from(targets, "targets")
        monitor = monitor_from(monitor).quiet()
        if self.seam_model is not None:
            layers = self.seam_model.at(points, monitor)
            return {"thickness": layers["mean"]} | {name: layers[name] for name in _STACK_LAYERS}
        prediction = required(self.estimator).predict(points, self.settings.confidence, monitor)
        if self.settings.cut_at_zero(self.deposit.samples):
            prediction = prediction.cut_at_zero()
        names = {"thickness": "mean", "std": "std", "lower": "lower", "upper": "upper"}
        if "presence" in prediction.layers:
            names["presence"] = "presence"
        return {name: prediction[layer][None] for name, layer in names.items()}


def save_model(model: SavedModel, path: FilePath, monitor: Monitor) -> None:
    """Write the model to a path that is already staged. Its DEM and its covariates must still be readable."""
    deposit = model.deposit
    rasters = RasterCollection(deposit.grid, deposit.region, deposit.fractional)
    fields = {
        "method": model.method,
        "settings": settings_fields(model.settings),
        "criteria": criteria_fields(model.criteria),
        "warnings": model.warnings,
        "notices": [Notice.of(warning).fields() for warning in model.warnings],
        "notes": model.notes,
        **deposit_fields(deposit, rasters),
    }
    if model.seam_model is None:
        fields["seam"] = _one_seam_fields(model, rasters, monitor)
    else:
        fields["stack"] = {
            "faults": faults_fields(model.faults),
            "max_ash": model.max_ash,
            "density_field": model.density_field,
            "duplicates": model.duplicates,
            "collar_tolerance": model.collar_tolerance,
            "datum": model.datum,
            "splits": [_split_fields(split) for split in model.splits],
            **seam_model_fields(model.seam_model, rasters, monitor),
        }
    fields["rasters"] = rasters.fields(monitor)
    write_archive(fields, path, monitor)


def load_model(path: FilePath, monitor: Monitor | None = None) -> SavedModel:
    """Open a model file, as ``save_model`` of a study or the output ``OUTPUT_MODEL`` wrote it.

    It needs none of the study's inputs, and fits no parameter again. A file that is damaged, is no model or comes from
    a newer Isopach raises an ``InputError``.
    """
    monitor = monitor_from(monitor)
    with open_archive(os.fspath(path_from(path, "path"))) as record:
        try:
            return _model_from(record, monitor)
        except InputError:
            raise
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            # Each value was possible, but together they describe no model.
            raise InputError(f"Its parts do not fit together ({error}).") from error


def _one_seam_fields(model: SavedModel, rasters: RasterCollection, monitor: Monitor) -> Fields:
    estimator = required(model.estimator)
    fields = {
        "holes": None if model.holes is None else holes_fields(model.holes),
        "thickness": estimator_fields(estimator, rasters, monitor),
    }
    if model.error_model is not None and model.error_model is not estimator:
        fields["error_model"] = estimator_fields(model.error_model, rasters, monitor)
    return fields


def _split_fields(split: SeamSplit) -> Fields:
    return {"parent": split.parent, "daughters": split.daughters, "holes": split.holes}


def _split_from(record: Record) -> SeamSplit:
    return SeamSplit(record.text("parent"), record.texts("daughters"), record.texts("holes"))


def _model_from(record: Record, monitor: Monitor) -> SavedModel:
    rasters = [StoredRaster(entry) for entry in record.records("rasters")]
    model = SavedModel(
        deposit=deposit_from(record, rasters),
        criteria=criteria_from(record.record("criteria")),
        settings=settings_from(record.record("settings")),
        method=record.text("method", MAIN_METHODS),
        warnings=_read_warnings(record),
        notes=record.texts("notes"),
    )
    if "stack" in record:
        stack = record.record("stack")
        return replace(
            model,
            faults=faults_from(stack.records("faults")),
            seam_model=seam_model_from(stack, model.frame.metres, rasters, monitor),
            max_ash=stack.optional_number("max_ash"),
            density_field=stack.text("density_field"),
            duplicates=stack.text("duplicates", DUPLICATE_RULES),
            collar_tolerance=stack.number("collar_tolerance", 0),
            datum=stack.text("datum", DATUMS),
            splits=[_split_from(entry) for entry in stack.records("splits")],
        )
    seam = record.record("seam")
    estimator = estimator_from(seam.record("thickness"), rasters, monitor)
    error_model = estimator_from(seam.record("error_model"), rasters, monitor) if "error_model" in seam else estimator
    holes = holes_from(seam.record("holes")) if "holes" in seam else None
    faults = model.deposit.controls.faults
    return replace(model, faults=faults, estimator=estimator, error_model=error_model, holes=holes)


def _read_warnings(record: Record) -> list[str]:
    """The warnings in their parts, where the file has those."""
    if "notices" not in record:
        return record.texts("warnings")
    return [Notice.read(notice) for notice in record.records("notices")]
