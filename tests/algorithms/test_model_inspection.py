"""Check holes and Cross-section on model files."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import ORIGIN, box, field_data, holes, memory_layer, raster, run
from stacks import picks_of

EAST, NORTH = np.meshgrid(np.arange(200) * 5 + 2.5, 1000 - np.arange(200) * 5 - 2.5)


def line(*vertices):
    text = ", ".join(f"{x + ORIGIN[0]} {y + ORIGIN[1]}" for x, y in vertices)
    return memory_layer("LineString", [f"LINESTRING({text})"])


def stations(result, seam):
    rows = [row for row in result.rows("OUTPUT_POINTS") if row["seam"] == seam]
    return {key: np.array([row[key] for row in rows], float) for key in list(rows[0])[2:]}


def test_a_model_of_one_seam_has_the_suspects_and_the_profile_of_its_run(tmp_path):
    points, values = field_data()
    values = np.where(np.arange(len(values)) == 7, 10 * values, values)
    given = {"INPUT": holes(points, values, hole=[f"H{row}" for row in range(len(values))]), "FIELD": "thickness"}
    outputs = {"OUTPUT_STD": tmp_path / "std.tif", "OUTPUT_MODEL": tmp_path / "a.isopach"}
    study = run("estimateresource", **given, PIXEL_SIZE=20, **outputs)

    direct = run("checkholes", **given)
    saved = run("checkholes", MODEL_FILE=study["OUTPUT_MODEL"], REPORT=tmp_path / "check.html")
    assert saved.rows()[0]["hole"] == "H7"
    assert saved.rows() == direct.rows()
    assert saved["VOLUME_EFFECT"] == direct["VOLUME_EFFECT"]

    section = run(
        "section",
        MODEL_FILE=study["OUTPUT_MODEL"],
        LINES=line((310, 510), (710, 510)),
        CORRIDOR=150,
        OUTPUT_POINTS="memory:",
    )
    profile = stations(section, "thickness")
    for key, output in {"thickness": "OUTPUT", "std": "OUTPUT_STD"}.items():
        with rasterio.open(study[output]) as file:
            cells = np.ravel(list(file.sample(ORIGIN + np.array([[310, 510], [710, 510]]))))
        assert profile[key][[0, -1]] == pytest.approx(cells, rel=1e-5)
    assert np.all(profile["lower"] < profile["upper"])
    assert np.isnan([profile[key] for key in ("ground", "roof", "floor", "roof_std")]).all()
    assert {row["kind"] for row in section.rows()} == {"thickness", "lower", "upper", "pick"}
    assert section.warnings == ""


def test_inputs_that_a_model_file_would_ignore_are_refused(tmp_path):
    thickness = raster(tmp_path / "a.tif", EAST)
    lines = line((300, 500), (700, 500))
    for name, given, words in (
        ("checkholes", {}, "Neither INPUT nor MODEL_FILE"),
        ("section", {"LINES": lines}, "Neither INPUT nor MODEL_FILE"),
        ("section", {"LINES": lines, "INPUT": thickness, "SEAM": "A"}, "SEAM chooses among the seams of a MODEL_FILE"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run(name, **given)


@pytest.fixture
def figures(monkeypatch):
    """Those that reports draw."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    drawn = []
    save = FigureCanvasAgg.print_png
    monkeypatch.setattr(
        FigureCanvasAgg, "print_png", lambda own, *rest, **more: drawn.append(own.figure) or save(own, *rest, **more)
    )
    return drawn


def ground(east):
    return 100 + 0.02 * east


def roofs(east, north):
    """A crops out west of x = 200. A fault at x = 600 throws the east down by 12 m."""
    top = 110 - 0.03 * east + 1.5 * np.sin(north / 150) * (east > 250) - 12 * (east > 600)
    return {"A": top, "B": top - 15, "C": top - 35}


def stack_model(folder, spoil=lambda rows: None):
    random = np.random.default_rng(3)
    east, north = (55 + 99 * np.indices((10, 10)).reshape(2, -1) + random.uniform(-25, 25, (2, 100))).round(1)
    levels = roofs(east, north)
    seams = {name: (levels[name], random.normal(size, 0.08, 100)) for name, size in zip("ABC", (2, 1, 4), strict=True)}
    rows = picks_of(ORIGIN + np.column_stack([east, north]), ground(east), seams)
    for row in rows:
        if row["roof"] > row["collar"]:
            row |= {"status": "above collar", "roof": None, "floor": None, "thickness": None}
    spoil({(row["hole_id"], row["seam"]): row for row in rows})
    places = [f"POINT({row['x']!r} {row['y']!r})" for row in rows]
    fields = {key: [row[key] for row in rows] for key in rows[0] if key not in "xy"}
    return run(
        "modelseams",
        INPUT=memory_layer("Point", places, **fields),
        DEM=raster(folder / "dem.tif", ground(EAST)),
        BOUNDARY=memory_layer("Polygon", [f"POLYGON({box(0, 0, 1000, 1000)})"]),
        FAULTS=line((600, -100), (600, 1100)),
        PIXEL_SIZE=50,
        TARGETS=holes(ORIGIN + np.array([[20, 480], [980, 480]]), [0, 0]),
        OUTPUT_POINTS="memory:",
        OUTPUT_MODEL=folder / "field.isopach",
    )


@pytest.fixture(scope="module")
def sound(qgis_application, tmp_path_factory):
    return stack_model(tmp_path_factory.mktemp("sound"))


def test_a_sound_stack_has_no_finding(sound, tmp_path):
    result = run("checkholes", MODEL_FILE=sound["OUTPUT_MODEL"], REPORT=tmp_path / "a.html")
    assert (result["SUSPECTS"], result["SAMPLES"], result.rows(), result.warnings) == (0, 100, [], "")


def test_each_error_of_a_stack_is_one_row(tmp_path):
    def spoil(picks):
        for seam in "ABC":
            for key in ("collar", "roof", "floor"):
                picks["H44", seam][key] += 25
        picks["H82", "B"]["seam"], picks["H82", "C"]["seam"] = "C", "B"
        picks["H77", "C"]["floor"] -= 9 * picks["H77", "C"]["thickness"]
        picks["H77", "C"]["thickness"] *= 10
        for seam in "ABC":  # a hole from elsewhere
            row = picks["H37", seam]
            row |= {"collar": row["collar"] + 40, "roof": row["roof"] + 40, "thickness": row["thickness"] + 2}
            row["floor"] = row["roof"] - row["thickness"]

    model = stack_model(tmp_path, spoil)["OUTPUT_MODEL"]
    result = run("checkholes", MODEL_FILE=model, REPORT=tmp_path / "a.html")
    rows = {row["hole_id"]: row for row in result.rows()}
    assert {hole: (row["seam"], row["kind"], row["likely_seam"]) for hole, row in rows.items()} == {
        "H44": (None, "collar", None),
        "H82": ("C; B", "correlation", "B; C"),
        "H77": ("C", "thickness", None),
        "H37": (None, "coordinates", None),
    }
    assert result["SUSPECTS"] == 4
    assert np.all(np.diff([row["score"] for row in result.rows()]) <= 0)
    assert rows["H44"]["logged"] - rows["H44"]["expected"] == pytest.approx(25, abs=0.5)
    assert "Slipped decimal point" in rows["H77"]["reason"]
    # One hole in a hundred stands for a hundredth of the square kilometre.
    assert result["VOLUME_EFFECT"] == rows["H77"]["effect_m3"] == pytest.approx(36 * 1e4, rel=0.4)
    assert "could not" not in result.warnings
    assert "Names swapped" in Path(result["REPORT"]).read_text("utf-8")
    assert {row["hole_id"] for row in run("checkholes", MODEL_FILE=model, SEAM="a").rows()} == {"H37", "H44"}


def test_a_section_of_a_stack_needs_only_its_line(sound):
    result = run(
        "section", MODEL_FILE=sound["OUTPUT_MODEL"], LINES=line((20, 480), (980, 480)), OUTPUT_POINTS="memory:"
    )
    for seam in "ABC":
        found = stations(result, seam)
        targets = [row for row in sound.rows("OUTPUT_POINTS") if row["seam"] == seam]
        for key in ("roof", "floor", "std"):
            assert found[key][[0, -1]] == pytest.approx([row[key] for row in targets], abs=1e-6)
    east = 20 + found["distance"]
    np.testing.assert_allclose(found["ground"], ground(east), atol=1e-4)
    errors = np.abs(found["roof"] - roofs(east, 480)["C"])
    assert errors[np.abs(east - 600) > 5].max() < 1
    assert np.mean(errors < 3 * found["roof_std"]) > 0.8
    assert 0 < np.median(found["floor_std"]) < 1
    upper = stations(result, "A")["thickness"]
    assert upper[east < 130].max() == 0
    assert upper[east > 250].min() > 1.8
    assert {row["seam"] for row in result.rows() if row["kind"] == "pick"} == set("ABC")
    assert "Red lines are faults" in Path(result["REPORT"]).read_text("utf-8")
    assert result.warnings == ""


def test_a_section_of_one_seam_ends_at_the_boundary(sound):
    given = {"MODEL_FILE": sound["OUTPUT_MODEL"], "SEAM": "b", "REPORT": None, "OUTPUT_POINTS": "memory:"}
    result = run("section", **given, LINES=line((500, 480), (1500, 480)))
    assert {row["seam"] for row in result.rows("OUTPUT_POINTS")} == {"B"}
    found = stations(result, "B")
    assert np.array_equal(np.isfinite(found["thickness"]), found["distance"] <= 500.1)
    with pytest.raises(QgsProcessingException, match="No line of LINES crosses ground inside the model's boundary"):
        run("section", **given, LINES=line((2000, 480), (3000, 480)))
    with pytest.raises(QgsProcessingException, match="DEM would be ignored"):
        run("section", **given, LINES=line((500, 480), (1500, 480)), DEM=sound["OUTPUT"])


def test_the_case_section_legend_has_whole_names(tmp_path, figures):
    case = shared("cases/stacks/section-legend")
    picks = run("importlogs", COLLARS=case / "holes.csv", CRS="EPSG:32616", LEVELS=1, OUTPUT=tmp_path / "picks.gpkg")
    model = run(
        "modelseams", INPUT=picks["OUTPUT"], OUTPUT_ROOF=tmp_path / "roof.tif", OUTPUT_MODEL=tmp_path / "a.isopach"
    )
    for given in ({"INPUT": model["OUTPUT"], "ROOF": model["OUTPUT_ROOF"]}, {"MODEL_FILE": model["OUTPUT_MODEL"]}):
        figures.clear()
        run("section", LINES=case / "line.geojson", **given)
        names = ["Main Seam Upper", "Main Seam Lower"]
        assert [text.get_text().strip() for text in figures[0].legends[0].texts] == names
        assert [axis.texts[0].get_text() for axis in figures[0].axes[-2:]] == names


def test_the_report_of_a_section_has_the_models_warnings(tmp_path):
    points, values = field_data()
    given = {"INPUT": holes(points[:12], values[:12]), "FIELD": "thickness", "PIXEL_SIZE": 50}
    study = run("estimateresource", **given, OUTPUT_MODEL=tmp_path / "a.isopach")
    lines = line(*(points[:2] - ORIGIN))
    section = run("section", MODEL_FILE=study["OUTPUT_MODEL"], LINES=lines, REPORT=tmp_path / "section.html")
    assert "With only 12 sites" in Path(section["REPORT"]).read_text("utf-8")
