"""The kernels of table I of the coal study, under its names, and the uniform kernel of its table III."""

import math

from ..compute.elementary import exp_negative
from ..compute.jit import inline
from ..compute.lanes import Lanes, if_less

KERNELS = (
    "spherical",
    "triangular",
    "epanechnikov",
    "quadratic",
    "quartic",
    "tricube",
    "cauchy",
    "uniform",
    "exponential",
    "gaussian",
)
# Their positions in KERNELS, as compiled code knows them.
_SPHERICAL, _TRIANGULAR, _EPANECHNIKOV, _QUADRATIC, _QUARTIC, _TRICUBE, _CAUCHY, _UNIFORM, _EXPONENTIAL, _GAUSSIAN = (
    range(10)
)

TRUNCATION = 1e-10
"""The exponential and Gaussian kernels never reach zero, and are cut where they fall below this."""

_EDGE = 1 + 1e-12  # a sample exactly one bandwidth away counts, whatever the rounding
_MAX_EXPONENT = -math.log(TRUNCATION)


def support(kernel: str) -> float:
    """The distance, in bandwidths, beyond which the kernel is zero."""
    return {"exponential": _MAX_EXPONENT, "gaussian": math.sqrt(_MAX_EXPONENT)}.get(kernel, 1.0)


@inline
def kernel_at(kernel: int, u: Lanes) -> Lanes:
    """The kernel function K(u), at distances u in bandwidths. ``kernel`` is a position in ``KERNELS``.

    spherical     1 - 1.5u + 0.5u³      tricube       (1 - u³)³
    triangular    1 - u                 cauchy        1 / (1 + u²)
    epanechnikov  (1 - u)²              uniform       1
    quadratic     1 - u²                exponential   exp(-u)
    quartic       (1 - u²)²             gaussian      exp(-u²)

    All but the last two are zero beyond u = 1. The study's "Epanechnikov" is not the textbook kernel of that name.
    """
    if kernel <= _TRICUBE:
        u = if_less(u, 1.0, u, 1.0)
        if kernel == _SPHERICAL:
            return 1.0 + u * (0.5 * u * u - 1.5)
        # The other polynomials are (1 - uᵃ)ᵇ.
        if kernel <= _EPANECHNIKOV:
            power = u
        elif kernel <= _QUARTIC:
            power = u * u
        else:
            power = u * u * u
        base = 1.0 - power
        if kernel == _TRICUBE:
            return base * base * base
        is_squared = kernel % 2 == 0  # the Epanechnikov and the quartic
        return base * base if is_squared else base
    if kernel <= _UNIFORM:
        if kernel == _CAUCHY:
            return if_less(u, _EDGE, 1.0 / (1.0 + u * u), 0.0)
        return if_less(u, _EDGE, 1.0, 0.0)
    exponent = u * u if kernel == _GAUSSIAN else u
    return if_less(exponent, _MAX_EXPONENT, exp_negative(exponent), 0.0)
