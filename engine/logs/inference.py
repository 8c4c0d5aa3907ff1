"""Finding the roles of columns by what they hold, where their names leave it open."""

from __future__ import annotations

from ..errors import InputError
from ..files.sheets.coordinates import find_coordinates, with_x_as_northing
from .bare_seams import infer_bare_seam_columns
from .collar_columns import infer_collar_elevation, infer_total_depth
from .derived_columns import derive_collar_elevation, split_depth_ranges
from .desurveyed_intervals import derive_elevations_of_desurveyed_intervals
from .id_columns import infer_joining_ids, infer_repeating_id
from .label_columns import infer_labels
from .level_columns import infer_levels
from .table import LogTable
from .well_picks import join_tops_with_their_bases, take_named_tops_as_seams, take_subsea_levels_as_tops
from .wide import has_several_seams, wide_seam_columns


def infer_columns(tables: dict[str, LogTable]) -> None:
    """Settle the roles in the order in which they rest on each other: coordinates, ids, labels, levels, collars."""
    collars = tables["collars"]
    intervals = tables["intervals"]
    try:
        coordinates = find_coordinates(collars.sheet, collars.monitor)
    except InputError as error:
        raise InputError(f"In {collars.title}: {error}") from error
    coordinates = with_x_as_northing(collars.sheet, coordinates, collars.monitor)
    collars.coordinates = coordinates

    if intervals is collars:
        has_a_row_a_hole = bool(collars.bare_seams) or has_several_seams(wide_seam_columns(collars))
        infer_repeating_id(collars, coordinates.x, coordinates.y, is_wide=has_a_row_a_hole)
    for table in dict.fromkeys([intervals, *tables.values()]):
        if table is not collars:
            infer_joining_ids(table, collars, is_collar_id_settled=table is not intervals)

    infer_bare_seam_columns(intervals)
    is_wide = bool(wide_seam_columns(intervals))
    # Dips among the tops may be those of the beds.
    has_hole_dips = collars.has("dip") and (collars is not intervals or bool(collars.user_columns("dip")))
    is_surveyed = "surveys" in tables or has_hole_dips
    if not is_wide:
        split_depth_ranges(intervals)
        take_named_tops_as_seams(intervals)
        infer_labels(intervals)
        infer_levels(intervals, collars, is_surveyed)
        if intervals is collars:
            derive_collar_elevation(collars)
            if not is_surveyed:
                take_subsea_levels_as_tops(intervals)
        intervals.warn_of_standing_guesses()
        join_tops_with_their_bases(intervals)
    samples = tables.get("samples")
    if samples and samples is not intervals and not samples.has("seam"):
        infer_levels(samples, collars, is_surveyed=True)
        samples.warn_of_standing_guesses()
    if surveys := tables.get("surveys"):
        _infer_survey_depth(surveys)
    infer_total_depth(collars, intervals, is_wide)
    infer_collar_elevation(collars, intervals, is_wide)
    if intervals is collars and not is_wide and not is_surveyed and not samples:
        derive_elevations_of_desurveyed_intervals(intervals)


def _infer_survey_depth(surveys: LogTable) -> None:
    if surveys.has("at") or surveys.settings.has_no_column("at"):
        return
    numeric = [column for column in surveys.spare_columns() if surveys.is_numeric(column)]
    if len(numeric) == 1 and not surveys.is_constant_in_holes(numeric[0], surveys.first_holes()):
        surveys.infer("at", numeric[0], "it is the only other column of numbers")
        surveys.warn_of_guess("at")
