"""Outputs appear whole or not at all, in the format that their name says, with users' text as text."""

import csv
import os
import time
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from disk import contents, full_disk
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis_tools import (
    INTERPOLATORS,
    Log,
    Result,
    algorithm,
    box,
    field_data,
    holes,
    memory_layer,
    polygons,
    qgis_process,
    run,
)

RASTER_MAKERS = (*INTERPOLATORS, "simulate", "estimateresource")
DECISIONS = ("checkholes", "planholes", "section")
REPORTERS = (*RASTER_MAKERS, "fitvariogram", "crossvalidate", "resourcevolume", *DECISIONS)
EVERY = (*REPORTERS, "exampledata", "importdrillholes")
MARKUP = '=<script>alert("x")</script> $\\nope$ & é'


@cache
def thickness_raster():
    return run("sli", INPUT=holes(), FIELD="thickness", PIXEL_SIZE=10)["OUTPUT"]


def arguments(name, folder, stem="out"):
    """Quick inputs, and two or three outputs in the folder."""
    extension = "tif" if name in RASTER_MAKERS else "json" if name == "fitvariogram" else "gpkg"
    given = {"OUTPUT": folder / f"{stem}.{extension}"} | (
        {"REPORT": folder / f"{stem}.html"} if name in REPORTERS else {}
    )
    if name == "exampledata":
        return given | {"HOLES": 500, "SCALE": 0.2, "OUTPUT_TRUTH": folder / f"{stem}.tif"}
    if name == "importdrillholes":
        table = Path(thickness_raster()).with_name("holes.csv")
        np.savetxt(table, np.column_stack(field_data()), delimiter=",", header="x,y,thickness", comments="")
        return given | {"INPUT": table}
    if name == "resourcevolume":
        return given | {"INPUT": thickness_raster(), "HOLES": holes(), "FIELD": "thickness"}
    if name == "section":
        line = memory_layer("LineString", [f"LINESTRING{box(100, 100, 900, 900)}"])
        return given | {"INPUT": thickness_raster(), "LINES": line, "HOLES": holes()}
    if name == "checkholes":
        return given | {"INPUT": holes(), "FIELD": "thickness", "MIN_SCORE": 1.5}
    given |= {"PIXEL_SIZE": 10, "OUTPUT_STD": folder / f"{stem}_std.tif"} if name in RASTER_MAKERS else {}
    return given | {"INPUT": holes(), "FIELD": "thickness"} | ({"REALIZATIONS": 4} if name == "simulate" else {})


@pytest.mark.parametrize("name", EVERY)
def test_a_cancel_or_a_full_disk_leaves_earlier_files_untouched(name, tmp_path, capfd):
    given = arguments(name, tmp_path)
    run(name, **given)
    earlier = contents(tmp_path)

    class CancelsOnceWritten(Log):
        def isCanceled(self):
            return any(path.is_file() for path in tmp_path.glob(".*/new/*"))

    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, CancelsOnceWritten(), **given)
    assert contents(tmp_path) == earlier
    with capfd.disabled(), pytest.raises(QgsProcessingException, match="could not be") as caught, full_disk():
        run(name, **given)
    assert "Traceback" not in str(caught.value)
    assert contents(tmp_path) == earlier


def test_a_failure_in_qgis_process_exits_non_zero(tmp_path):
    made = run("exampledata", HOLES=50, SCALE=0.1, OUTPUT=tmp_path / "holes.gpkg")
    done = qgis_process("isopach:sli", False, INPUT=made["OUTPUT"], FIELD="hole_id", OUTPUT=tmp_path / "out.tif")
    assert done.returncode != 0
    assert "three distinct sites" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out.tif").exists()


@pytest.mark.parametrize("name", EVERY)
def test_bad_destinations_are_found_before_the_work(name, tmp_path):
    given = arguments(name, tmp_path)
    output = given["OUTPUT"]
    read_only = Path("/proc") if os.geteuid() == 0 else tmp_path / "locked"
    (tmp_path / "locked").mkdir(0o500)
    cases = [
        ({"OUTPUT": tmp_path / "absent" / output.name}, "does not exist"),
        ({"OUTPUT": read_only / output.name}, "cannot be written"),
    ]
    cases.append(({"OUTPUT": output.with_suffix(".png")}, "(?i)must end in|not supported"))
    twin = {"exampledata": "OUTPUT_BOUNDARY", "crossvalidate": "OUTPUT_POINTS", "resourcevolume": "OUTPUT_CLASSES"}.get(
        name, "OUTPUT_STD"
    )
    cases += [] if name in ("fitvariogram", "importdrillholes", *DECISIONS) else [({twin: output}, "both set to")]
    for change, message in cases:
        log = Log()
        with pytest.raises(QgsProcessingException, match=message):
            run(name, log, **given | change)
        assert log.infos == []
        assert list(contents(tmp_path)) == ["locked"]


def test_an_output_cannot_overwrite_an_input(tmp_path):
    path = run("exampledata", HOLES=50, SCALE=0.1, OUTPUT=tmp_path / "holes.gpkg")["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("crossvalidate", INPUT=path, FIELD="thickness", OUTPUT=path)


class Elements(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.text = ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert all(value.startswith("data:") for key, value in attributes if key in ("src", "href"))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", EVERY)
def test_other_scripts_in_paths_and_markup_in_names(name, tmp_path):
    folder = tmp_path / "mes données 煤"
    folder.mkdir()
    given = arguments(name, folder, "épaisseur уголь")
    points, values = field_data()
    if name in REPORTERS:
        layer = memory_layer("Point", [f"POINT({x} {y})" for x, y in points], name=MARKUP, **{MARKUP: values})
        given |= {"HOLES" if name in ("resourcevolume", "section") else "INPUT": layer, "FIELD": MARKUP}
        given |= {"BOUNDARY": memory_layer("Polygon", [f"POLYGON({box(200, 200, 800, 800)})"], NAME=[MARKUP])}
        if name == "section":
            given["LINES"] = memory_layer("LineString", [f"LINESTRING{box(200, 200, 800, 800)}"], NAME=[MARKUP])
    result = run(name, **given)
    assert Path(result["OUTPUT"]) == given["OUTPUT"]
    assert given["OUTPUT"].stat().st_size > 0
    if name in REPORTERS:
        page = Elements(result["REPORT"])
        assert "script" not in page.tags
        assert "img" in page.tags
        assert MARKUP in page.text
        assert "could not be drawn" not in result.warnings


def test_a_formula_stays_text_in_tables(tmp_path):
    named = polygons(box(200, 200, 800, 800), label=["=1+1"])
    given = {"INPUT": thickness_raster(), "BOUNDARY": named, "NAME_FIELD": "label"}
    result = run("resourcevolume", **given, OUTPUT=tmp_path / "t.csv")
    with open(result["OUTPUT"], encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["name"] == "'=1+1"
    assert "apostrophe" in result.warnings
    for extension in ("gpkg", "xlsx"):
        assert "=1+1" in [
            value
            for row in run("resourcevolume", **given, OUTPUT=tmp_path / f"t.{extension}").rows()
            for value in row.values()
        ]


@pytest.mark.parametrize("name", REPORTERS)
def test_a_failed_figure_or_style_is_only_a_warning(name, tmp_path, monkeypatch):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from isopach.engine.report import raster_style

    monkeypatch.setattr(FigureCanvasAgg, "print_png", None)
    monkeypatch.setattr(raster_style, "_TEMPLATE", tmp_path / "absent.qml")
    result = run(name, **arguments(name, tmp_path))
    assert "could not be drawn" in result.warnings
    assert ("could not be styled" in result.warnings) == (name in RASTER_MAKERS)
    assert Path(result["REPORT"]).exists()
    assert Path(result["OUTPUT"]).exists()


def test_rasters_open_styled():
    layer = QgsRasterLayer(run("sli", INPUT=holes(), FIELD="thickness", PIXEL_SIZE=25)["OUTPUT"])
    assert layer.renderer().type() == "singlebandpseudocolor"
    assert 3 < layer.renderer().classificationMin() < layer.renderer().classificationMax() < 13


def test_runs_at_once_in_one_process_all_finish_correctly(tmp_path):
    path = run("exampledata", HOLES=3000, SCALE=0.5, OUTPUT=tmp_path / "holes.gpkg")["OUTPUT"]

    given = {"INPUT": path, "FIELD": "thickness", "PIXEL_SIZE": 100, "REPORT": "TEMPORARY_OUTPUT"}
    names = ["sli", "sli", "cdnkriging"]
    started = []
    finished = {}
    jobs = []
    for number, name in enumerate(names):
        # Background tasks, as the desktop runs them.
        context = QgsProcessingContext()
        log = Log()
        chosen = algorithm(name)
        log.progressChanged.connect(lambda _, n=number: started.append(n), Qt.ConnectionType.DirectConnection)
        task = QgsProcessingAlgRunnerTask(chosen, given, context, log)
        task.executed.connect(lambda _, results, n=number: finished.update({n: Result(results)}))
        jobs.append((context, log, chosen, task))
    for job in jobs:
        QgsApplication.taskManager().addTask(job[-1])
    while len(finished) < len(names):
        QgsApplication.processEvents()
        time.sleep(0.02)
    assert started != sorted(started), "the runs did not overlap"
    for number, name in enumerate(names):
        alone = run(name, **given)
        assert (finished[number]["VOLUME"], finished[number]["VOLUME_STD"]) == pytest.approx(
            (alone["VOLUME"], alone["VOLUME_STD"])
        )
        np.testing.assert_allclose(finished[number].raster(), alone.raster(), rtol=1e-6)
        assert jobs[number][1].warnings == []
