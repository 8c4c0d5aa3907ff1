"""Dual kriging, from every sample: z*(x) = f(x)ᵀβ + Σ_n w_n C(x - s_n).

f(x) holds the trend's basis functions, and F is its value at the samples. The dual weights w = C⁻¹(z - Fβ) do not
depend on the target, so one solve serves the whole map.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import chunks, in_background, in_parallel
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight
from ..prediction import Layers, joined
from ..stats.trend import ExternalDrift, TrendBasis, no_covariates
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .fast_summation import COARSE, EXACT, FINE, FastSummation, Field
from .moving_neighborhood import MovingNeighborhood
from .solver import MAX_DENSE_SAMPLES, DenseSolver, IterativeSolver, make_solver
from .variance import SUMMARY_SIZE, AggregatedSampleVariance, exact_variance

MAX_SAMPLES = 1_000_000
ACCURACY = 5e-4
"""The fast sums must be within this share of σ of the exact ones at probes, or they are refined."""

_MAX_EXACT_SUMS = 50_000  # samples, up to which summing every pair is the last resort
_MAX_EXACT_HELD_OUT = 600  # samples, up to which validation uses exact variances
_HELD_OUT_TOLERANCE = 3e-3  # of the solver
_LEFT_OUT_NEIGHBORS = 96


@dataclass(frozen=True)
class Trend:
    """A polynomial trend and what is known of its coefficients (Omre and Halvorsen 1989).

    With no prior they are unknown: ordinary or universal kriging. With a prior of zero covariance they are
    known: simple kriging. Anything between is Bayesian kriging.
    """

    degree: int = 0
    prior_mean: Array | None = None
    prior_covariance: Array | None = None
    external: ExternalDrift = no_covariates
    """The covariates of an external drift. They can be used only without a prior."""

    def posterior(self, information: Array, weighted_data: Array) -> tuple[Array, Array]:
        """Return the posterior mean and covariance of the coefficients β, from FᵀC⁻¹F and FᵀC⁻¹z.

        With no prior this is generalised least squares.
        """
        if self.prior_mean is None or self.prior_covariance is None:
            covariance = np.linalg.inv(information)
            return covariance @ weighted_data, covariance
        prior = self.prior_covariance
        covariance = np.linalg.solve(np.eye(len(prior)) + prior @ information, prior)
        return self.prior_mean + covariance @ (weighted_data - information @ self.prior_mean), covariance


class DualKriging:
    """Kriging in a unique neighbourhood: the trend's ``coefficients``, the dual ``weights`` and the variances.

    Variances are exact up to ``max_exact_samples`` samples, and come from a summary of the samples beyond that.
    ``accuracy`` is the error allowed to the fast sums, as a share of σ. ``isotropic_points`` is the samples in
    isotropic coordinates.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        variogram: Variogram,
        trend: Trend,
        monitor: Monitor,
        max_exact_samples: int = MAX_DENSE_SAMPLES,
        accuracy: float = ACCURACY,
    ) -> None:
        if len(values) > MAX_SAMPLES:
            raise InputError(
                f"Kriging from all data takes at most {MAX_SAMPLES:,} samples, and there are {len(values):,}. "
                "Use ordinary kriging with MAX_NEIGHBORS, or SLI."
            )
        self.points = points
        self.values = values
        self.variogram = variogram
        self._trend = trend
        self.isotropic_points = variogram.isotropic(points)
        self.covariance = covariance_of(variogram, self.isotropic_points)
        self.basis = TrendBasis(points, trend.degree, trend.external)
        design = self.basis.checked(points) if trend.prior_mean is None else self.basis(points)
        self.is_exact = len(values) <= max_exact_samples
        self.sigma = math.sqrt(variogram.scale_at(points))
        self._solve_to_accuracy(design, accuracy, monitor)
        make_variance = exact_variance if self.is_exact else AggregatedSampleVariance
        self._variance = make_variance(self.covariance, self.isotropic_points, design)

    def _solve_to_accuracy(self, design: Array, accuracy: float, monitor: Monitor) -> None:
        """Solve with ever finer sums, until they agree with the exact ones at some of the samples."""
        count = len(self.values)
        if self.is_exact:
            levels = [EXACT]
        elif count <= _MAX_EXACT_SUMS:
            levels = [COARSE, FINE, EXACT]
        else:
            levels = [COARSE, FINE]
        for level in levels:
            self._solve(design, self._trend, level, min(2e-6, accuracy / 100), monitor)
            self.exact_field = FastSummation(self.variogram, self.covariance, self.isotropic_points, EXACT).field(
                self.weights
            )
            probe_count = min(1000, 10**8 // count)
            probes = self.summation.tree.points[subsample(count, probe_count)]
            with in_background(partial(self.exact_field, probes)) as wait_for_exact:
                fast_sums = self.summation.field(self.weights)(probes)
                error = np.abs(fast_sums - wait_for_exact()).max() / self.sigma
            if error <= accuracy:
                return
        monitor.warn(
            Notice(
                f"The fast sums over all data are off by up to {100 * error:.2g} % of σ.",
                advice="A larger NUGGET lowers that.",
                weight=Weight.MINOR,
            )
        )

    def _solve(self, design: Array, trend: Trend, level: int, tolerance: float, monitor: Monitor) -> None:
        """Find the trend's coefficients and the dual weights, with sums at this level of accuracy."""
        self.solver = make_solver(self.variogram, self.covariance, self.isotropic_points, monitor, level)
        self._level = level
        if isinstance(self.solver, IterativeSolver):
            self.summation = self.solver.summation
        else:
            self.summation = FastSummation(self.variogram, self.covariance, self.isotropic_points, level)
        # Solving for what least squares leaves keeps a large mean from costing digits.
        least_squares = np.linalg.lstsq(design, self.values, rcond=None)[0]
        solved = self.solver.solve(np.column_stack([self.values - design @ least_squares, design]), monitor, tolerance)
        solved_residuals = solved[:, 0]
        self._solved_design = solved[:, 1:]  # C⁻¹F
        information = design.T @ self._solved_design
        weighted_data = design.T @ solved_residuals + information @ least_squares
        self.coefficients, self._coefficient_covariance = trend.posterior(information, weighted_data)
        self.weights = solved_residuals - self._solved_design @ (self.coefficients - least_squares)
        self.residuals: Array = self.values - design @ self.coefficients

    def announce(self, monitor: Monitor) -> None:
        """Say what is approximated."""
        if not self.is_exact:
            monitor.info(
                f"The standard deviation comes from large local neighbourhoods: up to {SUMMARY_SIZE} near samples and "
                "groups of far ones. It is typically within 1 % of that from all data."
            )
        if isinstance(self.solver, IterativeSolver):
            monitor.info(
                "The weights of all samples were found iteratively. Leave-one-out errors combine them with "
                f"variances from the {_LEFT_OUT_NEIGHBORS} nearest samples."
            )

    def field(self, targets: Array) -> Field:
        """Return the kriged residual, as a function of isotropic points in the box of ``targets``."""
        return self.summation.field(self.weights, self.variogram.isotropic(targets))

    def trend_at(self, targets: Array) -> Array:
        return self.basis(targets) @ self.coefficients

    def predict(self, targets: Array, residuals: Array) -> Layers:
        """Add the trend to kriged residuals, and give the root of the universal kriging variance.

        That is C(0) - kᵀC⁻¹k + uᵀ Cov(β) u, where k is the target's covariances with the samples and u = f - FᵀC⁻¹k.
        """
        design = self.basis(targets)
        projected = self._variance.project(self.variogram.isotropic(targets))
        trend_misfit = design - projected[1:].T
        trend_variance = np.sum(trend_misfit @ self._coefficient_covariance * trend_misfit, axis=1)
        variance = self.covariance.variance - projected[0] + trend_variance
        return {"mean": design @ self.coefficients + residuals, "std": np.sqrt(np.maximum(variance, 0))}

    def predict_std(self, targets: Array, monitor: Monitor) -> Layers:
        """``predict`` with no kriged residuals, so that the estimate is only the trend. Targets are in compact runs."""

        def predict_part(part: slice) -> Layers:
            return self.predict(targets[part], np.zeros(part.stop - part.start))

        return joined(in_parallel(predict_part, chunks(len(targets), 256), monitor))

    def leave_one_out(self, sites: Array, monitor: Monitor) -> Layers:
        """Leave-one-out cross-validation by Dubrule's (1983) identity, with no further solve.

        A sample's error is its dual weight times its leave-one-out variance. Past the dense limit that variance is from
        the nearest samples.
        """
        if isinstance(self.solver, DenseSolver):
            trend_term = np.sum(self._solved_design @ self._coefficient_covariance * self._solved_design, axis=1)
            variance = 1 / (self.solver.inverse_diagonal() - trend_term)[sites]
        else:
            local = MovingNeighborhood(self.points, self.values, self.variogram, _LEFT_OUT_NEIGHBORS, radius=None)
            variance = local.leave_one_out(sites, monitor)["std"] ** 2
        return {"mean": self.values[sites] - self.weights[sites] * variance, "std": np.sqrt(variance)}

    def leave_out(self, sites: Array, kept: Array, monitor: Monitor) -> Layers:
        """Estimate the sites from the ``kept`` samples only. An error needs fewer digits than a map, so this is
        quick.
        """
        kept_points = self.isotropic_points[kept]
        design = self.basis(self.points[kept])
        targets = self.points[sites]
        subset = copy(self)
        subset.isotropic_points = kept_points
        subset.values = self.values[kept]
        level = EXACT if len(kept_points) <= MAX_DENSE_SAMPLES else self._level
        subset._solve(design, self._trend, level, _HELD_OUT_TOLERANCE, monitor)
        make_variance = exact_variance if len(kept_points) <= _MAX_EXACT_HELD_OUT else AggregatedSampleVariance
        subset._variance = make_variance(self.covariance, kept_points, design)
        exact = FastSummation(self.variogram, self.covariance, kept_points, EXACT)
        return subset.predict(targets, exact.field(subset.weights)(self.isotropic_points[sites]))
