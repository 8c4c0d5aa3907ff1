"""The seams of some cells by depth: how much of each lies above a depth, and how deep a pit's wall reaches."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .limits import FLOAT32_SLACK, Batter, exceeds
from .ply_profiles import PlyProfiles
from .seam_cells import SeamCells

_STEEPEST_BATTER = 1e-6
"""It stands for a vertical wall."""


class SeamColumn:
    """Arrays are (seams, cells), and depths are in metres below the ground.

    A *share* is of the net thickness that erosion has left. Without ``plies`` that is spread evenly from roof to floor.
    """

    def __init__(self, seams: SeamCells, plies: Mapping[int, PlyProfiles]) -> None:
        if seams.overburden is None:
            raise InputError("MAX_DEPTH and MAX_STRIP_RATIO need the depth of the seam.")
        self.roof = seams.overburden
        self.floor = seams.overburden + seams.thickness if seams.floor_depth is None else seams.floor_depth
        self._gross = np.maximum(self.floor - self.roof, 1e-12)
        self._uneroded = np.ones(self.roof.shape) if seams.uneroded_share is None else seams.uneroded_share
        self._cover_count = seams.cover_count
        self._plies = plies

    def share_above(self, depth: Array | float) -> Array:
        share = np.clip((depth - self.roof) / self._gross, 0, 1)
        for seam, plies in self._plies.items():
            position = 1 - self._uneroded[seam] * (1 - share[seam])
            share[seam] = self._of_what_is_left(seam, plies.net_above(position))
        return share

    def plies_within(self, depth: float) -> tuple[Array, Array]:
        """Of the plies whose roofs are no deeper than ``depth``: their share, and the depth of their base."""
        is_within = ~exceeds(self.roof, depth)
        share = is_within.astype(float)
        base = self.floor.copy()
        for seam, plies in self._plies.items():
            deposited = self._gross[seam] / np.maximum(self._uneroded[seam], 1e-12)
            position = np.maximum(1 - (self.floor[seam] - depth / FLOAT32_SLACK) / deposited, 0)
            net, base_position = plies.plies_above(position)
            share[seam] *= self._of_what_is_left(seam, net)
            base[seam] = np.maximum(self.floor[seam] - (1 - base_position) * deposited, self.roof[seam])
        return share, base

    def wall_run(self, batter: Batter, depth: Array) -> Array:
        """How far across a wall runs from the ground down to a depth (cells,). It is negative above the ground."""
        in_waste, in_seam = np.maximum(batter, _STEEPEST_BATTER)
        buried = slice(self._cover_count, None)
        through_seams = np.clip(depth - self.roof[buried], 0, self._gross[buried]).sum(axis=0)
        return in_waste * (depth - through_seams) + in_seam * through_seams

    def wall_depth(self, batter: Batter, run: Array) -> Array:
        """The inverse of ``wall_run``."""
        in_waste, in_seam = np.maximum(batter, _STEEPEST_BATTER)
        buried = slice(self._cover_count, None)
        gross = self._gross[buried]
        seams_above = np.cumsum(gross, axis=0) - gross
        run_at_roofs = in_waste * (self.roof[buried] - seams_above) + in_seam * seams_above
        through_seams = np.clip((run - run_at_roofs) / in_seam, 0, gross).sum(axis=0)
        return through_seams + (run - in_seam * through_seams) / in_waste

    def _of_what_is_left(self, seam: int, deposited_share: Array) -> Array:
        eroded = self._plies[seam].net_above(1 - self._uneroded[seam])
        return np.clip((deposited_share - eroded) / np.maximum(1 - eroded, 1e-12), 0, 1)
