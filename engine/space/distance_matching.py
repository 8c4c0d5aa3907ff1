"""Nearest-neighbour distance matching (Milà et al. 2022): sites held out as far from the rest as a map's cells are.

Each cell is represented by a trial: a site near it, which is predicted without the sites in a buffer around it. The
buffer is about as wide as the cell is far from the data. Buffers that lie far apart share a fold, so a few folds
serve the whole map.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, subsample
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from .grid import Bounds, Grid
from .region import Region
from .sites import strays
from .thinning import Thinning

SAMPLED_CELLS = 4000
_MIN_TRAINING_SITES = 15
_MAX_FOLDS = 12
_MIN_DISTANCE_RATIO = 0.8  # a trial at this share of a cell's distance still represents it
_RASTER_SIDE = 512


@dataclass(frozen=True)
class BufferedFolds:
    """Folds for buffered cross-validation. ``sites``, ``folds`` and ``counts`` have an entry a trial, fold by fold."""

    sites: Array
    folds: Array
    """0 where the site alone is left out. Otherwise it is predicted from ``kept[fold - 1]``."""
    kept: list[Array]
    counts: Array
    """How many of the cells each trial stands for."""
    unmatched: float
    """The share of the cells that are over twice as far from the data as their trial is."""


def random_cells(region: Region, window: Bounds | None = None, seed: int = 0) -> Array:
    """Uniform random points in the part of the region that is inside the window."""
    low, high = np.reshape(region.bounds, (2, 2))
    if window is not None:
        low = np.maximum(low, window[:2])
        high = np.minimum(high, window[2:])
    cell_size = (high - low) / _RASTER_SIDE
    grid = Grid(low[0], high[1], cell_size[0], cell_size[1], _RASTER_SIDE, _RASTER_SIDE)
    coverage = np.maximum(region.coverage(grid, fractional=True).ravel(), 0)
    rng = np.random.default_rng(seed)
    chosen = rng.choice(len(coverage), SAMPLED_CELLS, p=coverage / coverage.sum())
    rows, columns = np.divmod(chosen, _RASTER_SIDE)
    jitter = (rng.random((SAMPLED_CELLS, 2)) - 0.5) * cell_size
    return grid.centres(rows, columns) + jitter


def points_between_sites(thinning: Thinning) -> Array:
    """Random points on lines between pairs of sites. They stand for the cells of a map with no boundary yet."""
    rng = np.random.default_rng(0)
    ends = thinning.points[thinning.clearances >= thinning.line_spacing]
    start, stop = ends[rng.integers(len(ends), size=(2, SAMPLED_CELLS))]
    return start + rng.random((SAMPLED_CELLS, 1)) * (stop - start)


def match_distances(thinning: Thinning, cells: Array, monitor: Monitor, seed: int = 0) -> BufferedFolds:
    """Choose a trial for each of the ``cells`` (m, 2), and pack the trials' buffers into folds."""
    points = thinning.points
    rng = np.random.default_rng(seed)
    sites, cell_distances, trial_distances, buffered = _choose_sites(thinning, cells, rng, monitor)

    folds = np.zeros(len(cells), np.int64)
    kept: list[Array] = []
    if len(buffered) and len(points) >= 2 * _MIN_TRAINING_SITES:
        fold_count = _fold_count(len(buffered) / len(cells), len(points))
        radii = _MIN_DISTANCE_RATIO * cell_distances[buffered]
        folds[buffered], kept = _pack_buffers(thinning, sites[buffered], radii, fold_count, rng)
        for fold, is_kept in enumerate(kept, 1):
            distances, _ = nearest(build_tree(points[is_kept]), points[sites[folds == fold]], 1)
            trial_distances[folds == fold] = distances[:, 0]
    if kept:
        # A cell whose buffer found no room takes one of the trials that are most like it in distance and in place.
        placed = np.flatnonzero(folds)
        unplaced = buffered[folds[buffered] == 0]
        distances = np.where(thinning.on_contour[sites] | (folds == 0), cell_distances, trial_distances)
        features = _trial_features(thinning, sites, distances)
        dissimilarity, candidates = nearest(build_tree(features[placed]), features[unplaced], min(8, len(placed)))
        choice = np.argmin(dissimilarity + rng.random(dissimilarity.shape), axis=1)
        substitutes = placed[candidates[np.arange(len(unplaced)), choice]]
        sites[unplaced] = sites[substitutes]
        folds[unplaced] = folds[substitutes]
        trial_distances[unplaced] = trial_distances[substitutes]

    trials, counts = np.unique(folds * len(points) + sites, return_counts=True)
    trial_folds, trial_sites = np.divmod(trials, len(points))
    unmatched = float(np.mean(cell_distances > 2 * trial_distances))
    return BufferedFolds(trial_sites, trial_folds, kept, counts, unmatched)


def _choose_sites(
    thinning: Thinning, cells: Array, rng: np.random.Generator, monitor: Monitor
) -> tuple[Array, Array, Array, Array]:
    """Choose each cell's site among its eight nearest: if possible, one that needs no buffer to be as isolated.

    Returns the sites, each cell's distance from the data, each site's from its nearest neighbour, and the indices of
    the cells that need a buffer.
    """
    points = thinning.points
    distances, candidates = nearest(thinning.tree, cells, min(8, len(points)), monitor)
    cell_distances = np.maximum(distances[:, 0], 1e-9 * distances[:, -1])
    isolation = nearest(thinning.tree, points[candidates.ravel()], 2, monitor)[0][:, 1].reshape(candidates.shape)
    mismatch = np.minimum(np.abs(np.log(isolation / cell_distances[:, None])), 1.5)
    remoteness = np.log(np.maximum(distances / cell_distances[:, None], 1)) / 2
    # Sites that are about equally near take turns, or one at the edge would stand for all the ground beyond it.
    remoteness += 0.3 * rng.random(candidates.shape)

    rows = np.arange(len(cells))
    choice = np.argmin(mismatch + remoteness, axis=1)
    is_too_close = isolation[rows, choice] < _MIN_DISTANCE_RATIO * cell_distances
    buffered = np.flatnonzero(is_too_close | thinning.on_contour[candidates[rows, choice]])
    choice[buffered] = np.argmin(remoteness[buffered], axis=1)  # a buffer isolates any site, so take the nearest
    return candidates[rows, choice], cell_distances, isolation[rows, choice], buffered


def _trial_features(thinning: Thinning, sites: Array, distances: Array) -> Array:
    """Coordinates in which similar trials are close: the place, the distance, and whether it is on a contour."""
    points = thinning.points
    extent = np.ptp(points[~strays(points)], axis=0).max()
    return 2 * np.column_stack([points[sites] / extent, np.log(distances), thinning.on_contour[sites]])


def _fold_count(buffered_share: float, site_count: int) -> int:
    """How many folds to make. Scattered holes need one or two, and lines many. Each costs a pass over the sites."""
    needed = math.ceil(24 * buffered_share**2)
    cheap = 5000 // site_count
    affordable = max(200_000 // site_count, 2)
    return min(max(needed, cheap), affordable, _MAX_FOLDS)


def _pack_buffers(
    thinning: Thinning, sites: Array, radii: Array, fold_count: int, rng: np.random.Generator
) -> tuple[Array, list[Array]]:
    """Pack the buffers around the sites greedily into folds, within which they lie well apart.

    Returns the fold of each buffer, or 0 where it found no room; and a mask of the sites that each fold keeps.
    """
    points = thinning.points
    values = thinning.values
    centres = points[sites]
    # A buffer may take about half of the sites at most.
    probes = points[subsample(len(points), 200)]
    radii = np.minimum(radii, np.median(np.linalg.norm(centres[:, None] - probes, axis=2), axis=1))
    outer_radii = np.maximum(radii, _contour_radii(thinning, sites))
    # Wide buffers would never find room among narrow ones, so each fold begins with buffers of its own width.
    by_width = np.argsort(outer_radii, kind="stable")
    cumulative_share = np.cumsum(outer_radii[by_width]) / outer_radii.sum()
    preferred_fold = np.empty(len(sites), np.int64)
    preferred_fold[by_width] = np.minimum(cumulative_share * fold_count, fold_count - 1)

    tree = cKDTree(points)
    min_kept = max(_MIN_TRAINING_SITES, len(points) // 4)
    folds = np.zeros(len(sites), np.int64)
    masks: list[Array] = []
    for fold in range(fold_count):
        queue = rng.permutation(np.flatnonzero(folds == 0))
        has_trial = np.isin(sites[queue], sites[folds > 0])
        queue = queue[np.lexsort((preferred_fold[queue] != fold, has_trial))]  # new sites first
        kept = np.ones(len(points), bool)
        kept_count = len(points)
        while len(queue):
            trial = queue[0]
            queue = queue[1:]
            within_reach = np.array(tree.query_ball_point(centres[trial], outer_radii[trial]))
            is_in_buffer = np.linalg.norm(points[within_reach] - centres[trial], axis=1) <= radii[trial]
            is_on_same_contour = values[within_reach] == values[sites[trial]]
            held_out = within_reach[is_in_buffer | is_on_same_contour]
            if kept_count - len(held_out) >= min_kept:
                kept[held_out] = False
                kept_count -= len(held_out)
                folds[trial] = len(masks) + 1
                separations = np.linalg.norm(centres[queue] - centres[trial], axis=1)
                queue = queue[separations > 1.5 * (outer_radii[queue] + outer_radii[trial])]
        if kept_count < len(points):
            masks.append(kept)
    return folds, masks


def _contour_radii(thinning: Thinning, sites: Array) -> Array:
    """The radius within which a vertex's own contour is held out with it. Zero for a site on no contour.

    It reaches past the next contour, or the rest of its own would give the value away.
    """
    radii = np.zeros(len(sites))
    is_vertex = thinning.on_contour[sites]
    if is_vertex.any():
        points = thinning.points[~thinning.is_redundant]
        values = thinning.values[~thinning.is_redundant]
        distances, neighbors = nearest(build_tree(points), thinning.points[sites[is_vertex]], min(16, len(points)))
        differs = values[neighbors] != thinning.values[sites[is_vertex], None]
        radii[is_vertex] = 1.2 * np.where(differs, distances, distances[:, -1:]).min(axis=1)
    return radii
