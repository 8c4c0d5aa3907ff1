import numpy as np
import pytest

from isopach.engine.errors import InputError
from isopach.engine.space.frame import Frame

LOG = "Hole,From,To,Seam\nH1,10,12,A\nH1,13,14,A"


def test_an_inclined_hole_gives_vertical_thickness_and_a_moved_pick(import_logs):
    result = import_logs(LOG, "Hole,X,Y,Z,TD,Azimuth,Dip\nH1,1000,2000,100,60,90,-30")
    values = [result.picks["H1", "A"][name] for name in ("roof", "floor", "thickness", "parting", "hole_end")]
    assert values == pytest.approx([95, 93, 1.5, 0.5, 70])
    assert result.points[0, 0] == pytest.approx([1000 + 12 * 3**0.5 / 2, 2000])


def test_drift_in_degrees_uses_the_ellipsoid(import_logs):
    """At 45° a degree of longitude is 78,847 m, and one of latitude 111,132 m."""
    collars = "Hole,Lon,Lat,Z,TD,Azimuth,Dip\nH1,10,45,100,60,45,-45"
    result = import_logs(LOG, collars, frame=Frame(geographic=True))
    assert result.points[0, 0] - [10, 45] == pytest.approx([6 / 78_847, 6 / 111_132], rel=1e-5)


DAMAGEABLE = {
    "long": "Hole,From,To,Seam,Litho_Perc,Lithology,Horizon,RD\n"
    + "".join(
        f"{hole},0,10,,,SS,,2.3\n{hole},10,10,,,,BHWE,\n{hole},10,12,A,,CO,,1.4\n{hole},12,13,A,20,CO,,1.4\n"
        f"{hole},12,13,A,80,MS,,2.2\n{hole},13,30,,,SS,,2.3\n{hole},30,31,B,,CO,,1.4\n{hole},33,34,B,,CO,,1.4\n"
        for hole in ("H1", "H2", "H3")
    ),
    "tops": "Hole,Formation,Top depth\nH1,A,0\nH1,B,20\nH1,C,30\nH2,A,0\nH2,C,35\nH3,A,3\nH3,B,NP\nH3,C,30",
    "wide": "Hole,A_base_depth,B_base_depth,C_base_depth\nH1,10,20,30\nH2,10,,30\nH3,NP,20,",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", DAMAGEABLE)
def test_damaged_logs_end_in_consistent_picks_or_a_refusal(form, import_logs):
    rng = np.random.default_rng(0)
    junk = ["", "0", "-1", "90", "180", "x", "NP", "H1", "A", "12", "3 ft"]
    collars = "Hole,X,Y,Z,TD,Azimuth,Dip\nH1,0,0,100,60,0,-90\nH2,400,0,110,70,,-60\nH3,0,400,105,65,90,-70"
    surveys = "Hole,At,Azimuth,Dip\nH1,20,10,-80\nH1,40,20,-70\nH3,30,95,-60"

    def damaged(text):
        header, *lines = text.splitlines()
        rows = [[rng.choice(junk) if rng.random() < 0.08 else cell for cell in line.split(",")] for line in lines]
        return "\n".join([header, *map(",".join, rows)])

    imported = 0
    for trial in range(60):
        settings = {"max_parting": 0.5, "min_section": trial % 3, "keeps_every_section": trial % 2 == 1}
        try:
            result = import_logs(*map(damaged, (DAMAGEABLE[form], collars, surveys)), absent_codes=("NP",), **settings)
        except InputError:
            continue
        imported += 1
        for pick in result.picks.values():
            assert (pick["thickness"] >= 0) == (pick["status"] in ("intersected", "partial", "absent"))
            assert not abs(pick["roof"] - pick["floor"] - pick["thickness"] - pick["parting"]) > 1e-6
    assert imported > 30
