"""Classes by error: how often ground that is classed Measured is truly within 15 % over a quarter's production."""

import sys

import checkout  # noqa: F401
import numpy as np
from class_trials import VARIOGRAMS, measured_trial, needed_spacing
from timing import header, row, run_parts

SEEDS = 6
DRILLING = (("grid", 1), ("grid", 1.3), ("random", 1), ("clustered", 1))


def summary(trials):
    is_measured, is_within = np.concatenate(trials, axis=1)
    if not is_measured.any():
        return "none"
    return f"{100 * is_within[is_measured].mean():.0f} % of {is_measured.sum()}"


def measured():
    """Of the panels classed Measured, those truly within 15 %: six synthetic seams of 64 panels in each cell"""
    header("Variogram", *(f"{pattern.capitalize()}, {factor:g} s" for pattern, factor in DRILLING), "All")
    for number, (name, variogram) in enumerate(VARIOGRAMS.items()):
        spacing = needed_spacing(variogram)
        by_drilling = []
        for pattern, factor in DRILLING:
            first_seed = SEEDS * (number * len(DRILLING) + len(by_drilling))
            seeds = range(first_seed, first_seed + SEEDS)
            by_drilling.append([measured_trial(variogram, pattern, factor * spacing, seed) for seed in seeds])
        row(f"{name} (s = {spacing:.0f} m)", *map(summary, by_drilling), summary(np.concatenate(by_drilling)))


if __name__ == "__main__":
    run_parts([measured], sys.argv[1:])
