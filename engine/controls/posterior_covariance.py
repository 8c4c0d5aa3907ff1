"""How the posterior covariance of the coefficients and of the bounded values carries over to the map.

A throw that few holes see, or a hole that stopped short, leaves the map uncertain beyond the method's own variance.
With kriging weights λᵢ, the estimate of the latent field at x is

    Y*(x) = Σ λᵢ (Yᵢ − f(xᵢ)ᵀβ) + f(x)ᵀβ

It is linear in the unknowns. So changes δY of the bounded values and δβ of the coefficients move it by

    δY*(x) = Σ λᵢ (δYᵢ − f(xᵢ)ᵀδβ) + f(x)ᵀδβ

The posterior covariance is held as a square root: columns (δY, δβ) whose outer products add up to it. Each column gives
one δY*(x). The sum of their squares is the variance that is added at x, and the sum of their products at two places is
the covariance, which a volume's error needs. For β this is the drift term of the universal kriging variance.

Not every method has weights, so the λᵢ are always those of ordinary kriging from the 12 nearest sites.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.lanes import LANES, load, splat, store
from ..compute.tree import Tree, build_tree, nearest
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .posterior import DriftPosterior

_NEIGHBORS = 12
_MAX_THROW_COLUMNS = 64
_TARGETS_PER_RUN = 16


class PosteriorCovariance:
    """The square root of the posterior covariance, in three groups of columns.

    There is one for each Gibbs draw of the bounded values, then those of the throws (with the edge's shapes), and then
    those of the covariates' slopes.
    """

    def __init__(self, posterior: DriftPosterior, design: sparse.csr_matrix, covariate_columns: slice) -> None:
        draw_count = posterior.value_draws.shape[1]
        draw_scale = 1 / np.sqrt(max(draw_count - 1, 1))
        root_of_bounds = draw_scale * _centred(posterior.coefficient_shifts)
        root_of_throws = _compressed(posterior.covariance_root[:, 1 : covariate_columns.start])
        root_of_slopes = posterior.covariance_root[:, covariate_columns]
        groups = [root_of_bounds, root_of_throws, root_of_slopes]
        self._group_ends = np.cumsum([group.shape[1] for group in groups])
        padding = -self._group_ends[-1] % (2 * LANES)  # the kernel takes two vectors of columns at a time
        self._coefficient_changes = np.pad(np.hstack(groups), ((0, 0), (0, padding)))  # δβ
        self._residual_changes = np.ascontiguousarray(-(design @ self._coefficient_changes))  # δY − Fδβ
        self._residual_changes[posterior.bounded_sites, :draw_count] += draw_scale * _centred(posterior.value_draws)

    def roots_at(self, weights: KrigingWeights, design: sparse.csr_matrix) -> list[Array]:
        """δY* at some targets, as three arrays (targets, columns): of the bounds, the throws and the slopes."""
        design_rows = design.data, design.indices.astype(np.int64), design.indptr.astype(np.int64)
        changes = _changes_of_estimates(
            weights.sites, weights.weights, self._residual_changes, *design_rows, self._coefficient_changes
        )
        return np.split(changes, self._group_ends, axis=1)[:3]


@dataclass(frozen=True)
class KrigingWeights:
    """Ordinary kriging from the nearest sites, with a row for each target."""

    sites: Array
    """(targets, neighbours), the nearest first."""
    weights: Array
    variances: Array
    """The kriging variances."""
    nearest_distances: Array

    def apply(self, values: Array) -> Array:
        """The kriging estimates from values at all sites."""
        return np.einsum("ij,ij->i", self.weights, values[self.sites])


class LocalKriging:
    """A small ordinary kriging that stands in for any method, where only a correction or a variance is wanted."""

    def __init__(self, points: Array, variogram: Variogram) -> None:
        self._variogram = variogram
        self._origin = points.min(axis=0)
        self._tree = build_tree(points)
        self._isotropic_sites = variogram.isotropic(points - self._origin)
        self._covariance = covariance_of(variogram, self._isotropic_sites)

    def weights_at(self, targets: Array, leave_one_out: bool = False, only_near: Array | None = None) -> KrigingWeights:
        """Krige the targets. With ``leave_one_out`` they are sites, and each is left out of its own neighbours.

        A target with no neighbour among the sites that the mask ``only_near`` marks gets no weights, and no variance.
        """
        site_count = len(self._isotropic_sites)
        skipped = 1 if leave_one_out else 0
        distances, sites = nearest(self._tree, targets, min(_NEIGHBORS + skipped, site_count))
        sites = np.ascontiguousarray(sites[:, skipped:])
        rows = np.arange(len(sites)) if only_near is None else np.flatnonzero(only_near[sites].any(axis=1))

        # The solver takes one list of points, and for each system the numbers of the neighbours and of the target.
        points = np.vstack([self._isotropic_sites, self._variogram.isotropic(targets[rows] - self._origin)])
        members = np.column_stack([sites[rows], site_count + np.arange(len(rows))])
        results = np.empty((3, len(rows)))
        solved_weights = np.empty((len(rows), sites.shape[1]))
        krige_batch(self._covariance, points, np.zeros(len(points)), members, results, solved_weights, True)

        weights = np.zeros(sites.shape)
        weights[rows] = solved_weights
        variances = np.zeros(len(sites))
        variances[rows] = results[1]
        return KrigingWeights(sites, weights, variances, distances[:, skipped])

    def rows_within_reach(self, targets: Array, some_sites: Tree) -> Array:
        """The rows of the targets that may have one of ``some_sites`` as a neighbour. A run is tested as a whole.

        If the last neighbour of a run's centre is d away, and its targets are within r, all their neighbours are within
        d + 2r of the centre.
        """
        starts = np.arange(0, len(targets), _TARGETS_PER_RUN)
        low = np.minimum.reduceat(targets, starts)
        high = np.maximum.reduceat(targets, starts)
        centres = (low + high) / 2
        distances, _ = nearest(self._tree, centres, min(_NEIGHBORS, len(self._isotropic_sites)))
        reaches = distances[:, -1] + np.linalg.norm(high - low, axis=1)
        is_near = nearest(some_sites, centres, 1)[0][:, 0] <= reaches * (1 + 1e-6)
        return np.flatnonzero(np.repeat(is_near, _TARGETS_PER_RUN)[: len(targets)])


def _compressed(root: Array) -> Array:
    """Add columns together with random signs, to leave at most ``_MAX_THROW_COLUMNS``.

    That keeps the covariance on average. Few of the columns that share a slot matter at any one place.
    """
    count = root.shape[1]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], count)
    columns = np.arange(count)
    slots = sparse.csr_matrix((signs, (columns % _MAX_THROW_COLUMNS, columns)), (_MAX_THROW_COLUMNS, count))
    return (slots @ root.T).T[:, :count]


def _centred(columns: Array) -> Array:
    return columns - columns.mean(axis=1, keepdims=True) if columns.size else columns


@compiled
def _changes_of_estimates(
    sites: Array,
    weights: Array,
    residual_changes: Array,
    entries: Array,
    columns: Array,
    row_starts: Array,
    coefficient_changes: Array,
) -> Array:
    """δY* for every target and column. ``entries``, ``columns`` and ``row_starts`` are the targets' sparse design."""
    width = residual_changes.shape[1]
    changes = np.empty((len(sites), width))
    for target in range(len(sites)):
        for first_column in range(0, width, 2 * LANES):
            first_vector = second_vector = splat(0.0)
            # A target that was not kriged has no weights.
            for k in range(sites.shape[1] if weights[target, 0] else 0):
                offset = sites[target, k] * width + first_column
                weight = splat(weights[target, k])
                first_vector = first_vector + weight * load(residual_changes, offset)
                second_vector = second_vector + weight * load(residual_changes, offset + LANES)
            for k in range(row_starts[target], row_starts[target + 1]):
                offset = columns[k] * width + first_column
                weight = splat(entries[k])
                first_vector = first_vector + weight * load(coefficient_changes, offset)
                second_vector = second_vector + weight * load(coefficient_changes, offset + LANES)
            store(changes, target * width + first_column, first_vector)
            store(changes, target * width + first_column + LANES, second_vector)
    return changes
