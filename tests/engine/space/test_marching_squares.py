"""The stand-in for contourpy, against contourpy."""

import numpy as np
import pytest
from contourpy import contour_generator

from isopach.engine.space.marching_squares import marching_squares


def segments_of(lines):
    pairs = [
        pair for line in lines for pair in zip(line[:-1].round(9).tolist(), line[1:].round(9).tolist(), strict=True)
    ]
    return sorted(sorted(pair) for pair in pairs if pair[0] != pair[1])


@pytest.mark.parametrize("seed", range(6))
def test_noise_with_saddles_gaps_and_ties_has_the_segments_that_contourpy_finds(seed):
    random = np.random.default_rng(seed)
    cells = random.normal(size=(17, 23)).round(1 if seed % 2 else 6)
    cells[random.random(cells.shape) < 0.05] = np.nan
    reference = contour_generator(z=np.ma.masked_invalid(cells), corner_mask=False, line_type="Separate")
    for level in (-0.5, 0.013, 1.0):
        expected = segments_of(reference.lines(level))
        assert len(expected) > 50
        assert segments_of(marching_squares(cells, level)) == expected


def test_a_level_that_nothing_crosses_has_no_line():
    assert marching_squares(np.ones((3, 3)), 2.0) == []
