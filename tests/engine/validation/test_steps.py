"""A spike against a step, on a dipping surface with a little noise."""

import numpy as np
import pytest

from isopach.engine import Variogram
from isopach.engine.validation.steps import spike_share

VARIOGRAM = Variogram.exponential(1, 2000, 0.1)


def neighbourhood(seed):
    random = np.random.default_rng(seed)
    points = np.vstack([[0, 0], random.uniform(-500, 500, (18, 2))])
    return points, points @ [0.1, -0.05] + random.normal(0, 0.3, 19)


@pytest.mark.parametrize("seed", range(5))
def test_a_step_explains_a_hole_on_its_edge_and_not_one_that_is_wrong_too(seed):
    points, levels = neighbourhood(seed)
    spike = 20.0 * (np.arange(19) == 0)
    step = 20.0 * (points @ [1, 0.4] > -1)
    assert spike_share(points, levels + spike, VARIOGRAM) == 1
    assert spike_share(points, levels + step, VARIOGRAM) < 0.01
    assert spike_share(points, levels + step + spike, VARIOGRAM) > 0.1
