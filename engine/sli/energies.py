"""The three energies, as weighted sums of kernel averages, and the predictor that they share."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled
from .interactions import VALUES, WEIGHTS

ENERGIES = ("gradient", "curvature", "fgc")
NEGATIVE_SHARE = 0.5
"""The guard: at a target, the negative terms of the diagonal may cancel at most this share of the positive."""


@dataclass(frozen=True)
class Energy:
    """λ J = I/N + Σ_q c_q J_q, where J_q is the network matrix with bandwidths ``scales[q]`` × h.

    - ``gradient``: equation 6 of Hristopulos, Pavlides, Agou and Gkafa (2021), with the strength c₁.
    - ``curvature``: equation 9 of Hristopulos (2015), with α₁ and α₂.
    - ``fgc``: equation 6 of Hristopulos and Elogne (2006), with α₁ = η₁ (ξ/a₁)² and α₂ = (ξ/a₂)⁴.
      Its curvature bandwidth is half the gradient's, so its widest curvature term shares the gradient's kernel.
    """

    name: str
    dimensions: int

    @property
    def scales(self) -> tuple[float, ...]:
        return {"gradient": (1.0,), "curvature": (1.0, math.sqrt(2), 2.0), "fgc": (1.0, 0.5, math.sqrt(0.5))}[self.name]

    @property
    def adaptive(self) -> bool:
        return self.name != "fgc"

    def coefficients(self, strengths: tuple[float, ...]) -> Array:
        """c_q from (c₁,) or (α₁, α₂)."""
        if self.name == "gradient":
            return np.array(strengths, np.float64)
        d = self.dimensions
        alpha1, alpha2 = strengths
        if self.name == "fgc":
            return np.array([(alpha1 - alpha2) * d, alpha2 * 4 * d * d, -alpha2 * 2 * d * (d - 1)], np.float64)
        return np.array([alpha1 * d + alpha2 * 4 * d * (d + 2), -alpha2 * 2 * d * (d - 1), -alpha2 * d], np.float64)

    def normalisers(self, pair_sums: Array, count: int) -> Array:
        """The kernel averages' denominators. Only FGC leaves out the terms i = j."""
        return pair_sums + count if self.adaptive else np.maximum(pair_sums, 1e-200)

    def solve(
        self, sums: Array, strengths: tuple[float, ...], normalisers: Array, count: int
    ) -> tuple[Array, Array, Array]:
        """At each target: the predicted fluctuation, λ J_pp, and 1 where the guard acted."""
        result = np.empty((3, sums.shape[1]))
        # The curvature and FGC papers add the target's own terms to the denominator; the coal study does not.
        own_share = 0.0 if self.name == "gradient" else 1.0
        _mode(sums, self.coefficients(strengths), normalisers, own_share, 1 / (count + (not self.adaptive)), result)
        return result[0], result[1], result[2]


@compiled
def _mode(sums: Array, coefficients: Array, normalisers: Array, own_share: float, base: float, out: Array) -> None:
    """Equations 10 and 11 of the coal study."""
    for t in range(sums.shape[1]):
        diagonal = pull = against = pull_against = 0.0
        for q in range(len(coefficients)):
            weights = sums[WEIGHTS + 2 * q, t]
            values = sums[VALUES + 2 * q, t]
            factor = coefficients[q] / (normalisers[q] + own_share * weights)
            if factor > 0:
                diagonal = diagonal + factor * weights
                pull = pull + factor * values
            else:
                against = against - factor * weights
                pull_against = pull_against - factor * values
        kept = NEGATIVE_SHARE * diagonal / against if against > NEGATIVE_SHARE * diagonal else 1.0
        diagonal += base - kept * against
        out[0, t] = (pull - kept * pull_against) / diagonal
        out[1, t] = diagonal
        out[2, t] = 1.0 if kept < 1.0 else 0.0
