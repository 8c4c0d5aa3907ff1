"""Points with awkward names and values to write, and what a layer then holds."""

import numpy as np

from isopach.algorithms.host.crs import Crs
from isopach.algorithms.host.sinks import Content
from isopach.engine.table import Column, Table

COLUMNS = [Column("name", "", str), Column('a "value"', ""), Column("count", "", int)]


def content_of(count):
    points = np.random.default_rng(1).uniform(0, 1000, (count, 2)) + np.array([500_000, 4_800_000])
    rows = [(f"é{row}" if row % 3 else None, row / 7 if row % 5 else np.nan, row) for row in range(count)]
    return Content.of_points(Table(COLUMNS, rows), points, Crs("EPSG:32613"))


def features(layer, *request):
    return sorted((row.id(), str(row.attributes()), row.geometry().asWkt()) for row in layer.getFeatures(*request))
