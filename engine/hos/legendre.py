"""Legendre series: as kernels between template nodes, and as densities."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array
from ..compute.products import matrix_product

LEVELS = 64
"""Template features are ranked into this many levels on [-1, 1]."""


def normalised_legendre(x: Array, order: int) -> Array:
    """The normalised Legendre polynomials P̄_k(x) = √(k + ½) P_k(x), for k up to ``order`` along a new last axis.

    P_k is equation 5 of Liu et al. (2015). The P̄_k are orthonormal on [-1, 1].
    """
    return legendre.legvander(x, order) * np.sqrt(np.arange(order + 1) + 0.5)


def damping(order: int, time: float) -> Array:
    """Return the factors exp(-t k (k + 1)) for the terms k of a series, where t is ``time``.

    They make the series a heat kernel, which is positive where a truncated one rings. A longer time smooths more.
    """
    k = np.arange(order + 1)
    return np.exp(-time * k * (k + 1))


@lru_cache(maxsize=256)
def node_kernel(order: int, time: float) -> Array:
    """The heat kernel Σ_k damping_k P̄_k(a) P̄_k(b) between levels a and b, (LEVELS, LEVELS).

    It is scaled to 1 for a = b. What truncation leaves below 0 is cut.
    """
    level_centres = (np.arange(LEVELS) + 0.5) * 2 / LEVELS - 1
    basis = normalised_legendre(level_centres, order)
    kernel = basis * damping(order, time) @ basis.T
    scale = np.sqrt(np.outer(kernel.diagonal(), kernel.diagonal()))
    return np.maximum(kernel / scale, 1e-6)


def cumulative_basis(x: Array, order: int) -> Array:
    """Return ∫ P̄_k from -1 to x, along a new last axis. With a density's coefficients it gives the distribution."""
    integrals = legendre.legint(np.diag(np.sqrt(np.arange(order + 1) + 0.5)), lbnd=-1)
    return matrix_product(legendre.legvander(x, order + 1), integrals)
