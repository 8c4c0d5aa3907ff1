def test_a_seam_out_of_order_is_kept_and_reported(import_logs):
    log = "Hole,From,To,Seam\nH1,10,12,A\nH1,30,32,B\nH2,20,22,A\nH2,40,42,B\nH3,35,37,A\nH3,15,17,B"
    result = import_logs(log)
    assert {(problem, hole) for problem, hole, _ in result.problems} == {("A seam out of order", "H3")}
    assert result.picks["H3", "A"]["roof"] == 70


def test_a_parent_and_its_split_that_share_no_hole_draw_a_warning(import_logs):
    log = "Hole,From,To,Seam\nH1,10,12,B\nH2,20,22,{}\nH3,15,17,B"
    assert "No hole has both of" in import_logs(log.format("B1")).warnings
    assert "No hole has both of" not in import_logs(log.format("Bottom")).warnings


def test_the_effect_of_dip_on_an_inclined_hole_is_the_slope_over_the_tangent_of_its_dip(import_logs):
    """The seam rises 0.2 m a metre eastwards, and the holes go east at 45°."""
    places = [(0, 0), (100, 0), (0, 100), (100, 100)]
    collars = "".join(f"H{i},{x},{y},{100 + 0.2 * x},60,90,-45\n" for i, (x, y) in enumerate(places))
    log = "".join(f"H{i},10,12,A\n" for i in range(4))
    result = import_logs("Hole,From,To,Seam\n" + log, "Hole,X,Y,Z,TD,Azimuth,Dip\n" + collars)
    assert result.warnings.count("(+20%)") == 4
