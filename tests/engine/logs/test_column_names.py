import pytest

from isopach.engine.logs.column_names import columns_named_like, header_score


def test_columns_come_in_groups_from_the_likeliest_down():
    assert columns_named_like(["Z", "GRD_ELV", "Collar RL (m)", "Ash"], "elevation") == [[2], [0], [1]]


@pytest.mark.parametrize(
    ("row", "score"), [("BHID,From,To,Seam", 3), ("Hole,Mine,Notes", 2), ("p,q,r", 1), ("H1,1.5,2", 0), ("Title,,", 0)]
)
def test_the_header_score_counts_known_names_and_the_users(row, score):
    assert header_score(["mine"], row.split(",")) == score
