import numpy as np

from isopach.engine import Monitor
from isopach.engine.stats.autocorrelation import SIGNIFICANT_Z_SCORE, moran_z_score


def test_morans_i_tells_a_noisy_trend_from_pure_noise():
    random = np.random.default_rng(0)
    points = random.uniform(0, 1, (300, 2))
    noise = random.normal(size=300)
    assert moran_z_score(points, noise, Monitor()) < SIGNIFICANT_Z_SCORE
    assert moran_z_score(points, noise + 3 * points[:, 0], Monitor()) > SIGNIFICANT_Z_SCORE
