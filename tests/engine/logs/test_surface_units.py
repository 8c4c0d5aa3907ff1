import numpy as np
import pytest

from isopach.engine.errors import InputError

GROUND = 100 + np.random.default_rng(0).uniform(0, 12, 25)
COLLARS = "Hole,X,Y,Z,TD\n" + "".join(f"H{i},{i % 5}00,{i // 5}00,{z},60\n" for i, z in enumerate(GROUND))


def statuses_at_collar(import_logs, tops, bases, **settings):
    rows = [f"H{i},{top},{base},A\n" for i, (top, base) in enumerate(zip(tops, bases, strict=True))]
    picks = import_logs("Hole,From,To,Seam\n" + "".join(rows), COLLARS, **settings).picks
    return {pick["status"] for pick in picks.values() if pick["depth"] == 0}


def test_a_level_seam_that_crops_out_in_most_holes_stays_partial(import_logs):
    tops = np.maximum(GROUND - 109, 0)
    assert 0.5 < np.mean(tops == 0) < 0.9
    assert statuses_at_collar(import_logs, tops, GROUND - 95) == {"partial"}
    assert statuses_at_collar(import_logs, tops, GROUND - 95, surface_units=("a",)) == {"intersected"}


def test_a_raised_bog_on_a_level_floor_is_intersected(import_logs):
    assert statuses_at_collar(import_logs, np.zeros(25), GROUND - 99) == {"intersected"}
    assert statuses_at_collar(import_logs, np.zeros(25), GROUND - 99, surface_units=("none",)) == {"partial"}


def test_a_unit_whose_floor_follows_the_ground_is_intersected_where_its_cover_is_missing(import_logs):
    tops = np.where(np.arange(25) < 3, 0, 6)
    assert statuses_at_collar(import_logs, tops, np.full(25, 15)) == {"intersected"}


def test_an_unknown_name_is_refused(import_logs):
    with pytest.raises(InputError, match='SURFACE_UNITS has "Peat"'):
        import_logs(surface_units=("Peat",))


def test_a_formation_lies_at_the_surface_though_its_plies_are_deep(import_logs):
    beds = ("0,10,Drift,sand", "10,13,Drift,clay", "13,60,Granite,rock")
    rows = [f"{hole},{bed}" for hole in ("H1", "H2", "H3") for bed in beds]
    picks = import_logs("\n".join(["Hole,From,To,Formation,Lithology", *rows]), lithologies=("clay",)).picks
    assert [(pick["status"], pick["thickness"]) for pick in picks.values()] == [("intersected", 3)] * 3
