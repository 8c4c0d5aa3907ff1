"""Picks of stacks whose truth is known, for tests and benchmarks."""

import numpy as np
from shapely.geometry import box

from isopach.engine import Monitor, OrdinaryKriging, model_seams
from isopach.engine.files.table_writer import write_csv
from isopach.engine.logs.settings import LogSettings
from isopach.engine.seams.model import StackSettings, fit_seam_model
from isopach.engine.seams.reading import Selection, read_picks
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.space.frame import Frame
from isopach.engine.workflows.import_logs.job import LogImport

QUIET = Monitor().quiet()


def picks_of(points, collar, seams, **fields):
    """``seams`` has the roof and thickness of each by name. Every hole is taken to meet them all."""
    rows = []
    for name, layers in seams.items():
        roof, thickness, top = np.broadcast_arrays(*layers, collar, points[:, 0])[:3]
        for hole, (x, y) in enumerate(points.tolist()):
            rows.append({"x": x, "y": y, "hole_id": f"H{hole}", "seam": name, "collar": float(top[hole])})
            rows[-1] |= {"status": "intersected" if thickness[hole] else "absent", "thickness": float(thickness[hole])}
            if thickness[hole]:
                rows[-1] |= {"roof": float(roof[hole]), "floor": float(roof[hole] - thickness[hole])}
            rows[-1] |= {key: float(np.broadcast_to(each[name], len(points))[hole]) for key, each in fields.items()}
    return rows


def logged(points, collar, units):
    """As ``picks_of``, from each unit's roof and floor. One that has no thickness in a hole is absent there."""
    return picks_of(points, collar, {name: (roof, np.subtract(roof, floor)) for name, (roof, floor) in units.items()})


def read(rows, seams=()):
    """The engine's picks, from rows with x and y."""
    keys = dict.fromkeys(key for row in rows for key in row if key not in ("x", "y"))
    columns = {key: [row.get(key) for row in rows] for key in keys}
    return read_picks(np.array([(row["x"], row["y"]) for row in rows]), columns, Selection(tuple(seams)), QUIET)


def fitted(rows, dem=None, method=OrdinaryKriging, seams=(), monitor=QUIET, **settings):
    """A model of seams, with no maps and no resource."""
    return fit_seam_model(read(rows, seams), StackSettings(method, **settings), dem, 1.0, monitor)


def imported(field, folder, with_samples=False):
    """The picks of a synthetic field, by way of its logs."""
    intervals, samples = field.logs()
    tables = {"collars": field.collars(), "intervals": intervals}
    if with_samples:
        tables["samples"] = samples
    files = {kind: str(folder / f"{kind}.csv") for kind in tables}
    for kind, table in tables.items():
        write_csv(table, files[kind], QUIET)
    result = LogImport(LogSettings(files, lithologies=("coal",)), QUIET).pick(Frame())
    places = result.picks.points.reshape(-1, 2).tolist()
    return [row | {"x": x, "y": y} for row, (x, y) in zip(result.table.records(), places, strict=True)]


def ground_of(field):
    """The true ground of the cell that holds each point."""
    grid = field.grid

    def ground(points):
        rows = (grid.north - points[:, 1]) // grid.cell_height
        columns = (points[:, 0] - grid.west) // grid.cell_width
        return field.truth.ground[(rows * grid.columns + columns).astype(int)]

    return ground


def trial(seed, folder, **drilling):
    """Whether the 90 % interval of each seam and of the total holds the truth, and two MAEs of the deepest roof."""
    field = seam_field(4, 150, 0.4, seed, **drilling)
    picks = imported(field, folder)
    grid = field.grid
    study = model_seams(
        picks,
        ground_of(field),
        box(*grid.bounds),
        cell_size=grid.cell_width,
        confidence=0.9,
        seams=field.seams,
        monitor=QUIET,
    )
    volumes = field.volumes(np.ones(grid.shape))
    rows = study.table.records()[-5:]
    held = [
        r["volume_lower_m3"] <= v <= r["volume_upper_m3"] for r, v in zip(rows, [*volumes, volumes.sum()], strict=True)
    ]
    met = [
        row for row in picks if row["seam"] == "D" and row["status"] in ("intersected", "partial") and row["depth"] > 0
    ]
    alone = OrdinaryKriging().fit([(row["x"], row["y"]) for row in met], [row["roof"] for row in met], QUIET)
    true = field.truth.roof[-1].reshape(grid.shape)
    buried = true < field.truth.ground.reshape(grid.shape)
    maps = study.raster("roof")[-1], alone.predict_grid(grid).mean
    errors = [(r["volume_m3"] - v) / r["volume_std_m3"] for r, v in zip(rows, [*volumes, volumes.sum()], strict=True)]
    return held, errors, [np.abs(each - true)[buried].mean() for each in maps]
