import pytest

from isopach.engine.logs.wide import split_role_and_seam, wide_seam_columns


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("TOP_A", ("top", "A")),
        ("B2 floor (m)", ("base", "B2")),
        ("ThickA", ("thickness", "A")),
        ("Depth to Main", ("top", "Main")),
        ("Top seam thickness", ("thickness", "Top")),
        ("Bottom_top", ("top", "Bottom")),
        ("Thickness of Upper Red in ft", ("thickness", "Upper Red")),
        ("TOP_Z", ("top", "Z")),
        ("A_bot_depth", ("base", "A")),
        ("Overburden thickness", None),
        ("Thickness", None),
        ("Driller", None),
    ],
)
def test_a_name_splits_into_a_role_and_a_seam(name, expected):
    assert split_role_and_seam(name) == expected


def test_the_columns_of_a_wide_table_are_grouped_by_seam(log_table):
    table = log_table("Hole,X,Y,TOP_B,THICK_b,TOP_M,THICK_M,Ash_B\nH1,0,0,1,2,3,4,5")
    expected = {"B": {"top": [3], "thickness": [4], "Ash": [7]}, "M": {"top": [5], "thickness": [6]}}
    assert wide_seam_columns(table) == expected


def test_a_long_table_with_units_in_its_names_is_not_wide(log_table):
    assert wide_seam_columns(log_table("Hole,TOP_M,BASE_M\nH1,1,2")) == {}


@pytest.mark.parametrize(("name", "seams"), [("GA_UNIT", ()), ("Picked", ("A",))])
def test_a_column_of_seam_names_makes_a_table_long_whatever_its_other_levels(import_logs, name, seams):
    header = f"Well,X,Y,{name},TOP_MD_M,BASE_MD_M,DATUM_ELEVATION,TOP_AHD_M,BASE_AHD_M"
    rows = [f"W{well},{100 * well},{well**2},A,10,{12 + well},200,190,{188 - well}" for well in range(4)]
    result = import_logs(None, "\n".join([header, *rows, "W3,300,9,B,30,35,200,170,165"]), seams=seams)
    assert (result.picks["W2", "A"]["roof"], result.picks["W2", "A"]["thickness"]) == (190, 4)
