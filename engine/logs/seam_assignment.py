"""Which intervals make which seam: by name, by lithology, or by both."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.columns import folded, listed
from ..files.sheets.numbers import is_blank
from ..seams.picks import MOST_SEAMS, first_few
from .intervals import Intervals
from .overlaps import reach_before
from .spelling import plain, question_mixtures, question_partings, question_seams

UNTOLD = -2
"""In place of a seam: the interval is of one, but nothing tells which."""
_COAL = {"coal", "co", "lignite", "anthracite", "carvao", "carbon", "charbon", "kohle", "braunkohle", "batubara"}
_NO_NAMES = {
    *("?", "none", "unknown", "unnamed", "undefined", "uncorrelated", "unassigned", "not named", "no seam"),
    *("nao consta", "sin nombre", "inconnu", "unbekannt", "overburden", "interburden", "parting", "waste"),
}


@dataclass(frozen=True)
class Naming:
    seams: list[str]
    seam: Array
    """Of each interval: -1 for none, or ``UNTOLD``."""
    is_net: Array
    """Whether it counts in the seam's thickness, and not as parting."""
    is_ordered: bool
    aliases: dict[str, int]
    """The seam of each name, folded."""


def with_labels(intervals: Intervals) -> Intervals:
    """With the names and lithologies of a long table."""
    table = intervals.table
    settings = intervals.table.settings
    columns = {role: table.find(role) for role in ("seam", "lithology")}
    for role, wanted in (("lithology", settings.lithologies), ("seam", settings.seams)):
        if wanted and not table.named(role) and folded(settings.columns.get(role, "")) != "none":
            # The column that holds the user's own words is the one, whatever it is called.
            words = {folded(part) for entry in wanted for part in (entry, *_parts(entry)[1])}
            others = (i for i in range(len(table.names)) if i not in table.used.values() and not table.is_numeric(i))
            tried = [i for i in (columns[role], *others, *columns.values()) if i is not None]
            if (found := next((i for i in tried if words & set(map(folded, table.texts(i)[0]))), None)) is not None:
                columns = {key: None if column == found else column for key, column in columns.items()} | {role: found}
    table.used = {role: i for role, i in (table.used | columns).items() if i is not None}
    labels = {role: None if column is None else table.texts(column) for role, column in columns.items()}
    names, lithologies = (each and (each[0], each[1][intervals.row]) for each in labels.values())
    return replace(intervals, names=names, lithologies=lithologies)


def name_seams(intervals: Intervals, max_parting: float | None) -> Naming:
    settings = intervals.table.settings
    is_net = _is_net(intervals)
    if intervals.names is None:
        return _unnamed(intervals, is_net, max_parting)
    texts, of_interval = intervals.names
    keys, key_of_text = factorised(list(map(folded, texts)))
    key = key_of_text[of_interval]
    counts = np.bincount(of_interval, minlength=len(texts))
    spellings: list[list[str]] = [[] for _ in keys]
    for text in np.argsort(-counts, kind="stable").tolist():
        spellings[key_of_text[text]].append(texts[text])
    if settings.seams:
        seams, aliases = _listed(intervals, keys)
    elif len(keys) > MOST_SEAMS:
        raise InputError(
            f"The seam column of {intervals.table.title} has {len(keys):,} names, past the limit of {MOST_SEAMS}. Set "
            "SEAM_FIELD to another column, or list those that are wanted in SEAMS."
        )
    else:
        kept = _real_names(intervals, keys, key, is_net)
        seams = [spellings[k][0] for k in kept]
        aliases = {keys[k]: number for number, k in enumerate(kept)}
    for spelt in (each for each in spellings if len(each) > 1 and folded(each[0]) in aliases):
        intervals.table.monitor.warn(f"{listed(spelt)} differ only in case or encoding, and are taken as one seam.")
    seam = np.array([aliases.get(name, -1) for name in keys])[key]
    if not np.any((seam >= 0) & is_net):
        raise InputError(
            f"No interval of {intervals.table.title} belongs to a seam. Check SEAM_FIELD, SEAMS and LITHOLOGIES."
        )
    if settings.lithologies:
        nameless = np.array([is_blank(text) for text in texts])[of_interval]
        intervals.report(nameless & is_net, "One of LITHOLOGIES with no seam name", "It is in no seam.")
    if intervals.lithologies:
        rocks, rock = intervals.lithologies
        if settings.lithologies:
            question_partings(rocks, rock[(seam >= 0) & ~is_net], settings.lithologies, intervals.table.monitor)
        else:
            question_mixtures(rocks, rock[seam >= 0], intervals.table.monitor)
    if not settings.seams:
        question_seams(seams, seam, intervals.hole, intervals.table.monitor)
    return Naming(seams, seam, is_net, bool(settings.seams), aliases)


def _is_net(intervals: Intervals) -> Array:
    table = intervals.table
    wanted = intervals.table.settings.lithologies
    if intervals.lithologies is None:
        if wanted:
            raise InputError(f"LITHOLOGIES is set, but no column of {table.title} holds them. Set LITHOLOGY_FIELD.")
        return np.ones(len(intervals.row), bool)
    texts, of_interval = intervals.lithologies
    if not wanted and intervals.names is None:
        wanted = tuple(text for text in texts if plain(text) in _COAL)
        if not wanted:
            raise InputError(
                f"{table.title} has no seam names. Set SEAM_FIELD, or set LITHOLOGIES to those that make the seam, "
                f"among {listed(texts)}."
            )
        table.monitor.warn(
            f"There are no seam names, so the seam is all {listed(wanted)}. LITHOLOGIES can name others."
        )
    if missing := [word for word in wanted if plain(word) not in map(plain, texts)]:
        message = f"LITHOLOGIES has {listed(missing)}, which no interval has. The lithologies are {listed(texts)}."
        if len(missing) == len(wanted):
            raise InputError(message)
        table.monitor.warn(message)
    return np.array([not wanted or plain(text) in map(plain, wanted) for text in texts])[of_interval]


def _unnamed(intervals: Intervals, is_net: Array, max_parting: float | None) -> Naming:
    """One seam, or with several SEAMS the groups of plies from the top, in the holes that have just so many."""
    table = intervals.table
    settings = intervals.table.settings
    if intervals.lithologies is None and len(intervals.row) > 1.5 * len(np.unique(intervals.hole)):
        words = [name for i, name in enumerate(table.names) if i not in table.used.values() and not table.is_numeric(i)]
        if words and folded(settings.columns.get("seam", "")) != "none":
            raise InputError(
                f"In {table.title}, no column is named like a seam or a lithology. Set SEAM_FIELD or LITHOLOGY_FIELD, "
                f"perhaps to one of {listed(words)}. SEAM_FIELD=none makes one seam of all the intervals."
            )
        table.monitor.warn(
            "There are no seam names, so all intervals of a hole are one seam. SEAM_FIELD can name some."
        )
    name = "Seam"
    if intervals.lithologies:
        rocks, rock = intervals.lithologies
        name = rocks[rock[is_net.argmax()]]
        question_partings(rocks, rock[~is_net], settings.lithologies or [name], table.monitor)
    seams = list(settings.seams or [name])
    seam = np.where(is_net, 0, -1)
    if len(seams) > 1:
        if max_parting is None:
            raise InputError("No column holds the names in SEAMS. Set SEAM_FIELD, or MAX_PARTING to tell seams apart.")
        plies = np.flatnonzero(is_net & intervals.is_placed)
        order, reach, _ = reach_before(intervals.hole[plies], intervals.top[plies], intervals.base[plies])
        plies = plies[order]
        hole = intervals.hole[plies]
        group = np.cumsum(intervals.top[plies] - reach > max_parting + 1e-9)
        group = group - np.maximum.accumulate(np.where(np.isinf(reach), group, 0))
        counts = np.zeros(len(intervals.datum), int)
        np.maximum.at(counts, hole, group + 1)
        intervals.report(
            plies[np.isinf(reach) & (counts[hole] != len(seams))],
            f"A hole with other than {len(seams)} groups of plies",
            "They cannot be named by their order, so its seams are unknown.",
            lambda i: f"{counts[intervals.hole[i]]} group(s)",
        )
        seam[is_net] = UNTOLD
        seam[plies] = np.where(counts[hole] == len(seams), group, UNTOLD)
    return Naming(seams, seam, is_net, True, {folded(name): number for number, name in enumerate(seams)})


def _listed(intervals: Intervals, keys: list[str]) -> tuple[list[str], dict[str, int]]:
    """The user's seams. "B = B1 + B2" makes one seam of several names."""
    table = intervals.table
    seams: list[str] = []
    aliases: dict[str, int] = {}
    for entry in table.settings.seams:
        name, parts = (entry, [entry]) if folded(entry) in keys else _parts(entry)
        if missing := [part for part in parts if folded(part) not in keys]:
            known = listed(intervals.names[0] if intervals.names else [])
            raise InputError(f"SEAMS has {listed(missing)}, which no interval has. The names are {known}.")
        for key in dict.fromkeys(map(folded, [name, *parts])):
            if aliases.setdefault(key, len(seams)) != len(seams):
                raise InputError(f'SEAMS has "{key}" twice.')
        seams.append(name)
    if intervals.names and (others := [t for t in intervals.names[0] if folded(t) not in aliases and not is_blank(t)]):
        table.monitor.info(f"Not in SEAMS, and so left out: {first_few(others)}.")
    return seams, aliases


def _parts(entry: str) -> tuple[str, list[str]]:
    name, _, parts = entry.partition("=")
    return name.strip(), [part.strip() for part in parts.split("+")] if parts else [entry]


def _real_names(intervals: Intervals, keys: list[str], key: Array, is_net: Array) -> list[int]:
    """Without words for no name, and names that lie on both sides of other seams in most of their holes."""
    kept = [k for k in np.unique(key[is_net]).tolist() if not is_blank(keys[k])]
    dropped = [k for k in kept if plain(keys[k]) in _NO_NAMES]
    order = np.lexsort((intervals.top, intervals.hole))
    order = order[(is_net & intervals.is_placed)[order]]
    while len(rows := order[np.isin(key[order], list(set(kept) - set(dropped)))]):
        picks = intervals.hole[rows] * len(keys) + key[rows]
        picks, runs = np.unique(picks[np.append(True, np.diff(picks) != 0)], return_counts=True)
        holes, torn, extra = (np.bincount(picks % len(keys), each, len(keys)) for each in (None, runs > 1, runs - 1))
        scattered = (torn >= 2) & (2 * torn > holes)
        if not scattered.any():
            break
        dropped.append(int(np.argmax(np.where(scattered, extra, 0))))
    intervals.report(
        np.isin(key, dropped) & is_net,
        "A name that stands for no one seam",
        "It is in no seam. List it in SEAMS if it is one.",
    )
    return [k for k in kept if k not in dropped]
