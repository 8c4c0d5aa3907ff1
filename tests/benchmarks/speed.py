"""Isopach beside its peers on the bench field. Each row runs in a process of its own, for its peak memory."""

import os
import sys
import tempfile
from pathlib import Path

import gstat_peer
import numpy as np
from checkout import ROOT
from timing import child, hardware, header, row, timed

from isopach.engine import HOS, SLI, CDNKriging, Grid, OrdinaryKriging, fit_variogram
from isopach.engine.simulation.conditional import Simulation
from isopach.engine.simulation.ensemble import gather
from isopach.engine.synthetic import VARIOGRAM, coal_field

RADIUS = 14_600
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
        return gather(simulation, 100 if grid.rows > 100 else 2)

    return work


# Name: title, how to prepare the work, repeats, whether it is a map, and the required and hoped-for share of T.
ROWS = {
    "sli_map": ("SLI map, once fitted", map_only(SLI), 9, True, 1 / 30, 1 / 70),
    "sli": ("SLI fit, calibration and map", fit_and_map(SLI), 5, False, 1 / 7, 1 / 15),
    "kriging": ("Kriging, 32 neighbours", fit_and_map(lambda: OrdinaryKriging(VARIOGRAM)), 5, True, 1 / 4, 1 / 10),
    "all_data": ("Kriging, all data", fit_and_map(lambda: OrdinaryKriging(VARIOGRAM, None)), 3, True, 1, 1 / 4),
    "cdn": ("CDN at 1 %", fit_and_map(lambda: CDNKriging(VARIOGRAM, 0.01)), 3, True, 1, 1 / 4),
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
    "hos": ("HOS map, once fitted", map_only(HOS), 3, True, 5, 1),
    "simulate": ("100 realisations", realizations, 1, False, 10, 3),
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


def peers(field, folder, with_gstat):
    """T, and gstat's time for the radius."""
    points, values, targets = field.points, field.thickness, field.grid.centres()
    for name, array in (("points", points), ("values", values), ("targets", targets)):
        np.save(folder / name, array)
    ours, times = OrdinaryKriging(VARIOGRAM).fit(points, values).predict_grid(field.grid), []
    header("Peer", "Seconds", "Peak MB", "Largest difference in a cell", "Difference in volume")
    for name in ("boitata", "krigekit"):
        memory = child([ROOT / ".venv-peers/bin/python", Path(__file__).with_name("peers.py"), name, folder])[2]
        result = np.load(folder / f"{name}.npz")
        times.append(float(result["seconds"]))
        row(f"{name}, 32 neighbours", times[-1], round(memory), *agreement(ours, result["mean"], result["std"]))
    if not with_gstat:
        return min(times), np.nan
    mean, std, seconds = gstat_peer.krige(points, values, targets, GSTAT_MODEL)
    row("gstat, 32 neighbours", float(seconds), "", *agreement(ours, mean, std))
    some = targets[::331]
    mean, std, partial = gstat_peer.krige(points, values, some, GSTAT_MODEL, f"maxdist = {RADIUS}")
    ours = OrdinaryKriging(VARIOGRAM, None, RADIUS).fit(points, values).predict(some)
    row("gstat, 14.6 km radius, scaled from 1 cell in 331", round(331 * partial), "", *agreement(ours, mean, std))
    return min(*times, seconds), 331 * partial


def whole_run(field, folder):
    holes, (west, south, east, north) = folder / "holes.gpkg", field.grid.bounds
    program = [ROOT / "scripts/qgis-process", "run"]
    child([*program, "isopach:exampledata", "--", f"OUTPUT={holes}", "SEED=0"])
    grid = ["PIXEL_SIZE=114.7", "PIXEL_SIZE_Y=134.7", f"EXTENT={west},{east},{south},{north}"]
    command = [*program, "isopach:sli", "--", f"INPUT={holes}", "FIELD=thickness", *grid]
    runs = [child([*command, f"OUTPUT={folder}/mean.tif", f"OUTPUT_STD={folder}/std.tif"])[1:] for _ in range(4)]
    return np.median(runs[1:], axis=0)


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
        round(memory),
    )


def main(names):
    print(hardware())
    field = coal_field()
    with tempfile.TemporaryDirectory() as temporary:
        fastest, gstat_radius = peers(field, Path(temporary), not names or "radius" in names)
        header("Work", "Seconds", "Ratio", "Required, hoped-for", "Meets", "One thread / all", "Peak MB")
        for name, (title, *_, required, hoped) in ROWS.items():
            if not names or name in names:
                output, _, memory = child([sys.executable, __file__, "--row", name])
                seconds, single = map(float, output.split()[-2:])
                base, symbol = (gstat_radius, "gstat") if name == "radius" else (fastest, "T")
                report(title, seconds, memory, single / seconds, base, symbol, required, hoped)
        if not names or "qgis" in names:
            report(
                "Whole `qgis_process` run of `sli`", *whole_run(field, Path(temporary)), np.nan, fastest, "T", 1.5, 0.5
            )


if __name__ == "__main__":
    measure(sys.argv[2]) if sys.argv[1:2] == ["--row"] else main(sys.argv[1:])
