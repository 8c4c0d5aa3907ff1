"""Formats, cells and layers, in the algorithms that read tables."""

import numpy as np
import pytest
from ags_files import AGS_3, AGS_4
from log_tables import COLLARS, INTERVALS, check, picks
from osgeo import gdal
from public_data import shared
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis_tools import UTM, memory_layer, reprojected, run
from workbooks import old_workbook, workbook

from isopach.algorithms.host.table_headers import table_headers

needs_xls = pytest.mark.skipif(gdal.GetDriverByName("XLS") is None, reason="this GDAL has no XLS driver")


def cells(text):
    return [[float(cell) if cell[0].isdigit() else cell for cell in line.split(",")] for line in text.splitlines()]


def columns(text):
    header, *rows = cells(text)
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def collar_layer(name="collars"):
    """Its fields X and Y are stale."""
    fields = columns(COLLARS)
    points = [f"POINT({x} {y})" for x, y in zip(fields["X"], fields["Y"], strict=True)]
    return memory_layer("Point", points, UTM, name, **fields | {"X": (1, 2, 3), "Y": (4, 5, 6)})


def interval_layer(name="intervals"):
    return memory_layer("None", [None] * 7, "", name, **columns(INTERVALS))


def first_point(result):
    point = next(result.layer().getFeatures()).geometry().asPoint()
    return result.layer().crs().authid(), round(point.x(), 3), round(point.y(), 3)


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def context(project):
    context = QgsProcessingContext()
    context.setProject(project)
    return context


def kriged(path, **parameters):
    return run("ordinarykriging", INPUT=path, FIELD="Thickness", **parameters)


def case(name):
    return shared(f"cases/sheets/{name}")


@pytest.mark.parametrize("name", ["hidden-sheet.xlsx", "capital-part.xlsx", "dde-link.ods"])
def test_sound_workbooks_with_unusual_parts_are_read(name):
    assert kriged(case(name))["VOLUME"] == pytest.approx(1_413_600, rel=1e-3)


def test_a_unit_in_a_number_format_is_converted():
    assert kriged(case("unit-in-format.xlsx"))["VOLUME"] == pytest.approx(430_865, rel=1e-3)


def test_uncalculated_formulas_are_not_measured():
    result = kriged(case("uncalculated.xlsx"))
    assert "were never calculated" in result.warnings
    assert np.nanmin(result.raster()) > 2  # as every measured hole is
    assert 0 not in [row["Thickness"] for row in run("importdrillholes", INPUT=case("uncalculated.xlsx")).rows()]


def test_hidden_rows_are_counted():
    assert "1 row is hidden" in kriged(case("hidden-row.xlsx")).warnings


@pytest.mark.parametrize("samples", ["samples.csv", "samples.xlsx"])
def test_ash_in_per_cent_is_cut_at_its_limit(samples, tmp_path):
    folder = shared("cases/logs/ash-percent")
    tables = {"COLLARS": folder / "collars.csv", "INTERVALS": folder / "intervals.csv", "SAMPLES": folder / samples}
    logs = run("importlogs", CRS=UTM, OUTPUT=tmp_path / "picks.gpkg", **tables)
    assert [row["ash"] for row in logs.rows()[:2]] == pytest.approx([21.7, 25])
    limits = {"QUALITY_FIELDS": "ash", "MAX_ASH": 30, "BOUNDARY": folder / "lease.geojson", "DEM": folder / "dem.tif"}
    assert run("modelseams", INPUT=logs["OUTPUT"], **limits)["VOLUME"] == pytest.approx(1e6, rel=0.05)


def test_a_missing_value_that_was_given_is_not_asked_for(tmp_path):
    path = tmp_path / "holes.csv"
    path.write_text("x,y,Thickness\n0,0,2.1\n300,0,2.6\n0,300,2\n300,300,-999\n150,150,1.8\n")
    assert "MISSING_VALUE" not in kriged(path, MISSING_VALUE=-999).warnings
    with pytest.raises(QgsProcessingException, match="MISSING_VALUE"):
        kriged(path)


def test_ags_needs_no_keys():
    result = run("importlogs", COLLARS=shared("cases/logs/ags/site.ags"), CRS="EPSG:27700")
    assert (result["SEAM_ORDER"], result["HOLES"]) == ("MG;ALV;ROCK", 4)
    assert [(pick["roof"], pick["thickness"]) for pick in result.rows() if pick["seam"] == "ALV"] == [(19, 2)] * 4


@pytest.mark.parametrize("text", [AGS_3, AGS_4], ids=["3", "4"])
@pytest.mark.parametrize("lithology", ["peat", "601"])
def test_an_ags_lithology_by_its_word_or_its_code(text, lithology, tmp_path):
    (tmp_path / "site.ags").write_text(text)
    result = run(
        "importlogs", COLLARS=tmp_path / "site.ags", CRS="EPSG:27700", LITHOLOGIES=lithology, SEAM_FIELD="none"
    )
    assert [pick["thickness"] for pick in result.rows()] == [2, 3.5]


def test_an_inclined_ags_hole_is_followed(tmp_path):
    (tmp_path / "site.ags").write_text(AGS_4 + "GROUP,HORN\nHEADING,LOCA_ID,HORN_ORNT,HORN_INCL\nDATA,BH1,90,30\n")
    result = picks(run("importlogs", COLLARS=tmp_path / "site.ags", CRS="EPSG:27700"))
    assert [result[hole, "ALV"]["thickness"] for hole in ("BH1", "BH2")] == pytest.approx([1, 3.5])


def test_an_ags_hole_that_bends_is_followed(tmp_path):
    runs = "HEADING,LOCA_ID,HORN_TOP,HORN_BASE,HORN_ORNT,HORN_INCL\nDATA,BH1,0,1,,90\nDATA,BH1,1,6,90,70\n"
    (tmp_path / "site.ags").write_text(f"{AGS_4}GROUP,HORN\n{runs}")
    pick = picks(run("importlogs", COLLARS=tmp_path / "site.ags", CRS="EPSG:27700"))["BH1", "ALV"]
    assert (pick["roof"], pick["thickness"]) == pytest.approx((19, 2 * np.sin(np.radians(70))), abs=0.001)


@needs_xls
def test_an_old_workbook(tmp_path, context):
    path = old_workbook(tmp_path / "logs.dat", Collars=[["Drilling, année 1"], *cells(COLLARS)], Logs=cells(INTERVALS))
    result = run("importlogs", COLLARS=path, CRS=UTM)
    check(result)
    assert "Formulas may come out blank" in result.warnings
    assert table_headers(path, context)["Logs"] == ["Hole ID", "From", "To", "Seam"]


@needs_xls
def test_an_old_workbook_keeps_ids_and_is_mapped(tmp_path):
    rows = [["Title"], ["id", "x", "y", "Thickness"], ["007", 0, 0, 2.125], ["é", 100, 0, 2.125], ["9", 0, 100, 2.125]]
    path = old_workbook(tmp_path / "holes.xls", Holes=rows)
    assert [row["id"] for row in run("importdrillholes", INPUT=path).rows()] == ["007", "é", "9"]
    assert kriged(path)["VOLUME"] == pytest.approx(2.125 * 5000, rel=0.01)


def test_parquet_is_read_or_refused_by_name(tmp_path):
    path = tmp_path / "holes.parquet"
    if gdal.GetDriverByName("Parquet"):
        run("native:savefeatures", INPUT=collar_layer(), OUTPUT=path)
        check(run("importlogs", COLLARS=path, INTERVALS=interval_layer()))
        return
    path.write_bytes(b"PAR1\x15\x04")
    for attempt in (lambda: run("importlogs", COLLARS=path), lambda: kriged(path)):
        with pytest.raises(QgsProcessingException, match=r"a Parquet file.*Export it as CSV"):
            attempt()


@pytest.mark.parametrize(("name", "content"), [("PDF", b"%PDF-1.4\n"), ("LAS", b"~Version\nVERS. 2.0\n~A\n1 2 3\n")])
def test_a_map_names_the_format_that_it_cannot_read(name, content, tmp_path):
    path = tmp_path / f"log.{name.lower()}"
    path.write_bytes(content)
    with pytest.raises(QgsProcessingException, match=f"This is a {name}"):
        kriged(path)


@pytest.mark.parametrize("address", [lambda layer: layer, QgsVectorLayer.id, QgsVectorLayer.name])
def test_layers_of_the_project_give_the_picks_and_the_crs(address, project, context):
    collars, intervals = project.addMapLayers([collar_layer(), interval_layer()])
    result = run("importlogs", COLLARS=address(collars), INTERVALS=address(intervals))
    check(result)
    assert first_point(result) == (UTM, 500_000, 4_900_000)
    assert table_headers(address(intervals), context) == {"": ["Hole ID", "From", "To", "Seam"]}


def test_two_layers_of_one_name_stay_apart():
    check(run("importlogs", COLLARS=collar_layer("scratch"), INTERVALS=interval_layer("scratch")))


def test_points_in_another_crs_are_transformed():
    result = run("importlogs", COLLARS=reprojected(collar_layer(), "EPSG:4326"), INTERVALS=interval_layer(), CRS=UTM)
    assert first_point(result) == (UTM, 500_000, 4_900_000)
    assert "are transformed" in result.warnings


def test_the_tables_of_a_geopackage_and_a_shapefile(tmp_path):
    package = tmp_path / "site.gpkg"
    run("native:package", LAYERS=[collar_layer(), interval_layer()], OUTPUT=package)
    check(run("importlogs", COLLARS=package))
    run("native:savefeatures", INPUT=collar_layer(), OUTPUT=tmp_path / "collars.shp")
    result = run("importlogs", COLLARS=tmp_path / "collars.shp", INTERVALS=f"{package}|layername=intervals")
    check(result)
    assert first_point(result) == (UTM, 500_000, 4_900_000)


def test_a_layer_of_a_text_file_is_read_as_the_file_is(tmp_path):
    (tmp_path / "logs.csv").write_text("Logged,2024,,\n" + INTERVALS)
    check(run("importlogs", COLLARS=collar_layer(), INTERVALS=QgsVectorLayer(str(tmp_path / "logs.csv"), "logs")))


def test_a_folder_is_read_and_never_overwritten(tmp_path, context):
    folder = tmp_path / "logs"
    folder.mkdir()
    for hole in ("H1", "H2", "H3"):
        rows = [cells[1:] for cells in cells(INTERVALS) if cells[0] in ("Hole ID", hole)]
        (folder / f"{hole}.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    check(run("importlogs", COLLARS=collar_layer(), INTERVALS=folder))
    assert table_headers(str(folder), context) == {"": ["Hole ID", "From", "To", "Seam"]}
    with pytest.raises(QgsProcessingException, match="INTERVALS"):
        run("importlogs", COLLARS=collar_layer(), INTERVALS=folder, OUTPUT=folder / "H1.csv")
    assert (folder / "H1.csv").read_text().startswith("From,To")


def test_the_headers_of_a_workbook_and_of_nothing(tmp_path, context):
    path = workbook(tmp_path / "logs.xlsx", Collars=cells(COLLARS), Notes=[["Nothing"]])
    assert table_headers(path, context)["Collars"] == ["Hole ID", "X", "Y", "Z", "Depth"]
    assert table_headers(str(tmp_path / "absent.csv"), context) == table_headers(None, context) == {}


def test_what_is_neither_a_file_nor_a_layer_is_named():
    with pytest.raises(QgsProcessingException, match="COLLARS, colars, does not exist, and no vector layer"):
        run("importlogs", COLLARS="colars")
