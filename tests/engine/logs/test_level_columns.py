import pytest

from isopach.engine import InputError

LAYERS = ((0.5, 3, "peat"), (1.2, 3, "peat"), (0.3, 5, "peat"), (2.0, 5, "clay"))
"""Thickness, degree of humification and material."""


@pytest.mark.parametrize(("name", "is_base"), [("UPPER_SAMP_DEPTH", False), ("LOWER_SAMP_DEPTH", True)])
def test_a_level_and_a_thickness_are_found_by_their_chain(import_logs, name, is_base):
    rows = [f"Hole,{name},SAMP_THICK,VON_POST,Material"]
    for hole in ("H1", "H2", "H3"):
        top = 0
        for thickness, humification, material in LAYERS:
            rows.append(f"{hole},{top + is_base * thickness:.1f},{thickness},{humification},{material}")
            top += thickness
    pick = import_logs("\n".join(rows), lithologies=("peat",)).picks["H2", "peat"]
    assert (pick["roof"], pick["thickness"]) == pytest.approx((110, 2))


def test_classes_that_recur_in_a_hole_are_no_tops(import_logs):
    rows = [f"{hole},{humification},{material}" for hole in ("H1", "H2") for _, humification, material in LAYERS]
    with pytest.raises(InputError, match="no columns are named like a top"):
        import_logs("\n".join(["Hole,VON_POST,Material", *rows]), lithologies=("peat",))


def sampled_log(samples_a_unit):
    units = [unit for unit in "ABC" for _ in range(samples_a_unit)]
    rows = [f"{hole},{20 + step / 4},{unit}" for hole in ("H1", "H2") for step, unit in enumerate(units)]
    return "\n".join(["Well,Depth,Formation", *rows])


def test_each_sample_of_an_evenly_sampled_log_is_a_top(import_logs):
    result = import_logs(sampled_log(12))
    assert (result.picks["H1", "B"]["roof"], result.picks["H1", "B"]["thickness"]) == (77, 3)
    assert "out by one step at most" in result.warnings


def test_even_steps_do_not_settle_a_depth_with_a_row_for_each_unit(import_logs):
    with pytest.raises(InputError, match="could be the top or the base"):
        import_logs(sampled_log(1))


def test_a_lone_z_is_said_to_be_either_tops_or_bases(import_logs):
    units = [(90, "Sand"), (88, "Clay"), (81, "Rock")]
    rows = [f"H{hole},{100 * hole},{30 * hole**2},{z},{name}" for hole in (1, 2, 3) for z, name in units]
    table = "\n".join(["Hole,X,Y,Z,formation", *rows])
    as_tops = import_logs(None, table)
    assert as_tops.picks["H1", "Clay"]["thickness"] == 7
    assert 'If the points are bases, set BASE_FIELD to "Z"' in as_tops.warnings
    assert import_logs(None, table, columns={"base": "Z"}).picks["H1", "Clay"]["thickness"] == 2
    assert "could be the base" not in import_logs(None, table, columns={"top": "Z"}).warnings
