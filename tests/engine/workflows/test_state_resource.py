import numpy as np
import pytest
from model_files import forbid_searches
from shapely.affinity import rotate
from shapely.geometry import Point, box

from isopach.engine import InputError, estimate_resource, load_model, model_seams, state_resource

SITE = box(1000, 1000, 1400, 1300)
HOLES = [(x, y) for x in (1020, 1200, 1380) for y in (1020, 1150, 1280)]


def flat_picks(seams, **fields):
    """``seams`` has the depth and the thickness of each, under ground at 100 m."""
    return [
        {"hole_id": f"H{i}", "x": x, "y": y, "seam": seam, "collar": 100, "roof": 100 - depth, "thickness": thickness}
        | fields
        for i, (x, y) in enumerate(HOLES)
        for seam, (depth, thickness) in seams.items()
    ]


def saved(study, folder):
    study.save_model(folder / "model.isopach")
    return load_model(folder / "model.isopach")


def stated(model, **terms):
    return state_resource(model, volume_error=False, **terms)


def steps(study, seam="Total"):
    return {row["step"]: row for row in study.deductions.records() if (row["name"], row["seam"]) == ("Total", seam)}


@pytest.fixture(scope="module")
def quarry(tmp_path_factory):
    return saved(model_seams(flat_picks({"Gravel": (2, 6)}), 100, SITE, cell_size=5), tmp_path_factory.mktemp("quarry"))


@pytest.fixture(scope="module")
def coal(tmp_path_factory):
    picks = flat_picks({"A": (10, 2), "B": (30, 3)}, density=1.45, ash=20, IM=3.5, CSN=6)
    study = model_seams(picks, 100, SITE, cell_size=20, quality_fields="ash; IM; CSN")
    return saved(study, tmp_path_factory.mktemp("coal"))


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    rng = np.random.default_rng(1)
    picks = []
    for i, (x, y) in enumerate(rng.uniform((1000, 1000), (1400, 1300), (30, 2))):
        for seam, depth in (("A", 4), ("B", 18)):
            levels = {"collar": 100, "roof": 100 - depth - (x - 1000) / 30}
            values = {"thickness": 2 + np.sin(y / 60 + depth) + rng.normal(0, 0.1), "ash": 10 + (x - 1000) / 15}
            picks.append({"hole_id": f"H{i}", "x": x, "y": y, "seam": seam} | levels | values)
    halves = {"West": box(1000, 1000, 1200, 1300), "East": box(1200, 1000, 1400, 1300)}
    study = model_seams(picks, 100, halves, 1.4, cell_size=10, quality_fields="ash", recovery=0.9)
    return study, saved(study, tmp_path_factory.mktemp("uneven"))


@pytest.fixture(scope="module")
def bog(tmp_path_factory):
    rng = np.random.default_rng(2)
    points = rng.uniform((1000, 1000), (1400, 1300), (40, 2))
    depths = 3 + np.sin(points[:, 0] / 70) + rng.normal(0, 0.1, 40)
    study = estimate_resource(points, depths, SITE, density=1.1, cell_size=10, method="Ordinary kriging")
    return study, saved(study, tmp_path_factory.mktemp("bog"))


def test_a_flat_site_with_a_standoff_and_batters(quarry):
    study = stated(quarry, standoff=10, batter=(2, 1.5), water_level=95)
    left = {step: row["volume_left_m3"] for step, row in steps(study).items()}
    assert (left["in place"], left["stand-off"]) == pytest.approx((720_000, 638_400))
    assert (left["batter"], study.volume) == pytest.approx((572_976, 572_976), rel=5e-4)
    assert study.volume_dry == pytest.approx(294_939, rel=5e-4)
    assert study.volume_dry + study.volume_wet == pytest.approx(study.volume)
    assert study.waste == pytest.approx(207_563, rel=5e-4)
    assert stated(quarry, standoff=10, batter="2; 1.5", lower_depth=5).volume == pytest.approx(294_939, rel=5e-4)


@pytest.mark.parametrize(("cell_size", "fractional", "tolerance"), [(5, False, 3e-3), (20, True, 5e-3)])
def test_the_walls_do_not_depend_on_how_the_site_lies_on_the_grid(quarry, cell_size, fractional, tolerance):
    small = rotate(box(1100, 1080, 1300, 1220), 30)
    grid = {"boundary": small, "cell_size": cell_size, "fractional": fractional}
    assert stated(quarry, standoff=7, **grid).volume == pytest.approx(186 * 126 * 6, rel=2 * tolerance)
    in_walls = 178 * 118 * 6 - 3 * (178 + 118) * 18 + 9 * 72
    assert stated(quarry, standoff=7, batter=(2, 1.5), **grid).volume == pytest.approx(in_walls, rel=3 * tolerance)


def test_a_standoff_narrower_than_a_cell_is_obeyed_and_is_not_kept_between_polygons(quarry):
    halves = [box(1000, 1000, 1200, 1300), box(1200.02, 1000, 1400, 1300)]
    assert stated(quarry, standoff=2, boundary=halves, cell_size=20).volume == pytest.approx(396 * 296 * 6, rel=2e-3)


def test_surfaces_limit_the_seam_and_their_gaps_are_named(quarry):
    def floor(points):
        return np.where(points[:, 0] < 1300, 93 + (points[:, 0] - 1000) / 150, np.nan)

    study = stated(quarry, upper_surface=lambda points: 97, lower_surface=floor)
    assert study.volume == pytest.approx(300 * 300 * 3)
    assert "LOWER_SURFACE has no value over" in " ".join(study.warnings)
    with pytest.raises(InputError, match="WATER_SURFACE has no value inside"):
        stated(quarry, water_surface=lambda points: np.nan)


@pytest.mark.parametrize("fixture", ["uneven", "bog"])
def test_with_no_limit_it_gives_the_numbers_of_the_run_and_fits_nothing(fixture, request, monkeypatch):
    run, model = request.getfixturevalue(fixture)
    forbid_searches(monkeypatch)
    study = state_resource(model)
    for table, of_run in ((study.table, run.table), (study.classes, run.classes)):
        for row, row_of_run in zip(table.rows, of_run.rows, strict=True):
            assert row[:-1] == [
                pytest.approx(cell, rel=1e-7) if isinstance(cell, float) else cell for cell in row_of_run
            ]
    assert study.volume_std > 0


def test_the_limits_of_the_run_stay_until_they_are_lifted(tmp_path):
    run = model_seams(
        flat_picks({"A": (10, 1), "B": (30, 3)}), 100, SITE, cell_size=50, min_thickness=2, volume_error=False
    )
    model = saved(run, tmp_path)
    assert stated(model).volume == pytest.approx(360_000)
    assert stated(model, min_thickness=0.5).volume == stated(model, clear_limits=True).volume == pytest.approx(480_000)


@pytest.mark.parametrize("seed", range(4))
def test_the_deductions_add_up(uneven, seed):
    rng = np.random.default_rng(seed)
    run, model = uneven
    terms = {
        "min_thickness": rng.uniform(1, 1.5),
        "max_depth": rng.uniform(22, 30),
        "max_strip_ratio": rng.uniform(3, 6),
        "quality_limits": "ASH <= 33",
        "upper_depth": rng.uniform(4, 7),
        "lower_level": rng.uniform(72, 78),
        "standoff": rng.uniform(0, 20),
        "batter": rng.uniform(0, 2, 2),
        "exclusions": Point(1200, 1150).buffer(rng.uniform(20, 60)),
        "seam_exclusions": {"b": box(1000, 1000, 1100, 1100)},
        "loss": 0.1,
        "dilution": 0.05,
    }
    study = stated(model, **{name: value for name, value in terms.items() if seed == 0 or rng.random() < 0.7})
    records = study.deductions.records()
    for summary, of_run in zip(study.table.records(), run.table.records(), strict=True):
        rows = [row for row in records if (row["name"], row["seam"]) == (summary["name"], summary["seam"])]
        for key in ("volume_m3", "tonnage_t"):
            assert rows[0][key] == pytest.approx(of_run[key])
            assert sum(row[key] for row in rows[:-1]) == pytest.approx(rows[-1][key], abs=1e-3)
            assert all(row[key] <= 0 for row in rows if row["kind"] == "deduction")
        within_limits = [row for row in rows if row["step"] not in ("loss", "dilution", "recovery", "net")][-1]
        assert within_limits["volume_left_m3"] == pytest.approx(summary["volume_m3"])
        assert rows[-1]["tonnage_t"] == pytest.approx(summary["recoverable_t"])
    by_class = sum(row["recoverable_t"] for row in study.classes.records() if row["name"] == "Total")
    assert by_class == pytest.approx(study.recoverable_tonnage)
    assert np.nansum(study.raster()) * 100 == pytest.approx(study.volume, rel=1e-6)
    assert study.volume > 0


def test_old_workings_remove_one_seam_which_is_then_dug_as_waste(coal):
    study = stated(coal, seam_exclusions={"A": box(1000, 1000, 1100, 1300)})
    assert [row["volume_m3"] for row in study.table.records()[-3:]] == pytest.approx([180_000, 360_000, 540_000])
    assert study.waste == pytest.approx(120_000 * 33 - 540_000)


def test_moisture_by_preston_and_sanders(coal, quarry):
    total = stated(coal, moisture=8, quality_limits="ash >= 19.5").table.records()[-1]
    assert total["density_t_m3"] == pytest.approx(1.4202, abs=5e-5)
    assert (total["ash"], total["IM"], total["CSN"]) == pytest.approx((20 * 92 / 96.5, 8, 6))
    assert total["basis"] == "tonnes, ash, IM in situ at 8 % moisture; other qualities as sampled"
    lignite = stated(quarry, density=1.4, lab_moisture=15, moisture=35)
    assert lignite.tonnage / lignite.volume == pytest.approx(1.2796, abs=5e-5)


def test_densities_by_seam_replace_the_mapped_ones(coal):
    assert stated(coal, densities={"b": 2}).tonnage == pytest.approx(120_000 * (2 * 1.45 + 3 * 2))
    assert stated(coal, densities="B = 2", quality_limits="density < 1.8").volume == pytest.approx(240_000)
    assert "unusual densities" in stated(coal, densities="A = 0.14").warnings[0]
    assert "DENSITY is not used" in stated(coal, density=1.3).warnings[0]


def test_a_working_section_with_its_parting_its_loss_and_its_dilution(tmp_path):
    """Coal 1.0 m (1.40 t/m³, 12 % ash), stone 0.2 m (2.3, 80) and coal 0.8 m (1.42, 15)."""
    of_coal = {"density": (1.4 + 0.8 * 1.42) / 1.8, "ash": (1.4 * 12 + 0.8 * 1.42 * 15) / (1.4 + 0.8 * 1.42)}
    picks = flat_picks({"A": (10, 1.8)}, parting=0.2, plies="0 to 1, 1.2 to 2", mined=2.0, sections=1, **of_coal)
    model = saved(model_seams(picks, 100, SITE, cell_size=50, quality_fields="ash"), tmp_path)
    rows = steps(stated(model, loss=0.05, dilution=0.05, dilution_qualities={"ash": 80}))
    assert rows["partings"]["tonnage_left_t"] / rows["partings"]["volume_left_m3"] == pytest.approx(1.498, abs=5e-4)
    assert rows["partings"]["ash"] == pytest.approx(23.58, abs=0.005)
    assert rows["net"]["tonnage_t"] / 120_000 == pytest.approx(3.085, abs=5e-4)
    assert rows["net"]["ash"] == pytest.approx(
        28.24, abs=0.02
    )  # the loss is of the seam's mean, not of its outer plies
    assert steps(stated(model, dilution=0.05))["net"]["ash"] is None


def test_each_working_section_has_its_own_roof_and_floor(tmp_path):
    picks = flat_picks({"A": (10, 2.7)}, parting=3.9, plies="0 to 1, 1.2 to 2; 5.7 to 6.6", mined=2.9, sections=2)
    rows = steps(stated(saved(model_seams(picks, 100, SITE, cell_size=50), tmp_path), loss=0.05))
    assert [row["volume_m3"] / 120_000 for row in rows.values()] == pytest.approx([2.7, 0.2, -0.2, 2.7])


def test_a_thickness_alone_takes_a_standoff_and_at_the_surface_a_depth_and_a_batter(bog):
    run, model = bog
    depths = run.raster()
    assert stated(model, standoff=20).volume == pytest.approx(100 * depths[2:-2, 2:-2].sum())
    assert stated(model, at_surface=True, lower_depth=3).volume == pytest.approx(100 * np.minimum(depths, 3).sum())
    walled = stated(model, at_surface=True, lower_depth=1, batter=3)
    assert walled.volume == pytest.approx(400 * 300 - 700 * 3 + 12, rel=1e-3)
    excluded = steps(stated(model, exclusions=box(1000, 1000, 1100, 1300)))
    assert excluded["exclusions"]["volume_m3"] == pytest.approx(-100 * depths[:, :10].sum())


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"max_depth": 50}, "no elevations, so MAX_DEPTH"),
        ({"water_level": 50, "at_surface": True}, "no elevations, so WATER_LEVEL"),
        ({"batter": 2}, "set AT_SURFACE"),
        ({"quality_limits": "ash < 3"}, "qualities of the model are: none"),
        ({"moisture": 8}, "Set LAB_MOISTURE"),
    ],
)
def test_what_a_thickness_alone_cannot_obey_is_refused(bog, terms, message):
    with pytest.raises(InputError, match=message):
        stated(bog[1], **terms)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"densities": "A = 1450"}, "1450, which in t/m³ no deposit has"),
        ({"densities": "A = 1,4"}, "decimal points"),
        ({"densities": "C = 1.4"}, "no such seam. It has: A, B"),
        ({"densities": "A = 1.4; a = 1.5"}, "two densities"),
        ({"quality_limits": "ash = 33"}, "Write what counts"),
        ({"quality_limits": "sulphur < 1"}, "are: ash, IM, CSN"),
        ({"batter": 45}, "not an angle"),
        ({"batter": "1:2"}, "metres across"),
        ({"moisture": 8, "lab_moisture": 80}, "more than fill"),
        ({"lab_moisture": 3}, "Set MOISTURE"),
        ({"dilution_density": 2.5}, "Set that too"),
        ({"water_level": 90, "water_surface": 91}, "one water table"),
        ({"at_surface": True}, "knows its depths"),
    ],
)
def test_terms_that_cannot_be_right_are_refused(coal, terms, message):
    with pytest.raises(InputError, match=message):
        stated(coal, **terms)


@pytest.mark.parametrize(
    "terms", [{"standoff": 500, "batter": 1}, {"exclusions": SITE.buffer(5)}, {"lower_level": 200}]
)
def test_limits_that_leave_nothing_say_so(coal, terms, tmp_path):
    study = state_resource(coal, realizations=40, **terms)
    assert (study.volume, steps(study)["in place"]["volume_m3"]) == (0, pytest.approx(600_000))
    assert any("is counted" in warning for warning in study.warnings)
    study.save(tmp_path)


def test_under_a_limit_the_interval_is_of_the_realisations(uneven):
    study = state_resource(uneven[1], min_thickness=2, standoff=10, realizations=50)
    assert study.volume_lower < study.volume_expected < study.volume_upper
    assert study.volume_expected == pytest.approx(study.volume, rel=0.1)
    assert study.table.records()[-1]["tonnage_expected_t"] == pytest.approx(1.4 * study.volume_expected)


def test_lengths_stay_in_metres_on_a_map_in_feet(tmp_path):
    foot = 1200 / 3937
    picks = [pick | {"x": pick["x"] / foot, "y": pick["y"] / foot} for pick in flat_picks({"Gravel": (2, 6)})]
    site = box(*np.divide(SITE.bounds, foot))
    model = saved(model_seams(picks, 100, site, cell_size=20, fractional=True, crs="EPSG:2232"), tmp_path)
    assert stated(model, standoff=10, batter=(2, 1.5)).volume == pytest.approx(572_976, rel=2e-3)


def test_the_wall_starts_from_the_ground_at_the_standoff(tmp_path):
    """The ground is 2 m higher over the outer 12 m, so the wall runs 4 m further before it meets the seam."""

    def ground(points):
        inside = np.minimum(points - (1000, 1000), (1400, 1300) - points).min(axis=1)
        return np.where(inside < 12, 102.0, 100.0)

    model = saved(model_seams(flat_picks({"Gravel": (2, 6)}), ground, SITE, cell_size=2, datum="seam"), tmp_path)
    in_walls = 364 * 264 * 6 - 3 * (364 + 264) * 18 + 9 * 72
    assert stated(model, standoff=10, batter=(2, 1.5)).volume == pytest.approx(in_walls, rel=1e-3)


def test_a_slipped_density_is_named_when_the_model_is_made_and_refused_in_a_statement(tmp_path):
    run = model_seams(flat_picks({"A": (10, 2)}), 100, SITE, density=14, cell_size=50)
    assert any("14 t/m³, which no deposit has" in warning for warning in run.warnings)
    model = saved(run, tmp_path)
    with pytest.raises(InputError, match="no deposit has"):
        stated(model)
    assert stated(model, density=1.4).tonnage == pytest.approx(336_000)


def test_a_thick_seam_that_reaches_far_below_the_greatest_depth_is_named(quarry):
    study = stated(quarry, max_depth=5)
    assert study.volume == pytest.approx(720_000)
    assert "About 50 % of what counts lies below the greatest depth" in study.warnings[0]


def test_a_mapped_figure_outside_its_interval_is_named(tmp_path):
    rng = np.random.default_rng(3)
    points = rng.uniform((1000, 1000), (1400, 1300), (60, 2))
    run = estimate_resource(points, rng.uniform(1, 5, 60), SITE, cell_size=10, method="Ordinary kriging")
    study = state_resource(saved(run, tmp_path), min_thickness=4, realizations=40)
    assert study.volume < study.volume_lower
    assert any("Quote the expected amount" in warning for warning in study.warnings)


@pytest.mark.parametrize("standoff", [1, 4, 9])
@pytest.mark.parametrize("boundary", [rotate(SITE, 23), Point(1200, 1150).buffer(147, 64), box(1003, 1002, 1397, 1296)])
def test_a_standoff_that_is_narrower_than_a_cell_takes_its_own_strip(quarry, boundary, standoff):
    study = stated(quarry, boundary=boundary, cell_size=10, standoff=standoff)
    strip = boundary.area - boundary.buffer(-standoff).area
    assert -steps(study)["stand-off"]["volume_m3"] == pytest.approx(6 * strip, rel=0.05)
