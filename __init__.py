"""Isopach: thickness maps and resource volumes from drill holes.

Nothing is imported here, so that ``isopach.engine`` works without QGIS and the plugin loads without numba.
"""


def classFactory(iface: object) -> object:
    """QGIS's entry point."""
    from .plugin import IsopachPlugin

    return IsopachPlugin()
