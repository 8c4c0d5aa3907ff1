"""Growth with size and clustering, memory, and the first run's compiling."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from checkout import ROOT
from shapely.geometry import box
from stacks import QUIET, ground_of, imported, picks_of
from timing import child, header, row, run_parts, timed

from isopach.engine import SLI, Grid, OrdinaryKriging, Simulation, model_seams, state_resource
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.ensemble import draw_ensemble
from isopach.engine.synthetic import HOLES, VARIOGRAM, coal_field

PROGRAM = [ROOT / "scripts" / "qgis-process", "run"]
MAKERS = {"SLI": SLI, "Kriging, 32 neighbours": lambda: OrdinaryKriging(VARIOGRAM)}


def seconds(make, points, values, grid, repeats=3):
    return timed(lambda: make().fit(points, values).predict_grid(grid), repeats)[0]


def growth():
    """Fit and map, as multiples of the time on the bench field"""
    field = coal_field()
    large = coal_field(10 * HOLES, 10**0.5)
    random = np.random.default_rng(0)
    low, high = np.reshape(field.grid.bounds, (2, 2))
    # Half the holes in 1 % of the area, and none in a disc that is 100 median spacings across.
    dense = random.uniform(low + 0.2 * (high - low), low + 0.3 * (high - low), (HOLES // 2, 2))
    rest = random.uniform(low, high, (HOLES, 2))
    clustered = np.vstack(
        [dense, rest[np.linalg.norm(rest - (low + 0.6 * (high - low)), axis=1) > 12_000][: HOLES // 2]]
    )
    rows, columns = (
        (np.abs(clustered - [low[0], high[1]]) / [field.grid.cell_width, field.grid.cell_height]).astype(int).T[::-1]
    )
    stray = np.vstack([field.points[1:], field.points[0] + [0, 1e6]]), np.roll(field.thickness, -1)
    header("Method", "Seconds", "Ten times the holes and cells", "Strong clustering", "One hole 1,000 km away")
    for name, make in MAKERS.items():
        base = seconds(make, field.points, field.thickness, field.grid, 5)
        cases = (
            (large.points, large.thickness, large.grid),
            (clustered, field.truth[rows, columns], field.grid),
            (*stray, field.grid),
        )
        row(name, base, *(seconds(make, *case) / base for case in cases))


def one_seam_work(holes, cell_factor):
    """The fit and the realisations, with a tenth of the bench field's cells where ``cell_factor`` is 1."""
    field = coal_field(holes)
    size = np.sqrt(10 * field.grid.cell_area / cell_factor)

    def work(count):
        simulation = Simulation().fit(field.points, field.thickness, QUIET)
        simulation.prepare(Grid.anchored(field.grid.bounds, size, size))
        draw_ensemble(simulation, count)

    return work


def stack_work(holes, seams):
    """A statement under limits of thickness and depth, on a model that is already fitted."""
    field = seam_field(seams, holes, 0.5)
    with tempfile.TemporaryDirectory() as folder:
        picks = imported(field, Path(folder))
        lease = box(*field.grid.bounds)
        study = model_seams(picks, ground_of(field), lease, seams=field.seams, volume_error=False, monitor=QUIET)
        model = study._saved_model()

    def work(count):
        state_resource(model, min_thickness=1.0, max_depth=100.0, realizations=count, monitor=QUIET)

    return work


def stack_model_work(holes, seams):
    """The fit, the maps and the error bars, on so many thousand cells."""
    field = seam_field(seams, holes, 0.5)
    lease = box(*field.grid.bounds)
    with tempfile.TemporaryDirectory() as folder:
        picks = imported(field, Path(folder))

    def work(thousand_cells):
        cell_size = np.sqrt(lease.area / (1000 * thousand_cells))
        model_seams(picks, ground_of(field), lease, seams=field.seams, cell_size=cell_size, monitor=QUIET)

    return work


# Title: what prepares the work, its three sizes in the base case, and the names of those sizes.
SCALINGS = {
    "One seam": (one_seam_work, (HOLES, 1, 50), ("holes", "cells", "realisations")),
    "A stack's statement": (stack_work, (300, 2, 50), ("holes", "seams", "realisations")),
    "A stack's model": (stack_model_work, (1500, 2, 200), ("holes", "seams", "cells")),
}


def measure_scaling(title, *sizes):
    """In the child: the seconds of the work, once its code is compiled or loaded."""
    *model_sizes, count = map(int, sizes)
    work = SCALINGS[title][0](*model_sizes)
    work(2)
    print(timed(lambda: work(count))[0])


def realisations():
    """Ten times the size may cost twelve times the time, and more realisations no more memory"""
    header("Work", "Ten times the", "Seconds", "Ratio", "At most 12", "Peak MB")
    for title, (_, base_sizes, names) in SCALINGS.items():
        times = []
        for enlarged in (None, *names):
            sizes = [10 * size if name == enlarged else size for name, size in zip(names, base_sizes, strict=True)]
            output, _, peak = child([sys.executable, __file__, "--scaling", title, *sizes])
            times.append(float(output.split()[-1]))
            ratio = times[-1] / times[0]
            row(title, enlarged or "", times[-1], ratio, "yes" if ratio <= 12 else "MISSED", round(peak))


def memory():
    """Large runs through qgis_process"""
    header("Work", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        outputs = [
            f"INPUT={folder}/holes.gpkg",
            "FIELD=thickness",
            f"OUTPUT={folder}/t.tif",
            f"OUTPUT_STD={folder}/s.tif",
        ]
        for title, holes, name, settings in (
            ("All-data kriging, 100,000 holes", 100_000, "ordinarykriging", ["MAX_NEIGHBORS=0", "PIXEL_SIZE=360"]),
            ("SLI, a million holes to 100 million cells", 1_000_000, "sli", ["PIXEL_SIZE=30"]),
        ):
            child([*PROGRAM, "isopach:exampledata", "--", f"HOLES={holes}", "SCALE=3", f"OUTPUT={folder}/holes.gpkg"])
            output, elapsed, peak = child([*PROGRAM, f"isopach:{name}", "--", *outputs, *settings])
            row(f"{title} ({output.split('CELLS:')[1].split()[0]} cells)", elapsed, round(peak))


def export():
    """Export model through qgis_process: 10 seams on a million cells, from 60 holes"""
    header("Format", "Seconds", "Peak MB", "MB written")
    points = np.random.default_rng(0).uniform(0, 5000, (60, 2))
    x, y = points.T
    folds = 15 * np.sin(x / 700) * np.cos(y / 900) - 0.01 * x + 20 * (x > 1500 + 0.4 * y)
    seams = {f"S{seam}": (190 - 15 * seam + folds, 2 + np.sin(x / 600 + y / 800 + seam)) for seam in range(10)}
    rows = picks_of(points, 200 + 10 * np.sin(y / 500), seams)
    picks = {key: [row[key] for row in rows] for key in rows[0]}
    fault = np.array([[1460, -100], [3540, 5100]])
    study = model_seams(picks, boundary=box(0, 0, 5000, 5000), faults=[fault], cell_size=5, volume_error=False)
    with tempfile.TemporaryDirectory() as folder:
        study.save_model(f"{folder}/stack.isopach")
        for choice, title in enumerate(("DXF", "Surfer")):
            settings = [f"MODEL_FILE={folder}/stack.isopach", f"FORMAT={choice}", f"OUTPUT={folder}/{title}"]
            _, elapsed, peak = child([*PROGRAM, "isopach:exportmodel", "--", *settings])
            size = sum(file.stat().st_size for file in Path(folder, title).iterdir())
            row(title, elapsed, round(peak), round(size / 2**20))


def compiling():
    """The first run after installing, less a warm one"""
    header("Algorithm", "Seconds compiling", "Says why it waits")
    with tempfile.TemporaryDirectory() as folder:
        child([*PROGRAM, "isopach:exampledata", "--", "HOLES=3000", "SCALE=0.5", f"OUTPUT={folder}/holes.gpkg"])
        for name in ("sli", "ordinarykriging"):
            command = [*PROGRAM, f"isopach:{name}", "--", f"INPUT={folder}/holes.gpkg", "FIELD=thickness"]
            cold = child(command, {"NUMBA_CACHE_DIR": f"{folder}/{name}"})
            _ = child(command)
            warm = child(command)
            row(name, cold[1] - warm[1], "Compiling" in cold[0] and "Compiling" not in warm[0])


if __name__ == "__main__":
    if sys.argv[1:2] == ["--scaling"]:
        measure_scaling(*sys.argv[2:])
    else:
        run_parts([growth, realisations, memory, export, compiling], sys.argv[1:])
