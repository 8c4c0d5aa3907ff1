"""What the geological controls gain and cost. Every run is seeded."""

import sys
import tempfile
from dataclasses import replace

import checkout  # noqa: F401
import geology
import numpy as np
from geology import CELLS, GRID, SQUARE, fitted, volume_trial
from public_data import columns, table
from shapely.geometry import LineString, Polygon
from textbook import Recorder
from timing import header, row, run_parts, timed

from isopach.engine import SLI, Bounds, Controls, OrdinaryKriging, controlled, controlled_simulation
from isopach.engine.files.sheets.measurements import Cleaning
from isopach.engine.simulation.ensemble import draw_ensemble, low_median_high
from isopach.engine.space.bilinear import bilinear
from isopach.engine.space.frame import Frame
from isopach.engine.space.geometry import NamedPolygon, to_region
from isopach.engine.synthetic import coal_field
from isopach.engine.workflows.common.deposit import GridSettings, Material, make_deposit
from isopach.engine.workflows.common.rasters import RasterFile, Rasters
from isopach.engine.workflows.common.samples import read_raw_samples, to_samples
from isopach.engine.workflows.common.thickness_map import EstimationSettings
from isopach.engine.workflows.interpolate.job import interpolate

GROUNDS = {
    "A bent fault": geology.faulted,
    "A third of the holes stop short": geology.stopped_short,
    "Pinch-outs, smooth": lambda seed: geology.pinching(seed, smooth=True),
    "Pinch-outs, ragged": geology.pinching,
    "Washouts": lambda seed: geology.pinching(seed, abrupt=True),
    "A lens": geology.lens,
    "A covariate": geology.following,
    "All at once": geology.everything,
}


def faults():
    """MAE within 300 m of a bent fault, on 40 fields"""
    header("Throw", "Plain", "With FAULTS", "Ratio", "Coverage there")
    near = geology.beside_the_fault()
    for throw, profile in ((10, "dying"), (10, "even"), (10, "scissor"), (3, "dying"), (0, "dying")):
        found = []
        for ground in (geology.faulted(seed, throw, profile) for seed in range(1000, 1040)):
            known, plain = (fitted(ground, controls=each).predict(CELLS[near]) for each in (None, Controls()))
            errors = [np.abs(each.mean - ground.truth[near]) for each in (plain, known)]
            found.append([*np.mean(errors, axis=1), np.mean(errors[1] <= known.upper - known.mean + 1e-6)])
        plain, known, coverage = np.mean(found, axis=0)
        row(f"{throw} σ, {profile}", plain, known, known / plain, f"{coverage:.1%}")


def aral():
    """Chlorophyll in the Aral Sea, with the shore as a barrier"""
    to_km = 111.2 * np.array([np.cos(np.radians(45.3)), 1])
    points = columns("data/aral.csv", "lon", "lat") * to_km
    values = table("data/aral.csv")["chl"]
    shore = Polygon(columns("data/aral_shore.csv", "lon", "lat") * to_km).exterior
    known = np.isfinite(values)
    points = points[known]
    values = values[known]
    block = np.unique(points // 30, axis=0, return_inverse=True)[1].ravel() % 8
    header("Faults", "Leave-one-out MAE", "RMSE", "MAE in blocks of 30 km", "RMSE")
    for name, controls in (("None", Controls()), ("The shore", Controls([shore]))):

        def fit(rows, controls=controls):
            return controlled(OrdinaryKriging(), controls).fit(points[rows], values[rows], Recorder())

        singly = fit(slice(None)).leave_one_out().mean - values
        blocks = np.concatenate(
            [fit(block != k).predict(points[block == k]).mean - values[block == k] for k in range(8)]
        )
        row(name, *(figure for e in (singly, blocks) for figure in (np.abs(e).mean(), np.sqrt(np.mean(e**2)))))


def volumes():
    """Ordinary kriging on 200 fields each"""
    header(
        "Ground", "Bias", "Plain", "MAE over plain", "90 % interval holds", "95 % at cells", "Wrongly called", "Plain"
    )
    for name, make in GROUNDS.items():
        found = []
        for ground in map(make, range(1000, 1200)):
            model = fitted(ground)
            plain = fitted(ground, controls=Controls()).predict(CELLS).cut_at_zero()
            inside = to_region(ground.controls.edge or SQUARE).coverage(GRID).ravel() > 0
            mapped = model.predict(CELLS[inside])
            truth = ground.truth[inside]
            seam = mapped["presence"] > 0.5 if "presence" in mapped else mapped.mean > 0
            errors = [np.abs(mean - truth).mean() for mean in (mapped.mean, plain.mean[inside])]
            wrong = [np.mean(called != (truth > 0)) for called in (seam, plain.mean[inside] > 0)]
            found.append([*volume_trial(ground, model), plain.mean[inside].sum() * GRID.cell_area, *errors, *wrong])
        volume, truth, held, cells, plain, ours, theirs, *wrong = np.mean(found, axis=0)
        called = [f"{share:.1%}" if ground.controls.pinches_out else "" for share in wrong]
        biases = (f"{each / truth - 1:+.1%}" for each in (volume, plain))
        row(name, *biases, f"{ours / theirs:.2f}", f"{held:.1%}", f"{cells:.1%}", *called)


def others():
    """How often SLI's 90 % interval, and the simulation's 80 % range, hold the volume, on 60 fields each"""
    header("Ground", "SLI: bias", "Holds", "95 % at cells", "Simulation: bias", "Holds")
    for name, make in GROUNDS.items():
        found = []
        for seed in range(1000, 1060):
            ground = make(seed)
            trial = volume_trial(ground, fitted(ground, SLI))
            simulation = controlled_simulation(ground.controls, seed=seed)
            simulation.fit(ground.points, ground.values, Recorder())
            simulation.prepare(GRID, to_region(ground.controls.edge or SQUARE), monitor=Recorder())
            drawn = draw_ensemble(simulation, 19).volumes[:, 0]
            low, _, high = low_median_high(drawn)
            found.append([*trial, drawn.mean(), low <= trial[1] <= high])
        volume, truth, held, cells, simulated, in_range = np.mean(found, axis=0)
        row(
            name,
            f"{volume / truth - 1:+.1%}",
            f"{held:.0%}",
            f"{cells:.1%}",
            f"{simulated / truth - 1:+.1%}",
            f"{in_range:.0%}",
        )


def cases():
    """The example field under each control: its values and those controls."""
    field = coal_field()
    random = np.random.default_rng(0)
    points = field.points
    values = field.thickness
    low, high = np.reshape(field.grid.bounds, (2, 2))
    traces = []
    faulted = values + 20
    for _ in range(100):
        steps = np.exp(1j * (random.uniform(0, 7) + np.cumsum(random.normal(0, 0.2, 12)))) * random.uniform(300, 2500)
        traces.append(random.uniform(low, high) + np.cumsum(np.column_stack([steps.real, steps.imag]), axis=0))
        faulted = faulted + random.normal(0, 4) * geology.slip(traces[-1], points, geology.PROFILES["dying"])
    short = random.random(len(values)) < 0.1
    logged = np.where(short, values * random.random(len(values)), values)
    covariate = field.truth + random.normal(0, 2, field.truth.shape)
    return field, {
        "None": (values, Controls()),
        "100 faults": (faulted, Controls(list(map(LineString, traces)), area=field.boundary)),
        "10 % of the holes stop short": (logged, Controls(bounds=Bounds(points[short], logged[short], np.inf))),
        "A quarter are barren": (np.maximum(values - np.quantile(values, 0.25), 0), Controls(pinches_out=True)),
        "A zero edge": (values, Controls(edge=field.boundary)),
        "A covariate": (values, Controls(covariates={"synthetic": lambda at: bilinear(field.grid, covariate, at)})),
    }


def speed():
    """The work of ordinarykriging on the example field: fit, rasters, validation and the volume's error"""
    header("Control", "Seconds", "Ratio")
    field, listed = cases()
    base = None
    quiet = Recorder()
    layout = GridSettings(field.grid.cell_width, field.grid.cell_height, field.grid.bounds)
    for name, (values, controls) in listed.items():
        readings = read_raw_samples(field.points, {"t": values.tolist()}, "", "t", 0, Cleaning(), quiet)
        samples = to_samples(readings, Frame(), Cleaning(), quiet)
        samples = replace(samples, is_minimum=~controls.is_measured(samples.points))
        deposit = make_deposit(samples, [NamedPolygon("", field.boundary)], layout, Material(), quiet)
        with tempfile.TemporaryDirectory() as folder:
            rasters = Rasters({layer: RasterFile(f"{folder}/{layer}.tif", layer) for layer in ("mean", "std")})
            given = replace(deposit, controls=controls)
            seconds = timed(
                lambda given=given, rasters=rasters: interpolate(
                    given, OrdinaryKriging(), EstimationSettings(), rasters, quiet
                ),
                3,
            )[0]
        base = base or seconds
        row(name, seconds, seconds / base)


if __name__ == "__main__":
    run_parts([faults, aral, volumes, others, speed], sys.argv[1:])
