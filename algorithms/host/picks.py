"""From the parameters of Model seams to its job."""

from __future__ import annotations

from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.notices import counted
from ...engine.seams.import_record import with_import_record
from ...engine.seams.layout import DATUMS
from ...engine.seams.picks import Picks
from ...engine.seams.reading import Selection
from ...engine.seams.splits import SeamSplit, read_split_picks
from ...engine.seams.topography import Dem
from ...engine.space.sites import DUPLICATE_RULES
from ...engine.units import THICKNESS_UNITS
from ...engine.workflows.common.method_names import MAIN_METHODS
from ...engine.workflows.model_seams.job import SeamJob
from ...engine.workflows.model_seams.variograms import GivenVariogram, parse_variograms
from .arguments import Arguments
from .geology import read_faults
from .points import read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import crs_of_boundary
from .settings import read_criteria, read_estimation_settings, read_grid_settings


class PicksLayer(NamedTuple):
    picks: Picks
    splits: list[SeamSplit]
    """The parents that have been shared among their daughters in ``picks``."""
    name: str
    projection: Projection
    """That of the work, which the picks decide."""


def read_picks_layer(given: Arguments, monitor: Monitor) -> PicksLayer:
    selection = Selection(
        given.words("SEAMS"),
        given.words("QUALITY_FIELDS"),
        given.text("DENSITY_FIELD"),
        given.optional_number("MISSING_VALUE"),
        THICKNESS_UNITS[given.choice("PICK_UNIT")] if "PICK_UNIT" in given else None,
    )
    features = read_points(given.vector("INPUT"), "INPUT", monitor, others=lambda _, names: selection.fields(names))
    places, columns = features.placed()
    if len(places) < 3:
        raise InputError(
            f"INPUT has {counted(len(places), 'pick')} with a place, and three are needed. Check its filter."
        )
    if features.unplaced:
        monitor.warn(f"Skipped {counted(features.unplaced, 'pick')} with no geometry.")
    crs = features.crs if features.crs.isValid() else crs_of_boundary(given, places, monitor)
    projection = choose_projection(places, crs, given.crs("TARGET_CRS"), given.transforms, monitor)
    points = projection.input_points(places)
    picks, splits = read_split_picks(points, columns, selection, given.text("SPLITS"), projection.frame.metres, monitor)
    picks = with_import_record(picks, given.vector("INPUT").history, monitor)
    return PicksLayer(picks, splits, features.layer_name, projection)


def read_job(given: Arguments, layer: PicksLayer, dem: Dem | None, monitor: Monitor) -> SeamJob:
    projection = layer.projection
    variograms = parse_variograms(given.text("VARIOGRAMS"))
    if path := given.file("VARIOGRAM"):
        variograms.append(GivenVariogram("", path))
    return SeamJob(
        picks=layer.picks,
        name=layer.name,
        frame=projection.frame,
        dem=dem,
        polygons=read_polygons(given, "BOUNDARY", projection, monitor, given.text("NAME_FIELD")),
        faults=read_faults(given, projection, monitor),
        grid_settings=read_grid_settings(given, projection),
        criteria=read_criteria(given, projection, monitor, has_overburden=True),
        settings=read_estimation_settings(given),
        method=(None, *MAIN_METHODS)[given.choice("METHOD")],
        density=given.optional_number("DENSITY"),
        density_field=given.text("DENSITY_FIELD"),
        max_ash=given.optional_number("MAX_ASH"),
        duplicates=DUPLICATE_RULES[given.choice("DUPLICATES")],
        collar_tolerance=given.number("COLLAR_TOLERANCE"),
        datum=DATUMS[given.choice("DATUM")],
        honour_holes=given.switch("HONOUR_HOLES"),
        variograms=variograms,
        splits=layer.splits,
    )
