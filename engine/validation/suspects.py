"""Spatial outliers: holes that disagree with their neighbours, and the likely data-entry error behind each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from ..arrays import Array
from ..controls.inputs import Controls
from ..errors import InputError
from ..files.missing_values import MissingCodeDetector, is_code
from ..monitor import Monitor
from ..space.sites import Sites, merge_repeats
from ..units import FOOT, ThicknessUnit
from ..variogram.model import Variogram
from .expected_values import NEIGHBORS, RobustLeaveOneOut, local_medians, robust_expected_values
from .neighbors import neighbors_in_sight

THRESHOLD = 4.0
MIN_SITES = 5
_EXPLAINED_SHARE = 0.75
"""The share of the threshold that is enough where a slip explains the value."""
_MAX_CORRECTED_SCORE = 2.5
_MAX_TWIN_DISTANCE = 0.03  # of the distance to the fourth neighbour


class _EntryError(NamedTuple):
    """A data-entry error that multiplies the true value by ``factor``. ``prior`` is how common it is."""

    factor: float
    prior: float
    description: str


_DECIMAL_SLIPS = [_EntryError(10.0**n, 0.2 ** (abs(n) - 1), "Slipped decimal point") for n in (1, -1, 2, -2, 3, -3)]
_UNIT_SLIPS = {
    "m": [_EntryError(1 / FOOT, 1.0, "Feet for metres")],
    "ft": [_EntryError(FOOT, 1.0, "Metres for feet"), _EntryError(12.0, 0.5, "Inches for feet")],
    "in": [_EntryError(1 / 12, 0.5, "Feet for inches"), _EntryError(2.54, 0.5, "Centimetres for inches")],
    "cm": [_EntryError(1 / 2.54, 0.5, "Inches for centimetres")],
}


@dataclass(frozen=True)
class Suspects:
    """The suspect input ``rows``, worst first. ``expected``, ``scores`` and ``reasons`` have an entry for each."""

    rows: Array
    expected: Array
    scores: Array
    """How many local standard deviations the value is from the expected one, or from its twin."""
    reasons: list[str]
    sites: Sites
    variogram: Variogram
    unchecked_count: int
    """How many rows have too few neighbours in sight."""


def find_suspects(
    points: Array,
    values: Array,
    unit: ThicknessUnit,
    controls: Controls,
    monitor: Monitor,
    threshold: float = THRESHOLD,
) -> Suspects:
    """Find outliers by their standardised leave-one-out kriging errors, which must pass ``threshold``.

    Rows may share a site (twin holes), and may hold missing-value codes. Each must be a full measurement, and not a
    bound. Codes and negative lengths are always suspects.
    """
    is_coded = missing_code_mask(values)
    is_negative = negative_length_mask(values, is_coded, unit)
    is_invalid = is_coded | is_negative
    sites = merge_repeats(points, values, "median")
    site_of_row = sites.of_row
    usable = np.bincount(site_of_row, ~is_invalid) > 0
    if usable.sum() < MIN_SITES:
        raise InputError(f"Holes can be checked among {MIN_SITES} or more sites, and there are {usable.sum()}.")
    neighbors = neighbors_in_sight(sites.points, usable, NEIGHBORS, controls.faults, monitor)
    site_values = _representative_values(sites, values, is_invalid, neighbors)
    expectation = robust_expected_values(sites.points, site_values, usable, neighbors, monitor)

    expected, scores = _score_against_neighbors(values, is_invalid, site_of_row, expectation)
    unchecked_count = int(np.sum(np.isnan(scores) & ~is_invalid))
    twin_scores = _score_against_twins(values, site_values, site_of_row, expectation)
    scores = np.fmax(scores, twin_scores)
    degrees = int(usable.sum()) - 2
    limit = student_threshold(threshold, degrees)
    limit_if_explained = student_threshold(_EXPLAINED_SHARE * threshold, degrees)
    is_absent = (values == 0) & controls.pinches_out
    is_candidate = is_invalid | ((scores > limit_if_explained) & ~is_absent)

    def reason_for(row: int) -> str:
        """Why a candidate is a suspect. Empty if it is none after all."""
        value = float(values[row])
        site = site_of_row[row]
        is_outlier = scores[row] > limit
        if is_coded[row] or (is_code(values[row : row + 1])[0] and is_outlier):
            return "Missing-value code"
        if is_negative[row]:
            return "Negative: a missing-value code, or roof and floor swapped"
        slip = _likeliest_slip(value, site, expectation, unit)
        if not slip and not is_outlier:
            return ""
        explanations = [slip] if slip else []
        twin_value: float | None = float(site_values[site])
        if not twin_scores[row] > limit_if_explained:
            twin_value = _close_twin(site, sites, site_values, neighbors, expectation)
        if twin_value is not None:
            explanations.append(f"Conflicts with its twin, of {twin_value:.6g}")
        return ". ".join(explanations) or _describe_departure(value, expected[row], unit)

    reasons = {row: reason_for(row) for row in np.flatnonzero(is_candidate).tolist()}
    rows = np.array([row for row, reason in reasons.items() if reason], np.int64)
    severity = np.nan_to_num(scores[rows], nan=np.inf)
    rows = rows[np.lexsort((values[rows], site_of_row[rows], -severity))]
    return Suspects(
        rows=rows,
        expected=expected[rows],
        scores=scores[rows],
        reasons=[reasons[row] for row in rows.tolist()],
        sites=sites,
        variogram=expectation.variogram,
        unchecked_count=unchecked_count,
    )


def missing_code_mask(values: Array) -> Array:
    """Mask the values that are a usual missing-value code, and stand apart from the rest."""
    census = MissingCodeDetector()
    census.add(values)
    return np.isin(values, [code for code, _, _ in census.suspect_codes()])


def negative_length_mask(values: Array, is_coded: Array, unit: ThicknessUnit) -> Array:
    """Mask the values below zero among lengths that are mostly not. Where many are, they are levels or changes."""
    return (values < 0) & (unit.metres is not None and np.mean(values[~is_coded] < 0) < 0.25)


def _score_against_neighbors(
    values: Array, is_invalid: Array, site_of_row: Array, expectation: RobustLeaveOneOut
) -> tuple[Array, Array]:
    """Each row's expected value, and how many standard deviations it lies from that."""
    transform = expectation.transform
    stds = expectation.stds[site_of_row]
    expected = transform.inverse(expectation.means)[site_of_row]
    if values[~is_invalid].min() >= 0:
        expected = np.maximum(expected, 0)
    scores = np.abs(transform.forward(values) - transform.forward(expected)) / stds
    # The transform would clip a code such as -999, so its tangent is used instead.
    linear_scores = np.abs(values - expected) * transform.derivative(expected) / stds
    scores[is_invalid] = linear_scores[is_invalid]
    return expected, scores


def _score_against_twins(
    values: Array, site_values: Array, site_of_row: Array, expectation: RobustLeaveOneOut
) -> Array:
    """How many standard deviations each row lies from the one that represents its site."""
    transform = expectation.transform
    differences = transform.forward(values) - transform.forward(site_values)[site_of_row]
    return np.abs(differences) / expectation.twin_stds[site_of_row]


def student_threshold(threshold: float, degrees: int) -> float:
    """Raise a threshold by the ratio of Student's quantile to the normal one, at three standard deviations.

    Few holes give an uncertain roughness, so that a score must be larger to be as rare.
    """
    return threshold * float(stdtrit(degrees, ndtr(-3.0))) / -3.0


def _representative_values(sites: Sites, values: Array, is_invalid: Array, neighbors: Array) -> Array:
    """One value for each site: of its rows, the nearest to their median, and of two, the nearer to the neighbours'."""
    site_of_row = sites.of_row
    valid_sites = site_of_row[~is_invalid]
    medians = sites.values.copy()
    medians[np.unique(valid_sites)] = merge_repeats(sites.points[valid_sites], values[~is_invalid], "median").values
    # An even number of rows has two that are equally near. A nudge towards the neighbours' median decides.
    is_even = np.bincount(site_of_row, ~is_invalid) % 2 == 0
    tied = np.flatnonzero(is_even & (neighbors[:, 0] >= 0))
    medians[tied] += 1e-6 * (local_medians(medians, neighbors[tied]) - medians[tied])
    order = np.lexsort((values, np.abs(values - medians[site_of_row]), is_invalid, site_of_row))
    _, first_of_site = np.unique(site_of_row[order], return_index=True)
    return values[order[first_of_site]]


def _close_twin(
    site: int, sites: Sites, site_values: Array, neighbors: Array, expectation: RobustLeaveOneOut
) -> float | None:
    """The value of a trusted hole that is all but at this site and conflicts with it, if there is one."""
    nearest_four = neighbors[site, :4]
    twin = nearest_four[0]
    distances = np.linalg.norm(sites.points[nearest_four] - sites.points[site], axis=1)
    is_close = nearest_four[-1] >= 0 and distances[0] < _MAX_TWIN_DISTANCE * distances[-1]
    if not is_close or not expectation.is_trusted[twin]:
        return None
    at_site, at_twin = expectation.transform.forward(site_values[[site, twin]])
    is_in_conflict = abs(at_site - at_twin) > 3 * expectation.twin_stds[site]
    return float(site_values[twin]) if is_in_conflict else None


def _likeliest_slip(value: float, site: int, expectation: RobustLeaveOneOut, unit: ThicknessUnit) -> str:
    """Describe the slip with the highest posterior probability, if its correction fits the neighbours. Else empty."""
    transform = expectation.transform
    mean = expectation.means[site]
    std = expectation.stds[site]
    low, expected = transform.inverse(np.array([mean - 2 * std, mean]))
    if (
        value == 0 or expected == 0 or not low / expected > 0.05
    ):  # where the neighbours allow nearly zero, any slip would fit
        return ""
    slips = _DECIMAL_SLIPS + _UNIT_SLIPS.get(unit.symbol, [])
    factors = np.array([slip.factor for slip in slips])
    priors = np.array([slip.prior for slip in slips])
    corrected = value / factors
    scores = (transform.forward(corrected) - mean) / std
    densities = np.exp(-np.minimum(scores**2, 1e3) / 2) * transform.derivative(corrected)
    best = int(np.argmax(densities * priors / factors))
    if abs(scores[best]) < _MAX_CORRECTED_SCORE:
        return f"{slips[best].description}: {corrected[best]:.4g} would fit"
    return ""


def _describe_departure(value: float, expected: float, unit: ThicknessUnit) -> str:
    if value == 0:
        return "Zero: a washout, or a missing value" if unit.metres else "Zero: perhaps a missing value"
    if value > expected:
        return "Thicker than its neighbours" if unit.metres else "Higher than its neighbours"
    return "Thinner than its neighbours" if unit.metres else "Lower than its neighbours"
