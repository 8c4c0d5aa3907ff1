import numpy as np
import pytest
from textbook import scattered

from isopach.engine import HOS, SLI, InputError, OrdinaryKriging
from isopach.engine.validation import splits
from isopach.engine.validation.comparison import compare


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
