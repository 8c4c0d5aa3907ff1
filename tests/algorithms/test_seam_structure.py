"""What Model seams gives of a stack's structure, and of its fit to the holes."""

import numpy as np
import pytest
import shapely.wkt
from jobs import POINTS, VALUES, outcome
from public_data import shared
from qgis.core import QgsFeatureRequest, QgsRenderContext
from qgis_tools import ORIGIN, box, memory_layer, polygons, raster, run
from reports import Report
from seam_layers import CELLS, X, layer_of, model, planar
from stacks import picks_of

from isopach.algorithms.host.styles import apply_style
from isopach.engine import Variogram
from isopach.engine.report.seam_styles import outline_style, structure_style

Y = POINTS[:, 1] - ORIGIN[1]
FAULT = f"LINESTRING({ORIGIN[0] + 500} {ORIGIN[1] - 500}, {ORIGIN[0] + 500} {ORIGIN[1] + 1500})"


@pytest.fixture
def dem(tmp_path):
    return raster(tmp_path / "dem.tif", 100 + 0.02 * CELLS)


def shapes(result, key):
    """Each feature, with its geometry."""
    return [(feature, shapely.wkt.loads(feature.geometry().asWkt())) for feature in result.layer(key).getFeatures()]


def areas(result):
    totals = {}
    for feature, polygon in shapes(result, "OUTPUT_OUTLINES"):
        assert feature.geometry().isGeosValid()
        assert feature["area_m2"] == pytest.approx(polygon.area)
        key = feature["seam"], feature["zone"]
        totals[key] = totals.get(key, 0) + polygon.area
    return totals


def table_areas(result):
    return {row["seam"]: row["area_m2"] for row in result.rows("OUTPUT_TABLE")}


def test_outlines_of_a_seam_that_crops_out(dem, tmp_path):
    result = model(DEM=dem, OUTPUT_OUTLINES=tmp_path / "o.shp", REPORT=tmp_path / "r.html")
    assert areas(result) == pytest.approx({("A", "whole"): 800e3, ("A", "subcrop"): 40e3, ("B", "whole"): 1e6})
    assert table_areas(result)["A"] == pytest.approx(840e3)
    assert "Where the seams are" in (tmp_path / "r.html").read_text()
    assert {file.name for file in tmp_path.iterdir() if file.stem != "o"} == {"dem.tif", "r.html"}


def test_a_subcrop_narrower_than_a_cell_is_still_drawn(dem):
    thin = layer_of(picks_of(POINTS, 100 + 0.02 * X, {"A": (110 - 0.03 * X, 0.1)}))
    assert areas(model(thin, DEM=dem, OUTPUT_OUTLINES="memory:")) == {("A", "whole"): 780e3, ("A", "subcrop"): 20e3}


@pytest.mark.parametrize("edge_cells", [0, 1])
def test_outlines_have_the_table_s_area_across_windows(dem, edge_cells):
    boundary = polygons(box(3, 7, 991, 994) + "," + box(300, 300, 411, 433))
    result = model(DEM=dem, BOUNDARY=boundary, PIXEL_SIZE=1.7, EDGE_CELLS=edge_cells, OUTPUT_OUTLINES="memory:")
    outlined = areas(result)
    assert outlined["A", "whole"] + outlined["A", "subcrop"] == pytest.approx(table_areas(result)["A"])
    assert outlined["B", "whole"] == pytest.approx(table_areas(result)["B"])
    assert len(result.rows("OUTPUT_OUTLINES")) == 3


def test_structure_and_outline_end_where_the_seam_pinches_out():
    wedge = layer_of(
        picks_of(POINTS, 100.0, {"A": (50 - 0.03 * X, 1.0), "B": (20 - 0.03 * Y, np.maximum(X - 500, 0) / 100)})
    )
    result = model(wedge, OUTPUT_OUTLINES="memory:", OUTPUT_STRUCTURE="memory:")
    assert areas(result)["B", "whole"] == pytest.approx(500e3, rel=0.08)
    wests = [
        line.bounds[0] - ORIGIN[0] for feature, line in shapes(result, "OUTPUT_STRUCTURE") if feature["seam"] == "B"
    ]
    assert 440 < min(wests) < 560


def test_structure_contours_lie_on_the_floor_where_the_seam_is(dem):
    result = model(DEM=dem, OUTPUT_STRUCTURE="memory:", CONTOUR_INTERVAL=2.5)
    levels = {"A": [], "B": []}
    for feature, line in shapes(result, "OUTPUT_STRUCTURE"):
        at_origin = {"A": 108, "B": 85}[feature["seam"]]
        np.testing.assert_allclose(at_origin - 0.03 * (np.array(line.xy[0]) - ORIGIN[0]), feature["level"], atol=1e-3)
        levels[feature["seam"]].append(feature["level"])
    assert levels == {"A": list(np.arange(80, 103, 2.5)), "B": list(np.arange(57.5, 85, 2.5))}
    assert "STRUCTURE_INTERVAL" in outcome(model, DEM=dem, OUTPUT_STRUCTURE="memory:", STRUCTURE_INTERVAL=0.001)


def test_a_fault_breaks_the_contours_and_is_no_subcrop():
    faults = memory_layer("LineString", [FAULT])
    roof = 50 - 0.03 * Y - 15 * (X > 500)
    result = model(layer_of(picks_of(POINTS, 100.0, {"A": (roof, 2.0)})), FAULTS=faults, OUTPUT_STRUCTURE="memory:")
    lines = [line for _, line in shapes(result, "OUTPUT_STRUCTURE")]
    assert len(lines) > 10
    assert not any(line.intersects(shapely.wkt.loads(FAULT)) for line in lines)

    picks = picks_of(POINTS, 100.0, {"A": (110.0 - 30 * (X > 500), 2.0), "B": (90.0 - 30 * (X > 500), 2.0)})
    eroded = {"status": "above collar", "thickness": None, "roof": None, "floor": None}
    picks = [row | eroded if row["roof"] > 100 else row for row in picks]
    result = model(layer_of(picks), FAULTS=faults, OUTPUT_OUTLINES="memory:")
    assert areas(result) == pytest.approx({("A", "whole"): 500e3, ("B", "whole"): 1e6})


@pytest.mark.parametrize("style", [outline_style, lambda seams: structure_style(seams, seams[1])])
def test_styles_draw_seams_of_any_name(style):
    names = ["<b>\"A\" & 'a'", "$B\\n"]
    kind, wkt = ("Polygon", f"POLYGON({box(0, 0, 9, 9)})") if style is outline_style else ("LineString", FAULT)
    layer = memory_layer(kind, [wkt] * 2, seam=names, zone=["whole", "subcrop"], is_index=[0, 1])
    apply_style(layer, style(names), None)
    renderer = layer.renderer()
    assert [rule.label() for rule in renderer.rootRule().children()] == names
    context = QgsRenderContext()
    renderer.startRender(context, layer.fields())
    drawn = []
    for feature in layer.getFeatures(QgsFeatureRequest()):
        context.expressionContext().setFeature(feature)
        drawn.append(len(renderer.symbolsForFeature(feature, context)))
    renderer.stopRender(context)
    assert drawn == ([1, 1] if style is outline_style else [0, 1])


@pytest.mark.parametrize("method", [1, 2, 3])
def test_residuals_are_the_rasters_at_the_picks(method, tmp_path):
    roof = 50 + 5 * np.sin(X / 150) + 3 * np.cos(Y / 200)
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_ROOF", "OUTPUT_FLOOR", "OUTPUT_ROOF_STD"), "TEMPORARY_OUTPUT")
    picks = layer_of(picks_of(POINTS, 100.0, {"A": (roof, VALUES)}))
    result = model(picks, METHOD=method, OUTPUT_RESIDUALS="memory:", **outputs)
    rows = result.rows("OUTPUT_RESIDUALS")
    assert [row["hole_id"] for row in rows] == [f"H{hole}" for hole in range(len(X))]
    cells = ((1000 - Y) // 20).astype(int), (X // 20).astype(int)
    cases = {"thickness": ("OUTPUT", VALUES), "roof": ("OUTPUT_ROOF", roof), "floor": ("OUTPUT_FLOOR", roof - VALUES)}
    for quantity, (key, logged) in cases.items():
        column = {
            end: np.array([row[f"{quantity}_{end}"] for row in rows]) for end in ("logged", "gridded", "residual")
        }
        np.testing.assert_allclose(column["logged"], logged)
        np.testing.assert_allclose(column["gridded"], result.raster(key)[cells], atol=1e-4)
        np.testing.assert_allclose(column["residual"], column["gridded"] - logged, atol=1e-9)
    roof_std = result.raster("OUTPUT_ROOF_STD")
    assert 0 < roof_std[cells].mean() < roof_std.mean()


def test_a_wrong_pick_stands_out_in_cross_validation(tmp_path):
    roof = 50 + 5 * np.sin(X / 300) + 8 * (np.arange(len(X)) == 7)
    picks = layer_of(picks_of(POINTS, 100.0, {"A": (roof, 2.0)}))
    result = model(picks, OUTPUT_RESIDUALS="memory:", REPORT=tmp_path / "r.html")
    rows = result.rows("OUTPUT_RESIDUALS")
    worst = max(rows, key=lambda row: abs(row["roof_cv_error"]))
    assert (worst["hole_id"], worst["roof_cv_error"]) == ("H7", pytest.approx(-8, abs=1))
    mean_error = np.mean([abs(row["roof_cv_error"]) for row in rows])
    header, *summary = next(table for table in Report(tmp_path / "r.html").tables["appendix"] if "Of" in table[0])
    (of_roof,) = (dict(zip(header, row, strict=True)) for row in summary if row[1] == "roof")
    assert of_roof["Cross-validated: mean miss (m)"] == f"{mean_error:.2f}"


def test_a_volume_unlike_its_holes_is_warned_of(tmp_path):
    """The DEM lies 3 m below the collars, and so takes half of a seam of 4 m under 1 m of cover."""
    picks = layer_of(picks_of(POINTS, 100.0, {"A": (99.0, 4.0), "B": (80.0, VALUES)}))
    low = model(picks, DEM=raster(tmp_path / "low.tif", np.full((200, 200), 97.0)), DATUM=1).warnings
    assert "m³ of A, where those holes give" in low
    assert "it has 50 % of that" in low
    assert "m³ of B" not in low
    assert "those holes give" not in model(picks, DATUM=1).warnings


def test_datum_and_honour_holes():
    noisy = VALUES + np.random.default_rng(0).uniform(0, 3, len(X))
    picks = layer_of(picks_of(POINTS, 100.0, {"A": (80.0, noisy)}))
    assert "ground" in model(picks, DATUM=2)["DATUM_USED"]
    assert "roof of A" in model(picks, DATUM=1)["DATUM_USED"]

    def miss(**keys):
        rows = model(picks, PIXEL_SIZE=4, VOLUME_ERROR=False, OUTPUT_RESIDUALS="memory:", **keys).rows(
            "OUTPUT_RESIDUALS"
        )
        return np.mean([abs(row["thickness_residual"]) for row in rows])

    assert miss(HONOUR_HOLES=True) < miss() / 4


def test_a_variogram_given_for_a_seam_is_the_one_used(tmp_path):
    path = tmp_path / "b.json"
    Variogram.spherical(partial_sill=3.0, range=150, nugget=1.0).save(path)
    picks = layer_of(picks_of(POINTS, 100.0, {"A": (80.0, VALUES), "B": (50.0, VALUES)}))
    both = {"BOUNDARY": polygons(box(0, 0, 1000, 1000)), "PIXEL_SIZE": 20, "OUTPUT": "TEMPORARY_OUTPUT"}
    alone = run("ordinarykriging", INPUT=picks, FIELD="thickness", SEAM="B", VARIOGRAM=path, **both).raster()
    result = model(picks, VARIOGRAMS=f"b = {path}", **both)
    np.testing.assert_allclose(result.raster(band=2), alone, atol=1e-5)
    assert np.abs(result.raster(band=1) - alone).max() > 0.1

    assert "which seam" in outcome(model, picks, VARIOGRAM=path)
    assert "the seams are: A, B" in outcome(model, picks, VARIOGRAMS=f"C = {path}")
    assert "does not exist" in outcome(model, picks, VARIOGRAMS="A = nowhere.json")
    Variogram.load(path).save(path, {"seam": "B"})
    np.testing.assert_array_equal(model(picks, VARIOGRAM=path, **both).raster(band=2), result.raster(band=2))
    assert "more than one" in outcome(model, picks, VARIOGRAM=path, VARIOGRAMS=str(path))


def test_picks_in_feet(dem):
    lengths = ("collar", "roof", "floor", "thickness")
    in_feet = [row | {key: row[key] / 0.3048 for key in lengths} for row in planar()]
    assert model(layer_of(in_feet), DEM=dem, PICK_UNIT=1)["VOLUME"] == pytest.approx(model(DEM=dem)["VOLUME"])


def test_bonito_splits_at_ararangua(tmp_path):
    picks = run("importlogs", COLLARS=shared("data/ararangua.xlsx"), OUTPUT=tmp_path / "picks.gpkg")
    result = run("modelseams", INPUT=picks["OUTPUT"], PIXEL_SIZE=400, VOLUME_ERROR=False, OUTPUT_RESIDUALS="memory:")
    assert "Ponte Alta;Bonito Superior;Bonito Inferior;Pré-Bonito Superior" in result["SEAM_ORDER"]
    upper, lower = (row for row in result.rows("OUTPUT_RESIDUALS") if row["parent"] and row["hole_id"] == "1ARA-08-SC")
    assert upper["thickness_logged"] + lower["thickness_logged"] == pytest.approx(3.62 + 0.64)
    assert (upper["roof_logged"], lower["floor_logged"]) == pytest.approx((2.51 - 383.53, 2.51 - 388.05))
    assert upper["floor_logged"] == pytest.approx(lower["roof_logged"])
