import pytest

from isopach.engine import InputError


def test_rival_columns_need_the_users_name_or_number(log_table):
    text = "Hole,From,Depth from,To\nH1,1,2,3"
    with pytest.raises(InputError, match="could each be the top"):
        log_table(text).find("top")
    assert log_table(text, columns={"top": "depth FROM"}).find("top") == 2
    assert log_table(text, columns={"top": "2"}).find("top") == 1
    assert log_table(text, columns={"top": "none"}).find("top") is None


def test_an_id_written_once_serves_the_rows_below_it(log_table):
    ids = log_table("Hole,From,To\nH1,0,1\n,1,2\nH2,0,1\n,1,2").ids
    assert [ids.texts[code] for code in ids.codes] == ["H1", "H1", "H2", "H2"]
