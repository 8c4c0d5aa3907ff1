"""The error bars of the seams' volumes, and the correlations between them.

A seam's volume is uncertain for two reasons: its thickness, and its level, which decides where the ground surface,
the cover and the limits of depth and strip ratio cut it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from ..arrays import Array, subsample
from ..compute.threads import in_parallel
from ..kriging.volume_error import error_bars
from ..monitor import Monitor
from ..resources.account import Account
from ..resources.cutting import cut_seams
from ..resources.error_bars import VolumeErrors, student_variance
from ..resources.limits import MiningLimits
from ..stats.error_bar import ErrorBar
from .stack import Stack
from .strata import Strata
from .surfaces import Surface

_PRIOR_CORRELATION = 0.5
_PRIOR_HOLES = 5
"""Two seams that share few holes are taken as partly correlated: as if so many more holes had shown that."""
_MAX_VALIDATED_SITES = 5000
_SAME_HOLE_SPACINGS = 0.1
"""An inclined hole meets two seams at places a little apart: within this share of the spacing, they are one hole."""
_MAX_LATTICE_SIDE = 1000


@dataclass(frozen=True)
class LeaveOneOutErrors:
    """The errors of a seam's thickness at its holes, each estimated from the others, and their standard deviations."""

    points: Array
    errors: Array
    stds: Array

    def standardised(self) -> Array:
        """The errors in standard deviations, of which none is taken as less than a tenth of their mean."""
        return self.errors / np.maximum(self.stds, 1e-9 + 0.1 * np.nanmean(self.stds))


def leave_one_out_errors(stack: Stack, monitor: Monitor) -> list[LeaveOneOutErrors]:
    """Cross-validates each seam's thickness, at the same holes in every seam as far as they have them."""

    def site_keys(surface: Surface) -> Array:
        return surface.points @ [1, 1j]

    sites = np.unique(np.concatenate([site_keys(surface) for surface in stack.thickness]))
    validated_sites = sites[subsample(len(sites), _MAX_VALIDATED_SITES)]

    def validate(surface: Surface) -> LeaveOneOutErrors:
        rows = np.flatnonzero(np.isin(site_keys(surface), validated_sites))
        if surface.estimator is None or not len(rows):
            return LeaveOneOutErrors(np.empty((0, 2)), np.empty(0), np.empty(0))
        prediction = surface.estimator.leave_one_out(monitor=monitor.quiet(), rows=rows)
        errors = np.maximum(prediction.mean, 0) - surface.values[rows]
        return LeaveOneOutErrors(surface.points[rows], errors, prediction.std)

    return in_parallel(validate, stack.thickness, monitor)


def error_correlations(seams: Sequence[LeaveOneOutErrors], may_be_negative: bool = False) -> Array:
    """The correlations of the seams' standardised errors, shrunk towards a prior, as (seams, seams).

    For two seams that show the correlation r in the n holes that they share, it is (n r + n₀ r₀) / (n + n₀), with the
    prior's n₀ and r₀. A negative one is taken as zero, unless it ``may_be_negative``.
    """
    correlations = np.eye(len(seams))
    for i, j in combinations(range(len(seams)), 2):
        observed, count = _correlation_at_shared_holes(seams[i], seams[j])
        shrunk = (count * observed + _PRIOR_HOLES * _PRIOR_CORRELATION) / (count + _PRIOR_HOLES)
        correlations[i, j] = correlations[j, i] = shrunk if may_be_negative else max(shrunk, 0)
    return correlations


def level_sensitivity(limits: MiningLimits, strata: Strata) -> Array | None:
    """The central difference of the counted thickness t with the seams' level: (t(+σ) − t(−σ)) / 2.

    It is (seams, points), and σ is ``strata.level_std``. None where no such move can change anything. A σ that is NaN
    was not worked out, since its seam lies far below the ground.
    """
    std = np.nan_to_num(strata.level_std)
    has_depth_limit = limits.max_depth is not None or limits.max_strip_ratio is not None
    is_out_of_reach = strata.erosion_surface - strata.roof > std
    if not has_depth_limit and is_out_of_reach[strata.hung_roof_count :].all():
        return None

    def counted_thickness(lift: Array) -> Array:
        return cut_seams(limits, strata.seam_cells(strata.erode(lift))).thickness

    return (counted_thickness(std) - counted_thickness(-std)) / 2


def volume_errors(stack: Stack, accounts: Sequence[Account], metres: float, monitor: Monitor) -> list[VolumeErrors]:
    """Returns the error bars of each account. The stack's coordinates are in a unit that is ``metres`` long."""

    def errors_of_thickness(seam: int) -> list[ErrorBar]:
        bars = _thickness_error_bars(stack.thickness[seam], seam, accounts, metres, monitor)
        if seam != stack.layout.filling_seam:
            return bars
        # Its volume comes from its floor and the ground. The larger error of its mapped thickness stands in.
        return [
            replace(bar, centres=bar.centres + (bar.estimate - float(bar.probabilities @ bar.centres))) for bar in bars
        ]

    bars_by_seam = in_parallel(errors_of_thickness, range(len(stack.seams)), monitor)
    holes = cKDTree(stack.datums[-1].points)
    errors = []
    for index, account in enumerate(accounts):
        of_thickness = [bars[index] for bars in bars_by_seam]
        covariances = _level_covariances(account, holes)
        widened = [_widen(bar, variance) for bar, variance in zip(of_thickness, np.diag(covariances), strict=True)]
        errors.append(VolumeErrors(widened, of_thickness, covariances))
    return errors


def _correlation_at_shared_holes(first: LeaveOneOutErrors, second: LeaveOneOutErrors) -> tuple[float, int]:
    """The correlation about zero, and the number of holes that it rests on."""
    if len(first.errors) < 2 or len(second.errors) < 2:
        return 0.0, 0
    tree = cKDTree(second.points)
    spacing = np.median(tree.query(second.points, [2])[0])
    distances, nearest_rows = tree.query(first.points)
    is_shared = distances < _SAME_HOLE_SPACINGS * spacing
    x = first.standardised()[is_shared]
    y = second.standardised()[nearest_rows[is_shared]]
    is_finite = np.isfinite(x + y)
    x = x[is_finite]
    y = y[is_finite]
    return float(x @ y / math.sqrt((x @ x) * (y @ y) + 1e-300)), len(x)


def _thickness_error_bars(
    surface: Surface, seam: int, accounts: Sequence[Account], metres: float, monitor: Monitor
) -> list[ErrorBar]:
    """One seam's error bar in each account, in m³, from its thickness alone. Where it does not count, there is none."""
    to_m3 = metres**2
    one = np.ones(1)
    volumes = [float(account.volumes[seam].sum()) for account in accounts]
    bars = [ErrorBar(volume, one, one * volume, one * 0, is_positive=True) for volume in volumes]
    supports = {i: account.support(seam) for i, account in enumerate(accounts) if account.areas[seam].any()}
    if surface.estimator is None:  # a constant thickness, with one error throughout
        for i, support in supports.items():
            bars[i] = replace(bars[i], scales=one * surface.constant_std * support.areas.sum() * to_m3)
        return bars
    amounts = [(volumes[i] / to_m3, support) for i, support in supports.items()]
    for i, bar in zip(supports, error_bars(surface.estimator, amounts, monitor.quiet()), strict=True):
        bars[i] = bar.scaled(to_m3)
    return bars


def _widen(bar: ErrorBar, variance: float) -> ErrorBar:
    """Adds the variance of an independent error."""
    return replace(bar, scales=np.sqrt(bar.scales**2 + variance / student_variance(bar.degrees)))


def _level_covariances(account: Account, holes: cKDTree) -> Array:
    """The covariances of the volumes that errors in the seams' levels move across the outcrop and the limits.

    Between seams a and b it is Σᵢ Σⱼ vₐᵢ v_bⱼ exp(−hᵢⱼ² / d²), over blocks i and j that lie hᵢⱼ apart, where v is the
    account's level effect and d the spacing of the holes. So the seams rise and fall together, and errors are alike
    within about one spacing and independent beyond. The inner sum is a Gaussian filter on a lattice.
    """
    seam_count = len(account.volumes)
    effects = [effect for effect in account.level_effects if len(effect.centres)]
    if not effects:
        return np.zeros((seam_count, seam_count))
    points = np.vstack([effect.centres for effect in effects])
    volumes = np.concatenate([effect.volumes for effect in effects], axis=1)
    to_third_hole = holes.query(points, [min(3, holes.n)])[0][:, 0]
    spacing = np.average(to_third_hole, weights=np.abs(volumes).sum(axis=0))

    step = max(spacing / 4, np.ptp(points, axis=0).max() / _MAX_LATTICE_SIDE, 1e-9)
    nodes = ((points - points.min(axis=0)) / step).astype(int)
    shape = tuple(nodes.max(axis=0) + 1)
    flat_nodes = np.ravel_multi_index(tuple(nodes.T), shape)
    sigma = max(spacing / math.sqrt(2) / step, 0.5)
    smoothed = np.zeros(volumes.shape)
    for seam in np.flatnonzero(volumes.any(axis=1)):
        lattice = np.bincount(flat_nodes, volumes[seam], int(np.prod(shape))).reshape(shape)
        filtered = gaussian_filter(lattice, sigma, mode="constant")
        smoothed[seam] = filtered.flat[flat_nodes] * 2 * math.pi * sigma**2  # the filter sums to 1, but must peak at 1
    return volumes @ smoothed.T
