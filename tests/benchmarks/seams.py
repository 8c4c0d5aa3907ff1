"""Stacks of seams: their intervals, their accuracy on public logs, and their speed beside the peer's time T."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from checkout import ROOT
from public_stacks import LOGS, held_out, pooled_over_units, public_picks, volume_ratios
from stacks import fitted, read, trial
from timing import child, header, row, run_parts

from isopach.engine.seams.picks import INTERSECTED

PROGRAM = [ROOT / "scripts" / "qgis-process", "run"]


def measured(command):
    """Its output, its seconds on the clock and of CPU, and its peak MB."""
    before = sum(os.times()[2:4])
    output, seconds, peak = child(command)
    return output, seconds, sum(os.times()[2:4]) - before, round(peak)


def intervals():
    """100 synthetic stacks of four seams, with 150 holes of mixed depths"""
    with tempfile.TemporaryDirectory() as folder:
        held, scores, roofs = map(np.array, zip(*(trial(seed, Path(folder)) for seed in range(100)), strict=True))
    header("", "A, which crops out", "B, which pinches out", "C", "D", "Total")
    row("90 % intervals that hold the true volume", *held.sum(axis=0))
    row("Mean of error / standard error", *scores.mean(axis=0).tolist())
    row("Its standard deviation", *scores.std(axis=0).tolist())
    header("MAE of the deepest roof (m), stacked", "Kriged by itself", "Ratio")
    row(*roofs.mean(axis=0).tolist(), float(np.divide(*roofs.mean(axis=0))))


def stacking():
    """What stacking gains on 20 stacks, by the share of deep holes and the range of the folds"""
    header("Deep holes", "Range of the folds (m)", "MAE stacked (m)", "Kriged by itself", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for deep, folding in ((0.5, 2500), (0.2, 4000), (0.5, 4000)):
            errors = np.mean([trial(seed, Path(folder), deep=deep, folding=folding)[2] for seed in range(20)], axis=0)
            row(f"{deep:.0%}", folding, *errors.tolist(), float(np.divide(*errors)))


def public():
    """The public logs: volumes near the holes, and each fifth of the holes held out in turn"""

    def mae(errors):
        return float(np.abs(errors).mean())

    def percent(is_held):
        return f"{np.mean(is_held):.0%} of {len(is_held)}" if is_held else ""

    for name in LOGS:
        rows = public_picks(name)
        picks = read(rows)
        model = fitted(rows)
        ratios = volume_ratios(model, picks)
        results = held_out(rows)
        header(
            f"{name}, from {model.stack.datum_name}",
            "Holes through it",
            "Volume / its holes'",
            "Partial picks left out",
            "MAE (m)",
            "Over that alone",
            "Over plain kriging's",
            "Thickness held",
            "Roof MAE (m)",
            "Roof held",
        )
        for seam, unit in enumerate(picks.seams):
            result = results[unit]
            if unit in ratios and result.stacked and result.roof_errors:
                error = mae(result.stacked)
                row(
                    unit,
                    int(np.sum(picks.status[:, seam] == INTERSECTED)),
                    *map(float, ratios[unit]),
                    error,
                    error / mae(result.alone),
                    error / mae(result.plain),
                    percent(result.thickness_held),
                    mae(result.roof_errors),
                    percent(result.roof_held),
                )
        pooled = pooled_over_units(results)
        error = mae(pooled.stacked)
        row(
            "All",
            *[""] * 3,
            error,
            error / mae(pooled.alone),
            error / mae(pooled.plain),
            percent(pooled.thickness_held),
            mae(pooled.roof_errors),
            percent(pooled.roof_held),
        )


if __name__ == "__main__":
    run_parts([intervals, stacking, public], sys.argv[1:])
