"""The reports of a resource, read as a client and an auditor would."""

import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from reports import Report, figure_texts, record_figures
from shapely.geometry import box
from textbook import Recorder

from isopach.engine import estimate_resource, load_model, model_seams, state_resource
from isopach.engine.notices import Notice, Weight, ranked
from isopach.engine.resources.limits import MiningLimits
from isopach.engine.seams.splits import SeamSplit
from isopach.engine.workflows.common.statement_warnings import StatementWarnings, import_warnings

SITE = box(1000, 1000, 1400, 1300)
METRIC_UNIT = re.compile(r"(?:[\d(]|\d |million |in )(?:[kcm]?m[²³]?|[kM]?t|ha)\b|m³|m²|metres?\b|tonnes?\b|hectare")
PARAMETER_KEY = re.compile(r"\b[A-Z]{2,}_[A-Z_]+\b|\b[A-Z]{5,}\b")


def picks_of(seams, count=13):
    """``seams`` has the depth and the mean thickness of each. Two holes share a site, which is warned of."""
    rng = np.random.default_rng(1)
    places = rng.uniform((1000, 1000), (1400, 1300), (count, 2))
    places[1] = places[0]
    picks = []
    for hole, (x, y) in enumerate(places):
        for seam, (depth, mean) in seams.items():
            levels = {"collar": 100, "roof": 100 - depth - (x - 1000) / 60}
            values = {"thickness": mean * (1 + np.sin(y / 70) / 3 + rng.normal(0, 0.02)), "ash": 10 + (x - 1000) / 15}
            picks.append({"hole_id": f"H{hole}", "x": x, "y": y, "seam": seam} | levels | values)
    return picks


def saved(study, folder):
    study.save_model(folder / "model.isopach")
    return load_model(folder / "model.isopach")


def report_of(study, folder):
    study.save(folder)
    return Report(folder / "report.html")


def number(text):
    return float(text.replace(",", ""))


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    picks = picks_of({"=A1": (5, 1), "007": (15, 2), "C": (25, 3)})
    options = {"cell_size": 20, "quality_fields": "ash", "rank": "Bituminous", "monitor": Recorder()}
    study = model_seams(picks, 100, SITE, distances=(40, 80, 120), **options)
    return study, saved(study, tmp_path_factory.mktemp("stack"))


@pytest.fixture(scope="module")
def probes():
    points = np.random.default_rng(2).uniform((1000, 1000), (1400, 1300), (40, 2))
    return points, (points[:, 0] - 1000) / 100


@pytest.fixture
def no_figures(monkeypatch):
    """For a test of the text alone, which drawing would only slow."""
    monkeypatch.setattr("isopach.engine.report.part.png_of", lambda *_: b"")


def test_the_first_page_has_the_answer_and_the_appendix_the_audit(stack, tmp_path):
    model = stack[1]
    signed = {"title": "North pit", "author": "Your name", "effective_date": "2025-06-30"}
    study = state_resource(model, min_thickness=0.9, realizations=20, monitor=Recorder(), **signed)
    report = report_of(study, tmp_path)
    for words in (*signed.values(), "95 % range", "the limits leave out", "is hypothetical, and is not in the table"):
        assert words in report.answer
    assert report.figures["answer"] == 1

    rows = report.table("answer", "Measured")
    assert list(rows) == ["=A1", "007", "C", "Total"]
    classes = [row for row in study.classes.records() if row["name"] == "Total"]
    categories = {"Measured": 1, "Measured + Indicated": 2, "Total": 3}
    for seam, row in rows.items():
        for title, count in categories.items():
            included = ("measured", "indicated", "inferred")[:count]
            parts = [c["tonnage_t"] for c in classes if c["reliability"] in included and seam in (c["seam"], "Total")]
            assert number(row[f"{title} (t)"]) == pytest.approx(sum(parts), rel=0.05)

    assert model.warnings
    for warning in (*model.warnings, *study.warnings):
        matter = Notice.of(warning).statement.split(": ", 1)[-1]
        matter = "The 13 holes are too few" if "fit is weak" in matter else matter
        assert report.text.lower().count(matter.lower()) == 1
    for words in (
        "Least thickness 0.9 m",
        "Realisations 20",
        "Stacked from",
        "C: thickness",
        "C map",
        "Cross-validated",
    ):
        assert words in report.appendix
    client_pages = f"{report.answer} {report.body}"
    assert not PARAMETER_KEY.findall(client_pages)
    assert not re.findall(r"\(s\)|complian|JORC|could not be drawn", report.text)


def test_the_workbook_has_every_table_unrounded(stack, tmp_path, no_figures):
    study = state_resource(stack[1], standoff=20, volume_error=False, monitor=Recorder())
    report = report_of(study, tmp_path)
    (path,) = tmp_path.glob("*.xlsx")
    book = openpyxl.load_workbook(path)
    for name, table in (("Resource", study.table), ("Classes", study.classes), ("Deductions", study.deductions)):
        assert [list(row) for row in book[name].values][1:] == [list(row) for row in table.rows]
    assert [(cell.value, cell.data_type) for cell in book["Summary"]["A"][1:3]] == [("=A1", "s"), ("007", "s")]
    titles = {
        re.sub(r" \(.*", "", cell.value or "")
        for sheet in book
        for cell in (*sheet[1], *sheet["A"])
        if cell.data_type == "s"
    }
    for tables in report.tables.values():
        assert {re.sub(r" \(.*", "", table[0][0]) for table in tables} <= titles


def test_a_us_statement_has_no_metric_unit(stack, tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    limits = {"min_thickness": 0.9, "max_strip_ratio": 5, "standoff": 10, "batter": 1, "water_level": 80, "loss": 0.05}
    study = state_resource(stack[1], us_units=True, realizations=20, block_size=40, monitor=Recorder(), **limits)
    report = report_of(study, tmp_path)
    labels = figure_texts(figures)
    assert not METRIC_UNIT.findall(" | ".join([report.text, *labels]))
    assert {"Easting (ft)", "200 ft", "C: thickness (ft)", "Lag (ft)"} <= set(labels)
    for words in ("28 to 42 in", "5.933 yd³/short ton", "Stand-off 32.81 ft", "82.4 lb/ft³"):
        assert words in report.text
    (thickest,) = (axis for figure in figures for axis in figure.axes if axis.get_title("left") == "C: thickness (ft)")
    assert thickest.images[0].get_array().max() == pytest.approx(np.nanmax(study.raster()[2]) / 0.3048)


def test_a_us_model_and_estimate_have_no_metric_unit(probes, tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    options = {"cell_size": 20, "us_units": True, "monitor": Recorder()}
    studies = {
        "seams": model_seams(picks_of({"A": (5, 1), "B": (15, 2)}), 100, SITE, 1.4, **options),
        "estimate": estimate_resource(*probes, SITE, 1.4, **options),
    }
    texts = [report_of(study, tmp_path / name).text for name, study in studies.items()]
    assert not METRIC_UNIT.findall(" | ".join([*texts, *figure_texts(figures)]))
    assert "Isopachs are 2 ft apart" in texts[1]
    assert "MAE (ft)" in texts[1]
    assert not re.search(r"(?:Nugget|Range) \d", texts[1])


def test_the_check_for_metric_units_finds_them_in_a_metric_report(stack, tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    report = report_of(stack[0], tmp_path)
    assert {"(m", "(t", "(ha"} <= set(METRIC_UNIT.findall(report.text))
    assert METRIC_UNIT.findall(" ".join(figure_texts(figures)))
    maps = [axis for figure in figures for axis in figure.axes if axis.images]
    assert len(maps) <= 12


def test_a_large_model_is_checked_against_some_of_its_holes(stack, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr("isopach.engine.workflows.state_resource.page._MAX_HOLES_CHECKED", 5)
    report = report_of(state_resource(stack[1], volume_error=False, monitor=Recorder()), tmp_path)
    assert report.table("appendix", "Gridded")["C"]["Picks"] == "5"
    assert "5 of the 13 holes" in report.appendix


def test_a_quarry_has_tops_and_bases(tmp_path, no_figures):
    pit = model_seams(picks_of({"Gravel": (2, 6)}), 100, SITE, 1.65, cell_size=20, monitor=Recorder())
    study = state_resource(saved(pit, tmp_path), material="mineral", loss=0.1, volume_error=False, monitor=Recorder())
    report = report_of(study, tmp_path)
    assert "at each top and base" in report.body
    assert not re.findall(r"(?i)\b(?:seams?|roofs?|floors?|coal)\b", f"{report.answer} {report.body}")


def test_a_bog_has_hectares_by_depth_and_its_carbon(probes, tmp_path, no_figures):
    study = estimate_resource(*probes, SITE, cell_size=10, method="Ordinary kriging", monitor=Recorder())
    peat = {"material": "peat", "density": 0.1, "carbon_fraction": 0.5}
    report = report_of(state_resource(saved(study, tmp_path), monitor=Recorder(), **peat), tmp_path)
    # The peat deepens evenly from nothing to 4 m across 12 ha.
    rows = report.table("answer", "Depth of peat")
    assert number(rows["1 m or more"]["Area (ha)"]) == pytest.approx(9, rel=0.02)
    assert number(rows["All"]["Carbon (t)"]) == pytest.approx(240_000 * 0.1 * 0.5, rel=0.02)
    assert "40 probes" in report.answer
    assert not re.findall(r"(?i)\b(?:seams?|holes?|thickness)\b", f"{report.answer} {report.body}")


def test_many_seams_are_condensed_on_the_first_page_and_whole_in_the_body(tmp_path, no_figures):
    seams = {f"S{n}": (5 + 10 * n, 1 + n / 10) for n in range(15)}
    study = model_seams(picks_of(seams, 4), 100, SITE, 1.4, cell_size=50, volume_error=False, monitor=Recorder())
    report = report_of(study, tmp_path)
    rows = report.table("answer", "Measured")
    assert list(rows) == [*list(seams)[6:], "6 other seams", "Total"]
    *parts, total = (number(row["Total (Mt)"]) for row in rows.values())
    assert sum(parts) == pytest.approx(total, rel=0.01)
    assert list(report.table("body", "Measured")) == [*seams, "Total"]


def first_figure(report, unit):
    return number(re.search(rf"(?:limits|in place) ([\d,.]+) {unit}\b", report.answer)[1])


def test_the_headline_is_the_expected_amount_and_the_map_is_explained(tmp_path, no_figures):
    """A seam of 2 ± 0.5 m with no spatial correlation: all of its map passes 1.7 m, and about 81 % of its volume."""
    rng = np.random.default_rng(3)
    points = rng.uniform((1000, 1000), (1400, 1300), (150, 2))
    options = {"cell_size": 20, "method": "Ordinary kriging", "monitor": Recorder()}
    model = saved(estimate_resource(points, rng.normal(2, 0.5, 150), SITE, 1.5, **options), tmp_path)
    study = state_resource(model, min_thickness=1.7, realizations=40, monitor=Recorder())
    report = report_of(study, tmp_path)
    assert first_figure(report, "t") == pytest.approx(study.tonnage_expected, rel=0.02)
    assert study.tonnage_expected == pytest.approx(0.81 * 120_000 * 2 * 1.5, rel=0.08)
    for words in (
        "hides patches that fail the limits",
        "Not counted: anything thinner than 1.7 m.",
        "is expected to fail between the holes",
        "The categories reflect only the spacing of the holes",
        "The density is 1.50 t/m³, as given.",
    ):
        assert words in report.answer
    assert "90 % chance" not in report.body


def test_a_map_that_agrees_with_the_expected_amount_is_not_explained(probes, tmp_path, no_figures):
    study = estimate_resource(*probes, cell_size=10, method="Ordinary kriging", monitor=Recorder())
    report = report_of(study, tmp_path)
    assert "read from the map" not in report.answer
    assert "No boundary was given, so the outline joins the outer holes." in report.answer


def test_the_headline_leaves_out_hypothetical_ground_and_says_coal(stack, tmp_path, no_figures):
    study = state_resource(stack[1], distances=(20, 30, 40), monitor=Recorder())
    report = report_of(study, tmp_path)
    total = number(report.table("answer", "Measured")["Total"]["Total (t)"])
    assert total < 0.6 * study.tonnage
    assert first_figure(report, "t") == pytest.approx(total, abs=5000)
    assert "hypothetical, and is not in the table or the headline" in report.answer
    for words in ("Coal in place", "as usual for the rank", "scaled to the classified part", "The strip ratio is"):
        assert words in report.answer
    assert "No boundary" not in report.answer
    assert "fit is weak" not in report.text
    assert report.text.count("The 13 holes are too few") == 1


def test_a_limit_on_a_quality_that_cannot_be_mapped_is_the_first_warning(tmp_path, no_figures):
    rng = np.random.default_rng(0)
    picks = [pick | {"Ni_pct": rng.normal(1.3, 0.3), "density": 1.6} for pick in picks_of({"A": (5, 4)}, 40)]
    options = {"cell_size": 40, "quality_fields": "Ni_pct", "density_field": "density", "volume_error": False}
    model = saved(model_seams(picks, 100, SITE, monitor=Recorder(), **options), tmp_path)
    terms = {"volume_error": False, "water_level": 90, "recovery": 0.9, "monitor": Recorder()}
    report = report_of(state_resource(model, quality_limits="Ni_pct >= 1", **terms), tmp_path)
    assert "relying on the figures A limit applies to Ni_pct, which could not be mapped in A" in report.answer
    for words in ("with Ni below 1 %", "Ni (%)", "as measured", "Recoverable at 90 %", "below the water table"):
        assert words in report.answer
    amounts = [number(cell) for cell in list(report.table("body", "Above the water")["A"].values())[1:]]
    dry, wet, total, recoverable = amounts
    assert (dry + wet, recoverable) == pytest.approx((total, 0.9 * total), rel=0.01)
    assert "could not be mapped" not in report_of(state_resource(model, **terms), tmp_path / "unlimited").text


def test_warnings_are_weighed_by_the_seam_the_limits_and_the_share_of_the_holes(stack):
    ground = Notice("No ground survey was given.")
    thin = Notice("Odd.", weight=Weight.MAJOR).about("The thickness of =A1")
    thick = Notice("Odd.", weight=Weight.MAJOR).about("The thickness of C")
    rare = Notice("A gap.", names=["H1 row 2"])
    common = Notice("A wrong depth.", names=[f"H{n} row {n}" for n in range(30)])
    statement = stack[0]._result.statement

    def order(limits):
        limited = replace(statement, basis=replace(statement.basis, limits=limits))
        return ranked(StatementWarnings.of(limited, [rare, ground, thin, common, thick], hole_count=100).warnings)

    assert order(MiningLimits()) == [thick, common, thin, ground, rare]
    assert order(MiningLimits(max_depth=50)) == [ground, thick, common, thin, rare]


def test_a_split_supersedes_what_the_import_said_of_its_seams():
    said = "No hole has both of {}, so each counts as absent where the other is logged."
    split = SeamSplit("B", ["B1", "B2"], ["H1"])
    assert import_warnings([said.format("B1 and B, B and B2"), "Other."], [split]) == ["Other."]
    assert import_warnings([said.format("B1 and B, C and Cx")], [split]) == [said.format("C and Cx")]
