"""Whole runs of ``qgis_process`` on synthetic stacks, as rows of the benchmark of speed."""

import json

import numpy as np
from checkout import ROOT
from timing import child

from isopach.engine import Grid, Variogram
from isopach.engine.simulation.circulant_embedding import CirculantEmbedding

PROGRAM = [ROOT / "scripts/qgis-process", "run"]


def command(algorithm, **parameters):
    return [*PROGRAM, f"isopach:{algorithm}", "--", *(f"{key}={value}" for key, value in parameters.items())]


def example_picks(folder, with_samples, **size):
    """Makes and imports the logs of an example stack, once for each folder. Returns the inputs of Model seams."""
    kinds = ("COLLARS", "INTERVALS", "SAMPLES") if with_samples else ("COLLARS", "INTERVALS")
    tables = {kind: folder / f"{kind.lower()}.csv" for kind in kinds}
    inputs = {"INPUT": folder / "picks.gpkg", "DEM": folder / "dem.tif"}
    if not folder.exists():
        folder.mkdir()
        made = {f"OUTPUT_{kind}": path for kind, path in tables.items()}
        child(command("exampledata", **size, **made, OUTPUT_DEM=inputs["DEM"], OUTPUT_BOUNDARY=folder / "lease.gpkg"))
        child(command("importlogs", **tables, LITHOLOGIES="coal", CRS="EPSG:32613", OUTPUT=inputs["INPUT"]))
    return inputs


def ten_seams(folder):
    return example_picks(folder / "ten", False, SEAMS=10, HOLES=10_000, SCALE=2.5) | {"PIXEL_SIZE": 25, "RANK": 2}


def stack(folder):
    layers = ("", "_STD", "_ROOF", "_FLOOR", "_OVERBURDEN", "_STRIP_RATIO")
    rasters = {f"OUTPUT{layer}": folder / f"seams{layer}.tif" for layer in layers}
    return command("modelseams", **ten_seams(folder), **rasters, OUTPUT_TABLE=folder / "seams.csv")


def statement(folder):
    model = folder / "ten.isopach"
    child(command("modelseams", **ten_seams(folder), DENSITY=1.35, VOLUME_ERROR="false", OUTPUT_MODEL=model))
    limits = {"MIN_THICKNESS": 1.5, "MAX_DEPTH": 200, "MAX_STRIP_RATIO": 8, "STANDOFF": 50}
    return command("stateresource", MODEL_FILE=model, **limits, REALIZATIONS=100, OUTPUT_TABLE=folder / "ten.csv")


def tutorial_statement(folder):
    lease = folder / "tutorial"
    inputs = example_picks(lease, True, SEAMS=4, HOLES=300, SCALE=0.5)
    model = lease / "model.isopach"
    settings = {"RANK": 2, "QUALITY_FIELDS": "ash", "OVERBURDEN_CLASSES": "30;60;100"}
    child(command("modelseams", **inputs, BOUNDARY=lease / "lease.gpkg", **settings, OUTPUT_MODEL=model))
    outputs = {"OUTPUT_DEDUCTIONS": lease / "deductions.csv", "REPORT": lease / "statement.html"}
    return command("stateresource", MODEL_FILE=model, MIN_THICKNESS=0.7, MAX_STRIP_RATIO=8, **outputs)


def coalfield_picks(holes=5400):
    """Three seams in holes that cluster round mines, over 80 × 60 km, as GeoJSON features. The second pinches out."""
    rng = np.random.default_rng(0)
    grid = Grid(400_000, 4_860_000, 200, 200, 400, 300)
    low, high = np.reshape(grid.bounds, (2, 2))
    mines = rng.uniform(low + 5000, high - 5000, (30, 2))
    mine = rng.choice(30, holes, p=rng.dirichlet(np.full(30, 0.8)))
    points = mines[mine] + rng.normal(size=(holes, 2)) * rng.uniform(600, 2500, 30)[mine, None]
    points[: holes // 10] = rng.uniform(low, high, (holes // 10, 2))
    points = points[((points > low) & (points < high)).all(axis=1)].round(1)

    def field(practical_range, nugget):
        generator = CirculantEmbedding(Variogram.exponential(1 - nugget, practical_range), grid)
        return generator.at_points(generator.draw(rng), points, rng) + rng.normal(0, nugget**0.5, len(points))

    collars = 300 + 15 * field(15_000, 0.01)
    roofs = 230 - 0.002 * (points[:, 0] - grid.west) + 10 * field(20_000, 0.01)
    features = []
    for seam, (mean, std) in {"A": (1.8, 0.35), "B": (0.6, 0.5), "C": (1.4, 0.3)}.items():
        thicknesses = np.maximum(mean + std * field(12_000, 0.15), 0).round(2)
        for hole, (point, collar, roof, thickness) in enumerate(zip(points, collars, roofs, thicknesses, strict=True)):
            pick = {"hole_id": f"H{hole}", "seam": seam, "collar": collar, "status": "absent", "thickness": thickness}
            if thickness:
                pick |= {"status": "intersected", "roof": roof, "floor": roof - thickness}
            geometry = {"type": "Point", "coordinates": point.tolist()}
            features.append({"type": "Feature", "geometry": geometry, "properties": pick})
        roofs = roofs - thicknesses - 20 * np.exp(0.2 * field(15_000, 0.05))
    return features


def coalfield(folder):
    crs = {"type": "name", "properties": {"name": "EPSG:32613"}}
    text = folder / "coalfield.geojson"
    text.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": coalfield_picks()}))
    picks = folder / "coalfield.gpkg"
    child([*PROGRAM, "native:savefeatures", "--", f"INPUT={text}", f"OUTPUT={picks}"])
    outputs = {"OUTPUT": "coalfield.tif", "OUTPUT_TABLE": "coalfield.csv", "REPORT": "coalfield.html"}
    paths = {key: folder / name for key, name in outputs.items()}
    return command("modelseams", INPUT=picks, PIXEL_SIZE=200, RANK=1, **paths)


# Name: title, what makes the inputs and returns the command, and the required and hoped-for share of T.
STACK_RUNS = {
    "stack": ("`modelseams`: 10 seams, 10,000 holes, a million cells", stack, 5, 2),
    "coalfield": ("`modelseams` with its report: 3 seams, 16,000 clustered picks", coalfield, 1.5, 1),
    "statement": ("`stateresource` on the 10 seams: four limits, 100 realisations", statement, 5, 2),
    "tutorial_statement": ("`stateresource` on the second tutorial's model", tutorial_statement, 1, 0.5),
}
