"""Reviews which units follow the ground, by a measure that wrong holes cannot sway.

The very errors that are looked for can mislead the model: a wrong collar spoils elevations, and not depths.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...monitor import Monitor
from ...notices import first_few
from ...space.geometry import Geometry
from ..picks import ABSENT, INTERSECTED, PARTIAL, UNKNOWN, Picks
from .neighbours import expected_levels
from .sequence import END_TOLERANCE

_MAX_ERROR_RATIO = 0.8
"""A floor follows the ground if its depth is predicted with this share of the error of its elevation."""


def review_cover(picks: Picks, cover_count: int, faults: Sequence[Geometry], monitor: Monitor) -> tuple[Picks, int]:
    """Returns the picks, and how many of the model's units of cover most holes confirm.

    The others are checked as buried seams. So a pick of theirs that starts at the ground is partial, and where they
    are absent they may only be eroded.
    """
    confirmed = _count_in_contact(picks, cover_count)
    for seam in reversed(range(confirmed, cover_count)):
        if _follows_ground(picks, seam, faults, monitor):
            confirmed = seam + 1
            break
    if confirmed == cover_count:
        return picks, cover_count
    monitor.info(
        f"The model hangs {first_few(picks.seams[confirmed:cover_count])} from the ground, but in most holes their "
        "elevations are about as regular as their depths, or more so. They are checked by elevation."
    )
    seams = np.arange(len(picks.seams))
    is_buried = (seams >= confirmed) & (seams < cover_count)
    status = picks.status.copy()
    status[is_buried & (picks.status == ABSENT)] = UNKNOWN
    status[is_buried & (picks.status == INTERSECTED) & (picks.collar[:, None] - picks.roof < END_TOLERANCE)] = PARTIAL
    return replace(picks, status=status), confirmed


def _count_in_contact(picks: Picks, cover_count: int) -> int:
    """Counts the units from the top down that most of their holes find right under the ground or the units above."""
    base = picks.collar
    for seam in range(cover_count):
        gaps = base - picks.roof[:, seam]
        if np.sum(gaps < END_TOLERANCE) < np.isfinite(gaps).sum() / 2:
            return seam
        base = np.fmin(base, picks.floor[:, seam])
    return cover_count


def _follows_ground(picks: Picks, seam: int, faults: Sequence[Geometry], monitor: Monitor) -> bool:
    """Compares the median errors of robust kriging. With too few holes for that, the model's choice stands."""
    points = picks.points[:, seam]
    floor = np.where(picks.status[:, seam] == INTERSECTED, picks.floor[:, seam], np.nan)

    def median_error(levels: Array) -> float:
        errors = np.abs(expected_levels(points, levels, faults, monitor.steady()).mean - levels)
        return float(np.nanmedian(errors)) if np.isfinite(errors).any() else np.nan

    depth_error = median_error(floor - picks.collar)
    if np.isnan(depth_error):
        return True
    # Under smooth ground, depth and elevation differ only by the luck of their two variograms.
    ground_is_rough = median_error(picks.collar) > depth_error / 2
    return ground_is_rough and depth_error < _MAX_ERROR_RATIO * median_error(floor)
