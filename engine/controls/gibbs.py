"""Gibbs sampling of a normal distribution with a sparse precision matrix, within limits."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.jit import compiled, inner
from ..monitor import Monitor

_WORK = 6e7  # entries of the matrix that one chain visits
_OVERSHOOT = -0.9


def sample(
    precision: sparse.csr_matrix, pull: Array, limits: Array, start: Array, count: int, seed: int, monitor: Monitor
) -> tuple[Array, Array]:
    """The mean, and ``count`` draws as columns, of the density exp(pullᵀu − uᵀ precision u / 2) within ``limits``."""
    state = np.clip(start, *limits)
    draws = np.empty((len(pull), count))
    mean = np.zeros(len(pull))
    sweeps = int(np.clip(_WORK / 64 / (precision.nnz + 20 * len(pull)), 4, 48))
    matrix = precision.data, precision.indices.astype(np.int64), precision.indptr.astype(np.int64)
    diagonal = precision.diagonal()
    lower, upper = np.ascontiguousarray(limits)
    for step in range(-12, count):  # the first steps only forget the start
        monitor.check()
        found = _sweep(*matrix, diagonal, pull, lower, upper, state, sweeps, 1000 * seed + step + 12)
        if step >= 0:
            draws[:, step] = state
            mean = mean + found / count
    return np.clip(mean, *limits), draws


@compiled
def _sweep(
    entries: Array,
    columns: Array,
    starts: Array,
    diagonal: Array,
    pull: Array,
    lower: Array,
    upper: Array,
    state: Array,
    sweeps: int,
    seed: int,
) -> Array:
    """Move ``state`` on, and return its mean on the way.

    A value that has room overshoots to the far side of its conditional mean (Adler 1981). Otherwise a wide barren
    patch would sink and rise only by diffusion.
    """
    np.random.seed(seed)  # numba keeps a generator for each thread
    mean = np.zeros(len(state))
    for _ in range(sweeps):
        for i in range(len(state)):
            force = pull[i]
            for k in range(starts[i], starts[i + 1]):
                force -= entries[np.uint64(k)] * state[np.uint64(columns[np.uint64(k)])]
            centre = state[i] + force / diagonal[i]
            std = 1 / math.sqrt(diagonal[i])
            low = (lower[i] - centre) / std
            high = (upper[i] - centre) / std
            if low < -1 and high > 1:
                score = _OVERSHOOT * (state[i] - centre) / std + math.sqrt(1 - _OVERSHOOT**2) * np.random.randn()
                if low <= score <= high:
                    state[i] = centre + std * score
            else:
                score = _between(low, high) if low > -high else -_between(-high, -low)
                state[i] = min(max(centre + std * score, lower[i]), upper[i])
            mean[i] += state[i] / sweeps
    return mean


@inner
def _between(low: float, high: float) -> float:
    """A standard normal value between limits that lie mostly above zero, by Robert's (1995) rejection."""
    rate = (low + math.hypot(low, 2.0)) / 2
    for _ in range(1000):
        if (high - low) * rate < 1:
            score = low + (high - low) * np.random.random()
            odds = (score**2 - max(low, 0.0) ** 2) / 2
        else:
            score = low - math.log(1 - np.random.random()) / rate
            odds = (score - rate) ** 2 / 2
        if score <= high and np.random.random() < math.exp(-odds):
            return score
    return low
