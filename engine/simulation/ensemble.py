"""Post-processing of realisations: E-type mean, standard deviation, exceedance probability and volume by cutoff."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.threads import stream
from ..errors import InputError
from ..monitor import Monitor
from ..space.grid import round_size
from .conditional import Simulation

EXCEEDANCE_PROBABILITIES = (0.9, 0.5, 0.1)
"""The exceedance probabilities of the low, median and high estimates: P90, P50 and P10."""


class Realisation(NamedTuple):
    """The value at each simulated cell, and the density there in t/m³, where that is mapped."""

    cells: Array
    densities: Array | None = None


@dataclass(frozen=True)
class Ensemble:
    """Statistics of many realisations.

    ``mean``, ``std`` and the ``probability`` of reaching the ``minimum`` have an entry for each simulated cell.
    ``volumes`` and ``areas`` are (realisations, cutoffs), and count the cells at or above each cutoff.
    """

    mean: Array
    std: Array
    probability: Array
    minimum: float
    cutoffs: Array
    volumes: Array
    areas: Array
    masses: Array | None = None
    """Like ``volumes``, with each cell times its density, where that is mapped."""

    @property
    def minimum_index(self) -> int:
        """The place of the ``minimum`` among the cutoffs."""
        return int(np.searchsorted(self.cutoffs, self.minimum))

    @property
    def volumes_above_minimum(self) -> Array:
        return self.volumes[:, self.minimum_index]

    def tonnage_quantiles(self, to_m3: float, density: float | None) -> Array | None:
        """The low, median and high tonnages (3, cutoffs), by the mapped density or else the given one, if any."""
        if self.masses is not None:
            return low_median_high(self.masses) * to_m3
        return None if density is None else low_median_high(self.volumes) * to_m3 * density


def low_median_high(amounts: Array) -> Array:
    """P90, P50 and P10 over the realisations, which run along the first axis."""
    # These plotting positions make the chances right for a new realisation, however few were drawn.
    return np.quantile(amounts, 1 - np.array(EXCEEDANCE_PROBABILITIES), axis=0, method="weibull")


def draw_ensemble(
    simulation: Simulation,
    count: int,
    minimum: float = 0.0,
    monitor: Monitor | None = None,
    keep: Callable[[int, Array], None] | None = None,
) -> Ensemble:
    """Draw ``count`` realisations of a prepared simulation, and summarise them one at a time.

    ``minimum`` is the cutoff of the resource. ``keep`` is handed each realisation's number and cells.
    """

    def draw(number: int) -> Realisation:
        return Realisation(simulation.draw(number))

    return summarise(draw, simulation.areas_, simulation.values_, count, minimum, monitor or Monitor(), keep)


def summarise(
    draw: Callable[[int], Realisation],
    cell_areas: Array,
    typical_values: Array,
    count: int,
    minimum: float,
    monitor: Monitor,
    keep: Callable[[int, Array], None] | None = None,
) -> Ensemble:
    """As ``draw_ensemble``, for any thread-safe ``draw``. The cutoffs span the ``typical_values``."""
    if count < 2:
        raise InputError(f"REALIZATIONS must be at least 2, not {count}.")
    cutoffs = _round_cutoffs(typical_values, minimum)
    threshold = float(minimum or np.finfo(float).tiny)  # a barren cell does not reach a minimum of zero

    def draw_with_curves(number: int) -> tuple[Array, Array]:
        cells, densities = draw(number)
        by_class = _totals_by_class(cells, cell_areas, cutoffs)
        if densities is not None:
            by_class = np.vstack([by_class, _totals_by_class(cells, cell_areas * densities, cutoffs)[0]])
        from_the_top = np.cumsum(by_class[:, ::-1], axis=1)
        return cells, from_the_top[:, -2::-1]  # ascending again, without the class below every cutoff

    mean, squared_deviations, exceedances = np.zeros((3, len(cell_areas)))
    all_curves = []
    with closing(stream(draw_with_curves, range(count), monitor)) as realizations:
        for number, (cells, curves) in enumerate(realizations):
            _update_statistics(cells, number + 1, threshold, mean, squared_deviations, exceedances)
            all_curves.append(curves)
            if keep:
                keep(number, cells)
            monitor.progress((number + 1) / count)
    volumes, areas, *masses = np.swapaxes(all_curves, 0, 1)
    std = np.sqrt(squared_deviations / (count - 1))
    return Ensemble(mean, std, exceedances / count, minimum, cutoffs, volumes, areas, masses[0] if masses else None)


def _round_cutoffs(values: Array, minimum: float) -> Array:
    """Twenty or more round, evenly spaced cutoffs over the samples' range, and the ``minimum`` among them."""
    low = min(values.min(), 0)
    high = np.quantile(values, 0.995)
    span = (high - low) or 1
    step = round_size(span / 20)
    multiples = np.arange(np.floor(low / step), np.ceil(high / step) + 1)
    cutoffs = np.round(multiples * step, decimals=12 - int(np.log10(step)))
    is_minimum = np.isclose(cutoffs, minimum, rtol=1e-9, atol=0)
    return np.unique([minimum, *cutoffs[~is_minimum]])


@compiled
def _totals_by_class(cells: Array, areas: Array, cutoffs: Array) -> Array:
    """(2, cutoffs + 1): the volume and the area of the cells that reach exactly 0, 1, 2, … of the cutoffs.

    The cutoffs are nearly evenly spaced, so a cell's class is guessed and then corrected.
    """
    totals = np.zeros((2, len(cutoffs) + 1))
    count = len(cutoffs)
    scale = (count - 1) / max(cutoffs[-1] - cutoffs[0], 1e-300)
    for i in range(len(cells)):
        reached = int(min(max((cells[i] - cutoffs[0]) * scale + 1, 0), count))
        while reached and cutoffs[reached - 1] > cells[i]:
            reached -= 1
        while reached < count and cutoffs[reached] <= cells[i]:
            reached += 1
        totals[0, reached] += areas[i] * cells[i]
        totals[1, reached] += areas[i] * (cells[i] != 0)  # at a cutoff of zero, barren ground is no resource
    return totals


@compiled
def _update_statistics(
    cells: Array, count: int, minimum: float, mean: Array, squared_deviations: Array, exceedances: Array
) -> None:
    """Add realisation number ``count`` to the running statistics, by Welford's (1962) update."""
    for i in range(len(cells)):
        deviation = cells[i] - mean[i]
        mean[i] += deviation / count
        squared_deviations[i] += deviation * (cells[i] - mean[i])
        exceedances[i] += cells[i] >= minimum
