"""The importers' lists of layers, sheets and columns, in the real desktop."""

from checkout import ROOT
from osgeo import ogr
from profiles import desktop, profile

LOG_COLUMNS = ["hole", "from", "to", "R&D name", "ash", "S", "cv"]


def write_logs(path):
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    for sheet, seam in (("2023", "Old"), ("2024", "New")):
        layer = book.CreateLayer(sheet)
        for name in LOG_COLUMNS:
            layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if name in ("hole", "R&D name") else ogr.OFTReal))
        for number in range(4):
            row = ogr.Feature(layer.GetLayerDefn())
            cells = [f"H{number}", 10.0 + number, 12.5 + number, seam, 9.5, 0.7, 24.0]
            for name, cell in zip(LOG_COLUMNS, cells, strict=True):
                row.SetField(name, cell)
            layer.CreateFeature(row)


def test_an_import_is_set_up_from_lists_alone(tmp_path):
    rows = [f"H{number},{500_000 + 90 * number},{4_800_000 + 70 * number**2},250,40" for number in range(4)]
    (tmp_path / "collars.csv").write_text("\n".join(["hole,x,y,elevation,depth", *rows]))
    write_logs(tmp_path / "logs.xlsx")
    plugins, environment = profile(tmp_path / "home")
    (plugins / "isopach").symlink_to(ROOT)
    found = desktop(environment, tmp_path, "table_lists")
    assert found["no table"] == ["[Choose a table that can be read first]"]
    assert found["layers"] == ["collars", "A folder with a file for each hole…"]
    assert found["sheets"] == ["2023", "2024"]
    of_collars = ["[Collars]", "hole", "x", "y", "elevation", "depth"]
    of_logs = [name.replace("&", "&&") for name in LOG_COLUMNS]
    assert found["columns"] == [*of_collars, "[2023]", *of_logs, "[2024]", *of_logs]
    assert found["given"] == {"SEAM_FIELD": "R&D name", "QUALITY_FIELDS": "ash; cv"}
    assert found["order"] == "New"
    assert found["plain"] == ["[Input]", *of_collars[1:]]
