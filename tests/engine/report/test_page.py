"""The parts of a page, its warnings and its tables."""

import re

import numpy as np
import pytest
from reports import Report
from textbook import Recorder

from isopach.engine.notices import Notice, Weight
from isopach.engine.report.page import Masthead, Page
from isopach.engine.report.quantities import Estimate, ReportUnits
from isopach.engine.report.wording import MINERAL_WORDS, PEAT_WORDS, Wording
from isopach.engine.table import Column, Table

US = ReportUnits(is_us=True)


def saved(page, tmp_path):
    page.save(tmp_path / "r.html")
    return Report(tmp_path / "r.html")


def laid_out(table, tmp_path, units=None):
    page = Page(Masthead("Kind", "Title"), Recorder(), Wording(units=units or ReportUnits()))
    page.body.table(table)
    return saved(page, tmp_path).tables["body"]


def test_the_three_warnings_that_matter_most_open_the_report_and_none_comes_twice(tmp_path):
    warnings = [
        Notice("Aside.", weight=Weight.NONE),
        Notice("Two holes stop short.", names=["H1", "H2"], advice="Set MINIMUM_FIELD.", effect=0.04),
        "Plain. Check BOUNDARY.",
        Notice("The unit is in doubt.", weight=Weight.GRAVE),
        Notice("Slight.", effect=0.0002),
        "Plain. Check BOUNDARY.",
    ]
    page = Page(Masthead("Kind", "Title"), Recorder())
    page.add_warnings(warnings)
    report = saved(page, tmp_path)
    chief = "The unit is in doubt. Two holes stop short. This may move the total by about 4 %. Plain."
    assert f"{chief} The appendix has 2 more warnings." in report.answer
    for details in ("H1, H2", "MINIMUM_FIELD", "BOUNDARY", "Slight.", "Aside."):
        assert details in report.appendix
        assert details not in report.answer
    assert [report.text.count(Notice.of(warning).statement) for warning in warnings] == [1] * 6


def test_what_is_said_of_several_surfaces_is_said_once(tmp_path):
    weak = Notice("With only 9 sites the fit is weak.", advice="Drill.", weight=Weight.MAJOR)
    weaker = Notice("With only 4 sites the fit is weak.", weight=Weight.MAJOR)
    warnings = [weak.about("The ground"), weak.about("The thickness of A, B, C, D"), weaker.about("The roof of E")]
    page = Page(Masthead("Kind", "Title"), Recorder())
    page.add_warnings([*warnings, "Second.", "Third."], notes=[weak.about("The parting of A")])
    report = saved(page, tmp_path)
    merged = "The thickness of A and other seams; the ground: with only 9 sites the fit is weak."
    assert f"{merged} Second. Third." in report.answer
    assert "It concerns the thickness of A, B, C, D; the ground; the parting of A. Drill." in report.appendix
    assert "The roof of E: with only 4 sites" in report.appendix


def test_a_warning_that_cannot_move_the_amount_stays_off_the_first_page(tmp_path):
    page = Page(Masthead("Kind", "Title"), Recorder())
    page.add_warnings([Notice("Aside.", weight=Weight.NONE)])
    report = saved(page, tmp_path)
    assert ("Aside." in report.answer, "Aside." in report.appendix) == (False, True)


def test_a_title_cannot_end_the_style_sheet_that_prints_it_on_each_page(tmp_path):
    title = '"; } </style><script>$x'
    report = saved(Page(Masthead("Kind", title, author="<i>A</i>"), Recorder()), tmp_path)
    source = (tmp_path / "r.html").read_text("utf-8")
    assert (source.count("</style>"), source.count("<script"), source.count("<i>")) == (1, 0, 0)
    assert title in report.answer


def test_a_column_has_one_unit_and_shares_it_with_its_like(tmp_path):
    columns = [
        Column("seam", "Seam", str),
        Column("a", "In place (t)"),
        Column("b", "Lost (t)"),
        Column("c", "Area (m²)"),
    ]
    rows = [["A", 511_800.0, 20.0, 25_000.0], ["B", 1.328e9, 0.0, None]]
    assert laid_out(Table(columns, rows), tmp_path) == [
        [["Seam", "In place (Mt)", "Lost (Mt)", "Area (ha)"], ["A", "0.51", "<0.001", "2.50"], ["B", "1,330", "0", "–"]]
    ]


@pytest.mark.parametrize(
    ("margin", "text"), [(1e3, "8.734 Mt"), (0.25e6, "8.73 Mt"), (0.4e6, "8.7 Mt"), (7e6, "8.7 Mt"), (None, "8.73 Mt")]
)
def test_digits_go_no_further_than_the_error_bar(margin, text):
    assert ReportUnits().text(Estimate(8_734_321, margin), "t") == text


def test_rounding_never_moves_an_amount_by_more_than_a_twentieth_of_it():
    rng = np.random.default_rng(0)
    for amount, share in zip(10 ** rng.uniform(-2, 11, 500), 10 ** rng.uniform(-5, 1, 500), strict=True):
        number, unit = ReportUnits().text(Estimate(amount, share * amount), "t").split()
        assert float(number.replace(",", "")) * {"t": 1, "Mt": 1e6}[unit] == pytest.approx(amount, rel=0.05)


def test_us_units_are_those_of_the_handbooks(tmp_path):
    titles = ("Depth (m)", "Area (m²)", "Volume (m³)", "Mass (t)", "Density (t/m³)", "Ratio (m³/t)", "Gold (g/t)")
    table = Table([Column(title, title) for title in titles], [[3.048, 4046.86, 1233.48, 907.185, 1.0, 1.0, 2.0]])
    ((header, row),) = laid_out(table, tmp_path, US)
    units = [re.search(r"\((.*)\)", title)[1] for title in header]
    assert units == ["ft", "acres", "acre-feet", "short tons", "lb/ft³", "yd³/short ton", "g/t"]
    assert [float(cell.replace(",", "")) for cell in row] == [10, 1, 1, 1000, 62.4, 1.187, 2]


def test_a_wide_table_is_split_and_each_part_names_its_rows(tmp_path):
    columns = [Column("hole", "Hole", str), *(Column(f"s{n}", f"Seam{n:04d} (m)") for n in range(40))]
    parts = laid_out(Table(columns, [["H1", *map(float, range(40))]]), tmp_path)
    assert len(parts) > 3
    assert all(row[0] == "H1" for _, row in parts)
    assert [float(cell) for _, row in parts for cell in row[1:]] == list(range(40))


def test_words_follow_the_trade_and_leave_the_users_names_alone():
    text = 'The roof of Main seam in 3 holes, over the pit floor. Seams are thinner than 2 m in "hole 2 m".'
    quarry = Wording(MINERAL_WORDS, US, ["Main seam"]).reworded(text)
    assert quarry.startswith("The top of Main seam in 3 holes, over the pit floor. ")
    assert quarry.endswith('. Mineral layers are thinner than 6.56 ft in "hole 2 m".')
    bog = Wording(PEAT_WORDS, names=["thickness"]).reworded("Mean thickness in 3 drill holes. See Check holes.")
    assert Wording(PEAT_WORDS).reworded("The distances are those of coal.").endswith("of coal.")
    assert bog == "Mean depth in 3 probes. See Check holes."


def test_estimates_of_one_unit_end_at_one_digit_and_add_up(tmp_path):
    amounts = {"In place": 322.4e6, "Thin": -80.3e6, "Deep": -126.05e6, "Sliver": 0.054e6, "Net": 116.1e6}
    rows = [[name, Estimate(amount, 85e6)] for name, amount in amounts.items()]
    ((_, *shown),) = laid_out(Table([Column("step", "Step", str), Column("t", "Tonnage (t)")], rows), tmp_path)
    assert [cell for _, cell in shown] == ["322", "-80", "-126", "<1", "116"]


def test_a_long_list_of_names_is_cut_and_counts_those_that_were_not_stored(tmp_path):
    page = Page(Masthead("Kind", "Title"), Recorder())
    page.add_warnings([Notice("Some samples are lost.", names=[*(f"H{n}" for n in range(1000)), "995 others"])])
    assert "H8, H9 and 1,985 more." in saved(page, tmp_path).appendix
