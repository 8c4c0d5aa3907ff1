import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from textbook import scattered, spherical

from isopach.engine import Monitor, Variogram
from isopach.engine.controls.posterior import GeneralisedLeastSquares
from isopach.engine.kriging.solver import predecessors


def test_generalised_least_squares_and_its_posterior_covariance_match_the_dense_formulas():
    """With every earlier site as a neighbour, Vecchia's approximation is exact."""
    points, values = scattered(25)
    design = np.column_stack([np.zeros(25), points[:, 0] > 500, points[:, 1] / 1000])
    prior_precisions = np.array([0.0, 0.5, 0.0])
    neighbors = predecessors(points, 24, Monitor())
    variogram = Variogram.spherical(4, 600, 0.2)
    regression = GeneralisedLeastSquares(points, neighbors, sparse.csr_matrix(design), variogram, Monitor())
    coefficients, root = regression.solve(values, prior_precisions)

    design[:, 0] = 1
    precision = np.linalg.inv(4.2 - spherical(4, 600, 0.2)(cdist(points, points)))
    covariance = np.linalg.inv(design.T @ precision @ design + np.diag(prior_precisions))
    assert root @ root.T == pytest.approx(covariance, rel=1e-6)
    assert coefficients == pytest.approx(covariance @ design.T @ precision @ values, rel=1e-6)
