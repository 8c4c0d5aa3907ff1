"""The figures of a study have fixed margins, which must hold any labels."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapely.geometry import box
from textbook import Recorder, scattered

from isopach.engine import estimate_resource

# The corner and size of the area, and a factor on the values.
GROUNDS = {
    "a southern UTM lease": ((700_000, 9_950_000), (900, 700), 1),
    "a small local grid": ((-12, -8), (3, 2), 0.0001),
    "a strip": ((500_000, 4_900_000), (4000, 60), 1000),
    "a tall region": ((500_000, 4_900_000), (30_000, 200_000), 30_000),
    "a few metres far from the origin": ((32_500_000, -5_900_000), (2, 3), 0.01),
}


@pytest.mark.parametrize(("corner", "size", "factor"), GROUNDS.values(), ids=GROUNDS)
def test_no_label_leaves_its_figure_or_enters_another_panel(corner, size, factor, tmp_path, monkeypatch):
    figures = []
    printed = FigureCanvasAgg.print_png
    points, values = scattered(40)

    def keep(canvas, *arguments, **options):
        printed(canvas, *arguments, **options)
        figures.append((canvas.figure.bbox, [axis.get_tightbbox(canvas.renderer) for axis in canvas.figure.axes]))

    monkeypatch.setattr(FigureCanvasAgg, "print_png", keep)
    area = box(*corner, *np.add(corner, size))
    cell = min(size) / 12
    options = {"cell_size": cell, "volume_error": False, "monitor": Recorder()}
    estimate_resource(corner + points * size / 1000, values * factor, area, **options).save_report(tmp_path / "r.html")
    assert len(figures) == 4
    for whole, panels in figures:
        assert all((whole.min <= panel.min).all() and (panel.max <= whole.max).all() for panel in panels)
        assert all(panel.count_overlaps(panels) == 1 for panel in panels)
