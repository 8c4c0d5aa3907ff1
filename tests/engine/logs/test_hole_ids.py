import pytest

from isopach.engine import InputError


def test_ids_match_across_case_and_spacing_but_not_punctuation(import_logs):
    result = import_logs("Hole,From,To,Seam\nH1,10,12,A\nh 2,20,23,A\nH-03,15,16,A")
    assert [pick["status"] for pick in result.picks.values()] == ["intersected", "intersected", "unknown"]
    assert "perhaps of H3" in result.warnings


def test_the_id_column_is_the_one_that_holds_the_collars_ids(import_logs):
    result = import_logs("id,Ref,From,To,Seam\n1,H2,20,23,A\n2,H1,10,12,A")
    assert result.picks["H2", "A"]["thickness"] == 3


def test_tables_that_share_no_id_are_refused(import_logs):
    with pytest.raises(InputError, match="No hole id of intervals"):
        import_logs("Hole,From,To,Seam\nK1,10,12,A")
