from functools import partial

import numpy as np
import pytest
from experiments import held_out, in_coverage_band, second_variable, skewed_cases
from textbook import Recorder, scattered

from isopach.engine import HOS, InputError, OrdinaryKriging


@pytest.mark.parametrize("estimator", ["stabilised", "series"])
@pytest.mark.parametrize("seed", range(4))
def test_densities_are_densities_and_the_outputs_follow_from_them(estimator, seed):
    points, values = scattered(200, seed, 2 + seed % 2)
    values = np.maximum(np.exp(values / 2) - 30 * (seed > 1), 0)  # skewed, and then with a spike at zero
    targets = scattered(80, 9, points.shape[1])[0] * 1.5 - 250
    threshold = float(np.median(values))
    model = HOS(estimator=estimator, threshold=threshold).fit(points, values, Recorder())
    steps, cdf = model.distribution(targets)
    assert (np.diff(steps) >= 0).all()
    assert (np.diff(cdf) >= 0).all()
    np.testing.assert_allclose(np.diff(cdf).sum(axis=1), 1, atol=1e-12)

    narrow = model.predict(targets, 0.5)
    wide = model.predict(targets, 0.99)
    assert (np.diff([wide.lower, narrow.lower, narrow.upper, wide.upper], axis=0) >= 0).all()
    assert wide.lower.min() >= 0
    exceeding = [1 - np.interp(threshold, x, p) for x, p in zip(steps, cdf, strict=True)]
    np.testing.assert_allclose(wide["probability"], exceeding, atol=0.06)
    if estimator == "stabilised":
        middles = (steps[:, 1:] + steps[:, :-1]) / 2
        np.testing.assert_allclose(wide.mean, np.sum(np.diff(cdf) * middles, axis=1), rtol=0.03, atol=0.1)


def test_the_held_out_sample_is_in_none_of_its_replicates():
    """With all else fixed, a wild score at a site must not reach its own prediction by any path."""
    points, values = scattered(200)
    model = HOS().fit(points, values)
    method = model._method
    site = np.array([77])
    before = method._leave_one_out_table(site)
    method._template_builder.scores[77] = 9.0
    method._templates = method._template_builder.at_samples(np.arange(200))
    after = method._leave_one_out_table(site)
    assert 77 not in before.sample_of_row[before.replicate_rows]
    np.testing.assert_array_equal(
        after.templates.centre[after.replicate_rows].round(12), before.templates.centre[before.replicate_rows].round(12)
    )
    np.testing.assert_array_equal(
        after.templates.nodes[after.replicate_rows], before.templates.nodes[before.replicate_rows]
    )
    assert not np.allclose(after.templates.centre[:200], before.templates.centre[:200])


def test_krigings_accuracy_with_better_intervals_on_skewed_data():
    plain = partial(OrdinaryKriging, std_method="kriging")
    pairs = [(held_out(HOS, splits), held_out(plain, splits)) for splits in skewed_cases().values()]
    errors = [hos["mae"] / kriging["mae"] for hos, kriging in pairs]
    assert np.mean(errors) <= 1.05
    assert max(errors) <= 1.1
    assert sum(in_coverage_band(hos) for hos, _ in pairs) >= 5
    assert np.mean([hos["interval_score"] / kriging["interval_score"] for hos, kriging in pairs]) <= 0.9


@pytest.mark.parametrize(
    ("principal", "other", "gain"), [("Cu", "Pb", 0.9), ("Cd", "Zn", 0.9), ("Cu", "Co", 1.02), ("Pb", "Cr", 1.02)]
)
def test_a_second_variable_never_hurts_and_helps_where_it_is_known(principal, other, gain):
    alone, *with_other = second_variable(principal, other)
    assert max(with_other) <= 1.02 * alone
    assert with_other[-1] <= gain * alone


def test_a_useless_secondary_variable_is_refused():
    points, values = scattered()
    with pytest.raises(InputError, match="Secondary variable 1"):
        HOS().fit(points, values, secondary=[(points, np.ones(150))])
