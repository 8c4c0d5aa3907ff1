"""Recognises a parent seam and its daughters from their names, and from where the holes log them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..monitor import Monitor
from ..notices import Notice, Weight, first_few
from .inverse_distance import Plane, inverse_distance_estimates, inverse_distance_rmse
from .picks import INTERSECTED, LEVEL_TOLERANCE, PARTIAL, Picks

_POSITION_WORDS = (
    *("upper", "middle", "lower", "top", "bottom", "basal"),
    *("oberes", "unteres", "obere", "untere", "upr", "lwr"),
)
"""The words before a name that make it a daughter's. Any word may come after it."""
_MAX_SHARE_BESIDE = 0.25
"""A seam that is logged beside its namesakes in more of its holes than this is a seam of its own."""
_NEAREST_PARENT_HOLES = 5
_MIN_LEVEL_ALLOWANCE = 2.0
"""In metres."""


def daughters_by_name(names: Sequence[str]) -> dict[str, list[str]]:
    """For each name that others extend, those others: B1 and B2 for B, and B2a and B2b for B2."""
    daughters: dict[str, list[str]] = {}
    has_parent: set[str] = set()
    for name in sorted(names, key=len):
        parents = [other for other in names if _extends(name, other, other in has_parent)]
        if parents:
            daughters.setdefault(max(parents, key=len), []).append(name)
            has_parent.add(name)
    return daughters


def is_met(picks: Picks) -> Array:
    """(holes, seams): whether the hole logs some of the seam."""
    return np.isin(picks.status, (INTERSECTED, PARTIAL))


def seam_levels(picks: Picks) -> tuple[Array, Array]:
    """The top and base (holes, seams) of what is logged: elevations, or heights above the collar if there are none."""
    gross = picks.thickness + picks.parting
    top = np.where(np.isnan(picks.roof), picks.floor + gross, picks.roof)
    if np.isnan(top).all():
        top = -picks.depth
    top = np.where(is_met(picks), top, np.nan)
    return top, top - gross


def spans_daughters(picks: Picks, parent: int, daughters: Sequence[int]) -> Array:
    """(holes,): whether the parent is logged around its daughters, as a compound of them."""
    top, base = seam_levels(picks)
    reaches_top = top[:, parent] >= np.fmax.reduce(top[:, daughters], axis=1) - LEVEL_TOLERANCE
    reaches_base = base[:, parent] <= np.fmin.reduce(base[:, daughters], axis=1) + LEVEL_TOLERANCE
    return reaches_top & reaches_base


def are_separate_seams(picks: Picks, parent: int, daughters: Sequence[int]) -> bool:
    """Whether the holes leave no question of a split: they often log the parent above or below the others."""
    met = is_met(picks)
    has_daughter = met[:, daughters].any(axis=1)
    if not met[:, parent].any() or not has_daughter.any():
        return True
    is_beside = met[:, parent] & has_daughter & ~spans_daughters(picks, parent, daughters)
    return bool(is_beside.sum() > _MAX_SHARE_BESIDE * min(met[:, parent].sum(), has_daughter.sum()))


def doubt_of_split(picks: Picks, parent: int, daughters: Sequence[int], relatives: Sequence[int]) -> str:
    """Says why these are no clear case of a split, or returns "" for a clear one.

    ``relatives`` are the other seams whose names are of the same family.
    """
    met = is_met(picks)
    name = picks.seams[parent]
    daughter_counts = met[:, daughters].sum(axis=1)
    has_both = met[:, parent] & (daughter_counts > 0)
    if has_both.any():
        return f"{name} is logged with them in {first_few([picks.holes[i] for i in np.flatnonzero(has_both)], 5)}"
    if daughter_counts.max() < 2:
        return "no hole logs two daughters"

    top, base = seam_levels(picks)
    middles = (top + base) / 2
    split_top = np.fmax.reduce(top[:, daughters], axis=1)
    split_base = np.fmin.reduce(base[:, daughters], axis=1)
    others = [seam for seam in range(len(picks.seams)) if seam not in (parent, *daughters)]
    for other in others:
        lies_between = (middles[:, other] < split_top) & (middles[:, other] > split_base)
        is_compared = met[:, other] & (daughter_counts > 1)
        if other not in relatives and lies_between.sum() > is_compared.sum() / 2:
            return f"{picks.seams[other]} lies between them"

    split_middles = (split_top + split_base) / 2
    if np.isnan(split_middles).all() or np.isnan(middles[:, parent]).all():
        return "they have no levels to compare"
    span = float(np.nanmedian((split_top - split_base)[daughter_counts > 1]))
    places = picks.points[:, parent]
    markers = [np.zeros(len(places)), *middles[:, others].T]
    offsets = [_level_offset(places, middles[:, parent] - marker, split_middles - marker) for marker in markers]
    offset, scatter = min(offsets, key=lambda measure: measure[1])
    if abs(offset) > max(span, _MIN_LEVEL_ALLOWANCE) + 3 * np.nan_to_num(scatter, posinf=0):
        return f"{name} lies about {abs(offset):.0f} m {'above' if offset > 0 else 'below'} their level"
    return ""


def warn_of_split(
    names: list[str], seam_of_row: Array, points: Array, statuses: Array, seam: int, monitor: Monitor
) -> None:
    """Warns if a seam that is mapped alone is missing from holes that log it as its parent, or as its daughters.

    The arrays have an element for each row of a picks layer, and ``seam_of_row`` indexes ``names``.
    """
    is_row_met = np.isin(statuses, (INTERSECTED, PARTIAL))
    places = points[:, :2] @ [1, 1j]
    own_places = places[is_row_met & (seam_of_row == seam)]
    for parent, daughters in daughters_by_name(names).items():
        if names[seam] != parent and names[seam] not in daughters:
            continue
        others = daughters if names[seam] == parent else [parent]
        other_places = np.unique(places[is_row_met & np.isin(seam_of_row, [names.index(name) for name in others])])
        is_beside = np.isin(other_places, own_places)
        if len(other_places) and is_beside.sum() <= _MAX_SHARE_BESIDE * min(len(other_places), len(own_places)):
            monitor.warn(
                Notice(
                    f"{names[seam]} is missing from holes that log {' or '.join(others)}. If that is the same seam, "
                    "split or merged, this volume is too low.",
                    advice="Model seams shares a parent among its daughters.",
                    weight=Weight.MAJOR,
                )
            )


def _level_offset(places: Array, parent_levels: Array, split_levels: Array) -> tuple[float, float]:
    """How far the parent lies above the level that the split holes give for it, where it comes nearest to them.

    Also returns the leave-one-out error of that level, which is infinite with under three split holes. The levels
    may be measured from a marker seam, which takes out the folds.
    """
    is_split = np.isfinite(split_levels)
    is_parent = np.isfinite(parent_levels)
    if not is_split.any() or not is_parent.any():
        return 0.0, np.inf
    split_places = places[is_split]
    dip = Plane.through(split_places, split_levels[is_split], min_r_squared=0.5)
    residuals = split_levels[is_split] - dip(split_places)
    distances = cKDTree(split_places).query(places[is_parent])[0]
    nearest = np.flatnonzero(is_parent)[np.argsort(distances, kind="stable")[:_NEAREST_PARENT_HOLES]]
    expected = dip(places[nearest]) + inverse_distance_estimates(split_places, residuals, places[nearest])
    scatter = inverse_distance_rmse(split_places, residuals) if len(residuals) >= 3 else np.inf
    return float(np.median(parent_levels[nearest] - expected)), scatter


def _extends(name: str, parent: str, parent_is_daughter: bool) -> bool:
    """Whether a name is the parent's with a word, a number or a letter after it, or with a word such as Upper before.

    A digit after a digit makes another number, as in 1 and 12, unless the parent is a daughter itself: B1 and B12.
    """
    name = name.casefold()
    parent = parent.casefold()
    if not parent or len(name) <= len(parent):
        return False
    if name.endswith(parent):
        prefix = re.fullmatch(r"(\w+?)[\W_]+", name[: -len(parent)])
        if prefix and prefix[1] in _POSITION_WORDS:
            return True
    if not name.startswith(parent):
        return False
    suffix = name[len(parent) :]
    if parent[-1].isdigit() and suffix[0].isdigit():
        return parent_is_daughter
    continues_word = parent[-1].isalpha() and suffix[0].isalpha()
    return not continues_word or len(suffix) == 1
