"""Zeros that were only blanks: what they do to each seam, for the import and for every later reading of the picks."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..notices import Notice
from .picks import Picks

BLANKS_ADVICE = 'If a blank means "not picked", import the logs with MISSING_SEAMS set to unknown.'


def warn_of_blanks(picks: Picks, monitor: Monitor) -> None:
    """Warn of each seam's mean thickness in the holes, with its blanks as zeros and without them."""
    if picks.was_blank is None or not picks.was_blank.any():
        return
    effects = []
    for seam in np.flatnonzero(picks.was_blank.any(axis=0)):
        thickness = picks.thickness[:, seam]
        is_blank = picks.was_blank[:, seam]
        logged = thickness[np.isfinite(thickness) & ~is_blank]
        effect = f"{picks.seams[seam]} has {is_blank.sum():,}"
        if logged.sum() > 0:
            mean_with_zeros = logged.sum() / (len(logged) + is_blank.sum())
            effect += (
                f" (mean thickness {mean_with_zeros:.3g} m with them and {logged.mean():.3g} m without, which is "
                f"{logged.mean() / mean_with_zeros - 1:.0%} more volume)"
            )
        effects.append(effect)
    monitor.warn(
        Notice(
            "Where a hole should have met a seam and its log is blank, the seam is taken as absent.",
            advice=BLANKS_ADVICE,
            names=effects,
            effect=_effect_of_blanks(picks.thickness, picks.was_blank),
        )
    )


def _effect_of_blanks(thickness: Array, was_blank: Array) -> float | None:
    """The share by which the sum of the seams' mean thicknesses would rise, were the blanks unknown."""
    logged = np.where(was_blank, np.nan, thickness)
    sums = np.nansum(logged, axis=0)
    if not sums.sum() > 0:
        return None
    counts = np.maximum(np.isfinite(logged).sum(axis=0), 1)
    means_with_zeros = sums / (counts + was_blank.sum(axis=0))
    return float(np.sum(sums / counts) / means_with_zeros.sum() - 1)
