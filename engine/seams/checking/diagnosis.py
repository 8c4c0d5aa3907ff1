"""Chooses the error that best explains why a hole's picks do not fit their expected sequence."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from ...arrays import Array
from ...units import FOOT
from .correlation import Fit, HoleSequence, cost_of, renaming_costs

_EXPLAINED_SHARE = 0.75
"""The share of the threshold that is enough where a correction makes the hole fit."""
_MAX_CORRECTED_SCORE = 3.0
_MAX_CORRECTED_RMS = 2.0
_MAX_RENAMED_SCORE = 4.0
_MIN_GAIN = 8.0
"""In cost: a correction must make the picks about 50 times as likely."""
_MIN_ERROR = 1.0
"""In metres. A smaller error of level is not worth a look at the log."""
_SAME_COLLAR_COST = 3.0
"""The most that a collar which fits can count against an error in all the levels: the depths may be at fault."""


class Error(Enum):
    NAMES = auto()
    ALL_LEVELS = auto()
    ONE_LEVEL = auto()
    DEPTHS_IN_FEET = auto()
    DEPTHS_CONVERTED_TWICE = auto()


@dataclass(frozen=True)
class Diagnosis:
    """An error that would explain a hole, with the cost of its picks once that is allowed for."""

    error: Error
    cost: float
    score: float
    pick: int = 0
    """The highest pick at fault."""
    offset: float = math.nan
    """How far that pick lies above its expected level."""
    names: Array = field(default_factory=lambda: np.empty(0, int))
    """With ``Error.NAMES``, the seam that each pick fits."""


@dataclass(frozen=True)
class CollarFit:
    """How far a collar lies above the ground that is expected there. NaN where that is not known."""

    offset: float = math.nan
    std: float = math.nan

    @property
    def score(self) -> float:
        return float(np.nan_to_num(self.offset / self.std))


def diagnose(sequence: HoleSequence, depths: Array, collar: CollarFit, threshold: float) -> Diagnosis | None:
    """The likeliest error of a hole, or None if it fits or no error explains it. ``depths`` are those of its levels."""
    logged = sequence.fit()
    swap = _swapped_names(sequence, logged, threshold)
    if np.linalg.norm(logged.scores) < _EXPLAINED_SHARE * threshold and not swap:
        return None
    candidates = [
        swap,
        _better_names(sequence, swap, logged, threshold),
        all_levels_off(logged, collar, threshold),
        _wrong_depth_unit(sequence, depths, logged, Error.DEPTHS_IN_FEET, threshold),
        _wrong_depth_unit(sequence, depths, logged, Error.DEPTHS_CONVERTED_TWICE, threshold),
        *(_one_level_off(sequence, pick, logged, threshold) for pick in range(len(sequence.seams))),
    ]
    return min(filter(None, candidates), key=lambda diagnosis: diagnosis.cost, default=None)


def _better_names(sequence: HoleSequence, rival: Diagnosis | None, logged: Fit, threshold: float) -> Diagnosis | None:
    """Other names, if the picks fit them, and much better than the logged ones or those of the ``rival``."""
    names = sequence.best_names()
    renamed = np.flatnonzero(names != sequence.seams)
    if not len(renamed):
        return None
    fit = sequence.fit(names)
    # The picks that keep their names may have errors of their own.
    touches_renamed = np.isin(np.arange(len(names) - 1), [*renamed, *(renamed - 1)])
    scores = [*fit.thickness_scores[renamed], *fit.interburden_scores[touches_renamed]]
    if len(renamed) == len(names):
        scores.append(fit.offset_score)
    fits = np.sqrt(np.mean(np.square(scores))) < _MAX_CORRECTED_RMS and np.abs(scores).max() < _MAX_RENAMED_SCORE
    diagnosis = _renaming(sequence, names, logged)
    is_much_better = diagnosis.cost < (rival or logged).cost - _MIN_GAIN
    return diagnosis if fits and is_much_better and diagnosis.score > _EXPLAINED_SHARE * threshold else None


def _swapped_names(sequence: HoleSequence, logged: Fit, threshold: float) -> Diagnosis | None:
    """The logged names in their right order, if they are not in it. That is wrong whatever the neighbours show."""
    names = np.sort(sequence.seams)
    if np.array_equal(names, sequence.seams):
        return None
    diagnosis = _renaming(sequence, names, logged)
    return replace(diagnosis, score=max(diagnosis.score, threshold))


def _renaming(sequence: HoleSequence, names: Array, logged: Fit) -> Diagnosis:
    fit = sequence.fit(names)
    cost = fit.cost + renaming_costs(sequence.seams, names).sum()
    pick = int(np.argmax(names != sequence.seams))
    offset, _ = sequence.offsets(pick, sequence.seams[pick])
    if np.any(names == sequence.seams):
        offset = offset - np.nan_to_num(fit.offset)  # the other picks show where the whole sequence lies
    return Diagnosis(Error.NAMES, cost, fit.gain_over(logged), pick, float(offset), names)


def all_levels_off(logged: Fit, collar: CollarFit, threshold: float) -> Diagnosis | None:
    """One error in every level, as a wrong collar gives. It is likelier if the collar is off by as much."""
    if abs(logged.offset_score) < threshold or abs(logged.offset) < _MIN_ERROR:
        return None
    cost = logged.cost - cost_of(logged.offset, logged.offset_std) + _cost_of_any_size(logged.offset)
    collar_cost = cost_of(collar.offset, collar.std)
    corrected_collar_cost = cost_of(collar.offset - logged.offset, math.hypot(collar.std, logged.offset_std))
    cost += min(float(corrected_collar_cost - collar_cost), _SAME_COLLAR_COST)
    return Diagnosis(Error.ALL_LEVELS, float(cost), abs(logged.offset_score), offset=logged.offset)


def _wrong_depth_unit(
    sequence: HoleSequence, depths: Array, logged: Fit, error: Error, threshold: float
) -> Diagnosis | None:
    """Depths that fit once they are converted. That must mend a thickness or an interburden, and the level too."""
    factor = FOOT if error is Error.DEPTHS_IN_FEET else 1 / FOOT
    if not np.isfinite(depths).all():
        return None
    fit = replace(sequence, levels=sequence.levels + depths * (1 - factor)).fit()
    jacobian = -2 * math.log(factor) * sequence.is_contact.sum()
    cost = fit.cost + jacobian + _MIN_GAIN / 2
    score = fit.gain_over(logged)
    mended = np.sum(np.abs(logged.scores) > 2)
    if fit.worst_score > _MAX_CORRECTED_SCORE or mended < 2 or score < threshold or cost > logged.cost - _MIN_GAIN:
        return None
    offset, _ = sequence.offsets(0, sequence.seams[0])
    return Diagnosis(error, cost, score, 0, float(offset))


def _one_level_off(sequence: HoleSequence, pick: int, logged: Fit, threshold: float) -> Diagnosis | None:
    """One pick that is out of place among the others of its hole, which fit without it."""
    count = len(sequence.seams)
    if count < 2:
        return None
    # The interburdens above and below the pick say how far it is from where the others put it.
    rank = int(np.sum(sequence.seams < sequence.seams[pick]))
    sides = [(side, sign) for side, sign in ((rank - 1, -1), (rank, 1)) if 0 <= side < count - 1]
    offsets = np.array([sign * logged.interburdens[side] for side, sign in sides])
    scores = np.array([sign * logged.interburden_scores[side] for side, sign in sides])
    min_error = max(_MIN_ERROR, np.ptp(sequence.levels[pick]) / 10)
    if np.abs(scores).min() < 2 or np.ptp(np.sign(scores)) > 0 or np.abs(offsets).min() < min_error:
        return None
    offset = float(np.average(offsets, weights=(scores / offsets) ** 2))
    levels = sequence.levels.copy()
    levels[pick] -= offset
    fit = replace(sequence, levels=levels).fit()
    score = fit.gain_over(logged)
    # No correction vouches for this error, and an interburden can change fast, so it needs a higher score.
    if score < threshold / _EXPLAINED_SHARE**2:
        return None
    if max(abs(fit.interburden_scores[side]) for side, _ in sides) > _MAX_CORRECTED_SCORE:
        return None
    return Diagnosis(Error.ONE_LEVEL, fit.cost + _cost_of_any_size(offset), score, pick, offset)


def _cost_of_any_size(error: float) -> float:
    """−2 log density of an error that is about as likely in each decade, on the scale of ``cost_of``."""
    return 2 * math.log(4 * abs(error))
