"""Local distributions that have a map's own mean and standard deviation, and the shape of the samples' histogram."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, ndtri

from ..arrays import Array

_END_SCORE = 12.0
_STEP = 0.025
SCORES = np.linspace(-_END_SCORE, _END_SCORE, round(2 * _END_SCORE / _STEP) + 1)
"""The normal scores at which functions are tabulated."""
_SCORE_STDS = np.geomspace(_STEP / 2, 2, 28)
"""The standard deviations of a score that are tried. Past 1, a place is less known than one with no samples near."""
_FARTHEST_MEAN_SCORE = 6.0
_MIN_TIED_SAMPLES = 4
_MIN_TIED_SHARE = 0.05
_TIE_DIGITS = 9
_LONE_VALUE_SPREAD = 0.3
"""The coefficient of variation that is assumed where the samples above zero are all equal."""


class LocalDistributions:
    """The distribution of the true value at each of m places, by Gaussian anamorphosis with matched moments.

        Z(x) = φ(μ(x) + s(x) U),    U standard normal

    φ turns normal scores into the samples' values. At each place μ and s are those that give Z the map's own ``means``
    and ``stds``, both (m,). So the mean of many draws is the map, whatever made it. Their shape is the samples': skewed
    if those are, zero with some chance if any sample is zero, and never negative unless a sample is.

    Where the mean is close to zero or beyond the samples, no s may reach the standard deviation. The mean is still met.
    """

    def __init__(self, samples: Array, weights: Array, means: Array, stds: Array) -> None:
        """``weights`` are the samples' declustering weights. Some sample must differ from zero."""
        with_steps = np.pad(_anamorphosis(samples, weights, means), 1, "edge")
        self._anamorphosis = np.convolve(with_steps, [0.25, 0.5, 0.25], "valid")  # a table cannot hold a sheer step
        order = np.argsort(means)  # interpolation is many times as fast in order
        self._score_means = np.empty(len(means), np.float32)
        self._score_stds = np.empty(len(means), np.float32)
        self._score_means[order], self._score_stds[order] = _match_moments(
            self._anamorphosis, means[order], stds[order]
        )

    def values(self, errors: Array) -> Array:
        """The value at each place, for a standard normal error U there."""
        return interpolate(self._anamorphosis, self._score_means + self._score_stds * errors)


def interpolate(table: Array, scores: Array) -> Array:
    """Interpolates linearly in a function that is tabulated at ``SCORES``, and constant beyond them."""
    positions = np.clip((scores + _END_SCORE) / _STEP, 0, len(SCORES) - 1)
    knots = positions.astype(np.intp)
    slopes = np.diff(table, append=table[-1])
    intercepts = table - slopes * np.arange(len(table))
    return intercepts.take(knots) + slopes.take(knots) * positions


def _anamorphosis(samples: Array, weights: Array, means: Array) -> Array:
    """φ at ``SCORES``. Zeros keep their share, and so does any gap between them and the least of the rest."""
    if samples.min() < 0:
        return _smoothed_quantiles(samples, weights, means.min(), means.max())
    is_positive = samples > 0
    has_zeros = not is_positive.all()
    lowest_mean = np.inf if has_zeros else means.min()
    positive = _smoothed_quantiles(samples[is_positive], weights[is_positive], lowest_mean, means.max())
    positive = np.maximum(positive, 0)
    if not has_zeros:
        return positive
    exceedance = ndtr(-SCORES) * weights.sum() / weights[is_positive].sum()
    return np.where(exceedance < 1, np.interp(-ndtri(np.minimum(exceedance, 1)), SCORES, positive), 0)


def _smoothed_quantiles(samples: Array, weights: Array, lowest_mean: float, highest_mean: float) -> Array:
    """The samples' quantiles at ``SCORES``, under a Gaussian kernel of Silverman's width, 0.9 n^(−1/5).

    The bumps of a histogram are chance, and would move ground across a cutoff. Each tail goes on with the slope of the
    outer third of the samples, or more steeply if it must to reach the map's lowest and highest means.
    """
    order = np.argsort(samples, kind="stable")
    values = samples[order]
    probabilities = weights[order] / weights.sum()
    knots = ndtri(np.cumsum(probabilities) - probabilities / 2)
    if np.ptp(values) == 0:
        lower_slope = upper_slope = _LONE_VALUE_SPREAD * abs(values[0])
    else:
        third = max(len(values) // 3, 1)
        lower_slope = (values[third] - values[0]) / (knots[third] - knots[0])
        upper_slope = (values[-1] - values[-1 - third]) / (knots[-1] - knots[-1 - third])
    min_slope = 0.1 * np.sqrt(probabilities @ (values - probabilities @ values) ** 2)
    lower_slope = max(lower_slope, min_slope, (values[0] - lowest_mean) / (knots[0] + _FARTHEST_MEAN_SCORE))
    upper_slope = max(upper_slope, min_slope, (highest_mean - values[-1]) / (_FARTHEST_MEAN_SCORE - knots[-1]))

    quantiles = np.interp(SCORES, knots, values)
    quantiles += lower_slope * np.minimum(SCORES - knots[0], 0) + upper_slope * np.maximum(SCORES - knots[-1], 0)
    effective_count = 1 / np.sum(probabilities**2)
    smoothed = gaussian_filter1d(quantiles, 0.9 * effective_count**-0.2 / _STEP, mode="nearest")
    return _with_ties(smoothed, values, probabilities)


def _with_ties(quantiles: Array, values: Array, probabilities: Array) -> Array:
    """Gives back its share to each of the sorted ``values`` that many samples have, such as one length of core.

    A limit is often that very value, and all those samples meet it.
    """
    rounded = np.round(values / np.abs(values).max(), _TIE_DIGITS)
    _, firsts, counts = np.unique(rounded, return_index=True, return_counts=True)
    is_tie = counts >= max(_MIN_TIED_SAMPLES, _MIN_TIED_SHARE * len(values))
    scores = ndtri(np.clip(np.cumsum(np.append(0, probabilities)), probabilities[0] / 2, 1 - probabilities[-1] / 2))
    for first, count in zip(firsts[is_tie], counts[is_tie], strict=True):
        is_up_to_tie = scores[first + count] >= SCORES
        is_from_tie = scores[first] <= SCORES
        quantiles[is_up_to_tie] = np.minimum(quantiles[is_up_to_tie], values[first + count - 1])
        quantiles[is_from_tie] = np.maximum(quantiles[is_from_tie], values[first + count - 1])
    return quantiles


def _match_moments(anamorphosis: Array, means: Array, stds: Array) -> tuple[Array, Array]:
    """μ and s for each mean and standard deviation.

    For one s, the moments of Z against μ are Gaussian filters of φ and φ². That gives the μ that has each mean, and the
    standard deviation there. It grows with s, so s is interpolated between the two that bracket what is wanted.
    """
    centre = anamorphosis[len(SCORES) // 2]  # moments about it lose no digits
    centred = anamorphosis - centre
    score_means = np.interp(means, anamorphosis, SCORES)
    score_stds = np.zeros(len(means))
    reached_stds = np.zeros(len(means))
    is_lowest = means <= anamorphosis[0]
    score_means[is_lowest] = -_END_SCORE
    unmatched = np.flatnonzero((stds > 0) & ~is_lowest)
    for score_std in _SCORE_STDS:
        first, second = gaussian_filter1d([centred, centred**2], score_std / _STEP, mode="nearest")
        trial_means = np.interp(means[unmatched] - centre, first, SCORES)
        trial_stds = np.interp(trial_means, SCORES, np.sqrt(np.maximum(second - first**2, 0)))
        shortfalls = stds[unmatched] - reached_stds[unmatched]
        gains = trial_stds - reached_stds[unmatched]
        shares = shortfalls / np.maximum(gains, shortfalls)
        score_means[unmatched] += shares * (trial_means - score_means[unmatched])
        score_stds[unmatched] += shares * (score_std - score_stds[unmatched])
        reached_stds[unmatched] = trial_stds
        unmatched = unmatched[gains < shortfalls]
        if not len(unmatched):
            break
    return score_means, score_stds
