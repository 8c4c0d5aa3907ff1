"""Elementary functions of eight lanes at once."""

from .jit import inline
from .lanes import Lanes, if_less


@inline
def exp_negative(x: Lanes) -> Lanes:
    """Return exp(-x) for x ≥ 0, to 1e-13 relative. Past x = 40 it stays at 4e-18.

    The C library's exp takes one number at a time. This is a Taylor series of exp(-x/64), squared six times.
    """
    t = if_less(x, 40.0, x, 40.0) * (-1.0 / 64.0)
    series = 1 / 39916800 + t * (1 / 479001600 + t * (1 / 6227020800 + t * (1 / 87178291200)))
    series = 1 / 5040 + t * (1 / 40320 + t * (1 / 362880 + t * (1 / 3628800 + t * series)))
    series = 1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720 + t * series)))
    series = 1.0 + t * (1.0 + t * (0.5 + t * series))
    series *= series
    series *= series
    series *= series
    series *= series
    series *= series
    return series * series
