"""A stack's surfaces are fitted, tied and mapped in parallel, and the result does not tell on how many threads."""

import numpy as np
from shapely.geometry import box
from stacks import QUIET, ground_of, imported

from isopach.engine import model_seams
from isopach.engine.seams.synthetic import seam_field


def test_the_table_and_the_maps_are_the_same_on_any_number_of_threads(tmp_path, monkeypatch):
    field = seam_field(3, 150, 0.3)
    picks = imported(field, tmp_path)
    lease = box(*field.grid.bounds)
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("ISOPACH_THREADS", threads)
        study = model_seams(picks, ground_of(field), lease, cell_size=np.sqrt(lease.area / 30_000), monitor=QUIET)
        layers = {name: study.raster(name) for name in ("thickness", "std", "roof", "roof_std", "strip_ratio")}
        results.append((study.table.records(), layers))
    np.testing.assert_equal(results[0], results[1])
