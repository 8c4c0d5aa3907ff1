"""Codes, slips, units and words where a thickness should be."""

import numpy as np
import pytest
from jobs import MAPPERS, POINTS, VALUES, every_mapper, every_reader, figure, job, plain, refused
from public_data import shared
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange
from qgis_tools import UTM, box, holes, polygons, raster, run


def imported(table, **parameters):
    return run("importdrillholes", INPUT=table, CRS=UTM, **parameters)


def volume(layer, **parameters):
    return job("ordinarykriging", layer, **parameters)["VOLUME"]


@every_reader
def test_a_code_is_refused_until_it_is_declared(name):
    table = imported(shared("cases/code-9999/holes.csv"))
    assert "looks like a code" in table.warnings
    refused("Set MISSING_VALUE to 9999", name, table.layer())
    if name in MAPPERS:
        assert job(name, table.layer(), MISSING_VALUE=9999)["VOLUME"] == pytest.approx(2e6, rel=0.01)
    for code in (1e21, -999.9999):
        refused("MISSING_VALUE", name, holes(values=[code, *VALUES[1:]]))


@pytest.mark.parametrize("code", [999, -99, 99999.99, -999.25, -32768, 65535, 1e10, 1.70141e38, -3.4028235e38, -1e30])
def test_one_rule_for_samples_and_rasters(code, tmp_path):
    cells = np.full((10, 10), 2, "float32")
    cells[0, :5] = code
    given = {"INPUT": raster(tmp_path / "t.tif", cells), "VOLUME_ERROR": False}
    layer = holes(values=[float(np.float32(code)), *VALUES[1:]])
    for message in (
        refused("looks like a code", "sli", layer),
        refused("looks like a code", "resourcevolume", **given),
    ):
        advised = message.split("Set MISSING_VALUE to ")[1].split(",")[0]
        assert job("sli", layer, MISSING_VALUE=advised)["SAMPLES"] == 119
        assert job("resourcevolume", **given, MISSING_VALUE=advised)["VOLUME"] == 95 * 50


@pytest.mark.parametrize(("name", "code"), [("blank_surfer", 1.70141e38), ("blank_9999", -9999)])
def test_blanks_that_a_raster_does_not_flag(name, code):
    path = shared(f"cases/raster-blanks/{name}.tif")
    with pytest.raises(QgsProcessingException, match="MISSING_VALUE"):
        run("resourcevolume", INPUT=path, MIN_THICKNESS=0)
    assert run("resourcevolume", INPUT=path, MISSING_VALUE=code)["VOLUME"] == pytest.approx(19_000)


def test_a_code_is_seen_before_scaling_and_only_where_it_counts(tmp_path):
    cells = np.full((200, 200), 150, "int16")
    cells[:, 100:] = 9999
    path = raster(tmp_path / "t.tif", cells, scale=0.01, offset=0.5)
    refused("before its scale and offset, has the value 9999", "resourcevolume", INPUT=path)
    for options in ({"MISSING_VALUE": 9999}, {"MISSING_VALUE": 100.49}, {"BOUNDARY": polygons(box(0, 0, 500, 1000))}):
        assert run("resourcevolume", INPUT=path, **options)["VOLUME"] == pytest.approx(1e6)


def test_values_that_only_resemble_codes_are_used():
    assert job("sli", holes(values=[999.0, *VALUES[1:] * 80]), THICKNESS_UNIT=3).warnings == ""
    assert "code" not in job("sli", holes(values=[-99.0, *VALUES[1:] * -9]), THICKNESS_UNIT=4).warnings


@every_reader
def test_a_slipped_decimal_point_is_named(name):
    assert "has the value 200 1 time" in job(name, holes(values=[200.0, *VALUES[1:]])).warnings


def test_a_ruling_value_is_named_in_a_raster_and_in_a_lonely_hole(tmp_path):
    cells = np.full((20, 20), 2.0)
    cells[3, 4] = 7777
    assert "the value 7777 1 time" in run("resourcevolume", INPUT=raster(tmp_path / "t.tif", cells)).warnings
    layer = holes([*POINTS, (501_900, 4_900_500)], [*VALUES, 40.0])
    wide = polygons(box(0, 0, 2000, 1000))
    assert "The value 40 at (501900, 4900500)" in job("sli", layer, BOUNDARY=wide).warnings
    assert job("sli", holes(values=np.exp(VALUES / 2))).warnings == ""  # skewed, with no slip


def test_nodata_as_it_is_set_in_qgis(tmp_path):
    cells = np.full((10, 10), 2.0)
    cells[0] = 0
    cells[1] = 3
    layer = QgsRasterLayer(raster(tmp_path / "t.tif", cells, nodata=0))
    assert run("resourcevolume", INPUT=layer)["CELLS"] == 90
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert run("resourcevolume", INPUT=layer)["CELLS"] == 100
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2.5, float("nan"))])
    assert run("resourcevolume", INPUT=layer)["VOLUME"] == 80 * 50


@every_mapper
def test_a_unit_in_a_header_is_carried_through_the_import(name, tmp_path):
    layer = imported(shared("cases/unit-in-name/holes.csv"), OUTPUT=tmp_path / "h.shp")["OUTPUT"]
    for chosen in ({}, {"THICKNESS_UNIT": 0}, {"THICKNESS_UNIT": 1}):
        result = job(name, layer, **chosen)
        assert result["VOLUME"] == pytest.approx(2e6, rel=0.01)
        assert ("feet (ft)" in result.warnings and "metres (m)" in result.warnings) == (
            chosen.get("THICKNESS_UNIT") != 1
        )


@pytest.mark.parametrize(
    ("field", "metres"),
    [
        ("Thickness (ft)", 0.3048),
        ("THICK_CM", 0.01),
        ("thk [mm]", 0.001),
        ("Coal in inches", 0.0254),
        ("ThickFt", 0.3048),
    ],
)
def test_a_unit_in_a_fields_name_is_used_or_questioned(field, metres):
    layer = holes(values=VALUES / metres, **{field: VALUES / metres})  # as release 0.1.0 imported it
    for name in (field, "thickness"):
        assert job("sli", layer, FIELD=name)["VOLUME"] == pytest.approx(plain("sli")["VOLUME"], rel=1e-5)
        assert "but it is read in metres (m)" in job("sli", layer, FIELD=name, THICKNESS_UNIT=0).warnings


def test_a_bands_unit_is_used_or_questioned():
    path = shared("cases/unit-in-name/unit.tif")
    in_feet = run("resourcevolume", INPUT=path, THICKNESS_UNIT=1)
    assert (run("resourcevolume", INPUT=path)["VOLUME"], in_feet.warnings) == (in_feet["VOLUME"], "")
    assert "in feet (ft), but it is read in metres (m)" in run("resourcevolume", INPUT=path, THICKNESS_UNIT=0).warnings
    for name in ("sli", "simulate"):
        mapped = job(name, THICKNESS_UNIT=2)
        assert run("resourcevolume", INPUT=mapped["OUTPUT"])["VOLUME"] == pytest.approx(mapped["VOLUME"], rel=1e-6)


def test_units_in_a_row_a_column_or_the_cells(tmp_path):
    inches = np.round(VALUES / 0.0254)
    spellings = {
        "x,y,thickness\nm,m,in": lambda n: f"{n}",
        "x,y,top (in),base (in)": lambda n: f"100,{100 + n}",
        "x,y,thickness,Units": lambda n: f"{n},in" if n % 2 else f"{n * 2.54},cm",
        "x,y,thickness": lambda n: f'''"{n // 12:.0f}'{n % 12:.0f}"""''' if n % 2 else f"{n * 0.0254} m",
    }
    expected = volume(holes(values=inches * 0.0254))
    for header, spell in spellings.items():
        rows = [f"{x!r},{y!r},{spell(n)}" for (x, y), n in zip(POINTS.tolist(), inches.tolist(), strict=True)]
        (table := tmp_path / "h.csv").write_text("\n".join([header, *rows]))
        layer = imported(table, OUTPUT=tmp_path / "h.gpkg")["OUTPUT"]
        assert [volume(layer), volume(layer, THICKNESS_UNIT=0), volume(table)] == pytest.approx(
            [expected] * 3, rel=1e-4
        )


def test_a_variogram_follows_the_unit_of_the_values(tmp_path):
    layer = holes(values=VALUES * 100, thick_unit=["cm"] * 120)
    fitted = job("fitvariogram", layer, OUTPUT=tmp_path / "v.json")["OUTPUT"]
    result = job("ordinarykriging", layer, VARIOGRAM=fitted, THICKNESS_UNIT=0)
    assert result["VOLUME_STD"] == pytest.approx(
        job("ordinarykriging", layer, VARIOGRAM=fitted)["VOLUME_STD"], rel=1e-4
    )


def test_words_are_kept_quoted_and_counted_on_import():
    table = shared("cases/text-thickness/holes.csv")
    result = imported(table)
    assert '18 values of "thickness" are text' in result.warnings
    assert '"nil" (5), "NP" (5), "trace" (4), "<0.1" (4)' in result.warnings
    assert [(row["thickness"], row["thick_text"]) for row in result.rows()[:2]] == [(None, "nil"), (None, "NP")]
    zeroed = imported(table, ZERO_WORDS="NIL; np; < 0.1")
    assert [row["thickness"] for row in zeroed.rows()[:4]] == [0, 0, None, 0]
    lengths = imported(shared("cases/text-thickness/holes_with_unit.csv"))
    assert volume(lengths.layer()) == pytest.approx(2e6, rel=0.003)


@every_reader
def test_words_are_quoted_or_mean_zero_in_every_algorithm(name):
    texts = ["nil", "trace", *(f"{value!r} m" for value in VALUES[2:].tolist())]
    assert '"nil" (1), "trace" (1)' in job(name, holes(values=texts)).warnings
    expected = figure(job(name, holes(values=[0.0, 0.0, *VALUES[2:]])))
    assert figure(job(name, holes(values=texts), ZERO_WORDS="nil, trace")) == expected
    kept = holes(values=[None, None, *VALUES[2:]], thick_text=[*texts[:2], *[None] * 118])
    assert figure(job(name, kept, ZERO_WORDS="nil;trace")) == expected
