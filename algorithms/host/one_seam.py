"""Reads the holes of an algorithm that takes one seam: plain points, or the picks of the seam that SEAM names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from qgis.core import QgsPointXY

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.flags import read_flags
from ...engine.monitor import Monitor
from ...engine.workflows.common.one_seam import pick_fields, select_seam
from .arguments import Arguments
from .points import FieldChooser, Points, read_points


@dataclass(frozen=True)
class SeamHoles:
    """The holes of one seam. The layer has only those that are placed, and ``unplaced`` counts the others."""

    layer: Points
    unplaced: int
    is_minimum: Array | None
    """Where the value is only a lower bound."""
    pinches_out: bool = False
    eroded_points: Array = field(default_factory=lambda: np.empty((0, 2)))


def value_field(given: Arguments) -> str:
    """The field whose values are mapped. That of picks need not be named."""
    if given.switch("USE_Z"):
        return "$z"
    name = given.text("FIELD") or ("thickness" if "SEAM" in given else "")
    if not name:
        raise InputError("FIELD must be set.")
    return name


def read_seam_holes(
    given: Arguments, key: str, field_name: str, others: FieldChooser, monitor: Monitor, takes_bounds: bool = True
) -> SeamHoles:
    """Reads the parameter ``key`` as ``read_points`` does, and applies SEAM and MINIMUM_FIELD."""
    minimum_field = given.text("MINIMUM_FIELD")

    def wanted(value_name: str, names: list[str]) -> list[str]:
        flags = [_minimum_field(minimum_field, value_name, names, key)] if minimum_field else []
        return [*others(value_name, names), *pick_fields(names), *flags]

    zero_words = given.words("ZERO_WORDS")
    layer = read_points(given.vector(key), key, monitor, field_name, wanted, zero_words, _near_boundary(given))
    coordinates, columns = layer.placed()
    value_name = next(iter(columns)) if field_name else ""
    is_minimum = None
    if minimum_field:
        name = _minimum_field(minimum_field, value_name, list(columns), key)
        is_minimum = read_flags(columns[name], name)

    seam = select_seam(coordinates, columns, value_name, given.text("SEAM").strip(), monitor, takes_bounds)
    if seam is None:
        return SeamHoles(replace(layer, coordinates=coordinates, columns=columns), layer.unplaced, is_minimum)
    columns = {name: [cells[row] for row in seam.rows.tolist()] for name, cells in columns.items()}
    if value_name:
        for row in np.flatnonzero(seam.is_absent):
            columns[value_name][row] = 0.0
    if is_minimum is not None:
        is_minimum = is_minimum[seam.rows] | seam.is_minimum
    elif seam.is_minimum.any():
        is_minimum = seam.is_minimum
    name = f"{layer.layer_name}, seam {given.text('SEAM').strip()}"
    chosen = replace(layer, coordinates=coordinates[seam.rows], columns=columns, layer_name=name)
    return SeamHoles(chosen, layer.unplaced, is_minimum, seam.pinches_out, coordinates[seam.eroded_rows])


def _near_boundary(given: Arguments) -> Callable[[Array], bool] | None:
    """A test of whether the middle of some points is within a box's width of BOUNDARY. None if there is no boundary."""
    sources = given.vector("BOUNDARY").sources if "BOUNDARY" in given else []
    if not sources:
        return None
    box = sources[0].sourceExtent()
    surroundings = box.buffered(max(box.width(), box.height()))
    return lambda points: bool(surroundings.contains(QgsPointXY(*np.median(points, axis=0).tolist())))


def _minimum_field(wanted: str, value_name: str, names: list[str], key: str) -> str:
    """MINIMUM_FIELD, as the layer spells it."""
    if wanted.casefold() == value_name.casefold():
        raise InputError("MINIMUM_FIELD is the thickness field itself. It must say yes or no for each hole.")
    other_names = [name for name in names if name != value_name]
    for name in (*(name for name in other_names if name == wanted), *other_names):
        if name.casefold() == wanted.casefold():
            return name
    raise InputError(
        f'{key} has no field "{wanted}". MINIMUM_FIELD must be one of the other fields of {key}: '
        f"{', '.join(other_names) or 'none'}."
    )
