"""How the doubt about the unknowns spreads from the sites to the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.lanes import LANES, load, splat, store
from ..compute.tree import build_tree, nearest
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .posterior import DriftPosterior

_NEIGHBORS = 12
_MOST_COLUMNS = 64


@dataclass(frozen=True)
class Weights:
    """Those of ordinary kriging from the nearest sites, with a row a target."""

    sites: Array
    weights: Array
    variances: Array
    distances: Array

    def of(self, values: Array) -> Array:
        return np.einsum("ij,ij->i", self.weights, values[self.sites])


class LocalKriging:
    """A small kriging that stands in for any method, where only a correction or a variance is wanted."""

    def __init__(self, points: Array, variogram: Variogram) -> None:
        self._variogram = variogram
        self._origin = points.min(axis=0)
        self._tree = build_tree(points)
        self._frame = variogram.isotropic(points - self._origin)
        self._covariance = covariance_of(variogram, self._frame)

    def __call__(self, targets: Array, without_own: bool = False, only: Array | None = None) -> Weights:
        """A target with none of the sites that the mask ``only`` marks gets no weights, and no variance."""
        own = int(without_own)
        distances, sites = nearest(self._tree, targets, min(_NEIGHBORS + own, len(self._frame)))
        distances = distances[:, own:]
        sites = np.ascontiguousarray(sites[:, own:])
        rows = np.arange(len(sites)) if only is None else np.flatnonzero(only[sites].any(axis=1))
        places = np.vstack([self._frame, self._variogram.isotropic(targets[rows] - self._origin)])
        members = np.column_stack([sites[rows], len(self._frame) + np.arange(len(rows))])
        out = np.empty((3, len(rows)))
        solved = np.empty((len(rows), sites.shape[1]))
        krige_batch(self._covariance, places, np.zeros(len(places)), members, out, solved, True)
        weights = np.zeros(sites.shape)
        variances = np.zeros(len(sites))
        weights[rows] = solved
        variances[rows] = out[1]
        return Weights(sites, weights, variances, distances[:, 0])


class PosteriorCovariance:
    """Columns of changes to the residuals and to the coefficients, whose squares add up to their variance."""

    def __init__(self, unknowns: DriftPosterior, design: sparse.csr_matrix, slopes: slice) -> None:
        throws = slice(1, slopes.start)  # with the dome's shapes
        draws = unknowns.draws.shape[1]
        count = throws.stop - throws.start
        # Past a limit, columns share a slot with random signs. Few of those that meet there matter at one place.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], count)
        slots = sparse.csr_matrix((signs, (np.arange(count) % _MOST_COLUMNS, np.arange(count))), (_MOST_COLUMNS, count))
        of_throws = (slots @ unknowns.root[:, throws].T).T[:, :count]
        centred = _centred(unknowns.shifts)
        scale = 1 / np.sqrt(max(draws - 1, 1))
        changes = np.hstack([scale * centred, of_throws, unknowns.root[:, throws.stop :]])
        self._ends = np.cumsum([draws, of_throws.shape[1], len(changes) - throws.stop])
        self._of_drift = np.pad(changes, ((0, 0), (0, -changes.shape[1] % (2 * LANES))))
        self._of_sites = np.ascontiguousarray(-(design @ self._of_drift))
        self._of_sites[unknowns.bounded, :draws] += scale * _centred(unknowns.draws)

    def at(self, weights: Weights, design: sparse.csr_matrix) -> list[Array]:
        """The changes to the estimates, (targets, columns): those of the bounds, the throws and the slopes."""
        rows = design.data, design.indices.astype(np.int64), design.indptr.astype(np.int64)
        changes = _combine(weights.sites, weights.weights, self._of_sites, *rows, self._of_drift)
        return np.split(changes, self._ends, axis=1)[:3]


def _centred(columns: Array) -> Array:
    return columns - columns.mean(axis=1, keepdims=True) if columns.size else columns


@compiled
def _combine(
    sites: Array, weights: Array, of_sites: Array, entries: Array, columns: Array, starts: Array, of_drift: Array
) -> Array:
    width = of_sites.shape[1]
    out = np.empty((len(sites), width))
    for t in range(len(sites)):
        for first in range(0, width, 2 * LANES):
            low = high = splat(0.0)
            for k in range(sites.shape[1] if weights[t, 0] else 0):
                row = sites[t, k] * width + first
                weight = splat(weights[t, k])
                low = low + weight * load(of_sites, row)
                high = high + weight * load(of_sites, row + LANES)
            for k in range(starts[t], starts[t + 1]):
                row = columns[k] * width + first
                weight = splat(entries[k])
                low = low + weight * load(of_drift, row)
                high = high + weight * load(of_drift, row + LANES)
            store(out, t * width + first, low)
            store(out, t * width + first + LANES, high)
    return out
