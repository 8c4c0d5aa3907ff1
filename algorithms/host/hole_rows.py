"""Reads the holes for Check holes, which needs the rows as they are as well as the deposit that they make."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.flags import read_flags
from ...engine.files.sheets.measurements import Columns
from ...engine.monitor import Monitor
from ...engine.space.sites import check_count
from ...engine.validation.suspects import negative_length_mask
from ...engine.workflows.check_holes.job import HoleRows, measure_with_codes
from ...engine.workflows.common.deposit import Deposit, GridSettings, make_deposit
from ...engine.workflows.common.samples import RawSamples, to_samples
from .arguments import Arguments
from .geology import read_geology
from .points import all_fields, read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import crs_of_boundary
from .settings import read_cleaning, read_material


def read_hole_rows(given: Arguments, monitor: Monitor) -> tuple[HoleRows, Deposit, Projection]:
    """Return every row with a place and a number, and the deposit of those that are no code or stray negative."""
    cleaning = read_cleaning(given)
    field = "$z" if given.switch("USE_Z") else given.text("FIELD")
    point_layer = read_points(given.vector("INPUT"), "INPUT", monitor, field, all_fields, cleaning.zero_words)
    coordinates, columns = point_layer.placed()
    field = next(iter(columns))
    measured, is_code = measure_with_codes(columns, field, cleaning, monitor)
    rows = np.flatnonzero(np.isfinite(measured.values))
    check_count(int(np.sum(~is_code[rows])))
    crs = point_layer.crs if point_layer.crs.isValid() else crs_of_boundary(given, coordinates[rows], monitor)
    projection = choose_projection(coordinates[rows], crs, given.crs("TARGET_CRS"), given.transforms, monitor)
    points = projection.input_points(coordinates[rows])
    values = measured.values[rows]
    is_valid = ~(is_code[rows] | negative_length_mask(values, is_code[rows], measured.unit))
    is_short = _read_stopped_short(given, columns, field)
    raw_samples = RawSamples(
        points[is_valid],
        values[is_valid],
        point_layer.layer_name,
        field,
        measured.unit,
        measured.is_stated,
        len(coordinates) - len(rows),
        point_layer.unplaced,
        None if is_short is None else is_short[rows][is_valid],
    )
    samples = to_samples(raw_samples, projection.frame, cleaning, monitor)
    material = read_material(given, samples.unit, samples.unit_is_stated, projection, monitor)
    polygons = read_polygons(given, "BOUNDARY", projection, monitor)
    geology = read_geology(given, samples.points, polygons, projection, monitor)
    deposit = make_deposit(samples, polygons, GridSettings(), material, monitor, geology)
    attributes = {name: [columns[name][row] for row in rows.tolist()] for name in point_layer.kinds}
    is_full = np.ones(len(rows), bool) if is_short is None else ~(is_short[rows] & is_valid)
    return HoleRows(points, values, is_full, attributes, point_layer.kinds), deposit, projection


def _read_stopped_short(given: Arguments, columns: Columns, field: str) -> Array | None:
    """Mark the holes that stopped inside the seam, or return None if MINIMUM_FIELD is unset."""
    wanted = given.text("MINIMUM_FIELD")
    if not wanted:
        return None
    name = next((name for name in columns if name.casefold() == wanted.casefold() and name != field), None)
    if name is None:
        others = ", ".join(name for name in columns if name != field) or "none"
        raise InputError(f'MINIMUM_FIELD, "{wanted}", must be one of the other fields of INPUT: {others}.')
    return read_flags(columns[name], name)
