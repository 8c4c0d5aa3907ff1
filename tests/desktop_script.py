"""Runs inside the real QGIS desktop. It saves screenshots and findings.json in ISOPACH_DESKTOP, then quits."""

import json
import os
import time
import traceback
from pathlib import Path

import processing
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.PyQt.QtCore import QTimer

FOLDER = Path(os.environ["ISOPACH_DESKTOP"])


def wait(until, seconds=300):
    deadline = time.monotonic() + seconds
    while not until() and time.monotonic() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.02)


def photograph(window, name, seconds=0.3):
    window.resize(1150, 850)
    window.show()
    wait(lambda: False, seconds)
    return window.grab().save(str(FOLDER / f"{name}.png"))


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
        dialog, reports = processing.createAlgorithmDialog(f"isopach:{name}", given), len(resultsList.getResults())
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
    panel, context = batch.mainWidget(), processing.tools.dataobjects.createContext()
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


def main():
    found = {}
    try:
        explore(found)
    except Exception:
        found["error"] = traceback.format_exc()
    (FOLDER / "findings.json").write_text(json.dumps(found))
    os._exit(0)


QTimer.singleShot(500, main)
