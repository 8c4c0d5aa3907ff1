import numpy as np
import pytest
from textbook import Recorder

from isopach.engine.files.sheets.measurements import Cleaning
from isopach.engine.space.frame import Frame
from isopach.engine.workflows.common.samples import read_raw_samples, to_samples


@pytest.mark.parametrize(("last_cell", "warning_count"), [(2.0, 1), (None, 2)])
def test_a_cell_of_text_is_warned_of_once(last_cell, warning_count):
    points = np.random.default_rng(0).uniform(0, 100, (6, 2))
    log = Recorder()
    raw = read_raw_samples(points, {"t": [1.0, 1.2, 1.5, 1.1, "n/a", last_cell]}, "holes", "t", 0, Cleaning(), log)
    to_samples(raw, Frame(), Cleaning(), log)
    assert len(log.warnings) == warning_count
    assert "n/a" in log.warnings[0]
