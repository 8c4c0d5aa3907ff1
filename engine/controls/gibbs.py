"""The Gibbs sampler for a truncated multivariate Gaussian with a sparse precision matrix.

A hole that stopped inside the seam, or a barren one, gives only a limit on the latent field. Given the other holes,
the values at all such holes are jointly Gaussian, but truncated to their limits:

    p(u) ∝ exp(bᵀu − uᵀQu / 2)    for lower ≤ u ≤ upper

Its mean has no closed form. But each uᵢ, given all the others, is a truncated normal variable with

    mean = uᵢ + (b − Qu)ᵢ / Qᵢᵢ,    variance = 1 / Qᵢᵢ

before truncation. A sweep redraws every uᵢ in turn from that distribution, and repeated sweeps give draws of u.
Successive draws are correlated, the more so the larger a patch of bounded holes is. ``posterior`` sets up Q and b.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.jit import compiled, inner
from ..monitor import Monitor

_WORK_PER_DRAW = 6e7 / 64
"""The entries of the matrix that are visited between two draws, which sets the number of sweeps."""
_WORK_PER_VARIABLE = 20
_MIN_SWEEPS = 4
_MAX_SWEEPS = 48
_BURN_IN_DRAWS = 12
_OVERRELAXATION = -0.9


def sample_truncated_gaussian(
    precision: sparse.csr_matrix, linear: Array, limits: Array, start: Array, count: int, seed: int, monitor: Monitor
) -> tuple[Array, Array]:
    """The mean (n,), and ``count`` draws as columns (n, count).

    ``precision`` is Q and ``linear`` is b. ``limits`` (2, n) may be infinite. The chain sets out from ``start``.
    """
    state = np.clip(start, *limits)
    draws = np.empty((len(linear), count))
    mean = np.zeros(len(linear))
    work_per_sweep = precision.nnz + _WORK_PER_VARIABLE * len(linear)
    sweeps = int(np.clip(_WORK_PER_DRAW / work_per_sweep, _MIN_SWEEPS, _MAX_SWEEPS))
    matrix = precision.data, precision.indices.astype(np.int64), precision.indptr.astype(np.int64)
    diagonal = precision.diagonal()
    lower, upper = np.ascontiguousarray(limits)
    for step in range(_BURN_IN_DRAWS + count):
        monitor.check()
        mean_of_sweeps = _gibbs_sweeps(*matrix, diagonal, linear, lower, upper, state, sweeps, 1000 * seed + step)
        if step >= _BURN_IN_DRAWS:
            draws[:, step - _BURN_IN_DRAWS] = state
            mean = mean + mean_of_sweeps / count
    return np.clip(mean, *limits), draws


@compiled
def _gibbs_sweeps(
    entries: Array,
    columns: Array,
    row_starts: Array,
    diagonal: Array,
    linear: Array,
    lower: Array,
    upper: Array,
    state: Array,
    sweeps: int,
    seed: int,
) -> Array:
    """Advance ``state`` in place by some sweeps, and return its mean over them. Q is given by its sparse rows.

    A value that is well clear of its limits is overrelaxed: it goes to the far side of its conditional mean (Adler
    1981), or stays if that would pass a limit. Otherwise a wide barren patch would sink and rise only by diffusion.
    """
    np.random.seed(seed)  # numba keeps a generator for each thread
    mean = np.zeros(len(state))
    for _ in range(sweeps):
        for i in range(len(state)):
            gradient = linear[i]
            for k in range(row_starts[i], row_starts[i + 1]):
                gradient -= entries[np.uint64(k)] * state[np.uint64(columns[np.uint64(k)])]
            centre = state[i] + gradient / diagonal[i]
            std = 1 / math.sqrt(diagonal[i])
            low = (lower[i] - centre) / std
            high = (upper[i] - centre) / std
            if low < -1 and high > 1:
                reflected = _OVERRELAXATION * (state[i] - centre) / std
                score = reflected + math.sqrt(1 - _OVERRELAXATION**2) * np.random.randn()
                if low <= score <= high:
                    state[i] = centre + std * score
            else:
                # Limits that lie mostly below zero are mirrored.
                score = _truncated_normal(low, high) if low > -high else -_truncated_normal(-high, -low)
                state[i] = min(max(centre + std * score, lower[i]), upper[i])
            mean[i] += state[i] / sweeps
    return mean


@inner
def _truncated_normal(low: float, high: float) -> float:
    """A standard normal value between limits that lie mostly above zero, by Robert's (1995) rejection sampling."""
    rate = (low + math.hypot(low, 2.0)) / 2
    for _ in range(1000):
        if (high - low) * rate < 1:  # a narrow interval takes a uniform proposal
            score = low + (high - low) * np.random.random()
            minus_log_acceptance = (score**2 - max(low, 0.0) ** 2) / 2
        else:  # a tail takes an exponential one
            score = low - math.log(1 - np.random.random()) / rate
            minus_log_acceptance = (score - rate) ** 2 / 2
        if score <= high and np.random.random() < math.exp(-minus_log_acceptance):
            return score
    return low
