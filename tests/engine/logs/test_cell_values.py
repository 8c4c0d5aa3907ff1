import numpy as np

from isopach.engine.logs.cell_values import read_metres, read_numbers
from isopach.engine.units import METRES


def test_a_cells_unit_wins_over_its_columns_and_that_over_the_default(log_table):
    table = log_table("Hole,Thickness (ft)\nH1,10\nH2,50 cm\nH3,nil\nH4,lost", zero_words=("nil",))
    np.testing.assert_allclose(read_metres(table, 1, METRES, use_zero_words=True), [3.048, 0.5, 0, np.nan])
    assert [row["hole_id"] for row in table.problems.table().records()] == ["H4"]


def test_minus_999_is_a_code_unless_real_values_come_near_it(log_table):
    table = log_table("Hole,Top,Base\nH1,12,-990\nH2,-999,-999\nH3,15,-1010")
    np.testing.assert_array_equal(read_numbers(table, 1), [12, np.nan, 15])
    np.testing.assert_array_equal(read_numbers(table, 2), [-990, -999, -1010])


def test_a_per_cent_is_a_number_and_a_fraction_among_them_is_not_trusted(log_table):
    table = log_table("Hole,From,Ash,Sulphur\nA,1,21.7%,0.8%\nB,2,25,0.6\nC,3,0.3,1.1\n")
    np.testing.assert_array_equal(read_numbers(table, 2), [21.7, 25, np.nan])
    np.testing.assert_array_equal(read_numbers(table, 3), [0.8, 0.6, 1.1])


def test_ash_in_fractions_is_questioned(log_table):
    table = log_table("Hole,From,Ash_ad\nA,1,0.217\nB,2,0.3\n")
    np.testing.assert_array_equal(read_numbers(table, 2), [0.217, 0.3])
    assert "look like fractions" in table.monitor.warnings[0]
