import numpy as np
import pytest

from isopach.engine.simulation.declustering import cell_declustering_weights


def test_cell_declustering_undoes_preferential_drilling():
    random = np.random.default_rng(0)
    points = np.vstack([random.uniform(0, 1000, (300, 2)), random.uniform(800, 950, (700, 2))])
    assert points[:, 0].mean() > 740
    assert cell_declustering_weights(points) @ points[:, 0] == pytest.approx(500, abs=30)
