"""From the parameters of Model seams to its job."""

from __future__ import annotations

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.seams.picks import Picks
from ...engine.seams.reading import Selection, read_picks
from ...engine.seams.topography import Dem
from ...engine.space.sites import DUPLICATE_RULES
from ...engine.workflows.common.method_names import MAIN_METHODS
from ...engine.workflows.model_seams.job import SeamJob
from .arguments import Arguments
from .geology import read_faults
from .points import read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import crs_of_boundary
from .settings import read_criteria, read_estimation_settings, read_grid_settings


def read_picks_layer(given: Arguments, monitor: Monitor) -> tuple[Picks, str, Projection]:
    """Returns the picks, their layer's name, and the projection that they decide."""
    selection = Selection(
        given.words("SEAMS"),
        given.words("QUALITY_FIELDS"),
        given.text("DENSITY_FIELD"),
        given.optional_number("MISSING_VALUE"),
    )
    features = read_points(given.vector("INPUT"), "INPUT", monitor, others=lambda _, names: selection.fields(names))
    places, columns = features.placed()
    if len(places) < 3:
        raise InputError(f"INPUT has {len(places)} pick(s) with a place, and three are needed. Check its filter.")
    if features.unplaced:
        monitor.warn(f"Skipped {features.unplaced:,} pick(s) with no geometry.")
    crs = features.crs if features.crs.isValid() else crs_of_boundary(given, places, monitor)
    projection = choose_projection(places, crs, given.crs("TARGET_CRS"), given.transforms, monitor)
    return read_picks(projection.input_points(places), columns, selection, monitor), features.layer_name, projection


def read_job(
    given: Arguments, picks: Picks, name: str, dem: Dem | None, projection: Projection, monitor: Monitor
) -> SeamJob:
    return SeamJob(
        picks=picks,
        name=name,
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
    )
