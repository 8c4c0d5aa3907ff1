"""Classes by error: how often ground that is classed Measured is truly within 15 % over a quarter's production."""

import sys
import tempfile
from pathlib import Path

import checkout  # noqa: F401
import numpy as np
from class_trials import VARIOGRAMS, measured_trial, needed_spacing
from timing import header, row, run_parts

SEEDS = 8
DRILLING = (("grid", 0.6), ("grid", 1), ("grid", 1.3), ("random", 1), ("clustered", 1))


def measured():
    """Synthetic seams of 64 panels, 8 in a row. Spacings are multiples of what the true variogram needs"""
    header("Variogram", "Holes", "Spacing", "Panels classed Measured", "Of those, within 15 %", "Of the others")
    with tempfile.TemporaryDirectory() as folder:
        for number, (name, variogram) in enumerate(VARIOGRAMS.items()):
            for pattern, factor in DRILLING:
                spacing = factor * needed_spacing(variogram)
                seeds = range(number * SEEDS, (number + 1) * SEEDS)
                trials = [measured_trial(variogram, pattern, spacing, seed, Path(folder)) for seed in seeds]
                is_measured, is_within = np.concatenate(trials, axis=1)
                shares = [float(is_within[part].mean()) if part.any() else "–" for part in (is_measured, ~is_measured)]
                row(name, pattern, f"{factor:g} ({spacing:.0f} m)", int(is_measured.sum()), *shares)


if __name__ == "__main__":
    run_parts([measured], sys.argv[1:])
