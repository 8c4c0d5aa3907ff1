import math

import numpy as np
import pytest

BEDS = [
    *("10,11,coal,1.40,12", "11,11.2,stone,2.3,80", "11.2,12,coal,1.42,15", "12,13.5,stone,2.3,80"),
    *("13.5,13.7,coal,1.4,12", "13.7,15.7,stone,2.3,80", "15.7,16.6,coal,1.4,12"),
]
LOG = "Hole,From,To,Lithology,Density,Ash\n" + "".join(f"H1,{bed}\n" for bed in BEDS)
RULES = {"max_parting": 0.3, "keeps_every_section": True}


def test_every_working_section_counts_and_the_stone_between_is_waste(import_logs):
    result = import_logs(LOG, min_section=0.5, **RULES)
    pick = result.picks["H1", "coal"]
    assert [pick[name] for name in ("sections", "thickness", "mined", "parting")] == pytest.approx([2, 2.7, 2.9, 3.9])
    assert pick["plies"] == "0 to 1, 1.2 to 2; 5.7 to 6.6"
    assert pick["mined_Density"] == pytest.approx((2.996 + 0.9 * 1.4) / 2.9)
    assert "6.9 % of coal" in result.warnings


@pytest.mark.parametrize("as_samples", [False, True])
def test_a_parting_inside_a_section_adds_mass_and_ash(as_samples, import_logs):
    bare_log = "".join(",".join(line.split(",")[:4]) + "\n" for line in LOG.splitlines())
    tables = {"intervals": bare_log, "samples": LOG} if as_samples else {"intervals": LOG}
    pick = import_logs(**tables, min_section=2, **RULES).picks["H1", "coal"]
    assert [pick["mined"], pick["mined_Density"], round(pick["mined_Ash"], 2)] == pytest.approx([2, 1.498, 23.58])
    assert pick["Ash"] == pytest.approx((1.4 * 12 + 1.136 * 15) / 2.536)


def test_an_unsampled_parting_does_not_pass_for_coal(import_logs):
    result = import_logs(LOG.replace("2.3,80", ","), min_section=2, **RULES)
    assert math.isnan(result.picks["H1", "coal"]["mined_Ash"])
    assert "not sampled throughout" in result.warnings


def test_the_thickest_group_alone_comes_with_the_share_that_it_drops(import_logs):
    result = import_logs(LOG, max_parting=0.3)
    assert result.picks["H1", "coal"]["thickness"] == 1.8
    assert "leaves out 37.9 % of coal" in result.warnings
    assert "SECTIONS" in result.warnings


def test_a_thin_group_is_absent_unless_the_hole_ends_in_it(import_logs):
    picks = import_logs("Hole,From,To,Seam\nH1,59.8,60,A\nH2,20,20.2,A\nH3,15,17,A", min_section=0.5).picks
    assert [pick["status"] for pick in picks.values()] == ["partial", "absent", "intersected"]


@pytest.mark.parametrize("seed", range(5))
def test_sections_equal_a_walk_down_the_hole(seed, import_logs):
    rng = np.random.default_rng(seed)
    log = "Hole,From,To,Seam\n"
    expected = {}
    for hole in ("H1", "H2", "H3"):
        groups = []
        base = 0
        for parting, thickness in rng.integers(1, 5, (7, 2)).tolist():
            top = base + parting
            base = top + thickness
            log += f"{hole},{top},{base},A\n"
            if parting > 2 or not groups:
                groups.append([])
            groups[-1].append((top, base))
        sections = [group for group in groups if group[-1][1] - group[0][0] >= 4]
        net = sum(base - top for section in sections for top, base in section)
        expected[hole] = [len(sections), net, sum(section[-1][1] - section[0][0] for section in sections)]
    picks = import_logs(log, max_parting=2, min_section=4, keeps_every_section=True).picks
    assert {
        hole: [picks[hole, "A"][name] for name in ("sections", "thickness", "mined")] for hole in expected
    } == expected
