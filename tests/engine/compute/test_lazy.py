import threading
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import pytest

from isopach.engine.compute.lazy import lazy_property


class Holder:
    def __init__(self, compute):
        self.compute = compute

    @lazy_property
    def value(self):
        return self.compute()


def test_two_objects_are_computed_at_the_same_time():
    both_at_work = threading.Barrier(2, timeout=60)
    with ThreadPoolExecutor(2) as pool:
        arrivals = pool.map(lambda holder: holder.value, [Holder(both_at_work.wait), Holder(both_at_work.wait)])
        assert sorted(arrivals) == [0, 1]


def test_threads_that_want_one_object_share_one_computation():
    calls = []

    def compute():
        calls.append(object())
        threading.Event().wait(0.05)  # so that the others arrive meanwhile
        return calls[-1]

    holder = Holder(compute)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: holder.value, range(4)))
    assert values == calls * 4


def test_a_failure_is_not_kept_and_the_object_can_be_copied():
    holder = Holder(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        _ = holder.value
    holder.compute = lambda: 3
    assert holder.value == 3
    assert deepcopy(holder).value == 3
