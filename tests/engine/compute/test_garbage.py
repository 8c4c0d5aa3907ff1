import gc
import weakref

from isopach.engine.compute.garbage import without_full_collections


def test_overlapping_runs_put_the_thresholds_back():
    before = gc.get_threshold()
    first = without_full_collections()
    second = without_full_collections()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert gc.get_threshold() != before
    second.__exit__(None, None, None)
    assert gc.get_threshold() == before


def test_young_cycles_are_still_freed():
    class Cycle:
        def __init__(self):
            self.itself = self

    with without_full_collections():
        references = [weakref.ref(Cycle()) for _ in range(50_000)]
        assert sum(reference() is None for reference in references) > 40_000
