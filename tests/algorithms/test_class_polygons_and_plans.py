"""Resource classes in QGIS: their polygons there and back, and the holes that are planned for them."""

import numpy as np
import pytest
from public_data import shared
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsVectorFileWriter, QgsVectorLayer
from qgis_tools import run
from reports import Report

from isopach.engine import Variogram

TEMPORARY = "TEMPORARY_OUTPUT"
CRS = "EPSG:32616"
ORIGIN = np.array([500_000, 4_000_000])


def thickness_at(places):
    x, y = (places - ORIGIN).T
    return 2 + 0.5 * np.sin(x / 400) * np.cos(y / 330) + 0.25 * np.sin(x * 12.9898 + y * 78.233)


def holes_layer(path, places):
    rows = [f"{x},{y},{thickness:.3f}" for (x, y), thickness in zip(places, thickness_at(places), strict=True)]
    path.write_text("\n".join(["x,y,thickness", *rows]))
    return run("importdrillholes", INPUT=path, CRS=CRS, OUTPUT=path.with_suffix(".gpkg"))["OUTPUT"]


def model_of(path, places, boundary):
    given = {"FIELD": "thickness", "BOUNDARY": boundary, "DENSITY": 1.4, "PIXEL_SIZE": 30, "VOLUME_ERROR": False}
    return run(
        "estimateresource",
        INPUT=holes_layer(path, places),
        METHOD=2,
        OUTPUT_MODEL=path.with_suffix(".isopach"),
        **given,
    )["OUTPUT_MODEL"]


def places_of(result):
    return np.array([tuple(feature.geometry().asPoint()) for feature in result.layer().getFeatures()])


def areas(result, seam=None):
    totals = {}
    for row in result.rows("OUTPUT_CLASSES"):
        if row["name"] == "Total" and seam in (None, row.get("seam")):
            totals[row["reliability"]] = totals.get(row["reliability"], 0) + row["area_m2"]
    return totals


@pytest.fixture(scope="module")
def field(qgis_application, tmp_path_factory):
    """A synthetic lease of 3 km a side, which is drilled mostly in the west: its holes, boundary and model."""
    folder = tmp_path_factory.mktemp("field")
    rng = np.random.default_rng(0)
    places = np.round(ORIGIN + np.vstack([rng.uniform(0, (1200, 3000), (34, 2)), rng.uniform(0, 3000, (12, 2))]), 1)
    corners = ", ".join(f"[{x}, {y}]" for x, y in ORIGIN + 3000 * np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]))
    boundary = folder / "lease.geojson"
    crs = f'"crs": {{"type": "name", "properties": {{"name": "{CRS}"}}}}'
    boundary.write_text(f'{{"type": "Polygon", {crs}, "coordinates": [[{corners}]]}}')
    return places, boundary, model_of(folder / "holes.csv", places, boundary)


def test_barren_holes_earn_no_circles_of_measured_coal(tmp_path):
    case = shared("cases/stacks/measured-round-barren-holes/holes.csv").parent
    picks = run("importlogs", COLLARS=case / "holes.csv", LEVELS=1, CRS=CRS, OUTPUT=tmp_path / "picks.gpkg")
    rows = picks.rows()
    seam = next(row["seam"] for row in rows if row["status"] == "absent")
    with_coal = places_of(picks)[[row["seam"] == seam and row["status"] == "intersected" for row in rows]]
    given = {"BOUNDARY": case / "lease.geojson", "VOLUME_ERROR": False, "OUTPUT_CLASSES": TEMPORARY}
    stack = run("modelseams", INPUT=picks["OUTPUT"], PIXEL_SIZE=70, OUTPUT_MODEL=tmp_path / "m.isopach", **given)
    one_seam = run(
        "estimateresource",
        INPUT=picks["OUTPUT"],
        FIELD="thickness",
        SEAM=seam,
        PIXEL_SIZE=70,
        METHOD=2,
        OUTPUT=tmp_path / "t.tif",
        **given,
    )
    results = [one_seam, run("resourcevolume", INPUT=one_seam["OUTPUT"], HOLES=picks["OUTPUT"], SEAM=seam, **given)]
    measured = [areas(result)["measured"] for result in results]
    measured.append(areas(stack, seam)["measured"])
    measured.append(areas(run("stateresource", MODEL_FILE=stack["OUTPUT_MODEL"], **given), seam)["measured"])
    assert measured == pytest.approx([len(with_coal) * np.pi * 402.3**2] * 4, rel=0.05)


@pytest.mark.parametrize("rule", [{}, {"CLASS_RULE": 1, "SPACINGS": "400; 700; 1200"}])
def test_unedited_polygons_give_the_same_table_from_any_format_or_crs(field, tmp_path, rule):
    given = {"MODEL_FILE": field[2], "VOLUME_ERROR": False, "OUTPUT_CLASSES": TEMPORARY}
    first = run("stateresource", **given, **rule, OUTPUT_CLASS_POLYGONS=tmp_path / "classes.gpkg")
    layer = first.layer("OUTPUT_CLASS_POLYGONS")
    assert {"seam", "class"} <= set(layer.fields().names())
    assert all(feature.geometry().isGeosValid() for feature in layer.getFeatures())
    assert 0 < first["EXTRAPOLATED_SHARE"] < 1
    copies = [first["OUTPUT_CLASS_POLYGONS"]]
    for crs, name in (("EPSG:4326", "degrees.shp"), ("EPSG:3435", "feet.gpkg")):
        copies.append(str(tmp_path / name))
        driver = QgsVectorFileWriter.driverForExtension(name.split(".")[1])
        QgsVectorFileWriter.writeAsVectorFormat(layer, copies[-1], "utf-8", QgsCoordinateReferenceSystem(crs), driver)
    for copy in copies:
        again = run("stateresource", **given, CLASS_RULE=3, CLASS_POLYGONS=copy)
        assert again.rows("OUTPUT_CLASSES") == first.rows("OUTPUT_CLASSES")
        assert not again.warnings


def test_polygons_need_their_class_field(field):
    with pytest.raises(QgsProcessingException, match='needs a field "class"'):
        run("stateresource", MODEL_FILE=field[2], CLASS_POLYGONS=field[1])
    empty = QgsVectorLayer(f"Polygon?crs={CRS}&field=class:string", "classes", "memory")
    assert "None of the resource" in run("stateresource", MODEL_FILE=field[2], CLASS_POLYGONS=empty).warnings


def test_the_spacing_that_each_class_needs(field, tmp_path):
    """With a mean of 2 m and this variogram, a grid of 500 m knows 1 km² within 10.4 %, and one of 1,000 m 23 %."""
    Variogram.spherical(0.15, 2000, 0.05).save(tmp_path / "v.json")
    given = {"INPUT": holes_layer(tmp_path / "h.csv", field[0]), "FIELD": "thickness", "BOUNDARY": field[1], "COUNT": 1}
    given["REPORT"] = tmp_path / "r.html"
    plan = run(
        "planholes", **given, VARIOGRAM=tmp_path / "v.json", PRODUCTION=11.2e6, DENSITY=1.4, OUTPUT_SPACINGS=TEMPORARY
    )
    measured, indicated, _ = plan.rows("OUTPUT_SPACINGS")
    assert (measured["panel_area_m2"], indicated["panel_area_m2"]) == pytest.approx((1e6, 4e6), rel=0.05)
    assert plan["MEASURED_SPACING"] == measured["spacing_m"] == pytest.approx(693, rel=0.02)
    assert f"{plan['MEASURED_SPACING']:.0f}" in Report(plan["REPORT"]).tables["answer"][0][1]
    assert plan["MEASURED_SPACING"] < plan["INDICATED_SPACING"] < plan["INFERRED_SPACING"]
    with pytest.raises(QgsProcessingException, match="Set DENSITY"):
        run("planholes", **given, PRODUCTION=1e6)
    with pytest.raises(QgsProcessingException, match="TARGET_CLASS needs a rule"):
        run("planholes", **given, TARGET_CLASS=0)


def test_holes_that_are_planned_for_a_class_earn_it_once_they_are_drilled(field, tmp_path):
    rule = {"SPACINGS": "400, 800, 1600"}
    places, boundary, model = field
    plan = run("planholes", MODEL_FILE=model, TARGET_CLASS=0, **rule)
    given = {"VOLUME_ERROR": False, "OUTPUT_CLASSES": TEMPORARY, **rule}
    before = areas(run("stateresource", MODEL_FILE=model, **given))
    assert plan["CLASS_SHARE"] == pytest.approx(before["measured"] / 9e6, abs=0.02)
    assert plan["CLASS_SHARE"] < 0.5 < 0.99 < plan["CLASS_SHARE_AFTER"]
    assert plan["PLANNED"] < 9e6 / 400**2
    assert plan["VOLUME_STD_AFTER"] < plan["VOLUME_STD"]

    drilled = model_of(tmp_path / "drilled.csv", np.vstack([places, places_of(plan)]), boundary)
    after = areas(run("stateresource", MODEL_FILE=drilled, **given))
    assert after["measured"] / 9e6 > 0.99


def test_too_few_holes_for_a_class_are_named(field):
    plan = run("planholes", MODEL_FILE=field[2], TARGET_CLASS=1, SPACINGS="400, 800, 1600", COUNT=1)
    assert plan["PLANNED"] == 1
    assert "Raise COUNT" in plan.warnings
