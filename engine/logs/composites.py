"""The quality of each pick, from the samples along it: by length × density, or by length where there is none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import candidates, folded, listed
from ..seams.picks import TOUCHING
from ..seams.quality import density_field, is_density, is_quality
from ..units import ThicknessUnit
from .column_names import ROLES, fitting
from .overlaps import meetings, reach_before
from .plies import Logged, Plies
from .seam_assignment import Naming
from .table import LogTable


@dataclass(frozen=True)
class Pieces:
    """Each length of a sample that lies in a pick, with the sample's values."""

    pick: Array
    length: Array
    values: dict[str, Array]


def quality_columns(table: LogTable, takes_any: bool) -> dict[str, Array]:
    """Those that the user named; else those named like a quality or, with ``takes_any``, every other of numbers."""
    names = table.names
    settings = table.settings
    wanted = {folded(name) for name in (*settings.quality, settings.density)}
    taken = {*table.used.values(), *(i for role in ROLES for group in fitting(names, role) for i in group)}
    taken |= {i for role in ("x", "y", "longitude", "latitude") for i in candidates(names, role)}
    found = {}
    for column, name in enumerate(names):
        is_label = column in table.sheet.labels or folded(name).startswith(("sample", "lab", "year", "date"))
        is_likely = column not in taken and (is_quality(name) or (takes_any and not is_label))
        is_wanted = is_likely and (not settings.quality or is_density(name)) and table.is_numeric(column)
        if name and name not in found and (folded(name) in wanted or is_wanted):
            values = table.read(column).numbers
            # Laboratories write a negative number for "below the limit", or for "not analysed".
            negative = (values < 0) & (np.sum(values < 0) < np.sum(values > 0) and is_quality(name))
            table.report(negative, f'A negative value under "{name}"', "It counts as not measured.")
            found[name] = np.where(negative, np.nan, values)
    return found


def pieces_of_intervals(plies: Plies, values: dict[str, Array]) -> Pieces:
    """``values`` has one for each interval."""
    return Pieces(plies.pick, plies.net, {name: each[plies.interval] for name, each in values.items()})


def pieces_of_samples(
    table: LogTable, hole: Array, unit: ThicknessUnit, naming: Naming, logged: Logged, plies: Plies
) -> Pieces:
    """Samples go by their depths. Without depths each stands for the whole of the seam that it names."""
    seams = len(naming.seams)
    if not table.has("top") and table.has("seam"):
        texts, of_row = table.texts(table.need("seam"))
        seam = np.array([naming.aliases.get(folded(text), -1) for text in texts])[of_row]
        row = np.flatnonzero((hole >= 0) & (seam >= 0) & (logged.net[hole, seam] > 0))
        pick = hole[row] * seams + seam[row]
        repeats = np.bincount(pick, minlength=1)[pick]
        table.report(row[repeats > 1], "Several samples of one seam, with no depths", "They weigh the same.")
        length = logged.net.flat[pick] / repeats
        sound = hole >= 0
    else:
        top = table.metres(table.need("top"), unit)
        base = table.metres(table.need("base"), unit)
        sound = (base > top) & (hole >= 0)
        table.report(~sound & (hole >= 0), "A sample that is reversed, or lacks a depth", "It is left out.")
        rows = np.flatnonzero(sound)
        order, reach, _ = reach_before(hole[rows], top[rows], base[rows])
        overlapping = rows[order[reach - top[rows[order]] > TOUCHING]]
        table.report(overlapping, "An overlap of samples", "Each is used with its whole length.")
        parts = []
        for number in range(seams):
            mine = np.flatnonzero(plies.pick % seams == number)
            others = plies.pick[mine] // seams, plies.top[mine], plies.base[mine]
            own, ply, shared = meetings(hole[rows], top[rows], base[rows], others)
            ply = mine[ply]
            real = shared > 1e-6
            share = plies.net[ply[real]] / (plies.base - plies.top)[ply[real]]
            parts.append((rows[own[real]], plies.pick[ply[real]], shared[real] * share))
        row, pick, length = map(np.concatenate, zip(*parts, strict=True))
    if not (values := quality_columns(table, takes_any=True)):
        raise InputError(f"{table.title} has no quality among its columns, {listed(table.names)}. Set QUALITY_FIELDS.")
    table.report(sound & ~np.isin(np.arange(len(table)), row), "A sample in no seam", "It is left out.")
    return Pieces(pick, length, {name: each[row] for name, each in values.items()})


def composite(sources: list[Pieces], net: Array, density: str) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each quality of each pick, and the shares of the net thickness that were sampled. Earlier sources win."""
    quality: dict[str, Array] = {}
    shares: dict[str, Array] = {}
    names = list({folded(name): name for pieces in sources[::-1] for name in pieces.values}.values())
    density_name = density_field(names, density)

    def mean(pieces: Pieces, values: Array, weights: Array) -> tuple[Array, Array]:
        known = np.isfinite(values)
        sums, totals, lengths = (
            np.bincount(pieces.pick[known], each[known], net.size)
            for each in (weights * values, weights, pieces.length)
        )
        return sums / np.where(totals > 0, totals, np.nan), lengths

    for pieces in sources:
        values_of = {name: each for key, each in pieces.values.items() for name in names if folded(name) == folded(key)}
        masses = pieces.length
        if density_name in values_of:
            own = values_of[density_name] = np.where(values_of[density_name] > 0, values_of[density_name], np.nan)
            # A sample with no density takes that of the rest of its pick.
            filled = np.where(np.isnan(own), mean(pieces, own, pieces.length)[0][pieces.pick], own)
            masses = pieces.length * np.nan_to_num(filled, nan=1.0)
        for name, values in values_of.items():
            means, lengths = mean(pieces, values, pieces.length if name == density_name else masses)
            is_new = np.isnan(quality.setdefault(name, np.full(net.shape, np.nan))) & (net > 0)
            quality[name][is_new] = means.reshape(net.shape)[is_new]
            share = np.minimum(lengths.reshape(net.shape)[is_new] / net[is_new], 1)
            shares.setdefault(name, np.full(net.shape, np.nan))[is_new] = share
    if not shares:
        return quality, {}
    most = np.fmax.reduce(list(shares.values()))
    less = {f"sampled_{name}": share for name, share in shares.items() if np.any((share > 0) & (share < most - 1e-6))}
    return quality, {"sampled": most} | less
