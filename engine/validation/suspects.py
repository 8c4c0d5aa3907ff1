"""Holes that disagree with their neighbours, and the likely reason."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from ..arrays import Array
from ..controls.inputs import Controls
from ..errors import InputError
from ..files.codes import CodeCensus, is_code
from ..monitor import Monitor
from ..space.sites import Sites, merge_repeats
from ..units import FOOT, ThicknessUnit
from ..variogram.model import Variogram
from .expected_values import NEIGHBORS, ExpectedValues, expect, local_medians
from .neighbors import neighbors_in_sight

THRESHOLD = 4.0
LEAST_SITES = 5
_WITH_REASON = 0.75
"""The share of the threshold that is enough where a slip explains the value."""
_FITS = 2.5
_TWIN = 0.03  # of the distance to the fourth neighbour

# What the true value was multiplied by, how common that is, and its description.
_DECIMALS = [(10.0**n, 0.2 ** (abs(n) - 1), "Slipped decimal point") for n in (1, -1, 2, -2, 3, -3)]
_WRONG_UNITS = {
    "m": [(1 / FOOT, 1.0, "Feet for metres")],
    "ft": [(FOOT, 1.0, "Metres for feet"), (12.0, 0.5, "Inches for feet")],
    "in": [(1 / 12, 0.5, "Feet for inches"), (2.54, 0.5, "Centimetres for inches")],
    "cm": [(1 / 2.54, 0.5, "Inches for centimetres")],
}


@dataclass(frozen=True)
class Suspects:
    """``rows`` are the suspects, worst first, and the next three hold an entry for each."""

    rows: Array
    expected: Array
    scores: Array
    """How many local standard deviations the value is from the expected one, or from its twin."""
    reasons: list[str]
    sites: Sites
    variogram: Variogram
    unjudged: int
    """Rows with too few neighbours in sight."""


def find_suspects(
    points: Array,
    values: Array,
    unit: ThicknessUnit,
    controls: Controls,
    monitor: Monitor,
    threshold: float = THRESHOLD,
) -> Suspects:
    """Rows may share a site, and may hold codes. Each must be a full measurement, and not a bound."""
    is_coded = coded(values)
    is_negative = negative(values, is_coded, unit)
    is_void = is_coded | is_negative
    sites = merge_repeats(points, values, "median")
    usable = np.bincount(sites.of_row, ~is_void) > 0
    if usable.sum() < LEAST_SITES:
        raise InputError(f"Holes can be checked among {LEAST_SITES} or more sites, and there are {usable.sum()}.")
    near = neighbors_in_sight(sites.points, usable, NEIGHBORS, controls.faults, monitor)
    spoken = _spoken_values(sites, values, is_void, near)
    found = expect(sites.points, spoken, usable, near, monitor)

    site = sites.of_row
    scale = found.scale
    expected = scale.back(found.centres)[site]
    forward = scale.forward(values)
    if values[~is_void].min() >= 0:
        expected = np.maximum(expected, 0)
    scores = np.abs(forward - scale.forward(expected)) / found.stds[site]
    scores[is_void] = (np.abs(values - expected) * scale.slope(expected) / found.stds[site])[is_void]
    conflicts = np.abs(forward - scale.forward(spoken)[site]) / found.twin_stds[site]
    unjudged = int(np.sum(np.isnan(scores) & ~is_void))
    scores = np.fmax(scores, conflicts)
    # Few holes give an uncertain roughness, so that a score must be larger to be as rare.
    limit, lower = (_as_rare(share * threshold, int(usable.sum()) - 2) for share in (1, _WITH_REASON))
    is_absent = (values == 0) & controls.pinches_out
    rows = []
    reasons = []
    for row in np.flatnonzero(is_void | ((scores > lower) & ~is_absent)).tolist():
        value = float(values[row])
        if is_coded[row] or (is_code(values[row : row + 1])[0] and scores[row] > limit):
            told = ["Missing-value code"]
        elif is_negative[row]:
            told = ["Negative: a missing-value code, or roof and floor swapped"]
        else:
            twin = (
                float(spoken[site[row]])
                if conflicts[row] > lower
                else _close_twin(site[row], sites, spoken, near, found)
            )
            told = [
                _slip(value, site[row], found, unit),
                "" if twin is None else f"Conflicts with its twin, of {twin:.6g}",
            ]
        if told[0] or scores[row] > limit:
            rows.append(row)
            reasons.append(". ".join(filter(None, told)) or _unexplained(value, expected[row], unit))
    order = np.lexsort((values[rows], site[rows], -np.nan_to_num(scores[rows], nan=np.inf)))
    worst = np.array(rows, np.int64)[order]
    return Suspects(
        worst, expected[worst], scores[worst], [reasons[i] for i in order], sites, found.variogram, unjudged
    )


def coded(values: Array) -> Array:
    """Which are a usual code for a missing value, and stand apart from the rest."""
    census = CodeCensus()
    census.add(values)
    return np.isin(values, [code for code, _, _ in census.findings()])


def negative(values: Array, is_coded: Array, unit: ThicknessUnit) -> Array:
    """Which are below zero among lengths that are mostly not. Where many are, they are levels or changes."""
    return (values < 0) & (unit.metres is not None and np.mean(values[~is_coded] < 0) < 0.25)


def _as_rare(score: float, degrees: int) -> float:
    return score * float(stdtrit(degrees, ndtr(-3.0))) / -3.0


def _spoken_values(sites: Sites, values: Array, is_void: Array, near: Array) -> Array:
    """One for each site: of its rows, the nearest to their median, and of two, the nearer to the neighbours'."""
    site = sites.of_row
    kept = np.flatnonzero(~is_void)
    medians = sites.values.copy()
    medians[np.unique(site[kept])] = merge_repeats(sites.points[site[kept]], values[kept], "median").values
    pairs = np.flatnonzero((np.bincount(site, ~is_void) % 2 == 0) & (near[:, 0] >= 0))
    aims = medians.copy()
    aims[pairs] += 1e-6 * (local_medians(medians, near[pairs]) - medians[pairs])
    order = np.lexsort((values, np.abs(values - aims[site]), is_void, site))
    return values[order[np.unique(site[order], return_index=True)[1]]]


def _close_twin(site: int, sites: Sites, spoken: Array, near: Array, found: ExpectedValues) -> float | None:
    """The value of a trusted hole that is all but at this site."""
    others = near[site, :4]
    distances = np.linalg.norm(sites.points[others] - sites.points[site], axis=1)
    is_twin = others[-1] >= 0 and distances[0] < _TWIN * distances[-1] and found.is_trusted[others[0]]
    apart = abs(np.subtract(*found.scale.forward(spoken[[site, others[0]]])))
    return float(spoken[others[0]]) if is_twin and apart > 3 * found.twin_stds[site] else None


def _slip(value: float, site: int, found: ExpectedValues, unit: ThicknessUnit) -> str:
    """The likeliest slip whose correction fits the neighbours. Where they would allow nearly zero, any would."""
    scale = found.scale
    centre = found.centres[site]
    std = found.stds[site]
    low, middle = scale.back(np.array([centre - 2 * std, centre]))
    if value == 0 or not low / middle > 0.05:
        return ""
    slips = _DECIMALS + _WRONG_UNITS.get(unit.symbol, [])
    factors, chances = np.array([slip[:2] for slip in slips]).T
    corrected = value / factors
    scores = (scale.forward(corrected) - centre) / std
    densities = np.exp(-np.minimum(scores**2, 1e3) / 2) * scale.slope(corrected) * chances / factors
    best = int(np.argmax(densities))
    return f"{slips[best][2]}: {corrected[best]:.4g} would fit" if abs(scores[best]) < _FITS else ""


def _unexplained(value: float, expected: float, unit: ThicknessUnit) -> str:
    if value == 0:
        return "Zero: a washout, or a missing value" if unit.metres else "Zero: perhaps a missing value"
    words = ("Thinner", "Thicker") if unit.metres else ("Lower", "Higher")
    return f"{words[int(value > expected)]} than its neighbours"
