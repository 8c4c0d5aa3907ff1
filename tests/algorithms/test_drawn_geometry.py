"""Faults, edges and coordinates as people really draw and save them."""

import numpy as np
import pytest
from public_data import shared
from qgis.core import QgsVectorLayer
from qgis_tools import ORIGIN, box, field_data, holes, polygons, reprojected, run


def test_fault_polygon():
    case = shared("cases/stacks/fault-polygon")
    given = {"INPUT": case / "holes.csv", "FIELD": "thickness", "TARGETS": case / "targets.geojson"}
    throws = {}
    for name in ("line", "polygon"):
        result = run("ordinarykriging", FAULTS=case / f"{name}.geojson", OUTPUT_POINTS="memory:", **given)
        estimates = [row["estimate"] for row in result.rows("OUTPUT_POINTS")]
        throws[name] = [east - west for west, east in zip(estimates[:3], estimates[3:], strict=True)]
    assert throws["polygon"] == pytest.approx([10] * 3, abs=0.5)
    assert throws["polygon"] == pytest.approx(throws["line"], abs=0.05)
    assert "along its centre line" in result.infos


def test_zero_edge_sliver():
    case = shared("cases/stacks/zero-edge-sliver")
    given = {"INPUT": case / "holes.csv", "FIELD": "thickness", "ZERO_EDGE": True}
    whole = run("ordinarykriging", BOUNDARY=case / "whole.geojson", **given)
    parted = run("ordinarykriging", BOUNDARY=case / "sliver.geojson", **given)
    assert whole["VOLUME"] == pytest.approx(1.621e6, rel=1e-3)
    assert parted["VOLUME"] == pytest.approx(whole["VOLUME"], rel=1e-3)
    assert "slivers" in parted.warnings
    assert "slivers" not in whole.warnings


@pytest.mark.parametrize("boundary_crs", ["EPSG:4326", "EPSG:25832"])
def test_degrees_xy(boundary_crs):
    case = shared("cases/logs/degrees-xy")
    bog = reprojected(QgsVectorLayer(str(case / "bog.geojson")), boundary_crs)
    result = run("estimateresource", INPUT=case / "probes.csv", FIELD="depth", BOUNDARY=bog, METHOD=2, REPORT=None)
    # 108 m by 134 m, with a mean depth of 1.3 m.
    assert result["VOLUME"] == pytest.approx(18_800, rel=0.02)
    assert "longitudes and latitudes" in result.warnings


def test_a_volume_of_litres_is_no_quiet_success():
    result = run("sli", INPUT=shared("cases/logs/degrees-xy/probes.csv"), FIELD="depth")
    assert "The boundary covers only" in result.warnings


@pytest.mark.parametrize("header", ["c1,c2,c3,c4", "local_x,local_y,grid_north,grid_east"])
def test_a_tables_coordinates_are_the_pair_that_lies_at_the_boundary(header, tmp_path):
    points, values = field_data()
    lease = {"FIELD": "thickness", "BOUNDARY": polygons(box(0, 0, 1000, 1000)), "PIXEL_SIZE": 50}
    rows = np.column_stack([points - ORIGIN, points[:, ::-1], values])
    np.savetxt(tmp_path / "t.csv", rows, "%.17g", ",", header=f"{header},thickness", comments="")
    assert run("sli", INPUT=tmp_path / "t.csv", **lease)["VOLUME"] == run("sli", INPUT=holes(), **lease)["VOLUME"]
