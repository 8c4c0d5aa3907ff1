"""Awkward samples, boundaries, grids and CRSs, for every algorithm that they apply to."""

import numpy as np
import pytest
from jobs import MAPPERS, POINTS, READERS, VALUES, WKT, every_mapper, every_reader, figure, job, plain, refused
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject
from qgis_tools import INTERPOLATORS, ORIGIN, box, holes, memory_layer, polygons, reprojected, ring


@every_reader
def test_missing_values_and_empty_geometries_are_skipped_and_counted(name):
    extra = [f"POINT({ORIGIN[0] + i} {ORIGIN[1]})" for i in range(5)] + [None, "POINT EMPTY"]
    numbers = [*VALUES, None, np.nan, np.inf, -np.inf, -999.0, 5.0, 5.0]
    texts = [*map(repr, VALUES.tolist()), None, " ", "n/a", "NaN", "-999", "5", "5"]
    for values in (numbers, texts):
        result = job(name, memory_layer("Point", WKT + extra, thickness=values), MISSING_VALUE=-999)
        assert figure(result) == figure(plain(name))
        assert 'Skipped 5 samples with no value in "thickness", and 2 with no geometry' in result.warnings


@every_reader
def test_zero_is_kept(name):
    assert 'Using 120 sites of "thickness"' in (result := job(name, holes(values=np.maximum(VALUES - 7, 0)))).infos
    assert "from 0 to" in result.infos


@every_reader
@pytest.mark.parametrize("code", [-999.0, -9999.0])
def test_an_undeclared_missing_code_is_refused(name, code):
    refused("MISSING_VALUE", name, holes(values=[code, *VALUES[1:]]))


@every_reader
def test_numbers_as_text(name):
    values = np.round(VALUES * 150, 2)
    expected = figure(job(name, holes(values=values)))
    for spell in (lambda v: f"{v:,.2f}", lambda v: f" {v:,.2f} ".replace(",", " ").replace(".", ",")):
        assert figure(job(name, holes(values=list(map(spell, values))))) == expected
    refused("ambiguous", name, holes(values=[f"{v:,.0f}" for v in values]))
    refused("mixes decimal marks", name, holes(values=["7,5", *map(str, values[1:])]))


@every_reader
def test_exact_repeats_are_merged_and_near_ones_break_nothing(name):
    result = job(
        name, holes(np.vstack([POINTS, np.tile(POINTS[0], (229, 1))]), np.append(VALUES, np.full(229, VALUES[0])))
    )
    assert "229 repeats were merged" in result.infos
    assert figure(result) == figure(plain(name))
    long = np.vstack([(POINTS - ORIGIN) * [400, 40], (POINTS[:30] - ORIGIN) * [400, 40] + 0.07]) + ORIGIN - [200e3, 0]
    size = {"PIXEL_SIZE": 4000} if name in MAPPERS else {}
    assert np.isfinite(figure(job(name, holes(long, np.append(VALUES, VALUES[:30] + 0.3)), **size)))


@pytest.mark.parametrize(("rule", "expected"), [(0, 9), (1, 8), (2, 7), (3, 12)])
def test_rules_for_repeats(rule, expected):
    layer = holes(np.vstack([POINTS[1:], [POINTS[0]] * 3]), [*VALUES[1:], 12.0, 7.0, 8.0])
    result = job("ordinarykriging", layer, DUPLICATES=rule, TARGETS=holes(POINTS[:1], [0.0]))
    assert result.rows("OUTPUT_POINTS")[0]["estimate"] == pytest.approx(expected)
    refused("DUPLICATES", "ordinarykriging", layer, DUPLICATES=4)


@every_reader
def test_other_point_types_selections_and_filters(name):
    pairs = POINTS.tolist()
    for kind, form in (
        ("MultiPoint", "MULTIPOINT(({!r} {!r}))"),
        ("PointZ", "POINTZ({!r} {!r} 9)"),
        ("PointM", "POINTM({!r} {!r} 9)"),
    ):
        assert figure(job(name, memory_layer(kind, [form.format(*p) for p in pairs], thickness=VALUES))) == figure(
            plain(name)
        )
    layer = holes(np.vstack([POINTS, POINTS + 3]), np.append(VALUES, VALUES + 100))
    QgsProject.instance().addMapLayer(layer, False)
    layer.selectByExpression("thickness < 50")
    assert figure(job(name, QgsProcessingFeatureSourceDefinition(layer.id(), True))) == figure(plain(name))
    layer.setSubsetString("thickness < 50")
    assert figure(job(name, layer)) == figure(plain(name))
    QgsProject.instance().removeMapLayer(layer.id())


@every_reader
def test_five_samples_a_line_and_a_regular_grid(name):
    weak = name != "resourcevolume"
    five = job(name, holes(POINTS[-5:], VALUES[-5:]))
    line = job(name, holes(ORIGIN + np.arange(40.0)[:, None] * [20, 10], 5 + np.sin(np.arange(40) / 5)))
    assert np.isfinite([figure(five), figure(line)]).all()
    assert not weak or "fit is weak" in five.warnings
    assert not weak or "one line" in line.warnings
    lattice = ORIGIN + 100.0 * np.argwhere(np.ones((9, 9)))
    values = np.round(5 + np.sin(lattice / 250).sum(axis=1), 1)
    order = np.random.default_rng(0).permutation(81)
    assert figure(job(name, holes(lattice, values))) == figure(job(name, holes(lattice[order], values[order])))


@every_reader
def test_fewer_than_three_sites_are_refused(name):
    refused("three distinct sites", name, holes(POINTS[[0, 1, 1, 1]], VALUES[:4]))
    refused("three distinct sites", name, holes(values=["thick"] * 120))
    refused('no field "depth"|FIELD', name, FIELD="depth")


@every_reader
def test_equal_values(name):
    if name == "fitvariogram":
        refused("All values are equal", name, holes(values=np.full(120, 2.5)))
        return
    result = job(name, holes(values=np.full(120, 2.5)), REPORT="TEMPORARY_OUTPUT")
    assert "All values are equal" in result.warnings
    assert "could not be drawn" not in result.warnings
    if name in MAPPERS:
        assert np.nanmin(result.raster()) == np.nanmax(result.raster()) == 2.5
        assert result["VOLUME_STD"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("name", [name for name in READERS if name != "resourcevolume"])
def test_extreme_values_and_coordinates(name):
    for factor in (1e-6, 1e9):
        assert figure(job(name, holes(values=VALUES * factor))) / factor == pytest.approx(figure(plain(name)), rel=1e-4)
    assert figure(job(name, holes(POINTS + 1e7, crs=""))) == pytest.approx(figure(plain(name)), rel=1e-4)


@pytest.mark.parametrize("name", [name for name in READERS if name != "resourcevolume"])
def test_no_spatial_correlation(name):
    noise = np.random.default_rng(5).normal(8, 1, 120)
    result = job(name, holes(values=noise))
    assert "no spatial correlation" in result.warnings
    if name in MAPPERS and name != "simulate":
        assert np.nanmax(np.abs(result.raster() - noise.mean())) < 1e-5


@pytest.mark.parametrize("name", ["ordinarykriging", "cdnkriging", "fitvariogram", "crossvalidate"])
def test_a_gaussian_variogram_without_a_nugget(name):
    result = job(name, MODEL=3, NUGGET=0, PARTIAL_SILL=4, RANGE=800)
    assert "regularised" in result.warnings
    assert result["CV_RMSE"] < 0.6
    if name in MAPPERS:
        assert VALUES.min() - 1 < np.nanmin(result.raster()) < np.nanmax(result.raster()) < VALUES.max() + 1


@every_mapper
def test_one_hole_mistyped_1000_km_away(name):
    layer = holes(np.vstack([POINTS, POINTS[0] + [0, 1e6]]), np.append(VALUES, 8.0))
    assert "stretch the default boundary" in job(name, layer, PIXEL_SIZE=200).warnings
    square = polygons(box(0, 0, 1000, 1000))
    assert job(name, layer, BOUNDARY=square)["VOLUME"] == pytest.approx(job(name, BOUNDARY=square)["VOLUME"], rel=0.02)


BOUNDARIES = {
    "overlapping features": (
        "Polygon",
        [f"POLYGON({box(0, 0, 600, 500)})", f"POLYGON({box(400, 0, 1000, 500)})", None],
        5e5,
    ),
    "a hole": ("Polygon", [f"POLYGON({box(0, 0, 1000, 1000)}, {box(200, 200, 700, 600)})"], 8e5),
    "overlapping parts": ("MultiPolygon", [f"MULTIPOLYGON(({box(0, 0, 600, 500)}), ({box(400, 0, 1000, 500)}))"], 5e5),
    "a bow tie": ("Polygon", [f"POLYGON({ring((0, 0), (1000, 1000), (1000, 0), (0, 1000))})"], 5e5),
    "a circle": ("CurvePolygon", [f"CURVEPOLYGON(CIRCULARSTRING{ring((100, 500), (900, 500))})"], np.pi * 400**2),
}


@pytest.mark.parametrize("name", [*MAPPERS, "resourcevolume"])
@pytest.mark.parametrize("case", BOUNDARIES)
def test_boundaries_are_repaired_and_united(name, case):
    kind, geometries, area = BOUNDARIES[case]
    result = job(name, BOUNDARY=memory_layer(kind, geometries), EDGE_CELLS=1)
    assert result["AREA"] + result.get("NODATA_AREA", 0) == pytest.approx(area, rel=1e-5)


@pytest.mark.parametrize("name", [*MAPPERS, "resourcevolume"])
def test_a_boundary_in_another_crs_or_in_the_wrong_place(name):
    square = polygons(box(110, 110, 890, 890))
    assert job(name, BOUNDARY=reprojected(square, "EPSG:4326"))["VOLUME"] == pytest.approx(
        job(name, BOUNDARY=square)["VOLUME"]
    )
    refused("far from all samples|no cell centre", name, BOUNDARY=polygons(box(9e4, 9e4, 9.1e4, 9.1e4)))
    refused("no cell centre", name, BOUNDARY=polygons(box(501, 501, 503, 503)))
    refused("no polygon", name, BOUNDARY=polygons())


@pytest.mark.parametrize("name", [name for name in READERS if name != "resourcevolume"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_degrees_and_web_mercator_are_worked_in_utm(name, crs):
    result = job(name, reprojected(holes(), crs))
    key = "VOLUME" if name in MAPPERS else "CV_MAE"
    assert "UTM zone 13N" in result.infos
    assert result[key] == pytest.approx(plain(name)[key], rel=0.005)


@every_mapper
def test_a_crs_in_feet(name):
    layer = reprojected(holes(), "EPSG:3736")
    square = polygons(box(0, 0, 1000, 1000))
    result = job(name, layer, BOUNDARY=square, PIXEL_SIZE=80, EDGE_CELLS=1)
    assert "the thickness is read as metres" in result.warnings
    assert result["VOLUME"] == pytest.approx(job(name, BOUNDARY=square)["VOLUME"], rel=0.005)
    in_feet = job(name, layer, BOUNDARY=square, PIXEL_SIZE=80, EDGE_CELLS=1, THICKNESS_UNIT=1)
    assert in_feet["VOLUME"] == pytest.approx(0.3048 * result["VOLUME"])
    assert "THICKNESS_UNIT" not in in_feet.warnings


@pytest.mark.parametrize("name", [name for name in READERS if name != "resourcevolume"])
def test_no_crs(name):
    result = job(name, holes(crs=""))
    assert "planar metres" in result.warnings
    assert "degrees" not in result.warnings
    assert figure(result) == figure(plain(name))
    small = {"PIXEL_SIZE": 0.025} if name in MAPPERS else {}
    assert "look like degrees" in job(name, holes((POINTS - ORIGIN) / 1000 + [-105, 44], crs=""), **small).warnings
    refused("no longitude and latitude", name, holes(crs="EPSG:4326"))


@every_mapper
def test_impossible_grids_are_refused_at_once(name):
    refused(r"past the limit.*try \d", name, PIXEL_SIZE=0.001)
    refused("above zero", name, PIXEL_SIZE=0)
    refused("in degrees", name, TARGET_CRS="EPSG:4326")
    refused("no cell centre", name, EXTENT="0,100,0,100")


@pytest.mark.parametrize("name", [*INTERPOLATORS, "estimateresource"])
def test_a_smaller_extent_gives_the_same_cells(name):
    x, y = ORIGIN
    square = polygons(box(0, 0, 1000, 1000))
    whole = job(name, BOUNDARY=square)
    part = job(name, BOUNDARY=square, EXTENT=f"{x + 250},{x + 600},{y + 300},{y + 900}")
    np.testing.assert_allclose(part.raster(), whole.raster()[4:28, 10:24], atol=0.02 if name == "cdnkriging" else 1e-6)


def test_cells_beyond_the_radius_are_nodata_and_their_area_is_given():
    result = job("ordinarykriging", BOUNDARY=polygons(box(0, 0, 2000, 1000)), RADIUS=100)
    missing = np.isnan(result.raster()).sum() * 625
    assert result["AREA"] + missing == 2e6
    assert f"{missing / 1e6:.4g} km²" in result.warnings
    assert "RADIUS" in result.warnings
