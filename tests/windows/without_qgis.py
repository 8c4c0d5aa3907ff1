"""Lets the parts of the plugin that need only Qt be imported where QGIS cannot be had.

``qgis.PyQt`` is the real PyQt5, as it is in QGIS. The one thing that is asked of QGIS itself, the profile's folder,
comes from the variable that QGIS reads too.
"""

import os
import sys
from types import ModuleType, SimpleNamespace

import checkout
import PyQt5
from PyQt5 import QtCore

APPLICATION = QtCore.QCoreApplication([])

_core = ModuleType("qgis.core")
_core.QgsApplication = SimpleNamespace(qgisSettingsDirPath=lambda: os.environ["QGIS_CUSTOM_CONFIG_PATH"])
sys.modules |= {"qgis": ModuleType("qgis"), "qgis.core": _core, "qgis.PyQt": PyQt5, "qgis.PyQt.QtCore": QtCore}

# The package's own __init__.py would import every algorithm.
_algorithms = ModuleType("isopach.algorithms")
_algorithms.__path__ = [str(checkout.ROOT / "algorithms")]
sys.modules["isopach.algorithms"] = _algorithms
