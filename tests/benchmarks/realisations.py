"""Realisations of stacks of seams: how often their range holds the true volume."""

import sys
import tempfile
from pathlib import Path

import checkout  # noqa: F401
import numpy as np
from shapely.geometry import box
from stacks import QUIET, ground_of, imported
from timing import header, row, run_parts

from isopach.engine import model_seams
from isopach.engine.seams.realisations import StackSimulation
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.ensemble import low_median_high

STACKS = 40
REALISATIONS = 39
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


if __name__ == "__main__":
    run_parts([ranges], sys.argv[1:])
