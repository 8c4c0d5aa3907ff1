"""The estimation variance of a mining panel: for a square grid of holes, and by block kriging for any pattern."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..compute.products import matrix_product
from ..compute.threads import chunks
from ..monitor import Monitor
from ..space.sites import median_spacing
from ..variogram.covariance import Covariance, covariance_at_squared_distances, covariance_of
from ..variogram.model import Variogram

_QUADRATURE_ORDER = 24
_MIN_NUGGET_SHARE = 1e-6
"""Of the variance. It keeps the systems of a smooth variogram solvable."""
_PAIRS_AT_ONCE = 1_000_000

GroundTest = Callable[[Array], Array]
"""Says whether each of some points (..., 2) is on the ground that may be mined."""


def extension_variance(variogram: Variogram, side: float) -> float:
    """The variance of extending a central hole to its square V: 2 γ̄(centre, V) − γ̄(V, V)."""
    centre_to_square, within_square = _mean_semivariances(variogram, side)
    return 2 * centre_to_square - within_square


def variance_about_the_mean(variance: float, holes: Array, area: float) -> float:
    """The estimation variance of a panel that is given the mean of n uncorrelated holes: C̄(V, V) + variance / n.

    The ground is taken to vary in patches as wide as the holes are apart, which are the widest that escape them.
    """
    patches = Variogram.spherical(variance, median_spacing(holes))
    _, within_square = _mean_semivariances(patches, math.sqrt(area))
    return variance - within_square + variance / len(holes)


def _mean_semivariances(variogram: Variogram, side: float) -> tuple[float, float]:
    """γ̄(centre, V) and γ̄(V, V) of a square V, by Gauss-Legendre quadrature.

    Along each axis, the lag between two points of the square has a triangular density.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_ORDER)
    lags = np.concatenate([nodes - 1, nodes + 1]) / 2
    uniform = np.tile(weights, 2) / 4
    triangular = 2 * uniform * (1 - np.abs(lags))
    offsets = side * np.stack(np.meshgrid(lags, lags), axis=-1).reshape(-1, 2)
    distances = np.linalg.norm(variogram.isotropic(offsets), axis=1).reshape(len(lags), len(lags))
    centre_to_square = uniform @ variogram(distances / 2) @ uniform
    within_square = triangular @ variogram(distances) @ triangular
    return float(centre_to_square), float(within_square)


def grid_panel_std(variogram: Variogram, spacing: float, area: float) -> float:
    """The standard error of a panel's mean from a square grid: √(v / N), for N = area / spacing² independent squares.

    It overstates the error of block kriging where the variogram is smooth, or the panel is smaller than one square.
    """
    return math.sqrt(max(extension_variance(variogram, spacing), 0.0) * spacing**2 / area)


def widest_spacing(variogram: Variogram, area: float, max_std: float) -> float:
    """The spacing at which ``grid_panel_std`` is ``max_std``. It is infinite if a hole in 10,000 panels would do."""

    def excess(spacing: float) -> float:
        return grid_panel_std(variogram, spacing, area) - max_std

    widest = 100 * math.sqrt(area)
    return math.inf if excess(widest) <= 0 else float(brentq(excess, 0.0, widest, rtol=1e-6))


class _Detail(NamedTuple):
    """How finely a panel is kriged, if it holds up to ``max_holes``."""

    max_holes: float
    points_across: int
    neighbors: int
    groups_across: int
    """Holes that share a square this many times narrower than the panel count as one, with a smaller nugget."""


_DETAILS = (_Detail(8, 8, 24, 8), _Detail(40, 12, 72, 8), _Detail(math.inf, 18, 200, 12))


class Panels:
    """A panel of one ``area`` round each of ``centres`` (m, 2), which lie on the ground.

    A panel is a square. Beside an edge of the ground it grows inward to keep its area, to at most twice its side.
    """

    def __init__(self, centres: Array, area: float, is_ground: GroundTest) -> None:
        self._centres = centres
        self._side = math.sqrt(area)
        self._is_ground = is_ground

    def means(self, values_at: Callable[[Array], Array]) -> Array:
        """The mean over each panel of a function of points (..., 2)."""
        offsets = self._window(_DETAILS[0])
        means = []
        for part in chunks(len(self._centres), _PAIRS_AT_ONCE // len(offsets)):
            chosen, weights = self._discretise(self._centres[part], offsets)
            means.append(np.sum(weights * values_at(self._centres[part, None] + offsets[chosen]), axis=1))
        return np.concatenate(means)

    def block_kriging_variances(self, holes: Array, variogram: Variogram, monitor: Monitor) -> Array:
        """The ordinary block kriging variance of each panel's mean, from the nearest ``holes`` (n, 2).

        The nugget averages out over a panel, so it enters only the holes' own covariances.
        """
        reach = 2 * self._side
        corners = [self._centres.min(axis=0) - reach, self._centres.max(axis=0) + reach]
        covariance = covariance_of(variogram, variogram.isotropic(np.vstack([holes, *corners])))
        hole_counts = cKDTree(holes).query_ball_point(self._centres, self._side / 2, p=np.inf, return_length=True)
        levels = np.searchsorted([detail.max_holes for detail in _DETAILS], hole_counts)
        variances = np.empty(len(self._centres))
        for level in np.unique(levels):
            at_level = levels == level
            centres = self._centres[at_level]
            variances[at_level] = self._krige(centres, holes, variogram, covariance, _DETAILS[level], monitor)
        return np.maximum(variances, 0)

    def _krige(
        self,
        centres: Array,
        holes: Array,
        variogram: Variogram,
        covariance: Covariance,
        detail: _Detail,
        monitor: Monitor,
    ) -> Array:
        structured = covariance._replace(nugget=0.0)
        groups, counts = _grouped(holes, self._side / detail.groups_across)
        nuggets = covariance.nugget / counts + _MIN_NUGGET_SHARE * covariance.variance
        tree = cKDTree(groups)
        ranks = list(range(1, min(detail.neighbors, len(groups)) + 1))
        offsets = self._window(detail)
        isotropic_offsets = variogram.isotropic(offsets)
        isotropic_groups = variogram.isotropic(groups)
        in_window = covariance_at_squared_distances(
            structured, cdist(isotropic_offsets, isotropic_offsets, "sqeuclidean")
        )

        variances = []
        for part in chunks(len(centres), _PAIRS_AT_ONCE // (detail.neighbors * detail.points_across**2)):
            monitor.check()
            chosen, weights = self._discretise(centres[part], offsets)
            window_weights = np.zeros((len(chosen), len(offsets)))
            np.put_along_axis(window_weights, chosen, weights, axis=1)
            block_to_block = np.sum(matrix_product(window_weights, in_window) * window_weights, axis=1)

            neighbors = tree.query(centres[part] + window_weights @ offsets, ranks)[1]
            places = isotropic_groups[neighbors] - variogram.isotropic(centres[part])[:, None]
            hole_to_point = _covariances(structured, places, isotropic_offsets[chosen])
            hole_to_block = np.einsum("phk,pk->ph", hole_to_point, weights)
            hole_to_hole = _covariances(structured, places, places)
            np.einsum("phh->ph", hole_to_hole)[...] += nuggets[neighbors]
            variances.append(_ordinary_kriging_variances(block_to_block, hole_to_block, hole_to_hole))
        return np.concatenate(variances)

    def _window(self, detail: _Detail) -> Array:
        """The offsets of a lattice that is twice as wide as a panel, in square rings from its centre outward."""
        steps = np.arange(-detail.points_across, detail.points_across) + 0.5
        offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        order = np.lexsort((np.hypot(*offsets.T), np.abs(offsets).max(axis=1)))
        return offsets[order] * self._side / detail.points_across

    def _discretise(self, centres: Array, offsets: Array) -> tuple[Array, Array]:
        """Each panel's points, as indices of ``offsets``, and their weights, which sum to one."""
        is_ground = self._is_ground(centres[:, None] + offsets)
        is_ground[~is_ground.any(axis=1), :4] = True
        chosen = np.argsort(~is_ground, axis=1, kind="stable")[:, : len(offsets) // 4]
        is_used = np.take_along_axis(is_ground, chosen, axis=1)
        return chosen, is_used / is_used.sum(axis=1, keepdims=True)


def _grouped(holes: Array, side: float) -> tuple[Array, Array]:
    """The centroid of the holes in each square of a lattice, and their count."""
    labels = np.unique(np.floor(holes / side) @ [1, 1j], return_inverse=True)[1]
    counts = np.bincount(labels)
    centroids = np.column_stack([np.bincount(labels, axis) for axis in holes.T]) / counts[:, None]
    return centroids, counts


def _covariances(covariance: Covariance, first: Array, second: Array) -> Array:
    """Between points (panels, i, 2) and (panels, j, 2), as (panels, i, j)."""
    squares = (first[:, :, None, 0] - second[:, None, :, 0]) ** 2
    squares += (first[:, :, None, 1] - second[:, None, :, 1]) ** 2
    return covariance_at_squared_distances(covariance, squares)


def _ordinary_kriging_variances(block_to_block: Array, hole_to_block: Array, hole_to_hole: Array) -> Array:
    """C̄(V, V) − cᵀC⁻¹c + (1 − 1ᵀC⁻¹c)² / 1ᵀC⁻¹1 for each panel."""
    solved = np.linalg.solve(hole_to_hole, np.stack([hole_to_block, np.ones(hole_to_block.shape)], axis=-1))
    simple_weights = solved[..., 0]
    simple_variances = block_to_block - np.sum(simple_weights * hole_to_block, axis=1)
    return simple_variances + (1 - simple_weights.sum(axis=1)) ** 2 / solved[..., 1].sum(axis=1)
