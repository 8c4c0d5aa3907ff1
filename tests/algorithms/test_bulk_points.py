"""A GeoPackage that is filled through SQLite is the one that QGIS would have written."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from point_layers import content_of, features
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsVectorLayer

from isopach.algorithms.host import bulk_points
from isopach.algorithms.host.formats import VectorFile, write_file
from isopach.engine.monitor import Monitor

LAYER = "my picks"


@pytest.mark.parametrize("count", [3, 60, 3000], ids=["one node", "two levels", "three levels"])
def test_the_rows_extent_and_index_are_those_of_a_layer_that_qgis_filled(tmp_path, count):
    content = content_of(count)
    usual_path = str(tmp_path / "usual.gpkg")
    bulk_path = str(tmp_path / "bulk.gpkg")
    write_file(content, VectorFile("OUTPUT", usual_path, LAYER), Monitor())
    write_file(content_of(0), VectorFile("OUTPUT", bulk_path, LAYER), Monitor())
    bulk_points.insert_points(bulk_path, LAYER, content, Monitor())

    with closing(sqlite3.connect(bulk_path)) as database:
        assert database.execute(f"SELECT rtreecheck('rtree_{LAYER}_geom')").fetchone() == ("ok",)
    usual = QgsVectorLayer(usual_path)
    bulk = QgsVectorLayer(bulk_path)
    window = QgsFeatureRequest(QgsRectangle(500_200, 4_800_100, 500_990, 4_800_600))
    assert bulk.featureCount() == count
    assert features(bulk) == features(usual)
    assert features(bulk, window) == features(usual, window) != []
    assert bulk.extent().toString(0) == usual.extent().toString(0)

    added = QgsFeature(bulk.fields())
    added.setGeometry(QgsGeometry.fromWkt("POINT (500500 4800500)"))
    assert bulk.dataProvider().addFeatures([added])[0]
    assert len(features(bulk, window)) == len(features(usual, window)) + 1


def test_only_many_plain_placed_rows_go_that_way(monkeypatch):
    content = content_of(10)
    assert not bulk_points.suits_bulk(content, "GPKG")
    monkeypatch.setattr(bulk_points, "MIN_ROWS", 10)
    assert bulk_points.suits_bulk(content, "GPKG")
    assert not bulk_points.suits_bulk(content, "ESRI Shapefile")
    content.table.rows[0] = ("a", 1.0, np.int64(1))
    assert not bulk_points.suits_bulk(content, "GPKG")
    unplaced = content_of(10)
    unplaced.vertices[0] = np.nan
    assert not bulk_points.suits_bulk(unplaced, "GPKG")
