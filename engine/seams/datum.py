"""Choosing the datum: which units hang from the ground, and from which roof or floor the others are stacked.

Each choice compares leave-one-out errors at the same holes. The plain one stands unless another is clearly better.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from .inverse_distance import plane_and_inverse_distance
from .layout import Package, StackLayout, as_levels
from .picks import ABOVE_COLLAR, ABSENT, INTERSECTED, PARTIAL, Picks
from .quick_kriging import are_clearly_smaller, quick_errors, tested_holes
from .stratigraphic_columns import logged_extents

_MAX_CONTACT_GAP = 0.5
"""In metres. A unit under no more than this of unnamed ground, such as topsoil, lies against what is above it."""
_MIN_CONTACTS = 3
_MAX_LENS_SHARE = 0.25
"""A unit that is met in under this share of as many holes as a lower one says nothing of those below it."""
_MIN_DATUM_SHARE = 0.5
"""A level can be the datum if this share of as many holes log it as log the commonest roof."""
_MIN_THROW_SHARE = 0.25
_TRIMMINGS = 2
_TRIMMED_SHARE = 0.03
_MIN_TRIMMED_HOLES = 10


def divide_into_packages(
    picks: Picks, roof: Array, floor: Array, ground: Array, datum: str, has_dem: bool, has_faults: bool
) -> StackLayout:
    """Divides the seams into packages, each with its top level as its datum for now.

    ``roof`` and ``floor`` are the true contacts, and ``ground`` its elevation at each pick, all (holes, seams).
    """
    last_level = 2 * len(picks.seams) - 1
    if datum != "automatic":
        return StackLayout([Package(0, last_level, 0, hangs=datum == "ground")])
    cover_count = _count_cover(picks, roof, floor, ground)
    if not cover_count:
        hangs = not has_dem and not has_faults and _would_be_falsely_eroded(picks, roof, floor, ground)
        return StackLayout([Package(0, last_level, 0, hangs)])
    has_buried_seams = np.isfinite(as_levels(roof, floor)[:, 2 * cover_count :]).any()
    cover_base = 2 * cover_count - 1 if has_buried_seams else last_level

    filling_seam = _filling_seam(picks, floor, ground, cover_count) if has_dem else None
    if filling_seam is None and has_faults and not has_buried_seams:
        filling_seam = _seam_that_takes_up_throws(picks, floor, ground)
    packages = [Package(0, cover_base if filling_seam is None else 2 * filling_seam, 0, hangs=True)]
    for bottom in (cover_base, last_level):
        top = packages[-1].bottom + 1
        if top <= bottom:
            packages.append(Package(top, bottom, top))
    return StackLayout(packages)


def choose_datums(layout: StackLayout, points: Array, roof: Array, floor: Array) -> StackLayout:
    """Gives each package that does not hang from the ground the datum that cross-validates best."""
    levels = as_levels(roof, floor)
    packages = []
    for package in layout.packages:
        datum = package.datum if package.hangs else _best_datum(package, points, levels)
        packages.append(replace(package, datum=datum))
    return StackLayout(packages)


def _best_datum(package: Package, points: Array, levels: Array) -> int:
    """The roof that most holes log, or the floor of a unit that fills, unless another level is clearly better."""
    is_logged = np.isfinite(levels)
    counts = is_logged.sum(axis=0)
    usual = package.top
    if not package.fills:
        # A logged roof counts three times as much as a floor alone.
        scores = 2 * counts[::2] + (is_logged[:, ::2] | is_logged[:, 1::2]).sum(axis=0)
        usual = 2 * max(package.seams, key=lambda seam: scores[seam])
    error_ratios = {usual: 1.0}
    for level in range(package.top, package.bottom + 1):
        if level == usual or counts[level] < _MIN_DATUM_SHARE * counts[usual]:
            continue
        tested = tested_holes(is_logged[:, level] & is_logged[:, usual])
        errors = quick_errors(points[:, level // 2], levels[:, level], tested)
        usual_errors = quick_errors(points[:, usual // 2], levels[:, usual], tested)
        if are_clearly_smaller(errors, usual_errors):
            error_ratios[level] = round(float(np.abs(errors).sum() / np.abs(usual_errors).sum()), 6)
    return min(error_ratios, key=lambda level: error_ratios[level])


def _count_cover(picks: Picks, roof: Array, floor: Array, ground: Array) -> int:
    """Counts the units from the top down that lie against the ground or the unit above, or else follow the ground."""
    top, base = logged_extents(picks)
    hole_counts = np.isfinite(top).sum(axis=0)
    cover_count = 0
    base_above = np.full(len(top), np.nan)
    for seam in range(len(picks.seams)):
        points = picks.points[:, seam]
        # Under cover, a unit that few holes reach goes with it if all of those find the two in contact.
        min_contacts = min(_MIN_CONTACTS, max(hole_counts[seam], 1)) if cover_count else _MIN_CONTACTS
        is_cover = (
            _lies_in_contact(points, top[:, seam], base_above, ground[:, seam], min_contacts)
            or _follows_ground(points, roof[:, seam], ground[:, seam])
            or _follows_ground(points, floor[:, seam], ground[:, seam])
        )
        if is_cover:
            cover_count = seam + 1
        elif hole_counts[seam] >= _MAX_LENS_SHARE * hole_counts[seam:].max():
            break
        base_above = np.fmin(base_above, base[:, seam])
    return cover_count


def _lies_in_contact(points: Array, top: Array, base_above: Array, ground: Array, min_contacts: int) -> bool:
    """Whether most holes that meet a unit find it right under the units above, or under the ground.

    A seam that was sampled mostly along its outcrop is told by its roof, which maps better than the gap above it.
    """
    gap = np.fmin(base_above, ground) - top
    is_in_contact = (gap <= _MAX_CONTACT_GAP) & (top <= ground + _MAX_CONTACT_GAP)
    is_met = np.isfinite(gap)
    if is_in_contact.sum() < max(min_contacts, is_met.sum() / 2):
        return False
    tested = tested_holes(is_met)
    return not are_clearly_smaller(quick_errors(points, top, tested), quick_errors(points, np.maximum(gap, 0), tested))


def _follows_ground(points: Array, level: Array, ground: Array) -> bool:
    """Whether a level's depth is clearly better predicted than its elevation.

    A wrong collar spoils the elevations round it and not the depths. So it must hold without the worst holes too.
    """
    depth = ground - level
    for _ in range(_TRIMMINGS + 1):
        tested = tested_holes(np.isfinite(depth))
        errors = quick_errors(points, level, tested)
        if not are_clearly_smaller(quick_errors(points, depth, tested), errors):
            return False
        if len(tested) < _MIN_TRIMMED_HOLES:
            break
        worst = tested[np.argsort(-np.abs(errors))[: math.ceil(_TRIMMED_SHARE * len(tested))]]
        depth[worst] = np.nan
        level = np.where(np.isnan(depth), np.nan, level)
    return True


def _would_be_falsely_eroded(picks: Picks, roof: Array, floor: Array, ground: Array) -> bool:
    """Whether the top seam is shallower than the error of its elevation, which would lift it through the ground.

    It is not if a hole starts below it, or if its roof or floor is clearly better predicted as an elevation.
    """
    depth = ground[:, 0] - roof[:, 0]
    tested = tested_holes(np.isfinite(depth + floor[:, 0]))
    if len(tested) < _MIN_CONTACTS or np.any(picks.status[:, 0] == ABOVE_COLLAR):
        return False
    points = picks.points[:, 0]
    depth_errors = quick_errors(points, depth, tested)
    roof_errors = quick_errors(points, roof[:, 0], tested)
    floor_errors = quick_errors(points, floor[:, 0], tested)
    if are_clearly_smaller(roof_errors, depth_errors) or are_clearly_smaller(floor_errors, depth_errors):
        return False
    return bool(np.median(depth[tested]) < np.sqrt(np.mean(roof_errors**2)))


def _filling_seam(picks: Picks, floor: Array, ground: Array, cover_count: int) -> int | None:
    """The first unit of cover whose thickness is clearly better predicted from the DEM and the elevation of its floor.

    Such are a valley's peat over a smooth bed, and the flat-lying formation that forms the hills.
    """
    top, base = logged_extents(picks)
    for seam in range(cover_count):
        points = picks.points[:, seam]
        gross = top[:, seam] - floor[:, seam]
        is_met = np.isfinite(gross + ground[:, seam])
        if is_met.sum() < _MIN_CONTACTS:
            continue
        is_missing = np.isin(picks.status[:, seam], (ABSENT, ABOVE_COLLAR)) & np.isfinite(ground[:, seam])
        met = tested_holes(is_met)
        missing = tested_holes(is_missing)
        mapping_errors = quick_errors(points, np.where(is_missing, 0, gross), np.append(met, missing))

        roof_errors = -quick_errors(points, ground[:, seam] - top[:, seam], met)
        errors_where_met = roof_errors - quick_errors(points, floor[:, seam], met)
        ceiling = np.fmin.reduce(np.column_stack([ground[:, seam], base[:, :seam]]), axis=1)
        expected_floor = plane_and_inverse_distance(points[is_met], floor[is_met, seam], points[missing])
        errors_where_missing = np.maximum(ceiling[missing] - expected_floor, 0)
        if are_clearly_smaller(np.append(errors_where_met, errors_where_missing), mapping_errors):
            return seam
    return None


def _seam_that_takes_up_throws(picks: Picks, floor: Array, ground: Array) -> int | None:
    """In units that fill the section, the first whose floor neither follows the ground nor lies at an even depth.

    A fault cannot offset what hangs from the ground. So that floor is mapped as an elevation.
    """
    depth_errors = {}
    for seam in range(len(picks.seams)):
        points = picks.points[:, seam]
        depth = ground[:, seam] - floor[:, seam]
        tested = tested_holes(np.isfinite(depth) & np.isin(picks.status[:, seam], (INTERSECTED, PARTIAL)))
        if len(tested) >= _MIN_CONTACTS and not _follows_ground(points, floor[:, seam], ground[:, seam]):
            depth_errors[seam] = float(np.abs(quick_errors(points, depth, tested)).mean())
    min_error = _MIN_THROW_SHARE * max(depth_errors.values(), default=0)
    return next((seam for seam, error in depth_errors.items() if error > min_error), None)
