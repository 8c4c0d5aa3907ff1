"""Seams that split and merge. A parent is the name under which its daughters are logged where they lie together.

The stack is built of the daughters alone: where a parent is logged, its pick is shared among them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import folded
from ..monitor import Monitor
from ..notices import Notice, counted, first_few
from .blanks import warn_of_blanks
from .order import top_down
from .picks import Picks
from .reading import Selection, read_picks, seams_of_layer
from .split_recognition import are_separate_seams, daughters_by_name, doubt_of_split, is_met, seam_levels
from .split_sharing import share_parent

Families = dict[str, list[str]]
"""The daughters of each parent. A daughter may be a parent in its turn."""
_MAX_NAMES_COMPARED = 1000


@dataclass(frozen=True)
class SeamSplit:
    parent: str
    daughters: list[str]
    """From the top down. None of them splits further."""
    holes: list[str]
    """Those whose pick of the parent was shared."""

    def __str__(self) -> str:
        return f"{self.parent} = {' + '.join(self.daughters)}"


def read_split_picks(
    points: Array,
    columns: Mapping[str, Sequence[Any]],
    selection: Selection,
    splits: str,
    metres: float,
    monitor: Monitor,
) -> tuple[Picks, list[SeamSplit]]:
    """Reads a picks layer as ``read_picks`` does, and shares each parent among its daughters.

    ``splits`` is as in "B = B1 + B2; B2 = B2a + B2b". If it is empty, clear cases are recognised, and with "none" none
    is. A parent among the selected seams stands for its daughters. The points' unit is ``metres`` long.
    """
    if folded(splits) == "none":
        return read_picks(points, columns, selection, monitor), []
    names = seams_of_layer(columns, selection)
    given = parse_splits(splits, names)
    namesakes = daughters_by_name(names) if len(names) <= _MAX_NAMES_COMPARED else {}
    if not given and not namesakes:
        return read_picks(points, columns, selection, monitor), []
    spelling = {folded(name): name for name in [*given, *names]}
    wanted = [spelling.get(folded(name), name) for name in selection.seams]
    if wanted:
        # A seam's relatives are read with it, since they hold its picks in the other holes.
        relatives = _relatives(wanted, given or namesakes)
        logged = [name for name in wanted if name in names or name not in given]
        selection = replace(selection, seams=(*logged, *(name for name in names if name in relatives - set(wanted))))
    picks = _read_with_blanks_unreported(points, columns, selection, monitor)

    picks, shared = _share_given(picks, given, metres, monitor)
    picks, recognised = _share_recognised(picks, namesakes, is_allowed=not given, metres=metres, monitor=monitor)
    if wanted:
        picks = _with_seams(picks, _wanted_daughters(wanted, picks.seams, [*shared, *recognised]))
    warn_of_blanks(picks, monitor)
    return picks, [split for split in [*shared, *recognised] if split.holes]


def parse_splits(text: str, names: Sequence[str]) -> Families:
    """Reads SPLITS. ``names`` are the seams of the picks; a parent that no hole logs need not be among them."""
    spelling = {folded(name): name for name in names}
    entries = [entry.strip() for entry in text.split(";") if entry.strip()]
    parents = [entry.partition("=")[0].strip() for entry in entries]
    spelling = {folded(parent): parent for parent in parents} | spelling
    families: Families = {}
    for entry, written_parent in zip(entries, parents, strict=True):
        parent = spelling[folded(written_parent)]
        right_side = entry.partition("=")[2]
        written = [name.strip() for name in right_side.split(" + " if " + " in right_side else "+") if name.strip()]
        unknown = [name for name in written if folded(name) not in spelling]
        if unknown:
            raise InputError(
                f"SPLITS has {first_few(unknown)}, but the seams of the picks are: {first_few(list(names), 40)}."
            )
        daughters = [name for name in dict.fromkeys(spelling[folded(name)] for name in written) if name != parent]
        if not parent or len(daughters) < 2:
            raise InputError(f'SPLITS has "{entry}". Give a parent and two or more daughters, as in "B = B1 + B2".')
        if parent in families:
            raise InputError(f"SPLITS gives the daughters of {parent} twice.")
        families[parent] = daughters
    all_daughters = {daughter for daughters in families.values() for daughter in daughters}
    unlogged = [parent for parent in families if parent not in names and parent not in all_daughters]
    if unlogged:
        raise InputError(
            f"SPLITS has {first_few(unlogged)}, but the seams of the picks are: {first_few(list(names), 40)}."
        )
    return families


def _read_with_blanks_unreported(
    points: Array, columns: Mapping[str, Sequence[Any]], selection: Selection, monitor: Monitor
) -> Picks:
    """A daughter is blank wherever its parent is logged, so blanks are counted only once the parents are shared."""
    unflagged = {name: cells for name, cells in columns.items() if folded(name) != "was_blank"}
    picks = read_picks(points, unflagged, selection, monitor)
    if len(unflagged) == len(columns):
        return picks
    return replace(picks, was_blank=read_picks(points, columns, selection, monitor.quiet()).was_blank)


def _share_given(picks: Picks, families: Families, metres: float, monitor: Monitor) -> tuple[Picks, list[SeamSplit]]:
    splits: list[SeamSplit] = []
    for parent in _innermost_first(families):
        daughters = _daughters_top_down(picks, families[parent], splits)
        if not daughters:  # SEAMS leaves this family out
            continue
        if parent in picks.seams:
            picks, split = _share(picks, parent, daughters, metres, monitor)
            monitor.info(f"{split}. {_sharing_sentence(split)}")
        else:
            split = SeamSplit(parent, daughters, [])
        splits.append(split)
    return picks, splits


def _share_recognised(
    picks: Picks, namesakes: Families, is_allowed: bool, metres: float, monitor: Monitor
) -> tuple[Picks, list[SeamSplit]]:
    """Shares the parents of clear cases if that ``is_allowed``, and warns of the others."""
    splits: list[SeamSplit] = []
    for parent in _innermost_first(namesakes):
        daughters = _daughters_top_down(picks, namesakes[parent], splits)
        if parent not in picks.seams or not daughters:
            continue
        parent_index = picks.seams.index(parent)
        indices = [picks.seams.index(name) for name in daughters]
        if are_separate_seams(picks, parent_index, indices):
            continue
        family = _relatives([parent], namesakes)
        relatives = [index for index, name in enumerate(picks.seams) if name in family]
        doubt = doubt_of_split(picks, parent_index, indices, relatives)
        if is_allowed and not doubt:
            picks, split = _share(picks, parent, daughters, metres, monitor)
            splits.append(split)
            monitor.warn(
                Notice(
                    f"{parent} is logged as one seam in {counted(len(split.holes), 'hole')}, and there it is divided "
                    f"between {' and '.join(split.daughters)}, as in the nearest holes that log them apart.",
                    advice=f"{split} is taken as a split, since {parent} lies at their level and no hole logs it with "
                    "them. To model them as separate seams, set SPLITS=none.",
                )
            )
        else:
            monitor.warn(_unclear_split_warning(parent, daughters, doubt or "SPLITS does not say so"))
    return picks, splits


def _unclear_split_warning(parent: str, daughters: list[str], doubt: str) -> str:
    if len(daughters) == 1:
        return (
            f"{parent} and {daughters[0]} are named alike and seldom logged one above the other, and are modelled as "
            "two seams. If they are one, join them in SEAMS of Import logs."
        )
    return (
        f"{parent} may split into {' and '.join(daughters)}, but {doubt}. They are modelled as separate seams. If it "
        f'does, set SPLITS to "{SeamSplit(parent, daughters, [])}".'
    )


def _sharing_sentence(split: SeamSplit) -> str:
    holes = counted(len(split.holes), "hole", "that logs", "that log")
    return f"In the {holes} {split.parent}, it is shared as in the nearest split holes."


def _share(picks: Picks, parent: str, daughters: list[str], metres: float, monitor: Monitor) -> tuple[Picks, SeamSplit]:
    """Returns the picks without the parent, whose own have gone to the daughters."""
    parent_index = picks.seams.index(parent)
    indices = [picks.seams.index(name) for name in daughters]
    met = is_met(picks)
    is_merged = met[:, parent_index] & ~met[:, indices].any(axis=1)
    shared = share_parent(picks, parent_index, indices, is_merged, metres, monitor)
    split = SeamSplit(parent, daughters, [picks.holes[hole] for hole in np.flatnonzero(is_merged)])
    return _with_seams(shared, [name for name in picks.seams if name != parent]), split


def _with_seams(picks: Picks, names: list[str]) -> Picks:
    return picks.select_seams([picks.seams.index(name) for name in names])


def _daughters_top_down(picks: Picks, daughters: list[str], splits: list[SeamSplit]) -> list[str]:
    """Those that the picks have, with their own daughters in place of any that have been shared."""
    daughters_of = {split.parent: split.daughters for split in splits}
    leaves = dict.fromkeys(leaf for name in daughters for leaf in daughters_of.get(name, [name]))
    names = [name for name in leaves if name in picks.seams]
    if len(names) < 2:
        return names
    top, base = seam_levels(picks)
    middles = (top + base)[:, [picks.seams.index(name) for name in names]] / 2
    return [names[index] for index in top_down(middles)]


def _innermost_first(families: Families) -> list[str]:
    """The parents, each after those of its daughters that are parents too."""
    try:
        return [name for name in TopologicalSorter(families).static_order() if name in families]
    except CycleError as error:
        raise InputError(f"SPLITS makes {error.args[1][0]} a daughter of itself.") from error


def _relatives(names: Sequence[str], families: Families) -> set[str]:
    """The names, and all that any chain of parents and daughters links to them."""
    relatives = set(names)
    count = 0
    while len(relatives) > count:
        count = len(relatives)
        for parent, daughters in families.items():
            if relatives.intersection([parent, *daughters]):
                relatives.update([parent, *daughters])
    return relatives


def _wanted_daughters(wanted: list[str], seams: list[str], splits: list[SeamSplit]) -> list[str]:
    """The seams that SEAMS asks for, in its order, with each parent replaced by its daughters."""
    replacements: dict[str, list[str]] = {}
    for split in splits:  # the outermost come last, and so prevail
        if split.parent not in wanted:
            continue
        if set(split.daughters) <= set(wanted):
            replacements[split.parent] = []
        else:
            replacements |= dict.fromkeys([split.parent, *split.daughters], split.daughters)
    names = dict.fromkeys(name for listed in wanted for name in replacements.get(listed, [listed]))
    return [name for name in names if name in seams]
