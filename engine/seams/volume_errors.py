"""The error bars of each seam's volume and of their sum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from ..arrays import Array, subsample
from ..compute.threads import in_parallel
from ..errors import InputError
from ..kriging.volume_error import error_bars
from ..monitor import Monitor
from ..stats.error_bar import ErrorBar
from .ledger import VOLUME, Account
from .stack import Stack
from .surfaces import Surface

_PRIOR = 0.5
_PRIOR_HOLES = 5
"""Two seams that share few holes are taken as partly correlated: as if so many more holes had shown that."""
_MOST_TRIALS = 5000


@dataclass(frozen=True)
class LeaveOneOutErrors:
    """A seam's holes, each estimated from the others."""

    points: Array
    errors: Array
    stds: Array


@dataclass(frozen=True)
class VolumeErrors:
    """Of one account, in m³."""

    seams: list[ErrorBar]
    """All that is in doubt: the thickness, and where the ground and the limits cut the seam."""
    of_thickness: list[ErrorBar]
    of_levels: Array
    """The covariances of the second part, (seam, seam)."""

    def total(self, factors: Array, correlations: Array) -> ErrorBar:
        """Of the sum of the volumes, each times its factor. ``correlations`` are of the errors of thickness."""
        bars = [bar.scaled(factor) for bar, factor in zip(self.of_thickness, factors, strict=True)]
        if len(bars) == 1:
            return self.seams[0].scaled(factors[0])
        estimates, centres = np.array([(bar.estimate, bar.chances @ bar.centres) for bar in bars]).T
        stds = np.sqrt(np.maximum(np.array([bar.std for bar in bars]) ** 2 - (centres - estimates) ** 2, 0))
        variance = stds @ correlations @ stds + factors @ self.of_levels @ factors
        weights = stds + 1e-300
        degrees = 1 / np.average([1 / bar.degrees for bar in bars], weights=weights)
        skew = float(np.average([bar.skew for bar in bars], weights=weights))
        one = np.ones(1)
        scale = math.sqrt(max(variance, 0) / _tails(degrees))
        return ErrorBar(float(estimates.sum()), one, one * centres.sum(), one * scale, float(degrees), True, skew)


def leave_out(stack: Stack, monitor: Monitor) -> list[LeaveOneOutErrors]:
    """At the same holes in every seam, as far as they have them."""
    sites = np.unique(np.concatenate([surface.points @ [1, 1j] for surface in stack.thickness]))
    tried = sites[subsample(len(sites), _MOST_TRIALS)]

    def trials(surface: Surface) -> LeaveOneOutErrors:
        rows = np.flatnonzero(np.isin(surface.points @ [1, 1j], tried))
        if surface.estimator is None or not len(rows):
            return LeaveOneOutErrors(np.empty((0, 2)), np.empty(0), np.empty(0))
        found = surface.estimator.leave_one_out(monitor=monitor.quiet(), rows=rows)
        return LeaveOneOutErrors(surface.points[rows], np.maximum(found.mean, 0) - surface.values[rows], found.std)

    return in_parallel(trials, stack.thickness, monitor)


def correlations(trials: Sequence[LeaveOneOutErrors]) -> Array:
    """Between the seams' standardised errors at the holes that they share. None is taken as negative."""
    found = np.eye(len(trials))
    for a, b in zip(*np.triu_indices(len(trials), 1), strict=True):
        first = trials[a]
        second = trials[b]
        shown = 0.0
        count = 0
        if len(first.errors) > 1 and len(second.errors) > 1:
            # An inclined hole meets two seams at places a little apart.
            spacing = np.median(cKDTree(second.points).query(second.points, [2])[0])
            distances, rows = cKDTree(second.points).query(first.points)
            shared = distances < 0.1 * spacing
            x, y = (
                (each.errors / np.maximum(each.stds, 1e-9 + 0.1 * np.nanmean(each.stds)))[kept]
                for each, kept in ((first, shared), (second, rows[shared]))
            )
            x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
            shown = float(x @ y / math.sqrt((x @ x) * (y @ y) + 1e-300))
            count = len(x)
        found[a, b] = found[b, a] = max((count * shown + _PRIOR_HOLES * _PRIOR) / (count + _PRIOR_HOLES), 0)
    return found


def volume_errors(stack: Stack, accounts: Sequence[Account], metres: float, monitor: Monitor) -> list[VolumeErrors]:
    """For each account. Where they cannot be had there are none, and a warning."""
    to_m3 = metres**2

    def of_seam(seam: int) -> list[ErrorBar]:
        surface = stack.thickness[seam]
        one = np.ones(1)
        volumes = [float(account.amounts[VOLUME, seam].sum()) for account in accounts]
        bars = [ErrorBar(volume, one, one * volume, one * 0, is_positive=True) for volume in volumes]
        supports = {
            i: support for i, each in enumerate(accounts) if each.blocks and len((support := each.support(seam)).areas)
        }
        if surface.estimator is None:
            found = [
                replace(bars[i], scales=one * surface.doubt * support.areas.sum() * to_m3)
                for i, support in supports.items()
            ]
        else:
            amounts = [(volumes[i] / to_m3, support) for i, support in supports.items()]
            found = [bar.scaled(to_m3) for bar in error_bars(surface.estimator, amounts, monitor.quiet())]
        return [dict(zip(supports, found, strict=True)).get(i, bar) for i, bar in enumerate(bars)]

    try:
        by_seam = in_parallel(of_seam, range(len(stack.seams)), monitor)
    except InputError as error:
        monitor.warn(f"VOLUME_STD is left out. {error}")
        return []
    errors = []
    holes = cKDTree(stack.roof.points)
    for account, bars in zip(accounts, zip(*by_seam, strict=True), strict=True):
        levels = _of_levels(account, holes)
        widened = [
            replace(bar, scales=np.sqrt(bar.scales**2 + extra / _tails(bar.degrees)))
            for bar, extra in zip(bars, np.diag(levels), strict=True)
        ]
        errors.append(VolumeErrors(widened, list(bars), levels))
    return errors


def _of_levels(account: Account, holes: cKDTree) -> Array:
    """The covariances of the volumes that errors in the seams' levels move across the outcrop and the limits.

    The seams rise and fall together. Errors are alike within about one spacing of the holes, and independent beyond.
    """
    count = len(account.fates)
    swings = np.concatenate([np.zeros((count, 0)), *(each[3] for each in account.blocks)], axis=1)
    if not (moves := swings.any(axis=0)).any():
        return np.zeros((count, count))
    points = np.vstack(account.centres)[moves]
    swings = swings[:, moves]
    spacing = np.average(holes.query(points, [min(3, holes.n)])[0][:, 0], weights=np.abs(swings).sum(axis=0))
    step = max(spacing / 4, np.ptp(points, axis=0).max() / 1000, 1e-9)
    cells = ((points - points.min(axis=0)) / step).astype(int)
    shape = tuple(cells.max(axis=0) + 1)
    width = max(spacing / math.sqrt(2) / step, 0.5)
    slots = np.ravel_multi_index(tuple(cells.T), shape)
    smoothed = np.zeros(swings.shape)
    for seam in np.flatnonzero(swings.any(axis=1)):
        lattice = np.bincount(slots, swings[seam], int(np.prod(shape))).reshape(shape)
        smoothed[seam] = gaussian_filter(lattice, width, mode="constant").flat[slots] * 2 * math.pi * width**2
    return swings @ smoothed.T


def _tails(degrees: float) -> float:
    """The variance of Student's distribution, as ``ErrorBar.std`` takes it."""
    return 1 + 2 / (max(degrees, 3) - 2)
