from itertools import combinations

import numpy as np
import pytest
from class_trials import VARIOGRAMS, measured_trial, needed_spacing
from shapely.geometry import Point, box
from shapely.ops import transform, unary_union

from isopach.engine import InputError, Variogram, estimate_resource, load_model, model_seams, state_resource

LEASE = box(0, 0, 4000, 4000)
SQUARE_GRID = 1000 + 500.0 * np.indices((5, 5)).reshape(2, -1).T
SPACINGS = (500, 1000, 2000)
CLASSES = ("measured", "indicated", "inferred")


def saved(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.isopach"
    study.save_model(path)
    return load_model(path)


def stated(model, **terms):
    return state_resource(model, volume_error=False, **terms)


def by_class(study, key="area_m2", seam=None):
    totals = dict.fromkeys((*CLASSES, "hypothetical"), 0.0)
    for row in study.classes.records():
        if row["name"] == "Total" and seam in (None, row.get("seam")):
            totals[row["reliability"]] += row[key]
    return totals


def area_of(study, category, seam="A"):
    return unary_union([part.geometry for part in study.class_polygons if part[:2] == (seam, category)])


@pytest.fixture(scope="module")
def gridded(tmp_path_factory):
    """Two level seams under 5 × 5 holes. B is absent from the eastern column, where the holes are also not cored."""
    picks = []
    for number, (x, y) in enumerate(SQUARE_GRID):
        hole = {"hole_id": f"H{number}", "x": x, "y": y, "collar": 100, "cored": "no" if x == 3000 else "Yes"}
        hole["kind"] = "Chip" if x == 3000 else "Core"
        picks.append(hole | {"seam": "A", "roof": 90, "thickness": 2, "ash": 10 if y < 3000 else None})
        picks.append(hole | {"seam": "B", "roof": 70, "thickness": 0 if x == 3000 else 1 + y / 3000, "ash": 20})
    study = model_seams(picks, 100, LEASE, 1.4, cell_size=50, quality_fields="ash", method="Ordinary kriging")
    return saved(study, tmp_path_factory)


@pytest.fixture(scope="module")
def scattered(tmp_path_factory):
    """One seam that dips out of the ground in the west, and is drilled closely in the north-east."""
    rng = np.random.default_rng(3)
    points = np.vstack([rng.uniform(900, 3900, (35, 2)), rng.uniform(2600, 3700, (45, 2))])
    picks = []
    for number, (x, y) in enumerate(points):
        thickness = 2 + 0.6 * np.sin(x / 310) * np.cos(y / 270) + rng.normal(0, 0.2)
        levels = {"collar": 100, "roof": 100 - (x - 500 - y / 20) / 40, "thickness": thickness}
        picks.append({"hole_id": f"H{number}", "x": x, "y": y, "seam": "A"} | levels)
    lease = Point(2000, 2000).buffer(2100)
    return saved(model_seams(picks, 100, lease, 1.4, cell_size=40, method="Ordinary kriging"), tmp_path_factory)


@pytest.fixture(scope="module")
def bog(tmp_path_factory):
    """A wedge that deepens eastward from 0 to 4 m over 100 ha."""
    points = 125.0 * np.indices((9, 9)).reshape(2, -1).T
    study = estimate_resource(points, points[:, 0] / 250, box(0, 0, 1000, 1000), cell_size=5, method="Ordinary kriging")
    return study, saved(study, tmp_path_factory)


def test_five_by_five_holes_give_four_square_kilometres_and_a_rim(gridded):
    within = stated(gridded, spacings=SPACINGS, extrapolation=0)
    assert list(by_class(within, seam="A").values()) == pytest.approx([4e6, 0, 0, 12e6])
    assert within.extrapolated_share == 0

    extended = stated(gridded, spacings=SPACINGS)
    assert area_of(extended, "measured").area == pytest.approx(6.196e6, rel=5e-4)
    measured = next(row for row in extended.categories.records() if row["category"] == "Measured")
    assert measured["area_m2"] == pytest.approx(6.196e6, rel=2e-3)
    assert measured["extrapolated_pct"] == pytest.approx(100 * 2.196 / 6.196, abs=0.2)
    assert (measured["thickness_m"], measured["density_t_m3"], measured["ash"]) == pytest.approx((2, 1.4, 10))
    assert not extended.warnings


def test_a_class_stops_halfway_to_a_barren_hole(gridded):
    study = stated(gridded, spacings=SPACINGS)
    assert max(part.geometry.bounds[2] for part in study.class_polygons if part.seam == "B") == pytest.approx(2750)


def test_a_barren_hole_earns_no_circle(gridded, bog):
    study = stated(gridded, distances=(200, 201, 202))
    assert area_of(study, "measured", "A").area == pytest.approx(25 * np.pi * 200**2, rel=0.01)
    assert area_of(study, "measured", "B").area == pytest.approx(20 * np.pi * 200**2, rel=0.01)
    reliability = stated(bog[1], distances=(50, 60, 70)).raster("reliability")[0]
    assert (reliability[100, 0], reliability[100, 25]) == (4, 1)


@pytest.mark.parametrize("selection", ["cored", "KIND = core", "ash"])
def test_only_points_of_observation_earn_a_class_and_all_holes_shape_the_model(gridded, selection):
    study = stated(gridded, spacings=SPACINGS, extrapolation=0, observation_field=selection)
    assert by_class(study, seam="A")["measured"] == pytest.approx(3e6)
    assert study.volume == pytest.approx(stated(gridded).volume)


RULES = [{}, {"spacings": (300, 600, 1200)}, {"production": 1.2e6}, {"spacings": SPACINGS, "extrapolation": 100}]


@pytest.mark.parametrize("ground", [{}, {"fractional": True, "min_thickness": 1.8}])
@pytest.mark.parametrize("rule", RULES)
def test_categories_add_up_and_unedited_polygons_give_the_same_table(scattered, rule, ground):
    study = stated(scattered, **rule, **ground)
    tonnes = by_class(study, "tonnage_t")
    assert sum(tonnes.values()) == pytest.approx(study.tonnage)
    assert tonnes["measured"] > 0
    polygons = study.class_polygons
    assert all(part.geometry.is_valid and part.geometry.geom_type == "Polygon" for part in polygons)
    assert max(a.geometry.intersection(b.geometry).area for a, b in combinations(polygons, 2)) < 1e-3

    rounded = [
        part._replace(geometry=transform(lambda *xy: np.round(xy, 2), part.geometry).buffer(0)) for part in polygons
    ]
    again = stated(scattered, class_polygons=rounded, **ground)
    assert again.classes.rows == study.classes.rows
    assert again.warnings == study.warnings


def test_polygons_end_at_the_boundary_and_the_outcrop(scattered):
    study = stated(scattered)
    for category, area in list(by_class(study).items())[:3]:
        assert area_of(study, category).area == pytest.approx(area, rel=0.04)


def test_edges_that_run_along_rows_of_centres_stay_straight(gridded):
    ground = {"boundary": box(-25, -25, 4025, 4025), "spacings": SPACINGS, "extrapolation": 0}
    study = stated(gridded, **ground)
    assert by_class(study, seam="A")["measured"] == pytest.approx(4e6)
    assert len(area_of(study, "measured").exterior.coords) <= 17


def test_closer_drilling_and_a_higher_production_earn_more_by_error(scattered):
    slow, fast = (stated(scattered, production=production) for production in (1e6, 4e6))
    assert 0 < by_class(slow)["measured"] < by_class(fast)["measured"]
    assert area_of(slow, "measured").contains(Point(3100, 3100))
    assert not area_of(slow, "measured").contains(Point(1200, 1200))


def test_a_seam_that_never_varies_earns_no_class_far_from_its_holes(gridded):
    assert area_of(stated(gridded, production=1e6), "measured").area == pytest.approx(6.196e6, rel=1e-3)


def test_edited_polygons(gridded):
    polygons = [
        (None, " INFERRED ", box(0, 0, 2000, 2000)),
        ("a", "Measured", box(0, 0, 1000, 1000)),
        ("B", "", box(3000, 0, 4000, 1000)),
        ("A; B", "indicated", box(9000, 0, 9500, 500)),
    ]
    study = stated(gridded, class_polygons=polygons)
    assert list(by_class(study, seam="A").values()) == pytest.approx([1e6, 0, 3e6, 12e6])
    assert by_class(study, seam="B")["inferred"] == pytest.approx(4e6)
    for warning, words in zip(
        study.warnings, ("has no class", "outside the boundary", "overlap by 1 km²"), strict=True
    ):
        assert words in warning
    assert "None of the resource" in stated(gridded, class_polygons=[]).warnings[0]


def test_what_is_no_coal_gets_none_of_the_circulars_classes_unless_asked(gridded):
    plain = stated(gridded, material="mineral")
    assert {(row["reliability"], row["overburden"]) for row in plain.classes.records()} == {("all", "all")}
    assert plain.class_polygons == []
    assert np.nanmin(plain.raster("reliability")) == 4
    as_modelled = stated(gridded)
    assert plain.tonnage == pytest.approx(as_modelled.tonnage)
    assert by_class(stated(gridded, material="mineral", class_rule="distance")) == pytest.approx(by_class(as_modelled))
    assert "Unset SPACINGS" in stated(gridded, class_rule="none", spacings=SPACINGS).warnings[0]


def test_peat_has_hectares_by_depth_and_carbon(bog):
    study = stated(bog[1], material="peat", density=0.1, carbon_fraction=0.5)
    hectares = {row["depth"]: row["area_ha"] for row in study.depths.records()}
    assert [hectares[name] for name in ("All", "1 m or more", "3 m or more")] == pytest.approx([100, 75, 25], abs=1)
    assert study.carbon == pytest.approx(2e6 * 0.1 * 0.5, rel=0.01)
    assert study.depths.records()[0]["carbon_t"] == pytest.approx(study.carbon)
    assert not study.warnings
    assert "too much for dry peat" in stated(bog[1], density=1.05, carbon_fraction=0.5).warnings[0]
    assert stated(bog[1], material="peat", us_units=True).depths.records()[1]["depth"] == "1 ft or more"


def test_us_units_reach_the_strip_ratio(gridded):
    metric, us = (stated(gridded, max_strip_ratio=10, us_units=us_units).deductions for us_units in (False, True))
    assert us.records()[-1]["strip_ratio"] == pytest.approx(1.1866 * metric.records()[-1]["strip_ratio"], rel=1e-4)
    assert "11.866 yd³/short ton" in us.records()[-2]["description"]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"class_rule": "spacing"}, "need SPACINGS.*typically 500 m apart"),
        ({"class_rule": "error"}, "Set PRODUCTION"),
        ({"class_rule": "polygons"}, "Set CLASS_POLYGONS"),
        ({"spacings": (500, 250, 1000)}, "three rising spacings"),
        ({"spacings": SPACINGS, "production": 1e6}, "Choose one with CLASS_RULE"),
        ({"observation_field": "depth_ok"}, "keeps these fields of its holes: .*cored"),
        ({"observation_field": "kind"}, 'as in "kind = Chip"'),
        ({"observation_field": "kind = core; auger"}, 'names "auger", and "kind" holds: Chip, Core'),
        ({"class_polygons": [("C", "measured", LEASE)]}, 'names "C", and the model has no such seam'),
        ({"class_polygons": [("A", "proven", LEASE)]}, 'has the class "proven"'),
        ({"class_polygons": [LEASE]}, "triples"),
        ({"material": "gold"}, "material"),
    ],
)
def test_what_cannot_be_classed_is_refused(gridded, terms, message):
    with pytest.raises(InputError, match=message):
        stated(gridded, **terms)


@pytest.mark.parametrize("terms", [{"production": 1e5}, {"carbon_fraction": 0.5}])
def test_tonnes_need_a_density(bog, terms):
    with pytest.raises(InputError, match="Set DENSITY"):
        stated(bog[1], **terms)


def test_ground_that_is_measured_by_error_is_truly_within_fifteen_per_cent():
    trials = [
        measured_trial(variogram, pattern, 1.1 * needed_spacing(variogram), seed)
        for seed, (variogram, pattern) in enumerate(zip(VARIOGRAMS.values(), ["clustered", "random"] * 2, strict=True))
    ]
    is_measured, is_within = np.concatenate(trials, axis=1)
    assert 0.25 < is_measured.mean() < 0.9
    assert is_within[is_measured].mean() >= 0.85
    assert is_within[~is_measured].mean() < is_within[is_measured].mean()


def test_a_patchy_seam_whose_holes_show_no_continuity_is_not_measured():
    """Only about four in five of its panels are within 15 % of the flat map."""
    is_measured, is_within = measured_trial(Variogram.spherical(0.18, 600, 0.02), "grid", 543, seed=79)
    assert is_within.mean() < 0.85
    assert not is_measured.any()
