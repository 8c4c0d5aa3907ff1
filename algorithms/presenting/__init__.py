"""Presents an exported model in QGIS: meshes for the 3D view, and print layouts.

``printing`` writes the printed maps. ``map_layers`` has their layers and symbols, ``sheet`` lays out one page, and
``lettering`` sets its text. ``scene`` adds the holes to the meshes, and loads them all into the project.
"""
