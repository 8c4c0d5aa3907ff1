"""Synthetic logs under the headers, and with the habits, of various trades."""

import pytest

from isopach.engine.errors import InputError

GRAVEL = [2, 3, 4, 2.5, 3.5, 1.5]
COLLARS = "Hole,X,Y,Z,TD\n" + "".join(f"H{hole},{hole}00,{hole % 2}00,100,20\n" for hole in range(6))


def logs(header="Hole,From,To,Rock", row="H{hole},{top},{base},{rock}", **replaced):
    """Clay to 5 m, gravel, and rock to 20 m. ``replaced`` has the intervals of the holes that differ."""
    lines = [header]
    for hole, thickness in enumerate(GRAVEL):
        usual = [(0, 5, "clay"), (5, 5 + thickness, "gravel"), (5 + thickness, 20, "rock")]
        for number, (top, base, rock) in enumerate(replaced.get(f"H{hole}", usual), 1):
            lines.append(row.format(hole=hole, top=top, base=base, rock=rock, number=number))
    return "\n".join(lines)


def thicknesses(result):
    return [pick["thickness"] for pick in result.picks.values()]


@pytest.mark.parametrize("base", ["Depth", "Schichtunterkante m u. GOK", "Base below ground level"])
def test_a_drillers_log_has_only_bases(import_logs, base):
    text = logs(f"Hole,{base},Rock", "H{hole},{base},{rock}")
    assert thicknesses(import_logs(text, COLLARS.replace(",20", ","), lithologies=("gravel",))) == GRAVEL


def test_an_id_may_have_any_words_if_both_tables_have_it(import_logs):
    result = import_logs(logs("BGS_ID,From,To,Rock"), COLLARS.replace("Hole", "BGS_ID"), lithologies=("gravel",))
    assert thicknesses(result) == GRAVEL


@pytest.mark.parametrize(
    ("name", "cell", "doubt"),
    [("Layer", "{number}", "only counts"), ("Unit", "U{hole}{number}", "more than one hole"), ("Zone", "55", "change")],
)
def test_a_column_that_names_no_seams_does_not_divide_a_lithology(import_logs, name, cell, doubt):
    extra_layer = [(0, 1, "soil"), (1, 5, "clay"), (5, 7, "gravel"), (7, 20, "rock")]
    text = logs(f"Hole,From,To,Rock,{name}", "H{hole},{top},{base},{rock}," + cell, H0=extra_layer)
    result = import_logs(text, COLLARS, lithologies=("gravel",))
    assert thicknesses(result) == GRAVEL
    assert doubt in result.warnings


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ("Overburden (m),Gravel (m)", {"seams": ("gravel",)}),
        ("GravelTopDepth,GravelThickness", {"lithologies": ("gravel",)}),
        ("Top,Thickness,Thickness_1", {"seams": ("gravel",)}),
    ],
)
def test_a_row_for_each_pit(import_logs, columns, settings):
    rows = [f"H{hole},{hole}00,{hole % 2}00,100,5" + f",{GRAVEL[hole]}" * columns.count(",") for hole in range(6)]
    result = import_logs(None, "\n".join([f"Pit,X,Y,Z,{columns}", *rows]), are_elevations=False, **settings)
    assert thicknesses(result) == GRAVEL
    assert {pick["roof"] for pick in result.picks.values()} == {95}


@pytest.mark.parametrize(
    ("columns", "lithologies"),
    [
        ("Depth,Note", ("peat",)),
        ("Peat (m),Note", ()),
        ("Probe depth,Note", ()),
        ("veendikte,Note", ()),
        ("peatdepth,layer", ()),
        ("Mean peat depth,Vegetation height", ()),
    ],
)
def test_probings(import_logs, columns, lithologies):
    rows = [f"{site}00,{site % 2}00,{GRAVEL[site]},1" for site in range(6)]
    assert thicknesses(import_logs(None, "\n".join([f"X,Y,{columns}", *rows]), lithologies=lithologies)) == GRAVEL


@pytest.mark.parametrize(
    ("intervals", "status", "problem"),
    [
        ([(0, 4, "clay"), (4, 9, "Core loss"), (9, 20, "rock")], "unknown", "no name where a unit is missing"),
        ([(0, 1, ""), (1, 5, "clay"), (5, 20, "rock")], "absent", ""),
        ([(0, 5, "clay"), (5, 6, "gravel"), (6, 8, ""), (8, 20, "rock")], "intersected", "no description, next to"),
        ([(0, 5, "clay"), (5, 6, "gravel"), (8, 20, "rock")], "intersected", "gap in the log, next to"),
        ([(0, 5, "clay"), (5, 19.8, "gravel")], "partial", "just above its end"),
        ([(0, 5, "clay"), (5, 9, "gravel")], "intersected", "far above its end"),
    ],
)
def test_a_status_that_rests_on_undescribed_ground_is_never_silent(import_logs, intervals, status, problem):
    result = import_logs(logs(H0=intervals), COLLARS, lithologies=("gravel",))
    assert result.picks["H0", "gravel"]["status"] == status
    assert [problem in text for text, _, _ in result.problems] == ([True] if problem else [])


def test_logs_that_start_below_a_casing_still_show_where_holes_end(import_logs):
    text = logs(H0=[(0, 5, "clay"), (5, 7, "gravel")]).replace(",0,5,", ",3,5,")
    result = import_logs(text, COLLARS.replace(",20", ","), lithologies=("gravel",))
    assert [pick["status"] for pick in result.picks.values()] == ["partial"] + ["intersected"] * 5


def test_thicknesses_alone_take_the_order_of_each_holes_rows(import_logs):
    text = "Hole,Seam,Thickness\nH0,A,1\nH0,C,2\nH1,A,1\nH1,B,3\nH1,C,2"
    assert import_logs(text, COLLARS).seams == ["A", "B", "C"]


@pytest.mark.parametrize("rock", ["Feingravel", "gravel2"])
def test_a_compound_of_the_lithology_is_pointed_out(import_logs, rock):
    result = import_logs(logs(H0=[(0, 5, "clay"), (5, 7, rock), (7, 20, "rock")]), COLLARS, lithologies=("gravel",))
    assert f'do not count in a thickness: "{rock}"' in result.warnings


@pytest.mark.parametrize(("fraction", "is_doubted"), [("", True), (".3", False)])
def test_whole_depths_in_the_united_states_may_be_feet(import_logs, fraction, is_doubted):
    rows = [f"H{hole},50{hole:02}00,4800{hole % 3}00,4,{7 + hole % 4}{fraction},A" for hole in range(30)]
    result = import_logs(None, "\n".join(["Hole,X,Y,From,To,Seam", *rows]), crs_name="WGS 84 / UTM zone 13N")
    assert ("If they are in feet" in result.warnings) == is_doubted


def test_ids_that_one_table_pads_with_zeros_are_matched(import_logs):
    result = import_logs(logs(row="H-00{hole},{top},{base},{rock}"), COLLARS, lithologies=("gravel",))
    assert thicknesses(result) == GRAVEL
    assert "punctuation or leading zeros, 6 times" in result.warnings


def test_ids_whose_numbers_are_parted_otherwise_are_not(import_logs):
    collars = COLLARS.replace("\nH", "\nH1")
    with pytest.raises(InputError, match="No hole id"):
        import_logs(logs(row="H1-{hole},{top},{base},{rock}"), collars, lithologies=("gravel",))


def test_a_lone_interval_a_hole_is_no_full_log(import_logs):
    text = "Hole,From,To,Seam\nH0,5,7,A\nH1,9,10,B\nH2,9,11,B\nH3,8,11,B"
    result = import_logs(text, COLLARS.replace(",20", ","), seams=("A",))
    assert result.picks["H0", "A"]["status"] == "intersected"
