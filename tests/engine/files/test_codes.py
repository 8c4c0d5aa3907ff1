import numpy as np
import pytest
from public_data import JURA_METALS, jura, oise, sic, walker
from textbook import Recorder

from isopach.engine import InputError
from isopach.engine.files.codes import CodeCensus, SizeCensus


def judged(census, values, parts=1):
    for part in np.array_split(np.asarray(values, float), parts):
        census.add(part)
    census.judge("It", said := Recorder())
    return said.warnings


def test_public_data_hold_no_code_and_no_slip():
    sets = [oise(), sic("train"), walker("U"), walker("V"), *(jura("train", metal) for metal in JURA_METALS)]
    assert [judged(CodeCensus(), values) + judged(SizeCensus(), values) for _, values in sets] == [[]] * len(sets)


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_code_or_slip_is_found_in_any_order_and_any_parts(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(1, 4, rng.integers(8, 2000))
    parts = rng.integers(1, 8)
    code = rng.choice([999, 9999, 99999.9, 32767, 1e21, 3.4e38]) * rng.choice([-1, 1])
    with pytest.raises(InputError, match="MISSING_VALUE"):
        judged(CodeCensus(), rng.permutation([*values, *[np.float32(code)] * rng.integers(1, 3000)]), parts)
    (warning,) = judged(SizeCensus(), rng.permutation([*values, 215, 0, np.nan]), parts)
    assert "the value 215 1 time(s)" in warning


def test_a_code_that_could_be_a_value_is_only_questioned():
    assert "used as it is" in judged(CodeCensus(), [99, 2, 3, 4])[0]
    assert "used as it is" in judged(CodeCensus(), [999, 120, 300])[0]
    assert judged(CodeCensus(), [999, 700, 300]) == []
