import numpy as np
import pytest

from isopach.engine.logs.overlaps import overlapping_pairs, sort_order, sweep_down


def random_intervals(rng, count):
    """Whole metres, so that many touch or are equal."""
    top = rng.integers(-5, 30, count).astype(float)
    return rng.integers(0, 4, count), top, top + rng.integers(1, 9, count)


@pytest.mark.parametrize("count", [0, 1, 7, 60, 200])
def test_the_sweep_equals_brute_force(count):
    group, top, base = random_intervals(np.random.default_rng(count), count)
    sweep = sweep_down(group, top, base)
    assert sweep.order.tolist() == sorted(range(count), key=lambda i: (group[i], top[i], base[i]))
    for step, interval in enumerate(sweep.order):
        earlier = [other for other in sweep.order[:step] if group[other] == group[interval]]
        assert sweep.deepest_base[step] == max(base[earlier], default=-np.inf)
        if earlier:
            assert sweep.deepest_interval[step] in earlier
            assert base[sweep.deepest_interval[step]] == sweep.deepest_base[step]


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_pairs_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    group, top, base = random_intervals(rng, 40)
    other_group = np.repeat([0, 1, 3], 6)
    other_top = np.tile(np.arange(0.0, 30, 5), 3)
    other_base = other_top + rng.integers(1, 6, 18)
    expected = []
    for i, j in np.ndindex(40, 18):
        shared = min(base[i], other_base[j]) - max(top[i], other_top[j])
        if group[i] == other_group[j] and shared > 0:
            expected.append((i, j, shared))
    pairs = overlapping_pairs(group, top, base, (other_group, other_top, other_base))
    assert expected
    assert list(zip(*pairs, strict=True)) == expected


def test_the_order_is_that_of_a_full_sort_whether_or_not_the_keys_come_sorted():
    generator = np.random.default_rng(2)
    for _ in range(300):
        first = np.sort(generator.integers(0, 3, 4))
        second = generator.choice([0, 1, 2, np.nan], 4)
        assert sort_order(first, second).tolist() == np.lexsort((second, first)).tolist()
