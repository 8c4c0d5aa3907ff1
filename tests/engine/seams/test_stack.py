"""A stack of seams against closed forms, and what must hold of any stack."""

import numpy as np
import pytest
from shapely.geometry import LineString, box
from stacks import QUIET, fitted, picks_of, trial

from isopach.engine import InputError, Monitor, model_seams
from isopach.engine.seams.order import out_of_order, top_down

POINTS = np.random.default_rng(0).uniform(0, 1000, (40, 2))
X, Y = POINTS.T
SQUARE = box(0, 0, 1000, 1000)


class NoWarnings(Monitor):
    def warn(self, message):
        pass


def slope(points):
    return 100 + 0.02 * points[:, 0]


def modelled(picks, dem=slope, boundary=SQUARE, **options):
    return model_seams(picks, dem, boundary, **{"cell_size": 10, "monitor": NoWarnings()} | options)


def planar(**fields):
    """A's roof is 0.05 x - 10 deep, so it crops out from x = 160 to 200. B's is 22 m deeper."""
    return picks_of(POINTS, slope(POINTS), {"A": (110 - 0.03 * X, 2.0), "B": (88 - 0.03 * X, 3.0)}, **fields)


def totals(study):
    return {row["seam"]: row for row in study.table.records() if row["name"] == "Total"}


def test_planes_give_the_closed_forms_of_overburden_strip_ratio_and_tonnage():
    study = modelled(
        planar(density={"A": 1.3, "B": 1.5}, ash={"A": 10, "B": 20}),
        quality_fields=["ash"],
        thickness_classes=[2.5],
        overburden_classes=[20, 40],
    )
    x = np.broadcast_to(np.arange(5, 1000, 10), (100, 100))
    left = np.clip(0.05 * x - 8, 0, 2)
    depth = 0.05 * x - 10
    np.testing.assert_allclose(study.raster("thickness"), [left, 3 + 0 * x], atol=1e-5)
    np.testing.assert_allclose(
        study.raster("overburden"), [np.where(left > 0, np.maximum(depth, 0), np.nan), depth + 22], atol=1e-4
    )
    ratios = np.maximum(depth, 0) / np.where(left > 0, 1.3 * left, np.nan), (depth + 22 - left) / (1.3 * left + 4.5)
    np.testing.assert_allclose(study.raster("strip_ratio"), ratios, atol=1e-4)
    a = 1.3 * 2 * 820e3
    b = 1.5 * 3 * 1e6
    by_seam = totals(study)
    assert [by_seam[seam]["tonnage_t"] for seam in ("A", "B", "Total")] == pytest.approx([a, b, a + b])
    assert by_seam["A"]["eroded_m2"] == pytest.approx(160e3)
    assert by_seam["Total"]["ash"] == pytest.approx((10 * a + 20 * b) / (a + b))
    tonnes = {}
    for row in (row for row in study.classes.records() if row["name"] == "Total"):
        key = row["seam"], row["class"], row["overburden"]
        tonnes[key] = tonnes.get(key, 0) + row["tonnage_t"]
    assert tonnes == pytest.approx(
        {
            ("A", "under 2.5 m", "under 20 m"): 2.6 * 420e3,
            ("A", "under 2.5 m", "20 to 40 m"): 2.6 * 400e3,
            ("B", "2.5 m or more", "under 20 m"): 4.5 * 160e3,
            ("B", "2.5 m or more", "20 to 40 m"): 4.5 * 400e3,
            ("B", "2.5 m or more", "40 m or more"): 4.5 * 440e3,
        }
    )


def test_each_limit_cuts_where_it_should():
    by_seam = totals(modelled(planar(), max_depth=30))
    assert [by_seam["A"]["volume_m3"], by_seam["B"]["volume_m3"], by_seam["B"]["deep_m2"]] == pytest.approx(
        [2 * 620e3, 3 * 360e3, 640e3]
    )
    by_seam = totals(modelled(planar(), density=1.25, max_strip_ratio=8))
    # B passes under up to 50 m of waste, and is the pit's floor. A counts wherever it lies above that.
    assert [by_seam["A"]["tonnage_t"], by_seam["B"]["tonnage_t"]] == pytest.approx([2.5 * 620e3, 3.75 * 800e3])
    by_seam = totals(modelled(planar(ash={"A": 10, "B": 0.05 * X}), quality_fields="ash", max_ash=33, min_thickness=2))
    assert [by_seam["A"]["area_m2"], by_seam["B"]["area_m2"], by_seam["B"]["ash"]] == pytest.approx(
        [800e3, 660e3, 16.5]
    )
    by_seam = totals(
        modelled(planar(), lambda points: slope(points) + 120, rank="lignite")
    )  # B passes 500 ft at x = 408
    assert by_seam["B"]["reserve_base_t"] == pytest.approx(1.29 * 3 * 410e3)


def untidy(seed):
    """Rough seams that touch, pinch out and contradict each other, in holes that stop anywhere."""
    rng = np.random.default_rng(seed)
    seams = {}
    level = 100 + 8 * np.sin(X / 150) + 0.01 * Y
    for name in "ABCD":
        thickness = np.maximum(1.5 + 2 * np.sin(X / 200 + rng.uniform(0, 6)) + rng.normal(0, 0.3, 40), 0)
        seams[name] = level, thickness
        level = level - thickness - 2 - 3 * np.sin(Y / 120 + rng.uniform(0, 6))
    picks = picks_of(POINTS, hills(POINTS), seams)
    for row in picks:
        draw = rng.random()
        if draw < 0.2:
            row |= {
                "status": "not reached" if draw < 0.1 else "unknown",
                "roof": None,
                "floor": None,
                "thickness": None,
            }
        elif draw < 0.3 and row["thickness"]:
            row |= {"status": "partial", "thickness": row["thickness"] / 2, "floor": row["roof"] - row["thickness"] / 2}
    return picks


def hills(points):
    return 100 + 12 * np.sin(points[:, 0] / 90) * np.cos(points[:, 1] / 130)


@pytest.mark.parametrize(("seed", "method"), list(enumerate(["Ordinary kriging", "SLI", "CDN kriging", "HOS", None])))
def test_nothing_crosses_or_rises_above_the_ground_and_classes_add_up(seed, method):
    leases = {"west": box(0, 0, 600, 1000), "east": box(400, 0, 1000, 1000)}
    faults = [LineString([(300, -10), (500, 700)])] * (seed % 2)
    options = {"rank": "bituminous", "overburden_classes": [5, 10], "distances": [50, 100, 150], "max_depth": 25}
    study = modelled(
        untidy(seed), hills, leases, method=method, faults=faults, cell_size=25, seams=list("ABCD"), **options
    )
    roof, floor, thickness = map(study.raster, ("roof", "floor", "thickness"))
    ground = hills(study.grid.centres()).astype(np.float32).reshape(1, *study.grid.shape)
    assert (np.diff(np.vstack([ground, np.stack([roof, floor], axis=1).reshape(8, 40, 40)]), axis=0) <= 0).all()
    assert 0 < np.mean(roof == ground) < 0.9
    for row in study.table.records():
        classes = [
            c for c in study.classes.records() if c["name"] == row["name"] and row["seam"] in (c["seam"], "Total")
        ]
        assert sum(c["tonnage_t"] for c in classes) == pytest.approx(row["tonnage_t"])
        assert row["volume_lower_m3"] < row["volume_m3"] < row["volume_upper_m3"]
    counted = study.raster("overburden") <= 25
    assert study.volume == pytest.approx(625 * thickness[counted].sum(), rel=1e-6)


def test_a_thickness_that_honours_the_holes_is_the_roof_less_the_floor():
    model = fitted(untidy(0), hills, seams="ABCD", honour_holes=True)
    layers = model.at(np.random.default_rng(1).uniform(0, 1000, (500, 2)), QUIET)
    np.testing.assert_allclose(layers["roof"] - layers["floor"], layers["mean"], atol=1e-4)


def test_every_logged_level_is_honoured_whichever_seams_a_hole_lacks():
    rng = np.random.default_rng(3)
    wave = np.sin(X / 200) + np.cos(Y / 250)
    seams = {name: (50 - i * (15 + 2 * wave) + 9 * np.sin(Y / 300), 2 + 0.4 * wave) for i, name in enumerate("ABCD")}
    picks = [row for row in picks_of(POINTS, 100.0, seams) if rng.random() < 0.6]
    study = modelled(picks, 100, cell_size=100, volume_error=False)
    predicted = study.predict([(row["x"], row["y"]) for row in picks])
    for key in ("roof", "floor"):
        mapped = [predicted[key][study.seams.index(row["seam"]), i] for i, row in enumerate(picks)]
        np.testing.assert_allclose(mapped, [row[key] for row in picks], atol=1e-3)


def test_a_roof_with_no_structure_beyond_its_dip_still_meets_the_holes():
    roofs = 50 - 0.05 * X + np.random.default_rng(1).normal(0, 3, 40)
    study = modelled(picks_of(POINTS, 100.0, {"A": (roofs, 2.0)}), 100, cell_size=100)
    assert any("taken as an even slope" in warning for warning in study.warnings)
    np.testing.assert_allclose(study.predict(POINTS + 0.01)["roof"][0], roofs, atol=0.02)


def test_a_hole_whose_seams_are_far_off_is_named():
    picks = picks_of(POINTS, 100.0, {"A": (50 + np.sin(X / 200) - 40 * (np.arange(40) == 9), 2.0)})
    assert any("neighbours: H9 (-40 m)." in warning for warning in modelled(picks, 100, cell_size=100).warnings)


def test_a_fault_throws_every_seam_and_leaves_their_thickness():
    level = 50 - 0.01 * Y - 20 * (X > 500) + np.sin(X / 100)
    picks = picks_of(POINTS, 100.0, {"A": (level, 2.0), "B": (level - 10, 1.0)})
    sides = [(499, 500), (501, 500)]
    smooth, faulted = (
        modelled(picks, 100, faults=faults, cell_size=50).predict(sides)
        for faults in (None, LineString([(500, -2000), (500, 3000)]))
    )
    assert np.abs(np.diff(smooth["roof"])).max() < 1
    np.testing.assert_allclose(np.diff(faulted["roof"]), -20, atol=2)
    np.testing.assert_allclose(faulted["thickness"], [[2, 2], [1, 1]])


def test_partial_picks_are_lower_bounds_and_short_holes_push_a_roof_down():
    thickness = 4 + np.sin(X / 200)
    picks = picks_of(POINTS, 100.0, {"A": (80.0, thickness), "B": (60 + np.sin(Y / 200), 1.0)})
    whole = modelled(picks, 100, cell_size=50).volume
    for row in picks[:40:4]:
        row |= {"status": "partial", "thickness": 0.5, "floor": 79.5}
    assert modelled(picks, 100, cell_size=50).volume == pytest.approx(whole, rel=0.01)
    picks[41] |= {"status": "not reached", "roof": None, "floor": None, "thickness": None, "hole_end": 57.0}
    assert modelled(picks, 100, cell_size=50).predict(POINTS[1:2])["roof"][1, 0] <= 57.01


def test_the_ground_without_a_dem_and_collars_off_one():
    study = modelled(planar(), None)
    assert study.volume == pytest.approx(2 * 820e3 + 3e6)
    assert any("No ground survey" in warning for warning in study.warnings)
    picks = [row | {"collar": row["collar"] + 30 * (row["hole_id"] == "H7")} for row in planar()]
    assert any("1 collar is" in warning and "H7 (+30.0 m)" in warning for warning in modelled(picks).warnings)
    assert any("in feet" in warning for warning in modelled(planar(), lambda points: slope(points) / 0.3048).warnings)
    holed = modelled(planar(), lambda points: np.where(points[:, 1] < 300, np.nan, slope(points)))
    assert (holed.volume, totals(holed)["B"]["nodata_m2"]) == pytest.approx((0.7 * study.volume, 300e3))
    hung = [
        row | {"depth": row["collar"] - row["roof"], "collar": None, "roof": None, "floor": None} for row in planar()
    ]
    assert modelled(hung).volume == pytest.approx(study.volume)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"status": "drilled"}, '"drilled"'),
        ({"thickness": -1.0}, "negative for A in H0"),
        ({"status": "absent"}, "absent, but"),
        ({"floor": 500.0}, "floor is above the roof"),
        ({"hole_id": "H1"}, "more of A in H1"),
        ({"roof": -9999.0}, "MISSING_VALUE"),
        ({"density": 1400.0}, "1400 for A in H0"),
    ],
)
def test_a_bad_pick_is_named(change, message):
    first, *others = planar()
    with pytest.raises(InputError, match=message):
        modelled([first | change, *others])


def test_an_order_that_the_holes_deny_is_refused():
    with pytest.raises(InputError, match="A comes after B, but lies above it in 40 holes"):
        modelled(planar(), seams=["B", "A"])


def test_scraps_of_picks_end_in_a_stack_or_a_refusal():
    stacks = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        share = rng.uniform(0.02, 0.2)
        picks = [row for row in untidy(seed) if rng.random() < share]
        try:
            study = modelled(picks, [hills, None][seed % 2], cell_size=100, monitor=QUIET)
        except InputError:
            continue
        stacks += 1
        assert np.isfinite([study.volume, study.volume_std, study.volume_upper]).all()
        assert (study.raster("roof")[1:] <= study.raster("floor")[:-1]).all()
    assert stacks > 25


def test_the_order_follows_most_holes():
    rng = np.random.default_rng(0)
    for _ in range(20):
        order = rng.permutation(7)
        levels = rng.normal(0, 100, (60, 1)) - 10.0 * np.argsort(order)
        levels[rng.random(levels.shape) < 0.5] = np.nan
        levels[0] = np.argsort(order)
        assert top_down(levels) == order.tolist()
        assert out_of_order(levels[:, order]).sum(axis=1).tolist() == [6] + [0] * 59


def test_intervals_hold_and_stacking_helps_on_synthetic_logs(tmp_path):
    held, scores, roofs = map(np.array, zip(*(trial(seed, tmp_path) for seed in range(4)), strict=True))
    assert held.mean() >= 0.7
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.6
    assert roofs[:, 0].mean() < roofs[:, 1].mean()


def test_a_study_is_saved(tmp_path):
    modelled(planar(), cell_size=50).save(tmp_path / "study")
    assert {"roof.tif", "roof.qml", "classes.csv", "report.html"} <= {
        file.name for file in (tmp_path / "study").iterdir()
    }
