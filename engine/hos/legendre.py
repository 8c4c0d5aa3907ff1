"""Legendre series: as kernels between template nodes, and as densities."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array

LEVELS = 64
"""Template features are ranked into this many levels on [-1, 1]."""


def normalised(x: Array, order: int) -> Array:
    """P̄_k(x) = √(k + ½) P_k(x) for k up to ``order``, along a new last axis."""
    return legendre.legvander(x, order) * np.sqrt(np.arange(order + 1) + 0.5)


def damping(order: int, time: float) -> Array:
    """exp(-t k (k + 1)). It makes the series a heat kernel, which is positive where a truncated one rings."""
    k = np.arange(order + 1)
    return np.exp(-time * k * (k + 1))


@lru_cache(maxsize=256)
def node_kernel(order: int, time: float) -> Array:
    """Σ_k damping_k P̄_k(a) P̄_k(b) between levels, scaled to 1 for a = b. What truncation leaves below 0 is cut."""
    basis = normalised((np.arange(LEVELS) + 0.5) * 2 / LEVELS - 1, order)
    kernel = basis * damping(order, time) @ basis.T
    return np.maximum(kernel / np.sqrt(np.outer(kernel.diagonal(), kernel.diagonal())), 1e-6)


def cumulative_basis(x: Array, order: int) -> Array:
    """∫ P̄_k from -1 to x, along a new last axis."""
    integrals = legendre.legint(np.diag(np.sqrt(np.arange(order + 1) + 0.5)), lbnd=-1)
    return legendre.legvander(x, order + 1) @ integrals
