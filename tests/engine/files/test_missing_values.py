import numpy as np
import pytest
from public_data import JURA_METALS, jura, oise, sic, walker
from textbook import Recorder

from isopach.engine import InputError
from isopach.engine.files.missing_values import MissingCodeDetector, OutlierDetector


def warnings_of(detector, values, batches=1):
    for batch in np.array_split(np.asarray(values, float), batches):
        detector.add(batch)
    recorder = Recorder()
    detector.check("It", recorder)
    return recorder.warnings


def test_public_data_hold_no_missing_value_code_and_no_gross_outlier():
    sets = [oise(), sic("train"), walker("U"), walker("V"), *(jura("train", metal) for metal in JURA_METALS)]
    for _, values in sets:
        assert warnings_of(MissingCodeDetector(), values) == []
        assert warnings_of(OutlierDetector(), values) == []


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_code_or_gross_outlier_is_found_in_any_order_and_any_batches(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(1, 4, rng.integers(8, 2000))
    batches = rng.integers(1, 8)
    code = rng.choice([999, 9999, 99999.9, 32767, 1e21, 3.4e38]) * rng.choice([-1, 1])
    codes = [np.float32(code)] * rng.integers(1, 3000)
    with pytest.raises(InputError, match="MISSING_VALUE"):
        warnings_of(MissingCodeDetector(), rng.permutation([*values, *codes]), batches)
    (warning,) = warnings_of(OutlierDetector(), rng.permutation([*values, 215, 0, np.nan]), batches)
    assert "the value 215 1 time" in warning


def test_a_missing_value_code_that_could_be_a_value_only_gets_a_warning():
    assert "used as it is" in warnings_of(MissingCodeDetector(), [99, 2, 3, 4])[0]
    assert "used as it is" in warnings_of(MissingCodeDetector(), [999, 120, 300])[0]
    assert warnings_of(MissingCodeDetector(), [999, 700, 300]) == []
