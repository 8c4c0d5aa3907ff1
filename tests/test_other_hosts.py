"""The conditions of Windows, macOS, old Pythons and QGIS 4, as closely as Linux allows."""

import sys

import pytest
import rasterio
from checkout import ROOT
from profiles import desktop, profile, python_without, session

from isopach.algorithms.packages import systems
from isopach.algorithms.packages.interpreter import candidates, find_interpreter
from isopach.algorithms.packages.requirements import SetupError
from isopach.algorithms.packages.store import host_path
from isopach.engine.monitor import Monitor

VERSIONED = f"python3.{sys.version_info.minor}"


def test_the_main_job_on_a_small_stack_without_streams_and_with_its_output_held_open(tmp_path):
    """Without threadpoolctl, which QGIS does not ship, nothing keeps OpenBLAS from its stack-hungry threaded code."""
    _, environment = profile(tmp_path / "home", **python_without(tmp_path / "python", "threadpoolctl"))
    field = {"HOLES": 400, "SCALE": 0.1, "OUTPUT": "h.gpkg", "OUTPUT_BOUNDARY": "b.gpkg"}
    study = {"INPUT": "h.gpkg", "FIELD": "thickness", "BOUNDARY": "b.gpkg", "OUTPUT_TABLE": "memory:"}
    study |= {"OUTPUT": (raster := tmp_path / "t.tif"), "REPORT": tmp_path / "r.html"}
    made, earlier, done, refused = session(
        environment,
        tmp_path,
        {"run": "exampledata", "parameters": field},
        {"run": "sli", "parameters": {"INPUT": "h.gpkg", "FIELD": "thickness", "PIXEL_SIZE": 1000, "OUTPUT": raster}},
        {"run": "estimateresource", "parameters": study, "open": raster, "open_at": "Volume:"},
        {"run": "estimateresource", "parameters": study},
    )
    assert made["error"] + earlier["error"] + done["error"] == ""
    assert done["results"]["VOLUME"] == pytest.approx(made["results"]["TRUE_VOLUME"], rel=0.05)
    # Loaded during the run, the old raster stays, and the new one is kept beside it.
    assert done["results"]["OUTPUT"] == str(tmp_path / "t_2.tif")
    with rasterio.open(raster) as old, rasterio.open(tmp_path / "t_2.tif") as new:
        assert old.res == (1000, 1000)
        assert new.read(masked=True).sum() * new.res[0] ** 2 == pytest.approx(done["results"]["VOLUME"], rel=1e-4)
    report = (tmp_path / "r.html").read_text("utf-8")
    assert report.count("data:image/png") >= 3
    assert "could not be drawn" not in report
    rows, on_the_main_thread = done["layers"][done["results"]["OUTPUT_TABLE"]]
    assert rows > 0
    assert on_the_main_thread
    # Loaded before the run, it is refused before the work.
    assert f"cannot replace {raster}" in refused["error"]
    assert "Volume:" not in refused["log"]
    assert not list(tmp_path.glob(".isopach*"))


def test_without_matplotlib_only_the_figures_are_lost(tmp_path):
    _, environment = profile(tmp_path / "home", **python_without(tmp_path / "python", "matplotlib", "contourpy"))
    field = {"HOLES": 60, "SCALE": 0.05, "OUTPUT": "h.gpkg"}
    logs = {"HOLES": 30, "SCALE": 0.05, "SEAMS": 2, "OUTPUT_COLLARS": "c.csv", "OUTPUT_INTERVALS": "i.csv"}
    picks = {"COLLARS": "c.csv", "INTERVALS": "i.csv", "LITHOLOGIES": "coal", "CRS": "EPSG:32613", "OUTPUT": "p.gpkg"}
    seam = {"INPUT": "h.gpkg", "FIELD": "thickness", "PIXEL_SIZE": 200}
    lines = {"OUTPUT_CONTOURS": "memory:"}
    stack = {"INPUT": "p.gpkg", "PIXEL_SIZE": 10, "OUTPUT_STRUCTURE": "memory:", "OUTPUT_MODEL": "m.isopach"}
    model = {"MODEL_FILE": "m.isopach"}
    reporting = {
        "estimateresource": seam | lines | {"OUTPUT": "t.tif"},
        "resourcevolume": {"INPUT": "t.tif"},
        "simulate": seam | lines | {"REALIZATIONS": 4},
        "fitvariogram": {"INPUT": "h.gpkg", "FIELD": "thickness"},
        "modelseams": stack | lines,
        "stateresource": model,
        "checkholes": model,
        "planholes": model | {"COUNT": 1},
    }
    steps = [("exampledata", field), ("exampledata", logs), ("importlogs", picks)]
    steps += [(name, keys | {"REPORT": f"{name}.html"}) for name, keys in reporting.items()]
    outcomes = session(environment, tmp_path, *({"run": name, "parameters": keys} for name, keys in steps))
    assert [outcome["error"] for outcome in outcomes] == [""] * len(steps)

    for (name, keys), outcome in zip(reporting.items(), outcomes[3:], strict=True):
        for key in keys.keys() & {"OUTPUT_CONTOURS", "OUTPUT_STRUCTURE"}:
            line_count, _ = outcome["layers"][outcome["results"][key]]
            assert line_count > 0
        report = (tmp_path / f"{name}.html").read_text("utf-8")
        assert "data:image/png" not in report
        assert outcome["log"].count("matplotlib") == ("could not be drawn" in report)
    assert "matplotlib" in outcomes[3]["log"]


def test_on_python_3_9_it_loads_and_says_which_qgis_to_get(tmp_path):
    plugins, environment = profile(tmp_path / "home")
    (plugins / "isopach").symlink_to(ROOT)
    found = desktop(environment, tmp_path, "old_python")
    sentence = "Isopach needs Python 3.10 or later and this QGIS has Python 3.9, so install QGIS 3.44 or later"
    assert (found["started"], found["modules"], found["unloaded"]) == (True, ["isopach.outdated"], 0)
    assert [text for text in found["said"] if text.startswith(sentence)]
    assert sentence in found["log"]
    assert found["results"] == {"READY": False}


@pytest.mark.parametrize(
    ("program", "prefix", "pythons"),
    [
        ("bin/qgis-ltr-bin.exe", "apps/Python312", ["bin/python3.exe", "apps/Python312/python.exe"]),
        ("apps/qgis/bin/qgis_process.exe", "apps/Python312", ["apps/Python312/python.exe"]),
        ("Contents/MacOS/QGIS", "Contents/Frameworks", [f"Contents/MacOS/{VERSIONED}", "Contents/MacOS/python"]),
        (
            "Contents/MacOS/qgis_process.app/Contents/MacOS/qgis_process",
            "Contents/Frameworks",
            ["Contents/MacOS/python"],
        ),
        ("Library/bin/qgis.exe", ".", ["python.exe"]),
    ],
)
def test_python_is_looked_for_where_the_installers_put_it(program, prefix, pythons, tmp_path):
    for name in (program, *pythons):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    folder = (tmp_path / program).parent
    assert candidates(folder, folder, str(tmp_path / prefix)) == [tmp_path / name for name in pythons]


def test_another_python_is_passed_over_and_ours_starts_without_its_home(qgis_application, tmp_path, monkeypatch):
    (folder := tmp_path / "QGIS é.app/Contents/MacOS").mkdir(parents=True)
    (folder / VERSIONED).write_text("#!/bin/sh\necho 50923504 x86_64\n")
    (folder / VERSIONED).chmod(0o755)
    monkeypatch.setattr(
        "isopach.algorithms.packages.interpreter.QCoreApplication.applicationDirPath", lambda: str(folder)
    )
    monkeypatch.setattr(sys, "executable", str(folder / "QGIS"))
    monkeypatch.setattr(sys, "prefix", str(folder.parent / "Frameworks"))
    monkeypatch.setenv("PYTHONHOME", str(tmp_path / "where it was built"))
    with pytest.raises(SetupError, match=f"other Pythons, or do not start: .*{VERSIONED}"):
        find_interpreter(host_path(), Monitor())
    (folder / "python").symlink_to("/usr/bin/python3")
    assert find_interpreter(host_path(), Monitor()).program == folder / "python"


@pytest.mark.parametrize(
    ("platform", "facts", "wheels", "words"),
    [
        ("win32", {}, {"numba", "rasterio"}, "Advanced Install, and select: python3-numba python3-rasterio"),
        ("darwin", {}, {"numba", "rasterio"}, "conda create -n qgis -c conda-forge qgis"),
        ("linux", {"ID": "pop", "ID_LIKE": "ubuntu debian"}, {"numba"}, "apt install python3-numba python3-rasterio"),
        ("linux", {"ID": "arch"}, {"numba"}, "pacman -S python-numba python-rasterio"),
        ("linux", {"ID": "org.kde.Platform"}, {"numba"}, "packages: numba rasterio"),
        ("conda", {}, set(), "conda install -c conda-forge numba rasterio"),
    ],
)
def test_each_system_has_its_safe_wheels_and_its_advice(platform, facts, wheels, words, tmp_path, monkeypatch):
    if platform == "conda":
        (tmp_path / "conda-meta").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr("platform.freedesktop_os_release", lambda: facts)
        patch.setattr(sys, "prefix", str(tmp_path))
        patch.setattr(sys, "platform", platform)
        system = systems.this_system()
    assert system.safe_wheels & {"numpy", "numba", "rasterio"} == wheels
    assert words in system.advice(["numba", "rasterio"])


def test_both_lists_of_raster_formats_offer_what_is_written(qgis_application):
    provider = qgis_application.processingRegistry().providerById("isopach")
    assert provider.supportedOutputRasterLayerExtensions() == ["tif", "tiff", "grd", "asc", "xyz"]
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [
        ("GTiff", "tif"),
        ("GTiff", "tiff"),
        ("GS7BG", "grd"),
        ("AAIGrid", "asc"),
        ("XYZ", "xyz"),
    ]
