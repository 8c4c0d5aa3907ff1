import numpy as np
import pytest
from experiments import coverage_by_distance, fgc_experiment, four_dimensions
from public_data import sic, walker_clustered
from scipy.spatial.distance import cdist
from textbook import Recorder, scattered

from isopach.engine import SLI, Grid, InputError, map_surface
from isopach.engine.synthetic import coal_field

KERNELS_OF_TABLE_I = {
    "triangular": lambda u: (1 - u) * (u <= 1),
    "epanechnikov": lambda u: (1 - u) ** 2 * (u <= 1),
    "quadratic": lambda u: (1 - u**2) * (u <= 1),
    "quartic": lambda u: (1 - u**2) ** 2 * (u <= 1),
    "tricube": lambda u: (1 - u**3) ** 3 * (u <= 1),
    "spherical": lambda u: (1 - 1.5 * u + 0.5 * u**3) * (u <= 1),
    "cauchy": lambda u: 1 / (1 + u**2) * (u <= 1),
    "uniform": lambda u: 1.0 * (u <= 1),
    "exponential": lambda u: np.exp(-u),
    "gaussian": lambda u: np.exp(-(u**2)),
}


def coal_study(points, values, targets, kernel, k, mu, c1):
    """Equations 1 to 13: estimates, conditional standard deviations, λ and J."""
    n = len(values)
    sample_distances = cdist(points, points)
    target_distances = cdist(targets, points)
    h = mu * np.sort(sample_distances, axis=1)[:, k]
    h_p = mu * np.sort(target_distances, axis=1)[:, k]  # 2
    total = kernel(sample_distances / h[:, None]).sum()
    w = kernel(sample_distances / h[:, None]) / total  # 1
    x = values - values.mean()
    energy = (x @ x / n + c1 * np.sum(w * (x[:, None] - x) ** 2)) / 2  # 3 and 4
    scale = 2 * energy / n  # 13
    precision = (np.eye(n) / n + c1 * (np.diag((w + w.T).sum(axis=1)) - w - w.T)) / scale  # 6
    j_pn = -c1 / scale * (kernel(target_distances / h) + kernel(target_distances / h_p[:, None])) / total  # 11b
    j_pp = 1 / (n * scale) - j_pn.sum(axis=1)  # 11a
    return values.mean() - j_pn @ x / j_pp, j_pp**-0.5, scale, precision  # 10 and 12


@pytest.mark.parametrize("kernel", KERNELS_OF_TABLE_I)
def test_mode_predictor_conditional_variance_and_scale_coefficient_match_equations_1_to_13(kernel):
    points, values = scattered(300)
    points[0] = 9000, -4000  # a stray, whose bandwidth reaches everything
    grid = Grid(-200, 1200, 9.7, 31.3, 140, 45)
    targets = np.vstack([points[:20], scattered(70, seed=1)[0]])
    model = SLI(kernel=kernel, neighbor_order=3, mu=1.7, c1=115, std_method="conditional").fit(points, values)
    # The infinite kernels are cut at 1e-10, which costs at most 1e-8 here.
    tolerance = 1e-8 if kernel in ("exponential", "gaussian") else 1e-9
    for places, prediction in ((targets, model.predict(targets)), (grid.centres(), model.predict_grid(grid))):
        mean, std, scale, _ = coal_study(points, values, places, KERNELS_OF_TABLE_I[kernel], 3, 1.7, 115)
        np.testing.assert_allclose(prediction.mean.ravel(), mean, rtol=tolerance)
        np.testing.assert_allclose(prediction.std.ravel(), std, rtol=tolerance)
    assert model.lambda_ == pytest.approx(scale, rel=tolerance)


@pytest.mark.parametrize("dimensions", [1, 3, 5])
def test_any_number_of_dimensions_and_the_precision_matrix(dimensions):
    points, values = scattered(90, 0, dimensions)
    targets = scattered(40, 1, dimensions)[0]
    model = SLI(neighbor_order=2, mu=2.1, c1=30).fit(points, values)
    mean, _, _, precision = coal_study(
        model.points_, model.values_, targets, KERNELS_OF_TABLE_I["spherical"], 2, 2.1, 30
    )
    np.testing.assert_allclose(model.predict(targets).mean, mean, rtol=1e-9)
    np.testing.assert_allclose(model.precision_matrix().toarray(), precision, rtol=1e-9, atol=1e-12)


def test_local_bandwidths_and_neighbour_counts_follow_equation_2():
    points, values = scattered()
    targets = scattered(50, 1)[0]
    prediction = SLI(neighbor_order=3, mu=2, c1=100).fit(points, values).predict(targets)
    target_distances = cdist(targets, points)
    target_bandwidths = 2 * np.sort(target_distances)[:, 3]
    sample_bandwidths = 2 * np.sort(cdist(points, points))[:, 3]
    np.testing.assert_allclose(prediction["bandwidth"], target_bandwidths)
    np.testing.assert_array_equal(
        prediction["neighbors"],
        ((target_distances < target_bandwidths[:, None]) | (target_distances < sample_bandwidths)).sum(axis=1),
    )


def test_fgc_matches_equation_6_of_its_paper():
    points, values = scattered(200)
    targets = scattered(60, 1)[0]
    model = SLI(energy="fgc", kernel="triangular", neighbor_order=2, mu=5, alpha1=3, alpha2=0.5).fit(points, values)
    h = 5 * np.median(np.sort(cdist(points, points))[:, 2])
    x = values - values.mean()
    numerator = 0
    denominator = 1
    for b, width in ((2 * 3, h), (16 * 0.5, h / 2), (-4 * 0.5, 2**0.5 * h / 2), (-2 * 0.5, h)):
        target_weights = KERNELS_OF_TABLE_I["triangular"](cdist(targets, points) / width)
        pairs = np.triu(KERNELS_OF_TABLE_I["triangular"](cdist(points, points) / width), 1).sum()
        c_over_sum = b * (len(x) + 1) / (pairs + target_weights.sum(axis=1))
        numerator = numerator + c_over_sum * (target_weights @ x)
        denominator = denominator + c_over_sum * target_weights.sum(axis=1)
    prediction = model.predict(targets)
    is_unguarded = prediction["guarded"] == 0
    assert is_unguarded.sum() > 40
    np.testing.assert_allclose(
        prediction.mean[is_unguarded], (values.mean() + numerator / denominator)[is_unguarded], rtol=1e-9
    )


@pytest.mark.parametrize("energy", ["curvature", "fgc"])
def test_curvature_energies_keep_far_estimates_bounded_and_the_precision_positive_definite(energy):
    points, values = scattered()
    model = SLI(energy=energy).fit(points, values)
    assert np.linalg.eigvalsh(model.precision_matrix().toarray()).min() > 0
    strong_curvature = SLI(energy=energy, mu=3, alpha1=1e-3, alpha2=1000).fit(points, values, Recorder())
    prediction = strong_curvature.predict_grid(Grid(-1500, 2500, 20, 20, 200, 200))
    assert np.abs(prediction.mean - values.mean()).max() <= 3 * np.abs(values - values.mean()).max()
    assert (prediction.std > 0).all()


def test_fitted_mu_and_kernel_minimise_the_leave_one_out_error():
    points, values = scattered(400)

    def error(**settings):
        return np.abs(SLI(neighbor_order=3, **settings).fit(points, values).leave_one_out().mean - values).mean()

    fitted = error()
    assert fitted <= 1.002 * min(error(mu=mu, c1=c1) for mu in (0.8, 1.2, 1.6, 2, 3, 5) for c1 in (1, 115))
    assert error(kernel="best") <= 1.001 * min(error(kernel=kernel) for kernel in KERNELS_OF_TABLE_I)


def test_anisotropy_is_a_change_of_coordinates():
    points, values = scattered()
    targets = scattered(30, 1)[0]
    settings = {"neighbor_order": 3, "mu": 2, "c1": 100}
    east_west = SLI(azimuth=90, ratio=0.25, **settings).fit(points, values).predict(targets)
    stretched = SLI(**settings).fit(points * [1, 4], values).predict(targets * [1, 4])
    np.testing.assert_allclose(east_west.mean, stretched.mean, rtol=1e-9)
    stripes = np.sin((points[:, 0] - points[:, 1]) / 120)
    assert SLI(ratio=0.3).fit(points, stripes).azimuth_ == pytest.approx(45, abs=15)


def test_a_trend_is_reproduced_far_from_the_data():
    points = scattered()[0]
    model = SLI(trend=2).fit(points, 3 + 0.01 * points[:, 0] - 2e-5 * points[:, 0] * points[:, 1])
    assert model.predict([[3000, 2000]]).mean[0] == pytest.approx(3 + 30 - 120)


def test_synthetic_volume_and_coverage():
    field = coal_field(seed=1)
    surface = map_surface(SLI().fit(field.points, field.thickness), field.grid, field.region, non_negative=True)
    assert surface.volume == pytest.approx(field.volume, rel=0.01)
    test = np.random.default_rng(0).random(len(field.points)) < 0.3
    holes = field.points[~test], field.thickness[~test]
    for held_out in (
        (field.points[test], field.thickness[test]),
        (field.grid.centres()[::53], field.truth.ravel()[::53]),
    ):
        overall, far = coverage_by_distance(*holes, *held_out)
        assert 0.93 <= overall <= 0.97
        assert far >= 0.91


@pytest.mark.parametrize("seed", range(3))
def test_coverage_on_clustered_walker(seed):
    overall, far = coverage_by_distance(*walker_clustered(seed))
    assert 0.93 <= overall <= 0.97
    assert far >= 0.91


def test_calibrated_standard_deviation_grows_away_from_the_data():
    std = SLI().fit(*scattered(400)).predict([[380, 380], [1200, 500], [3000, 500]]).std
    assert std[0] < std[1] < std[2]


@pytest.mark.parametrize("energy", ["gradient", "curvature"])
def test_fitted_parameters_on_sic_2004(energy):
    targets, truth = sic("test")
    prediction = SLI(energy=energy, kernel="quadratic").fit(*sic("train")).predict(targets)
    assert np.abs(prediction.mean - truth).mean() <= 9.35


def test_the_four_dimensional_function_of_the_curvature_paper():
    scores = [four_dimensions(seed) for seed in range(5)]
    assert np.mean([s["mae"] for s in scores]) <= 0.035
    assert np.mean([s["pearson"] for s in scores]) >= 0.95


def test_the_experiment_of_the_fgc_paper():
    fgc, kriging, worst = fgc_experiment(100).T
    assert fgc.mean() <= 1.07 * kriging.mean()
    assert worst.max() < 50  # five standard deviations of the field


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"kernel": "cosine"}, "kernel"),
        ({"mu": 0}, "MU"),
        ({"ratio": 2}, "RATIO"),
        ({"neighbor_order": 149}, "at most 148"),
    ],
)
def test_bad_settings_are_named(settings, named):
    with pytest.raises(InputError, match=named):
        SLI(**settings).fit(*scattered())


def test_a_stray_hole_changes_neither_the_fit_nor_the_map():
    points, values = scattered(300)
    targets = np.random.default_rng(1).uniform(0, 1000, (200, 2))
    plain = SLI().fit(points, values)
    stray = SLI().fit(np.vstack([points, [[500, 1e6]]]), np.append(values, 14))
    assert (stray.neighbor_order_, stray.mu_) == (plain.neighbor_order_, plain.mu_)
    assert stray.predict(targets).mean == pytest.approx(plain.predict(targets).mean, abs=0.02)
