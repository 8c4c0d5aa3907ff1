import numpy as np
import pytest
from scipy import stats

from isopach.engine import Prediction
from isopach.engine.validation.measures import measures


def test_mae_rmse_correlations_coverage_and_interval_score_of_a_worked_example():
    observed = np.array([0.0, 2, 4, 4, 9])
    mean = np.array([1.0, 1, 4, 7, np.nan])
    computed = measures(
        observed, Prediction({"mean": mean, "std": mean * 0, "lower": mean - 2, "upper": mean + 2}, 0.9)
    )
    expected = {
        "n": 4,
        "me": 0.75,
        "mae": 1.25,
        "mare": 1.25 / 3,
        "rmse": 2.75**0.5,
        "rmsre": (0.8125 / 3) ** 0.5,
        "maxae": 3,
    }
    expected |= {
        "pearson": stats.pearsonr(observed[:4], mean[:4])[0],
        "spearman": stats.spearmanr(observed[:4], mean[:4])[0],
    }
    assert computed == pytest.approx(expected | {"coverage": 0.75, "interval_width": 4, "interval_score": 4 + 20 / 4})
