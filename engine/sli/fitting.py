"""SLI's parameter estimation by leave-one-out cross-validation: section II G of the coal study.

The cost is the mean absolute error. μ and the strengths are searched on logarithmic scales.
"""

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
from .network import KernelWeights, SamplingNetwork

MAX_TARGETS = 20_000
"""The cost is averaged over at most this many samples, each predicted from all the others."""

_RUN_LENGTH = 32  # targets are drawn in runs of neighbours, which share their searches
_LOG_STRENGTH_BOUNDS = (-3, 4)  # base 10


@dataclass(frozen=True)
class Candidate:
    """One choice of kernel, bandwidths and strengths, with its cross-validation errors."""

    kernel_weights: KernelWeights
    strengths: tuple[float, ...]
    errors: Array
    """Absolute leave-one-out errors."""

    def beats(self, other: Candidate, standard_errors: float) -> bool:
        """A paired test: whether the mean absolute error is below the other's by so many standard errors."""
        gain = other.errors - self.errors
        min_gain = (1e-9 + standard_errors / math.sqrt(len(gain))) * gain.std()
        return bool(gain.mean() > min_gain)


def left_out_fluctuations(
    energy: Energy, sums: Array, strengths: tuple[float, ...], normalisers: Array, count: int, trend_shifts: Array
) -> tuple[Array, Array]:
    """Return the leave-one-out predictions and λ J_pp.

    ``trend_shifts`` is how the trend at each sample moves without it.
    """
    fluctuations, diagonal, _ = energy.predict_mode(sums, strengths, normalisers * (1 - 1 / count), count - 1)
    return fluctuations + trend_shifts / ((count - 1) * diagonal), diagonal


def fit_by_leave_one_out(
    energy: Energy,
    network: SamplingNetwork,
    kernel: str,
    mu: float | None,
    strengths: Sequence[float | None],
    trend_shifts: Array,
    monitor: Monitor,
) -> Candidate:
    """Return the μ and strengths of least mean absolute error, for one kernel and neighbour order. Only those given
    as None are fitted.
    """
    count = len(network.values)
    targets = _validation_targets(count)
    observed = network.values[targets]
    trend_shifts = trend_shifts[network.tree.order[targets]]
    free = [i for i, given in enumerate(strengths) if given is None]
    candidate_by_mu: dict[float, Candidate] = {}

    def strengths_at(logs: Sequence[float]) -> tuple[float, ...]:
        """Return all the strengths, with the free ones at these base-10 logarithms."""
        chosen = dict(zip(free, logs, strict=True))
        return tuple(10 ** chosen[i] if given is None else given for i, given in enumerate(strengths))

    def cost_of_mu(mu: float) -> float:
        kernel_weights = KernelWeights(network, kernel, mu, energy.scales)
        sums = kernel_weights.at_samples(targets, LEFT_OUT, monitor)
        # The normalisers only rescale the strengths, so this estimate of them saves a second pass.
        normalisers = energy.normalisers(sums[WEIGHTS::2].mean(axis=1) * count / 2, count)

        def errors(logs: Sequence[float]) -> Array:
            predicted = left_out_fluctuations(energy, sums, strengths_at(logs), normalisers, count, trend_shifts)[0]
            return np.abs(predicted - observed)

        logs, mean_error = compass_search(
            lambda logs: errors(logs).mean(),
            start=[1.0] * len(free),
            bounds=[_LOG_STRENGTH_BOUNDS] * len(free),
            step=1.0,
            halvings=2,
        )
        candidate_by_mu[mu] = Candidate(kernel_weights, strengths_at(logs), errors(logs))
        return mean_error

    if mu is not None:
        cost_of_mu(mu)
        return candidate_by_mu[mu]
    # The search is in log₂ μ. A kernel that reaches past one bandwidth needs a smaller μ.
    if support(kernel) == 1:
        start = 1.0
        bounds = (-1.0, 4.0)
    else:
        start = -0.5
        bounds = (-3.0, 2.0)
    best_logs, _ = compass_search(lambda logs: cost_of_mu(2 ** logs[0]), [start], [bounds], step=0.5, halvings=3)
    return candidate_by_mu[2 ** best_logs[0]]


def _validation_targets(count: int) -> Array:
    """Return the tree positions of the samples at which the cost is measured."""
    run_count = math.ceil(count / _RUN_LENGTH)
    runs = subsample(run_count, MAX_TARGETS // _RUN_LENGTH)
    positions = (runs[:, None] * _RUN_LENGTH + np.arange(_RUN_LENGTH)).ravel()
    return positions[positions < count]
