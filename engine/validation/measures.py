"""Cross-validation measures: those of Hristopulos et al. (2021) for estimates, and three for intervals."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, ranks
from ..prediction import Prediction

TITLES = {
    "n": "Predictions",
    "me": "ME",
    "mae": "MAE",
    "mare": "MARE",
    "rmse": "RMSE",
    "rmsre": "RMSRE",
    "maxae": "MaxAE",
    "pearson": "Pearson",
    "spearman": "Spearman",
    "coverage": "Coverage",
    "interval_width": "Interval width",
    "interval_score": "Interval score",
}


def measures(observed: Array, predicted: Prediction, counts: Array | None = None) -> dict[str, float]:
    """The measures of ``TITLES``, over the samples that have an estimate.

    With the error e = estimate - observed: ME is the mean of e, MAE that of |e|, RMSE the root of that of e², and
    MaxAE the largest |e|. MARE and RMSRE are MAE and RMSE of e / observed, and skip observed zeros. Coverage is the
    share of the intervals that hold the observed value. With ``counts``, each sample counts that many times.
    """
    has_estimate = np.isfinite(predicted.mean)
    if not has_estimate.any():
        return dict.fromkeys(TITLES, math.nan) | {"n": 0}
    rows = np.flatnonzero(has_estimate)
    if counts is not None:
        rows = np.repeat(rows, counts[rows])
    observed = observed[rows]
    estimates = predicted.mean[rows]
    lower = predicted.lower[rows]
    upper = predicted.upper[rows]
    errors = estimates - observed
    relative = errors[observed != 0] / observed[observed != 0] if observed.any() else np.array([np.nan])
    return {
        "n": int(has_estimate.sum()),
        "me": float(errors.mean()),
        "mae": float(np.abs(errors).mean()),
        "mare": float(np.abs(relative).mean()),
        "rmse": math.sqrt(np.mean(errors**2)),
        "rmsre": math.sqrt(np.mean(relative**2)),
        "maxae": float(np.abs(errors).max()),
        "pearson": _correlation(observed, estimates),
        "spearman": _correlation(ranks(observed), ranks(estimates)),
        "coverage": float(np.mean((lower <= observed) & (observed <= upper))),
        "interval_width": float(np.mean(upper - lower)),
        "interval_score": float(interval_scores(observed, lower, upper, predicted.confidence).mean()),
    }


def interval_scores(observed: Array, lower: Array, upper: Array, confidence: float) -> Array:
    """The interval score (Gneiting and Raftery 2007): width + 2 / (1 - confidence) × the miss. Lower is better."""
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + 2 / (1 - confidence) * miss


def _correlation(a: Array, b: Array) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if np.ptp(a) and np.ptp(b) else math.nan
