"""Export model, read back by GDAL and ezdxf."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from drawings import IN_SURVEY_FEET, SURVEY_FOOT, audited, faces, on_layer, vertices, volume_of_seam
from jobs import POINTS, job
from osgeo import gdal, osr
from qgis.core import QgsProcessingException
from qgis_tools import ORIGIN, UTM, Log, memory_layer, polygons, ring, run
from seam_layers import X, layer_of, model, planar
from stacks import picks_of

from isopach.engine import InputError, IsopachWarning, export_model, load_model

FAULT = np.array([[430, -50], [610, 1050]]) + ORIGIN
WANTED = {"OUTPUT_MODEL": "TEMPORARY_OUTPUT", "OUTPUT_TABLE": "TEMPORARY_OUTPUT", "REPORT": None, "VOLUME_ERROR": False}
RASTERS = {"thickness": "OUTPUT", "roof": "OUTPUT_ROOF", "floor": "OUTPUT_FLOOR"}
OBLIQUE = ring((30, 10), (990, 140), (870, 980), (480, 700), (60, 900))


@cache
def stack(crs=UTM, names=("A", "B"), **parameters):
    """Planar seams, of which the first crops out."""
    given = WANTED | dict.fromkeys(RASTERS.values(), "TEMPORARY_OUTPUT") | {"PIXEL_SIZE": 40} | parameters
    return model(layer_of(planar(names), crs), BOUNDARY=polygons(OBLIQUE, crs=crs), **given)


def faulted(size, edge_cells):
    y = POINTS[:, 1] - ORIGIN[1]
    throw = 12 * (430 + 180 * (y + 50) / 1100 > X)
    seams = {
        "A": (104 - 0.03 * X + throw, 2 + np.sin(y / 200)),
        "B": (80 - 0.03 * X + throw, np.maximum(y - 300, 0) / 200),
    }
    trace = ", ".join(f"{x} {y}" for x, y in FAULT)
    given = {"FAULTS": memory_layer("LineString", [f"LINESTRING({trace})"]), "BOUNDARY": polygons(OBLIQUE)}
    layer = layer_of(picks_of(POINTS, 100 + 0.02 * X, seams))
    return model(layer, PIXEL_SIZE=size, EDGE_CELLS=edge_cells, **given | WANTED)


def export(result, folder, **parameters):
    return run("exportmodel", MODEL_FILE=result["OUTPUT_MODEL"], OUTPUT=folder, **parameters)


def contents(folder):
    return {file.name: file.read_bytes() if file.is_file() else None for file in folder.iterdir()}


def read_grid(path):
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    cells = np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray(), np.nan)
    return cells, dataset.GetGeoTransform(), dataset.GetSpatialRef()


@pytest.mark.parametrize(("choice", "suffix"), [(1, "grd"), (2, "asc"), (3, "xyz")])
@pytest.mark.parametrize("unit", [0, 1])
def test_grids_have_the_rasters_values_at_the_same_places(choice, suffix, unit, tmp_path):
    result = stack()
    assert not export(result, tmp_path, FORMAT=choice, UNITS=unit).warnings
    _, transform, crs = read_grid(result["OUTPUT"])
    for band, seam in enumerate("AB", 1):
        for surface, key in RASTERS.items():
            cells, grid_transform, grid_crs = read_grid(tmp_path / f"{seam}_{surface}.{suffix}")
            np.testing.assert_allclose(cells * (1, 0.3048)[unit], result.raster(key, band), rtol=2e-7)
            assert grid_transform == pytest.approx(transform, abs=1e-6)
            assert grid_crs.IsSame(crs, ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"])
    assert osr.SpatialReference((tmp_path / "ground.prj").read_text()).GetUTMZone() == 13


def test_oblong_cells_are_refused_only_by_the_format_that_cannot_hold_them(tmp_path):
    result = stack(PIXEL_SIZE_Y=25)
    with pytest.raises(QgsProcessingException, match="oblong cells of 40 × 25"):
        export(result, tmp_path / "new", FORMAT=2)
    assert not contents(tmp_path)
    export(result, tmp_path, FORMAT=1, SEAMS="b")
    assert read_grid(tmp_path / "B_roof.grd")[1] == pytest.approx(read_grid(result["OUTPUT"])[1])
    assert not list(tmp_path.glob("A_*"))


def test_the_drawing_has_the_planar_seams_where_they_are(tmp_path):
    assert not export(stack(), tmp_path).warnings
    drawing = audited(tmp_path / "model.dxf")
    assert drawing.header["$INSUNITS"] == 6
    roof = faces(drawing, "B_roof")
    assert roof[..., 2] == pytest.approx(88 - 0.03 * (roof[..., 0] - ORIGIN[0]), abs=1e-3)
    contours = np.vstack([vertices(line) for line in on_layer(drawing, "B_floor_contours")])
    assert contours[:, 2] == pytest.approx(85 - 0.03 * (contours[:, 0] - ORIGIN[0]), abs=1e-3)
    assert {line.closed for layer in ("A_outline", "A_subcrop", "boundary") for line in on_layer(drawing, layer)} == {
        True
    }
    assert faces(drawing, "A_floor")[..., 0].min() == pytest.approx(ORIGIN[0] + 160)
    names = on_layer(drawing, "hole_names")
    assert {text.dxf.text for text in names} == {f"H{hole}" for hole in range(len(POINTS))}
    first = next(text for text in names if text.dxf.text == "H0")
    assert first.dxf.insert.xyz == pytest.approx((*POINTS[0], 100 + 0.02 * X[0]), abs=1e-3)


@pytest.mark.parametrize(("size", "edge_cells"), [(125, 0), (80, 1)])
def test_faces_enclose_the_tables_volume_across_a_fault_an_outcrop_and_a_pinch_out(size, edge_cells, tmp_path):
    result = faulted(size, edge_cells)
    assert not export(result, tmp_path).warnings
    drawing = audited(tmp_path / "model.dxf")
    volumes = {row["seam"]: row["volume_m3"] for row in result.rows("OUTPUT_TABLE")}
    for seam in "AB":
        assert volume_of_seam(drawing, seam) == pytest.approx(volumes[seam], rel=0.005)
    floor = faces(drawing, "B_floor")
    without_dip = floor[..., 2] + 0.03 * floor[..., 0]
    assert np.ptp(without_dip) > 10
    assert np.ptp(without_dip, axis=1).max() < 3


def test_with_partings_and_a_nugget_the_surfaces_enclose_the_tables_gross_volume(tmp_path):
    random = np.random.default_rng(0)
    thickness = random.uniform(1, 4, len(X))
    picks = picks_of(POINTS, 100 + 0.02 * X, {"A": (90 - 0.03 * X, thickness)})
    for pick in picks:
        pick["parting"] = random.uniform(0, 1)
        pick["floor"] -= pick["parting"]
    result = model(layer_of(picks), PIXEL_SIZE=40, BOUNDARY=polygons(OBLIQUE), **WANTED)
    row = result.rows("OUTPUT_TABLE")[0]
    assert row["gross_volume_m3"] > 1.1 * row["volume_m3"]

    export(result, tmp_path, FORMAT=1)
    roof, floor = (read_grid(tmp_path / f"A_{surface}.grd")[0] for surface in ("roof", "floor"))
    assert np.nansum(roof - floor) * 40**2 == pytest.approx(row["gross_volume_m3"], rel=1e-4)
    export(result, tmp_path, FORMAT=0)
    assert volume_of_seam(audited(tmp_path / "model.dxf"), "A") == pytest.approx(row["gross_volume_m3"], rel=0.005)


def test_fractions_of_very_large_cells_are_warned_of(tmp_path):
    assert "The faces of B enclose 100.6 % of its volume" in export(faulted(125, 1), tmp_path).warnings


@pytest.mark.parametrize(
    ("crs", "units", "code", "plan_scale", "height_scale"),
    [
        (UTM, 1, 2, 1 / 0.3048, 1 / 0.3048),
        (IN_SURVEY_FEET, None, 21, 1, 1 / 0.3048),
        (IN_SURVEY_FEET, 1, 21, 1, 1 / 0.3048),
        (IN_SURVEY_FEET, 0, 6, SURVEY_FOOT, 1),
    ],
)
def test_a_drawing_has_one_unit_and_says_when_it_leaves_the_crs(crs, units, code, plan_scale, height_scale, tmp_path):
    export(stack(), tmp_path)
    export(stack(crs), tmp_path, UNITS=units)
    drawing = audited(tmp_path / "model.dxf")
    assert drawing.header["$INSUNITS"] == code
    collar = next(text for text in on_layer(drawing, "hole_names") if text.dxf.text == "H0").dxf.insert
    assert collar.xyz == pytest.approx((*POINTS[0] * plan_scale, (100 + 0.02 * X[0]) * height_scale), abs=1e-3)
    contours = np.vstack([vertices(line) for line in on_layer(drawing, "B_floor_contours")])
    assert contours[:, 2] / height_scale == pytest.approx(
        85 - 0.03 * (contours[:, 0] / plan_scale - ORIGIN[0]), abs=0.01
    )
    assert (contours[:, 2] % 1 == 0).all()
    assert (tmp_path / "model.prj").exists() == (plan_scale == 1)
    assert ("NOT the coordinates" in (tmp_path / "README_dxf.txt").read_text("utf-8")) == (plan_scale != 1)


def test_an_inclined_hole_is_drawn_along_its_line(tmp_path):
    rows = picks_of(POINTS, 100, {"A": (80, 2.0), "B": (60, 4.0)})
    for row in rows:
        row |= {"hole_end": 50.0, "drift_x": 0.0, "drift_y": 0.0}
        if row["hole_id"] == "H0":  # at 45° to the east
            row["drift_x"] = 100 - (row["roof"] + row["floor"]) / 2
            row["x"] += row["drift_x"]
    export(model(layer_of(rows), PIXEL_SIZE=100, **WANTED), tmp_path)
    traces = [vertices(line) - [*POINTS[0], 0] for line in on_layer(audited(tmp_path / "model.dxf"), "holes")]
    trace = min(traces, key=lambda trace: np.hypot(*trace[0, :2]))
    assert trace == pytest.approx(np.array([[100 - z, 0, z] for z in (100, 80, 78, 60, 56, 50)]), abs=1e-3)


def test_partings_between_a_roof_and_its_floor_are_set_beside_the_resource(tmp_path):
    rows = [row | {"thickness": 3.0, "parting": 1.0} for row in picks_of(POINTS, 100, {"A": (80, 4.0)})]
    notes = export(model(layer_of(rows), PIXEL_SIZE=100, **WANTED), tmp_path, FORMAT=1).infos
    assert "of A lie 4 million m³, its gross volume. Its thickness gives 3 million m³" in notes


def test_awkward_seam_names_are_safe_and_their_mapping_is_stated(tmp_path):
    result = stack(names=("../A", "煤层"))
    exported = export(result, tmp_path / "out")
    export(result, tmp_path / "out", FORMAT=1)
    assert list(contents(tmp_path)) == ["out"]
    assert {"A_roof.grd", "煤层_roof.grd"} <= contents(tmp_path / "out").keys()
    assert len(faces(audited(tmp_path / "out/model.dxf"), "煤层_roof"))
    assert 'The seam "../A" is called A in' in exported.infos
    with pytest.raises(QgsProcessingException, match='SEAMS names "Z", and the model has no such seam'):
        export(result, tmp_path, SEAMS="煤层; Z")


def test_a_thickness_alone_exports_what_it_has_in_the_unit_asked_for(tmp_path):
    result = job("estimateresource", THICKNESS_UNIT=3, METHOD=2, OUTPUT_MODEL="TEMPORARY_OUTPUT")
    export(result, tmp_path, FORMAT=2)
    assert [file.name for file in tmp_path.glob("*.asc")] == ["thickness_thickness.asc"]
    np.testing.assert_allclose(read_grid(tmp_path / "thickness_thickness.asc")[0], result.raster() / 100, rtol=1e-6)
    assert "no roof, floor or ground" in export(result, tmp_path).infos
    drawing = audited(tmp_path / "model.dxf")
    assert on_layer(drawing, "thickness_isopachs")
    assert on_layer(drawing, "thickness_outline")
    assert len(on_layer(drawing, "hole_collars")) == len(POINTS)
    assert not drawing.modelspace().query("3DFACE")


def test_the_users_files_are_kept_and_stale_exports_are_named(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    export(stack(), tmp_path, FORMAT=1)
    assert not export(stack(), tmp_path, FORMAT=1).warnings
    (tmp_path / "A_roof.grd").write_text("edited")
    (tmp_path / "A_floor.grd.ovr").write_text("overviews of the earlier grid")
    warnings = export(stack(), tmp_path, FORMAT=1, SEAMS="A", UNITS=1).warnings
    assert "in another unit: B_floor.grd, B_roof.grd, B_thickness.grd." in warnings
    assert "kept under new names: A_roof_kept_1.grd." in warnings
    assert (tmp_path / "A_roof_kept_1.grd").read_text() == "edited"
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "A_floor.grd.ovr").exists()
    assert "B_roof" not in (tmp_path / "README_surfer.txt").read_text("utf-8")


def test_a_cancelled_or_failed_export_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    export(stack(), tmp_path, FORMAT=1)
    (tmp_path / "A_floor.grd").write_text("edited")
    before = contents(tmp_path)
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 70 and log.cancel(), 1)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        export(stack(), tmp_path, FORMAT=1, UNITS=1, log=log)
    assert contents(tmp_path) == before

    def locked(source, target, move=os.replace):
        if Path(source).parts[-2:] == ("new", "B_roof.grd"):
            raise PermissionError(13, "Locked")
        move(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(QgsProcessingException, match="Locked"):
        export(stack(), tmp_path, FORMAT=1, UNITS=1)
    assert contents(tmp_path) == before
    with pytest.raises(QgsProcessingException, match="is a file"):
        export(stack(), tmp_path / "A_floor.grd")


def test_python_exports_the_same_files(tmp_path):
    path = stack()["OUTPUT_MODEL"]
    export(stack(), tmp_path / "qgis", FORMAT=2, UNITS=1)
    files = export_model(load_model(path), tmp_path / "python", "ascii", seams=["B"], units="feet")
    assert tmp_path / "python/B_roof.asc" in files
    assert contents(tmp_path / "python")["B_roof.asc"] == contents(tmp_path / "qgis")["B_roof.asc"]
    with pytest.warns(IsopachWarning, match="another unit"):
        export_model(path, tmp_path / "python")
    with pytest.raises(InputError, match="format"):
        export_model(path, tmp_path, "dwg")
