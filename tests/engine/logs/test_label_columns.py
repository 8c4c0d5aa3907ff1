import numpy as np

from isopach.engine.logs.label_columns import infer_labels, read_seams_and_lithologies


def test_the_column_that_holds_the_users_words_is_taken_whatever_its_name(log_table):
    table = log_table("Hole,From,To,Layer\nH1,0,1,clay\nH1,1,2,Peat", lithologies=("peat",))
    infer_labels(table)
    seam_names, lithologies = read_seams_and_lithologies(table, np.array([1]))
    assert seam_names is None
    assert [lithologies.texts[code] for code in lithologies.codes] == ["Peat"]
