"""Tells a wrong hole from one beside a fault: whether its departure is a spike, or part of a step that others share."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..variogram.model import Variogram

_DIRECTIONS = 36
_MIN_SITES = 9
_MIN_SITES_ON_A_SIDE = 2
_MIN_F_RATIO = 12.0
"""Of a step that is taken as real. It is high because the step is the best of some hundreds."""


def spike_share(points: Array, values: Array, variogram: Variogram) -> float:
    """The share of the first site's squared score that is left once a straight step among the sites is allowed for.

    The others are its neighbours. By generalised least squares about a plane, with Q the precision matrix and z the
    values, a further term v lowers the sum of squares by (vᵀQz)² / vᵀQv. The spike is the term that is 1 at the first
    site alone, and a step is one that is 1 on one side of a line. The share is

        (gain of the best step with the spike − gain of the best step alone) / gain of the spike alone

    It is 1 unless the neighbours by themselves show a step that is significant, and large enough to matter.
    """
    if len(points) < _MIN_SITES:
        return 1.0
    precision = _precision_about_plane(points, variogram)
    weighted_values = precision @ values
    spike_gain = weighted_values[0] ** 2 / max(precision[0, 0], 1e-300)
    steps = _half_planes(points)
    if not spike_gain > 0 or not len(steps):
        return 1.0

    weighted_steps = steps @ precision
    norms = np.sum(weighted_steps * steps, axis=1)
    products = steps @ weighted_values
    smallest_norm = 1e-9 * np.trace(precision)
    step_gain = np.max(products**2 / np.maximum(norms, smallest_norm))

    # The same again, for the part of each step that the spike does not explain.
    on_spike = weighted_steps[:, 0] / precision[0, 0]
    further_norms = np.maximum(norms - on_spike * weighted_steps[:, 0], smallest_norm)
    further_products = products - on_spike * weighted_values[0]
    further_gains = further_products**2 / further_norms
    best = further_gains.argmax()
    further_gain = further_gains[best]
    throw = further_products[best] / further_norms[best]
    departure = weighted_values[0] / precision[0, 0]

    unexplained = max(values @ weighted_values - spike_gain - further_gain, 1e-6 * spike_gain)
    degrees_of_freedom = len(values) - 5
    if further_gain < _MIN_F_RATIO * unexplained / degrees_of_freedom or abs(throw) < abs(departure) / 2:
        return 1.0
    return float(np.clip((spike_gain + further_gain - step_gain) / spike_gain, 0, 1))


def _precision_about_plane(points: Array, variogram: Variogram) -> Array:
    """The sites' block of the inverse of the universal kriging matrix, with a linear drift. It has no unit."""
    offsets = variogram.isotropic(points - points[0])
    distances = np.linalg.norm(offsets[:, None] - offsets, axis=2)
    semivariances = variogram(distances)
    drift = np.column_stack([np.ones(len(points)), offsets / distances.max()])
    matrix = np.block([[-semivariances / semivariances.max(), drift], [drift.T, np.zeros((3, 3))]])
    return np.linalg.pinv(matrix, hermitian=True)[: len(points), : len(points)]


def _half_planes(points: Array) -> Array:
    """(steps, sites): 1 for the sites on one side of a line and 0 for the rest, for lines of many strikes."""
    angles = np.pi * (np.arange(_DIRECTIONS) + 0.25) / _DIRECTIONS
    across = np.column_stack([np.cos(angles), np.sin(angles)]) @ (points - points[0]).T
    ranks = across.argsort(axis=1).argsort(axis=1)
    counts = np.arange(_MIN_SITES_ON_A_SIDE, len(points) - _MIN_SITES_ON_A_SIDE + 1)
    return (ranks[:, None] < counts[:, None]).reshape(-1, len(points)).astype(float)
