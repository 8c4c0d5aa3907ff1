import numpy as np
import pytest
from scipy.spatial.distance import cdist

from isopach.engine import Monitor, Variogram
from isopach.engine.kriging.panel_error import Panels, extension_variance, grid_panel_std, widest_spacing

SPHERICAL = Variogram.spherical(0.15, 2000, 0.05)


def everywhere(points):
    return np.ones(points.shape[:-1], bool)


def dense_block_kriging_variance(holes, west, south, width, height, variogram):
    """The textbook system in its variogram form, from all holes and a fine lattice."""
    steps = (np.arange(36) + 0.5) / 36
    block = variogram.isotropic(np.array([(west + width * x, south + height * y) for x in steps for y in steps]))
    holes = variogram.isotropic(holes)
    system = np.pad(variogram(cdist(holes, holes)), (0, 1), constant_values=1)
    system[-1, -1] = 0
    to_block = np.append(variogram(cdist(holes, block)).mean(axis=1), 1)
    return np.linalg.solve(system, to_block) @ to_block - variogram(cdist(block, block) + 1e-9).mean()


@pytest.mark.parametrize(
    ("spacing", "variance", "percent"), [(250, 0.0569, 4.9), (500, 0.0638, 10.4), (1000, 0.0782, 23)]
)
def test_the_extension_variance_of_a_square_and_the_error_of_a_panel(spacing, variance, percent):
    assert extension_variance(SPHERICAL, spacing) == pytest.approx(variance, abs=6e-5)
    std = grid_panel_std(SPHERICAL, spacing, 1e6)
    assert 100 * 1.645 * std / 2 == pytest.approx(percent, abs=0.05)
    assert widest_spacing(SPHERICAL, 1e6, std) == pytest.approx(spacing, rel=1e-4)


@pytest.mark.parametrize("variogram", [SPHERICAL, Variogram.exponential(1, 1500, 0.1, azimuth=30, ratio=0.4)])
@pytest.mark.parametrize("hole_count", [25, 200, 700])
def test_block_kriging_of_a_panel_among_clustered_holes_is_close_to_the_dense_solution(variogram, hole_count):
    rng = np.random.default_rng(hole_count)
    holes = np.vstack([rng.uniform(0, 3000, (hole_count, 2)), rng.normal(1200, 40, (15, 2))])
    centres = np.array([(1500.0, 1500), (700, 2100), (2400, 800)])
    variances = Panels(centres, 1e6, everywhere).block_kriging_variances(holes, variogram, Monitor())
    dense = [dense_block_kriging_variance(holes, x - 500, y - 500, 1000, 1000, variogram) for x, y in centres]
    assert np.all((np.sqrt(variances / dense) > 0.95) & (np.sqrt(variances / dense) < 1.15))


def test_a_panel_in_a_corner_keeps_its_area_inside_the_ground():
    panels = Panels(np.zeros((1, 2)), 1e6, lambda points: (points > 0).all(axis=-1))
    assert panels.means(lambda points: points[..., 0]) == pytest.approx([500])
    holes = np.random.default_rng(0).uniform(0, 2000, (15, 2))
    dense = dense_block_kriging_variance(holes, 0, 0, 1000, 1000, SPHERICAL)
    assert panels.block_kriging_variances(holes, SPHERICAL, Monitor()) == pytest.approx([dense], rel=0.05)
