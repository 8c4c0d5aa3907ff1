"""The support of a volume, discretised as weighted points: a map's cells, merged into blocks if they are very many."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree
from .grid import TILE


@dataclass(frozen=True)
class Support:
    """Discretisation points (m, 2), and the area that each stands for."""

    points: Array
    areas: Array

    @classmethod
    def merged(cls, points: Array, areas: Array, rows: Array, columns: Array, block: int) -> Support:
        """The centroid and area of the given cells in each block of ``block`` × ``block``."""
        if block == 1 or not len(rows):
            return cls(points, areas)
        block_rows = rows // block
        block_columns = columns // block
        blocks_in_row = np.ptp(block_columns) + 1
        labels = (block_rows - block_rows.min()) * blocks_in_row + block_columns - block_columns.min()
        block_areas = np.bincount(labels, areas)
        is_occupied = block_areas > 0
        centroids = [
            np.bincount(labels, areas * coordinate)[is_occupied] / block_areas[is_occupied] for coordinate in points.T
        ]
        return cls(np.column_stack(centroids), block_areas[is_occupied])

    @classmethod
    def joined(cls, parts: list[Support]) -> Support:
        points = np.vstack([np.empty((0, 2)), *(part.points for part in parts)])
        return cls(points, np.concatenate([[], *(part.areas for part in parts)]))

    def coarsened(self, max_points: int) -> Support:
        """The centroids and areas of at most ``max_points`` compact groups of points: the leaves of a k-d tree."""
        if len(self.areas) <= max_points:
            return self
        leaf_count = 2 ** int(np.log2(max_points))
        leaf_size = max(2, math.ceil(len(self.areas) / leaf_count))
        tree = build_tree(self.points, leaf_size)
        leaf_starts = np.unique(tree.spans[len(tree.spans) // 2 :, 0])
        areas = self.areas[tree.order]
        leaf_areas = np.add.reduceat(areas, leaf_starts)
        moments = np.add.reduceat(tree.points * areas[:, None], leaf_starts)
        return Support(moments / leaf_areas[:, None], leaf_areas)


def block_size(cells: float, samples: int) -> int:
    """The side of a block, in cells, that leaves ten or more points a sample. The error it adds is then slight."""
    wanted = min(max(20_000, 10 * samples), 600_000)
    block = 1
    while block < TILE and cells / (2 * block) ** 2 >= wanted:
        block *= 2
    return block
