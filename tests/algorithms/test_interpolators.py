import json

import numpy as np
import pytest
import rasterio
from public_data import shared, sic, table
from qgis.core import QgsProcessingException
from qgis_tools import (
    INTERPOLATORS,
    ORIGIN,
    Log,
    box,
    field_data,
    holes,
    memory_layer,
    polygons,
    qgis_process,
    reprojected,
    ring,
    run,
)

every_interpolator = pytest.mark.parametrize("name", INTERPOLATORS)


def basic(name, **parameters):
    return run(name, **{"INPUT": holes(), "FIELD": "thickness", "PIXEL_SIZE": 20} | parameters)


def delimited(name, x, y, extra=""):
    return f"delimitedtext://file://{shared(name)}?xField={x}&yField={y}{extra}"


@every_interpolator
def test_the_volume_is_the_sum_of_the_written_raster(name):
    triangle = polygons(ring((3, 8), (990, 40), (400, 985)))
    outputs = dict.fromkeys(("OUTPUT_STD", "OUTPUT_LOWER", "OUTPUT_UPPER"), "TEMPORARY_OUTPUT")
    log = Log()
    progress = []
    log.progressChanged.connect(progress.append)
    result = basic(
        name, log=log, BOUNDARY=triangle, PIXEL_SIZE=3.7, PIXEL_SIZE_Y=5.3, DENSITY=1.3, THICKNESS_UNIT=2, **outputs
    )
    cells = result.raster()
    assert result["VOLUME"] == pytest.approx(np.nansum(cells) * 3.7 * 5.3 * 0.0254, rel=1e-9)
    assert (result["CELLS"], result["SAMPLES"]) == (np.isfinite(cells).sum(), 120)
    assert (result["MEAN_THICKNESS"], result["TONNAGE"]) == pytest.approx((np.nanmean(cells), 1.3 * result["VOLUME"]))
    assert 0.001 < result["VOLUME_STD"] / result["VOLUME"] < 0.03
    inside = np.isfinite(cells)
    assert (result.raster("OUTPUT_LOWER")[inside] < cells[inside]).all()
    assert (result.raster("OUTPUT_UPPER")[inside] > cells[inside]).all()
    np.testing.assert_array_equal(result.raster("OUTPUT_STD") > 0, inside)
    with rasterio.open(result["OUTPUT"]) as file:
        assert (file.res, file.dtypes, file.profile["tiled"], file.profile["compress"]) == (
            (3.7, 5.3),
            ("float32",),
            True,
            "deflate",
        )
        assert "UTM zone 13N" in file.crs.to_wkt()
        assert file.tags()["ALGORITHM"] == name
        assert len(file.tags()) > 8
    assert "m³, with a standard error of" in result.infos
    assert progress == sorted(progress)
    assert len(set(progress)) > 4


@every_interpolator
def test_a_constant_thickness_over_a_polygon_with_a_hole(name):
    layer = holes(values=np.full(120, 2.5))
    aligned = basic(name, INPUT=layer, BOUNDARY=polygons(f"{box(0, 0, 1000, 800)}, {box(200, 200, 500, 400)}"))
    assert aligned["VOLUME"] == pytest.approx(2.5 * 740_000, rel=1e-12)
    slanted = polygons(f"{ring((0, 0), (1000, 0), (300, 900))}, {box(303, 207, 403, 307)}")
    assert basic(name, INPUT=layer, BOUNDARY=slanted, EDGE_CELLS=1)["VOLUME"] == pytest.approx(2.5 * 440_000, rel=1e-9)


@every_interpolator
def test_targets_keep_their_order_and_attributes(name, tmp_path):
    places = [f"POINT({ORIGIN[0] + x} {ORIGIN[1] + y})" for x, y in ((910, 890), (10, 30), (510, 510))]
    targets = reprojected(
        memory_layer("Point", [*places, None], estimate=["a", "b", "c", "d"], fid=[1.0] * 4), "EPSG:4326"
    )
    result = basic(
        name,
        BOUNDARY=polygons(box(0, 0, 1000, 1000)),
        TARGETS=targets,
        OUTPUT_POINTS=tmp_path / "p.gpkg",
        CONFIDENCE=80,
    )
    rows = result.rows("OUTPUT_POINTS")
    assert [row["estimate_2"] for row in rows] == list("abcd")
    assert [row["estimate"] for row in rows[:3]] == pytest.approx(result.raster()[[5, 48, 24], [45, 0, 25]], abs=0.02)
    assert rows[3]["estimate"] is None
    assert name == "hos" or rows[0]["upper"] - rows[0]["lower"] == pytest.approx(2 * 1.2815516 * rows[0]["std"])


def test_switches():
    values = np.maximum(field_data()[1] - 8, 0)
    assert np.nanmin(basic("ordinarykriging", INPUT=holes(values=values)).raster()) == 0
    assert np.nanmin(basic("ordinarykriging", INPUT=holes(values=values), NON_NEGATIVE=False).raster()) < 0
    assert basic("sli", VOLUME_ERROR=False)["VOLUME_STD"] is None
    no_length = basic("sli", THICKNESS_UNIT=4, DENSITY=2, REPORT="TEMPORARY_OUTPUT")
    assert (no_length["VOLUME"], no_length["TONNAGE"]) == (None, None)
    assert basic("sli", THICKNESS_UNIT=3)["VOLUME"] == pytest.approx(basic("sli")["VOLUME"] / 100)


def test_past_its_limit_the_volumes_error_is_left_out_and_the_map_kept(monkeypatch):
    from isopach.engine.kriging import block

    monkeypatch.setattr(block, "MAX_SAMPLES", 100)
    result = basic("sli")
    assert (result["VOLUME_STD"], result["VOLUME"] > 0) == (None, True)
    assert "at most 100 samples" in result.warnings


def test_each_methods_own_outputs():
    sli = basic("sli", MU=2, NEIGHBOR_ORDER=3, OUTPUT_BANDWIDTH="TEMPORARY_OUTPUT", OUTPUT_NEIGHBORS="TEMPORARY_OUTPUT")
    assert np.nanmin(sli.raster("OUTPUT_NEIGHBORS")) >= 4
    assert np.nanmax(sli.raster("OUTPUT_BANDWIDTH")) > 5 * np.nanmin(sli.raster("OUTPUT_BANDWIDTH"))
    rough = basic("cdnkriging", OVERLAP=0.02, SEGMENT_SIZE=0.1, TREND=2, PRIOR_MEAN="8", PRIOR_STD="1, 2, 2")
    assert rough["APPROXIMATION_ERROR"] > 0.01 > basic("cdnkriging")["APPROXIMATION_ERROR"]
    assert "above the tolerance" in rough.warnings
    hos = basic("hos", THRESHOLD=8, OUTPUT_PROBABILITY="TEMPORARY_OUTPUT")
    assert np.nanmin(hos.raster("OUTPUT_PROBABILITY")[hos.raster() > 10]) > 0.9
    assert np.nanmax(hos.raster("OUTPUT_PROBABILITY")[hos.raster() < 6]) < 0.1
    with pytest.raises(QgsProcessingException, match="THRESHOLD"):
        basic("hos", OUTPUT_PROBABILITY="TEMPORARY_OUTPUT")
    assert "too few replicates" in basic("hos", ESTIMATOR=1, PIXEL_SIZE=50).infos


def test_hos_takes_other_variables_from_the_same_layer_or_a_second():
    train, test = (delimited(f"data/jura_{part}.csv", "Xloc", "Yloc") for part in ("train", "test"))
    both = np.concatenate([table(f"data/jura_{part}.csv")[["Xloc", "Yloc", "Cu", "Pb"]] for part in ("train", "test")])
    places = np.column_stack([both["Xloc"], both["Yloc"]])
    truth = both["Cu"][259:]

    def error(**parameters):
        result = run(
            "hos",
            **{"INPUT": train, "FIELD": "Cu", "TARGETS": test, "PIXEL_SIZE": 0.5, "THICKNESS_UNIT": 4} | parameters,
        )
        return np.abs([row["estimate"] for row in result.rows("OUTPUT_POINTS")] - truth).mean()

    gappy = holes(places, [*both["Cu"][:259], *[None] * 100], crs="", Pb=both["Pb"])
    second = error(SECONDARY_INPUT=gappy, SECONDARY_FIELDS=["Pb"])
    assert second == error(INPUT=gappy, FIELD="thickness", SECONDARY_FIELDS="Pb") < 0.9 * error()
    with pytest.raises(QgsProcessingException, match='no field "Ag"'):
        error(SECONDARY_FIELDS="Pb;Ag")


@pytest.mark.parametrize(
    ("name", "case", "parameters"),
    [
        ("ordinarykriging", "nearest16", {"MAX_NEIGHBORS": 16}),
        ("ordinarykriging", "radius40km", {"MAX_NEIGHBORS": 0, "RADIUS": 40e3}),
        ("ordinarykriging", "anisotropic", {"MAX_NEIGHBORS": 0, "AZIMUTH": 30, "RATIO": 0.5}),
        (
            "ordinarykriging",
            "power",
            {"MAX_NEIGHBORS": 0, "MODEL": 5, "PARTIAL_SILL": 0.002, "RANGE": None, "SHAPE": 0.9},
        ),
        ("cdnkriging", "simple", {"OVERLAP": 10, "TREND": 1, "MEAN": 96}),
        ("cdnkriging", "linear_drift", {"OVERLAP": 10, "TREND": 2}),
    ],
)
def test_parameters_mean_what_they_do_in_gstat(name, case, parameters):
    model = {"MODEL": 1, "NUGGET": 75, "PARTIAL_SILL": 220, "RANGE": 250e3, "PIXEL_SIZE": 20e3}
    result = basic(name, INPUT=holes(*sic("train"), crs=""), TARGETS=holes(*sic("test"), crs=""), **model | parameters)
    found = np.array([[row["estimate"], row["std"]] for row in result.rows("OUTPUT_POINTS")], float)
    reference = table("reference/gstat_kriging.csv")
    np.testing.assert_allclose(found.T, [reference[f"{case}_mean"], reference[f"{case}_std"]], rtol=1e-6)


@pytest.mark.parametrize(
    ("field", "mu", "row", "scale"),
    [("dayx", 2.64, [-1.30, 9.30, 12.62, 0.78], "1.62e+03"), ("joker", 2.69, [3.03, 23.16, 75.63, 0.43], "2.16e+05")],
)
def test_the_curvature_papers_sic_2004_rows_through_qgis_process(field, mu, row, scale, tmp_path):
    train, test = (delimited(f"data/sic2004_{part}.csv", "x", "y") for part in ("train", "test"))
    paper = {"ENERGY": 1, "KERNEL": 4, "NEIGHBOR_ORDER": 2, "MU": mu, "ALPHA1": 143, "ALPHA2": 47.56}
    result = qgis_process(
        "isopach:sli",
        INPUT=train,
        FIELD=field,
        TARGETS=test,
        OUTPUT_POINTS=tmp_path / "p.csv",
        OUTPUT=tmp_path / "t.tif",
        **paper,
    )
    found = np.genfromtxt(result["OUTPUT_POINTS"], delimiter=",", names=True)["estimate"]
    errors = found - sic("test", field)[1]
    measured = (
        errors.mean(),
        np.abs(errors).mean(),
        np.sqrt(np.mean(errors**2)),
        np.corrcoef(found, found - errors)[0, 1],
    )
    assert np.round(measured, 2).tolist() == row
    with rasterio.open(result["OUTPUT"]) as file:
        assert f"{float(file.tags()['LAMBDA']):.3g}" == scale


def test_oise_as_published_through_qgis_process(tmp_path):
    outputs = {"OUTPUT": tmp_path / "t.tif", "OUTPUT_STD": tmp_path / "s.tif", "REPORT": tmp_path / "r.html"}
    layer = delimited("data/oise_thickness.csv", "X", "Y", "&delimiter=;&crs=EPSG:2154")
    result = qgis_process(
        "isopach:sli", INPUT=layer, FIELD="Thickness", BOUNDARY=shared("data/oise_boundary.geojson"), **outputs
    )
    assert all(path.exists() for path in outputs.values())
    assert (result["SAMPLES"], result["AREA"]) == (1010, pytest.approx(345.62e6, rel=0.002))
    assert result["VOLUME"] == pytest.approx(np.nanmean(result.raster()) * result["AREA"], rel=1e-6)


def test_a_fitted_variogram_file_gives_the_automatic_map_in_any_unit(tmp_path):
    tables = {"OUTPUT_TABLE": "memory:", "OUTPUT_FITS": "memory:"}
    fitted = run("fitvariogram", INPUT=holes(), FIELD="thickness", OUTPUT=tmp_path / "v.json", **tables)
    assert json.loads((tmp_path / "v.json").read_text())["nugget"] == fitted["NUGGET"]
    assert {row["azimuth"] for row in fitted.rows("OUTPUT_TABLE")} == {None, 0, 45, 90, 135}
    from_file = basic("ordinarykriging", VARIOGRAM=fitted["OUTPUT"])
    np.testing.assert_array_equal(from_file.raster(), basic("ordinarykriging").raster())
    in_feet = basic("ordinarykriging", VARIOGRAM=fitted["OUTPUT"], TARGET_CRS="EPSG:3736", PIXEL_SIZE=100)
    assert in_feet["CV_RMSE"] == pytest.approx(from_file["CV_RMSE"], rel=1e-3)

    best = fitted.rows("OUTPUT_FITS")[0]
    weighted = run("fitvariogram", INPUT=holes(), FIELD="thickness", FIT_METHOD=1)
    assert (weighted["NUGGET"], weighted["RANGE"]) == (best["nugget"], best["range"])
    with pytest.raises(QgsProcessingException, match="not both"):
        basic("ordinarykriging", VARIOGRAM=fitted["OUTPUT"], NUGGET=1)


@pytest.mark.parametrize("name", ["ordinarykriging", "cdnkriging", "simulate", "crossvalidate"])
@pytest.mark.parametrize(
    ("text", "message"),
    [("nugget = 1", "not valid JSON"), ('{"format": "isopach-variogram", "version": 9}', "newer Isopach")],
)
def test_bad_variogram_files_get_a_clear_message(name, text, message, tmp_path):
    (tmp_path / "v.json").write_text(text)
    with pytest.raises(QgsProcessingException, match=message):
        basic(name, VARIOGRAM=tmp_path / "v.json")


@pytest.mark.parametrize(("scheme", "predictions"), [(0, 120), (1, 120), (2, 36), (3, 120)])
def test_crossvalidate_tabulates_what_its_residuals_show(scheme, predictions):
    points, values = field_data()
    layer = holes(np.vstack([points, points[:9]]), np.maximum(np.append(values, values[:9]) - 6, 0))
    given = {
        "METHODS": [0, 1, 3],
        "SCHEME": scheme,
        "FOLDS": 3,
        "REPEATS": 3,
        "OUTPUT_POINTS": "memory:",
        "REPORT": "TEMPORARY_OUTPUT",
    }
    result = run("crossvalidate", INPUT=layer, FIELD="thickness", **given)
    rows = {row["method"]: row for row in result.rows()}
    for method, row in rows.items():
        errors = np.array(
            [r["estimate"] - r["observed"] for r in result.rows("OUTPUT_POINTS") if r["method"] == method]
        )
        assert (row["n"], row["me"], row["mae"]) == pytest.approx((predictions, errors.mean(), np.abs(errors).mean()))
        assert row["seconds"] > 0
    assert result["BEST_METHOD"] == min(rows, key=lambda method: rows[method]["mae"])
    assert "zero thickness" in result.infos
    assert "could not be drawn" not in result.warnings
