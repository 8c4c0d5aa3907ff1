import pytest
from ags_files import AGS_3, AGS_4

from isopach.engine import InputError
from isopach.engine.files.sheets.ags import read_ags
from isopach.engine.files.sheets.ags_groups import is_ags
from isopach.engine.files.sheets.cells import Quantity


def records(sheet):
    (_, header), *rows = sheet.rows
    return [dict(zip(header, cells, strict=True)) for _, cells in rows]


def group(name, headings, *rows):
    lines = [f"GROUP,{name}", f"HEADING,{headings}", *(f"DATA,{row}" for row in rows)]
    return "\n".join(lines) + "\n"


FORMS = {
    "AGS 4": AGS_4,
    "AGS 3, with wrapped headings, a continued line and a lone quotation mark": AGS_3,
    "Windows line ends": AGS_3.replace("\n", "\r\n"),
    "semicolons": AGS_4.replace('","', '";"'),
    "trailing separators": AGS_4.replace("\n", ",,\n"),
    "a line break in a description": AGS_4.replace("brown PEAT", "brown\nPEAT"),
    "a fault in a group that is not read": AGS_4 + '"GROUP","SAMP"\n"HEADING","A","B"\n"DATA","1\n',
    "a short abbreviation": AGS_4 + '"GROUP","ABBR"\n"HEADING","ABBR_HDNG","ABBR_CODE","ABBR_DESC"\n"DATA","X",\n',
    "an AGS 3 dictionary": AGS_3 + '"**DICT"\n"*DICT_TYPE","*DICT_GRP"\n"GROUP","HDPH"\n"HEADING","HDPH"\n',
    "spaces in headings": AGS_4.replace("GEOL_", "Geol "),
    "no units": AGS_4.replace('"m"', '""'),
    "a title": "Site investigation, final\n" + AGS_4,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_holes_and_strata(form):
    assert is_ags(FORMS[form])
    holes, strata = map(records, read_ags([FORMS[form]]).values())
    assert list(holes[0].items())[:5] == [
        ("Hole ID", "BH1"),
        ("Easting (m)", 400000.125),
        ("Northing (m)", 300000.25),
        ("Ground level (m)", 20),
        ("Final depth (m)", 6),
    ]
    assert (len(holes), len(strata)) == (2, 6)
    assert strata[0]["GEOL_DESC"] == 'MADE GROUND: brick, and a 6" pipe'
    assert strata[1] == {
        "Hole ID": "BH1",
        "From (m)": 1,
        "To (m)": 3,
        "Formation": "ALV",
        "Lithology": "PEAT",
        "GEOL_LEG": "601",
        "GEOL_DESC": "Soft brown PEAT (ALLUVIUM)",
    }


def test_a_table_with_a_column_called_group_is_not_ags():
    assert not is_ags("group,x,y\nA,1,2\n")


def test_files_of_both_versions_and_other_units_make_one_table():
    in_feet = AGS_3.replace("BH", "W").replace('"<UNITS>","m","m"', '"<UNITS>","ft","ft"')
    sheets = read_ags([AGS_4, in_feet])
    assert [hole["Hole ID"] for hole in records(sheets["LOCA"])] == ["BH1", "BH2", "W1", "W2"]
    assert [stratum["To (m)"] for stratum in records(sheets["GEOL"])[::6]] == [1, Quantity(1, "ft")]


def test_what_the_user_names_keeps_its_name():
    weathering = group("WETH", "LOCA_ID,WETH_TOP,WETH_BASE,WETH_WETH", "BH1,3,4,IV")
    sheets = read_ags([AGS_4 + weathering], ["geol_leg", "weth"])
    assert records(sheets["GEOL"])[0]["GEOL_LEG"] == "102"
    assert records(sheets["WETH"]) == [{"Hole ID": "BH1", "From (m)": 3, "To (m)": 4, "WETH_WETH": "IV"}]


def test_the_lithology_is_the_principal_type_or_the_code_that_the_user_asks_for():
    legend = group("ABBR", "ABBR_HDNG,ABBR_CODE,ABBR_DESC", "GEOL_LEG,601,Clayey PEAT")
    text = AGS_4.replace("black PEAT", "black peat with sand").replace("MADE GROUND: ash", "ash") + legend
    sheet = read_ags([text])["GEOL"]
    assert [stratum["Lithology"] for stratum in records(sheet)[3:]] == ["", "PEAT", "MUDSTONE"]
    assert "no lithology: line 19." in sheet.warnings[0]
    assert records(read_ags([text], ["601"])["GEOL"])[4]["Lithology"] == "601"


def test_degrees_or_a_local_grid_serve_where_the_national_grid_is_blank():
    text = group("LOCA", "LOCA_ID,LOCA_NATE,LOCA_NATN,LOCA_LAT,LOCA_LON", "A,0,0,51:30:00,-0:07:30.0", "B,Null,-,,")
    hole = records(read_ags([text])["LOCA"])[0]
    assert (hole["Longitude"], hole["Latitude"]) == (-0.125, 51.5)
    sheet = read_ags([group("LOCA", "LOCA_ID,LOCA_LOCX,LOCA_LOCY", "A,0,0", "B,10,20")])["LOCA"]
    assert [hole["Northing (m)"] for hole in records(sheet)] == [0, 20]
    assert "local grid" in " ".join(sheet.warnings)


def test_inclinations_become_dips_and_a_hole_that_bends_gets_surveys():
    directions = group("HORN", "LOCA_ID,HORN_TOP,HORN_BASE,HORN_ORNT,HORN_INCL", "BH1,3,6,45,60", "BH1,0,3,45,70")
    sheets = read_ags([AGS_4 + directions + "DATA,BH2,0,8,,0\n"])
    assert [(hole["Azimuth"], hole["Dip"]) for hole in records(sheets["LOCA"])] == [(45, -70), (0, -90)]
    assert [(row["Depth (m)"], row["Dip"]) for row in records(sheets["HORN"])] == [
        (0, -70),
        (2.99, -70),
        (3, -60),
        (5.99, -60),
    ]
    assert "taken as vertical all the same: BH2." in sheets["LOCA"].warnings[0]
    assert "if they are steep: BH2." in read_ags([AGS_4 + directions + "DATA,BH2,0,8,,9\n"])["LOCA"].warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AGS_4[:-25], "Line 21 has 4 field.*GEOL has 6.*cut short"),
        (AGS_4.replace('"1.00","3.00"', '"1.00"'), "Line 17 has 5"),
        (AGS_4.replace('"GEOL_BASE"', '"GEOL_TOP"'), "GEOL_TOP twice"),
        (AGS_4.replace('"DATA","BH2","CP"', '"DTA","BH2","CP"'), 'Line 10.*"DATA"'),
        (AGS_4.replace("GEOL_", "G"), "lacks the heading"),
        (group("PROJ", "PROJ_ID", "1"), "no holes"),
        (group("LOCA", "LOCA_ID,LOCA_NATE,LOCA_NATN", "A,,"), "No hole .* has coordinates"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_ags([text])


def test_a_legend_that_contradicts_the_description_is_named_if_it_changes_what_counts():
    strata = group("GEOL", "LOCA_ID,GEOL_TOP,GEOL_BASE,GEOL_LEG,GEOL_DESC", "A,0,1,102,Sandy GRAVEL")
    text = strata + group("ABBR", "ABBR_HDNG,ABBR_CODE,ABBR_DESC", "GEOL_LEG,102,MADE GROUND")
    sheet = read_ags([text], ["gravel"])["GEOL"]
    assert records(sheet)[0]["Lithology"] == "MADE GROUND"
    assert "line 3 (MADE GROUND, described as GRAVEL)" in " ".join(sheet.warnings)
    assert "disagree" not in " ".join(read_ags([text], ["peat"])["GEOL"].warnings)
