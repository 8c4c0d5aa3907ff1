import os
import shutil
import sys
import tempfile

import checkout  # noqa: F401
import pytest

# Before QGIS is imported: no screen, and a profile that is not the user's.
_PROFILE = tempfile.mkdtemp(prefix="isopach-profile-")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = _PROFILE

collect_ignore = [] if sys.platform == "win32" else ["windows"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """scripts/test-windows has no QGIS, and so not GDAL's own bindings, which a few tests check the engine against."""
    try:
        return (yield)
    except ModuleNotFoundError as error:
        if sys.platform == "win32" and error.name == "osgeo":
            pytest.skip("This Python has no osgeo.")
        raise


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


@pytest.fixture(params=["as a small job", "by the kernels"])
def either_way(request, monkeypatch):
    """Small jobs of kriging do without the kernels that are slow to compile. A test with this takes both ways."""
    if request.param == "by the kernels":
        for name in ("moving_neighborhood.MAX_BATCHED_WORK", "fast_summation.FEW_SAMPLES", "variance.FEW_SAMPLES"):
            monkeypatch.setattr(f"isopach.engine.kriging.{name}", 0)


def pytest_unconfigure():
    shutil.rmtree(_PROFILE, ignore_errors=True)
