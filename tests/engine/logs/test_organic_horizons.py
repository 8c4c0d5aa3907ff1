import pytest

OTHER_PITS = "\nH2,0,0.3,A\nH2,0.3,0.6,B\nH2,0.6,1,C\nH3,0,0.2,A\nH3,0.2,0.5,B\nH3,0.5,1,C"


def pits(import_logs, cover, total_depth=1, **settings):
    collars = f"Hole,X,Y,Z,TD\nH1,0,0,100,{total_depth}\nH2,400,0,110,1\nH3,0,400,105,1"
    intervals = f"Hole,From,To,Seam\n{cover}\nH1,0,0.1,A\nH1,0.1,0.7,B\nH1,0.7,1,C{OTHER_PITS}"
    return import_logs(intervals, collars, **settings)


@pytest.mark.parametrize("total_depth", [1, 1.4])
@pytest.mark.parametrize("name", ["O", "LFH", "Oi2", "Fibrous peat"])
@pytest.mark.parametrize("depths", [("-0.4,-0.15", "-0.15,0"), ("0.4,0.15", "0.15,0"), ("0.4,0.15", "-0.15,0")])
def test_organic_horizons_above_the_mineral_surface_start_at_the_ground(import_logs, depths, name, total_depth):
    result = pits(import_logs, "\n".join(f"H1,{pair},{name}" for pair in depths), total_depth)
    for seam, status, roof, thickness in (
        (name, "intersected", 100, 0.4),
        ("A", "intersected", 99.6, 0.1),
        ("C", "partial", 98.9, 0.3),
    ):
        pick = result.picks["H1", seam]
        assert pick["status"] == status
        assert (pick["roof"], pick["thickness"]) == pytest.approx((roof, thickness))
    assert result.picks["H2", "A"]["roof"] == 110
    assert [(hole, row) for problem, hole, row in result.problems if "organic" in problem] == [("H1", 2), ("H1", 3)]


@pytest.mark.parametrize(
    ("cover", "seam"),
    [("H1,-0.4,0,Fill", "Fill"), ("H1,-0.4,-0.2,O", "O"), ("H1,1,0,O", "O"), ("H1,-0.4,0,O\nH1,-0.9,-0.4,Water", "O")],
)
def test_other_logs_above_zero_stay_unknown(import_logs, cover, seam):
    picks = pits(import_logs, cover).picks
    assert picks["H1", seam]["status"] == "unknown"
    assert picks["H1", "A"]["roof"] == 100


def test_depths_that_samples_share_are_not_moved(import_logs):
    picks = pits(import_logs, "H1,-0.4,0,O", samples="Hole,From,To,Ash\nH1,0,0.1,80").picks
    assert picks["H1", "O"]["status"] == "unknown"
    assert picks["H1", "A"]["Ash"] == 80
