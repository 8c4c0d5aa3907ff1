"""Other histograms that the samples could have come from."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from ..arrays import Array


def draw_warp(weights: Array, rng: np.random.Generator) -> Callable[[Array], Array]:
    """From normal scores to those under a histogram drawn by the Bayesian bootstrap (Rubin 1981).

    The bumps of a sampled histogram are chance, and they move ground across a cutoff. The draw is over classes of a
    few samples each, and keeps the scores' mean and spread: the holes and the variogram already answer for those.
    """
    effective = weights.sum() ** 2 / np.sum(weights**2)
    classes = int(np.clip(effective / 3, 4, 64))
    usual = ndtri(np.arange(1, classes) / classes)
    shares = rng.dirichlet(np.full(classes, max(effective / classes, 3)))
    drawn = ndtri(np.cumsum(shares)[:-1])
    drawn = (drawn - drawn.mean()) * (usual.std() / drawn.std())
    return partial(np.interp, xp=np.r_[-40, usual, 40], fp=np.r_[-40, drawn, 40])
