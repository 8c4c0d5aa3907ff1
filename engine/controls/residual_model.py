"""The residuals that a method interpolates under geological controls, and the correction of its results.

Whichever method makes the map, it is given the same residuals rᵢ = E[Yᵢ] − f(xᵢ)ᵀβ of the latent field. Its estimates
then need the same ``Correction``: the external drift f(x)ᵀβ, and the variance from ``posterior_covariance``.

Cross-validation needs more, since a left-out hole has had its say in β and in the bounded values. Ignoring that would
flatter the map beside faults. For one hole at a time it is taken back as in regression: with the leverage h, an error
e (estimate minus observation) becomes e / (1 − h), where h is capped at 0.9. A bounded hole has no such formula, and
the posterior draws are reweighted instead. For a group of holes the posterior is found again from the others. In every
case the variogram and the throws' priors stay those of all the holes.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ..arrays import Array
from ..compute.lazy import lazy_property
from ..compute.tree import Tree, build_tree
from ..kriging.base import KrigingContext, fit_calibration, stored_calibration, variogram_fit_fields
from ..kriging.ordinary import OrdinaryKriging
from ..monitor import Monitor
from ..record import Fields, Record
from ..wrapper import fit_in_context, fitted_parameters
from .latent_field import LatentField
from .posterior_covariance import KrigingWeights, LocalKriging, PosteriorCovariance

_MAX_LEVERAGE = 0.9
_MIN_CHANCE_OF_BOUND = 0.02
"""It caps the importance weight of a draw."""
_MAX_CACHED_CORRECTIONS = 16


class ResidualModel:
    """All that the methods have in common under the same controls.

    residuals: (n,), the expected residuals, which a method interpolates. They are smoother than the true ones.
    reference_kriging: a kriging of drawn residuals, which are as rough as the true ones. It gives the error bars.
    variogram_fit: its variogram and calibration, which a kriging of ``residuals`` uses in place of its own.
    """

    def __init__(
        self, latent: LatentField, reference_kriging: OrdinaryKriging, monitor: Monitor, fitted: Record | None = None
    ) -> None:
        """``reference_kriging`` comes unfitted. ``fitted`` holds the ``fitted_parameters`` of an earlier model."""
        self.latent = latent
        self.reference_kriging = reference_kriging
        drawn = latent.points, latent.drawn_residuals, latent.variogram, latent.is_edge
        if fitted is None:
            roughness = fit_calibration(reference_kriging, *drawn, monitor)
        else:
            roughness = stored_calibration(fitted, *drawn, monitor)
        self.variogram_fit = latent.variogram, roughness
        context = KrigingContext(edge_points=latent.edge_points, fitted=fitted, variogram_fit=self.variogram_fit)
        fit_in_context(reference_kriging, context, latent.points, latent.drawn_residuals, monitor.quiet())

        self.residuals = latent.residuals(latent.posterior.values, latent.posterior.coefficients)
        self.is_bounded = latent.limits[0] < latent.limits[1]
        # With no drift, the unknowns matter only near a bounded site, and other targets are spared the kriging.
        self._uncertain_sites = self.is_bounded if latent.drift.size == 1 else None
        self._local_kriging = LocalKriging(latent.points, latent.variogram)
        self._covariance = PosteriorCovariance(latent.posterior, latent.design, latent.drift.covariate_columns)
        self._leave_out_cache: dict[bytes, Correction] = {}

    def fitted_parameters(self) -> Fields:
        variogram_fit = variogram_fit_fields(*self.variogram_fit)
        return variogram_fit | fitted_parameters(self.reference_kriging) | self.latent.fitted_parameters()

    def correction_at(self, points: Array) -> Correction:
        """The correction at points in compact runs. Thread-safe."""
        design = self.latent.drift.design(points)
        weights = self._local_kriging.weights_at(points, only_near=self._uncertain_sites)
        return self._correction(points, design, weights)

    def rows_near_bounds(self, points: Array) -> Array:
        """The rows of all points in compact runs that have a bounded site among their neighbours, and a few more."""
        return self._local_kriging.rows_within_reach(points, self._bounded_tree)

    @lazy_property
    def _bounded_tree(self) -> Tree:
        return build_tree(self.latent.points[self.is_bounded])

    def leave_one_out_correction(self, sites: Array, errors: Array, with_slopes: bool) -> Correction:
        """The correction at sites that are each left out in turn, given the method's ``errors`` in their residuals.

        A site's leverage is taken as the variance that the unknowns add there, over its kriging variance.
        ``with_slopes`` is false where the method solves for the covariates' slopes itself.
        """
        points = self.latent.points[sites]
        weights = self._local_kriging.weights_at(points, leave_one_out=True)
        correction = self._correction(points, self.latent.design[sites], weights)
        leverage = np.minimum(correction.variances(with_slopes) / weights.variances, _MAX_LEVERAGE)
        shift = errors * leverage / (1 - leverage)
        is_bounded = self.is_bounded[sites]
        if is_bounded.any():
            shift[is_bounded] = self._shift_without_bound(
                sites[is_bounded],
                errors[is_bounded],
                correction.root_of_bounds[is_bounded],
                weights.variances[is_bounded],
            )
            leverage[is_bounded] = 0.0
        for root in (correction.root_of_bounds, correction.root_of_throws, correction.root_of_slopes):
            root /= np.sqrt(1 - leverage)[:, None]
        return replace(correction, shift=correction.shift + shift)

    def leave_out_correction(self, sites: Array, kept: Array, monitor: Monitor) -> Correction:
        """The correction at sites that were estimated from the residuals that the mask ``kept`` marks."""
        key = sites.tobytes() + np.packbits(kept).tobytes()
        if key not in self._leave_out_cache:  # each method, and each level of confidence, asks for the same
            correction = self._refitted_correction(sites, kept, monitor)
            latest = list(self._leave_out_cache.items())[-(_MAX_CACHED_CORRECTIONS - 1) :]
            self._leave_out_cache = dict(latest) | {key: correction}
        return self._leave_out_cache[key]

    def _correction(self, points: Array, design: sparse.csr_matrix, weights: KrigingWeights) -> Correction:
        drift = design @ self.latent.posterior.coefficients
        return Correction(points, design, weights, drift, *self._covariance.roots_at(weights, design))

    def _shift_without_bound(self, sites: Array, errors: Array, root: Array, kriging_variances: Array) -> Array:
        """How far the estimate at each bounded site moves when its own bound is forgotten.

        Leverage has no formula for a bound. Importance sampling does it: each Gibbs draw counts inversely to the chance
        that it gives the site's bound.
        """
        draw_offsets = root * np.sqrt(root.shape[1] - 1)
        estimates = (errors + self.latent.posterior.values[sites])[:, None] + draw_offsets
        limits = self.latent.limits[:, sites, None]
        below_lower, below_upper = ndtr((limits - estimates) / np.sqrt(kriging_variances[:, None]))
        importance = 1 / np.maximum(below_upper - below_lower, _MIN_CHANCE_OF_BOUND)
        return np.average(draw_offsets, axis=1, weights=importance)

    def _refitted_correction(self, sites: Array, kept: Array, monitor: Monitor) -> Correction:
        """Find the posterior again from the ``kept`` sites, and krige the change that this makes to their residuals."""
        latent = self.latent
        points = latent.points[sites]
        design = latent.design[sites]
        kept_design = latent.design[kept]
        posterior = latent.posterior_from(kept, monitor)
        weights = LocalKriging(latent.points[kept], latent.variogram).weights_at(points)
        residual_changes = posterior.values - kept_design @ posterior.coefficients - self.residuals[kept]
        shift = weights.apply(residual_changes) + design @ posterior.coefficients
        covariance = PosteriorCovariance(posterior, kept_design, latent.drift.covariate_columns)
        roots = covariance.roots_at(weights, design)
        weights = replace(weights, sites=np.flatnonzero(kept)[weights.sites])  # numbered among all sites again
        return Correction(points, design, weights, shift, *roots)


@dataclass(frozen=True)
class Correction:
    """What turns a method's estimates of the residuals into those of the latent field, with a row for each target."""

    points: Array
    design: sparse.csr_matrix
    weights: KrigingWeights
    shift: Array
    """To add to the estimates: the drift, and in cross-validation the effect of leaving sites out."""
    root_of_bounds: Array
    """(targets, columns), whose squares add up along a row to the variance that the bounded values leave."""
    root_of_throws: Array
    """The same for the throws, with the edge's shapes."""
    root_of_slopes: Array
    """The same for the covariates' slopes."""

    def variances(self, with_slopes: bool) -> Array:
        """The variance that the unknowns add at each target."""
        roots = [self.root_of_bounds, self.root_of_throws]
        if with_slopes:
            roots.append(self.root_of_slopes)
        return np.sum([np.einsum("ij,ij->i", root, root) for root in roots], axis=0)

    def covariance_root(self) -> Array:
        """L, such that LLᵀ is the covariance that the unknowns add between targets. It is zero in a covariate's gap."""
        return np.nan_to_num(np.hstack([self.root_of_bounds, self.root_of_throws, self.root_of_slopes]))


@dataclass
class ResidualModelCache:
    """The latest model of some estimators that have the same controls, so that the same samples are fitted once."""

    settings: tuple[Any, ...] = ()
    samples: Array = field(default_factory=lambda: np.empty(0))
    model: ResidualModel | None = None
