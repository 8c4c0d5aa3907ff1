import numpy as np
import pytest
from textbook import Recorder

from isopach.engine.logs.spelling import report_excluded_lithologies, warn_of_similar_seam_names


@pytest.mark.parametrize(("holes", "warning_count"), [([0, 1], 1), ([0, 0], 0)])
def test_similar_seam_names_draw_a_warning_unless_a_hole_has_both(holes, warning_count):
    monitor = Recorder()
    warn_of_similar_seam_names(["B-1", "b1"], np.array([0, 1]), np.array(holes), monitor)
    assert len(monitor.warnings) == warning_count


def test_excluded_lithologies_that_resemble_a_wanted_one_draw_a_warning():
    monitor = Recorder()
    report_excluded_lithologies(["Caol", "shaly coal", "sand"], np.array([0, 1, 1, 2]), ["coal"], monitor)
    assert ': "shaly coal" (2), "Caol" (1). ' in monitor.warnings[0]
    assert monitor.notes[0].endswith(': "sand" (1).')
