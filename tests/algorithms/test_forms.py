"""The ordinary forms that data come in, and damaged files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from jobs import MAPPERS, POINTS, VALUES, every_mapper, every_reader, figure, job, plain, refused
from osgeo import ogr
from public_data import shared
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from qgis_tools import ORIGIN, UTM, box, holes, memory_layer, polygons, qgis_process, run, saved

ROWS = [list(map(repr, row)) for row in np.c_[POINTS, VALUES].tolist()]
COUNTERS = (*MAPPERS, "resourcevolume")


def imported(table, **parameters):
    return run("importdrillholes", INPUT=table, **parameters)


def lines(*paths):
    return memory_layer("LineString", [f"LINESTRING{path}" for path in paths])


@every_reader
def test_a_table_straight_as_the_input(name, tmp_path):
    rows = [";".join(row).replace(".", ",") for row in ROWS]
    (table := tmp_path / "h.csv").write_text("\n".join(["Drilling", "East;North;Thick", *rows]), "utf-16")
    in_memory = memory_layer("None", [None] * 120, x=POINTS[:, 0], y=POINTS[:, 1], seam=VALUES)
    assert figure(job(name, table)) == figure(job(name, in_memory, FIELD="seam")) == figure(plain(name))
    refused('FIELD is "depth", but the columns are', name, table, FIELD="depth")


def test_tables_as_targets_and_through_qgis_process(tmp_path):
    (table := tmp_path / "t.csv").write_text("hole,x,y\n007,500100,4900100\n")
    (row,) = job("sli", TARGETS=table).rows("OUTPUT_POINTS")
    assert row["hole"] == "007"
    assert row["estimate"] == job("sli", TARGETS=holes([ORIGIN + 100], [0.0])).rows("OUTPUT_POINTS")[0]["estimate"]
    result = qgis_process(
        "isopach:sli", INPUT=shared("cases/no-header/holes.dat"), FIELD="thickness", OUTPUT=tmp_path / "t.tif"
    )
    assert (result["SAMPLES"], result["VOLUME"]) == (36, pytest.approx(2e6, rel=0.01))


@pytest.mark.parametrize("name", ["holes.dat", "holes.xyz"])
@pytest.mark.parametrize(
    "columns", [{}, {"X_FIELD": "X", "Y_FIELD": "Y"}, {"X_FIELD": "1", "Y_FIELD": "2", "FIELD": "3"}]
)
def test_gslib_and_bare_columns(name, columns):
    result = imported(shared(f"cases/no-header/{name}"), **columns)
    assert result["IMPORTED"] == 36
    assert job("ordinarykriging", result.layer())["VOLUME"] == pytest.approx(2e6, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("10,20,1.5\n30,40,2.5\n", {}),
        ("10;20;1,5\n30;40;2,5\n", {}),
        ("  10 \t 20   1,5 \r\n  30 \t 40   2,5\r\n", {}),
        ("/ exported\nDH1 10 20 1.5\nDH2 30 40 2.5\n", {}),
        ("1 20 10 99 1.5\n2 40 30 98 2.5\n", {"X_FIELD": "3", "Y_FIELD": "2", "FIELD": "5"}),
        ("# x y thickness (m)\n10 20 1.5\n30 40 2.5\n", {}),
        ("Seam\n4 1 1\nid\nXlocation\nYlocation\nThickness   of coal\n1 10 20 1.5\n2 30 40 2.5\n", {}),
        ("Hole,Position,,Thickness\n,Easting,Northing,\na,10,20,1.5\nb,30,40,2.5\n", {}),
        ("Hole,X,Y,Seam,\n,,,Top,Base\na,10,20,7,8.5\nb,30,40,7,9.5\n", {}),
        ("x,y,thickness\n10,20,1.5\n30,40,2.5\nMean,,\n", {}),
        ("id,x,y,thickness\na,10,20,1.5\nb,30,40,2.5\nAverage,20,30,2\nMax,30,40,2.5\nTotal,40,60,4\n", {}),
    ],
)
def test_other_layouts_of_text(text, columns, tmp_path):
    (tmp_path / "h.txt").write_bytes(text.encode())
    result = imported(tmp_path / "h.txt", **columns)
    found = [(*f.geometry().asPoint(), f[result["THICKNESS_FIELD"]]) for f in result.layer().getFeatures()]
    assert found == [(10, 20, 1.5), (30, 40, 2.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 10 20 1.5\n2 30 40 2.5\n", "4 columns of numbers"), ("Hole ID x y thickness\n1 10 20 1.5\n", "two words")],
)
def test_columns_that_cannot_be_told_apart_are_refused(text, message, tmp_path):
    (tmp_path / "h.txt").write_text(text)
    with pytest.raises(QgsProcessingException, match=message):
        imported(tmp_path / "h.txt")


@pytest.mark.parametrize(
    ("name", "field", "first", "options"),
    [
        ("workbooks/three_dec_txt.xlsx", "thickness", 2.835, {}),
        ("workbooks/three_dec_txt.xlsx", "thickness", 2.835, {"DECIMAL_MARK": 2}),
        ("workbooks/mixed_txt.xlsx", "thickness", 2.83, {}),
        ("workbooks/merged.xlsx", "Thickness (m)", 2.83, {}),
        ("workbooks/far_col.xlsx", "thickness", 2.83, {}),
        ("workbooks/comment.ods", "thickness", 2.83, {}),
        ("operator-total/totalname.csv", "thickness", 2.83, {}),
    ],
)
def test_untidy_tables(name, field, first, options):
    result = imported(shared(f"cases/{name}"), CRS=UTM, **options)
    values = [row[field] for row in result.rows()]
    assert (len(values), values[0], result["SKIPPED"], result.warnings) == (8, first, 0, "")
    assert all(1 < value < 5 for value in values)


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_dates_stay_dates_and_are_no_thickness(driver, tmp_path):
    book = ogr.GetDriverByName(driver).CreateDataSource(str(path := tmp_path / f"h.{driver.lower()}"))
    sheet = book.CreateLayer("holes")
    for name, kind in (("x", ogr.OFTReal), ("y", ogr.OFTReal), ("drilled", ogr.OFTDate), ("thick", ogr.OFTDate)):
        sheet.CreateField(ogr.FieldDefn(name, kind))
    row = ogr.Feature(sheet.GetLayerDefn())
    row["x"] = 1
    row["y"] = 2
    row["drilled"] = "1987-03-04"
    row["thick"] = "2024-05-02"  # 2.5, as Excel took it
    sheet.CreateFeature(row)
    del row, sheet, book
    result = imported(path)
    assert result.rows()[0] | {"x": 1, "y": 2} == {
        **{"x": 1, "y": 2, "drilled": QDate(1987, 3, 4), "thick": None},
        **{"thickness": None, "thick_text": "2024-05-02"},
    }
    assert '"2024-05-02" (1)' in result.warnings


@every_reader
def test_the_value_in_z(name):
    places = [f"POINTZ({' '.join(row)})" for row in ROWS]
    layer = memory_layer("PointZ", places, collar=VALUES + 100)
    assert (
        figure(job(name, layer, FIELD="Z"))
        == figure(job(name, layer, FIELD="collar", USE_Z=True))
        == figure(plain(name))
    )
    refused("set FIELD to Z", name, layer)


@every_mapper
def test_the_cases_with_values_in_z_and_on_contours(name):
    in_z = job(name, shared("cases/value-in-z/points.geojson"))
    assert "the Z coordinate is used" in in_z.warnings
    assert in_z["SAMPLES"] == QgsVectorLayer(str(shared("cases/value-in-z/points.geojson"))).featureCount()
    contours = job(name, shared("cases/value-in-z/contours.geojson"))
    assert (contours["SAMPLES"], contours["VOLUME"]) == (9, pytest.approx(2e6, rel=0.1))
    assert "3 lines" in contours.warnings


@pytest.mark.parametrize("name", COUNTERS)
def test_closed_lines_are_polygons(name):
    layer = imported(shared("cases/closed-lines/holes.csv"), CRS=UTM)
    given = {"INPUT": job("ordinarykriging", layer.layer())["OUTPUT"]} if name == "resourcevolume" else {}
    assert job(name, layer.layer(), BOUNDARY=shared("cases/closed-lines/outline.dxf"), **given)["AREA"] == 1e6
    if name in ("estimateresource", "resourcevolume"):
        result = job(name, layer.layer(), EXCLUSIONS=shared("cases/closed-lines/mined_out.geojson"), **given)
        # The eastern half is left, where the plane runs from 2 to 2.25 m on average.
        assert result["VOLUME"] == pytest.approx(2.125 * 500_000, rel=0.002)


def test_outlines_in_pieces_and_lines_that_enclose_nothing():
    x, y = ORIGIN
    pieces = lines(f"({x} {y}, {x + 500} {y}, {x + 500} {y + 500})", f"({x} {y}, {x} {y + 500}, {x + 500} {y + 500})")
    assert job("sli", BOUNDARY=pieces)["AREA"] == 250_000
    with_road = job("sli", BOUNDARY=lines(box(0, 0, 500, 500), f"({x} {y + 900}, {x + 900} {y + 900})"))
    assert (with_road["AREA"], "1 piece of line" in with_road.warnings) == (250_000, True)
    refused("EXCLUSIONS has no polygon", "resourcevolume", EXCLUSIONS=lines(f"({x} {y}, {x + 900} {y})"))


@pytest.mark.parametrize("name", COUNTERS)
def test_every_folder_of_a_kml_boundary_counts(name):
    layer = shared("cases/two-folders/holes.gpkg")
    boundary = shared("cases/two-folders/folders.kml")
    given = {"INPUT": job("sli", layer, BOUNDARY=boundary)["OUTPUT"]} if name == "resourcevolume" else {}
    result = job(name, layer, BOUNDARY=boundary, EDGE_CELLS=1, **given)
    assert result["AREA"] == pytest.approx(2_560_000, rel=1e-4)
    assert '"West", "East"' in result.warnings


def test_the_layer_that_suits_is_taken_from_a_file_of_several(tmp_path):
    path = tmp_path / "all.gpkg"
    tables = {
        "lease": polygons(box(0, 0, 500, 500)),
        "towns": memory_layer("Point", ["POINT(0 0)"]),
        "collars": holes(),
    }
    for name, layer in (tables | {"pit": polygons(box(0, 0, 100, 100))}).items():
        saved(layer, f"ogr:dbname='{path}' table=\"{name}\" (geom)")
    result = job("sli", path, BOUNDARY=path)
    assert (result["SAMPLES"], result["AREA"]) == (120, 250_000)
    assert 'Only "lease" is used, and not "pit"' in result.warnings


@every_reader
def test_a_short_dbf_is_refused(name):
    refused("damaged: there are 29 rows in the .dbf file for 60 shapes", name, shared("cases/short-dbf/h.shp"))


def test_other_damaged_inputs_are_named(tmp_path):
    refused("The raster tr.tif is damaged", "resourcevolume", INPUT=shared("cases/damaged/tr.tif"))
    shapes = saved(polygons(box(0, 0, 500, 500), box(500, 0, 900, 500)), tmp_path / "b.shp")
    (tmp_path / "b.shp").write_bytes((tmp_path / "b.shp").read_bytes()[:-60])
    refused("BOUNDARY is damaged: the .shp file is cut short", "sli", BOUNDARY=shapes)
    refused("damaged", "sli", shutil.make_archive(tmp_path / "h", "zip", shared("cases/short-dbf")))
    for extension in ("gpkg", "geojson", "fgb"):
        path = tmp_path / f"cut.{extension}"
        path.write_bytes(Path(saved(holes(), tmp_path / f"whole.{extension}")).read_bytes()[:-9000])
        refused("INPUT.* is damaged", "sli", path)


def test_a_line_inside_another_is_a_hole_only_in_one_feature():
    outer = box(0, 0, 1000, 1000)
    inner = box(200, 200, 400, 400)
    island = job("sli", BOUNDARY=memory_layer("MultiLineString", [f"MULTILINESTRING({inner}, {outer})"]))
    apart = job("sli", BOUNDARY=lines(inner, outer))
    assert (island["AREA"], island.warnings, apart["AREA"]) == (960_000, "", 1e6)
    assert "1 outline in BOUNDARY inside another" in apart.warnings


def test_neither_of_two_thicknesses_under_one_heading_is_taken_unasked(tmp_path):
    (table := tmp_path / "h.csv").write_text("Hole,X,Y,Thickness (ft),\n,,,A,B\na,1,2,3,4\n")
    assert imported(table)["THICKNESS_FIELD"] is None
    (row,) = imported(table, FIELD="Thickness (ft) B").rows()
    assert (row["thickness"], row["thick_unit"]) == (4, "ft")
