"""Section: cross-sections through mapped seams.

``job`` cuts them, with the values at the stations from ``rasters`` or from a ``model``.
"""
