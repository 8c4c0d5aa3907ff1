"""Compositing: the quality of each pick, from the samples along it, weighted by length × density."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import folded, quoted_names
from ..seams.picks import LEVEL_TOLERANCE
from ..seams.quality import density_field, density_slips, is_density
from ..units import ThicknessUnit
from .cell_values import read_metres
from .intervals import Intervals
from .overlaps import overlapping_pairs, sweep_down
from .plies import LoggedSeams, Plies
from .quality_columns import read_quality_columns
from .seam_assignment import NO_SEAM, SeamAssignment
from .table import LogTable

_MIN_SHARED_LENGTH = 1e-6
_SHARE_TOLERANCE = 1e-6
_MIN_ROCK_DENSITY = 1.0


@dataclass(frozen=True)
class SamplePieces:
    """One element for each part of a sample that lies in a pick: its net length in metres, and the sample's values."""

    pick: Array
    length: Array
    values: dict[str, Array]


def composite(sources: list[SamplePieces], net: Array, density: str) -> tuple[dict[str, Array], dict[str, Array]]:
    """Composite each quality over each pick, by length × density.

        q = Σ lᵢ ρᵢ qᵢ / Σ lᵢ ρᵢ

    The sums are over the pieces in which the quality was measured. Density itself is weighted by length alone, as is
    everything in a pick with no density. Where several ``sources`` give a pick a quality, the earliest wins. ``net`` is
    the net thickness, (holes, seams), and ``density`` the user's name for that column, or empty.

    Returns the qualities and the shares of the net thickness that were sampled, as arrays like ``net``, by name.
    """
    spelling: dict[str, str] = {}
    for pieces in reversed(sources):
        spelling |= {folded(name): name for name in pieces.values}
    density_name = density_field(list(spelling.values()), density)

    quality: dict[str, Array] = {}
    shares: dict[str, Array] = {}
    for pieces in sources:
        values_by_name = {spelling[folded(name)]: values for name, values in pieces.values.items()}
        masses = pieces.length
        if density_name in values_by_name:
            densities = np.where(values_by_name[density_name] > 0, values_by_name[density_name], np.nan)
            values_by_name[density_name] = densities
            masses = _masses(pieces, densities, net.size)
        for name, values in values_by_name.items():
            weights = pieces.length if name == density_name else masses
            means, sampled_length = _weighted_means(pieces, values, weights, net.size)
            if name not in quality:
                quality[name] = np.full(net.shape, np.nan)
                shares[name] = np.full(net.shape, np.nan)
            is_unset = np.isnan(quality[name]) & (net > 0)
            quality[name][is_unset] = means.reshape(net.shape)[is_unset]
            shares[name][is_unset] = np.minimum(sampled_length.reshape(net.shape)[is_unset] / net[is_unset], 1)
    return quality, _sampled_share_fields(shares)


def _weighted_means(pieces: SamplePieces, values: Array, weights: Array, pick_count: int) -> tuple[Array, Array]:
    """Return each pick's weighted mean of the known values, or NaN, and the length that has such values."""
    known = np.isfinite(values)
    pick = pieces.pick[known]
    weighted_sums = np.bincount(pick, (weights * values)[known], pick_count)
    weight_sums = np.bincount(pick, weights[known], pick_count)
    lengths = np.bincount(pick, pieces.length[known], pick_count)
    return weighted_sums / np.where(weight_sums > 0, weight_sums, np.nan), lengths


def _masses(pieces: SamplePieces, densities: Array, pick_count: int) -> Array:
    """Return length × density. A piece with no density takes that of the rest of its pick, or else 1."""
    density_of_pick, _ = _weighted_means(pieces, densities, pieces.length, pick_count)
    filled = np.where(np.isnan(densities), density_of_pick[pieces.pick], densities)
    return pieces.length * np.nan_to_num(filled, nan=1.0)


def _sampled_share_fields(shares: dict[str, Array]) -> dict[str, Array]:
    """Return "sampled", the greatest share of any quality, and a field for each quality that is sampled less."""
    if not shares:
        return {}
    greatest = np.fmax.reduce(list(shares.values()))
    fields = {"sampled": greatest}
    for name, share in shares.items():
        if np.any((share > 0) & (share < greatest - _SHARE_TOLERANCE)):
            fields[f"sampled_{name}"] = share
    return fields


def counted_intervals(intervals: Intervals, assignment: SeamAssignment, plies: Plies) -> tuple[Array, Array]:
    """Return the index and net length of each interval that counts: the plies, and the thicknesses with no depths."""
    unplaced = np.flatnonzero((assignment.seam >= 0) & assignment.is_net & intervals.has_length_only)
    return np.append(plies.interval, unplaced), np.append(plies.net, intervals.length[unplaced])


def pieces_of_intervals(
    intervals: Intervals, assignment: SeamAssignment, interval: Array, length: Array, quality: dict[str, Array]
) -> SamplePieces:
    """Treat each of these intervals as a sample. ``quality`` has one value for each interval of the table."""
    pick = intervals.hole[interval] * len(assignment.seams) + assignment.seam[interval]
    return SamplePieces(pick, length, {name: values[interval] for name, values in quality.items()})


def pieces_of_all_rocks(
    intervals: Intervals, quality: dict[str, Array], sections: Plies, seam_count: int
) -> SamplePieces:
    """Treat each interval inside a working section as a sample, whether it is a ply or a parting."""
    used = np.flatnonzero(intervals.has_depths)
    depths = intervals.hole[used], intervals.top[used], intervals.base[used]
    sample, pick, length = _match_by_depth(*depths, sections, seam_count)
    interval = used[sample]
    if intervals.share is not None:
        length = length * np.nan_to_num(intervals.share[interval], nan=1.0)
    return SamplePieces(pick, length, {name: values[interval] for name, values in quality.items()})


def pieces_of_samples(
    table: LogTable,
    hole_of_row: Array,
    unit: ThicknessUnit,
    assignment: SeamAssignment,
    logged: LoggedSeams,
    plies: Plies,
) -> tuple[SamplePieces, SamplePieces | None]:
    """Share a table's samples among the picks by their depths, or with no depths by the seams that they name.

    Returns the pieces in the plies, and those in the working sections if every section is kept and depths place them.
    """
    is_usable = hole_of_row >= 0
    seam_count = len(assignment.seams)
    matches = []
    if table.has("seam") and not table.has("top"):
        matches.append(_match_by_seam_name(table, hole_of_row, assignment, logged))
    else:
        top = read_metres(table, table.require("top"), unit)
        base = read_metres(table, table.require("base"), unit)
        has_depths = base > top
        table.report(is_usable & ~has_depths, "A sample that is reversed, or lacks a depth", "It is left out.")
        is_usable &= has_depths
        rows = np.flatnonzero(is_usable)
        sweep = sweep_down(hole_of_row[rows], top[rows], base[rows])
        down_holes = rows[sweep.order]
        overlaps = sweep.deepest_base - top[down_holes] > LEVEL_TOLERANCE
        table.report(down_holes[overlaps], "An overlap of samples", "Each is used with its whole length.")
        for spans in [plies, plies.sections()] if table.settings.keeps_every_section else [plies]:
            sample, pick, length = _match_by_depth(hole_of_row[rows], top[rows], base[rows], spans, seam_count)
            matches.append((rows[sample], pick, length))
    quality = read_quality_columns(table, any_numeric=True)
    if not quality:
        raise InputError(
            f"{table.title} has no quality among its columns, {quoted_names(table.names)}. Set QUALITY_FIELDS."
        )
    is_in_pick = np.isin(np.arange(len(table)), matches[-1][0])
    table.report(is_usable & ~is_in_pick, "A sample in no seam", "It is left out.")
    quality = without_density_slips(table, np.arange(len(table)), quality, matches[0][0])
    pieces = [
        SamplePieces(pick, length, {name: values[row] for name, values in quality.items()})
        for row, pick, length in matches
    ]
    return pieces[0], pieces[1] if len(pieces) > 1 else None


def without_density_slips(table: LogTable, row: Array, quality: dict[str, Array], in_plies: Array) -> dict[str, Array]:
    """Return the qualities without the densities that are slips, which a composite would hide, and report those.

    Each value comes from a ``row`` of the table. ``in_plies`` are the indices of the values that lie in plies.
    """
    cleaned = dict(quality)
    in_plies = np.unique(in_plies)
    for name, values in quality.items():
        if not is_density(name) and folded(name) != folded(table.settings.density):
            continue
        densities = values[in_plies]
        # The layers of a peat truly differ manyfold in their dry bulk density.
        if np.sum(densities >= _MIN_ROCK_DENSITY) <= np.sum(densities < _MIN_ROCK_DENSITY):
            continue
        slips = in_plies[density_slips(densities)]
        table.report(row[slips], f'A density under "{name}" that is far from all others', "It counts as not measured.")
        cleaned[name] = values.copy()
        cleaned[name][slips] = np.nan
    return cleaned


def _match_by_seam_name(
    table: LogTable, hole_of_row: Array, assignment: SeamAssignment, logged: LoggedSeams
) -> tuple[Array, Array, Array]:
    """Return the row, pick and length of each piece. The samples of one pick share its net thickness equally."""
    names, name_of_row = table.labels(table.require("seam"))
    seam = np.array([assignment.seam_of_name.get(folded(name), NO_SEAM) for name in names])[name_of_row]
    row = np.flatnonzero((hole_of_row >= 0) & (seam >= 0) & (logged.net[hole_of_row, seam] > 0))
    pick = hole_of_row[row] * len(assignment.seams) + seam[row]
    sample_count = np.bincount(pick, minlength=1)[pick]
    table.report(row[sample_count > 1], "Several samples of one seam, with no depths", "They weigh the same.")
    return row, pick, logged.net.flat[pick] / sample_count


def _match_by_depth(hole: Array, top: Array, base: Array, plies: Plies, seam_count: int) -> tuple[Array, Array, Array]:
    """Return the sample, pick and net length of each overlap of a sample and a ply."""
    samples = []
    picks = []
    lengths = []
    # Seam by seam, because the plies of different seams may overlap.
    for seam in range(seam_count):
        seam_plies = plies.select(plies.pick % seam_count == seam)
        ply_depths = seam_plies.pick // seam_count, seam_plies.top, seam_plies.base
        sample, ply, shared_length = overlapping_pairs(hole, top, base, ply_depths)
        is_real = shared_length > _MIN_SHARED_LENGTH
        sampled = seam_plies.select(ply[is_real])
        net_to_gross = sampled.net / (sampled.base - sampled.top)
        samples.append(sample[is_real])
        picks.append(sampled.pick)
        lengths.append(shared_length[is_real] * net_to_gross)
    return np.concatenate(samples), np.concatenate(picks), np.concatenate(lengths)
