"""Local calibration of the kriging standard deviation, where ground is rougher or smoother than one variogram says.

The evidence is the standardised leave-one-out errors of nearby samples. A place far from the data needs that of
samples equally far apart, so it is gathered from the samples thinned to several spacings, the levels.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, subsample
from ..compute.jit import compiled, optimise_for_size
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..prediction import normal_quantile
from ..space.thinning import Thinning
from .batch_kriging import krige_batch
from .covariance import covariance_of
from .model import Variogram

_KRIGING_NEIGHBORS = 16
_SMOOTHING_NEIGHBORS = 48
_BLENDED_SITES = 4
_BANDWIDTHS = np.array([4.0, 24.0])  # of the weights of a narrow and a wide local mean, in neighbours
_LEVEL_RATIO = 2.5  # of one level's spacing to the last
_MIN_SITES_IN_LEVEL = 25
_MIN_SITES_FOR_LOCAL = 40
_PRIOR_EXPONENTS = np.array([0.2, 0.5, 0.2])
_PRIOR_PRECISION = 8.0


class LocalRoughness:
    """A local factor on the kriging standard deviation, such that ±1.96 of it holds 95 % of the errors in any ground.

    The variance of the standardised errors is modelled as c × m₁^p₁ × m₂^p₂ × m₃^p₃. Here m₁ and m₂ are a narrow and
    a wide local mean of their squares, and m₃ is a local mean of the values (the proportional effect). The factor
    is the square root of that. With too few sites the exponents are zero, and ``is_local`` is False.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        variogram: Variogram,
        monitor: Monitor,
        drawn: Array | None = None,
        given_exponents: Array | None = None,
    ) -> None:
        """``given_exponents`` are the ``exponents`` p₁ to p₃ of an earlier fit, which are then not fitted again."""
        thinning = Thinning(points, values, monitor, drawn)
        monitor = monitor.steady()
        self._points = points
        self._values = values
        self._variogram = variogram
        self._drawn = thinning.drawn
        self._tree = thinning.tree
        in_level = ~thinning.is_redundant
        typical_clearance = float(np.quantile(thinning.clearances[in_level], 0.4, method="lower"))
        self._base_spacing = typical_clearance / _LEVEL_RATIO * 1.01
        self.is_local = bool(in_level.sum() >= _MIN_SITES_FOR_LOCAL)

        levels: list[Array] = []
        exponents = np.zeros(len(_PRIOR_EXPONENTS))
        coverage_factor = 1.0
        while not levels or (self.is_local and in_level.sum() >= _MIN_SITES_IN_LEVEL):
            errors = _LeaveOneOutErrors(points[in_level], values[in_level], variogram, monitor)
            if self.is_local and not levels:
                exponents = errors.fit_exponents() if given_exponents is None else given_exponents
            coverage_factor, rms_factor = errors.global_factors(exponents, prior_factor=coverage_factor)
            # A site that was thinned out takes the factors of the nearest site of the level.
            representative = np.cumsum(in_level) - 1
            representative[~in_level] = nearest(errors.tree, points[~in_level], 1, monitor)[1][:, 0]
            log_factors = errors.log_factors(exponents, coverage_factor, rms_factor)[:, representative]
            log_factors[1, ~in_level] = log_factors[0, ~in_level]  # it is held out of the level already
            levels.append(log_factors)
            in_level = thinning.clearances >= self._base_spacing * _LEVEL_RATIO ** len(levels)

        self.exponents = exponents
        coarsest_distances, _ = nearest(errors.tree, errors.tree.points, 3)
        self._max_tested_spacing = float(np.quantile(coarsest_distances[:, 1:].mean(axis=1), 0.9))
        # Logarithms of the factor, each (sites, levels).
        self._for_points, self._for_held_out, self._for_sums = np.ascontiguousarray(np.stack(levels, axis=2))

    def of_part(self, kept: Array, monitor: Monitor) -> LocalRoughness:
        """The factors that the ``kept`` sites alone give, at the same variogram and exponents."""
        points = self._points[kept]
        return LocalRoughness(points, self._values[kept], self._variogram, monitor, self._drawn[kept], self.exponents)

    def at(self, targets: Array) -> Array:
        """The factor at each target, which is continuous from place to place. Thread-safe."""
        factors, _ = self._interpolate(self._for_points, targets)
        return factors

    def at_held_out(self, sites: Array, kept: Array | None = None) -> Array:
        """The factor at sites that are held out: singly, or together with all that are not ``kept``."""
        if kept is None:
            distances = nearest(self._tree, self._points[sites], min(4, len(self._points)))[0][:, 1:]
        else:
            distances = nearest(build_tree(self._points[kept]), self._points[sites], 3)[0]
        spacings = distances.mean(axis=1)
        # These neighbours and distances give all the weight to the site itself.
        itself = np.column_stack([sites, sites])
        own_distances = np.tile([0.0, 1.0], (len(sites), 1))
        return _blend(self._for_held_out, itself, own_distances, spacings, self._base_spacing, self._max_tested_spacing)

    def for_sums(self, targets: Array) -> tuple[Array, Array]:
        """The factor for a sum of errors, such as a volume's; and the mean distance to the nearest three samples."""
        return self._interpolate(self._for_sums, targets)

    def _interpolate(self, log_factors: Array, targets: Array) -> tuple[Array, Array]:
        distances, sites = nearest(self._tree, targets, min(_BLENDED_SITES + 1, len(self._points)))
        spacings = (distances[:, 0] + distances[:, 1] + distances[:, 2]) / 3
        factors = _blend(log_factors, sites, distances, spacings, self._base_spacing, self._max_tested_spacing)
        return factors, spacings


class _LeaveOneOutErrors:
    """The standardised leave-one-out kriging errors of one level's sites, and the local means that predict their size.

    ``with_site`` and ``without_site`` are (sites, 3): the centred logarithms of m₁, m₂ and m₃ (see ``LocalRoughness``).
    The first is for a place beside each site. The second is what it would be if that site had not been drilled.
    """

    def __init__(self, points: Array, values: Array, variogram: Variogram, monitor: Monitor) -> None:
        self.tree = build_tree(points)
        parts = [self.tree.order[part] for part in chunks(len(values), 4096)]
        neighbors, weights, stds = self._cross_validate(points, values, variogram, parts, monitor)
        self._take_local_means(values, neighbors, weights, stds, parts, monitor)
        self._log_wide_mean = self.with_site[:, 1].copy()
        centre = self.without_site.mean(axis=0)
        self.with_site -= centre
        self.without_site -= centre

    def fit_exponents(self) -> Array:
        """The exponents of the local means whose product best predicts a site's own squared error.

        They are fitted by Fisher scoring of Student's likelihood with 8 degrees of freedom, which one wild error
        cannot lead. Each is non-negative, and has a Gaussian prior that only small data sets feel.
        """
        sites = subsample(len(self.standardized), 5000)
        squares = self.standardized[sites] ** 2 + 1e-6 * np.mean(self.standardized**2) + 1e-18
        # The last coefficient is the intercept, ln c, which has neither a prior nor a bound.
        design = np.column_stack([self.without_site[sites], np.ones(len(sites))])
        zeros = np.zeros(len(_PRIOR_EXPONENTS))
        prior_mean = np.append(_PRIOR_EXPONENTS, 0)
        prior_precision = np.append(zeros + _PRIOR_PRECISION, 0.0)
        bounds = (np.append(zeros, -np.inf), np.inf)
        information = design.T @ design * 4 / 11 + np.diag(prior_precision)
        cholesky = np.linalg.cholesky(information).T
        coefficients = np.append(zeros, math.log(squares.mean()))
        for _ in range(15):
            ratios = squares / np.exp(design @ coefficients)
            gradient = design.T @ (9 * ratios / (8 + ratios) - 1) / 2 - prior_precision * (coefficients - prior_mean)
            half_step_ahead = cholesky @ coefficients + np.linalg.solve(cholesky.T, gradient) / 2
            coefficients = lsq_linear(cholesky, half_step_ahead, bounds, method="bvls").x
        return coefficients[:-1]

    def global_factors(self, exponents: Array, prior_factor: float) -> tuple[float, float]:
        """The constant factor that gives 95 % coverage, and the one that gives a mean square of one.

        Few errors give a noisy quantile, so it is shrunk towards their root mean square, and that towards the prior.
        """
        sizes = np.abs(self.standardized) / np.exp(self.without_site @ exponents / 2)
        count = len(sizes)
        rms_factor = math.sqrt((np.sum(sizes**2) + 5 * prior_factor**2) / (count + 5))
        probability = min(0.95 * (1 + 1 / count), 1)
        quantile_factor = max(np.quantile(sizes, probability) / normal_quantile(0.95), rms_factor / 3)
        coverage_factor = rms_factor * (quantile_factor / rms_factor) ** (count / (count + 100))
        return coverage_factor, rms_factor

    def log_factors(self, exponents: Array, coverage_factor: float, rms_factor: float) -> Array:
        """(3, sites): ln of the factor for a place beside each site, for the site held out, and for a sum of errors."""
        with_site = self.with_site @ exponents / 2
        without_site = self.without_site @ exponents / 2
        # A sum of errors counts rare large ones in full, and cares less than one error for the nearest samples.
        for_sums = 0.3 * (with_site + math.log(rms_factor)) + 0.7 * self._log_wide_mean / 2
        log_coverage = math.log(coverage_factor)
        return np.array([with_site + log_coverage, without_site + log_coverage, for_sums], np.float32)

    def _cross_validate(
        self, points: Array, values: Array, variogram: Variogram, parts: list[Array], monitor: Monitor
    ) -> tuple[Array, Array, Array]:
        """Set ``standardized``, and return each site's neighbours, kriging weights and kriging standard deviation."""
        count = len(values)
        isotropic_points = variogram.isotropic(points)
        centred = values - values.mean()
        covariance = covariance_of(variogram, isotropic_points)
        used = min(_KRIGING_NEIGHBORS, count - 1)
        neighbors = np.empty((count, min(_SMOOTHING_NEIGHBORS, count - 1)), np.int32)
        weights = np.empty((count, used), np.float32)
        stds = np.empty(count)
        self.standardized = np.empty(count)

        def krige(sites: Array) -> None:
            neighbors[sites] = nearest(self.tree, points[sites], neighbors.shape[1] + 1)[1][:, 1:]
            neighborhoods = np.column_stack([neighbors[sites, :used], sites])
            out = np.empty((3, len(sites)))
            simple_weights = np.empty((len(sites), used))
            krige_batch(covariance, isotropic_points, centred, neighborhoods, out, simple_weights, False)
            errors, variances, _ = out
            weights[sites] = simple_weights
            stds[sites] = np.sqrt(variances)
            self.standardized[sites] = errors / stds[sites]

        in_parallel(krige, parts, monitor)
        return neighbors, weights, stds

    def _take_local_means(
        self, values: Array, neighbors: Array, weights: Array, stds: Array, parts: list[Array], monitor: Monitor
    ) -> None:
        """Set ``with_site`` and ``without_site``. A neighbour's weight decays exponentially with its rank."""
        used = weights.shape[1]
        error_kernels = np.exp(-np.arange(neighbors.shape[1])[:, None] / _BANDWIDTHS)
        error_kernels /= error_kernels.sum(axis=0)
        value_kernel = np.exp(-np.arange(used) / 2)
        floor = 1e-3 * np.mean(self.standardized**2) + 1e-12
        # Thick ground is often rough, and the values tell that more sharply than the errors do.
        positive_values = values - values.min() + 0.02 * (values.mean() - values.min()) + 1e-300
        self.with_site, self.without_site = np.empty((2, len(values), len(_BANDWIDTHS) + 1))

        def smooth(sites: Array) -> None:
            kriging_neighbors = neighbors[sites, :used]
            site_and_neighbors = np.column_stack([sites, kriging_neighbors[:, :-1]])
            self.with_site[sites, -1] = np.log(positive_values[site_and_neighbors] @ value_kernel)
            self.without_site[sites, -1] = np.log(positive_values[kriging_neighbors] @ value_kernel)

            site_errors = self.standardized[sites, None]
            neighbor_errors = self.standardized[neighbors[sites]]
            squares = np.hstack([site_errors, neighbor_errors[:, :-1]]) ** 2
            self.with_site[sites, :-1] = np.log(squares @ error_kernels + floor)
            # A neighbour's error holds part of the site's own. Their partial correlation takes it out again.
            correlations = np.clip(weights[sites] * stds[kriging_neighbors] / stds[sites, None], -0.95, 0.95)
            corrected = neighbor_errors[:, :used] + correlations * site_errors
            neighbor_errors[:, :used] = corrected / np.sqrt(1 - correlations**2)
            self.without_site[sites, :-1] = np.log(neighbor_errors**2 @ error_kernels + floor)

        in_parallel(smooth, parts, monitor)


@compiled
def _blend(
    log_factors: Array, sites: Array, distances: Array, spacings: Array, base_spacing: float, max_tested_spacing: float
) -> Array:
    """Interpolate ``log_factors`` (sites, levels) between each target's nearest sites and between levels.

    A site's weight fades to nothing as it becomes the last of the nearest, which only sets that distance.
    """
    optimise_for_size()
    factors = np.empty(len(sites))
    top_level = log_factors.shape[1] - 1
    last = sites.shape[1] - 1
    for target in range(len(sites)):
        level = max(math.log(spacings[target] / base_spacing / 2) / math.log(_LEVEL_RATIO), 0.0)
        level_below = int(min(level, top_level))
        fraction = min(level, top_level) - level_below
        weighted_sum = 0.0
        weight_sum = 0.0
        for k in range(last):
            weight = (1 + 1e-6 - distances[target, k] / distances[target, last]) ** 2
            below = log_factors[sites[target, k], level_below]
            above = log_factors[sites[target, k], min(level_below + 1, top_level)]
            weighted_sum += weight * (below + fraction * (above - below))
            weight_sum += weight
        # Past the widest spacing that was tested, a factor below one fades to one.
        trust = 1.0
        if weighted_sum < 0:
            levels_beyond = math.log(spacings[target] / max_tested_spacing) / math.log(_LEVEL_RATIO)
            trust = min(max(1 - levels_beyond, 0.0), 1.0)
        factors[target] = math.exp(trust * weighted_sum / weight_sum)
    return factors
