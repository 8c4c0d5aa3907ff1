"""Cells with no bounded hole among their neighbours are spared the correction, which changes nothing."""

import numpy as np
import pytest

from isopach.engine import SLI, Bounds, Controls, Grid, OrdinaryKriging
from isopach.engine.controls.model import controlled
from isopach.engine.controls.residual_model import ResidualModel


@pytest.mark.parametrize("method", [OrdinaryKriging, SLI])
def test_the_map_equals_one_that_is_corrected_everywhere(method, monkeypatch):
    rng = np.random.default_rng(2)
    grid = Grid(0, 1000, 10, 10, 100, 100)
    points = np.vstack([grid.centres()[[1234, 7777]], rng.uniform(0, 1000, (400, 2))])
    values = 3 + np.sin(points[:, 0] / 90) + np.cos(points[:, 1] / 120) + rng.normal(0, 0.1, len(points))
    estimator = controlled(method(), Controls(bounds=Bounds(points[:6], values[:6], np.inf)), "none")
    estimator.fit(points, values)
    rows_near_bounds = ResidualModel.rows_near_bounds
    shares = []

    def recorded(model, targets):
        rows = rows_near_bounds(model, targets)
        shares.append(len(rows) / len(targets))
        return rows

    monkeypatch.setattr(ResidualModel, "rows_near_bounds", recorded)
    spared = estimator.predict_grid(grid)
    monkeypatch.setattr(ResidualModel, "rows_near_bounds", lambda model, targets: np.arange(len(targets)))
    everywhere = estimator.predict_grid(grid)

    assert 0 < shares[-1] < 0.6
    for name, layer in everywhere.layers.items():
        np.testing.assert_allclose(spared[name], layer, rtol=1e-12, err_msg=name)
