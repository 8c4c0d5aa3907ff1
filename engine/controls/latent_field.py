"""Fitting the latent field: the Gaussian surface behind the samples.

Faulted, barren and half-drilled holes do not look like samples of one smooth surface, and a variogram of their raw
values would be far too rough. They are taken as partial views of a latent field

    Y(x) = f(x)ᵀβ + R(x)

whose residual R is continuous, and which goes below zero where the seam is absent. Three things are unknown: the
variogram of R, the drift's coefficients β, and Y at the holes that only bound it. The first needs the other two, and
they need it, so they are found in turn, by stochastic EM (Celeux and Diebolt 1985). Each round:

1. fits the variogram to the current residuals;
2. updates the prior variances of the throws, by empirical Bayes (MacKay 1992);
3. finds the posterior of β and of the bounded values (``posterior``);
4. takes one *draw* from it for the next residuals. The posterior mean would be too smooth, and bias the variogram.

There are one to four rounds, with no test of convergence. The drift functions are those of ``drift``: a throw for each
fault and for each stretch along it, three dome shapes inside a zero edge, and a slope for each covariate. Their
constant column is left empty, so the residuals keep their mean. ``floor`` is the value that stands for no thickness:
zero, or its transform. ``edge_points`` are the samples of zero that stand for the deposit's outline.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..estimator import is_among
from ..kriging.solver import predecessors
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from ..record import TINY, Fields, Record
from ..space.sites import median_spacing
from ..variogram.automatic import fit_to_sites
from ..variogram.likelihood import MAX_LIKELIHOOD_TARGETS
from ..variogram.model import Variogram
from ..variogram.nugget_floor import with_nugget_floor
from ..variogram.spec import VariogramSpec
from ..variogram.stored import variogram_from
from .drift import Drift
from .fault_drift import FaultDrift
from .inputs import Bounds, Controls
from .posterior import DriftPosterior, GeneralisedLeastSquares

MAX_SAMPLES = 250_000
_THROW_VARIATION = 0.15
"""The usual variance of a throw along its trace, over the square of its mean."""
_PRIOR_UPDATES = 4
_DRAWS_IN_EARLY_ROUNDS = 8
_DRAWS_IN_LAST_ROUND = 64
_DRAWS_IN_VALIDATION = 32


class LatentField:
    """The latent field, fitted to n distinct sites when it is made.

    variogram: that of the residual R.
    drift, design: the functions f, and their values F at the sites.
    limits: (2, n), between which Y lies at each site. They are equal where it was measured.
    posterior: that of β and of the bounded values.
    drawn_residuals: (n,), Y − Fβ for one draw of them. They are as rough as the true residuals.
    degrees_of_freedom_factor: on a cell's variance and on a volume's error, since the same sites gave both the drift
        and the variogram. It is 1 for a given variogram.
    """

    def __init__(
        self,
        controls: Controls,
        points: Array,
        values: Array,
        floor: float,
        edge_points: Array,
        variogram: Variogram | VariogramSpec,
        monitor: Monitor,
        fitted: Record | None = None,
    ) -> None:
        """A value of ``floor`` is a pinch-out, if the controls say so.

        The sites that are also in ``edge_points`` were not measured, and tell nothing of the variogram. ``fitted``
        holds the variogram and the ``fitted_parameters`` of an earlier fit, which then take the place of the rounds.
        """
        if points.shape[1] != 2 or len(points) > MAX_SAMPLES:
            raise InputError(f"Geological controls take at most {MAX_SAMPLES:,} samples, with two coordinates each.")
        self.points = points
        self.edge_points = edge_points
        self.is_edge = is_among(points, edge_points)
        is_hole = ~self.is_edge
        self._holes = points[is_hole]
        self.limits = np.array([values, values])
        self.limits[:, is_hole] = controls.limits(self._holes, values[is_hole], floor)
        _warn_of_unused_bounds(controls.bounds, points, monitor)
        self.drift = Drift(controls, self._holes)
        self.design = self.drift.design_of_scattered(points)

        start = np.clip(values, *self.limits)
        self._sample_variance = float(start.var()) or 1.0
        # The priors on β are normal about zero. A precision of zero is a flat prior: the constant's and the slopes'.
        self._prior_precisions = np.zeros(self.drift.size)
        mean_square_thickness = np.mean((start[is_hole] - floor) ** 2) or 1.0
        self._prior_precisions[self.drift.edge_columns] = 1 / mean_square_thickness
        self._throw_variances = np.empty(0)
        given = variogram.complete() if isinstance(variogram, VariogramSpec) else variogram
        if fitted is None:
            self._run_stochastic_em(start, given or variogram, monitor)
        else:
            self._adopt(start, fitted, monitor)
        self.degrees_of_freedom_factor = 1.0 if given else self._degrees_of_freedom_factor()

    def fitted_parameters(self) -> Fields:
        """What the rounds found besides the variogram. The posterior of β follows from these by least squares."""
        posterior = self.posterior
        mean_throw_variances, stretch_variances = self._throw_variances.reshape(2, -1).tolist()
        return {
            "mean_throw_variances": mean_throw_variances,
            "stretch_variances": stretch_variances,
            "bounded_values": posterior.values[posterior.bounded_sites],
            "bounded_draws": posterior.value_draws,
            "drawn_residuals": self.drawn_residuals,
        }

    def residuals(self, values: Array, coefficients: Array) -> Array:
        """Y − Fβ at the sites."""
        return values - self.design @ coefficients

    def parameters(self) -> dict[str, Any]:
        """The throws, the slopes and their standard errors by name, for logs and reports."""
        parameters: dict[str, Any] = {}
        drift = self.drift
        coefficients = self.posterior.coefficients
        stds = np.linalg.norm(self.posterior.covariance_root, axis=1)
        if drift.faults:
            throws = np.abs(coefficients[drift.fault_columns][drift.faults.is_mean_throw])
            throw_stds = stds[drift.fault_columns][drift.faults.is_mean_throw]
            parameters["Fault traces"] = len(throws)
            parameters["Traces with a clear throw"] = int(np.sum(throws > 2 * throw_stds))
            parameters["Largest mean throw"] = float(throws.max())
        slopes = coefficients[drift.covariate_columns] / drift.covariates.stds
        slope_stds = stds[drift.covariate_columns] / drift.covariates.stds
        for number, (name, slope, std) in enumerate(zip(drift.covariates.names, slopes, slope_stds, strict=True), 1):
            parameters[f"Covariate {number}"] = name
            parameters[f"Slope {number}"] = float(slope)
            parameters[f"Slope error {number}"] = float(std)
        if len(self.posterior.bounded_sites):
            parameters["Bounded or barren sites"] = len(self.posterior.bounded_sites)
        return parameters

    def posterior_from(self, kept: Array, monitor: Monitor) -> DriftPosterior:
        """The posterior from the sites that the mask ``kept`` marks, at the fitted variogram and priors."""
        points = self.points[kept]
        precisions = self._prior_precisions.copy()
        # A covariate may be constant over what is left, so its slope gets a weak prior.
        precisions[self.drift.covariate_columns] = 1e-4 / self._sample_variance
        neighbors = _vecchia_neighbors(points, monitor)
        regression = GeneralisedLeastSquares(points, neighbors, self.design[kept], self.variogram, monitor)
        return regression.posterior(self.posterior.values[kept], self.limits[:, kept], precisions, _DRAWS_IN_VALIDATION)

    def _adopt(self, start: Array, fitted: Record, monitor: Monitor) -> None:
        self.variogram = variogram_from(fitted.record("variogram"))
        if self.drift.faults is not None:
            trace_count = len(self.drift.faults.traces)
            mean_throw_variances = fitted.numbers("mean_throw_variances", trace_count, TINY)
            stretch_variances = fitted.numbers("stretch_variances", trace_count, TINY)
            self._set_throw_priors(self.drift.faults, np.array(mean_throw_variances + stretch_variances))
        bounded = np.flatnonzero(self.limits[0] < self.limits[1])
        values = start.copy()
        values[bounded] = fitted.array("bounded_values", (len(bounded),))
        draws = fitted.array("bounded_draws", (len(bounded), None))
        if len(bounded) and draws.shape[1] < 2:
            fitted.refuse("bounded_draws", "two or more draws")
        neighbors = _vecchia_neighbors(self.points, monitor)
        regression = GeneralisedLeastSquares(self.points, neighbors, self.design, self.variogram, monitor.steady())
        self.posterior = regression.posterior_of_draws(values, bounded, draws, self._prior_precisions)
        self.drawn_residuals = fitted.array("drawn_residuals", (len(values),))

    def _run_stochastic_em(self, values: Array, variogram: Variogram | VariogramSpec, monitor: Monitor) -> None:
        """The rounds of the module's docstring, from first ``values`` that lie within the limits."""
        neighbors = _vecchia_neighbors(self.points, monitor)
        residuals = self._least_squares_residuals(values)
        rng = np.random.default_rng(0)
        rounds = self._variograms_of_rounds(variogram)
        for number, model in enumerate(rounds, 1):
            is_last = number == len(rounds)
            if isinstance(model, VariogramSpec):
                model = self._fit_variogram(residuals[~self.is_edge], model, is_last, monitor.quiet())
            self.variogram = with_nugget_floor(model, self.points, residuals, monitor if is_last else monitor.quiet())
            regression = GeneralisedLeastSquares(self.points, neighbors, self.design, self.variogram, monitor.steady())
            self._update_throw_priors(regression, values)
            draws = _DRAWS_IN_LAST_ROUND if is_last else _DRAWS_IN_EARLY_ROUNDS
            self.posterior = regression.posterior(values, self.limits, self._prior_precisions, draws, seed=number)
            values = self.posterior.values
            drawn_values, drawn_coefficients = self.posterior.draw(-1, rng)
            residuals = self.residuals(drawn_values, drawn_coefficients)
            monitor.progress(number / len(rounds))
        self.drawn_residuals = residuals

    def _variograms_of_rounds(self, variogram: Variogram | VariogramSpec) -> list[Variogram | VariogramSpec]:
        """What is fixed of each round's variogram.

        Early rounds fit an isotropic exponential one, which is quicker, as far as the user has left that open.
        """
        has_bounds = bool((self.limits[0] < self.limits[1]).any())
        if isinstance(variogram, Variogram):
            return [variogram, variogram] if has_bounds else [variogram]
        if has_bounds:
            early_rounds = 3
        elif self.drift.faults or self.drift.edge:
            early_rounds = 2
        else:
            early_rounds = 1
        simple = replace(variogram, model=variogram.model or "exponential")
        if variogram.azimuth is None and variogram.ratio is None:
            simple = replace(simple, ratio=1.0)
        rounds: list[Variogram | VariogramSpec] = [simple] * early_rounds
        return [*rounds, variogram]

    def _least_squares_residuals(self, values: Array) -> Array:
        """The first residuals: the edge's shapes and the covariates are taken off by ordinary least squares."""
        design = self.design[:, self.drift.fault_columns.stop :].toarray()
        coefficients = np.linalg.lstsq(design, values - values.mean(), rcond=None)[0]
        return values - design @ coefficients

    def _fit_variogram(self, residuals: Array, spec: VariogramSpec, is_last: bool, monitor: Monitor) -> Variogram:
        negligible = 1e-14 * self._sample_variance
        if residuals.var() <= negligible:  # the drift explains everything
            return Variogram.exponential(negligible, median_spacing(self.points), negligible)
        max_targets = MAX_LIKELIHOOD_TARGETS if is_last else MAX_LIKELIHOOD_TARGETS // 4
        return fit_to_sites(self._holes, residuals, spec, monitor, max_targets)

    def _degrees_of_freedom_factor(self) -> float:
        """(n − 1) / (n − 1 − p), at most 2. In p a coefficient counts as 1 − its posterior over its prior variance."""
        # The first coefficient is the constant mean, which n − 1 has counted already.
        posterior_variances = np.sum(self.posterior.covariance_root[1:] ** 2, axis=1)
        effective_count = np.sum(1 - self._prior_precisions[1:] * posterior_variances)
        return 1 / (1 - float(np.clip(effective_count / (len(self._holes) - 1), 0, 0.5)))

    def _update_throw_priors(self, regression: GeneralisedLeastSquares, values: Array) -> None:
        """Estimate each trace's two prior variances, of its mean throw and of its stretches, as MacKay (1992) does.

        The variance of a group of coefficients becomes Σβ² / Σγ, where γ = 1 − posterior variance / prior variance says
        how well the holes determine each. It is shrunk to that of all traces, so one that few holes see follows them.
        """
        faults = self.drift.faults
        if faults is None:
            return
        columns = self.drift.fault_columns
        precisions = self._prior_precisions
        trace_count = len(faults.traces)
        variance_at_spacing = float(self.variogram(median_spacing(self.points)))
        if not precisions[columns].any():  # the first round
            variation = np.where(faults.is_mean_throw, 1, _THROW_VARIATION)
            precisions[columns] = 1 / (self._sample_variance * faults.relative_variances * variation)
        group = _prior_groups(faults)

        def sums_by_trace(terms: Array) -> Array:
            """(2, traces): for the mean throws, and for the stretches."""
            return np.bincount(group, terms, 2 * trace_count).reshape(2, -1)

        for _ in range(_PRIOR_UPDATES):
            coefficients, root = regression.solve(values, precisions)
            gammas = 1 - np.sum(root[columns] ** 2, axis=1) * precisions[columns]
            throw_squares, stretch_squares = sums_by_trace(coefficients[columns] ** 2 / faults.relative_variances)
            throw_gammas, stretch_gammas = sums_by_trace(np.maximum(gammas, 0))
            # Each ratio has a few pseudo-observations of the value that it is shrunk to.
            pooled_variance = (throw_squares.sum() + variance_at_spacing) / (throw_gammas.sum() + 1)
            throw_variances = (throw_squares + 0.5 * pooled_variance) / (throw_gammas + 0.5)
            relative_squares = np.sum(stretch_squares / throw_variances)
            pooled_variation = (relative_squares + 2 * _THROW_VARIATION) / (stretch_gammas.sum() + 2)
            stretch_variances = (stretch_squares + 2 * pooled_variation * throw_variances) / (stretch_gammas + 2)
            self._set_throw_priors(faults, np.concatenate([throw_variances, stretch_variances]))

    def _set_throw_priors(self, faults: FaultDrift, group_variances: Array) -> None:
        self._throw_variances = group_variances
        variances = group_variances[_prior_groups(faults)] * faults.relative_variances
        self._prior_precisions[self.drift.fault_columns] = 1 / variances


def _prior_groups(faults: FaultDrift) -> Array:
    """The prior variance that each fault column has: those of the traces' mean throws, and then of their stretches."""
    return np.where(faults.is_mean_throw, faults.trace_of_column, faults.trace_of_column + len(faults.traces))


def _warn_of_unused_bounds(bounds: Bounds | None, points: Array, monitor: Monitor) -> None:
    if bounds is None:
        return
    lower, _ = bounds.limits_at(points)
    unused = len(np.unique(bounds.points, axis=0)) - np.sum(~np.isnan(lower))
    if unused:
        monitor.warn(
            Notice(
                f"{counted(unused, 'bound', 'is', 'are')} at no sample's site, and so without effect.",
                weight=Weight.MINOR,
            )
        )


def _vecchia_neighbors(points: Array, monitor: Monitor) -> Array:
    count = 30 if len(points) <= 2000 else 16
    return predecessors(points, count, monitor.steady())
