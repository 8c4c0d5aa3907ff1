"""The drill-spacing study: the standard error of the volume with square grids of holes at several spacings."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from ...arrays import Array
from ...monitor import Monitor
from ...space.region import Region
from ...space.regular_sampling import lattice, min_lattice_spacing
from .discretisation import Discretisation

_SPACING_COUNT = 7
_GRID_OFFSETS = ((0.43, 0.61), (0.19, 0.13), (0.79, 0.89))
"""Places for a grid's first node, in spacings from the corner of the region's box."""
_ROUND_NUMBERS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class SpacingTrial:
    """One square grid of holes, and the volume's standard error with it, in m³."""

    spacing: float
    holes: int
    error_alone: float
    error_with_present_holes: float


def drill_spacing_study(
    region: Region,
    ground: Discretisation,
    holes: Array,
    planned: int,
    error_now: float,
    variances_now: list[float],
    monitor: Monitor,
) -> list[SpacingTrial]:
    """Tries grids from one with more holes than the present and ``planned`` ones together, to one of a few.

        error with a grid = error_now × √(estimation variance with the grid / estimation variance now)

    ``error_now`` is the volume's standard error with the present ``holes``, in m³. ``variances_now`` has the estimation
    variance with them under each variogram of ``ground``. Both variances are means over variograms.
    """
    # Three variograms are enough here, and a grid is taken to settle the throws of faults.
    subset = slice(1, None, 2) if len(variances_now) > 3 else slice(None)
    ground = replace(ground, common_errors=ground.common_errors[:, :0], variograms=ground.variograms[subset])
    variance_to_m6 = error_now**2 / float(np.mean(variances_now[subset]))

    def errors_with(grids: list[Array]) -> tuple[float, float]:
        variance_alone = mean_variance(ground, ground.zero_edge, grids, monitor)
        variance_with_present_holes = mean_variance(ground, holes, grids, monitor)
        errors = np.sqrt([variance_to_m6 * variance_alone, variance_to_m6 * variance_with_present_holes])
        return float(errors[0]), float(errors[1])

    max_holes = max_grid_holes(len(holes), planned, len(ground.points))
    return try_spacings(region, max_holes, len(ground.variograms), errors_with, monitor)


def max_grid_holes(holes: int, planned: int, points: int) -> float:
    """The holes of the closest grid: more than the present and planned ones, and few beside the lattice's points."""
    return min(max(2 * holes + 3 * planned, 200), points / 6)


def try_spacings(
    region: Region,
    max_holes: float,
    variogram_count: int,
    errors_with: Callable[[list[Array]], tuple[float, float]],
    monitor: Monitor,
    drilled_of: Callable[[Array], Array] | None = None,
) -> list[SpacingTrial]:
    """Lays grids over the region, of which ``drilled_of`` may keep only some nodes.

    ``errors_with`` gives the error that a few placings of one grid leave: alone, and with the present holes.
    """
    spacings = _trial_spacings(region, max_holes)
    trials = []
    for number, spacing in enumerate(spacings):
        monitor.progress(number / len(spacings))
        # Where a grid has few holes, it matters where they fall. Each variogram gets one of those placings.
        has_few_holes = region.area < 40 * spacing**2
        placings = len(_GRID_OFFSETS) if has_few_holes else variogram_count
        grids = [lattice(region, spacing, offset, monitor) for offset in _GRID_OFFSETS[:placings]]
        if drilled_of is not None:
            grids = [drilled_of(grid) for grid in grids]
        hole_counts = [len(grid) for grid in grids]
        if min(hole_counts) < 2:
            continue
        trials.append(SpacingTrial(spacing, round(float(np.mean(hole_counts))), *errors_with(grids)))
    return trials


def _trial_spacings(region: Region, max_holes: float) -> list[float]:
    """Round spacings in a geometric series, from that of ``max_holes`` to that of six holes, at most eightfold."""
    closest = max(math.sqrt(region.area / max_holes), min_lattice_spacing(region))
    widest = min(math.sqrt(region.area / 6), 8 * closest)
    series = np.geomspace(closest, max(widest, closest), _SPACING_COUNT)
    return sorted({_round_up(spacing) for spacing in series})


def mean_variance(ground: Discretisation, known_points: Array, grids: list[Array], monitor: Monitor) -> float:
    """The estimation variance with ``known_points`` and a grid, averaged over the grids and their variograms."""
    variances = []
    for grid, variogram in zip(grids, cycle(ground.variograms)):
        holes = np.vstack([known_points, grid])
        variances.append(ground.estimation_variance(holes, variogram, monitor).variance)
    return float(np.mean(variances))


def _round_up(spacing: float) -> float:
    power = math.floor(math.log10(spacing))
    round_spacings = [float(f"{number}e{power}") for number in _ROUND_NUMBERS]
    return min(candidate for candidate in round_spacings if candidate >= spacing)
