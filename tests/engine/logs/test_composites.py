import numpy as np
import pytest

from isopach.engine.logs.composites import SamplePieces, composite


def pieces(lengths, **values):
    """All in one pick."""
    arrays = {name: np.array(numbers, float) for name, numbers in values.items()}
    return SamplePieces(np.zeros(len(lengths), int), np.array(lengths, float), arrays)


def composite_of(*sources, net):
    quality, shares = composite(list(sources), np.array([[net]], float), "")
    return {name: values.item() for name, values in (quality | shares).items()}


def test_compositing_weights_by_length_times_density():
    ash = (2 * 1.3 * 10 + 1 * 1.9 * 40) / (2 * 1.3 + 1 * 1.9)
    result = composite_of(pieces([2, 1], Ash=[10, 40], Density=[1.3, 1.9]), net=4)
    assert result == pytest.approx({"Ash": ash, "Density": 1.5, "sampled": 0.75})


def test_compositing_weights_by_length_where_there_is_no_density():
    assert composite_of(pieces([2, 1], Ash=[10, 40]), net=3) == pytest.approx({"Ash": 20, "sampled": 1})


def test_a_sample_with_no_density_takes_that_of_its_pick():
    result = composite_of(pieces([1, 1, 2], Ash=[10, 40, 20], Density=[1.2, 1.8, np.nan]), net=4)
    ash = (1.2 * 10 + 1.8 * 40 + 2 * 1.5 * 20) / 6
    assert result == pytest.approx({"Ash": ash, "Density": 1.5, "sampled": 1, "sampled_Density": 0.5})


def test_the_earlier_source_wins_and_the_later_fills_in():
    result = composite_of(pieces([2], Ash=[10], CV=[np.nan]), pieces([2], ASH=[30], CV=[25]), net=2)
    assert result == {"Ash": 10, "CV": 25, "sampled": 1}


def test_only_the_part_of_a_sample_inside_a_ply_counts(import_logs):
    log = "Hole,From,To,Seam\nH1,10,12,A\nH1,13,14,A"
    result = import_logs(log, samples="Hole,From,To,Ash\nH1,9,11,10\nH1,11,13.5,30\nH1,40,41,90")
    assert result.picks["H1", "A"]["Ash"] == pytest.approx((1 * 10 + 1.5 * 30) / 2.5)
    assert result.picks["H1", "A"]["sampled"] == pytest.approx(2.5 / 3)
    assert ("A sample in no seam", "H1", 4) in result.problems


def test_samples_with_no_depths_weigh_the_same(import_logs):
    assert import_logs(samples="Hole,Seam,Ash\nH2,a,10\nH2,A,20").picks["H2", "A"]["Ash"] == 15


def test_a_slipped_density_is_left_out_before_a_composite_can_hide_it(import_logs):
    samples = "Hole,From,To,RD\nH1,10,11,1.35\nH1,11,12,13.5\nH2,20,23,1.4\nH3,15,16,1.3"
    result = import_logs(samples=samples)
    assert result.picks["H1", "A"]["RD"] == 1.35
    assert [(hole, row) for _, hole, row in result.problems] == [("H1", 3)]


def test_a_thickness_with_no_depths_keeps_its_quality(import_logs):
    table = "Hole,X,Y,Seam,Thickness,Ash\nH1,0,0,A,2,10\nH1,0,0,A,1,40\nH2,400,0,A,1.5,12\nH3,0,400,A,1.2,"
    picks = import_logs(None, table).picks
    assert [picks[hole, "A"]["Ash"] for hole in ("H1", "H2", "H3")] == pytest.approx([20, 12, np.nan], nan_ok=True)
    assert picks["H1", "A"]["sampled"] == 1


def test_plies_with_and_without_depths_are_composited_together(import_logs):
    table = "Hole,From,To,Thickness,Seam,Ash\nH1,10,12,2,A,10\nH1,,,1,A,40\nH2,20,23,3,A,12\nH3,15,16,1,A,9"
    assert import_logs(table).picks["H1", "A"]["Ash"] == 20
