"""Collars against the ground and against their own seams: which of the two is wrong, and by what slip."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...monitor import Monitor
from ...space.geometry import Geometry
from ...space.sites import strays
from ...units import FOOT, readable
from ...validation.suspects import MIN_SITES, THRESHOLD
from .diagnosis import CollarFit
from .findings import COLLAR, COORDINATES, DEPTH, Finding, above_or_below, metres_text
from .neighbours import expected_levels

_MAD_TO_STD = 1.48
_AGREEMENT = 3.0
"""Two offsets agree if they are within this many standard deviations of each other, or within a quarter."""


@dataclass(frozen=True)
class Ground:
    """The elevation that each collar should have: the DEM's, or else that of the neighbouring collars."""

    collars: Array
    mean: Array
    std: Array
    is_from_dem: Array

    def fit(self, hole: int) -> CollarFit:
        return CollarFit(float(self.collars[hole] - self.mean[hole]), float(self.std[hole]))


@dataclass(frozen=True)
class SeamOffset:
    """How far the buried seams of a hole lie above their expected level. NaN where they cannot be judged."""

    offset: float = math.nan
    std: float = math.nan
    subject: str = ""
    """Such as "all 3 seams lie"."""

    @property
    def score(self) -> float:
        return float(np.nan_to_num(self.offset / self.std))


def expected_ground(
    points: Array, collars: Array, dem: Array, tolerance: float, faults: Sequence[Geometry], monitor: Monitor
) -> Ground:
    """``dem`` has the DEM's elevation at each collar, or NaN. A collar within ``tolerance`` of it is never a suspect.

    If most collars miss the DEM, it or the survey as a whole is at fault. Then they are compared with each other.
    """
    differences = collars - dem
    is_from_dem = np.isfinite(differences)
    mean = dem.copy()
    std = np.full(len(collars), tolerance / THRESHOLD)
    if is_from_dem.sum() >= MIN_SITES:
        usual = float(np.nanmedian(differences))
        spread = _MAD_TO_STD * float(np.nanmedian(np.abs(differences - usual)))
        std = np.maximum(std, spread)
        if abs(usual) > tolerance:
            monitor.warn(
                f"The collars as a whole lie about {above_or_below(usual)} the DEM. Check the datum and the unit of "
                "both. Until they agree, each collar is compared with its neighbours, and not with the DEM."
            )
            is_from_dem[:] = False
    if not is_from_dem[np.isfinite(collars)].all():
        neighbours = expected_levels(points, collars, faults, monitor)
        mean = np.where(is_from_dem, mean, neighbours.mean)
        std = np.where(is_from_dem, std, neighbours.std)
    return Ground(collars, mean, np.maximum(std, 1e-3), is_from_dem)


def stray_findings(points: Array, collars: Array, metres: float) -> list[Finding]:
    """The holes that lie far from all others. A far group of holes is another prospect, unless x and y are swapped."""
    is_stray = strays(points)
    if not is_stray.any():
        return []
    field = cKDTree(points[~is_stray])
    width = float(np.linalg.norm(np.ptp(points[~is_stray], axis=0)))
    findings = []
    for hole in np.flatnonzero(is_stray).tolist():
        x, y = points[hole]
        slips = {"x and y are swapped": (y, x), "the sign of x is wrong": (-x, y), "the sign of y is wrong": (x, -y)}
        slips["they are in feet"] = (x * FOOT, y * FOOT)
        fitting = [slip for slip, place in slips.items() if field.query(place)[0] < width / 4]
        has_company = np.sum(np.linalg.norm(points - points[hole], axis=1) < width) > 2
        if has_company and not fitting:
            continue
        distance = readable(field.query(points[hole])[0] * metres / 1000, 3)
        cause = f"It would lie among them if {fitting[0]}" if fitting else "Look for a lost digit, or another CRS"
        reason = f"Wrong coordinates: the hole is {distance} km from the others. {cause}"
        findings.append(Finding(COORDINATES, hole, (), float(collars[hole]), math.nan, math.nan, reason))
    return findings


def collar_finding(
    hole: int, ground: Ground, seams: SeamOffset, seams_are_off: bool, threshold: float
) -> Finding | None:
    """What a hole's collar and the level of its seams say together. None if neither is a suspect."""
    collar = ground.fit(hole)
    logged = float(ground.collars[hole])
    is_from_dem = bool(ground.is_from_dem[hole])
    source = "the DEM" if is_from_dem else "the neighbouring collars"
    collar_text = f"{above_or_below(collar.offset)} {source}"
    seams_text = f"{seams.subject} about {above_or_below(seams.offset)} the level in neighbouring holes"
    if math.isnan(collar.offset):
        reason = f"Check the collar, the depths and the coordinates: {seams_text}"
        by_seams = Finding(COLLAR, hole, (), logged, logged - seams.offset, abs(seams.score), reason)
        return by_seams if seams_are_off else None
    difference_score = np.nan_to_num(abs(collar.offset - seams.offset) / math.hypot(collar.std, seams.std))
    agree = difference_score < _AGREEMENT or abs(collar.offset - seams.offset) < abs(collar.offset) / 4

    # The better known of the two offsets is the error of the collar.
    uses_seams = seams_are_off and agree and not collar.std < seams.std
    offset, std = (seams.offset, seams.std) if uses_seams else (collar.offset, collar.std)
    slip = _likeliest_slip(logged, logged - offset, std)
    # Between holes the ground may do anything, so without a DEM a collar by itself needs a slip or a higher score,
    # and one higher still if its seams speak for it.
    limit = threshold
    if not is_from_dem and not slip:
        limit *= 4 / 3 if agree else 2
    if not seams_are_off and abs(collar.score) < limit:
        return None
    score = max(abs(collar.score), abs(seams.score))

    def finding(kind: str, reason: str) -> Finding:
        return Finding(kind, hole, (), logged, logged - offset, score, reason)

    if agree:
        evidence = [f"it is {collar_text}"] if abs(collar.score) > 2 else []
        evidence += [seams_text] if abs(seams.score) > 2 else []
        headline = f"Collar {metres_text(offset)} too {'high' if offset > 0 else 'low'}: {', and '.join(evidence)}"
        return finding(COLLAR, f"{headline}. {slip or 'Check its elevation and its coordinates'}")
    if abs(collar.score) < _AGREEMENT:
        advice = "Check the depths and the coordinates, or look for a fault"
        reason = f"The collar fits {source}, but {seams_text}. {advice}"
        return Finding(DEPTH, hole, (), logged, logged - seams.offset, score, reason)
    if abs(seams.score) < _AGREEMENT:
        advice = slip or "The ground may have been dug or filled, or the coordinates may be wrong"
        return finding(COLLAR, f"The collar is {collar_text}, but the seams fit the neighbouring holes. {advice}")
    return finding(COORDINATES, f"Wrong coordinates, perhaps: the collar is {collar_text}, but {seams_text}")


def _likeliest_slip(logged: float, expected: float, std: float) -> str:
    """Describes the first slip whose correction fits. Empty if none does, or if almost any correction would."""
    if logged == 0:
        return "Zero is probably a missing value"
    tolerance = 2.5 * std
    # Near zero any factor would fit, and digits can be changed to fit any small error.
    corrections = list(_corrections_by_factor(logged)) if tolerance < abs(expected) / 3 else []
    if tolerance < abs(logged - expected) / 8:
        corrections += _corrections_of_digits(logged)
    for description, corrected in corrections:
        if abs(corrected - expected) < tolerance:
            return f"{description}: {corrected:.6g} would fit"
    return ""


def _corrections_by_factor(logged: float) -> Iterator[tuple[str, float]]:
    """Yields each slip, and the elevation without it."""
    yield "Feet for metres", logged * FOOT
    yield "Converted from feet twice", logged / FOOT
    yield "Wrong sign", -logged
    for factor in (10, 0.1, 100, 0.01):
        yield "Slipped decimal point", logged * factor


def _corrections_of_digits(logged: float) -> Iterator[tuple[str, float]]:
    digits = str(int(abs(logged)))
    fraction = abs(logged) % 1
    for place in range(len(digits) - 1):
        swapped = digits[:place] + digits[place + 1] + digits[place] + digits[place + 2 :]
        yield "Two digits swapped", math.copysign(int(swapped) + fraction, logged)
    for error in (100, -100, 1000, -1000):
        yield "One wrong digit", logged - error
