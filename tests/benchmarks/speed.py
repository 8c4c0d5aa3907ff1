"""Isopach beside its peers on the bench field. Each row runs in a process of its own, for its peak memory."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import checkout  # noqa: F401
import experiments
import gstat_peer
import numpy as np
from checkout import ROOT
from stack_runs import STACK_RUNS
from textbook import Recorder, dual_kriging
from timing import child, hardware, header, row, timed

from isopach.engine import HOS, SLI, CDNKriging, Grid, OrdinaryKriging, Variogram, estimate_resource, fit_variogram
from isopach.engine.files.table_writer import write_csv
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.conditional import Simulation
from isopach.engine.simulation.ensemble import draw_ensemble
from isopach.engine.synthetic import VARIOGRAM, coal_field

PROGRAM = [ROOT / "scripts/qgis-process", "run"]
RADIUS = 14_600
MIN_THICKNESS = "MIN_THICKNESS=6"
EXPONENTIAL = Variogram.exponential(8.05, 29_100, 1.07)
GSTAT_MODEL = 'vgm(8.05, "Sph", 29100, 1.07)'


def map_only(make):
    def prepare(points, values, grid):
        fitted = make().fit(points, values)
        return lambda: fitted.predict_grid(grid)

    return prepare


def fit_and_map(make):
    return lambda points, values, grid: lambda: make().fit(points, values).predict_grid(grid)


def realizations(points, values, grid):
    def work():
        simulation = Simulation().fit(points, values)
        simulation.prepare(grid)
        return draw_ensemble(simulation, 100 if grid.rows > 100 else 2)

    return work


# Name: title, how to prepare the work, repeats, whether it is a map, and the required and hoped-for share of T.
ROWS = {
    "sli_map": ("SLI map, once fitted", map_only(SLI), 9, True, 1 / 30, 1 / 70),
    "sli": ("SLI fit, calibration and map", fit_and_map(SLI), 5, False, 1 / 7, 1 / 15),
    "kriging": ("Kriging, 32 neighbours", fit_and_map(lambda: OrdinaryKriging(VARIOGRAM)), 5, True, 1 / 4, 1 / 10),
    "all_data": ("Kriging, all data", fit_and_map(lambda: OrdinaryKriging(VARIOGRAM, None)), 3, True, 1, 1 / 4),
    "spherical": (
        "Kriging, all data, spherical",
        fit_and_map(lambda: OrdinaryKriging(VARIOGRAM, None)),
        5,
        False,
        1 / 2,
        1 / 4,
    ),
    "cdn": ("CDN at 1 %", fit_and_map(lambda: CDNKriging(VARIOGRAM, 0.01)), 3, True, 1, 1 / 4),
    "exponential": (
        "Kriging, all data, exponential",
        fit_and_map(lambda: OrdinaryKriging(EXPONENTIAL, None)),
        5,
        True,
        1 / 2,
        1 / 4,
    ),
    "radius": (
        "Kriging, 14.6 km radius",
        fit_and_map(lambda: OrdinaryKriging(VARIOGRAM, None, RADIUS)),
        1,
        True,
        1 / 100,
        1 / 1000,
    ),
    "variogram": (
        "Automatic variogram",
        lambda points, values, _: lambda: fit_variogram(points, values),
        5,
        False,
        1 / 2,
        1 / 7,
    ),
    "hos": ("HOS map, once fitted", map_only(HOS), 3, True, 1 / 3, 1 / 5),
    "simulate": ("100 realisations, with the fit", realizations, 3, False, 0.6, 1 / 4),
}


def measure(name):
    """In the child: seconds on all cores, and for a map on one."""
    _, prepare, repeats, is_map, *_ = ROWS[name]
    field = coal_field()
    corner = Grid(field.grid.west, field.grid.north, field.grid.cell_width, field.grid.cell_height, 20, 20)
    prepare(field.points, field.thickness, corner)()  # compiles, or loads the compiled code
    work = prepare(field.points, field.thickness, field.grid)
    seconds = timed(work, repeats)[0]
    os.environ["ISOPACH_THREADS"] = "1"
    print(seconds, timed(work, repeats)[0] if is_map else np.nan)


def agreement(ours, mean, std, cells=slice(None)):
    gap = max(np.abs(ours.mean.ravel()[cells] - mean).max(), np.abs(ours.std.ravel()[cells] - std).max())
    volume = abs(ours.mean.ravel()[cells].sum() / mean.sum() - 1)
    if volume > 1e-6:
        raise SystemExit(f"The volumes differ by {volume:.2g}.")
    return f"{gap:.1e} m", f"{volume:.1e}"


def run_peer(name, folder, *repeats):
    memory = child([ROOT / ".venv-peers/bin/python", Path(__file__).with_name("peers.py"), name, folder, *repeats])[2]
    return np.load(folder / f"{name}.npz"), memory


def ferreus(field, folder):
    """Its seconds for each model. A dense solve says who is right, where the two differ most."""
    header("ferreus_rbf, estimate alone", "Seconds", "Peak MB", "Its largest error", "Isopach's")
    seconds = {}
    for name, variogram in (("spherical", VARIOGRAM), ("exponential", EXPONENTIAL)):
        result, memory = run_peer(f"ferreus_{name}", folder)
        ours = OrdinaryKriging(variogram, None).fit(field.points, field.thickness).predict_grid(field.grid).mean.ravel()
        cells = np.append(np.argsort(np.abs(ours - result["mean"]))[-1000:], np.arange(0, len(ours), 661))
        exact = dual_kriging(field.points, field.thickness, field.grid.centres()[cells], variogram)
        errors = (f"{np.abs(each[cells] - exact).max():.2g} m" for each in (result["mean"], ours))
        seconds[name] = float(result["seconds"])
        row(name, seconds[name], round(memory), *errors)
    return seconds


def peers(field, folder, with_petektools, with_gstat):
    """T, and gstat's time for the radius."""
    points = field.points
    values = field.thickness
    targets = field.grid.centres()
    ours = OrdinaryKriging(VARIOGRAM).fit(points, values).predict_grid(field.grid)
    times = []
    header("Peer", "Seconds", "Peak MB", "Largest difference in a cell", "Difference in volume")
    for name in ("boitata", "krigekit"):
        result, memory = run_peer(name, folder)
        times.append(float(result["seconds"]))
        row(f"{name}, 32 neighbours", times[-1], round(memory), *agreement(ours, result["mean"], result["std"]))
    if with_petektools:
        result, memory = run_peer("petektools", folder)
        differences = agreement(ours, result["mean"], result["std"])
        row("petektools, 32 neighbours", float(result["seconds"]), round(memory), *differences)
        result, memory = run_peer("petek_sequential", folder)
        row("petektools, one sequential realisation", float(result["seconds"]), round(memory), "", "")
    if not with_gstat:
        return min(times), np.nan
    mean, std, seconds = gstat_peer.krige(points, values, targets, GSTAT_MODEL)
    row("gstat, 32 neighbours", float(seconds), "", *agreement(ours, mean, std))
    some = targets[::331]
    mean, std, partial = gstat_peer.krige(points, values, some, GSTAT_MODEL, f"maxdist = {RADIUS}")
    ours = OrdinaryKriging(VARIOGRAM, None, RADIUS).fit(points, values).predict(some)
    row("gstat, 14.6 km radius, scaled from 1 cell in 331", round(331 * partial), "", *agreement(ours, mean, std))
    return min(*times, seconds), 331 * partial


def whole_run(name, field, folder, *settings):
    holes = folder / "holes.gpkg"
    west, south, east, north = field.grid.bounds
    child([*PROGRAM, "isopach:exampledata", "--", f"OUTPUT={holes}", "SEED=0"])
    grid = ["PIXEL_SIZE=114.7", "PIXEL_SIZE_Y=134.7", f"EXTENT={west},{east},{south},{north}"]
    command = [*PROGRAM, f"isopach:{name}", "--", f"INPUT={holes}", "FIELD=thickness", *grid, *outputs(name, folder)]
    command += settings
    child(command)
    return in_turns([command] * 5, folder)


def import_run(folder):
    field = seam_field(10, 53_000, 1.0)
    write_csv(field.collars(), str(folder / "collars.csv"), Recorder())
    write_csv(field.logs()[0], str(folder / "intervals.csv"), Recorder())
    given = [f"COLLARS={folder}/collars.csv", f"INTERVALS={folder}/intervals.csv", "LITHOLOGIES=coal", "CRS=EPSG:32613"]
    command = [*PROGRAM, "isopach:importlogs", "--", *given, f"OUTPUT={folder}/picks.gpkg"]
    child(command)
    return in_turns([command] * 5, folder)


def in_turns(commands, folder):
    """The median seconds and memory of these, and T from runs between them: a machine's speed drifts in minutes."""
    found = []
    for command in commands:
        peer = float(run_peer("boitata", folder, 1)[0]["seconds"])
        found.append([*child(command, {"NUMBA_CACHE_DIR": ""})[1:], peer])
    return np.median(found, axis=0)


def outputs(name, folder):
    files = {"OUTPUT": "mean.tif", "OUTPUT_STD": "std.tif"}
    files |= {"OUTPUT_PROBABILITY": "probability.tif", "OUTPUT_CURVE": "curve.csv"} if name == "simulate" else {}
    files |= {"OUTPUT_TABLE": "resource.csv", "REPORT": "report.html"} if name == "estimateresource" else {}
    return [f"{key}={folder / file}" for key, file in files.items()]


def first_run(folder):
    """The tutorial's study, each time by a fresh copy of the plugin, in which nothing is compiled yet."""
    examples = ROOT / "resources/examples"
    holes = folder / "tutorial.gpkg"
    child(
        [*PROGRAM, "isopach:importdrillholes", "--", f"INPUT={examples}/holes.csv", "CRS=EPSG:32613", f"OUTPUT={holes}"]
    )
    given = [f"INPUT={holes}", "FIELD=thickness", f"BOUNDARY={examples}/leases.geojson", "RANK=2"]
    arguments = ["run", "isopach:estimateresource", "--", *given, *outputs("estimateresource", folder)]
    ignored = shutil.ignore_patterns(".*", "__pycache__")
    copies = [shutil.copytree(ROOT, folder / f"copy{run}", ignore=ignored) for run in range(5)]
    return in_turns([[copy / "scripts/qgis-process", *arguments] for copy in copies], folder)


def adaptive_cdn():
    """On clustered holes with wide empty ground, beside kriging from all data."""
    points, values, variogram, grid = experiments.coal_basin()
    log = Recorder()
    times = []
    for make in (lambda: OrdinaryKriging(variogram, None), lambda: CDNKriging(variogram, neighborhood="adaptive")):
        times.append(timed(lambda make=make: make().fit(points, values).predict_grid(grid, monitor=log), 3))
    error = np.abs(times[0][1].mean - times[1][1].mean).max() / variogram.sill**0.5
    report("Adaptive CDN at 1 %, coal basin", times[1][0], np.nan, np.nan, times[0][0], "all-data", 5, 2)
    print(f"\nIts largest difference from all-data kriging is {error:.2%} of σ. {' '.join(log.notes[-3:])}")


class Watch(Recorder):
    """The times at which a run moves its progress bar, and those at which it would notice being cancelled."""

    def __init__(self):
        super().__init__()
        self.moves = [time.perf_counter()]
        self.looks = [time.perf_counter()]
        self.done = 0.0

    def progress(self, fraction):
        if round(100 * fraction) > round(100 * self.done):
            self.moves.append(time.perf_counter())
            self.done = fraction

    def cancelled(self):
        self.looks.append(time.perf_counter())
        return False


def responsiveness(field, folder):
    header("A study", "Seconds", "Longest that the bar stands still", "Longest without a look at Cancel")
    for _ in range(2):
        watch = Watch()
        size = (field.grid.cell_width, field.grid.cell_height)
        study = estimate_resource(field.points, field.thickness, field.boundary, cell_size=size, monitor=watch)
        study.save_report(folder / "watched.html")
    still, blind = (np.diff([*sorted(times), time.perf_counter()]) for times in (watch.moves, watch.looks))
    row("With its report", still.sum(), f"{still.max() / still.sum():.0%} of the run", f"{blind.max():.2f} s")


def report(title, seconds, memory, scaling, base, symbol, required, hoped):
    def share(value):
        return f"{value:.2g} {symbol}" if value >= 1 else f"{symbol}/{1 / value:.3g}".replace("1e+03", "1000")

    verdict = "hoped-for" if seconds <= hoped * base else "required" if seconds <= required * base else "MISSED"
    threads = "" if np.isnan(scaling) else f"{scaling:.2f}"
    row(
        title,
        float(seconds),
        share(seconds / base),
        f"{share(required)}, {share(hoped)}",
        verdict,
        threads,
        "" if np.isnan(memory) else round(memory),
    )


def main(names):
    def wanted(name):
        return not names or name in names

    print(hardware())
    field = coal_field()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, array in (("points", field.points), ("values", field.thickness), ("targets", field.grid.centres())):
            np.save(folder / name, array)
        fastest = gstat_radius = np.nan
        if any(map(wanted, [*ROWS, "petektools", "bands"])):  # a whole run has a T of its own
            fastest, gstat_radius = peers(field, folder, wanted("petektools"), wanted("radius"))
        if wanted("bands"):
            result, memory = run_peer("turning_bands", folder)
            row("boitata, 100 realisations by turning bands", float(result["seconds"]), round(memory), "", "")
        bases = {"radius": (gstat_radius, "gstat")}
        if wanted("exponential") or wanted("spherical"):
            bases |= {model: (seconds, "ferreus") for model, seconds in ferreus(field, folder).items()}
        header("Work", "Seconds", "Ratio", "Required, hoped-for", "Meets", "One thread / all", "Peak MB")
        for name, (title, *_, required, hoped) in ROWS.items():
            if wanted(name):
                output, _, memory = child([sys.executable, __file__, "--row", name])
                seconds, single = map(float, output.split()[-2:])
                report(title, seconds, memory, single / seconds, *bases.get(name, (fastest, "T")), required, hoped)
        for name, title, work, required, hoped in (
            ("qgis", "Whole `qgis_process` run of `sli`", lambda: whole_run("sli", field, folder), 1.5, 0.5),
            ("study", "The same of `estimateresource`", lambda: whole_run("estimateresource", field, folder), 1, 0.5),
            (
                "study_limit",
                "The same with a minimum thickness",
                lambda: whole_run("estimateresource", field, folder, MIN_THICKNESS),
                1.5,
                1,
            ),
            (
                "simulate_run",
                "The same of `simulate`, 100 realisations",
                lambda: whole_run("simulate", field, folder, MIN_THICKNESS, "REALIZATIONS=100"),
                1,
                0.5,
            ),
            ("import", "`importlogs`: a million intervals", lambda: import_run(folder), 2, 1),
            ("first", "The tutorial's study, first run", lambda: first_run(folder), 1.8, 1),
        ):
            if wanted(name):
                seconds, memory, peer = work()
                report(title, seconds, memory, np.nan, peer, "T", required, hoped)
        for name, (title, make_command, required, hoped) in STACK_RUNS.items():
            if wanted(name):
                seconds, memory, peer = in_turns([make_command(folder)] * 3, folder)
                report(title, seconds, memory, np.nan, peer, "T", required, hoped)
        if wanted("adaptive"):
            adaptive_cdn()
        if wanted("progress"):
            responsiveness(field, folder)


if __name__ == "__main__":
    measure(sys.argv[2]) if sys.argv[1:2] == ["--row"] else main(sys.argv[1:])
