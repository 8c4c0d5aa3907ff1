import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from isopach.engine.report.figures import FIGURE_WIDTH
from isopach.engine.report.seam_legend import SeamLegend, cielab, seam_colours


def test_cielab_of_the_primaries():
    expected = [[100, 0, 0], [53.24, 80.09, 67.20], [32.30, 79.19, -107.86]]
    np.testing.assert_allclose(cielab(["#ffffff", "#ff0000", "#0000ff"]), expected, atol=0.1)


def test_forty_seams_have_colours_that_are_told_apart():
    assert pdist(cielab(seam_colours(40))).min() > 20  # a difference of 2 can just be seen
    assert seam_colours(40)[:5] == seam_colours(5)
    assert len(set(seam_colours(200))) == 200


@pytest.mark.parametrize(("count", "name"), [(2, "A"), (40, "MAIN SEAM LOWER SPLIT"), (7, "_A very long $name$ " * 5)])
def test_the_legend_has_every_name_whole_and_keeps_to_its_place(count, name):
    seams = [f"{name} {seam}" for seam in range(count)]
    legend = SeamLegend(seams)
    figure = Figure((FIGURE_WIDTH, 8), dpi=100)
    legend.draw(figure)
    FigureCanvasAgg(figure).draw()
    shown = [text.get_text().replace("\\", "").split() for text in figure.legends[0].texts]
    assert shown == [seam.split() for seam in seams]
    box = figure.legends[0].get_window_extent()
    assert 0 < box.x0 < box.x1 < 100 * FIGURE_WIDTH
    assert box.y0 >= 100 * (8 - legend.height)
