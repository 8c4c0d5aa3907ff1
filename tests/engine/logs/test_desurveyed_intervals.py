import pytest


def table(vertical_share, sideways_share):
    """Synthetic straight holes, sampled every 0.5 m from 100 to 110 m, with ore from 102 to 106 m."""
    rows = ["holeid,from,to,X,Y,Z,Lithology,length"]
    for hole in range(3):
        for step in range(20):
            top = 100 + step / 2
            middle = top + 0.25
            x = 1000 * hole + sideways_share * middle
            z = 300 + hole - vertical_share * middle
            rock = "ore" if 102 <= top < 106 else "waste"
            rows.append(f"H{hole},{top},{top + 0.5},{x:.3f},{500 * hole**2},{z:.3f},{rock},0.5")
    return "\n".join(rows)


@pytest.mark.parametrize(("vertical_share", "sideways_share"), [(0.8, 0.6), (0.6, 0.8)])
def test_the_points_of_the_middles_give_vertical_thicknesses_and_roofs(import_logs, vertical_share, sideways_share):
    result = import_logs(None, table(vertical_share, sideways_share), lithologies=("ore",))
    for hole in range(3):
        pick = result.picks[f"H{hole}", "ore"]
        assert pick["status"] == "intersected"
        assert pick["thickness"] == pytest.approx(4 * vertical_share)
        assert pick["roof"] == pytest.approx(300 + hole - 102 * vertical_share)


def test_points_that_do_not_fit_the_depths_are_not_taken_for_middles(import_logs):
    result = import_logs(None, table(0.3, 0.3), lithologies=("ore",))
    assert result.picks["H0", "ore"]["thickness"] == 4
    assert "Another collar elevation" in result.warnings


def test_equal_intervals_of_vertical_holes_do_not_show_which_point_has_the_elevation(import_logs):
    result = import_logs(None, table(1, 0), lithologies=("ore",))
    assert result.picks["H0", "ore"]["thickness"] == 4
    assert "roofs and floors are out by up to 0.5" in result.warnings
