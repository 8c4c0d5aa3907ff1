import pytest


@pytest.fixture(autouse=True)
def _in_qgis(qgis_application):
    """Every test here runs in real QGIS."""
