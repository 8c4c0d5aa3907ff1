"""The same synthetic logs under many names, and under none, give the same picks."""

import numpy as np
import pytest

from isopach.engine import InputError

ROCKS = ("clay", "peat", "sand")


def logs(seed=0):
    """Rows of id, x, y, collar, total depth, top, base and rock, and the roof and thickness of each hole's peat."""
    rng = np.random.default_rng(seed)
    rows = []
    peat = {}
    for number in range(8):
        x, y, collar = np.round(rng.uniform([500000, 5800000, 20], [501000, 5801000, 30]), 1).tolist()
        levels = [0, *np.round(np.cumsum(rng.uniform(0.5, 3, 3)), 2).tolist()]
        rows += [[f"K{number}", x, y, collar, levels[-1], *levels[i : i + 2], rock] for i, rock in enumerate(ROCKS)]
        peat[f"K{number}"] = pytest.approx((collar - levels[1], levels[2] - levels[1]))
    return rows, peat


def text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def peat_of(result):
    return {hole: (pick["roof"], pick["thickness"]) for (hole, seam), pick in result.picks.items() if seam == "peat"}


@pytest.mark.parametrize(
    "header",
    [
        "LOCA_ID,LOCA_NATE,LOCA_NATN,LOCA_GL,LOCA_FDEP,GEOL_TOP,GEOL_BASE,GEOL_LEG",
        "SiteName,ECOORD,NCOORD,LandSurfElev,BoreDepth,BEGDEPTH,ENDDEPTH,MajorLithCode",
        "Aufschluss,X_ETRS89,Y_ETRS89,ANSATZHOEHE_NN,Endteufe,OBERE_TIEFE,UNTERE_TIEFE,Hauptgemengteil",
        "Boring,X_RD,Y_RD,Maaiveld,Einddiepte,Bovenkant laag,Onderkant laag,Grondsoort",
        "N° sondage,X Lambert,Y Lambert,Cote TN,Profondeur totale,Prof. début,Prof. fin,Lithologie",
        "Sondaggio,Est,Nord,Quota,Profondità totale,Da,A,Litologia",
        "Borhull,Øst,Nord,Terrenghøyde,Total dybde,Fra,Til,Jordart",
        "Otwór,Wschód,Północ,Rzędna terenu,Głębokość otworu,Strop,Spąg,Litologia",
        "Скважина,Восток,Север,Отметка устья,Глубина скважины,От,До,Порода",
        "Titik bor,Timur,Utara,Elevasi,Kedalaman total,Dari,Sampai,Litologi",
        "钻孔编号,X坐标,Y坐标,孔口标高,孔深,层顶深度,层底深度,岩性",
        "qa,x,y,z,qb,qc,qd,qe",
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_any_language_and_any_order_of_columns_gives_the_same_picks(import_logs, header, seed):
    rows, peat = logs(seed)
    order = np.random.default_rng(seed).permutation(8)
    table = [[row[i] for i in order] for row in [header.split(","), *rows]]
    result = import_logs(None, text(",".join(table[0]), table[1:]), lithologies=("peat",))
    assert peat_of(result) == peat


def test_tables_are_joined_by_the_columns_that_match(import_logs):
    rows, peat = logs()
    collars = text("No,qa,x,y,z", [[number, *row[:4]] for number, row in enumerate(rows[::3], 1)])
    intervals = text("No,qb,From,To,Rock", [[i % 3 + 1, row[0], *row[5:]] for i, row in enumerate(rows)])
    assert peat_of(import_logs(intervals, collars, lithologies=("peat",))) == peat


def test_a_row_number_called_id_is_not_the_hole(import_logs):
    rows, peat = logs()
    table = text("id,nr,x,y,z,td,from,to,rock", [[number, *row] for number, row in enumerate(rows)])
    assert peat_of(import_logs(None, table, lithologies=("peat",))) == peat


def test_with_no_id_a_place_is_a_hole(import_logs):
    rows, peat = logs()
    result = import_logs(None, text("x,y,z,td,from,to,rock", [row[1:] for row in rows]), lithologies=("peat",))
    assert list(peat_of(result).values()) == list(peat.values())
    assert "same coordinates are taken as one hole" in result.warnings


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Tiefe", lambda top, base: [top]),
        ("Tiefe", lambda top, base: [base]),
        ("Depth,Thickness", lambda top, base: [base, round(base - top, 2)]),
        ("Thickness", lambda top, base: [round(base - top, 2)]),
        ("qa,qb,qc,qd", lambda top, base: [round(50 - top, 2), round(50 - base, 2), top, base]),
    ],
)
def test_levels_are_told_by_how_they_chain(import_logs, header, cells):
    rows, peat = logs()
    table = text(f"hole,x,y,z,td,{header},rock", [[*row[:5], *cells(*row[5:7]), row[7]] for row in rows])
    assert peat_of(import_logs(None, table, lithologies=("peat",))) == peat


def test_a_log_from_the_bottom_up_is_not_taken_for_elevations(import_logs):
    rows, peat = logs()
    assert peat_of(import_logs(None, text("hole,x,y,z,td,qa,qb,rock", rows[::-1]), lithologies=("peat",))) == peat


def test_two_chains_that_differ_are_refused(import_logs):
    rows = [[*row, 2 * row[5], 2 * row[6]] for row in logs()[0]]
    with pytest.raises(InputError, match=r"could each be the top and the base\. Set TOP_FIELD"):
        import_logs(None, text("hole,x,y,z,td,qa,qb,rock,qc,qd", rows), lithologies=("peat",))


def test_a_depth_that_nothing_places_is_refused(import_logs):
    rows = [[*row[:4], row[6], row[7]] for row in logs()[0]]
    with pytest.raises(InputError, match='"Глубина" could be the top or the base'):
        import_logs(None, text("hole,x,y,z,Глубина,formation", rows), seams=("peat",))


def test_tops_that_are_points_give_their_own_elevations(import_logs):
    rows, peat = logs()
    tops = [[hole, rock, x + top, y, round(z - top, 2), top] for hole, x, y, z, _, top, _, rock in rows]
    result = import_logs(None, text("Well,Surface,X,Y,Z,MD", tops))
    assert peat_of(result) == peat


def test_a_column_of_units_is_obeyed(import_logs):
    rows = [[*row, "ft"] for row in logs()[0]]
    result = import_logs(None, text("hole,x,y,z,td,from,to,rock,unit", rows), lithologies=("peat",))
    assert result.picks["K0", "peat"]["thickness"] == pytest.approx(0.3048 * (rows[1][6] - rows[1][5]))
    rows[0][-1] = "m"
    with pytest.raises(InputError, match="has both metres"):
        import_logs(None, text("hole,x,y,z,td,from,to,rock,unit", rows), lithologies=("peat",))


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda i, row: [f"R{i}", row[1] + 100 * i, *row[2:]], "became a hole of its own"),
        (lambda i, row: [*row[:5], row[5], "", row[7]] if i else [*row[:5], 1, 0, row[7]], "Every pick is unknown"),
        (lambda i, row: [*row[:4], *(100 * level for level in row[4:7]), row[7]], "hard to believe for peat"),
    ],
)
def test_an_outcome_that_makes_no_sense_is_no_quiet_success(import_logs, change, warning):
    rows = logs()[0]
    header = "hole,x,y,z,td,from,to,seam"
    assert warning not in import_logs(None, text(header, rows)).warnings
    assert warning in import_logs(None, text(header, [change(i, row) for i, row in enumerate(rows)])).warnings


def test_a_level_that_is_dropped_is_named(import_logs):
    table = text("hole,x,y,z,td,top,base recovered,seam", logs()[0])
    assert '"base recovered" may describe the intervals' in import_logs(None, table).warnings


@pytest.mark.parametrize("seams", [(), ("peat",)])
def test_columns_named_only_after_units_are_tops_if_they_keep_their_order(import_logs, seams):
    rows, peat = logs()
    wide = [[*row[:5], 1990 + i, row[6] / 2, row[6], rows[i + 1][6]] for i, row in enumerate(rows) if i % 3 == 0]
    result = import_logs(None, text("well,x,y,z,td,year,clay,peat,sand", wide), seams=seams)
    assert peat_of(result) == peat
    assert "each taken as a unit's top" in result.warnings


def test_such_columns_in_no_order_are_thicknesses_if_the_user_names_them(import_logs):
    table = "hole,x,y,z,A,B\nH1,0,0,9,1,2\nH2,9,0,9,3,1\nH3,0,9,9,2,2.5"
    with pytest.raises(InputError, match="no intervals"):
        import_logs(None, table)
    assert [pick["thickness"] for pick in import_logs(None, table, seams=("A", "B")).picks.values()][:3] == [1, 2, 3]


def test_a_name_that_several_sites_use_gives_way_to_the_archives_key(import_logs):
    rows, peat = logs()
    table = text("Borehole,Key,x,y,z,td,from,to,rock", [[f"B{i // 3 % 2}", *row] for i, row in enumerate(rows)])
    assert peat_of(import_logs(None, table, lithologies=("peat",))) == peat


def test_of_two_columns_of_lithologies_the_fuller_is_taken_and_the_other_named(import_logs):
    rows, peat = logs()
    table = text("hole,x,y,z,td,from,to,GALithType,MajorRockCode", [[*row, ""] for row in rows]) + "peat"
    result = import_logs(None, table, lithologies=("peat",))
    assert peat_of(result) == peat
    assert '"MajorRockCode" in 1' in result.warnings


def test_lone_tops_below_zero_are_questioned(import_logs):
    result = import_logs("Hole,Top,Thickness,Seam\nH1,-10,2,A", "Hole,X,Y,Z\nH1,0,0,100")
    assert "110 m below the collar, and as depths with a minus sign 10 m" in result.warnings


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("z,Depth", lambda z, top, base: [z, f"{top} - {base}"]),
        ("from,to,Top elevation", lambda z, top, base: [top, base, round(z - top, 2)]),
        ("from,to,z", lambda z, top, base: [top, base, round(z - (top + base) / 2, 3)]),
        ("z,MD,TVD", lambda z, top, base: [z, 2 * top, top]),
    ],
)
def test_levels_and_collars_that_are_only_implied(import_logs, header, cells):
    rows, peat = logs()
    table = text(f"hole,x,y,{header},seam", [[*row[:3], *cells(row[3], *row[5:7]), row[7]] for row in rows])
    assert peat_of(import_logs(None, table)) == peat


def test_vertical_depths_that_are_not_used_are_named(import_logs):
    rows = logs()[0]
    for stretch in (1, 2):
        table = text("hole,x,y,Top MD,TVDSS,seam", [[*row[:3], stretch * row[5], row[5] - 9, row[7]] for row in rows])
        warnings = import_logs(None, table, columns={"top": "Top MD"}).warnings
        assert ("The holes are not vertical" in warnings) == (stretch == 2)


@pytest.mark.parametrize("header", ["Overburden thickness,Gravel thickness", "Abraum (m),Mächtigkeit"])
def test_the_overburden_of_a_lone_seam_is_its_depth(import_logs, header):
    (pick,) = import_logs(None, f"hole,x,y,z,{header}\nH1,0,0,100,60,3").picks.values()
    assert (pick["roof"], pick["floor"]) == (40, 37)


def test_the_secondary_lithology_gives_way(import_logs):
    rows, peat = logs()
    table = text("hole,x,y,z,td,from,to,lith_prim,lith_sec", [[*row, "peat"] for row in rows])
    assert peat_of(import_logs(None, table, lithologies=("peat",))) == peat


def test_renamed_and_damaged_tables_end_in_picks_or_a_refusal(import_logs):
    rng = np.random.default_rng(0)
    names = ["", "nr", "qa", "Tiefe", "MD", "TVD", "Mächtigkeit", "Top A", "Well", "Unit", "Overburden", "UTM_E", "Z"]
    junk = ["", "0", "-1", "1e308", "x", "1-2", "K1", "peat", "3 ft", "1,5"]
    for trial in range(120):
        usual = ["hole", "x", "y", "z", "td", "from", "to", "seam"]
        header = [rng.choice(names) if name not in "xy" and rng.random() < 0.4 else name for name in usual]
        rows = logs()[0][:: 1 + trial % 3][: rng.integers(1, 30)]
        rows = [[f'"{rng.choice(junk)}"' if rng.random() < 0.04 else cell for cell in row] for row in rows]
        table = text(",".join(header), rows)
        try:
            result = import_logs(table if trial % 2 else None, table, lithologies=("peat",) if trial % 5 == 0 else ())
        except InputError:
            continue
        assert all(not (pick["thickness"] or 0) < 0 for pick in result.picks.values()), table


def test_depths_in_round_centimetres_are_questioned(import_logs):
    rows = [[*row[:4], *(10 * round(10 * level) for level in row[4:7]), row[7][0]] for row in logs()[0]]
    assert "multiples of five" in import_logs(None, text("hole,x,y,z,td,from,to,seam", rows)).warnings
    assert "multiples of five" not in import_logs(None, text("hole,x,y,z,td,from (cm),to,seam", rows)).warnings


@pytest.mark.parametrize("dip", [60, 90])
def test_dips_beside_the_intervals_are_not_dropped_in_silence(import_logs, dip):
    result = import_logs(f"Hole,From,To,Seam,Az,Dip\nH1,10,12,A,0,{dip}")
    assert ("give that table as SURVEYS" in result.warnings) == (dip == 60)


def test_state_plane_coordinates_and_the_ground_on_a_dated_datum(import_logs):
    header = "Hole,NORTHING - STATE PLANE,EASTING - STATE PLANE,ELEV - AMSL,ELEV - GRND - NAVD88"
    result = import_logs(collars=f"{header}\nH1,7,1,,100\nH2,8,2,,110\nH3,9,4,,105\nH4,5,5,99,")
    assert result.picks["H1", "A"]["roof"] == 90
    assert result.points[0, 0].tolist() == [1, 7]
    assert "No hole has both" in result.warnings


def test_a_table_with_no_header_whose_ids_repeat_is_of_tops(import_logs):
    tops = ((50, 1), (45, 2), (37, 3))
    rows = [f"w{hole} {1000 * hole} {70 * hole**2} {z + hole} {unit}" for hole in range(4) for z, unit in tops]
    result = import_logs(None, "\n".join(rows))
    assert (result.picks["w2", "2"]["roof"], result.picks["w2", "2"]["thickness"]) == (47, 8)
    assert "has no header" in result.warnings


def test_levels_that_follow_a_start_may_be_tops_or_bases(import_logs):
    rows = [f"W{hole},{1000 * hole},{70 * hole**2},0,{10 + hole},{20 + hole},{30 + hole}" for hole in range(5)]
    with pytest.raises(InputError, match="could be the tops or the bases"):
        import_logs(None, "\n".join(["Name,x,y,Start,Sand1,Clay1,Sand2", *rows]))
    renamed = import_logs(None, "\n".join(["Name,x,y,Start,Sand1 base,Clay1 base,Sand2 base", *rows]))
    assert renamed.picks["W1", "Clay1"]["thickness"] == 10


def test_one_other_elevation_does_not_hide_a_run_of_tops(import_logs):
    rows = [f"W{hole},{1000 * hole},{70 * hole**2},{10 + hole},{20 + hole},{30 + hole},4" for hole in range(5)]
    result = import_logs(None, "\n".join(["Well,x,y,Olcese,Temblor,Vedder,elev_brine", *rows]))
    assert result.seams == ["Olcese", "Temblor", "Vedder"]
