"""Accuracy and coverage on public and synthetic data. Every run is seeded."""

import sys

import checkout  # noqa: F401
import experiments
import gstat_peer
import honesty
import numpy as np
from public_data import glacier, kriging_cases, sic, walker_clustered
from timing import header, row, run_parts

from isopach.engine import HOS, SLI, CDNKriging, OrdinaryKriging, map_surface, volume_error
from isopach.engine.synthetic import coal_field
from isopach.engine.validation.measures import measures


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
        ours = experiments.held_out(OrdinaryKriging, splits)["rmse"]
        theirs = np.sqrt(np.mean(errors**2))
        ratios.append(ours / theirs)
        row(name, f"{ours:.5g}", f"{theirs:.5g}", f"{ratios[-1]:.3f}")
    row("Mean", "", "", f"{np.mean(ratios):.3f}")


def volumes():
    """How often the 90 % interval of a volume covers the truth, in 200 trials"""
    header("Method", "Synthetic fields", "Drillings of Walker V")
    for make in (OrdinaryKriging, SLI):
        trials = (experiments.synthetic_volume_scores, experiments.walker_volume_scores)
        row(make.name, *(f"{scores(make, range(200))[:, 1].mean():.1%}" for scores in trials))


def leases():
    """How often the 90 % interval of a volume covers the truth with few holes"""
    counts = (5, 8, 15, 30)
    header("Data", "Method", "Trials", *(f"{holes} holes" for holes in counts))
    runs = [("Walker V", OrdinaryKriging, 400), ("synthetic", OrdinaryKriging, 400), ("noise", OrdinaryKriging, 100)]
    for kind, make, trials in [*runs, ("synthetic", SLI, 100), ("synthetic", HOS, 100)]:
        shares = (honesty.lease_coverage(kind, holes, range(1000, 1000 + trials), make) for holes in counts)
        row(kind, make.name, trials, *(f"{share:.1%}" for share in shares))


def simulated_leases():
    """How often the simulation's 80 % range covers the volume, and that above the holes' median, in 250 trials"""
    header("Data", "15 holes", "40 holes")
    for kind in ("Walker V", "synthetic"):
        found = (honesty.simulated_lease_coverage(kind, holes, range(1000, 1250), 19) for holes in (15, 40))
        row(kind, *(f"{whole:.1%}, {above:.1%}" for whole, above in found))


def ground():
    """Coverage in the smoothest and the roughest quarter, as the holes show them and as they truly are"""
    header("Data", "Holes", "Method", "Cells, by holes", "Cells, truly", "Squares, by holes", "Squares, truly")
    runs = [(470, OrdinaryKriging, 12), (1500, OrdinaryKriging, 12), (2400, OrdinaryKriging, 8), (1500, SLI, 6)]
    for kind in ("Walker U", "Walker V", "synthetic"):
        for holes, make, maps in runs:
            shares = honesty.regional_coverage(kind, holes, range(1000, 1000 + maps), make, clustered=holes > 2000)
            row(kind, holes, make.name, *(f"{smooth:.1%}, {rough:.1%}" for smooth, rough in shares.reshape(4, 2)))


def lines():
    """The South Glacier without blocks of 300 m, and synthetic fields on its lines"""
    header("Draw", "Chosen", *(f"{make.name}: MAE, coverage" for make in (SLI, OrdinaryKriging, CDNKriging, HOS)))
    for seed in range(1000, 1006):
        method, truth, predicted = honesty.glacier_gaps(seed)
        scores = (measures(truth, prediction) for prediction in predicted.values())
        row(seed, method, *(f"{each['mae']:.2f}, {each['coverage']:.1%}" for each in scores))
    header("Field", "Chosen", "CV_MAE", "MAP_MAE", "True MAE", "Coverage")
    for seed in range(1000, 1004):
        study, error, coverage = honesty.synthetic_on_glacier_lines(seed)
        row(
            seed,
            study.method,
            *(f"{e:.2f}" for e in (study.scores["mae"], study.map_scores["mae"], error)),
            f"{coverage:.1%}",
        )


def gaps():
    """The 95 % interval between lines: the South Glacier without a third of its blocks, and lines of Walker Lake"""
    points, values, _ = glacier()
    cases = {}
    for side in (100, 250, 400):
        placings = (honesty.without_thirds(points, values, side, seed) for seed in (1000, 1001))
        cases[f"Glacier, {side} m"] = [split for placing in placings for split in placing]
    for variable in "VU":
        cases[f"Walker {variable}"] = [
            honesty.walker_lines(variable, *spacings) for spacings in ((20,), (30,), (50, 90))
        ]
    methods = {make.name: make for make in (SLI, OrdinaryKriging, CDNKriging, HOS)}
    methods["All-data kriging"] = lambda: OrdinaryKriging(max_neighbors=None)
    header("Data", "Method", "MAE", "Coverage", "Least and most of a split", "By quarter of the distance")
    for name, splits in cases.items():
        for method, make in methods.items():
            trials = [honesty.gap_trial(make, *split) for split in splits]
            by_split = [held.mean() for _, _, held in trials]
            distances, errors, held = np.hstack(trials)
            quarters = np.array_split(held[np.argsort(distances, kind="stable")], 4)
            extremes = f"{min(by_split):.1%}, {max(by_split):.1%}"
            by_distance = ", ".join(f"{quarter.mean():.1%}" for quarter in quarters)
            row(name, method, f"{errors.mean():.2f}", f"{held.mean():.1%}", extremes, by_distance)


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
    """How often the 80 % interval of the volume above a cutoff covers the truth, with 39 realisations"""
    header("300 synthetic fields, cutoff 7 m", "100 drillings of Walker V, cutoff 300")
    trials = {experiments.synthetic_cutoff_coverage: 300, experiments.walker_cutoff_coverage: 100}
    row(*(f"{coverage(range(count), 39):.0%}" for coverage, count in trials.items()))


if __name__ == "__main__":
    run_parts([sli, kriging, hos, volumes, leases, simulated_leases, ground, lines, gaps, simulation], sys.argv[1:])
