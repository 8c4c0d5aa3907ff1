"""Geometric anisotropy."""

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError


def check_anisotropy(azimuth: float | None, ratio: float | None) -> None:
    if azimuth is not None and not math.isfinite(azimuth):
        raise InputError("AZIMUTH must be a finite number of degrees.")
    if ratio is not None and not 0 < ratio <= 1:
        raise InputError(f"RATIO is the minor over the major range: above 0 and at most 1, not {ratio:g}.")


def isotropic(points: Array, azimuth: float, ratio: float) -> Array:
    """Correct for geometric anisotropy: rotate the points, and stretch the minor axis by 1 / ratio.

    Distances are then those along the major axis. The azimuth is that axis in degrees clockwise from north; the ratio
    is minor over major range. Coordinates after the first two are left alone.
    """
    if ratio == 1:
        return points
    if points.shape[-1] < 2:
        raise InputError("Anisotropy needs at least two coordinates.")
    sine = math.sin(math.radians(azimuth))
    cosine = math.cos(math.radians(azimuth))
    transformed = np.array(points, np.float64, order="C")
    transformed[..., 0] = (points[..., 0] * cosine - points[..., 1] * sine) / ratio
    transformed[..., 1] = points[..., 0] * sine + points[..., 1] * cosine
    return transformed
