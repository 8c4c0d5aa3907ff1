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
