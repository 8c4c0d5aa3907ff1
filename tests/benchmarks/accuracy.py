"""Accuracy and coverage on public and synthetic data. Every run is seeded."""

import sys

import checkout  # noqa: F401
import experiments
import gstat_peer
import numpy as np
from public_data import kriging_cases, sic, walker_clustered
from timing import header, row, run_parts

from isopach.engine import HOS, SLI, OrdinaryKriging, map_surface, volume_error
from isopach.engine.synthetic import coal_field


def sli():
    """SLI"""
    field = coal_field(seed=1)
    model = SLI().fit(field.points, field.thickness)
    surface = map_surface(model, field.grid, field.region, non_negative=True)
    header("Measure", "Value")
    row("Example field: error in volume, %", 100 * (surface.volume / field.volume - 1))
    row("Example field: standard error, %", 100 * volume_error(model, surface.volume, surface.support) / field.volume)
    test = np.random.default_rng(0).random(len(field.points)) < 0.3
    cases = {
        "Example field": [(field.points[~test], field.thickness[~test], field.points[test], field.thickness[test])]
    }
    for name, splits in (cases | {"Clustered Walker V": map(walker_clustered, range(3))}).items():
        for overall, far in (experiments.coverage_by_distance(*split) for split in splits):
            row(f"{name}: coverage overall, and in the farthest fifth", f"{overall:.1%}, {far:.1%}")
    for energy in ("gradient", "curvature"):
        scores = experiments.held_out(lambda energy=energy: SLI(energy=energy), [(*sic("train"), *sic("test"))])
        row(f"SIC 2004 normal, {energy}: MAE, coverage", f"{scores['mae']:.2f}, {scores['coverage']:.1%}")
    four = [experiments.four_dimensions(seed) for seed in range(5)]
    row("Four dimensions: MAE, r", *[", ".join(f"{np.mean([s[key] for s in four]):.4f}" for key in ("mae", "pearson"))])
    fgc, kriging, worst = experiments.fgc_experiment(100).T
    row("FGC: MAE over true-model kriging's; largest error", f"{fgc.mean() / kriging.mean():.3f}; {worst.max():.1f}")


def kriging():
    """Automatic kriging against gstat's fit.variogram"""
    header("Data", "RMSE", "gstat's RMSE", "Ratio")
    ratios = []
    for name, splits in kriging_cases().items():
        errors = np.concatenate([gstat_peer.krige(*split[:3])[0] - split[3] for split in splits])
        ours, theirs = experiments.held_out(OrdinaryKriging, splits)["rmse"], np.sqrt(np.mean(errors**2))
        ratios.append(ours / theirs)
        row(name, f"{ours:.5g}", f"{theirs:.5g}", f"{ratios[-1]:.3f}")
    row("Mean", "", "", f"{np.mean(ratios):.3f}")


def volumes():
    """How often the 90 % interval of a volume covers the truth, in 200 trials"""
    header("Method", "Synthetic fields", "Drillings of Walker V")
    for make in (OrdinaryKriging, SLI):
        trials = (experiments.synthetic_volume_scores, experiments.walker_volume_scores)
        row(make.name, *(f"{np.mean(np.abs(scores(make, range(200))) < experiments.Z90):.1%}" for scores in trials))


def hos():
    """HOS against our ordinary kriging"""
    header("Data", "Estimator", "MAE ratio", "Interval score ratio", "Coverage", "In the band")
    for name, splits in experiments.skewed_cases().items():
        base = experiments.held_out(OrdinaryKriging, splits)
        for estimator in ("stabilised", "series"):
            scores = experiments.held_out(lambda estimator=estimator: HOS(estimator=estimator), splits)
            ratios = (f"{scores[key] / base[key]:.3f}" for key in ("mae", "interval_score"))
            row(
                name,
                estimator,
                *ratios,
                f"{scores['coverage']:.1%}",
                "yes" if experiments.in_coverage_band(scores) else "no",
            )
    header("Jura", "Estimator", "MAE alone", "Other at the same sites", "With gaps", "Known at the targets")
    for estimator in ("stabilised", "series"):
        row("Cu with Pb", estimator, *(f"{mae:.2f}" for mae in experiments.second_variable("Cu", "Pb", estimator)))


def simulation():
    """How often the 80 % interval of the volume above a cutoff covers the truth, in 100 trials of 39 realisations"""
    header("Synthetic fields, cutoff 7 m", "Drillings of Walker V, cutoff 300")
    trials = (experiments.synthetic_cutoff_coverage, experiments.walker_cutoff_coverage)
    row(*(f"{coverage(range(100), 39):.0%}" for coverage in trials))


if __name__ == "__main__":
    run_parts([sli, kriging, hos, volumes, simulation], sys.argv[1:])
