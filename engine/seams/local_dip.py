"""The dip of a modelled seam at its holes, as the gradient of its elevation.

A map's own slope is too gentle in two places: at the outer holes, beyond which it levels off to its trend, and beside
the hinge of an angular fold, which it rounds. So it is checked against the levels at the neighbouring holes.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..compute.threads import single_threaded_blas

_NEIGHBOURS = 16
_EXPONENT = 1.9
_NUGGET = 1e-3
"""Of the variogram at the farthest neighbour. It keeps twinned holes from setting the dip."""
_BEARINGS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
_SIDE_TOLERANCE = 0.1
"""As a share of the distance to the farthest neighbour: a hole this close to a line lies on both its sides."""
_LIMB_RADII = (1.0, 0.7)
_MIN_LIMB_HOLES = 5
_MAX_LIMB_VARIANCE = 0.05
"""A limb is planar if a plane leaves under this share of the variance that a quadratic leaves all round the hole."""
_MIN_LIMB_BREADTH = 0.05
"""The least ratio of the eigenvalues of a limb's holes. Below it they are nearly in line, and show no plane."""


def map_gradients(elevation_at: Callable[[Array], Array], points: Array, step: float) -> Array:
    """The gradient (points, 2) of a map, as the median of three adjoining differences along each axis.

    So the step at a fault is passed over, and so is the peak that kriging has at a hole.
    """
    stations = step * np.array([-1.5, -0.5, 0.5, 1.5])
    offsets = stations[:, None, None] * np.eye(2)
    places = points + offsets[:, :, None]
    elevations = elevation_at(places.reshape(-1, 2)).reshape(places.shape[:3])
    return np.nan_to_num(np.median(np.diff(elevations, axis=0), axis=0).T / step)


def refined_gradients(
    elevation_at: Callable[[Array], Array], sites: Array, points: Array, gradients: Array, has_faults: bool
) -> Array:
    """Refines the map's ``gradients`` at some of its distinct sites, from its elevations at the nearest others."""
    count = min(_NEIGHBOURS, len(sites))
    if count < 4:
        return gradients
    elevations = elevation_at(sites)
    distances, neighbours = cKDTree(sites).query(points, count)
    reach = distances[:, -1:]
    offsets = (sites[neighbours] - points[:, None]) / reach[..., None]
    rises = elevations[neighbours] - elevations[neighbours[:, :1]]
    slopes = gradients * reach
    with single_threaded_blas():
        if not has_faults:
            departures = rises - np.sum(offsets * slopes[:, None], axis=2)
            is_outer = np.any((offsets @ _DIRECTIONS.T).max(axis=1) < _SIDE_TOLERANCE, axis=1)
            slopes[is_outer] += _kriged_slopes(offsets[is_outer], departures[is_outer])
        of_limbs = _slopes_of_planar_limbs(offsets, rises)
    return np.where(np.isnan(of_limbs), slopes, of_limbs) / reach


def _kriged_slopes(offsets: Array, rises: Array) -> Array:
    """The gradient at the origin of ordinary kriging under γ(h) = h^1.9, which is unbounded and does not level off."""
    point_count, count = rises.shape
    system = np.ones((point_count, count + 1, count + 1))
    system[:, count, count] = 0
    lags = np.linalg.norm(offsets[:, :, None] - offsets[:, None], axis=3)
    system[:, :count, :count] = lags**_EXPONENT - _NUGGET * np.eye(count)
    dual_weights = np.linalg.solve(system, np.pad(rises, [(0, 0), (0, 1)])[..., None])[:, :count]
    distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
    return -_EXPONENT * np.sum(dual_weights * distances ** (_EXPONENT - 2) * offsets, axis=1)


def _slopes_of_planar_limbs(offsets: Array, rises: Array) -> Array:
    """The gradient of a plane that the holes on one side fit far better than all fit a curve. NaN where none does."""
    slopes = np.full((len(rises), 2), np.nan)
    count = rises.shape[1]
    if count < 2 * _MIN_LIMB_HOLES:
        return slopes
    quadratic = np.concatenate([offsets, offsets**2, offsets.prod(axis=2, keepdims=True)], axis=2)
    _, misfits = _least_squares(quadratic, rises)
    variance_to_beat = _MAX_LIMB_VARIANCE * misfits / (count - 6)
    distances = np.linalg.norm(offsets, axis=2)
    for direction, radius in product(_DIRECTIONS, _LIMB_RADII):
        is_on_side = (offsets @ direction > -_SIDE_TOLERANCE) & (distances <= radius + 1e-9)
        design = offsets * is_on_side[..., None]
        of_plane, misfits = _least_squares(design, rises * is_on_side)
        others = is_on_side.sum(axis=1) - 1  # the hole itself is the origin
        variance = misfits / np.maximum(others - 2, 1)
        narrow, broad = np.linalg.eigvalsh(design.transpose(0, 2, 1) @ design).T
        is_better = (others >= _MIN_LIMB_HOLES) & (narrow > _MIN_LIMB_BREADTH * broad) & (variance < variance_to_beat)
        slopes[is_better] = of_plane[is_better]
        variance_to_beat = np.where(is_better, variance, variance_to_beat)
    return slopes


def _least_squares(designs: Array, values: Array) -> tuple[Array, Array]:
    """The coefficients and the sum of squared residuals of each of many small regressions."""
    coefficients = np.linalg.pinv(designs, 1e-6) @ values[..., None]
    residuals = values - (designs @ coefficients)[..., 0]
    return coefficients[..., 0], np.sum(residuals**2, axis=1)
