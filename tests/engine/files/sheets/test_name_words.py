import pytest

from isopach.engine.files.sheets.columns import worded_coordinate_pairs
from isopach.engine.files.sheets.name_words import columns_worded_like, unit_in_name, words_of


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("GALandElev", ["ga", "land", "elev"]),
        ("BEGDEPTH", ["beg", "depth"]),
        ("Geländehöhe", ["gelande", "hohe"]),
        ("Bohrungsname", ["bohrung", "name"]),
        ("torvdybde_2", ["torv", "dybde", "2"]),
        ("层底深度", ["层", "底", "深度"]),
        ("node", ["node"]),
    ],
)
def test_a_name_splits_into_words(name, words):
    assert words_of(name) == words


@pytest.mark.parametrize("name", ["Water level", "Casing top", "Planned depth", "Elevation method", "Minor lithology"])
def test_a_word_for_something_else_denies_every_role(name):
    for role in ("elevation", "top", "total", "lithology"):
        assert columns_worded_like([name], role) == columns_worded_like([name], role, loosely=True) == []


@pytest.mark.parametrize(
    ("name", "symbol"),
    [("TopFt", "ft"), ("from_ft_bgs", "ft"), ("厚度（cm）", "cm"), ("Ft Worth", None), ("Top", None)],
)
def test_a_unit_is_found_among_the_words(name, symbol):
    assert getattr(unit_in_name(name), "symbol", None) == symbol


def test_coordinates_pair_with_those_that_are_spelt_alike():
    header = ["N_SPT", "X_ETRS89", "Y_ETRS89", "RECHTSWERT_GK", "HOCHWERT_GK", "E_modulus"]
    assert sorted(worded_coordinate_pairs(header)) == [(1, 2), (3, 4)]
