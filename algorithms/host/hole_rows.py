"""From a layer of holes to its rows as they are, which a check needs, and to the deposit that they make."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.flags import read_flags
from ...engine.files.sheets.measurements import Columns
from ...engine.monitor import Monitor
from ...engine.space.sites import check_count
from ...engine.validation.suspects import negative
from ...engine.workflows.check_holes.job import HoleRows, measure_with_codes
from ...engine.workflows.common.deposit import Deposit, GridSettings, make_deposit
from ...engine.workflows.common.samples import RawSamples, to_samples
from .arguments import Arguments
from .geology import read_geology
from .points import read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import crs_of_boundary
from .settings import read_cleaning, read_material


def read_hole_rows(given: Arguments, monitor: Monitor) -> tuple[HoleRows, Deposit, Projection]:
    cleaning = read_cleaning(given)
    field = "$z" if given.switch("USE_Z") else given.text("FIELD")
    found = read_points(given.vector("INPUT"), "INPUT", monitor, field, lambda _, names: names, cleaning.zero_words)
    places, columns = found.placed()
    field = next(iter(columns))
    measured, is_code = measure_with_codes(columns, field, cleaning, monitor)
    rows = np.flatnonzero(np.isfinite(measured.values))
    check_count(int(np.sum(~is_code[rows])))
    crs = found.crs if found.crs.isValid() else crs_of_boundary(given, places[rows], monitor)
    projection = choose_projection(places[rows], crs, given.crs("TARGET_CRS"), given.transforms, monitor)
    points = projection.own_points(places[rows])
    values = measured.values[rows]
    sound = ~(is_code[rows] | negative(values, is_code[rows], measured.unit))
    short = _stopped_short(given, columns, field)
    readings = RawSamples(
        points[sound],
        values[sound],
        found.layer,
        field,
        measured.unit,
        measured.is_stated,
        len(places) - len(rows),
        found.unplaced,
        None if short is None else short[rows][sound],
    )
    samples = to_samples(readings, projection.frame, cleaning, monitor)
    material = read_material(given, samples.unit, samples.unit_is_stated, projection, monitor)
    polygons = read_polygons(given, "BOUNDARY", projection, monitor)
    geology = read_geology(given, samples.points, polygons, projection, monitor)
    deposit = make_deposit(samples, polygons, GridSettings(), material, monitor, geology)
    own = {name: [columns[name][row] for row in rows.tolist()] for name in found.kinds}
    is_full = np.ones(len(rows), bool) if short is None else ~(short[rows] & sound)
    return HoleRows(points, values, is_full, own, found.kinds), deposit, projection


def _stopped_short(given: Arguments, columns: Columns, field: str) -> Array | None:
    if not (wanted := given.text("MINIMUM_FIELD")):
        return None
    name = next((name for name in columns if name.casefold() == wanted.casefold() and name != field), None)
    if name is None:
        others = ", ".join(name for name in columns if name != field) or "none"
        raise InputError(f'MINIMUM_FIELD, "{wanted}", must be one of the other fields of INPUT: {others}.')
    return read_flags(columns[name], name)
