import re

import pytest

HEADER = "Well,Top,Depth_MD,Depth_tvdss,Easting,Northing"


def deviated_wells(top="Top {}", base="Base {}", sign=-1):
    """Chalk is 20 m thick and more, and twice as long along each well. A marker lies within it."""
    rows = [HEADER]
    for well in range(4):
        surfaces = [
            (top.format("Chalk"), 1000),
            ("Marker", 1005),
            (base.format("Chalk"), 1020 + well),
            (top.format("Sand"), 1100),
            (base.format("Sand"), 1107),
        ]
        for name, subsea in surfaces:
            rows.append(f"W{well},{name},{2 * subsea + well},{sign * subsea},{900 * well},{70 * well**2}")
    return "\n".join(rows)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("top", "base"), [("Top {}", "Base {}"), ("T {}", "B {}"), ("{}_top", "{}_BASE")])
def test_a_top_and_its_base_make_one_vertical_interval(import_logs, top, base, sign):
    picks = import_logs(None, deviated_wells(top, base, sign), seams=("Chalk", "Sand")).picks
    assert len(picks) == 8
    for well in range(4):
        assert (picks[f"W{well}", "Chalk"]["roof"], picks[f"W{well}", "Chalk"]["thickness"]) == (-1000, 20 + well)
        assert (picks[f"W{well}", "Sand"]["roof"], picks[f"W{well}", "Sand"]["thickness"]) == (-1100, 7)


@pytest.mark.parametrize("lost", ["W2,Base Chalk", "W2,Top Chalk"])
def test_a_surface_with_no_partner_gives_no_thickness(import_logs, lost):
    rows = [row for row in deviated_wells().splitlines() if not row.startswith(lost)]
    picks = import_logs(None, "\n".join(rows), seams=("Chalk", "Sand")).picks
    assert picks["W2", "Chalk"]["status"] == "unknown"
    assert picks["W3", "Chalk"]["thickness"] == 23


def test_a_subsea_level_of_zero_does_not_make_the_others_depths(import_logs):
    table = deviated_wells() + "\nW3,Top Fill,3,0,2700,630\nW3,Base Fill,13,-5,2700,630"
    assert import_logs(None, table).picks["W0", "Chalk"]["roof"] == -1000


def test_the_names_stay_as_written_where_the_user_names_their_column(import_logs):
    result = import_logs(None, deviated_wells(), columns={"seam": "Top"})
    assert result.picks["W0", "Top Chalk"]["thickness"] == 5


def test_units_whose_names_start_with_b_are_not_bases(import_logs):
    units = [("A Sand", 10), ("B Sand", 14), ("C Sand", 20)]
    rows = [f"H{hole},{name},{top}" for hole in (1, 2, 3) for name, top in units]
    assert import_logs("\n".join(["Hole,Formation,Top", *rows])).picks["H1", "B Sand"]["thickness"] == 6


def test_subsea_levels_that_cannot_be_read_are_named(import_logs):
    table = re.sub(r",-(\d+),", r",(\1),", deviated_wells())
    assert '"Depth_tvdss" has no plain numbers' in import_logs(None, table).warnings
    assert "no plain numbers" not in import_logs(None, deviated_wells()).warnings


def test_a_measured_depth_that_subsea_levels_replace_is_not_warned_of(import_logs):
    assert 'taken from "Depth_MD"' not in import_logs(None, deviated_wells()).warnings
    unreadable = re.sub(r",-(\d+),", r",(\1),", deviated_wells())
    assert 'taken from "Depth_MD"' in import_logs(None, unreadable).warnings
