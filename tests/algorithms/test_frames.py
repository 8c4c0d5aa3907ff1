"""The frame is checked, not assumed: local grids, areas of use, and the unit of the coordinates."""

import numpy as np
import pytest
from jobs import MAPPERS, POINTS, READERS, VALUES, every_reader, job, refused
from osgeo import gdal
from public_data import shared
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from qgis_tools import ORIGIN, UTM, box, holes, memory_layer, polygons, raster, reprojected, run, saved
from rasterio import Affine

MINE_GRID = 'WKT:LOCAL_CS["Mine grid",UNIT["{}",{}],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
LEASE = "POLYGON((1000 5000, 2000 5000, 2000 6000, 1000 6000, 1000 5000))"
DECIDERS = [name for name in READERS if name != "resourcevolume"]


def imported(case, path, **parameters):
    return run("importdrillholes", INPUT=shared(f"cases/{case}"), OUTPUT=path, **parameters)["OUTPUT"]


@pytest.mark.parametrize("name", DECIDERS)
def test_a_local_grid_works_from_import_to_report(name, tmp_path):
    result = job(name, imported("no-crs/holes.csv", tmp_path / "h.gpkg"), REPORT=tmp_path / "r.html")
    assert "has no CRS" in result.warnings
    assert "could not be drawn" not in result.warnings
    if name in MAPPERS:
        assert result["VOLUME"] == pytest.approx(2e6, rel=0.01)


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "fgb", "sqlite", "tab", "gml", "csv", "xlsx"])
def test_a_local_grid_passes_through_every_format(extension, tmp_path):
    given = {"layer": imported("no-crs/holes.csv", tmp_path / f"h.{extension}"), "PIXEL_SIZE": 50}
    lease = saved(memory_layer("Polygon", [LEASE], ""), tmp_path / "lease.gpkg")
    for options in (
        {},
        {"BOUNDARY": lease, "EXTENT": lease},
        {"TARGET_CRS": UTM},
        {"BOUNDARY": lease, "TARGET_CRS": UTM},
    ):
        mapped = job("ordinarykriging", **given, **options)
        counted = job("resourcevolume", given["layer"], INPUT=mapped["OUTPUT"], BOUNDARY=lease)
        assert (mapped["VOLUME"], counted["VOLUME"]) == pytest.approx((2e6, 2e6), rel=1e-3)
        assert counted["VOLUME_STD"] < 2e4


@pytest.mark.parametrize(("unit", "metres"), [("metre", 1), ("foot", 0.3048)])
def test_an_engineering_crs_is_planar_in_its_own_unit(unit, metres, tmp_path):
    crs = MINE_GRID.format(unit, metres)
    layer = imported("no-crs/holes.csv", tmp_path / "h.gpkg", CRS=crs)
    mapped = job("ordinarykriging", layer, BOUNDARY=memory_layer("Polygon", [LEASE], crs))
    counted = job("resourcevolume", layer, INPUT=mapped["OUTPUT"])
    assert (mapped["VOLUME"], counted["VOLUME"]) == pytest.approx((2e6 * metres**2,) * 2, rel=1e-3)
    refused("local grid, which nothing can be transformed to", "sli", TARGET_CRS=crs)


def test_a_raster_with_an_undefined_crs_is_planar(tmp_path):
    datum = 'DATUM["unknown",SPHEROID["unknown",6378137,298.257223563]],PRIMEM["Greenwich",0]'
    undefined = f'WKT:GEOGCS["Undefined geographic SRS",{datum},UNIT["degree",0.0174532925199433]]'
    path = raster(tmp_path / "t.tif", np.full((10, 10), 2.0), Affine(5, 0, 10, 0, -5, 60), undefined)
    assert run("resourcevolume", INPUT=path)["VOLUME"] == 5000


def test_a_format_that_would_call_a_local_grid_degrees_is_refused(tmp_path):
    (tmp_path / "h.csv").write_text("x,y,thickness\n10,20,3\n")
    # Without LIBKML, GDAL reads no fields of a KML file, and the format is refused on any grid.
    for extension, reason in (
        ("kml", "would call degrees" if gdal.GetDriverByName("LIBKML") else "cannot keep"),
        ("geojson", "would call degrees"),
    ):
        with pytest.raises(QgsProcessingException, match=reason):
            run("importdrillholes", INPUT=tmp_path / "h.csv", OUTPUT=tmp_path / f"h.{extension}")


def test_swapped_columns_are_refused_on_import(tmp_path):
    with pytest.raises(QgsProcessingException, match="x and y swapped"):
        imported("swapped-xy/holes.csv", tmp_path / "h.gpkg", CRS=UTM)
    layer = imported("swapped-xy/holes.csv", tmp_path / "h.gpkg", CRS=UTM, X_FIELD="Y", Y_FIELD="X")
    assert job("ordinarykriging", layer)["VOLUME"] == pytest.approx(2e6, rel=1e-3)


@every_reader
def test_swapped_holes_are_refused(name):
    refused("x and y swapped", name, holes(POINTS[:, ::-1]))


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        ("EPSG:31467", (3.5e6, 5.6e6)),
        ("EPSG:2154", (6.5e5, 6.9e6)),
        ("EPSG:28355", (6e5, 7.5e6)),
        ("PROJ:+proj=tmerc +lon_0=23.3 +x_0=500000 +ellps=GRS80 +units=m", (5.1e5, 6.1e6)),
    ],
)
def test_swaps_in_other_systems(crs, place):
    points = POINTS - ORIGIN + place
    assert job("sli", holes(points, crs=crs)).warnings == ""
    refused("x and y swapped", "sli", holes(points[:, ::-1], crs=crs))


def test_other_inputs_and_other_mistakes_outside_the_area_of_use(tmp_path):
    swapped = memory_layer("Polygon", ["POLYGON((4900000 500000, 4901000 500000, 4900000 501000, 4900000 500000))"])
    refused("EXCLUSIONS .* swapped", "resourcevolume", EXCLUSIONS=swapped)
    refused(
        "swapped", "resourcevolume", INPUT=raster(tmp_path / "t.tif", np.ones((9, 9)), Affine(5, 0, 4.9e6, 0, -5, 5e5))
    )
    refused("x is the longitude", "sli", holes((POINTS - ORIGIN) / 1e5 + [44, -105], crs="EPSG:4326"))
    refused("outside the area of .* Check the CRS", "sli", holes(POINTS + np.array([13e6, 0])))
    assert "outside the area" in job("sli", holes(POINTS - [0, 8e6])).warnings
    assert job("sli", holes(POINTS + np.array([4e5, 0]))).warnings == ""  # in the next zone
    assert "cover none of the ground" in job("resourcevolume", EXCLUSIONS=polygons(box(5e3, 0, 6e3, 900))).warnings


@pytest.mark.parametrize("name", DECIDERS)
def test_the_whole_world_is_too_wide_for_one_zone(name):
    world = shared("cases/whole-world/points.geojson")
    refused("too wide for one UTM zone. Set TARGET_CRS", name, world)
    if name == "sli":
        assert 1e14 < job(name, world, TARGET_CRS="EPSG:6933", PIXEL_SIZE=None)["AREA"] < 5.1e14


@pytest.mark.parametrize("name", DECIDERS)
def test_a_hole_at_the_origin_is_named(name, tmp_path):
    result = job(
        name, imported("damaged/z.csv", tmp_path / "z.gpkg", CRS=UTM), **{"PIXEL_SIZE": 2000} if name in MAPPERS else {}
    )
    assert "far from all others, such as (0, 0)" in result.warnings
    assert "one line" not in result.warnings


def test_a_stray_is_named_on_import_among_few_holes_and_in_degrees():
    assert "Check their coordinates: 62." in run("importdrillholes", INPUT=shared("cases/damaged/z.csv")).warnings
    assert "such as (0, 0)" in job("crossvalidate", holes([*POINTS[-5:], (0, 0)], VALUES[-6:])).warnings
    refused(
        r"point at \(-15, 0\)",
        "sli",
        holes([*(POINTS - ORIGIN) / 1e5 + [-105, 44], (-15, 0)], [*VALUES, 8], "EPSG:4326"),
    )


def test_the_unit_of_coordinates_in_a_header_is_carried_or_questioned(tmp_path):
    rows = shared("cases/no-crs/holes.csv").read_text().partition("\n")[2]
    for header in ("hole,Easting (ft),Northing (ft),thickness\n", "hole,x,y,thickness\n,feet,feet,m\n"):
        (table := tmp_path / "h.csv").write_text(header + rows)
        layer = run("importdrillholes", INPUT=table, OUTPUT=tmp_path / "h.gpkg")["OUTPUT"]
        for given in (layer, table):
            assert job("ordinarykriging", given)["VOLUME"] == pytest.approx(2e6 * 0.3048**2, rel=1e-3)
        assert "in feet (ft), but" in run("importdrillholes", INPUT=table, CRS=UTM).warnings


def test_holes_with_no_crs_take_that_of_the_boundary_if_they_can_be_in_it():
    square = polygons(box(0, 0, 1000, 1000))
    layer = reprojected(holes(), "EPSG:3736")
    boundary = reprojected(square, "EPSG:3736")
    layer.setCrs(QgsCoordinateReferenceSystem())
    result = job("sli", layer, BOUNDARY=boundary, EDGE_CELLS=1)
    assert result["VOLUME"] == pytest.approx(job("sli", BOUNDARY=square)["VOLUME"], rel=0.005)
    assert "that of BOUNDARY" in result.warnings
    local = job(
        "sli", holes(POINTS - ORIGIN + [1000, 5000], crs=""), BOUNDARY=memory_layer("Polygon", [LEASE], "EPSG:2154")
    )
    assert (local["AREA"], "planar metres" in local.warnings) == (1e6, True)
