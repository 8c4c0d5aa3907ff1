import numpy as np

from isopach.engine.space.graded_lattice import GradedLattice

LATTICE = GradedLattice(np.array([0.0, 100.0]), np.array([40.0, 130.0]), 5.0)


def test_bilinear_functions_are_interpolated_exactly_inside_and_outside_the_box():
    x, y = LATTICE.nodes().transpose(2, 0, 1)
    points = np.random.default_rng(0).uniform(-200, 300, (200, 2))
    (interpolated,) = LATTICE.interpolated((3 * x - y + x * y)[None], points)
    np.testing.assert_allclose(interpolated, points @ [3, -1] + points.prod(axis=1))


def test_smoothing_is_kernel_regression_written_out():
    random = np.random.default_rng(0)
    field, weights = random.random((2, *LATTICE.shape))
    bandwidths = random.choice([10.0, 40.0], LATTICE.shape)
    nodes = LATTICE.nodes().reshape(-1, 2)
    squares = np.sum((nodes[:, None] - nodes) ** 2, axis=2)
    kernel = np.exp(-0.5 * squares / bandwidths.reshape(-1, 1) ** 2) * weights.ravel()
    (smoothed,) = LATTICE.smoothed(field[None], weights, bandwidths)
    np.testing.assert_allclose(smoothed.ravel(), kernel @ field.ravel() / kernel.sum(axis=1))
