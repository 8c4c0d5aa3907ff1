import os
import time
from pathlib import Path

import pytest
from textbook import Recorder

from isopach.engine import InputError
from isopach.engine.files.staging import Staging


def test_success_replaces_the_file_and_its_stale_statistics(tmp_path):
    for name in ("a.tif", "a.tif.aux.xml"):
        (tmp_path / name).write_text("old")
    with Staging() as staging:
        path = Path(staging.claim("OUTPUT", tmp_path / "a.tif"))
        path.write_text("new")
        path.with_suffix(".qml").write_text("style")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.tif": "new", "a.qml": "style"}


@pytest.fixture
def held_open(monkeypatch):
    """The paths that some program has open. As on Windows, they can be neither renamed nor replaced."""
    paths = set()

    def replace(source, target, real=os.replace):
        if paths & {Path(source), Path(target)}:
            raise PermissionError(13, "in use", source)
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    return paths


def texts(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_a_file_that_is_open_is_found_before_the_work(tmp_path, held_open):
    for name in ("a.shp", "a.dbf"):
        (tmp_path / name).write_text("old")
    held_open.add(tmp_path / "a.dbf")
    with pytest.raises(InputError, match=r"a\.dbf .*Close it"), Staging() as staging:
        staging.claim("OUTPUT", tmp_path / "a.shp")
    assert texts(tmp_path) == {"a.shp": "old", "a.dbf": "old"}


@pytest.mark.parametrize("part", ["a.shp", "a.dbf"])
def test_a_file_that_is_opened_during_the_work_stays_whole_and_the_result_is_kept(part, tmp_path, held_open):
    old = dict.fromkeys(("a.shp", "a.dbf", "a.prj", "a_2.dbf"), "old")
    for name in old:
        (tmp_path / name).write_text("old")
    recorder = Recorder()
    with Staging(monitor=recorder) as staging:
        path = Path(staging.claim("OUTPUT", tmp_path / "a.shp"))
        for suffix in (".shp", ".dbf"):
            path.with_suffix(suffix).write_text("new")
        held_open.add(tmp_path / part)
    assert texts(tmp_path) == old | {"a_3.shp": "new", "a_3.dbf": "new"}
    assert staging.diverted == {"OUTPUT": tmp_path / "a_3.shp"}
    assert "still holds the earlier data" in recorder.warnings[0]


def test_a_folder_that_refuses_is_asked_once_and_files_get_the_usual_permissions(tmp_path, monkeypatch):
    (tmp_path / "usual").mkdir()
    with Staging() as staging:
        folder = Path(staging.claim("OUTPUT", tmp_path / "a.tif")).parent
        assert {folder.stat().st_mode, folder.parent.stat().st_mode} == {(tmp_path / "usual").stat().st_mode}
    attempts = []

    def refuse(path, *_, **__):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")  # which Windows says, while os.access says yes

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(InputError, match="Access is denied"), Staging() as staging:
        staging.claim("OUTPUT", tmp_path / "a.tif")
    assert len(attempts) == 1


def test_a_swap_that_was_killed_half_way_is_undone_by_the_next_run(tmp_path):
    for name, age in ((".isopach-0a1b2c3d", 3e5), (".isopach-young123", 60)):
        (tmp_path / name / ".earlier").mkdir(parents=True)
        (tmp_path / name / ".earlier" / f"{age:.0f}.tif").write_text("old")
        for path in (*(tmp_path / name).rglob("*"), tmp_path / name):
            os.utime(path, (time.time() - age,) * 2)
    with Staging() as staging:
        staging.claim("OUTPUT", tmp_path / "a.tif")
    assert {path.name for path in tmp_path.iterdir()} == {"300000.tif", ".isopach-young123"}
