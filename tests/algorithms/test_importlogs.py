"""From log tables, as people keep them, to picks."""

import csv
import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from log_tables import COLLARS, EXPECTED, INTERVALS, check, imported, picks
from osgeo import ogr
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import UTM, run

from isopach.engine.seams.synthetic import seam_field

PLACES = {"H1": "500000,4900000,100,60", "H2": "500400,4900000,110,70", "H3": "500000,4900400,105,65"}


def problems(result):
    return [(row["hole_id"], row["row"], row["problem"]) for row in result.rows("OUTPUT_PROBLEMS")]


def retitled(table, header):
    return header + table[table.index("\n") :]


def wide(header, cells):
    rows = (
        f"{hole},{place},{cells(*EXPECTED[hole, 'A'], *EXPECTED[hole, 'B'], float(place.split(',')[2]))}"
        for hole, place in PLACES.items()
    )
    return f"Hole,East,North,Surface elevation,TD,{header}\n" + "\n".join(rows).replace("(", "").replace(")", "")


FORMS = {
    "plain": (COLLARS, INTERVALS),
    "mining names": (retitled(COLLARS, "BHID,XCOLLAR,YCOLLAR,ZCOLLAR,DEPTH"), retitled(INTERVALS, "BHID,FROM,TO,SEAM")),
    "other names": (retitled(COLLARS, "Ref,X,Y,SURFELV,TOT_DPTH"), retitled(INTERVALS, "Parent,From,To,Seam no")),
    "depths and elevations": (
        COLLARS,
        "Hole,From,To,Seam,Roof,Floor" + INTERVALS[INTERVALS.index("\n") :].replace("A", "A,9,8"),
    ),
    "Portuguese": (retitled(COLLARS, "Furo,Este,Norte,Cota,Profundidade"), retitled(INTERVALS, "Furo,De,Até,Camada")),
    "European": [text.replace(",", ";").replace(".", ",").encode("cp1252") for text in (COLLARS, INTERVALS)],
    "UTF-16": [text.replace(",", "\t").encode("utf-16") for text in (COLLARS, INTERVALS)],
    "spaces": [text.replace("Hole ID", "Hole").replace(",", "   ") for text in (COLLARS, INTERVALS)],
    "titles": [
        f"Drilling, 2024\n\n{text}".replace("H2", "\nH2")
        for text in (COLLARS + "Mean,500133,4900133,105,65\n", INTERVALS)
    ],
    "two header rows": (COLLARS, retitled(INTERVALS, "Hole ID,Depth (m),,Seam\n,From,To,")),
    "a row of units": (COLLARS, retitled(INTERVALS, "Hole ID,From,To,Seam\n,m,m,")),
    "no headers": [text.split("\n", 1)[1] for text in (COLLARS, INTERVALS)],
    "any order": (COLLARS, "\n".join([INTERVALS.splitlines()[0], *INTERVALS.splitlines()[:0:-1]])),
    "ids once": (
        COLLARS,
        "Hole,From,To,Seam\nH1,10,12,A\n,30,31.5,B\n,32,33,B\nH2,20,22.5,A\n,41,43,B\nH3,15,16,A\n,35,38,B",
    ),
    "one table": (
        "Hole,X,Y,RL,TD,From,To,Seam\n"
        + "\n".join(f"{r[:2]},{PLACES[r[:2]]}{r[2:]}" for r in INTERVALS.splitlines()[1:]),
        None,
    ),
    "elevations": (
        COLLARS,
        "Hole,Seam,Roof,Floor,Thick\n" + "\n".join(f"{h},{s},{r},{f},{t}" for (h, s), (r, f, t, _) in EXPECTED.items()),
    ),
    "wide depths": (
        wide(
            "TOP_A,THICK_A,TOP_B,BASE_B,THICK_B", lambda r, f, t, p, r2, f2, t2, p2, z: (z - r, t, z - r2, z - f2, t2)
        ),
        None,
    ),
    "wide elevations, lowest first": (
        wide(
            "B roof (m),B floor (m),B thickness (cm),Seam A Roof,Seam A Floor",
            lambda r, f, t, p, r2, f2, t2, p2, z: (r2, f2, 100 * t2, r, f),
        ),
        None,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_picks(tmp_path, form):
    result = imported(tmp_path, *FORMS[form])
    check(result)
    assert {row["status"] for row in result.rows()} == {"intersected"}
    assert next(result.layer().getFeatures()).geometry().asWkt() == "Point (500000 4900000)"


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_the_sheets_of_a_workbook_are_told_by_their_columns(tmp_path, suffix):
    sheets = {"Notes": "a,b\nc,d", "1": "Hole,From,To,Ash\nH1,10,12,9", "2": INTERVALS, "3": COLLARS}
    book = ogr.GetDriverByName(suffix.upper()).CreateDataSource(str(path := tmp_path / f"logs.{suffix}"))
    for name, text in (sheets | {"4": "Hole,At,Azimuth,Dip\nH1,0,0,-90"}).items():
        sheet = book.CreateLayer(name)
        header, *rows = [line.split(",") for line in text.splitlines()]
        for title in header:
            sheet.CreateField(ogr.FieldDefn(title))
        for cells in rows:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for place, cell in enumerate(cells):
                feature.SetField(place, cell)
            sheet.CreateFeature(feature)
    del sheet, book
    result = run("importlogs", COLLARS=path)
    check(result)
    assert picks(result)["H1", "A"]["Ash"] == 9
    assert 'Not used: sheet "Notes".' in result.infos
    assert "Ash" not in run("importlogs", COLLARS=path, INTERVALS=path, SAMPLES_SHEET="none").rows()[0]


def test_unknown_names_are_asked_for_and_then_obeyed(tmp_path):
    tables = retitled(COLLARS, "Куд,В,С,Ыш,Эк"), retitled(INTERVALS, "Зю,Фа,Фо,Щи")
    with pytest.raises(QgsProcessingException, match=r'"Куд".*X_FIELD'):
        imported(tmp_path, *tables, CRS=None)
    keys = {"HOLE": "Куд;Зю", "X": "В", "Y": "3", "Z": "Ыш", "DEPTH": "Эк", "TOP": "Фа", "BASE": "Фо"}
    keys = {f"{key}_FIELD": name for key, name in keys.items()}
    guessed = imported(tmp_path, *tables, **keys)
    check(guessed)
    assert 'the seam is taken from "Щи"' in guessed.warnings
    check(imported(tmp_path, *tables, **keys, SEAM_FIELD="Щи"))
    check(imported(tmp_path, *tables, **keys, SEAMS="A;B"))


def test_units(tmp_path):
    feet = {key: [0.3048 * number for number in numbers] for key, numbers in EXPECTED.items()}
    check(imported(tmp_path, DEPTH_UNIT=1), feet)
    check(imported(tmp_path, intervals=retitled(INTERVALS, "Hole,From (ft),To,Seam")), feet)
    mixed = imported(tmp_path, retitled(COLLARS, "Hole,X,Y,RL (m),TD"), DEPTH_UNIT=1)
    assert picks(mixed)["H1", "A"]["roof"] == pytest.approx(100 - 3.048)
    assert (
        "set DEPTH_UNIT"
        in imported(tmp_path, COLLARS.replace(",500", ",3000").replace(",490", ",170"), CRS="EPSG:2232").warnings
    )


def test_wide_tops_are_told_as_depths_or_elevations(tmp_path):
    def table(header, cells):
        return f"X,Y,ELEV,{header}\n" + "\n".join(
            f"{500000 + 99 * i},{4900000 + i * i},{300 + i},{cells}" for i in range(4)
        )

    header = "TOP_L,THICK_L,TOP_M,THICK_M"
    for cells, roofs in (("10,1,30,2", [290, 270]), ("290,1,270,2", [290, 270]), ("-5,1,-25,2", [-5, -25])):
        rows = imported(tmp_path, table(header, cells), None).rows()[:2]
        assert [(row["seam"], row["roof"], row["thickness"]) for row in rows] == list(
            zip("LM", roofs, (1, 2), strict=True)
        )
    with pytest.raises(QgsProcessingException, match="Set LEVELS"):
        imported(tmp_path, table("TOP_A,THICK_A", "100,1"), None)
    assert imported(tmp_path, table("TOP_A,THICK_A", "100,1"), None, LEVELS=1).rows()[0]["roof"] == 200
    rows = imported(
        tmp_path,
        table("TopA,ThickA,Ash_A,TopB,ThickB,TopC,ThickC,TopD,ThickD", "10,1,12,nil,,-999,-999,50,"),
        None,
        ZERO_WORDS="nil",
        SEAMS="A;B;C;D",
        LEVELS=1,
    ).rows()
    assert [(row["status"], row["thickness"], row["roof"], row["Ash"]) for row in rows[:4]] == [
        ("intersected", 1, 290, 12),
        ("absent", 0, None, None),
        ("unknown", None, None, None),
        ("unknown", None, 250, None),
    ]


def test_formation_tops_reach_to_the_next(tmp_path):
    found = picks(imported(tmp_path, intervals="Well,Formation,Top\nH1,Lias,5\nH1,Trias,25\nH2,Trias,30\nH2,Lias,8\n"))
    assert [(found["H1", name]["thickness"], found["H1", name]["status"]) for name in ("Lias", "Trias")] == [
        (20, "intersected"),
        (35, "partial"),
    ]


def test_names_lithologies_and_partings(tmp_path):
    log = "Hole,From,To,Rock,Seam\nH1,0,10,SS,\nH1,10,11,CO,A\nH1,11,11.4,SH,A\nH1,11.4,13,CO,A\n"
    log += "H1,13,30,SS,\nH1,30,31,CO,B\nH1,31,60,SS,\n"

    def first(**parameters):
        rows = imported(tmp_path, intervals=log, **parameters).rows()
        return [(row["seam"], row["thickness"], row["parting"]) for row in rows if row["hole_id"] == "H1"]

    assert first() == [("A", 3, 0), ("B", 1, 0)]
    assert "Set LITHOLOGIES" in imported(tmp_path, intervals=log).warnings
    assert first(LITHOLOGIES="co") == [("A", 2.6, 0.4), ("B", 1, 0)]
    assert first(LITHOLOGIES="CO", MAX_PARTING=0.4) == [("A", 2.6, 0.4), ("B", 1, 0)]
    assert first(LITHOLOGIES="CO", MAX_PARTING=0.3) == [("A", 1.6, 0), ("B", 1, 0)]
    assert first(LITHOLOGIES="CO", SEAMS="Main = A + B") == [("Main", 3.6, 17.4)]
    assert first(SEAM_FIELD="none") == [("CO", 3.6, 17.4)]
    assert first(SEAM_FIELD="none", SEAMS="Upper;Lower", MAX_PARTING=1) == [("Upper", 2.6, 0.4), ("Lower", 1, 0)]
    burden = INTERVALS + "H1,0,10,IB\nH1,12,30,IB\nH2,0,20,IB\nH2,22.5,41,IB\n"
    check(imported(tmp_path, intervals=burden))


def test_each_status(tmp_path):
    # The collar, the total depth, and the seams that are there. Their roofs lie at 90, 70 and 50, and they are 2 thick.
    holes = {f"F{i}": (100, 70, "ABC") for i in range(6)} | {
        "between": (100, 70, "AC"),
        "well past": (100, 90, "AB"),
        "short": (100, 40, "AB"),
        "ends inside": (100, 31, "AB"),
        "starts inside": (89, 70, "ABC"),
        "valley": (80, 60, "BC"),
        "top missing": (120, 90, "BC"),
        "no log": (100, 70, ""),
    }
    collars = "Hole,X,Y,Z,TD\n" + "".join(
        f"{h},{500000 + 50 * i},{4900000 + 70 * (i % 4)},{z},{d}\n" for i, (h, (z, d, _)) in enumerate(holes.items())
    )
    roofs = {"A": 90, "B": 70, "C": 50}
    intervals = "Hole,From,To,Seam\n" + "".join(
        f"{h},{max(z - roofs[s], 0)},{min(z - roofs[s] + 2, d)},{s}\n"
        for h, (z, d, seams) in holes.items()
        for s in seams
    )
    found = picks(imported(tmp_path, collars, intervals))
    met = "intersected"
    assert {hole: [found[hole, seam]["status"] for seam in "ABC"] for hole in list(holes)[6:]} == {
        "between": [met, "absent", met],
        "well past": [met, met, "absent"],
        "short": [met, met, "not reached"],
        "ends inside": [met, "partial", "not reached"],
        "starts inside": ["partial", met, met],
        "valley": ["above collar", met, met],
        "top missing": ["absent", met, met],
        "no log": ["unknown"] * 3,
    }
    assert [found[key]["thickness"] for key in (("between", "B"), ("ends inside", "B"), ("short", "C"))] == [0, 1, None]
    assert picks(imported(tmp_path, collars, intervals, MISSING_SEAMS=1))["between", "B"]["status"] == "unknown"
    no_depths = picks(imported(tmp_path, collars, intervals, DEPTH_FIELD="none"))
    assert [no_depths["well past", seam]["status"] for seam in "ABC"] == [met, met, "unknown"]


@pytest.mark.parametrize(
    ("row", "problem", "pick", "status", "thickness"),
    [
        ("H1,11,12.5,A", "overlap", ("H1", "A"), "intersected", 2.5),
        ("H1,10,12,A", "overlap", ("H1", "A"), "intersected", 2),
        ("H1,40,41,A", "comes again", ("H1", "A"), "intersected", 3),
        ("H2,46,44,B", "reversed", ("H2", "B"), "unknown", None),
        ("H3,39,390,B", "past the hole's end", ("H3", "B"), "unknown", None),
        ("H3,-2,1,A", "above the collar", ("H3", "A"), "unknown", None),
        ("H3,17,,A", "lacks", ("H3", "A"), "unknown", None),
        ("H3,17,n.d.,A", "no number", ("H3", "A"), "unknown", None),
        ("H3,17,-999,A", "code", ("H3", "A"), "unknown", None),
        ("H-01,13,14,A", "unmatched", ("H1", "A"), "intersected", 2),
        ("h1,13,14,A", "case or spacing", ("H1", "A"), "intersected", 3),
    ],
)
def test_a_bad_row_is_listed_by_hole_and_row(tmp_path, row, problem, pick, status, thickness):
    result = imported(tmp_path, intervals=INTERVALS + row)
    hole = row.split(",")[0]
    assert any(case[:2] == (hole, 9) and problem in case[2] for case in problems(result))
    assert f"{hole} row 9" in result.warnings
    assert (picks(result)[pick]["status"], picks(result)[pick]["thickness"]) == (status, thickness)


def test_contradictory_orders_and_collars(tmp_path):
    result = imported(tmp_path, intervals=INTERVALS.replace("15,16,A", "45,46,A"))
    assert result["SEAM_ORDER"] == "A;B"
    assert [case[::2] for case in problems(result)] == [("H3", "A seam out of order")]
    assert all(f"row {row}" in result.warnings for row in (7, 8))
    assert picks(result)["H3", "A"]["roof"] == 60
    result = imported(tmp_path, COLLARS + "H1,500000,4900000,100,60\nH2,500900,4900000,110,70\nH4,,,1,1\n")
    assert {hole for hole, _ in picks(result)} == {"H1", "H3"}
    assert {case[:2] for case in problems(result)} == {("H1", 5), ("H2", 6), ("H4", 7), ("H2", 5)}


def test_zeros_that_stand_for_nothing(tmp_path):
    result = imported(tmp_path, COLLARS.replace(",110,", ",0,"), INTERVALS.replace("35,38", "0,0"))
    found = picks(result)
    assert [found["H2", "A"][key] for key in ("roof", "depth", "thickness")] == [None, 20, 2.5]
    assert [found["H3", "B"][key] for key in ("roof", "status", "thickness")] == [None, "absent", 0]
    assert "elevation of zero" in result.warnings


def test_a_thick_seam_under_thin_cover_is_not_taken_for_the_end_of_the_hole(tmp_path):
    result = imported(tmp_path, intervals="Hole,From,To,Seam\nH1,2,30,A\nH2,3,28,A\nH3,2,33,A", DEPTH_FIELD="none")
    assert {row["status"] for row in result.rows()} == {"intersected"}


def test_inclined_holes_follow_a_line_and_an_arc(tmp_path):
    surveys = "Hole,Depth,Azimuth,Dip\nH1,0,90,-60\nH2,0,0,-90\nH2,60,0,-70\n"
    result = imported(tmp_path, surveys=surveys)
    found = picks(result)
    places = [tuple(f.geometry().asPoint()) for f in result.layer().getFeatures()]
    sine = math.sin(math.pi / 3)
    radius = 60 / math.radians(20)
    assert [found["H1", "B"][key] for key in ("roof", "thickness", "parting")] == pytest.approx(
        [100 - 30 * sine, 2.5 * sine, 0.5 * sine]
    )
    assert places[1] == pytest.approx((500000 + 31.5 / 2, 4900000), abs=1e-6)
    assert found["H2", "B"]["floor"] == pytest.approx(110 - radius * math.sin(43 / radius))
    assert places[3] == pytest.approx((500400, 4900000 + radius * (1 - math.cos(42 / radius))), abs=1e-6)
    as_in_wells = "Well,MD,Azi,Inclination\nH1,0,90,30\nH2,0,0,0\nH2,60,0,20\n"
    assert imported(tmp_path, surveys=as_in_wells).rows() == result.rows()
    for crs, place, east in (("EPSG:2232", "3000000,1700000", 5.5 / 0.3048006), ("EPSG:4326", "10,0", 5.5 / 111319.49)):
        one = imported(tmp_path, f"Hole,X,Y,Z,TD,Azimuth,Dip\nH1,{place},100,60,90,60\n", CRS=crs)
        moved = next(one.layer().getFeatures()).geometry().asPoint().x() - float(place.split(",")[0])
        assert moved == pytest.approx(east, rel=1e-5)


def test_quality_is_composited_by_mass_over_the_plies(tmp_path):
    samples = "Hole,Sample no,From,To,Ash,RD\nH1,1,29,31,10,1.3\nH1,2,31.5,32,80,2.4\nH1,3,32,33,30,1.6\n"
    samples += "H2,4,20,21,8,\nH2,5,21,22.5,18,\n"
    result = imported(tmp_path, samples=samples)
    found = picks(result)
    assert [found["H1", "B"][key] for key in ("Ash", "RD", "sampled")] == pytest.approx([(13 + 48) / 2.9, 1.45, 0.8])
    assert [found["H2", "A"][key] for key in ("Ash", "RD", "sampled")] == [pytest.approx(14), None, 1]
    assert problems(result) == [("H1", 3, "A sample in no seam")]
    assert picks(imported(tmp_path, samples="Hole,Seam,CV\nH3,b,24.5\n"))["H3", "B"]["CV"] == 24.5


@pytest.mark.parametrize(
    ("message", "parameters"),
    [
        ("There are no intervals", {"intervals": None}),
        ("No hole id of intervals.csv", {"intervals": INTERVALS.replace("\nH", "\nK")}),
        ('SEAMS has "Z"', {"SEAMS": "A;Z"}),
        ("twice", {"SEAMS": "A;a"}),
        ('Z_FIELD is "RL"', {"Z_FIELD": "RL"}),
        ("Set LITHOLOGY_FIELD", {"LITHOLOGIES": "CO"}),
        ("QUALITY_FIELDS", {"QUALITY_FIELDS": "Ash"}),
        ("could each be the top", {"intervals": "Hole,Roof,Top,To\nH1,1,2,3"}),
        ("top or the base", {"intervals": "Hole,Depth,Thickness\nH1,12,2"}),
        ("mix depths and elevations", {"intervals": "Hole,Top depth,Floor RL\nH1,10,88"}),
        ("no rows", {"intervals": "Hole,From,To\n"}),
        ("empty", {"collars": ""}),
        *(("MAX_PARTING", {"MAX_PARTING": value}) for value in (-1, 1e300, math.nan, "3,5")),
        ("MISSING_VALUE", {"MISSING_VALUE": math.inf}),
    ],
)
def test_refusals_name_the_cause(tmp_path, message, parameters):
    with pytest.raises(QgsProcessingException, match=message) as caught:
        imported(tmp_path, **parameters)
    assert "Traceback" not in str(caught.value)


def test_no_output_replaces_a_table(tmp_path):
    for key in ("OUTPUT", "OUTPUT_PROBLEMS"):
        with pytest.raises(QgsProcessingException, match="INTERVALS"):
            imported(tmp_path, **{key: tmp_path / "intervals.csv"})
        assert (tmp_path / "intervals.csv").read_text() == INTERVALS


def test_damaged_cells_end_in_picks_or_a_refusal(tmp_path):
    rng = np.random.default_rng(0)
    junk = ["", "0", "-1", "1e308", "x", "-999", "H1", "A", "12", "3 ft", "=1"]
    tables = [
        (COLLARS, INTERVALS, "Hole,At,Azi,Dip\nH1,0,10,-70\nH1,30,20,-60", "Hole,From,To,Ash,RD\nH1,10,12,9,1.4"),
        FORMS["one table"],
        FORMS["wide depths"],
    ]
    for trial in range(150):
        damaged = [
            text
            and "\n".join(
                ",".join(rng.choice(junk) if rng.random() < (0.15 if i else 0.04) else cell for cell in line.split(","))
                for i, line in enumerate(text.splitlines())
            )
            for text in tables[trial % 3]
        ]
        try:
            rows = imported(tmp_path, *damaged, MAX_PARTING=[None, 0, 1e6, 0.2][trial % 4]).rows()
            message = ""
        except QgsProcessingException as error:
            rows = []
            message = str(error)
        assert "Traceback" not in message, damaged
        for row in rows:
            assert (row["thickness"] is not None) == (row["status"] in ("intersected", "partial", "absent")), damaged
            assert (row["thickness"] or 0) >= 0


def check_against(result, plies, collars):
    """``plies`` has the top and base of each, by hole and seam."""
    found = {key: row for key, row in picks(result).items() if row["thickness"]}
    assert found.keys() == plies.keys()
    for (hole, seam), own in plies.items():
        tops, bases = np.transpose(own)
        expected = collars[hole] - tops.min(), collars[hole] - bases.max(), np.sum(bases - tops)
        assert [found[hole, seam][key] for key in ("roof", "floor", "thickness")] == pytest.approx(expected, abs=1e-6)


def test_ararangua_as_published():
    book = ogr.Open(str(path := shared("data/ararangua.xlsx")))
    plies = defaultdict(list)
    for row in book.GetLayerByName("Lito"):
        if row["Layer"] not in (None, "", "Não Consta"):
            plies[row["Hole ID"], row["Layer"]].append((row["From"], row["To"]))
    result = run("importlogs", COLLARS=path)
    check_against(result, plies, {row["Hole ID"]: row["Z"] for row in book.GetLayerByName("Collar")})
    assert result["SEAM_ORDER"].startswith("Barro Branco;A;B;Ponte Alta;Bonito")
    assert result["SEAM_ORDER"].endswith("Pré-Bonito Superior;Pré-Bonito Inferior;C")
    assert "Bonito Superior and Bonito" in result.warnings


def test_kimberlina_as_published():
    with (path := shared("data/kimberlina.csv")).open() as file:
        rows = list(csv.DictReader(file))
    plies = {(r["name"], r["formation"]): [(float(r["top"]), float(r["base"]))] for r in rows if r["formation"]}
    result = run("importlogs", COLLARS=path)
    check_against(result, plies, {row["name"]: float(row["altitude"]) for row in rows})
    assert result["SEAM_ORDER"].startswith("topo;etchegoin;macoma;chanac")
    assert result["SEAM_ORDER"].endswith("cretaceous;basement")
    assert "KCL12 row 6" in result.warnings


def test_the_example_logs_give_back_their_seams(tmp_path):
    files = {kind: tmp_path / f"{kind}.csv" for kind in ("COLLARS", "INTERVALS", "SAMPLES")}
    outputs = {f"OUTPUT_{kind}": path for kind, path in files.items()} | {"OUTPUT_TRUTH": tmp_path / "truth.tif"}
    example = run("exampledata", SEAMS=4, HOLES=600, SCALE=0.5, OUTPUT_VOLUMES="memory:", **outputs)
    assert sum(row["volume_m3"] for row in example.rows("OUTPUT_VOLUMES")) == pytest.approx(example["TRUE_VOLUME"])
    result = run("importlogs", CRS=UTM, LITHOLOGIES="coal", **files)
    field = seam_field(4, 600, 0.5, 1)
    assert not result.warnings
    strata = field.at_holes
    tally = Counter()
    for place, row in enumerate(result.rows()):
        hole, seam = divmod(place, 4)
        true = strata.thickness[seam, hole]
        status = row["status"]
        top = strata.ground[hole] - strata.roof[seam, hole]
        base = strata.ground[hole] - strata.floor[seam, hole]
        is_right = {
            "intersected": abs((row["thickness"] or 0) - true) < 0.03,
            "absent": true < 0.02,
            "partial": top < 0.01 or base > field.total_depth[hole] - 0.01,
            "not reached": top > field.total_depth[hole] - 0.01 or true < 0.02,
            "above collar": base < 0.01,
        }.get(status, False)
        tally[status, is_right] += 1
    assert tally.pop(("unknown", False)) < 0.02 * result["PICKS"]
    assert {status for status, _ in tally} == {"intersected", "absent", "partial", "not reached", "above collar"}
    # A missing seam's level is estimated, so near the collar or the end of a hole its status may be wrong.
    wrong = {status: count for (status, is_right), count in tally.items() if not is_right}
    assert wrong.keys() <= {"not reached", "above collar"}
    assert sum(wrong.values()) < 0.005 * result["PICKS"]
