"""qgis_process as a person at a terminal meets it: what it prints, and Ctrl-C."""

import shutil
import signal
import subprocess
import time

import pytest
from checkout import ROOT
from profiles import profile
from qgis_tools import UTM, qgis_process, run

pytestmark = pytest.mark.usefixtures("qgis_application")


def test_a_run_that_loads_every_library_prints_none_of_their_warnings(tmp_path):
    holes = run("exampledata", HOLES=50, SCALE=0.05, OUTPUT=tmp_path / "holes.gpkg")["OUTPUT"]
    done = qgis_process("isopach:estimateresource", False, INPUT=holes, FIELD="thickness", REPORT=tmp_path / "r.html")
    assert done.returncode == 0
    assert "Warning" not in done.stderr


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_ctrl_c_after_the_maps_are_made_still_cancels(options, tmp_path):
    tables = {"OUTPUT_COLLARS": tmp_path / "collars.csv", "OUTPUT_INTERVALS": tmp_path / "intervals.csv"}
    run("exampledata", SEAMS=2, HOLES=30, SCALE=0.05, **tables)
    collars, intervals = tables.values()
    run("importlogs", COLLARS=collars, INTERVALS=intervals, LITHOLOGIES="coal", CRS=UTM, OUTPUT=tmp_path / "picks.gpkg")
    plugins, environment = profile(tmp_path / "home")
    (plugins / "isopach").symlink_to(ROOT)
    results = tmp_path / "results"
    results.mkdir()

    program = shutil.which("qgis_process.bin") or "qgis_process"
    keys = ["INPUT=../picks.gpkg", "PIXEL_SIZE=10", "OUTPUT_MODEL=model.isopach", "REPORT=report.html"]
    command = [program, *options, "run", "isopach:modelseams", "--", *keys]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=results, env=environment, **streams) as process:
        # The model file is staged when the bar has finished, and the report is still to be drawn.
        while process.poll() is None and not list(results.glob(".*/new/model.isopach")):
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
        printed = process.communicate()[0]
    assert "Cancelled. No output was written." in printed
    assert process.returncode != 0
    assert list(results.iterdir()) == []
