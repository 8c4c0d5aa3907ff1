"""The uncertainty of the samples' histogram, by the Bayesian bootstrap."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from ..arrays import Array


def draw_warp(weights: Array, rng: np.random.Generator) -> Callable[[Array], Array]:
    """Draw a histogram by the Bayesian bootstrap (Rubin 1981), as a map from the samples' normal scores to its own.

    ``weights`` are the declustering weights. The scores are cut into equally likely classes of a few samples each,
    and the classes' probabilities are drawn from a Dirichlet distribution.

    The bumps of a sampled histogram are chance, and they move ground across a cutoff. The draw keeps the scores' mean
    and spread: the holes and the variogram already answer for those.
    """
    effective_count = weights.sum() ** 2 / np.sum(weights**2)
    classes = int(np.clip(effective_count / 3, 4, 64))
    class_limits = ndtri(np.arange(1, classes) / classes)
    concentration = max(effective_count / classes, 3)
    probabilities = rng.dirichlet(np.full(classes, concentration))
    drawn_limits = ndtri(np.cumsum(probabilities)[:-1])
    drawn_limits = (drawn_limits - drawn_limits.mean()) * (class_limits.std() / drawn_limits.std())
    return partial(np.interp, xp=np.r_[-40, class_limits, 40], fp=np.r_[-40, drawn_limits, 40])
