"""SLI's sparse precision matrix. Predictions do without it: it serves users, and the check of positive definiteness."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.lanes import LANES, load, store
from .kernels import KERNELS, kernel_at
from .network import KernelWeights


def precision_matrix(kernel_weights: KernelWeights, factors: Array) -> sparse.csr_matrix:
    """The precision matrix times λ, in tree order: equation 6 of the coal study.

    λ J = I/N + Σ_q factor_q × (the graph Laplacian of K + Kᵀ at scale q), where K_ij = K(r_ij / h_i) and each factor is
    c_q over its normaliser.
    """
    rows, columns, distances = pairs_in_reach(kernel_weights)
    count = len(kernel_weights.network.values)
    weights = np.zeros(len(rows))
    for factor, scale in zip(factors, kernel_weights.scales, strict=True):
        weights += factor * kernel_values(kernel_weights, rows, distances, scale)
    directed = sparse.csr_matrix((weights, (rows, columns)), (count, count))
    coupling = directed + directed.T
    row_sums = np.asarray(coupling.sum(axis=1)).ravel()
    return (sparse.diags(row_sums + 1 / count) - coupling).tocsr()


def is_positive_definite(matrix: sparse.csr_matrix) -> bool:
    """Test a symmetric matrix by the signs of the pivots of its symmetric factorisation."""
    try:
        factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    is_symmetric = (factor.perm_r == factor.perm_c).all()
    return bool(is_symmetric and (factor.U.diagonal() > 0).all())


def pairs_in_reach(kernel_weights: KernelWeights) -> tuple[Array, Array, Array]:
    """Return the pairs (i, j) of distinct samples in which i's widest kernel reaches j, as rows, columns and
    distances.
    """
    points = kernel_weights.network.tree.points
    reach = kernel_weights.network.spacings[0] * (kernel_weights.mu * kernel_weights.max_support * (1 + 1e-9))
    neighbor_lists = cKDTree(points).query_ball_point(points, reach)
    rows = np.repeat(np.arange(len(points)), [len(neighbors) for neighbors in neighbor_lists])
    columns = np.concatenate(neighbor_lists)
    is_distinct = rows != columns
    rows = rows[is_distinct]
    columns = columns[is_distinct]
    return rows, columns, np.linalg.norm(points[rows] - points[columns], axis=1)


def kernel_values(kernel_weights: KernelWeights, rows: Array, distances: Array, scale: float) -> Array:
    """Return K(r_ij / h_i) for each pair, with the bandwidths at this scale."""
    u = distances / (kernel_weights.mu * scale * kernel_weights.network.spacings[0, rows])
    padded = np.append(u, np.zeros(LANES))
    _apply_kernel(KERNELS.index(kernel_weights.kernel), padded)
    return padded[:-LANES]


@compiled
def _apply_kernel(kernel: int, u: Array) -> None:
    """Replace u by K(u). Its last eight numbers are padding."""
    for i in range(0, len(u) - LANES, LANES):
        store(u, i, kernel_at(kernel, load(u, i)))
