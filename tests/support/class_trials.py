"""Classes by error on synthetic seams, whose true tonnage is known in every panel. Variograms are fitted, not given."""

import numpy as np
from stacks import QUIET

from isopach.engine import Grid, OrdinaryKriging, Region, Variogram
from isopach.engine.kriging.panel_error import widest_spacing
from isopach.engine.resources.tonnes import Tonnes
from isopach.engine.space.cell_mask import CellMask
from isopach.engine.space.frame import Frame
from isopach.engine.units import METRES
from isopach.engine.workflows.common.class_rules import ErrorRule
from isopach.engine.workflows.common.deposit import Deposit, Material
from isopach.engine.workflows.common.samples import Samples
from isopach.engine.workflows.common.seam_lattice import seam_lattices

CELL = 50.0
PANEL_CELLS = 12
MEAN = 2.0
DENSITY = 1.4
PANEL_AREA = (PANEL_CELLS * CELL) ** 2
PRODUCTION = 4 * PANEL_AREA * MEAN * DENSITY
VARIOGRAMS = {
    "Spherical, 2 km, a quarter nugget": Variogram.spherical(0.15, 2000, 0.05),
    "Exponential, 3 km, no nugget": Variogram.exponential(0.45, 3000),
    "Gaussian, 1.5 km, a tenth nugget": Variogram.gaussian(0.36, 1500, 0.04),
    "Spherical, 600 m, a tenth nugget": Variogram.spherical(0.18, 600, 0.02),
}


def needed_spacing(variogram):
    """Of a square grid, for Measured."""
    return widest_spacing(variogram, PANEL_AREA, 0.15 * MEAN / 1.645)


def true_seam(variogram, cells, rng):
    """The thickness in each cell, without the nugget, which only the holes meet. By the spectral method."""
    steps = np.arange(4 * cells)
    lags = CELL * np.minimum(steps, 4 * cells - steps)
    covariance = variogram.sill - variogram(np.hypot(lags, lags[:, None]) + 1e-9)
    spectrum = np.maximum(np.fft.fft2(covariance).real, 0)
    field = np.fft.ifft2(np.sqrt(spectrum) * np.fft.fft2(rng.standard_normal(covariance.shape))).real
    return np.maximum(MEAN + field[:cells, :cells], 0.05)


def drilled_cells(pattern, spacing, cells, rng):
    """Rows and columns (2, n), as many as a square grid of this spacing has."""
    step = spacing / CELL
    nodes = np.arange(rng.uniform(0.2, 0.8) * step, cells, step)
    places = np.stack(np.meshgrid(nodes, nodes)).reshape(2, -1)
    count = places.shape[1]
    if pattern != "grid":
        places = rng.uniform(0, cells, (2, count))
    if pattern == "clustered":
        centres = rng.uniform(0.15 * cells, 0.85 * cells, (2, 4))
        in_clusters = np.arange(2 * count // 3)
        places[:, in_clusters] = centres[:, in_clusters % 4] + rng.normal(0, cells / 14, (2, len(in_clusters)))
    return np.unique(np.clip(places, 0, cells - 1).astype(int), axis=1)


def measured_trial(variogram, pattern, spacing, seed, panels_across=8):
    """For each panel, whether its centre is classed Measured, and whether the truth is within 15 % of its map."""
    rng = np.random.default_rng(seed)
    cells = panels_across * PANEL_CELLS
    grid = Grid(0, cells * CELL, CELL, CELL, cells, cells)
    truth = true_seam(variogram, cells, rng)
    rows, columns = drilled_cells(pattern, spacing, cells, rng)
    logged = np.maximum(truth[rows, columns] + rng.normal(0, np.sqrt(variogram.nugget), len(rows)), 0.05)
    holes = grid.centres(rows, columns)
    kriging = OrdinaryKriging().fit(holes, logged, QUIET)
    samples = Samples(holes, logged, Frame(), "holes", "thickness", {}, METRES, True)
    deposit = Deposit(samples, (), Region.box(grid.bounds), grid, False, Material(METRES, DENSITY))
    (seam,) = seam_lattices(kriging, deposit, DENSITY, Tonnes(), QUIET)
    measured = CellMask(ErrorRule(seam, PRODUCTION, None, 1.0).outline(0, holes, QUIET), grid)

    def panel_means(raster):
        return raster.reshape(panels_across, PANEL_CELLS, panels_across, PANEL_CELLS).mean(axis=(1, 3)).ravel()

    mapped = panel_means(seam.at(seam.thickness, grid.centres(*np.indices(grid.shape).reshape(2, -1))))
    centres = PANEL_CELLS * np.indices((panels_across, panels_across)).reshape(2, -1) + PANEL_CELLS // 2
    is_measured = measured.holds(*centres)
    return is_measured, np.abs(panel_means(truth) - mapped) <= 0.15 * mapped
