"""Isopachs from every algorithm that maps thickness, and the map that a run leaves in the desktop."""

import numpy as np
import pytest
import rasterio
from jobs import POINTS, VALUES, every_mapper, job, refused
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProcessingUtils, QgsProject
from qgis_tools import ORIGIN, UTM, box, holes, memory_layer, polygons
from scipy.ndimage import map_coordinates
from shapely.geometry import LineString


def lines(result):
    features = result.layer("OUTPUT_CONTOURS").getFeatures()
    return [(f["level"], np.array([[p.x(), p.y()] for p in f.geometry().vertices()])) for f in features]


@every_mapper
def test_every_vertex_lies_on_its_level_of_the_raster(name):
    boundary = polygons(box(100, 100, 900, 900))
    result = job(name, BOUNDARY=boundary, CONTOUR_INTERVAL=0.5, OUTPUT_CONTOURS="memory:", REPORT="TEMPORARY_OUTPUT")
    cells = result.raster()
    found = lines(result)
    assert {level for level, _ in found} == {x for x in np.arange(0, 20, 0.5) if cells.min() < x < cells.max()}
    with rasterio.open(result["OUTPUT"]) as file:
        for level, vertices in found:
            places = np.array(~file.transform * tuple(vertices.T))[::-1] - 0.5
            np.testing.assert_allclose(map_coordinates(cells, places, order=1, mode="nearest"), level, atol=1e-5)
    assert result.layer("OUTPUT_CONTOURS").crs().authid() == UTM
    with open(result["REPORT"], encoding="utf-8") as page:
        assert "Isopachs are 0.5 m apart" in page.read()
    assert "could not" not in result.warnings


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson"])
def test_holes_on_a_cone_give_circles_even_with_no_raster(extension, tmp_path):
    places = np.mgrid[-500:501:50, -500:501:50].reshape(2, -1).T
    layer = holes(ORIGIN + places, 20 - np.linalg.norm(places, axis=1) / 50, crs="" if extension == "gpkg" else UTM)
    given = {"OUTPUT": None, "CONTOUR_INTERVAL": 2, "PIXEL_SIZE": 10, "OUTPUT_CONTOURS": tmp_path / f"a.{extension}"}
    rings = [pair for pair in lines(job("cdnkriging", layer, **given)) if pair[0] > 10]
    assert [level for level, _ in rings] == [12, 14, 16, 18]
    for level, vertices in rings:
        np.testing.assert_allclose(np.linalg.norm(vertices - ORIGIN, axis=1), 50 * (20 - level), atol=2)
    assert all(path.stem == "a" for path in tmp_path.iterdir())


@pytest.mark.parametrize(("name", "chance"), [("simulate", "OUTPUT_PROBABILITY"), ("sli", "OUTPUT_PRESENCE")])
def test_the_zero_line_is_at_even_chances_and_faults_break_every_line(name, chance):
    east, north = (POINTS - ORIGIN).T
    values = np.maximum(VALUES / 8 * (700 - east) / 100 * np.where(north > 600, 2, 1), 0)
    trace = LineString(ORIGIN + np.array([[-100, 600], [1100, 600]]))
    given = {"FAULTS": memory_layer("LineString", [trace.wkt]), "ZEROS": 1, chance: "TEMPORARY_OUTPUT"}
    result = job(name, holes(POINTS, values), **given, OUTPUT_CONTOURS="memory:")
    found = lines(result)
    chances = np.nan_to_num(result.raster(chance), nan=0.5)
    zero = np.vstack([vertices for level, vertices in found if level == 0])
    with rasterio.open(result[chance]) as file:
        places = np.array(~file.transform * tuple(zero.T))[::-1] - 0.5
    assert np.median(np.abs(map_coordinates(chances, places, order=1, mode="nearest") - 0.5)) < 1e-5
    assert np.abs(zero[:, 0] - ORIGIN[0] - 700).mean() < 60
    assert not any(LineString(vertices).intersects(trace) for _, vertices in found)


def test_a_table_gets_wkt_and_a_useless_interval_is_named(tmp_path):
    job("sli", OUTPUT_CONTOURS=tmp_path / "a.csv")
    assert "LineString (" in (tmp_path / "a.csv").read_text()
    refused("CONTOUR_INTERVAL of 1e-06", "sli", CONTOUR_INTERVAL=1e-6, OUTPUT_CONTOURS="memory:")
    result = job("sli", CONTOUR_INTERVAL=1000, OUTPUT_CONTOURS=tmp_path / "a.gpkg")
    assert "OUTPUT_CONTOURS is empty" in result.warnings
    assert lines(result) == []


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def run_and_load(project, layer, names=("", "", ""), **parameters):
    """As the Processing plugin loads results. Returns the names in the Layers panel."""
    for key, name in zip(("OUTPUT", "OUTPUT_STD", "OUTPUT_CONTOURS"), names, strict=True):
        parameters[key] = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
        parameters[key].destinationName = name
    context = job("sli", layer, **parameters).context
    root = project.layerTreeRoot()
    for address, details in context.layersToLoadOnCompletion().items():
        loaded = QgsProcessingUtils.mapLayerFromString(address, context)
        details.setOutputLayerName(loaded)
        project.addMapLayer(context.temporaryLayerStore().takeMapLayer(loaded), False)
        root.insertLayer(0, loaded)
        details.postProcessor().postProcessLayer(loaded, context, None)
    return [node.name() for node in root.findLayers()]


MAP = ["thickness (SLI): isopachs", "thickness (SLI)", "thickness (SLI): standard deviation"]


@pytest.mark.parametrize("is_buried", [False, True])
def test_a_run_leaves_named_layers_under_the_holes(project, is_buried):
    layer = holes()
    lease = polygons(box(0, 0, 900, 900), name="lease")
    for each in (layer, lease) if is_buried else (lease, layer):
        project.addMapLayer(each, False)
        project.layerTreeRoot().insertLayer(0, each)
    assert run_and_load(project, layer, THICKNESS_UNIT=1) == ["holes", *MAP, "lease"]
    isopachs, thickness = (project.mapLayersByName(name)[0] for name in MAP[:2])
    assert [label for label, _ in thickness.renderer().legendSymbologyItems()] == [f"{n} ft" for n in range(4, 13, 2)]
    assert isopachs.labelsEnabled()
    assert isopachs.labeling().settings().fieldName == "level"
    index, other, _ = (rule.symbol().width() for rule in isopachs.renderer().rootRule().children())
    assert index > 2 * other
    again = run_and_load(project, layer.id(), names=("Mine", "", ""))
    assert again == ["holes", f"{MAP[0]} 2", "Mine", f"{MAP[2]} 2", *MAP, "lease"]
