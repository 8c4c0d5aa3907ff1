import pytest
from osgeo import ogr
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import UTM, run

CLEAN = (
    "hole_id,x,y,thickness,note\n007,500100.5,4900200.25,7.5,grès\n008,500900,4900800,0,\n"
    "0109,500400,4900450.5,1250.125,a b\n"
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [
    ("Point (500100.5 4900200.25)", "007", 500100.5, 4900200.25, 7.5, "grès"),
    ("Point (500900 4900800)", "008", 500900, 4900800, 0, None),
    ("Point (500400 4900450.5)", "0109", 500400, 4900450.5, 1250.125, "a b"),
]
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": EUROPEAN.encode(),
    "grouped digits": EUROPEAN.replace("1250", "1.250").replace("500100", "500\u00a0100").encode(),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()).encode(),
    "a title and empty rows": ("sep=;\nDrilling, 2024;;;;\n\n" + EUROPEAN.replace("\n", "\n;;;;\n\n")).encode(),
    "capitals and padding": CLEAN.replace("hole_id,x,y,thickness", "HOLE_ID,X,Y,THICKNESS")
    .replace(",", " , ")
    .encode(),
    "trailing separators": CLEAN.replace("\n", ",,\n").encode(),
}


def imported(tmp_path, content, name="holes.csv", **parameters):
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("importdrillholes", **{"INPUT": tmp_path / name, "CRS": UTM} | parameters)


def features(result):
    geometries = [feature.geometry().asWkt() for feature in result.layer().getFeatures()]
    return [(geometry, *row.values()) for geometry, row in zip(geometries, result.rows(), strict=True)]


def workbook(path, **sheets):
    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, text in sheets.items():
        sheet = book.CreateLayer(name)
        rows = [line.split(",") for line in text.splitlines()]
        for title in rows[0]:
            numeric = title in ("x", "y", "thickness")
            sheet.CreateField(ogr.FieldDefn(title, ogr.OFTReal if numeric else ogr.OFTString))
        for cells in rows[1:]:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, cell in enumerate(cells):
                if cell:
                    feature.SetField(index, cell)
            sheet.CreateFeature(feature)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_layer(tmp_path, form):
    result = imported(tmp_path, FORMS[form])
    assert features(result) == EXPECTED
    assert (result.layer().crs().authid(), result["IMPORTED"], result["SKIPPED"]) == (UTM, 3, 0)
    assert bool(result.warnings) == (form == "Windows code page")


@pytest.mark.parametrize("name", ["holes.xlsx", "holes.ods"])
def test_workbooks(tmp_path, name):
    workbook(tmp_path / name, Notes="about\nnothing", Holes=CLEAN + ",,,,\n011,,,2,")
    result = imported(tmp_path, None, name)
    assert features(result) == EXPECTED
    assert "coordinates: 6." in result.warnings
    workbook(tmp_path / f"two{name}", Upper=CLEAN, Lower=CLEAN.replace("7.5", "2"))
    with pytest.raises(QgsProcessingException, match='Set SHEET to one of "Upper", "Lower"'):
        imported(tmp_path, None, f"two{name}")
    assert imported(tmp_path, None, f"two{name}", SHEET="lower").rows()[0]["thickness"] == 2


def test_another_code_page(tmp_path):
    assert (
        imported(tmp_path, CLEAN.replace("grès", "уголь").encode("cp1251"), ENCODING="cp1251").rows()[0]["note"]
        == "уголь"
    )


@pytest.mark.parametrize(
    "rows",
    ["1,2,10.1,12.4\n3,4,20,20\n5,6,7,\n7,8,5,9\n9,9,4,3", "1,2,12.4,10.1\n3,4,20,20\n5,6,7,-999\n7,8,9,5\n9,9,3,4"],
)
def test_thickness_from_depths_or_elevations(tmp_path, rows):
    result = imported(tmp_path, "Easting (m),Northing (m),Top,Base\n" + rows)
    assert [row[result["THICKNESS_FIELD"]] for row in result.rows()] == [2.3, 0, None, 4, None]
    assert "kept with no thickness: 4, 6." in result.warnings


def test_named_columns_and_longitudes(tmp_path):
    result = imported(tmp_path, "a,b,seam\n1,2,3\n", X_FIELD="B", Y_FIELD="a", FIELD="Seam")
    assert features(result) == [("Point (2 1)", 1, 2, 3, 3)]
    degrees = imported(tmp_path, "Lat,Long,Thick\n44.5,-105.25,3\n", CRS=None)
    assert (features(degrees)[0][0], degrees.layer().crs().authid()) == ("Point (-105.25 44.5)", "EPSG:4326")


def test_skipped_rows_are_listed_by_number(tmp_path):
    result = imported(tmp_path, "Title\n\nx,y,thickness\nm,m,m\n1,2,3\n,5,6\n\n7,8,9,10\n2,2,n/a\n")
    assert (result["IMPORTED"], result["SKIPPED"]) == (2, 3)
    assert "both coordinates: 6." in result.warnings
    assert "more cells than the header: 8." in result.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y,thickness\n", "no rows"),
        ("a,b,c\n1,2,3\n", 'seem to be "a", "b", "c". Set X_FIELD'),
        ("x,easting,y\n1,2,3\n", "could each be the x"),
        ('x,y,thickness\n1,2,"1,250"\n', "ambiguous.*DECIMAL_MARK"),
        ("x,y,thickness\n" + "1,5,2,5,3,5\n" * 5, "semicolons"),
        ('x,y,thickness,note\n1,2,3,"open\n4,5,6,a\n7,8,9,b\n', "quotation mark"),
        ("x,y,top,base\n" + "1,2,3,4\n1,2,4,3\n" * 3, "neither depths nor elevations"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel"),
        (b"PK\x03\x04broken", "not a readable"),
    ],
)
def test_an_ambiguous_or_broken_file_gets_its_cause(tmp_path, content, message):
    with pytest.raises(QgsProcessingException, match=message):
        imported(tmp_path, content)


def test_oise_as_published():
    rows = run("importdrillholes", INPUT=shared("data/oise_thickness.csv"), CRS="EPSG:2154").rows()
    assert (len(rows), max(row["Thickness"] for row in rows)) == (1025, 15.9)


def test_a_row_of_totals_is_no_hole(tmp_path):
    result = imported(tmp_path, CLEAN + "Total,1501400.5,14701450.75,1257.625,\n")
    assert features(result) == EXPECTED
    assert "totals or averages: 5." in result.warnings


def test_a_stray_byte_does_not_spoil_utf_8(tmp_path):
    result = imported(tmp_path, CLEAN.replace("a b", "уголь").encode().replace(b"\xc3\xa8", b"\xe8"))
    assert [row["note"] for row in result.rows()] == ["grès", None, "уголь"]
    assert "stray bytes" in result.warnings
