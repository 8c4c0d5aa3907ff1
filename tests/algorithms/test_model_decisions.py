"""Simulating and planning holes on a model file, in QGIS."""

from pathlib import Path

import numpy as np
import pytest
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import ORIGIN, box, holes, memory_layer, polygons, run

TEMPORARY = "TEMPORARY_OUTPUT"
OUTCROP = 4_000_390
"""In the case of eroded ground, A is 2 m thick north of this line, and B is 3 m thick throughout."""
LEASE = box(0, 0, 1000, 1000)


def places(result):
    return np.array([tuple(feature.geometry().asPoint()) for feature in result.layer().getFeatures()])


@pytest.fixture(scope="module")
def eroded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eroded")
    case = shared("cases/stacks/eroded-ground/holes.csv").parent
    picks = run("importlogs", COLLARS=case / "holes.csv", LEVELS=1, CRS="EPSG:32616", OUTPUT=folder / "picks.gpkg")
    given = {"INPUT": picks["OUTPUT"], "BOUNDARY": case / "lease.geojson"}
    model = run(
        "modelseams", **given, PIXEL_SIZE=20, DENSITY=1.4, OUTPUT_MODEL=folder / "m.isopach", OUTPUT_TABLE=TEMPORARY
    )
    return given, model


def test_no_hole_is_planned_in_eroded_ground(eroded, tmp_path):
    model = eroded[1]
    plan = run("planholes", MODEL_FILE=model["OUTPUT_MODEL"], SEAM="A", COUNT=4, REPORT=tmp_path / "r.html")
    north = places(plan)[:, 1]
    assert len(north) == 4
    assert north.min() > OUTCROP
    assert plan["VOLUME"] == pytest.approx(1.22e6, rel=0.02)
    stated = next(row for row in model.rows("OUTPUT_TABLE") if row["seam"] == "A")
    assert (plan["VOLUME"], plan["VOLUME_STD"]) == pytest.approx((stated["volume_m3"], stated["volume_std_m3"]))
    assert plan["VOLUME_STD_AFTER"] < plan["VOLUME_STD"]
    for row, y in zip(plan.rows(), north, strict=True):
        roof_depth = max(0.1 * (y - 4_000_400), 0)
        assert row["roof_depth"] == pytest.approx(roof_depth, abs=0.3)
        assert roof_depth + 1.5 < row["drill_to"] < roof_depth + 5
        assert row["prognosis"].startswith("A ")
        assert "B" not in row["prognosis"]
    assert "What each hole should meet" in Path(plan["REPORT"]).read_text("utf-8")
    assert "could not" not in plan.warnings


def test_a_plan_for_the_stack_has_the_models_error_and_drills_to_the_lowest_seam(eroded):
    model = eroded[1]
    plan = run("planholes", MODEL_FILE=model["OUTPUT_MODEL"], COUNT=12)
    assert (plan["VOLUME"], plan["VOLUME_STD"]) == pytest.approx((model["VOLUME"], model["VOLUME_STD"]))
    assert np.all(np.diff([row["std_m3"] for row in plan.rows()]) < 0)
    for row, (_, y) in zip(plan.rows(), places(plan), strict=True):
        floor_depth = 0.1 * (y - 3_999_800) + 3
        assert floor_depth < row["drill_to"] < floor_depth + 4
        if abs(y - OUTCROP) > 15:
            assert row["prognosis"].startswith("A ") == (y > OUTCROP)


def test_picks_without_a_model_get_no_hole_where_they_are_above_the_collar(eroded):
    plan = run("planholes", **eroded[0], FIELD="thickness", SEAM="A", COUNT=20)
    assert places(plan)[:, 1].min() > OUTCROP
    assert "12 holes start below the seam" in plan.warnings
    assert "MODEL_FILE" in plan.warnings
    assert plan["VOLUME"] == pytest.approx(2 * 675_000, rel=0.03)  # from halfway to the first holes that meet it


def test_realisations_follow_the_erosion_for_one_seam_or_the_sum(eroded, tmp_path):
    given = {"MODEL_FILE": eroded[1]["OUTPUT_MODEL"], "REALIZATIONS": 20, "OUTPUT_REALIZATIONS": TEMPORARY}
    upper = run("simulate", **given, SEAM="a")
    lower = run("simulate", **given, SEAM="B")
    both = run("simulate", **given, OUTPUT_CURVE=TEMPORARY, REPORT=tmp_path / "r.html")
    assert [result["VOLUME"] for result in (upper, lower, both)] == pytest.approx([1.22e6, 3e6, 4.22e6], rel=0.02)
    probability = upper.raster("OUTPUT_PROBABILITY")
    assert probability.shape == (50, 50)
    assert (probability[:30] == 1).all()
    assert (probability[32:] == 0).all()
    total = both.raster("OUTPUT_REALIZATIONS", 7)
    assert (total[:29].mean(), total[32:].mean()) == pytest.approx((5, 3), abs=0.1)
    assert both["TONNAGE_LOW"] == pytest.approx(1.4 * both["VOLUME_LOW"])
    assert both.rows("OUTPUT_CURVE")[0]["tonnage_high_t"] == pytest.approx(both["TONNAGE_HIGH"])
    assert "Beside the model" in Path(both["REPORT"]).read_text("utf-8")
    assert not both.warnings


def test_a_boundary_cells_and_density_can_be_given_beside_a_model(eroded):
    north_west = "POLYGON((500000 4000500, 500500 4000500, 500500 4001000, 500000 4001000, 500000 4000500))"
    given = {"MODEL_FILE": eroded[1]["OUTPUT_MODEL"], "BOUNDARY": memory_layer("Polygon", [north_west], "EPSG:32616")}
    result = run("simulate", **given, REALIZATIONS=5, PIXEL_SIZE=50, DENSITY=2, MIN_THICKNESS=4)
    assert result["CELLS"] == 100
    assert result["VOLUME"] == pytest.approx(5 * 500**2, rel=0.02)
    assert result["TONNAGE_MEDIAN"] == pytest.approx(2 * result["VOLUME_MEDIAN"])
    assert "applies to the sum of all seams" in result.infos
    plan = run("planholes", **given, COUNT=3)
    assert np.all((places(plan)[:, 0] < 500_500) & (places(plan)[:, 1] > 4_000_500))


def test_a_seam_that_is_eroded_throughout_or_unknown_is_refused(eroded):
    south = "POLYGON((500000 4000000, 500500 4000000, 500500 4000300, 500000 4000300, 500000 4000000))"
    given = {"MODEL_FILE": eroded[1]["OUTPUT_MODEL"]}
    with pytest.raises(QgsProcessingException, match="Nothing of A is left"):
        run("planholes", **given, SEAM="A", BOUNDARY=memory_layer("Polygon", [south], "EPSG:32616"))
    for name in ("planholes", "simulate"):
        with pytest.raises(QgsProcessingException, match=r"A.*B"):
            run(name, **given, SEAM="Z")


def stack_layer(points, thickness, **fields):
    """Two flat seams under level ground. ``thickness`` and any ``fields`` are (2, holes)."""
    thickness = np.ravel(thickness)
    roof = np.repeat([80.0, 50.0], len(points))
    return memory_layer(
        "Point",
        [f"POINT({x} {y})" for x, y in np.tile(points + ORIGIN, (2, 1))],
        hole_id=[f"H{hole}" for hole in range(len(points))] * 2,
        seam=["A"] * len(points) + ["B"] * len(points),
        status=["intersected" if value else "absent" for value in thickness],
        collar=np.full(len(roof), 100.0),
        roof=roof,
        floor=roof - thickness,
        thickness=thickness,
        **{name: np.ravel(values) for name, values in fields.items()},
    )


def test_absent_seams_mapped_densities_exclusions_and_limits_of_a_model(tmp_path):
    points = np.random.default_rng(0).uniform(0, 1000, (90, 2))
    x, y = points.T
    thickness = [np.maximum((x - 500) / 100 + 0.5 * np.sin(y / 90), 0), 2 + 0.5 * np.cos(x / 120) * np.sin(y / 150)]
    layer = stack_layer(points, thickness, density=[np.full(90, 1.3), 1.5 + x / 2000])
    given = {"BOUNDARY": polygons(LEASE), "EXCLUSIONS": polygons(box(0, 800, 1000, 1000)), "MAX_DEPTH": 500}
    model = run("modelseams", INPUT=layer, **given, PIXEL_SIZE=25, OUTPUT_MODEL=tmp_path / "m.isopach")
    result = run("simulate", MODEL_FILE=model["OUTPUT_MODEL"], REALIZATIONS=20)
    assert result["AREA"] == pytest.approx(8e5)
    assert result["TONNAGE_MEDIAN"] == pytest.approx(model["TONNAGE"], rel=0.03)
    assert "MAX_DEPTH 500" in result.warnings
    plan = run(
        "planholes", MODEL_FILE=model["OUTPUT_MODEL"], SEAM="A", COUNT=60, NO_ACCESS=polygons(box(900, 0, 1000, 1000))
    )
    east, north = (places(plan) - ORIGIN).T
    assert 380 < east.min() < east.max() < 900
    assert north.max() < 800


def test_cover_follows_rough_ground_and_cuts_the_seam_beneath_it(tmp_path):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (100, 2))
    x, y = points.T
    ground = 100 + 3 * np.sin(x / 40) * np.cos(y / 50)
    cover = 10 + 0.3 * np.sin(x / 150 + y / 200)
    coal_floor = 120 - 0.06 * x + 0.2 * np.sin(y / 100)  # it meets the base of the cover near x = 500
    coal = np.clip(ground - cover - coal_floor, 0, 2 + 0.2 * np.cos(y / 130))
    roof = np.append(ground, np.where(coal > 0, coal_floor + coal, np.nan))
    thickness = np.append(cover, coal)
    layer = memory_layer(
        "Point",
        [f"POINT({east} {north})" for east, north in np.tile(points + ORIGIN, (2, 1))],
        hole_id=[f"H{hole}" for hole in range(100)] * 2,
        seam=["Till"] * 100 + ["Coal"] * 100,
        status=["intersected" if value else "absent" for value in thickness],
        collar=np.tile(ground, 2),
        roof=roof,
        floor=roof - thickness,
        thickness=thickness,
    )
    given = {"BOUNDARY": polygons(LEASE), "PIXEL_SIZE": 25, "OUTPUT_TABLE": TEMPORARY}
    model = run("modelseams", INPUT=layer, **given, OUTPUT_MODEL=tmp_path / "m.isopach")
    stated = {row["seam"]: row["volume_m3"] for row in model.rows("OUTPUT_TABLE")}
    results = {
        seam: run("simulate", MODEL_FILE=model["OUTPUT_MODEL"], SEAM=seam, REALIZATIONS=20) for seam in ("Till", "Coal")
    }
    assert results["Till"]["VOLUME"] == pytest.approx(1e7, rel=0.01)
    assert results["Coal"]["VOLUME"] == pytest.approx(stated["Coal"], rel=0.03)
    probability = results["Coal"].raster("OUTPUT_PROBABILITY")
    assert probability[:, :14].max() == 0
    assert probability[:, 26:].min() == 1

    in_cover = run("planholes", MODEL_FILE=model["OUTPUT_MODEL"], SEAM="Till", COUNT=5)
    assert all(11 <= row["drill_to"] <= 12 for row in in_cover.rows())
    in_coal = run("planholes", MODEL_FILE=model["OUTPUT_MODEL"], SEAM="Coal", COUNT=10)
    east, north = (places(in_coal) - ORIGIN).T
    true_floor_depth = 3 * np.sin(east / 40) * np.cos(north / 50) - 20 + 0.06 * east - 0.2 * np.sin(north / 100)
    assert true_floor_depth.min() > 10
    assert np.all([row["drill_to"] for row in in_coal.rows()] > true_floor_depth)


@pytest.mark.parametrize("settings", [{}, {"TRANSFORM": 1, "THICKNESS_UNIT": 1}])
def test_a_model_of_one_seam_gives_its_own_figures_and_the_realisations_of_its_holes(settings, tmp_path):
    given = {"INPUT": holes(), "FIELD": "thickness", "BOUNDARY": polygons(LEASE), "PIXEL_SIZE": 25, "DENSITY": 1.3}
    model = run("estimateresource", **given, **settings, OUTPUT_MODEL=tmp_path / "m.isopach")
    plan = run("planholes", MODEL_FILE=model["OUTPUT_MODEL"], COUNT=3)
    assert (plan["VOLUME"], plan["VOLUME_STD"]) == pytest.approx((model["VOLUME"], model["VOLUME_STD"]), rel=1e-3)
    from_model = run("simulate", MODEL_FILE=model["OUTPUT_MODEL"], REALIZATIONS=5)
    from_holes = run("simulate", **given, THICKNESS_UNIT=settings.get("THICKNESS_UNIT", 0), REALIZATIONS=5)
    for key in ("VOLUME", "VOLUME_LOW", "TONNAGE_HIGH", "CELLS"):
        assert from_model[key] == pytest.approx(from_holes[key])
