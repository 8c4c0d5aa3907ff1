"""Inside the QGIS desktop: plays ISOPACH_SCENE, and saves screenshots and findings.json in ISOPACH_DESKTOP."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import (
    QgsApplication,
    QgsMarkerSymbol,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtCore import QObject, QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget, QMenu, QTextEdit

FOLDER = Path(os.environ["ISOPACH_DESKTOP"])


def wait(until, seconds=300):
    deadline = time.monotonic() + seconds
    while not until() and time.monotonic() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.02)


def photograph(window, name, seconds=0.3, size=(1150, 850)):
    window.resize(*size)
    window.show()
    wait(lambda: False, seconds)
    return window.grab().save(str(FOLDER / f"{name}.png"))


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("isopach")
    return provider.algorithms() if provider else []


def explore(found):
    from processing.core.ProcessingResults import resultsList

    project = QgsProject.instance()
    made = processing.runAndLoadResults(
        "isopach:exampledata",
        {"HOLES": 400, "SCALE": 0.2, "OUTPUT": "memory:", "OUTPUT_BOUNDARY": str(FOLDER / "b.gpkg")},
    )
    given = {"INPUT": made["OUTPUT"], "FIELD": "thickness", "BOUNDARY": made["OUTPUT_BOUNDARY"]}
    found["dialogs"] = []
    for algorithm in algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        found["dialogs"] += [algorithm.name()] if photograph(dialog, algorithm.name()) else []
        dialog.close()

    found["logs"] = []
    for name in (
        "sli",
        "ordinarykriging",
        "cdnkriging",
        "hos",
        "fitvariogram",
        "crossvalidate",
        "simulate",
        "estimateresource",
    ):
        # Whatever the dialog fills in by itself must run.
        dialog = processing.createAlgorithmDialog(f"isopach:{name}", given)
        reports = len(resultsList.getResults())
        dialog.show()
        dialog.runAlgorithm()
        wait(dialog.wasExecuted)
        found["logs"].append([name, bool(dialog.results()), len(resultsList.getResults()) - reports])
        photograph(dialog, f"{name}-log")
        dialog.close()
    found["renderers"] = [
        layer.renderer().type() for layer in project.mapLayers().values() if hasattr(layer, "bandCount")
    ]
    qgis.utils.iface.mapCanvas().zoomToFullExtent()
    photograph(qgis.utils.iface.mainWindow(), "map", 2)

    batch = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("isopach:sli"), qgis.utils.iface.mainWindow()
    )
    panel = batch.mainWidget()
    context = processing.tools.dataobjects.createContext()
    panel.addRow()
    for row, size in enumerate((200, 400)):
        for key, value in (given | {"PIXEL_SIZE": size}).items():
            panel.wrappers[row][panel.parameter_to_column[key]].setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(FOLDER / f"batch{size}.tif")
        )
    photograph(batch, "batch")
    batch.runAlgorithm()
    wait((FOLDER / "batch400.tif").exists, 60)
    found["batch_log"] = [item.text() for item in batch.messageBar().items()] + [log_of(batch)]
    found["batch"] = sorted(path.name for path in FOLDER.glob("batch*.tif"))

    found["models"] = []
    for path in sorted(Path(os.environ["ISOPACH_MODELS"]).glob("*.model3")):
        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(path))
        modeler = ModelerDialog.create(model)
        found["models"].append(photograph(modeler, path.stem) and model.validate()[0])

    qgis.utils.unloadPlugin("isopach")
    found["unloaded"] = len(algorithms())
    qgis.utils.loadPlugin("isopach")
    qgis.utils.startPlugin("isopach")
    found["reloaded"] = processing.run("isopach:ordinarykriging", given)["SAMPLES"]


def first_day(found):
    """A new user, from the first error to a map, in dialogs and without a restart."""

    def press_run(picture, name, **parameters):
        dialog = processing.createAlgorithmDialog(f"isopach:{name}", parameters)
        photograph(dialog, picture)
        finished = []
        dialog.algorithmFinished.connect(lambda *_: finished.append(True))
        dialog.runAlgorithm()
        wait(lambda: finished, 800)
        photograph(dialog, f"{picture}-log")
        found[picture] = {"log": log_of(dialog), "results": dialog.results()}
        found[picture]["profile"] = sorted(os.listdir(QgsApplication.qgisSettingsDirPath()))
        dialog.close()

    sys.executable = QgsApplication.applicationFilePath()  # as on Windows and macOS
    holes, boundary, raster, report = (str(FOLDER / name) for name in ("h.gpkg", "b.gpkg", "t.tif", "r.html"))
    field = {"HOLES": 500, "SCALE": 0.1, "OUTPUT": holes, "OUTPUT_BOUNDARY": boundary}
    press_run("error", "exampledata", **field)
    press_run("check", "checksetup")
    press_run("install", "checksetup", INSTALL=True)
    press_run("field", "exampledata", **field)
    press_run("map", "sli", INPUT=holes, FIELD="thickness", BOUNDARY=boundary, OUTPUT=raster, REPORT=report)
    found["files"] = {name: sys.modules[name].__file__ for name in ("numpy", "numba")}


def tutorial(found):
    """The steps of docs/tutorial.md in their dialogs, with a picture of each."""
    examples = Path(os.environ["ISOPACH_EXAMPLES"])
    project = QgsProject.instance()
    iface = qgis.utils.iface

    def step(name, picture=None, **parameters):
        dialog = processing.createAlgorithmDialog(f"isopach:{name}", parameters)
        finished = []
        photograph(dialog, picture or f"{name}-dialog", size=(900, 640))
        dialog.algorithmFinished.connect(lambda *_: finished.append(True))
        dialog.runAlgorithm()
        wait(lambda: finished)
        found[name] = {"log": log_of(dialog), "results": dialog.results()}
        assert dialog.results(), log_of(dialog)
        dialog.close()
        found[name]["layers"] = [node.name() for node in project.layerTreeRoot().findLayers()]

    def show_map(picture):
        for dock in iface.mainWindow().findChildren(QDockWidget):
            dock.setVisible(dock.objectName() == "Layers")
            iface.mainWindow().resizeDocks([dock], [400], Qt.Orientation.Horizontal)
        iface.messageBar().clearWidgets()
        photograph(iface.mainWindow(), picture, size=(1150, 760))
        iface.mapCanvas().zoomToFullExtent()
        photograph(iface.mainWindow(), picture, 3, size=(1150, 760))

    def layer_named(name):
        return project.mapLayersByName(name)[0]

    def show_report(name, picture, start="header"):
        from qgis.PyQt.QtWebKitWidgets import QWebView

        view = QWebView()
        view.setHtml(Path(found[name]["results"]["REPORT"]).read_text("utf-8"))
        page = view.page().mainFrame()
        page.setScrollBarPolicy(Qt.Orientation.Vertical, Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        photograph(view, picture, 1, size=(1050, 700))
        page.setScrollPosition(QPoint(0, page.findFirstElement(start).geometry().top() - 20))
        photograph(view, picture, size=(1050, 700))
        view.close()

    leases = iface.addVectorLayer(str(examples / "leases.geojson"), "", "ogr")
    leases.renderer().symbol().setColor(QColor("#e8e4d8"))  # QGIS would draw its colours at random
    iface.layerTreeView().refreshLayerSymbology(leases.id())
    step("importdrillholes", INPUT=str(examples / "holes.csv"), CRS="EPSG:32613", OUTPUT=str(FOLDER / "holes.gpkg"))
    (holes,) = (layer for layer in project.mapLayers().values() if layer is not leases)
    holes.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple({"color": "white", "size": "1.6"})))
    given = {"INPUT": holes, "FIELD": "thickness", "BOUNDARY": leases}
    step("checkholes", **given)
    found["clean"] = found["checkholes"]["results"]["SUSPECTS"]
    project.removeMapLayer(layer_named("thickness: suspect holes"))
    holes.startEditing()
    holes.changeAttributeValue(20, holes.fields().lookupField("thickness"), 10 * holes.getFeature(20)["thickness"])
    step("checkholes", **given)
    holes.rollBack()
    show_map("suspect")
    project.removeMapLayer(layer_named("thickness: suspect holes"))
    step("estimateresource", "dialog", **given, RANK=2)
    show_map("map")
    show_report("estimateresource", "report")
    name = f"thickness ({found['estimateresource']['results']['METHOD_USED']})"
    rasters = {"INPUT": layer_named(name), "STD": layer_named(f"{name}: standard deviation")}
    step("section", **rasters, LINES=str(examples / "section.geojson"), HOLES=holes)
    show_report("section", "section")
    project.removeMapLayer(layer_named("Section in 3D"))
    step("planholes", **given, COUNT=12)
    show_map("plan")
    show_report("planholes", "spacing", "h2")


def table_lists(found):
    """The importers' dialogs, filled in from their lists alone, with collars that are a layer of the project."""

    def choose(dialog, key, entry=None):
        """Returns the list's entries, with its headings in brackets."""
        dialog.findChild(QObject, f"list of {key}").trigger()
        menu = dialog.findChild(QMenu, f"menu of {key}")
        menu.grab().save(str(FOLDER / f"list-{key}.png"))
        actions = {action.text(): action for action in menu.actions()}
        shown = [a.text() if a.isEnabled() else f"[{a.text()}]" for a in menu.actions() if not a.isSeparator()]
        menu.hide()
        if entry:
            actions[entry].trigger()
        return shown

    collars = qgis.utils.iface.addVectorLayer(str(FOLDER / "collars.csv"), "", "ogr")
    dialog = processing.createAlgorithmDialog("isopach:importlogs")
    photograph(dialog, "empty")
    found["no table"] = choose(dialog, "SEAM_FIELD")
    dialog.setParameters({"INTERVALS": str(FOLDER / "logs.xlsx"), "CRS": "EPSG:32613"})
    found["layers"] = choose(dialog, "COLLARS", collars.name())
    found["sheets"] = choose(dialog, "INTERVALS_SHEET", "2024")
    found["columns"] = choose(dialog, "SEAM_FIELD", "R&&D name")
    for name in ("ash", "S", "cv", "S"):
        choose(dialog, "QUALITY_FIELDS", name)
    photograph(dialog, "filled")
    found["given"] = {key: dialog.createProcessingParameters()[key] for key in ("SEAM_FIELD", "QUALITY_FIELDS")}
    dialog.runAlgorithm()
    wait(dialog.wasExecuted, 120)
    found["order"] = dialog.results().get("SEAM_ORDER", log_of(dialog))

    dialog = processing.createAlgorithmDialog("isopach:importdrillholes", {"INPUT": str(FOLDER / "collars.csv")})
    found["plain"] = choose(dialog, "FIELD")


def old_python(found):
    """Only the version number is old. That the files it loads suit Python 3.9 is left to scripts/lint."""
    qgis.utils.unloadPlugin("isopach")
    for name in [name for name in sys.modules if name.startswith("isopach.")]:
        del sys.modules[name]  # QGIS misses some
    qgis.utils.loadPlugin("isopach")
    real = sys.version_info
    sys.version_info = (3, 9, 5, "final", 0)
    found["started"] = qgis.utils.startPlugin("isopach")
    sys.version_info = real
    found["modules"] = sorted(name for name in sys.modules if name.startswith("isopach."))
    found["said"] = [item.text() for item in qgis.utils.iface.messageBar().items()]
    photograph(qgis.utils.iface.mainWindow(), "old")
    feedback = QgsProcessingFeedback()
    found["results"] = processing.run("isopach:checksetup", {"INSTALL": True}, feedback=feedback)
    found["log"] = feedback.textLog()
    qgis.utils.unloadPlugin("isopach")
    found["unloaded"] = len(algorithms())


def main():
    found = {}
    try:
        scenes = {scene.__name__: scene for scene in (explore, first_day, tutorial, table_lists, old_python)}
        scenes[os.environ["ISOPACH_SCENE"]](found)
    except Exception:
        found["traceback"] = traceback.format_exc()
    (FOLDER / "findings.json").write_text(json.dumps(found))
    os._exit(0)


QTimer.singleShot(500, main)
