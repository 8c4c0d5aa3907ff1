"""An output replaces only itself."""

import fcntl
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from checkout import ROOT
from disk import contents, full_disk
from jobs import MAPPERS, POINTS, VALUES, job, outcome, plain, refused
from osgeo import gdal
from public_data import shared
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis_tools import UTM, Log, algorithm, box, holes, polygons, run, saved

from isopach.engine import Variogram

NAMES = (*MAPPERS, "fitvariogram", "crossvalidate", "resourcevolume", "importdrillholes", "exampledata")


def table_in(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def layers(path):
    """Each layer's rows, as GDAL reads them."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    found = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
    return {layer.GetName(): [row.ExportToJson() for row in layer] for layer in found}


@pytest.fixture
def project(tmp_path):
    path = tmp_path / "project.gpkg"
    saved(holes(), table_in(path, "collars"))
    saved(polygons(box(100, 100, 900, 900)), table_in(path, "leases"))
    return path


def table_of_raster(**parameters):
    return run("resourcevolume", **{"INPUT": plain("sli")["OUTPUT"]} | parameters)


def test_a_geopackage_keeps_its_layers_and_gains_the_output(tmp_path):
    path = Path(shutil.copyfile(shared("cases/project/project.gpkg"), tmp_path / "project.gpkg"))
    before = layers(path)
    for _ in range(2):
        result = table_of_raster(INPUT=shared("cases/project/t.tif"), OUTPUT=path)
        after = layers(path)
        assert (len(after.pop("project")), after) == (1, before)
        assert result.rows()[0]["volume_m3"] == result["VOLUME"]
        assert 'the one called "project"' in result.warnings
    assert [file.name for file in tmp_path.iterdir() if "-" not in file.suffix] == ["project.gpkg"]


def test_a_geopackage_keeps_its_rasters_and_views(tmp_path):
    path = tmp_path / "maps.gpkg"
    gdal.Translate(str(path), plain("sli")["OUTPUT"], creationOptions=["RASTER_TABLE=thickness"])
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIEW summary AS SELECT 1")
    result = table_of_raster(INPUT=path, OUTPUT=path)
    assert table_of_raster(INPUT=path)["VOLUME"] == result["VOLUME"] == result.rows()[0]["volume_m3"]
    for name in ("thickness", "summary"):
        with pytest.raises(QgsProcessingException, match="no vector table"):
            table_of_raster(OUTPUT=table_in(path, name))


@pytest.mark.parametrize("extension", ["xlsx", "ods", "kml", "gml"])
def test_another_file_of_several_layers_is_refused_and_an_earlier_output_replaced(extension, project, tmp_path):
    path = tmp_path / f"work.{extension}"
    # Left to guess the format, GDAL 3.13 fails to write GML.
    assert gdal.VectorTranslate(str(path), str(project), format=extension.upper())
    before = contents(tmp_path)
    if extension == "kml" and not gdal.GetDriverByName("LIBKML"):  # GDAL's other KML driver reads no fields
        refused("cannot keep in a form that QGIS reads back", "crossvalidate", OUTPUT_POINTS=path)
        assert contents(tmp_path) == before
        return
    refused("and with it .*collars", "crossvalidate", OUTPUT_POINTS=path)
    assert contents(tmp_path) == before
    for _ in range(2):
        job("crossvalidate", OUTPUT_POINTS=tmp_path / f"new.{extension}")
    assert list(map(len, layers(tmp_path / f"new.{extension}").values())) == [240]


def test_a_damaged_geopackage_is_left_for_repair(project):
    project.write_bytes(project.read_bytes()[:3000])
    with pytest.raises(QgsProcessingException, match="not touched"):
        table_of_raster(OUTPUT=project)
    assert project.stat().st_size == 3000


def ways_to_pass(project):
    address = f"{project}|layername=collars"
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(address, "collars"), False)
    layer.selectAll()
    vrt = project.with_name("holes.vrt")
    source = f"<SrcDataSource>{project}</SrcDataSource><SrcLayer>collars</SrcLayer>"
    vrt.write_text(f'<OGRVRTDataSource><OGRVRTLayer name="v">{source}</OGRVRTLayer></OGRVRTDataSource>')
    project.with_name("link.gpkg").symlink_to(project)
    return [
        str(project),
        address,
        layer,
        layer.id(),
        QgsProcessingFeatureSourceDefinition(layer.id(), True),
        QgsProcessingFeatureSourceDefinition(address, False, 50),
        QgsProperty.fromValue(address),
        f"{project.with_name('link.gpkg')}|layername=collars",
        str(vrt),
        QgsVectorLayer(f"?layer_ref={layer.id()}:c&query=select * from c", "v", "virtual"),
    ]


def test_an_input_is_known_however_it_is_passed(project):
    before = layers(project)
    for given in ways_to_pass(project):
        for address in (table_in(project, "COLLARS"), f"{project}|layername=collars"):
            refused("would overwrite|not supported", "crossvalidate", given, OUTPUT=address)
        job("crossvalidate", given, METHODS=[0], OUTPUT=project.with_name("other.gpkg"))
    job("crossvalidate", ways := QgsProject.instance().mapLayersByName("collars")[0], OUTPUT=project)
    QgsProject.instance().removeMapLayer(ways.id())
    assert layers(project).items() > before.items()


def test_files_that_an_input_refers_to_are_inputs_too(tmp_path):
    shutil.copyfile(plain("sli")["OUTPUT"], tif := tmp_path / "t.tif")
    gdal.BuildVRT(str(tmp_path / "inner.vrt"), [str(tif)]).FlushCache()
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")]).FlushCache()
    np.savetxt(csv := tmp_path / "h.csv", np.c_[POINTS, VALUES], delimiter=",", header="x,y,thickness", comments="")
    shapes = saved(holes(), tmp_path / "h.shp")
    before = contents(tmp_path)
    refused("which holds INPUT", "resourcevolume", INPUT=tmp_path / "outer.vrt", OUTPUT_RELIABILITY=tif)
    refused("which holds INPUT", "crossvalidate", f"delimitedtext://file://{csv}?xField=x&yField=y", OUTPUT=csv)
    refused("which holds EXTENT", "sli", EXTENT=tif, OUTPUT=tif)
    refused("which holds INPUT|cannot|not supported", "crossvalidate", shapes, OUTPUT=tmp_path / "h.dbf")
    assert contents(tmp_path) == before


def test_two_outputs_share_a_geopackage_and_both_load(tmp_path):
    path = tmp_path / "g.gpkg"
    outputs = {"OUTPUT": str(path), "OUTPUT_POINTS": table_in(path, "residuals")}
    for _ in range(2):
        result = job(
            "crossvalidate",
            **{k: QgsProcessingOutputLayerDefinition(v, QgsProject.instance()) for k, v in outputs.items()},
        )
        assert {name: len(rows) for name, rows in layers(path).items()} == {"g": 2, "residuals": 240}
        assert (len(result.rows()), result.layer("OUTPUT_POINTS").crs().authid()) == (2, UTM)
        assert set(result.context.layersToLoadOnCompletion()) == {result["OUTPUT"], result["OUTPUT_POINTS"]}
    refused("both set to", "crossvalidate", OUTPUT=path, OUTPUT_POINTS=table_in(path, "G"))


def file_inputs(name, folder, project):
    """Inputs in files whose extensions an output could have, and the address by which an output would hit each."""
    np.savetxt(folder / "h.csv", np.c_[POINTS, VALUES], delimiter=",", header="x,y,thickness", comments="")
    shutil.copyfile(plain("sli")["OUTPUT"], folder / "t.tif")
    Variogram.spherical(4, 800, 0.1).save(folder / "v.json")
    tables = {"INPUT": "collars", "HOLES": "collars", "BOUNDARY": "leases"}
    given = {key: (f"{project}|layername={table}", table_in(project, table)) for key, table in tables.items()}
    files = {"TARGETS": folder / "h.csv", "VARIOGRAM": folder / "v.json", "EXTENT": folder / "t.tif"}
    files["SECONDARY_INPUT"] = saved(holes(), folder / "second.geojson")
    files["EXCLUSIONS"] = saved(polygons(box(0, 0, 200, 200)), folder / "out.shp")
    files |= {"resourcevolume": {"INPUT": folder / "t.tif"}, "importdrillholes": {"INPUT": folder / "h.csv"}}.get(
        name, {}
    )
    chosen = algorithm(name)
    return {
        key: places
        for key, places in (given | {key: (str(path),) * 2 for key, path in files.items()}).items()
        if chosen.parameterDefinition(key) and chosen.parameterDefinition(key).type() != "number"
    }


@pytest.mark.parametrize("name", NAMES)
def test_each_output_aimed_at_each_input_and_at_a_container_changes_nothing_else(name, project, tmp_path):
    chosen = algorithm(name)
    inputs = file_inputs(name, tmp_path, project)
    quick = {"FIELD": "thickness", "SECONDARY_FIELDS": "thickness", "PIXEL_SIZE": 50, "REALIZATIONS": 2, "METHODS": [0]}
    quick |= {"HOLES": 20, "SCALE": 0.05, "SEAMS": 2} if name == "exampledata" else {"THRESHOLD": 8}
    given = {key: value for key, value in quick.items() if chosen.parameterDefinition(key)}
    given |= {key: address for key, (address, _) in inputs.items()}
    outputs = {each.name(): each.type() for each in chosen.destinationParameterDefinitions()}
    tables = layers(project)

    def others():
        return {name: data for name, data in contents(tmp_path).items() if not name.startswith("project.gpkg")}

    files = others()
    for output, kind in outputs.items():
        for target in [target for _, target in inputs.values()] + [project] * (kind != "sink"):
            with pytest.raises(QgsProcessingException, match=r"would overwrite|must end in|not supported|cannot"):
                run(name, **given | {output: target})
            assert (others(), layers(project)) == (files, tables), (output, target)

    sinks = [output for output, kind in outputs.items() if kind == "sink"]
    addresses = {output: table_in(project, output) if place else project for place, output in enumerate(sinks)}
    result = run(name, **given | addresses | ({"REPORT": None} if "REPORT" in outputs else {}))
    after = layers(project)
    for output in sinks:
        assert len(after.pop(result[output].rpartition("=")[2])) == len(result.rows(output)) > 0
    assert (others(), after) == (files, tables)


def test_a_users_style_stays_and_ours_is_renewed(tmp_path):
    shapes = saved(holes(), tmp_path / "seam.shp")
    style = tmp_path / "seam.qml"
    job("sli", shapes, OUTPUT=tmp_path / "seam.tif")
    assert not style.exists()  # QGIS would apply it to the shapefile too
    style.write_text("<qgis>the user's</qgis>")
    job("sli", shapes, OUTPUT=tmp_path / "seam.tif")
    assert style.read_text() == "<qgis>the user's</qgis>"

    for factor in (1, 10):
        layer = QgsRasterLayer(job("sli", holes(values=VALUES * factor), OUTPUT=tmp_path / "own.tif")["OUTPUT"])
        assert 8 < layer.renderer().classificationMax() / factor < 13
    layer.saveDefaultStyle()
    edited = (tmp_path / "own.qml").read_bytes()
    job("sli", OUTPUT=tmp_path / "own.tif")
    assert (tmp_path / "own.qml").read_bytes() == edited


def test_no_sidecar_of_an_earlier_output_stays_and_none_of_other_data_goes(tmp_path):
    table = tmp_path / "holes.txt"
    table.write_text("x,y,thickness\n1,2,3\n")
    run("importdrillholes", INPUT=table, CRS=UTM, OUTPUT=tmp_path / "a.shp")
    run("importdrillholes", INPUT=table, OUTPUT=tmp_path / "a.csv")
    assert (tmp_path / "a.prj").exists()  # the shapefile's
    for stale in ("a.csvt", "a.qix", "a.qpj"):
        (tmp_path / stale).write_text("old")
    assert not run("importdrillholes", INPUT=table, OUTPUT=tmp_path / "a.shp").layer().crs().isValid()
    run("importdrillholes", INPUT=table, OUTPUT=tmp_path / "a.csv")
    assert {file.suffix for file in tmp_path.glob("a.*")} == {".shp", ".shx", ".dbf", ".cpg", ".csv"}

    for name in ("b.asc", "b.prj", "c.dbf"):
        (tmp_path / name).write_text("the user's")
    before = contents(tmp_path)
    for name in ("b.shp", "c.shp"):
        with pytest.raises(QgsProcessingException, match="belongs to other data"):
            run("importdrillholes", INPUT=table, CRS=UTM, OUTPUT=tmp_path / name)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("extension", ["csv", "geojson", "xlsx", "shp", "gml", "fgb"])
def test_a_disk_that_fills_in_the_last_bytes_leaves_the_earlier_file(extension, tmp_path, capfd):
    given = {"HOLES": 300, "SCALE": 0.05, "OUTPUT": tmp_path / f"holes.{extension}"}
    run("exampledata", **given)
    earlier = contents(tmp_path)
    room = max(map(len, earlier.values())) - 4
    with capfd.disabled(), pytest.raises(QgsProcessingException, match="could not be"), full_disk(room):
        run("exampledata", **given)
    assert contents(tmp_path) == earlier


def test_a_later_run_clears_what_a_killed_one_left_but_not_what_a_live_one_owns(tmp_path):
    (folder := tmp_path / "out").mkdir()
    command = [ROOT / "scripts/qgis-process", "run", "isopach:simulate", "--", "FIELD=thickness", "REALIZATIONS=10000"]
    given = [f"INPUT={saved(holes(), tmp_path / 'h.gpkg')}", "PIXEL_SIZE=1", f"OUTPUT={folder / 'a.tif'}"]
    with subprocess.Popen([*command, *given], start_new_session=True, stdout=subprocess.DEVNULL) as live:
        try:
            while not any(file.stat().st_size for file in folder.glob(".*/owner")):
                assert live.poll() is None
                time.sleep(0.05)
            table_of_raster(OUTPUT=folder / "b.csv")
            assert len(list(folder.glob(".isopach-*"))) == 1
        finally:
            os.killpg(live.pid, 9)
    with next(folder.glob(".*/owner")).open() as owner:
        fcntl.flock(owner, fcntl.LOCK_EX)  # waits until the process is gone
    table_of_raster(OUTPUT=folder / "b.csv")
    assert list(contents(folder)) == ["b.csv"]


def test_results_are_kept_when_the_geopackage_is_locked_at_the_end(project):
    before = layers(project)
    code = (
        "import sqlite3,sys; d=sqlite3.connect(sys.argv[1]); d.execute('BEGIN IMMEDIATE'); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, project], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as editor:
        editor.stdout.readline()
        result = table_of_raster(OUTPUT=project)
        editor.kill()
    assert (Path(result["OUTPUT"]).name, result.rows()[0]["volume_m3"]) == ("project_2.gpkg", result["VOLUME"])
    assert "still holds the earlier data" in result.warnings
    assert layers(project) == before


@pytest.mark.parametrize("output", ["OUTPUT", "OUTPUT_POINTS"])
def test_every_format_is_written_or_refused_before_the_work(output, tmp_path):
    written = set()
    for extension in QgsVectorFileWriter.supportedFormatExtensions():
        (folder := tmp_path / extension).mkdir()
        result = outcome(job, "crossvalidate", log=(log := Log()), METHODS=[0], **{output: folder / f"a.{extension}"})
        if isinstance(result, str):
            assert re.search(f"which a .{extension} file cannot|not supported|must end in", result)
            assert (log.infos, contents(folder)) == ([], {})
            continue
        rows = next(filter(None, layers(result[output]).values()))
        assert len(rows) >= (1 if output == "OUTPUT" else 120)
        assert "SLI" in (Path(result[output]).read_text("utf-8") if extension == "dxf" else rows[-1])
        written.add(extension)
    assert written >= {"gpkg", "csv", "xlsx", "ods", "json", "geojson"} | (
        {"shp", "fgb", "sqlite"} if output != "OUTPUT" else set()
    )


def test_what_a_format_cannot_keep_is_said_or_put_in_columns(tmp_path):
    (table := tmp_path / "h.txt").write_text(f"x,y,thickness,description of core\n1,2,3,{'a' * 300}\n")
    warnings = run("importdrillholes", INPUT=table, CRS=UTM, OUTPUT=tmp_path / "h.shp").warnings
    assert 'cannot keep these field names of OUTPUT: "description of core"' in warnings
    assert "cuts 1 text " in warnings
    job("crossvalidate", METHODS=[0], OUTPUT_POINTS=tmp_path / "residuals.csv")
    rows = np.genfromtxt(tmp_path / "residuals.csv", delimiter=",", names=True)
    np.testing.assert_allclose(np.sort(rows["x"]), np.sort(POINTS[:, 0]))


@pytest.mark.parametrize(("name", "encoding"), [("grès", "cp1252"), ("уголь", "utf-8")])
def test_a_chosen_encoding_is_obeyed_unless_it_would_lose_letters(name, encoding, tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "t.csv"))
    output.createOptions = {"fileEncoding": "windows-1252"}
    result = table_of_raster(BOUNDARY=polygons(box(200, 200, 800, 800), NAME=[name]), OUTPUT=output)
    assert name.encode(encoding) in (tmp_path / "t.csv").read_bytes()
    assert ("written in UTF-8" in result.warnings) == (encoding == "utf-8")
