"""The sparse precision matrix."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.lanes import LANES, load, store
from .kernels import KERNELS, kernel_at
from .network import Kernels


def precision_matrix(kernels: Kernels, factors: Array) -> sparse.csr_matrix:
    """λ J in tree order: I/N + Σ_q factor_q × (the Laplacian of K + Kᵀ at scale q)."""
    rows, columns, distances = pairs_in_reach(kernels)
    count = len(kernels.network.values)
    weights = np.zeros(len(rows))
    for factor, scale in zip(factors, kernels.scales, strict=True):
        weights += factor * kernel_values(kernels, rows, distances, scale)
    directed = sparse.csr_matrix((weights, (rows, columns)), (count, count))
    coupling = directed + directed.T
    return (sparse.diags(np.asarray(coupling.sum(axis=1)).ravel() + 1 / count) - coupling).tocsr()


def is_positive_definite(matrix: sparse.csr_matrix) -> bool:
    """By the signs of the pivots of a symmetric factorisation."""
    try:
        factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((factor.U.diagonal() > 0).all() and (factor.perm_r == factor.perm_c).all())


def pairs_in_reach(kernels: Kernels) -> tuple[Array, Array, Array]:
    """Each sample i, each other j that its widest kernel reaches, and their distance."""
    points = kernels.network.tree.points
    reach = kernels.network.spacings[0] * (kernels.mu * kernels.widest * (1 + 1e-9))
    found = cKDTree(points).query_ball_point(points, reach)
    rows = np.repeat(np.arange(len(points)), [len(f) for f in found])
    columns = np.concatenate(found)
    rows, columns = rows[rows != columns], columns[rows != columns]
    return rows, columns, np.linalg.norm(points[rows] - points[columns], axis=1)


def kernel_values(kernels: Kernels, rows: Array, distances: Array, scale: float) -> Array:
    u = distances / (kernels.mu * scale * kernels.network.spacings[0, rows])
    padded = np.append(u, np.zeros(LANES))
    _apply(KERNELS.index(kernels.kernel), padded)
    return padded[:-LANES]


@compiled
def _apply(kernel: int, u: Array) -> None:
    for i in range(0, len(u) - LANES, LANES):
        store(u, i, kernel_at(kernel, load(u, i)))
