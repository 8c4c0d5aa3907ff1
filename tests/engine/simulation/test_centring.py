import numpy as np
import pytest

from isopach.engine.simulation.centring import centring_factors, volume_ratio

IN_PLACE = np.random.default_rng(0).lognormal(5, 0.05, (500, 1))


def test_an_amount_that_is_a_power_of_the_volume_moves_by_that_power():
    amounts = IN_PLACE ** np.array([0.0, 1.0, 3.0])
    assert centring_factors(amounts, IN_PLACE, 0.9) == pytest.approx([1, 0.9, 0.9**3], rel=0.01)


def test_ground_with_few_of_the_holes_is_moved_less():
    assert [volume_ratio(81, 100, share) for share in (1, 0.5, 0)] == pytest.approx([0.81, 0.9, 1])


def test_an_empty_map_does_not_make_the_realisations_certain():
    assert centring_factors(IN_PLACE**3, IN_PLACE, volume_ratio(0, 100, 1)) == pytest.approx([0.5])
    assert volume_ratio(0, 0, 1) == 1


@pytest.mark.parametrize("in_place", [0 * IN_PLACE, -IN_PLACE, np.full((500, 1), 2.0)])
def test_what_has_no_volume_or_no_spread_is_left_alone(in_place):
    assert centring_factors(in_place, in_place, 1.5) == pytest.approx([1])
