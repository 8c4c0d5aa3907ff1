"""Three synthetic holes have clay, then 2, 3 and 4 m of gravel, then rock."""

import pytest

COLLARS = "Hole,X,Y,Z\nH1,0,0,100\nH2,400,0,110\nH3,0,400,105"
PLACES = COLLARS.splitlines()[1:]
BASES = [(1, 3, 9), (2, 5, 9), (3, 7, 9)]
ROCKS = ("clay", "gravel", "rock")


def intervals_of(hole):
    return list(zip((0, *BASES[hole]), BASES[hole], ROCKS, strict=False))


def check_gravel(result):
    assert [(pick["roof"], pick["thickness"]) for pick in result.picks.values()] == [(99, 2), (108, 3), (102, 4)]


@pytest.mark.parametrize(
    ("group", "cells"),
    [
        ("From{0},To{0},Lith{0}", "{0},{1},{2}"),
        ("PROF_{0},LITH_{0}", "{1},{2}"),
        ("Layer {0} material,Layer {0} thickness", "{2},{3}"),
    ],
)
def test_a_group_of_columns_for_each_layer(import_logs, group, cells):
    lines = ["Hole,X,Y,Z," + ",".join(group.format(layer) for layer in (1, 2, 3, 4))]
    for hole, place in enumerate(PLACES):
        layers = [cells.format(top, base, rock, base - top) for top, base, rock in intervals_of(hole)]
        lines.append(",".join([place, *layers]))
    check_gravel(import_logs(None, "\n".join(lines), lithologies=("gravel",)))


def test_holes_side_by_side(import_logs):
    lines = [",".join(["Hole,From,To,Rock"] * 3)]
    for layer in range(3):
        lines.append(",".join("H{},{},{},{}".format(hole + 1, *intervals_of(hole)[layer]) for hole in range(3)))
    check_gravel(import_logs("\n".join(lines), COLLARS, lithologies=("gravel",)))


def long_rows(form):
    return "".join(form.format(hole + 1, *interval) for hole in range(3) for interval in intervals_of(hole))


def test_numbered_columns_of_one_interval_stay_as_they_are(import_logs):
    logs = "Hole,Depth1,Depth2,Lith1,Lith2\n" + long_rows("H{},{},{},{},silt\n")
    check_gravel(import_logs(logs, COLLARS, lithologies=("gravel",)))


def test_tables_one_below_the_other(import_logs):
    text = f"Collars\n{COLLARS}\n\nGeology\nHole,From,To,Rock\n" + long_rows("H{},{},{},{}\n")
    result = import_logs(None, text, lithologies=("gravel",))
    check_gravel(result)
    assert not result.warnings


def test_groups_go_by_their_numbers_and_not_by_their_places(import_logs):
    rows = [f"{place},rock,gravel,clay,{c - b},{b - a},{a}" for place, (a, b, c) in zip(PLACES, BASES, strict=True)]
    text = "\n".join(["Hole,X,Y,Z,Lith3,Lith2,Lith1,Thick3,Thick2,Thick1", *rows])
    check_gravel(import_logs(None, text, lithologies=("gravel",)))
