"""Shares the picks of a parent seam among its daughters, in the proportions of the nearest split holes.

With the daughters' shares s₁, s₂ … from the top down, daughter k gets the net thickness sₖ t of a parent that has t.
The daughters fill the parent from its roof to its floor, so there is no interburden between them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..notices import Notice, counted
from .inverse_distance import inverse_distance_estimates
from .picks import ABSENT, INTERSECTED, LEVEL_TOLERANCE, PARTIAL, UNKNOWN, Picks
from .plies import PickPlies
from .split_recognition import is_met, spans_daughters

_COPIED = ("status", "points", "drift", "direction", "was_blank")
"""The members of ``Picks`` that each daughter takes from the parent as they are."""
_SHARED = ("thickness", "logged_length")
"""Those that it takes its share of."""


def share_parent(
    picks: Picks, parent: int, daughters: Sequence[int], is_merged: Array, metres: float, monitor: Monitor
) -> Picks:
    """Returns the picks with the daughters filled in. ``is_merged`` marks the holes that log the parent alone.

    ``daughters`` run from the top down, and the coordinates are in a unit that is ``metres`` long.
    """
    status = _statuses_from_parent(picks, parent, daughters, monitor)
    thickness = np.select([status == ABSENT, status == UNKNOWN], [0.0, np.nan], picks.thickness)
    picks = replace(picks, status=status, thickness=thickness)
    holes = np.flatnonzero(is_merged)
    if not len(holes):
        return picks

    shares = _shares(picks, parent, daughters, holes, monitor)
    block = np.ix_(holes, np.array(daughters))

    def with_daughters(values: Array, of_daughters: Array) -> Array:
        changed = values.copy()
        changed[block] = of_daughters
        return changed

    def of_parent(values: Array) -> Array:
        return values[holes, parent][:, None]

    members: dict[str, Any] = {}
    for name in (*_COPIED, *_SHARED):
        values = getattr(picks, name)
        if values is not None:
            members[name] = with_daughters(values, of_parent(values) * shares if name in _SHARED else of_parent(values))
    quality = {name: with_daughters(values, of_parent(values)) for name, values in picks.quality.items()}

    cuts, plies = _cut_plies(picks, parent, daughters, holes, shares)
    parting = np.round(np.diff(cuts, axis=1) - members["thickness"][block], 9)
    members["parting"] = with_daughters(picks.parting, np.maximum(parting, 0))
    if picks.mined is not None:
        share_of_stone_mined = of_parent(picks.mined - picks.thickness) / np.maximum(of_parent(picks.parting), 1e-12)
        mined = members["thickness"][block] + np.clip(share_of_stone_mined, 0, 1) * members["parting"][block]
        members["mined"] = with_daughters(picks.mined, mined)
    for name, values in zip(("roof", "floor", "depth"), _levels(picks, parent, holes, cuts), strict=True):
        members[name] = with_daughters(getattr(picks, name), values)
    if picks.direction is not None:
        shift = _shift_along_hole(picks.direction[holes, parent], cuts)
        members["points"][block] += shift / metres
        members["drift"][block] += shift
    return replace(picks, quality=quality, plies=plies, **members)


def _statuses_from_parent(picks: Picks, parent: int, daughters: Sequence[int], monitor: Monitor) -> Array:
    """Settles the holes that log neither the parent nor a daughter, and those that log both."""
    met = is_met(picks)
    status = picks.status.copy()
    has_daughter = met[:, daughters].any(axis=1)
    has_both = met[:, parent] & has_daughter
    is_contradictory = has_both & ~spans_daughters(picks, parent, daughters)
    for daughter in daughters:
        is_unsaid = ~has_daughter & ~met[:, parent] & (status[:, daughter] == UNKNOWN)
        status[is_unsaid, daughter] = status[is_unsaid, parent]
        status[is_contradictory & ~met[:, daughter], daughter] = UNKNOWN

    name = picks.seams[parent]
    compound_count = np.sum(has_both & ~is_contradictory)
    if compound_count:
        monitor.info(
            f"{counted(compound_count, 'hole', 'logs', 'log')} {name} around its daughters, which alone are used there."
        )
    if is_contradictory.any():
        holes = [picks.holes[hole] for hole in np.flatnonzero(is_contradictory)]
        monitor.warn(
            Notice(
                f"{name} is logged beside one of its daughters in {counted(len(holes), 'hole')}, where that pick of "
                f"{name} is left out.",
                advice="A daughter that is not logged there counts as unknown. Correct those names.",
                names=holes,
            )
        )
    return status


def _shares(picks: Picks, parent: int, daughters: Sequence[int], holes: Array, monitor: Monitor) -> Array:
    """Each daughter's share (holes, daughters) of the net thickness, by inverse distance from holes that have all."""
    is_whole = picks.status[:, daughters] == INTERSECTED
    thickness = picks.thickness[:, daughters]
    has_all = is_whole.all(axis=1)
    if has_all.any():
        logged_shares = thickness[has_all] / thickness[has_all].sum(axis=1, keepdims=True)
        points = picks.points[has_all, daughters[0]]
        targets = picks.points[holes, parent]
        return np.column_stack([inverse_distance_estimates(points, share, targets) for share in logged_shares.T])

    counts = is_whole.sum(axis=0)
    means = np.where(is_whole, thickness, 0).sum(axis=0) / counts if counts.all() else np.ones(len(daughters))
    rule = "by their mean thicknesses" if counts.all() else "equally"
    monitor.warn(f"No hole passes through all the daughters of {picks.seams[parent]}, so they share it {rule}.")
    return np.tile(means / means.sum(), (len(holes), 1))


def _cut_plies(
    picks: Picks, parent: int, daughters: Sequence[int], holes: Array, shares: Array
) -> tuple[Array, PickPlies | None]:
    """Returns the depths (holes, daughters + 1) below the parent's roof that bound the daughters, and all the plies.

    Where the parent's plies are known, each of its partings goes to the daughter that it lies in. Elsewhere its stone
    is shared as its coal is.
    """
    shares_above = np.column_stack([np.zeros(len(holes)), np.cumsum(shares[:, :-1], axis=1), np.ones(len(holes))])
    gross = (picks.thickness + picks.parting)[holes, parent]
    cuts = shares_above * gross[:, None]
    plies = picks.plies
    if plies is None:
        return cuts, None

    of_parent = plies.select((plies.seam == parent) & np.isin(plies.hole, holes))
    pieces = [plies]
    for hole in np.unique(of_parent.hole):
        row = np.searchsorted(holes, hole)
        logged = of_parent.select(of_parent.hole == hole)
        net_above_base = np.cumsum(logged.net)
        net_above = np.column_stack([net_above_base - logged.net, net_above_base]).ravel()
        depths = np.column_stack([logged.top, logged.base]).ravel()
        ply_cuts = np.interp(shares_above[row] * net_above_base[-1], net_above, depths)
        cuts[row, 1:-1] = ply_cuts[1:-1] * gross[row] / logged.base[-1]
        for daughter, (top, base) in zip(daughters, pairwise(ply_cuts), strict=True):
            pieces.append(_plies_between(logged, top, base, daughter))
    return cuts, PickPlies(**{name: np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(plies)})


def _plies_between(plies: PickPlies, top: float, base: float, seam: int) -> PickPlies:
    """The parts of one pick's plies between two depths, as the plies of another seam. A lone ply is not listed."""
    tops = np.clip(plies.top, top, base)
    bases = np.clip(plies.base, top, base)
    is_inside = bases > tops + 1e-9
    net = plies.net * (bases - tops) / np.maximum(plies.base - plies.top, 1e-12)
    section = plies.section - plies.section[is_inside.argmax()]
    cut = PickPlies(plies.hole, np.full(len(net), seam), tops - top, bases - top, net, section)
    return cut.select(is_inside & (is_inside.sum() > 1))


def _levels(picks: Picks, parent: int, holes: Array, cuts: Array) -> tuple[Array, Array, Array]:
    """The daughters' roofs, floors and depths, each (holes, daughters).

    A hole that starts or ends inside the parent does not show where the daughters meet, so only the parent's own
    contact is kept.
    """
    parent_roof = picks.roof[holes, parent]
    parent_depth = picks.depth[holes, parent]
    top = np.where(np.isnan(parent_roof), picks.floor[holes, parent] + cuts[:, -1], parent_roof)
    roof = top[:, None] - cuts[:, :-1]
    floor = top[:, None] - cuts[:, 1:]
    depth = parent_depth[:, None] + cuts[:, :-1]

    is_partial = picks.status[holes, parent] == PARTIAL
    starts_inside = is_partial & (parent_depth <= LEVEL_TOLERANCE)
    roof[is_partial, 1:] = np.nan
    floor[is_partial, :-1] = np.nan
    floor[is_partial & ~starts_inside, -1] = np.nan
    depth[is_partial, 1:] = np.nan
    depth[starts_inside] = parent_depth[starts_inside, None]
    return roof, floor, depth


def _shift_along_hole(direction: Array, cuts: Array) -> Array:
    """How many metres east and north (holes, daughters, 2) of the parent's middle a hole meets each daughter's."""
    below_middle = (cuts[:, :-1] + cuts[:, 1:] - cuts[:, -1:]) / 2
    down = direction[:, 2:]
    per_metre_down = np.divide(direction[:, :2], down, out=np.zeros((len(down), 2)), where=np.abs(down) > 0.01)
    return below_middle[..., None] * np.nan_to_num(per_metre_down)[:, None]
