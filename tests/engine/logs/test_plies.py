import numpy as np
import pytest

HEADER = "Hole,From,To,Seam\n"


def geometry(pick):
    return pytest.approx([pick[name] for name in ("roof", "floor", "thickness", "parting")])


def test_net_thickness_is_the_sum_of_plies_and_the_rest_is_parting(import_logs):
    result = import_logs(HEADER + "H1,13,13.5,A\nH1,10,11,A\nH1,11.25,12,A")
    assert geometry(result.picks["H1", "A"]) == [90, 86.5, 2.25, 1.25]


def test_stone_that_bears_the_seams_name_is_parting(import_logs):
    log = "Hole,From,To,Seam,Lithology\nH1,9,10,A,shale\nH1,10,11,A,coal\nH1,11,11.5,A,shale\nH1,11.5,13,A,coal"
    assert geometry(import_logs(log, lithologies=("coal",)).picks["H1", "A"]) == [90, 87, 2.5, 0.5]


@pytest.mark.parametrize(
    ("max_parting", "expected"), [(5, [90, 81.5, 3.2, 5.3]), (0.3, [90, 87.7, 2, 0.3]), (0.29, [82.7, 81.5, 1.2, 0])]
)
def test_max_parting_keeps_the_thickest_group_of_plies(max_parting, expected, import_logs):
    result = import_logs(HEADER + "H1,10,11,A\nH1,11.3,12.3,A\nH1,17.3,18.5,A", max_parting=max_parting)
    assert geometry(result.picks["H1", "A"]) == expected


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_plies_count_as_their_union(seed, import_logs):
    rng = np.random.default_rng(seed)
    metres = {"H1": set(), "H2": set(), "H3": set()}
    log = HEADER
    for hole in list(metres) * 8:
        top = rng.integers(1, 50)
        base = top + rng.integers(1, 8)
        metres[hole].update(range(top, base))
        log += f"{hole},{top},{base},A\n"
    picks = import_logs(log).picks
    for hole, covered in metres.items():
        assert picks[hole, "A"]["thickness"] == len(covered)
        assert picks[hole, "A"]["parting"] == max(covered) + 1 - min(covered) - len(covered)


def test_a_seam_repeated_below_another_is_summed_and_reported(import_logs):
    result = import_logs(HEADER + "H1,10,11,A\nH1,20,21,B\nH1,22,24,A", seams=("A", "B"))
    assert result.picks["H1", "A"]["thickness"] == 3
    assert ("A seam that comes again below another", "H1", 4) in result.problems
