"""Simulation of a fitted surface's estimation errors, so that realisations are centred on that very surface."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, subsample
from ..compute.products import matrix_product
from ..compute.threads import chunks, in_parallel, single_threaded_blas
from ..controls.controlled_estimator import ControlledEstimator
from ..estimator import Estimator
from ..kriging.volume_error import reference_kriging
from ..monitor import Monitor
from ..space.grid import Grid
from ..variogram.automatic import fit_to_sites
from ..variogram.spec import VariogramSpec
from ..wrapper import Wrapper
from .conditioning import SimulationGrid
from .shared_noise import SharedNoise

_PILOT_DRAWS = 32
_MAX_COMMON_ERRORS = 16
_POINTS_PER_TASK = 2048


class ErrorSimulation:
    """Gaussian errors with a mean of zero and the estimator's own standard deviation, at the cells of a grid.

        error(x) = L(x) ξ + √(σ²(x) − |L(x)|²) e(x) / s(x)

    L ξ, with standard normal ξ, is the error of the throws of faults and of the dip. The field e is a simulated kriging
    error under the surface's variogram, which vanishes at the holes, and s is its standard deviation in pilot draws.
    """

    def __init__(
        self, estimator: Estimator, std: Array, grid: Grid, rows: Array, columns: Array, monitor: Monitor
    ) -> None:
        """``std`` is the estimator's σ at the cells, which are in compact runs."""
        kriging = reference_kriging(estimator, monitor)
        points = kriging.points_
        variogram = kriging.variogram_
        if not variogram.is_bounded:
            variogram = fit_to_sites(points, kriging.values_, VariogramSpec("exponential"), monitor)
        simulation_grid = SimulationGrid(grid, rows, columns, points)
        self._at_sites = np.zeros(len(simulation_grid.near_sites))
        with single_threaded_blas():
            [self._conditioner] = simulation_grid.conditioners([variogram], monitor)
            self._drift_errors = _main_drift_errors(estimator, simulation_grid.centres, monitor)
            local_variance = np.maximum(std**2 - np.sum(self._drift_errors**2, axis=1), 0)
            self._scale = np.sqrt(local_variance / self._pilot_variance(len(rows), monitor))

    def draw(self, rng: np.random.Generator, shared: SharedNoise | None = None) -> Array:
        """One field of errors. Thread-safe."""
        local = self._scale * self._conditioner.error(self._at_sites, rng, shared)
        if not self._drift_errors.size:
            return local
        return local + self._drift_errors @ rng.standard_normal(self._drift_errors.shape[1], np.float32)

    def _pilot_variance(self, cell_count: int, monitor: Monitor) -> Array:
        rng = np.random.default_rng(0)
        squares = np.zeros(cell_count)
        for _ in range(_PILOT_DRAWS):
            monitor.check()
            squares += self._conditioner.error(self._at_sites, rng) ** 2
        # It is divided by, and with n − 2 its reciprocal is unbiased.
        return np.maximum(squares / (_PILOT_DRAWS - 2), 1e-300)


def common_errors(estimator: Estimator, points: Array, monitor: Monitor) -> Array:
    """The errors of throws, slopes and bounded values, which many points share: a root (m, k) of their covariance."""
    with_controls = _controlled_part(estimator)
    if with_controls is None:
        return np.zeros((len(points), 0))

    def root_at(part: slice) -> Array:
        return with_controls.covariance_root_at(points[part])

    return np.vstack(in_parallel(root_at, chunks(len(points), _POINTS_PER_TASK), monitor))


def _main_drift_errors(estimator: Estimator, points: Array, monitor: Monitor) -> Array:
    """The leading principal components of ``common_errors``, where there is a drift. All would not fit in memory."""
    with_controls = _controlled_part(estimator)
    if with_controls is None or with_controls.is_flat_ or with_controls.latent_.drift.size == 1:
        return np.zeros((len(points), 0), np.float32)
    probes = common_errors(estimator, points[np.sort(subsample(len(points), _POINTS_PER_TASK))], monitor)
    components = np.linalg.svd(probes, full_matrices=False)[2][:_MAX_COMMON_ERRORS].T
    components *= np.where(components.sum(axis=0) < 0, -1, 1)  # their signs are arbitrary

    def project(part: slice) -> Array:
        return matrix_product(with_controls.covariance_root_at(points[part]), components).astype(np.float32)

    return np.vstack(in_parallel(project, chunks(len(points), _POINTS_PER_TASK), monitor))


def _controlled_part(estimator: Estimator) -> ControlledEstimator | None:
    while not isinstance(estimator, ControlledEstimator):
        if not isinstance(estimator, Wrapper):
            return None
        estimator = estimator.inner
    return estimator
