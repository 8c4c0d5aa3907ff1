"""Kriging from every sample, in dual form: z*(x) = f(x)ᵀβ + Σ_n w_n C(x - s_n)."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import in_background
from ..errors import InputError
from ..monitor import Monitor
from ..prediction import Layers
from ..stats.trend import Basis, External, no_covariates
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .fast_summation import COARSE, EXACT, FINE, FastSummation, Field
from .moving_neighborhood import MovingNeighborhood
from .solver import MOST_DENSE, DenseSolver, IterativeSolver, make_solver
from .variance import SUMMARY, SummarisedVariance, exact_variance

MOST_SAMPLES = 1_000_000
ACCURACY = 5e-4
"""The fast sums must be within this share of σ of the exact ones at probes, or they are refined."""

_MOST_EXACT_SUMS = 50_000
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
    external: External = no_covariates
    """Only without a prior."""

    def posterior(self, information: Array, evidence: Array) -> tuple[Array, Array]:
        """β and its covariance, from FᵀC⁻¹F and FᵀC⁻¹z."""
        if self.prior_mean is None or self.prior_covariance is None:
            covariance = np.linalg.inv(information)
            return covariance @ evidence, covariance
        prior = self.prior_covariance
        covariance = np.linalg.solve(np.eye(len(prior)) + prior @ information, prior)
        return self.prior_mean + covariance @ (evidence - information @ self.prior_mean), covariance


class DualKriging:
    """The trend and the dual weights. Variances are exact up to ``most_exact`` samples, and summarised beyond."""

    def __init__(
        self,
        points: Array,
        values: Array,
        variogram: Variogram,
        drift: Trend,
        monitor: Monitor,
        most_exact: int = MOST_DENSE,
        accuracy: float = ACCURACY,
    ) -> None:
        if len(values) > MOST_SAMPLES:
            raise InputError(
                f"Kriging from all data takes at most {MOST_SAMPLES:,} samples, and there are {len(values):,}. "
                "Use ordinary kriging with MAX_NEIGHBORS, or SLI."
            )
        self.points = points
        self.values = values
        self.variogram = variogram
        self._drift = drift
        self.frame = variogram.isotropic(points)
        self.covariance = covariance_of(variogram, self.frame)
        self.basis = Basis(points, drift.degree, drift.external)
        design = self.basis.checked(points) if drift.prior_mean is None else self.basis(points)
        self.is_exact = len(values) <= most_exact
        self.sigma = math.sqrt(variogram.scale_at(points))
        levels = (COARSE, FINE, EXACT) if len(values) <= _MOST_EXACT_SUMS else (COARSE, FINE)
        for level in (EXACT,) if self.is_exact else levels:
            self._solve(design, drift, level, min(2e-6, accuracy / 100), monitor)
            self.exact_field = FastSummation(variogram, self.covariance, self.frame, EXACT).field(self.weights)
            probes = self.summation.tree.points[subsample(len(values), min(1000, 10**8 // len(values)))]
            with in_background(partial(self.exact_field, probes)) as exact:
                error = np.abs(self.summation.field(self.weights)(probes) - exact()).max() / self.sigma
            if error <= accuracy:
                break
        else:
            monitor.warn(
                f"The fast sums over all data are off by up to {100 * error:.2g} % of σ. A larger NUGGET lowers that."
            )
        self._variance = (exact_variance if self.is_exact else SummarisedVariance)(self.covariance, self.frame, design)

    def _solve(self, design: Array, drift: Trend, level: int, tolerance: float, monitor: Monitor) -> None:
        self.solver = make_solver(self.variogram, self.covariance, self.frame, monitor, level)
        self._level = level
        if isinstance(self.solver, IterativeSolver):
            self.summation = self.solver.summation
        else:
            self.summation = FastSummation(self.variogram, self.covariance, self.frame, level)
        # Solving for what least squares leaves keeps a large mean from costing digits.
        rough = np.linalg.lstsq(design, self.values, rcond=None)[0]
        solved = self.solver.solve(np.column_stack([self.values - design @ rough, design]), monitor, tolerance)
        self._solved_design = solved[:, 1:]
        information = design.T @ self._solved_design
        evidence = design.T @ solved[:, 0] + information @ rough
        self.coefficients, self._coefficient_covariance = drift.posterior(information, evidence)
        self.weights = solved[:, 0] - self._solved_design @ (self.coefficients - rough)
        self.residuals: Array = self.values - design @ self.coefficients

    def announce(self, monitor: Monitor) -> None:
        """Say what is approximated."""
        if not self.is_exact:
            monitor.info(
                f"The standard deviation comes from large local neighbourhoods: up to {SUMMARY} near samples and "
                "groups of far ones. It is typically within 1 % of that from all data."
            )
        if isinstance(self.solver, IterativeSolver):
            monitor.info(
                "The weights of all samples were found iteratively. Leave-one-out errors combine them with "
                f"variances from the {_LEFT_OUT_NEIGHBORS} nearest samples."
            )

    def field(self, targets: Array) -> Field:
        """The kriged residual, as a function of isotropic points in the box of ``targets``."""
        return self.summation.field(self.weights, self.variogram.isotropic(targets))

    def predict(self, targets: Array, residuals: Array) -> Layers:
        """Add the trend to kriged residuals, and give the standard deviation."""
        design = self.basis(targets)
        projected = self._variance.project(self.variogram.isotropic(targets))
        slack = design - projected[1:].T
        variance = (
            self.covariance.variance - projected[0] + np.sum(slack @ self._coefficient_covariance * slack, axis=1)
        )
        return {"mean": design @ self.coefficients + residuals, "std": np.sqrt(np.maximum(variance, 0))}

    def leave_one_out(self, sites: Array, monitor: Monitor) -> Layers:
        """Dubrule's (1983) identity: a sample's error is its dual weight times its leave-one-out variance.

        Past the dense limit that variance is from the nearest samples.
        """
        if isinstance(self.solver, DenseSolver):
            of_trend = np.sum(self._solved_design @ self._coefficient_covariance * self._solved_design, axis=1)
            variance = 1 / (self.solver.inverse_diagonal() - of_trend)[sites]
        else:
            local = MovingNeighborhood(self.points, self.values, self.variogram, _LEFT_OUT_NEIGHBORS, None)
            variance = local.leave_one_out(sites, monitor)["std"] ** 2
        return {"mean": self.values[sites] - self.weights[sites] * variance, "std": np.sqrt(variance)}

    def leave_out(self, sites: Array, kept: Array, monitor: Monitor) -> Layers:
        """Estimates at sites from the ``kept`` ones only. An error needs fewer digits than a map, so this is quick."""
        frame = self.frame[kept]
        design = self.basis(self.points[kept])
        targets = self.points[sites]
        part = copy(self)
        part.frame = frame
        part.values = self.values[kept]
        level = EXACT if len(frame) <= MOST_DENSE else self._level
        part._solve(design, self._drift, level, 3e-3, monitor)
        part._variance = (exact_variance if len(frame) <= 600 else SummarisedVariance)(self.covariance, frame, design)
        exact = FastSummation(self.variogram, self.covariance, frame, EXACT)
        return part.predict(targets, exact.field(part.weights)(self.frame[sites]))
