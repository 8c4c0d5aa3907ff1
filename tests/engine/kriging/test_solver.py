import numpy as np
from scipy.spatial.distance import cdist
from textbook import scattered, spherical

from isopach.engine import Monitor, Variogram
from isopach.engine.kriging.fast_summation import EXACT, FastSummation
from isopach.engine.kriging.solver import DenseSolver, IterativeSolver, predecessors, vecchia_factor
from isopach.engine.variogram.covariance import covariance_of

POINTS, VALUES = scattered(80)
VARIOGRAM = Variogram.spherical(4, 500, 0.3)
MATRIX = 4.3 - spherical(4, 500, 0.3)(cdist(POINTS, POINTS))


def test_cholesky_and_conjugate_gradients_solve_the_kriging_system():
    covariance = covariance_of(VARIOGRAM, POINTS)
    summation = FastSummation(VARIOGRAM, covariance, POINTS, EXACT)
    for solver in (DenseSolver(covariance, POINTS), IterativeSolver(summation, POINTS, Monitor())):
        solution = solver.solve(VALUES[:, None], Monitor(), 1e-10)[:, 0]
        np.testing.assert_allclose(solution, np.linalg.solve(MATRIX, VALUES), atol=1e-7)


def test_vecchias_approximation_is_exact_with_all_predecessors():
    members = predecessors(POINTS, len(POINTS), Monitor())
    factor = vecchia_factor(covariance_of(VARIOGRAM, POINTS), POINTS, members, Monitor()).toarray()
    np.testing.assert_allclose(factor.T @ factor, np.linalg.inv(MATRIX), atol=1e-9)
