"""A region as weighted points: the cells of a map, merged into blocks where they are very many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree
from .grid import TILE


@dataclass(frozen=True)
class Support:
    points: Array
    areas: Array

    @classmethod
    def merged(cls, points: Array, areas: Array, rows: Array, columns: Array, block: int) -> Support:
        """The centroid and area of the given cells in each block of ``block`` × ``block``."""
        if block == 1 or not len(rows):
            return cls(points, areas)
        down = rows // block
        across = columns // block
        label = (down - down.min()) * (np.ptp(across) + 1) + across - across.min()
        total = np.bincount(label, areas)
        used = total > 0
        centroids = [np.bincount(label, areas * coordinate)[used] / total[used] for coordinate in points.T]
        return cls(np.column_stack(centroids), total[used])

    @classmethod
    def joined(cls, parts: list[Support]) -> Support:
        points = np.vstack([np.empty((0, 2)), *(part.points for part in parts)])
        return cls(points, np.concatenate([[], *(part.areas for part in parts)]))

    def coarsened(self, most: int) -> Support:
        """The centroids and areas of at most this many compact groups of points."""
        if len(self.areas) <= most:
            return self
        tree = build_tree(self.points, max(2, -(-len(self.areas) // 2 ** int(np.log2(most)))))
        starts = np.unique(tree.spans[len(tree.spans) // 2 :, 0])
        areas = self.areas[tree.order]
        totals = np.add.reduceat(areas, starts)
        return Support(np.add.reduceat(tree.points * areas[:, None], starts) / totals[:, None], totals)


def block_size(cells: float, samples: int) -> int:
    """The side of a block, in cells, that leaves ten or more points a sample. The error it adds is then slight."""
    wanted = min(max(20_000, 10 * samples), 600_000)
    block = 1
    while block < TILE and cells / (2 * block) ** 2 >= wanted:
        block *= 2
    return block
