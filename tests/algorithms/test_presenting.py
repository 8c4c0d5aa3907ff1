"""Meshes and print layouts of isopach:exportmodel, read back by MDAL, by QGIS and by Poppler."""

import re
import shutil
import subprocess
import threading
import time
import zipfile

import numpy as np
import pytest
import rasterio
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsMesh,
    QgsMeshLayer,
    QgsPrintLayout,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument
from qgis_tools import ORIGIN, UTM, Log, algorithm, box, polygons, run
from shapely import geometry, wkb
from stacks import QUIET, picks_of

from isopach.algorithms.presenting import main_thread
from isopach.engine import Monitor, estimate_resource, model_seams
from isopach.engine.errors import Cancelled, InputError

MESHES = 4
LAYOUT = 5
ODD_NAME = "[% 1+1 %] <b>"
FAULT_X = ORIGIN[0] + 510
THROW = 12
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler's tools are not installed")


def drilled():
    points = np.random.default_rng(3).uniform(20, 980, (45, 2))
    x, y = points.T
    roof = 60 + 0.01 * y - THROW * (x + ORIGIN[0] > FAULT_X)
    upper = np.round(2 + x / 500 + 0.5 * np.sin(y / 200), 2)
    lower = np.round(np.maximum(0, 3 - y / 250), 2)
    return points + ORIGIN, {"A": (roof, upper), ODD_NAME: (roof - 20, lower)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    points, seams = drilled()
    study = model_seams(
        picks_of(points, 100.0, seams),
        100.0,
        geometry.box(*ORIGIN, *(ORIGIN + 1000)),
        faults=geometry.LineString([(FAULT_X, ORIGIN[1] - 100), (FAULT_X, ORIGIN[1] + 1100)]),
        cell_size=20,
        distances=(60, 120, 900),
        crs=QgsCoordinateReferenceSystem(UTM).toWkt(),
        volume_error=False,
        monitor=QUIET,
    )
    folder = tmp_path_factory.mktemp("model")
    study.save_model(folder / "field.isopach")
    return study, folder / "field.isopach"


def one_seam_model(folder, crs=None, scale=1.0):
    points, seams = drilled()
    study = estimate_resource(
        points * scale,
        seams["A"][1],
        geometry.box(*(ORIGIN * scale), *((ORIGIN + 1000) * scale)),
        method="Ordinary kriging",
        cell_size=50 * scale,
        crs=crs and QgsCoordinateReferenceSystem(crs).toWkt(),
        volume_error=False,
        monitor=QUIET,
    )
    study.save_model(folder / "one.isopach")
    return folder / "one.isopach"


@pytest.fixture(scope="module")
def meshes(qgis_application, study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshes")
    return folder, run("exportmodel", MODEL_FILE=study[1], FORMAT=MESHES, TOLERANCE=0, OUTPUT=folder)


@pytest.fixture(scope="module")
def maps(qgis_application, study, tmp_path_factory):
    """A folder of layouts, which the user has since moved."""
    parent = tmp_path_factory.mktemp("maps")
    words = {"TITLE": "Lease $CURRENT_DATE & <i>", "AUTHOR": "Zoë [%2*3%]", "DATE": "May 2031"}
    result = run("exportmodel", MODEL_FILE=study[1], FORMAT=LAYOUT, OUTPUT=parent / "written", **words)
    assert not result.warnings
    return (parent / "written").rename(parent / "moved")


def read_mesh(path):
    layer = QgsMeshLayer(str(path), "", "mdal")
    mesh = QgsMesh()
    layer.dataProvider().populateMesh(mesh)
    vertices = [mesh.vertex(index) for index in range(mesh.vertexCount())]
    triangles = [mesh.face(index) for index in range(mesh.faceCount())]
    return np.array([(vertex.x(), vertex.y(), vertex.z()) for vertex in vertices]), np.array(triangles)


def volume_under(vertices, triangles):
    corners = vertices[triangles]
    areas = np.linalg.det(corners[:, 1:, :2] - corners[:, :1, :2]) / 2
    return areas @ corners[:, :, 2].mean(axis=1)


def text_of(pdf):
    return " ".join(subprocess.check_output(["pdftotext", "-raw", pdf, "-"], text=True).split())


def features_of(folder, table, stem="isopachs"):
    layer = QgsVectorLayer(f"{folder / stem}.gpkg|layername={table}", "", "ogr")
    assert layer.isValid()
    return [(feature, wkb.loads(bytes(feature.geometry().asWkb()))) for feature in layer.getFeatures()]


def opened_project(path):
    project = QgsProject()
    assert project.read(str(path))
    return project


def test_mesh_vertices_at_cell_centres_have_the_models_values(study, meshes):
    grid = study[0].grid
    for surface in ("roof", "floor"):
        vertices, _ = read_mesh(meshes[0] / f"A_{surface}.ply")
        columns = (vertices[:, 0] - grid.west) / grid.cell_width - 0.5
        rows = (grid.north - vertices[:, 1]) / grid.cell_height - 0.5
        is_centre = (columns % 1 == 0) & (rows % 1 == 0) & (vertices[:, 0] != FAULT_X)
        assert is_centre.sum() > 0.9 * grid.rows * grid.columns
        cells = study[0].raster(surface)[0][rows[is_centre].astype(int), columns[is_centre].astype(int)]
        np.testing.assert_allclose(vertices[is_centre, 2], cells, atol=1e-4)


@pytest.mark.parametrize(("units", "metres"), [(0, 1.0), (1, 0.3048)])
def test_the_volume_between_thinned_meshes_is_the_tables(study, tmp_path, units, metres):
    run("exportmodel", MODEL_FILE=study[1], FORMAT=MESHES, UNITS=units, OUTPUT=tmp_path)
    volumes = {row["seam"]: row["volume_m3"] for row in study[0].table.records()}
    for seam, stem in (("A", "A"), (ODD_NAME, "1_1_____b")):
        roof, floor = (volume_under(*read_mesh(tmp_path / f"{stem}_{surface}.ply")) for surface in ("roof", "floor"))
        assert (roof - floor) * metres == pytest.approx(volumes[seam], rel=0.005)
    np.testing.assert_allclose(read_mesh(tmp_path / "ground.ply")[0][:, 2], 100 / metres)
    _, line = features_of(tmp_path, "holes", "holes")[0]
    assert line.coords[0] == pytest.approx((*drilled()[0][0], 100 / metres))


def test_no_triangle_of_a_mesh_bridges_the_fault(meshes):
    vertices, triangles = read_mesh(meshes[0] / "A_floor.ply")
    assert np.ptp(vertices[:, 2]) > THROW
    assert np.ptp(vertices[triangles, 2], axis=1).max() < THROW / 5


def test_a_mesh_opens_with_its_crs_and_its_seams_colour_in_2d_and_3d(meshes):
    pytest.importorskip("qgis._3d").Qgs3D.initialize()
    layer = QgsMeshLayer(str(meshes[0] / "A_roof.ply"), "", "mdal")
    assert layer.crs().authid() == UTM
    ramp = layer.rendererSettings().scalarSettings(0).colorRampShader().colorRampItemList()
    assert ramp[-1].color.name() == "#1d6a82"
    style = QDomDocument()
    layer.exportNamedStyle(style)
    assert 'texture-single-color="29,106,130,255' in style.toString()
    assert 'renderer-3d-enabled="1"' in style.toString()
    assert QgsVectorLayer(str(meshes[0] / "holes.gpkg"), "", "ogr").renderer3D().type() == "vector"


def test_the_meshes_are_loaded_from_the_top_down_with_the_ground_off(meshes):
    result = meshes[1]
    assert not result.warnings
    project = QgsProject()
    for path, details in result.context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(path, result.context, typeHint=details.layerTypeHint)
        details.setOutputLayerName(layer)
        project.addMapLayer(result.context.temporaryLayerStore().takeMapLayer(layer))
        details.postProcessor().postProcessLayer(layer, result.context, Log())
    nodes = project.layerTreeRoot().findLayers()
    surfaces = [f"{seam}: {surface}" for seam in ("A", ODD_NAME) for surface in ("roof", "floor")]
    assert [node.name() for node in nodes] == ["Drill holes", "Ground", *surfaces]
    assert [node.name() for node in nodes if not node.isVisible()] == ["Ground"]


@needs_poppler
def test_the_pdf_has_its_furniture_and_prints_the_users_words_as_typed(maps):
    text = text_of(maps / "1_1_____b_isopachs.pdf")
    for words in (f"Seam {ODD_NAME}", "Lease $CURRENT_DATE & <i>", "Zoë [%2*3%]", "May 2031", "2 of 2", "UTM zone 13N"):
        assert words in text
    for entry in ("Fault", "Boundary", "Limit of the seam", "Seam absent", "Measured", "Inferred", "Grid north"):
        assert entry in text
    assert "Seam not reached" not in text
    thickness = drilled()[1][ODD_NAME][1]
    assert all(f"H{hole} {value:.2f}" in text for hole, value in enumerate(thickness) if value)


@needs_poppler
@pytest.mark.parametrize(
    ("crs", "scale", "units"), [(UTM, 1, 0), (None, 1, 1), ("EPSG:2232", 1 / 0.3048006096, 1), ("EPSG:2053", 0.5, 0)]
)
def test_a_ruler_on_the_paper_agrees_with_the_stated_scale_and_the_bar(tmp_path, crs, scale, units):
    model = one_seam_model(tmp_path, crs, scale)
    result = run("exportmodel", MODEL_FILE=model, FORMAT=LAYOUT, UNITS=units, PAPER=1, OUTPUT=tmp_path)
    assert not result.warnings
    [pdf] = tmp_path.glob("*.pdf")
    stated = float(re.search(r"Scale on A4 1:([\d,]+)", text_of(pdf))[1].replace(",", ""))
    assert len(f"{stated / (12 if units else 1):.0f}".rstrip("0")) <= 2
    page = subprocess.check_output(["pdftotext", "-bbox", pdf, "-"], text=True)
    words = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)" xMax="([\d.]+)" yMax="[\d.]+">([\d,]+)<', page)
    middles = [(float(text.replace(",", "")), (float(a) + float(b)) / 2 * 0.0254 / 72, y) for a, y, b, text in words]

    def units_per_paper_metre(labels):
        return np.polyfit([place for _, place, _ in labels], [value for value, _, _ in labels], 1)[0]

    eastings = [label for label in middles if abs(label[0] - (ORIGIN[0] + 500) * scale) < 1500 * scale]
    crs_metres = 0.3048006096 if crs == "EPSG:2232" else 1
    direction = -1 if crs == "EPSG:2053" else 1  # its x runs west, and north is still at the top
    assert units_per_paper_metre(eastings) * crs_metres == pytest.approx(direction * stated, rel=0.003)
    bar_line = max((y for value, _, y in middles if value == 0), key=float)
    bar = [label for label in middles if label[2] == bar_line]
    assert units_per_paper_metre(bar) * (0.3048 if units else 1) == pytest.approx(stated, rel=0.01)


def test_the_moved_project_and_its_templates_still_draw_the_map(maps):
    project = opened_project(maps / "isopachs.qgz")
    assert all(layer.isValid() and layer.source().startswith(str(maps)) for layer in project.mapLayers().values())
    with zipfile.ZipFile(maps / "isopachs.qgz") as archive:
        xml = archive.read("isopachs.qgs").decode() + (maps / "A_isopachs.qpt").read_text("utf-8")
    assert str(maps.parent) not in xml

    template = QDomDocument()
    template.setContent((maps / "A_isopachs.qpt").read_text("utf-8"))
    from_template = QgsPrintLayout(project)
    assert from_template.loadFromTemplate(template, QgsReadWriteContext())[1]
    for layout in (project.layoutManager().layoutByName("A"), from_template):
        names = [layer.name() for layer in layout.referenceMap().layers()]
        assert names == ["Drill holes", "Fault", "Boundary", "Isopachs", "Resource classes"]
        image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=15)
        columns = range(image.width() // 4, image.width() // 2)
        middle = [image.pixelColor(column, image.height() // 2).name() for column in columns]
        assert middle.count("#ffffff") < len(middle) / 2
    from_template.referenceMap().setScale(12_345)
    assert from_template.itemById("Scale on A3").currentText() == "1:12,345"


def test_each_cell_lies_in_the_printed_class_that_the_statement_gives_it(study, maps, tmp_path):
    run("stateresource", MODEL_FILE=study[1], VOLUME_ERROR=False, OUTPUT_RELIABILITY=tmp_path / "classes.tif")
    numbers = {"measured": 1, "indicated": 2, "inferred": 3}
    shapes = [(shape, numbers[feature["class"]]) for feature, shape in features_of(maps, "A_isopachs_classes")]
    with rasterio.open(tmp_path / "classes.tif") as stated:
        printed = rasterio.features.rasterize(shapes, stated.shape, transform=stated.transform)
        np.testing.assert_array_equal(printed, stated.read(1))
    assert sum(shape.area for shape, _ in shapes) == pytest.approx(1e6)


def test_floor_contours_in_feet_with_the_users_classes(study, tmp_path):
    rings = box(0, 0, 300, 300), box(0, 0, 600, 300), box(0, 0, 900, 900)
    classes = polygons(*rings, seam=["A", "A", ODD_NAME], **{"class": ["measured", "inferred", "indicated"]})
    given = {"SEAMS": "A", "CONTOURS": 1, "UNITS": 1, "CLASS_POLYGONS": classes}
    run("exportmodel", MODEL_FILE=study[1], FORMAT=LAYOUT, OUTPUT=tmp_path, **given)

    def features(table):
        return features_of(tmp_path, f"A_floor_contours_{table}", "floor_contours")

    assert {row["class"]: shape.area for row, shape in features("classes")} == {"measured": 9e4, "inferred": 9e4}
    roof, thickness = drilled()[1]["A"]
    np.testing.assert_allclose([row["value"] for row, _ in features("holes")], (roof - thickness) / 0.3048)
    contours = features("contours")
    assert len(contours) > 5
    for row, line in contours:
        x, y = np.array(line.coords).T
        assert x.max() <= FAULT_X or x.min() >= FAULT_X
        x = x - ORIGIN[0]
        y = y - ORIGIN[1]
        floor = 58 + 0.01 * y - THROW * (x.mean() > 510) - x / 500 - 0.5 * np.sin(y / 200)
        assert np.median(floor) == pytest.approx(row["level"] * 0.3048, abs=0.5)


def test_a_thickness_alone_has_no_meshes_and_no_floor(tmp_path):
    model = one_seam_model(tmp_path)
    for given in ({"FORMAT": MESHES}, {"FORMAT": LAYOUT, "CONTOURS": 1}):
        with pytest.raises(QgsProcessingException, match="no elevations"):
            run("exportmodel", MODEL_FILE=model, OUTPUT=tmp_path / "out", **given)
    assert not (tmp_path / "out").exists()


def run_in_background(**given):
    """As the toolbox does. Returns the log."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    log = Log()
    chosen = algorithm("exportmodel")
    task = QgsProcessingAlgRunnerTask(chosen, given, context, log)
    outcomes = []
    task.executed.connect(lambda succeeded, _: outcomes.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    while not outcomes:
        QgsApplication.processEvents()
        time.sleep(0.02)
    assert outcomes == [True]
    return log


def test_printing_in_the_background_leaves_the_project_and_its_crs_alone(study, tmp_path, tmp_path_factory):
    project = QgsProject.instance()
    project.setDirty(False)
    before = (set(project.mapLayers()), project.crs(), project.fileName())
    QgsCoordinateReferenceSystem.invalidateCache()  # so that the worker is the first to make the model's CRS
    given = {"MODEL_FILE": str(study[1]), "SEAMS": "A"}
    assert not run_in_background(FORMAT=LAYOUT, OUTPUT=str(tmp_path), **given).warnings
    assert "UTM zone 13N" in QgsCoordinateReferenceSystem(UTM).toWkt()
    assert not run_in_background(FORMAT=MESHES, OUTPUT=str(tmp_path_factory.mktemp("next")), **given).warnings
    written = {file.name for file in tmp_path.glob("[!.]*")}
    assert written == {"A_isopachs.pdf", "A_isopachs.qpt", "isopachs.gpkg", "isopachs.qgz", "README_layout.txt"}
    assert (set(project.mapLayers()), project.crs(), project.fileName()) == before
    assert not project.isDirty()
    assert not project.layoutManager().layouts()


def from_a_worker(work, monitor, is_answered):
    outcome = []

    def call():
        try:
            outcome.append(main_thread.on_main_thread(work, monitor))
        except BaseException as error:
            outcome.append(error)

    worker = threading.Thread(target=call)
    worker.start()
    while worker.is_alive():
        if is_answered:
            QgsApplication.processEvents()
        worker.join(0.01)
    QgsApplication.processEvents()
    return outcome[0]


def test_a_step_runs_on_the_main_thread_and_hands_back_its_error():
    assert from_a_worker(threading.current_thread, Monitor(), is_answered=True) is threading.main_thread()
    assert isinstance(from_a_worker(lambda: 1 / 0, Monitor(), is_answered=True), ZeroDivisionError)


def test_a_step_that_the_main_thread_never_begins_is_withdrawn(monkeypatch):
    class CancelledLater(Monitor):
        asked = 0

        def cancelled(self):
            self.asked += 1
            return self.asked > 1

    ran = []
    assert isinstance(from_a_worker(lambda: ran.append(1), CancelledLater(), is_answered=False), Cancelled)
    monkeypatch.setattr(main_thread, "MAX_WAIT_SECONDS", 0)
    assert isinstance(from_a_worker(lambda: ran.append(1), Monitor(), is_answered=False), InputError)
    assert not ran
