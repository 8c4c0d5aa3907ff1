"""A rectilinear lattice that is fine over a box and ever coarser outside it, with smoothing and interpolation on it."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.products import matrix_product

_GROWTH = 1.35
"""Outside the box, each step is this many times the one before."""
_REACH = 20
"""How far the lattice goes beyond the box, in its longer sides."""


class GradedLattice:
    """Nodes at every pair of the coordinates ``x`` and ``y``. A field on it is an array (len(x), len(y)).

    They are ``step`` apart between the corners ``low`` and ``high``.
    """

    def __init__(self, low: Array, high: Array, step: float) -> None:
        self.step = step
        reach = _REACH * float(np.max(high - low))
        self.x = _graded_axis(low[0], high[0], step, reach)
        self.y = _graded_axis(low[1], high[1], step, reach)
        self.shape = len(self.x), len(self.y)

    def nodes(self) -> Array:
        """The coordinates of every node, as (len(x), len(y), 2)."""
        return np.stack(np.meshgrid(self.x, self.y, indexing="ij"), axis=2)

    def areas(self) -> Array:
        """The area that each node stands for."""
        return np.outer(np.gradient(self.x), np.gradient(self.y))

    def thinned(self, spacings: Array) -> Array:
        """Mask nodes that are from half of the field ``spacings`` to all of it apart, where the lattice is so fine."""
        return 2 * np.minimum.outer(_dyadic_spacings(self.x), _dyadic_spacings(self.y)) >= spacings

    def smoothed(self, fields: Array, weights: Array, bandwidths: Array) -> Array:
        """Kernel regression (Nadaraya-Watson) of ``fields`` (k, len(x), len(y)), with a bandwidth for each node.

        The kernel is Gaussian, and each node counts by its entry in ``weights``. It is separable, so the regression is
        done at bandwidths that double from ``step``, and interpolated between those. Far from all weight it gives 0.
        """
        levels = np.log2(np.maximum(bandwidths / self.step, 1))
        weighted = np.concatenate([fields * weights, weights[None]])
        result = np.zeros(fields.shape)
        for level in range(math.floor(levels.min()), math.ceil(levels.max()) + 1):
            shares = np.maximum(1 - np.abs(levels - level), 0)
            in_x = _true_span(shares.any(axis=1))
            in_y = _true_span(shares.any(axis=0))
            bandwidth = self.step * 2**level
            along_y = matrix_product(weighted, _gaussian_kernel(self.y, in_y, bandwidth).T)
            x_kernel = _gaussian_kernel(self.x, in_x, bandwidth)
            sums = np.array([matrix_product(x_kernel, field) for field in along_y])
            result[:, in_x, in_y] += shares[in_x, in_y] * sums[:-1] / np.maximum(sums[-1], 1e-200)
        return result

    def window(self, points: Array) -> tuple[slice, slice]:
        """The part of a field that interpolation at the points (m, 2) can read."""
        spans = []
        for axis, coordinates in zip((self.x, self.y), points.T, strict=True):
            first, last = np.searchsorted(axis, [coordinates.min(), coordinates.max()])
            spans.append(slice(max(first - 1, 0), last + 1))
        return spans[0], spans[1]

    def interpolated(self, fields: Array, points: Array) -> Array:
        """Bilinear interpolation of ``fields`` at the points (m, 2), as (k, m). Beyond the lattice its rim applies."""
        i, x_shares = _intervals(self.x, points[:, 0])
        j, y_shares = _intervals(self.y, points[:, 1])
        south = fields[:, i, j] * (1 - x_shares) + fields[:, i + 1, j] * x_shares
        north = fields[:, i, j + 1] * (1 - x_shares) + fields[:, i + 1, j + 1] * x_shares
        return south * (1 - y_shares) + north * y_shares


def _graded_axis(low: float, high: float, step: float, reach: float) -> Array:
    inner = low + step * np.arange(math.ceil((high - low) / step - 1e-6) + 1)
    outer_count = math.ceil(math.log(1 + reach / step * (_GROWTH - 1), _GROWTH))
    offsets = np.cumsum(step * _GROWTH ** np.arange(outer_count))
    return np.concatenate([inner[0] - offsets[::-1], inner, inner[-1] + offsets])


def _intervals(axis: Array, coordinates: Array) -> tuple[Array, Array]:
    """The node below each coordinate, and the share of the way from it to the next."""
    positions = np.interp(coordinates, axis, np.arange(len(axis)))
    below = np.minimum(positions.astype(np.int64), len(axis) - 2)
    return below, positions - below


def _dyadic_spacings(axis: Array) -> Array:
    """For each node, the spacing of the sparsest of the sets of every 2ᵏ-th node that it is in."""
    numbers = np.arange(1, len(axis) + 1)
    lowest_set_bit = numbers & -numbers
    return np.gradient(axis) * lowest_set_bit


def _true_span(mask: Array) -> slice:
    indices = np.flatnonzero(mask)
    return slice(indices[0], indices[-1] + 1) if len(indices) else slice(0, 0)


def _gaussian_kernel(axis: Array, targets: slice, bandwidth: float) -> Array:
    # The floor keeps products clear of subnormal numbers, which are slow.
    return np.exp(-np.minimum(0.5 * ((axis[targets, None] - axis) / bandwidth) ** 2, 100))
