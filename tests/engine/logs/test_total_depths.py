"""Every log has shale to 10 m, coal to 12 m and shale to 20 m."""


def coal_statuses(import_logs, total_depths, last_log="H{0},0,10,shale\nH{0},10,12,coal\nH{0},12,20,shale\n"):
    collars = "".join(f"H{i},{i % 4}00,{i // 4}00,100,{depth}\n" for i, depth in enumerate(total_depths))
    log = "".join(f"H{i},0,10,shale\nH{i},10,12,coal\nH{i},12,20,shale\n" for i in range(len(total_depths) - 1))
    log += last_log.format(len(total_depths) - 1)
    picks = import_logs("Hole,From,To,Lithology\n" + log, "Hole,X,Y,Z,TD\n" + collars).picks
    return [pick["status"] for pick in picks.values()]


def test_an_unbroken_log_disproves_its_total_depth(import_logs):
    assert coal_statuses(import_logs, [20, 20, 8]) == ["intersected"] * 3


def test_one_depth_past_the_end_does_not(import_logs):
    assert coal_statuses(import_logs, [20, 20, 12], "H{0},0,10,shale\nH{0},10,120,coal")[-1] == "unknown"


def test_logs_that_all_run_past_may_be_in_feet(import_logs):
    assert coal_statuses(import_logs, [6.1, 6.1, 6.1]) == ["unknown"] * 3


def test_where_many_are_disproved_a_log_that_stops_in_the_seam_is_partial(import_logs):
    stops_in_coal = "H{0},0,10,shale\nH{0},10,12,coal"
    assert coal_statuses(import_logs, [20] * 7 + [30], stops_in_coal)[-1] == "intersected"
    assert coal_statuses(import_logs, [8] * 5 + [20, 20, 30], stops_in_coal)[-1] == "partial"
