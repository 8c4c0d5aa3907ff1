import numpy as np
from textbook import Recorder

from isopach.engine.logs.problems import Case, Problems, Remarks


def test_the_warning_lists_the_first_cases_and_the_table_all():
    monitor = Recorder()
    problems = Problems(monitor)
    problems.add("logs", "Nothing", "None.", [])
    problems.add("logs", "A fault", "It is kept.", [Case("H1", row) for row in range(60, 0, -1)])
    (warning,) = monitor.warnings
    assert "H1 row 50 and 10 more" in warning
    assert [row["row"] for row in problems.table().records()] == list(range(1, 61))


def test_a_pick_gets_each_remark_once():
    remarks = Remarks()
    remarks.add(np.array([0, 0, 1]), np.array([2, 2, -1]), "overlap")
    remarks.add(np.array([0]), np.array([2]), "repeated")
    assert remarks.by_pick == {(0, 2): "overlap; repeated"}
