"""The outputs of the other algorithms as drawings and as grids."""

import numpy as np
import pytest
import rasterio
from drawings import IN_SURVEY_FEET, SURVEY_FOOT, audited, on_layer, vertices
from jobs import POINTS, job, plain, refused
from osgeo import ogr
from qgis.core import QgsProcessingException
from qgis_tools import ORIGIN, UTM, box, holes, memory_layer, polygons, run, saved
from seam_layers import layer_of, model, planar


def test_one_band_goes_to_each_grid_format_under_one_name_and_gives_the_same_volume(tmp_path):
    expected = plain("sli")
    for suffix in ("grd", "asc", "xyz", "grd"):
        result = job("sli", OUTPUT=tmp_path / f"map.{suffix}", OUTPUT_CONTOURS="TEMPORARY_OUTPUT")
        assert result["OUTPUT"] == str(tmp_path / f"map.{suffix}")
        assert result.warnings == expected.warnings
        np.testing.assert_array_equal(result.raster().astype(np.float32), expected.raster())
        with rasterio.open(result["OUTPUT"]) as grid, rasterio.open(expected["OUTPUT"]) as geotiff:
            assert grid.transform.almost_equals(geotiff.transform)
        assert result.layer().crs().authid() == UTM
        assert run("resourcevolume", INPUT=result["OUTPUT"])["VOLUME"] == pytest.approx(expected["VOLUME"])


def test_a_grid_never_takes_or_changes_the_crs_of_other_data(tmp_path):
    saved(holes(crs="EPSG:32614"), str(tmp_path / "map.shp"))
    crs = (tmp_path / "map.prj").read_bytes()
    result = job("sli", OUTPUT=tmp_path / "map.asc")
    assert result["OUTPUT"] == str(tmp_path / "map_2.asc")
    assert "another CRS" in result.warnings
    assert result.layer().crs().authid() == UTM
    assert (tmp_path / "map.prj").read_bytes() == crs


def test_what_a_grid_or_a_drawing_cannot_hold_is_refused(tmp_path):
    refused("oblong cells", "sli", PIXEL_SIZE_Y=10, OUTPUT=tmp_path / "map.asc")
    refused("a table with no geometry", "estimateresource", OUTPUT_TABLE=tmp_path / "table.dxf")
    with pytest.raises(QgsProcessingException, match=r"OUTPUT has 2 bands, and a .grd file holds only one"):
        model(OUTPUT=tmp_path / "seams.grd")
    assert not list(tmp_path.iterdir())


def test_isopachs_are_drawn_at_their_level_and_gdal_reads_them(tmp_path):
    rows = job("sli", OUTPUT_CONTOURS="TEMPORARY_OUTPUT").rows("OUTPUT_CONTOURS")
    result = job("sli", OUTPUT_CONTOURS=tmp_path / "isopachs.dxf")
    lines = on_layer(audited(tmp_path / "isopachs.dxf"), "isopachs")
    assert [line.dxf.elevation for line in lines] == [row["level"] for row in rows]
    assert "cannot show the fields is_index" in result.infos
    dataset = ogr.Open(result["OUTPUT_CONTOURS"])
    assert [feature.geometry().GetZ(0) for feature in dataset.GetLayer(0)] == [row["level"] for row in rows]


def test_points_keep_their_names_and_their_fields(tmp_path):
    names = ["孔-1", "50%%d", "two\nlines", "孔" * 100]
    targets = memory_layer("Point", [*(f"POINT({x} {y})" for x, y in POINTS[:3]), None], hole_id=names)
    result = job("sli", TARGETS=targets, OUTPUT_POINTS=tmp_path / "targets.dxf")
    drawing = audited(tmp_path / "targets.dxf")
    assert [text.dxf.text for text in on_layer(drawing, "targets_labels")] == ["孔-1", "50%%%%%%d", "two lines"]
    point = on_layer(drawing, "targets")[0]
    assert point.dxf.location.xyz == pytest.approx((*POINTS[0], 0), abs=1e-4)
    assert "hole_id=孔-1" in [tag.value for tag in point.get_xdata("ISOPACH")]
    assert "leaves out 1 row with no place" in result.warnings
    assert "cuts long texts short in these fields: hole_id" in result.warnings


def test_planned_holes_are_labelled_in_their_order(tmp_path):
    run("planholes", INPUT=holes(), FIELD="thickness", COUNT=3, OUTPUT=tmp_path / "plan.dxf", REPORT=None)
    assert [text.dxf.text for text in on_layer(audited(tmp_path / "plan.dxf"), "plan_labels")] == ["1", "2", "3"]


@pytest.mark.parametrize(("crs", "metres"), [(UTM, 1), (IN_SURVEY_FEET, SURVEY_FOOT)])
def test_structure_and_sections_have_their_elevations_in_the_unit_of_the_drawing(crs, metres, tmp_path):
    outputs = {"OUTPUT_STRUCTURE": tmp_path / "floors.dxf", "OUTPUT_OUTLINES": tmp_path / "outlines.dxf"}
    outputs |= {"OUTPUT_MODEL": tmp_path / "seams.isopach", "REPORT": None}
    model(layer_of(planar(), crs), BOUNDARY=polygons(box(0, 0, 1000, 1000), crs=crs), **outputs)
    contours = np.vstack([vertices(line) for line in on_layer(audited(tmp_path / "floors.dxf"), "B")])
    assert contours[:, 2] * metres == pytest.approx(85 - 0.03 * (contours[:, 0] - ORIGIN[0]), abs=1e-3)
    assert [line.closed for line in on_layer(audited(tmp_path / "outlines.dxf"), "A_subcrop")] == [True]

    x, y = ORIGIN
    lines = [f"LINESTRING({x + 900} {y + north}, {x + 300} {y + north})" for north in (300, 600)]
    given = {
        "LINES": memory_layer("LineString", lines, crs, "lines"),
        "MODEL_FILE": outputs["OUTPUT_MODEL"],
        "REPORT": None,
    }
    run("section", OUTPUT=tmp_path / "space.dxf", OUTPUT_FLAT=tmp_path / "flat.dxf", EXAGGERATION=5, **given)
    (roof,) = map(vertices, on_layer(audited(tmp_path / "space.dxf"), "Line_1_B_roof"))
    assert roof[:, 2] * metres == pytest.approx(88 - 0.03 * (roof[:, 0] - x), abs=1e-3)
    flat = audited(tmp_path / "flat.dxf")
    assert flat.header["$INSUNITS"] == (6 if metres == 1 else 21)
    for section, x_start in (("1", 0), ("2", 800)):
        distance, height, _ = vertices(on_layer(flat, f"Line_{section}_B_roof")[0]).T
        assert (distance[0], distance[-1]) == (x_start, x_start + 600)
        assert height * metres / 5 == pytest.approx(88 - 0.03 * (900 - distance + x_start), abs=1e-3)
    levels = [text for text in on_layer(flat, "Line_1_grid_labels") if text.dxf.insert.x < 0]
    assert len(levels) > 3
    assert [5 * float(text.dxf.text) for text in levels] == [text.dxf.insert.y for text in levels]
