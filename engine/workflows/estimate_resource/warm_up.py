"""Tiny jobs that compile the kernels of a study, in two shares that take about equally long.

numba compiles one kernel at a time, but two processes can fill its cache at once.
"""

from __future__ import annotations

import numpy as np

from ...compute.jit import awaits_cache
from ...compute.neighborhoods import Candidates
from ...hos.replicates import EDGES, Replicates, conditional_moments
from ...monitor import Monitor
from ...variogram.batch_kriging import krige_batch
from ...variogram.covariance import assemble_covariance, covariance_at_squared_distances

_POINTS = np.random.default_rng(0).random((12, 2))
_VALUES = _POINTS.sum(axis=1)


def needs_compiling() -> bool:
    """Whether the second share has yet to be compiled, and can be handed over through the cache."""
    return awaits_cache(krige_batch) or awaits_cache(conditional_moments)


def compile_first_share(monitor: Monitor) -> None:
    """Compiles the kernels of the k-d tree and of SLI."""
    from ...sli.model import SLI  # the other process does not wait for this import

    SLI().fit(_POINTS, _VALUES, monitor.quiet())


def compile_second_share() -> None:
    """Compiles the kernels of the variogram and of HOS. They are called without a tree, which is in the first share."""
    covariance = assemble_covariance((), 1.0)
    rows = np.arange(len(_POINTS))[None, :]
    ones = np.ones(1)
    covariance_at_squared_distances(covariance, _VALUES)
    krige_batch(covariance, _POINTS, _VALUES, rows, np.empty((3, 1)), np.empty((0, 0)), False)
    replicates = Replicates(_POINTS, _POINTS, _VALUES, len(_POINTS), 2)
    levels = replicates.levels(_POINTS[:1])
    cdf = replicates.cdf(_POINTS[:1], levels, Candidates.listed(rows), len(_POINTS), [1.0, 1.0], 1, 1.0, 1.0)[0]
    conditional_moments(cdf, EDGES, ones, ones, _VALUES, 1.0, np.empty((2, 1)))
