"""SLI's three energy functionals, as weighted sums of kernel averages, and the mode predictor that they share."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled
from .interactions import VALUES, WEIGHTS

ENERGIES = ("gradient", "curvature", "fgc")
MAX_NEGATIVE_SHARE = 0.5
"""At a target, the negative terms of J_pp may cancel at most this share of the positive. Beyond it they are scaled
down, and the target counts as guarded."""


@dataclass(frozen=True)
class Energy:
    """An energy functional H = ½ xᵀJx of the fluctuations x, with the precision matrix λ J = I/N + Σ_q c_q J_q.

    J_q is the network matrix with bandwidths ``scales[q]`` × h.

    - ``gradient``: equation 6 of Hristopulos, Pavlides, Agou and Gkafa (2021), with the strength c₁.
    - ``curvature``: equation 9 of Hristopulos (2015), with α₁ and α₂.
    - ``fgc``: equation 6 of Hristopulos and Elogne (2006), with α₁ = η₁ (ξ/a₁)² and α₂ = (ξ/a₂)⁴.
      Its curvature bandwidth is half the gradient's, so its widest curvature term shares the gradient's kernel.
    """

    name: str
    dimensions: int

    @property
    def scales(self) -> tuple[float, ...]:
        """The bandwidth of each term, as a multiple of h."""
        by_energy = {"gradient": (1.0,), "curvature": (1.0, math.sqrt(2), 2.0), "fgc": (1.0, 0.5, math.sqrt(0.5))}
        return by_energy[self.name]

    @property
    def adaptive(self) -> bool:
        """Whether each sample has its own bandwidth."""
        return self.name != "fgc"

    def coefficients(self, strengths: tuple[float, ...]) -> Array:
        """Return the coefficients c_q of the terms, from the strengths (c₁,) or (α₁, α₂)."""
        if self.name == "gradient":
            return np.array(strengths, np.float64)
        d = self.dimensions
        alpha1, alpha2 = strengths
        if self.name == "fgc":
            return np.array([(alpha1 - alpha2) * d, alpha2 * 4 * d * d, -alpha2 * 2 * d * (d - 1)], np.float64)
        return np.array([alpha1 * d + alpha2 * 4 * d * (d + 2), -alpha2 * 2 * d * (d - 1), -alpha2 * d], np.float64)

    def normalisers(self, pair_sums: Array, count: int) -> Array:
        """Return the denominator of each kernel average, from ΣΣ K over distinct pairs. Only FGC leaves out the
        terms i = j.
        """
        return pair_sums + count if self.adaptive else np.maximum(pair_sums, 1e-200)

    def predict_mode(
        self, sums: Array, strengths: tuple[float, ...], normalisers: Array, count: int
    ) -> tuple[Array, Array, Array]:
        """The mode predictor, x̂_p = -Σ_n J_pn x_n / J_pp: equations 10 and 11 of the coal study.

        ``sums`` are the ``kernel_sums`` over ``count`` samples. Returns, at each target, the predicted fluctuation, λ
        J_pp, and 1 where it was guarded.
        """
        result = np.empty((3, sums.shape[1]))
        # The curvature and FGC papers add the target's own terms to the denominator; the coal study does not.
        target_share = 0.0 if self.name == "gradient" else 1.0
        identity_term = 1 / count if self.adaptive else 1 / (count + 1)
        _fill_modes(sums, self.coefficients(strengths), normalisers, target_share, identity_term, result)
        return result[0], result[1], result[2]


@compiled
def _fill_modes(
    sums: Array, coefficients: Array, normalisers: Array, target_share: float, identity_term: float, out: Array
) -> None:
    """Fill ``out`` (3, targets) with what ``Energy.predict_mode`` returns."""
    for t in range(sums.shape[1]):
        diagonal = value_sum = negative_weight = negative_value_sum = 0.0
        for q in range(len(coefficients)):
            weights = sums[WEIGHTS + 2 * q, t]
            values = sums[VALUES + 2 * q, t]
            factor = coefficients[q] / (normalisers[q] + target_share * weights)
            if factor > 0:
                diagonal = diagonal + factor * weights
                value_sum = value_sum + factor * values
            else:
                negative_weight = negative_weight - factor * weights
                negative_value_sum = negative_value_sum - factor * values
        negative_scale = (
            MAX_NEGATIVE_SHARE * diagonal / negative_weight if negative_weight > MAX_NEGATIVE_SHARE * diagonal else 1.0
        )
        diagonal += identity_term - negative_scale * negative_weight
        out[0, t] = (value_sum - negative_scale * negative_value_sum) / diagonal
        out[1, t] = diagonal
        out[2, t] = 1.0 if negative_scale < 1.0 else 0.0
