import pytest

HEADER = "Hole,From,To,Seam,Litho_Perc,Lithology,Ash\nH1,10,12,A,,CO,10\n"


@pytest.mark.parametrize(
    ("rows", "thickness", "ash"),
    [
        ("H1,12,14,A,25,CO,20\nH1,12,14,A,75,MS,90", 2.5, 12),
        ("H1,12,14,A,75,MS,90\nH1,12,14,A,,CO,20", 2.5, 12),
        ("H1,12,14,A,25,CO,20\nH1,12,14,A,25,MS,90\nH1,12,14,A,50,C1,40", 3.5, 20),
    ],
)
def test_each_lithology_counts_by_its_percentage(rows, thickness, ash, import_logs):
    result = import_logs(HEADER + rows, lithologies=("CO", "C1"))
    pick = result.picks["H1", "A"]
    assert [pick["thickness"], pick["floor"], pick["Ash"]] == pytest.approx([thickness, 86, ash])
    assert [problem for problem in result.problems if problem[1] == "H1"] == []


def test_percentages_past_100_are_scaled_down_and_listed(import_logs):
    result = import_logs(HEADER + "H1,12,14,A,100,CO,20\nH1,12,14,A,100,MS,90", lithologies=("CO",))
    assert result.picks["H1", "A"]["thickness"] == 3
    assert "do not add up to 100" in result.warnings
