"""Reads MODEL_FILE and SEAM, and gathers what OUTPUT_MODEL holds of the input layer."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...engine.errors import InputError
from ...engine.model_file.holes import HoleTable
from ...engine.monitor import Monitor
from ...engine.space.frame import Frame
from ...engine.workflows.common.saved_model import SavedModel, load_model
from .arguments import Arguments
from .crs import Crs
from .hole_rows import read_hole_rows
from .projection import Projection

COMPANIONS = (
    *("FIELD", "USE_Z", "THICKNESS_UNIT", "MISSING_VALUE", "DUPLICATES", "ZERO_WORDS", "DENSITY"),
    *("BOUNDARY", "PIXEL_SIZE", "PIXEL_SIZE_Y", "EXTENT", "TARGET_CRS", "EDGE_CELLS"),
    *("FAULTS", "MINIMUM_FIELD", "ZEROS", "ZERO_EDGE", "COVARIATES", "VARIOGRAM", "TRANSFORM"),
    *("STD", "ROOF", "FLOOR", "DEM", "ROOF_UNIT", "FLOOR_UNIT", "DEM_UNIT", "HOLES"),
)
"""The parameters that go with INPUT, and that a model file settles."""


@dataclass(frozen=True)
class OpenedModel:
    model: SavedModel
    projection: Projection
    """To the model's CRS, which is that of the work."""
    seam: int | None
    """A position in the model's seams, or None for the whole of a stack of several."""


def read_model_file(
    algorithm: Any, given: Arguments, monitor: Monitor, still_used: Collection[str] = ()
) -> OpenedModel | None:
    """Open MODEL_FILE, or return None if INPUT is given in its place.

    One of the ``COMPANIONS`` that is set beside a model file is refused, unless it is ``still_used``.
    """
    path = given.file("MODEL_FILE")
    if path is None:
        _check_input(algorithm, given)
        return None
    if "INPUT" in given:
        raise InputError("Both INPUT and MODEL_FILE are set. The model file has its own data, so give only one.")
    ignored = [key for key in COMPANIONS if key not in still_used and _is_changed(algorithm, given, key)]
    if ignored:
        raise InputError(
            f"MODEL_FILE has its own data and settings, so {', '.join(ignored)} would be ignored. Unset "
            f"{'it' if len(ignored) == 1 else 'them'}, or make the model again with that change."
        )
    model = load_model(path, monitor.steady())
    seam = 0 if len(model.seams) == 1 else None
    if given.text("SEAM").strip():
        seam = model.seam_index(given.text("SEAM"))
    monitor.info(
        f"The model is {Path(path).name}: {'; '.join(model.seams)}, mapped by {model.method} in {model.frame.name}."
    )
    for warning in model.warnings:
        monitor.log(f"When the model was made: {warning}")
    crs = _crs_of_frame(model.frame)
    return OpenedModel(model, Projection(crs, crs, given.transforms, monitor), seam)


def read_hole_table(given: Arguments, projection: Projection, monitor: Monitor) -> HoleTable:
    """Read the rows of INPUT once more, with all their fields. The first reading has given every warning."""
    rows, _, rows_projection = read_hole_rows(given, monitor.quiet())
    points = rows.points
    if rows_projection.crs != projection.crs:
        points = projection.points(points, rows_projection.crs, "INPUT")
    columns = {name: [_plain(cell) for cell in cells] for name, cells in rows.columns.items()}
    return HoleTable(points, rows.values, rows.is_full, columns)


def _check_input(algorithm: Any, given: Arguments) -> None:
    """Refuse what would be refused if there were no model file to make INPUT and FIELD optional."""
    if "INPUT" not in given:
        raise InputError("Neither INPUT nor MODEL_FILE is set. Give one of them.")
    field = algorithm.parameterDefinition("FIELD")
    is_field_of_input = field is not None and field.parentLayerParameterName() == "INPUT"
    if is_field_of_input and not (given.text("FIELD") or given.switch("USE_Z") or given.text("SEAM")):
        raise InputError("FIELD must be set, to name the thickness in INPUT.")


def _is_changed(algorithm: Any, given: Arguments, key: str) -> bool:
    """Whether a parameter is set, and to something else than a dialog passes when it is left alone."""
    if key not in given:
        return False
    definition = algorithm.parameterDefinition(key)
    kind = definition.type()
    default = definition.defaultValue()
    if kind == "enum":
        return bool(given.choice(key) != default)
    if kind == "boolean":
        return given.switch(key) != bool(default)
    if kind == "number":
        return bool(given.number(key) != default)
    if kind == "crs":
        return bool(given.crs(key).isValid())
    if kind == "field":
        return given.text(key) not in ("", definition.guiDefaultValueOverride())
    return True


def _crs_of_frame(frame: Frame) -> Crs:
    """The definition counts, since a code such as USER:100000 means another CRS on another computer."""
    if not frame.wkt:
        return Crs()
    crs = Crs.fromWkt(frame.wkt)
    if not crs.isValid():
        raise InputError(f"The CRS of MODEL_FILE, {frame.name}, is not one that this QGIS can read.")
    return crs


def _plain(cell: Any) -> Any:
    return cell.toString(Qt.DateFormat.ISODate) if isinstance(cell, QDate | QDateTime | QTime) else cell
