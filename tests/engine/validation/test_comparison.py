import numpy as np
import pytest
from scipy import stats
from textbook import scattered

from isopach.engine import HOS, SLI, InputError, OrdinaryKriging, Prediction
from isopach.engine.validation import splits
from isopach.engine.validation.comparison import compare
from isopach.engine.validation.measures import measures


def test_measures_of_a_worked_example():
    observed = np.array([0.0, 2, 4, 4, 9])
    mean = np.array([1.0, 1, 4, 7, np.nan])
    found = measures(observed, Prediction({"mean": mean, "std": mean * 0, "lower": mean - 2, "upper": mean + 2}, 0.9))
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
    assert found == pytest.approx(expected | {"coverage": 0.75, "interval_width": 4, "interval_score": 4 + 20 / 4})


def test_splits_are_seeded_partitions_and_blocks_stay_whole():
    points = scattered(200)[0]
    for make in (lambda seed: splits.k_fold(200, 7, seed), lambda seed: splits.spatial_blocks(points, 5, 200, seed)):
        np.testing.assert_array_equal(np.sort(np.concatenate(make(1))), np.arange(200))
        assert list(make(1)[0]) == list(make(1)[0]) != list(make(2)[0])
    blocks = [
        {tuple(b) for b in (points[held] - points.min(axis=0)) // 200}
        for held in splits.spatial_blocks(points, 5, 200, 1)
    ]
    assert sum(map(len, blocks)) == len(set.union(*blocks))
    assert [len(set(held)) for held in splits.leave_p_out(205, 0.1, 3, 0)] == [20] * 3
    with pytest.raises(InputError, match="fewer than three"):
        splits.k_fold(4, 2, 0)


def test_a_held_out_value_cannot_change_its_own_prediction():
    points, values = scattered()
    held = splits.k_fold(150, 3, 0)
    methods = {"SLI": SLI, "kriging": OrdinaryKriging, "HOS": HOS}
    changed = values.copy()
    changed[held[0][0]] += 5
    before, after = (compare(methods, points, data, held, calibration=False) for data in (values, changed))
    for name in methods:
        moved = before.outcomes[name].predicted.mean != after.outcomes[name].predicted.mean
        assert not moved[before.split == 0].any()
        assert moved.any()


def test_the_verdict_tells_a_real_lead_from_noise():
    methods = {
        "32": OrdinaryKriging,
        "31": lambda: OrdinaryKriging(max_neighbors=31),
        "1": lambda: OrdinaryKriging(max_neighbors=1),
    }
    comparison = compare(methods, *scattered(400))
    assert {comparison.best, *comparison.within_noise()} == {"32", "31"}
    assert "within noise" in comparison.verdict()


def test_repeats_must_be_merged_first():
    points, values = scattered()
    with pytest.raises(InputError, match="straddles"):
        compare({"SLI": SLI}, np.vstack([points, points[:1]]), np.append(values, 1))
