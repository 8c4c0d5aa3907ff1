"""Correcting the picks of inclined holes for the local dip of the modelled seam.

A hole of the unit direction h that logs the length L through a plane of the unit normal n has the vertical thickness

    L |h·n| / n_z = L |down + g·(east, north)|

where g is the gradient of the plane's elevation. The picks come with L |down|, which is right for a level seam only.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import required
from ..monitor import Monitor
from ..notices import Notice, counted
from ..space.sites import median_spacing
from .layout import as_levels
from .local_dip import map_gradients, refined_gradients
from .picks import INTERSECTED, PARTIAL, Picks

_MIN_INCLINATION = 0.01
"""The sine of a hole's angle from the vertical, below which it is taken as vertical: about half a degree."""
_STEP_SPACINGS = 0.05
_MIN_SINE_TO_SEAM = 0.25
"""A hole that meets a seam at under about 15° gives a thickness that a small error of the dip changes greatly."""


def is_inclined(picks: Picks) -> Array:
    """The mask (holes, seams) of the intersections that are not vertical, and whose azimuth is known."""
    if picks.direction is None:
        return np.zeros(picks.status.shape, bool)
    is_met = np.isin(picks.status, (INTERSECTED, PARTIAL)) & (picks.direction[..., 2] != 0)
    return is_met & (np.linalg.norm(picks.direction[..., :2], axis=2) > _MIN_INCLINATION)


def warn_of_unknown_azimuths(picks: Picks, monitor: Monitor) -> None:
    if picks.direction is None:
        return
    lacks_azimuth = np.isin(picks.status, (INTERSECTED, PARTIAL)) & np.isnan(picks.direction[..., 0])
    holes = np.flatnonzero((lacks_azimuth & (np.abs(picks.direction[..., 2]) < 1)).any(axis=1))
    if len(holes):
        monitor.warn(
            Notice(
                f"{counted(len(holes), 'inclined hole', 'has', 'have')} no azimuth, so the thickness there is not "
                "corrected for the dip of the seam.",
                names=[picks.holes[hole] for hole in holes],
            )
        )


def corrected_for_dip(
    picks: Picks,
    levels: Array,
    elevation_of: Callable[[int, str, Array], Array],
    cover_count: int,
    has_faults: bool,
    metres: float,
    monitor: Monitor,
) -> tuple[Picks, Array]:
    """Returns the picks and their true ``levels``, with vertical thicknesses about the middle of each intersection.

    ``elevation_of(seam, layer, points)`` is the modelled seam. The top ``cover_count`` take their dip from the ground,
    and not from the holes. The coordinates are in a unit that is ``metres`` long.
    """
    is_corrected = is_inclined(picks)
    step = _STEP_SPACINGS * median_spacing(np.unique(picks.points[:, 0], axis=0))
    gradients = np.zeros(picks.points.shape)
    for seam in np.flatnonzero(is_corrected.any(axis=0)).tolist():
        holes = is_corrected[:, seam]
        points = picks.points[holes, seam]
        of_seam = map_gradients(partial(elevation_of, seam, "mean"), points, step)
        if seam >= cover_count:
            sites = np.unique(picks.points[np.isin(picks.status[:, seam], (INTERSECTED, PARTIAL)), seam], axis=0)
            of_seam = refined_gradients(partial(elevation_of, seam, "tied"), sites, points, of_seam, has_faults)
        gradients[holes, seam] = of_seam / metres

    direction = np.where(is_corrected[..., None], required(picks.direction), (0, 0, 1))
    vertical_share = np.abs(direction[..., 2] + np.sum(gradients * direction[..., :2], axis=2))
    factors = vertical_share / np.abs(direction[..., 2])
    sines = vertical_share / np.sqrt(1 + np.sum(gradients**2, axis=2))
    _report(picks, is_corrected, factors, sines, monitor)

    half_gain = np.where(is_corrected, (factors - 1) * (picks.thickness + picks.parting) / 2, 0)
    # The depth is left as logged, since it tells whether the hole starts in the seam.
    corrected = replace(
        picks,
        thickness=picks.thickness * factors,
        parting=picks.parting * factors,
        mined=None if picks.mined is None else picks.mined * factors,
        roof=picks.roof + half_gain,
        floor=picks.floor - half_gain,
    )
    return corrected, levels + as_levels(half_gain, -half_gain)


def _report(picks: Picks, is_corrected: Array, factors: Array, sines: Array, monitor: Monitor) -> None:
    monitor.info(
        f"{counted(is_corrected.sum(), 'pick')} of inclined holes had to be corrected for the dip of the modelled "
        f"seam, by factors from {factors[is_corrected].min():.2f} to {factors[is_corrected].max():.2f}."
    )
    grazing = np.argwhere(is_corrected & (sines < _MIN_SINE_TO_SEAM))
    if len(grazing):
        names = [f"{picks.seams[seam]} in {picks.holes[hole]}" for hole, seam in grazing]
        monitor.warn(
            Notice(
                f"{counted(len(grazing), 'pick', 'runs', 'run')} within 15° of the modelled seam, so the thickness "
                "there is doubtful.",
                names=names,
            )
        )
