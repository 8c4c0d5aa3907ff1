"""Seams and lithologies that a log spells in more than one way."""

import unicodedata

import pytest
from log_tables import COLLARS, INTERVALS, check, imported, picks

ROCKS = "Hole,From,To,Seam,Lithology\nH1,10,12,A,coal\nH1,12,13,A,{}\nH2,20,22,A,coal\nH3,15,16,A,coal\n"


@pytest.mark.parametrize("spelling", ["COAL", "coal.", "ｃｏａｌ"])
@pytest.mark.parametrize("wanted", ["coal", None])
def test_one_lithology_in_two_spellings_counts_without_a_word(spelling, wanted, tmp_path):
    result = imported(tmp_path, COLLARS, ROCKS.format(spelling), LITHOLOGIES=wanted)
    assert (picks(result)["H1", "A"]["thickness"], result.warnings) == (3, "")


@pytest.mark.parametrize(("rock", "is_alike"), [("Coal, dull", True), ("caol", True), ("shale", False)])
@pytest.mark.parametrize("seam_field", [None, "none"])
def test_what_does_not_count_is_named(rock, is_alike, seam_field, tmp_path):
    result = imported(tmp_path, COLLARS, ROCKS.format(f'"{rock}"'), LITHOLOGIES="coal", SEAM_FIELD=seam_field)
    assert picks(result)["H1", "coal" if seam_field else "A"]["thickness"] == 2
    assert (f'"{rock}" (1)' in result.warnings, f'"{rock}" (1)' in result.infos) == (is_alike, not is_alike)


def test_an_accent_in_two_encodings_is_one_seam(tmp_path):
    intervals = INTERVALS.replace(",B", ",Böhl").replace("43,Böhl", unicodedata.normalize("NFD", "43,Böhl"))
    assert {seam for _, seam in picks(imported(tmp_path, COLLARS, intervals))} == {"A", "Böhl"}


def test_a_name_with_a_stray_mark_is_questioned_and_the_advice_works(tmp_path):
    intervals = INTERVALS.replace("43,B", "43,B.")
    assert "B = B + B." in imported(tmp_path, COLLARS, intervals).warnings
    check(imported(tmp_path, COLLARS, intervals, SEAMS="A; B = B + B."))


def test_two_such_names_in_one_hole_are_two_seams(tmp_path):
    assert "two seams" not in imported(tmp_path, COLLARS, INTERVALS.replace(",B\n", ",A'\n")).warnings
