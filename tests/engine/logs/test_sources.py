import openpyxl
import pytest
from textbook import Recorder

from isopach.engine import InputError
from isopach.engine.files.sheets.coordinates import find_coordinates
from isopach.engine.logs.problems import Problems
from isopach.engine.logs.settings import LogSettings
from isopach.engine.logs.sources import find_tables


def test_tables_with_no_header_are_read_in_the_usual_order(import_logs):
    result = import_logs("H1,10,12,A\nH2,20,23,A", "H1,0,0,100,60\nH2,400,0,110,70")
    assert [pick["floor"] for pick in result.picks.values()] == [88, 87]
    assert result.warnings.count("has no header") == 2


def test_collars_alone_are_refused(import_logs):
    with pytest.raises(InputError, match="There are no intervals"):
        import_logs(intervals=None)


def test_a_named_column_that_no_table_has_is_refused(import_logs):
    with pytest.raises(InputError, match='SEAM_FIELD is "Bed"'):
        import_logs(columns={"seam": "Bed"})


def test_the_ends_of_holes_are_no_seam_unless_the_user_names_them(import_logs):
    collars = "DH_Hole,DH_East,DH_North,DH_Top,DH_Bottom\nH1,0,0,0,230\nH2,400,0,0,600\nH3,0,400,0,410"
    with pytest.raises(InputError, match='"DH_Top", "DH_Bottom" are named as the ends of each hole'):
        import_logs(None, collars)
    picks = import_logs(None, collars, columns={"top": "DH_Top", "base": "DH_Bottom"}).picks
    assert [pick["thickness"] for pick in picks.values()] == [230, 600, 410]


def test_legends_with_none_of_the_collars_ids_do_not_rival_the_intervals(tmp_path):
    legend = [["Name", "PatternThick", "Colour"], ["sand", 1, 255], ["clay", 2, 128], ["silt", 1, 64]]
    layers = [(0, 4, "clay"), (4, 9, "sand"), (9, 12, "silt")]
    sheets = {
        "Location": [["Bore", "X", "Y"], ["B1", 0, 0], ["B2", 400, 0], ["B3", 0, 400]],
        "Lithology": [["Bore", "Depth1", "Depth2", "Keyword"]],
        "LithType": legend,
        "StratType": legend,
    }
    sheets["Lithology"] += [[hole, *layer] for hole in ("B1", "B2", "B3") for layer in layers]
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(tmp_path / "project.xlsx")
    settings = LogSettings({"collars": str(tmp_path / "project.xlsx")}, lithologies=("sand",))
    monitor = Recorder()
    assert find_tables(settings, Problems(monitor), monitor)["intervals"].title == 'sheet "Lithology"'


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Hole,DD_LAT_N,DD_LONG_N", "H{0},{2},{1}"),
        ("Hole,Easting,Northing,X,Y,utm_x,utm_y", "H{0},106667{0},1372550{0},{1},{2},0,0"),
    ],
)
def test_degrees_are_found_among_other_coordinates_and_columns_of_zeros(log_table, header, row):
    rows = [row.format(hole, -100 - hole, 30 + 10 * hole) for hole in (1, 2, 3)]
    table = log_table("\n".join([header, *rows]), geographic=True, is_in_area=lambda points: abs(points[0, 1]) <= 90)
    coordinates = find_coordinates(table.sheet, table.monitor)
    assert table.sheet.first_numbers(coordinates.x).tolist() == [-101, -102, -103]
    assert table.sheet.first_numbers(coordinates.y).tolist() == [40, 50, 60]
