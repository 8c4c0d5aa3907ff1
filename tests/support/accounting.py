"""Small hand-made resources for the tests of engine/resources. Cells are 10 m square."""

import numpy as np
import rasterio
from rasterio.transform import Affine

from isopach.engine import Grid
from isopach.engine.resources.account import Account
from isopach.engine.resources.cell_geometry import PlanarCells
from isopach.engine.resources.counting import CellCounter
from isopach.engine.resources.seam_cells import SeamCells


def seam_cells(thickness, density=None, quality=None, **arrays):
    """From lists, with a row for each seam."""
    return SeamCells(
        np.array(thickness, float),
        density=np.array(density, float) if isinstance(density, list) else density,
        quality={name: np.array(values, float) for name, values in (quality or {}).items()},
        **{name: np.array(values, float) for name, values in arrays.items()},
    )


def count_row(basis, seams, holes=(), fractions=1.0):
    """The account of a row of cells, whose centres are (5, 5), (15, 5) and so on."""
    seam_count, cell_count = seams.thickness.shape
    geometry = PlanarCells(Grid(0, 10, 10, 10, cell_count, 1), 1.0)
    counter = CellCounter(basis, geometry, [np.array(places, float) for places in holes], keeps_steps=True)
    account = Account.empty(seam_count, basis.classification, len(seams.quality))
    cells = counter.classify(seams, np.zeros(cell_count, int), np.arange(cell_count))
    counter.add(account, cells, fractions)
    return account


def write_raster(path, values):
    """With its south-west corner at the origin."""
    rows, columns = np.shape(values)
    transform = Affine(10, 0, 0, 0, -10, 10 * rows)
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float64", transform=transform) as file:
        file.write(np.array(values, float), 1)
    return str(path)
