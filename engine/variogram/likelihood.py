"""Vecchia's approximation of a variogram's restricted likelihood, and its maximisation by Fisher scoring."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, subsample
from ..compute.threads import in_parallel
from ..compute.tree import earlier_neighbors
from ..monitor import Monitor
from ..space.thinning import Thinning
from .batch_kriging import krige_batch
from .covariance import covariance_of
from .family import VariogramFamily
from .model import Variogram

NEIGHBORS = 24
MAX_LIKELIHOOD_TARGETS = 3000

_MIN_MEASURED_SITES = 20  # with this many, contour vertices are no longer targets
_MAX_ITERATIONS = 40
_MAX_TRUST_RADIUS = 1.5
_MIN_TRUST_RADIUS = 0.02
_DIFFERENCE_STEP = 1e-4
_MAX_SERIAL_TARGETS = 500


@dataclass(frozen=True)
class ScoredVariogram:
    """A variogram with its negative log-likelihood, the ``loss``, and its parameters in a ``VariogramFamily``."""

    variogram: Variogram
    losses: Array
    """For each target, minus the log density of its prediction error."""
    parameters: Array

    @property
    def loss(self) -> float:
        return float(self.losses.sum())


class VecchiaLikelihood:
    """Vecchia's (1988) approximation of the restricted likelihood.

    The samples are put in a random order, and each target is kriged from its nearest neighbours among those before
    it. With the ordinary kriging errors e and variances σ², and up to a constant,

        -ln L = ½ Σ (ln σᵢ² + eᵢ² / σᵢ²).

    Late samples have close neighbours and decide the short lags; early ones have far neighbours and decide the long
    lags. On dense lines nearly every sample is a late one. There the samples of the thinned lines go first, and make
    most of the targets.
    """

    def __init__(
        self, points: Array, values: Array, monitor: Monitor, max_targets: int = MAX_LIKELIHOOD_TARGETS
    ) -> None:
        order, targets = _order_and_targets(Thinning(points, values, monitor), max_targets)
        points = points[order] - points.min(axis=0)
        values = values[order]
        neighbors = earlier_neighbors(points, targets, min(NEIGHBORS, len(values) - 1), monitor)
        neighborhoods = np.column_stack([neighbors, targets])

        # Keep only the samples that some kriging system uses.
        used, renumbered = np.unique(neighborhoods, return_inverse=True)
        self._neighborhoods = np.where(neighborhoods < 0, -1, renumbered.reshape(neighborhoods.shape))
        self._points = points[used]
        self._values = values[used] - values.mean()

        nearest_distances = np.linalg.norm(points[neighbors[:, 0]] - points[targets], axis=1)
        self.spacing = float(np.median(nearest_distances))
        self.diameter = float(np.linalg.norm(np.ptp(points, axis=0)))
        self.variance = float(values.var())
        self.dimensions = points.shape[1]
        self._monitor = monitor.steady()

    def __len__(self) -> int:
        return len(self._neighborhoods)

    def krige(self, variogram: Variogram) -> tuple[Array, Array]:
        """The ordinary kriging errors and variances at the targets."""
        points = variogram.isotropic(self._points)
        covariance = covariance_of(variogram, points)
        out = np.empty((3, len(self)))
        no_weights = np.empty((0, 0))
        krige_batch(covariance, points, self._values, self._neighborhoods, out, no_weights, False)
        return out[0], out[1]

    def score(self, variogram: Variogram, parameters: Array) -> ScoredVariogram:
        errors, variances = self.krige(variogram)
        return ScoredVariogram(variogram, _negative_log_densities(errors, variances), parameters)

    def scale(self, variogram: Variogram) -> float:
        """The factor on the variogram that gives standardised errors a mean square of one."""
        errors, variances = self.krige(variogram)
        return float(np.mean(errors**2 / variances))

    def with_best_scale(self, variogram: Variogram, parameters_of: Callable[[Variogram], Array]) -> ScoredVariogram:
        """Score the variogram after multiplying it by its ``scale``, which is the likeliest factor."""
        errors, variances = self.krige(variogram)
        factor = float(np.mean(errors**2 / variances))
        scaled = variogram.scaled(factor)
        return ScoredVariogram(scaled, _negative_log_densities(errors, variances * factor), parameters_of(scaled))

    def maximize(self, family: VariogramFamily, start: Array) -> ScoredVariogram:
        """Maximise the likelihood over the family's parameters, by Fisher scoring within a trust region."""
        parameters = family.clipped(start)
        errors, variances = self.krige(family(parameters))
        losses = _negative_log_densities(errors, variances)
        if not len(parameters):
            return ScoredVariogram(family(parameters), losses, parameters)
        trust_radius = _MAX_TRUST_RADIUS
        min_gain = 0.02 + 2e-5 * len(self)
        for _ in range(_MAX_ITERATIONS):
            self._monitor.check()
            gradient, information = self._gradient_and_information(family, parameters, errors, variances)
            damping = 1e-3 + 1e-10 * information.max()
            cholesky = np.linalg.cholesky(information + damping * np.eye(len(parameters))).T
            # With information = RᵀR, the scoring step minimises |R step + R⁻ᵀ gradient|, here within bounds.
            right_side = -np.linalg.solve(cholesky.T, gradient)
            while True:
                min_step = np.maximum(family.bounds[:, 0] - parameters, -trust_radius) - 1e-12
                max_step = np.minimum(family.bounds[:, 1] - parameters, trust_radius)
                step = lsq_linear(cholesky, right_side, (min_step, max_step), method="bvls").x
                trial = family.clipped(parameters + step)
                trial_errors, trial_variances = self.krige(family(trial))
                trial_losses = _negative_log_densities(trial_errors, trial_variances)
                gain = losses.sum() - trial_losses.sum()
                if gain > 0 or trust_radius < _MIN_TRUST_RADIUS:
                    break
                trust_radius = np.abs(step).max() / 3
            if gain > 0:
                parameters = trial
                errors = trial_errors
                variances = trial_variances
                losses = trial_losses
                trust_radius = min(2 * trust_radius, _MAX_TRUST_RADIUS)
            if gain < min_gain:
                break
        return ScoredVariogram(family(parameters), losses, parameters)

    def _gradient_and_information(
        self, family: VariogramFamily, parameters: Array, errors: Array, variances: Array
    ) -> tuple[Array, Array]:
        """The gradient of the negative log-likelihood, and the Fisher information matrix."""
        d_error, d_log_variance = self._derivatives(family, parameters, errors, variances)
        standardized = errors / np.sqrt(variances)
        gradient = d_error @ standardized + d_log_variance @ (1 - standardized**2) / 2
        information = d_error @ d_error.T + d_log_variance @ d_log_variance.T / 2
        return gradient, information

    def _derivatives(self, family: VariogramFamily, parameters: Array, errors: Array, variances: Array) -> Array:
        """(∂e/∂θ) / σ and ∂(ln σ²)/∂θ by finite differences, as (2, parameters, targets)."""
        derivatives = np.zeros((2, len(parameters), len(self)))
        # Raising all the sills together only scales the variances, so the others give the largest one's derivatives.
        largest_sill = max(family.sill_indices, key=lambda index: parameters[index], default=None)

        def differentiate(index: int) -> None:
            is_at_upper_bound = parameters[index] + _DIFFERENCE_STEP > family.bounds[index, 1]
            step = -_DIFFERENCE_STEP if is_at_upper_bound else _DIFFERENCE_STEP
            shifted = parameters.copy()
            shifted[index] += step
            shifted_errors, shifted_variances = self.krige(family(shifted))
            derivatives[0, index] = (shifted_errors - errors) / np.sqrt(variances) / step
            derivatives[1, index] = np.log(shifted_variances / variances) / step

        indices = [index for index in range(len(parameters)) if index != largest_sill]
        if len(self) > _MAX_SERIAL_TARGETS:
            in_parallel(differentiate, indices, self._monitor)
        else:
            for index in indices:
                differentiate(index)
        if largest_sill is not None:
            by_overall_scale = np.array([[0.0], [1.0]])
            derivatives[:, largest_sill] = by_overall_scale - derivatives[:, family.sill_indices].sum(axis=1)
        return derivatives


def _order_and_targets(thinning: Thinning, max_targets: int) -> tuple[Array, Array]:
    """The order of the samples, and the positions in it of those to be kriged.

    The order is random within three groups: samples that serve only as neighbours, well-spaced samples, and the
    crowded samples of dense lines. Redundant contour vertices are left out.
    """
    order = np.random.default_rng(0).permutation(len(thinning.values))
    order = order[~thinning.is_redundant[order]]
    is_crowded = np.zeros(len(order), bool)
    if thinning.line_spacing:
        is_crowded = thinning.clearances[order] < thinning.line_spacing
    # Vertices are exact, and would hide the noise of measured samples. Beside enough of those they are no targets.
    has_measured_sites = np.sum(~thinning.on_contour) >= _MIN_MEASURED_SITES
    is_neighbor_only = thinning.on_contour[order] & has_measured_sites
    group = np.where(is_neighbor_only, -1, is_crowded)
    order = order[np.argsort(group, kind="stable")]

    first_target = max(int(is_neighbor_only.sum()), 1)
    first_crowded = int(np.sum(is_neighbor_only | ~is_crowded))
    # The earliest samples are all taken, since they alone show the long lags. The later ones are subsampled.
    first_late = min(first_crowded, first_target - 1 + max_targets // 10)
    early = np.arange(first_target, first_late)
    late = first_late + subsample(first_crowded - first_late, max_targets - (first_late - first_target + 1))
    crowded = first_crowded + subsample(len(order) - first_crowded, max((len(early) + len(late)) // 2, 100))
    return order, np.concatenate([early, late, crowded])


def _negative_log_densities(errors: Array, variances: Array) -> Array:
    return (np.log(variances) + errors**2 / variances) / 2
