"""Holding sites out so that they are as far from the rest as a map's cells are.

This is nearest-neighbour distance matching (Milà et al. 2022). A cell is stood for by a site near it, which is
predicted without the sites that are closer to it than any is to the cell. Such gaps share a fold where they are far
apart, so a few folds serve the whole map.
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

CELLS = 4000
_LEAST_KEPT = 15
_MOST_FOLDS = 12
_SLACK = 0.8  # a distance this short of a cell's still stands for it


@dataclass(frozen=True)
class BufferedFolds:
    """One row a trial, in the order of the folds."""

    sites: Array
    folds: Array
    """0 where the site alone is left out. Otherwise it is predicted from ``kept[fold - 1]``."""
    kept: list[Array]
    counts: Array
    """How many of the cells each trial stands for."""
    unmatched: float
    """The share of the cells that are over twice as far from the data as their trial is."""


def random_cells(region: Region, window: Bounds | None = None, seed: int = 0) -> Array:
    """Places spread evenly over the part of the region that is inside the window."""
    low, high = np.reshape(region.bounds, (2, 2))
    if window is not None:
        low = np.maximum(low, window[:2])
        high = np.minimum(high, window[2:])
    size = (high - low) / 512
    rng = np.random.default_rng(seed)
    grid = Grid(low[0], high[1], size[0], size[1], 512, 512)
    shares = np.maximum(region.coverage(grid, True).ravel(), 0)
    rows, columns = np.divmod(rng.choice(len(shares), CELLS, p=shares / shares.sum()), 512)
    return grid.centres(rows, columns) + (rng.random((CELLS, 2)) - 0.5) * size


def between_sites(thinning: Thinning) -> Array:
    """Places on the way from one site to another: the cells of a map whose boundary is not known yet."""
    rng = np.random.default_rng(0)
    ends = thinning.points[thinning.clearances >= thinning.line_spacing]
    start, stop = ends[rng.integers(len(ends), size=(2, CELLS))]
    return start + rng.random((CELLS, 1)) * (stop - start)


def match_distances(thinning: Thinning, cells: Array, monitor: Monitor, seed: int = 0) -> BufferedFolds:
    points = thinning.points
    tree = thinning.tree
    each = np.arange(len(cells))
    distances, near = nearest(tree, cells, min(8, len(points)), monitor)
    wanted = np.maximum(distances[:, 0], 1e-9 * distances[:, -1])
    alone = nearest(tree, points[near.ravel()], 2, monitor)[0][:, 1].reshape(near.shape)
    # Sites that are about equally near take turns, or one at the edge would stand for all the ground beyond it.
    rng = np.random.default_rng(seed)
    remoteness = np.log(np.maximum(distances / wanted[:, None], 1)) / 2 + 0.3 * rng.random(near.shape)
    misfit = np.minimum(np.abs(np.log(alone / wanted[:, None])), 1.5)
    best = np.argmin(misfit + remoteness, axis=1)
    closest = np.argmin(remoteness, axis=1)
    sites = near[each, best]
    reached = alone[each, best]
    needy = np.flatnonzero((reached < _SLACK * wanted) | thinning.on_contour[sites])
    sites[needy] = near[each, closest][needy]
    reached[needy] = alone[each, closest][needy]
    folds = np.zeros(len(cells), np.int64)

    kept: list[Array] = []
    if len(needy) and len(points) >= 2 * _LEAST_KEPT:
        count = _fold_count(len(needy) / len(cells), len(points))
        placed, kept = _pack(thinning, sites[needy], _SLACK * wanted[needy], count, rng)
        folds[needy] = placed
        for fold, mask in enumerate(kept, 1):
            reached[folds == fold] = nearest(build_tree(points[mask]), points[sites[folds == fold]], 1)[0][:, 0]
    if kept:
        # A cell whose gap found no room takes one of the trials that are most like it in distance and in place.
        tried = np.flatnonzero(folds)
        waiting = needy[folds[needy] == 0]
        places = points[sites] / np.ptp(points[~strays(points)], axis=0).max() * 2
        likeness = np.where(thinning.on_contour[sites] | (folds == 0), wanted, reached)
        traits = np.column_stack([places, np.log(likeness) * 2, thinning.on_contour[sites] * 2.0])
        unlike, options = nearest(build_tree(traits[tried]), traits[waiting], min(8, len(tried)))
        like = tried[options[np.arange(len(waiting)), np.argmin(unlike + rng.random(unlike.shape), axis=1)]]
        sites[waiting] = sites[like]
        folds[waiting] = folds[like]
        reached[waiting] = reached[like]
    trials, counts = np.unique(folds * len(points) + sites, return_counts=True)
    return BufferedFolds(
        trials % len(points), trials // len(points), kept, counts, float(np.mean(wanted > 2 * reached))
    )


def _fold_count(needy_share: float, sites: int) -> int:
    """Scattered holes need a fold or two, and lines many. Each costs a pass over the sites."""
    return min(max(math.ceil(24 * needy_share**2), 5000 // sites), max(200_000 // sites, 2), _MOST_FOLDS)


def _pack(
    thinning: Thinning, sites: Array, radii: Array, count: int, rng: np.random.Generator
) -> tuple[Array, list[Array]]:
    """The fold of each gap, or 0 where it found no room; and the sites that each fold keeps."""
    points = thinning.points
    values = thinning.values
    centres = thinning.points[sites]
    others = points[subsample(len(points), 200)]
    radii = np.minimum(radii, np.median(np.linalg.norm(centres[:, None] - others, axis=2), axis=1))
    spans = np.maximum(radii, _contour_spans(thinning, sites))
    # Wide gaps would never find room among narrow ones, so each fold begins with gaps of its own width.
    order = np.argsort(spans, kind="stable")
    home = np.empty(len(sites), np.int64)
    home[order] = np.minimum(np.cumsum(spans[order]) / spans.sum() * count, count - 1)
    tree = cKDTree(points)
    folds = np.zeros(len(sites), np.int64)
    least = max(_LEAST_KEPT, len(points) // 4)
    masks: list[Array] = []
    for fold in range(count):
        queue = rng.permutation(np.flatnonzero(folds == 0))
        kept = np.ones(len(points), bool)
        left = len(points)
        queue = queue[np.lexsort((home[queue] != fold, np.isin(sites[queue], sites[folds > 0])))]  # new sites first
        while len(queue):
            gap = queue[0]
            queue = queue[1:]
            gone = np.array(tree.query_ball_point(centres[gap], spans[gap]))
            inside = np.linalg.norm(points[gone] - centres[gap], axis=1) <= radii[gap]
            gone = gone[inside | (values[gone] == values[sites[gap]])]
            if left - len(gone) >= least:
                kept[gone] = False
                folds[gap] = len(masks) + 1
                left = left - len(gone)
                queue = queue[np.linalg.norm(centres[queue] - centres[gap], axis=1) > 1.5 * (spans[queue] + spans[gap])]
        if left < len(points):
            masks.append(kept)
    return folds, masks


def _contour_spans(thinning: Thinning, sites: Array) -> Array:
    """How far a vertex's own contour goes with it: past the next contour, or it would give the value away."""
    spans = np.zeros(len(sites))
    vertices = thinning.on_contour[sites]
    if vertices.any():
        points = thinning.points[~thinning.is_redundant]
        values = thinning.values[~thinning.is_redundant]
        distances, near = nearest(build_tree(points), thinning.points[sites[vertices]], min(16, len(points)))
        differs = values[near] != thinning.values[sites[vertices], None]
        spans[vertices] = 1.2 * np.where(differs, distances, distances[:, -1:]).min(axis=1)
    return spans
