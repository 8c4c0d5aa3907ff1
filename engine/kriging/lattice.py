"""Moving values between scattered points and a square lattice, by six-point Lagrange interpolation."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled

_STENCIL = 6  # along each axis: the node at or below a place, two before it and three after it


class Window(NamedTuple):
    """The nodes from ``first`` up to ``first + shape`` of a lattice, in units of its step."""

    first: Array
    shape: Array

    @classmethod
    def around(cls, low: Array, high: Array) -> Window:
        """Return the least window that can interpolate every place between these corners."""
        first = np.floor(low).astype(np.int64) - 2
        return cls(first, np.floor(high).astype(np.int64) + 4 - first)

    def holds(self, places: Array) -> Array:
        """Return, for each place, whether all the nodes that interpolate it are in the window."""
        x = places[:, 0] - self.first[0]
        y = places[:, 1] - self.first[1]
        return (x >= 2) & (y >= 2) & (x < self.shape[0] - 3) & (y < self.shape[1] - 3)


@compiled
def transfer(nodes: Array, first: Array, places: Array, values: Array, spreading: bool) -> None:
    """Spread ``values`` at ``places`` onto the nodes, or interpolate the nodes into ``values``.

    The one is the transpose of the other. ``places`` are in lattice steps, and ``first`` is the place of ``nodes[0,
    0]``.
    """
    weights = np.empty((2, _STENCIL))
    for p in range(len(places)):
        for axis in range(2):
            fraction = places[p, axis] - math.floor(places[p, axis])
            # a to f are the offsets from the six nodes. A node's Lagrange weight is the product of the other five,
            # over that product's value at the node.
            a = fraction + 2
            b = fraction + 1
            c = fraction
            d = fraction - 1
            e = fraction - 2
            f = fraction - 3
            ab = a * b
            cd = c * d
            ef = e * f
            weights[axis, 0] = b * cd * ef * (-1 / 120)
            weights[axis, 1] = a * cd * ef * (1 / 24)
            weights[axis, 2] = ab * d * ef * (-1 / 12)
            weights[axis, 3] = ab * c * ef * (1 / 12)
            weights[axis, 4] = ab * cd * f * (-1 / 24)
            weights[axis, 5] = ab * cd * e * (1 / 120)
        row = math.floor(places[p, 0]) - 2 - first[0]
        column = math.floor(places[p, 1]) - 2 - first[1]
        if spreading:
            for i in range(_STENCIL):
                share = values[p] * weights[0, i]
                for j in range(_STENCIL):
                    nodes[np.uint64(row + i), np.uint64(column + j)] += share * weights[1, j]
        else:
            total = 0.0
            for i in range(_STENCIL):
                row_sum = 0.0
                for j in range(_STENCIL):
                    row_sum += nodes[np.uint64(row + i), np.uint64(column + j)] * weights[1, j]
                total += row_sum * weights[0, i]
            values[p] = total
