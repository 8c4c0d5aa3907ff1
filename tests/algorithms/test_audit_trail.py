"""From the logs to a statement, whose report has every setting with only the model file at hand."""

import openpyxl
from qgis_tools import run
from reports import Report


def test_the_imports_settings_and_warnings_reach_a_statement_and_its_workbook(tmp_path):
    rows = ["hole,x,y,z,from,to,seam"]
    for number in range(6):
        collar = f"H{number},{500_000 + 100 * (number % 3)},{4_900_000 + 100 * (number // 3)},90"
        rows += [f"{collar},0,4,", f"{collar},4,{6 + number / 10},A", f"{collar},{6 + number / 10},12,"]
    rows.append(f"{collar},5,6,A")
    logs = tmp_path / "field logs.csv"
    logs.write_text("\n".join(rows))
    picks = run("importlogs", COLLARS=logs, MAX_PARTING=0.35, OUTPUT=tmp_path / "picks.gpkg")
    model = tmp_path / "pit.isopach"
    run("modelseams", INPUT=picks["OUTPUT"], PIXEL_SIZE=20, OUTPUT_MODEL=model, REPORT=None)
    logs.unlink()

    result = run("stateresource", MODEL_FILE=model, REPORT=tmp_path / "r.html", OUTPUT_WORKBOOK=tmp_path / "r.xlsx")
    report = Report(result["REPORT"])
    for words in ("field logs.csv", "0.35 m"):
        assert words in report.appendix
    assert str(tmp_path) not in report.text
    assert "overlap of intervals" in picks.warnings
    assert report.text.count("the shared length counts once") == 1
    header, *_, total = openpyxl.load_workbook(result["OUTPUT_WORKBOOK"])["Resource"].values
    assert total[header.index("Volume (m³)")] == result["VOLUME"]
