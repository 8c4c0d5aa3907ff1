import pytest

from isopach.engine import InputError


def test_tables_with_no_header_are_read_in_the_usual_order(import_logs):
    result = import_logs("H1,10,12,A\nH2,20,23,A", "H1,0,0,100,60\nH2,400,0,110,70")
    assert [pick["floor"] for pick in result.picks.values()] == [88, 87]
    assert result.warnings.count("has no header") == 2


def test_collars_alone_are_refused(import_logs):
    with pytest.raises(InputError, match="There are no intervals"):
        import_logs(intervals=None)


def test_a_named_column_that_no_table_has_is_refused(import_logs):
    with pytest.raises(InputError, match='SEAM_FIELD is "Bed"'):
        import_logs(columns={"seam": "Bed"})
