"""One QGIS process that takes the steps in steps.json, and writes outcomes.json.

A step has an algorithm to ``run``, and may have ``parameters``, a text in the log to ``cancel_at``, and Python code to
execute ``before``. As in the desktop of a Mac, each runs on a Qt thread with a 512 KB stack. As in the desktop on
Windows, there are no standard streams, ``sys.executable`` is QGIS, and an open file cannot be moved or deleted. A step
may ``open`` a raster as a layer for the rest of the session, when the log has the text ``open_at``.
"""

import errno
import json
import os
import sys
import threading
import time
from pathlib import Path

import checkout  # noqa: F401
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QThread

import isopach

_LAYERS = []


def refuse_open_files(event, arguments):
    """An audit hook. Windows will not rename, replace or delete a file that GDAL or Python has open."""
    if event not in ("os.rename", "os.remove"):
        return
    held = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
    *paths, last = arguments
    for path in paths[:2]:
        # A name that is relative to a folder's descriptor, as rmtree gives it, is looked up there.
        if os.path.realpath(path if last == -1 else f"/proc/self/fd/{last}/{path}") in held:
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))


class Feedback(QgsProcessingFeedback):
    def __init__(self, step):
        super().__init__()
        self.step = step
        self.lines = []

    def pushInfo(self, text):
        self.lines.append(text)
        if self.step.get("cancel_at", "\0") in text:
            threading.Timer(4, self.cancel).start()  # when the step that it announces is under way
        if self.step.get("open_at", "\0") in text:
            _LAYERS.append(QgsRasterLayer(self.step["open"]))

    def pushWarning(self, text):
        self.pushInfo(text)


class Task(QThread):
    """What QGIS's own task does between ``prepare`` and ``postProcess``."""

    def __init__(self, *arguments):
        super().__init__()
        self.arguments = arguments
        self.results = None
        self.error = ""
        self.setStackSize(512 * 1024)

    def run(self):
        algorithm, *arguments = self.arguments
        try:
            self.results = algorithm.runPrepared(*arguments)
        except QgsProcessingException as error:
            self.error = str(error)


def take(step):
    exec(step.get("before", ""), {})
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"isopach:{step['run']}")
    parameters = step.get("parameters", {})
    context = QgsProcessingContext()
    feedback = Feedback(step)
    progress = []
    started = time.monotonic()
    feedback.progressChanged.connect(progress.append)
    assert algorithm.prepare(parameters, context, feedback)
    task = Task(algorithm, parameters, context, feedback)
    task.start()
    while not task.wait(20):
        QgsApplication.processEvents()
    QgsApplication.processEvents()
    if not task.error:
        algorithm.postProcess(context, feedback)
    layers = context.temporaryLayerStore().mapLayers()
    return {
        "results": task.results,
        "error": task.error,
        "log": "\n".join(feedback.lines),
        "progress": progress,
        "seconds": time.monotonic() - started,
        "layers": {
            key: [layer.featureCount(), layer.thread() == application.thread()]
            for key, layer in layers.items()
            if not isinstance(layer, QgsRasterLayer)
        },
    }


application = QgsApplication([], False)
application.initQgis()
plugin = isopach.classFactory(None)
plugin.initProcessing()
sys.addaudithook(refuse_open_files)
sys.stdout = sys.stderr = None
sys.executable = "/usr/bin/qgis"
try:
    outcomes = [take(step) for step in json.loads(Path("steps.json").read_text())]
finally:
    sys.stderr = sys.__stderr__
Path("outcomes.json").write_text(json.dumps(outcomes))
os._exit(0)  # tearing QGIS down under live layers crashes
