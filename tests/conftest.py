import os
import shutil
import tempfile

import checkout  # noqa: F401
import pytest

# Before QGIS is imported: no screen, and a profile that is not the user's.
_PROFILE = tempfile.mkdtemp(prefix="isopach-profile-")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = _PROFILE


@pytest.fixture(scope="session")
def qgis_application():
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication

    import isopach

    application = QgsApplication([], False, _PROFILE)
    application.initQgis()
    native = QgsNativeAlgorithms()
    QgsApplication.processingRegistry().addProvider(native)
    plugin = isopach.classFactory(None)
    plugin.initProcessing()
    _ALIVE.extend([application, native, plugin])  # tearing QGIS down under live layers crashes
    return application


_ALIVE = []


def pytest_unconfigure():
    shutil.rmtree(_PROFILE, ignore_errors=True)
