"""The plugin and its Processing provider."""

from typing import Any

import qgis.core
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms import ALGORITHMS
from .algorithms.base import ICON
from .algorithms.packages import store

RASTER_DRIVERS = {"tif": "GTiff", "tiff": "GTiff", "grd": "GS7BG", "asc": "AAIGrid", "xyz": "XYZ"}


class IsopachProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "isopach"

    def name(self) -> str:
        return "Isopach"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(RASTER_DRIVERS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """List the formats for QGIS 4, whose source has the pairs as tuples in one version, and a class in another."""
        pair = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [pair(driver, extension) for extension, driver in RASTER_DRIVERS.items()]

    def defaultRasterFileExtension(self) -> str:
        return "tif"

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


class IsopachPlugin:
    def __init__(self) -> None:
        self._provider: IsopachProvider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            store.activate()
            self._provider = IsopachProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("isopach")
            self._provider = None
