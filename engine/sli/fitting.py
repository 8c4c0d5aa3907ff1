"""SLI's parameters by leave-one-out mean absolute error: section II G of the coal study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, subsample
from ..compute.optimise import compass_search
from ..monitor import Monitor
from .energies import Energy
from .interactions import LEFT_OUT, WEIGHTS
from .kernels import support
from .network import Kernels, Network

MOST_TARGETS = 20_000
"""The cost is averaged over at most this many samples, each predicted from all the others."""

_RUN = 32  # targets are drawn in runs of neighbours, which share their searches


@dataclass(frozen=True)
class Candidate:
    kernels: Kernels
    strengths: tuple[float, ...]
    errors: Array
    """Absolute leave-one-out errors."""

    def beats(self, other: Candidate, standard_errors: float) -> bool:
        gain = other.errors - self.errors
        return bool(gain.mean() > (1e-9 + standard_errors / math.sqrt(len(gain))) * gain.std())


def left_out_fluctuations(
    energy: Energy, sums: Array, strengths: tuple[float, ...], normalisers: Array, count: int, shifts: Array
) -> tuple[Array, Array]:
    """Leave-one-out predictions and λ J_pp. ``shifts`` is how the mean moves without each sample."""
    fluctuations, diagonal, _ = energy.solve(sums, strengths, normalisers * (1 - 1 / count), count - 1)
    return fluctuations + shifts / ((count - 1) * diagonal), diagonal


def fit_candidate(
    energy: Energy,
    network: Network,
    kernel: str,
    mu: float | None,
    strengths: Sequence[float | None],
    shifts: Array,
    monitor: Monitor,
) -> Candidate:
    """The best μ and strengths for one kernel and neighbour order. Those that are given stay."""
    count = len(network.values)
    runs = subsample(-(-count // _RUN), MOST_TARGETS // _RUN)
    targets = (runs[:, None] * _RUN + np.arange(_RUN)).ravel()
    targets = targets[targets < count]
    observed = network.values[targets]
    shifts = shifts[network.tree.order[targets]]
    free = [i for i, given in enumerate(strengths) if given is None]
    tried: dict[float, Candidate] = {}

    def with_free(logs: Sequence[float]) -> tuple[float, ...]:
        chosen = dict(zip(free, logs, strict=True))
        return tuple(10 ** chosen[i] if given is None else given for i, given in enumerate(strengths))

    def cost_of_mu(mu: float) -> float:
        kernels = Kernels(network, kernel, mu, energy.scales)
        sums = kernels.at_samples(targets, LEFT_OUT, monitor)
        # The normalisers only rescale the strengths, so this estimate of them saves a second pass.
        normalisers = energy.normalisers(sums[WEIGHTS::2].mean(axis=1) * count / 2, count)

        def errors(logs: Sequence[float]) -> Array:
            predicted = left_out_fluctuations(energy, sums, with_free(logs), normalisers, count, shifts)[0]
            return np.abs(predicted - observed)

        logs, least = compass_search(lambda x: errors(x).mean(), [1.0] * len(free), [(-3, 4)] * len(free), 1.0, 2)
        tried[mu] = Candidate(kernels, with_free(logs), errors(logs))
        return least

    if mu is None:
        start, low, high = (1.0, -1.0, 4.0) if support(kernel) == 1 else (-0.5, -3.0, 2.0)
        mu = 2 ** compass_search(lambda x: cost_of_mu(2 ** x[0]), [start], [(low, high)], 0.5, 3)[0][0]
    else:
        cost_of_mu(mu)
    return tried[mu]
