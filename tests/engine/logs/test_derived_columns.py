import pytest


@pytest.mark.parametrize("sign", [1, -1])
def test_well_tops_go_by_vertical_depths_and_subsea_levels_and_not_by_the_dips_of_beds(import_logs, sign):
    rows = ["WELL,PICKS,DEPTH,TVD,TVDSS,DIP,AZI,EASTING,NORTHING"]
    for well in range(4):
        # Each well is nearly level from B to C.
        for name, along, vertical, offset in (("A", 1100, 1000, 300), ("B", 1400, 1200, 500), ("C", 2400, 1210, 1490)):
            subsea = sign * (25 - vertical - well)
            rows.append(f"W{well},{name},{along},{vertical + well},{subsea},{along / 50},19,{offset},{5000 * well}")
    picks = import_logs(None, "\n".join(rows)).picks
    assert len(picks) == 12
    for well in range(4):
        assert (picks[f"W{well}", "A"]["roof"], picks[f"W{well}", "A"]["thickness"]) == (-975 - well, 200)
        assert (picks[f"W{well}", "B"]["roof"], picks[f"W{well}", "B"]["thickness"]) == (-1175 - well, 10)
