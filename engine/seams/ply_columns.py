"""A seam's column of plies in each hole that met it, from which cells between the holes take theirs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..resources.ply_profiles import PlyProfiles
from .picks import INTERSECTED, PARTIAL, Picks
from .plies import PickPlies

_NEIGHBOURS = 6


class PlyColumns:
    def __init__(self, picks: Picks, plies: PickPlies, seam: int) -> None:
        """``plies`` are those of this seam alone. A hole that lists none has one, from roof to floor."""
        hole_count = len(picks.holes)
        order = np.argsort(plies.hole, kind="stable")
        plies = plies.select(order)
        holes = plies.hole
        ranks = np.arange(len(holes)) - np.searchsorted(holes, holes)
        gross = np.maximum(plies.gross_thickness(picks.status.shape)[holes, seam], 1e-12)
        whole_net = np.maximum(np.bincount(holes, plies.net, hole_count), 1e-12)

        shape = (hole_count, int(ranks.max()) + 1)
        top = np.full(shape, 2.0)  # below the floor, so that an unused place is never reached
        base = np.full(shape, 2.0)
        net = np.zeros(shape)
        top[:, 0] = 0
        base[:, 0] = 1
        net[:, 0] = 1
        top[holes, ranks] = plies.top / gross
        base[holes, ranks] = plies.base / gross
        net[holes, ranks] = plies.net / whole_net[holes]

        section_counts = np.ones(hole_count)
        np.maximum.at(section_counts, holes, plies.section + 1)
        inner_partings = np.zeros(hole_count)
        if picks.mined is not None:
            is_listed = np.bincount(holes, minlength=hole_count) > 0
            inner_partings[is_listed] = np.fmax(picks.mined[is_listed, seam] / whole_net[is_listed] - 1, 0)

        used = _has_seam(picks, seam)
        self._tree = cKDTree(picks.points[used, seam])
        no_cells = np.empty((0, 1))
        self._profiles = PlyProfiles(
            top[used], base[used], net[used], section_counts[used], inner_partings[used], no_cells, no_cells
        )

    @classmethod
    def by_seam(cls, picks: Picks) -> dict[int, PlyColumns]:
        """For each seam that has several plies in some hole."""
        plies = picks.plies
        if plies is None:
            return {}
        seams = [seam for seam in np.unique(plies.seam).tolist() if _has_seam(picks, seam).any()]
        return {seam: cls(picks, plies.select(plies.seam == seam), seam) for seam in seams}

    def at(self, points: Array) -> PlyProfiles:
        """The weights are (1/d − 1/R)², where R is the distance to the next hole, so that they have no steps."""
        count = min(_NEIGHBOURS, self._tree.n)
        distances, neighbours = self._tree.query(points, list(range(1, count + 2)))  # a missing hole is infinitely far
        inverse = 1 / (distances + 1e-6)
        weights = (inverse[:, :-1] - inverse[:, -1:]) ** 2 + 1e-30
        weights /= weights.sum(axis=1, keepdims=True)
        return replace(self._profiles, neighbours=neighbours[:, :-1], weights=weights)


def _has_seam(picks: Picks, seam: int) -> Array:
    return np.isin(picks.status[:, seam], (INTERSECTED, PARTIAL)) & (picks.thickness[:, seam] > 0)
