"""The random fields of a stack's thicknesses, which are as correlated as the seams' cross-validation errors are."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, subsample
from ..compute.threads import in_parallel
from ..monitor import Monitor
from ..simulation.shared_noise import CommonFactors, factor_loadings
from .model import SeamModel
from .surface_simulation import ConstantSimulation, SimulatedCells, SurfaceSimulation
from .volume_errors import error_correlations, leave_one_out_errors

_PILOT_DRAWS = 8
_MAX_PILOT_CELLS = 5000
_MIN_COHERENCE = 0.5
_MIN_EIGENVALUE = 0.02


class CorrelatedThicknesses:
    """Draws the fields of some seams together, and the scores of their volumes. Both are by the index of the seam.

    The fields share their noise, so that each keeps its own variogram. Seams with unlike variograms or holes are then
    less correlated than their noise is, and pilot draws that share all of it show by how much. What the noise cannot
    give is made up by mixing the fields, with the matrix R^½ C^(−½) that turns their correlations C into the wanted R.
    The volumes are correlated as in the model's own error bars, and so never negatively.
    """

    def __init__(
        self,
        model: SeamModel,
        simulations: Mapping[int, SurfaceSimulation | ConstantSimulation],
        cells: SimulatedCells,
        monitor: Monitor,
    ) -> None:
        self._seams = list(simulations)
        self._cells = cells
        self._hole_count = len(model.picks.holes)
        self._varying = {
            seam: simulation for seam, simulation in simulations.items() if isinstance(simulation, SurfaceSimulation)
        }
        self._holes = {seam: cKDTree(model.picks.points[:, seam]) for seam in self._varying}
        correlations = np.ones((1, 1))
        if len(self._seams) > 1:
            errors = leave_one_out_errors(model.stack, monitor)
            correlations = error_correlations([errors[seam] for seam in self._seams], may_be_negative=True)
        root = _matrix_power(np.maximum(correlations, 0), 0.5, min_eigenvalue=0)
        self._root_of_volumes = root / np.linalg.norm(root, axis=1, keepdims=True)

        self._loadings = np.empty((len(self._varying), 0))
        self._mixing = np.eye(len(self._varying))
        if len(self._varying) > 1:
            is_varying = np.isin(self._seams, list(self._varying))
            self._match(correlations[np.ix_(is_varying, is_varying)], monitor)

    def draw_total_scores(self, rng: np.random.Generator) -> dict[int, float]:
        return dict(zip(self._seams, self._root_of_volumes @ rng.standard_normal(len(self._seams)), strict=True))

    def draw_fields(self, rng: np.random.Generator) -> dict[int, Array]:
        """Of the seams that are not constant. Thread-safe."""
        if not self._varying:
            return {}
        return dict(zip(self._varying, self._mixing @ self._unmixed_fields(self._loadings, rng), strict=True))

    def _unmixed_fields(self, loadings: Array, rng: np.random.Generator) -> Array:
        cell_count = len(self._cells.rows)
        factors = CommonFactors(loadings.shape[1], self._cells.grid, cell_count, self._hole_count, rng)
        fields = np.empty((len(loadings), cell_count))
        for row, (seam, simulation) in enumerate(self._varying.items()):
            fields[row] = simulation.draw_field(rng, factors.shared_by(loadings[row], self._holes[seam]))
        return fields

    def _match(self, wanted: Array, monitor: Monitor) -> None:
        """Sets the loadings of the noise and the mixing, for the fields to have these correlations."""
        cells = subsample(len(self._cells.rows), _MAX_PILOT_CELLS)

        def draw_pilot(number: int) -> Array:
            return self._unmixed_fields(np.ones((len(wanted), 1)), np.random.default_rng(number))[:, cells]

        pilots = np.hstack(in_parallel(draw_pilot, range(_PILOT_DRAWS), monitor))
        products = np.einsum("ic,jc->ij", pilots, pilots)
        norms = np.sqrt(np.diag(products)) + 1e-100
        coherence = products / np.outer(norms, norms)
        of_noise = np.clip(wanted / np.maximum(coherence, _MIN_COHERENCE), -1, 1)
        np.fill_diagonal(of_noise, 1)
        self._loadings = factor_loadings(of_noise)

        reached = coherence * (self._loadings @ self._loadings.T)
        np.fill_diagonal(reached, 1)
        mixing = _matrix_power(wanted, 0.5, _MIN_EIGENVALUE) @ _matrix_power(reached, -0.5, _MIN_EIGENVALUE)
        self._mixing = mixing / np.sqrt(np.diag(mixing @ reached @ mixing.T))[:, None]


def _matrix_power(correlations: Array, exponent: float, min_eigenvalue: float) -> Array:
    """A symmetric power. Correlations that were estimated pair by pair may contradict, and are then weakened."""
    eigenvalues, eigenvectors = np.linalg.eigh(correlations)
    return eigenvectors * np.maximum(eigenvalues, min_eigenvalue) ** exponent @ eigenvectors.T
