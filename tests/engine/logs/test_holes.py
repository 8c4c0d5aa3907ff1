import numpy as np

from isopach.engine.logs.holes import CollarLayout, read_holes
from isopach.engine.units import METRES


def test_a_repeated_collar_counts_once_and_a_conflicting_one_not_at_all(log_table):
    table = log_table("Hole,X,Y,Z\nH1,0,0,100\nH1,0,0,100\nH2,5,0,100\nH2,5,0,101\nH3,,5,100\nH4,5,5,0")
    holes = read_holes(table, CollarLayout.SEPARATE, METRES, METRES)
    assert holes.ids == ["H1", "H4"]
    assert holes.hole_of_row.tolist() == [0, 0, -1, -1, -1, 1]
    assert holes.rejected_ids == {"H2", "H3"}
    np.testing.assert_array_equal(holes.collar, [100, np.nan])


def test_a_long_table_fills_blank_collars_and_splits_an_id_in_two_places(log_table):
    table = log_table("Hole,X,Y,TD,From\nH1,0,0,,1\nH1,,,50,2\nH2,5,0,60,1\nH2,5,7,60,2")
    holes = read_holes(table, CollarLayout.LONG, METRES, METRES)
    assert holes.ids == ["H1", "H2", "H2 (2)"]
    assert holes.total_depth.tolist() == [50, 60, 60]
    assert holes.is_split.tolist() == [False, True, True]
