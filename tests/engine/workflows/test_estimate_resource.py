import csv

import numpy as np
import pytest
import rasterio
from shapely.geometry import LineString, Polygon, box, mapping
from textbook import Recorder, scattered

from isopach.engine import InputError, estimate_resource, map_surface

POINTS, VALUES = scattered(120)
PLANE = 2 + POINTS[:, 0] / 500
SQUARE = box(200, 200, 800, 800)


def quick(values=VALUES, boundary=SQUARE, **options):
    return estimate_resource(POINTS, values, boundary, **{"cell_size": 20, "monitor": Recorder()} | options)


def test_a_plane_has_its_known_volume_and_tonnage():
    study = quick(PLANE, {"West": box(200, 200, 500, 800), "East": box(500, 200, 800, 800)}, density=1.3)
    assert (study.volume, study.tonnage, study.area) == pytest.approx((1.08e6, 1.3 * 1.08e6, 3.6e5), rel=2e-3)
    volumes = {row["name"]: row["volume_m3"] for row in study.table.records()}
    assert volumes == pytest.approx({"West": 2.7 * 1.8e5, "East": 3.3 * 1.8e5, "Total": 1.08e6}, rel=2e-3)
    assert study.raster().sum() * 400 == pytest.approx(study.volume)


def test_units_exclusions_and_a_crs_in_feet():
    study = quick(
        np.full(120, 10.0), exclusions=box(0, 0, 500, 1000), thickness_unit="ft", rank="lignite", crs="EPSG:2222"
    )
    assert (study.volume, study.tonnage) == pytest.approx(np.array([1, 1.29]) * 1.8e6 * 0.3048**3)


def test_boundaries_in_each_form_are_repaired():
    bow_tie = Polygon([(0, 0), (1000, 1000), (1000, 0), (0, 1000)])
    for boundary in (bow_tie, mapping(bow_tie), [bow_tie]):
        study = quick(boundary=boundary, fractional=True, method="sli", volume_error=False)
        assert (study.area, study.method, study.volume_std) == (pytest.approx(5e5), "SLI", None)
        assert "1 invalid polygon of the boundary had to be repaired." in study.warnings


def test_it_saves_its_rasters_tables_and_report(tmp_path):
    study = quick(np.append(VALUES[1:], np.nan), {"=pit": SQUARE}, crs="EPSG:32613")
    study.save(tmp_path / "new")
    for name in ("thickness", "std", "lower", "upper", "reliability"):
        assert (tmp_path / "new" / f"{name}.qml").exists()
        with rasterio.open(tmp_path / "new" / f"{name}.tif") as file:
            np.testing.assert_array_equal(file.read(1), study.raster(name))
            assert "UTM zone 13N" in file.crs.to_wkt()
    with (tmp_path / "new/resource.csv").open(encoding="utf-8") as file:
        pit, total = csv.DictReader(file)
    assert (pit["name"], float(total["volume_m3"])) == ("'=pit", study.volume)
    report = (tmp_path / "new/report.html").read_text("utf-8")
    assert "Skipped 1 sample with" in report
    assert "could not be drawn" not in report
    assert len(list((tmp_path / "new").iterdir())) == 13


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundary": LineString([(0, 0), (9, 9)])}, "not a LineString"),
        ({"boundary": Polygon()}, "no area"),
        ({"values": VALUES[1:]}, r"values \(n,\)"),
        ({"method": "splines"}, "method must be one of"),
        ({"thickness_unit": "yd"}, "thickness_unit must be one of"),
        ({"density": -1}, "above zero"),
        ({"recovery": 80}, "from 0 to 1"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"crs": "EPSG:4326"}, "degrees"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        quick(**options)


def test_the_other_methods_volumes_are_right_from_a_part_of_the_cells():
    points, values = scattered()
    result = estimate_resource(points, values, cell_size=2, method="SLI", monitor=Recorder())._result
    assert result.alternatives.step > 1
    for name, volume in result.alternatives.volumes().items():
        whole = map_surface(result.comparison.fitted[name], result.deposit.grid, result.deposit.region).volume
        assert volume == pytest.approx(whole, rel=1e-4)
