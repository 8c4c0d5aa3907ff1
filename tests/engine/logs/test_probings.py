import pytest

from isopach.engine import InputError

PROBES = "1,0,0,0,0,1.2\n2,10,0,0,0,0\n3,0,10,0,0,2.5\n4,10,10,0,0,0.4"
EXPECTED = [("intersected", 1.2), ("absent", 0), ("intersected", 2.5), ("intersected", 0.4)]


@pytest.mark.parametrize(
    ("name", "settings"),
    [("Peat depth", {}), ("Torvdybde", {}), ("Depth", {"seams": ("Peat",)}), ("Depth", {"columns": {"base": "Depth"}})],
)
def test_the_one_depth_of_a_probing_is_the_whole_peat(import_logs, name, settings):
    result = import_logs(None, f"id,x,y,BOG_TO_,BOG_TO_I,{name}\n{PROBES}", **settings)
    assert [(pick["status"], pick["thickness"]) for pick in result.picks.values()] == EXPECTED
    assert {pick["depth"] for pick in result.picks.values() if pick["thickness"]} == {0}


def test_probed_depths_may_be_centimetres(import_logs):
    result = import_logs(None, "x,y,peat_depth_cm\n0,0,120\n10,0,45\n0,10,80")
    assert [pick["thickness"] for pick in result.picks.values()] == pytest.approx([1.2, 0.45, 0.8])
    assert "every probe to have reached its base" in result.warnings


def test_the_depth_to_peat_is_its_roof(import_logs):
    result = import_logs(None, "x,y,Depth to peat,Peat thickness\n0,0,1,2\n10,0,3,4\n0,10,5,6")
    assert [(pick["depth"], pick["thickness"]) for pick in result.picks.values()] == [(1, 2), (3, 4), (5, 6)]


@pytest.mark.parametrize("zeros", ["BOG_TO_,BOG_TO_I,BOG_TO_J", "qa,qb,qc"])
def test_collars_alone_are_no_probings_and_columns_of_zeros_no_seams(import_logs, zeros):
    rows = [f"H{number},{number},{number**2},0,0,0,{20 + number}" for number in range(5)]
    with pytest.raises(InputError, match=r"There are no intervals.*BASE_FIELD alone"):
        import_logs(None, "\n".join([f"Hole,X,Y,{zeros},Depth", *rows]))


def test_notes_on_the_depth_and_the_elevation_are_no_seams(import_logs):
    header = "site_id,core_id,x,y,core_elevation,core_elevation_datum,peat_depth,peat_depth_notes"
    rows = [f"S{core // 3},C{core},{9000 * (core // 3) + core},{core},2,NAVD88,{core + 1},soft" for core in range(9)]
    result = import_logs(None, "\n".join([header, *rows]))
    assert {key: pick["thickness"] for key, pick in result.picks.items()} == {
        (f"C{core}", "Peat"): core + 1 for core in range(9)
    }


@pytest.mark.parametrize(("count", "status"), [(8, "partial"), (2, "intersected")])
def test_depths_that_pile_up_at_the_greatest_are_the_length_of_the_probe(import_logs, count, status):
    depths = [0.4, 0.9, 1.3, 1.3, 2.2, 2.7] + [3] * count
    rows = [f"{10 * site},{site**2},{depth}" for site, depth in enumerate(depths)]
    result = import_logs(None, "\n".join(["x,y,Peat depth", *rows]))
    assert [pick["status"] for pick in result.picks.values()] == ["intersected"] * 6 + [status] * count
    assert ("the probe's length" in result.warnings) == (status == "partial")


def test_probings_with_a_zone_in_their_coordinates_and_metres_above_sea(import_logs):
    table = "Nr;UTM_E_ZONE32N;UTM_N_ZONE32N;mas;Torvdybde\n1;10;5;520;1.2\n2;90;15;521;2\n3;40;70;522;0.5"
    pick = import_logs(None, table).picks["2", "Peat"]
    assert (pick["roof"], pick["floor"]) == (521, 519)
    assert import_logs(None, table).points[1, 0].tolist() == [90, 15]
