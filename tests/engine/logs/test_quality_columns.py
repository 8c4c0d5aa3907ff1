import numpy as np

from isopach.engine.logs.quality_columns import read_quality_columns

SAMPLES = "Hole,From,To,Sample no,Ash,Density,Qq\nH1,0,1,7,10,1.4,-1\nH1,1,2,8,-1,1.5,2\nH1,2,3,9,12,1.6,3"


def test_qualities_are_told_by_name_or_by_holding_numbers(log_table):
    assert list(read_quality_columns(log_table(SAMPLES), any_numeric=False)) == ["Ash", "Density"]
    assert list(read_quality_columns(log_table(SAMPLES), any_numeric=True)) == ["Ash", "Density", "Qq"]
    assert list(read_quality_columns(log_table(SAMPLES, quality=("qq",)), any_numeric=True)) == ["Density", "Qq"]


def test_a_rare_negative_value_of_a_known_quality_is_not_measured(log_table):
    quality = read_quality_columns(log_table(SAMPLES), any_numeric=True)
    np.testing.assert_array_equal([quality["Ash"], quality["Qq"]], [[10, np.nan, 12], [-1, 2, 3]])
