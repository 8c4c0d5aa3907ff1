import numpy as np
import pytest
from textbook import Recorder

from isopach.engine.errors import InputError
from isopach.engine.seams.plies import PickPlies
from isopach.engine.seams.reading import Selection, read_picks
from isopach.engine.units import length_unit


def read(selection=None, **fields):
    """Reads seam A in three holes. A field is one value for all, or a list."""
    fields = {"hole_id": ["H1", "H2", "H3"], "seam": "A"} | fields
    columns = {name: cells if isinstance(cells, list) else [cells] * 3 for name, cells in fields.items()}
    monitor = Recorder()
    picks = read_picks(np.array([[0.0, 0], [100, 0], [0, 100]]), columns, selection or Selection(), monitor)
    return picks, "\n".join(monitor.warnings)


@pytest.mark.parametrize(
    ("selection", "fields"),
    [
        (None, {"Roof (ft)": 100, "thickness_ft": 10}),
        (None, {"roof": 100, "thickness_in": 120}),
        (None, {"roof": 100, "thickness": 10, "unit": "feet"}),
        (None, {"roof": 30.48, "thickness": 3.048, "unit": "CM"}),
        (Selection(unit=length_unit("ft")), {"roof": 100, "thickness": 10}),
        (Selection(unit=length_unit("ft")), {"roof_m": 30.48, "thickness": "10 ft"}),
    ],
)
def test_picks_in_feet_are_converted_once(selection, fields):
    picks, _ = read(selection, **fields)
    assert (picks.roof[0, 0], picks.thickness[0, 0]) == pytest.approx((30.48, 3.048))


def test_a_unit_that_is_taken_from_another_field_draws_a_warning():
    assert "PICK_UNIT" in read(roof=100, thickness_ft=10)[1]
    assert not read(roof_ft=100, thickness_ft=10)[1]


def test_picks_above_their_collar_are_named():
    _, warnings = read(collar=100, roof=[90, 100, 112], thickness=2)
    assert "1 of 3 picks lie above their own collar" in warnings
    assert "A in H3 (+12 m)" in warnings


def test_a_total_depth_is_not_taken_for_the_depth_of_each_roof():
    with pytest.raises(InputError, match="total depth"):
        read(hole_id="H1", seam=["A", "B", "C"], collar=100, depth=60, thickness=2)


@pytest.mark.parametrize("slip", [13.5, 0.135])
def test_a_slipped_density_is_named_and_left_out(slip):
    picks, warnings = read(roof=90, thickness=2, density=[1.35, slip, 2.4])
    np.testing.assert_equal(picks.quality["density"][:, 0], [1.35, np.nan, 2.4])
    assert f"A in H2 ({slip} t/m³)" in warnings


def test_plies_place_the_net_thickness_and_stale_ones_are_noticed():
    plies = ["0 to 1, 6 to 10 (3)", "0 to 1, 6 to 1", "0 to 2, 6 to 10"]
    picks, warnings = read(roof=90, thickness=4, parting=6, plies=plies)
    assert picks.plies.texts() == {(0, 0): "0 to 1, 6 to 10 (3)"}
    assert "A in H2, A in H3" in warnings


def test_plies_follow_their_seam_when_seams_are_sorted():
    picks, _ = read(
        hole_id="H1",
        seam=["C", "A", "B"],
        roof=[10, 90, 50],
        thickness=2,
        parting=[0, 1, 0],
        plies=[None, "0 to 1, 2 to 3", None],
    )
    assert picks.seams == ["A", "B", "C"]
    assert picks.plies.texts() == {(0, 0): "0 to 1, 2 to 3"}


def test_damaged_plies_never_raise_and_are_never_believed_unless_they_add_up():
    rng = np.random.default_rng(0)
    text = "0 to 1, 1.2 to 2; 5.7 to 6.6 (0.4)"
    assert PickPlies.from_texts({(0, 0): text}).texts() == {(0, 0): text}
    for _ in range(200):
        characters = list(text)
        characters[rng.integers(len(text))] = rng.choice(list("0159.,;() -e"))
        damaged = "".join(characters)[: rng.integers(10, 50)]
        picks, warnings = read(roof=90, thickness=2.2, parting=4.4, plies=[damaged, text, None])
        is_believed = 0 in picks.plies.hole
        assert is_believed == ("A in H1" not in warnings)
        assert picks.plies.net.sum() == pytest.approx(2.2 * (1 + is_believed), abs=0.025)


def test_a_direction_is_read_from_degrees_and_the_thickness_decides_the_length():
    picks, _ = read(
        roof=90, thickness=1, hole_dip=[-30, -30, None], hole_azim=[90, None, None], log_length=[2, 5, None]
    )
    np.testing.assert_allclose(
        picks.direction[:, 0], [[3**0.5 / 2, 0, 0.5], [np.nan, np.nan, 0.5], [0, 0, 1]], atol=1e-12
    )
    np.testing.assert_allclose(picks.logged_length[:, 0], [2, 2, 1])


def test_a_users_own_fields_named_plies_and_mined_are_left_alone():
    picks, warnings = read(roof=90, thickness=2, plies=3, mined="yes")
    assert (picks.plies, picks.mined, warnings) == (None, None, "")
