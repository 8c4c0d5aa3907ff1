"""The public data sets and gstat's values, read where they lie in ../shared."""

import csv
import json
import os
from functools import cache
from pathlib import Path

import numpy as np

SHARED = Path(__file__).resolve().parents[3] / "shared"
JURA_METALS = ("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn")


def shared(name):
    path = SHARED / name
    if not path.exists():
        if os.environ.get("CI") or "PYTEST_CURRENT_TEST" not in os.environ:
            raise FileNotFoundError(f"{path} is missing")
        import pytest

        pytest.skip(f"needs ../shared/{name}, which is not part of the repository")
    return path


@cache
def table(name):
    return np.genfromtxt(shared(name), delimiter=",", names=True)


def columns(name, *fields):
    return np.column_stack([table(name)[field] for field in fields])


def sic(part, field="dayx"):
    name = f"data/sic2004_{part}.csv"
    return columns(name, "x", "y"), table(name)[field].copy()


def jura(part, metal):
    name = f"data/jura_{part}.csv"
    return columns(name, "Xloc", "Yloc"), table(name)[metal].copy()


def walker(field="V", part="exhaustive"):
    name = f"data/walker_{part}.csv"
    return columns(name, "X", "Y"), table(name)[field].copy()


def oise():
    with shared("data/oise_thickness.csv").open() as file:
        rows = [
            [float(cell.replace(",", ".")) for cell in row[:3]] for row in list(csv.reader(file, delimiter=";"))[1:]
        ]
    return np.array(rows)[:, :2], np.array(rows)[:, 2]


def oise_boundary():
    return json.loads(shared("data/oise_boundary.geojson").read_text())["features"][0]["geometry"]


def oise_folds(seed=0):
    """Ten folds by site, as (train points, train values, test points, test values). Repeats are averaged."""
    points, values = oise()
    points, site = np.unique(points, axis=0, return_inverse=True)
    values = np.bincount(site.ravel(), values) / np.bincount(site.ravel())
    fold = np.random.default_rng(seed).permutation(len(values)) % 10
    return [(points[fold != k], values[fold != k], points[fold == k], values[fold == k]) for k in range(10)]


def walker_raster(field):
    """Row 0 is the northern row."""
    x, y = walker(field)[0].astype(int).T
    values = walker(field)[1]
    raster = np.empty((300, 260))
    raster[300 - y, x - 1] = values
    return raster


@cache
def glacier():
    """The South Glacier's distinct radar sites, their thicknesses and the outline, in UTM zone 7 N."""
    from osgeo import ogr, osr
    from shapely import wkt

    degrees = osr.SpatialReference()
    utm = osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    utm.ImportFromEPSG(32607)
    project = osr.CoordinateTransformation(degrees, utm)
    radar, margin = (ogr.Open(str(shared(f"data/south_glacier/{n}SouthGlacier.shp"))) for n in ("IceThick_", ""))
    rows = [(*project.TransformPoint(*f.geometry().GetPoint_2D())[:2], f["thick"]) for f in radar.GetLayer(0)]
    points, site = np.unique(np.array(rows)[:, :2], axis=0, return_inverse=True)
    values = np.bincount(site.ravel(), np.array(rows)[:, 2]) / np.bincount(site.ravel())
    outline = margin.GetLayer(0).GetNextFeature()
    outline.geometry().Transform(project)
    return points, values, wkt.loads(outline.geometry().ExportToWkt())


def walker_drilling(field, holes, seed, held_out=2000):
    points, values = walker(field)
    order = np.random.default_rng(seed).permutation(len(values))
    train = order[:holes]
    test = order[holes : holes + held_out]
    return points[train], values[train], points[test], values[test]


def walker_clustered(seed, holes=5000, held_out=5000):
    """Three quarters of the holes fall in 15 clusters. The held-out cells are spread evenly."""
    points, values = walker()
    random = np.random.default_rng(seed)
    centres = random.uniform(0, [260, 300], (15, 2))
    density = np.exp(-np.sum((points[:, None] - centres) ** 2, axis=2) / (2 * 9**2)).sum(axis=1)
    train = random.choice(len(values), holes, replace=False, p=0.75 * density / density.sum() + 0.25 / len(values))
    test = random.choice(np.setdiff1d(np.arange(len(values)), train), held_out, replace=False)
    return points[train], values[train], points[test], values[test]


def kriging_cases():
    """The held-out comparisons with gstat: each name has one or more splits."""
    cases = {"SIC 2004 normal": [(*sic("train"), *sic("test"))]}
    cases |= {f"Jura {metal}": [(*jura("train", metal), *jura("test", metal))] for metal in JURA_METALS}
    points, values = walker()
    drilled = set(map(tuple, walker(part="sample")[0]))
    unseen = np.array([tuple(point) not in drilled for point in points])
    return cases | {"Walker V": [(*walker(part="sample"), points[unseen], values[unseen])], "Oise": oise_folds()}
