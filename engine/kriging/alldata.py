"""Kriging from every sample, in dual form: z*(x) = f(x)ᵀβ + Σ_n w_n C(x - s_n)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..prediction import Layers
from ..trend import Basis
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .moving import MovingNeighborhood
from .solver import MOST_DENSE, DenseSolver, IterativeSolver, make_solver
from .summation import Field, Summation
from .variance import SUMMARY, ExactVariance, SummarisedVariance

MOST_SAMPLES = 1_000_000
_LEFT_OUT_NEIGHBORS = 96


@dataclass(frozen=True)
class Drift:
    """A polynomial trend and what is known of its coefficients (Omre and Halvorsen 1989).

    With no prior they are unknown: ordinary or universal kriging. With a prior of zero covariance they are
    known: simple kriging. Anything between is Bayesian kriging.
    """

    degree: int = 0
    prior_mean: Array | None = None
    prior_covariance: Array | None = None

    def posterior(self, information: Array, evidence: Array) -> tuple[Array, Array]:
        """β and its covariance, from FᵀC⁻¹F and FᵀC⁻¹z."""
        if self.prior_mean is None or self.prior_covariance is None:
            covariance = np.linalg.inv(information)
            return covariance @ evidence, covariance
        prior = self.prior_covariance
        covariance = np.linalg.solve(np.eye(len(prior)) + prior @ information, prior)
        return self.prior_mean + covariance @ (evidence - information @ self.prior_mean), covariance


class AllData:
    """The trend and the dual weights. Variances are exact up to ``most_exact`` samples, and summarised beyond."""

    def __init__(
        self,
        points: Array,
        values: Array,
        variogram: Variogram,
        drift: Drift,
        monitor: Monitor,
        most_exact: int = MOST_DENSE,
        exact_sums: bool = False,
    ) -> None:
        if len(values) > MOST_SAMPLES:
            raise InputError(
                f"Kriging from all data takes at most {MOST_SAMPLES:,} samples, and there are {len(values):,}. "
                "Use ordinary kriging with MAX_NEIGHBORS, or SLI."
            )
        self.points, self.values, self.variogram = points, values, variogram
        self.frame = variogram.isotropic(points)
        self.covariance = covariance_of(variogram, self.frame)
        self.basis = Basis(points, drift.degree)
        design = self.basis.checked(points) if drift.prior_mean is None else self.basis(points)
        self._solver = make_solver(variogram, self.covariance, self.frame, monitor, exact_sums)

        # Solving for what least squares leaves keeps a large mean from costing digits.
        rough = np.linalg.lstsq(design, values, rcond=None)[0]
        solved = self._solver.solve(
            np.column_stack([values - design @ rough, design]), monitor, 1e-9 if exact_sums else 2e-6
        )
        self._solved_design = solved[:, 1:]
        information = design.T @ self._solved_design
        self.coefficients, self._coefficient_covariance = drift.posterior(
            information, design.T @ solved[:, 0] + information @ rough
        )
        self.weights = solved[:, 0] - self._solved_design @ (self.coefficients - rough)
        self.residuals = values - design @ self.coefficients

        self.is_exact = len(values) <= most_exact
        self._variance = (ExactVariance if self.is_exact else SummarisedVariance)(self.covariance, self.frame, design)
        if isinstance(self._solver, IterativeSolver):
            self.summation = self._solver.summation
        else:
            self.summation = Summation(variogram, self.covariance, self.frame, self.is_exact or exact_sums)

    def announce(self, monitor: Monitor) -> None:
        """Say what is approximated."""
        if not self.is_exact:
            monitor.info(
                f"The standard deviation comes from large local neighbourhoods: {SUMMARY} near samples and groups "
                "of far ones. It is typically within 1 % of that from all data."
            )
        if isinstance(self._solver, IterativeSolver):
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
        if isinstance(self._solver, DenseSolver):
            of_trend = np.sum(self._solved_design @ self._coefficient_covariance * self._solved_design, axis=1)
            variance = 1 / (self._solver.inverse_diagonal() - of_trend)[sites]
        else:
            local = MovingNeighborhood(self.points, self.values, self.variogram, _LEFT_OUT_NEIGHBORS, None)
            variance = local.leave_one_out(sites, monitor)["std"] ** 2
        return {"mean": self.values[sites] - self.weights[sites] * variance, "std": np.sqrt(variance)}
