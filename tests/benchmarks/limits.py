"""Ranges under limits: how often they hold the true amount, and the expected amount's error beside the map's."""

import sys
import tempfile
from pathlib import Path

import checkout  # noqa: F401
import numpy as np
from limit_trials import lease_trial, stack_trial
from timing import header, row, run_parts

LEASES = 300
STACKS = 100


def root_mean_square(errors):
    return np.sqrt(np.mean(errors**2, axis=0))


def leases():
    """One seam, cut at the quartiles of its true thickness: 300 leases a row"""
    quartiles = ("lower quartile", "median", "upper quartile")
    held_titles = [f"90 % interval holds, {quartile}" for quartile in quartiles]
    header("Field", "Holes", "Support", *held_titles, *(f"RMS error / the map's, {name}" for name in quartiles))
    for kind in ("Walker V", "synthetic"):
        for holes in (15, 60):
            held, expected, mapped = np.swapaxes([lease_trial(kind, holes, seed) for seed in range(LEASES)], 0, 1)
            ratios = root_mean_square(expected) / root_mean_square(mapped)
            for index, support in enumerate(("A hole's", "5 × 5 values")):
                row(kind, holes, support, *held[:, index].mean(axis=0).tolist(), *ratios[index].tolist())


def stacks():
    """100 synthetic stacks of three seams and 60 holes, under limits of thickness, depth, strip ratio and ash"""
    with tempfile.TemporaryDirectory() as folder:
        trials = [stack_trial(seed, Path(folder), realisations=78) for seed in range(STACKS)]
    true, mapped, expected, low, high = np.swapaxes(trials, 0, 1)
    held = np.mean((low <= true) & (true <= high), axis=0)
    ratios = root_mean_square(expected - true) / root_mean_square(mapped - true)
    header("", "A, which crops out", "B, which pinches out", "C", "Total")
    row("90 % interval holds the volume", *held[0].tolist())
    row("90 % interval holds the tonnage", *held[1].tolist())
    row("Expected volume / the true one", *(expected.sum(axis=0) / true.sum(axis=0))[0].tolist())
    row("RMS error of the expected volume / the map's", *ratios[0].tolist())
    row("Intervals of 0 to 0", *np.sum(high[:, 0] == 0, axis=0))


if __name__ == "__main__":
    run_parts([leases, stacks], sys.argv[1:])
