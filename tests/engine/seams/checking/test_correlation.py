"""Viterbi's naming against a search of every naming."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from planted_picks import QUIET, coalfield

from isopach.engine.seams.checking.correlation import HoleSequence, renaming_costs
from isopach.engine.seams.checking.sequence import expected_sequences, logged_sequences


def test_the_best_names_are_the_cheapest_of_all():
    picks, _, _ = coalfield(0, holes=60, scale=0.3)
    random = np.random.default_rng(0)
    logged = logged_sequences(picks, slice(0, None), follows_ground=False)
    expected = expected_sequences(logged, picks, slice(0, None), (), QUIET)
    logged.levels[...] += random.normal(0, 25, (60, 1, 1))
    renamed = 0
    for hole in np.flatnonzero(logged.is_contact.any(axis=(1, 2))):
        sequence = HoleSequence.of(hole, logged, expected)
        sequence = replace(sequence, seams=random.permutation(5)[: len(sequence.seams)])
        namings = np.array(list(combinations(range(5), len(sequence.seams))))
        costs = [sequence.fit(names).cost + renaming_costs(sequence.seams, names).sum() for names in namings]
        assert sequence.best_names().tolist() == namings[np.argmin(costs)].tolist()
        renamed += np.any(sequence.best_names() != sequence.seams)
    assert renamed > 5
