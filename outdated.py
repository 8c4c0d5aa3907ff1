"""The plugin on a Python that is too old for Isopach. This file must run on Python 3.9, and imports only QGIS."""

from __future__ import annotations

import sys
from typing import Any

import qgis.utils
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingOutputBoolean,
    QgsProcessingParameterBoolean,
    QgsProcessingProvider,
)

UPGRADE_MESSAGE = (
    f"Isopach needs Python 3.10 or later and this QGIS has Python {sys.version_info[0]}.{sys.version_info[1]}, "
    "so install QGIS 3.44 or later from qgis.org."
)


class OutdatedPlugin:
    """Asks for a newer QGIS in the message bar, and offers only a setup check that repeats the request."""

    def __init__(self) -> None:
        self._provider = _Provider()

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        qgis.utils.iface.messageBar().pushMessage(UPGRADE_MESSAGE, Qgis.MessageLevel.Warning, 0)

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider("isopach")


class _Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "isopach"

    def name(self) -> str:
        return "Isopach"

    def warningMessage(self) -> str:
        return UPGRADE_MESSAGE

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(_CheckSetup())


class _CheckSetup(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "checksetup"

    def displayName(self) -> str:
        return "Check setup"

    def shortHelpString(self) -> str:
        return UPGRADE_MESSAGE

    def createInstance(self) -> _CheckSetup:
        return _CheckSetup()

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(QgsProcessingParameterBoolean("INSTALL", "Install what is missing", defaultValue=False))
        self.addOutput(QgsProcessingOutputBoolean("READY", "Isopach can run in this QGIS"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        feedback.reportError(UPGRADE_MESSAGE)
        return {"READY": False}
