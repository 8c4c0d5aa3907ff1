"""A report's figures have fixed margins, which must hold any labels."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapely.geometry import box
from textbook import Recorder, scattered

from isopach.engine import estimate_resource

# The corner and size of the area, and a factor on the values.
AREAS = {
    "a southern UTM lease": ((700_000, 9_950_000), (900, 700), 1),
    "a small local grid": ((-12, -8), (3, 2), 0.0001),
    "a strip": ((500_000, 4_900_000), (4000, 60), 1000),
    "a tall region": ((500_000, 4_900_000), (30_000, 200_000), 30_000),
    "a few metres far from the origin": ((32_500_000, -5_900_000), (2, 3), 0.01),
}


@pytest.mark.parametrize(("corner", "size", "factor"), AREAS.values(), ids=AREAS)
def test_no_label_leaves_its_figure_or_enters_another_panel(corner, size, factor, tmp_path, monkeypatch):
    figures = []
    print_png = FigureCanvasAgg.print_png
    points, values = scattered(40)

    def print_and_record_boxes(canvas, *arguments, **options):
        print_png(canvas, *arguments, **options)
        figures.append((canvas.figure.bbox, [axis.get_tightbbox(canvas.renderer) for axis in canvas.figure.axes]))

    monkeypatch.setattr(FigureCanvasAgg, "print_png", print_and_record_boxes)
    area = box(*corner, *np.add(corner, size))
    cell = min(size) / 12
    options = {"cell_size": cell, "volume_error": False, "monitor": Recorder()}
    estimate_resource(corner + points * size / 1000, values * factor, area, **options).save_report(tmp_path / "r.html")
    assert len(figures) == 5
    for figure_box, panels in figures:
        assert all((figure_box.min <= panel.min).all() and (panel.max <= figure_box.max).all() for panel in panels)
        assert all(panel.count_overlaps(panels) == 1 for panel in panels)
