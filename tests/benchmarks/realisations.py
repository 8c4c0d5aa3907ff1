"""Realisations of stacks of seams: how often their range holds the true volume."""

import sys
import tempfile
from pathlib import Path

import checkout  # noqa: F401
import numpy as np
from limit_trials import above
from public_stacks import public_picks
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint, box
from stacks import QUIET, fitted, ground_of, imported, read
from timing import header, row, run_parts

from isopach.engine import Grid, model_seams, state_resource
from isopach.engine.seams.picks import ABSENT, INTERSECTED, PARTIAL
from isopach.engine.seams.realisations import StackSimulation
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.ensemble import low_median_high
from isopach.engine.space.geometry import to_region
from isopach.engine.space.sites import median_spacing
from isopach.engine.stats.simulated_error_bar import SimulatedErrorBar

STACKS = 40
REALISATIONS = 39
THINNINGS = 25
KEPT_HOLES = 50
CUTOFFS = np.array([2.0, 1.0, 4.0])[:, None]
"""In metres, for each seam: about its median thickness."""


def volumes_of(thickness, cell_area):
    """From (seams, cells): each seam's volume and their total, with no cutoff and with one."""
    by_seam = np.array([thickness.sum(axis=1), np.where(thickness >= CUTOFFS, thickness, 0).sum(axis=1)])
    return np.column_stack([by_seam, by_seam.sum(axis=1)]) * cell_area


def trial(seed, folder):
    field = seam_field(3, 60, 0.25, seed)
    boundary = box(*field.grid.bounds)
    study = model_seams(
        imported(field, folder), ground_of(field), boundary, cell_size=75, seams=field.seams, monitor=QUIET
    )
    simulation = StackSimulation(study._result.model, study.grid, None, False, seed, QUIET)
    drawn = []
    for number in range(REALISATIONS):
        thickness = np.hstack([cells.thickness for _, cells in simulation.draw(number).seam_cells()])
        drawn.append(volumes_of(thickness, study.grid.cell_area))
    true = volumes_of(field.truth.uneroded_thickness, field.grid.cell_area)
    mapped = volumes_of(simulation.mapped_thickness, study.grid.cell_area)
    low, _, high = low_median_high(np.array(drawn))
    mean = np.mean(drawn, axis=0)
    return (low <= true) & (true <= high), (mean - true) / np.std(drawn, axis=0, ddof=1), mean, mapped, true


def ranges():
    """40 synthetic stacks of three seams, with 60 holes of mixed depths"""
    with tempfile.TemporaryDirectory() as folder:
        trials = [trial(seed, Path(folder)) for seed in range(STACKS)]
    held, scores, means, mapped, true = np.swapaxes(trials, 0, 1)
    for cut, title in enumerate(("No cutoff", "Each seam cut near its median")):
        header(title, "A, which crops out", "B, which pinches out", "C", "Total")
        row("80 % ranges that hold the true volume", *held[:, cut].sum(axis=0).astype(int))
        row("Mean of error / standard deviation", *np.nanmean(scores[:, cut], axis=0).tolist())
        row("Its standard deviation", *np.nanstd(scores[:, cut], axis=0).tolist())
        row("Mean of the realisations / the model", *(means.sum(axis=0) / mapped.sum(axis=0))[cut].tolist())
        errors = np.sqrt(np.mean((np.array([means, mapped]) - true) ** 2, axis=1))[:, cut]
        row("Their RMS error / the model's", *(errors[0] / errors[1]).tolist())


def harmless():
    """Public logs under a limit that cuts nothing: the 90 % intervals, as shares of the model's volume"""
    for name, cell_size in (("Laterite", 12), ("Araranguá", 30)):
        with tempfile.TemporaryDirectory() as folder:
            study = model_seams(public_picks(name), confidence=0.9, cell_size=cell_size, monitor=QUIET)
            study.save_model(Path(folder, "model.isopach"))
            limited = state_resource(Path(folder, "model.isopach"), min_thickness=1e-6, monitor=QUIET)
        header(name, "Expected", "The model's lower limit", "Upper", "The realisations' lower limit", "Upper")
        last_rows = slice(-len(study.seams) - 1, None)
        for model, drawn in zip(study.table.records()[last_rows], limited.table.records()[last_rows], strict=True):
            limits = [source[f"volume_{side}_m3"] for source in (model, drawn) for side in ("lower", "upper")]
            row(model["seam"], *(volume / model["volume_m3"] for volume in (drawn["volume_expected_m3"], *limits)))


def thinned_trial(rows, seed):
    """Models some of the holes, and sums at the rest what reaches each quartile of a unit's thickness.

    Returns, by unit, the true, mapped and expected sums and the limits of the 90 % interval: (5, cutoffs).
    """
    picks = read(rows)
    is_kept = np.random.default_rng(seed).permutation(len(picks.holes)) < KEPT_HOLES
    kept_holes = set(np.array(picks.holes)[is_kept])
    model = fitted([pick for pick in rows if pick["hole_id"] in kept_holes], seams=picks.seams)
    places = picks.points[~is_kept, 0]
    side = median_spacing(picks.points[:, 0]) / 3
    grid = Grid.anchored((*places.min(axis=0) - side, *places.max(axis=0) + side), side, side)
    columns, grid_rows = ((places - [grid.west, grid.north]) / [side, -side]).astype(int).T
    region = to_region(MultiPoint(grid.centres(grid_rows, columns)).buffer(side / 4, 1))
    simulation = StackSimulation(model, grid, region, False, seed, QUIET)
    _, cells = cKDTree(grid.centres(simulation.rows, simulation.columns)).query(places)
    realisations = [realisation for number in range(40) for realisation in simulation.draw_pair(number)]
    drawn = np.array([next(realisation.seam_cells())[1].thickness[:, cells] for realisation in realisations])

    results = {}
    for seam, unit in enumerate(picks.seams):
        is_whole = np.isin(picks.status[~is_kept, seam], (INTERSECTED, ABSENT))
        # Where many holes end inside a unit, those that pass through it are no fair sample of the truth.
        if np.mean(picks.status[:, seam] == PARTIAL) > 0.1 or is_whole.mean() < 0.8:
            continue
        true = picks.thickness[~is_kept, seam][is_whole]
        cutoffs = np.quantile(true[true > 0], [0.25, 0.5, 0.75]) - 1e-6  # a pick that equals one meets it
        totals = np.array([above(thickness[seam, is_whole], cutoffs) for thickness in drawn])
        mapped = above(simulation.mapped_thickness[seam, cells][is_whole], cutoffs)
        limits = np.transpose([SimulatedErrorBar.of(0, column).interval(0.9) for column in totals.T])
        results[unit] = np.array([above(true, cutoffs), mapped, totals.mean(axis=0), *limits])
    return results


def thinned():
    """The laterite, modelled 25 times from 50 of its 249 holes, against the others"""
    rows = public_picks("Laterite")
    trials = [thinned_trial(rows, seed) for seed in range(THINNINGS)]
    header("Unit", "90 % intervals that hold, by quartile", "Expected / true", "Mapped / true", "RMS error / the map's")
    for unit in trials[0]:
        true, mapped, expected, low, high = np.swapaxes([trial[unit] for trial in trials if unit in trial], 0, 1)
        errors = np.sqrt(np.mean((np.array([expected, mapped]) - true) ** 2, axis=1))
        ratios = [amounts.sum(axis=0) / true.sum(axis=0) for amounts in (expected, mapped)]
        figures = [np.mean((low <= true) & (true <= high), axis=0), *ratios, errors[0] / errors[1]]
        row(unit, *(", ".join(f"{figure:.2f}" for figure in by_quartile) for by_quartile in figures))


if __name__ == "__main__":
    run_parts([ranges, harmless, thinned], sys.argv[1:])
