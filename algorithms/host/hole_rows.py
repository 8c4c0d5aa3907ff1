"""Reads the holes for Check holes, which needs the rows as they are as well as the deposit that they make."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.monitor import Monitor
from ...engine.space.sites import check_count
from ...engine.validation.suspects import negative_length_mask
from ...engine.workflows.check_holes.job import HoleRows, measure_with_codes
from ...engine.workflows.common.deposit import Deposit, GridSettings, make_deposit
from ...engine.workflows.common.samples import RawSamples, to_samples
from .arguments import Arguments
from .geology import read_geology
from .one_seam import read_seam_holes, value_field
from .points import all_fields
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import crs_of_boundary
from .settings import read_cleaning, read_material


def read_hole_rows(given: Arguments, monitor: Monitor) -> tuple[HoleRows, Deposit, Projection]:
    """Return every row with a place and a number, and the deposit of those that are no code or stray negative."""
    cleaning = read_cleaning(given)
    holes = read_seam_holes(given, "INPUT", value_field(given), all_fields, monitor)
    point_layer = holes.layer
    coordinates = point_layer.coordinates
    columns = point_layer.columns
    field = next(iter(columns))
    measured, is_code = measure_with_codes(columns, field, cleaning, monitor)
    rows = np.flatnonzero(np.isfinite(measured.values))
    check_count(int(np.sum(~is_code[rows])))
    crs = point_layer.crs if point_layer.crs.isValid() else crs_of_boundary(given, coordinates[rows], monitor)
    projection = choose_projection(coordinates[rows], crs, given.crs("TARGET_CRS"), given.transforms, monitor)
    points = projection.input_points(coordinates[rows])
    values = measured.values[rows]
    is_valid = ~(is_code[rows] | negative_length_mask(values, is_code[rows], measured.unit))
    is_short = holes.is_minimum
    raw_samples = RawSamples(
        points[is_valid],
        values[is_valid],
        point_layer.layer_name,
        field,
        measured.unit,
        measured.is_stated,
        len(coordinates) - len(rows),
        holes.unplaced,
        None if is_short is None else is_short[rows][is_valid],
    )
    samples = to_samples(raw_samples, projection.frame, cleaning, monitor)
    samples = replace(samples, pinches_out=holes.pinches_out)
    material = read_material(given, samples.unit, samples.unit_is_stated, projection, monitor)
    polygons = read_polygons(given, "BOUNDARY", projection, monitor)
    geology = read_geology(given, samples.points, polygons, projection, monitor)
    deposit = make_deposit(samples, polygons, GridSettings(), material, monitor, geology)
    attributes = {name: [columns[name][row] for row in rows.tolist()] for name in point_layer.kinds}
    is_full = np.ones(len(rows), bool) if is_short is None else ~(is_short[rows] & is_valid)
    return HoleRows(points, values, is_full, attributes, point_layer.kinds), deposit, projection
