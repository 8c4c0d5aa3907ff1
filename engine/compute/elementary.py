"""Elementary functions of eight lanes at once."""

import math

from .jit import inline
from .lanes import Lanes, if_less, times_power_of_two

_LN_2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds a small number to a whole one, which the last bits of the sum then hold."""


@inline
def exp_negative(x: Lanes) -> Lanes:
    """Return exp(-x) for x ≥ 0, to 2e-14 relative. Past x = 40 it stays at 4e-18.

    The C library's exp takes one number at a time. This is 2ᵏ exp(r), with k whole and |r| ≤ ln(2)/2. The Taylor series
    of exp(r) is summed in its even and its odd terms, which the processor works on at the same time.
    """
    x = if_less(x, 40.0, x, 40.0)
    rounded = x * (-1 / _LN_2) + _ROUNDER
    r = (rounded - _ROUNDER) * -_LN_2 - x
    s = r * r
    even = 1.0 + s * (1 / 2 + s * (1 / 24 + s * (1 / 720 + s * (1 / 40320 + s * (1 / 3628800)))))
    odd = 1.0 + s * (1 / 6 + s * (1 / 120 + s * (1 / 5040 + s * (1 / 362880 + s * (1 / 39916800)))))
    return times_power_of_two(even + r * odd, rounded)
