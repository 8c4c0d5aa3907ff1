"""What many realisations say, gathered one at a time."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.threads import stream
from ..errors import InputError
from ..monitor import Monitor
from ..space.grid import round_size
from .conditional import Simulation

CHANCES = (0.9, 0.5, 0.1)
"""Low, median and high: the chance of at least that much."""


@dataclass(frozen=True)
class Ensemble:
    """The maps are at the simulation's cells. Volumes and areas have a row a realisation and a column a cutoff."""

    mean: Array
    std: Array
    probability: Array
    minimum: float
    cutoffs: Array
    volumes: Array
    areas: Array

    @property
    def volumes_above_minimum(self) -> Array:
        return self.volumes[:, np.searchsorted(self.cutoffs, self.minimum)]


def low_median_high(amounts: Array) -> Array:
    # These plotting positions make the chances right for a new realisation, however few were drawn.
    return np.quantile(amounts, 1 - np.array(CHANCES), axis=0, method="weibull")


def gather(
    simulation: Simulation,
    count: int,
    minimum: float = 0.0,
    monitor: Monitor | None = None,
    keep: Callable[[int, Array], None] | None = None,
) -> Ensemble:
    """Draw ``count`` realisations of a prepared simulation. ``keep`` is handed each one's number and cells."""
    monitor = monitor or Monitor()
    if count < 2:
        raise InputError(f"REALIZATIONS must be at least 2, not {count}.")
    low = min(simulation.values_.min(), 0)
    high = np.quantile(simulation.values_, 0.995)
    step = round_size((high - low or 1) / 20)
    cutoffs = np.round(np.arange(np.floor(low / step), np.ceil(high / step) + 1) * step, 12 - int(np.log10(step)))
    cutoffs = np.unique([minimum, *cutoffs[~np.isclose(cutoffs, minimum, 1e-9, 0)]])

    def work(number: int) -> tuple[Array, Array]:
        cells = simulation.draw(number)
        amounts = _by_cutoff(cells, simulation.areas_, cutoffs)
        return cells, np.cumsum(amounts[:, ::-1], axis=1)[:, -2::-1]

    mean, squares, exceeding = np.zeros((3, len(simulation.areas_)))
    curves = []
    with closing(stream(work, range(count), monitor)) as realizations:
        for number, (cells, curve) in enumerate(realizations):
            _add(cells, number + 1, float(minimum or np.finfo(float).tiny), mean, squares, exceeding)
            curves.append(curve)
            if keep:
                keep(number, cells)
            monitor.progress((number + 1) / count)
    volumes, areas = np.swapaxes(curves, 0, 1)
    return Ensemble(mean, np.sqrt(squares / (count - 1)), exceeding / count, minimum, cutoffs, volumes, areas)


@compiled
def _by_cutoff(cells: Array, areas: Array, cutoffs: Array) -> Array:
    """The volume and the area of the cells that reach each number of the cutoffs, which are nearly evenly spaced."""
    amounts = np.zeros((2, len(cutoffs) + 1))
    count = len(cutoffs)
    scale = (count - 1) / max(cutoffs[-1] - cutoffs[0], 1e-300)
    for i in range(len(cells)):
        passed = int(min(max((cells[i] - cutoffs[0]) * scale + 1, 0), count))
        while passed and cutoffs[passed - 1] > cells[i]:
            passed -= 1
        while passed < count and cutoffs[passed] <= cells[i]:
            passed += 1
        amounts[0, passed] += areas[i] * cells[i]
        amounts[1, passed] += areas[i] * (cells[i] != 0)  # at a cutoff of zero, barren ground is no resource
    return amounts


@compiled
def _add(cells: Array, count: int, minimum: float, mean: Array, squares: Array, exceeding: Array) -> None:
    """Welford's (1962) update."""
    for i in range(len(cells)):
        change = cells[i] - mean[i]
        mean[i] += change / count
        squares[i] += change * (cells[i] - mean[i])
        exceeding[i] += cells[i] >= minimum
