"""The structure and residuals of a study in Python."""

import numpy as np
import pytest
from shapely.geometry import box
from stacks import QUIET, picks_of

from isopach.engine import InputError, OrdinaryKriging, Variogram, model_seams
from isopach.engine.workflows.model_seams.structure import PINCHED_OUT, SUBCROP, WHOLE, seam_zones

POINTS = np.random.default_rng(0).uniform(0, 1000, (40, 2))
X = POINTS[:, 0]


def test_vectors_and_residuals_in_a_crs_in_feet(tmp_path):
    """Of four seams under a level ground at 100 m, the first is cut from x = 200 to 300 ft."""
    seams = {name: (106 - 20 * index - 0.02 * X, 2.0) for index, name in enumerate("ABCD")}
    picks = [row for row in picks_of(POINTS, 100.0, seams) if row["roof"] < 100]
    study = model_seams(picks, 100.0, box(0, 0, 1000, 1000), cell_size=20, crs="EPSG:2263", monitor=QUIET)
    table, polygons = study.outlines()
    assert [row[:2] for row in table.rows] == [["A", "whole"], ["A", "subcrop"], *([name, "whole"] for name in "BCD")]
    assert polygons[1].bounds == pytest.approx((200, 0, 300, 1000))
    assert table.rows[0][2] + table.rows[1][2] == pytest.approx(study.table.records()[0]["area_m2"])

    table, lines = study.structure(10)
    assert table.rows[0][:2] == ["A", 90]
    assert lines[0].bounds == pytest.approx((700, 10, 700, 990))
    with pytest.raises(InputError):
        study.structure(-1)

    residuals = study.residuals().records()
    assert len(residuals) == len(picks)
    for row in residuals:
        assert row["floor_residual"] == pytest.approx(0.02 * (row["x"] % 20 - 10), abs=1e-4)
    study.save(tmp_path)
    assert len((tmp_path / "residuals.csv").read_text().splitlines()) == len(picks) + 1


def test_rounding_noise_is_no_seam_but_the_thin_end_of_a_subcrop_is():
    zones = seam_zones(np.array([1e-17, 0.001, 0.01]), np.ones(3), np.array([1, 0.001, 1]))
    assert zones.tolist() == [PINCHED_OUT, SUBCROP, WHOLE]


def test_cross_validation_is_kriging_without_the_hole():
    thickness = 3 + np.sin(X / 200)
    variogram = Variogram.spherical(partial_sill=0.5, range=600, nugget=0.05)
    picks = picks_of(POINTS, 100.0, {"A": (50.0, thickness)})
    study = model_seams(picks, 100.0, cell_size=100, variograms={"a": variogram}, monitor=QUIET)
    expected = OrdinaryKriging(variogram).fit(POINTS[1:], thickness[1:], QUIET).predict(POINTS[:1]).mean[0]
    assert study.residuals().records()[0]["thickness_cv"] == pytest.approx(expected)
