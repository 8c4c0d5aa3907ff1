"""The part of a hidden surface that lies above a floor: the seam, where it has not pinched out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..compute.jit import compiled
from ..prediction import Layers

_SURE = 5.5  # standard deviations


@dataclass(frozen=True)
class PinchOut:
    """A normal surface thins evenly to its edge. A skewed seam has a long thin fringe, and a washout has none.

    So where presence is in doubt, its probit and the thickness are corrected to match held-out holes.
    """

    floor: float
    slope: float = 1.0
    offset: float = 0.0
    growth: float = 0.0
    """The thickness is multiplied by exp(growth × the chance of absence)."""

    def calibrated(self, left_out: Layers, observed: Array) -> PinchOut:
        """From uncorrected leave-one-out layers. Few holes move nothing far."""
        known = np.isfinite(left_out["mean"])
        chances = left_out["presence"][known]
        means = left_out["mean"][known] - self.floor
        observed = observed[known] - self.floor
        design = np.column_stack([ndtri(np.clip(chances, 1e-3, 1 - 1e-3)), np.ones(len(chances))])
        found = np.array([1.0, 0.0])
        pull = np.diag([40.0, 10.0])
        growth = 0.0
        noise = 0.1 * np.sum((means - observed) ** 2) + 1e-300  # neighbours' errors mostly cancel in a sum
        for _ in range(12):  # Fisher scoring, and Gauss-Newton
            scores = np.clip(design @ found, -5, 5)
            share = ndtr(scores)
            density = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
            rate = density / (share * (1 - share))
            gradient = design.T @ (rate * ((observed > 0) - share)) - pull @ (found - [1, 0])
            found += np.clip(np.linalg.solve(design.T * rate * density @ design + pull, gradient), -0.3, 0.3)
            grown = means * np.exp(growth * (1 - chances))
            rise = grown @ (1 - chances)
            growth += np.clip((rise * np.sum(observed - grown) - noise * growth) / (rise**2 + noise), -0.5, 0.5)
        return PinchOut(self.floor, max(float(found[0]), 0.5), float(found[1]), float(np.clip(growth, -4, 1)))

    def __call__(self, hidden: Layers, changes: Array, limits: Array) -> Layers:
        """From the hidden surface. ``changes`` are as for ``above_zero``, and ``limits`` (2, m) are certain."""
        floor = self.floor
        within = np.maximum(hidden["std"] ** 2 - np.einsum("ij,ij->i", changes, changes), 0)
        found = above_zero(hidden["mean"] - floor, np.sqrt(within), np.ascontiguousarray(changes))
        found[:, limits[1] <= floor] = 0.0
        met = limits[0] >= floor
        found[0, met] = 1.0
        found[1, met] = hidden["mean"][met] - floor
        found[2, met] = hidden["std"][met]
        mean = floor + found[1] * np.exp(self.growth * (1 - found[0]))
        lower = np.clip(hidden["lower"], floor, mean)
        upper = np.maximum(hidden["upper"], mean)
        presence = ndtr(self.slope * ndtri(found[0]) + self.offset)
        return hidden | {"presence": presence, "mean": mean, "std": found[2], "lower": lower, "upper": upper}


@compiled
def above_zero(means: Array, stds: Array, changes: Array) -> Array:
    """The chance that Y > 0, and the mean and standard deviation of max(Y, 0), as (3, m).

    Y is an even mixture of normal distributions, one for each draw of the barren holes' hidden values. A row of
    ``changes`` holds their offsets from the mean, scaled so that the squares add up to their variance.
    """
    out = np.empty((3, len(means)))
    draws = changes.shape[1]
    for t in range(len(means)):
        between = 0.0
        for s in range(draws):
            between += changes[t, s] ** 2
        total = math.sqrt(stds[t] ** 2 + between)
        if not abs(means[t]) < _SURE * total:
            present = 1.0 if means[t] > 0 else 0.0 if means[t] <= 0 else np.nan
            out[0, t] = present
            out[1, t] = present * means[t]
            out[2, t] = present * total
            continue
        parts = draws if between > 0.02 * total**2 else 1  # a mixture that narrow is as good as normal
        std, scale = (max(stds[t], 1e-9 * total), math.sqrt(draws - 1)) if parts > 1 else (total, 0.0)
        chance = first = second = 0.0
        for s in range(parts):
            mean = means[t] + scale * changes[t, s] if parts > 1 else means[t]
            share = 0.5 * math.erfc(-mean / std / math.sqrt(2))
            moment = mean * share + std * math.exp(-0.5 * (mean / std) ** 2) / math.sqrt(2 * math.pi)
            chance = chance + share
            first = first + moment
            second = second + mean * moment + std**2 * share
        out[0, t] = min(chance / parts, 1.0)
        out[1, t] = max(first / parts, 0.0)
        out[2, t] = math.sqrt(max(second / parts - out[1, t] ** 2, 0.0))
    return out
