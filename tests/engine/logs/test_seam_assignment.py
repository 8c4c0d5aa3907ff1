import pytest

from isopach.engine import InputError

SPLIT_SEAM = "Hole,From,To,Seam\nH1,30,31,B1\nH1,32,34,B2\nH1,10,12,Top\nH2,40,43,B\nH2,20,21,Top"


def test_seams_are_ordered_from_the_top_down(import_logs):
    assert import_logs("Hole,From,To,Seam\nH1,30,31,A\nH1,10,11,Z\nH2,50,51,K\nH2,40,41,a").seams == ["Z", "A", "K"]


def test_splits_join_their_parent_as_plies(import_logs):
    picks = import_logs(SPLIT_SEAM, seams=("Top", "B = B + B1 + B2")).picks
    assert [(picks[hole, "B"]["thickness"], picks[hole, "B"]["parting"]) for hole in ("H1", "H2")] == [(3, 1), (3, 0)]


@pytest.mark.parametrize(("seams", "message"), [(("Top", "C"), "no interval has"), (("B1", "B = B1 + B2"), "twice")])
def test_a_wrong_list_of_seams_is_refused(seams, message, import_logs):
    with pytest.raises(InputError, match=message):
        import_logs(SPLIT_SEAM, seams=seams)


def test_a_name_on_both_sides_of_a_seam_is_no_seam(import_logs):
    rows = "".join(f"{hole},5,10,stone\n{hole},10,12,A\n{hole},12,20,stone\n" for hole in ("H1", "H2"))
    assert import_logs("Hole,From,To,Seam\n" + rows).seams == ["A"]


def test_unnamed_groups_of_plies_are_correlated_only_where_all_are_present(import_logs):
    log = "Hole,From,To,Lithology\nH1,10,11,coal\nH1,11.5,12,coal\nH1,30,33,coal\nH2,20,22,coal"
    picks = import_logs(log, seams=("Upper", "Lower"), max_parting=1).picks
    assert [picks["H1", seam]["thickness"] for seam in ("Upper", "Lower")] == [1.5, 3]
    assert [picks["H2", seam]["status"] for seam in ("Upper", "Lower")] == ["unknown", "unknown"]


def test_a_star_in_a_lithology_stands_for_any_text(import_logs):
    log = "Hole,From,To,Lithology\nH1,10,12,Brown SAND and gravel\nH1,12,15,clay\nH1,15,16,sand"
    (pick, *_) = import_logs(log, lithologies=("*sand*",)).picks.values()
    assert (pick["seam"], pick["thickness"]) == ("sand", 3)


def test_a_seam_with_no_depths_keeps_its_place_in_the_table(import_logs):
    table = "Hole,X,Y,Z,Drift thickness,B top,B base,A top,A base\nH1,0,0,90,5,30,32,20,21\nH2,9,0,90,6,31,33,22,24"
    result = import_logs(None, table)
    assert result.seams == ["Drift", "A", "B"]
    assert "No hole gives a depth of Drift" in result.warnings
