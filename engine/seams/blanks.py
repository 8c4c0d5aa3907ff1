"""Zeros that were only blanks: what they do to each seam, for the import and for every later reading of the picks."""

from __future__ import annotations

import numpy as np

from ..monitor import Monitor
from .picks import Picks, first_few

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
        f"Where a hole should have met a seam and its log is blank, the seam is taken as absent: {first_few(effects)}. "
        f"{BLANKS_ADVICE}"
    )
