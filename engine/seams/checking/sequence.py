"""The sequence of seams that each hole should have, by its neighbours.

It is a chain of contacts from the top down: roof 0, floor 0, roof 1, and so on. The level of one contact, the
reference, is predicted. The others follow from the predicted thicknesses and interburdens, whose errors are taken as
independent. So the structure, which is poorly known between holes, does not blur the spacing, which is well known.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...monitor import Monitor
from ...space.geometry import Geometry
from ..inverse_distance import inverse_distance_estimates
from ..order import seam_effects
from ..picks import ABSENT, INTERSECTED, PARTIAL, UNKNOWN, Picks
from .neighbours import Expected, expected_lengths, expected_levels, robust_plane

ROOF, FLOOR = 0, 1
END_TOLERANCE = 0.5
"""In metres. A pick that comes this near to the top or the bottom of its hole may be cut off there."""
_PRESENCE_NEIGHBOURS = 8
_MAX_MARKER_THICKNESS = 0.02
"""In metres. A thinner pick only marks where a unit has pinched out, as some programs write it."""
_MIN_INTERBEDDED_HOLES = 3
_MIN_OVERLAP_SHARE = 0.05
_MIN_REVERSAL_SHARE = 0.25
"""Of the holes with both units. It is the higher because swapped names reverse two seams, and never overlap them."""


@dataclass(frozen=True)
class LoggedSequences:
    """The picks of a run of seams, in metres. Arrays start (holes, seams), and a last axis of 2 is roof and floor."""

    levels: Array
    """Above ``datum``. NaN where the seam is not met."""
    is_contact: Array
    """False where the level is only where the hole starts or ends, or where erosion cut the seam."""
    datum: Array
    """The elevation of a plane of the regional dip at each pick. For units that follow the ground, of the collar."""
    points: Array

    @property
    def contacts(self) -> Array:
        """(holes, 2 × seams): the levels of the true contacts from the top down, with NaN for the rest."""
        return np.where(self.is_contact, self.levels, np.nan).reshape(len(self.levels), -1)


@dataclass(frozen=True)
class ExpectedSequences:
    """What the neighbours predict for each hole, with levels above the datum of the ``LoggedSequences``."""

    reference: int
    """The contact whose level is predicted."""
    level: Expected
    """(holes,): of that contact."""
    below_top: Array
    """(holes, contacts): how far each contact lies below the first."""
    variance_from_top: Array
    """(holes, contacts): the variance of that."""
    thickness: Expected
    """(holes, seams): from roof to floor, where the seam is present."""
    presence: Array
    """(holes, seams): the chance that a hole which passes the seam's level logs it. A half where it does not pass."""
    slope: Array
    """(holes,): the local dip that the datum leaves, in metres for each unit of the coordinates."""


def logged_sequences(picks: Picks, seams: slice, follows_ground: bool) -> LoggedSequences:
    """Reads these seams' levels from the picks."""
    status = picks.status[:, seams]
    points = picks.points[:, seams]
    gross = (picks.thickness + picks.parting)[:, seams]
    roof = np.where(np.isnan(picks.roof[:, seams]), picks.floor[:, seams] + gross, picks.roof[:, seams])
    floor = np.where(np.isnan(picks.floor[:, seams]), roof - gross, picks.floor[:, seams])
    is_met = np.isin(status, (INTERSECTED, PARTIAL)) & np.isfinite(roof + floor) & (gross > _MAX_MARKER_THICKNESS)

    starts_inside = picks.collar[:, None] - roof < END_TOLERANCE
    passes_floor = floor - picks.end[:, None] > END_TOLERANCE
    is_whole = status == INTERSECTED
    # A partial pick that the hole passes through has lost its top to erosion, at the ground or under a cover.
    has_roof = follows_ground | (~starts_inside & (is_whole | ~passes_floor))
    has_floor = is_whole | passes_floor
    is_contact = np.stack([has_roof & is_met, has_floor & is_met], axis=-1)

    if follows_ground:
        datum = np.broadcast_to(picks.collar[:, None], status.shape)
    else:
        commonest = int(is_met.sum(axis=0).argmax())
        dip = robust_plane(points[:, commonest], np.where(is_met, floor, np.nan)[:, commonest])
        datum = dip(points)
    levels = np.where(is_met[..., None], np.stack([roof, floor], axis=-1) - datum[..., None], np.nan)
    return LoggedSequences(levels, is_contact & np.isfinite(levels), datum, points)


def interbedded_picks(logged: LoggedSequences) -> Array:
    """Masks the picks (holes, seams) that overlap or change places as the same two units do in many holes.

    Such units are rock types that interfinger, like boulders in a saprolite, and their order is no error.
    """
    roof = logged.levels[..., ROOF]
    floor = logged.levels[..., FLOOR]
    is_interbedded = np.zeros(roof.shape, bool)
    for upper in range(roof.shape[1] - 1):
        rises = roof[:, upper + 1 :] - floor[:, [upper]]
        is_reversed = rises > _MAX_MARKER_THICKNESS
        overlaps = is_reversed & (roof[:, [upper]] - floor[:, upper + 1 :] > _MAX_MARKER_THICKNESS)
        shared = np.isfinite(rises).sum(axis=0)
        often_overlap = overlaps.sum(axis=0) >= np.maximum(_MIN_OVERLAP_SHARE * shared, _MIN_INTERBEDDED_HOLES)
        often_reversed = is_reversed.sum(axis=0) >= np.maximum(_MIN_REVERSAL_SHARE * shared, _MIN_INTERBEDDED_HOLES)
        is_usual = is_reversed & (often_overlap | often_reversed)
        is_interbedded[:, upper + 1 :] |= is_usual
        is_interbedded[:, upper] |= is_usual.any(axis=1)
    return is_interbedded


def expected_sequences(
    logged: LoggedSequences, picks: Picks, seams: slice, faults: Sequence[Geometry], monitor: Monitor
) -> ExpectedSequences:
    """Predicts each step of the chain, and then the level of the reference contact from every hole that has a level."""
    contacts = logged.contacts
    steps = _expected_steps(logged, monitor.part(0, 0.85))
    start = np.zeros((len(contacts), 1))
    below_top = np.hstack([start, np.cumsum(steps.mean, axis=1)])
    variance_from_top = np.hstack([start, np.cumsum(steps.std**2, axis=1)])

    reference = _smoothest_common_contact(logged)
    variance_from_reference = np.abs(variance_from_top - variance_from_top[:, [reference]])
    nearest = np.where(np.isfinite(contacts), variance_from_reference, np.inf).argmin(axis=1)
    holes = np.arange(len(contacts))
    reference_levels = contacts[holes, nearest] + below_top[holes, nearest] - below_top[:, reference]
    points = logged.points[holes, nearest // 2]
    level = expected_levels(points, reference_levels, faults, monitor.steady())

    levels = (level.mean + below_top[:, reference])[:, None] - below_top
    is_below_collar = levels[:, ROOF::2] + logged.datum <= picks.collar[:, None]
    is_above_end = levels[:, FLOOR::2] + logged.datum >= picks.end[:, None]
    presence = _presence(logged, picks.status[:, seams], is_below_collar & is_above_end)
    thickness = Expected(steps.mean[:, ::2], steps.std[:, ::2])
    slope = _local_slopes(points, level.mean)
    return ExpectedSequences(reference, level, below_top, variance_from_top, thickness, presence, slope)


def _expected_steps(logged: LoggedSequences, monitor: Monitor) -> Expected:
    """(holes, contacts − 1): the thickness of the first seam, the interburden below it, the next thickness and so on.

    A step that no hole logs comes from the seams' levels in different holes, and is as uncertain as it is long.
    """
    contacts = logged.contacts
    effects = seam_effects(logged.levels.reshape(contacts.shape))
    known = np.flatnonzero(np.isfinite(effects))
    usual_steps = -np.diff(np.interp(np.arange(len(effects)), known, effects[known]))
    means = []
    stds = []
    for upper, usual_step in enumerate(usual_steps):
        lower = upper + 1
        points = logged.points[:, [upper // 2, lower // 2]].mean(axis=1)
        step = expected_lengths(points, np.round(contacts[:, upper] - contacts[:, lower], 3), monitor.steady())
        means.append(np.maximum(np.nan_to_num(step.mean, nan=usual_step), 0))
        stds.append(np.nan_to_num(step.std, nan=max(abs(usual_step), 1)))
        monitor.progress(lower / len(usual_steps))
    return Expected(np.transpose(means), np.transpose(stds))


def _smoothest_common_contact(logged: LoggedSequences) -> int:
    """Of the contacts that nearly the most holes have, the one that inverse distance predicts best."""
    contacts = logged.contacts
    is_known = np.isfinite(contacts)
    counts = is_known.sum(axis=0)
    errors = np.full(len(counts), np.inf)
    for contact in np.flatnonzero(counts >= 0.8 * counts.max()):
        errors[contact] = _usual_error(logged.points[:, contact // 2], contacts[:, contact])
    return int(np.lexsort((-counts, errors))[0])


def _usual_error(points: Array, levels: Array) -> float:
    """The upper quartile of the leave-one-out errors of inverse distance about a plane, or infinity."""
    is_known = np.isfinite(levels)
    if is_known.sum() < 2:
        return np.inf
    residuals = (levels - robust_plane(points, levels)(points))[is_known]
    points = points[is_known]
    return float(np.quantile(np.abs(inverse_distance_estimates(points, residuals, points, skip=1) - residuals), 0.75))


def _presence(logged: LoggedSequences, status: Array, is_passed: Array) -> Array:
    """The share of the nearest other holes that log each seam, among those that could have. It is never 0 or 1."""
    points = logged.points
    is_met = np.isfinite(logged.levels[..., ROOF])
    could_be_met = is_met | np.isin(status, (INTERSECTED, ABSENT)) | ((status == UNKNOWN) & is_passed)
    presence = np.full(status.shape, 0.5)
    for seam in range(status.shape[1]):
        holes = np.flatnonzero(could_be_met[:, seam])
        count = min(_PRESENCE_NEIGHBOURS, len(holes) - 1)
        if count > 0:
            ranks = list(range(2, count + 2))  # the nearest is the hole itself
            _, neighbours = cKDTree(points[holes, seam]).query(points[holes, seam], ranks)
            presence[holes, seam] = (is_met[holes[neighbours], seam].sum(axis=1) + 0.5) / (count + 1)
    return presence


def _local_slopes(points: Array, levels: Array) -> Array:
    """The root mean square slope from each hole to the six nearest. Zero where it is not known."""
    ranks = list(range(2, min(7, len(points)) + 1))
    distances, neighbours = cKDTree(points).query(points, ranks)
    rises = np.nan_to_num(levels[neighbours] - levels[:, None])
    return np.sqrt(np.sum(rises**2, axis=1) / np.maximum(np.sum(distances**2, axis=1), 1e-12))
