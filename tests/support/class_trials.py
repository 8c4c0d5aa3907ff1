"""Classes by error on synthetic seams, whose true tonnage is known in every panel. Variograms are fitted, not given."""

import numpy as np
from shapely.geometry import box

from isopach.engine import Grid, Variogram, estimate_resource, state_resource
from isopach.engine.kriging.panel_error import widest_spacing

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


def measured_trial(variogram, pattern, spacing, seed, folder, panels_across=8):
    """For each panel, whether its centre is classed Measured, and whether the truth is within 15 % of its map."""
    rng = np.random.default_rng(seed)
    cells = panels_across * PANEL_CELLS
    grid = Grid(0, cells * CELL, CELL, CELL, cells, cells)
    truth = true_seam(variogram, cells, rng)
    rows, columns = drilled_cells(pattern, spacing, cells, rng)
    logged = np.maximum(truth[rows, columns] + rng.normal(0, np.sqrt(variogram.nugget), len(rows)), 0.05)
    settings = {"density": DENSITY, "cell_size": CELL, "method": "Ordinary kriging", "volume_error": False}
    estimate_resource(grid.centres(rows, columns), logged, box(*grid.bounds), **settings).save_model(
        folder / "m.isopach"
    )
    study = state_resource(folder / "m.isopach", production=PRODUCTION, volume_error=False)

    def panel_means(raster):
        return raster.reshape(panels_across, PANEL_CELLS, panels_across, PANEL_CELLS).mean(axis=(1, 3)).ravel()

    mapped = panel_means(study.raster("thickness")[0])
    centres = slice(PANEL_CELLS // 2, None, PANEL_CELLS)
    is_measured = study.raster("reliability")[0][centres, centres].ravel() == 1
    return is_measured, np.abs(panel_means(truth) - mapped) <= 0.15 * mapped
