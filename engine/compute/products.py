"""Products of large matrices.

Inside QGIS on Debian and Ubuntu, numpy's ``@`` does not reach OpenBLAS. QGIS links the GNU Scientific Library, whose
plain loops answer to the same C names and are found first. scipy calls the Fortran names, which only OpenBLAS has.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.blas import dgemm

from ..arrays import Array


def matrix_product(left: Array, right: Array) -> Array:
    """Return ``left @ right`` in double precision, for (..., k) and (k, n)."""
    if not (left.size and right.size):
        return np.zeros((*left.shape[:-1], right.shape[1]))
    rows = left.reshape(-1, left.shape[-1])
    # BLAS reads by columns, so it takes the transposes of numpy's arrays without a copy: (AB)ᵀ = BᵀAᵀ.
    first, transposes_first = _by_columns(right.T)
    second, transposes_second = _by_columns(rows.T)
    transposed = dgemm(1.0, first, second, trans_a=transposes_first, trans_b=transposes_second)
    return transposed.T.reshape(*left.shape[:-1], -1)


def _by_columns(matrix: Array) -> tuple[Array, bool]:
    """The matrix or its transpose, whichever is stored by columns, and whether it is the transpose."""
    return (matrix, False) if matrix.flags.f_contiguous else (matrix.T, True)
