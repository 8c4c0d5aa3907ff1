"""A large layer that is copied into an existing GeoPackage within SQLite is as if it went feature by feature."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from point_layers import content_of, features
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsVectorLayer

from isopach.algorithms.host import bulk_copy, databases
from isopach.algorithms.host.crs import Crs
from isopach.algorithms.host.formats import VectorFile, write_file
from isopach.engine.monitor import Monitor

LAYER = "Zoë's picks"
WINDOW = QgsRectangle(500_200, 4_800_100, 500_990, 4_800_600)


@pytest.fixture
def went_in_bulk(monkeypatch):
    """For each layer that is copied, whether it went that way."""
    outcomes = []

    def record(*arguments):
        outcomes.append(bulk_copy.copy_rows_in_bulk(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(bulk_copy, "MIN_ROWS", 100)
    monkeypatch.setattr(databases, "copy_rows_in_bulk", record)
    return outcomes


def written(path, content, layer=LAYER):
    write_file(content, VectorFile("OUTPUT", str(path), layer), Monitor())
    return path


def opened(path, layer=LAYER):
    return QgsVectorLayer(f"{path}|layername={layer}")


def on_grid(content, meridian):
    return replace(content, crs=Crs(f"PROJ:+proj=tmerc +lon_0={meridian} +ellps=GRS80 +x_0=500000"))


@pytest.mark.parametrize("is_open", [False, True], ids=["closed", "open in QGIS"])
def test_it_replaces_its_own_table_and_keeps_the_others(tmp_path, went_in_bulk, is_open):
    staged = written(tmp_path / "it's staged.gpkg", content_of(3000))
    destination = written(tmp_path / "project.gpkg", content_of(7))
    written(destination, content_of(20), "other")
    other_features = features(opened(destination, "other"))
    held = opened(destination, "other") if is_open else None

    databases.add_tables(staged, destination)

    assert went_in_bulk == [True]
    assert features(held or opened(destination, "other")) == other_features
    del held
    with closing(sqlite3.connect(destination)) as database:
        index = f"rtree_{LAYER}_geom"
        assert database.execute("SELECT rtreecheck(?)", [index]).fetchone() == ("ok",)
    original = opened(staged)
    copy = opened(destination)
    window = QgsFeatureRequest(WINDOW)
    assert copy.featureCount() == 3000
    assert copy.crs().authid() == "EPSG:32613"
    assert features(copy) == features(original)
    assert features(copy, window) == features(original, window) != []
    assert copy.extent().toString(0) == original.extent().toString(0)

    added = QgsFeature(copy.fields())
    added.setGeometry(QgsGeometry.fromWkt("POINT (500500 4800500)"))
    assert copy.dataProvider().addFeatures([added])[0]
    assert len(features(copy, window)) == len(features(original, window)) + 1
    del copy
    assert opened(destination).featureCount() == 3001


def test_a_crs_that_the_two_files_number_differently_is_kept(tmp_path, went_in_bulk):
    staged = written(tmp_path / "staged.gpkg", on_grid(content_of(200), 10.25))
    destination = written(tmp_path / "project.gpkg", on_grid(content_of(5), 20.25), "other")

    databases.add_tables(staged, destination)

    assert went_in_bulk == [False]
    assert features(opened(destination)) == features(opened(staged))
    assert "+lon_0=10.25" in opened(destination).crs().toProj()


def test_a_failure_half_way_leaves_the_earlier_table(tmp_path, went_in_bulk):
    staged = written(tmp_path / "staged.gpkg", content_of(200))
    destination = written(tmp_path / "project.gpkg", content_of(7))
    earlier = features(opened(destination))
    with closing(sqlite3.connect(destination)) as database:
        refusal = "SELECT RAISE(ABORT, 'refused') WHERE NEW.min_x IS NOT NULL"
        database.execute(f"CREATE TRIGGER refuse BEFORE UPDATE ON gpkg_contents BEGIN {refusal}; END")

    with pytest.raises(OSError, match="refused"):
        databases.add_tables(staged, destination)

    assert features(opened(destination)) == earlier
    assert features(opened(destination), QgsFeatureRequest(WINDOW)) != []
