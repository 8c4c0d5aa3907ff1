"""Layers of picks in a square of 1 km, and Model seams run on them."""

import numpy as np
from jobs import POINTS
from qgis_tools import ORIGIN, UTM, box, memory_layer, polygons, run
from stacks import picks_of

X = POINTS[:, 0] - ORIGIN[0]
CELLS = np.broadcast_to(np.arange(2.5, 1000, 5), (200, 200))


def layer_of(picks, crs=UTM):
    keys = dict.fromkeys(key for row in picks for key in row if key not in "xy")
    places = [f"POINT({row['x']!r} {row['y']!r})" for row in picks]
    return memory_layer("Point", places, crs, "picks", **{key: [row.get(key) for row in picks] for key in keys})


def planar(names="AB", points=POINTS):
    """Under a ground at 100 + 0.02 x, the first crops out from x = 160 to 200."""
    return picks_of(
        points, 100 + 0.02 * X, dict(zip(names, [(110 - 0.03 * X, 2.0), (88 - 0.03 * X, 3.0)], strict=True))
    )


def model(layer=None, **parameters):
    given = {"BOUNDARY": polygons(box(0, 0, 1000, 1000)), "PIXEL_SIZE": 20}
    return run("modelseams", INPUT=layer or layer_of(planar()), **given | parameters)
