"""Metres are assumed where nothing states a unit. That is a warning only where something points to feet."""

import pytest

from isopach.engine.units import METRES


def collars(collar=100, extra="Rig"):
    rows = [f"H{number},{500_000 + 100 * number},{4_800_000 + 30 * number**2},{collar},60,7" for number in (1, 2, 3)]
    return "\n".join([f"Hole,X,Y,Z,TD,{extra}", *rows])


@pytest.mark.parametrize(
    ("table", "crs_name"), [(collars(), ""), (collars(), "WGS 84 / UTM zone 32N"), (collars(collar=4300), "")]
)
def test_an_ordinary_table_records_the_assumption_without_a_warning(import_logs, table, crs_name):
    result = import_logs(collars=table, crs_name=crs_name)
    assert result.warnings == ""
    assert "the unit is assumed" in result.reasons["top (depth)"]


@pytest.mark.parametrize(
    ("table", "crs_name", "evidence"),
    [
        (collars(), "NAD83 / UTM zone 13N", "North America"),
        (collars(extra="Casing (ft)"), "", '"Casing (ft)" is in feet'),
        (collars(collar=6200), "", "about 6,200"),
    ],
)
def test_evidence_of_feet_is_a_warning_until_the_unit_is_given(import_logs, table, crs_name, evidence):
    assert evidence in import_logs(collars=table, crs_name=crs_name).warnings
    assert import_logs(collars=table, crs_name=crs_name, depth_unit=METRES).warnings == ""


@pytest.mark.parametrize("header", ["Hole,From,To,Lith,From_m,To_m", "Hole,Depth1,Depth2,Lith,Depth1_m,Depth2_m"])
def test_depths_that_were_converted_from_feet_show_that_the_collars_are_in_feet(import_logs, header):
    layers = [(0, 10, "clay"), (10, 30, "sand"), (30, 60, "silt")]
    rows = [header]
    for hole in (1, 2, 3):
        rows += [f"H{hole},{top},{base},{rock},{top * 0.3048},{base * 0.3048}" for top, base, rock in layers]
    pick = import_logs("\n".join(rows), collars(), lithologies=("sand",)).picks["H1", "sand"]
    assert (pick["roof"], pick["thickness"]) == pytest.approx((27.432, 6.096))
