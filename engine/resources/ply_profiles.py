"""Where a seam's plies lie between its roof and its floor, in cells between the holes.

Plies are not correlated from hole to hole. Each nearby hole's column of plies is stretched from the mapped roof to the
mapped floor, and what is read from the columns is averaged with inverse-distance weights. A *position* runs from 0 at
the roof to 1 at the floor, as they were deposited.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class PlyProfiles:
    top: Array
    """(holes, plies): the position of each ply's top, as ``base`` is of its base. Unused places have no ``net``."""
    base: Array
    net: Array
    """Each ply's share of the hole's net thickness."""
    section_counts: Array
    """(holes,): the number of working sections."""
    inner_partings: Array
    """(holes,): the stone inside the working sections, for each metre of net thickness."""
    neighbours: Array
    """(cells, k): the nearest holes. Their ``weights`` add up to 1."""
    weights: Array

    def take(self, cells: Array | slice) -> PlyProfiles:
        return replace(self, neighbours=self.neighbours[cells], weights=self.weights[cells])

    def mean(self, of_holes: Array) -> Array:
        """Averages a value of each hole at each cell."""
        return np.sum(self.weights * of_holes[self.neighbours], axis=1)

    def net_above(self, position: Array) -> Array:
        """The share of the net thickness that lies above a position in each cell."""
        share = position.copy()
        inside = np.flatnonzero((position > 0) & (position < 1))
        holes = self.neighbours[inside]
        by_hole = np.zeros(holes.shape)
        for top, base, net in zip(self.top.T, self.base.T, self.net.T, strict=True):
            height = np.maximum(base - top, 1e-12)
            by_hole += net[holes] * np.clip((position[inside, None] - top[holes]) / height[holes], 0, 1)
        share[inside] = np.sum(self.weights[inside] * by_hole, axis=1)
        return share

    def plies_above(self, position: Array) -> tuple[Array, Array]:
        """Of the plies whose tops are at or above a position: their net share, and the position of their base."""
        share = (position >= 1).astype(float)
        lowest_base = share.copy()
        inside = np.flatnonzero((position >= 0) & (position < 1))
        holes = self.neighbours[inside]
        shares = np.zeros(holes.shape)
        bases = np.zeros(holes.shape)
        for top, base, net in zip(self.top.T, self.base.T, self.net.T, strict=True):
            counts = top[holes] <= position[inside, None] + 1e-9
            shares += net[holes] * counts
            bases = np.where(counts, base[holes], bases)
        share[inside] = np.sum(self.weights[inside] * shares, axis=1)
        lowest_base[inside] = np.sum(self.weights[inside] * bases, axis=1)
        return share, lowest_base
